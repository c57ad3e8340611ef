//! Small files that would be huge if they were written out. Steps stand in for time, so that no test is timed.

use crate::lemmas::{obligations, z3};
use crate::support::{Run, run_in};
use regsym::{Input, Options, Session};

/// A pointer keeps automata out of it.
fn protocol(items: &str) -> String {
    format!(
        "protocol t {{
          process node {{ x: bool = false; p: node? = none; }}
          rule link(a, b: node) {{ a.p := b; }}
          {items}
        }}"
    )
}

fn proved(items: &str, set: &str) -> Run {
    proved_within(300_000_000, 256 << 20, items, set)
}

fn proved_within(steps: u64, bytes: usize, items: &str, set: &str) -> Run {
    let mut options = Options::default();
    (options.timeout, options.max_steps, options.max_size) = (None, Some(steps), bytes);
    run_in(
        &mut Session::new(options),
        &format!("{} prove {set};", protocol(items)),
    )
}

#[test]
fn a_chain_of_functions_with_faults_is_proved() {
    let chain = String::from_iter((1..=30).map(|n| {
        let inner = n - 1;
        format!("function f{n}(a: node): bool {{ var t: bool = a.p.x || f{inner}(a); assert !t || a.p.x; return t; }}")
    }));
    let items = |guard: &str| {
        format!(
            "function f0(a: node): bool {{ var t: bool = a.x; return t; }} {chain}
            rule g(a: node) when {guard} {{ a.x := true; }}
            invariant i = forall a in node: !a.x;"
        )
    };
    assert_eq!(proved(&items("f30(a)"), "i").verdicts(), ["safe"]);
    assert_eq!(proved(&items("!f30(a)"), "i").verdicts(), ["unsafe"]);
}

/// Its rule reads back each of 80 assignments, which come to nothing together, and then does what `last` says.
fn many_branches(last: &str) -> String {
    let branches = "if u { v := !v; } if v { u := !u; } ".repeat(39);
    format!(
        "shared u: bool = false; shared v: bool = true;
        rule g {{ do {{ {branches} {last} }} }}
        rule idle when u && !v {{ }}"
    )
}

#[test]
fn a_deadlock_behind_many_branches_is_decided() {
    let proof = proved(&many_branches("v := !v;"), "deadlock");
    assert_eq!(proof.verdicts(), ["safe"]);
    assert_eq!(proof.json[0]["method"], "lemmas");
    assert_eq!(
        proved(&many_branches(""), "deadlock").verdicts(),
        ["unsafe"]
    );
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_a_proof_whose_property_keeps_its_definitions() {
    let items = many_branches("v := !v;") + " bad stuck = deadlock;";
    let script = obligations(&Input::Statements(protocol(&items)));
    let answers = z3(&script);
    assert!(
        answers.len() > 2 && answers.iter().all(|answer| answer == "unsat"),
        "{answers:?}"
    );
}

#[test]
fn a_function_with_many_branches_is_followed_through_each_step() {
    let branches = "if s { t := !t; } if t { s := !s; } ".repeat(39);
    let items = |rule: &str| {
        format!(
            "function same(a: node): bool {{ var s: bool = a.x; var t: bool = false; {branches} return s; }}
            {rule}
            invariant i = forall a in node: !same(a);"
        )
    };
    // Too many processes are needed for any instance to show it, so only the checker stands in the way.
    let late = "rule g(a: node) when count(b in node: b.p == a) >= 5 { a.x := true; }";
    assert_eq!(proved(&items(late), "i").verdicts(), ["unsafe"]);
    assert_eq!(
        proved(&items("rule g(a: node) { a.x := false; }"), "i").verdicts(),
        ["safe"]
    );
}

#[test]
fn wide_quantifiers_are_narrowed_or_meet_the_size_limit() {
    let items = |condition: &str| {
        format!(
            "type r = 0..60; shared m: array[r] of bool = false;
            rule g(i: r) {{ m[i] := i == 0; }}
            invariant i = forall a, b, c, d, e in r: {condition};"
        )
    };
    let apart = proved(
        &items("!(m[a] && m[b] && m[c] && m[d] && m[e] && e > 0)"),
        "i",
    );
    assert_eq!(apart.verdicts(), ["safe"]);
    let tangled = proved_within(
        2_000_000,
        1 << 20,
        &items("m[(a + b + c + d + e) % 60] => m[0]"),
        "i",
    );
    assert_eq!(tangled.verdicts(), ["unknown"]);
    assert!(tangled.text.contains("size limit"), "{}", tangled.text);
}

#[test]
fn a_fault_of_symmetry_that_lies_deep_in_a_large_instance_is_found() {
    let text = "protocol bakery {
      type num: ordered;
      process proc {
        pc: {out, reading, waiting, inside} = out;
        n: num = first(num); most: num = first(num); todo: set of proc = {};
      }
      rule ask(p: proc) when p.pc == out { p.todo := {q in proc: q != p}; p.most := first(num); p.pc := reading; }
      rule read(p: proc, q in p.todo) when p.pc == reading { p.todo := p.todo - {q}; if q.n > p.most { p.most := q.n; } }
      rule take(p: proc) when p.pc == reading && p.todo == {} { p.n := next(p.most); p.todo := {q in proc: q != p}; p.pc := waiting; }
      rule pass(p: proc, q in p.todo) when p.pc == waiting && q.pc != reading && (q.pc == out || p.n < q.n || p.n == q.n && p < q) { p.todo := p.todo - {q}; }
      rule enter(p: proc) when p.pc == waiting && p.todo == {} { p.pc := inside; }
      rule leave(p: proc) when p.pc == inside { p.n := first(num); p.pc := out; }
    }
    verify fixing(2, 2, swap) expect fails;";
    let mut options = Options::default();
    (options.timeout, options.max_steps) = (None, Some(100_000_000));
    run_in(&mut Session::new(options), text).succeeds();
}
