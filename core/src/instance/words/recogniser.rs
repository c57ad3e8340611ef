//! Testing many words against one language.

use crate::automata::{Dfa, Letter};
use crate::budget::{Budget, Limited};

/// A language as a full table, as every configuration is tested against it. State 0 is the sink.
#[derive(Clone)]
pub(crate) struct Recogniser {
    start: usize,
    letter_count: usize,
    next: Vec<u32>,
    accepting: Vec<bool>,
}

impl Recogniser {
    pub fn new(language: &Dfa, letter_count: usize, budget: &Budget) -> Limited<Self> {
        let cells = (language.state_count() + 1) * letter_count;
        budget.fits(cells * size_of::<u32>())?;
        let mut next = vec![0; cells];
        for (from, edge) in language.all_edges() {
            next[(from.index() + 1) * letter_count + edge.label.input.index()] =
                edge.to.index() as u32 + 1;
        }
        let accepting = std::iter::once(false)
            .chain(language.states().map(|state| language.is_accepting(state)))
            .collect();
        Ok(Recogniser {
            start: language.start().map_or(0, |start| start.index() + 1),
            letter_count,
            next,
            accepting,
        })
    }

    pub fn accepts(&self, word: &[Letter]) -> bool {
        let advance = |state: usize, letter: &Letter| {
            Some(self.next[state * self.letter_count + letter.index()] as usize)
                .filter(|&next| next != 0)
        };
        word.iter()
            .try_fold(self.start, advance)
            .is_some_and(|end| self.accepting[end])
    }
}
