//! Bags in packed states. Their items are kept in order, so that equal bags have equal cells.

use super::packing::{Field, Packing};
use crate::protocol::BagCells;

#[derive(Clone)]
pub(crate) struct Bag {
    size: Field,
    /// For each place, the keys of its item.
    pub(super) places: Vec<Vec<Field>>,
}

impl Bag {
    pub(super) fn new(cells: &BagCells, packing: &Packing) -> Bag {
        let field = |&cell: &usize| packing.fields()[cell];
        Bag {
            size: field(&cells.size),
            places: cells
                .places
                .iter()
                .map(|keys| keys.iter().map(field).collect())
                .collect(),
        }
    }

    /// By insertion, as a step leaves a bag nearly in order.
    #[inline]
    pub(super) fn sort(&self, state: &mut [u64]) {
        for last in 1..(self.size.get(state) as usize).min(self.places.len()) {
            for pair in self.places[..=last].windows(2).rev() {
                let keys = |place: usize| pair[place].iter().map(|field| field.get(state));
                if keys(0).le(keys(1)) {
                    break;
                }
                for (one, other) in pair[0].iter().zip(&pair[1]) {
                    let (first, second) = (one.get(state), other.get(state));
                    one.set(state, second);
                    other.set(state, first);
                }
            }
        }
    }
}
