//! The checker that every counting invariant must pass.
//!
//! Each obligation comes down to this: a weighted sum is not negative on any word of an automaton.
//! That is a question of shortest paths, in whole numbers. The search says which multiples of the
//! premises to subtract first. A wrong hint can make a true obligation fail, but no false one pass.

use super::case::{
    Case, Premise, StepSum, bad_case, initial_cases, on_input, on_output, step_cases, variants,
};
use super::{Features, Invariant, members};
use crate::automata::Nfa;
use crate::budget::{Budget, Limited};
use crate::model::System;

/// `scale` times the goal, less these multiples of the premises, is never negative.
pub struct Hint {
    pub scale: i64,
    pub multiples: Vec<i64>,
}

/// Gives a hint for a goal, or with none for showing that the case cannot happen.
pub type Hints<'a> = dyn FnMut(&Case, &[Premise], Option<&StepSum>) -> Limited<Option<Hint>> + 'a;

/// Weights are kept below this, so that no sum along a path can overflow.
const MAX_WEIGHT: i128 = 1 << 80;

/// Whether the invariant holds in every initial configuration, is kept by every step, and holds in
/// none of `bad`.
pub fn proves_safety(
    system: &System,
    bad: &Nfa,
    features: &Features,
    invariant: &Invariant,
    hints: &mut Hints,
    budget: &Budget,
) -> Limited<bool> {
    let init = system.init.clone().unwrap_or_default();
    let wide = |sum: StepSum| Vec::from_iter(sum.into_iter().map(i128::from));
    for bound in &invariant.bounds {
        let growth: Vec<i128> = wide(on_output(bound))
            .iter()
            .zip(wide(on_input(bound)))
            .map(|(after, before)| after - before)
            .collect();
        if !is_never_negative(&init, features, &wide(on_input(bound)), budget)?
            || !is_never_negative(&system.step, features, &growth, budget)?
        {
            return Ok(false);
        }
    }

    let variants = variants(system, features, budget)?;
    let mut holds = true;
    for case in initial_cases(&init, features, budget)? {
        holds &= is_covered(&case, features, invariant, hints, budget)?;
    }
    for &phase in invariant.phases.keys() {
        for case in step_cases(&variants, features, phase, budget)?
            .into_iter()
            .chain([bad_case(bad, features, phase, budget)?])
        {
            holds &= is_covered(&case, features, invariant, hints, budget)?;
        }
    }
    Ok(holds)
}

/// Whether a case ends in a listed phase and meets its equations, or else cannot happen.
fn is_covered(
    case: &Case,
    features: &Features,
    invariant: &Invariant,
    hints: &mut Hints,
    budget: &Budget,
) -> Limited<bool> {
    let premises = case.premises(invariant, features);
    let follows = |goal: &StepSum, Hint { scale, multiples }: &Hint, sign: i128| {
        let mut rest: Vec<i128> = goal
            .iter()
            .map(|&weight| sign * i128::from(*scale) * i128::from(weight))
            .collect();
        for (premise, &multiple) in premises.iter().zip(multiples) {
            let multiple = sign * i128::from(multiple);
            if multiple < 0 && !premise.is_equation {
                return Ok(false);
            }
            rest.iter_mut()
                .zip(&premise.sum)
                .for_each(|(remainder, &weight)| {
                    *remainder = remainder.saturating_sub(multiple * i128::from(weight))
                });
            if rest
                .iter()
                .any(|weight| weight.saturating_abs() > MAX_WEIGHT)
            {
                return Ok(false);
            }
        }
        Ok(*scale > 0 && is_never_negative(&case.words, features, &rest, budget)?)
    };

    let equations = case.to.and_then(|to| invariant.phases.get(&to));
    let mut meets_all = equations.is_some();
    for goal in equations.into_iter().flatten().map(|sum| on_output(sum)) {
        meets_all = meets_all
            && matches!(hints(case, &premises, Some(&goal))?, Some(hint)
                if follows(&goal, &hint, 1)? && follows(&goal, &hint, -1)?);
    }
    let absurd: StepSum = [vec![0; 2 * features.count()], vec![-1]].concat();
    Ok(meets_all
        || case.words.is_empty()
        || matches!(hints(case, &premises, None)?, Some(hint) if follows(&absurd, &hint, 1)?))
}

/// Bellman and Ford's algorithm. Every state is on some accepted path, so a negative cycle is a no.
pub fn is_never_negative(
    words: &Nfa,
    features: &Features,
    sum: &[i128],
    budget: &Budget,
) -> Limited<bool> {
    if sum
        .iter()
        .any(|weight| weight.saturating_abs() > MAX_WEIGHT)
    {
        return Ok(false);
    }
    let weight = |[input, output]: [u64; 2]| {
        members(input)
            .chain(members(output).map(|feature| features.count() + feature))
            .map(|at| sum[at])
            .sum::<i128>()
    };
    let edges: Vec<_> = words
        .all_edges()
        .map(|(from, edge)| {
            (
                from.index(),
                weight(features.of(edge.label)),
                edge.to.index(),
            )
        })
        .collect();
    let mut least: Vec<Option<i128>> = vec![None; words.state_count()];
    words
        .starts()
        .iter()
        .for_each(|start| least[start.index()] = Some(sum[2 * features.count()]));
    for _ in 0..=words.state_count() {
        budget.spend(edges.len())?;
        let mut has_fallen = false;
        for &(from, weight, to) in &edges {
            if let Some(total) = least[from]
                .map(|total| total.saturating_add(weight))
                .filter(|&total| least[to].is_none_or(|known| total < known))
            {
                (least[to], has_fallen) = (Some(total), true);
            }
        }
        if !has_fallen {
            return Ok(words
                .accepting_states()
                .all(|state| least[state.index()].is_none_or(|total| total >= 0)));
        }
    }
    Ok(false)
}
