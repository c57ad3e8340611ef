//! `prove` and `explore`.

use super::show::permutations;
use super::verify::Patterns;
use super::{Plan, Work, single};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Subject};
use crate::model::{BadId, Clause, Kind, System, Verdict};
use crate::permutation::Group;
use crate::safety::{self, Exploration, Reduction};
use crate::session::{Answer, Role};
use crate::verify::check_clause;
use std::rc::Rc;
use std::sync::Arc;

pub fn prove(compiler: &mut Compiler, system: Arc<System>, bad: &[BadId], using: Option<&Subject>) -> Compiled<Plan> {
    let using = using.map(|subject| Patterns::compile(compiler, &system, subject).map(Rc::new)).transpose()?;
    let work = |&bad: &BadId| {
        let (system, using) = (system.clone(), using.clone());
        let name = system.bad[bad.0].name.clone();
        let work: Work = Box::new(move |_, budget| {
            let Some(using) = using else { return safety::prove(&system, bad, budget).map(Answer::Prove) };
            let verification = using.verify(&system, Kind::Simulation, &[], budget);
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused { role: Role::Using, verification });
            }
            let relation = using.members[0].1.regular(system.letter_count(), budget)?.unwrap_or_default();
            safety::prove_by_image(&system, bad, &relation, budget).map(Answer::Prove)
        });
        (Some(name), work)
    };
    Ok(bad.iter().map(work).collect())
}

pub fn explore(
    compiler: &mut Compiler,
    system: Arc<System>,
    bad: Vec<BadId>,
    length: usize,
    modulo: Option<&Subject>,
) -> Compiled<Plan> {
    let modulo = modulo.map(|subject| Patterns::compile(compiler, &system, subject)).transpose()?;
    Ok(single(move |_, budget| {
        let mut reduction = Reduction::None;
        if let Some(group) = &modulo {
            let preserved: Vec<_> = bad.iter().map(|bad| Clause::Preserves(system.bad[bad.0].words.clone())).collect();
            let verification = group.verify(&system, Kind::Complete, &preserved, budget);
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused { role: Role::Modulo, verification });
            }
            reduction = reduction_by(&system, group, length, budget)?;
        }
        let Exploration { states, result } = safety::explore(&system, &bad, length, &reduction, budget);
        Ok(Answer::Explore { length, modulo: modulo.map(|group| group.text), states, result })
    }))
}

fn reduction_by(system: &System, group: &Patterns, length: usize, budget: &Budget) -> Limited<Reduction> {
    let patterns = || group.members.iter().map(|member| &member.1);
    let Ok(generators) = permutations(system, group, length, budget)? else {
        return Ok(Reduction::Bijections(patterns().cloned().collect()));
    };
    let mut preserves_init = true;
    for pattern in patterns() {
        preserves_init &=
            check_clause(system, pattern, Clause::Preserves(system.init.clone().unwrap_or_default()), budget)?.holds();
    }
    Ok(Reduction::Positions { group: Group::generated_by(length, &generators, budget)?, preserves_init })
}
