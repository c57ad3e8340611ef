//! Renamings of values, as a user names them.

use super::{NamedType, Protocol, Type, VariableId};
use crate::permutation::Permutation;

/// Exchanges the values of some variables of one type, counted from the type's first value.
#[derive(Clone, Debug, PartialEq)]
pub struct Renaming {
    pub variables: Vec<VariableId>,
    pub values: Permutation,
}

/// Renames each value to the next, and the last to the first. It holds names, so that it can be
/// printed, and read on another protocol.
#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    /// One of [`Protocol::renamable`].
    pub owner: String,
    pub values: Vec<String>,
}

impl<R> Protocol<R> {
    /// What can be renamed: each named type of values, and each variable that has no such type. A
    /// process's variable whose name is taken goes by `role.name`.
    pub fn renamable(&self) -> Vec<NamedType> {
        let has_values = |ty: Type| !matches!(ty, Type::Process { .. } | Type::Counter { .. });
        let mut all = self.named_types.clone();
        for id in self.variable_ids() {
            let variable = self.variable(id);
            if all.iter().any(|named| named.variables.contains(&id)) {
                continue;
            }
            let is_taken = all.iter().any(|named| named.name == variable.name);
            let name = match variable.owner {
                _ if !is_taken => variable.name.clone(),
                Some(role) => format!("{}.{}", self.role(role).name, variable.name),
                None => format!("shared.{}", variable.name),
            };
            all.push(NamedType {
                name,
                ty: variable.ty,
                variables: vec![id],
            });
        }
        all.retain(|named| has_values(named.ty));
        all
    }

    pub(crate) fn renamable_named(&self, name: &str) -> Option<NamedType> {
        self.renamable()
            .into_iter()
            .find(|named| named.name == name)
    }

    pub fn value_names(&self, ty: Type) -> Vec<String> {
        let name = |value| self.datum(ty, value).to_string();
        ty.data_values().map(name).collect()
    }

    /// `None` if the protocol lacks one of the names, or a value is listed twice.
    pub fn renaming(&self, cycle: &Cycle) -> Option<Renaming> {
        let owner = self.renamable_named(&cycle.owner)?;
        let names = self.value_names(owner.ty);
        let place = |value| names.iter().position(|name| name == value);
        let places = cycle.values.iter().map(place).collect::<Option<_>>()?;
        Some(Renaming {
            values: Permutation::from_cycles(names.len(), &[places])?,
            variables: owner.variables,
        })
    }

    /// An exchange and a cycle, which generate every permutation of the values.
    pub(crate) fn generating_cycles(&self, owner: &NamedType) -> Vec<Cycle> {
        let names = self.value_names(owner.ty);
        let mut lengths = vec![2, names.len()];
        lengths.dedup();
        lengths.retain(|length| (2..=names.len()).contains(length));
        let cycle = |length: usize| Cycle {
            owner: owner.name.clone(),
            values: names[..length].to_vec(),
        };
        lengths.into_iter().map(cycle).collect()
    }
}
