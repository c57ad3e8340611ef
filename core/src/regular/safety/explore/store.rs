//! The configurations met so far, packed into machine words.

use crate::automata::Letter;
use crate::budget::{Budget, Limited};
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Where each letter of a configuration lies. No letter straddles two words.
#[derive(Clone, Copy)]
pub struct Packing {
    length: usize,
    bits: usize,
    per_word: usize,
}

/// Where the letter of one position lies.
#[derive(Clone, Copy)]
pub struct Place {
    pub word: usize,
    pub shift: usize,
}

impl Packing {
    pub fn new(letter_count: usize, length: usize) -> Self {
        let bits = letter_count.next_power_of_two().ilog2().max(1) as usize;
        Packing {
            length,
            bits,
            per_word: 64 / bits,
        }
    }

    pub fn words(self) -> usize {
        self.length.div_ceil(self.per_word).max(1)
    }

    pub fn places(self) -> Vec<Place> {
        let place = |position| Place {
            word: position / self.per_word,
            shift: position % self.per_word * self.bits,
        };
        (0..self.length).map(place).collect()
    }

    pub fn pack(self, letters: &[Letter], packed: &mut [u64]) {
        for (word, chunk) in packed.iter_mut().zip(letters.chunks(self.per_word)) {
            *word = chunk.iter().rev().fold(0, |word, letter| {
                (word << self.bits) | letter.index() as u64
            });
        }
    }

    pub fn unpack(self, packed: &[u64], letters: &mut [Letter]) {
        for (&(mut word), chunk) in packed.iter().zip(letters.chunks_mut(self.per_word)) {
            for letter in chunk {
                *letter = Letter::new((word & ((1 << self.bits) - 1)) as usize);
                word >>= self.bits;
            }
        }
    }
}

/// A bit for every possible configuration costs 32 MB at most, touched only where it is used.
const MAX_DENSE_BITS: usize = 28;

enum Index {
    Dense(Vec<u64>),
    /// Configurations of one word are their own keys, which spares a second cache miss.
    Narrow(WordSet),
    Wide(HashTable<u32>),
}

/// Configurations in the order of their discovery, which is the breadth-first queue.
pub struct Store {
    width: usize,
    packed: Vec<u64>,
    /// An initial configuration is its own parent.
    parents: Vec<u32>,
    index: Index,
}

/// Words below 2⁶³, by open addressing. Unlike a library's table it can be made to load the slots
/// of a whole batch at once, and waiting for memory is most of what a large search does.
#[derive(Default)]
struct WordSet {
    /// A word plus one, or 0.
    slots: Vec<u64>,
    len: usize,
}

impl WordSet {
    fn home(&self, word: u64) -> usize {
        let mixed = (word ^ (word >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(mixed) * self.slots.len() as u128) >> 64) as usize
    }

    /// Makes room for the words, and brings their slots into the cache.
    fn prepare(&mut self, words: &[u64]) {
        // Past three fifths full, probing slows down; the table then grows to a third full.
        if 5 * (self.len + words.len()) > 3 * self.slots.len() {
            let size = (3 * (self.len + words.len())).max(1024);
            let old = std::mem::replace(
                self,
                WordSet {
                    slots: vec![0; size],
                    len: 0,
                },
            );
            for slot in old.slots.into_iter().filter(|&slot| slot != 0) {
                self.insert(slot - 1);
            }
        }
        std::hint::black_box(
            words
                .iter()
                .fold(0, |sum, &word| sum ^ self.slots[self.home(word)]),
        );
    }

    #[inline]
    fn insert(&mut self, word: u64) -> bool {
        let mut place = self.home(word);
        while self.slots[place] != word + 1 {
            if self.slots[place] == 0 {
                self.slots[place] = word + 1;
                self.len += 1;
                return true;
            }
            place = if place + 1 == self.slots.len() {
                0
            } else {
                place + 1
            };
        }
        false
    }
}

impl Store {
    pub fn new(packing: Packing) -> Self {
        let bits = packing.length * packing.bits;
        let index = match packing.words() {
            1 if bits <= MAX_DENSE_BITS => Index::Dense(vec![0; (1usize << bits).div_ceil(64)]),
            1 if bits < 64 => Index::Narrow(WordSet::default()),
            _ => Index::Wide(HashTable::new()),
        };
        Store {
            width: packing.words(),
            packed: Vec::new(),
            parents: Vec::new(),
            index,
        }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    pub fn get(&self, number: usize) -> &[u64] {
        &self.packed[number * self.width..][..self.width]
    }

    /// The numbers of the configurations from an initial one to this one.
    pub fn ancestry(&self, last: usize) -> Vec<usize> {
        let parent = |&number: &usize| {
            Some(self.parents[number] as usize).filter(|&parent| parent != number)
        };
        let mut numbers: Vec<usize> = std::iter::successors(Some(last), parent).collect();
        numbers.reverse();
        numbers
    }

    /// Adds the new ones among some configurations, which lie end to end.
    pub fn extend(&mut self, batch: &[u64], parent: Option<usize>, budget: &Budget) -> Limited<()> {
        let Store {
            width,
            packed,
            parents,
            index,
        } = self;
        let mut record = |packed: &mut Vec<u64>, configuration: &[u64]| {
            packed.extend_from_slice(configuration);
            parents.push(parent.unwrap_or(parents.len()) as u32);
        };
        match index {
            Index::Dense(bits) => {
                for &key in batch {
                    let (word, bit) = (&mut bits[(key / 64) as usize], 1 << (key % 64));
                    if *word & bit == 0 {
                        *word |= bit;
                        record(packed, &[key]);
                    }
                }
            }
            Index::Narrow(set) => {
                set.prepare(batch);
                batch
                    .iter()
                    .filter(|&&key| set.insert(key))
                    .for_each(|&key| record(packed, &[key]));
            }
            Index::Wide(table) => {
                for configuration in batch.chunks(*width) {
                    let stored = |&number: &u32| &packed[number as usize * *width..][..*width];
                    let hash = |words: &[u64]| FxBuildHasher.hash_one(words);
                    let entry = table.entry(
                        hash(configuration),
                        |other| stored(other) == configuration,
                        |other| hash(stored(other)),
                    );
                    if let Entry::Vacant(vacancy) = entry {
                        vacancy.insert((packed.len() / *width) as u32);
                        record(packed, configuration);
                    }
                }
            }
        }
        let indexing = if matches!(self.index, Index::Dense(_)) {
            0
        } else {
            12
        };
        // Numbers are 32 bits wide, so the last of them count as past every limit.
        budget.fits(if self.len() > 1 << 31 {
            usize::MAX
        } else {
            self.len() * (8 * self.width + 4 + indexing)
        })
    }
}
