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
