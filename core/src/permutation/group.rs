//! A permutation group, recognised as one of the common kinds where it is one.

use super::Permutation;
use super::chain::Chain;
use crate::budget::{Budget, Limited};
use itertools::Itertools;
use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupFamily {
    Symmetric,
    Dihedral,
    Cyclic,
}

#[derive(Clone)]
pub struct Group {
    pub(super) structure: Structure,
}

#[derive(Clone)]
pub(super) enum Structure {
    /// Every permutation within each block. Blocks are sorted and have two positions or more.
    Crowds(Vec<Vec<usize>>),
    Ring(RingGroup),
    /// Every permutation of these rows of positions, each moved as a whole.
    Rows(Vec<Vec<usize>>),
    /// Groups that move different positions, each with those.
    Product(Vec<(Vec<usize>, Group)>),
    General(Chain),
}

impl Group {
    /// The recognised kinds need no stabiliser chain, which takes n³ space for a symmetric group.
    pub fn generated_by(
        degree: usize,
        generators: &[Permutation],
        budget: &Budget,
    ) -> Limited<Self> {
        if let Some(structure) = crowds(degree, generators)
            .or_else(|| RingGroup::generated_by(generators).map(Structure::Ring))
            .or_else(|| rows(degree, generators))
        {
            return Ok(Group { structure });
        }
        let parts = independent_parts(degree, generators);
        if parts.len() < 2 {
            return Self::general(degree, generators, budget);
        }
        let factor = |(positions, movers): (Vec<usize>, Vec<Permutation>)| {
            Ok((positions, Group::generated_by(degree, &movers, budget)?))
        };
        Ok(Group {
            structure: Structure::Product(parts.into_iter().map(factor).collect::<Limited<_>>()?),
        })
    }

    pub(super) fn general(
        degree: usize,
        generators: &[Permutation],
        budget: &Budget,
    ) -> Limited<Self> {
        Ok(Group {
            structure: Structure::General(Chain::new(degree, generators, budget)?),
        })
    }

    pub fn order(&self) -> BigUint {
        match &self.structure {
            Structure::Crowds(blocks) => blocks
                .iter()
                .flat_map(|block| 1..=block.len())
                .map(BigUint::from)
                .product(),
            Structure::Ring(RingGroup {
                positions,
                mirrored,
            }) => BigUint::from(positions.len() << usize::from(*mirrored)),
            Structure::Rows(rows) => (1..=rows.len()).map(BigUint::from).product(),
            Structure::Product(factors) => {
                factors.iter().map(|(_, factor)| factor.order()).product()
            }
            Structure::General(chain) => chain.order(),
        }
    }

    /// The kind of group and the positions it moves, if it is one crowd or one ring.
    pub fn family(&self) -> Option<(GroupFamily, &[usize])> {
        match &self.structure {
            Structure::Crowds(blocks) if blocks.len() == 1 => {
                Some((GroupFamily::Symmetric, &blocks[0]))
            }
            Structure::Ring(RingGroup {
                positions,
                mirrored: true,
            }) => Some((GroupFamily::Dihedral, positions)),
            Structure::Ring(RingGroup {
                positions,
                mirrored: false,
            }) => Some((GroupFamily::Cyclic, positions)),
            _ => None,
        }
    }

    /// Whether it is every permutation of this many positions.
    pub fn is_full(&self, degree: usize) -> bool {
        matches!(self.family(), Some((GroupFamily::Symmetric, moved)) if moved.len() == degree)
    }

    pub fn contains(&self, element: &Permutation) -> bool {
        match &self.structure {
            Structure::Crowds(blocks) => stays_within(blocks, element),
            Structure::Ring(RingGroup {
                positions,
                mirrored,
            }) => ring_direction(positions, element).is_some_and(|forwards| forwards || *mirrored),
            Structure::Rows(rows) => on_rows(rows, element).is_some(),
            Structure::Product(factors) => {
                let has = |positions: &[usize], at: usize| positions.binary_search(&at).is_ok();
                let part = |positions: &[usize]| {
                    Permutation::from_targets((0..element.degree()).map(|at| {
                        if has(positions, at) {
                            element.target(at)
                        } else {
                            at
                        }
                    }))
                };
                element
                    .moved()
                    .all(|at| factors.iter().any(|(positions, _)| has(positions, at)))
                    && factors.iter().all(|(positions, factor)| {
                        part(positions).is_some_and(|part| factor.contains(&part))
                    })
            }
            Structure::General(chain) => chain.holds_from(0, element),
        }
    }
}

/// For each position, a number that it shares with just the positions of its orbit.
pub fn orbits<'a>(
    degree: usize,
    generators: impl IntoIterator<Item = &'a Permutation>,
) -> Vec<usize> {
    let mut joined = UnionFind::new(degree);
    for generator in generators {
        for position in generator.moved() {
            joined.union(position, generator.target(position));
        }
    }
    joined.into_labeling()
}

fn stays_within(blocks: &[Vec<usize>], element: &Permutation) -> bool {
    let block_of = |position| {
        blocks
            .iter()
            .position(|block| block.binary_search(&position).is_ok())
    };
    element
        .moved()
        .all(|from| block_of(from).is_some() && block_of(from) == block_of(element.target(from)))
}

/// The conjugates of the generators that are transpositions join positions into blocks, and
/// generate every permutation within a block. If no generator leaves a block, that is the group.
fn crowds(degree: usize, generators: &[Permutation]) -> Option<Structure> {
    let transposed =
        |g: &Permutation| <[usize; 2]>::try_from(g.moved().take(3).collect::<Vec<_>>()).ok();
    let mut pending: Vec<[usize; 2]> = generators.iter().filter_map(transposed).collect();
    let mut joined = UnionFind::new(degree);
    while let Some(pair) = pending.pop() {
        if joined.union(pair[0], pair[1]) {
            pending.extend(
                generators
                    .iter()
                    .map(|g| pair.map(|position| g.target(position))),
            );
        }
    }
    let mut blocks = vec![Vec::new(); degree];
    (0..degree).for_each(|position| blocks[joined.find_mut(position)].push(position));
    blocks.retain(|block| block.len() > 1);
    generators
        .iter()
        .all(|g| stays_within(&blocks, g))
        .then_some(Structure::Crowds(blocks))
}

/// What a permutation does to some rows, if it moves them as wholes and moves nothing else.
fn on_rows(rows: &[Vec<usize>], element: &Permutation) -> Option<Permutation> {
    let row_at: FxHashMap<usize, usize> = rows
        .iter()
        .enumerate()
        .map(|(index, row)| (row[0], index))
        .collect();
    let target = |row: &Vec<usize>| {
        row_at.get(&element.target(row[0])).copied().filter(|&to| {
            row.iter()
                .map(|&at| element.target(at))
                .eq(rows[to].iter().copied())
        })
    };
    let induced = Permutation::from_targets(rows.iter().map(target).collect::<Option<Vec<_>>>()?)?;
    (induced.moved().count() * rows[0].len() == element.moved().count()).then_some(induced)
}

/// A generator that exchanges two rows shows one of them, and the others are its images.
fn rows(degree: usize, generators: &[Permutation]) -> Option<Structure> {
    let exchanges = generators
        .iter()
        .filter(|element| !element.is_identity() && element.then(element).is_identity());
    let exchange = exchanges.min_by_key(|element| element.moved().count())?;
    let mut found = indexmap::IndexSet::from([Vec::from_iter(
        exchange.moved().filter(|&at| at < exchange.target(at)),
    )]);
    let mut is_taken = vec![false; degree];
    let mut current = 0;
    while let Some(row) = found.get_index(current).cloned() {
        if row
            .iter()
            .any(|&at| std::mem::replace(&mut is_taken[at], true))
        {
            return None;
        }
        found.extend(
            generators
                .iter()
                .map(|element| Vec::from_iter(row.iter().map(|&at| element.target(at)))),
        );
        current += 1;
    }
    let mut rows = Vec::from_iter(found);
    rows.sort();
    let induced: Vec<Permutation> = generators
        .iter()
        .map(|element| on_rows(&rows, element))
        .collect::<Option<_>>()?;
    Group {
        structure: crowds(rows.len(), &induced)?,
    }
    .is_full(rows.len())
    .then_some(Structure::Rows(rows))
}

/// The generators in sets that move different positions, each with those positions in order.
fn independent_parts(
    degree: usize,
    generators: &[Permutation],
) -> Vec<(Vec<usize>, Vec<Permutation>)> {
    let mut joined = UnionFind::new(degree);
    for generator in generators {
        for (one, other) in generator.moved().zip(generator.moved().skip(1)) {
            joined.union(one, other);
        }
    }
    let with_root = |generator: &Permutation| {
        let first = generator.moved().next()?;
        Some((joined.find(first), generator.clone()))
    };
    BTreeMap::from_iter(generators.iter().filter_map(with_root).into_group_map())
        .into_iter()
        .map(|(root, movers)| {
            (
                (0..degree).filter(|&at| joined.find(at) == root).collect(),
                movers,
            )
        })
        .collect()
}

/// The rotations of some positions, in this order, and perhaps the reflections.
#[derive(Clone)]
pub(crate) struct RingGroup {
    pub positions: Vec<usize>,
    pub mirrored: bool,
}

impl RingGroup {
    pub fn generated_by(generators: &[Permutation]) -> Option<RingGroup> {
        generators.iter().find_map(|rotation| {
            let [positions] = <[Vec<usize>; 1]>::try_from(rotation.cycles()).ok()?;
            let directions = generators.iter().map(|g| ring_direction(&positions, g));
            let mirrored = directions.collect::<Option<Vec<_>>>()?.contains(&false);
            Some(RingGroup {
                positions,
                mirrored,
            })
        })
    }
}

/// `Some(true)` for a rotation of the ring, `Some(false)` for a reflection.
fn ring_direction(ring: &[usize], element: &Permutation) -> Option<bool> {
    let size = ring.len();
    let offset = ring
        .iter()
        .position(|&position| position == element.target(ring[0]))?;
    let moved_in_ring = ring
        .iter()
        .filter(|&&position| element.target(position) != position)
        .count();
    if moved_in_ring != element.moved().count() {
        return None;
    }
    [true, false].into_iter().find(|&forwards| {
        let step = if forwards { 1 } else { size - 1 };
        (0..size).all(|index| element.target(ring[index]) == ring[(offset + index * step) % size])
    })
}
