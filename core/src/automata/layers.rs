//! The words of one length that an automaton accepts.

use super::{Dfa, Edge, Letter, Nfa, Pair, Side, StateId};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use fixedbitset::FixedBitSet;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// An automaton unrolled to one length, with only the states that accepting runs pass through.
pub struct Layers<'a> {
    nfa: &'a Nfa,
    /// The live states before each position, and after the last.
    live: Vec<FixedBitSet>,
}

/// What the runs through a state read at some earlier position.
#[derive(Clone, Copy, PartialEq)]
enum Recalled {
    Nothing,
    Always(Letter),
    Several,
}

/// A position and one of its two tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub position: usize,
    pub side: Side,
}

/// For the two cells of one position: the first cell that always holds the same letter as each.
#[derive(Clone, Copy)]
pub struct Ties([Cell; 2]);

impl Ties {
    pub fn on(self, side: Side) -> Cell {
        self.0[side as usize]
    }
}

impl<'a> Layers<'a> {
    pub fn new(nfa: &'a Nfa, length: usize, budget: &Budget) -> Limited<Self> {
        let count = nfa.state_count();
        budget.fits(length.saturating_mul(count / 8 + BYTES_PER_ALLOCATION))?;
        let mut live = vec![FixedBitSet::with_capacity(count); length + 1];
        live[0].extend(nfa.starts().iter().map(|start| start.index()));
        // Forwards: what can be reached. Then backwards: what of that can still accept.
        for position in 0..length {
            let (before, after) = live.split_at_mut(position + 1);
            for state in before[position].ones().map(StateId::new) {
                budget.spend(1 + nfa.edges(state).len())?;
                after[0].extend(nfa.edges(state).iter().map(|edge| edge.to.index()));
            }
        }
        for position in (0..=length).rev() {
            let survives = |state: StateId| match live.get(position + 1) {
                Some(after) => nfa.edges(state).iter().any(|edge| after[edge.to.index()]),
                None => nfa.is_accepting(state),
            };
            let dead: Vec<_> = live[position]
                .ones()
                .filter(|&s| !survives(StateId::new(s)))
                .collect();
            dead.into_iter()
                .for_each(|state| live[position].remove(state));
        }
        Ok(Layers { nfa, live })
    }

    pub fn length(&self) -> usize {
        self.live.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.live[0].is_clear()
    }

    pub fn states(&self, position: usize) -> impl Iterator<Item = StateId> {
        self.live[position].ones().map(StateId::new)
    }

    /// The live edges that leave `state` at `position`.
    pub(crate) fn edges_from(&self, position: usize, state: StateId) -> impl Iterator<Item = Edge> {
        let after = &self.live[position + 1];
        self.nfa
            .edges(state)
            .iter()
            .copied()
            .filter(|edge| after[edge.to.index()])
    }

    pub fn edges(&self, position: usize) -> impl Iterator<Item = (StateId, Edge)> {
        self.states(position).flat_map(move |from| {
            self.edges_from(position, from)
                .map(move |edge| (from, edge))
        })
    }

    /// Calls `visit` on the word of each accepting run, in order, until it returns `false`.
    /// `allow` may cut a prefix off by refusing its next label.
    pub(crate) fn for_each_word(
        &self,
        budget: &Budget,
        allow: impl Fn(&[Pair], Pair) -> bool,
        mut visit: impl FnMut(&[Pair]) -> Limited<bool>,
    ) -> Limited<()> {
        let mut word = Vec::new();
        for start in self.states(0) {
            if self.length() == 0 {
                return visit(&word).map(drop);
            }
            let mut choices = vec![self.edges_from(0, start)];
            while let Some(edges) = choices.last_mut() {
                budget.step()?;
                let Some(edge) = edges.find(|edge| allow(&word, edge.label)) else {
                    choices.pop();
                    word.pop();
                    continue;
                };
                word.push(edge.label);
                if word.len() < self.length() {
                    choices.push(self.edges_from(word.len(), edge.to));
                } else if visit(&word)? {
                    word.pop();
                } else {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// One of the words. Different seeds give words from all over the set.
    pub(crate) fn scattered_word(&self, seed: u64) -> Option<Vec<Pair>> {
        let mut state = self.states(0).next()?;
        let pick = |position: usize| {
            let count = self.edges_from(position, state).count() as u64;
            let choice = (FxBuildHasher.hash_one((seed, position)) >> 8).checked_rem(count)?;
            let edge = self.edges_from(position, state).nth(choice as usize)?;
            state = edge.to;
            Some(edge.label)
        };
        (0..self.length()).map(pick).collect()
    }

    /// The first words in order, `most` at most.
    pub fn first_words(&self, most: usize, budget: &Budget) -> Limited<Vec<Vec<Pair>>> {
        let mut words = Vec::new();
        self.for_each_word(
            budget,
            |_, _| true,
            |word| {
                words.push(word.to_vec());
                budget.fits(words.len() * (size_of_val(word) + BYTES_PER_ALLOCATION))?;
                Ok(words.len() < most)
            },
        )?;
        Ok(words)
    }

    /// Groups the cells that hold the same letter in every word.
    pub(crate) fn tied_cells(&self, budget: &Budget) -> Limited<Vec<Ties>> {
        let untied = |position| Ties(Side::BOTH.map(|side| Cell { position, side }));
        let mut ties: Vec<Ties> = (0..self.length()).map(untied).collect();
        for position in 0..self.length() {
            for side in Side::BOTH {
                if ties[position].on(side) == (Cell { position, side }) {
                    self.tie_later_cells(position, side, &mut ties, budget)?;
                }
            }
        }
        Ok(ties)
    }

    /// For a language: the first position that always holds the same letter as each position.
    pub(crate) fn tied_positions(&self, budget: &Budget) -> Limited<Vec<usize>> {
        Ok(self
            .tied_cells(budget)?
            .iter()
            .map(|ties| ties.on(Side::Input).position)
            .collect())
    }

    /// Carries the letter of one cell forwards through the layers. A later cell is tied to it if
    /// every live edge there leaves a state that recalls exactly the letter that the edge has.
    fn tie_later_cells(
        &self,
        first: usize,
        side: Side,
        ties: &mut [Ties],
        budget: &Budget,
    ) -> Limited<()> {
        let mut recalled = vec![Recalled::Nothing; self.nfa.state_count()];
        for (position, Ties(cells)) in ties.iter_mut().enumerate().skip(first) {
            let mut next = vec![Recalled::Nothing; recalled.len()];
            let mut equal = [true; 2];
            for (from, edge) in self.edges(position) {
                budget.step()?;
                let letter = if position == first {
                    Recalled::Always(edge.label.on(side))
                } else {
                    recalled[from.index()]
                };
                for other in Side::BOTH {
                    equal[other as usize] &= letter == Recalled::Always(edge.label.on(other));
                }
                let known = &mut next[edge.to.index()];
                let agrees = *known == Recalled::Nothing || *known == letter;
                *known = if agrees { letter } else { Recalled::Several };
            }
            for other in Side::BOTH
                .into_iter()
                .filter(|&other| equal[other as usize])
            {
                cells[other as usize] = Cell {
                    position: first,
                    side,
                };
            }
            // Once some run has lost track of the letter, no later cell can match it.
            if next.contains(&Recalled::Several) {
                break;
            }
            recalled = next;
        }
        Ok(())
    }
}

impl Dfa {
    /// The first words by length and then by letter, `most` at most, and whether they are all.
    pub fn first_words(&self, most: usize, budget: &Budget) -> Limited<(Vec<Vec<Pair>>, bool)> {
        let longest = if self.is_empty() {
            0
        } else {
            self.longest_length().unwrap_or(usize::MAX)
        };
        let mut words = Vec::new();
        for length in 0..=longest {
            let wanted = (most - words.len()).saturating_add(1);
            words.extend(Layers::new(self, length, budget)?.first_words(wanted, budget)?);
            if words.len() > most {
                words.truncate(most);
                return Ok((words, false));
            }
        }
        Ok((words, true))
    }
}
