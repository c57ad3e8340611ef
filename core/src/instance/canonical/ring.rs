//! Choosing among the rotations of a ring in linear time.
//!
//! Each place on the ring gets a signature, a hash of what the state says of it that turns with the
//! ring and that the crowds cannot change. Only the rotations that make the signatures least are
//! tried.

use super::action::{Action, Coordinate};
use super::crowds::Crowds;
use crate::permutation::matching::mix;

pub(super) struct Ring {
    points: Vec<usize>,
    /// By point: its place on the ring, or else a hash of its orbit under the crowds.
    places: Vec<Result<usize, u64>>,
    /// By cell: the place of its first index on the ring, and a hash of its indices as seen from it.
    cells: Vec<(Option<usize>, u64)>,
}

impl Ring {
    pub fn new(action: &Action, crowds: &Crowds, points: Vec<usize>) -> Ring {
        let orbit = |point| Err(mix(1, crowds.representative(point) as u64));
        let mut places = Vec::from_iter((0..action.degree()).map(orbit));
        (points.iter().enumerate()).for_each(|(place, &point)| places[point] = Ok(place));
        let mut ring = Ring {
            points,
            places,
            cells: Vec::new(),
        };
        for cell in &action.cells {
            let mut anchor = None;
            let hash = (action.indices(cell)).fold(cell.family as u64, |hash, index| {
                mix(hash, ring.seen_from(&mut anchor, index))
            });
            ring.cells.push((anchor, hash | 1));
        }
        ring
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// A number for a coordinate that no rotation changes. The first on the ring is the anchor.
    #[inline]
    fn seen_from(&self, anchor: &mut Option<usize>, coordinate: Coordinate) -> u64 {
        match coordinate {
            Coordinate::Fixed(code) => code,
            Coordinate::Point(point) => match self.places[point] {
                Ok(place) => !(self.back(place, *anchor.get_or_insert(place)) as u64),
                Err(orbit) => orbit,
            },
        }
    }

    #[inline]
    fn back(&self, place: usize, by: usize) -> usize {
        place
            .checked_sub(by)
            .unwrap_or_else(|| place + self.len() - by)
    }

    /// The first place at which the least rotation of the signatures starts, and their period.
    pub fn least_starts(
        &self,
        action: &Action,
        state: &[u64],
        signatures: &mut Vec<u64>,
    ) -> (usize, usize) {
        signatures.clear();
        signatures.resize(self.len(), 0);
        for (cell, &(mut anchor, weight)) in action.cells.iter().zip(&self.cells) {
            let content = self.seen_from(&mut anchor, action.content(cell, state));
            if let Some(place) = anchor {
                signatures[place] = signatures[place].wrapping_add(content.wrapping_mul(weight));
            }
        }
        least_rotation(signatures)
    }

    /// Turns the ring so that this place comes first.
    pub fn rotate(&self, action: &Action, start: usize, from: &[u64], to: &mut [u64]) {
        let target = |point: usize| {
            self.places[point].map_or(point, |place| self.points[self.back(place, start)])
        };
        action.apply(target, from, to);
    }
}

/// The first start of the least rotation, and the period. A mismatch after `matched` equal items
/// rules out that many starts at once.
fn least_rotation(ring: &[u64]) -> (usize, usize) {
    let size = ring.len();
    let at = |index: usize| ring[if index < size { index } else { index - size }];
    let (mut best, mut rival, mut matched) = (0, 1, 0);
    while rival < size && matched < size {
        match at(best + matched).cmp(&at(rival + matched)) {
            std::cmp::Ordering::Equal => {
                matched += 1;
                continue;
            }
            std::cmp::Ordering::Less => rival += matched + 1,
            std::cmp::Ordering::Greater => {
                best = rival.max(best + matched + 1);
                rival = best + 1;
            }
        }
        matched = 0;
    }
    (best, if matched == size { rival - best } else { size })
}
