//! A permutation of positions in cycle notation for a general length n.

use crate::automata::StateId;
use crate::model::{Positional, System};
use crate::permutation::Permutation;
use std::collections::BTreeSet;

/// The longest stretch that is recognised as repeating.
const MAX_STRIDE: usize = 6;
/// A run is shortened if it repeats this often.
const MIN_REPEATS: usize = 6;

/// The items with the middle of each long run replaced by `None`. In a run, each item is the one
/// some stride before it, shifted by a fixed amount.
fn elide(items: &[&[usize]]) -> Vec<Option<usize>> {
    let is_alike =
        |index: usize, stride: usize| items.get(index + stride).is_some_and(|later| later.len() == items[index].len());
    let is_midway = |index: usize, stride: usize| {
        (0..items[index].len())
            .all(|part| items[index - stride][part] + items[index + stride][part] == 2 * items[index][part])
    };
    let mut kept = Vec::new();
    let mut index = 0;
    while index < items.len() {
        let run = (1..=MAX_STRIDE).find_map(|stride| {
            let repeats = |&at: &usize| is_alike(at, stride) && (at < index + stride || is_midway(at, stride));
            let length = (index..).take_while(repeats).count() + stride;
            (length >= MIN_REPEATS * stride).then_some((stride, length))
        });
        let (stride, length) = run.unwrap_or((0, 1));
        if stride == 0 {
            kept.push(Some(index));
        } else {
            kept.extend(
                (index..index + 2 * stride)
                    .map(Some)
                    .chain([None])
                    .chain((index + length - stride..index + length).map(Some)),
            );
        }
        index += length;
    }
    kept
}

/// Positions in the first half count from the front, and the others from the back.
fn in_terms_of_n(permutation: &Permutation) -> String {
    let n = permutation.degree();
    let position = |at: usize| match n - 1 - at {
        0 => "n".to_owned(),
        behind if behind < at => format!("n-{behind}"),
        _ => (at + 1).to_string(),
    };
    let cycle = |cycle: &Vec<usize>| {
        let kept = elide(&cycle.chunks(1).collect::<Vec<_>>());
        format!(
            "({})",
            kept.iter()
                .map(|index| index.map_or("…".to_owned(), |index| position(cycle[index])))
                .collect::<Vec<_>>()
                .join(" ")
        )
    };
    let cycles = permutation.cycles();
    // A mirror's last cycle lies at the middle, which has no simple name.
    let is_central = |index: usize| cycles[index].iter().all(|at| at.abs_diff(n / 2) <= 2 * MAX_STRIDE);
    let kept = elide(&cycles.iter().map(Vec::as_slice).collect::<Vec<_>>())
        .into_iter()
        .filter(|index| index.is_none_or(|index| !is_central(index)));
    let text: String = kept.map(|index| index.map_or("…".to_owned(), |index| cycle(&cycles[index]))).collect();
    if text.is_empty() { "()".to_owned() } else { text }
}

/// The cycles for long words, by residue of n where that matters. `is_relevant` says whether
/// there are configurations of a length.
fn general_cycles(positional: &Positional, is_relevant: impl Fn(usize) -> bool) -> String {
    // A description can depend on n modulo the period and modulo a stride.
    let long = 2 * positional.threshold() + 16 * MAX_STRIDE;
    let count = 2 * MAX_STRIDE * positional.period().min(5);
    let lengths = (long..long + 140).filter(|&length| is_relevant(length)).take(count);
    let described: Vec<(usize, String)> =
        lengths.map(|length| (length, in_terms_of_n(&positional.at(length)))).collect();
    let is_repeated = |period: &usize| {
        described.first().is_none_or(|first| described[1..].iter().any(|other| (other.0 - first.0) % period == 0))
    };
    let explains = |period: &usize| {
        described.iter().all(|one| described.iter().all(|other| one.0 % period != other.0 % period || one.1 == other.1))
    };
    let Some(period) = (1..=12).filter(is_repeated).find(explains) else {
        return described.first().map_or(String::new(), |(length, text)| format!("{text} for n = {length}"));
    };
    let first_of = |residue| described.iter().find(|one| one.0 % period == residue);
    let cases = (0..period).filter_map(first_of).map(|(length, text)| match (period, length % period) {
        (1, _) => text.clone(),
        (2, residue) => format!("{text} for n {}", if residue == 0 { "even" } else { "odd" }),
        (_, residue) => format!("{text} for n ≡ {residue} mod {period}"),
    });
    cases.collect::<Vec<_>>().join("; ")
}

/// As [`general_cycles`], for the lengths that a system's configurations have.
pub fn cycles_on(system: &System, positional: &Positional) -> String {
    let configs = &system.configs;
    if let Some(longest) = configs.longest_length() {
        return format!("{} at length {longest}", positional.at(longest));
    }
    let onward = |states: &Vec<StateId>| {
        let targets: BTreeSet<StateId> =
            states.iter().flat_map(|&state| configs.edges(state)).map(|edge| edge.to).collect();
        Some(targets.into_iter().collect())
    };
    let layers = std::iter::successors(Some(configs.starts().to_vec()), onward).take(2 * positional.threshold() + 240);
    let has_configs: Vec<bool> = layers.map(|states| states.iter().any(|&state| configs.is_accepting(state))).collect();
    general_cycles(positional, |length| has_configs.get(length) == Some(&true))
}
