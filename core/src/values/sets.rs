//! Finite sets, as lists in order.

use super::heap::Shape;
use super::{Full, Value, Values};
use std::cmp::Ordering;

/// Up to this size, comparing handles in turn is quicker than a binary search by structure.
const MAX_SCANNED: usize = 48;

/// Which members a merge of two sets keeps.
struct Kept {
    only_in_first: bool,
    in_both: bool,
    only_in_second: bool,
}

impl Values {
    #[inline]
    pub fn is_set(&self, value: Value) -> bool {
        self.has_shape(value, Shape::Set)
    }

    /// The set of the parts that were pushed since `start`.
    pub fn finish_set(&mut self, start: usize) -> Result<Value, Full> {
        let mut parts = std::mem::take(&mut self.parts);
        parts[start..].sort_unstable_by(|&one, &other| self.compare(one, other));
        let mut end = start;
        for place in start..parts.len() {
            if end == start || parts[end - 1] != parts[place] {
                parts[end] = parts[place];
                end += 1;
            }
        }
        parts.truncate(end);
        self.parts = parts;
        self.finish_ordered_set(start)
    }

    /// The same for parts that were pushed in order, each once.
    #[inline]
    pub fn finish_ordered_set(&mut self, start: usize) -> Result<Value, Full> {
        self.intern(Shape::Set, start)
    }

    pub fn set(&mut self, members: impl IntoIterator<Item = Value>) -> Result<Value, Full> {
        let start = self.start();
        self.parts.extend(members);
        self.finish_set(start)
    }

    pub fn interval(&mut self, low: i64, high: i64) -> Result<Value, Full> {
        self.has_room_for(usize::try_from(high.saturating_sub(low)).unwrap_or(0))?;
        let start = self.start();
        for number in low..=high {
            let member = self.integer(number)?;
            self.push(member);
        }
        self.finish_ordered_set(start)
    }

    #[inline]
    pub fn place_in(&self, set: Value, member: Value) -> Option<usize> {
        if self.len(set) <= MAX_SCANNED {
            self.items(set).position(|item| item == member)
        } else {
            self.search(set, member).ok()
        }
    }

    /// The member's place, or else the place where it would go.
    fn search(&self, set: Value, member: Value) -> Result<usize, usize> {
        let (mut low, mut high) = (0, self.len(set));
        while low < high {
            let middle = (low + high) / 2;
            match self.compare(self.item(set, middle), member) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => high = middle,
            }
        }
        Err(low)
    }

    pub fn is_subset(&self, part: Value, whole: Value) -> bool {
        part == whole
            || self.len(part) < self.len(whole)
                && (self.items(part)).all(|member| self.place_in(whole, member).is_some())
    }

    pub fn insert(&mut self, set: Value, member: Value) -> Result<Value, Full> {
        let Err(place) = self.search(set, member) else {
            return Ok(set);
        };
        let start = self.start();
        self.push_items(set, 0..place);
        self.push(member);
        self.push_items(set, place..self.len(set));
        self.finish_ordered_set(start)
    }

    pub fn remove(&mut self, set: Value, member: Value) -> Result<Value, Full> {
        let Some(place) = self.place_in(set, member) else {
            return Ok(set);
        };
        let start = self.start();
        self.push_items(set, 0..place);
        self.push_items(set, place + 1..self.len(set));
        self.finish_ordered_set(start)
    }

    pub fn union(&mut self, one: Value, other: Value) -> Result<Value, Full> {
        let kept = Kept {
            only_in_first: true,
            in_both: true,
            only_in_second: true,
        };
        match (self.len(one), self.len(other)) {
            (_, 0) => Ok(one),
            (0, _) => Ok(other),
            (_, 1) => self.insert(one, self.item(other, 0)),
            _ => self.merge(one, other, kept),
        }
    }

    pub fn intersection(&mut self, one: Value, other: Value) -> Result<Value, Full> {
        let kept = Kept {
            only_in_first: false,
            in_both: true,
            only_in_second: false,
        };
        self.merge(one, other, kept)
    }

    pub fn difference(&mut self, one: Value, other: Value) -> Result<Value, Full> {
        let kept = Kept {
            only_in_first: true,
            in_both: false,
            only_in_second: false,
        };
        match self.len(other) {
            0 => Ok(one),
            1 => self.remove(one, self.item(other, 0)),
            _ => self.merge(one, other, kept),
        }
    }

    fn merge(&mut self, first: Value, second: Value, kept: Kept) -> Result<Value, Full> {
        let (start, mut left, mut right) = (self.start(), 0, 0);
        while left < self.len(first) && right < self.len(second) {
            let (one, other) = (self.item(first, left), self.item(second, right));
            let order = self.compare(one, other);
            match order {
                Ordering::Less if kept.only_in_first => self.push(one),
                Ordering::Equal if kept.in_both => self.push(one),
                Ordering::Greater if kept.only_in_second => self.push(other),
                _ => {}
            }
            left += usize::from(order.is_le());
            right += usize::from(order.is_ge());
        }
        if kept.only_in_first {
            self.push_items(first, left..self.len(first));
        }
        if kept.only_in_second {
            self.push_items(second, right..self.len(second));
        }
        self.finish_ordered_set(start)
    }
}
