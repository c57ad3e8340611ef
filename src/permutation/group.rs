//! A permutation group, recognised as one of the common kinds where it is one.

use super::Permutation;
use super::chain::Chain;
use crate::budget::{Budget, Limited};
use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;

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
    /// The rotations of these positions, in this order, and perhaps the reflections.
    Ring {
        positions: Vec<usize>,
        mirrored: bool,
    },
    General(Chain),
}

impl Group {
    /// The recognised kinds need no stabiliser chain, which takes n³ space for a symmetric group.
    pub fn generated_by(
        degree: usize,
        generators: &[Permutation],
        budget: &Budget,
    ) -> Limited<Self> {
        match crowds(degree, generators).or_else(|| ring(generators)) {
            Some(structure) => Ok(Group { structure }),
            None => Self::general(degree, generators, budget),
        }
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
            Structure::Ring {
                positions,
                mirrored,
            } => BigUint::from(positions.len() << usize::from(*mirrored)),
            Structure::General(chain) => chain.order(),
        }
    }

    /// The kind of group and the positions it moves, if it is one crowd or one ring.
    pub fn family(&self) -> Option<(GroupFamily, &[usize])> {
        match &self.structure {
            Structure::Crowds(blocks) if blocks.len() == 1 => {
                Some((GroupFamily::Symmetric, &blocks[0]))
            }
            Structure::Ring {
                positions,
                mirrored: true,
            } => Some((GroupFamily::Dihedral, positions)),
            Structure::Ring {
                positions,
                mirrored: false,
            } => Some((GroupFamily::Cyclic, positions)),
            _ => None,
        }
    }

    pub fn contains(&self, element: &Permutation) -> bool {
        match &self.structure {
            Structure::Crowds(blocks) => stays_within(blocks, element),
            Structure::Ring {
                positions,
                mirrored,
            } => ring_direction(positions, element).is_some_and(|forwards| forwards || *mirrored),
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

fn ring(generators: &[Permutation]) -> Option<Structure> {
    generators.iter().find_map(|rotation| {
        let [positions] = <[Vec<usize>; 1]>::try_from(rotation.cycles()).ok()?;
        let directions = generators.iter().map(|g| ring_direction(&positions, g));
        let mirrored = directions.collect::<Option<Vec<_>>>()?.contains(&false);
        Some(Structure::Ring {
            positions,
            mirrored,
        })
    })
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
