//! The lengths that an automaton's words have.
//!
//! The states reached after n letters determine those reached after n + 1. So once a set of states
//! comes round again, the lengths repeat for ever: they are a finite table and a period.

use super::{Interner, Nfa, StateId};

/// The period can be exponential in the states. After this many edges the table is left unfinished.
const MAX_WORK: usize = 30_000_000;
const MAX_TABLE: usize = 1_100_000;

#[derive(Clone)]
pub struct Lengths {
    /// Whether there is a word of each of the first lengths.
    table: Vec<bool>,
    /// The table repeats from this length on. `None` if nothing is known past the table.
    threshold: Option<usize>,
}

impl Nfa {
    pub fn lengths(&self) -> Lengths {
        let mut seen: Interner<Vec<StateId>> = Interner::default();
        let mut table = Vec::new();
        let mut states = self.starts().to_vec();
        let mut work = 0;
        while work < MAX_WORK && table.len() < MAX_TABLE {
            if let Some(threshold) = seen.get_index_of(&states) {
                return Lengths {
                    table,
                    threshold: Some(threshold),
                };
            }
            table.push(states.iter().any(|&state| self.is_accepting(state)));
            let mut next: Vec<StateId> = states
                .iter()
                .flat_map(|&state| self.edges(state))
                .map(|edge| edge.to)
                .collect();
            work += next.len();
            next.sort_unstable();
            next.dedup();
            next.shrink_to_fit();
            seen.insert(std::mem::replace(&mut states, next));
        }
        Lengths {
            table,
            threshold: None,
        }
    }
}

impl Lengths {
    pub fn all() -> Lengths {
        Lengths {
            table: vec![true],
            threshold: Some(0),
        }
    }

    /// Just these, and all from some length on.
    pub fn of(some: &[usize], all_from: Option<usize>) -> Lengths {
        let threshold = all_from.unwrap_or_else(|| some.iter().max().map_or(0, |most| most + 1));
        let first = (0..threshold).map(|length| some.contains(&length));
        Lengths {
            table: first.chain([all_from.is_some()]).collect(),
            threshold: Some(threshold),
        }
    }

    /// From this length on, lengths that differ by the period are alike.
    pub fn threshold(&self) -> usize {
        self.threshold.unwrap_or(0)
    }

    /// `None` if it is too large to find.
    pub fn period(&self) -> Option<usize> {
        self.threshold.map(|threshold| self.table.len() - threshold)
    }

    /// Whether there is known to be a word of this length.
    pub fn contains(&self, length: usize) -> bool {
        match (self.table.get(length), self.period()) {
            (Some(&has_word), _) => has_word,
            (None, Some(period)) => {
                self.table[self.threshold() + (length - self.threshold()) % period]
            }
            (None, None) => false,
        }
    }

    /// Whether `Lengths::from` goes on for ever.
    pub fn is_endless(&self) -> bool {
        self.threshold
            .is_some_and(|threshold| self.table[threshold..].contains(&true))
    }

    /// The known lengths from `least` on, in order.
    pub fn from(&self, least: usize) -> impl Iterator<Item = usize> {
        let end = if self.is_endless() {
            usize::MAX
        } else {
            self.table.len()
        };
        (least..end).filter(|&length| self.contains(length))
    }
}
