//! Protocols: each command on them, and their JSON.

use crate::support::{on_example, run, run_in, session};
use regsym::{Configuration, Datum, Event, Input};
use serde_json::json;

#[test]
fn the_lock_has_48_states_in_9_orbits() {
    let result = on_example(
        "lock",
        "explore at 4; explore at 4 modulo symmetric; explore at 4 reduced;",
    )
    .succeeds();
    assert_eq!(
        Vec::from_iter(result.json.iter().map(|outcome| &outcome["states"])),
        [48, 9, 9]
    );
}

const BROKEN_LOCK: &str = "protocol lock {
  shared owner: client? = none;
  process client { inside: bool = false; }
  rule enter(p: client) when !p.inside { p.inside := true; owner := p; }
  invariant owned = forall p in client: p.inside => owner == p;
}";

#[test]
fn a_run_has_states_rules_and_arguments_in_json_and_in_rust() {
    let run = &run(&format!("{BROKEN_LOCK} prove;")).json[0]["run"];
    assert_eq!(
        run[0],
        json!({
            "shared": {"owner": null},
            "processes": {"client": [{"inside": false}, {"inside": false}]},
        })
    );
    assert_eq!(
        (&run[2]["rule"], &run[2]["arguments"]["p"]),
        (&json!("enter"), &run[2]["shared"]["owner"])
    );

    let mut runs = Vec::new();
    session().run(
        &[Input::Statements(format!("{BROKEN_LOCK} prove;"))],
        |event| {
            runs.extend(if let Event::Outcome(outcome) = event {
                outcome.run()
            } else {
                None
            })
        },
    );
    let Configuration::State(start) = &runs[0].start else {
        panic!("{runs:?}")
    };
    assert_eq!(
        (&start.shared[0].value, start.roles[0].processes.len()),
        (&Datum::Process(None), 2)
    );
}

#[test]
fn new_keywords_are_names_outside_a_protocol_and_most_inside_one() {
    run(
        "system protocol { alphabet shared, process, when, among; rule protocol = shared/process \
         when; } let rename(x) = x; let reduced = rename(.*); verify reduced on protocol;",
    )
    .succeeds();
    run(
        "protocol p { type type = {shared, rule, 'if'}; process process { init: type = shared; } \
         rule when(bad: process) when bad.init == shared { bad.init := 'if'; } bad bad = exists p \
         in process: p.init == rule; } prove;",
    )
    .succeeds();
}

#[test]
fn a_session_with_protocols_and_found_groups_is_saved_and_restored() {
    let mut live = session();
    let example = crate::support::project("examples/servers.sym");
    run_in(
        &mut live,
        &format!(
            "import {example:?}; discover g as complete; synth s as process where nontrivial; \
             pattern one = among(server, swap)"
        ),
    )
    .succeeds();
    let questions = "explore at (3, 2) modulo g; explore at (3, 2) modulo s; explore at (3, 2) \
                     modulo one; instantiate g at (3, 2); show servers";
    let (before, after) = (
        run_in(&mut live, questions).succeeds(),
        run(&format!("{} {questions}", live.to_source())).succeeds(),
    );
    assert_eq!(before.text, after.text);
    assert_eq!(
        (&before.json[0]["states"], &before.json[3]["order"]),
        (&json!(27), &json!("12"))
    );
    assert!(
        before.json[4]["sym"]
            .as_str()
            .unwrap()
            .starts_with("protocol servers {")
    );
}

#[test]
fn what_remains_of_a_symmetry_is_named() {
    let leader = "protocol p { process r { x: bool = false; } rule go(p: r) when p != first(r) { \
                  p.x := true; } }";
    let result = run(&format!(
        "{leader} check standard; discover g; synth s as process where extends (1 2) at 2;"
    ));
    assert_eq!(
        result.json[0]["summary"],
        "fully symmetric in all but the first of `r`"
    );
    assert_eq!(
        result.json[1]["lengths"][3],
        json!({"length": 4, "order": "6", "whole_order": "6", "is_whole": true, "role": "r"})
    );
    assert_eq!(result.json[2]["verdict"], "none");
}

#[test]
fn order_that_makes_no_difference_where_the_protocol_can_be_is_proved_harmless() {
    let text = "protocol p { process r { token: bool; } init count(p in r: p.token) == 1;
      rule pass(p, q: r) when p.token && (forall s in r: s < p => !s.token) { p.token := false; \
                q.token := true; } }";
    run(&format!("{text} verify symmetric;")).succeeds();
    assert_eq!(
        run(&format!(
            "{} verify symmetric;",
            text.replace("== 1", "<= 2")
        ))
        .verdicts(),
        ["fails"]
    );
}

#[test]
fn commands_that_need_words_say_so() {
    for command in [
        "apply swap to a",
        "assert swap == swap",
        "prove using identity",
        "system i = image(identity, lock)",
        "verify swap where bounded {}",
        "synth s as complete",
    ] {
        on_example("lock", command).is_refused_with("needs words");
    }
    on_example("lock", "verify .* . .*").is_refused_with("must move processes");
    on_example("servers", "explore at 3").is_refused_with("has 2 roles");
    on_example("servers", "verify among(clients, symmetric)")
        .is_refused_with("did you mean `client`?");
    on_example("cache", "verify rename(t)").is_refused_with("needs a protocol");
}

#[test]
fn steps_are_listed_from_a_typed_state_and_can_be_followed() {
    let mut session = session();
    run_in(&mut session, BROKEN_LOCK).succeeds();
    let start = session.steps("2").unwrap();
    assert_eq!(start.sets, ["initial"]);
    assert_eq!(
        start.successors[1],
        (
            "2: owner = 2, client[2].inside = true".to_owned(),
            "enter(p = 2)".to_owned()
        )
    );
    let next = session.steps(&start.successors[1].0).unwrap();
    assert_eq!(
        session.steps(&next.successors[0].0).unwrap().sets,
        ["bad: owned"]
    );
    assert!(session.steps("2: owner = 3").is_err());
}

#[test]
fn a_protocol_is_drawn_as_its_states() {
    let result = on_example("lock", "draw lock at 1 to \"lock.dot\"").succeeds();
    assert!(
        result.files[0].contains("client[1]: pc = waiting")
            && result.files[0].contains("enter(p = 1)")
    );
}

#[test]
fn typed_input_waits_for_the_end_of_a_protocol() {
    assert!(!regsym::is_complete(
        "protocol p {\n  process r { x: bool; }"
    ));
    assert!(regsym::is_complete(BROKEN_LOCK));
}

#[test]
fn limits_refuse_quickly() {
    let doubling =
        String::from_iter((1..40).map(|level| format!("let f{level} = f{0} && f{0};", level - 1)));
    run(&format!(
        "protocol p {{ shared x: bool; process r {{}} let f0 = x; {doubling} }}"
    ))
    .is_refused_with("parts in a protocol");
    run(&format!(
        "protocol p {{ process r {{}} init {}true; }}",
        "!".repeat(50_000)
    ))
    .is_refused_with("levels of nesting");
    run("protocol p { process r { x: 0..1000000; } }").is_refused_with("values in a type");
}

#[test]
fn a_proof_names_the_numbers_of_processes_that_it_covers() {
    for (size, covered) in [
        ("", "for every number of processes,"),
        ("^2", "for 2 processes,"),
        ("^(2..4)", "for 2 to 4 processes,"),
        ("^(3..)", "for every number of processes from 3,"),
    ] {
        let text = format!(
            "protocol p {{ process t{size} {{ b: bool = false; }} bad set = exists p in t: p.b; }} prove;"
        );
        assert!(run(&text).succeeds().text.contains(covered), "{size}");
    }
}

#[test]
fn a_counter_that_cannot_start_in_small_instances_gets_a_warning() {
    let semaphore = |size: &str| {
        let text =
            format!("protocol p {{ shared free: counter(t) = 2; process t{size} {{}} }} show p;");
        run(&text).succeeds().diagnostics
    };
    assert!(semaphore("").contains("with fewer than 2 of `t`, no state is initial"));
    assert_eq!(semaphore("^(2..)"), "");
}

#[test]
fn a_counter_takes_a_choice_of_values() {
    let result = run("protocol p { shared c: counter(t) = 0; process t {}
        rule tick { c := if c == size(t) then 0 else c + 1; } } prove; explore at 3;")
    .succeeds();
    assert_eq!(result.json[1]["states"], 4);
}

#[test]
fn a_ring_with_a_counter_is_proved_symmetric_under_reflection() {
    let ring = |guard: &str| {
        run(&format!(
            "protocol p {{ shared c: counter(t) = 0; process t {{ b: bool = false; }}
               rule up(p: t) when !p.b && {guard} {{ p.b := true; c := c + 1; }}
               rule down(p: t) when p.b && c >= 2 {{ p.b := false; c := c - 1; }}
             }} verify reflect;"
        ))
    };
    assert_eq!(ring("!next(p).b && !prev(p).b").verdicts(), ["holds"]);
    // Only a ring with more than 30 processes raised can tell left from right.
    assert_eq!(ring("(c <= 30 || !next(p).b)").verdicts(), ["unknown"]);
}

#[test]
fn discovery_refutes_each_pattern_that_leaves_a_border_alone() {
    let result = run("protocol queue {
        shared tail: slot = first(slot);
        process slot { go: bool; pc: {free, spin, inside} = free; }
        init forall s in slot: s.go == (s == first(slot));
        rule take when tail.pc == free { tail.pc := spin; tail := next(tail); }
        rule enter(s: slot) when s.pc == spin && s.go { s.pc := inside; }
        rule leave(s: slot) when s.pc == inside { s.pc := free; s.go := false; next(s).go := true; }
      } discover g;")
    .succeeds();
    assert_eq!(result.json[0]["patterns"][0]["name"], "rotate");
}

#[test]
fn opaque_values_that_must_differ_are_granted_or_tried_in_threes() {
    let verdict = |items: &str| {
        let text = format!(
            "protocol p {{ type v; shared x: v; shared y: v; shared z: v; process t {{ b: bool = false; }} {items} }} prove;"
        );
        let result = run(&text);
        (result.verdicts()[0].to_owned(), result.text)
    };
    let alone = "rule go(p: t) when x != y && forall q in t: !q.b { p.b := true; }";
    assert_eq!(
        verdict(&format!("{alone} bad two = count(p in t: p.b) >= 2;")).0,
        "safe"
    );
    let all_differ = "rule go(p: t) when x != y && y != z && x != z { p.b := true; }";
    assert_eq!(
        verdict(&format!("{all_differ} bad one = exists p in t: p.b;")).0,
        "unsafe"
    );
    let never = "init x == y; rule go(p: t) when x != y { p.b := true; }";
    assert_eq!(
        verdict(&format!("{never} bad one = exists p in t: p.b;")).0,
        "safe"
    );
    // Lemmas do not apply where a quantifier has many values.
    let (verdict, text) = verdict(&format!(
        "rule wide(p: t) when exists k in 0..70: p.b && k == 7 {{ }} {never} bad one = exists p in t: p.b;"
    ));
    assert!(
        verdict == "unknown" && text.contains("the rule `go`"),
        "{text}"
    );
}

#[test]
fn words_that_bind_nothing_are_names() {
    let result = run("protocol p {
        process t { in: {in, out, for} = out; exists: bool = false; }
        rule r(p: t) when p.in != in && exists q in t: !q.exists { p.in := in; for q in t { q.exists := true; } }
      } explore at 3 modulo {swap, rotate};")
    .succeeds();
    assert_eq!(result.json[0]["states"], 2);
}

#[test]
fn a_run_says_that_an_invariant_is_violated_and_joins_equal_processes() {
    let text = run(
        "protocol p { process t { b: bool = false; } rule r(p: t) { p.b := true; }
        invariant few = count(p in t: p.b) <= 5; } prove;",
    )
    .text;
    assert!(
        text.contains("`few` is violated in 6 steps") && text.contains("t[1..6]: b = false"),
        "{text}"
    );
}

#[test]
fn a_failure_names_each_rule_that_breaks_the_pattern() {
    let result = run(
        "protocol p { process t { a: bool = false; b: bool = false; }
        rule fair(p: t) { p.a := true; }
        rule early(p: t) when p == first(t) { p.b := true; }
        rule late(p: t) when p == last(t) && p.a { p.a := false; }
      } verify symmetric;",
    );
    assert_eq!(
        result.json[0]["breaking_rules"],
        serde_json::json!(["early", "late"])
    );
}

#[test]
fn a_mirror_of_one_role_among_several_is_decided() {
    let verdict = |far: &str| {
        let text = format!(
            "protocol p {{ process a {{ x: bool = false; }} process b {{ y: bool = false; }} process c {{}}
               rule r(p: a, q: b) when !next(q).y && (!prev(q).y || {far}) {{ p.x := true; q.y := true; }}
             }} verify among(b, reflect);"
        );
        run(&text).verdicts()[0].to_owned()
    };
    assert_eq!(verdict("false"), "holds");
    assert_ne!(verdict("size(b) >= 12"), "holds");
}

#[test]
fn a_found_pattern_cannot_be_confined_to_another_role() {
    let result = run("protocol b { shared x: {u, v} = u; process a {} process c {} rule r when x == u { x := v; } }
        synth s as process where nontrivial; verify compose(among(c, s), rename(x, u, v));");
    assert!(
        result.diagnostics.contains("found for `a`"),
        "{}",
        result.text
    );
    assert!(!result.verdicts().contains(&"holds"));
}

#[test]
fn discovery_says_when_it_could_not_guess_renamings() {
    let text = run("protocol n { shared x: {u, v, w}; process a^12 { f: bool; } rule r when x != w { x := w; } }
        discover s as complete;")
    .text;
    assert!(text.contains("Not all renamings were tried"), "{text}");
}

#[test]
fn values_that_no_rule_names_are_alike_even_beside_an_opaque_type() {
    let result = run(
        "protocol p { type data; type e = {off, u, v}; shared d: data; process t { x: e = off; }
        rule pick(p: t, w: e) when p.x == off && w != off { p.x := w; d := any; }
      } verify rename(e, u, v) where preserves init; verify rename(e, off, u);",
    );
    assert_eq!(result.verdicts(), ["holds", "fails"]);
}
