//! Judging patterns only where a system can be.
//!
//! Let X be the least set that holds `init` and is closed under the steps and the patterns. X need
//! not be regular, but the patterns hold on X if they hold on a superset that is closed likewise.
//! The learner supplies such supersets. Each is put to `verify`, and a witness is then either
//! outside X, which teaches the learner something, or a real fault. As the superset has no shorter
//! witness, X has none either.
//!
//! Most systems reach a set that their symmetries keep. So the steps are first tried alone, which
//! needs no table of a pattern, and works for mirrors too.

use super::learner::{Learned, Learner, Objector};
use super::reach::{Direction, Halt, Reach};
use super::{Method, certificate, run_to};
use crate::automata::{Dfa, Nfa, Pair, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Clause, Kind, Pattern, System};
use crate::verify::{Failure, Judgement, check_clause, verify};

#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub system: &'a System,
    pub patterns: &'a [Pattern],
    pub kind: Kind,
    /// Each must be true of a subset if it is true of the set.
    pub clauses: &'a [Clause],
    /// Whether steps must be matched. Otherwise only the clauses are asked.
    pub matches_steps: bool,
    /// Configurations that X is expected not to hold.
    pub avoided: &'a Dfa,
}

pub enum Ruling {
    /// They hold on this superset of X, which the certificate checker has accepted.
    Holds(Dfa),
    /// The witness lies in X. `run` leads there, by steps and by the patterns.
    Fails {
        pattern: usize,
        failure: Box<Failure>,
        run: Vec<Word>,
    },
    /// X holds this one of the avoided configurations.
    Reaches(Word),
}

/// What is wrong with one superset.
struct Objection {
    pattern: usize,
    failure: Failure,
    /// Whether the pattern leads out of the set. Otherwise it fails inside it.
    is_leak: bool,
}

/// How many lengths are searched exactly before the learner begins, and the steps that they get.
const SHORT_LENGTHS: usize = 6;
const SHORT_EFFORT: u64 = 1_000_000;

pub fn verify_where_reachable(claim: Claim, budget: &Budget) -> Limited<Ruling> {
    if let Some(ruling) = rule_on(claim, claim.system, budget)? {
        return Ok(ruling);
    }
    let system = claim.system;
    let mut closed = system.clone();
    for pattern in claim.patterns {
        let table = pattern
            .regular(system.letter_count(), budget)?
            .filter(|table| !table.has_label(Pair::is_padded));
        let table = table.ok_or(Exhausted::Undecided(
            "the pattern leaves the reachable states, and it needs a stack or changes lengths, so \
             where it leads is not followed",
        ))?;
        closed
            .actions
            .push(system.restrict(&table, budget)?.to_dfa(budget)?);
    }
    closed.step = Nfa::union(
        &Vec::from_iter(closed.actions.iter().map(|action| &**action)),
        budget,
    )?
    .to_dfa(budget)?;
    rule_on(claim, &closed, budget)?
        .ok_or_else(|| budget.internal_error("a pattern leaves a set that is closed under it"))
}

/// Works on what `mover` reaches. `None` if a pattern leads out of that.
fn rule_on(claim: Claim, mover: &System, budget: &Budget) -> Limited<Option<Ruling>> {
    let mut learner = Learner::new(Reach::new(
        mover,
        claim.avoided,
        Direction::Forward,
        budget,
    )?);
    let mut latest = None;
    let mut suspects = |set: &Dfa, budget: &Budget| {
        latest = objection(claim, set, budget)?;
        Ok(latest.as_ref().map(Objection::words))
    };
    let learned = match short_fault(
        learner.reach(),
        &mut suspects,
        &budget.with_effort(SHORT_EFFORT),
    ) {
        Ok(true) => Ok(Learned::Upheld),
        Ok(false) | Err(Halt::Exhausted(Exhausted::Effort)) => {
            learner.fitting_set(&mut suspects, budget)
        }
        Err(halt) => Err(halt),
    };
    match learned {
        Ok(Learned::Fits(set))
            if certificate::proves_safety(mover, claim.avoided, &set, budget)? =>
        {
            Ok(Some(Ruling::Holds(
                set.intersection(&claim.system.configs, budget)?
                    .to_dfa(budget)?,
            )))
        }
        Ok(Learned::Fits(_)) => Err(budget.internal_error("the checker refused an invariant")),
        Ok(Learned::Upheld) => {
            let Some(objection) = latest.filter(|objection| !objection.is_leak) else {
                return Ok(None);
            };
            let words = objection.words();
            let source = words.first().ok_or(Exhausted::Undecided(
                "the pattern is no one permutation of positions on a superset of the reachable \
                 states; try `as complete`",
            ))?;
            let run = run_to(mover, source, budget)?
                .ok_or_else(|| budget.internal_error("a witness is not reached"))?;
            Ok(Some(Ruling::Fails {
                pattern: objection.pattern,
                failure: Box::new(objection.failure),
                run,
            }))
        }
        Err(Halt::Unsafe(length)) => Ok(learner
            .reach()
            .least_run(length, budget)?
            .pop()
            .map(Ruling::Reaches)),
        Err(Halt::Exhausted(cause)) => Err(cause),
    }
}

/// Whether there is an objection to exactly what is reached at a short length. That refutes a claim
/// even where the learner would find no invariant at all.
fn short_fault(reach: &mut Reach, objector: &mut Objector, budget: &Budget) -> Result<bool, Halt> {
    for length in reach.seeds.lengths().from(0).take(SHORT_LENGTHS) {
        let reached = reach.complete(length, budget)?;
        if objector(&reach.slices.language(reached, budget)?, budget)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Objection {
    /// The configurations on whose being in the set, or not, it rests.
    fn words(&self) -> Vec<Word> {
        match &self.failure {
            Failure::Pair { from, image, .. } if self.is_leak => vec![from.clone(), image.clone()],
            Failure::TwoSources { from, other, .. } => vec![from.clone(), other.clone()],
            Failure::Step { from, .. }
            | Failure::Pair { from, .. }
            | Failure::NoImage { from, .. }
            | Failure::TwoImages { from, .. } => vec![from.clone()],
            _ => Vec::new(),
        }
    }
}

/// The shortest objection to a set that is closed under the steps. A leak wins a tie, as it makes
/// the pattern look partial inside the set.
fn objection(claim: Claim, set: &Dfa, budget: &Budget) -> Limited<Option<Objection>> {
    let system = claim.system;
    let configs = set.intersection(&system.configs, budget)?.to_dfa(budget)?;
    let inside = |action: &Dfa| {
        action
            .restricted(&configs, &configs, budget)?
            .to_dfa(budget)
    };
    let actions = system
        .actions
        .iter()
        .filter(|_| claim.matches_steps)
        .map(inside)
        .collect::<Limited<_>>()?;
    let within = System {
        configs,
        actions,
        ..system.stepless()
    };

    let mut objections = Vec::new();
    for (index, pattern) in claim.patterns.iter().enumerate() {
        let keeps_set = check_clause(
            system,
            pattern,
            Clause::Preserves(within.configs.clone()),
            budget,
        )?;
        for (is_leak, judgement) in [
            (true, keeps_set),
            (
                false,
                verify(&within, pattern, claim.kind, claim.clauses, budget)?,
            ),
        ] {
            match judgement {
                Judgement::Holds => {}
                Judgement::Fails(failure) => objections.push(Objection {
                    pattern: index,
                    is_leak: is_leak && failure.reason() == crate::model::Reason::Preserves,
                    failure,
                }),
                Judgement::Assuming(_) => {
                    return Err(Exhausted::Undecided(
                        "the pattern's stack does not rise and fall as that of a mirror with a \
                         fixed border does",
                    ));
                }
            }
        }
    }
    Ok(objections
        .into_iter()
        .min_by_key(|own| (own.failure.length().unwrap_or(usize::MAX), !own.is_leak)))
}
