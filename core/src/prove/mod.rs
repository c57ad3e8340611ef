//! `prove`: whether a bad set is reached in any instance, by whichever method applies.

mod answer;
mod finite;
mod protocol;
mod replay;
mod starts;
mod summary;
mod words;

pub use answer::{Caveats, Evidence, Proof};
pub use starts::SizesWithoutStart;
pub use words::prove_by_image;

use crate::budget::{Budget, Limited, attempt};
use crate::model::{BadId, Model};
use crate::protocol::Protocol;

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
    if protocol.has_opaque_types() || protocol.roles.iter().any(|role| role.most.is_none()) {
        return protocol::by_automata(protocol, bad, budget);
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
    if let Some(proof) = attempt(protocol::by_automata(
        protocol,
        bad,
        &budget.with_effort(effort),
    ))?
    .or(searched)
    {
        return Ok(proof);
    }
    match attempt(finite::by_search(protocol, bad, budget))? {
        Some(proof) => Ok(proof),
        None => protocol::by_automata(protocol, bad, budget),
    }
}
