//! The states met so far, in the order of their discovery, which is the breadth-first queue.
//!
//! The tables use open addressing. Unlike a library's they can be made to load the slots of a whole
//! batch at once, and waiting for memory is most of what a large search does.

use super::packing::{Packing, append, are_equal, hash};
use crate::budget::{Budget, Limited};
use std::hint::black_box;
use std::ops::Range;

/// A bit for every possible state costs 32 MB at most, touched only where it is used.
const MAX_DENSE_BITS: usize = 28;
/// How many states have their slots loaded together.
const BATCH: usize = 64;
/// So that a state's number has room in a slot.
const MAX_STATES: usize = 1 << 30;
/// What a table costs for each state, on average.
const TABLE_BYTES: usize = 12;

enum Index {
    Dense(Vec<u64>),
    /// States of one word are their own keys, which spares a second cache miss. A slot has a state
    /// plus one, or 0.
    Narrow(Vec<u64>),
    /// A slot has a state's number plus one, or 0. The bits that numbers do not need yet hold part
    /// of the hash.
    Wide(Vec<u32>),
}

pub struct Store {
    words: usize,
    key_words: usize,
    packed: Vec<u64>,
    /// An initial state is its own parent.
    parents: Vec<u32>,
    index: Index,
    /// If they are kept: each parent that has been given with a state, and that state's number.
    steps: Option<Vec<[u32; 2]>>,
}

/// The slots to try, in order, in a table of this size.
#[inline]
fn probes(hash: u64, size: usize) -> impl Iterator<Item = usize> {
    (home(hash, size)..size).chain(0..size)
}

#[inline]
fn home(hash: u64, size: usize) -> usize {
    ((u128::from(hash) * size as u128) >> 64) as usize
}

/// Whether the word is new.
#[inline]
fn insert_narrow(slots: &mut [u64], word: u64) -> bool {
    let is_end = |&place: &usize| slots[place] == word + 1 || slots[place] == 0;
    let place = probes(hash(&[word]), slots.len()).find(is_end);
    place.is_some_and(|place| std::mem::replace(&mut slots[place], word + 1) == 0)
}

/// The number of the stored state that `is_same` picks, or else `new`, which is then stored.
#[inline]
fn insert_wide(slots: &mut [u32], hash: u64, new: usize, is_same: impl Fn(usize) -> bool) -> usize {
    let number_bits = u32::MAX >> (slots.len() as u32).leading_zeros();
    let tag = hash as u32 & !number_bits;
    for place in probes(hash, slots.len()) {
        let slot = slots[place];
        if slot == 0 {
            slots[place] = tag | (new as u32 + 1);
            break;
        } else if slot & !number_bits == tag && is_same((slot & number_bits) as usize - 1) {
            return (slot & number_bits) as usize - 1;
        }
    }
    new
}

impl Store {
    pub fn new(packing: &Packing) -> Self {
        let index = match packing.bits() {
            bits @ ..=MAX_DENSE_BITS => Index::Dense(vec![0; (1usize << bits).div_ceil(64)]),
            ..64 => Index::Narrow(Vec::new()),
            _ => Index::Wide(Vec::new()),
        };
        Store {
            index,
            ..Store::numbering(packing)
        }
    }

    /// A store in which [`Store::number`] finds a state again.
    pub fn numbering(packing: &Packing) -> Self {
        Store {
            words: packing.words(),
            key_words: packing.key_words(),
            packed: Vec::new(),
            parents: Vec::new(),
            index: Index::Wide(Vec::new()),
            steps: None,
        }
    }

    /// From now on, a store that was made by [`Store::numbering`] keeps every step that [`Store::extend`] is given.
    pub fn keep_steps(&mut self) {
        self.steps = Some(Vec::new());
    }

    /// By the numbers of the states that they lead from and to.
    pub fn steps(&self) -> &[[u32; 2]] {
        self.steps.as_deref().unwrap_or_default()
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    pub fn is_empty(&self) -> bool {
        self.parents.is_empty()
    }

    pub fn get(&self, number: usize) -> &[u64] {
        self.stretch(number..number + 1)
    }

    /// Some states, end to end.
    pub fn stretch(&self, numbers: Range<usize>) -> &[u64] {
        &self.packed[numbers.start * self.words..numbers.end * self.words]
    }

    /// The numbers of the states from this one back to an initial one.
    pub fn ancestry(&self, last: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(last), |&number| {
            Some(self.parents[number] as usize).filter(|&parent| parent != number)
        })
    }

    /// Makes room for so many more. Past three fifths full, probing slows down; a table is then
    /// built anew from the queue, a third full.
    fn reserve(&mut self, more: usize) {
        let wanted = self.len() + more;
        let size = (3 * wanted).max(256);
        match &mut self.index {
            Index::Narrow(slots) if 5 * wanted > 3 * slots.len() => {
                drop(std::mem::take(slots));
                *slots = vec![0; size];
                for batch in self.packed.chunks(BATCH) {
                    preload(slots, batch, 1, 1);
                    for &word in batch {
                        insert_narrow(slots, word);
                    }
                }
            }
            Index::Wide(slots) if 5 * wanted > 3 * slots.len() => {
                drop(std::mem::take(slots));
                *slots = vec![0; size];
                for (index, batch) in self.packed.chunks(BATCH * self.words).enumerate() {
                    preload(slots, batch, self.words, self.key_words);
                    for (number, state) in (index * BATCH..).zip(batch.chunks_exact(self.words)) {
                        insert_wide(slots, hash(&state[..self.key_words]), number, |_| false);
                    }
                }
            }
            _ => {}
        }
    }

    /// The state's number in a store that was made by [`Store::numbering`]. It is added if need be.
    pub fn number(&mut self, state: &[u64], budget: &Budget) -> Limited<usize> {
        self.reserve(1);
        let number = self.insert(state, self.len() as u32);
        self.check_size(budget)?;
        number.ok_or_else(|| budget.internal_error("a store keeps no numbers"))
    }

    /// Returns the state's number, if it is new or the index has numbers.
    #[inline(always)]
    fn insert(&mut self, state: &[u64], parent: u32) -> Option<usize> {
        let (new, words) = (self.len(), self.words);
        let number = match &mut self.index {
            Index::Dense(bits) => {
                let (word, bit) = (&mut bits[(state[0] / 64) as usize], 1 << (state[0] % 64));
                (std::mem::replace(word, *word | bit) & bit == 0).then_some(new)
            }
            Index::Narrow(slots) => insert_narrow(slots, state[0]).then_some(new),
            Index::Wide(slots) => {
                let key = &state[..self.key_words];
                Some(insert_wide(slots, hash(key), new, |number| {
                    are_equal(&self.packed[number * words..], key)
                }))
            }
        };
        if number == Some(new) {
            append(state, &mut self.packed);
            self.parents.push(parent);
        }
        number
    }

    /// Adds the new ones among some states, which lie end to end and each have a parent.
    pub fn extend(&mut self, states: &[u64], parents: &[u32], budget: &Budget) -> Limited<()> {
        for (batch, parents) in states.chunks(BATCH * self.words).zip(parents.chunks(BATCH)) {
            self.reserve(parents.len());
            match &self.index {
                Index::Dense(_) => {}
                Index::Narrow(slots) => preload(slots, batch, 1, 1),
                Index::Wide(slots) => preload(slots, batch, self.words, self.key_words),
            }
            for (state, &parent) in batch.chunks_exact(self.words).zip(parents) {
                let number = self.insert(state, parent);
                if let (Some(steps), Some(number)) = (&mut self.steps, number) {
                    steps.push([parent, number as u32]);
                }
            }
            budget.fits(size_of_val(self.steps()))?;
            self.check_size(budget)?;
        }
        Ok(())
    }

    /// Past the size limit it keeps just the states that fit, however they came in batches, and is
    /// then only to be read.
    fn check_size(&mut self, budget: &Budget) -> Limited<()> {
        let table = match self.index {
            Index::Dense(_) => 0,
            _ => TABLE_BYTES,
        };
        let each = size_of::<u64>() * self.words + size_of::<u32>() + table;
        if self.len() * each <= budget.max_bytes() && self.len() <= MAX_STATES {
            return Ok(());
        }
        self.parents
            .truncate((budget.max_bytes() / each).min(MAX_STATES));
        Err(crate::budget::Exhausted::Size(budget.max_bytes()))
    }
}

/// Brings the first slot of each state into the cache.
#[inline]
fn preload<Slot: Copy + Into<u64>>(slots: &[Slot], states: &[u64], words: usize, key_words: usize) {
    let first_slot = |state: &[u64]| slots[home(hash(&state[..key_words]), slots.len())].into();
    black_box(
        states
            .chunks_exact(words)
            .map(first_slot)
            .fold(0, |sum, slot: u64| sum ^ slot),
    );
}
