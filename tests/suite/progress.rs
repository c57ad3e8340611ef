//! Properties of progress: their language, their reports, and proofs that need more than one stage.

use crate::support::{Run, on_example, project, run, run_inputs, session};
use regsym::{ExportFormat, ExportRequest, Input};

/// One token on a ring. Each instance is one orbit with a loop, whoever may get the token next.
fn ring(rule: &str) -> String {
    format!(
        "protocol ring {{ shared holder: node; process node^(2..) {{ }} {rule} live visits(p: node) = true leadsto holder == p; }}"
    )
}

#[test]
fn a_loop_among_orbits_is_not_taken_for_a_loop_among_states() {
    let commands = "explore at 5 reduced; prove;";
    let in_turn = run(&(ring("rule pass { holder := next(holder); }") + commands));
    assert_eq!(in_turn.verdicts(), ["holds"; 2]);
    assert!(
        in_turn.text.contains("take the last process for `p`"),
        "{}",
        in_turn.text
    );
    let to_anyone = run(&(ring("rule pass(p: node) when p != holder { holder := p; }") + commands));
    assert_eq!(to_anyone.verdicts(), ["fails"; 2]);
    assert_eq!(to_anyone.json[1]["sizes"]["node"], 3);
    assert_eq!(to_anyone.json[1]["mended_by"][0], "fair rule pass");
    assert_eq!(
        run(&(ring("rule pass { holder := random; }") + "explore at 5 reduced;")).verdicts(),
        ["holds"]
    );
}

#[test]
fn a_counterexample_says_who_waits_and_what_would_mend_it() {
    let failed = on_example("fair_lock", "prove served on overtaking;");
    for wanted in [
        "`served` for p = ",
        "with 2 processes",
        "↻ loop",
        "never taken: `enter(",
        "`strongly fair rule enter`",
    ] {
        assert!(failed.text.contains(wanted), "{}", failed.text);
    }
}

#[test]
fn the_scheduler_answers_any_before_it_sees_the_coin() {
    let game = |body: &str| {
        let text = format!(
            "protocol pennies {{ shared guess: bool = false; shared coin: bool = false; rule play {{ {body} }} live differs = eventually guess != coin; }} prove;"
        );
        run(&text).json[0]["verdict"].clone()
    };
    assert_eq!(game("coin := random; guess := any;"), "holds");
    assert_eq!(
        game("if random { coin := true; guess := any; } else { coin := false; guess := any; }"),
        "fails"
    );
}

#[test]
fn a_run_stays_at_a_dead_end_and_an_idle_step_is_a_step() {
    let counter = |more: &str| {
        run(&format!(
            "protocol count {{ shared n: 0..2 = 0; {more} live full = eventually n == 2; live stops = eventually deadlock; }} explore full; explore stops;"
        ))
    };
    let stuck = counter("rule up when n == 0 { n := 1; }");
    assert_eq!(stuck.verdicts(), ["fails", "holds"]);
    assert!(stuck.json[0]["loop"] == 1 && stuck.text.contains("stays for ever"));
    assert_eq!(
        counter("rule up when n < 2 { n := n + 1; } rule rest { }").verdicts(),
        ["fails"; 2]
    );
    assert_eq!(
        counter("fair rule up when n < 2 { n := n + 1; } rule rest { }").verdicts(),
        ["holds"; 2]
    );
}

#[test]
fn a_failure_in_a_larger_instance_is_not_hidden_by_a_ranking_for_the_small_ones() {
    let text = "system crowd { alphabet idle, done; init idle+; rule .* idle/done .*;
        rule relapse = done/idle done^11 done* idle; live ends = eventually done+; } prove;";
    assert_eq!(run(text).json[0]["sizes"]["length"], 13);
}

#[test]
fn a_group_that_disturbs_the_property_or_the_fairness_is_not_used() {
    let words = "system s { alphabet a, b; init a+; fair rule head = a/b .*; rule .+ a/b .*; rule .*; live all = eventually b+; } explore at 3 modulo symmetric;";
    assert!(
        run(words)
            .text
            .contains("must be a complete symmetry that keeps the property")
    );
    let first = "protocol s { process node { on: bool = false; } rule set(p: node) { p.on := true; } live lit = eventually first(node).on; } explore at 3 modulo symmetric;";
    assert!(run(first).text.contains("takes a state out of `lit`"));
}

#[test]
fn the_words_of_progress_are_still_names() {
    let words = "system live { alphabet live, fair, random, eventually, always; init live; rule fair = live/random; bad always; } prove;";
    run(&words.replace("rule fair =", "rule strongly =")).succeeds();
    let protocol = "protocol fair { type t = {live, random, always}; shared leadsto: t = live; shared eventually: bool = false;
        rule fair { leadsto := random; eventually := true; } live done = eventually eventually; } explore;";
    assert_eq!(run(protocol).succeeds().json[0]["states"], 2);
}

#[test]
fn a_shown_system_keeps_its_properties_and_schedules() {
    let shown = on_example("converging_rings", "show herman;").json[0]["sym"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(run(&(shown + "explore at 4;")).verdicts(), ["holds"]);
}

#[test]
fn an_slrp_file_gets_its_property_only_if_it_is_closed_under_transitions() {
    let path = project("tests/models/game.slrp.txt");
    let text = std::fs::read_to_string(&path).unwrap();
    let asked = |text: String| {
        run_inputs(&[
            crate::support::contents("game", text),
            Input::Statements("prove;".to_owned()),
        ])
    };
    let closed = asked(text.clone());
    assert!(closed.diagnostics.contains("-e prove") && closed.json[1]["subject"] == "reaches");
    asked(text.replace("closedUnderTransitions;", "")).is_refused_with("has no bad set");
}

#[test]
fn a_picture_marks_the_loop_and_the_dead_ends() {
    let text = "protocol p { shared n: 0..2 = 0; rule flip when n < 2 { n := 1 - n; } rule stop when n == 1 { n := 2; } live ends = eventually n == 2; } draw p at () to \"p.dot\";";
    let picture = &run(&text
        .replace("shared n", "process one^1 { } shared n")
        .replace("at ()", "at 1"))
    .succeeds()
    .files[0];
    assert_eq!(picture.matches("#fff3b0").count(), 2, "{picture}");
    assert_eq!(
        picture.matches("peripheries=2").count() + picture.matches("doublecircle").count(),
        1,
        "{picture}"
    );
}

#[test]
fn an_export_declines_chance_by_name_and_declares_no_symmetry() {
    let export = |example: &str| {
        let (mut request, mut module) = (ExportRequest::new(ExportFormat::Tla, 3), None);
        request.is_reduced = true;
        let messages = Run::of(|sink| {
            module = session().export(
                &Input::File(project(&format!("examples/{example}.sym"))),
                &request,
                sink,
            );
            regsym::Status::Success
        });
        (module, messages.diagnostics)
    };
    let (module, messages) = export("converging_rings");
    assert!(
        module.is_none() && messages.contains("`random`"),
        "{messages}"
    );
    let (module, messages) = export("fair_lock");
    let module = module.unwrap();
    assert!(
        module.contains("PROPERTY served")
            && module.contains("SF_vars_")
            && !module.contains("\nSYMMETRY")
            && messages.contains("TLC can miss"),
        "{module}"
    );
}
