//! The paper's two checks of (S1). In both the relation lies in S × S and lengthens no word, so
//! the step is the longest word of the product and the image's step idles once it has ended.

use super::Failure;
use crate::automata::{Antichain, Letter, Nfa, Pair, Side, StateId, Subsets, shortest, track};
use crate::budget::{Budget, Limited};
use crate::model::{Action, ActionId};
use std::cell::RefCell;

/// A step whose labels are given beside its image's.
pub fn broken_step(id: ActionId, labels: Vec<(Pair, Pair)>, is_function: bool) -> Failure {
    let (step, images): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
    Failure::Step {
        from: track(&step, Side::Input),
        to: track(&step, Side::Output),
        image: track(&images, Side::Input),
        missing: is_function.then(|| track(&images, Side::Output)),
        action: id,
    }
}

/// The polynomial check: a step v → w with f(v) → f(w) missing. Sound only for a total function.
pub fn by_product(
    id: ActionId,
    action: &Action,
    function: &Nfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Failure>> {
    let Some(start) = action.start() else {
        return Ok(None);
    };
    let starts = function.starts();
    let starts = starts
        .iter()
        .flat_map(|&p| starts.iter().map(move |&q| (start, p, q, Some(start))));
    let is_goal = |&(step, p, q, matching): &(StateId, StateId, StateId, Option<StateId>)| {
        action.is_accepting(step)
            && function.is_accepting(p)
            && function.is_accepting(q)
            && !action.is_final(matching)
    };
    let path = shortest(
        starts,
        below,
        budget,
        is_goal,
        |&(step, p, q, matching), next| {
            budget.spend(action.edges(step).len())?;
            for edge in action.edges(step) {
                let targets = function.edges_reading(q, edge.label.output);
                for source in function.edges_reading(p, edge.label.input) {
                    for target in targets {
                        let image = Pair::new(source.label.output, target.label.output);
                        next.push(
                            (edge.label, image),
                            (
                                edge.to,
                                source.to,
                                target.to,
                                action.next_or_idle(matching, image),
                            ),
                        )?;
                    }
                }
            }
            Ok(())
        },
    )?;
    Ok(path.map(|path| broken_step(id, path.labels, true)))
}

/// The general check. The matching step's target is projected away, and the subsets that this
/// needs are pruned by antichains.
pub fn by_projection(
    id: ActionId,
    action: &Action,
    relation: &Nfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Failure>> {
    let Some(start) = action.start() else {
        return Ok(None);
    };
    let subsets = RefCell::new(Subsets::default());
    let mut members: Vec<(StateId, StateId)> =
        relation.starts().iter().map(|&q| (start, q)).collect();
    let first = subsets.borrow_mut().intern(&mut members, budget)?;
    let both_accept =
        |&(step, q): &(StateId, StateId)| action.is_accepting(step) && relation.is_accepting(q);
    let mut antichain = Antichain::default();
    let path = shortest(
        relation.starts().iter().map(|&p| ((start, p), first)),
        below,
        budget,
        |(given, matches)| {
            both_accept(given) && !subsets.borrow().get(*matches).iter().any(both_accept)
        },
        |&((step, p), matches), next| {
            for edge in action.edges(step) {
                for source in relation.edges_reading(p, edge.label.input) {
                    let image = source.label.output;
                    for &(matching, q) in subsets.borrow().get(matches) {
                        for target in relation.edges_reading(q, edge.label.output) {
                            let label = Pair::new(image, target.label.output);
                            members.extend(
                                action
                                    .next_or_idle(Some(matching), label)
                                    .map(|to| (to, target.to)),
                            );
                        }
                    }
                    let matches = subsets.borrow_mut().intern(&mut members, budget)?;
                    if antichain.admit((edge.to, source.to), matches, &subsets.borrow(), budget)? {
                        next.push(
                            (edge.label, Pair::new(image, Letter::PAD)),
                            ((edge.to, source.to), matches),
                        )?;
                    }
                }
            }
            Ok(())
        },
    )?;
    Ok(path.map(|path| broken_step(id, path.labels, false)))
}
