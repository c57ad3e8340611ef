//! A group in the specification's own names.

use super::{Candidate, Trust};
use crate::answer::{Orbit, Symmetry};
use crate::model::Model;
use itertools::Itertools;
use regsym_core::permutation::Permutation;
use regsym_core::values::{Value, Values};

/// Such as `(a b)(c d e)`.
pub fn cycles(values: &Values, permutation: &Permutation) -> String {
    let cycles = permutation
        .cycles()
        .into_iter()
        .filter(|cycle| cycle.len() > 1);
    cycles
        .map(|cycle| {
            format!(
                "({})",
                cycle
                    .into_iter()
                    .map(|atom| values.show(values.atom(atom)))
                    .join(" ")
            )
        })
        .join("")
}

/// The constant that the configuration makes the set of these atoms, if there is just one.
pub(super) fn constant_of<'m>(model: &'m Model, orbit: &[usize]) -> Option<(&'m str, Value)> {
    let values = &model.values;
    let is_orbit = |set: Value| {
        values.is_set(set)
            && values
                .items(set)
                .eq(orbit.iter().map(|&atom| values.atom(atom)))
    };
    let sets = model
        .configured
        .iter()
        .filter(|(_, value)| is_orbit(*value));
    sets.exactly_one()
        .ok()
        .map(|(name, set)| (name.as_str(), *set))
}

impl Candidate {
    pub fn described(&self, model: &Model) -> Symmetry {
        let (group, values) = (&self.group, &model.values);
        let shown = |atom: usize| values.show(values.atom(atom));
        let orbits = Vec::from_iter(group.orbits().iter().map(|orbit| Orbit {
            constant: constant_of(model, orbit).map(|(name, _)| name.to_owned()),
            members: orbit.iter().copied().map(shown).collect(),
            are_strings: !values.atom(orbit[0]).is_model_value(),
        }));
        let (generators, for_tlc) = if group.is_full_on_orbits() {
            let set = |orbit: &Orbit| {
                orbit
                    .constant
                    .clone()
                    .unwrap_or_else(|| format!("{{{}}}", orbit.members.join(", ")))
            };
            let mut parts = orbits
                .iter()
                .filter(|orbit| !orbit.are_strings)
                .map(|orbit| format!("Permutations({})", set(orbit)));
            (Vec::new(), parts.join(" \\union "))
        } else {
            let function = |generator: &Permutation| {
                generator
                    .moved()
                    .map(|atom| format!("{} :> {}", shown(atom), shown(generator.target(atom))))
                    .join(" @@ ")
            };
            let usable = group.generators().iter().filter(|generator| {
                generator
                    .moved()
                    .all(|atom| values.atom(atom).is_model_value())
            });
            let functions = usable.map(function).join(", ");
            let generators = group
                .generators()
                .iter()
                .map(|generator| cycles(values, generator));
            (
                generators.collect(),
                if functions.is_empty() {
                    functions
                } else {
                    format!("{{{functions}}}")
                },
            )
        };
        Symmetry {
            order: group.order(),
            orbits,
            generators,
            proof: self.proof(model),
            trusts_view: self.trust != Trust::Everywhere && model.view.is_some(),
            for_tlc: Some(for_tlc).filter(|text| !text.is_empty()),
        }
    }
}
