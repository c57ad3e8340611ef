//! Finding the letters that runs need, by running small instances.
//!
//! Even two processes can have millions of states, so the search follows only states that show
//! something new: a pair of letters, at any two places, that no state has had before. There are
//! few such pairs, and most rules read no more than two letters. What this misses is caught as an
//! escape, so it bears on speed alone.

use super::cells::Cells;
use crate::automata::{Layers, Letter, Nfa, Side, Word, track};
use crate::budget::{Budget, Limited};
use crate::instance::ProtocolSpace;
use crate::protocol::{CounterFree, Layout};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// How many processes of each role are sampled, unless it needs more.
const SAMPLED_SIZES: [usize; 2] = [1, 2];
const MAX_STARTS: usize = 2000;
/// How many states are followed that are new only in a pair of processes.
const MAX_LESSER_STATES: usize = 3000;
/// The steps that are followed from one state, once they have stopped giving new letters.
const MAX_IDLE_STEPS: usize = 10_000;

pub fn small_sizes(protocol: &CounterFree) -> Vec<Vec<usize>> {
    let sizes = |wanted| protocol.sizes_near(wanted);
    let mut all: Vec<Vec<usize>> = SAMPLED_SIZES.map(sizes).into();
    all.dedup();
    all
}

/// All the words of this length if they are few, and otherwise some from all over the set.
pub fn some_words(language: &Nfa, length: usize, budget: &Budget) -> Limited<Vec<Word>> {
    let layers = Layers::new(language, length, budget)?;
    let mut words = layers.first_words(MAX_STARTS, budget)?;
    if words.len() == MAX_STARTS {
        budget.spend(MAX_STARTS * length)?;
        words.extend((0..MAX_STARTS as u64).filter_map(|seed| layers.scattered_word(seed)));
    }
    Ok(words
        .iter()
        .map(|pairs| track(pairs, Side::Input))
        .collect())
}

pub struct Sampler<'s, 'a> {
    protocol: &'a CounterFree,
    cells: &'s mut Cells<'a>,
    has_fired: &'s mut [bool],
    budget: &'s Budget,
    agenda: Agenda,
}

/// The states still to be followed.
#[derive(Default)]
struct Agenda {
    pairs: FxHashSet<[Letter; 2]>,
    /// Those with a new pair of the shared letter and a process.
    urgent: VecDeque<Word>,
    lesser: VecDeque<Word>,
    lesser_taken: usize,
}

impl Agenda {
    fn offer(&mut self, word: Word) {
        let mut processes = word[1..].to_vec();
        processes.sort_unstable();
        let mut is_urgent = self.pairs.insert([word[0]; 2]);
        let mut is_new = false;
        for (index, &one) in processes
            .iter()
            .enumerate()
            .filter(|&(index, one)| index == 0 || processes[index - 1] != *one)
        {
            is_urgent |= self.pairs.insert([word[0], one]);
            for &other in &processes[index + 1..] {
                is_new |= self.pairs.insert([one, other]);
            }
        }
        if is_urgent {
            self.urgent.push_back(word);
        } else if is_new && self.lesser_taken + self.lesser.len() < MAX_LESSER_STATES {
            self.lesser.push_back(word);
        }
    }

    fn take(&mut self) -> Option<Word> {
        self.urgent.pop_front().or_else(|| {
            self.lesser_taken += 1;
            self.lesser.pop_front()
        })
    }
}

impl<'s, 'a> Sampler<'s, 'a> {
    pub fn new(
        protocol: &'a CounterFree,
        cells: &'s mut Cells<'a>,
        has_fired: &'s mut [bool],
        budget: &'s Budget,
    ) -> Self {
        Sampler {
            protocol,
            cells,
            has_fired,
            budget,
            agenda: Agenda::default(),
        }
    }

    /// The words must all have the same numbers of processes.
    pub fn search_from(self, starts: Vec<Word>) -> Limited<()> {
        let Sampler {
            protocol,
            cells,
            has_fired,
            budget,
            mut agenda,
        } = self;
        let Some(first) = starts.first() else {
            return Ok(());
        };
        let layout = Layout::new(protocol, &cells.sizes(first));
        let mut space =
            ProtocolSpace::new(&protocol.with_statements(), layout.sizes(), &[], budget)?;
        let letters_before = cells.len();
        starts.into_iter().for_each(|word| agenda.offer(word));
        while let Some(word) = agenda.take() {
            budget.fits(
                agenda.pairs.len() * BYTES_PER_PAIR
                    + agenda.urgent.len() * size_of_val(word.as_slice()),
            )?;
            let mut idle_steps = 0;
            space.steps_from(&cells.state_in(&layout, &word), budget, |firing, next| {
                has_fired[firing.rule] = true;
                let before = cells.len();
                agenda.offer(cells.word(&layout, &next)?);
                idle_steps = if cells.len() == before {
                    idle_steps + 1
                } else {
                    0
                };
                Ok(idle_steps < MAX_IDLE_STEPS || cells.len() == letters_before)
            })?;
        }
        Ok(())
    }
}

const BYTES_PER_PAIR: usize = 12;
