//! Pushdown patterns that users write.

use crate::support::{on_example, run};
use serde_json::json;

const CROWD: &str = "system s { alphabet a, b; rule .* a/b .*; }";
const LINE: &str = "system s { alphabet a, b; rule .* a/b b/a .*; }";

/// Exchanges each two neighbours with a push and a pop, which is no mirror's shape.
const PAIRS: &str = "pushdown { start p; p -> q: x/y push k(y, x) for x, y; q -> p: x/y pop k(x, \
                     y) for x, y; p -> r: .; accept p, r; }";

#[test]
fn a_mirror_that_renames_is_decided_under_every_clause() {
    let holding = "total, functional, injective, surjective, length_preserving, nontrivial, \
                   within (./.)*, includes left/right, preserves empty*";
    on_example("mirrored_line", &format!("verify mirror where {holding}")).succeeds();
    for (clause, reason) in [
        ("parikh", "parikh"),
        ("finite_image", "finite_image"),
        ("extends (1 2) at 2", "extends"),
        ("includes left/#", "includes"),
    ] {
        assert_eq!(
            on_example("mirrored_line", &format!("verify mirror where {clause}")).json[0]["reason"],
            reason
        );
    }
}

#[test]
fn totality_and_functionality_are_proved_and_not_assumed() {
    let even_only = run(&format!(
        "{CROWD} verify reflect & (./. ./.)* as homomorphism"
    ));
    assert_eq!(
        (
            &even_only.json[0]["reason"],
            &even_only.json[0]["witness"]["from"]
        ),
        (&json!("total"), &json!(["a"]))
    );
    let either = run(&format!(
        "{CROWD} verify reflect | identity; verify reflect | identity as homomorphism"
    ));
    assert_eq!(
        (either.verdicts(), &either.json[1]["reason"]),
        (vec!["holds", "fails"], &json!("functional"))
    );
}

#[test]
fn short_words_may_have_another_shape() {
    let pattern = "reflect & (./.)^(0..4) | fixing(1, 0, reflect) & (./.)^5 (./.)*";
    assert_eq!(
        run(&format!("{CROWD} verify {pattern} as process")).verdicts(),
        ["holds"]
    );
}

#[test]
fn another_shape_is_refuted_or_left_unknown_but_never_trusted() {
    let unknown = run(&format!("{CROWD} verify {PAIRS} as complete"));
    assert_eq!(
        (unknown.verdicts(), &unknown.json[0]["assumes"][0]),
        (vec!["unknown"], &json!("height-unambiguous"))
    );
    assert_eq!(
        run(&format!("{LINE} verify {PAIRS}")).json[0]["witness"]["from"],
        json!(["a", "b"])
    );
    // This fault lies past the lengths that are unrolled, so only the two copies can find it.
    let late = run(&format!(
        "system s {{ alphabet a, b; rule a/b .^11; }} verify {PAIRS}"
    ));
    assert_eq!(crate::support::length(&late.json[0]["witness"]["from"]), 12);
}

#[test]
fn unrolling_refutes_only_what_short_words_can_show() {
    let verified = |text: String| run(&format!("{CROWD} verify {text}")).json.remove(0);
    assert_eq!(
        verified(format!("{PAIRS} where within identity"))["witness"]["from"],
        json!(["a", "b"])
    );
    let gap_at_the_last_length = verified(format!("{PAIRS} & ((./.)^(0..7) | (./.)^9 (./.)*)"));
    assert_eq!(
        crate::support::length(&gap_at_the_last_length["witness"]["from"]),
        8
    );
    // It moves no word that is unrolled, but is not trivial.
    let late = verified(format!(
        "{PAIRS} & (./.)^10 (./.)* | .^(0..9) where nontrivial"
    ));
    assert_eq!(
        (&late["verdict"], &late["assumes"]),
        (
            &json!("unknown"),
            &json!(["height-unambiguous", "total", "functional", "nontrivial"])
        )
    );
}

#[test]
fn proves_is_refused_by_name() {
    on_example("mirrored_line", "verify mirror where proves")
        .is_refused_with("`proves` cannot be decided");
}

#[test]
fn a_shown_pushdown_parses_back() {
    let shown = run(&format!("{LINE} show fixing(1, 0, reflect)"))
        .succeeds()
        .json
        .remove(0);
    let result = run(&format!(
        "{LINE} instantiate {0} at 5; apply {0} to a a b b",
        shown["sym"].as_str().unwrap()
    ))
    .succeeds();
    assert_eq!(
        (&result.json[0]["generators"], &result.json[1]["images"]),
        (&json!([[1, 5, 4, 3, 2]]), &json!([["a", "b", "b", "a"]]))
    );
}

#[test]
fn runs_of_different_heights_are_not_forced_onto_one_stack() {
    // Words of a's are copied without the stack, so no step from one has two runs of one shape.
    let mixed = "reflect & (./.)* b/. (./.)* | a*";
    assert_eq!(
        run(&format!(
            "system s {{ alphabet a, b; rule a/b a+; }} verify {mixed} as complete"
        ))
        .json[0]["reason"],
        "simulation"
    );
    let two_tails =
        "fixing(0, 2, reflect) & (./.)^(0..13) | fixing(0, 1, reflect) & (./.)^14 (./.)*";
    assert_eq!(
        run(&format!("{CROWD} verify {two_tails}")).verdicts(),
        ["unknown"]
    );
}

#[test]
fn the_two_copies_ignore_images_outside_the_configurations() {
    let pattern = "pushdown { start p; p -> q: a push k; q -> r: a/. pop k; q -> m: b; m -> r: a \
                   pop k; accept r; }";
    run(&format!(
        "system s {{ alphabet a, b; configs a a | a b a; rule a a; }} verify {pattern} as \
         homomorphism"
    ))
    .succeeds();
}

#[test]
fn a_suspect_step_is_a_fault_only_if_no_other_image_matches() {
    let anything =
        "pushdown { start p; p -> q: ./. push k; q -> p: ./. pop k; p -> r: ./.; accept p, r; }";
    assert_eq!(
        run(&format!(
            "system s {{ alphabet a, b; rule .* (a/b | b/a) .*; }} verify {anything}"
        ))
        .verdicts(),
        ["unknown"]
    );
}

#[test]
fn a_mirror_composed_with_a_renaming_is_judged_exactly() {
    let result = run(
        "system s { alphabet o, l, r; rule ring(r/o, ./r) | ring(./l, l/o); }
        let turn on s = (l/r | r/l | o)*;
        verify reflect as complete;
        verify compose(reflect, turn) as complete;
        verify compose(turn, reflect) as complete;
        apply compose(reflect, (l/o | o/r | r/l)*) to l l o;
        apply compose(l/r .*, reflect) to l o o;
        synth m as complete where includes (l o o)/(o o r);",
    );
    assert_eq!(
        result.verdicts(),
        ["fails", "holds", "holds", "", "", "found"]
    );
    assert_eq!(result.json[3]["images"], json!([["r", "o", "o"]]));
    assert_eq!(result.json[4]["images"], json!([["o", "o", "r"]]));
}
