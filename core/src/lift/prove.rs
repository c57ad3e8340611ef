//! `prove` on a protocol.
//!
//! The engines are given a smaller protocol: a slice, with two values of each opaque type, and
//! perhaps with some guards weakened. A `safe` is passed on only if that one *simulates* the user's,
//! whichever value of an opaque type is singled out. All that is said beside the verdict is read
//! off the same protocol, in its own variables, and so is true of the user's.

use super::replay;
use super::summary::features;
use crate::automata::{Dfa, Nfa};
use crate::budget::{Budget, Limited, attempt};
use crate::encode::{Encoded, Encoding};
use crate::model::{BadId, Quote, System};
use crate::protocol::{Obstacle, Protocol, Run, Slice, Value};
use crate::safety::{self, Counted, CountingProof};

pub enum Proof {
    Safe {
        evidence: Evidence,
        never_fire: Vec<String>,
    },
    /// Safe only because no state is initial.
    CannotStart,
    /// A shortest run among those with the fewest processes, and the fewest opaque values from two.
    Unsafe(Run),
    /// Safe with two values of each opaque type, which may not be enough.
    OnlyWithTwo(Obstacle),
}

pub enum Evidence {
    Regular {
        /// Those of the invariant's automaton.
        states: usize,
        /// Conditions that the invariant implies, as a protocol writes them.
        summary: Vec<String>,
    },
    Counting(std::sync::Arc<CountingProof>),
}

const SUMMARY_EFFORT: u64 = 2_000_000;

/// The steps that may go into finding the rules that never fire.
const UNUSED_RULES_EFFORT: u64 = 2_000_000;

/// Where two opaque values may be too few, a run is sought with these many, for so many steps each.
const MORE_VALUES: [Value; 2] = [3, 4];
const FURTHER_EFFORT: u64 = 30_000_000;

pub fn prove(protocol: &Protocol, bad: usize, quote: Quote, budget: &Budget) -> Limited<Proof> {
    let attempted = |variant: &Protocol, budget: &Budget| {
        let slice = variant.slice_for(bad);
        decide(variant, bad, &slice, quote, budget)
    };
    let obstacle_in = |variant: &Protocol| {
        let sliced = variant.slice_for(bad).protocol;
        sliced.needs_more_values(&sliced.bad[0].condition)
    };
    let proof = attempted(protocol, budget)?;
    let Some(obstacle) = obstacle_in(protocol).filter(|_| !matches!(proof, Proof::Unsafe(_)))
    else {
        return Ok(proof);
    };
    let further =
        |variant: &Protocol| attempt(attempted(variant, &budget.with_effort(FURTHER_EFFORT)));
    let granted = protocol.with_differences_granted();
    if obstacle_in(&granted).is_none()
        && let Some(proof @ (Proof::Safe { .. } | Proof::CannotStart)) = further(&granted)?
    {
        return Ok(proof);
    }
    for count in MORE_VALUES {
        if let Some(run @ Proof::Unsafe(_)) = further(&protocol.with_opaque_values(count))? {
            return Ok(run);
        }
    }
    Ok(Proof::OnlyWithTwo(obstacle))
}

/// An opaque type has just the values that it is declared with here.
fn decide(
    whole: &Protocol,
    bad: usize,
    Slice {
        protocol,
        originals,
    }: &Slice,
    quote: Quote,
    budget: &Budget,
) -> Limited<Proof> {
    let marked = protocol.with_counters_as_marks();
    let marks = Vec::from_iter(protocol.counters().map(|(counter, _)| counter));
    let mut encoding = Encoding::sampled(&marked, None, budget)?;
    loop {
        // Counting does not see which processes carry a counter's marks, so it could not rule out
        // an escape to a letter that is missing only because of where they lie.
        encoding.vary(&marks)?;
        // An escape counts as bad, so an invariant shows that the letters are enough. And no run to
        // the bad set is shorter than the first run to either.
        let Encoded {
            mut system,
            escapes,
        } = encoding.encode(&[0], budget)?;
        let really_bad = system.bad[0].words.clone();
        system.bad[0].words = Nfa::union(&[&really_bad, &escapes], budget)?.to_dfa(budget)?;
        match safety::prove(
            &system,
            BadId(0),
            Counted::Features(&features(protocol, &encoding, quote)),
            budget,
        )? {
            safety::Proof::Invariant(_)
                if system.init.as_ref().is_some_and(|init| init.is_empty()) =>
            {
                return Ok(Proof::CannotStart);
            }
            safety::Proof::Invariant(invariant) => {
                let summary = super::summary::conditions(
                    protocol,
                    &encoding,
                    &system,
                    &invariant,
                    quote,
                    &budget.with_effort(SUMMARY_EFFORT),
                )
                .unwrap_or_default();
                return Ok(Proof::Safe {
                    evidence: Evidence::Regular {
                        states: invariant.state_count(),
                        summary,
                    },
                    never_fire: never_firing(whole, &encoding, &system, &invariant, budget),
                });
            }
            safety::Proof::Counting(proof) => {
                return Ok(Proof::Safe {
                    evidence: Evidence::Counting(proof),
                    never_fire: never_firing(whole, &encoding, &system, &system.configs, budget),
                });
            }
            safety::Proof::Unsafe(mut words) => {
                match words.pop_if(|last| !really_bad.contains(last)) {
                    Some(escaping) => encoding.extend_from(escaping, budget)?,
                    None => {
                        let states: Vec<_> = words
                            .iter()
                            .map(|word| protocol.with_marks_counted(&marked, &encoding.state(word)))
                            .collect();
                        return replay(whole, bad, (protocol, originals), &states, budget)
                            .map(Proof::Unsafe);
                    }
                }
            }
            _ => return Err(budget.internal_error("a proof by an image was not asked for")),
        }
    }
}

/// The system is that of a slice, which may lack some rules, and so speaks only of the others.
fn never_firing(
    protocol: &Protocol,
    encoding: &Encoding,
    system: &System,
    invariant: &Dfa,
    budget: &Budget,
) -> Vec<String> {
    if (0..system.rules.len()).all(|rule| encoding.has_fired(rule)) {
        return Vec::new();
    }
    let mut names =
        safety::never_firing(system, invariant, &budget.with_effort(UNUSED_RULES_EFFORT))
            .unwrap_or_default();
    names.retain(|name| {
        protocol
            .rules
            .iter()
            .filter(|rule| rule.name == *name)
            .count()
            == system
                .rules
                .iter()
                .filter(|rule| rule.name == *name)
                .count()
    });
    names
}
