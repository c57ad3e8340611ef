//! Files of other tools that are easy to misread, and options that are easy to ignore.

use crate::support::{Run, contents, regsym, run_inputs};

fn read(name: &str, text: &str) -> Run {
    run_inputs(&[contents(name, text)])
}

/// `a` can be raised, and then come some declarations.
fn raising(declarations: &str) -> Run {
    let head = "sort s mutable relation a init !a transition go() modifies a new(a)";
    read("m.pyv", &format!("{head}\n{declarations}"))
}

#[test]
fn no_claim_goes_missing_with_a_theorem_or_a_trace() {
    for skipped in [
        "  theorem a | !a",
        "twostate theorem [t] safety & a -> safety'",
        "theorem forall X:s. X = X ->\nsafety",
        "  theorem a theorem !a  sat trace { go assert safety }",
        "theorem 1 > 0",
    ] {
        let ran = raising(&format!("{skipped}  safety [p] !a"));
        assert_eq!(ran.verdicts(), ["unsafe"], "{skipped}{}", ran.diagnostics);
    }
    raising("sat trace { go \nsafety !a").is_refused_with("unexpected `{`");
    raising("sat trace { go \nsafety !a\nsat trace { go }").is_refused_with("unexpected `{`");
}

#[test]
fn only_what_a_transition_modifies_has_a_next_value() {
    let with = |formula: &str| {
        raising(&format!(
            "mutable relation b immutable relation c mutable relation r(s) mutable constant k: s
            derived relation both: both <-> a & b
            definition also() = b
            transition more() modifies a, r {formula}
            safety true"
        ))
    };
    for formula in ["new(a) & new(b)", "b'", "new(also)", "new(r(k))"] {
        with(formula).is_refused_with("is not in `modifies`");
    }
    for formula in ["new(a & c)", "new(both)", "r'(k)"] {
        with(formula).succeeds();
    }
}

#[test]
fn a_free_variable_of_a_derived_relation_is_bound_round_its_whole_formula() {
    let linking = |formula: &str| {
        let text = format!(
            "sort s mutable relation link(s, s)
            derived relation full(s): {formula}
            init !link(X, Y)
            transition go(a: s, b: s) modifies link new(link(X, Y)) <-> link(X, Y) | X = a & Y = b
            safety link(X, Y) -> full(X)"
        );
        read("m.pyv", &text).verdicts().concat()
    };
    assert_eq!(linking("full(X) <-> link(X, Y)"), "safe");
    assert_eq!(linking("full(X) <-> forall Y. link(X, Y)"), "unsafe");
}

fn murphi(name: &str, text: &str) -> Run {
    read(&format!("{name}.m"), text)
}

#[test]
fn a_wide_local_range_keeps_its_width() {
    let stepping = |most: &str| {
        murphi("wide", &format!(
            "var n: 0..3; startstate n := 0; end;
            rule true ==> var big: 0..{most}; begin big := n * 300000; n := (big / 300000 + 1) % 4; end;"
        ))
    };
    assert_eq!(stepping("1000000").verdicts(), ["safe"; 2]);
    assert_eq!(stepping("2000000000").verdicts(), ["safe"; 2]);
    assert_eq!(stepping("899999").verdicts()[0], "unsafe");
    let cut = stepping("4294967295");
    assert_eq!(cut.verdicts(), ["safe"; 2]);
    assert!(cut.diagnostics.contains("this range is cut"));
}

#[test]
fn a_number_past_32_bits_is_a_fault_that_spin_is_not_asked_about() {
    let model = "type node: scalarset(2); var n: 0..1; on: array[node] of boolean;
        startstate n := 1; for p: node do on[p] := false; end; end;
        rule true ==> var big: 0..2000000000; begin big := n * 65536; big := big * big; n := 0; end;";
    assert_eq!(murphi("square", model).verdicts()[0], "unsafe");
    let exported = regsym(&["export", "-", "--format", "promela"], model);
    assert!(
        exported.out.is_empty() && exported.err.contains("32 bits"),
        "{}",
        exported.err
    );
}

#[test]
fn a_wide_range_is_never_listed() {
    let text = "protocol p { shared n: 0..1 = 0; rule r { do { var big: 0..1000 * 1000000 = 0; big := any; } } }";
    read("p.sym", text).is_refused_with("the limit of 1000000 values");
}

#[test]
fn what_cmurphi_and_rumur_read_differently_gets_a_warning() {
    let passing = |parameter: &str, body: &str| {
        murphi(
            "passing",
            &format!(
                "type pair: record a: 0..1; end; var x: pair; y: 0..1;
            procedure f({parameter}); begin {body} end;
            startstate x.a := 0; y := 0; end;
            rule true ==> f(x); end;"
            ),
        )
        .diagnostics
    };
    assert!(passing("p: pair", "x.a := 1; y := p.a;").contains("Rumur"));
    assert_eq!(passing("var p: pair", "x.a := 1; y := p.a;"), "");
    assert_eq!(passing("p: pair", "y := p.a;"), "");
    let starting = |number: &str| {
        murphi(
            "octal",
            &format!("var n: 0..20; startstate n := {number}; end; rule true ==> n := n; end;"),
        )
        .diagnostics
    };
    assert!(starting("010").contains("Rumur"));
    assert_eq!(starting("07") + &starting("10") + &starting("0"), "");
}

#[test]
fn a_constant_that_no_input_has_is_not_ignored() {
    let stderr = |arguments: &[&str]| {
        let output = regsym(&[arguments, &["--const", "N=2"]].concat(), "");
        (
            output.code,
            output.err.contains("no constant is called `N`"),
        )
    };
    let lock = "examples/ticket_lock.sym";
    assert_eq!(stderr(&["run", lock]), (Some(2), true));
    assert_eq!(
        stderr(&["export", lock, "--at", "2", "--format", "murphi"]),
        (Some(2), true)
    );
    assert!(stderr(&["check", lock]).1);
    assert!(stderr(&["run", "-e", "let x = swap;"]).1);
}

#[test]
fn a_file_that_asks_nothing_says_so() {
    let noted = |text: &str| {
        let output = regsym(&["run", "-"], text);
        assert_eq!(output.code, Some(0));
        output.err.contains("nothing was asked")
    };
    let flip = "protocol t { shared a: bool = true; shared b: bool = false;
        rule flip { a := b; b := a; } invariant differ = a == !b && b != !!a; }";
    assert!(noted(flip));
    assert!(!noted(&format!("{flip} prove expect safe;")));
}
