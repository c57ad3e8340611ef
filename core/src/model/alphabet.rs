//! The names of a system's letters.

use crate::automata::{Intern, Interner, Letter};

#[derive(Clone, Debug, Default)]
pub struct Alphabet(Interner<String>);

impl Alphabet {
    /// The most letters that a system may have.
    pub const MAX_LETTERS: usize = 10_000;

    /// The letter of this name, added if it is new. `None` if the alphabet is full.
    pub fn add(&mut self, name: &str) -> Option<Letter> {
        let room = self.size() < Self::MAX_LETTERS;
        self.letter(name)
            .or_else(|| room.then(|| Letter::new(self.0.intern(name.to_owned()))))
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn letter(&self, name: &str) -> Option<Letter> {
        self.0.get_index_of(name).map(Letter::new)
    }

    /// `None` for padding.
    pub fn name(&self, letter: Letter) -> Option<&str> {
        self.0.get_index(letter.index()).map(String::as_str)
    }

    pub fn names_of<'a>(&'a self, word: &'a [Letter]) -> impl Iterator<Item = &'a str> {
        word.iter().filter_map(|&letter| self.name(letter))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

/// The order matters: it numbers the letters.
impl PartialEq for Alphabet {
    fn eq(&self, other: &Self) -> bool {
        self.names().eq(other.names())
    }
}
