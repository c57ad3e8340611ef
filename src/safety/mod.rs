//! Safety: for every length by an invariant or a finite image, and for one length by search.

mod certificate;
mod explore;
mod learner;
mod reach;

pub use explore::{Exploration, Reduction, explore};

use crate::automata::{Dfa, Nfa, Word};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{BadId, System};
use crate::verify::{Gap, ImageProof, check_image};
use learner::Learner;
use reach::{Direction, Halt, Reach};

pub enum Proof {
    /// An inductive invariant that the certificate checker has accepted.
    Invariant(Dfa),
    /// The pattern, restricted to S × S, whose finite image system is safe.
    Image { pattern: Dfa, reached: usize },
    /// A shortest run among those of the least length.
    Unsafe(Vec<Word>),
    /// The pattern of `using` leaves an initial configuration out, or has an infinite image.
    Unfit(Gap),
    /// The image system is unsafe, and no real run is up to this length.
    Spurious { run: Vec<Word>, searched: usize },
}

/// The steps that each method gets in the first round. The allowance doubles every round.
const FIRST_EFFORT: u64 = 200_000;
/// The steps spent looking for a real run when an image is unsafe.
const CONFIRMATION_EFFORT: u64 = 30_000_000;
const CONFIRMATION_LENGTH: usize = 64;

/// Decides whether a bad set can be reached, at any length.
///
/// The reachable configurations are learnt forwards from `init`, and those that reach the bad set
/// backwards from it; either can be regular where the other is not. The two take turns with
/// allowances counted in steps, so the answer does not depend on timing.
pub fn prove(system: &System, bad: BadId, budget: &Budget) -> Limited<Proof> {
    let bad = &system.bad[bad.0].words;
    let mut learners = Vec::new();
    let mut waiting = vec![Direction::Backward, Direction::Forward];
    let mut effort = FIRST_EFFORT;
    loop {
        if let Some(direction) = waiting.pop() {
            match attempt(Reach::new(system, bad, direction, budget))? {
                Some(reach) => learners.push(Learner::new(reach)),
                None => continue,
            }
        }
        let mut last_limit = None;
        let mut index = 0;
        while let Some(learner) = learners.get_mut(index) {
            match learner.invariant(&budget.with_effort(effort)) {
                Ok(invariant) if certificate::proves_safety(system, bad, &invariant, budget)? => {
                    return Ok(Proof::Invariant(invariant));
                }
                Err(Halt::Unsafe(length)) => return learner.reach.least_run(length, budget).map(Proof::Unsafe),
                Err(Halt::Exhausted(Exhausted::Effort)) => index += 1,
                Err(Halt::Exhausted(stop @ (Exhausted::Time(_) | Exhausted::Interrupted))) => return Err(stop),
                Err(Halt::Exhausted(limit)) => {
                    last_limit = Some(limit);
                    learners.remove(index);
                }
                Ok(_) => drop(learners.remove(index)),
            }
        }
        if learners.is_empty() && waiting.is_empty() {
            return Err(last_limit.unwrap_or(Exhausted::Effort));
        }
        effort = effort.saturating_mul(2);
    }
}

/// Model-checks the image under a relation that has been verified to be a simulation.
pub fn prove_by_image(system: &System, bad: BadId, relation: &Nfa, budget: &Budget) -> Limited<Proof> {
    let relation = system.restrict(relation, budget)?;
    let run = match check_image(system, &relation, &[bad], budget)? {
        ImageProof::Safe { reached } => return Ok(Proof::Image { pattern: relation.to_dfa(budget)?, reached }),
        ImageProof::Gap(Gap::Reaches { run, .. }) => run,
        ImageProof::Gap(gap) => return Ok(Proof::Unfit(gap)),
    };
    let mut reach = Reach::new(system, &system.bad[bad.0].words, Direction::Forward, budget)?;
    let effort = budget.with_effort(CONFIRMATION_EFFORT);
    for length in 0..=CONFIRMATION_LENGTH {
        match reach.complete(length, &effort) {
            Ok(_) => {}
            Err(Halt::Unsafe(length)) => return reach.least_run(length, budget).map(Proof::Unsafe),
            Err(Halt::Exhausted(Exhausted::Interrupted)) => return Err(Exhausted::Interrupted),
            Err(Halt::Exhausted(_)) => return Ok(Proof::Spurious { run, searched: length.saturating_sub(1) }),
        }
    }
    Ok(Proof::Spurious { run, searched: CONFIRMATION_LENGTH })
}
