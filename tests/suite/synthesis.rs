//! `synth` on the paper's examples, and where the paper's conditions would mislead.

use crate::support::{on_example, project, run, run_with};
use regsym::Engine;
use serde_json::json;

fn ring_of(letters: usize) -> String {
    let names: Vec<String> = (0..letters).map(|index| format!("p{index}")).collect();
    let rules: String = (0..letters)
        .map(|index| format!("rule ring(p{index}/p{}, p{index});", (index + 1) % letters))
        .collect();
    format!("system r {{ alphabet {}; {rules} }}", names.join(", "))
}

#[test]
fn with_no_hints_the_rotations_are_minimal_and_named() {
    for (example, states) in [("herman", 5), ("israeli_jalfon", 5), ("philosophers", 17)] {
        let found = on_example(example, "synth p as process where nontrivial")
            .succeeds()
            .json
            .remove(0);
        assert_eq!(
            (
                &found["automaton"]["states"],
                &found["equals"],
                &found["cycles"]
            ),
            (&json!(states), &json!("rotate"), &json!("(1 2 … n)"))
        );
    }
    assert_eq!(
        on_example("allocator", "synth p as process where nontrivial").json[0]["equals"],
        "fixing(1, 0, rotate)"
    );
}

#[test]
fn a_large_answer_is_printed_with_states_that_carry_letters_and_parses_back() {
    let found = run(&format!(
        "{} synth p as process where nontrivial",
        ring_of(16)
    ))
    .succeeds()
    .json
    .remove(0);
    let printed = found["sym"].as_str().unwrap();
    assert!(found["automaton"]["states"] == 257 && printed.lines().count() < 30);
    run(&format!(
        "{} {printed} assert p == rotate; verify p & (./.)* as process",
        ring_of(16)
    ))
    .succeeds();
}

#[test]
fn engine_letters_solves_the_process_examples_too() {
    for (example, hint, states) in [
        ("herman", "(1 2 3) at 3", 5),
        ("allocator", "(2 3 4) at 4", 11),
        ("philosophers", "(1 2 3) at 3", 17),
    ] {
        let path = project(&format!("examples/{example}.sym"));
        let text = format!(
            "import \"{}\"; synth p as process where nontrivial, extends {hint}",
            path.display()
        );
        assert_eq!(
            run_with(Engine::Letters, &text).succeeds().json[0]["automaton"]["states"],
            states
        );
    }
}

#[test]
fn the_papers_conditions_apply_only_where_they_are_sound() {
    // One state, although its edges alone do not keep letter counts as (C11) asks.
    run_with(
        Engine::Letters,
        "system s { alphabet a, b; configs (a b | b a)*; } synth p as process where nontrivial, \
         states <= 1",
    )
    .succeeds();
    // The one state has two outputs for each input, against (C7); S keeps only one.
    run(
        "system s { alphabet a, b; configs a a | b b b; rule {}; } synth p as homomorphism where \
         includes (b b b)/(a a), states <= 1",
    )
    .succeeds();
    // The only source of the empty word's neighbour is longer than it.
    run(
        "system s { alphabet a; } synth p as homomorphism where surjective, nontrivial, states <= \
         3",
    )
    .succeeds();
}

#[test]
fn clauses_steer_the_search() {
    let crowd = "system s { alphabet a, b; rule .* a/b .*; }";
    for (clauses, name) in [
        ("extends (1 2) at 9, within swap | identity", "swap"),
        ("extends (4 3 2 1) at 4", "inverse(rotate)"),
        ("preserves a .*", "fixing(1, 0, rotate)"),
    ] {
        assert_eq!(
            run(&format!(
                "{crowd} synth p as process where nontrivial, {clauses}"
            ))
            .succeeds()
            .json[0]["equals"],
            name
        );
    }
}

#[test]
fn none_is_given_only_with_a_proof() {
    let line = "system s { alphabet a, b; rule .* a/b b/a .*; }";
    for engine in [Engine::Positions, Engine::Letters] {
        assert_eq!(
            run_with(
                engine,
                &format!("{line} synth p as process where extends (1 2 3) at 3")
            )
            .verdicts(),
            ["none"]
        );
    }
    let bounded = format!("{line} synth p as process where nontrivial, states <= 3");
    assert_eq!(
        [Engine::Positions, Engine::Auto]
            .map(|engine| run_with(engine, &bounded).json[0]["verdict"].clone()),
        ["unknown", "none"]
    );
    assert_eq!(
        run(&format!(
            "{line} synth p as complete where finite_image; verify p"
        ))
        .verdicts(),
        ["none", "unknown"]
    );
}

#[test]
fn a_finite_image_may_shorten_words() {
    let hints = "includes (x x y)/(_x _x y) | (x x _y)/(x x _y)";
    let result = on_example(
        "coffee_can",
        &format!(
            "synth p as homomorphism where finite_image, {hints}; verify p where length_preserving"
        ),
    );
    assert_eq!(result.verdicts(), ["found", "fails"]);
}

#[test]
fn cycles_that_lie_on_no_run_are_ruled_out_in_few_rounds() {
    let system = "system s { alphabet a, b; configs a* b a* b a*; }";
    let search = "synth p as process where nontrivial, preserves .* b, states <= 4";
    let found = run_with(Engine::Letters, &format!("{system} {search}"))
        .succeeds()
        .json
        .remove(0);
    assert!(
        found["automaton"]["states"] == 4 && found["rounds"].as_u64().unwrap() < 1000,
        "{found}"
    );
}

#[test]
fn a_dead_end_says_why() {
    for (system, command, wanted) in [
        ("", "synth p as process", "add the clause `nontrivial`"),
        (
            "configs . .;",
            "synth p as process where nontrivial",
            "`configs` is finite",
        ),
        (
            "",
            "synth p as complete where finite_image",
            "The image must be bounded",
        ),
        (
            "rule a/b .*;",
            "synth p as process where extends (1 2) at 2",
            "no choice of images fits",
        ),
        ("rule .* a/b b/a .*;", "check standard", "`discover NAME`"),
        (
            "configs a .*;",
            "verify swap",
            "from     a b\n    outside  b a",
        ),
    ] {
        let text = run(&format!("system s {{ alphabet a, b; {system} }} {command}")).text;
        assert!(text.contains(wanted), "{text}");
    }
}

#[test]
fn a_backward_rotation_by_blocks_is_named() {
    let result = on_example(
        "beyond_the_library",
        "synth p on mailboxes as process where extends (5 3 1)(6 4 2) at 6",
    );
    assert_eq!(result.json[0]["equals"], "inverse(rotate_by(2))");
}

#[test]
fn a_given_pair_that_changes_letter_counts_refutes_a_process_symmetry_in_every_engine() {
    for engine in [Engine::Auto, Engine::Positions, Engine::Letters] {
        let text = "system s { alphabet a, b; rule ring(a/b, b/a); } synth p as process where \
                    includes a^400 a/b";
        let result = run_with(engine, text);
        assert!(
            result.verdicts() == ["none"] && result.text.contains("how often a letter occurs"),
            "{}",
            result.text
        );
    }
}

#[test]
fn engine_positions_does_not_search_for_a_finite_image() {
    let result = run_with(
        Engine::Positions,
        "system s { alphabet a; } synth p as homomorphism where finite_image",
    );
    assert_eq!(
        (result.verdicts(), result.json[0].get("progress")),
        (vec!["unknown"], None)
    );
}
