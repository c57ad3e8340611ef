//! Guessing which kinds of item each bag can hold, from random runs of small instances.
//!
//! Of the thousands of values that a message's type has, a protocol sends a dozen kinds. Without this guess, each of the
//! others would need a lemma that says that it is never sent.

use crate::budget::{Budget, Limited, attempt};
use crate::instance::{ProtocolSpace, Sample, Space, Twins};
use crate::logic::{BagContents, Case};
use crate::protocol::{Base, DataType, Layout, Protocol, State, Type, Value, VariableId};
use crate::schedule;
use fastrand::Rng;
use itertools::Itertools;

/// About how many members each role has in the instances.
const MEMBERS: [usize; 3] = [2, 3, 4];
const MAX_STARTS: usize = 16;
const RUN_LENGTH: usize = 150;
/// The runs of an instance end once so many in a row have shown nothing new.
const QUIET_RUNS: usize = 40;

/// A bag by its size variable, with the types of its keys.
type Bag = (VariableId, Vec<Type>);

pub(super) fn guess(protocol: &Protocol, budget: &Budget) -> Limited<BagContents> {
    let (mut bags, mut contents) = (Vec::new(), BagContents::default());
    for (size, part) in protocol.data_parts() {
        if let DataType::Bag(_, item, _) = part {
            bags.push((size, item.keys.clone()));
        }
    }
    if !bags.is_empty() {
        let protocol = &protocol.with_some_numbers();
        for sizes in Sample::sizes(protocol, MEMBERS) {
            let effort = budget.with_effort(schedule::lemmas::GUESSING_BAG_CONTENTS);
            attempt(watch_runs(protocol, &sizes, &bags, &mut contents, &effort))?;
        }
    }
    Ok(contents)
}

fn watch_runs(
    protocol: &Protocol,
    sizes: &[usize],
    bags: &[Bag],
    contents: &mut BagContents,
    budget: &Budget,
) -> Limited<()> {
    let mut space = ProtocolSpace::new(protocol, sizes, &[], budget)?;
    let (layout, mut random) = (Layout::new(protocol, sizes), Rng::with_seed(0));
    let starts = space.initial_states(MAX_STARTS, budget)?;
    let mut quiet_runs = 0;
    while let Some(start) = random.choice(&starts).filter(|_| quiet_runs < QUIET_RUNS) {
        quiet_runs += 1;
        let mut next = Some(space.pack(&start.values));
        for _ in 0..RUN_LENGTH {
            let Some(packed) = next.take() else {
                break;
            };
            let state = space.state(&packed);
            budget.spend(state.values.len())?;
            for bag in bags {
                if note_items((protocol, &layout), bag, &state, contents) {
                    quiet_runs = 0;
                }
            }
            let mut steps = 0;
            space.for_each_step(&packed, &Twins::default(), budget, |step| {
                steps += 1;
                if random.usize(..steps) == 0 {
                    next = Some(step.to.to_vec());
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

/// Whether the state has a new kind of item in this bag, or more copies of one.
fn note_items(
    (protocol, layout): (&Protocol, &Layout),
    (size, keys): &Bag,
    state: &State,
    contents: &mut BagContents,
) -> bool {
    let (kinds, mut is_new) = (contents.entry(*size).or_default(), false);
    for copy in 0..layout.copies(*size) {
        let bag = layout.indices(*size, copy);
        let item = |place: Value| {
            let indices = [&bag[..], &[place]].concat();
            let leaves = (size.index() + 1..).take(keys.len()).map(VariableId::new);
            Vec::from_iter(leaves.map(|leaf| state.values[layout.cell_at(leaf, &indices)]))
        };
        let items = (0..state.values[layout.cell(*size, copy)]).map(item);
        for (copies, item) in items.dedup_with_count() {
            let of_index = |(ty, &index): (Type, &Value)| match ty.base {
                Base::Compound(_) => Case::of(layout, ty, index),
                _ => Case::Any,
            };
            let of_key = |(&ty, key): (&Type, Value)| Case::of(layout, ty, key);
            let indices = protocol.variable(*size).dimensions().zip(&bag);
            let kind = indices
                .map(of_index)
                .chain(keys.iter().zip(item).map(of_key));
            let most = kinds.entry(kind.collect()).or_default();
            is_new |= copies as Value > *most;
            *most = (*most).max(copies as Value);
        }
    }
    is_new
}
