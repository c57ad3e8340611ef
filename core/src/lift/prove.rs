//! `prove` on a protocol.

use super::replay;
use super::summary::features;
use crate::automata::{Dfa, Nfa};
use crate::budget::{Budget, Limited, attempt};
use crate::encode::{Encoded, Encoding};
use crate::model::{BadId, Quote, System};
use crate::protocol::{Obstacle, Protocol, Run, Value};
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
    let condition = &protocol.bad[bad].condition;
    let proof = decide(protocol, bad, quote, budget)?;
    let obstacle = protocol
        .slice_for(condition)
        .protocol
        .needs_more_values(condition);
    let Some(obstacle) = obstacle.filter(|_| !matches!(proof, Proof::Unsafe(_))) else {
        return Ok(proof);
    };
    let further = |variant: &Protocol| {
        attempt(decide(
            variant,
            bad,
            quote,
            &budget.with_effort(FURTHER_EFFORT),
        ))
    };
    let granted = protocol.with_differences_granted();
    let is_enough = granted
        .slice_for(condition)
        .protocol
        .needs_more_values(condition)
        .is_none();
    if is_enough && let Some(proof @ (Proof::Safe { .. } | Proof::CannotStart)) = further(&granted)?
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
fn decide(protocol: &Protocol, bad: usize, quote: Quote, budget: &Budget) -> Limited<Proof> {
    let marked = protocol.with_counters_as_marks();
    let slice = marked.slice_for(&marked.bad[bad].condition);
    let mut encoding = Encoding::sampled(&slice.protocol, None, budget)?;
    loop {
        // An escape counts as bad, so an invariant shows that the letters are enough. And no run to
        // the bad set is shorter than the first run to either.
        let Encoded {
            mut system,
            escapes,
        } = encoding.encode(&[bad], budget)?;
        let really_bad = system.bad[0].words.clone();
        system.bad[0].words = Nfa::union(&[&really_bad, &escapes], budget)?.to_dfa(budget)?;
        match safety::prove(
            &system,
            BadId(0),
            Counted::Features(&features(protocol, &encoding, &slice.matters, quote)),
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
                    bad,
                    quote,
                    &budget.with_effort(SUMMARY_EFFORT),
                )
                .unwrap_or_default();
                return Ok(Proof::Safe {
                    evidence: Evidence::Regular {
                        states: invariant.state_count(),
                        summary,
                    },
                    never_fire: never_firing(protocol, &encoding, &system, &invariant, budget),
                });
            }
            safety::Proof::Counting(proof) => {
                return Ok(Proof::Safe {
                    evidence: Evidence::Counting(proof),
                    never_fire: never_firing(protocol, &encoding, &system, &system.configs, budget),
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
                        return replay(protocol, &states, &slice.matters, bad, budget)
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
