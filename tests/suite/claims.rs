//! What is said round a verdict, on systems that once made it untrue.

use crate::support::{contents, run, run_in, run_inputs, session};
use serde_json::json;

fn summary(items: &str, statements: &str) -> String {
    let result = run(&format!(
        "system s {{ alphabet a, b; {items} }} {statements}"
    ))
    .succeeds();
    result
        .text
        .lines()
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn check_sees_configurations_that_begin_late_or_lie_far_apart() {
    for configs in ["(.^80)*", ".^3 | .^80 .*", ".^5000"] {
        let text = summary(
            &format!("configs {configs}; rule somewhere(a/b);"),
            "check standard",
        );
        assert_eq!(
            text,
            "check standard on s: fully symmetric\n  Largest: symmetric."
        );
    }
}

#[test]
fn check_speaks_of_blocks_where_only_blocks_move() {
    let turns = "configs (.^3)*; rule (.^3)* a/b . . (.^3)*;";
    assert!(
        summary(turns, "library l { cyclic; cyclic_blocks(3); } check l")
            .contains(": symmetric under rotation by blocks of 3\n")
    );
    let pairs = "configs (.^3)*; rule (.^3)* (a/b . . | . a/b .) (.^3)*;";
    assert!(
        summary(
            pairs,
            "group partial = {swap, rotate_by(3)}; library l { partial; } check l"
        )
        .contains(": symmetric under partial\n")
    );
}

#[test]
fn check_names_the_samples_that_it_relies_on() {
    let text = summary(
        "rule ring(a/b, b/a);",
        "library l { cyclic; inverse(rotate); } check l",
    );
    assert!(
        text.ends_with("were compared at lengths 2 to 12 only."),
        "{text}"
    );
}

#[test]
fn a_formula_comes_with_its_range() {
    for (items, cycles) in [
        (
            "rule ring(a/b, b/a); rule a/b .^(0..5);",
            "(1 2 … n) for n ≥ 7",
        ),
        (
            "configs .^(2..3); rule ring(a/b, b/a); rule a/b . .;",
            "(1 2) at length 2",
        ),
        (
            "configs .^120 (.^5)*; rule (.^5)* a/b b/a a b a/b (.^5)*;",
            "= rotate_by(5)",
        ),
    ] {
        let text = summary(items, "discover g");
        assert!(text.lines().any(|line| line.ends_with(cycles)), "{text}");
    }
    let text = summary(
        "configs (.^5)*; rule (.^5)* a/b b/a a a a (.^5)*;",
        "discover g",
    );
    assert!(
        !text.contains("()") && !text.contains(") at length"),
        "{text}"
    );
}

#[test]
fn a_safe_verdict_names_the_rule_that_never_fires() {
    let result = run(
        "system s { alphabet idle, want, asked, inside; init idle+; bad rendezvous(inside, \
         inside);
        rule ask = somewhere(idle/want); rule grant = somewhere(asked/inside); } prove; explore at \
         3",
    );
    assert!(
        result
            .json
            .iter()
            .all(|outcome| outcome["never_fire"] == json!(["grant"]))
    );
    assert!(
        result.text.contains("`grant` never fires.")
            && result.text.contains("never fires in this instance.")
    );
}

#[test]
fn nothing_to_start_from_and_nothing_to_run_get_warnings() {
    let empty_instance = run("system s { alphabet a; init a a; bad {}; } explore at 3").succeeds();
    assert!(
        empty_instance
            .diagnostics
            .contains("Warning: no initial configuration has length 3")
    );
    assert!(
        run("system s { alphabet a, b; configs a*; init b; }")
            .diagnostics
            .contains("Warning: `init` is empty")
    );
    assert!(
        run_inputs(&[contents("f.sym", "// soon")])
            .succeeds()
            .diagnostics
            .contains("`f.sym` holds no statement")
    );
}

#[test]
fn an_image_under_a_pattern_that_is_found_later_is_examined_too() {
    let result = run(
        "system s { alphabet a, b; init a+; bad b+; rule somewhere(a/b); }
        synth p as process; system t = image(compose(p, a*), s); prove",
    );
    assert!(
        result.diagnostics.contains("no simulation"),
        "{}",
        result.diagnostics
    );
}

#[test]
fn library_patterns_are_saved_by_name_and_fit_other_letters() {
    let mut live = session();
    run_in(
        &mut live,
        "system two { alphabet a, b; rule ring(a/b, b/a); } discover g;
        pattern p on two = iterate(swap, 0); pattern q on two = identity;
        system three { alphabet a, b, c; rule ring(a/b, b/a); }",
    )
    .succeeds();
    let saved = live.to_source();
    assert!(saved.contains("group g = {\n  rotate,\n};"), "{saved}");
    assert_eq!(
        run(&format!(
            "{saved} verify g on three; assert p == q on three"
        ))
        .verdicts(),
        ["holds"; 2]
    );
}
