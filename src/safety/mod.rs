//! Safety: for every length by an invariant or a finite image, and for one length by search.

mod abstraction;
mod certificate;
mod explore;
mod learner;
mod reach;
#[cfg(test)]
mod tests;
mod unused;

pub use explore::{BadRun, Exploration, Reduction, explore};
pub use unused::never_firing;

use crate::automata::{Dfa, Nfa, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{BadId, System};
use crate::verify::{Gap, ImageProof, check_image};
use abstraction::Abstraction;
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

/// A search for a set that holds the seeds of its [`Reach`], is closed under its steps, and misses
/// its targets. It can be resumed after its allowance of effort has run out.
trait Method {
    fn closed_set(&mut self, budget: &Budget) -> Result<Dfa, Halt>;

    fn reach(&mut self) -> &mut Reach;
}

type Start = fn(Reach) -> Box<dyn Method>;

/// In the order in which they join.
const METHODS: [(Start, Direction); 4] = [
    (|reach| Box::new(Learner::new(reach)), Direction::Forward),
    (|reach| Box::new(Learner::new(reach)), Direction::Backward),
    (
        |reach| Box::new(Abstraction::new(reach)),
        Direction::Forward,
    ),
    (
        |reach| Box::new(Abstraction::new(reach)),
        Direction::Backward,
    ),
];

/// Decides whether a bad set can be reached, at any length.
///
/// Each method works forwards from `init` and backwards from the bad set, as either can be simple
/// where the other is not. They take turns with allowances counted in steps, so the answer does
/// not depend on timing.
pub fn prove(system: &System, bad: BadId, budget: &Budget) -> Limited<Proof> {
    let bad = &system.bad_set(bad).words;
    let mut waiting = METHODS.iter();
    let mut running: Vec<Box<dyn Method>> = Vec::new();
    let mut effort = FIRST_EFFORT;
    let mut last_limit = None;
    while !running.is_empty() || waiting.len() > 0 {
        if let Some((start, direction)) = waiting.next() {
            match Reach::new(system, bad, *direction, budget) {
                Ok(reach) => running.push(start(reach)),
                Err(limit @ (Exhausted::Size(_) | Exhausted::Count { .. })) => {
                    last_limit = Some(limit)
                }
                Err(stop) => return Err(stop),
            }
        }
        let mut index = 0;
        while let Some(method) = running.get_mut(index) {
            match turn(&mut **method, system, bad, effort, budget) {
                Ok(proof) => return Ok(proof),
                // Its allowance is used up. It goes on in the next round.
                Err(Exhausted::Effort) => index += 1,
                Err(limit @ (Exhausted::Size(_) | Exhausted::Count { .. })) => {
                    last_limit = Some(limit);
                    running.remove(index);
                }
                Err(stop) => {
                    let safe = running
                        .iter_mut()
                        .filter_map(|method| method.reach().safe_up_to())
                        .max();
                    if let Some(length) = safe {
                        budget.report(format!("{}; safe up to length {length}", budget.progress()));
                    }
                    return Err(stop);
                }
            }
        }
        effort = effort.saturating_mul(2);
    }
    Err(last_limit
        .unwrap_or_else(|| budget.internal_error("every proof method ended without a cause")))
}

/// Lets one method work for an allowance of steps, and has its answer checked.
fn turn(
    method: &mut dyn Method,
    system: &System,
    bad: &Dfa,
    effort: u64,
    budget: &Budget,
) -> Limited<Proof> {
    let invariant = match method.closed_set(&budget.with_effort(effort)) {
        Ok(set) if method.reach().direction == Direction::Forward => set,
        Ok(avoided) => Nfa::universal(system.letter_count())
            .difference(&avoided, budget)?
            .to_dfa(budget)?,
        Err(Halt::Unsafe(length)) => {
            return Ok(Proof::Unsafe(method.reach().least_run(length, budget)?));
        }
        Err(Halt::Exhausted(cause)) => return Err(cause),
    };
    if !certificate::proves_safety(system, bad, &invariant, budget)? {
        return Err(budget.internal_error("the checker refused an invariant"));
    }
    Ok(Proof::Invariant(invariant))
}

/// Model-checks the image under a relation that has been verified to be a simulation.
pub fn prove_by_image(
    system: &System,
    bad: BadId,
    relation: &Nfa,
    budget: &Budget,
) -> Limited<Proof> {
    let relation = system.restrict(relation, budget)?;
    let run = match check_image(system, &relation, &[bad], budget)? {
        ImageProof::Safe { reached } => {
            return Ok(Proof::Image {
                pattern: relation.to_dfa(budget)?,
                reached,
            });
        }
        ImageProof::Gap(Gap::Reaches { run, .. }) => run,
        ImageProof::Gap(gap) => return Ok(Proof::Unfit(gap)),
    };
    let mut reach = Reach::new(
        system,
        &system.bad_set(bad).words,
        Direction::Forward,
        budget,
    )?;
    let effort = budget.with_effort(CONFIRMATION_EFFORT);
    for length in 0..=CONFIRMATION_LENGTH {
        match reach.complete(length, &effort) {
            Ok(_) => {}
            Err(Halt::Unsafe(length)) => return reach.least_run(length, budget).map(Proof::Unsafe),
            Err(Halt::Exhausted(stop @ (Exhausted::Interrupted | Exhausted::Internal(_)))) => {
                return Err(stop);
            }
            Err(Halt::Exhausted(_)) => {
                return Ok(Proof::Spurious {
                    run,
                    searched: length.saturating_sub(1),
                });
            }
        }
    }
    Ok(Proof::Spurious {
        run,
        searched: CONFIRMATION_LENGTH,
    })
}
