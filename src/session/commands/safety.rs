//! `prove` and `explore`.

use super::show::permutations;
use super::verify::Patterns;
use super::{Plan, Work, single};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Subject};
use crate::model::{BadId, Clause, Kind, System, Verdict};
use crate::permutation::Group;
use crate::safety::{self, Exploration, Proof, Reduction};
use crate::session::{Answer, Role};
use crate::verify::check_clause;
use std::rc::Rc;
use std::sync::Arc;

pub fn prove(
    compiler: &mut Compiler,
    system: Arc<System>,
    bad: &[BadId],
    using: Option<&Subject>,
) -> Compiled<Plan> {
    let using = using
        .map(|subject| Patterns::compile(compiler, &system, subject).map(Rc::new))
        .transpose()?;
    let work = |&bad: &BadId| {
        let (system, using) = (system.clone(), using.clone());
        let name = system.bad_set(bad).name.clone();
        let work: Work = Box::new(move |_, budget| {
            let Some(using) = using else {
                return Ok(proved(
                    &system,
                    safety::prove(&system, bad, budget)?,
                    budget,
                ));
            };
            let verification = using.verify(&system, Kind::Simulation, &[], budget);
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused {
                    role: Role::Using,
                    verification,
                });
            }
            let relation = using.members[0]
                .pattern
                .regular(system.letter_count(), budget)?
                .unwrap_or_default();
            Ok(proved(
                &system,
                safety::prove_by_image(&system, bad, &relation, budget)?,
                budget,
            ))
        });
        (Some(name), work)
    };
    Ok(bad.iter().map(work).collect())
}

/// The steps that may go into finding the rules that never fire.
const UNUSED_RULES_EFFORT: u64 = 2_000_000;

fn proved(system: &System, proof: Proof, budget: &Budget) -> Answer {
    let invariant = match &proof {
        Proof::Invariant(invariant) => Some(invariant),
        Proof::Image { .. } => Some(&system.configs),
        _ => None,
    };
    let can_start = system.init.as_ref().is_some_and(|init| !init.is_empty());
    let effort = budget.with_effort(UNUSED_RULES_EFFORT);
    let never_fire = invariant
        .filter(|_| can_start)
        .and_then(|set| safety::never_firing(system, set, &effort).ok());
    Answer::Prove {
        proof,
        never_fire: never_fire.unwrap_or_default(),
    }
}

pub fn explore(
    compiler: &mut Compiler,
    system: Arc<System>,
    bad: Vec<BadId>,
    length: usize,
    modulo: Option<&Subject>,
) -> Compiled<Plan> {
    let modulo = modulo
        .map(|subject| Patterns::compile(compiler, &system, subject))
        .transpose()?;
    Ok(single(move |_, budget| {
        let mut reduction = Reduction::None;
        if let Some(group) = &modulo {
            let preserved: Vec<_> = bad
                .iter()
                .map(|&bad| Clause::Preserves(system.bad_set(bad).words.clone()))
                .collect();
            let verification = group.verify(&system, Kind::Complete, &preserved, budget);
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused {
                    role: Role::Modulo,
                    verification,
                });
            }
            reduction = reduction_by(&system, group, length, budget)?;
        }
        let Exploration {
            states,
            result,
            mut unused_rules,
        } = safety::explore(&system, &bad, length, &reduction, budget);
        // One configuration speaks for its orbit only if the group keeps where the rule is enabled.
        unused_rules.retain(|rule| {
            let keeps = |pattern| {
                check_clause(
                    &system,
                    pattern,
                    Clause::Preserves(rule.enabled.clone()),
                    budget,
                )
            };
            modulo
                .iter()
                .flat_map(Patterns::patterns)
                .all(|pattern| keeps(pattern).is_ok_and(|judgement| judgement.holds()))
        });
        let never_fire = unused_rules.into_iter().map(|rule| rule.name).collect();
        Ok(Answer::Explore {
            length,
            modulo: modulo.map(|group| group.text),
            states,
            result,
            never_fire,
        })
    }))
}

fn reduction_by(
    system: &System,
    group: &Patterns,
    length: usize,
    budget: &Budget,
) -> Limited<Reduction> {
    let Ok(generators) = permutations(system, group, length, budget)? else {
        return Ok(Reduction::Bijections(group.patterns().cloned().collect()));
    };
    let mut preserves_init = true;
    for pattern in group.patterns() {
        preserves_init &= check_clause(
            system,
            pattern,
            Clause::Preserves(system.init.clone().unwrap_or_default()),
            budget,
        )?
        .holds();
    }
    Ok(Reduction::Positions {
        group: Group::generated_by(length, &generators, budget)?,
        preserves_init,
    })
}
