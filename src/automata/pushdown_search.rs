//! Emptiness of a pushdown product, with a shortest witness.
//!
//! A *stretch* is a run that ends at the stack height it began at and never goes below it.
//! Stretches are found shortest first, as in Knuth's generalisation of Dijkstra's algorithm.
//! With n product states there are at most n² of them, so the search is polynomial.

use super::search::Stop;
use super::{Flow, Interner};
use crate::budget::{Budget, Limited};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

/// A pushdown automaton given by its moves.
pub trait Machine {
    type State: Copy + Eq + Hash;
    type Symbol: Copy + Eq + Hash;
    type Label: Copy;

    fn starts(&self) -> Vec<Self::State>;

    fn is_goal(&self, state: Self::State) -> bool;

    /// Emits the moves that pop `popping`, or with `None` those that skip or push. A move that
    /// pushes comes with its symbol.
    fn moves(
        &self,
        state: Self::State,
        popping: Option<Self::Symbol>,
        emit: &mut dyn FnMut(Self::Label, Option<Self::Symbol>, Self::State) -> Flow,
    ) -> Flow;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct StretchId(usize);

/// Where a stretch begins: after a push into a state, or (`None`) at the start of the word.
type Entry<M> = Option<<M as Machine>::State>;

#[derive(Clone, Copy)]
enum Derivation<L> {
    Empty,
    Skip(StretchId, L),
    Nested {
        before: StretchId,
        push: L,
        inner: StretchId,
        pop: L,
    },
}

/// A push that ends a stretch, and waits for stretches that begin where it leads.
struct Call<M: Machine> {
    before: StretchId,
    label: M::Label,
    symbol: M::Symbol,
}

struct Search<'a, M: Machine> {
    machine: &'a M,
    stretches: Interner<(Entry<M>, M::State)>,
    best: Vec<(usize, Derivation<M::Label>)>,
    queue: BinaryHeap<Reverse<(usize, StretchId)>>,
    calls: FxHashMap<M::State, Vec<Call<M>>>,
    call_count: usize,
    settled: FxHashMap<M::State, Vec<StretchId>>,
    budget: &'a Budget,
}

/// The labels of a shortest run from a start to a goal that leaves the stack empty.
pub fn shortest_balanced<M: Machine>(
    machine: &M,
    budget: &Budget,
) -> Limited<Option<Vec<M::Label>>> {
    let mut search = Search {
        machine,
        stretches: Interner::default(),
        best: Vec::new(),
        queue: BinaryHeap::new(),
        calls: FxHashMap::default(),
        call_count: 0,
        settled: FxHashMap::default(),
        budget,
    };
    match search.run() {
        Ok(goal) => goal.map(|goal| search.labels(goal)).transpose(),
        Err(Stop::Exhausted(cause)) => Err(cause),
        Err(Stop::Found) => Ok(None),
    }
}

impl<M: Machine> Search<'_, M> {
    fn run(&mut self) -> Result<Option<StretchId>, Stop> {
        for start in self.machine.starts() {
            self.offer(None, start, 0, Derivation::Empty)?;
        }
        while let Some(Reverse((length, id))) = self.queue.pop() {
            if length > self.best[id.0].0 {
                continue;
            }
            match self.stretches[id.0] {
                (None, end) if self.machine.is_goal(end) => return Ok(Some(id)),
                _ => self.extend(id)?,
            }
        }
        Ok(None)
    }

    fn offer(
        &mut self,
        entry: Entry<M>,
        end: M::State,
        length: usize,
        how: Derivation<M::Label>,
    ) -> Flow {
        self.budget.step()?;
        let (index, is_new) = self.stretches.insert_full((entry, end));
        if is_new {
            self.best.push((length, how));
        } else if length < self.best[index].0 {
            self.best[index] = (length, how);
        } else {
            return Ok(());
        }
        self.queue.push(Reverse((length, StretchId(index))));
        Ok(self
            .budget
            .fits(self.best.len() * 160 + self.call_count * size_of::<Call<M>>())?)
    }

    fn extend(&mut self, id: StretchId) -> Flow {
        let (entry, end) = self.stretches[id.0];
        let length = self.best[id.0].0;
        if let Some(entry) = entry {
            self.settled.entry(entry).or_default().push(id);
            let calls = self.calls.remove(&entry).unwrap_or_default();
            calls.iter().try_for_each(|call| self.close(call, id))?;
            self.calls.insert(entry, calls);
        }
        let mut pushes = FxHashSet::default();
        let machine = self.machine;
        machine.moves(end, None, &mut |label, pushed, target| match pushed {
            None => self.offer(entry, target, length + 1, Derivation::Skip(id, label)),
            Some(symbol) if pushes.insert((symbol, target)) => {
                let call = Call {
                    before: id,
                    label,
                    symbol,
                };
                self.offer(Some(target), target, 0, Derivation::Empty)?;
                for inner in self.settled.get(&target).cloned().unwrap_or_default() {
                    self.close(&call, inner)?;
                }
                self.calls.entry(target).or_default().push(call);
                self.call_count += 1;
                Ok(self
                    .budget
                    .fits(self.call_count * 2 * size_of::<Call<M>>())?)
            }
            Some(_) => Ok(self.budget.step()?),
        })
    }

    /// Joins a push, the stretch after it, and each pop of the same symbol.
    fn close(&mut self, call: &Call<M>, inner: StretchId) -> Flow {
        self.budget.step()?;
        let entry = self.stretches[call.before.0].0;
        let length = self.best[call.before.0]
            .0
            .saturating_add(self.best[inner.0].0)
            .saturating_add(2);
        let machine = self.machine;
        machine.moves(
            self.stretches[inner.0].1,
            Some(call.symbol),
            &mut |pop, _, target| {
                let how = Derivation::Nested {
                    before: call.before,
                    push: call.label,
                    inner,
                    pop,
                };
                self.offer(entry, target, length, how)
            },
        )
    }

    fn labels(&self, goal: StretchId) -> Limited<Vec<M::Label>> {
        // A shortest run can be exponentially long.
        self.budget
            .fits(self.best[goal.0].0.saturating_mul(size_of::<M::Label>()))?;
        let mut labels = Vec::new();
        let mut pending: Vec<Result<StretchId, M::Label>> = vec![Ok(goal)];
        while let Some(part) = pending.pop() {
            match part.map(|id| self.best[id.0].1) {
                Err(label) => labels.push(label),
                Ok(Derivation::Empty) => {}
                Ok(Derivation::Skip(before, label)) => pending.extend([Err(label), Ok(before)]),
                Ok(Derivation::Nested {
                    before,
                    push,
                    inner,
                    pop,
                }) => {
                    pending.extend([Err(pop), Ok(inner), Err(push), Ok(before)]);
                }
            }
        }
        Ok(labels)
    }
}
