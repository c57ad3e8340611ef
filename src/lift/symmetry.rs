//! Whether some motions are symmetries of a protocol, where it can be.
//!
//! Three methods are tried, the cheapest first: the text of the rules, which can prove; a search of
//! the smallest instances, which can refute; and a learned invariant, which can do either.

use super::{closure, small};
use crate::automata::Fold;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::Positional;
use crate::protocol::{self, Breach, Places, Protocol, State, StateSet};

pub type Motion = protocol::Motion<Positional>;

#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Each step has a match.
    Steps,
    Keeps(StateSet),
}

pub struct Fault {
    /// The place of the motion at fault.
    pub motion: usize,
    pub breach: Breach,
}

/// The steps that the search of small instances may take.
const SMALL_EFFORT: u64 = 3_000_000;

/// A fault with the fewest processes, or `None` if there is none with any number.
pub fn judge(
    protocol: &Protocol,
    motions: &[Motion],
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
    // An invariant is over letters, so it would speak of two opaque values and of marks in a row.
    let is_encodable = !protocol.has_counters() && !protocol.has_opaque_types();
    let (effort, instances) = if is_encodable {
        (SMALL_EFFORT, 2)
    } else {
        (10 * SMALL_EFFORT, 8)
    };
    match attempt(small::first_fault(
        protocol,
        motions,
        &open,
        instances,
        &budget.with_effort(effort),
    ))?
    .flatten()
    {
        Some(fault) => Ok(Some(fault)),
        None if is_encodable => closure::judge(protocol, motions, &open, budget),
        None => Err(Exhausted::Undecided(
            "small instances show no fault, but with counters or opaque values a symmetry is \
             proved only where the text does not tell the processes or values apart",
        )),
    }
}

/// Whether the text alone shows that a motion meets a demand, in every state.
pub fn is_evident(protocol: &Protocol, motion: &Motion, demand: Demand) -> bool {
    match motion {
        Motion::Processes { role, permutations } => {
            let used = match demand {
                Demand::Steps => Places::used_by(protocol.rule_expressions(), *role),
                Demand::Keeps(set) => Places::used_by(protocol.conditions_of(set), *role),
            };
            let most = protocol.role(*role).most;
            let respects = !used.order
                && (!used.neighbours || permutations.is_rotation())
                && permutations.fixes(Fold {
                    head: used.first.into(),
                    tail: used.last.into(),
                });
            respects
                || permutations.is_identity()
                || most
                    .is_some_and(|most| (1..=most).all(|size| permutations.at(size).is_identity()))
        }
        // The text cannot name an opaque value. All variables of such a type are renamed together.
        Motion::Values { variables, .. } => variables
            .iter()
            .all(|&variable| protocol.is_opaque(variable)),
    }
}

pub fn moved(protocol: &Protocol, motion: &Motion, state: &State) -> State {
    match motion {
        Motion::Processes { role, permutations } => {
            protocol.with_processes_moved(state, *role, &permutations.at(state.sizes[role.index()]))
        }
        Motion::Values {
            variables,
            renaming,
        } => protocol.with_values_renamed(state, variables, renaming),
    }
}
