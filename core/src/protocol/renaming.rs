//! Renamings of values, as a user names them.

use super::Language;
use super::{Base, Declaration, Layout, NamedType, PathStep, Protocol, RoleId, Type, VariableId};
use crate::permutation::Permutation;

/// A type with more values is not renamed.
const MAX_RENAMED_VALUES: usize = 1000;

/// Exchanges the values of some variables of one type, counted from the type's first but `none`.
#[derive(Clone, Debug, PartialEq)]
pub struct Renaming {
    pub variables: Vec<VariableId>,
    /// The type, if it is also renamed where it is an index or a part of another.
    pub everywhere: Option<Base>,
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

impl<L: Language> Protocol<L> {
    /// What can be renamed: each named type of values, and each variable that has no such type. A
    /// process's variable whose name is taken goes by `role.name`.
    pub fn renamable(&self) -> Vec<NamedType> {
        let has_values =
            |ty: Type| (1..=MAX_RENAMED_VALUES).contains(&ty.data_values().size_hint().0);
        let mut all = self.named_types.clone();
        for id in self.variable_ids() {
            let variable = self.variable(id);
            let is_whole = variable.path.iter().all(|step| *step == PathStep::Index);
            let is_hidden = (self.declarations.iter())
                .any(|declared| declared.first == id && declared.is_hidden);
            if variable.is_temporary
                || is_hidden
                || !is_whole
                || all.iter().any(|named| named.variables.contains(&id))
            {
                continue;
            }
            let is_taken = all.iter().any(|named| named.name == variable.name)
                || self.opaque_named(&variable.name).is_some();
            let name = match variable.owner {
                _ if !is_taken => variable.name.clone(),
                Some(role) => format!("{}.{}", self.role(role).name, variable.name),
                None => format!("shared.{}", variable.name),
            };
            all.push(NamedType {
                name,
                ty: variable.ty.plain(),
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

    pub fn opaque_named(&self, name: &str) -> Option<RoleId> {
        self.role_named(name).filter(|&role| self.is_opaque(role))
    }

    /// The variables that go by a name, which may be `role.name` or `shared.name`.
    pub fn declarations_named<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = &'a Declaration> {
        self.declarations.iter().filter(move |declared| {
            let owner = declared
                .owner
                .map_or("shared", |role| &self.role(role).name);
            declared.name == name || name.split_once('.') == Some((owner, &declared.name))
        })
    }

    /// The leaves of two variables in pairs. `None` unless they have one owner and one type.
    pub fn exchange(&self, one: &str, other: &str) -> Option<Vec<[VariableId; 2]>> {
        let (one, other) = self.declarations_named(one).find_map(|one| {
            let fits = |other: &&Declaration| {
                other.owner == one.owner && other.ty == one.ty && other.first != one.first
            };
            Some((one, self.declarations_named(other).find(fits)?))
        })?;
        let pair =
            |leaf| [one, other].map(|declared| VariableId::new(declared.first.index() + leaf));
        Some((0..one.ty.leaf_count()).map(pair).collect())
    }

    pub fn value_names(&self, ty: Type) -> Vec<String> {
        let layout = Layout::new(self, &self.sizes_near(1));
        let name = |value| self.datum(&layout, ty, value).to_string();
        ty.plain().data_values().map(name).collect()
    }

    /// `None` if the protocol lacks one of the names, or a value is listed twice.
    pub fn renaming(&self, cycle: &Cycle) -> Option<Renaming> {
        let owner = self.renamable_named(&cycle.owner)?;
        let names = self.value_names(owner.ty);
        let place = |value| names.iter().position(|name| name == value);
        let places = cycle.values.iter().map(place).collect::<Option<_>>()?;
        // An enumeration that only one variable has is that variable's.
        let is_only_user =
            |id| owner.variables.contains(&id) || self.variable(id).ty.base != owner.ty.base;
        let is_type = self.named_type(&owner.name).is_some() && owner.ty.base != Base::Bool
            || matches!(owner.ty.base, Base::Enumeration { .. })
                && self.variable_ids().all(is_only_user);
        Some(Renaming {
            everywhere: is_type.then_some(owner.ty.base),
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
