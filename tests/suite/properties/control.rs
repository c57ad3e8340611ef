//! Protocols with routines, loops, start blocks, counters and two roles, against brute force.

use super::cases;
use super::data::{check_run, instances, outcome_within};
use crate::oracle::data::{Graph, Instance, Protocol, State, Value, random_control_protocol};
use std::collections::BTreeSet;

const SETS: [&str; 5] = [
    "wrong",
    "assertion",
    "undefined",
    "out_of_range",
    "deadlock",
];

/// What the text is wrongly taken to show is said at once, so few steps are enough.
fn outcome(protocol: &Protocol, command: &str) -> Option<serde_json::Value> {
    outcome_within(2_000_000, protocol, command)
}

fn protocols(count: u64) -> impl Iterator<Item = Protocol> {
    cases(count).map(|mut rng| random_control_protocol(&mut rng))
}

/// The steps to the nearest state that meets a condition, or `usize::MAX`.
fn distance(graph: &Graph, is_met: impl Fn(&State) -> bool) -> usize {
    let met = graph.iter().filter(|(state, _)| is_met(state));
    met.map(|(_, depth)| *depth).min().unwrap_or(usize::MAX)
}

/// Gives the number of runs that had a step.
fn check_searches(protocol: &Protocol) -> usize {
    let mut runs = 0;
    for (instance, graph) in instances(protocol) {
        let context = format!("{} of {}", instance.at(), protocol.text);
        let explored = outcome(protocol, &format!("explore never {}", instance.at())).unwrap();
        assert_eq!(explored["states"], graph.len(), "{context}");
        for set in SETS {
            let latest = distance(&graph, |state| instance.is_in(set, state));
            for manner in ["", "modulo symmetric"] {
                let found = outcome(
                    protocol,
                    &format!("explore {set} {} {manner}", instance.at()),
                );
                let steps = match found {
                    Some(found) if found["verdict"] == "unsafe" => check_run(protocol, set, &found),
                    Some(found) if found["verdict"] != "safe" && !manner.is_empty() => continue,
                    _ => usize::MAX,
                };
                assert!(steps <= latest, "{set} {manner} {context}");
                runs += usize::from((1..usize::MAX).contains(&steps));
            }
        }
    }
    runs
}

/// What a pattern makes of a state: one image for each of its permutations.
type Images = fn(&Instance, &State) -> Vec<State>;

const PATTERNS: [(&str, Images); 3] = [
    ("symmetric", |instance, state| instance.images(state)),
    ("rename(colour)", |_, state| {
        vec![state.iter().map(Value::recoloured).collect()]
    }),
    ("exchange(s0, s1)", |_, state| {
        let mut image = state.clone();
        image.swap(0, 1);
        vec![image]
    }),
];

/// Whether a pattern is said to be a symmetry. With `keeps_starts`, one that preserves `init`.
fn check_symmetry(
    protocol: &Protocol,
    small: &[(Instance, Graph)],
    (pattern, images): (&str, Images),
    keeps_starts: bool,
) -> bool {
    let clause = if keeps_starts {
        "where preserves init"
    } else {
        ""
    };
    if outcome(protocol, &format!("verify {pattern} {clause}")).unwrap()["verdict"] != "holds" {
        return false;
    }
    for (instance, graph) in small {
        let context = format!("{pattern} {clause} {} of {}", instance.at(), protocol.text);
        let starts = instance.starts();
        let mut moved = starts.iter().flat_map(|start| images(instance, start));
        assert!(
            !keeps_starts || moved.all(|image| starts.contains(&image)),
            "{context}"
        );
        for state in graph.keys().step_by(graph.len().div_ceil(12)) {
            let moved = Vec::from_iter(
                instance
                    .successors(state)
                    .iter()
                    .map(|next| images(instance, next)),
            );
            for (at, image) in images(instance, state).iter().enumerate() {
                let expected = BTreeSet::from_iter(moved.iter().map(|all| all[at].clone()));
                assert!(instance.successors(image) == expected, "{context}");
            }
        }
    }
    true
}

fn check_symmetries(protocol: &Protocol) -> usize {
    let small = Vec::from_iter(instances(protocol));
    let claims = itertools::iproduct!(PATTERNS, [false, true]);
    claims
        .filter(|&(pattern, keeps_starts)| check_symmetry(protocol, &small, pattern, keeps_starts))
        .count()
}

#[test]
fn searches_find_the_states_and_the_faults_of_brute_force() {
    let runs: usize = protocols(50)
        .map(|protocol| check_searches(&protocol))
        .sum();
    assert!(runs > 60, "{runs}");
}

#[test]
fn a_proof_or_a_run_for_any_size_agrees_with_brute_force() {
    let (mut proofs, mut runs) = (0, 0);
    for protocol in protocols(200) {
        let small = Vec::from_iter(instances(&protocol));
        for set in &SETS[..4] {
            let Some(answer) = outcome(&protocol, &format!("prove {set}")) else {
                continue;
            };
            if answer["verdict"] == "unsafe" {
                runs += usize::from(check_run(&protocol, set, &answer) > 0);
            } else if answer["verdict"] == "safe" {
                for (instance, graph) in &small {
                    let is_reached = graph.keys().any(|state| instance.is_in(set, state));
                    assert!(
                        !is_reached,
                        "prove {set} {} of {}",
                        instance.at(),
                        protocol.text
                    );
                }
                proofs += 1;
            }
        }
    }
    assert!(proofs > 5 && runs > 60, "{proofs} {runs}");
}

#[test]
fn a_symmetry_that_holds_takes_steps_to_steps_and_starts_to_starts() {
    let proofs: usize = protocols(130)
        .map(|protocol| check_symmetries(&protocol))
        .sum();
    assert!(proofs > 200, "{proofs}");
}
