//! What can be claimed of a protocol, and when its text alone shows that.

use crate::automata::Fold;
use crate::model::{Positional, Wiring};
use crate::permutation::Permutation;
use crate::protocol::{
    self, PositionUse, Protocol, RoleId, RolePermutation, StateSet, SymmetryCounterexample,
};
use std::sync::Arc;

/// A symmetry for every number of processes.
pub type ProtocolSymmetry = protocol::ProtocolSymmetry<Positional>;

#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Each step has a match.
    Steps,
    Keeps(StateSet),
}

impl Demand {
    pub(super) fn set(self) -> Option<StateSet> {
        match self {
            Demand::Steps => None,
            Demand::Keeps(set) => Some(set),
        }
    }
}

pub struct Refuted {
    /// The place of the generator at fault.
    pub generator: usize,
    pub counterexample: SymmetryCounterexample,
}

impl ProtocolSymmetry {
    /// It moves nothing with any other number of processes.
    pub(super) fn only_at(role: RoleId, permutation: &Permutation) -> Self {
        let wiring = Arc::new(Wiring::only_at(permutation));
        ProtocolSymmetry::of_processes(role, Positional::Wired(wiring))
    }

    /// Whether it may change a state of this instance.
    pub(super) fn moves_at(&self, sizes: &[usize]) -> bool {
        self.plain_permutation().is_none_or(|moving| {
            !moving
                .permutations
                .at(sizes[moving.role.index()])
                .is_identity()
        })
    }

    pub fn at(&self, sizes: &[usize]) -> protocol::ProtocolSymmetry<Permutation> {
        let at_size = |moving: &RolePermutation<Positional>| RolePermutation {
            role: moving.role,
            permutations: moving.permutations.at(sizes[moving.role.index()]),
        };
        protocol::ProtocolSymmetry {
            processes: self.processes.iter().map(at_size).collect(),
            exchanges: self.exchanges.clone(),
            renamings: self.renamings.clone(),
        }
    }
}

/// Whether the text alone shows that a symmetry takes each step to one of the same rule.
pub(crate) fn keeps_each_rule(protocol: &Protocol, symmetry: &ProtocolSymmetry) -> bool {
    symmetry.exchanges.is_empty()
        && symmetry
            .processes
            .iter()
            .all(|moving| is_unnoticed(protocol, moving, None))
        && symmetry
            .renamings
            .iter()
            .all(|renaming| protocol.is_blind_to(renaming, None))
}

/// Whether the text alone shows that a symmetry meets a demand, in every state.
pub(crate) fn is_evident(protocol: &Protocol, symmetry: &ProtocolSymmetry, demand: Demand) -> bool {
    let set = demand.set();
    let disturbed = symmetry
        .processes
        .iter()
        .filter(|moving| !is_unnoticed(protocol, moving, set));
    let mut mirrored = Vec::new();
    for RolePermutation { role, permutations } in disturbed {
        match permutations {
            Positional::Mirror(Fold { head: 0, tail: 0 }) => mirrored.push(*role),
            _ => return false,
        }
    }
    mirrored.is_empty()
        && symmetry.exchanges.is_empty()
        && symmetry
            .renamings
            .iter()
            .all(|renaming| protocol.is_blind_to(renaming, set))
        || protocol.is_isomorphic_under(symmetry, &mirrored, set)
}

/// Whether the text would show that, and that each step goes to one of the same rule, if no loop had an order.
pub(super) fn is_evident_but_for_loops(
    protocol: &Protocol,
    symmetry: &ProtocolSymmetry,
    demand: Demand,
) -> bool {
    let is_unnoticed = |moving: &RolePermutation<Positional>| {
        let used = protocol.position_use(moving.role, demand.set());
        respects(protocol, moving, used.without_loops())
    };
    symmetry.exchanges.is_empty()
        && symmetry.processes.iter().all(is_unnoticed)
        && (symmetry.renamings.iter()).all(|renaming| protocol.is_blind_to(renaming, demand.set()))
}

fn is_unnoticed(
    protocol: &Protocol,
    moving: &RolePermutation<Positional>,
    set: Option<StateSet>,
) -> bool {
    respects(protocol, moving, protocol.position_use(moving.role, set))
}

/// Whether a permutation keeps all that a text can tell of where a process stands.
pub(super) fn respects(
    protocol: &Protocol,
    RolePermutation { role, permutations }: &RolePermutation<Positional>,
    used: PositionUse,
) -> bool {
    let keeps_uses = !used.order
        && !used.loops
        && (!used.neighbours || permutations.is_rotation())
        && permutations.fixes(Fold {
            head: used.first.into(),
            tail: used.last.into(),
        });
    let never_moves = |most| (1..=most).all(|size| permutations.at(size).is_identity());
    keeps_uses || permutations.is_identity() || protocol.role(*role).most.is_some_and(never_moves)
}
