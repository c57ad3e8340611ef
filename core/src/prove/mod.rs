//! `prove`: whether a bad set is reached in any instance, by whichever method applies.

mod answer;
mod finite;
mod lemmas;
mod progress;
mod protocol;
mod ranking;
mod replay;
mod small;
mod starts;
mod summary;
mod words;

pub use answer::{Caveats, Evidence, Proof};
pub use lemmas::Memory;
pub use progress::{ProgressProof, prove_progress};
pub use ranking::{Counted, Field, Ranked, Reason};
pub use starts::SizesWithoutStart;
pub use words::prove_by_image;

use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{BadId, Model};
use crate::protocol::{Irregular, Protocol};
use lemmas::{Attempt, Patience};

/// Where the instances are finitely many: the steps for a first search of them, and then for automata.
const FIRST_SEARCH_EFFORT: u64 = 3_000_000;
const AUTOMATA_EFFORT: u64 = 50_000_000;

/// With any number of processes: the steps for automata before lemmas are sought briefly, and before they are sought at length.
const FIRST_AUTOMATA_EFFORT: u64 = 15_000_000;
const SECOND_AUTOMATA_EFFORT: u64 = 1_000_000_000;

/// `memory` is kept from one bad set of a model to the next.
pub fn prove(model: &Model, bad: BadId, memory: &mut Memory, budget: &Budget) -> Limited<Proof> {
    match model {
        Model::Words(system) => words::prove(system, bad, budget),
        Model::Protocol(protocol) => prove_protocol(protocol, bad, memory, budget),
    }
}

/// For a protocol that automata cannot take.
fn by_lemmas(
    protocol: &Protocol,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    match memory.attempt(protocol, bad, Patience::Full, budget)? {
        Attempt::Decided(proof) => Ok(proof),
        Attempt::Undecided(cause, open) => {
            Ok(match small::search_small(protocol, bad, cause, budget)? {
                Proof::OnlySmall { cause, safe, .. } => Proof::OnlySmall { cause, safe, open },
                run => run,
            })
        }
    }
}

/// Automata and lemmas take turns. Automata come first, as they also tell what a `safe` leaves out.
fn by_either(
    protocol: &Protocol,
    by_automata: impl Fn(&Budget) -> Limited<Proof>,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    for (effort, patience) in [
        (FIRST_AUTOMATA_EFFORT, Patience::Brief),
        (SECOND_AUTOMATA_EFFORT, Patience::Full),
    ] {
        let effort = budget.with_shared_effort(effort);
        let (proved, patience) = match by_automata(&effort) {
            Err(Exhausted::Effort) if effort.has_run_out() => (None, patience),
            Err(Exhausted::Count { .. } | Exhausted::Size(_)) => {
                return by_lemmas(protocol, bad, memory, budget);
            }
            Ok(partial @ Proof::OnlyWithTwo(_)) => (Some(partial), Patience::Full),
            // What was said beside the verdict may have been cut short.
            Ok(_) if effort.has_run_out() => break,
            proved => return proved,
        };
        match (memory.attempt(protocol, bad, patience, budget)?, proved) {
            (Attempt::Decided(proof), _) | (_, Some(proof)) => return Ok(proof),
            _ => {}
        }
    }
    by_automata(budget)
}

fn prove_protocol(
    protocol: &Protocol,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    if let Some(proof) = memory.recall(bad) {
        return Ok(proof);
    }
    let is_finite = protocol.roles.iter().all(|role| role.most.is_some());
    let normal = match protocol.may_fail_to_start(bad) {
        true => Err(Irregular("a start block may go wrong")),
        false => protocol.usual_normal_form(),
    };
    let normal = match normal {
        Ok(normal) => normal,
        Err(_) if is_finite => return finite::by_search(protocol, bad, budget),
        Err(_) => return by_lemmas(protocol, bad, memory, budget),
    };
    let by_automata = |budget: &Budget| protocol::by_automata(protocol, &normal, bad, budget);
    if !is_finite {
        return by_either(protocol, by_automata, bad, memory, budget);
    }
    // An invariant says more than a search does, so it is sought even if the search was quick.
    let searched = attempt(finite::by_search(
        protocol,
        bad,
        &budget.with_effort(FIRST_SEARCH_EFFORT),
    ))?;
    let effort = match searched {
        Some(run @ Proof::Unsafe { .. }) => return Ok(run),
        Some(_) => FIRST_SEARCH_EFFORT,
        None => AUTOMATA_EFFORT,
    };
    if let Some(proof) = attempt(by_automata(&budget.with_effort(effort)))?.or(searched) {
        return Ok(proof);
    }
    match attempt(finite::by_search(protocol, bad, budget))? {
        Some(proof) => Ok(proof),
        None => by_automata(budget),
    }
}
