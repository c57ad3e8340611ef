//! What users do with a specification, and `simulate` on every kind of model.

use super::{Folder, assert_has};
use crate::support::{Run, run_in};
use regsym::{Configuration, Datum, Event, Input, Options, Session, Status, Verdict};

const COUNTERS: &str = "CONSTANTS P, Top\nVARIABLE count\nInit == count = [p \\in P |-> 0]
Up(p, by) == count[p] < Top /\\ count' = [count EXCEPT ![p] = @ + by]
Reset == count = <<>> /\\ count' = count
Next == Reset \\/ \\E p \\in P, by \\in 1..2 : Up(p, by)
Low == \\A p \\in P : count[p] <= Top\nSum == \\A p \\in P : count[p] < 99
Brief == [highest |-> CHOOSE n \\in {count[p] : p \\in P} : \\A p \\in P : count[p] <= n]";

fn counters(top: usize, lines: &str) -> Folder {
    Folder::new(
        COUNTERS,
        &format!("CONSTANTS P = {{a, b, c}} Top = {top} INIT Init NEXT Next {lines}"),
    )
}

#[test]
fn a_run_shows_each_action_with_its_arguments_and_what_changed() {
    let run = counters(2, "INVARIANTS Sum Low").run("");
    assert_eq!(run.status, Status::Unexpected);
    assert_has(
        &run.text,
        &[
            "`Low` is violated in 2 steps",
            "→ Up(a, 1)  count[a] = 1",
            "→ Up(a, 2)  count[a] = 3",
            "leaves deadlock undecided",
        ],
    );
    assert_eq!(
        run.json[0]["run"][2]["arguments"].to_string(),
        r#"{"p":"a","by":"2"}"#
    );
    assert_has(
        &counters(2, "INVARIANT Low ALIAS Brief").run("").text,
        &["→ Up(a, 2)  highest = 3"],
    );
}

#[test]
fn each_question_has_a_result_and_idle_actions_are_named() {
    let run = counters(2, "INVARIANT Sum CHECK_DEADLOCK FALSE")
        .run("explore; explore deadlock; explore Sum reduced");
    assert_eq!(run.verdicts(), ["safe", "unsafe", "safe"]);
    assert_eq!([&run.json[0]["states"], &run.json[2]["states"]], [64, 20]);
    assert_has(&run.text, &["`Reset` never fires"]);
    counters(2, "INVARIANT Sum")
        .run("explore Sun")
        .is_refused_with("did you mean `Sum`?");
    counters(2, "")
        .run("explore at 3")
        .is_refused_with("--const");
    counters(2, "")
        .run("verify declared")
        .is_refused_with("declares no SYMMETRY");
}

#[test]
fn threads_change_no_count_and_no_run() {
    let [one, two] = [1, 2].map(|threads| {
        counters(40, "INVARIANT Low").run_with("explore; explore reduced", |options| {
            (options.threads, options.max_steps) = (threads, None)
        })
    });
    assert!(one.json[0]["states"].as_u64() > Some(8192));
    assert_eq!(one.text, two.text);
}

#[test]
fn a_search_that_outgrows_its_memory_says_how_to_go_on() {
    for command in ["", "explore"] {
        let run =
            counters(90, "INVARIANT Sum").run_with(command, |options| options.max_size = 1 << 20);
        assert_eq!(run.verdicts(), ["unknown"]);
        assert_has(
            &run.text,
            &["--max-size 4", "TLCServer", "Proved == Permutations(P)"],
        );
    }
}

#[test]
fn the_typed_api_has_the_run() {
    let mut outcomes = Vec::new();
    counters(2, "INVARIANT Low")
        .session(|_| ())
        .run(&[Input::File("M.tla".into())], |event| {
            if let Event::Outcome(outcome) = event {
                outcomes.push(outcome);
            }
        });
    assert_eq!(
        (outcomes[0].system(), outcomes[0].verdict()),
        ("M", Some(Verdict::Unsafe))
    );
    let step = outcomes[0].run().unwrap().steps.remove(0);
    let Configuration::State(state) = step.to else {
        panic!()
    };
    assert_eq!(
        (&*step.rule, &state.shared[0].value),
        (
            "Up",
            &Datum::Text("(a :> 1 @@ b :> 0 @@ c :> 0)".to_owned())
        )
    );
}

#[test]
fn a_user_steps_on_from_any_state_or_from_the_last_counterexample() {
    let mut session = counters(2, "INVARIANT Low").session(|_| ());
    run_in(&mut session, "import \"M.tla\" as m; explore");
    assert_eq!(session.steps("last").unwrap().sets, ["bad: Low"]);
    let first = session.steps("init").unwrap();
    assert_eq!(
        (first.successors.len(), &*first.successors[1].1),
        (6, "Up(a, 2)")
    );
    assert_eq!(
        session
            .steps(&first.successors[1].0)
            .unwrap()
            .successors
            .len(),
        4
    );
    assert!(
        session.steps("cont = 1").unwrap_err()[0]
            .help()
            .unwrap()
            .contains("`count`")
    );
    assert_eq!(session.to_source().trim(), "import \"M.tla\" as m;");
}

#[test]
fn states_and_orbits_are_drawn() {
    let run = counters(1, "").run("draw M to \"all.dot\"; draw M reduced to \"orbits.svg\"; draw M shaded to \"shaded.dot\"").succeeds();
    assert_eq!(run.files[0].matches("count = ").count(), 27);
    assert_eq!([&run.json[1]["orbits"], &run.json[2]["orbits"]], [10, 10]);
}

fn simulated(seed: u64, text: &str) -> Run {
    let mut options = Options::default();
    (options.seed, options.timeout, options.max_steps) = (seed, None, Some(2_000_000));
    run_in(&mut Session::new(options), text)
}

#[test]
fn simulate_takes_every_kind_of_model_and_shortens_its_run() {
    let protocol =
        "protocol p { process r { x: 0..5 = 0; } rule up(p: r) when p.x < 5 { p.x := p.x + 1; }
        rule drop(p: r) { p.x := 0; } bad high = exists p in r: p.x == 5; bad never = false; }";
    let [one, again, other] =
        [1, 1, 2].map(|seed| simulated(seed, &format!("{protocol} simulate high at 20")));
    assert_eq!(
        (one.verdicts(), crate::support::length(&one.json[0]["run"])),
        (vec!["unsafe"], 6)
    );
    assert!(one.text == again.text && one.text != other.text);
    let fruitless = simulated(0, &format!("{protocol} simulate never at 3"));
    assert!(fruitless.status == Status::Unknown && fruitless.json[0]["runs"].as_u64() > Some(10));

    let system = "system s { alphabet a, b, simulate; init a+; rule .* (a/b | b/a | b/simulate) .*; bad .* simulate simulate .*; }";
    assert_eq!(
        crate::support::length(&simulated(0, &format!("{system} simulate at 12")).json[0]["trace"]),
        5
    );
    let run = counters(9, "INVARIANT Low CHECK_DEADLOCK FALSE").run("simulate Low");
    assert!(
        run.verdicts() == ["unsafe"] && crate::support::length(&run.json[0]["run"]) <= 10,
        "{}",
        run.text
    );
}

#[test]
fn a_success_says_what_it_does_not_cover() {
    let body = "VARIABLE x\nSpec == x \\in 0..1 /\\ [][x' = (x + 1) % 9]_x\nSmall == x < 3\nWide == x < 9\nLive == [](x = 5 => <>(x = 0))";
    let run = |lines: &str| {
        Folder::new(body, &format!("SPECIFICATION Spec {lines}"))
            .run("")
            .succeeds()
    };
    let bounded = run("CONSTRAINT Small PROPERTY Live");
    assert!(
        bounded
            .json
            .iter()
            .all(|outcome| outcome["cut_off"] == true)
    );
    assert_eq!(
        bounded
            .text
            .matches("Beyond them the answer may differ")
            .count(),
        3
    );
    assert_eq!(bounded.text.matches("names no invariant").count(), 1);
    let whole = run("CONSTRAINT Wide INVARIANT Wide");
    assert_eq!(whole.text.lines().count(), 2, "{}", whole.text);
    assert_eq!(
        run("INVARIANT Wide VIEW Small")
            .text
            .matches("taken on trust")
            .count(),
        2
    );
}
