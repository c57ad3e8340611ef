//! Numbering values in the order in which they are first seen.

use rustc_hash::FxBuildHasher;
use std::hash::Hash;

pub type Interner<K> = indexmap::IndexSet<K, FxBuildHasher>;

pub trait Intern<K> {
    /// The key's number, which is the next free one if the key is new.
    fn intern(&mut self, key: K) -> usize;
}

impl<K: Hash + Eq> Intern<K> for Interner<K> {
    #[inline]
    fn intern(&mut self, key: K) -> usize {
        let (number, _is_new) = self.insert_full(key);
        number
    }
}
