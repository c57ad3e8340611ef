//! Finite functions, among them tuples and records.

use super::heap::Shape;
use super::{Full, Value, Values};

impl Values {
    #[inline]
    pub fn is_function(&self, value: Value) -> bool {
        self.is_tuple(value) || self.has_shape(value, Shape::Mapping)
    }

    /// Whether it is a function on `1..n`.
    #[inline]
    pub fn is_tuple(&self, value: Value) -> bool {
        self.has_shape(value, Shape::Tuple)
    }

    /// The tuple of the parts that were pushed since `start`.
    #[inline]
    pub fn finish_tuple(&mut self, start: usize) -> Result<Value, Full> {
        self.intern(Shape::Tuple, start)
    }

    pub fn tuple(&mut self, items: impl IntoIterator<Item = Value>) -> Result<Value, Full> {
        let start = self.start();
        self.parts.extend(items);
        self.finish_tuple(start)
    }

    /// The function that takes the members of a set, in order, to the parts pushed since `start`.
    #[inline]
    pub fn finish_function(&mut self, domain: Value, start: usize) -> Result<Value, Full> {
        if self.counts_from_one(domain) {
            return self.finish_tuple(start);
        }
        self.push(domain);
        self.intern(Shape::Mapping, start)
    }

    /// From keys with their values, in any order. Of two values for one key, the first is taken.
    pub fn function(&mut self, entries: &mut [(Value, Value)]) -> Result<Value, Full> {
        entries.sort_by(|one, other| self.compare(one.0, other.0));
        let distinct = || entries.chunk_by(|one, other| one.0 == other.0);
        let start = self.start();
        self.parts.extend(distinct().map(|same| same[0].0));
        let domain = self.finish_ordered_set(start)?;
        self.parts.extend(distinct().map(|same| same[0].1));
        self.finish_function(domain, start)
    }

    /// For a function that is no tuple.
    #[inline]
    pub(super) fn stored_domain(&self, function: Value) -> Value {
        self.item(function, self.len(function))
    }

    #[inline]
    pub fn domain(&mut self, function: Value) -> Result<Value, Full> {
        match self.is_tuple(function) {
            true => self.interval(1, self.len(function) as i64),
            false => Ok(self.stored_domain(function)),
        }
    }

    /// The same as comparing with its domain, which is not built.
    #[inline]
    pub fn has_domain(&self, function: Value, set: Value) -> bool {
        match self.is_tuple(function) {
            true => self.len(function) == self.len(set) && self.counts_from_one(set),
            false => self.stored_domain(function) == set,
        }
    }

    /// Whether a set is `1..n`.
    #[inline]
    fn counts_from_one(&self, set: Value) -> bool {
        let is_at = |place: usize| self.item(set, place).as_small() == Some(place as i64 + 1);
        self.len(set) == 0 || is_at(0) && is_at(self.len(set) - 1)
    }

    /// By its place in the domain.
    #[inline]
    pub fn key(&self, function: Value, place: usize) -> Value {
        match self.is_tuple(function) {
            true => Value::small(place as i64 + 1).unwrap_or(Value::NONE),
            false => self.item(self.stored_domain(function), place),
        }
    }

    pub fn entries(&self, function: Value) -> impl Iterator<Item = (Value, Value)> {
        (self.items(function).enumerate())
            .map(move |(place, value)| (self.key(function, place), value))
    }

    /// `None` if it is no function, or lacks the key.
    #[inline(always)]
    pub fn place_of_key(&self, function: Value, key: Value) -> Option<usize> {
        if self.is_tuple(function) {
            let place = (key.as_small()? - 1) as usize;
            (place < self.len(function)).then_some(place)
        } else if self.has_shape(function, Shape::Mapping) {
            self.place_in(self.stored_domain(function), key)
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn apply(&self, function: Value, key: Value) -> Option<Value> {
        Some(self.item(function, self.place_of_key(function, key)?))
    }

    /// The function with another value at one place of its domain.
    #[inline]
    pub fn with_item(&mut self, function: Value, place: usize, item: Value) -> Result<Value, Full> {
        if self.item(function, place) == item {
            return Ok(function);
        }
        let (start, len) = (self.start(), self.len(function));
        let (shape, parts) = match self.is_tuple(function) {
            true => (Shape::Tuple, len),
            false => (Shape::Mapping, len + 1),
        };
        self.push_items(function, 0..parts);
        self.parts[start + place] = item;
        self.intern(shape, start)
    }
}
