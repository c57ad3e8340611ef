//! Breadth-first exploration of a product that is described only by its successors.
//!
//! Nearly every decision in regsym is "does this product have an accepting run?". [`shortest`]
//! answers that with a shortest witness, and [`crawl`] tabulates the product instead.

use super::nfa::Table;
use super::{Interner, Nfa, Pair, StateId};
use crate::budget::{Budget, Exhausted, Limited};

use std::hash::Hash;

/// What an [`Interner`] spends on each key besides the key: its hash and its slot.
const BYTES_PER_ENTRY: usize = 24;

/// Why a search ends early. Successor functions pass it on with `?`.
pub enum Stop {
    Found,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Stop {
    fn from(cause: Exhausted) -> Self {
        Stop::Exhausted(cause)
    }
}

pub type Flow = Result<(), Stop>;

/// The labels from a start to a goal, and that goal.
pub struct Path<K, L> {
    pub labels: Vec<L>,
    pub goal: K,
}

/// Where a successor function puts the successors of one state.
pub struct Frontier<'a, K, L, G> {
    seen: Interner<K>,
    parents: Vec<Option<(u32, L)>>,
    current: u32,
    is_goal: G,
    budget: &'a Budget,
}

impl<K: Hash + Eq, L, G: FnMut(&K) -> bool> Frontier<'_, K, L, G> {
    #[inline]
    pub fn push(&mut self, label: L, key: K) -> Flow {
        self.insert(Some((self.current, label)), key)
    }

    #[inline]
    fn insert(&mut self, parent: Option<(u32, L)>, key: K) -> Flow {
        self.budget.step()?;
        let (index, is_new) = self.seen.insert_full(key);
        if is_new {
            self.parents.push(parent);
            if (self.is_goal)(&self.seen[index]) {
                return Err(Stop::Found);
            }
            self.budget
                .fits(index * (size_of::<(K, Option<(u32, L)>)>() + BYTES_PER_ENTRY))?;
        }
        Ok(())
    }
}

/// A shortest path to a goal with fewer than `below` labels. Goals are tested as they are met,
/// which spares a whole level of a wide product.
pub fn shortest<K: Hash + Eq + Clone, L: Clone, G: FnMut(&K) -> bool>(
    starts: impl IntoIterator<Item = K>,
    below: usize,
    budget: &Budget,
    is_goal: G,
    mut expand: impl FnMut(&K, &mut Frontier<K, L, G>) -> Flow,
) -> Limited<Option<Path<K, L>>> {
    if below == 0 {
        return Ok(None);
    }
    let (seen, parents) = (Interner::default(), Vec::new());
    let mut frontier = Frontier {
        seen,
        parents,
        current: 0,
        is_goal,
        budget,
    };
    let run = || -> Flow {
        starts
            .into_iter()
            .try_for_each(|start| frontier.insert(None, start))?;
        for _length in 1..below {
            let level = frontier.current as usize..frontier.seen.len();
            if level.is_empty() {
                break;
            }
            for index in level {
                let key = frontier.seen[index].clone();
                expand(&key, &mut frontier)?;
                frontier.current += 1;
            }
        }
        Ok(())
    };
    match run() {
        Ok(()) => Ok(None),
        Err(Stop::Exhausted(cause)) => Err(cause),
        Err(Stop::Found) => {
            let mut labels = Vec::new();
            let mut index = frontier.seen.len() - 1;
            while let Some((parent, label)) = &frontier.parents[index] {
                labels.push(label.clone());
                index = *parent as usize;
            }
            labels.reverse();
            Ok(frontier.seen.pop().map(|goal| Path { labels, goal }))
        }
    }
}

/// Where a successor function puts the edges of one state.
pub struct Crawler<'a, K> {
    seen: Interner<K>,
    table: Table,
    budget: &'a Budget,
}

impl<K: Hash + Eq> Crawler<'_, K> {
    #[inline]
    pub fn push(&mut self, label: Pair, key: K) -> Limited<()> {
        let (index, _) = self.seen.insert_full(key);
        self.table.push_edge(label, StateId::new(index));
        self.budget.step()?;
        let keys = self.seen.len() * (size_of::<K>() + BYTES_PER_ENTRY);
        self.budget.fits(keys + 2 * self.table.bytes())
    }
}

/// Tabulates an automaton. `expand` pushes a state's edges and says whether it accepts.
pub fn crawl<K: Hash + Eq + Clone>(
    starts: impl IntoIterator<Item = K>,
    budget: &Budget,
    mut expand: impl FnMut(&K, &mut Crawler<K>) -> Limited<bool>,
) -> Limited<Nfa> {
    let mut crawler = Crawler {
        seen: Interner::default(),
        table: Table::default(),
        budget,
    };
    for start in starts {
        crawler.seen.insert(start);
        budget.step()?;
        budget.fits(crawler.seen.len() * (size_of::<K>() + BYTES_PER_ENTRY))?;
    }
    let starts = (0..crawler.seen.len()).map(StateId::new).collect();
    let mut current = 0;
    while let Some(key) = crawler.seen.get_index(current).cloned() {
        let accepting = expand(&key, &mut crawler)?;
        crawler.table.close_state(accepting);
        current += 1;
    }
    Ok(crawler.table.trim(starts))
}

impl Nfa {
    /// A shortest path from one of `starts` to a state that `is_goal` picks.
    pub(crate) fn shortest_path(
        &self,
        starts: &[StateId],
        budget: &Budget,
        is_goal: impl Fn(StateId) -> bool,
    ) -> Limited<Option<Path<StateId, Pair>>> {
        shortest(
            starts.iter().copied(),
            usize::MAX,
            budget,
            |&state| is_goal(state),
            |&state, next| {
                self.edges(state)
                    .iter()
                    .try_for_each(|edge| next.push(edge.label, edge.to))
            },
        )
    }

    /// A shortest word that leads from `state` to acceptance. Trimming ensures there is one.
    pub(crate) fn shortest_ending(&self, state: StateId, budget: &Budget) -> Limited<Vec<Pair>> {
        let path = self.shortest_path(&[state], budget, |end| self.is_accepting(end))?;
        Ok(path.map(|path| path.labels).unwrap_or_default())
    }

    pub fn shortest_word(&self, budget: &Budget) -> Limited<Option<Vec<Pair>>> {
        let path = self.shortest_path(self.starts(), budget, |end| self.is_accepting(end))?;
        Ok(path.map(|path| path.labels))
    }

    /// The words that hold a label which `wanted` picks.
    pub fn containing(&self, wanted: impl Fn(Pair) -> bool, budget: &Budget) -> Limited<Nfa> {
        crawl(
            self.starts().iter().map(|&start| (start, false)),
            budget,
            |&(state, met), next| {
                for edge in self.edges(state) {
                    next.push(edge.label, (edge.to, met || wanted(edge.label)))?;
                }
                Ok(met && self.is_accepting(state))
            },
        )
    }

    /// The words whose number of pairs lies in `least..=most`.
    pub(crate) fn with_lengths(&self, least: usize, most: usize, budget: &Budget) -> Limited<Nfa> {
        crawl(
            self.starts().iter().map(|&start| (start, 0)),
            budget,
            |&(state, length), next| {
                if length < most {
                    for edge in self.edges(state) {
                        next.push(edge.label, (edge.to, length + 1))?;
                    }
                }
                Ok(length >= least && self.is_accepting(state))
            },
        )
    }
}
