//! What can be claimed of a protocol, and when its text alone shows that.

use crate::automata::Fold;
use crate::model::Positional;
use crate::permutation::Permutation;
use crate::protocol::{self, Protocol, RolePermutation, StateSet, SymmetryCounterexample};

/// A symmetry for every number of processes.
pub type ProtocolSymmetry = protocol::ProtocolSymmetry<Positional>;

#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Each step has a match.
    Steps,
    Keeps(StateSet),
}

pub struct Refuted {
    /// The place of the generator at fault.
    pub generator: usize,
    pub counterexample: SymmetryCounterexample,
}

impl ProtocolSymmetry {
    pub fn at(&self, sizes: &[usize]) -> protocol::ProtocolSymmetry<Permutation> {
        let at_size = |moving: &RolePermutation<Positional>| RolePermutation {
            role: moving.role,
            permutations: moving.permutations.at(sizes[moving.role.index()]),
        };
        protocol::ProtocolSymmetry {
            processes: self.processes.as_ref().map(at_size),
            renamings: self.renamings.clone(),
        }
    }
}

/// Whether the text alone shows that a symmetry meets a demand, in every state.
pub(crate) fn is_evident(protocol: &Protocol, symmetry: &ProtocolSymmetry, demand: Demand) -> bool {
    let set = match demand {
        Demand::Steps => None,
        Demand::Keeps(set) => Some(set),
    };
    if !symmetry
        .renamings
        .iter()
        .all(|renaming| protocol.is_blind_to(renaming, set))
    {
        return false;
    }
    let Some(RolePermutation { role, permutations }) = &symmetry.processes else {
        return true;
    };
    let used = protocol.position_use(*role, set);
    let respects = !used.order
        && (!used.neighbours || permutations.is_rotation())
        && permutations.fixes(Fold {
            head: used.first.into(),
            tail: used.last.into(),
        });
    let never_moves = |most| (1..=most).all(|size| permutations.at(size).is_identity());
    respects || permutations.is_identity() || protocol.role(*role).most.is_some_and(never_moves)
}
