//! `prove` on a protocol.
//!
//! The engines are given a smaller protocol: a slice, with two values of each opaque type, and
//! perhaps with some guards weakened. A `safe` is passed on only if that one *simulates* the user's,
//! whichever value of an opaque type is singled out. All that is said beside the verdict is read
//! off the same protocol, in its own variables, and so is true of the user's.

use super::answer::{Caveats, Evidence, Proof};
use super::replay::replay;
use super::starts::sizes_without_start;
use super::summary::{conditions, features};
use crate::automata::{Dfa, Nfa};
use crate::budget::{Budget, Exhausted, Limited, attempt, caught};
use crate::model::{BadId, BadRun, System};
use crate::protocol::{CounterFree, Counterexample, NormalForm, OPAQUE_VALUES, Protocol, State};
use crate::regular::encode::{Encoded, Encoding};
use crate::regular::safety::{self, Counted, UnsafeRun};
use crate::schedule;

/// Where two opaque values may be too few, a run is sought with these many.
const MORE_VALUES: [usize; 2] = [3, 4];

/// `normal` is the protocol's normal form, with the usual number of opaque values.
pub(super) fn by_automata(
    protocol: &Protocol,
    normal: &NormalForm,
    bad: BadId,
    budget: &Budget,
) -> Limited<Proof> {
    let attempted = |variant: &NormalForm, values: usize, budget: &Budget| {
        let opaque_sizes = vec![values; protocol.opaque_ids().count()];
        let slice = variant.slice_for(bad);
        let replay =
            |states: &[State]| replay(protocol, bad, &slice, (states, &opaque_sizes), budget);
        decide(protocol, &slice, &replay, budget)
    };
    let obstacle_in = |variant: &NormalForm| {
        let sliced = variant.slice_for(bad);
        sliced.needs_more_values(&sliced.bad[0].condition)
    };
    let proof = attempted(normal, OPAQUE_VALUES, budget)?;
    let Some(obstacle) = obstacle_in(normal).filter(|_| !matches!(proof, Proof::Unsafe { .. }))
    else {
        return Ok(proof);
    };
    let granted = normal.with_differences_granted();
    // A run of that one proves nothing.
    let give_up = |_: &[State]| Err(Exhausted::Effort);
    if obstacle_in(&granted).is_none()
        && let Some(proof @ (Proof::Safe { .. } | Proof::CannotStart)) = attempt(decide(
            protocol,
            &granted.slice_for(bad),
            &give_up,
            &budget.with_effort(schedule::safety::MORE_OPAQUE_VALUES),
        ))?
    {
        return Ok(proof);
    }
    for count in MORE_VALUES {
        if let Ok(variant) =
            caught(protocol.normal_form(&vec![count; protocol.opaque_ids().count()], budget))?
            && let Some(run @ Proof::Unsafe { .. }) = attempt(attempted(
                &variant,
                count,
                &budget.with_effort(schedule::safety::MORE_OPAQUE_VALUES),
            ))?
        {
            return Ok(run);
        }
    }
    Ok(Proof::OnlyWithTwo(obstacle))
}

/// Makes a run of the user's protocol out of the states of one of the slice.
type Replay<'a> = dyn Fn(&[State]) -> Limited<Counterexample> + 'a;

/// An opaque type has just the values that it has in the slice.
fn decide(
    whole: &Protocol,
    protocol: &NormalForm,
    replay: &Replay,
    budget: &Budget,
) -> Limited<Proof> {
    let marked = protocol.with_counters_as_marks();
    let marks = Vec::from_iter(protocol.counters().map(|(counter, _)| counter));
    let mut encoding = Encoding::sampled(&marked, budget)?;
    loop {
        // Counting does not see which processes carry a counter's marks, so it could not rule out
        // an escape to a letter that is missing only because of where they lie.
        encoding.vary(&marks)?;
        // An escape counts as bad, so an invariant shows that the letters are enough. And no run to
        // the bad set is shorter than the first run to either.
        let Encoded {
            mut system,
            escapes,
        } = encoding.encode(&[BadId(0)], budget)?;
        let really_bad = system.bad[0].words.clone();
        system.bad[0].words = Nfa::union(&[&really_bad, &escapes], budget)?.to_dfa(budget)?;
        let features = features(whole, protocol, &encoding);
        let sizes = |length| processes_up_to(protocol, length);
        let proof = safety::prove(
            &system,
            BadId(0),
            Counted::Features(&features),
            &sizes,
            budget,
        )?;
        let (evidence, invariant) = match &proof {
            safety::Proof::Invariant(_) | safety::Proof::Counting(_)
                if system.init.as_ref().is_some_and(|init| init.is_empty()) =>
            {
                return Ok(Proof::CannotStart);
            }
            safety::Proof::Invariant(invariant) => {
                let effort = budget.with_effort(schedule::remarks::IMPLIED_CONDITIONS);
                let summary = conditions(whole, protocol, &encoding, &system, invariant, &effort);
                let evidence = Evidence::Encoded {
                    states: invariant.state_count(),
                    summary: summary.unwrap_or_default(),
                    bad: whole
                        .bad_ids()
                        .find(|&id| whole.bad_set(id).name == protocol.bad[0].name)
                        .unwrap_or(BadId(0)),
                };
                (evidence, invariant)
            }
            safety::Proof::Counting(proof) => (Evidence::Counting(proof.clone()), &system.configs),
            safety::Proof::Unsafe(UnsafeRun { words, is_least }) => {
                if let Some(escaping) = words.last().filter(|last| !really_bad.contains(last)) {
                    encoding.extend_from(escaping.clone(), budget)?;
                    continue;
                }
                let state = |word| protocol.with_marks_counted(&marked, &encoding.state(word));
                let states = Vec::from_iter(words.iter().map(Vec::as_slice).map(state));
                return Ok(Proof::Unsafe {
                    run: BadRun::Protocol(replay(&states)?),
                    is_least: *is_least,
                });
            }
            _ => return Err(budget.internal_error("a proof by an image was not asked for")),
        };
        let effort = || budget.with_effort(schedule::remarks::EACH_CAVEAT);
        let init = system.init.clone().unwrap_or_default();
        let caveats = Caveats {
            never_fire: never_firing(whole, &encoding, &system, invariant, &effort()),
            idle_premises: idle_premises(&marked, &encoding, &system, invariant, &effort())
                .unwrap_or_default(),
            sizes_without_start: sizes_without_start(protocol, &encoding, &init, &effort())
                .unwrap_or_default(),
        };
        return Ok(Proof::Safe { evidence, caveats });
    }
}

/// The instances whose words have at most this length, in words. `None` if there is none.
fn processes_up_to(protocol: &NormalForm, length: usize) -> Option<String> {
    let fewest = protocol.roles.iter().map(|role| role.least).sum();
    // The first letter is that of the shared variables.
    let processes = length.checked_sub(1).filter(|&count| count >= fewest)?;
    let noun = if processes == 1 {
        "process"
    } else {
        "processes"
    };
    let in_all = if protocol.roles.len() > 1 {
        " in all"
    } else {
        ""
    };
    let values = match protocol.has_opaque_types() {
        true => ", with two values of each opaque type",
        false => "",
    };
    Some(format!("{processes} {noun}{in_all}{values}"))
}

/// The system is that of a slice, which may lack some rules, and so speaks only of the others.
fn never_firing(
    whole: &Protocol,
    encoding: &Encoding,
    system: &System,
    invariant: &Dfa,
    budget: &Budget,
) -> Vec<String> {
    if (0..system.rules.len()).all(|rule| encoding.has_fired(rule)) {
        return Vec::new();
    }
    let mut names = safety::never_firing(system, invariant, budget).unwrap_or_default();
    names.retain(|name| {
        let declared = whole.rules.iter().filter(|rule| rule.name == *name);
        let encoded = system.rules.iter().filter(|rule| rule.name == *name);
        declared.count() == encoded.count()
    });
    names
}

fn idle_premises(
    protocol: &CounterFree,
    encoding: &Encoding,
    system: &System,
    invariant: &Dfa,
    budget: &Budget,
) -> Limited<Vec<String>> {
    let (premises, mut idle) = (&protocol.bad[0].premises, Vec::new());
    if premises.is_empty() {
        return Ok(idle);
    }
    let possible = safety::possible_configurations(system, invariant, budget)?;
    for premise in premises {
        // The premise is asked as a bad set, so two opaque values must be enough for it too.
        if protocol.needs_more_values(&premise.condition).is_none()
            && (encoding.words_where(&premise.condition, budget)?)
                .intersection(&possible, budget)?
                .is_empty()
        {
            idle.push(premise.text.clone());
        }
    }
    Ok(idle)
}
