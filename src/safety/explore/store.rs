//! The configurations met so far, packed into machine words.

use crate::automata::Letter;
use crate::budget::{Budget, Limited};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Where each letter of a configuration lies. No letter straddles two words.
#[derive(Clone, Copy)]
pub struct Packing {
    length: usize,
    bits: usize,
    per_word: usize,
}

impl Packing {
    pub fn new(letter_count: usize, length: usize) -> Self {
        let bits = letter_count.next_power_of_two().ilog2().max(1) as usize;
        Packing { length, bits, per_word: 64 / bits }
    }

    pub fn words(self) -> usize {
        self.length.div_ceil(self.per_word).max(1)
    }

    /// For each position, its word and its shift.
    pub fn places(self) -> Vec<(usize, usize)> {
        (0..self.length).map(|position| (position / self.per_word, position % self.per_word * self.bits)).collect()
    }

    pub fn pack(self, letters: &[Letter], packed: &mut [u64]) {
        for (word, chunk) in packed.iter_mut().zip(letters.chunks(self.per_word)) {
            *word = chunk.iter().rev().fold(0, |word, letter| (word << self.bits) | letter.index() as u64);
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
    Narrow(HashTable<u64>),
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

/// Multiplication alone leaves the low bits poor when configurations differ only in late letters.
fn scramble(word: u64) -> u64 {
    let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl Store {
    pub fn new(packing: Packing) -> Self {
        let bits = packing.length * packing.bits;
        let index = match packing.words() {
            1 if bits <= MAX_DENSE_BITS => Index::Dense(vec![0; (1usize << bits).div_ceil(64)]),
            1 => Index::Narrow(HashTable::new()),
            _ => Index::Wide(HashTable::new()),
        };
        Store { width: packing.words(), packed: Vec::new(), parents: Vec::new(), index }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    pub fn get(&self, number: usize) -> &[u64] {
        &self.packed[number * self.width..][..self.width]
    }

    /// The numbers of the configurations from an initial one to this one.
    pub fn ancestry(&self, last: usize) -> Vec<usize> {
        let parent = |&number: &usize| Some(self.parents[number] as usize).filter(|&parent| parent != number);
        let mut numbers: Vec<usize> = std::iter::successors(Some(last), parent).collect();
        numbers.reverse();
        numbers
    }

    #[inline]
    pub fn insert(&mut self, configuration: &[u64], parent: Option<usize>, budget: &Budget) -> Limited<()> {
        let (number, first) = (self.len() as u32, configuration[0]);
        let is_new = match &mut self.index {
            Index::Dense(bits) => {
                let (word, bit) = (&mut bits[(first / 64) as usize], 1 << (first % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            }
            Index::Narrow(table) => {
                let is_new = table.find(scramble(first), |&other| other == first).is_none();
                if is_new {
                    table.insert_unique(scramble(first), first, |&other| scramble(other));
                }
                is_new
            }
            Index::Wide(table) => {
                let stored = |&number: &u32| &self.packed[number as usize * self.width..][..self.width];
                let hash = FxBuildHasher.hash_one(configuration);
                *table
                    .entry(hash, |other| stored(other) == configuration, |other| FxBuildHasher.hash_one(stored(other)))
                    .or_insert(number)
                    .get()
                    == number
            }
        };
        if is_new {
            self.packed.extend_from_slice(configuration);
            self.parents.push(parent.map_or(number, |parent| parent as u32));
            let indexing = if matches!(self.index, Index::Dense(_)) { 0 } else { 12 };
            // Numbers are 32 bits wide, so the last of them counts as past every limit.
            budget.fits(if number == u32::MAX { usize::MAX } else { self.len() * (8 * self.width + 4 + indexing) })?;
        }
        Ok(())
    }
}
