//! `verify`: every verdict and witness.

use super::{cases, run};
use crate::oracle::{Demand, Machine, Model, Pairs, Reading, permutations};
use fastrand::Rng;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const LONGEST: usize = 5;

fn library_image(core: &str, head: usize, tail: usize, word: &str) -> String {
    let mut letters: Vec<char> = word.chars().collect();
    let inner = word
        .len()
        .checked_sub(head + tail)
        .map_or(&mut [][..], |inner| &mut letters[head..head + inner]);
    match core {
        _ if inner.len() < 2 => {}
        "swap" => inner.swap(0, 1),
        "rotate" => inner.rotate_right(1),
        _ => inner.reverse(),
    }
    letters.into_iter().collect()
}

/// A pattern's text and its pairs.
fn random_pattern(rng: &mut Rng, model: &Model, reading: &Reading) -> (String, Pairs) {
    let (letters, padded) = (model.letters, format!("{}#", model.letters));
    let machine = match rng.u8(..8) {
        0 => Machine::random(rng, &Machine::labels(letters, letters), 3),
        1 => Machine::random(rng, &Machine::labels(letters, &padded), 3),
        2 => Machine::random(
            rng,
            &Machine::labels(&padded, &padded)[..padded.len().pow(2) - 1],
            2,
        ),
        3 => Machine::random_function(rng, letters, letters),
        4 => Machine::random_function(rng, letters, &padded),
        _ => {
            let (core, head, tail) = (
                rng.choice(["swap", "rotate", "reflect"]).unwrap(),
                rng.usize(..3) / 2,
                rng.usize(..3) / 2,
            );
            // An intersection hides that the pattern is generic, so it takes the general path.
            let text = format!(
                "fixing({head}, {tail}, {core}){}",
                if rng.bool() { " & (./.)*" } else { "" }
            );
            return (
                text,
                reading.pairs(|from, to| library_image(core, head, tail, from) == to),
            );
        }
    };
    (
        machine.sym(false),
        reading.pairs(|from, to| machine.relates(from, to)),
    )
}

pub fn random_demand(rng: &mut Rng, letters: &str) -> Demand {
    match rng.u8(..11) {
        0 => Demand::Includes(Machine::random(rng, &Machine::copies(letters), 2)),
        1 => Demand::Within(Machine::random(rng, &Machine::labels(letters, letters), 2)),
        2 => Demand::Preserves(Machine::random(rng, &Machine::copies(letters), 3)),
        3 => Demand::Extends(rng.choice(permutations(rng.clone().usize(1..=3))).unwrap()),
        other => Demand::Plain(
            [
                "total",
                "functional",
                "injective",
                "surjective",
                "length_preserving",
                "parikh",
                "permutation",
            ][other as usize - 4],
        ),
    }
}

/// Whether the reading, which is finite, can be trusted on this demand.
pub fn is_decided(demand: &Demand, pairs: &Pairs) -> bool {
    demand.name() != "surjective" || pairs.iter().all(|pair| pair.0.len() == pair.1.len())
}

fn check(outcome: &Value, demands: &[Demand], pairs: &Pairs, reading: &Reading, text: &str) {
    if outcome["verdict"] == "holds" {
        for demand in demands.iter().filter(|demand| is_decided(demand, pairs)) {
            assert_eq!(
                reading.first_failure(pairs, demand),
                None,
                "a wrong `holds`: {}\n{text}",
                demand.name()
            );
        }
        return;
    }
    assert_eq!(outcome["verdict"], "fails", "{text}");
    let demand = demands
        .iter()
        .find(|demand| outcome["reason"] == demand.name())
        .unwrap_or_else(|| panic!("{outcome}\n{text}"));
    let first = reading
        .first_failure(pairs, demand)
        .filter(|_| is_decided(demand, pairs));
    match reading.witness_length(pairs, demand, &outcome["witness"]) {
        Some(length) if is_decided(demand, pairs) => {
            assert_eq!(Some(length), first, "not the shortest: {outcome}\n{text}")
        }
        _ => {
            let length = outcome["witness"]["from"].as_array().map(Vec::len);
            assert!(
                first
                    .zip(length)
                    .is_none_or(|(first, length)| length <= first),
                "not the shortest: {outcome}\n{text}"
            );
        }
    }
}

#[test]
fn verdicts_and_witnesses_follow_the_definitions() {
    let mut seen: BTreeMap<String, usize> = BTreeMap::new();
    for mut rng in cases(400) {
        let letters = rng.choice(["a", "ab", "ab", "ab", "ab", "abc"]).unwrap();
        let model = Model::random(&mut rng, letters);
        let reading = Reading::new(&model, if letters.len() == 3 { 3 } else { LONGEST });
        for _ in 0..6 {
            let (pattern, pairs) = random_pattern(&mut rng, &model, &reading);
            let kind = rng
                .choice([
                    "simulation",
                    "simulation",
                    "",
                    "homomorphism",
                    "complete",
                    "process",
                ])
                .unwrap();
            let clause = rng.bool().then(|| random_demand(&mut rng, letters));
            let kind_text = if kind.is_empty() {
                String::new()
            } else {
                format!("as {kind}")
            };
            let text = format!(
                "{}verify {pattern} {kind_text} {};",
                model.sym(),
                clause
                    .as_ref()
                    .map_or(String::new(), |c| format!("where {}", c.sym()))
            );
            let result = run(&text);
            let outcome = result
                .json
                .first()
                .unwrap_or_else(|| panic!("{}\n{text}", result.diagnostics));
            check(
                outcome,
                &[Demand::of_kind(kind), clause.into_iter().collect()].concat(),
                &pairs,
                &reading,
                &text,
            );
            *seen
                .entry(outcome["reason"].as_str().unwrap_or("holds").to_owned())
                .or_default() += 1;
        }
    }
    assert!(
        seen.len() == 14 && seen["holds"] > 300,
        "some reason never came up: {seen:?}"
    );
}

/// For each length up to 80, the most that `weight` sums to over a pair of configurations of that
/// length which the machine relates.
fn heaviest(
    model: &Model,
    pattern: &Machine,
    weight: impl Fn((char, char)) -> usize,
) -> Vec<Option<usize>> {
    let starts: BTreeSet<usize> = model.configs.starts.iter().copied().collect();
    let is_config = |states: &BTreeSet<usize>| {
        model
            .configs
            .accepting
            .iter()
            .any(|state| states.contains(state))
    };
    let mut layer = BTreeMap::from([((pattern.starts[0], starts.clone(), starts, false), 0)]);
    let mut most = Vec::new();
    for _ in 0..=80 {
        let ends = layer.iter().filter(|((state, from, to, _), _)| {
            pattern.accepting.contains(state) && is_config(from) && is_config(to)
        });
        most.push(ends.map(|end| *end.1).max());
        let mut next = BTreeMap::new();
        for ((state, from, to, has_ended), total) in &layer {
            for &(_, (a, b), target) in pattern
                .edges
                .iter()
                .filter(|edge| edge.0 == *state && (!has_ended || edge.1.1 == '#'))
            {
                let to = if b == '#' {
                    to.clone()
                } else {
                    model.configs.after(to, (b, b))
                };
                let best = next
                    .entry((target, model.configs.after(from, (a, a)), to, b == '#'))
                    .or_insert(0);
                *best = (total + weight((a, b))).max(*best);
            }
        }
        layer = next;
    }
    most
}

#[test]
fn clauses_about_all_lengths_follow_the_growth_of_long_words() {
    let mut seen = BTreeSet::new();
    for mut rng in cases(400) {
        let model = Model {
            actions: Vec::new(),
            ..Model::random(&mut rng, "ab")
        };
        let pattern = Machine::random(&mut rng, &Machine::labels("ab", "ab#"), 3);
        let is_unbounded = |counted: &str| {
            heaviest(&model, &pattern, |(_, b)| usize::from(counted.contains(b)))
                .iter()
                .flatten()
                .any(|&most| most > 10)
        };
        let moves_long_words = heaviest(&model, &pattern, |(a, b)| usize::from(a != b))[40..]
            .iter()
            .flatten()
            .any(|&changes| changes > 0);
        for (clause, holds) in [
            ("nontrivial", moves_long_words),
            ("finite_image", !is_unbounded("ab")),
            ("bounded {b}", !is_unbounded("b")),
        ] {
            let text = format!(
                "{}verify {} as simulation where {clause};",
                model.sym(),
                pattern.sym(false)
            );
            assert_eq!(
                run(&text).verdicts(),
                [if holds { "holds" } else { "fails" }],
                "{text}"
            );
            seen.insert((clause, holds));
        }
    }
    assert_eq!(seen.len(), 6);
}
