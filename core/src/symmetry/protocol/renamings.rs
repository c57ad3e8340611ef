//! Guessing the renamings of values that are symmetries, alone or together with a permutation.
//!
//! A symmetry is an isomorphism of each instance's graph of states. So one small graph is taken as
//! a sample, and its values are coloured by the states that they occur in, and by those states'
//! neighbours. `permutation::matching` makes candidates of that, which the caller must prove.

use super::claim::ProtocolSymmetry;
use super::small::Closure;
use crate::automata::Interner;
use crate::budget::{Budget, Limited};
use crate::permutation::Permutation;
use crate::permutation::matching::{Colours, automorphisms, isomorphism, mix, settled};
use crate::protocol::{
    Base, Choices, Cycle, DataType, Layout, NONE, NamedType, Protocol, RolePermutation, State,
    Value,
};

/// The largest instance within both bounds is the sample.
const MAX_PROCESSES: usize = 4;
const MAX_STATES: usize = 2500;
/// How far the sizes go while none has had an initial state.
const MAX_PROCESSES_TO_START: usize = 12;

/// Which states a sample has.
#[derive(Clone, Copy)]
pub enum Extent {
    /// Those that steps and the known symmetries lead to. A symmetry need not hold elsewhere.
    Reached,
    /// All. This finds a symmetry that does not keep the reached states.
    Everything,
}

/// Says whether a candidate is a symmetry.
pub type Test<'a> = dyn FnMut(&[Cycle]) -> Limited<bool> + 'a;

pub struct Sample<'a> {
    protocol: &'a Protocol,
    /// The values of these are the points, one after another. No variable is in two.
    owners: &'a [NamedType],
    pub sizes: Vec<usize>,
    graph: Graph,
    /// A value that no state has is told apart from the start, and so is never renamed.
    start: Colours,
    /// For each point, whether some state has it.
    occurs: Vec<bool>,
}

struct Graph {
    states: Vec<State>,
    /// Each step once, by the numbers of its two states.
    steps: Vec<[usize; 2]>,
}

/// One variable of one process, as it is seen through a permutation.
struct Cell {
    place: usize,
    /// A hash of its variable and of its indices, but for those that are points.
    name: u64,
    index_points: Vec<usize>,
    content: Content,
}

enum Content {
    /// The values from this one are the points from that one.
    Point(Value, usize),
    /// A process that the permutation moves.
    Process,
    Fixed,
}

impl Cell {
    fn held(&self, state: &State) -> Option<usize> {
        let Content::Point(least, first) = self.content else {
            return None;
        };
        Some(first + usize::try_from(state.values[self.place] - least).ok()?)
    }
}

impl Graph {
    /// `None` if it is too large.
    fn of(
        protocol: &Protocol,
        sizes: &[usize],
        extent: Extent,
        known: &[ProtocolSymmetry],
        budget: &Budget,
    ) -> Limited<Option<Graph>> {
        let mut closure = Closure::new(protocol, known, sizes, budget)?;
        match extent {
            Extent::Reached => closure.graph.add_initial(MAX_STATES + 1, budget)?,
            Extent::Everything => {
                let layout = Layout::new(protocol, sizes);
                let ranges =
                    Vec::from_iter(layout.ranges(protocol).into_iter().take(layout.width()));
                let mut choices = Choices::default();
                let counts = ranges.iter().map(|values| values.size_hint().0);
                // Not every filling of its cells is a queue or a bag.
                let has_places =
                    |part: &DataType| matches!(part, DataType::Queue(..) | DataType::Bag(..));
                if counts.fold(1, usize::saturating_mul) > MAX_STATES
                    || protocol
                        .declarations
                        .iter()
                        .any(|declared| declared.ty.has_part(has_places))
                {
                    return Ok(None);
                }
                while closure.graph.len() == 0 || choices.advance() {
                    let values =
                        Vec::from_iter(ranges.iter().map(|values| choices.choose(values.clone())));
                    closure
                        .graph
                        .number(&closure.graph.space.pack(&values), budget)?;
                }
            }
        }
        let (mut states, mut steps) = (Vec::new(), Vec::new());
        while states.len() < closure.graph.len() {
            let from = states.len();
            if closure.graph.len() > MAX_STATES {
                return Ok(None);
            }
            for generator in 0..known.len() {
                closure.image(generator, from, budget)?;
            }
            steps.extend(
                closure
                    .graph
                    .edges(from, budget)?
                    .iter()
                    .map(|edge| [from, edge.to]),
            );
            states.push(closure.state(from));
        }
        steps.dedup();
        Ok(Some(Graph { states, steps }))
    }
}

/// Roles of equal size, growing. After them come the sizes that serve only if none of the usual
/// ones has an initial state: larger ones, and those in which one role has a process more.
fn candidate_sizes(protocol: &Protocol) -> Interner<Vec<usize>> {
    let equal = |wanted| protocol.sizes_near(wanted);
    let mut candidates = Interner::from_iter((1..=MAX_PROCESSES).map(equal));
    for wanted in 1..=MAX_PROCESSES_TO_START {
        candidates.insert(equal(wanted));
        for role in protocol.role_ids() {
            let mut sizes = equal(wanted);
            sizes[role.index()] = equal(wanted + 1)[role.index()];
            candidates.insert(sizes);
        }
    }
    candidates
}

fn is_beyond_usual(protocol: &Protocol, sizes: &[usize]) -> bool {
    (1..=MAX_PROCESSES).all(|wanted| sizes != protocol.sizes_near(wanted))
}

impl<'a> Sample<'a> {
    /// `None` if no instance that can start is small enough.
    pub fn new(
        protocol: &'a Protocol,
        owners: &'a [NamedType],
        extent: Extent,
        known: &[ProtocolSymmetry],
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let mut largest: Option<(Vec<usize>, Graph)> = None;
        for sizes in candidate_sizes(protocol) {
            if largest.is_some() && is_beyond_usual(protocol, &sizes) {
                break;
            }
            match Graph::of(protocol, &sizes, extent, known, budget)? {
                // An instance that cannot start shows nothing.
                Some(graph) if graph.states.is_empty() => {}
                Some(graph) => largest = Some((sizes, graph)),
                None => break,
            }
        }
        let Some((sizes, graph)) = largest else {
            return Ok(None);
        };
        let mut sample = Sample {
            protocol,
            owners,
            sizes,
            graph,
            start: Colours::new(),
            occurs: Vec::new(),
        };
        sample.colour_first();
        Ok(Some(sample))
    }

    /// Each owner with its first point.
    fn stretches(&self) -> impl Iterator<Item = (&NamedType, usize)> {
        self.owners.iter().scan(0, |next, owner| {
            let first = *next;
            *next += owner.ty.data_values().count();
            Some((owner, first))
        })
    }

    fn colour_first(&mut self) {
        let mut of_owner = Colours::new();
        for (owner, first) in self.stretches() {
            of_owner.extend(owner.ty.data_values().map(|_| mix(0, first as u64)));
        }
        self.start = Vec::from_iter((0..of_owner.len()).map(|point| mix(1, point as u64)));
        self.occurs = vec![false; of_owner.len()];
        for cell in self.cells(None) {
            let held = self
                .graph
                .states
                .iter()
                .filter_map(|state| cell.held(state));
            for point in held.chain(cell.index_points.iter().copied()) {
                (self.start[point], self.occurs[point]) = (of_owner[point], true);
            }
        }
    }

    /// `back` takes each process of an image to the one that it came from.
    fn cells(&self, back: Option<&RolePermutation<Permutation>>) -> Vec<Cell> {
        let layout = Layout::new(self.protocol, &self.sizes);
        let in_bags = rustc_hash::FxHashSet::from_iter(
            layout
                .bags(self.protocol)
                .into_iter()
                .flat_map(|bag| bag.places)
                .flatten(),
        );
        let mut cells = Vec::new();
        for (place, (id, copy)) in layout.contents().into_iter().enumerate() {
            let variable = self.protocol.variable(id);
            let (mut name, mut index_points) = (id.index() as u64, Vec::new());
            // Where an item lies in its bag means nothing.
            let telling = variable.dimensions().count() - usize::from(in_bags.contains(&place));
            for (ty, index) in variable
                .dimensions()
                .zip(layout.indices(id, copy))
                .take(telling)
            {
                let is_renamed = |owner: &NamedType| {
                    owner.ty.base == ty.base
                        && ty.base != Base::Bool
                        && self.protocol.named_type(&owner.name).is_some()
                };
                match (self.stretches().find(|(owner, _)| is_renamed(owner)), back) {
                    _ if index == ty.none() => name = mix(name, u64::MAX),
                    (Some((_, first)), _) => {
                        index_points.push(first + (index - ty.plain().first()) as usize)
                    }
                    (_, Some(back)) if ty.role() == Some(back.role) => {
                        name = mix(name, back.permutations.target(index as usize) as u64)
                    }
                    _ => name = mix(name, index as u64),
                }
            }
            let content = match (
                self.stretches()
                    .find(|(owner, _)| owner.variables.contains(&id)),
                back,
            ) {
                (Some((owner, first)), _) => Content::Point(owner.ty.plain().first(), first),
                (None, Some(back)) if variable.ty.role() == Some(back.role) => Content::Process,
                _ => Content::Fixed,
            };
            cells.push(Cell {
                place,
                name,
                index_points,
                content,
            });
        }
        cells
    }

    /// One round: each state gets a hash of its cells' colours, and then of its neighbours' hashes,
    /// and gives that to its values.
    fn recoloured(
        &self,
        colours: &Colours,
        back: Option<&RolePermutation<Permutation>>,
        budget: &Budget,
    ) -> Limited<Colours> {
        let (Graph { states, steps }, cells) = (&self.graph, self.cells(back));
        budget.spend(states.len() * cells.len() + steps.len())?;
        let entry = |cell: &Cell, state: &State| {
            let value = state.values[cell.place];
            let colour = match (cell.held(state), &cell.content, back) {
                (Some(point), ..) => colours[point],
                (_, Content::Process, Some(back)) if value != NONE => {
                    back.permutations.target(value as usize) as u64
                }
                _ => value as u64,
            };
            (cell.index_points.iter()).fold(mix(cell.name, colour), |hash, &point| {
                mix(hash, colours[point])
            })
        };
        let hash = |state: &State| {
            cells
                .iter()
                .map(|cell| entry(cell, state))
                .fold(0, u64::wrapping_add)
        };
        let hashes: Vec<u64> = states.iter().map(hash).collect();
        let mut around = hashes.clone();
        for &[from, to] in steps {
            around[from] = around[from].wrapping_add(mix(hashes[to], 1));
            around[to] = around[to].wrapping_add(mix(hashes[from], 2));
        }
        let mut sums = vec![0u64; colours.len()];
        for (state, hash) in states.iter().zip(around) {
            for cell in &cells {
                for (at, point) in cell
                    .index_points
                    .iter()
                    .copied()
                    .chain(cell.held(state))
                    .enumerate()
                {
                    sums[point] = sums[point]
                        .wrapping_add(mix(entry(cell, state), hash).rotate_left(at as u32));
                }
            }
        }
        let mixed = colours
            .iter()
            .zip(sums)
            .map(|(&colour, sum)| mix(colour, sum));
        Ok(mixed.collect())
    }

    fn refined(
        &self,
        colours: [Colours; 2],
        back: Option<&RolePermutation<Permutation>>,
        budget: &Budget,
    ) -> Limited<Option<[Colours; 2]>> {
        settled(colours, |[state, image]| {
            Ok([
                self.recoloured(state, None, budget)?,
                self.recoloured(image, back, budget)?,
            ])
        })
    }

    fn cycles(&self, points: &Permutation) -> Vec<Cycle> {
        let mut cycles = Vec::new();
        for (owner, first) in self.stretches() {
            let names = self.protocol.value_names(owner.ty);
            for cycle in points.stretch(first..first + names.len()).cycles() {
                cycles.push(Cycle {
                    owner: owner.name.clone(),
                    values: cycle.iter().map(|&at| names[at].clone()).collect(),
                });
            }
        }
        cycles
    }

    /// Offers candidates until those that have passed generate the renamings that are symmetries by
    /// themselves. One that renames no value of `reached` is of no use, and is passed over.
    pub fn offer_pure_renamings(
        &self,
        reached: &Sample,
        test: &mut Test,
        budget: &Budget,
    ) -> Limited<()> {
        automorphisms(
            self.start.clone(),
            &|colours| self.refined(colours, None, budget),
            &mut |points| {
                let is_useless = !points.moved().any(|point| reached.occurs[point]);
                Ok(is_useless || test(&self.cycles(points))?)
            },
            &mut Vec::new(),
        )
    }

    /// Offers the renamings that fit a permutation of the sample's processes, until one passes. Says
    /// whether one did.
    pub fn offer_renamings_for(
        &self,
        permutation: &RolePermutation<Permutation>,
        test: &mut Test,
        budget: &Budget,
    ) -> Limited<bool> {
        let back = RolePermutation {
            role: permutation.role,
            permutations: permutation.permutations.inverse(),
        };
        let found = isomorphism(
            [self.start.clone(), self.start.clone()],
            &|colours| self.refined(colours, Some(&back), budget),
            &mut |points| Ok(!points.is_identity() && test(&self.cycles(points))?),
        )?;
        Ok(found.is_some())
    }
}
