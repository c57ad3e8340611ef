//! `prove`: whether a bad set is reached in any instance, by whichever method applies.

mod answer;
mod caveats;
mod finite;
mod large;
mod lemmas;
mod progress;
mod protocol;
mod ranking;
mod replay;
mod second_opinion;
mod small;
mod starts;
mod summary;
mod words;

pub use answer::{Caveats, Evidence, Leftovers, Proof};
pub use lemmas::Memory;
pub use progress::{ProgressMethod, ProgressProof, prove_progress};
pub use ranking::{Counted, Field, Ranked, Reason};
pub use starts::SizesWithoutStart;
pub use words::prove_by_image;

use crate::budget::{Budget, Exhausted, Finish, Handicap, Limited, Runner, attempt, caught};
use crate::model::{BadId, BadRun, Model};
use crate::protocol::Protocol;
use lemmas::Attempt;
use small::SmallSearch;

/// Where the instances are finitely many: the steps for a first search of them, and then for automata.
const FIRST_SEARCH_EFFORT: u64 = 3_000_000;
const AUTOMATA_EFFORT: u64 = 50_000_000;
/// The steps for a run with the fewest processes, once a random run is known.
const LEAST_RUN_EFFORT: u64 = 60_000_000;

/// Automata win all proofs of a few hundredths of a second. A step of theirs takes as long as about eight of lemmas.
const FOR_AUTOMATA: Handicap = Handicap {
    head_start: 1_500_000,
    ratio: 8,
};

const RUNS_OUT: Exhausted = Exhausted::Undecided(
    "some instances get stuck, but only where an ordered type runs out of values",
);

/// `memory` is kept from one bad set of a model to the next.
pub fn prove(model: &Model, bad: BadId, memory: &mut Memory, budget: &Budget) -> Limited<Proof> {
    match model {
        Model::Words(system) => words::prove(system, bad, budget),
        Model::Protocol(protocol) => {
            let proof = prove_protocol(protocol, bad, memory, budget)?;
            second_opinion::on_safety(protocol, (bad, &proof), &mut memory.sample, budget)?;
            Ok(proof)
        }
    }
}

/// Where lemmas were the last method that could give a proof.
fn concluded(
    protocol: &Protocol,
    bad: BadId,
    by_lemmas: Attempt,
    mut small: SmallSearch,
    budget: &Budget,
) -> Limited<Proof> {
    let (cause, leftovers) = match by_lemmas {
        Attempt::Decided(proof) => return Ok(proof),
        Attempt::Undecided(cause, leftovers) => (cause, leftovers),
        Attempt::Reached(theory, states) => {
            let share = budget.with_share_of_time(0.5);
            if let Some(least) = small.run(protocol, bad, LEAST_RUN_EFFORT, &share)? {
                return Ok(least);
            }
            match caught(large::improved(protocol, &theory, bad, states, budget))? {
                Ok(run) if run.may_rest_on_last_value(protocol, budget)? => {
                    (RUNS_OUT, Leftovers::default())
                }
                Ok(run) => {
                    return Ok(Proof::Unsafe {
                        run: BadRun::Protocol(run),
                        is_least: false,
                    });
                }
                Err(cause) => (cause, Leftovers::default()),
            }
        }
    };
    let run = small.run(protocol, bad, u64::MAX, budget)?;
    Ok(run.unwrap_or_else(|| Proof::OnlySmall {
        cause: if small.has_run_out() { RUNS_OUT } else { cause },
        safe: small.safe(),
        leftovers,
    }))
}

/// Automata and lemmas race. Either can be a hundred times faster than the other.
fn by_either(
    protocol: &Protocol,
    by_automata: impl Fn(&Budget) -> Limited<Proof>,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    // What the loser has learnt depends on when it was stopped, and so is forgotten.
    let mut learnt = memory.clone();
    let automata = Runner {
        work: by_automata,
        is_final: |proof| !matches!(proof, Proof::OnlyWithTwo(_)),
    };
    let lemmas = Runner {
        work: |budget: &Budget| learnt.attempt(protocol, bad, None, budget),
        // Automata would find a run with the fewest processes.
        is_final: |attempt| matches!(attempt, Attempt::Decided(_)),
    };
    let by_lemmas = match budget.race(FOR_AUTOMATA, automata, lemmas) {
        Finish::Favourite(proof) => return Ok(proof),
        Finish::Neither(Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))), _) => {
            return Err(stop);
        }
        Finish::Challenger(attempt)
        | Finish::Neither(_, Ok(attempt @ (Attempt::Decided(_) | Attempt::Reached(..)))) => attempt,
        Finish::Neither(Err(Exhausted::Count { .. } | Exhausted::Size(_)), attempt) => attempt?,
        Finish::Neither(undecided, _) => return undecided,
    };
    *memory = learnt;
    concluded(protocol, bad, by_lemmas, SmallSearch::new(protocol), budget)
}

fn prove_protocol(
    protocol: &Protocol,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    if let Some(proof) = memory.recall(protocol, bad, budget) {
        return Ok(proof);
    }
    let is_finite = protocol.roles.iter().all(|role| role.most.is_some());
    let normal = match protocol.may_fail_to_start(bad) {
        true => Err(Exhausted::Undecided("a start block may go wrong")),
        false => caught(protocol.usual_normal_form(budget))?,
    };
    let normal = match normal {
        Ok(normal) => normal,
        Err(_) if is_finite => return finite::by_search(protocol, bad, budget),
        Err(_) => {
            let mut small = SmallSearch::new(protocol);
            let by_lemmas = memory.attempt(protocol, bad, Some(&mut small), budget)?;
            return concluded(protocol, bad, by_lemmas, small, budget);
        }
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
