//! How a permutation of points acts on a collection without a bound, whose cell has only its number.
//!
//! That number depends on which thread came first. So nothing here looks at it, but to find the items.

use super::Domain;
use crate::permutation::matching::mix;
use crate::protocol::{Collection, CollectionKind, Value};
use smallvec::SmallVec;
use std::sync::Arc;

/// What the keys of a collection stand for.
pub(crate) struct Contents {
    pub collection: Arc<Collection>,
    pub keys: Vec<KeyDomain>,
}

pub(crate) enum KeyDomain {
    Fixed,
    /// The first value has the code 0.
    Points {
        domain: Arc<Domain>,
        first: Value,
    },
    Nested(Contents),
}

impl Contents {
    pub(super) fn has_domain(&self, is_wanted: &impl Fn(&Arc<Domain>) -> bool) -> bool {
        self.keys.iter().any(|key| match key {
            KeyDomain::Fixed => false,
            KeyDomain::Points { domain, .. } => is_wanted(domain),
            KeyDomain::Nested(inner) => inner.has_domain(is_wanted),
        })
    }

    pub(super) fn image(&self, collection: Value, target: &dyn Fn(usize) -> usize) -> Value {
        self.collection
            .mapped(collection, |key, value| match &self.keys[key] {
                KeyDomain::Fixed => value,
                KeyDomain::Points { domain, first } => {
                    first + domain.image((value - first) as u64, target) as Value
                }
                KeyDomain::Nested(inner) => inner.image(value, target),
            })
    }

    /// Visits each item, also those of the collections within: a hash of all that no permutation changes, and its points.
    pub(super) fn for_each_item(
        &self,
        collection: Value,
        label: u64,
        visit: &mut dyn FnMut(u64, &[usize]),
    ) {
        for place in 0..self.collection.size(collection) {
            let (mut hash, mut points) = (label, SmallVec::<[usize; 4]>::new());
            if self.collection.kind == CollectionKind::Queue {
                hash = mix(hash, place as u64);
            }
            for (key, domain) in self.keys.iter().enumerate() {
                let value = self.collection.key(collection, place, key);
                let fixed = match domain {
                    KeyDomain::Points { domain, first }
                        if let Some(point) = domain.point((value - first) as u64) =>
                    {
                        points.push(point);
                        u64::MAX / 3
                    }
                    KeyDomain::Fixed | KeyDomain::Points { .. } => value as u64,
                    KeyDomain::Nested(inner) => {
                        inner.for_each_item(value, mix(hash, key as u64), visit);
                        inner.collection.size(value) as u64
                    }
                };
                hash = mix(hash, fixed);
            }
            visit(hash, &points);
        }
    }
}
