//! One list of values to stand for each orbit of a group of atoms, found without listing the group.
//!
//! The atoms of each orbit are sorted by what the values say of them. Those that stay tied are
//! mostly *twins*: exchanging them changes nothing, so their order does not matter. Otherwise each
//! in turn is singled out, and the least image wins. When an image comes up twice, the branch repeats
//! an earlier one and is left (McKay, 1981).
//!
//! That serves for a group with every permutation of its orbits. Any other group is what keeps some
//! structure. The structure is then sorted along with the values, and afterwards put back in a way
//! that depends only on where it went.

use super::heap::hash;
use super::profile::Profiler;
use super::renaming::Targets;
use super::{AtomGroup, Full, Renamer, Renaming, Value, Values};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::permutation::Permutation;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// So many ways to put a structure back are remembered.
const MAX_WAYS_BACK: usize = 1 << 14;

/// How many recent representatives are remembered.
const RECENT_BITS: u32 = 12;

/// By atom: the first place that it and those tied with it take, when all are sorted.
type Colours = SmallVec<[u64; 16]>;
type Atoms = SmallVec<[usize; 16]>;

#[derive(Clone)]
pub struct Canonicaliser {
    group: Arc<AtomGroup>,
    /// The atoms that move, orbit by orbit.
    moved: Atoms,
    by_orbit: Colours,
    profiler: Profiler,
    pub renamer: Renamer,
    /// By an image of the group's structure.
    ways_back: FxHashMap<Value, Permutation>,
    /// Lists with blanks for the values that do not move, each followed by its representative. Each
    /// has the one place that its hash gives.
    recent: Vec<Value>,
}

/// An order of all the atoms, which was reached by singling some out.
struct Leaf {
    singled_out: Atoms,
    renaming: Renaming,
    image: Vec<Value>,
}

struct Search<'a> {
    values: &'a mut Values,
    within: &'a [Value],
    budget: &'a Budget,
    singled_out: Atoms,
    least: Option<Leaf>,
}

impl Search<'_> {
    fn exhausted(&self) -> impl FnOnce(Full) -> Exhausted {
        |full| self.values.exhausted(full)
    }
}

impl Canonicaliser {
    pub fn new(group: Arc<AtomGroup>, values: &Values) -> Canonicaliser {
        let (degree, moved) = (
            values.atom_count(),
            Atoms::from_vec(group.orbits().concat()),
        );
        let colour = |atom: usize| {
            let place = moved
                .iter()
                .position(|&first| first == group.least_in_orbit(atom));
            place.unwrap_or(degree + atom) as u64
        };
        Canonicaliser {
            by_orbit: (0..degree).map(colour).collect(),
            moved,
            profiler: Profiler::new(degree),
            renamer: Renamer::default(),
            ways_back: FxHashMap::default(),
            recent: Vec::new(),
            group,
        }
    }

    pub fn group(&self) -> &Arc<AtomGroup> {
        &self.group
    }

    /// Puts the representative of their orbit in place of some values. It depends only on those that the
    /// group moves, which many states share.
    pub fn represent(
        &mut self,
        values: &mut Values,
        list: &mut [Value],
        budget: &Budget,
    ) -> Limited<()> {
        let blanked = |&value: &Value| {
            if self.group.may_move(values, value) {
                value
            } else {
                Value::MARKER
            }
        };
        let (moving, width) = (
            SmallVec::<[Value; 32]>::from_iter(list.iter().map(blanked)),
            list.len(),
        );
        if self.recent.len() != (2 * width) << RECENT_BITS {
            self.recent = vec![Value::NONE; (2 * width) << RECENT_BITS];
        }
        let first = (hash(0, moving.iter().copied()) >> (64 - RECENT_BITS)) as usize * 2 * width;
        if self.recent[first..][..width] != moving[..] {
            let renaming = self.labelling(values, &moving, budget)?;
            for (place, &value) in moving.iter().enumerate() {
                let image = self
                    .renamer
                    .rename(values, value, &renaming)
                    .map_err(|full| values.exhausted(full))?;
                (
                    self.recent[first + place],
                    self.recent[first + width + place],
                ) = (value, image);
            }
        }
        for (value, &image) in list.iter_mut().zip(&self.recent[first + width..]) {
            *value = if image == Value::MARKER {
                *value
            } else {
                image
            };
        }
        Ok(())
    }

    /// An element of the group that takes some values to the representative of their orbit.
    pub fn labelling(
        &mut self,
        values: &mut Values,
        within: &[Value],
        budget: &Budget,
    ) -> Limited<Renaming> {
        let Some(structure) = self.group.structure else {
            return self.sorting(values, within, budget);
        };
        let sorting = self.sorting(values, &[&[structure], within].concat(), budget)?;
        let image = self.renamer.rename(values, structure, &sorting);
        let image = image.map_err(|full| values.exhausted(full))?;
        if !self.ways_back.contains_key(&image) {
            let there = self.sorting(values, &[image], budget)?.permutation();
            let back = self
                .sorting(values, &[structure], budget)?
                .permutation()
                .inverse();
            if self.ways_back.len() >= MAX_WAYS_BACK {
                self.ways_back.clear();
            }
            self.ways_back.insert(image, there.then(&back));
        }
        Ok((self.renamer).renaming(&sorting.permutation().then(&self.ways_back[&image])))
    }

    /// The same for the group that has every permutation within each orbit.
    fn sorting(
        &mut self,
        values: &mut Values,
        within: &[Value],
        budget: &Budget,
    ) -> Limited<Renaming> {
        let mut search = Search {
            values,
            within,
            budget,
            singled_out: Atoms::new(),
            least: None,
        };
        self.search(&mut search, self.by_orbit.clone())?;
        let least = search.least.map(|leaf| leaf.renaming);
        least.ok_or_else(|| budget.internal_error("the atoms of a state have no order"))
    }

    /// Returns how many of the atoms that are singled out may stay so.
    fn search(&mut self, search: &mut Search, mut colours: Colours) -> Limited<usize> {
        let depth = search.singled_out.len();
        let tied = loop {
            search.budget.spend(self.moved.len())?;
            let before = colours.clone();
            let order = self.refine(search, &mut colours);
            match self.first_tie(search, &order, &colours)? {
                None => return self.reach_leaf(search, &order),
                Some(tied) if colours == before => break tied,
                Some(_) => {}
            }
        };
        let mut tried = Atoms::new();
        'next: for &atom in &tied {
            for &earlier in &tried {
                if self.are_twins(search, [earlier, atom])? {
                    continue 'next;
                }
            }
            tried.push(atom);
            let mut split = colours.clone();
            tied.iter()
                .for_each(|&other| split[other] += u64::from(other != atom));
            search.singled_out.push(atom);
            let kept = with_stack(|| self.search(search, split))?;
            search.singled_out.pop();
            if kept < depth {
                return Ok(kept);
            }
        }
        Ok(depth)
    }

    /// One round of refinement. Returns the atoms that move, in order.
    fn refine(&mut self, search: &Search, colours: &mut Colours) -> Atoms {
        let signatures = self
            .profiler
            .signatures(search.values, search.within, colours);
        let mut keyed = SmallVec::<[(u64, u64, usize); 16]>::from_iter(
            (self.moved.iter()).map(|&atom| (colours[atom], signatures[atom], atom)),
        );
        keyed.sort_unstable();
        let mut first = 0;
        for (place, &(colour, signature, atom)) in keyed.iter().enumerate() {
            if (colour, signature) != (keyed[first].0, keyed[first].1) {
                first = place;
            }
            colours[atom] = first as u64;
        }
        keyed.iter().map(|&(_, _, atom)| atom).collect()
    }

    fn are_twins(&mut self, search: &mut Search, pair: [usize; 2]) -> Limited<bool> {
        let are_twins = self.renamer.are_twins(search.values, search.within, pair);
        are_twins.map_err(search.exhausted())
    }

    /// The first atoms of one colour that are not all twins.
    fn first_tie(
        &mut self,
        search: &mut Search,
        order: &[usize],
        colours: &Colours,
    ) -> Limited<Option<Atoms>> {
        for tied in order.chunk_by(|&one, &other| colours[one] == colours[other]) {
            for pair in tied.windows(2) {
                if !self.are_twins(search, [pair[0], pair[1]])? {
                    return Ok(Some(Atoms::from_slice(tied)));
                }
            }
        }
        Ok(None)
    }

    fn reach_leaf(&mut self, search: &mut Search, order: &[usize]) -> Limited<usize> {
        let mut targets = Targets::from_iter(0..self.by_orbit.len() as u32);
        for (&atom, &target) in order.iter().zip(&self.moved) {
            targets[atom] = target as u32;
        }
        let mut leaf = Leaf {
            singled_out: search.singled_out.clone(),
            renaming: self.renamer.with_targets(targets),
            image: Vec::new(),
        };
        // The only leaf has none to be compared with.
        for &value in search
            .within
            .iter()
            .filter(|_| !leaf.singled_out.is_empty())
        {
            let image = self.renamer.rename(search.values, value, &leaf.renaming);
            leaf.image.push(image.map_err(search.exhausted())?);
        }
        if let Some(least) = &search.least {
            let mut pairs = leaf.image.iter().zip(&least.image);
            let Some((&new, &old)) = pairs.find(|(new, old)| new != old) else {
                let choices = leaf.singled_out.iter().zip(&least.singled_out);
                return Ok(choices.take_while(|(one, other)| one == other).count());
            };
            if search.values.compare(new, old).is_gt() {
                return Ok(search.singled_out.len());
            }
        }
        search.least = Some(leaf);
        Ok(search.singled_out.len())
    }
}
