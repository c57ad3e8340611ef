//! Proofs by lemmas, against enumeration.

use super::data::instances;
use super::{cases, run, run_within};
use crate::lemmas::{lemmas_of, with_lemmas};
use crate::oracle::data::random_protocol;

const MAX_STEPS: u64 = 20_000_000;

#[test]
fn what_lemmas_prove_and_say_is_true_of_each_small_instance() {
    let (mut proved, mut with_some, mut idle_rules) = (0, 0, 0);
    for mut rng in cases(250) {
        let protocol = random_protocol(&mut rng);
        let set = ["wrong", "wrong", "undefined", "out_of_range"][rng.usize(..4)];
        let Some(outcome) = run_within(MAX_STEPS, &format!("{} prove {set};", protocol.text))
            .json
            .pop()
            .filter(|outcome| outcome["method"] == "lemmas")
        else {
            continue;
        };
        let lemmas = lemmas_of(&outcome);
        for (instance, graph) in instances(&protocol) {
            assert!(
                !graph.keys().any(|state| instance.is_in(set, state)),
                "{set} {} of {}",
                instance.at(),
                protocol.text
            );
            let idle = outcome["never_fire"].as_array().into_iter().flatten();
            for (name, rule) in itertools::iproduct!(idle, &protocol.rules) {
                let fires = |state| instance.outcomes(rule, state).iter().any(Result::is_ok);
                assert!(
                    *name != *rule.name || !graph.keys().any(fires),
                    "{name} of {}",
                    protocol.text
                );
                idle_rules += 1;
            }
            if !lemmas.is_empty() {
                let text = format!(
                    "{} explore lemma {};",
                    with_lemmas(&protocol.text, &lemmas),
                    instance.at()
                );
                let explored = run(&text);
                assert_eq!(
                    explored.verdicts(),
                    ["safe"],
                    "{text}{}",
                    explored.diagnostics
                );
            }
        }
        proved += 1;
        with_some += usize::from(!lemmas.is_empty());
    }
    assert!(
        proved > 20 && with_some > 3 && idle_rules > 10,
        "{proved} {with_some} {idle_rules}"
    );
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
