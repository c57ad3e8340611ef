//! Proofs that count, counters, and opaque values.

use crate::support::{length, on_example, run};

#[test]
fn an_equation_and_an_inequality_are_found_and_printed() {
    let pairs = run(
        "system s { alphabet i, a, b; init i*; bad {i, a}* a {i, a}*; rule rendezvous(i/a, i/b) | \
         rendezvous(a/i, b/i); } prove;",
    )
    .succeeds();
    assert_eq!(pairs.json[0]["method"], "counting");
    assert_eq!(pairs.json[0]["certificate"]["always"][0]["text"], "#a = #b");
    let lead = run(
        "system s { alphabet A, B, x; init (A B)* A+; bad {B, x}+; rule rendezvous(A/x, B/x); } \
         prove;",
    )
    .succeeds();
    assert!(lead.text.contains("#A ≥ #B + 1"), "{}", lead.text);
}

#[test]
fn the_same_letter_is_counted_on_each_side_of_a_separator() {
    let text = "system s { alphabet a, b, m; configs {a, b}* m {a, b}*; init a* m a*; bad a* m .* \
                b .*;
      rule .* a/b .* m .* a/b .* | .* b/a .* m .* b/a .*; } prove;";
    assert!(run(text).succeeds().text.contains("section 1"));
}

#[test]
fn counting_and_a_regular_invariant_prove_together_what_neither_does() {
    let text = "system s { alphabet i, a, b, x, y; configs {i, a, b}* {x, y}*; init i* x* y*;
      bad .* y x .*;
      rule rendezvous(i/a, i/b) | rendezvous(a/i, b/i) | {i, a, b}* x* x/y y*;
      rule {i, a}* a {i, a}* x/y .*; } prove;";
    assert!(run(text).succeeds().json[0]["certificate"]["regular_states"].is_u64());
}

#[test]
fn a_bug_that_needs_a_hundred_processes_is_found_at_that_length() {
    let result = run(
        "system s { alphabet i, a, b; init i*; bad (.* a .*)^50; rule rendezvous(i/a, i/b) | \
         rendezvous(a/i, b/i); } prove;",
    );
    assert_eq!(
        (
            length(&result.json[0]["trace"][0]),
            length(&result.json[0]["trace"])
        ),
        (100, 51)
    );
}

#[test]
fn a_counter_is_a_number_in_states_and_in_proofs() {
    let result = on_example(
        "readers_writers",
        "prove; explore at 3; explore at 3 modulo symmetric;",
    )
    .succeeds();
    assert!(
        result
            .text
            .contains("readers == count(p in client: p.pc == reading)"),
        "{}",
        result.text
    );
    let explored = &result.json[result.json.len() - 2..];
    assert_eq!([&explored[0]["states"], &explored[1]["states"]], [11, 5]);

    let leaking =
        run("protocol p { shared c: counter(r) = 0; process r {} rule up { c := c + 2; } } prove;");
    assert_eq!(
        (
            &leaking.json[0]["subject"],
            &leaking.json[0]["run"][0]["shared"]["c"]
        ),
        (&"out_of_range".into(), &0.into())
    );
}

#[test]
fn two_opaque_values_stand_for_all_only_where_that_is_justified() {
    let outcome = |guard: &str, bad: &str| {
        let text = format!(
            "protocol p {{ type d; shared x: d; shared y: d = x; shared z: d = x; process r {{}} \
             rule go(v: d) when {guard} {{ x := v; y := x; z := y; }} bad b = {bad}; }} prove;"
        );
        run(&text).json.remove(0)
    };
    let verdict = |guard: &str, bad: &str| outcome(guard, bad)["verdict"].clone();
    let all_differ = "x != y && y != z && x != z";
    assert_eq!(verdict("true", all_differ), "unsafe");
    // Two values say nothing of these, and lemmas do.
    for (guard, bad) in [
        ("v != x && v != y && x != y", "x != z"),
        ("forall w in d: w == v", "x != z && false || x != y"),
    ] {
        let outcome = outcome(guard, bad);
        assert!(
            outcome["verdict"] == "safe" && outcome["method"] == "lemmas",
            "{outcome}"
        );
    }
    assert_eq!(verdict("v == x", "x != z"), "safe");
    assert_eq!(verdict("true", "x != y"), "unsafe");
}

#[test]
fn the_last_proof_can_be_shown_and_drawn() {
    let ring = "system s { alphabet idle, token; init token idle*; bad rendezvous(token, token); rule ring(token/idle, idle/token); }";
    let result = run(&format!(
        "{ring} show invariant; prove; show invariant; draw invariant to \"i.dot\"; synth p as process where nontrivial;"
    ));
    assert_eq!(
        (
            result.verdicts()[0],
            &result.json[1]["automaton"],
            result.files.len()
        ),
        ("unknown", &result.json[2]["automaton"], 1)
    );
    assert!(
        result.text.contains("= idle* token idle*;")
            && result.text.ends_with("pattern p on s = rotate;\n"),
        "{}",
        result.text
    );
    assert!(
        on_example("barrier", "prove nobody_left_behind; show invariant;")
            .text
            .contains("// Just ")
    );
}

#[test]
fn a_counter_is_related_to_processes_that_agree_in_several_variables() {
    let result = run("protocol barrier {
        shared c: counter(t) = 0;
        shared sense: bool = false;
        process t { waits: bool = false; own: bool = false; }
        rule arrive(p: t) when !p.waits && c < size(t) - 1 { c := c + 1; p.own := !p.own; p.waits := true; }
        rule release(p: t) when !p.waits && c == size(t) - 1 { c := 0; p.own := !p.own; sense := !p.own; }
        rule go(p: t) when p.waits && sense == p.own { p.waits := false; }
        rule beyond_lemmas when exists k in 0..70: sense && k == 7 { }
        bad skew = exists p, q in t: !p.waits && !q.waits && p.own != q.own;
      } prove skew;")
    .succeeds();
    assert!(
        result.text.contains("count(p in t: p.waits && p.own) == c"),
        "{}",
        result.text
    );
}
