//! The states from which a goal cannot be reached.
//!
//! A group that keeps the goal takes runs to it to runs to it. So a state can reach the goal just if its orbit can,
//! in the graph of orbits. That is one search backwards from the goal, in linear time.

use crate::budget::{Budget, Limited};
use crate::instance::{BROKEN, Store};
use crate::protocol::{BadId, Protocol};
use crate::symmetry::protocol::{InstanceGroup, Refuted};
use fixedbitset::FixedBitSet;

/// The first such orbit among all that a search has stored with their steps, unless the group does not keep the goal.
pub(super) fn first_trap(
    protocol: &Protocol,
    goal: BadId,
    sizes: &[usize],
    group: &InstanceGroup,
    store: &Store,
    budget: &Budget,
) -> Limited<Result<Option<usize>, Box<Refuted>>> {
    // The steps have been checked already, and are not taken again unless the goal asks about them.
    let without_rules =
        (!protocol.bad_set(goal).condition.asks_for_deadlock()).then(|| protocol.without_rules());
    let mut space = group.space(
        without_rules.as_ref().unwrap_or(protocol),
        &[goal],
        sizes,
        budget,
    )?;
    let mut at_goal = Vec::new();
    for number in 0..store.len() {
        match space.set_of(store.get(number), budget)? {
            Some(BROKEN) => {
                let refuted =
                    group.refutation(protocol, (&mut space, &[goal]), store.get(number), budget)?;
                return Ok(Err(Box::new(refuted)));
            }
            Some(_) => at_goal.push(number),
            None => {}
        }
    }
    Ok(Ok(reaching(store, at_goal, budget)?.zeroes().next()))
}

/// The stored states from which one of some can be reached.
fn reaching(store: &Store, mut pending: Vec<usize>, budget: &Budget) -> Limited<FixedBitSet> {
    // The steps into each state are a linked list, by their places.
    let (steps, mut last_into) = (store.steps(), vec![None; store.len()]);
    budget.spend(steps.len())?;
    let earlier_into = Vec::from_iter(
        (0u32..)
            .zip(steps)
            .map(|(step, &[_, to])| last_into[to as usize].replace(step)),
    );
    let mut found = FixedBitSet::with_capacity(store.len());
    found.extend(pending.iter().copied());
    while let Some(state) = pending.pop() {
        for step in std::iter::successors(last_into[state], |&step| earlier_into[step as usize]) {
            budget.step()?;
            let from = steps[step as usize][0] as usize;
            pending.extend((!found.put(from)).then_some(from));
        }
    }
    Ok(found)
}
