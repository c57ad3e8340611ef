//! Whether some symmetries are symmetries of a protocol, where it can be.
//!
//! Four methods are tried, the cheapest first: the text of the rules, which can prove; a search of
//! the smallest instances, which can refute; a learned invariant, which can do either; and first-order
//! logic, which can prove.

use super::claim::{Demand, ProtocolSymmetry, Refuted, is_evident};
use super::small::Searched;
use super::{closure, small};
use crate::budget::{Budget, Exhausted, Limited, attempt, caught};
use crate::lemmas::prove_symmetries;
use crate::protocol::{Protocol, StateSet};
use crate::schedule;

/// At how many numbers of processes it looks where nothing else can decide.
const MORE_INSTANCES: usize = 8;

/// A fault with the fewest processes, or `None` if there is none with any number. Unless the steps
/// are among the demands, the symmetries must already be known to match them.
pub(crate) fn judge(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<Refuted>> {
    budget.spend(protocol.size * symmetries.len() * demands.len())?;
    let is_open = |demand: &Demand| {
        !symmetries
            .iter()
            .all(|symmetry| is_evident(protocol, symmetry, *demand))
    };
    let open: Vec<Demand> = demands.iter().copied().filter(is_open).collect();
    if open.is_empty() {
        return Ok(None);
    }
    // A permutation that evidently keeps `init` and the demands commutes with the steps, and with each
    // symmetry that leaves its role alone. So it leads nowhere new, and those can be judged without it.
    let is_harmless = |symmetry: &ProtocolSymmetry| {
        let mut all = demands.iter().chain(&[Demand::Keeps(StateSet::Init)]);
        symmetry.plain_permutation().is_some()
            && all.all(|&demand| is_evident(protocol, symmetry, demand))
    };
    let harmless = Vec::from_iter(symmetries.iter().map(is_harmless));
    let is_in_doubt = |role| {
        (symmetries.iter().zip(&harmless))
            .any(|(symmetry, &is)| !is && symmetry.moving(role).is_some())
    };
    let is_idle = |at: usize| harmless[at] && !is_in_doubt(symmetries[at].processes[0].role);
    let places = Vec::from_iter((0..symmetries.len()).filter(|&at| !is_idle(at)));
    if places.len() < symmetries.len() {
        let rest = Vec::from_iter(places.iter().map(|&at| symmetries[at].clone()));
        return Ok(judge(protocol, &rest, &open, budget)?.map(|fault| Refuted {
            generator: places[fault.generator],
            ..fault
        }));
    }
    match by_search_or_automata(protocol, symmetries, &open, budget) {
        Err(Exhausted::Undecided(_))
            if is_proved_in_logic(protocol, symmetries, &open, budget)? =>
        {
            Ok(None)
        }
        judged => judged,
    }
}

fn is_proved_in_logic(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<bool> {
    let sets = Vec::from_iter(demands.iter().filter_map(|demand| demand.set()));
    let matches_steps = demands.contains(&Demand::Steps);
    match attempt(prove_symmetries(
        protocol,
        symmetries,
        matches_steps,
        &sets,
        budget,
    )) {
        Err(Exhausted::Undecided(_)) => Ok(false),
        proved => Ok(proved? == Some(true)),
    }
}

fn by_search_or_automata(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    open: &[Demand],
    budget: &Budget,
) -> Limited<Option<Refuted>> {
    // Where no exact method follows, the search of small instances goes further.
    let normal =
        caught(protocol.usual_normal_form(budget))?.map(|normal| normal.with_counters_forgotten());
    let is_exact = normal.is_ok() && !protocol.has_opaque_types() && !protocol.has_counters();
    let (effort, mut instances) = if is_exact {
        (schedule::verify::SMALL_INSTANCES, 2)
    } else {
        (10 * schedule::verify::SMALL_INSTANCES, MORE_INSTANCES)
    };
    if protocol
        .process_roles()
        .iter()
        .all(|role| role.most.is_some())
    {
        instances = usize::MAX;
    }
    let effort = budget.with_effort(effort);
    let searched = attempt(small::first_fault(
        protocol, symmetries, open, instances, &effort,
    ))?;
    if let Some(Searched::Unfinished(sizes)) = searched.as_ref().filter(|_| !is_exact) {
        let effort = budget.with_effort(schedule::verify::RANDOM_RUNS);
        let found = small::fault_on_random_runs(protocol, symmetries, open, sizes, &effort);
        if let Some(fault) = attempt(found)?.flatten() {
            return Ok(Some(fault));
        }
    }
    match searched {
        Some(Searched::Fault(fault)) => Ok(Some(*fault)),
        _ if protocol.has_opaque_types() => Err(Exhausted::Undecided(
            "small instances show no fault, but neither the text nor lemmas prove it for every number of opaque values",
        )),
        Some(Searched::AllInstances) => Ok(None),
        _ => match normal {
            Ok(normal) if is_exact => {
                match closure::judge(protocol, &normal, symmetries, open, budget) {
                    Err(undecided @ Exhausted::Undecided(_)) => {
                        match attempt(small::first_fault(
                            protocol,
                            symmetries,
                            open,
                            MORE_INSTANCES,
                            &budget.with_effort(schedule::verify::SMALL_INSTANCES),
                        ))? {
                            Some(Searched::Fault(fault)) => Ok(Some(*fault)),
                            _ => Err(undecided),
                        }
                    }
                    judged => judged,
                }
            }
            Ok(normal) => closure::judge(protocol, &normal, symmetries, open, budget),
            Err(_) => Err(Exhausted::Undecided(
                "small instances show no fault, but the steps are not regular, and neither the text nor lemmas prove it",
            )),
        },
    }
}
