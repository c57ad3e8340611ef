//! `prove`: whether a bad set is reached in any instance, by whichever method applies.

mod answer;
mod finite;
mod progress;
mod protocol;
mod ranking;
mod replay;
mod small;
mod starts;
mod summary;
mod words;

pub use answer::{Caveats, Evidence, Proof};
pub use progress::{ProgressProof, prove_progress};
pub use ranking::{Counted, Field, Ranked, Reason};
pub use starts::SizesWithoutStart;
pub use words::prove_by_image;

use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{BadId, Model};
use crate::protocol::{Irregular, Protocol};

/// Where the instances are finitely many: the steps for a first search of them, and then for automata.
const FIRST_SEARCH_EFFORT: u64 = 3_000_000;
const AUTOMATA_EFFORT: u64 = 50_000_000;

pub fn prove(model: &Model, bad: BadId, budget: &Budget) -> Limited<Proof> {
    match model {
        Model::Words(system) => words::prove(system, bad, budget),
        Model::Protocol(protocol) => prove_protocol(protocol, bad, budget),
    }
}

fn prove_protocol(protocol: &Protocol, bad: BadId, budget: &Budget) -> Limited<Proof> {
    let is_finite = protocol.roles.iter().all(|role| role.most.is_some());
    let normal = match protocol.may_fail_to_start(bad) {
        true => Err(Irregular("a start block may go wrong")),
        false => protocol.usual_normal_form(),
    };
    let normal = match normal {
        Ok(normal) => normal,
        Err(_) if is_finite => return finite::by_search(protocol, bad, budget),
        Err(Irregular(reason)) => {
            return small::search_small(protocol, bad, Exhausted::Undecided(reason), budget);
        }
    };
    let by_automata = |budget: &Budget| protocol::by_automata(protocol, &normal, bad, budget);
    if !is_finite {
        return match by_automata(budget) {
            Err(cause @ Exhausted::Count { .. }) => {
                small::search_small(protocol, bad, cause, budget)
            }
            proved => proved,
        };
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
