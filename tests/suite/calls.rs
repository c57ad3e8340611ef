//! Routines whose calls share one body.

use crate::murphi::on_murphi;
use crate::support::run;

/// Each layer picks one of ten calls of the next, so the last would be written out 10⁹ times.
fn layers(parameters: &str, arguments: &str, innermost: &str) -> String {
    let layer = |number: usize| {
        let call = |case| {
            format!(
                "if turn == {case} {{ layer{}({arguments}); }} else ",
                number - 1
            )
        };
        format!(
            "procedure layer{number}({parameters}) {{ {}{{ }} }}\n",
            String::from_iter((0..10).map(call))
        )
    };
    format!(
        "shared turn: 0..9 = 0; rule tick {{ turn := (turn + 1) % 10; }}
        procedure layer0({parameters}) {{ {innermost} }} {}",
        String::from_iter((1..=9).map(layer))
    )
}

fn sending(innermost: &str) -> String {
    format!(
        "protocol t {{
          shared last: node? = none;
          process node {{ wants: bool = false; told: bool = false; }}
          {}
          rule ask(p: node) {{ p.wants := !p.wants; }}
          rule tell {{ do {{ for q in node {{ if q.wants {{ layer9(q); }} }} }} }}
          bad stray = exists p in node: last == p && !p.told;
        }}",
        layers("q: node", "q", innermost)
    )
}

#[test]
fn deep_layers_of_calls_are_explored_and_keep_their_symmetry() {
    let deep = run(
        &(sending("q.told := true;") + "explore at 3; verify symmetric; explore at 3 reduced;")
    )
    .succeeds();
    assert_eq!(deep.verdicts(), ["safe", "holds", "safe"]);
    assert_eq!(
        [&deep.json[0]["states"], &deep.json[2]["states"]],
        [640, 200]
    );
}

#[test]
fn a_loop_keeps_its_order_where_a_deep_call_makes_that_matter() {
    let deep = run(&(sending("q.told := true; last := q;") + "verify symmetric;"));
    assert_eq!(deep.verdicts(), ["fails"], "{}", deep.diagnostics);
}

#[test]
fn a_deep_call_writes_through_a_reference_and_meets_its_faults() {
    let items = layers(
        "var out: 0..3, step: 1..2",
        "out, step",
        "out := out + step;",
    );
    let deep = run(&format!(
        "protocol t {{ shared a: 0..3 = 0; shared b: 0..3 = 0; {items}
          rule small when a < 3 {{ do {{ layer9(a, 1); }} }}
          rule large when a == 3 {{ do {{ layer9(b, 2); }} }}
        }} explore out_of_range;"
    ));
    assert_eq!(deep.verdicts(), ["unsafe"], "{}", deep.diagnostics);
    assert!(deep.text.contains("is reached in 4 steps"), "{}", deep.text);
}

#[test]
fn a_call_that_would_run_for_ages_meets_the_limit() {
    let layer = |number: usize| format!("procedure p{number}() {{ p{0}(); p{0}(); }}", number - 1);
    let text = format!(
        "protocol t {{ shared x: bool = false; procedure p0() {{ x := !x; }} {} rule r {{ do {{ p60(); }} }} }} explore;",
        String::from_iter((1..=60).map(layer))
    );
    let mut options = regsym::Options::default();
    options.max_steps = Some(1_000_000);
    let ended = crate::support::run_in(&mut regsym::Session::new(options), &text);
    assert!(
        ended.text.contains("Stopped"),
        "{}{}",
        ended.text,
        ended.diagnostics
    );
}

#[test]
fn an_unused_procedure_of_a_murphi_file_is_checked() {
    let model = |value: &str| {
        format!(
            "var x: 0..3; procedure unused(); begin x := {value}; end; startstate x := 0; end; rule x := 1 - x; end;"
        )
    };
    on_murphi(&model("2"), "").succeeds();
    on_murphi(&model("true"), "").is_refused_with("expected");
}
