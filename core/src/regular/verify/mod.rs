//! Deciding, for every length, whether a pattern is a symmetry and meets its clauses.

mod apply;
mod closure;
mod counting;
mod failure;
mod function;
mod held;
mod image;
mod permutation;
mod positional;
mod pushdown;
mod regular;
mod reversal;
mod rules;
mod simulation;
mod synchronised;
#[cfg(test)]
mod tests;

pub use apply::{Images, apply};
pub use failure::{Failure, Gap};
pub(crate) use image::{ImageProof, check_image};
pub use permutation::{Instance, instantiate, instantiate_unverified};
pub(crate) use permutation::{explaining_permutation, likely_renaming};
pub(crate) use reversal::{mirror_image, section_mirror_image};
pub use rules::breaks;

use crate::budget::{Budget, Limited, attempt};
use crate::model::{Action, ActionId, Clause, Kind, Pattern, Positional, System, Wiring};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Judgement {
    Holds,
    Fails(Failure),
    /// No fault was found, but the pattern holds only if these unproved properties do.
    Assuming(Vec<&'static str>),
}

impl Judgement {
    fn from_search(failure: Option<Failure>) -> Self {
        failure.map_or(Judgement::Holds, Judgement::Fails)
    }

    pub fn holds(&self) -> bool {
        matches!(self, Judgement::Holds)
    }
}

/// A transducer with this many edges is worth testing for being a permutation of positions.
const WORTH_RECOGNISING: usize = 200;

const RECOGNITION_STEPS_PER_EDGE: u64 = 100;

/// Checks (S1), (S2) and the kind, and then each clause, for the pattern restricted to S × S.
/// Of the kind's demands, the one that fails on the shortest configuration is reported.
pub fn verify(
    system: &System,
    pattern: &Pattern,
    kind: Kind,
    clauses: &[Clause],
    budget: &Budget,
) -> Limited<Judgement> {
    let failure = match pattern {
        Pattern::Positional(positional) => judge(
            &positional::Permuting {
                system,
                positional,
                budget,
            },
            kind,
            clauses,
        )?,
        Pattern::Pushdown(pushdown) => {
            return pushdown::verify(system, pushdown, kind, clauses, budget);
        }
        Pattern::Regular(relation) => {
            if relation.edge_count() >= WORTH_RECOGNISING && relation.is_deterministic() {
                let effort =
                    budget.with_effort(RECOGNITION_STEPS_PER_EDGE * relation.edge_count() as u64);
                let wiring =
                    Wiring::recognise(&relation.to_dfa(budget)?, system.letter_count(), &effort);
                if let Some(wiring) = attempt(wiring)?.flatten() {
                    let pattern = Pattern::Positional(Positional::Wired(Arc::new(wiring)));
                    return verify(system, &pattern, kind, clauses, budget);
                }
            }
            judge(
                &regular::Regular::new(system, relation, budget)?,
                kind,
                clauses,
            )?
        }
    };
    Ok(Judgement::from_search(failure))
}

/// Checks (S2) and one clause that does not speak of steps.
pub fn check_clause(
    system: &System,
    pattern: &Pattern,
    clause: Clause,
    budget: &Budget,
) -> Limited<Judgement> {
    verify(
        &system.stepless(),
        pattern,
        Kind::Simulation,
        &[clause],
        budget,
    )
}

/// The value of `below` that puts no bound on the length of a fault.
const UNBOUNDED: usize = usize::MAX;

/// How often a witness for unbounded growth goes round its cycle.
const LAPS: usize = 3;

/// The searches for one form of pattern. Each finds a shortest fault, and may ignore those whose
/// configuration has `below` letters or more.
trait Decider {
    /// A fault of (S2). The other searches assume that there is none.
    fn lengthening(&self) -> Limited<Option<Failure>> {
        Ok(None)
    }

    fn clause(&self, clause: &Clause, below: usize) -> Limited<Option<Failure>>;

    /// A fault of (S1). `is_function` says that the pattern is known to be a total function on
    /// the configurations shorter than `below`.
    fn simulation(&self, is_function: bool, below: usize) -> Limited<Option<Failure>>;
}

fn judge(decider: &impl Decider, kind: Kind, clauses: &[Clause]) -> Limited<Option<Failure>> {
    judge_below(decider, kind, clauses, UNBOUNDED)
}

fn judge_below(
    decider: &impl Decider,
    kind: Kind,
    clauses: &[Clause],
    limit: usize,
) -> Limited<Option<Failure>> {
    if let Some(failure) = decider.lengthening()? {
        return Ok(Some(failure));
    }
    let mut shortest = Shortest {
        failure: None,
        below: limit,
    };
    // The demands that make it a function come first, as the check of (S1) is cheaper for one. The
    // check for a permutation is the dearest, so it comes when the bound on lengths is lowest.
    let (rest, function): (Vec<Clause>, Vec<Clause>) = kind
        .demands()
        .into_iter()
        .partition(|demand| matches!(demand, Clause::Permutation));
    for demand in &function {
        shortest.offer(|below| decider.clause(demand, below))?;
    }
    shortest.offer(|below| {
        let holds = |clause| {
            Ok(matches!(
                attempt(decider.clause(&clause, below))?,
                Some(None)
            ))
        };
        let is_function = kind >= Kind::Homomorphism
            || (holds(Clause::Functional)? && (kind == Kind::Total || holds(Clause::Total)?));
        decider.simulation(is_function, below)
    })?;
    for demand in &rest {
        shortest.offer(|below| decider.clause(demand, below))?;
    }
    for clause in clauses {
        if shortest.failure.is_none() {
            shortest.offer(|below| decider.clause(clause, below))?;
        }
    }
    Ok(shortest.failure)
}

/// The shortest of the faults that several searches find.
struct Shortest {
    failure: Option<Failure>,
    below: usize,
}

impl Shortest {
    fn offer(&mut self, search: impl FnOnce(usize) -> Limited<Option<Failure>>) -> Limited<()> {
        let found = match self.failure {
            Some(_) if self.below == 0 => None,
            // A fault in hand is an answer, even if the search for a shorter one outgrows the
            // limit. Later searches may rely on this one, so none is made.
            Some(_) => attempt(search(self.below))?.unwrap_or_else(|| {
                self.below = 0;
                None
            }),
            None => search(self.below)?,
        };
        if let Some(failure) =
            found.filter(|failure| failure.length().is_none_or(|length| length < self.below))
        {
            self.below = failure.length().unwrap_or(0);
            self.failure = Some(failure);
        }
        Ok(())
    }

    /// Searches each of a system's actions.
    fn step(
        system: &System,
        below: usize,
        search: impl Fn(ActionId, &Action, usize) -> Limited<Option<Failure>>,
    ) -> Limited<Option<Failure>> {
        let mut shortest = Shortest {
            failure: None,
            below,
        };
        for (id, action) in system.actions() {
            if let Some(failure) = search(id, action, shortest.below)? {
                shortest.offer(|_| Ok(Some(failure)))?;
            }
        }
        Ok(shortest.failure)
    }
}
