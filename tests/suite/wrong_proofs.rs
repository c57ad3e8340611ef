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
