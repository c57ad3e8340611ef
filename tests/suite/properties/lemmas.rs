//! Proofs by lemmas, against enumeration.

use super::data::instances;
use super::{cases, run, run_within};
use crate::lemmas::with_lemmas;
use crate::oracle::data::{
    Graph, Instance, Protocol, State, random_control_protocol, random_phased_protocol,
    random_protocol,
};
use fastrand::Rng;
use serde_json::Value as Json;
use std::collections::BTreeSet;

const MAX_STEPS: u64 = 20_000_000;

/// How much a test has seen.
#[derive(Debug, Default)]
struct Tally {
    proofs: usize,
    with_lemmas: usize,
    idle_rules: usize,
    pasted: usize,
}

/// The conditions that are printed with a proof, by whichever method.
fn conditions(outcome: &Json) -> Vec<&str> {
    let listed = |list| Json::as_array(list).into_iter().flatten();
    let facts = listed(&outcome["certificate"]["always"]).map(|fact| &fact["text"]);
    listed(&outcome["implies"])
        .chain(facts)
        .map(|text| text.as_str().unwrap())
        .collect()
}

/// Whether the question was decided.
fn check_proof(
    protocol: &Protocol,
    set: &str,
    small: &[(Instance, Graph)],
    tally: &mut Tally,
) -> bool {
    let proved = run_within(MAX_STEPS / 4, &format!("{} prove {set};", protocol.text));
    assert!(
        !proved.diagnostics.contains("internal"),
        "{}{}",
        protocol.text,
        proved.diagnostics
    );
    let Some(outcome) = proved
        .json
        .last()
        .filter(|outcome| outcome["verdict"] == "safe")
    else {
        return proved.verdicts() != ["unknown"];
    };
    let conditions = conditions(outcome);
    for (instance, graph) in small {
        let instance = Instance {
            protocol,
            ..*instance
        };
        let is_reached = graph.keys().any(|state| instance.is_in(set, state));
        assert!(!is_reached, "{set} {} of {}", instance.at(), protocol.text);
        let idle = outcome["never_fire"].as_array().into_iter().flatten();
        for (name, rule) in itertools::iproduct!(idle, &protocol.rules) {
            let fires = |state| instance.outcomes(rule, state).iter().any(Result::is_ok);
            assert!(
                *name != *rule.name || !graph.keys().any(fires),
                "{name} of {}",
                protocol.text
            );
            tally.idle_rules += 1;
        }
        if !conditions.is_empty() {
            let pasted = with_lemmas(&protocol.text, &conditions);
            let text = format!("{pasted} explore lemma {};", instance.at());
            let explored = run(&text);
            assert_eq!(
                explored.verdicts(),
                ["safe"],
                "{text}{}",
                explored.diagnostics
            );
            tally.pasted += conditions.len();
        }
    }
    tally.proofs += 1;
    tally.with_lemmas +=
        usize::from(outcome["method"] == "lemmas" && proved.text.contains("inductive with"));
    true
}

/// States that cannot be reached but are made of parts that can, each with its successors.
fn stray_steps(instance: &Instance, graph: &Graph, rng: &mut Rng) -> Vec<(State, BTreeSet<State>)> {
    let states = Vec::from_iter(graph.keys());
    let mixtures = (0..60).map(|_| {
        let [one, other] = [(); 2].map(|()| states[rng.usize(..states.len())]);
        Vec::from_iter(
            one.iter()
                .zip(other)
                .map(|(one, other)| one.mixed(other, rng)),
        )
    });
    let strays = BTreeSet::from_iter(mixtures.filter(|state| !graph.contains_key(state)));
    Vec::from_iter(
        strays
            .into_iter()
            .map(|state| (state.clone(), instance.successors(&state))),
    )
}

/// Each protocol is asked about its faults, and about conflicts that need a lemma: no small instance reaches them,
/// but a step from some other state does.
fn check_proofs(protocols: u64) -> Tally {
    const CONFLICTS: usize = 300;
    const ASKED: usize = 8;
    let mut tally = Tally::default();
    for mut rng in cases(protocols) {
        let generate = match rng.u8(..4) {
            0 => random_protocol,
            1 => random_control_protocol,
            _ => random_phased_protocol,
        };
        let protocol = generate(&mut rng);
        let small = Vec::from_iter(instances(&protocol).take(2));
        let [_, (pair, graph)] = &small[..] else {
            continue;
        };
        let is_unreached = |protocol: &Protocol, set: &str| {
            small.iter().all(|(instance, graph)| {
                !graph.keys().any(|state| {
                    Instance {
                        protocol,
                        ..*instance
                    }
                    .is_in(set, state)
                })
            })
        };
        for set in ["wrong", "undefined", "out_of_range", "assertion"] {
            if is_unreached(&protocol, set) {
                check_proof(&protocol, set, &small, &mut tally);
            }
        }
        let strays = stray_steps(pair, graph, &mut rng);
        let needs_lemma = |protocol: &Protocol| {
            let is_wrong = |state: &State| Instance { protocol, ..*pair }.is_in("wrong", state);
            is_unreached(protocol, "wrong")
                && strays
                    .iter()
                    .any(|(from, to)| !is_wrong(from) && to.iter().any(is_wrong))
        };
        let conflicts = (0..CONFLICTS)
            .filter(|_| !strays.is_empty())
            .map(|_| protocol.with_conflict(&mut rng));
        for asked in conflicts.filter(needs_lemma).take(ASKED) {
            if !check_proof(&asked, "wrong", &small, &mut tally) {
                break;
            }
        }
    }
    tally
}

#[test]
fn what_is_proved_and_printed_is_true_of_each_small_instance() {
    let tally = check_proofs(100);
    assert!(
        tally.with_lemmas > 20 && tally.idle_rules > 10 && tally.pasted > 20,
        "{tally:?}"
    );
}

#[test]
#[ignore = "takes a minute or two"]
fn so_it_is_in_hundreds_of_proofs_that_use_lemmas() {
    let tally = check_proofs(900);
    assert!(tally.with_lemmas >= 200, "{tally:?}");
}

#[test]
fn a_fault_that_needs_more_processes_than_are_sampled_is_not_proved_away() {
    for mut rng in cases(6) {
        let needed = rng.usize(4..6);
        let guard = [
            format!("count(q in node: q.partner != none) >= {needed}"),
            format!("count(q in node: q.partner == p) >= {needed}"),
            format!("(exists r in node: count(q in node: q.partner == r) >= {needed})"),
        ];
        let text = format!(
            "protocol spoilt {{ shared owner: node? = none; process node {{ inside: bool = false; partner: node? = none; }}
            rule pair(p, q: node) {{ p.partner := q; }}
            rule enter(p: node) when owner == none || {} {{ owner := p; p.inside := true; }}
            rule leave(p: node) when p.inside {{ owner := none; p.inside := false; }}
            bad clash = count(p in node: p.inside) >= 2; }} prove;",
            guard[rng.usize(..3)]
        );
        let outcome = run(&text).json.remove(0);
        assert!(
            outcome["verdict"] == "unsafe" && outcome["sizes"]["node"] == needed,
            "{text}{outcome}"
        );
    }
}

/// A condition on `p` and `q` that does not tell the processes apart.
fn symmetric_condition(rng: &mut fastrand::Rng) -> String {
    let atoms = [
        "p.friend == q",
        "q.friend == p",
        "p.friend == none",
        "q.friend != p",
        "p.friend == p",
        "true",
    ];
    let [one, other] = [(); 2].map(|()| atoms[rng.usize(..atoms.len())]);
    format!("({one} {} {other})", ["&&", "||"][rng.usize(..2)])
}

#[test]
fn a_symmetry_that_logic_proves_holds_in_each_small_instance_and_in_large_ones() {
    let (mut proved, mut refuted) = (0, 0);
    for mut rng in cases(40) {
        let upwards = symmetric_condition(&mut rng);
        let downwards = if rng.bool() {
            upwards.clone()
        } else {
            symmetric_condition(&mut rng)
        };
        let judge = |bound: &str, more: &str| {
            let text = format!(
                "protocol friends {{ process node{bound} {{ friend: node? = none; }}
                rule up(p, q: node) when p < q && {upwards} {{ p.friend := q; }}
                rule down(p, q: node) when q < p && {downwards} {{ p.friend := q; }}
                {more} }} verify symmetric;"
            );
            (run_within(10 * MAX_STEPS, &text).verdicts().concat(), text)
        };
        let ((verdict, text), (enumerated, _)) = (judge("", ""), judge("^(1..4)", ""));
        assert!(
            verdict == "unknown" || verdict == enumerated,
            "{verdict} {enumerated} {text}"
        );
        proved += usize::from(verdict == "holds");
        refuted += usize::from(verdict == "fails");
        if verdict == "holds" && proved <= 3 {
            // Anyone can be befriended, and so the first of ten can do what no other can.
            let (verdict, text) = judge(
                "",
                "rule meet(p, q: node) { p.friend := q; }
                rule part(p: node) when p == first(node) && count(q in node: q.friend == p) >= 10 { p.friend := none; }",
            );
            assert_ne!(verdict, "holds", "{text}");
        }
    }
    assert!(proved > 10 && refuted > 3, "{proved} {refuted}");
}
