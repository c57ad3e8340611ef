//! `prove` by quantified lemmas, and what it remembers from one bad set to the next.

use super::answer::{Caveats, Evidence, Proof};
use super::small::search_small;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::lemmas::logic::Theory;
use crate::lemmas::{self, LemmaProof, OpenStep, Sought};
use crate::model::BadRun;
use crate::protocol::{BadId, Counterexample, Interpreter, Protocol, Run};
use std::sync::Arc;

/// The steps for checking the protocol's own invariants, before any lemma is sought.
const WRITTEN_EFFORT: u64 = 1_500_000_000;
const BRIEF_WRITTEN_EFFORT: u64 = 100_000_000;
/// For a run with the fewest processes, and then for any.
const LEAST_RUN_EFFORT: u64 = 60_000_000;
const RUN_EFFORT: u64 = 2_000_000_000;

/// How long lemmas are sought.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    Brief,
    Full,
}

impl Patience {
    fn rounds(self) -> u32 {
        match self {
            Patience::Brief => 2,
            Patience::Full => 7,
        }
    }
}

/// One proof can cover several bad sets of a protocol.
#[derive(Default)]
pub struct Memory {
    theory: Option<Arc<Theory>>,
    has_tried_written: bool,
    proofs: Vec<Arc<LemmaProof>>,
}

pub(super) enum Attempt {
    Decided(Proof),
    Undecided(Exhausted, Option<Box<OpenStep>>),
}

fn safe(proof: &Arc<LemmaProof>, bad: BadId) -> Proof {
    Proof::Safe {
        evidence: Evidence::Lemmas(proof.clone(), bad),
        caveats: Caveats::default(),
    }
}

/// A run, once it is known that an instance of these sizes has one.
fn unsafe_within(
    protocol: &Protocol,
    theory: &Theory,
    bad: BadId,
    sizes: Vec<usize>,
    budget: &Budget,
) -> Limited<Option<Proof>> {
    if let found @ Proof::Unsafe { .. } = search_small(
        protocol,
        bad,
        Exhausted::Effort,
        &budget.with_shared_effort(LEAST_RUN_EFFORT),
    )? {
        return Ok(Some(found));
    }
    let Some(states) = attempt(lemmas::run_within(
        protocol,
        theory,
        bad,
        sizes,
        &budget.with_effort(RUN_EFFORT),
    ))?
    .flatten() else {
        return Ok(None);
    };
    let interpreter = Interpreter::new(protocol, &states[0].sizes, budget);
    let step = |pair: &[crate::protocol::State]| {
        interpreter
            .step_to(&pair[0], |next| Ok(*next == pair[1]))?
            .ok_or_else(|| {
                budget.internal_error("the interpreter does not confirm a step of logic")
            })
    };
    let run = Run {
        start: states[0].clone(),
        steps: states.windows(2).map(step).collect::<Limited<_>>()?,
    };
    Ok(Some(Proof::Unsafe {
        run: BadRun::Protocol(Counterexample::confirmed(protocol, bad, run, budget)?),
        is_least: false,
    }))
}

impl Memory {
    pub(super) fn recall(&self, bad: BadId) -> Option<Proof> {
        self.proofs
            .iter()
            .find(|proof| proof.covers(bad))
            .map(|proof| safe(proof, bad))
    }

    fn seek(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        patience: Patience,
        budget: &Budget,
    ) -> Limited<Attempt> {
        let theory = match &mut self.theory {
            Some(theory) => theory.clone(),
            unknown => unknown.insert(lemmas::theory_of(protocol, budget)?).clone(),
        };

        if !self.has_tried_written {
            let effort = if patience == Patience::Full {
                WRITTEN_EFFORT
            } else {
                BRIEF_WRITTEN_EFFORT
            };
            let checked = attempt(lemmas::as_written(&theory, &budget.with_effort(effort)))?;
            self.has_tried_written = checked.is_some() || patience == Patience::Full;
            self.proofs.extend(checked.flatten().map(Arc::new));
        }
        let mut open = None;
        if self.recall(bad).is_none() {
            match lemmas::seek(protocol, &theory, bad, patience.rounds(), budget)? {
                Sought::Proved(proof) => self.proofs.push(Arc::new(proof)),
                Sought::Reached(ref sizes)
                    if let Some(run) =
                        unsafe_within(protocol, &theory, bad, sizes.clone(), budget)? =>
                {
                    return Ok(Attempt::Decided(run));
                }
                Sought::Reached(_) => {}
                Sought::Stuck(step) => open = step.map(Box::new),
            }
        }
        Ok(self.recall(bad).map_or(
            Attempt::Undecided(
                Exhausted::Undecided("no lemmas were found that are inductive"),
                open,
            ),
            Attempt::Decided,
        ))
    }

    pub(super) fn attempt(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        patience: Patience,
        budget: &Budget,
    ) -> Limited<Attempt> {
        match self.seek(protocol, bad, patience, budget) {
            Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
            Err(cause) => Ok(Attempt::Undecided(cause, None)),
            attempted => attempted,
        }
    }

    /// A proof by lemmas, whatever other methods apply. With `is_quick`, only one that is quick to find.
    pub fn lemmas(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        is_quick: bool,
        budget: &Budget,
    ) -> Limited<Result<Arc<LemmaProof>, Exhausted>> {
        Ok(
            match self.attempt(
                protocol,
                bad,
                if is_quick {
                    Patience::Brief
                } else {
                    Patience::Full
                },
                budget,
            )? {
                Attempt::Decided(Proof::Safe {
                    evidence: Evidence::Lemmas(proof, _),
                    ..
                }) => Ok(proof),
                Attempt::Decided(_) => Err(Exhausted::Undecided("it is unsafe")),
                Attempt::Undecided(cause, _) => Err(cause),
            },
        )
    }
}
