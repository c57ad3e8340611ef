//! What a value says about each atom, without regard to the atoms' names.
//!
//! Given a colour for each atom, a value's *profile* is a hash of the value with colours for atoms,
//! and for each atom a hash of the places where it stands. If a permutation keeps the colours, the
//! image of the value says of an atom's image just what the value says of the atom. So profiles
//! refine colours. Equal hashes prove nothing: a collision only leaves more to search.

use super::{Value, Values};
use crate::budget::with_stack;
use crate::permutation::matching::mix;

/// How many words the cache of profiles has.
const CACHE_WORDS: usize = 1 << 17;
/// A row of the cache has a key, the value's hash, and then a hash for each atom.
const ROW_HEAD: usize = 2;
/// In place of a key's hash, for the members of a set.
const MEMBER: u64 = 1;

#[derive(Clone)]
pub(super) struct Profiler {
    atoms: usize,
    cache: Vec<u64>,
    rows: usize,
    /// The hashes for each atom, of each value whose profile is being added up. Innermost last.
    sums: Vec<u64>,
}

/// A colour for each atom, with a hash of them all.
#[derive(Clone, Copy)]
struct Colouring<'a> {
    colours: &'a [u64],
    hash: u64,
}

impl Profiler {
    pub fn new(atoms: usize) -> Profiler {
        let rows = (CACHE_WORDS / (ROW_HEAD + atoms)).max(1);
        Profiler {
            atoms,
            cache: vec![0; rows * (ROW_HEAD + atoms)],
            rows,
            sums: Vec::new(),
        }
    }

    /// For each atom, a hash of where it stands in some values.
    pub fn signatures(&mut self, values: &Values, within: &[Value], colours: &[u64]) -> &[u64] {
        let hash = (colours.iter()).fold(0, |hash: u64, &colour| {
            (hash.rotate_left(23) ^ colour).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let colouring = Colouring { colours, hash };
        self.sums.clear();
        self.sums.resize(self.atoms, 0);
        for (place, &value) in within.iter().enumerate() {
            if values.atom_mask(value).0 != 0 {
                self.add(values, value, mix(place as u64, 0), colouring);
            }
        }
        &self.sums
    }

    fn hash(&mut self, values: &Values, value: Value, colouring: Colouring) -> u64 {
        match values.atom_number(value) {
            Some(atom) => mix(colouring.colours[atom], 0),
            None if value.is_stored() => {
                let row = self.row(values, value, colouring);
                self.cache[row + 1]
            }
            None => u64::from(value.0),
        }
    }

    /// Adds to the innermost sums the profile of a value that stands in some context.
    fn add(&mut self, values: &Values, value: Value, context: u64, colouring: Colouring) {
        let (first, weight) = (self.sums.len() - self.atoms, context | 1);
        if let Some(atom) = values.atom_number(value) {
            self.sums[first + atom] = self.sums[first + atom].wrapping_add(weight);
        } else if values.atom_mask(value).0 != 0 {
            let row = self.row(values, value, colouring) + ROW_HEAD;
            for (sum, hash) in self.sums[first..].iter_mut().zip(&self.cache[row..]) {
                *sum = sum.wrapping_add(hash.wrapping_mul(weight));
            }
        }
    }

    /// Where the cache has the profile of a stored value, until the next call.
    #[inline]
    fn row(&mut self, values: &Values, value: Value, colouring: Colouring) -> usize {
        let has_atoms = values.atom_mask(value).0 != 0;
        let key = mix(
            u64::from(value.0),
            if has_atoms { colouring.hash } else { 0 },
        );
        let row = (((key >> 32) * self.rows as u64) >> 32) as usize * (ROW_HEAD + self.atoms);
        if self.cache[row] != key {
            let hash = with_stack(|| self.add_up(values, value, colouring));
            let sums = self.sums.drain(self.sums.len() - self.atoms..);
            for (cell, word) in self.cache[row..]
                .iter_mut()
                .zip([key, hash].into_iter().chain(sums))
            {
                *cell = word;
            }
        }
        row
    }

    /// Returns the value's hash, and leaves the rest of its profile as the innermost sums.
    fn add_up(&mut self, values: &Values, collection: Value, colouring: Colouring) -> u64 {
        self.sums.resize(self.sums.len() + self.atoms, 0);
        let (is_function, mut total) = (values.is_function(collection), 0u64);
        for place in 0..values.len(collection) {
            let item = values.item(collection, place);
            let key = is_function.then(|| values.key(collection, place));
            let key_hash = key.map_or(MEMBER, |key| self.hash(values, key, colouring));
            let entry = mix(key_hash, self.hash(values, item, colouring));
            total = total.wrapping_add(entry);
            self.add(values, item, entry, colouring);
            if let Some(key) = key {
                self.add(values, key, entry.rotate_left(32), colouring);
            }
        }
        mix(total, u64::from(is_function))
    }
}
