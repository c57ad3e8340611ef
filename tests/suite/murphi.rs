//! Reading Murphi, and the parts of the language that it needs.

use crate::support::{Run, contents, project, regsym, run, run_inputs, session};
use regsym::Input;

pub fn on_murphi(text: &str, statements: &str) -> Run {
    run_inputs(&[
        contents("model.m", text),
        Input::Statements(statements.to_owned()),
    ])
}

fn imported(name: &str, statements: &str) -> Run {
    run(&format!(
        "import \"{}\"; {statements}",
        project(&format!("tests/models/{name}.m")).display()
    ))
}

/// The bad set that a model with the variables `x` and `y` reaches, if any.
fn fault_of(rules: &str) -> Option<String> {
    let text = format!("var x, y: 0..3; startstate x := 0; end; {rules}");
    let run = on_murphi(&text, "");
    let first = run.json.first().expect(&run.diagnostics);
    first["bad"].as_str().map(str::to_owned)
}

#[test]
fn a_file_runs_as_in_murphi_and_so_does_its_conversion() {
    let path = project("tests/models/tickets.m");
    let direct = run_inputs(&[Input::File(path.clone())]).succeeds();
    assert_eq!(direct.verdicts(), ["safe", "safe"]);
    assert_eq!(direct.json[1]["subject"], "deadlock");
    let converted = session().convert(&Input::File(path), |_| {}).unwrap();
    for kept in [
        "procedure send(",
        "function served",
        "rule 'take back'",
        "union(",
    ] {
        assert!(converted.contains(kept), "{converted}");
    }
    assert_eq!(run(&converted).json[0]["states"], direct.json[0]["states"]);
    let counts = imported(
        "tickets",
        "explore; explore modulo declared; verify declared;",
    )
    .succeeds();
    assert_eq!(counts.json[1]["states"], direct.json[0]["states"]);
    assert!(counts.json[0]["states"].as_u64() > counts.json[1]["states"].as_u64());
}

#[test]
fn a_constant_can_be_changed_and_a_misspelt_one_is_refused() {
    let with = |setting| regsym(&["run", "tests/models/tickets.m", "--const", setting], "");
    let full = with("CLIENTS=4");
    assert!(
        full.code == Some(1) && full.out.contains("the network is full"),
        "{}",
        full.out
    );
    let misspelt = with("CLEINTS=4");
    assert!(
        misspelt.code == Some(2) && misspelt.err.contains("CLEINTS"),
        "{}",
        misspelt.err
    );
}

#[test]
fn a_loop_that_takes_the_first_free_node_breaks_the_declaration() {
    let verified = imported("first_free", "verify declared; explore reduced; explore;");
    assert_eq!(verified.verdicts(), ["fails", "safe", "safe"]);
    assert_eq!(verified.json[0]["witness"]["rule"], "allocate");
    assert!(
        verified.text.contains("`for n in node` on line 9"),
        "{}",
        verified.text
    );
    assert_eq!(verified.json[1]["states"], 8);
    assert_eq!(verified.json[2]["states"], 8);
    assert!(
        regsym(&["check", "tests/models/first_free.m"], "")
            .out
            .contains("has no match")
    );
}

#[test]
fn symmetry_is_found_where_none_is_declared() {
    let text =
        "type id: 1..4; var on: array [id] of boolean; startstate for i: id do on[i] := false; end; end;
        ruleset i: id do rule on[i] := true; end; end; invariant true;";
    assert_eq!(on_murphi(text, "").json[0]["states"], 5);
}

#[test]
fn a_size_is_any_number_unless_something_else_depends_on_it() {
    let lock = |extra: &str| {
        let text = format!(
            "const N: 2; type id: scalarset(N); var inside: array [id] of boolean; free: boolean; {extra}
            startstate free := true; for i: id do inside[i] := false; end; end;
            ruleset i: id do rule free ==> free := false; inside[i] := true; end;
                rule inside[i] ==> free := true; inside[i] := false; end; end;
            invariant \"mutex\" forall i: id do forall j: id do inside[i] & inside[j] -> i = j end end;"
        );
        let mut run = on_murphi(&text, "prove mutex;").succeeds();
        (run.json.pop().unwrap(), run.text)
    };
    let (open, text) = lock("");
    assert!(
        open.get("fixed_sizes").is_none() && text.contains("for every number of processes"),
        "{text}"
    );
    let (fixed, text) = lock("spare: 0..N;");
    assert!(
        fixed["fixed_sizes"]["id"] == 2 && text.contains("for 2 processes"),
        "{text}"
    );
}

#[test]
fn what_ends_a_check_in_murphi_is_a_bad_set() {
    for (rules, expected) in [
        ("rule x := x + 1; end;", Some("out_of_range")),
        ("rule x := y + 1; end;", Some("undefined")),
        ("rule y = 0 ==> x := 1; end;", Some("undefined")),
        ("rule x := y; end;", None),
        ("rule x = 1 & y = 0 ==> x := 2; end;", None),
        ("rule assert x = 1 \"no\"; end;", Some("assertion")),
        (
            "rule if x = 0 then error \"stop\"; end; end;",
            Some("assertion"),
        ),
        ("rule x := 1 / x; end;", Some("out_of_range")),
        ("rule clear y; x := y; end; invariant \"zero\" x = 0;", None),
        (
            "rule y := (x - 3) / 2 + 1; end; invariant \"truncates\" isundefined(y) | y = 0;",
            None,
        ),
        (
            "rule y := (x - 3) % 2 + 1; end; invariant \"truncates\" isundefined(y) | y = 0;",
            None,
        ),
        (
            "rule x := 0; while x < 3 do x := x + 1; end; end; invariant \"ends\" x = 0 | x = 3;",
            None,
        ),
    ] {
        assert_eq!(fault_of(rules).as_deref(), expected, "{rules}");
    }
}

#[test]
fn references_are_fixed_when_they_are_entered() {
    let text = "var a: array [0..1] of 0..1; i: 0..1;
        procedure set(var v: 0..1); begin i := 1; v := 1; end;
        startstate a[0] := 0; a[1] := 0; i := 0; end;
        rule i = 0 ==> set(a[i]); end;
        rule i = 0 ==> alias v: a[i] do i := 1; v := 1; end; end;
        invariant \"first only\" a[1] = 0 & a[0] = i;";
    let run = on_murphi(text, "explore;");
    assert_eq!(run.verdicts(), ["safe", "unsafe", "safe"]);
    assert_eq!(run.json[2]["states"], 2);
}

#[test]
fn what_is_left_out_is_refused_by_name_and_place() {
    for (text, wanted) in [
        (
            "var x: boolean;\nr: real(4, 10); startstate x := true; end;",
            "real",
        ),
        (
            "var x: boolean;\nprocedure p(); begin p(); end; startstate x := true; p(); end;",
            "`p`",
        ),
        ("var x: boolean;\nstartstate x := z; end;", "`z`"),
        ("var x: enum { a };\nstartstate x := 1; end;", "model.m"),
    ] {
        let run = on_murphi(text, "");
        run.is_refused_with(wanted);
        run.is_refused_with("model.m:2");
    }
}

#[test]
fn the_words_that_murphi_needs_are_still_names() {
    let text = "protocol p { type t = {start, var, alias, assert, while, return, strict, function};
        shared procedure: t = start; shared size: bool = false;
        rule start(while: t) { procedure := while; size := true; } } explore;";
    assert_eq!(run(text).succeeds().json[0]["states"], 9);
}

#[test]
fn rumurs_signs_and_omissions_are_read() {
    let model = |claim: &str| {
        format!(
            "const LOW, ZERO: 0 HIGH: 0x2
             type level: LOW..HIGH
             var n: level marks: array [1..1] of boolean
             startstate n := ZERO; marks[1] := false end
             rule 3 “up” n < HIGH ∧ ¬marks[1] ==> n := n + 1; if HIGH ≥ 3 then marks[2] := true end end
             rule n ≠ LOW ==> n := LOW end
             assert \"claim\" ∀ i: level do i ≤ n → {claim} end"
        )
    };
    assert_eq!(on_murphi(&model("i ≤ 2"), "").verdicts(), ["safe"; 2]);
    assert_eq!(on_murphi(&model("i ≤ 1"), "").json[0]["bad"], "claim");
}

#[test]
fn rumurs_properties_are_decided_when_the_file_is_run() {
    let verdicts = |items: &str| {
        let run = on_murphi(
            &format!(
                "var n: 0..3; startstate n := 0; end;
                 rule n < 3 ==> n := n + 1; cover \"leaves one\" n = 2; end; rule n = 2 ==> n := 0; end; {items}"
            ),
            "",
        );
        let verdict = |name: &str| {
            let outcome = run.json.iter().find(|outcome| outcome["subject"] == name);
            outcome.expect(&run.diagnostics)["verdict"].clone()
        };
        ["top", "home", "leaves one"].map(verdict)
    };
    let goals = "cover \"top\" n = 3; liveness \"home\" n = 0;";
    assert_eq!(verdicts(goals), ["holds", "fails", "holds"]);
    assert_eq!(
        verdicts(&format!("{goals} assume n < 3;")),
        ["fails", "holds", "holds"]
    );
}

#[test]
fn a_goal_that_reads_an_undefined_value_is_a_fault() {
    for word in ["cover", "liveness"] {
        assert_eq!(
            fault_of(&format!("rule y := 1; end; {word} y = 1;")).as_deref(),
            Some("undefined")
        );
        assert_eq!(
            fault_of(&format!("rule x := 1; y := 1; end; {word} x = 1 & y = 1;")),
            None
        );
    }
}

#[test]
fn a_start_whose_loop_leaves_the_last_value_is_proved() {
    let verdict = |copy: &str| {
        let text = format!(
            "type node: scalarset(2); value: scalarset(2); var memory, latest: value; next: array [node] of node;
             startstate for v: value do memory := v; end; {copy}; for p: node do next[p] := p; end; end;
             ruleset v: value; p: node; q: node do rule memory := v; latest := v; next[p] := q; end; end;
             invariant \"fresh\" memory = latest;"
        );
        on_murphi(&text, "prove fresh;").json.pop().unwrap()["verdict"].clone()
    };
    assert_eq!(verdict("latest := memory"), "safe");
    assert_eq!(verdict("for v: value do latest := v; end"), "safe");
    assert_eq!(verdict("clear latest"), "unsafe");
}
