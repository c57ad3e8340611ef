//! Patterns for an element that the generators so far miss.
//!
//! One recipe picks a plain element at every sampled length, and a wiring is inferred from those.
//! Where that fails, engine `positions` searches the missing coset.

use super::sample::{Chains, Sample};
use crate::automata::{Fold, Lengths};
use crate::budget::{Budget, Limited};
use crate::model::{GroupKind, Positional, StandardGroup, Wiring};
use crate::permutation::Permutation;
use crate::regular::synth::positions::{Lemma, Search, Shape, sizes};
use std::sync::Arc;

/// How large the counters of engine `positions` may be.
const MAX_SIZE: usize = 8;

/// A position of the longest sample, carried over to other lengths.
#[derive(Clone, Copy)]
enum Anchor {
    FromFront(usize),
    FromBack(usize),
}

/// What becomes of the positions after the anchor, as far as the group allows.
#[derive(Clone, Copy)]
enum Recipe {
    /// They stay: in a crowd, an exchange.
    Stay,
    /// They move as far as the anchor does: in a crowd or a ring, a rotation.
    Follow,
}

fn element(chains: &Chains, length: usize, anchor: Anchor, recipe: Recipe) -> Option<Permutation> {
    let position = match anchor {
        Anchor::FromFront(position) => Some(position).filter(|&position| position < length)?,
        Anchor::FromBack(distance) => length.checked_sub(distance)?,
    };
    let distance = chains.missing_target(position)? - position;
    Some(chains.whole.cheapest(|from, to| {
        let follows = from == position || (from > position && matches!(recipe, Recipe::Follow));
        (!(follows && to == from + distance), to != from, to)
    }))
}

/// Unverified guesses that move `position` of the sample of this length. Those in one list are
/// variants of each other, plainest first.
pub fn guesses(
    samples: &[Sample],
    chains: &[Chains],
    (length, position): (usize, usize),
) -> Vec<Vec<Positional>> {
    let mut guesses = Vec::new();
    let longest = samples.last().map_or(0, |sample| sample.length);
    for anchor in [
        Anchor::FromFront(position),
        Anchor::FromBack(length - position),
    ] {
        for recipe in [Recipe::Stay, Recipe::Follow] {
            let mut elements: Vec<Permutation> = (0..=longest).map(Permutation::identity).collect();
            for (sample, chains) in samples.iter().zip(chains) {
                element(chains, sample.length, anchor, recipe)
                    .into_iter()
                    .for_each(|permutation| elements[sample.length] = permutation);
            }
            let variants = Wiring::infer(&elements)
                .into_iter()
                .flat_map(|wiring| wiring.smoothed().into_iter().chain([wiring]));
            guesses.push(
                variants
                    .map(|wiring| Positional::Wired(Arc::new(wiring)))
                    .collect(),
            );
        }
    }
    guesses
}

/// How many of a sample's last positions no symmetry moves.
pub fn fixed_tail(sample: &Sample) -> usize {
    (0..sample.length)
        .rev()
        .take_while(|&at| sample.generators.iter().all(|g| g.target(at) == at))
        .count()
}

/// The library's reflections leave two positions at most at each end; this one leaves any number.
pub fn mirror(sample: &Sample, position: usize) -> Positional {
    Positional::Mirror(Fold {
        head: position,
        tail: fixed_tail(sample),
    })
}

/// The rotation and the exchange of blocks as long as the gap between the lengths of the
/// configurations, with each way of leaving the remainder at the ends.
pub fn by_blocks(lengths: &Lengths) -> Vec<Positional> {
    let mut periodic = lengths.from(lengths.threshold());
    let Some((first, second)) = periodic.next().zip(periodic.next()) else {
        return Vec::new();
    };
    let (block, remainder) = (second - first, first % (second - first));
    let groups = (0..=remainder)
        .filter(|_| (2..=StandardGroup::MAX_BLOCK).contains(&block))
        .map(|head| StandardGroup {
            kind: GroupKind::Symmetric,
            block,
            border: Fold {
                head,
                tail: remainder - head,
            },
        });
    groups
        .filter_map(StandardGroup::generators)
        .flatten()
        .collect()
}

/// The plainest verified symmetry that fixes the sample's positions before `position`, and takes
/// that one somewhere new.
pub fn synthesised(
    search: &mut Search,
    sample: &Sample,
    chains: &Chains,
    position: usize,
    budget: &Budget,
) -> Limited<Option<Positional>> {
    let (place, length, tail) = (search.lemmas.len(), sample.length, fixed_tail(sample));
    search.lemmas.push(Lemma::Leaves {
        length,
        position,
        avoided: chains.part.orbit(position).collect(),
    });
    let shapes = sizes(MAX_SIZE)
        .filter(|&(threshold, _)| threshold > 0)
        .flat_map(|(threshold, period)| {
            let shape = |before, after| Shape {
                before,
                between: threshold,
                after,
                period,
            };
            // A long fixed head or tail may be a border, or just the rest of a long word.
            let shapes = [
                shape(position + threshold, tail + threshold),
                shape(position + threshold, 0),
                shape(0, length - position + threshold),
            ];
            // Where the counters can tell the sample's length, the answer may hold for it alone.
            shapes
                .into_iter()
                .filter(move |shape| shape.before + shape.between + shape.after < length)
        });
    let mut answer = Ok(None);
    for shape in shapes {
        answer = search.plainest(shape, budget);
        if !matches!(answer, Ok(None)) {
            break;
        }
    }
    search.lemmas.remove(place);
    Ok(answer?.map(|wiring| Positional::Wired(Arc::new(wiring))))
}
