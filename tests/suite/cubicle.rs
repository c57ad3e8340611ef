//! Cubicle's files mean here what they mean there.

use crate::support::{Run, contents, run_inputs};

fn cubicle(text: &str) -> Run {
    run_inputs(&[contents("model.cub", text)])
}

#[test]
fn cubicles_cases_take_the_first_match_and_read_the_old_state() {
    let model = |bad: &str| {
        cubicle(&format!(
            "(* nested (* comment *) *) type t = A | B | C
             var X : t  array S[proc] : t
             init (z) {{ S[z] = A && X = B }}
             predicate both(x, y) {{ S[x] = B && S[y] = C }}
             unsafe (x y) {{ {bad} }}
             transition go (p) requires {{ S[p] = A && forall_other j. S[j] = A }}
             {{ let v = X in X := C; S[j] := case | j = p : v | S[j] = A : C | j = p : C }}"
        ))
    };
    assert_eq!(model("both(x, y)").verdicts(), ["unsafe"]);
    assert_eq!(model("S[x] = B && not S[y] = C").verdicts(), ["safe"]);
}

#[test]
fn two_of_cubicles_pointers_can_differ_while_they_name_no_process() {
    let model = |init: &str| {
        cubicle(&format!(
            "var X : proc var Y : proc array S[proc] : bool init (z) {{ X <> z && Y <> z {init} \
             }} unsafe {{ X <> Y }}"
        ))
    };
    assert_eq!(
        [model("").verdicts(), model("&& X = Y").verdicts()],
        [["unsafe"], ["safe"]]
    );
}

#[test]
fn an_array_of_processes_can_name_others_that_all_differ() {
    let model = |init: &str| {
        cubicle(&format!(
            "array P[proc] : proc init (x y) {{ P[x] <> y {init} }} unsafe (x y z) {{ P[x] <> P[y] && P[y] <> P[z] && P[x] <> P[z] }}"
        ))
    };
    assert_eq!(model("").json[0]["sizes"]["proc"], 6);
    assert_ne!(model("&& P[x] = P[y]").verdicts(), ["unsafe"]);
}

#[test]
fn a_case_over_two_indices_reads_the_old_state() {
    let model = |bad: &str| {
        cubicle(&format!(
            "array M[proc, proc] : bool init (x y) {{ M[x, y] = False }} unsafe (x y) {{ {bad} }}
         transition row (z) {{ M[i, j] := case | i = z : True | _ : M[j, i] }}"
        ))
    };
    assert_eq!(
        model("M[x, y] = True && M[y, x] = False").json[0]["run"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_eq!(
        model("M[x, y] = True && M[x, x] = False && M[y, y] = True").json[0]["run"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn errors_in_a_cubicle_file_point_into_it() {
    cubicle("type t = A\nvar X : t\nvar Y : bool\nunsafe { X = Y }").is_refused_with("model.cub:4");
    cubicle("var X : real").is_refused_with("the type `real`");
    cubicle("var X : bool transition t () { X = True }").is_refused_with("unexpected `=`");
}

#[test]
fn pointers_of_cubicle_that_are_compared_give_no_state_twice() {
    let model = "var X : proc\nvar Y : proc\ninit (z) { X = z && Y = z }\nunsafe { X <> Y && X = Y }\ntransition t () { X := . }";
    let inputs = [
        contents("m.cub", model),
        regsym::Input::Statements("explore at 1;".to_owned()),
    ];
    // X is the process, or one of two others.
    assert_eq!(run_inputs(&inputs).succeeds().json[1]["states"], 3);
}

const TWO_STATES: &str = "type st = Idle | Crit  array A[proc] : st";

#[test]
fn a_value_that_no_case_matches_is_any_and_gets_a_warning() {
    let model = |default: &str| {
        cubicle(&format!(
            "{TWO_STATES} init (z) {{ A[z] = Idle }} unsafe (x y) {{ A[x] = Crit && A[y] = Crit }}
             transition go (x) requires {{ forall_other k. A[k] = Idle }}
             {{ A[j] := case | j = x : Crit {default} }}"
        ))
    };
    let (open, closed) = (model(""), model("| _ : A[j]"));
    assert_eq!([open.verdicts(), closed.verdicts()], [["unsafe"], ["safe"]]);
    assert!(open.diagnostics.contains("has no `_`") && closed.diagnostics.is_empty());

    let shared = "var B : bool  init { B = False }  unsafe { B = True }
        transition go () { B := case | B = True : False }";
    assert_eq!(cubicle(shared).verdicts(), ["unsafe"]);
    let pointers = "var P : proc  var Q : proc  init { P = Q }  unsafe { P <> Q }
        transition go (x) { P := case | Q = x : x }";
    assert_eq!(cubicle(pointers).verdicts(), ["unsafe"]);
}

#[test]
fn a_call_means_the_latest_definition_before_it() {
    let verdict = |before: &str, after: &str| {
        let model = format!(
            "{TWO_STATES} init (z) {{ A[z] = Idle }} unsafe (x) {{ A[x] = Crit }}
             {before} transition go (x) requires {{ ready(x) }} {{ A[x] := Crit }} {after}"
        );
        cubicle(&model).verdicts()[0].to_owned()
    };
    let idle = "predicate ready (p) { A[p] = Idle }";
    let critical = "predicate ready (p) { A[p] = Crit }";
    assert_eq!(verdict(idle, critical), "unsafe");
    assert_eq!(verdict(critical, idle), "safe");
    assert_eq!(verdict(&format!("{idle} {critical}"), ""), "safe");
    let negated = "predicate ready (p) { not ready(p) }";
    assert_eq!(verdict(&format!("{critical} {negated}"), ""), "unsafe");
    // `inner` keeps the meaning that it had where `ready` was defined.
    let nested = "predicate inner (p) { A[p] = Idle }  predicate ready (p) { inner(p) }
        predicate inner (p) { false }";
    assert_eq!(verdict(nested, ""), "unsafe");
    let free = "predicate inner () { A[x] = Idle }  predicate ready (p) { inner() }";
    assert_eq!(verdict(free, ""), "unsafe");
}

#[test]
fn a_pointer_may_name_no_process_under_number_procs() {
    let model = |init: &str, update: &str, guard: &str| {
        cubicle(&format!(
            "number_procs 2  var P : proc  var Q : proc  var B : bool
             init (z) {{ B = False {init} }}  unsafe {{ B = True }}
             transition move (x) {{ {update} }}
             transition go () requires {{ {guard} }} {{ B := True }}"
        ))
    };
    let outside = "P <> #1 && P <> #2";
    for (init, update, verdict) in [
        ("", "", "unsafe"),
        ("&& P <> z", "", "unsafe"),
        ("&& P = #1", "P := .", "unsafe"),
        ("&& P = #1", "let v = Q in P := v", "unsafe"),
        (
            "&& P = #1 && Q = #1",
            "P := Q; Q := case | x = #1 : x",
            "unsafe",
        ),
        ("&& (P = #1 || #2 = P) && Q = #1", "P := Q; Q := x", "safe"),
    ] {
        let result = model(init, update, outside);
        assert_eq!(result.verdicts(), [verdict], "{init} {update}");
    }
    assert_eq!(
        model("&& P = #1", "P := x", "#1 < P").verdicts(),
        ["unsafe"]
    );
    model("", "P := x", "#1 < P").is_refused_with("may name none of the processes");
}

#[test]
fn an_exists_that_opens_a_bad_set_adds_parameters() {
    let verdict = |block: &str| {
        let model = format!(
            "{TWO_STATES} var L : bool  init (z) {{ A[z] = Idle && L = False }}
             predicate rival (p) {{ exists y. A[p] = Crit && A[y] = Crit }}
             {block}
             transition enter (x) requires {{ L = False }} {{ A[x] := Crit; L := True }}"
        );
        cubicle(&model).verdicts()[0].to_owned()
    };
    for (block, expected) in [
        (
            "unsafe (x) { exists y. A[x] = Crit && A[y] = Crit }",
            "safe",
        ),
        ("invariant (x) { rival(x) }", "safe"),
        (
            "unsafe { exists x. exists y. A[x] = Crit && A[y] = Crit }",
            "safe",
        ),
        (
            "unsafe (x) { A[x] = Crit && exists y. A[y] = Crit }",
            "unsafe",
        ),
        (
            "unsafe { exists y. A[y] = Crit && forall_other k. A[k] = Idle }",
            "unsafe",
        ),
    ] {
        assert_eq!(verdict(block), expected, "{block}");
    }
}

#[test]
fn a_long_flat_formula_is_no_nesting() {
    let model = |formula: String| {
        cubicle(&format!(
            "var B : bool  init {{ B = False }}  unsafe {{ {formula} B = False }}"
        ))
    };
    for conjunct in [
        "not B = True && ",
        "(not B = True) && ",
        "(B = True => B = False) && ",
        "if B = True then false else not false && ",
        "(forall x. B = False) && ",
    ] {
        assert_eq!(model(conjunct.repeat(600)).verdicts(), ["unsafe"]);
    }
    for opener in [
        "not ",
        "(",
        "not forall x. true && ",
        "true => ",
        "if true then true && true else ",
        "if true && ",
    ] {
        model(opener.repeat(100_000)).is_refused_with("500 levels of nesting");
    }
}
