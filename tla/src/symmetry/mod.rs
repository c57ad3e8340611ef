//! Groups that may be symmetries, and what the text alone proves of them.
//!
//! An operator of TLA+ commutes with every permutation of model values, unless it is CHOOSE or reads a
//! value's text. So, by induction, a formula without those commutes with each permutation that keeps
//! its constants. The same goes for strings. The initial predicate need not be kept: the orbits that are
//! reached from a state depend only on its own orbit.

mod declared;
mod describe;

pub use declared::declared_group;
pub use describe::cycles;

use crate::answer::Proof;
use crate::model::{Atom, Discernment, Model};
use crate::program::NodeId;
use indexmap::IndexMap;
use regsym_core::budget::{Budget, Limited};
use regsym_core::permutation::Permutation;
use regsym_core::values::{AtomGroup, Full, Renamer, Value, Values};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Where a search can take it that a state's images behave as the state does.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// But for the order in which evaluation meets errors.
    Everywhere,
    /// Where no doubtful choice is made.
    WithoutDoubt,
    /// The group moves a constant.
    Nowhere,
}

#[derive(Clone)]
pub struct Candidate {
    pub group: Arc<AtomGroup>,
    pub trust: Trust,
    /// If nobody claims it, it is given up where it is too costly to judge.
    pub is_claimed: bool,
}

/// For each condition that a quantifier of a temporal formula repeats: the set of the tuples that it is
/// repeated for. A group that keeps those only shuffles the conditions.
pub fn binding_sets<'a>(
    values: &mut Values,
    conditions: impl Iterator<Item = Vec<&'a Atom>>,
) -> Result<Vec<Value>, Full> {
    let mut tuples = IndexMap::<Vec<(NodeId, bool)>, Vec<Value>>::new();
    for atoms in conditions {
        let tuple = values.tuple(atoms.iter().flat_map(|atom| atom.bound_values()))?;
        tuples
            .entry(
                atoms
                    .iter()
                    .map(|atom| (atom.node, atom.is_positive))
                    .collect(),
            )
            .or_default()
            .push(tuple);
    }
    tuples
        .into_values()
        .map(|tuples| values.set(tuples))
        .collect()
}

/// The values that a symmetry of the steps, the constraints, the view and all claims of safety must keep.
fn constants_to_keep(model: &Model, values: &mut Values) -> Limited<Vec<Value>> {
    let mut constants = Vec::from_iter(
        model
            .constants_under(&model.safety_roots())
            .into_iter()
            .map(|(_, value)| value),
    );
    for parts in &model.obligations {
        for atoms in [&parts.in_each_state, &parts.in_each_step] {
            let sets = binding_sets(values, atoms.iter().map(|atom| vec![atom]));
            constants.extend(sets.map_err(|full| values.exhausted(full))?);
        }
    }
    let mut is_new = FxHashSet::default();
    constants.retain(|&constant| is_new.insert(constant));
    Ok(constants)
}

/// The numbers of the atoms that some values hold.
fn atoms_in(values: &Values, roots: &[Value], budget: &Budget) -> Limited<FxHashSet<usize>> {
    let (mut atoms, mut seen, mut pending) =
        (FxHashSet::default(), FxHashSet::default(), roots.to_vec());
    while let Some(value) = pending.pop() {
        budget.step()?;
        if let Some(atom) = values.atom_number(value) {
            atoms.insert(atom);
        } else if values.atom_mask(value) != Default::default() && seen.insert(value) {
            pending.extend(values.items(value));
            pending.extend(
                values
                    .is_function(value)
                    .then(|| values.entries(value).map(|(key, _)| key))
                    .into_iter()
                    .flatten(),
            );
        }
    }
    Ok(atoms)
}

fn moves_strings(group: &AtomGroup, values: &Values) -> bool {
    group
        .orbits()
        .iter()
        .any(|orbit| !values.atom(orbit[0]).is_model_value())
}

impl Discernment {
    fn may_tell_apart(self, group: &AtomGroup, values: &Values) -> bool {
        self.chooses || self.may_read_strings && moves_strings(group, values)
    }
}

impl Trust {
    fn if_constants_are_kept(model: &Model, group: &AtomGroup) -> Trust {
        match model
            .discernment_under(&model.safety_roots())
            .may_tell_apart(group, &model.values)
        {
            true => Trust::WithoutDoubt,
            false => Trust::Everywhere,
        }
    }
}

impl Candidate {
    /// All the permutations that keep the constants. `None` if that is only the identity.
    pub fn largest(model: &Model, budget: &Budget) -> Limited<Option<Candidate>> {
        let values = &mut model.values.clone();
        let mut kept = constants_to_keep(model, values)?;
        // Values that only the initial states bring in are alike as far as they are alike there.
        let named = atoms_in(values, &kept, budget)?;
        for (_, constant) in model.constants_under(
            model
                .behaviour
                .as_ref()
                .map(|behaviour| behaviour.init)
                .as_slice(),
        ) {
            if !atoms_in(values, &[constant], budget)?.is_subset(&named) {
                kept.push(constant);
            }
        }
        let used = atoms_in(values, &kept, budget)?;
        let structure = values.tuple(kept).map_err(|full| values.exhausted(full))?;
        let group = AtomGroup::keeping(values, structure, |atom| used.contains(&atom), budget)?;
        Ok(Candidate::keeping_constants(model, group))
    }

    fn keeping_constants(model: &Model, group: AtomGroup) -> Option<Candidate> {
        let trust = Trust::if_constants_are_kept(model, &group);
        (!group.is_trivial()).then(|| Candidate {
            group: Arc::new(group),
            trust,
            is_claimed: false,
        })
    }

    /// A group that somebody claims, and that is worth any effort.
    pub fn claimed(model: &Model, group: AtomGroup, budget: &Budget) -> Limited<Candidate> {
        let (values, mut renamer) = (&mut model.values.clone(), Renamer::default());
        let mut trust = Trust::if_constants_are_kept(model, &group);
        let constants = constants_to_keep(model, values)?;
        for generator in group.generators() {
            let renaming = renamer.renaming(generator);
            for &constant in &constants {
                budget.step()?;
                if renamer
                    .rename(values, constant, &renaming)
                    .map_err(|full| values.exhausted(full))?
                    != constant
                {
                    trust = Trust::Nowhere;
                }
            }
        }
        Ok(Candidate {
            group: Arc::new(group),
            trust,
            is_claimed: true,
        })
    }

    /// What is left without the first value that a permutation moves, or without all that it can be exchanged with.
    pub fn without(
        &self,
        model: &Model,
        blamed: &Permutation,
        drops_orbit: bool,
        budget: &Budget,
    ) -> Limited<Option<Candidate>> {
        let values = &mut model.values.clone();
        let atoms = match blamed.moved().next() {
            Some(atom) if drops_orbit => self.group.orbit_of(atom).to_vec(),
            Some(atom) => vec![atom],
            None => return Ok(None),
        };
        let fixed = Vec::from_iter(atoms.into_iter().map(|atom| values.atom(atom)));
        Ok(Candidate::keeping_constants(
            model,
            self.group.stabiliser(values, &fixed, budget)?,
        ))
    }

    /// What is proved once a search has met no obstacle.
    pub fn proof(&self, model: &Model) -> Proof {
        let (group, values) = (&*self.group, &model.values);
        if self.trust != Trust::Everywhere {
            return Proof::BySearch;
        }
        // Nothing was worked out from the sets that could come out otherwise for another size.
        let sets = Vec::from_iter(
            group
                .orbits()
                .iter()
                .filter_map(|orbit| describe::constant_of(model, orbit))
                .map(|(_, set)| set),
        );
        let is_general = group.is_full_on_orbits()
            && sets.len() == group.orbits().len()
            && !model.text.discernment.may_tell_apart(group, values)
            && model
                .text
                .constants
                .iter()
                .all(|constant| sets.contains(constant) || !group.may_move(values, *constant));
        if is_general {
            Proof::ForEverySize
        } else {
            Proof::FromText
        }
    }
}
