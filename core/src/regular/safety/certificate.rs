//! The checker that every invariant must pass. It shares no search code with the learner.

use crate::automata::{Dfa, Pair, StateId};
use crate::budget::{Budget, Limited};
use crate::model::System;
use rustc_hash::FxHashSet;

/// Whether the invariant holds every initial configuration, no bad one, and is closed under steps.
pub fn proves_safety(
    system: &System,
    bad: &Dfa,
    invariant: &Dfa,
    budget: &Budget,
) -> Limited<bool> {
    let Some(init) = &system.init else {
        return Ok(false);
    };
    let mut holds = !has_pair(init, invariant, |inside, _| !inside, budget)?
        && !has_pair(bad, invariant, |inside, _| inside, budget)?;
    for action in &system.actions {
        holds &= !has_pair(
            action,
            invariant,
            |from_inside, to_inside| from_inside && !to_inside,
            budget,
        )?;
    }
    Ok(holds)
}

/// Whether the relation has a pair of words whose memberships of the invariant `is_wrong` picks.
fn has_pair(
    relation: &Dfa,
    invariant: &Dfa,
    is_wrong: impl Fn(bool, bool) -> bool,
    budget: &Budget,
) -> Limited<bool> {
    type Triple = (StateId, Option<StateId>, Option<StateId>);
    let mut pending: Vec<Triple> = relation
        .starts()
        .iter()
        .map(|&start| (start, invariant.start(), invariant.start()))
        .collect();
    let mut seen: FxHashSet<Triple> = pending.iter().copied().collect();
    while let Some((state, from, to)) = pending.pop() {
        if relation.is_accepting(state)
            && is_wrong(invariant.is_final(from), invariant.is_final(to))
        {
            return Ok(true);
        }
        budget.spend(relation.edges(state).len())?;
        budget.fits(seen.len() * 2 * size_of::<Triple>())?;
        for edge in relation.edges(state) {
            let next = (
                edge.to,
                invariant.next(from, Pair::same(edge.label.input)),
                invariant.next(to, Pair::same(edge.label.output)),
            );
            if seen.insert(next) {
                pending.push(next);
            }
        }
    }
    Ok(false)
}
