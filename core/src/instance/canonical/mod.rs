//! One state to stand for each orbit of any permutation group, found without listing the orbit.
//!
//! The group is split into its *crowds*, which are symmetric groups, and the rest. Crowds are put in
//! order by sorting, or by refinement where their members are related. The rest is taken in stages
//! down a stabiliser chain, with a short cut for a ring. Each stage leaves a few candidates that
//! depend on the orbit alone, and the least at the end is the representative.

mod action;
mod contents;
mod crowds;
mod refine;
mod ring;
mod sort;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use action::{Action, Domain, Family};
pub(crate) use contents::{Contents, KeyDomain};

use super::packing::{are_equal, copy};
use super::{Reducer, Twins};
use crate::budget::{Budget, Limited};
use crate::permutation::Permutation;
use crowds::Crowds;
use refine::Refiner;
use ring::Ring;
use sort::Sorter;
use stages::{Key, Stage};
use std::sync::Arc;

/// So many crowds of two may be left to the stages, if the others can then be sorted.
const MAX_PAIRS_IN_STAGES: usize = 2;

#[derive(Clone)]
pub(crate) struct Canonicaliser {
    plan: Arc<Plan>,
    room: Room,
}

/// What is kept from one state to the next.
#[derive(Clone, Default)]
struct Room {
    scratch: Scratch,
    /// The candidates of a stage and of the next, end to end.
    candidates: Vec<u64>,
    next: Vec<u64>,
    keys: Vec<Key>,
}

struct Plan {
    action: Action,
    order: CrowdOrder,
    stages: Vec<Stage>,
    ring: Option<Ring>,
}

enum CrowdOrder {
    /// A second sorter has the crowds of the first in its rows, as in a wreath product.
    Sorting(Sorter, Option<Sorter>),
    Refining(Refiner),
}

#[derive(Clone, Default)]
struct Scratch {
    numbers: Vec<u64>,
    refining: refine::Scratch,
}

impl Canonicaliser {
    pub fn new(action: &Action, generators: &[Permutation], budget: &Budget) -> Limited<Self> {
        let action = action.restricted_to(generators);
        budget.spend(action.cells.len() + action.degree() * generators.len())?;
        let mut order = CrowdOrder::new(&action, generators);
        let mut rest = order.crowds().complement(generators);
        if let CrowdOrder::Sorting(inner, outer) = &mut order
            && let Some(sorter) = sorter_of_crowds(&action, &inner.crowds, &rest)
        {
            *outer = Some(sorter);
            rest.clear();
        }
        let (stages, ring) = stages::stages(&action, order.crowds(), &rest, budget)?;
        let ring = ring.map(|points| Ring::new(&action, order.crowds(), points));
        Ok(Canonicaliser {
            plan: Arc::new(Plan {
                action,
                order,
                stages,
                ring,
            }),
            room: Room::default(),
        })
    }
}

impl Room {
    /// Replaces the candidates by their images under the choices that have the least key.
    fn pass(
        &mut self,
        plan: &Plan,
        stage: &Stage,
        is_last: bool,
        words: usize,
        budget: &Budget,
    ) -> Limited<()> {
        let Room {
            scratch,
            candidates,
            next,
            keys,
        } = self;
        let options = || {
            let with_each = |state| stage.choices.iter().map(move |choice| (state, choice));
            candidates.chunks_exact(words).flat_map(with_each)
        };
        budget.spend(candidates.len() / words * stage.choices.len() * plan.action.cells.len())?;
        keys.clear();
        // At the end, two images cost less than two keys and an image.
        if stage.choices.len() > 2 || !is_last {
            keys.extend(options().map(|(state, choice)| choice.key(&plan.action, state)));
        }
        let least = keys.iter().min();
        next.clear();
        for (_, (state, choice)) in options()
            .enumerate()
            .filter(|(index, _)| keys.get(*index) == least)
        {
            let start = next.len();
            next.resize(start + words, 0);
            let (earlier, image) = next.split_at_mut(start);
            choice.table.apply(state, image);
            plan.order_crowds(image, scratch, budget)?;
            budget.spend(start)?;
            if earlier
                .chunks_exact(words)
                .any(|known| are_equal(known, image))
            {
                next.truncate(start);
            }
            budget.fits(size_of::<u64>() * start)?;
        }
        std::mem::swap(candidates, next);
        Ok(())
    }

    /// Replaces the candidates by their rotations that have the least signatures.
    fn turn(&mut self, plan: &Plan, ring: &Ring, words: usize, budget: &Budget) -> Limited<()> {
        let Room {
            scratch,
            candidates,
            next,
            ..
        } = self;
        next.clear();
        for state in candidates.chunks_exact(words) {
            let (first, period) = ring.least_starts(&plan.action, state, &mut scratch.numbers);
            let base = next.len();
            for start in (first..ring.len()).step_by(period) {
                budget.spend(plan.action.cells.len())?;
                let end = next.len();
                next.resize(end + words, 0);
                ring.rotate(&plan.action, start, state, &mut next[end..]);
                plan.order_crowds(&mut next[end..], scratch, budget)?;
                // From here on the rotations repeat.
                if end > base && are_equal(&next[base..], &next[end..]) {
                    break;
                }
            }
        }
        std::mem::swap(candidates, next);
        Ok(())
    }
}

impl CrowdOrder {
    fn new(action: &Action, generators: &[Permutation]) -> CrowdOrder {
        let all = Crowds::within(action.degree(), generators);
        let without_pairs = || {
            let larger = Vec::from_iter(all.crowds.iter().filter(|rows| rows.len() > 2).cloned());
            (all.crowds.len() - larger.len() <= MAX_PAIRS_IN_STAGES)
                .then(|| Sorter::new(action, &Crowds::new(action.degree(), larger)))?
        };
        match Sorter::new(action, &all).or_else(without_pairs) {
            Some(sorter) => CrowdOrder::Sorting(sorter, None),
            None => CrowdOrder::Refining(Refiner::new(action, &all)),
        }
    }

    fn crowds(&self) -> &Crowds {
        match self {
            CrowdOrder::Sorting(sorter, _) => &sorter.crowds,
            CrowdOrder::Refining(refiner) => &refiner.crowds,
        }
    }
}

/// A sorter for all that `rest` generates, if that is crowds too. It must leave the inner crowds
/// sorted, which it does if their rows are single points and no cell has two points.
fn sorter_of_crowds(action: &Action, inner: &Crowds, rest: &[Permutation]) -> Option<Sorter> {
    let has_one_point =
        |cell| action.indices(cell).count() + usize::from(action.value_domain(cell).is_some()) == 1;
    let is_plain = inner.crowds.iter().all(|rows| rows[0].len() == 1)
        && action.cells.iter().all(has_one_point);
    if rest.is_empty() || !is_plain {
        return None;
    }
    let outer = Crowds::within(action.degree(), rest);
    Sorter::new(action, &outer).filter(|_| outer.complement(rest).is_empty())
}

impl Plan {
    #[inline(always)]
    fn order_crowds(
        &self,
        state: &mut [u64],
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Limited<()> {
        match &self.order {
            CrowdOrder::Sorting(inner, outer) => {
                inner.sort(state, &mut scratch.numbers);
                if let Some(outer) = outer {
                    outer.sort(state, &mut scratch.numbers);
                }
                budget.spend(self.action.cells.len())
            }
            CrowdOrder::Refining(refiner) => {
                refiner.reduce(&self.action, state, &mut scratch.refining, budget)
            }
        }
    }

    /// Notes that a row is a twin of the one before it, if it is a single point.
    #[inline]
    fn add_twin(&self, crowd: usize, row: usize, twins: &mut Twins) {
        let rows = &self.order.crowds().crowds[crowd];
        if let [point] = rows[row][..] {
            twins.set(point, rows[row - 1][0]);
        }
    }
}

impl Reducer for Canonicaliser {
    fn reduce(&mut self, state: &mut [u64], budget: &Budget) -> Limited<()> {
        let (Canonicaliser { plan, room }, words) = (self, state.len());
        if plan.stages.is_empty() && plan.ring.is_none() {
            plan.order_crowds(state, &mut room.scratch, budget)?;
            return plan.action.status();
        }
        room.candidates.clear();
        room.candidates.extend_from_slice(state);
        for (index, stage) in plan.stages.iter().enumerate() {
            let is_last = index + 1 == plan.stages.len();
            room.pass(plan, stage, is_last, words, budget)?;
        }
        if let Some(ring) = &plan.ring {
            room.turn(plan, ring, words, budget)?;
        }
        if let Some(least) = room
            .candidates
            .chunks_exact(words)
            .min_by(|one, other| plan.action.compare(one, other))
        {
            copy(least, state);
        }
        plan.action.status()
    }

    fn find_twins(&mut self, state: &[u64], twins: &mut Twins, _: &Budget) -> Limited<()> {
        let (plan, scratch) = (&self.plan, &mut self.room.scratch);
        let visit = |crowd, row| plan.add_twin(crowd, row, twins);
        match &plan.order {
            CrowdOrder::Sorting(sorter, _) => {
                sorter.for_each_twin(state, &mut scratch.numbers, visit)
            }
            CrowdOrder::Refining(refiner) => {
                refiner.for_each_twin(&plan.action, state, &mut scratch.refining, visit)
            }
        }
        Ok(())
    }

    fn interchangeable(&self) -> Twins {
        let mut twins = Twins::default();
        for (crowd, rows) in self.plan.order.crowds().crowds.iter().enumerate() {
            (1..rows.len()).for_each(|row| self.plan.add_twin(crowd, row, &mut twins));
        }
        twins
    }

    fn fork(&self) -> Box<dyn Reducer> {
        Box::new(self.clone())
    }
}
