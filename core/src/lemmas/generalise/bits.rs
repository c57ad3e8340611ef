//! Sets of a fixed capacity.

use std::array::from_fn;

const WORDS: usize = 16;
/// The most features, and the most conflicts.
pub(super) const CAPACITY: usize = 64 * WORDS;

/// A set of features or of conflicts. It is copied at each node of the search, so it is not on the heap.
#[derive(Clone, Copy, Default)]
pub(super) struct Bits([u64; WORDS]);

impl Bits {
    pub fn insert(&mut self, place: usize) {
        self.0[place / 64] |= 1 << (place % 64);
    }

    pub fn remove(&mut self, place: usize) {
        self.0[place / 64] &= !(1 << (place % 64));
    }

    #[inline]
    pub fn and(&self, other: &Bits) -> Bits {
        Bits(from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline]
    pub fn without(&self, other: &Bits) -> Bits {
        Bits(from_fn(|word| self.0[word] & !other.0[word]))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    pub fn len(&self) -> u32 {
        let words = self.0.iter().filter(|&&word| word != 0);
        words.map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let (mut place, mut word) = (0, self.0[0]);
        std::iter::from_fn(move || {
            while word == 0 {
                place += 1;
                word = *self.0.get(place)?;
            }
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(64 * place + bit)
        })
    }
}

impl FromIterator<usize> for Bits {
    fn from_iter<I: IntoIterator<Item = usize>>(places: I) -> Bits {
        let mut bits = Bits::default();
        places.into_iter().for_each(|place| bits.insert(place));
        bits
    }
}
