//! Other tools' files mean here what they mean there.

use crate::support::{Run, contents, length, run_inputs};
use regsym::{Input, Status};
use serde_json::{Value, json};

fn read(text: &str, statements: &str) -> Run {
    run_inputs(&[
        contents("model", text),
        Input::Statements(statements.to_owned()),
    ])
}

/// A dodo automaton for one label, or for any number of them.
fn reading(label: &str, is_repeated: bool) -> Value {
    let end = if is_repeated { "p" } else { "q" };
    json!({
        "initialState": "p",
        "acceptingStates": [end],
        "transitions": [{"origin": "p", "target": end, "letter": label}],
    })
}

fn dodo(alphabet: &[&str], initial: Value, transducer: Value) -> Value {
    json!({"alphabet": alphabet, "initial": initial, "transducer": transducer, "properties": {}})
}

#[test]
fn a_deadlock_threshold_adds_a_bad_set_whatever_the_letters_are_called() {
    for (threshold, least) in [(0, 1), (1, 1), (3, 3)] {
        let mut model = dodo(
            &["step", "domain"],
            reading("step", true),
            reading("step,domain", true),
        );
        model["deadlockThreshold"] = json!(threshold);
        let outcome = read(&model.to_string(), "").json.remove(0);
        assert_eq!(
            (&outcome["subject"], length(&outcome["trace"][0])),
            (&json!("deadlock"), least)
        );
    }
    let mut model = dodo(&["a"], reading("a", true), reading("a,a", true));
    model["properties"] = json!({"deadlock": reading("a", false)});
    model["deadlockThreshold"] = json!(1);
    assert_eq!(read(&model.to_string(), "").verdicts(), ["unsafe", "safe"]);
    model["deadlockThreshold"] = json!(-1);
    read(&model.to_string(), "").is_refused_with("expected a number of letters");
}

#[test]
fn labels_match_what_they_match_in_java() {
    let alphabet = [
        "<", ",", "-", "+", ":", " ", "a", "b", "c", "é", "٣", "7", "aa1", "]",
    ];
    for (label, expected) in [
        (r"\<", &["<"][..]),
        (r"(a)\11", &["aa1"]),
        (r"\h", &[" "]),
        (r"\P{Punct}", &[" ", "a", "b", "c", "é", "٣", "7"]),
        (r"[a\Q-\Ec]", &["-", "a", "c"]),
        (r"[+--]", &[",", "-", "+"]),
        (r"[[:alpha:]]", &[":", "a"]),
        (r"\w", &["a", "b", "c", "7"]),
        (r"\d", &["7"]),
        (r"[\P{Alpha}&&\p{L}]", &["é"]),
        (r"[]a]", &["a", "]"]),
        (r"[a-c&&[^b]]|\x3c|\053", &["<", "+", "a", "c"]),
    ] {
        let model = dodo(&alphabet, reading(label, false), reading("", false));
        let shown = read(&model.to_string(), "show init")
            .succeeds()
            .json
            .remove(0);
        let matched: Vec<&Value> = shown["automaton"]["edges"]
            .as_array()
            .unwrap()
            .iter()
            .map(|edge| &edge[1])
            .collect();
        assert_eq!(matched, expected, "{label}");
    }
    for (label, name) in [
        (r"\R", r"`\R`"),
        (r"(?x)a", "`(?x)`"),
        (r"\p{javaLetter}", "javaLetter"),
        (r"a\b", r"`\b`"),
    ] {
        read(
            &dodo(&alphabet, reading(label, false), reading("", false)).to_string(),
            "",
        )
        .is_refused_with(name);
    }
}

#[test]
fn parasymmetry_has_primes_in_names_and_reads_digits_as_numbers() {
    let model =
        "model { systemTransitions { init: 0; 00 -> s' a/01; s' -> 02 1/a accepting: 2; } }";
    assert_eq!(read(model, "assert step == a/1 1/a").verdicts()[1], "holds");
}

#[test]
fn a_bound_on_letters_that_parasymmetry_ignores_gets_a_warning() {
    let model = "model { systemTransitions { init: s; s -> s a/b; accepting: s; } \
                 outputBoundedLetters: a; }";
    let result = read(model, "").succeeds();
    assert!(
        result
            .diagnostics
            .contains("`outputBoundedLetters` has no effect")
    );
}

const GAME: &str = "I0 { init: i; i -> i a; accepting: i; } F { init: f; accepting: ; }
    P1 { init: s; loop: s accepting: s; } P2 { init: s; s -> s a/c accepting: s; }";

#[test]
fn an_slrp_loop_covers_only_the_letters_met_so_far() {
    read(GAME, "assert P1 == a*").succeeds();
    let safety = "Initial { init: i; loop: i; accepting: i; } Transition { init: s; s -> s a/c; \
                  accepting: s; }
        Bad { init: f; accepting: ; }";
    read(safety, "assert init == .*").succeeds();
}

#[test]
fn a_misspelt_option_is_not_passed_over() {
    let result = read(&format!("{GAME} symmetry: rotation; logLevel: 1;"), "").succeeds();
    assert!(
        result.diagnostics.contains("did you mean `symmetries`?")
            && !result.diagnostics.contains("`logLevel`")
    );
}

#[test]
fn no_letter_hides_the_pattern_of_a_claim() {
    let model =
        GAME.replace("a/c", "rotate/rotate_; s -> s rotate_by/on") + "symmetries: rotation;";
    let result = read(&model, "");
    assert_eq!(
        (result.status, result.verdicts()),
        (Status::Success, vec!["holds"])
    );
}

#[test]
fn input_for_the_fairness_preprocessor_is_called_that() {
    let result = read(&GAME.replace("P1", "Enabled"), "");
    result.is_refused_with("fairness preprocessor");
    assert!(!result.diagnostics.contains("P1"));
}
