//! Proofs by quantified lemmas, and mypyvy's files.

use crate::support::{Run, contents, on_example, project, run, run_inputs, session};
use regsym::{ExportFormat, ExportRequest, Input};

pub const MAJORITY: &str = "protocol majority {
  type value;
  shared chosen: set of value = {};
  process node { vote: value? = none; }
  rule cast(p: node, v: value) when p.vote == none { p.vote := v; }
  rule choose(v: value) when 2 * count(p in node: p.vote == v) > size(node) { chosen := chosen + {v}; }
  invariant agreement = forall v, w in chosen: v == w;
}";

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

/// An example without its commands.
fn declaration(example: &str) -> String {
    let text = read(&format!("examples/{example}.sym"));
    text[..text.rfind("\n}").unwrap() + 2].to_owned()
}

pub fn lemmas_of(outcome: &serde_json::Value) -> Vec<&str> {
    outcome["lemmas"]
        .as_array()
        .unwrap()
        .iter()
        .map(|lemma| lemma.as_str().unwrap())
        .collect()
}

/// A protocol that ends in its brace, with some more invariants.
pub fn with_lemmas(protocol: &str, lemmas: &[&str]) -> String {
    let lines = String::from_iter(
        lemmas
            .iter()
            .map(|lemma| format!("invariant lemma = {lemma};\n")),
    );
    format!(
        "{}{lines}}}",
        protocol.trim_end().strip_suffix('}').unwrap()
    )
}

/// Protocols with pointers, an order, a ring and a majority.
pub fn samples() -> [String; 4] {
    [
        declaration("queue_lock"),
        declaration("ticket_lock"),
        // That somebody is elected in the end is beyond the search.
        declaration("ring_election").replace("bad undecided", "// bad undecided"),
        MAJORITY.to_owned(),
    ]
}

#[test]
fn a_proof_by_lemmas_says_what_it_leaves_out() {
    let text = "protocol few {
      process node { id: 1..2; friend: node? = none; proud: bool = false; }
      init forall p, q in node: p != q => p.id != q.id;
      rule meet(p, q: node) when p != q { p.friend := q; }
      rule boast(p: node) when p.friend == p { p.proud := true; }
      invariant modest = forall p in node: p.proud => p.friend != none;
    } prove;";
    let proved = run(text).succeeds().json.remove(0);
    assert_eq!(proved["method"], "lemmas");
    assert_eq!(proved["sizes_without_start"], "3 or more processes");
    assert_eq!(proved["never_fire"], serde_json::json!(["boast"]));
    assert_eq!(proved["idle_premises"], serde_json::json!(["p.proud"]));
    let empty = run(&text.replace("p != q => p.id", "p.id"));
    assert!(empty.text.contains("no state is initial"), "{}", empty.text);
}

#[test]
fn lemmas_are_found_and_prove_it_again_when_they_are_pasted_in() {
    for protocol in samples() {
        let proved = run(&format!("{protocol} prove;")).succeeds().json.remove(0);
        assert_eq!(proved["method"], "lemmas", "{protocol}");
        let again = run(&format!(
            "{} prove;",
            with_lemmas(&protocol, &lemmas_of(&proved))
        ))
        .succeeds();
        assert!(
            again
                .text
                .lines()
                .next()
                .unwrap()
                .ends_with("by induction)"),
            "{}",
            again.text
        );
    }
}

#[test]
fn a_half_is_no_majority() {
    let half = run(&(MAJORITY.replace("> size", ">= size") + "prove;"))
        .json
        .remove(0);
    assert!(
        half["verdict"] == "unsafe" && half["sizes"]["node"] == 2,
        "{half}"
    );
    for spelling in [
        "count(p in node: p.vote == v) > size(node) / 2",
        "size(node) > 2 * count(p in node: p.vote != v)",
    ] {
        run(
            &(MAJORITY.replace("2 * count(p in node: p.vote == v) > size(node)", spelling)
                + "prove;"),
        )
        .succeeds();
    }
}

#[test]
fn a_false_invariant_supports_no_other() {
    let both = run(&format!(
        "{} prove;",
        with_lemmas(&MAJORITY.replace("> size", ">= size"), &["chosen == {}"])
    ));
    assert_eq!(both.verdicts(), ["unsafe"; 2]);
}

#[test]
fn an_unknown_shows_a_step_that_is_not_ruled_out() {
    // It is safe because the sets are of one size, which first-order logic cannot say.
    let stuck = run("protocol pairs { type value; shared left: set of value = {}; shared right: set of value = {};
        rule give(v, w: value) when !(v in left) && !(w in right) { left := left + {v}; right := right + {w}; }
        rule take(v in left, w in right) { left := left - {v}; right := right - {w}; }
        bad uneven = (forall v in value: !(v in left)) && exists w in value: w in right; } prove;");
    assert_eq!(stuck.verdicts(), ["unknown"]);
    assert_eq!(stuck.json[0]["open_step"]["rule"], "take");
    assert!(stuck.text.contains("add an `invariant`"), "{}", stuck.text);
}

#[test]
fn a_regular_protocol_shows_a_complete_proof() {
    let shown = on_example("lock", "prove; show invariant;").succeeds();
    let text = shown.json[1]["sym"].as_str().unwrap();
    assert!(
        shown.json[0]["method"] == "invariant" && text.contains("A complete proof"),
        "{text}"
    );
    run(&format!(
        "{}\n{text} }} prove;",
        declaration("lock").strip_suffix('}').unwrap()
    ))
    .succeeds();
}

fn on_mypyvy(text: &str) -> Run {
    run_inputs(&[contents("model.pyv", text)])
}

#[test]
fn a_file_of_mypyvy_is_proved_with_lemmas_in_its_own_syntax() {
    let text = read("tests/models/votes.pyv");
    let proved = on_mypyvy(&text).succeeds().json.remove(0);
    assert!(
        lemmas_of(&proved)
            .iter()
            .any(|lemma| lemma.contains("exists")),
        "{proved}"
    );
    let pasted = String::from_iter(
        lemmas_of(&proved)
            .iter()
            .map(|lemma| format!("\ninvariant {lemma}")),
    );
    assert!(
        on_mypyvy(&(text.clone() + &pasted))
            .succeeds()
            .text
            .lines()
            .next()
            .unwrap()
            .ends_with("by induction)")
    );
    run(&session()
        .convert(&contents("votes", text.clone()), |_| {})
        .unwrap())
    .succeeds();
    assert_eq!(
        on_mypyvy(&text.replace("axiom forall", "# ")).verdicts(),
        ["unsafe"]
    );
}

#[test]
fn a_transition_of_mypyvy_means_its_formula() {
    let head = "sort s mutable relation r(s) mutable constant c: s immutable constant d: s init !r(X) init c = d ";
    for (rest, verdict) in [
        ("transition t() modifies r true safety !r(X)", "unsafe"),
        ("transition t() modifies c r(d) safety c = d", "safe"),
        (
            "transition t(a: s, b: s) modifies r a = b & new(r(a)) & !new(r(b)) safety !r(X)",
            "safe",
        ),
        (
            "transition t() modifies r, c (new(r(X)) <-> X = c) safety r(X) -> X = c",
            "unsafe",
        ),
        (
            "transition t() modifies r, c (new(r(X) <-> X = c)) safety r(X) -> X = c",
            "safe",
        ),
        (
            "transition t() modifies r, c !r'(c) & c' != c safety r(d) -> c = d",
            "unsafe",
        ),
        (
            "axiom r(X) -> X = d transition t() modifies r true safety r(X) & r(Y) -> !distinct(X, Y)",
            "safe",
        ),
        (
            "transition t() modifies r (new(r(X)) <-> X = Y) safety r(X) -> X = Y",
            "safe",
        ),
    ] {
        let run = on_mypyvy(&format!("{head}{rest}"));
        assert_eq!(run.verdicts(), [verdict], "{rest}{}", run.diagnostics);
    }
}

#[test]
fn what_mypyvy_has_and_is_left_out_is_refused_by_name_and_place() {
    for (line, wanted) in [
        ("mutable relation seen(int)", "cannot be an index"),
        (
            "transition t() modifies r new(r(X)) <-> old(r(X))",
            "both `old` and `new`",
        ),
        ("safety q(X)", "`q`"),
        ("safety X = Y", "cannot be inferred"),
        ("init new(r(X))", "no next state"),
    ] {
        let run = on_mypyvy(&format!("sort s mutable relation r(s)\n{line}"));
        run.is_refused_with(wanted);
        run.is_refused_with("model.pyv:2");
    }
}

/// Z3's answer to each check.
pub fn z3(script: &str) -> Vec<String> {
    let finished = crate::support::finish(
        std::process::Command::new("z3").args(["-in", "-t:20000"]),
        script,
    );
    finished.out.lines().map(str::to_owned).collect()
}

pub fn obligations(input: &Input) -> String {
    session()
        .export(input, &ExportRequest::new(ExportFormat::Smt2, 0), |_| {})
        .unwrap()
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_each_proof_and_refuses_it_without_a_lemma() {
    let inputs = samples()
        .map(Input::Statements)
        .into_iter()
        .chain([Input::File(project("tests/models/votes.pyv"))]);
    for (number, input) in inputs.enumerate() {
        let script = obligations(&input);
        let answers = z3(&script);
        assert!(
            answers.len() == script.matches("(check-sat)").count()
                && answers.iter().all(|answer| answer == "unsat"),
            "{answers:?}\n{script}"
        );
        // Those with one bad set have a minimal set of lemmas.
        for lemma in
            (2..=script.matches("(define-fun lemma_").count()).filter(|_| [3, 4].contains(&number))
        {
            assert!(
                z3(&script.replace(&format!("(assert lemma_{lemma})\n"), ""))
                    .contains(&"sat".to_owned()),
                "{lemma} of {script}"
            );
        }
    }
}

#[test]
fn logic_proves_symmetries_that_the_text_does_not_show() {
    for (rules, pattern) in [
        (
            "rule meet(p, q: node) when p < q || q < p { p.friend := q; }",
            "symmetric",
        ),
        // Only a lemma shows that the second rule never fires.
        (
            "rule meet(p, q: node) when p != q { p.friend := q; }
            rule vain(p: node) when p.friend == p && p == first(node) { p.friend := none; }",
            "symmetric",
        ),
        (
            "rule meet(p, q: node) when p.side == left && q.side == right { p.friend := q; }
            rule greet(p, q: node) when p.side != left && q.side != p.side { p.friend := q; }",
            "rename(side, left, right)",
        ),
        (
            "rule meet(p, q: node) when q == next(p) || p == next(q) { p.friend := q; }",
            "reflect",
        ),
    ] {
        let judged = run(&format!(
            "protocol friends {{ process node {{ friend: node? = none; side: {{left, right}}; }} {rules} }} verify {pattern};"
        ));
        assert_eq!(judged.verdicts(), ["holds"], "{rules}{}", judged.text);
    }
}

#[test]
fn all_of_a_role_is_a_majority() {
    let proved = run(
        "protocol up { process node { is_up: bool = true; friend: node? = none; }
        rule meet(p, q: node) { p.friend := q; }
        invariant most = 2 * count(p in node: p.is_up) > size(node); } prove;",
    );
    assert_eq!(proved.succeeds().json[0]["method"], "lemmas");
}

/// It is violated only where the type has more than so many values.
fn counting_to(limit: usize) -> String {
    format!(
        "protocol clock {{ type time: ordered; shared now: time = first(time); shared ticks: 0..{limit} = 0;
        rule tick when ticks < {limit} {{ now := next(now); ticks := ticks + 1; }}
        invariant early = ticks < {limit}; }} prove early;"
    )
}

#[test]
fn a_bug_that_needs_many_values_is_found_or_its_rule_is_named() {
    let found = run(&counting_to(14)).json.remove(0);
    assert!(
        found["verdict"] == "unsafe" && found["sizes"]["time"] == 15,
        "{found}"
    );
    let stuck = run(&counting_to(30));
    assert_eq!(stuck.verdicts(), ["unknown"]);
    assert!(
        stuck.text.contains("that `tick` keeps them"),
        "{}",
        stuck.text
    );
}

#[test]
fn a_random_run_of_a_large_instance_is_shown_without_needless_steps() {
    let found = run(
        "protocol crowd { process node { friends: set of node = {}; is_popular: bool = false; }
        rule meet(p, q: node) when p != q { p.friends := p.friends + {q}; }
        rule boast(p: node) when size(p.friends) >= 5 { p.is_popular := true; }
        bad rivals = count(p in node: p.is_popular) >= 2; } prove;",
    );
    assert!(
        found.text.contains("in 12 steps, with 6 processes"),
        "{}",
        found.text
    );
    assert_eq!(found.json[0]["is_least"], false);
}

#[test]
fn a_lemma_has_values_in_the_place_of_variables() {
    let proved = on_example("ticket_lock", "prove;")
        .succeeds()
        .json
        .remove(0);
    assert!(
        lemmas_of(&proved)
            .iter()
            .all(|lemma| !lemma.contains("in number")),
        "{proved}"
    );
}

#[test]
fn lemmas_are_shown_with_the_comments_of_their_own_file() {
    let (path, shown) = (project("tests/models/votes.pyv"), "prove; show invariant;");
    let shown = run_inputs(&[Input::File(path), Input::Statements(shown.to_owned())]).text;
    let proof = &shown[shown.find("# show invariant").unwrap()..];
    on_mypyvy(&(read("tests/models/votes.pyv") + proof)).succeeds();
}

#[test]
fn lemmas_are_sought_where_the_sampled_instances_cannot_start() {
    let lonely = on_mypyvy(
        "sort s mutable relation r(s) mutable relation q(s) init forall X:s, Y:s. X = Y init !r(X) & !q(X)
        transition t(a: s) modifies r q(a) & (new(r(X)) <-> X = a) safety !r(X)",
    );
    assert_eq!(lonely.verdicts(), ["safe"], "{}", lonely.text);
}

#[test]
fn a_fault_that_only_follows_another_is_not_reported() {
    let hidden = run("protocol early { shared chosen: node? = none; process node { waiting: queue[2] of node = {}; }
        rule serve { do { pop(chosen.waiting); } } } prove undefined; prove out_of_range;");
    assert_eq!(
        hidden.verdicts(),
        ["unsafe", "safe"],
        "{}",
        hidden.diagnostics
    );
}

#[test]
fn a_lemma_that_would_go_wrong_as_it_stands_is_printed_with_guards() {
    for (items, guard) in [
        (
            "type rank: ordered; shared low: rank = first(rank); shared high: rank = first(rank);
            rule raise { high := next(low); } rule follow { low := high; }",
            "next(low) < high",
        ),
        (
            "shared at: 0..3?; shared marks: array[0..2] of bool = false;
            rule mark(i: 0..2) when at != i { marks[i] := true; }",
            "marks[at]",
        ),
        (
            "rule light(p: node) when forall q in node: q.link != p { p.on := true; }",
            "p.link.link.on",
        ),
        (
            "strict; shared mood: {calm, wild}? = none; shared seen: {calm, wild}? = none;
            rule wake { mood := calm; } rule note { seen := mood; }",
            "seen == wild || seen != mood",
        ),
    ] {
        let protocol = format!(
            "protocol t {{ process node {{ on: bool = false; link: node? = none; }}
            shared slipped: bool = false; {items}
            rule tie(p, q: node) when !q.on {{ p.link := q; }}
            rule slip(p: node) when {guard} {{ slipped := true; }}
            invariant helper = !enabled(slip); bad fallen = slipped; }}"
        );
        let ran = run(&format!("{protocol} prove fallen; show invariant;")).succeeds();
        let shown = ran
            .text
            .lines()
            .filter_map(|line| line.strip_prefix("invariant lemma = "));
        let printed = Vec::from_iter(shown.map(|lemma| lemma.trim_end_matches(';')));
        assert!(!printed.is_empty(), "{protocol}");
        let pasted = with_lemmas(&protocol, &printed);
        run(&format!(
            "{pasted} explore lemma at 3 expect safe; prove lemma expect safe;"
        ))
        .succeeds();
    }
}

#[test]
fn an_invariant_that_is_left_out_is_named_with_the_reason() {
    let helper = "type crowd = set of client;
        invariant handed_out = forall n in number: serving <= n && n < fresh =>
          exists s in crowd: s != {} && forall p in s: p.pc != idle && p.held == n;";
    let text =
        read("examples/ticket_lock.sym").replace("  bad clash", &format!("{helper} bad clash"));
    let mut options = regsym::Options::default();
    (options.timeout, options.max_steps) = (None, Some(200_000_000));
    let protocol = &text[..text.rfind("\n}").unwrap() + 2];
    let ran = crate::support::run_in(
        &mut regsym::Session::new(options),
        &format!("{protocol} prove deadlock;"),
    );
    assert!(
        ran.json[0]["left_out"]["handed_out"].is_string(),
        "{}",
        ran.text
    );
    assert!(
        ran.text
            .contains("`handed_out` is left out, as lemmas cannot say it")
    );
}
