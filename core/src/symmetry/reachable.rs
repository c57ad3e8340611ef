//! `verify … on reachable(S)`, and what an ordinary failure says of reachability and of the rules.

use super::verification::{Patterns, Reachability, Verification, WitnessRun};
use crate::automata::Dfa;
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Kind, Pattern, System};
use crate::regular::safety::{Claim, ReachableJudgement, run_to, verify_where_reachable};
use crate::regular::verify::{Failure, Judgement, breaks};
use crate::schedule;

/// What asking one rule costs. So the rules are named only in a system that has no more than a few hundred.
const EFFORT_FOR_EACH_RULE: usize = 2000;

pub(super) fn judge_where_reachable(
    system: &System,
    patterns: &[Pattern],
    kind: Kind,
    clauses: &[Clause],
    budget: &Budget,
) -> Limited<ReachableJudgement> {
    verify_where_reachable(
        Claim {
            system,
            patterns,
            kind,
            clauses,
            matches_steps: true,
            avoided: &Dfa::default(),
        },
        budget,
    )
}

pub fn verify(
    system: &System,
    patterns: &Patterns,
    kind: Kind,
    clauses: &[Clause],
    budget: &Budget,
) -> Limited<Verification> {
    let mut reachability = Reachability {
        is_on_reachable: true,
        ..Reachability::default()
    };
    let mut judgements = vec![Ok(Judgement::Holds); patterns.members.len()];
    // What holds everywhere holds there, and that is far cheaper to find out.
    if patterns
        .verify(system, kind, clauses, budget)
        .judgement
        .is_ok_and(|judgement| judgement.holds())
    {
        reachability.invariant = Some(system.configs.clone());
    } else {
        match judge_where_reachable(
            system,
            &Vec::from_iter(patterns.patterns().cloned()),
            kind,
            clauses,
            budget,
        ) {
            Ok(ReachableJudgement::Holds(invariant)) => reachability.invariant = Some(invariant),
            Ok(ReachableJudgement::Fails {
                pattern,
                failure,
                run,
            }) => {
                (judgements[pattern], reachability.witness_run) =
                    (Ok(Judgement::Fails(*failure)), WitnessRun::Found(run))
            }
            Ok(ReachableJudgement::Reaches(_)) => {
                return Err(budget.internal_error("a run reaches the empty set"));
            }
            Err(cause) => judgements.fill(Err(cause)),
        }
    }
    Ok(Verification {
        reachability,
        ..patterns.verification(kind, judgements.into_iter(), || budget.elapsed())
    })
}

/// Whatever is quick to tell of a step that has no match.
pub fn reachability_of(
    system: &System,
    patterns: &Patterns,
    verification: &Verification,
    budget: &Budget,
) -> Reachability {
    let Some(Failure::Step { from, .. }) = verification.failure() else {
        return Reachability::default();
    };
    let witness_run = match system.init.as_ref().map(|_| {
        run_to(
            system,
            from,
            &budget.with_effort(schedule::remarks::REACHING_A_WITNESS),
        )
    }) {
        Some(Ok(Some(run))) => WitnessRun::Found(run),
        Some(Ok(None)) => WitnessRun::Unreachable,
        _ => WitnessRun::Unknown,
    };
    let effort = &budget.with_effort(schedule::remarks::REACHING_A_WITNESS);
    let breaking = || {
        let mut names: Vec<String> = Vec::new();
        for rule in &system.rules {
            effort.spend(EFFORT_FOR_EACH_RULE)?;
            for pattern in patterns.patterns() {
                if !names.contains(&rule.name)
                    && (system.rules.len() == 1 || breaks(system, pattern, rule, effort)?)
                {
                    names.push(rule.name.clone());
                }
            }
        }
        Limited::Ok(names)
    };
    Reachability {
        witness_run,
        breaking_rules: breaking().unwrap_or_default(),
        ..Reachability::default()
    }
}
