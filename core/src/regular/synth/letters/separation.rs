//! Words that are known to need different states. They give a lower bound, and a numbering of the
//! states that spares the solver a pigeonhole argument.

use super::frame::Frame;
use crate::automata::{Pair, Side, Word, convolve, track};
use crate::budget::{Budget, Limited};
use crate::regular::synth::Request;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MAX_PREFIXES: usize = 400;

const LONGEST_PREFIX: usize = 16;
/// Reading this many labels counts as one step of the budget.
const LABELS_PER_STEP: usize = 16;

/// A beginning of some given pairs, and what follows it in each.
struct Prefix<'a> {
    labels: &'a [Pair],
    endings: Vec<&'a [Pair]>,
}

/// Beginnings of given pairs, any two of which are told apart by some ending: it is accepted
/// after one, and known to be rejected after the other.
pub fn separated_prefixes(
    frame: &Frame,
    request: &Request,
    budget: &Budget,
) -> Limited<Vec<Vec<Pair>>> {
    let sources: FxHashMap<&Word, &Word> = frame
        .given
        .iter()
        .map(|(from, image)| (image, from))
        .collect();
    let (is_injective, keeps_counts) = (request.is_injective(), request.keeps_letter_counts());
    let is_rejected = |pairs: &[Pair]| {
        if !frame.legal.accepts(pairs) {
            return false;
        }
        let (mut from, mut image) = (track(pairs, Side::Input), track(pairs, Side::Output));
        let contradicts = frame.given.get(&from).is_some_and(|given| *given != image)
            || (is_injective && sources.get(&image).is_some_and(|given| **given != from));
        from.sort_unstable();
        image.sort_unstable();
        contradicts || (keeps_counts && from != image) || frame.forbidden.accepts(pairs)
    };

    let words: Vec<Vec<Pair>> = frame
        .given
        .iter()
        .map(|(from, image)| convolve(from, image))
        .collect();
    // Keyed by length first, so that the shortest prefixes are the ones kept.
    let mut endings_by_prefix: BTreeMap<_, Vec<&[Pair]>> = BTreeMap::new();
    for word in &words {
        for cut in 0..=word.len().min(LONGEST_PREFIX) {
            let (prefix, ending) = word.split_at(cut);
            endings_by_prefix
                .entry((cut, prefix))
                .or_default()
                .push(ending);
        }
    }
    let prefix = |((_, labels), endings)| Prefix { labels, endings };
    let prefixes: Vec<Prefix> = endings_by_prefix
        .into_iter()
        .map(prefix)
        .take(MAX_PREFIXES)
        .collect();
    // Whether an ending that is accepted after prefix `one` is rejected after prefix `other`.
    let separates = |one: usize, other: usize| {
        prefixes[one]
            .endings
            .iter()
            .any(|ending| is_rejected(&[prefixes[other].labels, ending].concat()))
    };
    let cost = |prefix: &Prefix| {
        prefix
            .endings
            .iter()
            .map(|ending| ending.len() / LABELS_PER_STEP)
            .sum()
    };
    let costs: Vec<usize> = prefixes.iter().map(cost).collect();

    // A greedy clique from the first prefix of each length, as those of one length differ most.
    let mut best: Vec<usize> = Vec::new();
    for first in (0..prefixes.len()).filter(|&index| {
        index == 0 || prefixes[index].labels.len() > prefixes[index - 1].labels.len()
    }) {
        let mut clique: Vec<usize> = Vec::new();
        for candidate in (first..prefixes.len()).chain(0..first) {
            // A test reads each ending of both prefixes.
            budget.spend(
                clique
                    .iter()
                    .map(|&member| 8 + costs[member] + costs[candidate])
                    .sum(),
            )?;
            if clique
                .iter()
                .all(|&member| separates(member, candidate) || separates(candidate, member))
            {
                clique.push(candidate);
            }
        }
        if clique.len() > best.len() {
            best = clique;
        }
    }
    Ok(best
        .into_iter()
        .map(|index| prefixes[index].labels.to_vec())
        .collect())
}
