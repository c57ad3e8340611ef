//! Safety: for every length by an invariant or a finite image, and for one length by search.

mod abstraction;
mod certificate;
mod count_search;
mod counting;
mod learner;
mod reach;
mod symmetry;
#[cfg(test)]
mod tests;
mod unused;

pub(crate) use counting::{Counted, Features};
pub use counting::{CountingProof, Fact, Feature};
pub(crate) use reach::UnsafeRun;
pub use symmetry::Claim;
pub(crate) use symmetry::{ReachableJudgement, verify_where_reachable};
pub use unused::named_rules;
pub(crate) use unused::{never_firing, possible_configurations};

use crate::automata::{Dfa, Letter, Nfa, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{BadId, System};
use crate::regular::verify::{Gap, ImageProof, check_image};
use crate::schedule;
use abstraction::Abstraction;
use count_search::CountSearch;
use counting::Counting;
use learner::Learner;
use reach::{Direction, Halt, Reach};
use std::sync::Arc;

pub enum Proof {
    /// An inductive invariant that the certificate checker has accepted.
    Invariant(Dfa),
    /// An invariant on numbers of letters, which its own checker has accepted.
    Counting(Arc<CountingProof>),
    /// The pattern, restricted to S × S, whose finite image system is safe.
    Image {
        pattern: Dfa,
        reached: usize,
    },
    Unsafe(UnsafeRun),
    /// The pattern of `using` leaves an initial configuration out, or has an infinite image.
    Unfit(Gap),
    /// The image system is unsafe, and no real run is up to this length.
    Spurious {
        run: Vec<Word>,
        searched: usize,
    },
}

/// Up to this many letters, counting gets its full share of each round.
const FAVOURED_LETTERS: u64 = 12;
/// The longest configurations in which a real run is sought where an image is unsafe.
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

/// The searches for a regular invariant, which join one by one.
#[derive(Default)]
struct Race {
    joined: usize,
    running: Vec<Box<dyn Method>>,
    last_limit: Option<Exhausted>,
}

impl Race {
    /// Gives each method an allowance of steps. It is an error when none is left.
    fn round(
        &mut self,
        system: &System,
        bad: &Dfa,
        effort: u64,
        budget: &Budget,
    ) -> Limited<Option<Proof>> {
        if let Some((start, direction)) = METHODS.get(self.joined) {
            self.joined += 1;
            match Reach::new(system, bad, *direction, budget) {
                Ok(reach) => self.running.push(start(reach)),
                Err(limit @ (Exhausted::Size(_) | Exhausted::Count { .. })) => {
                    self.last_limit = Some(limit)
                }
                Err(stop) => return Err(stop),
            }
        } else if let Some(limit) = self.last_limit.filter(|_| self.running.is_empty()) {
            return Err(limit);
        }
        let mut index = 0;
        while let Some(method) = self.running.get_mut(index) {
            match turn(&mut **method, system, bad, effort, budget) {
                Ok(proof) => return Ok(Some(proof)),
                // Its allowance is used up. It goes on in the next round.
                Err(Exhausted::Effort) => index += 1,
                Err(limit @ (Exhausted::Size(_) | Exhausted::Count { .. })) => {
                    self.last_limit = Some(limit);
                    self.running.remove(index);
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}

/// Counting and the search over counts join after this many rounds, by which most proofs are done.
const ROUNDS_BEFORE_COUNTING: usize = 2;

/// Decides whether a bad set can be reached, at any length.
///
/// Each regular method works forwards from `init` and backwards from the bad set, as either can be
/// simple where the other is not. All take turns with allowances counted in steps, so the answer
/// does not depend on timing. If they stop without one, `sizes_up_to` says in the user's terms which
/// instances are safe, given their greatest length.
pub fn prove(
    system: &System,
    bad: BadId,
    counted: Counted,
    sizes_up_to: &dyn Fn(usize) -> Option<String>,
    budget: &Budget,
) -> Limited<Proof> {
    let words = &system.bad_set(bad).words;
    let (mut race, mut count_search) = (Race::default(), CountSearch::default());
    let mut counting: Option<Counting> = None;
    let mut effort = schedule::safety::FIRST_AUTOMATA_TURN;
    let stop = loop {
        let mut round = || {
            let regular = race.round(system, words, effort, budget);
            if race.joined < ROUNDS_BEFORE_COUNTING
                || !matches!(
                    regular,
                    Ok(None) | Err(Exhausted::Size(_) | Exhausted::Count { .. })
                )
            {
                return regular;
            }
            let counting = match &mut counting {
                Some(counting) => counting,
                none => none.insert(Counting::new(system, words, counted, budget)?),
            };
            // A large alphabet suits neither of these, so they get a share that falls with its
            // size.
            let share = 2 * effort * FAVOURED_LETTERS
                / FAVOURED_LETTERS.max((system.letter_count() as u64).pow(2) / FAVOURED_LETTERS);
            match counting.advance(share, budget)? {
                Some(proof) => Ok(Some(Proof::Counting(Arc::new(proof)))),
                None if let Some(words) = count_search.advance(system, bad, share, budget)? => {
                    Ok(Some(Proof::Unsafe(UnsafeRun {
                        words,
                        is_least: true,
                    })))
                }
                None if counting.is_running() || count_search.is_running() => Ok(None),
                None => regular,
            }
        };
        match round() {
            Ok(Some(proof)) => return Ok(proof),
            // Allowances are not charged to the caller's, so that is done here.
            Ok(None) => match budget.spend(effort as usize) {
                Ok(()) => {
                    effort = effort
                        .saturating_mul(2)
                        .min(schedule::safety::LAST_AUTOMATA_TURN)
                }
                Err(stop) => break stop,
            },
            Err(stop) => break stop,
        }
    };
    let safe = race
        .running
        .iter_mut()
        .filter_map(|method| method.reach().safe_up_to())
        .chain(count_search.safe_up_to())
        .max();
    let counted = match counting {
        Some(counting) if counting.is_running() => "; no counting invariant yet",
        Some(_) => "; counting does not apply, or proves too little",
        None => "",
    };
    budget.report(format!(
        "no regular invariant yet{counted}{}",
        safe.and_then(sizes_up_to)
            .map_or(String::new(), |sizes| format!("; safe up to {sizes}"))
    ));
    Err(stop)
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

/// A shortest run to a configuration, if there is one.
pub fn run_to(system: &System, word: &[Letter], budget: &Budget) -> Limited<Option<Vec<Word>>> {
    let mut reach = Reach::new(
        system,
        &Nfa::of_word(word).to_dfa(budget)?,
        Direction::Forward,
        budget,
    )?;
    match reach.complete(word.len(), budget) {
        Ok(_) => Ok(None),
        Err(Halt::Unsafe(length)) => reach.run_at(length, budget).map(Some),
        Err(Halt::Exhausted(cause)) => Err(cause),
    }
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
    let effort = budget.with_effort(schedule::safety::REAL_RUN_OF_IMAGE);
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
