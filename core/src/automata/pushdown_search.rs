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

/// The two ends of a stretch. It begins after a push into `entry`, or at the start of the word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Ends<S> {
    entry: Option<S>,
    end: S,
}

/// The shortest way known between the ends of a stretch.
#[derive(Clone, Copy)]
struct Best<L> {
    length: usize,
    how: Derivation<L>,
}

/// What a stretch costs in memory, with its key, its queue entry and its derivation.
const BYTES_PER_STRETCH: usize = 160;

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
    stretches: Interner<Ends<M::State>>,
    best: Vec<Best<M::Label>>,
    queue: BinaryHeap<Reverse<(usize, StretchId)>>,
    /// By the state that the push leads to.
    calls: FxHashMap<M::State, Vec<Call<M>>>,
    call_count: usize,
    /// The stretches whose length is final, by their entry.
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
    fn ends(&self, StretchId(index): StretchId) -> Ends<M::State> {
        self.stretches[index]
    }

    fn best(&self, StretchId(index): StretchId) -> Best<M::Label> {
        self.best[index]
    }

    fn run(&mut self) -> Result<Option<StretchId>, Stop> {
        for start in self.machine.starts() {
            self.offer(None, start, 0, Derivation::Empty)?;
        }
        while let Some(Reverse((length, id))) = self.queue.pop() {
            if length > self.best(id).length {
                continue;
            }
            let Ends { entry, end } = self.ends(id);
            if entry.is_none() && self.machine.is_goal(end) {
                return Ok(Some(id));
            }
            self.extend(id)?;
        }
        Ok(None)
    }

    fn offer(
        &mut self,
        entry: Option<M::State>,
        end: M::State,
        length: usize,
        how: Derivation<M::Label>,
    ) -> Flow {
        self.budget.step()?;
        let (index, is_new) = self.stretches.insert_full(Ends { entry, end });
        if is_new {
            self.best.push(Best { length, how });
        } else if length < self.best[index].length {
            self.best[index] = Best { length, how };
        } else {
            return Ok(());
        }
        self.queue.push(Reverse((length, StretchId(index))));
        Ok(self
            .budget
            .fits(self.best.len() * BYTES_PER_STRETCH + self.call_count * size_of::<Call<M>>())?)
    }

    /// Uses a stretch whose length is now final: as the inside of the pushes that wait for it, and
    /// as the beginning of longer ones.
    fn extend(&mut self, id: StretchId) -> Flow {
        let Ends { entry, end } = self.ends(id);
        let length = self.best(id).length;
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
        let entry = self.ends(call.before).entry;
        let length = self
            .best(call.before)
            .length
            .saturating_add(self.best(inner).length)
            .saturating_add(2);
        let machine = self.machine;
        machine.moves(
            self.ends(inner).end,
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
        enum Part<L> {
            Label(L),
            Stretch(StretchId),
        }
        // A shortest run can be exponentially long.
        self.budget
            .fits(self.best(goal).length.saturating_mul(size_of::<M::Label>()))?;
        let mut labels = Vec::new();
        // The parts still to be written out, with the next one last.
        let mut pending = vec![Part::Stretch(goal)];
        while let Some(part) = pending.pop() {
            match part {
                Part::Label(label) => labels.push(label),
                Part::Stretch(id) => match self.best(id).how {
                    Derivation::Empty => {}
                    Derivation::Skip(before, label) => {
                        pending.extend([Part::Label(label), Part::Stretch(before)])
                    }
                    Derivation::Nested {
                        before,
                        push,
                        inner,
                        pop,
                    } => {
                        pending.extend([
                            Part::Label(pop),
                            Part::Stretch(inner),
                            Part::Label(push),
                            Part::Stretch(before),
                        ]);
                    }
                },
            }
        }
        Ok(labels)
    }
}
