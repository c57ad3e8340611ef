//! Counts, runs, verdicts and symmetries of protocols, against the plain interpreter.

use super::{cases, run_within};
use crate::oracle::interpreter::{Instance, State, read_state};
use crate::oracle::protocol::{Protocol, Rule};
use crate::oracle::random_protocol::{protocol_with_late_fault, random_protocol};
use crate::support::Run;
use regsym::Status;
use serde_json::Value;
use std::collections::BTreeSet;

/// Some random protocols have no regular invariant, or a rule whose automaton is too large. Those
/// end in `unknown`, and each test bounds their share.
fn run(text: &str) -> Run {
    let run = run_within(40_000_000, text);
    assert_ne!(run.status, Status::Error, "{}\n{text}", run.diagnostics);
    run
}

/// The instances with up to three processes in all, fewest first.
pub(super) fn small_instances(protocol: &Protocol) -> Vec<Instance<'_>> {
    let sizes = if protocol.roles == 1 {
        vec![vec![1], vec![2], vec![3]]
    } else {
        vec![vec![1, 1], vec![1, 2], vec![2, 1]]
    };
    sizes
        .into_iter()
        .map(|sizes| Instance::new(protocol, sizes))
        .collect()
}

pub fn at(instance: &Instance) -> String {
    format!(
        "at ({})",
        instance
            .sizes
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    )
}

fn processes(instance: &Instance) -> usize {
    instance.sizes.iter().sum()
}

fn distance_to(instance: &Instance, bad: &str) -> Option<usize> {
    instance
        .reached(&|_| Vec::new())
        .into_iter()
        .filter(|(state, _)| instance.is_in(bad, state))
        .map(|(_, distance)| distance)
        .min()
}

/// Checks that a run is real, step by step, and gives its instance and its number of steps. The
/// instance has the fewest opaque values that make it so.
pub(super) fn replay<'a>(protocol: &'a Protocol, run: &Value, bad: &str) -> (Instance<'a>, usize) {
    let run = run.as_array().unwrap();
    let states = Vec::from_iter(run.iter().map(|json| read_state(protocol, json).1));
    let is_real = |instance: &Instance| {
        let mut steps = run[1..].iter().zip(states.windows(2));
        instance.initial().contains(&states[0])
            && steps.all(|(step, pair)| fired(instance, step, &pair[0]).contains(&pair[1]))
            && instance.is_in(bad, &states[run.len() - 1])
    };
    let instance = read_state(protocol, &run[0]).0;
    let mut variants = (2..=4).map(|count| instance.with_opaque_values(count));
    let real = variants.find(is_real);
    (
        real.unwrap_or_else(|| panic!("{}{run:?}", protocol.text())),
        run.len() - 1,
    )
}

/// The `rule` and `arguments` of a JSON object.
pub(super) fn firing<'a>(protocol: &'a Protocol, step: &Value) -> (&'a Rule, Vec<i32>) {
    let index: usize = step["rule"].as_str().unwrap()[1..].parse().unwrap();
    let rule = &protocol.rules[index];
    let parameters = rule.parameters.iter().enumerate();
    let arguments = parameters.map(|(index, ty)| ty.read(&step["arguments"][format!("b{index}")]));
    (rule, arguments.collect())
}

fn fired(instance: &Instance, step: &Value, from: &State) -> Vec<State> {
    let (rule, arguments) = firing(instance.protocol, step);
    instance.fire(rule, &arguments, from).unwrap_or_default()
}

#[test]
fn explore_counts_the_states_and_finds_the_shortest_runs_of_the_interpreter() {
    let (mut verdicts, mut asked, mut unknown) = (BTreeSet::new(), 0, 0);
    for mut rng in cases(150) {
        let protocol = random_protocol(&mut rng);
        let text = protocol.text();
        for instance in small_instances(&protocol) {
            let outcome = &run(&format!("{text} explore wrong {};", at(&instance))).json[0];
            asked += 1;
            if outcome["verdict"] == "unknown" {
                unknown += 1;
                continue;
            }
            match distance_to(&instance, "wrong") {
                Some(distance) => assert_eq!(
                    replay(&protocol, &outcome["run"], "wrong").1,
                    distance,
                    "{text}"
                ),
                None => assert_eq!(
                    (&outcome["verdict"], &outcome["states"]),
                    (
                        &"safe".into(),
                        &instance.reached(&|_| Vec::new()).len().into()
                    ),
                    "{text}{}",
                    at(&instance)
                ),
            }
            verdicts.insert(outcome["verdict"].to_string());
        }
    }
    assert_eq!(verdicts.len(), 2);
    assert!(unknown * 100 <= asked, "{unknown} of {asked}");
}

#[test]
fn prove_agrees_with_the_interpreter_and_uses_the_fewest_processes() {
    let (mut asked, mut unknown) = (0, 0);
    for mut rng in cases(200) {
        let protocol = random_protocol(&mut rng);
        let text = protocol.text();
        let outcomes = run(&format!("{text} prove;")).json;
        for bad in ["wrong", "out_of_range"] {
            let least_with = |opaque_values| {
                let mut instances = small_instances(&protocol).into_iter();
                let is_unsafe = |instance: &Instance| {
                    distance_to(&instance.with_opaque_values(opaque_values), bad).is_some()
                };
                instances.find(is_unsafe).as_ref().map(processes)
            };
            match outcomes.iter().find(|outcome| outcome["subject"] == bad) {
                Some(outcome) if outcome["verdict"] == "unsafe" => {
                    let (instance, steps) = replay(&protocol, &outcome["run"], bad);
                    let least = least_with(instance.opaque_values);
                    assert_eq!(
                        least,
                        Some(processes(&instance)).filter(|&count| count <= 3),
                        "{text}"
                    );
                    assert!(
                        least.is_none() || distance_to(&instance, bad) == Some(steps),
                        "{text}"
                    );
                }
                Some(outcome) if outcome["verdict"] == "unknown" => {}
                _ => {
                    for opaque_values in if protocol.has_opaque_type() {
                        1..=3
                    } else {
                        2..=2
                    } {
                        assert_eq!(least_with(opaque_values), None, "{text}");
                    }
                }
            }
        }
        asked += outcomes.len();
        unknown += outcomes
            .iter()
            .filter(|outcome| outcome["verdict"] == "unknown")
            .count();
    }
    assert!(unknown * 20 <= asked, "{unknown} of {asked}");
}

/// What each generator of a subject makes of a state.
fn images(instance: &Instance, subject: &str, state: &State) -> Vec<State> {
    let on_each_role = |target: fn(usize, usize) -> usize| {
        Vec::from_iter(
            (0..instance.sizes.len())
                .map(|role| instance.moved(state, role, |at| target(instance.sizes[role], at))),
        )
    };
    let swap = || on_each_role(|size, at| if size >= 2 && at < 2 { 1 - at } else { at });
    let rotate = || on_each_role(|size, at| (at + 1) % size);
    match subject {
        "swap" => swap(),
        "rotate" => rotate(),
        "reflect" => on_each_role(|size, at| size - 1 - at),
        "symmetric" => [swap(), rotate()].concat(),
        "among(r0, cyclic)" => rotate()[..1].to_vec(),
        "fixing(1, 0, swap)" => on_each_role(|size, at| {
            if size >= 3 && (1..3).contains(&at) {
                3 - at
            } else {
                at
            }
        }),
        "rename(colour)" => vec![
            instance.recoloured(state, [1, 0, 2]),
            instance.recoloured(state, [1, 2, 0]),
        ],
        "rename(colour, red, blue)" => vec![instance.recoloured(state, [2, 1, 0])],
        "compose(among(r0, reflect), rename(colour, green, blue))" => {
            vec![instance.recoloured(&images(instance, "reflect", state)[0], [0, 2, 1])]
        }
        "both" => [
            images(instance, "symmetric", state),
            images(instance, "rename(colour)", state),
        ]
        .concat(),
        other => panic!("no subject {other}"),
    }
}

const SUBJECTS: [&str; 10] = [
    "rename(colour, red, blue)",
    "compose(among(r0, reflect), rename(colour, green, blue))",
    "swap",
    "rotate",
    "reflect",
    "symmetric",
    "among(r0, cyclic)",
    "fixing(1, 0, swap)",
    "rename(colour)",
    "both",
];
const BOTH: &str = "group both = {symmetric, rename(colour)};";

fn is_broken_at(instance: &Instance, subject: &str, state: &State) -> bool {
    let matches: Vec<BTreeSet<State>> = images(instance, subject, state)
        .iter()
        .map(|image| instance.successors(image))
        .collect();
    instance.successors(state).iter().any(|next| {
        images(instance, subject, next)
            .iter()
            .zip(&matches)
            .any(|(image, steps)| !steps.contains(image))
    })
}

#[test]
fn symmetries_are_judged_on_the_least_closed_set() {
    let mut verdicts = Vec::new();
    for mut rng in cases(150) {
        let (protocol, subject) = (random_protocol(&mut rng), rng.choice(SUBJECTS).unwrap());
        let text = format!("{}{BOTH} verify {subject};", protocol.text());
        let outcome = &run(&text).json[0];
        let closed =
            |instance: &Instance| instance.reached(&|state| images(instance, subject, state));
        let least = small_instances(&protocol)
            .iter()
            .find(|instance| {
                closed(instance)
                    .keys()
                    .any(|state| is_broken_at(instance, subject, state))
            })
            .map(processes);
        if outcome["verdict"] == "fails" {
            let witness = &outcome["witness"];
            let [to, image, missing] =
                ["to", "image", "missing"].map(|key| read_state(&protocol, &witness[key]).1);
            let (instance, from) = read_state(&protocol, &witness["from"]);
            assert_eq!(
                least,
                Some(processes(&instance)).filter(|&count| count <= 3),
                "{text}"
            );
            assert!(
                least.is_none() || closed(&instance).contains_key(&from),
                "{text}"
            );
            assert!(
                fired(&instance, witness, &from).contains(&to)
                    && !instance.successors(&image).contains(&missing),
                "{text}"
            );
            assert!(
                images(&instance, subject, &from)
                    .into_iter()
                    .zip(images(&instance, subject, &to))
                    .any(|pair| pair == (image.clone(), missing.clone())),
                "{text}"
            );
        } else {
            assert_eq!(least, None, "{text}");
        }
        verdicts.push(outcome["verdict"].clone());
    }
    let share = |verdict: &str| {
        100 * verdicts.iter().filter(|given| *given == verdict).count() / verdicts.len()
    };
    assert!(
        share("holds") >= 20 && share("fails") >= 10 && share("unknown") <= 15,
        "{verdicts:?}"
    );
}

#[test]
fn explore_modulo_a_group_counts_its_orbits() {
    let mut counted = 0;
    for mut rng in cases(150) {
        let (protocol, subject) = (random_protocol(&mut rng), rng.choice(SUBJECTS).unwrap());
        let instance = small_instances(&protocol).pop().unwrap();
        let text = format!(
            "{}{BOTH} explore wrong {} modulo {subject};",
            protocol.text(),
            at(&instance)
        );
        let outcome = &run(&text).json[0];
        if outcome["verdict"] == "unsafe" {
            assert_eq!(
                Some(replay(&protocol, &outcome["run"], "wrong").1),
                distance_to(&instance, "wrong"),
                "{text}"
            );
        } else if outcome["verdict"] == "safe" {
            let least_of_orbit = |state: State| {
                let (mut orbit, mut pending) = (BTreeSet::new(), vec![state]);
                while let Some(member) = pending.pop() {
                    pending.extend(
                        images(&instance, subject, &member)
                            .into_iter()
                            .filter(|image| orbit.insert(image.clone())),
                    );
                }
                orbit.pop_first()
            };
            let orbits: BTreeSet<_> = instance
                .reached(&|_| Vec::new())
                .into_keys()
                .map(least_of_orbit)
                .collect();
            assert_eq!(
                (distance_to(&instance, "wrong"), &outcome["states"]),
                (None, &orbits.len().into()),
                "{text}"
            );
            counted += 1;
        }
    }
    assert!(counted >= 20);
}

#[test]
fn faults_that_need_four_to_six_processes_are_found_with_the_fewest() {
    let (mut late_runs, mut late_witnesses) = (BTreeSet::new(), BTreeSet::new());
    for mut rng in cases(40) {
        let crowd = rng.i32(4..=6);
        let protocol = protocol_with_late_fault(&mut rng, crowd);
        let text = protocol.text();
        let outcomes = run(&format!("{text} prove wrong; verify swap;")).json;
        let least = |is_faulty: &dyn Fn(&Instance) -> bool| {
            (1..=6).find(|&size| is_faulty(&Instance::new(&protocol, vec![size])))
        };
        let sizes = [&outcomes[0]["run"][0], &outcomes[1]["witness"]["from"]]
            .map(|state| state["processes"]["r0"].as_array().map(Vec::len));
        let [with_run, with_witness] = sizes.map(|size| size.filter(|&size| size <= 6));
        if outcomes[0]["verdict"] != "unknown" {
            let expected = least(&|instance| distance_to(instance, "wrong").is_some());
            assert_eq!(with_run, expected, "{text}");
            late_runs.extend(with_run);
        }
        if outcomes[1]["verdict"] != "unknown" {
            let expected = least(&|instance| {
                let closed = instance.reached(&|state| images(instance, "swap", state));
                closed
                    .keys()
                    .any(|state| is_broken_at(instance, "swap", state))
            });
            assert_eq!(with_witness, expected, "{text}");
            late_witnesses.extend(with_witness.filter(|&size| size >= 4));
        }
    }
    let all = BTreeSet::from([4, 5, 6]);
    assert_eq!((&late_runs, &late_witnesses), (&all, &all));
}
