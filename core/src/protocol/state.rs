//! States and runs.

use super::Language;
use super::{BagCells, Layout, Protocol, Value};

/// The values of all variables: the shared ones, and then those of each process, role by role.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The number of processes of each role, and then of values of each opaque type.
    pub sizes: Vec<usize>,
    pub values: Vec<Value>,
}

/// A rule, by its place in the protocol, with a value for each parameter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Firing {
    pub rule: usize,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub start: State,
    pub steps: Vec<(Firing, State)>,
}

impl Run {
    pub fn states(&self) -> impl Iterator<Item = &State> {
        std::iter::once(&self.start).chain(self.steps.iter().map(|(_, state)| state))
    }

    pub fn last(&self) -> &State {
        self.steps.last().map_or(&self.start, |(_, state)| state)
    }
}

impl State {
    /// Puts the items of each bag in order.
    pub fn sort_bags<L: Language>(&mut self, protocol: &Protocol<L>) {
        for BagCells { size, places } in Layout::new(protocol, &self.sizes).bags(protocol) {
            let used = &places[..(self.values[size].max(0) as usize).min(places.len())];
            let item =
                |cells: &Vec<usize>| Vec::from_iter(cells.iter().map(|&cell| self.values[cell]));
            let mut items = Vec::from_iter(used.iter().map(item));
            items.sort();
            for (&cell, &value) in used.iter().flatten().zip(items.iter().flatten()) {
                self.values[cell] = value;
            }
        }
    }
}
