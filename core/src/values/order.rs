//! The order of values. It is TLC's, on which the meaning of CHOOSE rests: integers ascend, smaller
//! collections come first, and names go by their first appearance.

use super::heap::Shape;
use super::{Kind, Value, Values};
use crate::budget::with_stack;
use std::cmp::Ordering;

/// A comparison goes so deep before it looks at how much stack is left.
const UNCHECKED_DEPTH: u32 = 64;

impl Values {
    #[inline]
    pub fn compare(&self, one: Value, other: Value) -> Ordering {
        self.compare_at(one, other, 0)
    }

    #[inline]
    fn compare_at(&self, one: Value, other: Value, depth: u32) -> Ordering {
        let (both, either) = (one.0 & other.0, one.0 | other.0);
        if one == other {
            Ordering::Equal
        } else if both & 1 == 1 || either & 0b11 == 0 && (both ^ either) & 0b1111 == 0 {
            // Two small integers, or two names of one kind.
            (one.0 as i32).cmp(&(other.0 as i32))
        } else if depth < UNCHECKED_DEPTH {
            self.compare_unequal(one, other, depth + 1)
        } else {
            with_stack(|| self.compare_unequal(one, other, 0))
        }
    }

    fn compare_unequal(&self, one: Value, other: Value, depth: u32) -> Ordering {
        let kind = self.kind(one);
        kind.cmp(&self.kind(other)).then_with(|| match kind {
            Kind::ModelValue | Kind::Bool => one.0.cmp(&other.0),
            Kind::Integer => self.as_integer(one).cmp(&self.as_integer(other)),
            Kind::String => {
                let key = |string: Value| (string.is_stored(), self.as_string(string));
                key(one).cmp(&key(other))
            }
            Kind::Set | Kind::Function => (self.len(one).cmp(&self.len(other)))
                .then_with(|| match kind {
                    Kind::Function => self.compare_domains(one, other, depth),
                    _ => Ordering::Equal,
                })
                .then_with(|| {
                    let mut pairs = self.items(one).zip(self.items(other));
                    (pairs.find(|(one, other)| one != other))
                        .map_or(Ordering::Equal, |(one, other)| {
                            self.compare_at(one, other, depth)
                        })
                }),
        })
    }

    /// For two functions of one size.
    fn compare_domains(&self, one: Value, other: Value, depth: u32) -> Ordering {
        match (self.shape(one), self.shape(other)) {
            (Some(Shape::Mapping), Some(Shape::Mapping)) => {
                self.compare_at(self.stored_domain(one), self.stored_domain(other), depth)
            }
            (Some(Shape::Tuple), Some(Shape::Tuple)) => Ordering::Equal,
            _ => (0..self.len(one))
                .map(|place| self.compare_at(self.key(one, place), self.key(other, place), depth))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal),
        }
    }
}
