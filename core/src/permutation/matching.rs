//! Isomorphisms between two structures on the same points, by individualising and refining.
//!
//! Each point has a colour in either structure, and a match must keep colours. The caller refines
//! them: it gives each point a hash of its surroundings. Where colours stay tied, one point is
//! singled out, and is tried against each point of its colour in the other structure (McKay, 1981).
//!
//! Colours are hashes, and the structures are mostly samples. So a match is only a candidate, and
//! the caller's test has the last word.

use super::{Permutation, orbits};
use crate::budget::{Limited, with_stack};

/// One for each point.
pub type Colours = Vec<u64>;

/// Says whether a candidate is wanted.
pub type Test<'a> = dyn FnMut(&Permutation) -> Limited<bool> + 'a;

/// Refines the colours of the first structure and of the second. `None` if they cannot match.
pub type Refine<'a> = dyn Fn([Colours; 2]) -> Limited<Option<[Colours; 2]>> + 'a;

/// A hash of two numbers, in their order (the finaliser of SplitMix64).
pub fn mix(one: u64, other: u64) -> u64 {
    let mut mixed = one.wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ other.wrapping_add(1).wrapping_mul(0xd1b5_4a32_d192_ed03);
    mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

fn sorted(colours: &Colours) -> Colours {
    let mut sorted = colours.clone();
    sorted.sort_unstable();
    sorted
}

/// The first point that shares its colour.
fn first_tied(colours: &Colours) -> Option<usize> {
    let sorted = sorted(colours);
    colours.iter().position(|&colour| {
        sorted.get(sorted.partition_point(|&other| other < colour) + 1) == Some(&colour)
    })
}

fn singled_out(colours: &Colours, point: usize) -> Colours {
    let mut colours = colours.clone();
    colours[point] = mix(colours[point], 1);
    colours
}

/// Repeats a round of refinement until it splits no colour. `None` if the two sides come to differ.
pub fn settled(
    mut colours: [Colours; 2],
    round: impl Fn(&[Colours; 2]) -> Limited<[Colours; 2]>,
) -> Limited<Option<[Colours; 2]>> {
    let mut before = 0;
    loop {
        let [first, second] = colours.each_ref().map(sorted);
        if first != second {
            return Ok(None);
        }
        let distinct = first.chunk_by(u64::eq).count();
        if distinct == before {
            return Ok(Some(colours));
        }
        before = distinct;
        colours = round(&colours)?;
    }
}

/// A match from the first structure to the second that passes the test.
pub fn isomorphism(
    colours: [Colours; 2],
    refine: &Refine,
    test: &mut Test,
) -> Limited<Option<Permutation>> {
    let Some([first, second]) = refine(colours)? else {
        return Ok(None);
    };
    let Some(point) = first_tied(&first) else {
        let targets = first
            .iter()
            .filter_map(|colour| second.iter().position(|other| other == colour));
        return Ok(match Permutation::from_targets(targets) {
            Some(candidate) if test(&candidate)? => Some(candidate),
            _ => None,
        });
    };
    // The point itself is tried first, so that few are moved.
    for target in (point..first.len()).chain(0..point) {
        if second[target] == first[point] {
            let chosen = [singled_out(&first, point), singled_out(&second, target)];
            if let Some(found) = with_stack(|| isomorphism(chosen, refine, test))? {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

/// Adds generators of the matches of a structure with itself to `found`, which keeps them if the
/// budget runs out. Points are singled out until none is tied; then, from the last back, each is
/// sent to every point that is not yet in its orbit.
pub fn automorphisms(
    mut colours: Colours,
    refine: &Refine,
    test: &mut Test,
    found: &mut Vec<Permutation>,
) -> Limited<()> {
    let mut levels = Vec::new();
    while let Some([settled, _]) = refine([colours.clone(), colours])?
        && let Some(point) = first_tied(&settled)
    {
        colours = singled_out(&settled, point);
        levels.push((settled, point));
    }
    for (colours, point) in levels.into_iter().rev() {
        for target in (0..colours.len()).filter(|&target| colours[target] == colours[point]) {
            let orbit = orbits(colours.len(), &*found);
            if orbit[target] != orbit[point] {
                let chosen = [singled_out(&colours, point), singled_out(&colours, target)];
                found.extend(isomorphism(chosen, refine, test)?);
            }
        }
    }
    Ok(())
}
