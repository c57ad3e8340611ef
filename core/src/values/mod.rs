//! Values whose size is not known ahead: numbers, strings, sets and functions, nested at will.
//!
//! Each distinct value is stored once, and a [`Value`] is a handle of 32 bits on it. So equality is a
//! comparison of handles, a variable is one cell of a packed state, and results can be cached by
//! their arguments. Handles depend on which thread came first. Nothing else does, as values are
//! ordered and hashed by their structure.

mod canonical;
mod display;
mod functions;
mod group;
mod heap;
mod order;
mod profile;
mod renaming;
mod sets;
#[cfg(test)]
mod tests;

pub use canonical::Canonicaliser;
pub use group::AtomGroup;
pub use heap::{Full, Names, Values};
pub use renaming::{Renamer, Renaming};

/// The low bits say what it is: `1` a small integer, `10` a place in the heap, `0100` a model value,
/// `1100` a string that has a name, and `000` a truth value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u32);

/// Values of different kinds are ordered as these are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// It has a name and no other property.
    ModelValue,
    Bool,
    Integer,
    String,
    /// Tuples and records are functions too.
    Function,
    Set,
}

const MODEL_VALUE_TAG: u32 = 0b0100;
const STRING_TAG: u32 = 0b1100;

impl Value {
    /// Not a value: what a cell holds until it is given one.
    pub const NONE: Value = Value(0);
    /// Not a value either. It is free for a caller to mark a cell with.
    pub const MARKER: Value = Value(0b01000);
    pub const FALSE: Value = Value(0b10000);
    pub const TRUE: Value = Value(0b11000);

    #[inline]
    pub fn from_bits(bits: u32) -> Value {
        Value(bits)
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn of_bool(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    /// By its place among the model values of [`Names`].
    pub fn model_value(place: usize) -> Value {
        Value((place as u32) << 4 | MODEL_VALUE_TAG)
    }

    fn named_string(place: usize) -> Value {
        Value((place as u32) << 4 | STRING_TAG)
    }

    /// `None` if it needs more than 31 bits.
    #[inline]
    pub(crate) fn small(number: i64) -> Option<Value> {
        (-(1 << 30)..1 << 30)
            .contains(&number)
            .then_some(Value((number as u32) << 1 | 1))
    }

    #[inline]
    pub(crate) fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(i64::from(self.0 as i32 >> 1))
    }

    /// Where a set or a function lies in the heap.
    #[inline]
    pub(crate) fn place(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline]
    pub(crate) fn at_place(place: usize) -> Value {
        Value((place as u32) << 2 | 0b10)
    }

    #[inline]
    fn is_stored(self) -> bool {
        self.0 & 0b11 == 0b10
    }

    #[inline]
    pub fn is_model_value(self) -> bool {
        self.0 & 0b1111 == MODEL_VALUE_TAG
    }

    /// Whether the handles alone show that two values are of one kind.
    #[inline]
    pub fn is_plainly_like(self, other: Value) -> bool {
        self.0 & other.0 & 1 == 1 || (self.0 ^ other.0) & 0b1111 == 0 && !self.is_stored()
    }

    #[inline]
    fn is_named_string(self) -> bool {
        self.0 & 0b1111 == STRING_TAG
    }

    /// For a model value or a string with a name.
    #[inline]
    fn place_of_name(self) -> usize {
        (self.0 >> 4) as usize
    }
}

/// Which atoms a value may hold, or a permutation may move. Atom `n` has bit `n` modulo 32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AtomMask(u32);

impl AtomMask {
    #[inline]
    pub fn of(atoms: impl IntoIterator<Item = usize>) -> AtomMask {
        AtomMask((atoms.into_iter()).fold(0, |mask, atom| mask | 1 << (atom % 32)))
    }

    #[inline]
    pub fn meets(self, other: AtomMask) -> bool {
        self.0 & other.0 != 0
    }
}
