//! A lemma that the finder is working on, and what it is known to rest on.

use crate::automata::Interner;
use crate::lemmas::cube::{Cube, Query};
use crate::logic::Lemma;

pub(super) struct Candidate {
    pub lemma: Lemma,
    pub cube: Option<Cube>,
    pub is_alive: bool,
    /// Whether a state that is known to be reachable has broken it.
    pub is_false: bool,
    /// By *question*: for each instance, one about each rule and then one about the start. `None` if it is open.
    pub supports: Vec<Option<Vec<usize>>>,
    /// The lemmas that any of the supports has.
    pub rests_on: Interner<usize>,
    /// Its cube, made ready for each instance.
    pub queries: Vec<Query>,
}

impl Candidate {
    pub fn new(lemma: Lemma, cube: Option<Cube>) -> Candidate {
        Candidate {
            lemma,
            cube,
            is_alive: true,
            is_false: false,
            supports: Vec::new(),
            rests_on: Interner::default(),
            queries: Vec::new(),
        }
    }

    pub fn first_open(&self) -> usize {
        self.supports
            .iter()
            .position(Option::is_none)
            .unwrap_or(self.supports.len())
    }

    pub fn answer(&mut self, question: usize, support: Option<Vec<usize>>) {
        self.supports
            .resize(self.supports.len().max(question + 1), None);
        self.rests_on.extend(support.iter().flatten());
        if std::mem::replace(&mut self.supports[question], support).is_some() {
            self.rests_on = self.supports.iter().flatten().flatten().copied().collect();
        }
    }

    pub fn questions_resting_on(&self, lemma: usize) -> Vec<usize> {
        let count = if self.rests_on.contains(&lemma) {
            self.supports.len()
        } else {
            0
        };
        (0..count)
            .filter(|&question| {
                self.supports[question]
                    .as_ref()
                    .is_some_and(|support| support.contains(&lemma))
            })
            .collect()
    }
}
