//! `prove` and `simulate` on bad sets.

use super::{Plan, Work, single, verify};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Subject};
use crate::model::{BadId, Kind, Model, System, Verdict};
use crate::prove::{Memory, prove_by_image};
use crate::session::{Answer, Role};
use crate::symmetry::Patterns;
use std::rc::Rc;

pub fn prove(
    compiler: &mut Compiler,
    model: Model,
    bad: &[BadId],
    using: Option<&Subject>,
) -> Compiled<Plan> {
    let using = using
        .map(|subject| verify::patterns(compiler, model.words(), subject))
        .transpose()?;
    let memory = Rc::new(std::cell::RefCell::new(Memory::default()));
    let work = |&bad: &BadId| {
        let memory = memory.clone();
        let (name, model, using) = (model.bad_name(bad).to_owned(), model.clone(), using.clone());
        let work: Work = Box::new(move |_, budget| match &using {
            None => crate::prove::prove(&model, bad, &mut memory.borrow_mut(), budget)
                .map(Answer::Prove),
            Some(pattern) => by_image(model.words(), bad, pattern, budget),
        });
        (Some(name), work)
    };
    Ok(bad.iter().map(work).collect())
}

fn by_image(system: &System, bad: BadId, using: &Patterns, budget: &Budget) -> Limited<Answer> {
    let verification = using.verify(system, Kind::Simulation, &[], budget);
    if verification.verdict() != Verdict::Holds {
        let role = Role::Using;
        return Ok(Answer::Refused { role, verification });
    }
    let relation = using.members[0]
        .pattern
        .regular(system.letter_count(), budget)?;
    prove_by_image(system, bad, &relation.unwrap_or_default(), budget).map(Answer::Prove)
}

pub fn simulate(model: Model, bad: Vec<BadId>, sizes: Vec<usize>) -> Plan {
    single(move |session, budget| {
        let simulation =
            crate::explore::simulate(&model, &bad, &sizes, session.options.seed, budget)?;
        Ok(Answer::Simulate { sizes, simulation })
    })
}
