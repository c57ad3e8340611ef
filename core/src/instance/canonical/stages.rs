//! Choosing an element of any group, without trying each.
//!
//! The group has a stabiliser chain, and each *stage* of it decides which point is taken to one more
//! base point. For each choice the state gets a key that no later stage, and no permutation of a
//! crowd, can change. Only the choices with the least key go on. So the states that are left at the
//! end depend on the orbit alone. With k points that are all alike, that takes about k²/2 keys in
//! place of k! states.

use super::action::{Action, Coordinate, Table};
use super::crowds::Crowds;
use crate::budget::{Budget, Limited};
use crate::permutation::matching::mix;
use crate::permutation::{Chain, Permutation, RingGroup, orbits};

/// A smaller ring is as quick to do as a stage.
const MIN_RING: usize = 4;

pub(super) struct Stage {
    pub choices: Vec<Choice>,
}

pub(super) struct Choice {
    pub table: Table,
    /// By cell, a hash of the orbit that its image has under the later stages.
    weights: Vec<u64>,
    /// By point, the same.
    point_keys: Vec<Key>,
}

/// `freedom` sums the sizes of the orbits of the points that the state holds. Making it small names
/// the values that occur first; the others then make no difference, where they would all tie.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    freedom: u64,
    hash: u64,
}

impl Choice {
    #[inline]
    pub fn key(&self, action: &Action, state: &[u64]) -> Key {
        let mut key = Key::default();
        for (cell, &weight) in action.cells.iter().zip(&self.weights) {
            let hash = match action.content(cell, state) {
                Coordinate::Fixed(code) => mix(0, code),
                Coordinate::Point(point) => {
                    key.freedom += self.point_keys[point].freedom;
                    self.point_keys[point].hash
                }
            };
            key.hash = key.hash.wrapping_add(hash.wrapping_mul(weight));
        }
        key
    }
}

/// The stages of a group that keeps the rows of the crowds in order. They end early at a subgroup
/// that is the rotations of a ring, whose points are returned too.
pub(super) fn stages(
    action: &Action,
    crowds: &Crowds,
    generators: &[Permutation],
    budget: &Budget,
) -> Limited<(Vec<Stage>, Option<Vec<usize>>)> {
    let mut builder = Builder {
        action,
        crowds,
        stages: Vec::new(),
        bytes: 0,
        budget,
    };
    let mut ring = builder.ring(generators)?;
    if ring.is_none() && !generators.is_empty() {
        // The points that are no index come first in the base, so that a ring may be left over.
        let degree = action.degree();
        let mut is_index = vec![false; degree];
        (action
            .cells
            .iter()
            .flat_map(|cell| action.index_points(cell)))
        .for_each(|at| is_index[at] = true);
        let mut base = Vec::from_iter(0..degree);
        base.sort_by_key(|&point| is_index[point]);
        let base = Permutation::from_targets(base).unwrap_or_else(|| Permutation::identity(degree));
        let places = base.inverse();
        let on_places = |element: &Permutation| base.then(element).then(&places);
        let on_points = |element: &Permutation| places.then(element).then(&base);

        let chain = Chain::new(
            degree,
            &Vec::from_iter(generators.iter().map(on_places)),
            budget,
        )?;
        for level in (0..degree).filter(|&level| chain.ways_back(level).next().is_some()) {
            let later = Vec::from_iter(chain.stabiliser(level + 1).map(on_points));
            builder.add(chain.ways_back(level).map(on_points), &later)?;
            ring = builder.ring(&later)?;
            if ring.is_some() {
                break;
            }
        }
    }
    Ok((builder.stages, ring))
}

struct Builder<'a> {
    action: &'a Action,
    crowds: &'a Crowds,
    stages: Vec<Stage>,
    bytes: usize,
    budget: &'a Budget,
}

impl Builder<'_> {
    /// The ring that the generators turn, if that is all they do. Its mirror becomes a stage.
    fn ring(&mut self, generators: &[Permutation]) -> Limited<Option<Vec<usize>>> {
        let ring = RingGroup::generated_by(generators);
        let Some(RingGroup {
            positions,
            mirrored,
        }) = ring.filter(|ring| ring.positions.len() >= MIN_RING)
        else {
            return Ok(None);
        };
        if mirrored {
            let opposite = positions
                .iter()
                .zip(positions.iter().rev())
                .take(positions.len() / 2);
            let pairs = Vec::from_iter(opposite.map(|(&one, &other)| vec![one, other]));
            self.add(
                Permutation::from_cycles(self.action.degree(), &pairs).into_iter(),
                generators,
            )?;
        }
        Ok(Some(positions))
    }

    /// Adds a stage that chooses among the identity and some elements.
    fn add(
        &mut self,
        elements: impl Iterator<Item = Permutation>,
        later: &[Permutation],
    ) -> Limited<()> {
        let (action, degree) = (self.action, self.action.degree());
        // The later stages keep the first rows of the crowds among the first rows.
        let orbit_of = orbits(degree, later);
        let orbit = |point| orbit_of[self.crowds.representative(point)];
        let mut sizes = vec![0; degree];
        (0..degree).for_each(|point| sizes[orbit(point)] += 1);

        let mut choices = Vec::new();
        for element in std::iter::once(Permutation::identity(degree)).chain(elements) {
            self.bytes += action.cells.len() * (Table::BYTES_PER_CELL + size_of::<u64>())
                + degree * size_of::<Key>();
            self.budget.fits(self.bytes)?;
            self.budget.spend(action.cells.len() + degree)?;
            let point_keys = Vec::from_iter(element.targets().map(|to| Key {
                freedom: sizes[orbit(to)],
                hash: mix(1, orbit(to) as u64),
            }));
            let label = |index| match index {
                Coordinate::Point(point) => point_keys[point].hash,
                Coordinate::Fixed(code) => code,
            };
            let weights = (action.cells.iter()).map(|cell| {
                action
                    .indices(cell)
                    .map(label)
                    .fold(cell.family as u64, mix)
                    | 1
            });
            choices.push(Choice {
                table: action.tabulate(&element),
                weights: weights.collect(),
                point_keys,
            });
        }
        self.stages.push(Stage { choices });
        Ok(())
    }
}
