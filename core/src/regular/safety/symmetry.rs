//! Judging patterns only where a system can be.
//!
//! Let X be the least set that holds `init` and is closed under the steps and the patterns. X need
//! not be regular, but the patterns hold on X if they hold on a superset that is closed likewise.
//! The learner supplies such supersets. Each is put to `verify`, and a witness is then either
//! outside X, which teaches the learner something, or a real fault. As the superset has no shorter
//! witness, X has none either.
//!
//! Most systems reach a set that their symmetries keep. So the steps are first tried alone, which
//! needs no table of a pattern. Otherwise the patterns join the steps. A mirror cannot, as it is not
//! regular; but if it is a symmetry then it takes runs to runs, so its images of `init` are enough.

use super::learner::{Learned, Learner, Objector};
use super::reach::{Direction, Halt, Reach};
use super::{Method, certificate, run_to};
use crate::automata::{Dfa, Nfa, Pair, Word, convolve};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Clause, Kind, Pattern, Positional, System};
use crate::regular::verify::{Failure, Judgement, apply, check_clause, mirror_image, verify};
use crate::schedule;

#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub system: &'a System,
    pub patterns: &'a [Pattern],
    pub kind: Kind,
    /// They are checked on a superset of X, so each must carry over to subsets.
    pub clauses: &'a [Clause],
    /// Whether a pattern must take steps to steps. If not, `verify` gets a system without steps.
    pub matches_steps: bool,
    /// Configurations that X is expected not to hold.
    pub avoided: &'a Dfa,
}

pub enum ReachableJudgement {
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

/// How many lengths are searched exactly before the learner begins.
const SHORT_LENGTHS: usize = 6;

pub fn verify_where_reachable(claim: Claim, budget: &Budget) -> Limited<ReachableJudgement> {
    if let Some(judgement) = judge_on_reachable(claim, claim.system, budget)? {
        return Ok(judgement);
    }
    let system = claim.system;
    let init = system.init.clone().unwrap_or_default();
    let (mut closed, mut starts) = (system.clone(), vec![Nfa::clone(&init)]);
    let mut mirrors = Vec::new();
    let mut is_closed = true;
    for pattern in claim.patterns {
        let table = pattern.regular(system.letter_count(), budget)?;
        if let Some(table) = table.filter(|table| !table.has_label(Pair::is_padded)) {
            let moves = system.restrict(&table, budget)?;
            closed.actions.push(moves.to_dfa(budget)?);
            continue;
        }
        is_closed = false;
        if let Pattern::Positional(mirror @ Positional::Mirror(fold)) = pattern {
            starts.push(mirror_image(*fold, &init, budget)?.intersection(&system.configs, budget)?);
            mirrors.push(mirror);
        }
    }
    let moves = Vec::from_iter(closed.actions.iter().map(|action| &**action));
    closed.step = Nfa::union(&moves, budget)?.to_dfa(budget)?;
    closed.init = Some(Nfa::union(&Vec::from_iter(&starts), budget)?.to_dfa(budget)?);
    let mut judgement = judge_on_reachable(claim, &closed, budget)?.ok_or_else(|| match is_closed {
        true => budget.internal_error("a pattern leaves a set that is closed under it"),
        false => Exhausted::Undecided(
            "the pattern leaves the reachable states, and it needs a stack or changes lengths, so \
             where it leads is not followed",
        ),
    })?;
    // A run that starts in a mirror's image of `init` gets that move in front.
    if let ReachableJudgement::Fails { run, .. } = &mut judgement
        && let Some(first) = run.first().filter(|first| !init.contains(first))
    {
        let mut sources = mirrors
            .iter()
            .map(|mirror| mirror.at(first.len()).permute(first));
        let source = sources.find(|source| init.contains(source));
        let source = source.ok_or_else(|| budget.internal_error("a run starts nowhere"))?;
        run.insert(0, source);
    }
    Ok(judgement)
}

/// A pattern that leads out of what is reached, though not at the start of a run, has lost track of
/// the run at some step. This finds that step, if the pattern is a function along the way.
fn lost_step(
    claim: Claim,
    pattern: usize,
    run: &[Word],
    budget: &Budget,
) -> Limited<Option<ReachableJudgement>> {
    let system = claim.system;
    let mut images: Vec<Word> = Vec::new();
    for (index, to) in run.iter().enumerate() {
        let found = apply(system, &claim.patterns[pattern], to, budget)?;
        let ([missing], true) = (&found.words[..], found.complete) else {
            return Ok(None);
        };
        if let Some(image) = images.last() {
            let from = &run[index - 1];
            let (step, wanted) = (convolve(from, to), convolve(image, missing));
            let mut actions = system.actions();
            if let Some((action, _)) =
                actions.find(|(_, steps)| steps.accepts(&step) && !steps.accepts(&wanted))
            {
                let failure = Failure::Step {
                    from: from.clone(),
                    to: to.clone(),
                    image: image.clone(),
                    missing: Some(missing.clone()),
                    action,
                };
                return Ok(Some(ReachableJudgement::Fails {
                    pattern,
                    failure: Box::new(failure),
                    run: run[..index].to_vec(),
                }));
            }
        }
        images.push(missing.clone());
    }
    Ok(None)
}

/// Judges the claim on the configurations that `explored` reaches: the claim's system, perhaps with
/// the patterns as further steps. `None` if a pattern leads out of those configurations.
fn judge_on_reachable(
    claim: Claim,
    explored: &System,
    budget: &Budget,
) -> Limited<Option<ReachableJudgement>> {
    let mut learner = Learner::new(Reach::new(
        explored,
        claim.avoided,
        Direction::Forward,
        budget,
    )?);
    let mut latest = None;
    let mut objector = |set: &Dfa, budget: &Budget| {
        latest = objection(claim, set, budget)?;
        Ok(latest.as_ref().map(Objection::words))
    };
    let learned = match has_short_fault(
        learner.reach(),
        &mut objector,
        &budget.with_effort(schedule::verify::SHORT_LENGTHS),
    ) {
        Ok(true) => Ok(Learned::Upheld),
        Ok(false) | Err(Halt::Exhausted(Exhausted::Effort)) => {
            learner.fitting_set(&mut objector, budget)
        }
        Err(halt) => Err(halt),
    };
    match learned {
        Ok(Learned::Fits(set))
            if certificate::proves_safety(explored, claim.avoided, &set, budget)? =>
        {
            Ok(Some(ReachableJudgement::Holds(
                set.intersection(&claim.system.configs, budget)?
                    .to_dfa(budget)?,
            )))
        }
        Ok(Learned::Fits(_)) => Err(budget.internal_error("the checker refused an invariant")),
        Ok(Learned::Upheld) => {
            let Some(objection) = latest else {
                return Ok(None);
            };
            let words = objection.words();
            let source = words.first().ok_or(Exhausted::Undecided(
                "the pattern is no one permutation of positions on a superset of the reachable \
                 states; try `as complete`",
            ))?;
            let run = run_to(explored, source, budget)?
                .ok_or_else(|| budget.internal_error("a witness is not reached"))?;
            if objection.is_leak {
                // On a protocol, a step that seems to be missing may be one that escapes.
                let can_tell = claim.matches_steps && claim.avoided.is_empty();
                return match can_tell {
                    true => lost_step(claim, objection.pattern, &run, budget),
                    false => Ok(None),
                };
            }
            Ok(Some(ReachableJudgement::Fails {
                pattern: objection.pattern,
                failure: Box::new(objection.failure),
                run,
            }))
        }
        Err(Halt::Unsafe(length)) => Ok(learner
            .reach()
            .least_run(length, budget)?
            .words
            .pop()
            .map(ReachableJudgement::Reaches)),
        Err(Halt::Exhausted(cause)) => Err(cause),
    }
}

/// Whether there is an objection to exactly what is reached at a short length. That refutes a claim
/// even where the learner would find no invariant at all.
fn has_short_fault(
    reach: &mut Reach,
    objector: &mut Objector,
    budget: &Budget,
) -> Result<bool, Halt> {
    for length in reach.seeds.lengths().from(0).take(SHORT_LENGTHS) {
        let reached = reach.complete(length, budget)?;
        if objector(&reach.slices.language(reached, budget)?, budget)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Objection {
    /// The configurations that the objection depends on. The learner checks whether the set was
    /// right to hold or omit each of them.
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
    Ok(objections.into_iter().min_by_key(|objection| {
        (
            objection.failure.length().unwrap_or(usize::MAX),
            !objection.is_leak,
        )
    }))
}
