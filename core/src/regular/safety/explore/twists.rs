//! Choosing how to rename a configuration's letters, without trying every renaming in the group.
//!
//! The renamings form a stabiliser chain, and each *stage* of it decides which letter gets one more
//! name. For each choice the word gets a key that no later stage, and no permutation of positions,
//! can change. Only the choices with the least key go on. So the words that are left at the end
//! depend on the orbit alone, and the least of them stands for it. With k letters that are all
//! alike, that takes about k²/2 keys in place of k! words.

use crate::automata::{Letter, Word};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::model::WordSymmetry;
use crate::permutation::matching::mix;
use crate::permutation::{Chain, Permutation, orbits};

/// A group of renamings, each of which may move positions too.
#[derive(Default)]
pub struct Twists {
    stages: Vec<Vec<Choice>>,
    /// For each position, a hash of its orbit under the whole group.
    position_weights: Vec<u64>,
}

struct Choice {
    twist: WordSymmetry,
    /// For each letter, the key of the orbit that later stages can move its new name in.
    letter_keys: Vec<Key>,
}

/// `freedom` sums the sizes of the letters' orbits. Making it small names the letters that occur
/// first; those that do not occur then make no difference, where otherwise they would all tie.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    freedom: u64,
    hash: u64,
}

/// Room that is kept from one word to the next. The words of a stage lie end to end.
#[derive(Default)]
pub struct Scratch {
    words: Word,
    next: Word,
    keys: Vec<Key>,
}

impl Twists {
    /// The group that some twists generate, and the permutations of positions among its elements.
    /// `movers` are the other generators; `None` if any position may go to any other.
    pub fn generated_by(
        twists: &[WordSymmetry],
        movers: Option<&[Permutation]>,
        budget: &Budget,
    ) -> Limited<(Twists, Vec<Permutation>)> {
        let Some(first) = twists.first() else {
            return Ok(Default::default());
        };
        // The chain's points are the letters, and then the positions.
        let (letters, length) = (first.letters.degree(), first.positions.degree());
        let degree = letters + length;
        let joined = |WordSymmetry {
                          positions,
                          letters: own,
                      }: &WordSymmetry| {
            own.placed(0, degree)
                .then(&positions.placed(letters, degree))
        };
        let parted = |element: &Permutation| WordSymmetry {
            letters: element.stretch(0..letters),
            positions: element.stretch(letters..degree),
        };
        let chain = Chain::new(degree, &Vec::from_iter(twists.iter().map(joined)), budget)?;

        let identity = Permutation::identity(degree);
        let mut stages = Vec::new();
        for letter in (0..letters).filter(|&letter| chain.ways_back(letter).next().is_some()) {
            let orbit = orbits(degree, chain.stabiliser(letter + 1));
            let mut sizes = vec![0; degree];
            orbit.iter().for_each(|&own| sizes[own] += 1);
            let choice = |element: &Permutation| {
                let key = |to: usize| Key {
                    freedom: sizes[orbit[to]],
                    hash: mix(orbit[to] as u64, 0),
                };
                Choice {
                    letter_keys: element.targets().take(letters).map(key).collect(),
                    twist: parted(element),
                }
            };
            let elements = std::iter::once(&identity).chain(chain.ways_back(letter));
            stages.push(elements.map(choice).collect());
        }
        let position_weights = match movers {
            None => vec![1; length],
            Some(movers) => {
                let all = movers.iter().chain(twists.iter().map(|own| &own.positions));
                let weight = |orbit: usize| mix(orbit as u64, 1) | 1;
                orbits(length, all).into_iter().map(weight).collect()
            }
        };
        let plain = chain.stabiliser(letters).map(|own| parted(own).positions);
        let twists = Twists {
            stages,
            position_weights,
        };
        Ok((twists, plain.collect()))
    }

    fn key(&self, word: &[Letter], choice: &Choice) -> Key {
        let mut key = Key::default();
        for (letter, &weight) in word.iter().zip(&self.position_weights) {
            let own = choice.letter_keys[letter.index()];
            key.freedom += own.freedom;
            key.hash = key.hash.wrapping_add(own.hash.wrapping_mul(weight));
        }
        key
    }

    /// Replaces a word by the one that stands for its orbit. `represent` does that for the
    /// permutations of positions alone.
    pub fn reduce(
        &self,
        word: &mut [Letter],
        mut represent: impl FnMut(&mut [Letter]) -> Limited<()>,
        Scratch { words, next, keys }: &mut Scratch,
        budget: &Budget,
    ) -> Limited<()> {
        let length = word.len();
        if self.stages.is_empty() || length == 0 {
            return represent(word);
        }
        words.clear();
        words.extend_from_slice(word);
        for stage in &self.stages {
            budget.spend(words.len() * stage.len())?;
            budget.fits(size_of_val(words.as_slice()) * stage.len() + BYTES_PER_ALLOCATION)?;
            let options = || {
                let with_each = |word| stage.iter().map(move |choice| (word, choice));
                words.chunks_exact(length).flat_map(with_each)
            };
            keys.clear();
            keys.extend(options().map(|(word, choice)| self.key(word, choice)));
            let least = keys.iter().min();
            next.clear();
            for ((source, Choice { twist, .. }), key) in options().zip(&*keys) {
                if Some(key) != least {
                    continue;
                }
                for (to, letter) in twist.positions.targets().zip(source) {
                    word[to] = Letter::new(twist.letters.target(letter.index()));
                }
                represent(word)?;
                budget.spend(next.len() / length)?;
                if !next.chunks_exact(length).any(|known| known == word) {
                    next.extend_from_slice(word);
                }
            }
            std::mem::swap(words, next);
        }
        if let Some(least) = words.chunks_exact(length).min() {
            word.copy_from_slice(least);
        }
        Ok(())
    }
}
