//! Judging the declared symmetry and the largest one, from the text or by a search.

use crate::answer::{Asymmetry, Declared, Survey};
use crate::model::Model;
use crate::search::{Ending, Goal, Instance, Searched, TOO_COSTLY};
use crate::symmetry::{Candidate, Trust, declared_group};
use regsym_core::budget::{Budget, Exhausted, Limited};
use regsym_core::permutation::Permutation;
use regsym_core::schedule::specifications::STATES_OF_A_CHEAP_RESTART;

pub const NOT_REPLAYED: Exhausted = Exhausted::Undecided(
    "an evaluation error depends on the order of the values that the SYMMETRY exchanges",
);

pub const FAILED_START: Exhausted = Exhausted::Undecided(
    "the initial predicate has an evaluation error, which running the specification shows",
);

/// Searches again and again, each time without some of the values that the last search told apart.
pub fn search_with_what_is_left(
    instance: &Instance,
    candidate: &mut Option<Candidate>,
    goal: Goal,
    budget: &Budget,
    mut on_obstacle: impl FnMut(Option<Box<Asymmetry>>, &Permutation),
) -> Limited<Searched> {
    let mut wasted = 0;
    loop {
        let searched = instance.search(candidate.as_ref(), goal, budget);
        match (searched.ending, &*candidate) {
            (Ok(Ending::Obstructed { asymmetry, blamed }), Some(obstructed)) => {
                wasted += searched.states;
                *candidate = obstructed.without(
                    instance.model,
                    &blamed,
                    wasted > STATES_OF_A_CHEAP_RESTART,
                    budget,
                )?;
                on_obstacle(asymmetry, &blamed);
            }
            (Err(TOO_COSTLY), _) => *candidate = None,
            (ending, _) => return Ok(Searched { ending, ..searched }),
        }
    }
}

pub fn declared(model: &Model, budget: &Budget) -> Limited<Result<Option<Candidate>, Declared>> {
    let Some(symmetry) = &model.symmetry else {
        return Ok(Ok(None));
    };
    Ok(match declared_group(model, symmetry.node, budget)? {
        Ok(group) => Ok(Some(Candidate::claimed(model, group, budget)?)),
        Err(fault) => Err(Declared::Error(fault)),
    })
}

/// `None` if there is no behaviour. The claims of properties about initial states play no part.
fn instance_to_judge<'m>(model: &'m Model, budget: &Budget) -> Limited<Option<Instance<'m>>> {
    let instance = model
        .behaviour
        .as_ref()
        .map(|behaviour| Instance::unjudged(model, behaviour, budget))
        .transpose()?;
    instance.transpose().map_err(|_| FAILED_START)
}

pub fn judged(instance: &Instance, candidate: &Candidate, budget: &Budget) -> Limited<Declared> {
    match instance
        .search(Some(candidate), Goal::Asymmetry, budget)
        .ending?
    {
        Ending::Obstructed { asymmetry, .. } => asymmetry.map(Declared::Fails).ok_or(NOT_REPLAYED),
        Ending::Complete { .. } | Ending::Violated(_) => {
            Ok(Declared::Holds(candidate.described(instance.model)))
        }
    }
}

pub fn verify_declared(model: &Model, budget: &Budget) -> Limited<Declared> {
    let candidate = match declared(model, budget)? {
        Ok(candidate) => {
            candidate.ok_or(Exhausted::Undecided("the configuration has no SYMMETRY"))?
        }
        Err(error) => return Ok(error),
    };
    let instance = if candidate.trust == Trust::Everywhere {
        None
    } else {
        instance_to_judge(model, budget)?
    };
    instance.map_or_else(
        || Ok(Declared::Holds(candidate.described(model))),
        |instance| judged(&instance, &candidate, budget),
    )
}

/// The largest group that keeps the constants and is a symmetry.
pub fn largest_proved(
    model: &Model,
    budget: &Budget,
    on_obstacle: impl FnMut(Option<Box<Asymmetry>>, &Permutation),
) -> Limited<Option<Candidate>> {
    let mut candidate = Candidate::largest(model, budget)?;
    if candidate
        .as_ref()
        .is_some_and(|candidate| candidate.trust != Trust::Everywhere)
        && let Some(instance) = instance_to_judge(model, budget)?
    {
        search_with_what_is_left(
            &instance,
            &mut candidate,
            Goal::Asymmetry,
            budget,
            on_obstacle,
        )?
        .ending?;
    }
    Ok(candidate)
}

pub fn survey(model: &Model, budget: &Budget) -> Limited<Survey> {
    let (mut broken, mut is_partial) = (Vec::new(), false);
    let largest = largest_proved(model, budget, |asymmetry, _| match asymmetry {
        Some(asymmetry) => broken.push(*asymmetry),
        None => is_partial = true,
    })?;
    Ok(Survey {
        largest: largest.map(|candidate| candidate.described(model)),
        broken,
        is_partial,
    })
}
