//! The ways in which a pattern can act on a protocol's states.

use super::Protocol;
use super::instance::{Instance, State};
use super::types::{NONE, RoleId, Value, VariableId};
use crate::permutation::Permutation;

/// A symmetry that is claimed of a protocol: it moves processes, renames values, or does both.
#[derive(Clone, Debug, PartialEq)]
pub struct ProtocolSymmetry<P> {
    pub shuffle: Option<RolePermutation<P>>,
    /// They are applied in turn.
    pub renamings: Vec<super::Renaming>,
}

/// Moves the processes of one role, and the pointers to them follow. `P` gives a permutation for
/// each number of processes.
#[derive(Clone, Debug, PartialEq)]
pub struct RolePermutation<P> {
    pub role: RoleId,
    pub permutations: P,
}

impl<P> ProtocolSymmetry<P> {
    pub fn of_processes(role: RoleId, permutations: P) -> Self {
        ProtocolSymmetry {
            shuffle: Some(RolePermutation { role, permutations }),
            renamings: Vec::new(),
        }
    }

    /// Its shuffle, if it renames nothing.
    pub fn plain_shuffle(&self) -> Option<&RolePermutation<P>> {
        self.shuffle.as_ref().filter(|_| self.renamings.is_empty())
    }
}

impl Protocol {
    pub fn with_processes_moved(
        &self,
        state: &State,
        role: RoleId,
        permutation: &Permutation,
    ) -> State {
        let instance = Instance::new(self, &state.sizes);
        let mut moved = state.clone();
        for variable in self.variables_of(Some(role)) {
            for (from, to) in permutation.targets().enumerate() {
                moved.values[instance.place(variable, to)] =
                    state.values[instance.place(variable, from)];
            }
        }
        for pointer in self
            .variables_of(None)
            .filter(|&id| self.variable(id).ty.role() == Some(role))
        {
            let target = &mut moved.values[instance.place(pointer, 0)];
            if *target != NONE {
                *target = permutation.target(*target as usize) as Value;
            }
        }
        moved
    }

    pub fn with_values_renamed(
        &self,
        state: &State,
        variables: &[VariableId],
        renaming: &Permutation,
    ) -> State {
        let instance = Instance::new(self, &state.sizes);
        let mut renamed = state.clone();
        for &variable in variables {
            for copy in 0..instance.copies(variable) {
                let value = &mut renamed.values[instance.place(variable, copy)];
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
