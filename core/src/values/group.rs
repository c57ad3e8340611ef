//! A group of permutations of the atoms.

use super::profile::Profiler;
use super::{AtomMask, Full, Renamer, Value, Values};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::permutation::matching::{self, Colours, mix};
use crate::permutation::{Group, Permutation, orbits};
use indexmap::IndexSet;
use itertools::Itertools;
use std::cell::RefCell;
use std::cmp::Ordering;

/// It is all the permutations that keep each of its orbits, and its `structure` if it has one.
#[derive(Clone)]
pub struct AtomGroup {
    generators: Vec<Permutation>,
    group: Group,
    /// Those of two atoms or more, each in order.
    orbits: Vec<Vec<usize>>,
    /// By atom: the least and the greatest of its orbit.
    bounds: Vec<[usize; 2]>,
    moved: AtomMask,
    pub(super) structure: Option<Value>,
}

impl AtomGroup {
    /// All the permutations that keep a value, and that move only atoms for which `may_move` holds.
    /// A model value never goes to a string.
    pub fn keeping(
        values: &mut Values,
        structure: Value,
        may_move: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Limited<AtomGroup> {
        let degree = values.atom_count();
        let colours = Colours::from_iter((0..degree).map(|atom| match may_move(atom) {
            true => u64::from(values.atom(atom).is_model_value()),
            false => 2 + atom as u64,
        }));
        let (mut renamer, profiler) = (Renamer::default(), RefCell::new(Profiler::new(degree)));
        // Twins are quick to find, and are mostly all there is.
        let mut generators = Vec::new();
        let crowds = classes(degree, |one, other| {
            budget.step()?;
            let are_twins = colours[one] == colours[other]
                && (renamer.are_twins(values, &[structure], [one, other]))
                    .map_err(|full| values.exhausted(full))?;
            Ok(are_twins)
        })?;
        for pair in crowds.iter().flat_map(|crowd| crowd.windows(2)) {
            generators.extend(Permutation::from_cycles(degree, &[pair.to_vec()]));
        }
        let (from_twins, reader) = (generators.len(), values.clone());
        let refine_one = |colours: &Colours| -> Colours {
            let mut profiler = profiler.borrow_mut();
            let signatures = profiler.signatures(&reader, &[structure], colours);
            (colours.iter().zip(signatures))
                .map(|(&colour, &seen)| mix(colour, seen))
                .collect()
        };
        let refine = |colours: [Colours; 2]| {
            matching::settled(colours, |both| {
                budget.spend(degree * degree)?;
                Ok(both.each_ref().map(refine_one))
            })
        };
        let mut keeps = |candidate: &Permutation| {
            let renaming = renamer.renaming(candidate);
            let image = renamer.rename(values, structure, &renaming);
            let keeps_colours =
                (0..degree).all(|atom| colours[candidate.target(atom)] == colours[atom]);
            Ok(keeps_colours && image.map_err(|full| values.exhausted(full))? == structure)
        };
        // The search takes the generators that it has to fix the atoms that it has singled out.
        let mut others = Vec::new();
        let settled = refine([colours.clone(), colours.clone()])?;
        if settled.is_some_and(|[settled, _]| settled.iter().unique().count() < crowds.len()) {
            matching::automorphisms(colours.clone(), &refine, &mut keeps, &mut others)?;
        }
        let labels = orbits(degree, &generators);
        others.retain(|other| {
            other
                .moved()
                .any(|atom| labels[atom] != labels[other.target(atom)])
        });
        generators.extend(others);
        let structure = (generators.len() > from_twins).then_some(structure);
        AtomGroup::new(degree, generators, structure, budget)
    }

    pub fn generated_by(
        values: &mut Values,
        generators: Vec<Permutation>,
        budget: &Budget,
    ) -> Limited<AtomGroup> {
        let degree = values.atom_count();
        let mut group = AtomGroup::new(degree, generators, None, budget)?;
        let crowds = classes(degree, |one, other| {
            budget.spend(degree)?;
            let exchange = Permutation::from_cycles(degree, &[vec![one, other]]);
            Ok(exchange.is_some_and(|exchange| group.contains(&exchange)))
        })?;
        if crowds
            .iter()
            .any(|crowd| group.orbit_of(crowd[0]).len() > crowd.len())
        {
            group.structure = Some(group.images_of(values, &crowds, budget)?);
        }
        Ok(group)
    }

    /// The set of all images of a list of the crowds. Just the group keeps it, and it has a member
    /// for each way in which the group moves whole crowds.
    fn images_of(
        &self,
        values: &mut Values,
        crowds: &[Vec<usize>],
        budget: &Budget,
    ) -> Limited<Value> {
        let list = |values: &mut Values| -> Result<Value, Full> {
            let start = values.start();
            for crowd in crowds {
                let atoms = Vec::from_iter(crowd.iter().map(|&atom| values.atom(atom)));
                let set = values.set(atoms)?;
                values.push(set);
            }
            values.finish_tuple(start)
        };
        let mut renamer = Renamer::default();
        let mut images = IndexSet::from([list(values).map_err(|full| values.exhausted(full))?]);
        let mut done = 0;
        while let Some(&next) = images.get_index(done) {
            for generator in &self.generators {
                budget.spend(crowds.len())?;
                let renaming = renamer.renaming(generator);
                let image = renamer.rename(values, next, &renaming);
                images.insert(image.map_err(|full| values.exhausted(full))?);
            }
            budget.fits(images.len() * BYTES_PER_ALLOCATION)?;
            done += 1;
        }
        values.set(images).map_err(|full| values.exhausted(full))
    }

    fn new(
        degree: usize,
        mut generators: Vec<Permutation>,
        structure: Option<Value>,
        budget: &Budget,
    ) -> Limited<AtomGroup> {
        generators.retain(|generator| !generator.is_identity());
        let labels = orbits(degree, &generators);
        let mut orbits = classes(degree, |one, other| Ok(labels[one] == labels[other]))?;
        let mut bounds = vec![[0; 2]; degree];
        for orbit in &orbits {
            orbit
                .iter()
                .for_each(|&atom| bounds[atom] = [orbit[0], orbit[orbit.len() - 1]]);
        }
        orbits.retain(|orbit| orbit.len() > 1);
        Ok(AtomGroup {
            group: Group::generated_by(degree, &generators, budget)?,
            generators,
            moved: AtomMask::of(orbits.iter().flatten().copied()),
            orbits,
            bounds,
            structure,
        })
    }

    pub fn generators(&self) -> &[Permutation] {
        &self.generators
    }

    pub fn is_trivial(&self) -> bool {
        self.generators.is_empty()
    }

    pub fn order(&self) -> num_bigint::BigUint {
        self.group.order()
    }

    pub fn contains(&self, permutation: &Permutation) -> bool {
        self.group.contains(permutation)
    }

    /// The orbits of the atoms that it moves.
    pub fn orbits(&self) -> &[Vec<usize>] {
        &self.orbits
    }

    /// Empty for an atom that it does not move.
    pub fn orbit_of(&self, atom: usize) -> &[usize] {
        let mut orbits = self.orbits.iter();
        orbits
            .find(|orbit| orbit[0] == self.bounds[atom][0])
            .map_or(&[], Vec::as_slice)
    }

    /// Whether it has every permutation within each of its orbits.
    pub fn is_full_on_orbits(&self) -> bool {
        self.structure.is_none()
    }

    pub fn moves(&self, atom: usize) -> bool {
        self.bounds[atom][0] != self.bounds[atom][1]
    }

    pub(super) fn least_in_orbit(&self, atom: usize) -> usize {
        self.bounds[atom][0]
    }

    /// If not, the group surely leaves the value as it is.
    #[inline]
    pub fn may_move(&self, values: &Values, value: Value) -> bool {
        match values.atom_number(value) {
            Some(atom) => self.moves(atom),
            None => values.atom_mask(value).meets(self.moved),
        }
    }

    /// The subgroup that leaves each of some values as it is.
    pub fn stabiliser(
        &self,
        values: &mut Values,
        fixed: &[Value],
        budget: &Budget,
    ) -> Limited<AtomGroup> {
        let mut kept = Vec::from_iter(self.structure.iter().chain(fixed).copied());
        for orbit in &self.orbits {
            let atoms = Vec::from_iter(orbit.iter().map(|&atom| values.atom(atom)));
            kept.push(values.set(atoms).map_err(|full| values.exhausted(full))?);
        }
        let structure = values.tuple(kept).map_err(|full| values.exhausted(full))?;
        AtomGroup::keeping(values, structure, |atom| self.moves(atom), budget)
    }

    /// Given a value that is less than another: whether it surely stays less, whatever element of the
    /// group is applied to both.
    pub fn keeps_order(&self, values: &Values, mut less: Value, mut greater: Value) -> bool {
        while self.may_move(values, less) || self.may_move(values, greater) {
            if let (Some(one), Some(other)) =
                (values.atom_number(less), values.atom_number(greater))
            {
                return self.bounds[one][1] < self.bounds[other][0];
            } else if values.kind(less) != values.kind(greater)
                || !less.is_stored()
                || !greater.is_stored()
            {
                // Strings that can move come before all others.
                return true;
            } else if values.len(less).cmp(&values.len(greater)) == Ordering::Less {
                return true;
            }
            let has_fixed_keys = values.is_function(less)
                && (values.entries(less).zip(values.entries(greater)))
                    .all(|((key, _), (other, _))| key == other && !self.may_move(values, key));
            let mut pairs = values.items(less).zip(values.items(greater));
            match pairs.find(|(one, other)| one != other) {
                Some(first) if has_fixed_keys => (less, greater) = first,
                _ => return false,
            }
        }
        true
    }
}

/// The classes of an equivalence on the numbers below `count`, each in order.
fn classes(
    count: usize,
    mut are_alike: impl FnMut(usize, usize) -> Limited<bool>,
) -> Limited<Vec<Vec<usize>>> {
    let mut classes: Vec<Vec<usize>> = Vec::new();
    'next: for number in 0..count {
        for class in &mut classes {
            if are_alike(class[0], number)? {
                class.push(number);
                continue 'next;
            }
        }
        classes.push(vec![number]);
    }
    Ok(classes)
}
