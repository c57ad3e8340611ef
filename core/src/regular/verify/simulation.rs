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

/// The states of the four automata that read a step v → w and its image v′ → w′.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Square {
    /// The action, on v → w.
    step: StateId,
    /// The function, on v and v′.
    source: StateId,
    /// The function, on w and w′.
    target: StateId,
    /// The action, on v′ → w′; `None` once it is sure to reject.
    matching: Option<StateId>,
}

/// The paper's Theorem 3: a step v → w with f(v) → f(w) missing. It takes polynomial time, and is
/// sound only for a total function, where f(w) is the one candidate for w′.
pub fn by_product(
    id: ActionId,
    action: &Action,
    function: &Nfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Failure>> {
    let Some(step) = action.start() else {
        return Ok(None);
    };
    let starts = function.starts();
    let starts = starts.iter().flat_map(|&source| {
        starts.iter().map(move |&target| Square {
            step,
            source,
            target,
            matching: Some(step),
        })
    });
    let is_goal = |square: &Square| {
        action.is_accepting(square.step)
            && function.is_accepting(square.source)
            && function.is_accepting(square.target)
            && !action.is_final(square.matching)
    };
    let path = shortest(starts, below, budget, is_goal, |square, next| {
        budget.spend(action.edges(square.step).len())?;
        for edge in action.edges(square.step) {
            let targets = function.edges_reading(square.target, edge.label.output);
            for source in function.edges_reading(square.source, edge.label.input) {
                for target in targets {
                    let image = Pair::new(source.label.output, target.label.output);
                    let matching = action.next_or_idle(square.matching, image);
                    next.push(
                        (edge.label, image),
                        Square {
                            step: edge.to,
                            source: source.to,
                            target: target.to,
                            matching,
                        },
                    )?;
                }
            }
        }
        Ok(())
    })?;
    Ok(path.map(|path| broken_step(id, path.labels, true)))
}

/// The paper's Theorem 2, for any relation. The search guesses a step v → w and an image v′, and
/// keeps beside them the set of all ways in which some w′ could still match: a state of the action
/// on v′ → w′, and one of the relation on w and w′. A fault is a guess that ends with none of them
/// accepting. The sets make this exponential, and antichains prune them.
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
