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
use std::time::Instant;

pub struct Exploration {
    /// The states, or orbits, met before the search ended.
    pub store: Store,
    pub result: Limited<Option<Path>>,
    pub has_cut_off: bool,
}

/// A search that is yet to run, or that has ended and can still be asked for runs.
pub struct Search<S> {
    pub store: Store,
    worker: Worker<S>,
    interchangeable: Twins,
}

/// How far a search has come. It is the same with any number of threads.
#[derive(Clone, Copy)]
pub struct Milestone {
    pub expanded: usize,
    /// The steps of work that this has taken.
    pub effort: u64,
}

/// Is told of milestones, and may do other work there or end the search.
pub type Pause<'a> = dyn FnMut(Milestone) -> Limited<()> + 'a;

/// Milestones begin after so many states, and each is half as far again.
const FIRST_MILESTONE: usize = 1024;

/// A shortest real run to a bad set.
pub struct Path {
    pub bad: BadId,
    pub start: Vec<u64>,
    pub steps: Vec<PathStep>,
}

impl Path {
    pub fn last(&self) -> &[u64] {
        self.steps.last().map_or(&self.start, |step| &step.to)
    }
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
    /// The least number of a state that it has expanded, and that no step changes.
    first_deadlock: Option<usize>,
    effort: u64,
    /// Whether the store keeps every step.
    keeps_steps: bool,
    /// Whether a thread that has joined it had cut a step off.
    has_cut_off: bool,
    /// Successors that it has handed in, each in the one place that its hash gives. Most successors
    /// were met a moment ago, and this spares the store, at which the threads take turns.
    recent: Vec<u64>,
}

pub fn explore<S: Space>(space: S, reduction: Option<Reduction>, budget: &Budget) -> Exploration {
    let mut search = Search::new(space, reduction);
    Exploration {
        result: search.run(None, budget),
        has_cut_off: search.has_cut_off(),
        store: search.store,
    }
}

impl<S: Space> Search<S> {
    pub fn new(space: S, reduction: Option<Reduction>) -> Self {
        Search {
            store: Store::new(space.packing()),
            interchangeable: match &reduction {
                Some(reduction) if reduction.keeps_init => reduction.reducer.interchangeable(),
                _ => Twins::default(),
            },
            worker: Worker::new(
                space,
                reduction.as_ref().is_some_and(|group| group.keeps_rules),
                reduction.map(|reduction| reduction.reducer),
            ),
        }
    }

    /// The same search, which keeps [`Store::steps`].
    pub fn keeping_steps(mut self) -> Self {
        self.store = Store::numbering(self.worker.space.packing());
        self.worker.keeps_steps = true;
        self
    }

    pub fn run(&mut self, pause: Option<&mut Pause>, budget: &Budget) -> Limited<Option<Path>> {
        let hit = match self
            .worker
            .store_initial(&self.interchangeable, &mut self.store, budget)?
        {
            None => self.expand_all(pause, budget)?,
            hit => hit,
        };
        hit.map(|Hit { bad, state }| self.path_to(state, bad, budget))
            .transpose()
    }

    fn expand_all(
        &mut self,
        mut pause: Option<&mut Pause>,
        budget: &Budget,
    ) -> Limited<Option<Hit>> {
        if self.worker.keeps_steps {
            self.store.keep_steps();
        }
        let (mut numbers, started) = (
            0..pause.as_ref().map_or(usize::MAX, |_| FIRST_MILESTONE),
            Instant::now(),
        );
        loop {
            let hit = pipeline::run(
                &mut self.worker,
                &mut self.store,
                numbers.clone(),
                started,
                budget,
            )?;
            let Some(pause) = pause
                .as_mut()
                .filter(|_| hit.is_none() && self.store.len() > numbers.end)
            else {
                // A thread may have gone past the state at which the search ended.
                self.worker
                    .first_deadlock
                    .take_if(|first| hit.is_some_and(|hit| *first >= hit.state));
                return Ok(hit);
            };
            pause(Milestone {
                expanded: numbers.end,
                effort: self.worker.effort,
            })?;
            numbers = numbers.end..numbers.end + numbers.end / 2;
        }
    }

    /// A shortest real run into a stored orbit, which counts as being in `bad`.
    pub fn path_to(&mut self, state: usize, bad: BadId, budget: &Budget) -> Limited<Path> {
        self.worker.real_path(
            Hit { bad, state },
            &self.interchangeable,
            &self.store,
            budget,
        )
    }

    pub fn space(&mut self) -> &mut S {
        &mut self.worker.space
    }

    /// After a complete search: the rules of the steps from the stored states.
    pub fn fired(&self) -> &FixedBitSet {
        &self.worker.fired
    }

    /// The first of the expanded states that no step changes. A step that is cut off does not count.
    pub fn first_deadlock(&self) -> Option<usize> {
        self.worker.first_deadlock
    }

    pub fn has_cut_off(&self) -> bool {
        self.worker.has_cut_off || self.worker.space.has_cut_off()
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
    fn new(space: S, uses_twins: bool, reducer: Option<Box<dyn Reducer>>) -> Self {
        Worker {
            space,
            reducer,
            uses_twins,
            twins: Twins::default(),
            fired: FixedBitSet::new(),
            first_deadlock: None,
            effort: 0,
            keeps_steps: false,
            has_cut_off: false,
            recent: Vec::new(),
        }
    }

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
        if !has_moved {
            self.first_deadlock.get_or_insert(number);
        }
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
        let spent = budget.spent();
        if self.recent.is_empty()
            && !self.keeps_steps
            && chunk.first >= pipeline::SMALL_SEARCH
            && budget.threads() > 1
        {
            // Any stored state will do to fill it.
            self.recent = chunk.states[..words].repeat(RECENT_WORDS / words);
        }
        for (state, packed) in (chunk.first..).zip(chunk.states.chunks_exact(words)) {
            if let Some(bad) = self.expand_state((state, packed), found, budget)? {
                return Ok(Some(Hit { bad, state }));
            }
        }
        self.effort += budget.spent() - spent;
        Ok(None)
    }

    fn starts_alone(&self) -> bool {
        self.space.needs_first_states_in_order()
    }

    fn fork(&self) -> Self {
        let reducer = self.reducer.as_ref().map(|reducer| reducer.fork());
        Worker {
            keeps_steps: self.keeps_steps,
            ..Worker::new(self.space.clone(), self.uses_twins, reducer)
        }
    }

    fn join(&mut self, other: Self) {
        self.fired.union_with(&other.fired);
        self.first_deadlock = self
            .first_deadlock
            .into_iter()
            .chain(other.first_deadlock)
            .min();
        self.effort += other.effort;
        self.has_cut_off |= other.space.has_cut_off();
    }
}
