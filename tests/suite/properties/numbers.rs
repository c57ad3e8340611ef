//! Protocols with numbers and collections that have no bound, against enumeration.

use super::{cases, run, run_within};
use crate::lemmas::with_lemmas;
use crate::oracle::numbers::{Protocol, State};
use itertools::Itertools;
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet};

const SETS: [&str; 2] = ["wrong", "out_of_range"];
const MAX_STATES: usize = 1500;
const MAX_STEPS: u64 = 20_000_000;

/// `None` if the protocol has no such set.
fn outcome(protocol: &Protocol, command: &str) -> Option<Json> {
    let mut run = run_within(MAX_STEPS, &format!("{} {command}", protocol.text()));
    assert!(
        !run.json.is_empty() || run.diagnostics.contains("unknown bad set"),
        "{}{}",
        protocol.text(),
        run.diagnostics
    );
    run.json.pop()
}

/// Gives its number of steps.
fn check_run(protocol: &Protocol, set: &str, outcome: &Json) -> usize {
    let steps = outcome["run"].as_array().unwrap();
    let states = Vec::from_iter(steps.iter().map(State::read));
    assert_eq!(states[0], State::start(states[0].nodes.len()));
    for (pair, step) in states.windows(2).zip(&steps[1..]) {
        let rule = step["rule"].as_str().unwrap()[1..].parse().unwrap();
        assert!(
            protocol
                .outcomes(rule, &pair[0])
                .contains(&Some(pair[1].clone())),
            "{}",
            protocol.text()
        );
    }
    assert!(
        protocol.is_in(set, &states[states.len() - 1]),
        "{set} of {}",
        protocol.text()
    );
    states.len() - 1
}

fn distance(protocol: &Protocol, set: &str, graph: &BTreeMap<State, usize>) -> Option<usize> {
    let bad = graph.iter().filter(|(state, _)| protocol.is_in(set, state));
    bad.map(|(_, distance)| *distance).min()
}

fn is_symmetric_at(protocol: &Protocol, state: &State) -> bool {
    let moved = Vec::from_iter(
        protocol
            .all_outcomes(state)
            .flatten()
            .map(|next| next.images()),
    );
    state.images().iter().enumerate().all(|(at, image)| {
        let expected = BTreeSet::from_iter(moved.iter().map(|images| images[at].clone()));
        expected == protocol.all_outcomes(image).flatten().collect()
    })
}

#[test]
fn states_orbits_and_shortest_runs_within_a_constraint_are_those_of_enumeration() {
    let (mut large, mut runs, mut doubted) = (0, 0, 0);
    for mut rng in cases(150) {
        let (protocol, nodes) = (Protocol::random(&mut rng), rng.usize(1..=3));
        let graph = protocol.reachable(nodes, State::is_small, MAX_STATES);
        if graph.len() >= MAX_STATES {
            continue;
        }
        let orbits =
            BTreeSet::from_iter(graph.keys().map(|state| state.images().into_iter().min()));
        let harmless = protocol
            .text()
            .replace("  bad wrong", "  bad never = false;\n  bad wrong");
        let explored = |manner: &str| {
            run_within(
                MAX_STEPS,
                &format!("{harmless} explore never at {nodes} {manner};"),
            )
            .json
            .remove(0)
        };
        assert_eq!(
            explored("")["states"],
            graph.len(),
            "at {nodes} of {harmless}"
        );
        if outcome(&protocol, "verify symmetric;").unwrap()["verdict"] == "holds" {
            assert!(
                graph
                    .keys()
                    .take(60)
                    .all(|state| is_symmetric_at(&protocol, state)),
                "{harmless}"
            );
            assert_eq!(
                explored("modulo symmetric")["states"],
                orbits.len(),
                "at {nodes} of {harmless}"
            );
        } else {
            assert!(
                harmless.contains("q < p") || harmless.contains("min(q in node: q)"),
                "{harmless}"
            );
            doubted += 1;
        }
        // The state that a step reaches outside the constraint is checked too.
        let mut with_edge = graph.clone();
        for (state, distance) in graph.iter().sorted_by_key(|(_, distance)| **distance) {
            for next in protocol.all_outcomes(state).flatten() {
                with_edge.entry(next).or_insert(distance + 1);
            }
        }
        large += usize::from(graph.len() > 30);
        for set in SETS {
            let manner = if rng.bool() { "reduced" } else { "" };
            let found = outcome(&protocol, &format!("explore {set} at {nodes} {manner};"));
            let steps = found
                .filter(|found| found["verdict"] != "safe")
                .map(|found| check_run(&protocol, set, &found));
            assert_eq!(
                steps,
                distance(&protocol, set, &with_edge),
                "{set} at {nodes} {manner} of {}",
                protocol.text()
            );
            runs += usize::from(steps > Some(0));
        }
    }
    assert!(
        large > 10 && runs > 30 && doubted > 2,
        "{large} {runs} {doubted}"
    );
}

/// How much a test has seen.
#[derive(Debug, Default)]
struct Tally {
    by_equation: usize,
    by_lemmas: usize,
    pasted: usize,
    runs: usize,
}

/// `graphs` has some states of each instance from one process on.
fn check_answer(
    protocol: &Protocol,
    set: &str,
    graphs: &[BTreeMap<State, usize>],
    tally: &mut Tally,
) {
    let Some(answer) = outcome(protocol, &format!("prove {set};")) else {
        return;
    };
    let (text, listed) = (protocol.text(), |key: &str| {
        answer[key].as_array().cloned().unwrap_or_default()
    });
    let least = graphs
        .iter()
        .position(|graph| distance(protocol, set, graph).is_some());
    if answer["verdict"] == "unsafe" {
        let (steps, nodes) = (
            check_run(protocol, set, &answer),
            answer["sizes"]["node"].as_u64().unwrap(),
        );
        let may_be_larger = answer["is_least"] == false;
        assert!(
            may_be_larger || least.is_none_or(|least| least + 1 >= nodes as usize),
            "{set} of {text}{answer}"
        );
        tally.runs += usize::from(steps > 0);
    } else if answer["verdict"] == "safe" {
        assert_eq!(least, None, "{set} of {text}");
        for name in listed("never_fire") {
            let rule = name.as_str().unwrap()[1..].parse().unwrap();
            let mut outcomes = graphs
                .iter()
                .flat_map(BTreeMap::keys)
                .flat_map(|state| protocol.outcomes(rule, state));
            assert!(
                outcomes.all(|outcome| outcome.is_none()),
                "{name} of {text}"
            );
        }
        let lemmas = listed("lemmas");
        if !lemmas.is_empty() {
            let pasted = with_lemmas(
                &text,
                &Vec::from_iter(lemmas.iter().map(|lemma| lemma.as_str().unwrap())),
            );
            let explored = run(&format!("{pasted} explore lemma at 1; explore lemma at 2;"));
            assert_eq!(
                explored.verdicts(),
                ["safe"; 2],
                "{pasted}{}{}",
                explored.diagnostics,
                explored.text
            );
            tally.pasted += lemmas.len();
        }
        tally.by_equation += usize::from(answer["method"] == "state_equation");
        tally.by_lemmas += usize::from(answer["method"] == "lemmas");
    }
}

/// Most random sets are reached at once. So each protocol is also asked about one that few states do not show.
fn check_answers(protocols: u64) -> Tally {
    let mut tally = Tally::default();
    for mut rng in cases(protocols) {
        let mut protocol = Protocol::random(&mut rng);
        let graphs =
            Vec::from_iter((1..=4).map(|nodes| protocol.reachable(nodes, State::is_moderate, 400)));
        for set in SETS {
            check_answer(&protocol, set, &graphs, &mut tally);
        }
        for _ in 0..20 {
            protocol.choose_bad_set(&mut rng);
            if graphs[..2]
                .iter()
                .all(|graph| distance(&protocol, "wrong", graph).is_none())
            {
                check_answer(&protocol, "wrong", &graphs, &mut tally);
                break;
            }
        }
    }
    tally
}

#[test]
fn what_prove_says_and_prints_is_true_of_each_small_instance() {
    let tally = check_answers(60);
    assert!(
        tally.by_equation > 15 && tally.by_lemmas > 15 && tally.pasted > 5 && tally.runs > 15,
        "{tally:?}"
    );
}

#[test]
#[ignore = "takes a minute or two"]
fn so_it_is_in_hundreds_of_protocols_with_numbers() {
    let tally = check_answers(400);
    assert!(
        tally.by_equation > 100 && tally.by_lemmas > 100,
        "{tally:?}"
    );
}

/// Each is safe without the part in place of `FAULT`, which needs the number in place of `LARGE`.
const SPOILT: [[&str; 2]; 5] = [
    [
        "shared made: nat = 0; shared used: nat = 0; shared left: int = 0;
        rule make { made := made + 1; left := left + 1; }
        rule use when made > used { used := used + 1; left := left - 1 FAULT; }
        invariant holds = left >= 0;",
        "- (if used == LARGE then 1 else 0)",
    ],
    [
        "shared yes: nat = 0; process voter { is: {open, agreed, sure} = open; }
        rule agree(p: voter) when p.is == open { p.is := agreed; yes := yes + 1; }
        rule conclude(p: voter) when p.is == agreed && (yes == size(voter) FAULT) { p.is := sure; }
        invariant holds = forall p, q in voter: p.is == sure => q.is != open;",
        "|| yes >= LARGE",
    ],
    [
        "shared issued: nat = 0; shared served: nat = 0; process client { is: {away, waiting, inside} = away; ticket: nat = 0; }
        rule draw(p: client) when p.is == away { p.ticket := issued; p.is := waiting; issued := issued + 1; }
        rule enter(p: client) when p.is == waiting && (p.ticket == served FAULT) { p.is := inside; }
        rule leave(p: client) when p.is == inside { p.is := away; served := served + 1; }
        invariant holds = count(p in client: p.is == inside) <= 1;",
        "|| p.ticket == LARGE",
    ],
    [
        "shared sent: nat = 0; shared got: nat = 0; shared wire: queue of nat;
        rule send when size(wire) < 2 { push(wire, sent FAULT); sent := sent + 1; }
        rule receive when size(wire) > 0 { pop(wire); got := got + 1; }
        invariant holds = size(wire) > 0 => head(wire) == got;",
        "% LARGE",
    ],
    [
        "shared bank: int = 0; process teller { till: nat = 0; }
        rule take(p: teller) { bank := bank + 1 FAULT; p.till := p.till + 1; }
        invariant holds = bank == sum(p in teller: p.till);",
        "+ p.till / LARGE",
    ],
];

#[test]
fn a_fault_that_needs_a_large_number_is_found_and_never_proved_away() {
    for ([text, fault], mut rng) in SPOILT.into_iter().zip(cases(5)) {
        let verdict = |steps: u64, fault: &str| {
            let text = format!(
                "protocol p {{ {} }} prove holds;",
                text.replace("FAULT", fault)
            );
            run_within(steps, &text).verdicts().concat()
        };
        assert_eq!(verdict(20 * MAX_STEPS, ""), "safe", "{text}");
        let [large, huge] = [rng.u32(20..60), rng.u32(100_000_000..900_000_000)]
            .map(|number| fault.replace("LARGE", &number.to_string()));
        assert_eq!(verdict(100 * MAX_STEPS, &large), "unsafe", "{text} {large}");
        assert_eq!(verdict(2 * MAX_STEPS, &huge), "unknown", "{text} {huge}");
    }
}
