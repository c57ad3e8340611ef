//! `prove` and `explore` against plain reachability.

use super::{cases, run};
use crate::oracle::{Machine, Model, word};
use serde_json::Value;
use std::collections::BTreeSet;

const LONGEST: usize = 5;

fn steps_to_bad(model: &Model, length: usize) -> Option<usize> {
    model
        .reachable(length)
        .into_iter()
        .filter(|(word, _)| model.bad.holds(word))
        .map(|(_, steps)| steps)
        .min()
}

/// Checks that the trace is a real run, and gives its words' length and its number of steps.
fn real_run(model: &Model, outcome: &Value) -> (usize, usize) {
    let trace: Vec<String> = outcome["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(word)
        .collect();
    assert!(
        model.init.holds(&trace[0])
            && model.configs.holds(&trace[0])
            && model.bad.holds(&trace[trace.len() - 1]),
        "{outcome}"
    );
    assert!(
        trace
            .windows(2)
            .all(|step| model.is_step(&step[0], &step[1])),
        "{outcome}"
    );
    (trace[0].len(), trace.len() - 1)
}

/// Most random bad sets are met at once or never, so often one that takes several steps is used:
/// some number of b's, from a start with one b at most.
fn random_model(rng: &mut fastrand::Rng, letters: &'static str) -> Model {
    let counting = |least: usize, most: usize, goes_on: bool| {
        let edges = (0..=most).flat_map(|count| {
            [
                (count, ('a', 'a'), count),
                (
                    count,
                    ('b', 'b'),
                    (count + 1).min(most + usize::from(!goes_on)),
                ),
            ]
        });
        Machine {
            starts: vec![0],
            accepting: (least..=most).collect(),
            edges: edges.collect(),
        }
    };
    let model = Model::random(rng, letters);
    if letters.len() < 2 || rng.u8(..3) == 0 {
        return model;
    }
    let (start, end) = (rng.usize(..2), rng.usize(2..5));
    Model {
        init: counting(start, start, false),
        bad: counting(end, end, true),
        ..model
    }
}

#[test]
fn prove_gives_a_true_invariant_or_a_least_run() {
    let mut verdicts = [0; 2];
    for mut rng in cases(400) {
        let letters = rng.choice(["a", "ab", "ab", "ab"]).unwrap();
        let model = random_model(&mut rng, letters);
        let text = format!("{}prove;", model.sym());
        let outcome = run(&text).json.remove(0);
        let least = (0..=LONGEST).find_map(|length| Some((length, steps_to_bad(&model, length)?)));
        if outcome["verdict"] == "safe" {
            let (invariant, configs) = (
                Machine::from_json(&outcome["automaton"]),
                model.configurations(LONGEST),
            );
            assert_eq!(least, None, "{text}");
            for from in &configs {
                assert!(
                    if invariant.holds(from) {
                        !model.bad.holds(from)
                    } else {
                        !model.init.holds(from)
                    },
                    "{text}"
                );
                assert!(
                    configs.iter().all(|to| !invariant.holds(from)
                        || invariant.holds(to)
                        || !model.is_step(from, to)),
                    "{text}"
                );
            }
        } else {
            assert_eq!(
                Some(real_run(&model, &outcome)).filter(|run| run.0 <= LONGEST),
                least,
                "{text}"
            );
        }
        verdicts[usize::from(outcome["verdict"] == "safe")] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 40), "{verdicts:?}");
}

#[test]
fn a_finite_image_never_gives_a_wrong_verdict() {
    let mut seen = BTreeSet::new();
    for mut rng in cases(1500) {
        let model = random_model(&mut rng, "ab");
        let text = format!(
            "{}prove using {};",
            model.sym(),
            Machine::random_function(&mut rng, "ab", "ab###").sym(false)
        );
        let outcome = run(&text).json.remove(0);
        match outcome["verdict"].as_str().unwrap() {
            "unsafe" => drop(real_run(&model, &outcome)),
            "safe" | "unknown" => assert!(
                (0..=LONGEST).all(|length| steps_to_bad(&model, length).is_none()),
                "{text}"
            ),
            _ => assert!(outcome["witness"]["from"].is_array(), "{text}"),
        }
        seen.insert(outcome["verdict"].to_string());
    }
    assert_eq!(seen.len(), 4, "{seen:?}");
}

fn orbit(group: &str, word: &str) -> BTreeSet<String> {
    let rotations = |word: String| {
        (0..word.len().max(1)).map(move |cut| format!("{}{}", &word[cut..], &word[..cut]))
    };
    let sorted = |word: &str| {
        word.matches('a')
            .chain(word.matches('b'))
            .collect::<String>()
    };
    match group {
        "identity" => BTreeSet::from([word.to_owned()]),
        "reflect" => BTreeSet::from([word.to_owned(), word.chars().rev().collect()]),
        "cyclic" => rotations(word.to_owned()).collect(),
        "dihedral" => rotations(word.to_owned())
            .chain(rotations(word.chars().rev().collect()))
            .collect(),
        "symmetric" => BTreeSet::from([sorted(word)]),
        _ => BTreeSet::from([
            word.to_owned(),
            word.chars()
                .map(|letter| if letter == 'a' { 'b' } else { 'a' })
                .collect(),
        ]),
    }
}

#[test]
fn explore_counts_configurations_and_orbits_and_gives_real_runs() {
    let mut reduced = [0; 2];
    for mut rng in cases(400) {
        let mut model = random_model(&mut rng, "ab");
        if rng.u8(..3) == 0 {
            model.bad = rng
                .choice([
                    Machine::star(&[('b', 'b')]),
                    Machine {
                        starts: vec![0],
                        ..Machine::default()
                    },
                ])
                .unwrap();
        }
        let length = rng.usize(..=LONGEST);
        let (reached, steps) = (model.reachable(length), steps_to_bad(&model, length));
        for group in [
            "",
            "identity",
            "reflect",
            "cyclic",
            "dihedral",
            "symmetric",
            "(a/b | b/a)*",
        ] {
            let text = format!(
                "{}explore at {length} {} {group};",
                model.sym(),
                if group.is_empty() { "" } else { "modulo" }
            );
            let outcome = run(&text).json.remove(0);
            match outcome["verdict"].as_str().unwrap() {
                "safe" => {
                    let orbits: BTreeSet<_> = reached
                        .keys()
                        .map(|word| orbit(if group.is_empty() { "identity" } else { group }, word))
                        .collect();
                    assert_eq!(
                        (steps, &outcome["states"]),
                        (None, &orbits.len().into()),
                        "{text}"
                    );
                    reduced[0] += usize::from(orbits.len() < reached.len());
                }
                "unsafe" => {
                    assert_eq!(Some(real_run(&model, &outcome).1), steps, "{text}");
                    reduced[1] += usize::from(group.len() > 8 && steps > Some(1));
                }
                verdict => assert!(
                    verdict == "fails" && !["", "identity"].contains(&group),
                    "{text}"
                ),
            }
        }
    }
    assert!(reduced.iter().all(|&count| count > 2), "{reduced:?}");
}
