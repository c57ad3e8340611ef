//! Breadth-first search of one instance, with one state for each orbit of a group.
//!
//! A symmetry takes runs to runs, so the orbits that are reached from a representative are those
//! reached from any member. It keeps the bad sets, so an orbit is bad throughout or not at all.

use super::packing::{append, are_equal, copy, hash};
use super::pipeline::{self, Chunk, Expansion, Hit};
use super::store::Store;
use super::{Reducer, Reduction, Space, Twins};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::protocol::{BadId, Value};
use fixedbitset::FixedBitSet;

pub struct Exploration {
    /// The states, or orbits, met before the search ended.
    pub store: Store,
    pub result: Limited<Option<Path>>,
    /// After a complete search: the rules of the steps from the stored states.
    pub fired: FixedBitSet,
    /// Whether it expanded a state that no step changes.
    pub has_met_deadlock: bool,
    pub has_cut_off: bool,
}

/// A shortest real run to a bad set.
pub struct Path {
    pub bad: BadId,
    pub start: Vec<u64>,
    pub steps: Vec<PathStep>,
}

pub struct PathStep {
    pub rule: Option<usize>,
    pub arguments: Vec<Value>,
    pub to: Vec<u64>,
}

/// How many machine words of recent successors each thread remembers.
const RECENT_WORDS: usize = 1 << 13;

/// What one thread needs to turn states into the representatives of their successors.
struct Worker<S> {
    space: S,
    reducer: Option<Box<dyn Reducer>>,
    uses_twins: bool,
    twins: Twins,
    fired: FixedBitSet,
    has_met_deadlock: bool,
    /// Whether a thread that has joined it had cut a step off.
    has_cut_off: bool,
    /// Successors that it has handed in, each in the one place that its hash gives. Most successors
    /// were met a moment ago, and this spares the store, at which the threads take turns.
    recent: Vec<u64>,
}

pub fn explore<S: Space>(space: S, reduction: Option<Reduction>, budget: &Budget) -> Exploration {
    let interchangeable = match &reduction {
        Some(reduction) if reduction.keeps_init => reduction.reducer.interchangeable(),
        _ => Twins::default(),
    };
    let mut store = Store::new(space.packing());
    let mut worker = Worker {
        space,
        uses_twins: reduction.as_ref().is_some_and(|group| group.keeps_rules),
        reducer: reduction.map(|reduction| reduction.reducer),
        twins: Twins::default(),
        fired: FixedBitSet::new(),
        has_met_deadlock: false,
        has_cut_off: false,
        recent: Vec::new(),
    };
    let hit = match worker.store_initial(&interchangeable, &mut store, budget) {
        Ok(None) => pipeline::run(&mut worker, &mut store, budget),
        ended => ended,
    };
    let result = hit.and_then(|hit| {
        hit.map(|hit| worker.real_path(hit, &interchangeable, &store, budget))
            .transpose()
    });
    Exploration {
        store,
        result,
        fired: worker.fired,
        has_met_deadlock: worker.has_met_deadlock,
        has_cut_off: worker.has_cut_off || worker.space.has_cut_off(),
    }
}

#[inline]
fn reduce(
    reducer: &mut Option<Box<dyn Reducer>>,
    state: &mut [u64],
    budget: &Budget,
) -> Limited<()> {
    match reducer {
        Some(reducer) => reducer.reduce(state, budget),
        None => Ok(()),
    }
}

impl<S: Space> Worker<S> {
    /// Stops at a bad state, as there may be too many initial ones to list.
    fn store_initial(
        &mut self,
        interchangeable: &Twins,
        store: &mut Store,
        budget: &Budget,
    ) -> Limited<Option<Hit>> {
        let (mut judge, mut hit) = (self.space.clone(), None);
        self.space
            .for_each_initial(interchangeable, budget, &mut |state| {
                let (mut reduced, number) = (state.to_vec(), store.len());
                reduce(&mut self.reducer, &mut reduced, budget)?;
                store.extend(&reduced, &[number as u32], budget)?;
                if store.len() == number {
                    return Ok(true);
                }
                hit = (judge.bad_set(&reduced, budget)?).map(|bad| Hit { bad, state: number });
                Ok(hit.is_none())
            })?;
        Ok(hit)
    }

    fn find_twins(&mut self, state: &[u64], budget: &Budget) -> Limited<()> {
        match &mut self.reducer {
            Some(reducer) if self.uses_twins => {
                self.twins.clear();
                reducer.find_twins(state, &mut self.twins, budget)
            }
            _ => Ok(()),
        }
    }

    /// Adds a state's successors, unless it is bad.
    #[inline]
    fn expand_state(
        &mut self,
        (number, state): (usize, &[u64]),
        found: &mut Expansion,
        budget: &Budget,
    ) -> Limited<Option<BadId>> {
        if let Some(bad) = self.space.bad_set(state, budget)? {
            return Ok(Some(bad));
        }
        self.find_twins(state, budget)?;
        let (words, earlier) = (state.len(), found.parents.len());
        let (places, mut has_moved) = (self.recent.len() / words, false);
        let bad = self
            .space
            .for_each_step(state, &self.twins, budget, |step| {
                if let Some(rule) = step.rule {
                    self.fired.grow_and_insert(rule);
                }
                // A step that changes nothing leads to no new orbit.
                if are_equal(state, step.to) {
                    return Ok(());
                }
                has_moved = true;
                let start = found.successors.len();
                append(step.to, &mut found.successors);
                let successor = &mut found.successors[start..];
                reduce(&mut self.reducer, successor, budget)?;
                if places > 0 {
                    let place = (((hash(successor) >> 32) * places as u64) >> 32) as usize;
                    let recent = &mut self.recent[place * words..][..words];
                    if are_equal(recent, successor) {
                        found.successors.truncate(start);
                        return Ok(());
                    }
                    copy(successor, recent);
                }
                found.parents.push(number as u32);
                budget.fits(size_of::<u64>() * start)
            })?;
        self.has_met_deadlock |= !has_moved;
        if bad.is_some() {
            found.parents.truncate(earlier);
        }
        Ok(bad)
    }

    /// Follows the stored orbits from a real initial state, by real steps.
    fn real_path(
        &mut self,
        Hit { bad, state: last }: Hit,
        interchangeable: &Twins,
        store: &Store,
        budget: &Budget,
    ) -> Limited<Path> {
        let mut orbits = Vec::from_iter(store.ancestry(last).map(|number| store.get(number)));
        let cells = self.space.packing().fields().len();
        budget.fits(orbits.len() * (size_of::<Value>() * cells + BYTES_PER_ALLOCATION))?;
        let is_in = |orbit: Option<&[u64]>, state: &[u64], reducer: &mut _| {
            let mut reduced = state.to_vec();
            reduce(reducer, &mut reduced, budget).map(|()| Some(&*reduced) == orbit)
        };

        let (first, mut start) = (orbits.pop(), None);
        self.space
            .for_each_initial(interchangeable, budget, &mut |state| {
                start = is_in(first, state, &mut self.reducer)?.then(|| state.to_vec());
                Ok(start.is_none())
            })?;
        let start =
            start.ok_or_else(|| budget.internal_error("a run starts in no initial orbit"))?;

        let mut steps: Vec<PathStep> = Vec::new();
        while let Some(orbit) = orbits.pop() {
            let (from, mut next) = (steps.last().map_or(&start, |step| &step.to), None);
            self.find_twins(from, budget)?;
            self.space
                .for_each_step(from, &self.twins, budget, |step| {
                    if next.is_none() && is_in(Some(orbit), step.to, &mut self.reducer)? {
                        next = Some(PathStep {
                            rule: step.rule,
                            arguments: step.arguments.to_vec(),
                            to: step.to.to_vec(),
                        });
                    }
                    Ok(())
                })?;
            let missing = || budget.internal_error("no step leads to the next orbit of a run");
            steps.push(next.ok_or_else(missing)?);
        }
        Ok(Path { bad, start, steps })
    }
}

impl<S: Space> pipeline::Worker for Worker<S> {
    fn expand(
        &mut self,
        chunk: &Chunk,
        found: &mut Expansion,
        budget: &Budget,
    ) -> Limited<Option<Hit>> {
        let words = self.space.packing().words();
        if self.recent.is_empty() && chunk.first >= pipeline::SMALL_SEARCH && budget.threads() > 1 {
            // Any stored state will do to fill it.
            self.recent = chunk.states[..words].repeat(RECENT_WORDS / words);
        }
        for (state, packed) in (chunk.first..).zip(chunk.states.chunks_exact(words)) {
            if let Some(bad) = self.expand_state((state, packed), found, budget)? {
                return Ok(Some(Hit { bad, state }));
            }
        }
        Ok(None)
    }

    fn starts_alone(&self) -> bool {
        self.space.needs_first_states_in_order()
    }

    fn fork(&self) -> Self {
        Worker {
            space: self.space.clone(),
            reducer: self.reducer.as_ref().map(|reducer| reducer.fork()),
            uses_twins: self.uses_twins,
            twins: Twins::default(),
            fired: FixedBitSet::new(),
            has_met_deadlock: false,
            has_cut_off: false,
            recent: Vec::new(),
        }
    }

    fn join(&mut self, other: Self) {
        self.fired.union_with(&other.fired);
        self.has_met_deadlock |= other.has_met_deadlock;
        self.has_cut_off |= other.space.has_cut_off();
    }
}
