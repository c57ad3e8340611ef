//! Sharing a breadth-first search among threads, with the result that one thread would have.
//!
//! The queue is cut into chunks, which any thread expands. Their successors enter the store in the
//! order of the chunks, by whichever thread is free. So each state gets the same number and the same
//! parent however many threads there are, and storing overlaps with expanding.

use super::store::Store;
use crate::budget::{Budget, Exhausted, Limited};
use crate::protocol::BadId;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Until so many states have been expanded, a search is not worth a thread or a cache.
pub const SMALL_SEARCH: usize = 4096;
/// Unless they take this long.
const SLOW_START: Duration = Duration::from_millis(20);
/// The most machine words of states in a chunk.
const CHUNK_WORDS: usize = 512;
/// How many chunks may be under way for each thread.
const CHUNKS_PER_THREAD: usize = 4;
/// How many states are expanded between reports of progress.
const REPORT_EVERY: usize = 1 << 14;

/// A stored state that is in a bad set.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub bad: BadId,
    pub state: usize,
}

pub(super) struct Chunk {
    /// The number of the first of its states.
    pub first: usize,
    count: usize,
    pub states: Vec<u64>,
}

/// Successors, end to end, and the number of the state that each came from.
#[derive(Default)]
pub(super) struct Expansion {
    pub successors: Vec<u64>,
    pub parents: Vec<u32>,
}

type Ending = Limited<Option<Hit>>;

pub(super) trait Worker: Send + Sized {
    /// Stops at the first bad state. A worker gets its chunks in order.
    fn expand(&mut self, chunk: &Chunk, found: &mut Expansion, budget: &Budget) -> Ending;
    /// Whether it must expand all of a small search by itself.
    fn starts_alone(&self) -> bool;
    fn fork(&self) -> Self;
    fn join(&mut self, other: Self);
}

/// The store, with what only the thread that holds it needs.
struct Queue<'a> {
    store: &'a mut Store,
    /// The states before this have been cut into chunks.
    cut: usize,
    /// The states from this on are left for later.
    end: usize,
    under_way: usize,
    threads: usize,
    started: Instant,
}

struct Board<'a> {
    /// `None` while a thread is storing.
    queue: Option<Queue<'a>>,
    ready: VecDeque<Chunk>,
    /// By their first states, each with its number of states.
    expanded: BTreeMap<usize, (usize, Expansion, Ending)>,
    /// The successors of the states before this are in the store.
    stored: usize,
    spare: Vec<Expansion>,
    waiting: usize,
    ending: Option<Ending>,
}

struct Pipeline<'a> {
    board: Mutex<Board<'a>>,
    changed: Condvar,
}

/// Expands the states that have, or come to have, these numbers. All before them must have been expanded.
pub(super) fn run<W: Worker>(
    worker: &mut W,
    store: &mut Store,
    numbers: Range<usize>,
    started: Instant,
    budget: &Budget,
) -> Ending {
    let mut queue = Queue {
        store,
        cut: numbers.start,
        end: numbers.end,
        under_way: 0,
        threads: budget.threads(),
        started,
    };
    let ready = VecDeque::from(queue.cut_chunks());
    let pipeline = Pipeline {
        board: Mutex::new(Board {
            ending: ready.is_empty().then_some(Ok(None)),
            queue: Some(queue),
            ready,
            expanded: BTreeMap::new(),
            stored: numbers.start,
            spare: Vec::new(),
            waiting: 0,
        }),
        changed: Condvar::new(),
    };
    let starts_alone = worker.starts_alone();
    let is_small =
        |stored| stored < SMALL_SEARCH && (starts_alone || started.elapsed() < SLOW_START);
    if let Some(ending) = pipeline.work(worker, is_small, budget) {
        return ending;
    }
    std::thread::scope(|scope| {
        // If the system has no thread to give, the search goes on with those that it has.
        let helpers = Vec::from_iter((1..budget.threads()).filter_map(|_| {
            let (mut helper, budget, pipeline) = (worker.fork(), budget.clone(), &pipeline);
            let work = move || {
                pipeline.work(&mut helper, |_| true, &budget);
                helper
            };
            std::thread::Builder::new().spawn_scoped(scope, work).ok()
        }));
        let ending = pipeline.work(worker, |_| true, budget);
        for helper in helpers {
            worker.join(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        ending.unwrap_or_else(|| Err(budget.internal_error("a search stopped before its end")))
    })
}

impl Queue<'_> {
    fn cut_chunks(&mut self) -> Vec<Chunk> {
        let end = self.end.min(self.store.len());
        let (mut chunks, left) = (Vec::new(), end - self.cut);
        while self.cut < end && self.under_way < CHUNKS_PER_THREAD * self.threads {
            let most = CHUNK_WORDS.div_ceil(self.store.get(0).len());
            let count = (left.div_ceil(self.threads).min(most)).min(end - self.cut);
            chunks.push(Chunk {
                first: self.cut,
                count,
                states: self.store.stretch(self.cut..self.cut + count).to_vec(),
            });
            self.cut += count;
            self.under_way += 1;
        }
        chunks
    }

    fn report(&self, expanded: usize, budget: &Budget) {
        let (states, depth) = (self.store.len(), self.store.ancestry(expanded).count() - 1);
        let rate = states as f64 / self.started.elapsed().as_secs_f64().max(1e-6);
        budget.report(format!(
            "{states} states, {rate:.0} a second, depth {depth}"
        ));
    }
}

impl<'a> Pipeline<'a> {
    fn lock(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works until the search ends, or `goes_on` refuses the number of states whose successors are stored.
    fn work(
        &self,
        worker: &mut impl Worker,
        goes_on: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Option<Ending> {
        let _guard = EndOnPanic(self);
        let mut board = self.lock();
        while board.ending.is_none() && goes_on(board.stored) {
            let first = board.stored;
            if board.expanded.contains_key(&first)
                && let Some(mut queue) = board.queue.take()
                && let Some((count, found, ending)) = board.expanded.remove(&first)
            {
                drop(board);
                let stored = queue
                    .store
                    .extend(&found.successors, &found.parents, budget);
                queue.under_way -= 1;
                let ending = stored.and(ending);
                let goes_on = matches!(ending, Ok(None));
                let chunks = if goes_on {
                    queue.cut_chunks()
                } else {
                    Vec::new()
                };
                if goes_on && (first + count) / REPORT_EVERY > first / REPORT_EVERY {
                    queue.report(first, budget);
                }
                board = self.lock();
                board.ending = board
                    .ending
                    .or((!goes_on || queue.under_way == 0).then_some(ending));
                board.stored += count;
                board.ready.extend(chunks);
                board.spare.push(found);
                board.queue = Some(queue);
                // A lone chunk is not worth a thread's waking, as this one is about to take it.
                if board.waiting > 0 && (board.ending.is_some() || board.ready.len() > 1) {
                    self.changed.notify_all();
                }
            } else if let Some(chunk) = board.ready.pop_front() {
                let mut found = board.spare.pop().unwrap_or_default();
                drop(board);
                found.successors.clear();
                found.parents.clear();
                let ending = worker.expand(&chunk, &mut found, budget);
                board = self.lock();
                board
                    .expanded
                    .insert(chunk.first, (chunk.count, found, ending));
            } else {
                board.waiting += 1;
                board = (self.changed.wait(board)).unwrap_or_else(PoisonError::into_inner);
                board.waiting -= 1;
            }
        }
        board.ending
    }
}

/// Keeps the other threads from waiting for ever on one that has panicked.
struct EndOnPanic<'p, 'a>(&'p Pipeline<'a>);

impl Drop for EndOnPanic<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().ending = Some(Err(Exhausted::Interrupted));
            self.0.changed.notify_all();
        }
    }
}
