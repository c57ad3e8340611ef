//! Temporal formulas and fairness.

use super::{Folder, assert_has};

/// A light that flickers, and a switch that can be thrown only while it is on.
const LIGHT: &str = "VARIABLES on, thrown\nvars == <<on, thrown>>
Flicker == on' = ~on /\\ UNCHANGED thrown\nThrow == on /\\ thrown' = TRUE /\\ UNCHANGED on
Safe == on = FALSE /\\ thrown = FALSE /\\ [][Flicker \\/ Throw]_vars";

#[test]
fn each_form_is_decided_under_each_fairness() {
    const WEAK: &str = "WF_vars(Flicker) /\\ WF_vars(Throw)";
    const STRONG: &str = "WF_vars(Flicker) /\\ SF_vars(Throw)";
    for (fairness, property, verdict) in [
        ("TRUE", "<>on", "fails"),
        (WEAK, "[]<>on /\\ []<>~on", "holds"),
        (WEAK, "<>thrown", "fails"),
        (STRONG, "<>[]thrown", "holds"),
        (STRONG, "on ~> thrown", "holds"),
        (STRONG, "<>[]on", "fails"),
        (WEAK, "SF_vars(Throw)", "fails"),
        (STRONG, "WF_vars(Throw)", "holds"),
        (
            "TRUE",
            "SF_vars(Flicker) /\\ SF_vars(Throw) => <>thrown",
            "holds",
        ),
        ("TRUE", "[](thrown => []thrown)", "holds"),
        ("TRUE", "[](on => []on)", "fails"),
        (WEAK, "[]<><<Flicker>>_vars", "holds"),
        (WEAK, "<>[][Flicker]_vars", "holds"),
        (WEAK, "<>[][Throw]_vars", "fails"),
        (
            "[]<>on",
            "\\E wanted \\in BOOLEAN : <>[](thrown = wanted)",
            "holds",
        ),
        (
            "TRUE",
            "[][thrown => thrown']_vars /\\ [](thrown => ENABLED Flicker) /\\ ~on",
            "holds",
        ),
        ("TRUE", "[][on' = on]_vars", "unsafe"),
        ("TRUE", "on", "unsafe"),
        // What must recur holds only where its premise does not.
        ("WF_vars(Flicker)", "~([]<>on => []<>~on)", "fails"),
    ] {
        let folder = Folder::new(
            &format!("{LIGHT}\nSpec == Safe /\\ {fairness}\nClaim == {property}"),
            "SPECIFICATION Spec PROPERTY Claim",
        );
        let run = folder.run("explore Claim");
        assert_eq!(
            run.verdicts(),
            [verdict],
            "{property} under {fairness}\n{}",
            run.diagnostics
        );
    }
}

#[test]
fn a_run_says_where_it_loops_or_that_it_stutters() {
    let text = |fairness: &str| {
        Folder::new(
            &format!("{LIGHT}\nSpec == Safe{fairness}\nClaim == <>thrown"),
            "SPECIFICATION Spec PROPERTY Claim",
        )
        .run("")
        .text
    };
    assert_has(
        &text(""),
        &["explore Claim on M: fails", "stutters for ever"],
    );
    assert_has(
        &text(" /\\ WF_vars(Flicker)"),
        &["↻ loop", "→ Flicker  on = TRUE", "→ Flicker  on = FALSE"],
    );
}

/// Among orbits the token goes round in one step, which is fair to one process only if each is followed by itself.
#[test]
fn fairness_is_owed_to_each_process_and_not_to_its_orbit() {
    let verdict = |fairness: &str| {
        let body = format!(
            "CONSTANT P\nVARIABLES holder, served\nvars == <<holder, served>>
Take(p) == holder # p /\\ holder' = p /\\ served' = served \\cup {{p}}
Spec == holder \\in P /\\ served = {{}} /\\ [][\\E p \\in P : Take(p)]_vars /\\ {fairness}\nAll == <>(served = P)"
        );
        let run = Folder::new(
            &body,
            "CONSTANT P = {a, b, c, d} SPECIFICATION Spec PROPERTY All",
        )
        .run("explore All reduced");
        assert_eq!(run.json[0]["order"], "24");
        run.verdicts().concat()
    };
    assert_eq!(verdict("\\A p \\in P : WF_vars(Take(p))"), "holds");
    assert_eq!(verdict("WF_vars(\\E p \\in P : Take(p))"), "fails");
}

#[test]
fn an_error_in_a_property_has_a_run_to_it() {
    let body =
        "VARIABLE x\nSpec == x = 0 /\\ [][x' = (x + 1) % 3]_x\nClaim == []<>(6 \\div (2 - x) > 0)";
    let run = Folder::new(body, "SPECIFICATION Spec PROPERTY Claim").run("explore Claim");
    assert_eq!(run.verdicts(), ["unsafe"]);
    assert_has(&run.text, &["met in 2 steps", "a divisor must not be 0"]);
}

#[test]
fn fairness_within_a_property_needs_no_node_for_each_set_of_processes() {
    for (property, verdict) in [
        ("(\\A p \\in 1..14 : WF_x(Move(p))) => []<>(x = 1)", "holds"),
        ("(\\A p \\in 1..14 : SF_x(Move(p))) => <>[](x # 1)", "fails"),
        ("\\E p \\in 1..14 : []<>(x = p)", "holds"),
        ("\\E p \\in 1..14 : <>WF_x(Move(p))", "holds"),
    ] {
        let body = format!(
            "VARIABLE x\nMove(p) == x # p /\\ x' = p\nSpec == x = 1 /\\ [][\\E p \\in 1..14 : Move(p)]_x\nClaim == {property}"
        );
        let folder = Folder::new(&body, "SPECIFICATION Spec PROPERTY Claim");
        assert_eq!(
            folder
                .run_with("explore Claim", |options| options.max_steps =
                    Some(2_000_000))
                .verdicts(),
            [verdict],
            "{property}"
        );
    }
}
