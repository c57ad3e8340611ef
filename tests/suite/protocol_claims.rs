//! What is said round a verdict on a protocol, on those that once made it untrue or left it out.

use crate::support::run;
use serde_json::json;

#[test]
fn a_summary_says_nothing_of_variables_that_the_proof_left_out() {
    let result = run(
        "protocol p { shared x: node; shared y: node; process node { busy: bool = false; }
        rule enter(p: node) when forall q in node: !q.busy { p.busy := true; x := p; }
        rule leave(p: node) { p.busy := false; y := p; }
        bad clash = count(p in node: p.busy) >= 2; } prove;",
    );
    let expected = json!(["forall p, q in node: p != q => !(p.busy && q.busy)"]);
    assert_eq!(result.json[0]["implies"], expected);
}

#[test]
fn a_rule_that_needs_three_opaque_values_is_not_said_never_to_fire() {
    let result = run(
        "protocol p { type data; shared x: data; shared y: data; shared z: data;
        shared a: bool = false; process node { lit: bool = false; }
        rule three when x != y && y != z && x != z { a := true; }
        bad never = exists p in node: p.lit; } prove; explore at 1;",
    );
    assert_eq!(result.verdicts(), ["safe", "safe"]);
    assert!(result.json[0]["never_fire"].is_null());
    assert_eq!(result.json[1]["opaque_values"], 2);
}

#[test]
fn sizes_without_a_start_and_idle_premises_are_named() {
    let result = run(
        "protocol p { process t { me: 1..2; pc: {idle, busy, stalled} = idle; }
        init forall p, q in t: p != q => p.me != q.me;
        rule go(p: t) { p.pc := busy; }
        invariant fine = forall p in t: p.pc == stalled => p.me == 1; } prove;",
    );
    assert_eq!(result.json[0]["sizes_without_start"], "3 or more processes");
    assert_eq!(result.json[0]["idle_premises"], json!(["p.pc == stalled"]));
}

#[test]
fn a_counterexample_names_the_value_or_the_conjunct() {
    let result = run(
        "protocol p { shared hour: 1..12 = 11; process node { on: bool = false; }
        rule tick(d: 1..2) { hour := hour + d; }
        rule flip(p: node) { p.on := true; }
        invariant both = hour > 0 && forall p in node: !p.on; } prove; explore at 1;",
    );
    let conjunct = json!({"conjunct": 2, "text": "forall p in node: !p.on", "arguments": {"p": 1}});
    let range = json!({"rule": "tick", "arguments": {"d": 2}, "variable": "hour", "value": 13});
    assert_eq!(result.json[0]["violation"], conjunct);
    assert_eq!(result.json[1]["violation"], range);
    assert_eq!(result.json[2]["undecided"], json!(["both"]));
    assert!(
        result
            .text
            .contains("would set `hour` to 13, outside 1..12")
    );
}

#[test]
fn a_long_run_folds_its_repeats() {
    let result = run("protocol p { shared x: 0..200 = 0; process node { }
        rule up when x < 200 { x := x + 1; } bad top = x == 200; } explore at 1;");
    assert_eq!(result.json[0]["run"].as_array().unwrap().len(), 201);
    assert!(result.text.lines().count() < 15, "{}", result.text);
}

#[test]
fn counting_copes_with_two_counters_and_an_unread_pointer() {
    let result = run(
        "protocol p { shared c: counter(a) = 0; shared d: counter(a) = 0; shared x: a;
        process a { pc: 0..2 = 0; }
        rule one(p: a) when p.pc == 0 { p.pc := 1; c := c + 1; x := p; }
        rule two(p: a) when p.pc == 1 { p.pc := 2; d := d + 1; }
        rule back(p: a) when p.pc == 2 { p.pc := 0; c := c - 1; d := d - 1; }
        bad lost = c == 0 && d > 0; } prove lost;",
    );
    assert_eq!(result.verdicts(), ["safe"]);
}

#[test]
fn renamings_are_guessed_from_an_instance_that_can_start() {
    let result = run("protocol p { process n^(3..) { b: bool; }
        init count(p in n: p.b == prev(p).b) == 1;
        rule tick { for p in n { if p.b == prev(p).b { p.b := any; } else { p.b := prev(p).b; } } }
        } discover g as complete;");
    assert!(
        result.text.contains("= rename(b, false, true)"),
        "{}",
        result.text
    );
    assert!(!result.text.contains("There is more"), "{}", result.text);
}

#[test]
fn a_line_that_is_fine_is_not_said_to_lack_a_semicolon() {
    run("protocol p { process a { }\n widget x; }").is_refused_with("unexpected `widget`");
    run("system s { alphabet a; }\n:save x.sym").is_refused_with("`:save` is no statement");
    run("system s { alphabet a; }\n) verify swap;").is_refused_with("`)`");
    run("system s { alphabet a; }\nshow {a}\nlet b = a;").is_refused_with("missing `;`");
}
