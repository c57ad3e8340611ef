//! Whether some motions are symmetries of a protocol, where it can be.
//!
//! Three methods are tried, the cheapest first: the text of the rules, which can prove; a search of
//! the smallest instances, which can refute; and a learned invariant, which can do either.

use super::closure;
use super::small::{self, Searched};
use crate::automata::Fold;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::Positional;
use crate::protocol::{
    self, PositionUse, Protocol, Renaming, RolePermutation, State, StateSet, SymmetryCounterexample,
};

pub type ProtocolSymmetry = protocol::ProtocolSymmetry<Positional>;

#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Each step has a match.
    Steps,
    Keeps(StateSet),
}

pub struct Fault {
    /// The place of the motion at fault.
    pub motion: usize,
    pub breach: SymmetryCounterexample,
}

/// The steps that the search of small instances may take.
const SMALL_EFFORT: u64 = 3_000_000;

/// A fault with the fewest processes, or `None` if there is none with any number. Unless the steps
/// are among the demands, the motions must already be known to match them.
pub fn judge(
    protocol: &Protocol,
    motions: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let is_open = |demand: &Demand| {
        !motions
            .iter()
            .all(|motion| is_evident(protocol, motion, *demand))
    };
    let open: Vec<Demand> = demands.iter().copied().filter(is_open).collect();
    if open.is_empty() {
        return Ok(None);
    }
    // A shuffle that evidently keeps `init` and the demands commutes with the steps and with each
    // pure renaming. So it leads nowhere new, and the renamings can be judged without it.
    let is_idle = |motion: &ProtocolSymmetry| {
        let mut all = demands.iter().chain(&[Demand::Keeps(StateSet::Init)]);
        motion.plain_shuffle().is_some() && all.all(|&own| is_evident(protocol, motion, own))
    };
    let places = Vec::from_iter((0..motions.len()).filter(|&at| !is_idle(&motions[at])));
    let only_renames = places.iter().all(|&at| motions[at].shuffle.is_none());
    if only_renames && places.len() < motions.len() {
        let rest = Vec::from_iter(places.iter().map(|&at| motions[at].clone()));
        return Ok(judge(protocol, &rest, &open, budget)?.map(|fault| Fault {
            motion: places[fault.motion],
            ..fault
        }));
    }
    // Where no exact method follows, the search of small instances goes further.
    let is_exact = !protocol.has_opaque_types() && !protocol.has_counters();
    let (effort, mut instances) = if is_exact {
        (SMALL_EFFORT, 2)
    } else {
        (10 * SMALL_EFFORT, 8)
    };
    if protocol.roles.iter().all(|role| role.most.is_some()) {
        instances = usize::MAX;
    }
    let effort = budget.with_effort(effort);
    match attempt(small::first_fault(
        protocol, motions, &open, instances, &effort,
    ))? {
        Some(Searched::Fault(fault)) => Ok(Some(*fault)),
        _ if protocol.has_opaque_types() => Err(Exhausted::Undecided(
            "small instances show no fault, but with opaque values a symmetry is proved only \
             where the text does not tell the processes or values apart",
        )),
        Some(Searched::Every) => Ok(None),
        _ if is_exact => closure::judge(protocol, motions, &open, budget),
        _ => match closure::judge(&protocol.with_counters_forgotten(), motions, &open, budget)? {
            None => Ok(None),
            Some(_) => Err(Exhausted::Undecided(
                "small instances show no fault, but it can hold only because of the values that a \
                 counter has, and those are not followed",
            )),
        },
    }
}

/// Whether the text alone shows that a motion meets a demand, in every state.
pub fn is_evident(protocol: &Protocol, motion: &ProtocolSymmetry, demand: Demand) -> bool {
    let set = match demand {
        Demand::Steps => None,
        Demand::Keeps(set) => Some(set),
    };
    if !motion
        .renamings
        .iter()
        .all(|own| protocol.is_blind_to(own, set))
    {
        return false;
    }
    let Some(RolePermutation { role, permutations }) = &motion.shuffle else {
        return true;
    };
    let used = match set {
        None => PositionUse::used_by(protocol.rule_expressions(), *role),
        Some(set) => PositionUse::used_by(protocol.conditions_of(set), *role),
    };
    let respects = !used.order
        && (!used.neighbours || permutations.is_rotation())
        && permutations.fixes(Fold {
            head: used.first.into(),
            tail: used.last.into(),
        });
    let never_moves = |most| (1..=most).all(|size| permutations.at(size).is_identity());
    respects || permutations.is_identity() || protocol.role(*role).most.is_some_and(never_moves)
}

pub fn moved(protocol: &Protocol, motion: &ProtocolSymmetry, state: &State) -> State {
    let mut moved = match &motion.shuffle {
        Some(RolePermutation { role, permutations }) => {
            let permutation = permutations.at(state.sizes[role.index()]);
            protocol.with_processes_moved(state, *role, &permutation)
        }
        None => state.clone(),
    };
    for Renaming { variables, values } in &motion.renamings {
        moved = protocol.with_values_renamed(&moved, variables, values);
    }
    moved
}
