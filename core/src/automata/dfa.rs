//! Minimal deterministic automata.

use super::determinise::determinise;
use super::minimise::minimise;
use super::{Letter, Nfa, Pair, StateId};
use crate::budget::{Budget, Limited, attempt};

/// A trimmed, minimal, deterministic automaton in canonical numbering, so `==` compares
/// languages. The sink is not stored: it is `None` wherever a state is an `Option`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dfa(Nfa);

impl std::ops::Deref for Dfa {
    type Target = Nfa;

    fn deref(&self) -> &Nfa {
        &self.0
    }
}

impl Dfa {
    pub fn universal(size: usize) -> Dfa {
        Dfa(Nfa::universal(size))
    }

    pub fn start(&self) -> Option<StateId> {
        self.starts().first().copied()
    }

    #[inline]
    pub fn next(&self, state: Option<StateId>, label: Pair) -> Option<StateId> {
        let edges = self.edges(state?);
        edges
            .binary_search_by_key(&label, |edge| edge.label)
            .ok()
            .map(|index| edges[index].to)
    }

    /// As [`Dfa::next`], but idles once both words have ended.
    #[inline]
    pub(crate) fn next_or_idle(&self, state: Option<StateId>, label: Pair) -> Option<StateId> {
        if label == Pair::END {
            state.filter(|&end| self.is_accepting(end))
        } else {
            self.next(state, label)
        }
    }

    #[inline]
    pub(crate) fn is_final(&self, state: Option<StateId>) -> bool {
        state.is_some_and(|state| self.is_accepting(state))
    }

    /// Whether this language holds `word`.
    pub fn contains(&self, word: &[Letter]) -> bool {
        self.is_final(
            word.iter()
                .fold(self.start(), |state, &a| self.next(state, Pair::same(a))),
        )
    }

    pub fn into_nfa(self) -> Nfa {
        self.0
    }
}

impl Nfa {
    pub fn to_dfa(&self, budget: &Budget) -> Limited<Dfa> {
        if self.is_deterministic() {
            return minimise(self, budget).map(Dfa);
        }
        // Merging costs several passes, which most automata do not need.
        let direct = attempt(determinise(
            self,
            &budget.with_effort(2000 + 4 * self.edge_count() as u64),
        ))?;
        minimise(
            &direct.map_or_else(|| determinise(&self.merged(budget)?, budget), Ok)?,
            budget,
        )
        .map(Dfa)
    }

    /// The minimal deterministic automaton, if it comes cheaply and is not much larger.
    pub fn shrunk(self, budget: &Budget) -> Limited<Nfa> {
        let size = self.state_count() + self.edge_count();
        let dfa = attempt(self.to_dfa(&budget.with_effort(20_000 + 40 * size as u64)))?;
        Ok(dfa
            .filter(|dfa| dfa.edge_count() <= 64 + 2 * size)
            .map_or(self, Dfa::into_nfa))
    }
}
