//! The moves that carry out one permutation.

use crate::automata::Side;
use crate::permutation::Permutation;
use smallvec::{Array, SmallVec};

/// Where a move writes the letter that it picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Feed {
    Both,
    /// To this side now; the letter joins the end of the held ones.
    Only(Side),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub feed: Feed,
    /// Then, in order: a side, and the place among the held letters of the one written to it.
    releases: Vec<(Side, usize)>,
}

impl Move {
    #[inline]
    pub fn perform<T: Copy, A: Array<Item = T>>(
        &self,
        pick: T,
        held: &mut SmallVec<A>,
        mut write: impl FnMut(Side, T),
    ) {
        match self.feed {
            Feed::Both => Side::BOTH.into_iter().for_each(|side| write(side, pick)),
            Feed::Only(side) => {
                write(side, pick);
                held.push(pick);
            }
        }
        self.releases
            .iter()
            .for_each(|&(side, place)| write(side, held.remove(place)));
    }
}

/// Releases a letter as soon as it is due. When one must be held it is the one with the longer
/// way to go, which keeps the number held bounded for every regular permutation.
pub fn plan(permutation: &Permutation) -> Vec<Move> {
    let inverse = permutation.inverse();
    let mut held: Vec<(Side, usize)> = Vec::new();
    let mut next = [0, 0];
    let mut moves = Vec::new();
    while next[0] < permutation.degree() {
        let [input, output] = next;
        let (target, source) = (permutation.target(input), inverse.target(output));
        let feed = if target == output {
            next = [input + 1, output + 1];
            Feed::Both
        } else {
            let (side, due) = if target - output > source - input {
                (Side::Input, target)
            } else {
                (Side::Output, source)
            };
            next[side as usize] += 1;
            held.push((side.other(), due));
            Feed::Only(side)
        };
        let mut releases = Vec::new();
        while let Some(place) = held
            .iter()
            .position(|&(side, due)| next[side as usize] == due)
        {
            let (side, _) = held.remove(place);
            next[side as usize] += 1;
            releases.push((side, place));
        }
        moves.push(Move { feed, releases });
    }
    moves
}

/// For each side, which move picked the letter at each position.
pub fn run<'a>(moves: impl Iterator<Item = &'a Move>) -> [Vec<usize>; 2] {
    let mut tracks = [Vec::new(), Vec::new()];
    let mut held = SmallVec::<[usize; 8]>::new();
    for (pick, step) in moves.enumerate() {
        step.perform(pick, &mut held, |side, pick| {
            tracks[side as usize].push(pick)
        });
    }
    tracks
}

/// How each letter that is held after these moves was fed.
pub fn held_after(moves: &[Move]) -> Vec<Feed> {
    let mut held = SmallVec::<[Feed; 8]>::new();
    moves
        .iter()
        .for_each(|step| step.perform(step.feed, &mut held, |_, _| {}));
    held.into_vec()
}

pub fn widest<'a>(moves: impl Iterator<Item = &'a Move>) -> usize {
    let mut held = SmallVec::<[(); 1]>::new();
    let widths = moves.map(|step| {
        step.perform((), &mut held, |_, ()| {});
        held.len()
    });
    widths.max().unwrap_or(0)
}
