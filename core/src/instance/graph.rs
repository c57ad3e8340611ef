//! A small instance as a graph, for questions that look at its steps more than once.

use super::store::Store;
use super::{Space, Twins};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use std::rc::Rc;

/// States are numbered as they are met, and the steps from each are worked out when first asked for.
pub(crate) struct StateGraph<S> {
    pub space: S,
    store: Store,
    edges: Vec<Option<Rc<[Edge]>>>,
    bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub to: usize,
    pub rule: Option<usize>,
}

impl<S: Space> StateGraph<S> {
    pub fn new(space: S) -> Self {
        StateGraph {
            store: Store::numbering(space.packing()),
            space,
            edges: Vec::new(),
            bytes: 0,
        }
    }

    /// Adds the initial states, until the graph has so many states.
    pub fn add_initial(&mut self, most: usize, budget: &Budget) -> Limited<()> {
        self.space
            .for_each_initial(&Twins::default(), budget, &mut |state| {
                self.store.number(state, budget)?;
                Ok(self.store.len() < most)
            })
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn state(&self, number: usize) -> &[u64] {
        self.store.get(number)
    }

    /// Adds the state if it is new.
    pub fn number(&mut self, state: &[u64], budget: &Budget) -> Limited<usize> {
        self.store.number(state, budget)
    }

    /// In order, and each once.
    pub fn edges(&mut self, from: usize, budget: &Budget) -> Limited<Rc<[Edge]>> {
        self.edges.resize(self.len(), None);
        if let Some(known) = &self.edges[from] {
            return Ok(known.clone());
        }
        let (state, mut edges) = (self.state(from).to_vec(), Vec::new());
        self.bytes += BYTES_PER_ALLOCATION;
        self.space
            .for_each_step(&state, &Twins::default(), budget, |step| {
                edges.push(Edge {
                    to: self.store.number(step.to, budget)?,
                    rule: step.rule,
                });
                self.bytes += size_of::<Edge>();
                budget.fits(self.bytes)
            })?;
        edges.sort_unstable();
        edges.dedup();
        Ok(self.edges[from].insert(edges.into()).clone())
    }
}
