//! `prove` and `explore` on chosen systems.

use crate::support::{length, on_example, run};
use serde_json::json;

const BITS: &str = "system s { alphabet 0, 1; init 0*; bad {}; rule .* (0/1 | 1/0) .*; }";

#[test]
fn orbits_are_necklaces_bracelets_and_multisets() {
    let necklaces = [2, 3, 4, 6, 8, 14, 20, 36, 60, 108, 188, 352];
    let bracelets = [2, 3, 4, 6, 8, 13, 18, 30, 46, 78, 126, 224];
    for size in 1..=12 {
        let commands = ["cyclic", "dihedral", "symmetric"]
            .map(|group| format!("explore at {size} modulo {group};"))
            .concat();
        let counts: Vec<_> = run(&format!("{BITS} {commands}"))
            .succeeds()
            .json
            .iter()
            .map(|outcome| outcome["states"].clone())
            .collect();
        assert_eq!(counts, [necklaces[size - 1], bracelets[size - 1], size + 1]);
    }
    // Multisets of six processes with four states each, by the general method.
    assert_eq!(
        run(&format!("{BITS} explore at 12 modulo symmetric_blocks(2)")).json[0]["states"],
        84
    );
}

#[test]
fn configurations_of_any_width_are_counted() {
    for size in [10, 29, 63, 64, 65, 200] {
        let result = run(&format!(
            "system s {{ alphabet a, b; init b b a*; bad {{}}; rule .* b/a a/b .*; }} explore at \
             {size}"
        ));
        assert_eq!(result.json[0]["states"], size * (size - 1) / 2);
    }
    assert_eq!(
        on_example("allocator", "explore at 1001 modulo symmetric_fixing(1, 0)").json[0]["states"],
        2001
    );
    assert_eq!(
        run(
            "system s { alphabet a, b; init .*; bad {}; rule {}; } explore at 100 modulo symmetric"
        )
        .json[0]["states"],
        101
    );
}

#[test]
fn an_initial_configuration_need_not_stand_for_its_orbit() {
    let result = run(
        "system s { alphabet a, b; init b a*; bad b+; rule .* a/b .*; } explore at 3 modulo \
         symmetric",
    );
    assert_eq!(
        (
            &result.json[0]["trace"][0],
            length(&result.json[0]["trace"])
        ),
        (&json!(["b", "a", "a"]), 3)
    );
}

#[test]
fn modulo_refuses_a_group_that_is_no_symmetry_or_moves_a_bad_set() {
    let result = run(
        "system s { alphabet a, b; init a*; bad b .*; rule .* a/b .*; } explore at 3 modulo cyclic",
    );
    assert_eq!(
        (&result.json[0]["reason"], &result.json[0]["witness"]),
        (
            &json!("preserves"),
            &json!({"from": ["b", "a"], "image": ["a", "b"]})
        )
    );
    assert_eq!(
        on_example("herman", "explore at 5 modulo dihedral").json[0]["reason"],
        "simulation"
    );
}

#[test]
fn a_certificate_is_sym_that_the_language_itself_can_check() {
    let proof = on_example("philosophers", "prove")
        .succeeds()
        .json
        .remove(0);
    let checks = "assert init <= invariant; assert image(step, invariant) <= invariant; assert \
                  invariant & neighbours_eat == {}";
    assert_eq!(
        on_example(
            "philosophers",
            &format!("{}{checks}", proof["sym"].as_str().unwrap())
        )
        .verdicts(),
        ["holds"; 3]
    );
}

#[test]
fn a_fault_of_long_words_only_is_found_at_its_least_length() {
    let result = run(
        "system s { alphabet a, b; init b a*; bad .^22 .* b; rule pass = .* b/a a/b .*; } prove",
    );
    assert_eq!(
        (
            length(&result.json[0]["trace"][0]),
            length(&result.json[0]["trace"]),
            &result.json[0]["rules"][0]
        ),
        (23, 23, &json!("pass"))
    );
}

#[test]
fn an_image_must_cover_init_and_be_finite() {
    let result = on_example(
        "coffee_can",
        "prove using {}; prove using identity; verify {} as simulation where proves",
    );
    let reasons: Vec<_> = result
        .json
        .iter()
        .map(|outcome| outcome["reason"].clone())
        .collect();
    assert_eq!(reasons, ["proves"; 3]);
    assert_eq!(result.json[0]["witness"], result.json[2]["witness"]);
    assert!(
        result.text.contains("initial configuration has no image")
            && result.text.contains("is infinite")
    );
}

#[test]
fn a_safe_image_counts_the_configurations_that_it_reaches() {
    let first_letter = run(
        "system s { alphabet a, b, c; init a+; bad c .*; rule a/b .*; } prove using (. (./#)*)?",
    );
    assert!(
        first_letter
            .succeeds()
            .text
            .contains("reaches 2 configurations")
    );
}

#[test]
fn an_unsafe_image_of_a_safe_system_is_unknown() {
    let result = on_example("coffee_can", "prove using configs/(x x _y)");
    assert_eq!(
        (
            result.verdicts(),
            result.json[0].get("trace"),
            length(&result.json[0]["abstract_trace"])
        ),
        (vec!["unknown"], None, 1)
    );
}

#[test]
fn an_infinite_image_is_a_system_like_any_other() {
    on_example(
        "cache",
        "system readers = image({I, S}*, msi); assert configs == {I, S}*; prove; verify symmetric",
    )
    .succeeds();
}

#[test]
fn a_safe_verdict_names_a_rule_that_long_configurations_lack() {
    let system = "system s { alphabet a, b; init a*; bad .* b .* b .*; rule enter = a/b; }";
    for (command, is_named) in [
        ("prove", true),
        ("explore at 2", true),
        ("explore at 1", false),
    ] {
        let text = run(&format!("{system} {command}")).succeeds().text;
        assert_eq!(
            text.contains("`enter` makes no step beyond length 1"),
            is_named,
            "{text}"
        );
    }
}
