//! `prove` and `explore`.

use super::verify::Patterns;
use super::{Plan, Work, single};
use crate::automata::Dfa;
use crate::budget::Budget;
use crate::compile::{Compiled, Compiler, Modulo, Subject};
use crate::model::{BadId, Clause, Kind, System, Verdict};
use crate::symmetry::discover::{Discovery, discover_complete};

use crate::explore::{Exploration, explore_system};
use crate::regular::safety::{self, Counted, Proof};
use crate::session::{Answer, Role};
use crate::syntax::quote;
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
                    safety::prove(
                        &system,
                        bad,
                        Counted::Letters(quote),
                        &|length| Some(format!("length {length}")),
                        budget,
                    )?,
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

/// The steps that `reduced` may spend on finding its group.
const DISCOVERY_EFFORT: u64 = 300_000_000;

fn proved(system: &System, mut proof: Proof, budget: &Budget) -> Answer {
    // What lies outside `configs` does not matter to the proof, and would only mislead a reader.
    if let Proof::Invariant(invariant) = &mut proof
        && let Ok(inside) = invariant
            .intersection(&system.configs, budget)
            .and_then(|own| own.to_dfa(budget))
    {
        *invariant = inside;
    }
    let invariant = match &proof {
        Proof::Invariant(invariant) => Some(invariant),
        Proof::Image { .. } | Proof::Counting(_) => Some(&system.configs),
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
    modulo: &Modulo,
) -> Compiled<Plan> {
    let (given, known) = match modulo {
        Modulo::Nothing => (None, None),
        Modulo::Given(subject) => (Some(Patterns::compile(compiler, &system, subject)?), None),
        Modulo::Largest(known) => (None, Some(compiler.positional_members(known)?)),
    };
    Ok(single(move |_, budget| {
        let sets: Vec<Dfa> = bad
            .iter()
            .map(|&bad| system.bad_set(bad).words.clone())
            .collect();
        let mut patterns = Vec::new();
        if let Some(group) = &given {
            let verification = group.verify(
                &system,
                Kind::Complete,
                &Vec::from_iter(sets.iter().cloned().map(Clause::Preserves)),
                budget,
            );
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused {
                    role: Role::Modulo,
                    verification,
                });
            }
            patterns.extend(group.patterns().cloned());
        }
        let found = known
            .map(|known| {
                discover_complete(
                    &system.keeping(&sets, budget)?,
                    &known,
                    &budget.with_effort(DISCOVERY_EFFORT),
                )
            })
            .transpose()?;
        patterns.extend(found.iter().flat_map(Discovery::patterns));
        let Exploration {
            states,
            result,
            never_fire,
        } = explore_system(&system, &bad, length, &patterns, budget)?;
        Ok(Answer::Explore {
            length,
            bad,
            modulo: given.map(|group| group.text),
            found,
            states,
            result,
            never_fire,
        })
    }))
}
