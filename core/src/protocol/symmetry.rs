//! How a symmetry acts on a protocol's states, and what shows that it is none.

use super::Language;
use super::{
    BadId, Base, Compound, Firing, Layout, Protocol, Renaming, RoleId, State, Type, Value,
    VariableId,
};
use crate::permutation::Permutation;

/// A symmetry that is claimed of a protocol. It does all these things at once.
#[derive(Clone, Debug, PartialEq)]
pub struct ProtocolSymmetry<P> {
    /// At most one for each role or opaque type.
    pub processes: Vec<RolePermutation<P>>,
    /// They are applied in turn.
    pub renamings: Vec<Renaming>,
    /// Variables of one type that then trade their contents. None is in two pairs.
    pub exchanges: Vec<[VariableId; 2]>,
}

/// Moves the processes of one role, and the pointers to them follow. `P` gives a permutation for
/// each number of processes.
#[derive(Clone, Debug, PartialEq)]
pub struct RolePermutation<P> {
    pub role: RoleId,
    pub permutations: P,
}

impl<P> ProtocolSymmetry<P> {
    pub(crate) fn of_processes(role: RoleId, permutations: P) -> Self {
        ProtocolSymmetry {
            processes: vec![RolePermutation { role, permutations }],
            renamings: Vec::new(),
            exchanges: Vec::new(),
        }
    }

    /// How it moves one role, if it does nothing else.
    pub fn plain_permutation(&self) -> Option<&RolePermutation<P>> {
        match (
            &self.processes[..],
            &self.renamings[..],
            &self.exchanges[..],
        ) {
            ([only], [], []) => Some(only),
            _ => None,
        }
    }

    pub fn moving(&self, role: RoleId) -> Option<&P> {
        let found = self.processes.iter().find(|moving| moving.role == role);
        found.map(|moving| &moving.permutations)
    }

    /// The variable that gets this one's contents.
    pub fn partner(&self, variable: VariableId) -> VariableId {
        let pair = self.exchanges.iter().find(|pair| pair.contains(&variable));
        pair.map_or(variable, |pair| pair[usize::from(pair[0] == variable)])
    }

    /// What its renamings make of a value of a fixed type, which `holder` holds if it is given.
    pub fn renamed(&self, ty: Type, holder: Option<VariableId>, value: Value) -> Value {
        let applies = |renaming: &&Renaming| {
            renaming.everywhere == Some(ty.base)
                || holder.is_some_and(|id| renaming.variables.contains(&id))
        };
        (self.renamings.iter().filter(applies))
            .fold(value, |value, renaming| ty.renamed(value, &renaming.values))
    }
}

impl Protocol {
    /// A variable in a protocol that differs only in the form of its bags, if that has it.
    pub fn counterpart(&self, id: VariableId, other: &Protocol) -> Option<VariableId> {
        let variable = self.variable(id);
        let is_same = |each: &super::Variable| {
            (&each.name, each.owner, &each.path) == (&variable.name, variable.owner, &variable.path)
        };
        other
            .variables
            .iter()
            .position(is_same)
            .map(VariableId::new)
    }
}

impl Type {
    pub(crate) fn renamed(self, value: Value, renaming: &Permutation) -> Value {
        let first = self.plain().first();
        usize::try_from(value - first)
            .map_or(value, |place| first + renaming.target(place) as Value)
    }
}

impl ProtocolSymmetry<Permutation> {
    /// The same symmetry of a protocol that differs only in the form of its bags.
    pub fn carried_over(&self, from: &Protocol, to: &Protocol) -> Self {
        let mut symmetry = self.clone();
        for renaming in &mut symmetry.renamings {
            renaming.variables = renaming
                .variables
                .iter()
                .copied()
                .filter_map(|id| from.counterpart(id, to))
                .collect();
        }
        symmetry
    }

    /// What it makes of a value, which `holder` holds if it is given.
    pub fn image<L: Language>(
        &self,
        (protocol, layout): (&Protocol<L>, &Layout),
        ty: Type,
        holder: Option<VariableId>,
        value: Value,
    ) -> Value {
        let of = |ty, value| self.image((protocol, layout), ty, None, value);
        match ty.base {
            _ if value == ty.none() => value,
            Base::Role(role) => self
                .moving(role)
                .map_or(value, |moving| ty.renamed(value, moving)),
            Base::Compound(id) => match protocol.compound(id) {
                Compound::Union { .. } => {
                    let (member, inner) = layout.resolved(ty, value);
                    value - inner + of(member, inner)
                }
                Compound::Collection(collection) => {
                    collection.mapped(value, |key, value| of(collection.keys[key], value))
                }
                Compound::Table { indices, entry } => (layout.tuples(indices))
                    .map(|from| {
                        let to = Vec::from_iter(
                            indices.iter().zip(&from).map(|(&ty, &index)| of(ty, index)),
                        );
                        (of(*entry, layout.entry(id, value, &from)) - entry.first())
                            * layout.weight(id, &to)
                    })
                    .sum(),
            },
            Base::Integer { .. } | Base::Counter(_) => value,
            Base::Bool | Base::Range { .. } | Base::Enumeration { .. } => {
                self.renamed(ty, holder, value)
            }
        }
    }

    pub fn apply<L: Language>(&self, protocol: &Protocol<L>, state: &State) -> State {
        let layout = Layout::new(protocol, &state.sizes);
        let image = |ty, holder, value| self.image((protocol, &layout), ty, holder, value);
        let mut moved = state.clone();
        for ((id, copy), &value) in layout.contents().into_iter().zip(&state.values) {
            let variable = protocol.variable(id);
            let indices = variable.dimensions().zip(layout.indices(id, copy));
            let indices = Vec::from_iter(indices.map(|(ty, index)| image(ty, None, index)));
            moved.values[layout.cell_at(self.partner(id), &indices)] =
                image(variable.ty, Some(id), value);
        }
        moved.sort_bags(protocol);
        moved
    }
}

/// A set of states that a symmetry can be asked to preserve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StateSet {
    Init,
    Bad(BadId),
}

/// A state where the protocol can be, and its image, that show a claimed symmetry to be none.
#[derive(Clone, Debug, PartialEq)]
pub struct SymmetryCounterexample {
    pub from: State,
    pub image: State,
    pub kind: Asymmetry,
    /// How many those states have in all.
    pub processes: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Asymmetry {
    /// There is a step from `from` to `to`, and none from `image` to `missing`.
    Step {
        firing: Firing,
        to: State,
        missing: State,
    },
    /// `from` is in the set, and `image` is not.
    Leaves(StateSet),
}
