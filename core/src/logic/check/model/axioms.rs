//! The valid facts that a model breaks, and which of them to add first.

use super::{Guesses, Model};
use crate::budget::Limited;
use crate::logic::check::axioms::AxiomInstance;
use crate::logic::check::terms::Atom;
use crate::logic::ground::{Grounder, Tuple};
use crate::logic::{Quantified, Sort, Term};
use crate::protocol::Value;
use crate::solver::{Bit, Linear};
use rustc_hash::FxHashSet;

/// How many instances of one formula are added at a time.
const MAX_INSTANCES: usize = 6;
/// Facts that need new terms come only when there are no others, and then so many at a time.
const MAX_NEW_TERMS: usize = 3;
/// The instances that are added are the best of so many for each formula.
const MAX_COMPARED: usize = 2000;

/// How much deeper an instance counts if the model cannot evaluate it, and so may not break it at all.
const GAP_DELAY: usize = 2;
/// How much deeper a fact about two majorities counts, for each that is derived.
const DERIVED_DELAY: usize = 3;

/// Facts are added in this order. Those of depth 0 need no new terms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub depth: usize,
    /// How little it has to do with what the solver has said so far.
    pub remoteness: usize,
}

/// An atom that says "more than half", as the model has it.
struct Majority {
    atom: usize,
    sort: Sort,
    is_true: bool,
    depth: usize,
    /// Whether it comes only from an instance of some formula. There are many such, and few pairs of them matter.
    is_derived: bool,
    votes: Vec<Option<bool>>,
}

impl Rank {
    fn at(depth: usize) -> Rank {
        Rank {
            depth,
            remoteness: 0,
        }
    }
}

impl Model<'_> {
    /// The instances of a true atom that the model breaks, each with its rank.
    fn broken_instances(
        &mut self,
        place: usize,
        atom: &Atom,
        parts: &Quantified,
        broken_axioms: &mut Vec<(Rank, AxiomInstance)>,
    ) -> Limited<()> {
        let (universe, mut found) = (&self.grounder.universe, [0; 2]);

        self.guesses = Guesses::default();
        let mut visit = |model: &Self| {
            let tuple = Tuple::from_iter(parts.variables.iter().filter_map(|variable| {
                Some(model.term_of(variable.sort, model.values[variable.id]?))
            }));
            let depth = universe
                .depth(parts.variables.iter().map(|variable| variable.sort), &tuple)
                .max(atom.depth(universe));
            let nesting = parts
                .variables
                .iter()
                .zip(&tuple)
                .map(|(variable, &value)| universe.depth([variable.sort].into_iter(), &[value]));
            let rank = match model.guesses {
                Guesses {
                    has_member: false, ..
                } => Rank::at(0),
                Guesses { cells, has_gap, .. } => Rank {
                    depth: 1 + depth + GAP_DELAY * usize::from(has_gap),
                    remoteness: cells + nesting.sum::<usize>(),
                },
            };
            let axiom = AxiomInstance::Instantiation(place, tuple);
            if !universe.added.contains(&axiom) {
                found[usize::from(model.guesses.has_member)] += 1;
                broken_axioms.push((rank, axiom));
            }
            found[0] < MAX_INSTANCES && found[1] < MAX_COMPARED
        };
        self.with_free(&atom.free, parts, |this| this.search(parts, 0, &mut visit))
            .map(drop)
    }

    /// By member: whether the body of a majority holds of it, if the solver has said so.
    fn votes(&mut self, atom: &Atom, parts: &Quantified) -> Limited<Vec<Option<bool>>> {
        let voter = parts.variables[0];
        self.with_free(&atom.free, parts, |this| {
            let mut votes = Vec::new();
            for member in this.members_of(voter.sort).to_vec() {
                this.set(voter, Some(member));
                this.guesses = Guesses::default();
                let value = this.value(&parts.body)?;
                votes.push(
                    value
                        .filter(|_| this.guesses.cells == 0)
                        .map(|value| value == 1),
                );
            }
            this.set(voter, None);
            Ok(votes)
        })
    }

    pub(super) fn with_free<T>(
        &mut self,
        values: &[Value],
        parts: &Quantified,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        for (&variable, &value) in parts.free.iter().zip(values) {
            self.set(variable, Some(self.class(variable.sort, value)));
        }
        let result = work(self);
        parts
            .free
            .iter()
            .for_each(|&variable| _ = self.set(variable, None));
        result
    }

    /// The atoms that make the roots true in the model, and the sums that play a part in that, by their places.
    fn relevant(&self, mut roots: Vec<Bit>) -> Limited<[Vec<usize>; 2]> {
        let (
            Grounder {
                circuit, universe, ..
            },
            solver,
        ) = (self.grounder, self.solver);
        let (mut relevant, mut sums, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        roots.extend(&universe.meanings);
        let cost = |node| {
            1 + u32::from(circuit.operands(node).is_some())
                + 2 * u32::from(universe.atom_of_node.contains_key(&node))
        };
        circuit.justify(
            roots,
            |bit| solver.value(bit),
            cost,
            |input, roots| {
                for &(unknown, _) in circuit.form(input.node()).map_or(&[][..], Linear::terms) {
                    if seen.insert(unknown) {
                        roots.push(circuit.definition(unknown));
                        if let Some(&place) = universe.sum_of_unknown.get(&unknown) {
                            sums.push(place);
                            roots.extend(&universe.sums[place].facts);
                        }
                    }
                }
                if let Some(&place) = universe.atom_of_node.get(&input.node())
                    && universe.atoms[place]
                        .arguments()
                        .all(|argument| self.has(argument))
                {
                    relevant.push(place);
                    roots.extend(&universe.atoms[place].facts);
                }
            },
        );
        self.budget.spend(2 * circuit.len())?;
        Ok([relevant, sums])
    }

    /// The shallowest facts that the model breaks, of those that bear on the roots, and their depth.
    pub fn broken_axioms(&mut self, roots: Vec<Bit>) -> Limited<(Vec<AxiomInstance>, usize)> {
        if !self.clashes.is_empty() {
            return Ok((std::mem::take(&mut self.clashes), 0));
        }
        let (
            Grounder {
                circuit, universe, ..
            },
            solver,
        ) = (self.grounder, self.solver);
        let (mut met_by_chance, mut broken_axioms, mut majorities) =
            (Vec::new(), Vec::new(), Vec::new());
        let stated = circuit.cone(roots.iter().copied(), |_| false);
        let [atoms, sums] = self.relevant(roots)?;
        for place in atoms {
            let atom = &universe.atoms[place];
            match (&*atom.term, solver.value(atom.bit)) {
                (Term::Forall(parts), true) => {
                    self.broken_instances(place, atom, parts, &mut broken_axioms)?
                }
                (Term::Majority(parts), is_true) => majorities.push(Majority {
                    atom: place,
                    sort: parts.variables[0].sort,
                    is_true,
                    depth: atom.depth(universe),
                    is_derived: stated.binary_search(&atom.bit.node()).is_err(),
                    votes: self.votes(atom, parts)?,
                }),
                (Term::Forall(parts), false)
                    if self.with_free(&atom.free, parts, |this| this.value(&atom.term))?
                        == Some(0) =>
                {
                    met_by_chance.push((
                        Rank::at(1 + atom.depth(universe)),
                        AxiomInstance::Witness(place),
                    ))
                }
                _ => broken_axioms.push((
                    Rank::at(1 + atom.depth(universe)),
                    AxiomInstance::Witness(place),
                )),
            }
        }
        if broken_axioms.iter().all(|axiom| axiom.0.depth > 0) {
            broken_axioms.extend(self.broken_of_sums(sums)?);
        }
        add_of_majorities(&majorities, &mut broken_axioms, &mut met_by_chance);
        broken_axioms.retain(|axiom| !universe.added.contains(&axiom.1));
        // Each model may have another term for a witness that a proof needs by name. So it gets one before deeper terms come.
        let least_depth = |broken_axioms: &[(Rank, AxiomInstance)]| {
            broken_axioms
                .iter()
                .map(|axiom| axiom.0.depth)
                .min()
                .unwrap_or(0)
        };
        let next_depth = least_depth(&broken_axioms);
        met_by_chance
            .retain(|axiom| axiom.0.depth + 1 < next_depth && !universe.added.contains(&axiom.1));
        broken_axioms.extend(met_by_chance);
        let least = least_depth(&broken_axioms);
        broken_axioms.retain(|axiom| axiom.0.depth == least);
        broken_axioms.sort_by_key(|axiom| axiom.0);
        let most = if least == 0 {
            usize::MAX
        } else {
            MAX_NEW_TERMS
        };
        let first = broken_axioms.into_iter().map(|axiom| axiom.1).take(most);
        Ok((first.collect(), least))
    }
}

pub(super) type Ranked = Vec<(Rank, AxiomInstance)>;

/// Adds the facts about majorities that the model breaks, and those that it meets without naming a witness.
fn add_of_majorities(
    majorities: &[Majority],
    broken_axioms: &mut Ranked,
    met_by_chance: &mut Ranked,
) {
    // All the members would be a majority. MajorityDifference says as much, where there is one to compare with.
    for minority in majorities {
        let is_peer = |other: &Majority| other.is_true && other.sort == minority.sort;
        if !majorities.iter().any(is_peer) && !minority.votes.contains(&Some(false)) {
            let delay = DERIVED_DELAY * usize::from(minority.is_derived);
            broken_axioms.push((
                Rank::at(1 + minority.depth + delay),
                AxiomInstance::Witness(minority.atom),
            ));
        }
    }
    for (one, other) in itertools::iproduct!(majorities, majorities) {
        if one.is_true && one.sort == other.sort && (!other.is_true || one.atom <= other.atom) {
            let pair = [one.atom, other.atom];
            let axiom = if other.is_true {
                AxiomInstance::MajorityIntersection(pair)
            } else {
                AxiomInstance::MajorityDifference(pair)
            };
            let wanted = (&Some(true), &Some(other.is_true));
            let is_met = one
                .votes
                .iter()
                .zip(&other.votes)
                .any(|votes| votes == wanted);
            let list = if is_met {
                &mut *met_by_chance
            } else {
                &mut *broken_axioms
            };
            let delay =
                DERIVED_DELAY * (usize::from(one.is_derived) + usize::from(other.is_derived));
            list.push((Rank::at(1 + one.depth.max(other.depth) + delay), axiom));
        }
    }
}
