//! Files of other tools that are easy to misread, and options that are easy to ignore.

use crate::support::{Run, contents, run_inputs};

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
