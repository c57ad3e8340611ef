//! Protocols on which a lowering, or an argument from the text, could give a wrong answer. Each command
//! has the right one as its `expect`.

use crate::support::run;

#[test]
fn each_fault_of_a_function_counts_as_its_own_kind() {
    run("protocol t {
          process node { ptr: node? = none; x: bool = true; }
          function f(p: node): bool { var t: bool = p.ptr.x; assert t; return t; }
          rule link(p, q: node) { p.ptr := q; }
          rule off(p: node) { p.x := false; }
          rule go(p: node) when p.ptr != none && f(p) { }
        }
        prove assertion expect unsafe;
        prove undefined expect safe;")
    .succeeds();
}

#[test]
fn a_fault_in_one_round_of_a_function_hides_none_in_another() {
    run("protocol t {
          process node { ptr: node? = none; x: bool = true; }
          function f(): bool { for q in node { assert q.ptr.x; } return true; }
          rule link(p, q: node) when p != q && exists r in node: r != p && r.ptr == none { p.ptr := q; }
          rule off(p: node) { p.x := false; }
          rule go when f() { }
        }
        explore assertion at 2 expect unsafe;
        prove assertion expect unsafe;")
    .succeeds();
}

#[test]
fn a_definition_that_is_written_into_another_captures_no_variable() {
    run("protocol t {
          shared target: node;
          process node { ptr: node; on: bool = false; z: bool = false; }
          function hit(t: node): bool {
            var s: array[node] of bool = false;
            for q in node { if q.on { s[q.ptr] := true; } if q.z { s[q] := true; } }
            return s[t];
          }
          init forall p in node: p.ptr != p;
          rule go(p: node) { p.on := true; }
          invariant never = !hit(target);
        }
        prove never expect unsafe;")
    .succeeds();
}

#[test]
fn a_quantifier_that_reads_its_own_earlier_round_captures_no_variable() {
    run("protocol t {
          shared done: bool = false;
          process node { x: bool = true; y: bool = false; }
          rule spread when !done {
            do {
              for round in 0..1 {
                for r in node { r.y := r.x; }
                for r in node { r.x := exists q in node: q != r && q.y; }
              }
              done := true;
            }
          }
          bad kept = done && exists p in node: p.x;
        }
        explore kept at 2 expect unsafe;
        prove kept expect unsafe;")
    .succeeds();
}

/// A loop in which the first node to overflow something hides the `assert` of its round.
fn tally(declaration: &str, statement: &str) -> String {
    format!(
        "protocol t {{
          shared {declaration};
          shared used: bool = false;
          process node^2 {{ ok: bool = false; }}
          rule spoil(p: node) when !used {{ used := true; p.ok := true; }}
          rule tally {{ do {{ for q in node {{ {statement} }} }} }}
        }}"
    )
}

#[test]
fn an_overflow_that_can_hide_another_fault_makes_the_order_matter() {
    for (declaration, statement) in [
        ("c: 0..1 = 0", "c := c + 1; assert !q.ok;"),
        (
            "c: 0..1 = 1",
            "if !q.ok || used { c := c - 1; } assert !q.ok;",
        ),
        ("c: counter(node) = 1", "c := c + 1; assert !q.ok;"),
        ("c: bag[1] of bool", "add(c, true); assert !q.ok;"),
        (
            "c: 0..3 = 0",
            "for i in 0..1 { assert i == 0 || !q.ok || c < 0; c := c + 1; }",
        ),
    ] {
        let commands = "prove assertion expect unsafe;
            explore assertion at 2 reduced expect unsafe;";
        run(&(tally(declaration, statement) + commands)).succeeds();
    }
    let fails = "verify symmetric where preserves assertion expect fails;";
    run(&(tally("c: 0..1 = 0", "c := c + 1; assert !q.ok;") + fails)).succeeds();
}

#[test]
fn a_fault_that_no_overflow_can_hide_leaves_a_loop_symmetric() {
    for statement in [
        "assert !q.ok; c := c + 1;",
        "if q.ok { c := c + 1; } else { assert used; }",
    ] {
        let text = tally("c: 0..1 = 0", statement).replace("node^2", "node");
        run(&(text + "verify symmetric where preserves assertion expect holds;")).succeeds();
    }
}

#[test]
fn an_addition_that_is_tested_against_a_narrower_range_does_not_commute() {
    run("protocol t {
          shared c: 0..2 = 0;
          process node^2 { big: bool; }
          function low(): 0..1 { return c + 1; }
          rule tally { do { for q in node { if q.big { c := c + 1; } else { c := low(); } } } }
        }
        verify symmetric expect fails;")
    .succeeds();
}

#[test]
fn no_round_runs_after_a_return() {
    run("protocol blocking {
          shared x: bool = false;
          process node { free: bool; }
          init forall p in node: p.free == (p == first(node));
          procedure look() { for q in node { ensure q.free; if q.free { return; } } }
          rule go when size(node) >= 2 { do { look(); x := true; } }
          bad b = x;
        }
        prove b expect unsafe;
        protocol failing {
          process node { ptr: node? = none; x: bool = true; }
          shared ok: bool = false;
          function f(): bool { for q in node { if q.ptr.x { return true; } } return false; }
          rule link { first(node).ptr := first(node); }
          rule go when first(node).ptr != none { ok := f(); }
        }
        explore undefined at 2 expect safe;")
    .succeeds();
}

#[test]
fn a_search_is_symmetric_if_what_it_reads_is_never_none() {
    run("protocol t {
          strict;
          process node { ptr: node?; x: bool?; }
          start { for q in node { q.x := false; q.ptr := q; } }
          function some(): bool { for q in node { if q.ptr.x { return true; } } return false; }
          rule link(p, q: node) { p.ptr := q; }
          rule go(p: node) when !some() { p.x := true; }
        }
        verify symmetric expect holds;")
    .succeeds();
}

#[test]
fn an_exchange_moves_the_counters_that_are_compared_and_raised() {
    let judged = |rules: &str| {
        let text = format!(
            "protocol t {{
              shared a: counter(node) = 0;
              shared b: counter(node) = 0;
              shared x: bool = false;
              process node {{ }}
              rule ia when a < 1 {{ a := a + 1; }}
              rule ib when b < 1 {{ b := b + 1; }}
              {rules}
            }}
            verify exchange(a, b);"
        );
        run(&text).verdicts().concat()
    };
    assert_eq!(judged(""), "holds");
    assert_eq!(judged("rule go when a >= 1 { x := true; }"), "fails");
    assert_eq!(
        judged("rule go when a == size(node) { x := true; }"),
        "fails"
    );
}

#[test]
fn a_start_block_keeps_the_names_of_the_initial_values_that_it_reads() {
    run("protocol t {
          type colour = {red, green};
          shared c: colour = red;
          shared d: colour = red;
          process node { y: bool = false; }
          start { c := d; d := c; }
          rule go(p: node) { p.y := true; }
        }
        verify rename(colour) where preserves init expect fails;")
    .succeeds();
}
