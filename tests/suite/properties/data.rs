//! Protocols with every type, against the plain interpreter and brute force.

use super::{cases, run_within};
use crate::oracle::data::{Graph, Instance, Protocol, Sizes, random_protocol};
use serde_json::Value;
use std::collections::BTreeSet;

const MAX_STATES: usize = 400;
const MAX_STEPS: u64 = 30_000_000;
const GROUP: &str = "{symmetric, rename(token)}";

/// The small instances that are small enough.
pub fn instances(protocol: &Protocol) -> impl Iterator<Item = (Instance<'_>, Graph)> {
    [(1, 1, 3), (2, 3, 2), (3, 2, 2)]
        .into_iter()
        .filter_map(move |(nodes, tokens, ranks)| {
            let instance = Instance {
                protocol,
                sizes: Sizes {
                    nodes,
                    tokens,
                    ranks,
                },
            };
            Some((instance, instance.reachable(MAX_STATES)?))
        })
}

fn outcome(protocol: &Protocol, command: &str) -> Option<Value> {
    outcome_within(MAX_STEPS, protocol, command)
}

pub fn outcome_within(steps: u64, protocol: &Protocol, command: &str) -> Option<Value> {
    let mut run = run_within(steps, &format!("{} {command}", protocol.text));
    assert!(
        !run.json.is_empty() || run.diagnostics.contains("unknown bad set"),
        "{}{}",
        protocol.text,
        run.diagnostics
    );
    run.json.pop()
}

fn instance_of<'a>(protocol: &'a Protocol, outcome: &Value) -> Instance<'a> {
    let second = if protocol.has_peers { "peer" } else { "token" };
    let [nodes, tokens, ranks] =
        ["node", second, "rank"].map(|name| outcome["sizes"][name].as_u64().unwrap_or(1) as usize);
    Instance {
        protocol,
        sizes: Sizes {
            nodes,
            tokens,
            ranks,
        },
    }
}

/// Gives its number of steps.
pub fn check_run(protocol: &Protocol, set: &str, outcome: &Value) -> usize {
    let (instance, run) = (
        instance_of(protocol, outcome),
        outcome["run"].as_array().unwrap(),
    );
    let states = Vec::from_iter(run.iter().map(|state| instance.read(state)));
    assert!(instance.starts().contains(&states[0]), "{}", protocol.text);
    for (pair, step) in states.windows(2).zip(&run[1..]) {
        let rule = protocol
            .rules
            .iter()
            .find(|rule| step["rule"] == *rule.name)
            .unwrap();
        assert!(
            instance
                .outcomes(rule, &pair[0])
                .contains(&Ok(pair[1].clone())),
            "{}",
            protocol.text
        );
    }
    assert!(
        instance.may_be_in(set, states.last().unwrap()),
        "{set} of {}",
        protocol.text
    );
    states.len() - 1
}

#[test]
fn states_and_shortest_runs_are_those_of_the_interpreter() {
    let (mut large, mut runs) = (0, 0);
    for mut rng in cases(120) {
        let protocol = random_protocol(&mut rng);
        for (instance, graph) in instances(&protocol) {
            let at = instance.at();
            assert_eq!(
                outcome(&protocol, &format!("explore never {at}")).unwrap()["states"],
                graph.len(),
                "{at} of {}",
                protocol.text
            );
            large += usize::from(graph.len() > 20);
            for set in ["wrong", "undefined", "out_of_range", "deadlock"] {
                let shortest = graph
                    .iter()
                    .filter(|(state, _)| instance.is_in(set, state))
                    .map(|(_, depth)| *depth)
                    .min();
                let manner = if rng.bool() { "reduced" } else { "" };
                let found = outcome(&protocol, &format!("explore {set} {at} {manner}"));
                if found
                    .as_ref()
                    .is_none_or(|found| found["verdict"] != "unknown")
                {
                    let steps = found
                        .filter(|found| found["verdict"] == "unsafe")
                        .map(|found| check_run(&protocol, set, &found));
                    assert_eq!(steps, shortest, "{set} {at} {manner} of {}", protocol.text);
                    runs += usize::from(steps > Some(0));
                }
            }
        }
    }
    assert!(large > 30 && runs > 80, "{large} {runs}");
}

#[test]
fn symmetry_verdicts_and_orbits_are_those_of_brute_force() {
    let (mut reduced, mut refuted) = (0, 0);
    for mut rng in cases(150) {
        let protocol = random_protocol(&mut rng);
        let verified = outcome(&protocol, &format!("verify {GROUP}")).unwrap();
        assert!(
            protocol.uses_places || verified["verdict"] == "holds",
            "{}",
            protocol.text
        );
        if verified["verdict"] == "fails" {
            let witness = &verified["witness"];
            let nodes = witness["from"]["processes"]["node"]
                .as_array()
                .unwrap()
                .len();
            let is_confirmed = [2, 3].into_iter().any(|values| {
                let instance = Instance {
                    protocol: &protocol,
                    sizes: Sizes {
                        nodes,
                        tokens: values,
                        ranks: values,
                    },
                };
                let [from, to, image, missing] =
                    ["from", "to", "image", "missing"].map(|key| instance.read(&witness[key]));
                instance.successors(&from).contains(&to)
                    && !instance.successors(&image).contains(&missing)
                    && instance
                        .images(&from)
                        .into_iter()
                        .zip(instance.images(&to))
                        .any(|pair| pair == (image.clone(), missing.clone()))
            });
            assert!(is_confirmed, "{}", protocol.text);
            refuted += 1;
        } else if verified["verdict"] == "holds" {
            for (instance, graph) in instances(&protocol) {
                assert!(
                    graph
                        .keys()
                        .take(40)
                        .all(|state| instance.is_symmetric_at(state)),
                    "{}",
                    protocol.text
                );
                let orbits = BTreeSet::from_iter(
                    graph
                        .keys()
                        .map(|state| instance.images(state).into_iter().min()),
                );
                let explored = outcome(
                    &protocol,
                    &format!("explore never {} modulo {GROUP}", instance.at()),
                )
                .unwrap();
                assert_eq!(
                    explored["states"],
                    orbits.len(),
                    "{} of {}",
                    instance.at(),
                    protocol.text
                );
                reduced += usize::from(orbits.len() < graph.len());
            }
        }
    }
    assert!(reduced > 80 && refuted > 3, "{reduced} {refuted}");
}

#[test]
fn what_prove_says_is_true_of_each_small_instance() {
    let mut decided = 0;
    for mut rng in cases(80) {
        let mut protocol = random_protocol(&mut rng);
        let set = ["wrong", "wrong", "undefined", "out_of_range", "deadlock"][rng.usize(..5)];
        // Automata take no protocol that declares an ordered type.
        let has_ranks = protocol.text.matches("rank").count() > 1;
        if !has_ranks {
            protocol.text = protocol.text.replace("type rank: ordered", "type rank");
        }
        let Some(proved) = outcome(&protocol, &format!("prove {set}")) else {
            continue;
        };
        if proved["verdict"] == "unsafe" {
            check_run(&protocol, set, &proved);
        } else if proved["verdict"] == "safe" {
            for (instance, graph) in instances(&protocol) {
                assert!(
                    !graph.keys().any(|state| instance.is_in(set, state)),
                    "{set} {} of {}",
                    instance.at(),
                    protocol.text
                );
            }
        }
        decided += usize::from(proved["verdict"] != "unknown");
    }
    assert!(decided > 30, "{decided}");
}
