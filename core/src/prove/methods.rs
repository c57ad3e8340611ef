//! Which methods `prove` tries on a bad set of a protocol, and in what order. [`schedule`] has their allowances.
//!
//! | instances | regular | methods |
//! | --- | --- | --- |
//! | finitely many | no | a search of each |
//! | finitely many | yes | a brief search, automata, the rest of the search, and automata again |
//! | no end of them | no | lemmas, in turns with a search of small instances |
//! | no end of them | yes | automata and lemmas, in a race |
//!
//! Where none gives a verdict, small instances are searched for a run, and the answer says which are safe.

use super::answer::{Leftovers, Proof};
use super::lemmas::{Attempt, Memory};
use super::small::SmallSearch;
use super::{RUNS_OUT, finite, large, protocol};
use crate::budget::{Budget, Exhausted, Finish, Limited, Runner, attempt, caught};
use crate::model::{BadId, BadRun};
use crate::protocol::Protocol;
use crate::schedule;

pub(super) fn prove(
    protocol: &Protocol,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    let cause = match caught(by_each_method(protocol, bad, memory, budget))? {
        Ok(proof) => return Ok(proof),
        Err(cause) => cause,
    };
    let leftovers = Leftovers {
        progress: budget.progress(),
        ..Leftovers::default()
    };
    // The methods have had their time, so this search is a short one whatever stopped them.
    let brief = budget
        .for_summing_up()
        .with_step_limit(Some(schedule::safety::LEAST_RUN));
    caught(only_small(
        protocol,
        bad,
        (cause, leftovers),
        SmallSearch::new(protocol),
        &brief,
    ))?
    .map_err(|_| cause)
}

fn by_each_method(
    protocol: &Protocol,
    bad: BadId,
    memory: &mut Memory,
    budget: &Budget,
) -> Limited<Proof> {
    if let Some(proof) = memory.recall(protocol, bad, budget) {
        return Ok(proof);
    }
    let is_finite =
        protocol.roles.iter().all(|role| role.most.is_some()) && !protocol.has_unbounded_values();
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
        &budget.with_effort(schedule::safety::FIRST_FINITE_SEARCH),
    ))?;
    let effort = match searched {
        Some(run @ Proof::Unsafe { .. }) => return Ok(run),
        Some(_) => schedule::safety::FIRST_FINITE_SEARCH,
        None => schedule::safety::AUTOMATA_BEFORE_FINITE_SEARCH,
    };
    if let Some(proof) = attempt(by_automata(&budget.with_effort(effort)))?.or(searched) {
        return Ok(proof);
    }
    match attempt(finite::by_search(protocol, bad, budget))? {
        Some(proof) => Ok(proof),
        None => by_automata(budget),
    }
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
    let by_lemmas = match budget.race(schedule::safety::FOR_AUTOMATA, automata, lemmas) {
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

/// Where lemmas were the last method that could give a proof.
fn concluded(
    protocol: &Protocol,
    bad: BadId,
    by_lemmas: Attempt,
    mut small: SmallSearch,
    budget: &Budget,
) -> Limited<Proof> {
    let undecided = match by_lemmas {
        Attempt::Decided(proof) => return Ok(proof),
        Attempt::Undecided(cause, leftovers) => (cause, leftovers),
        Attempt::Reached(theory, states) => {
            let share = budget.with_share_of_time(schedule::clock::LEAST_RUN_SHARE);
            let steps = match protocol.has_unbounded_values() {
                true => schedule::safety::LEAST_RUN_WITHOUT_BOUNDS,
                false => schedule::safety::LEAST_RUN,
            };
            if let Some(least) = small.run(protocol, bad, steps, &share)? {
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
    only_small(protocol, bad, undecided, small, &budget.for_summing_up())
}

/// A run in a small instance, or else those that are safe.
fn only_small(
    protocol: &Protocol,
    bad: BadId,
    (cause, leftovers): (Exhausted, Leftovers),
    mut small: SmallSearch,
    budget: &Budget,
) -> Limited<Proof> {
    let run = small.run(protocol, bad, u64::MAX, budget)?;
    Ok(run.unwrap_or_else(|| Proof::OnlySmall {
        cause: if small.has_run_out() { RUNS_OUT } else { cause },
        safe: small.safe(),
        leftovers,
    }))
}
