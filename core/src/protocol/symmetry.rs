//! How a symmetry acts on a protocol's states, and what shows that it is none.

use super::{BadId, Firing, Layout, NONE, Protocol, Renaming, RoleId, State, Value, VariableId};
use crate::permutation::Permutation;

/// A symmetry that is claimed of a protocol: it moves processes, renames values, or does both.
#[derive(Clone, Debug, PartialEq)]
pub struct ProtocolSymmetry<P> {
    pub processes: Option<RolePermutation<P>>,
    /// They are applied in turn.
    pub renamings: Vec<Renaming>,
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
            processes: Some(RolePermutation { role, permutations }),
            renamings: Vec::new(),
        }
    }

    /// How it moves processes, if it renames nothing.
    pub fn plain_permutation(&self) -> Option<&RolePermutation<P>> {
        self.processes
            .as_ref()
            .filter(|_| self.renamings.is_empty())
    }
}

impl ProtocolSymmetry<Permutation> {
    pub fn apply<R>(&self, protocol: &Protocol<R>, state: &State) -> State {
        let moved = match &self.processes {
            Some(moving) => protocol.with_processes_moved(state, moving.role, &moving.permutations),
            None => state.clone(),
        };
        self.renamings.iter().fold(moved, |state, renaming| {
            protocol.with_values_renamed(&state, &renaming.variables, &renaming.values)
        })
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

impl SymmetryCounterexample {
    pub fn processes(&self) -> usize {
        self.from.sizes.iter().sum()
    }
}

impl<R> Protocol<R> {
    fn with_processes_moved(
        &self,
        state: &State,
        role: RoleId,
        permutation: &Permutation,
    ) -> State {
        let layout = Layout::new(self, &state.sizes);
        let mut moved = state.clone();
        for variable in self.variables_of(Some(role)) {
            for (from, to) in permutation.targets().enumerate() {
                moved.values[layout.cell(variable, to)] = state.values[layout.cell(variable, from)];
            }
        }
        for pointer in self
            .variables_of(None)
            .filter(|&id| self.variable(id).ty.role() == Some(role))
        {
            let target = &mut moved.values[layout.cell(pointer, 0)];
            if *target != NONE {
                *target = permutation.target(*target as usize) as Value;
            }
        }
        moved
    }

    fn with_values_renamed(
        &self,
        state: &State,
        variables: &[VariableId],
        renaming: &Permutation,
    ) -> State {
        let layout = Layout::new(self, &state.sizes);
        let mut renamed = state.clone();
        for &variable in variables {
            for copy in 0..layout.copies(variable) {
                let value = &mut renamed.values[layout.cell(variable, copy)];
                *value = self.renamed(variable, *value, renaming);
            }
        }
        renamed
    }

    pub fn renamed(&self, variable: VariableId, value: Value, renaming: &Permutation) -> Value {
        let first = *self.variable(variable).ty.data_values().start();
        first + renaming.target((value - first) as usize) as Value
    }
}
