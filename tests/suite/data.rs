//! Pointers, arrays, sets, queues and bags: sizes, deadlock, symmetries and messages.

use crate::support::{on_example, run, run_in, session};
use serde_json::json;

pub const GRAPHS: &str =
    "protocol graphs { shared edge: array[node, node] of bool = false; process node { }
    rule join(p, q: node) when p != q { edge[p, q] := true; edge[q, p] := true; } }";

const FORKS: &str =
    "protocol forks { process seat^(2..) { left: bool = false; right: bool = false; }
    rule take_left(p: seat) when !prev(p).right { p.left := true; }
    rule take_right(p: seat) when !next(p).left { p.right := true; } }";

fn counts(text: &str) -> Vec<u64> {
    run(text)
        .succeeds()
        .json
        .iter()
        .map(|outcome| outcome["states"].as_u64().unwrap())
        .collect()
}

#[test]
fn the_orbits_of_graphs_are_the_unlabelled_graphs() {
    assert_eq!(
        counts(&format!("{GRAPHS} explore at 1..7 reduced")),
        [1, 2, 4, 11, 34, 156, 1044]
    );
}

#[test]
fn the_orbits_of_pointers_are_the_unlabelled_functions() {
    let maps = "protocol maps { process node { to: node; } }";
    assert_eq!(
        counts(&format!("{maps} explore at 1..6 modulo symmetric")),
        [1, 3, 7, 19, 47, 130]
    );
}

#[test]
fn sizes_go_by_name_and_are_given_in_json() {
    let text = "protocol p { type t; type u: ordered; shared x: t; shared y: u; process n^3 { } }";
    let explored = run(&format!(
        "{text} explore; explore at (u = 5); explore reduced; explore at (t = 1..2, n = 3)"
    ))
    .succeeds();
    assert_eq!(
        Vec::from_iter(explored.json.iter().map(|outcome| &outcome["states"])),
        [4, 10, 2, 2, 4]
    );
    assert_eq!(explored.json[1]["sizes"], json!({"n": 3, "t": 2, "u": 5}));
    for (command, error) in [
        ("explore at (v = 2)", "no role or opaque type `v`"),
        ("explore at (t = 2, t = 3)", "given twice"),
        ("explore at (t = 0)", "cannot have 0 values"),
        ("explore at 5..2", "is empty"),
        ("instantiate swap at 3..3", "only `explore` takes a range"),
    ] {
        run(&format!("{text} {command}")).is_refused_with(error);
    }
    run(&format!("{GRAPHS} explore")).is_refused_with("needs the numbers of processes");
}

#[test]
fn a_step_that_changes_nothing_is_no_way_out_of_deadlock() {
    let protocol = run(
        "protocol p { process n { x: 0..2 = 0; } rule up(p: n) when p.x < 2 { p.x := p.x + 1; } rule wait { } } prove deadlock",
    );
    assert_eq!(protocol.json[0]["run"].as_array().unwrap().len(), 3);
    let words = "system s { alphabet a, b; init a+; rule somewhere(a/b); rule .*; }";
    assert_eq!(
        run(&format!("{words} explore deadlock at 2")).json[0]["trace"][2],
        json!(["b", "b"])
    );
    assert_eq!(on_example("herman", "prove deadlock").verdicts().len(), 1);
}

#[test]
fn a_mirror_can_exchange_two_variables() {
    let judged = run(&format!(
        "{FORKS} verify reflect; verify exchange(left, right); verify compose(reflect, exchange(left, right)); discover g as complete;"
    ));
    assert_eq!(judged.verdicts()[..3], ["fails", "fails", "holds"]);
    assert!(
        judged
            .text
            .contains("= compose(reflect, exchange(left, right))"),
        "{}",
        judged.text
    );
    run(&format!("{FORKS} verify exchange(left, lift)")).is_refused_with("unknown variable `lift`");
}

#[test]
fn a_pattern_can_move_two_roles_at_once() {
    let text = "protocol two { shared x: a; shared y: b; process a^(2..) { } process b^(2..) { }
        rule forth { x := next(x); y := next(y); } rule back { x := prev(x); y := prev(y); } }";
    let both = "compose(among(a, reflect), among(b, reflect))";
    let mut first = session();
    let judged = run_in(
        &mut first,
        &format!("{text} verify among(a, reflect); verify {both}; discover g as complete;"),
    );
    assert_eq!(judged.verdicts()[..2], ["fails", "holds"]);
    let saved = first.to_source();
    assert!(saved.contains(both), "{saved}");
    assert_eq!(
        counts(&format!(
            "{saved} explore at (3, 3) modulo g; explore at (3, 3) modulo {both}"
        )),
        [1, 5]
    );
}

#[test]
fn a_loop_that_takes_the_first_free_process_is_no_symmetry() {
    let with = |body: &str| {
        run(&format!("protocol p {{ shared o: n? = none; shared k: counter(n) = 0; process n {{ free: bool; }}
        rule r when o == none && k == 0 {{ do {{ for q in n {{ {body} }} }} }} }} verify symmetric"))
    };
    assert_eq!(
        with("if q.free && o == none { o := q; }").verdicts(),
        ["fails"]
    );
    assert_eq!(
        with("if q.free { k := k + 1; q.free := false; }").verdicts(),
        ["holds"]
    );
}

#[test]
fn an_unknown_says_which_sizes_are_safe() {
    let text = "protocol p { shared a: array[n, n] of bool = false; process n { }
        rule r(p, q: n) when p != q && !a[p, q] { a[p, q] := true; a[q, p] := true; }
        bad odd = count(p in n: count(q in n: a[p, q]) % 2 == 1) % 2 == 1; } prove";
    let proved = run(text);
    assert_eq!(proved.verdicts(), ["unknown"]);
    assert_eq!(proved.json[0]["safe_sizes"][2], json!({"n": 3}));
}

#[test]
fn a_state_can_be_typed_as_a_run_shows_it_and_a_counterexample_taken_up() {
    let mut session = session();
    run_in(&mut session, "protocol p { type m = record { k: {a, b}; by: n; }; shared q: queue[2] of m; shared g: bag[2] of n;
        process n { s: set of n = {}; t: array[bool] of 0..3 = 0; }
        rule r(p: n) { push(q, m(b, p)); add(g, p); p.s := p.s + {p}; p.t[true] := 2; } }");
    assert!(session.steps("last").is_err());
    let once = session.steps("2").unwrap().successors.pop().unwrap().0;
    assert_eq!(
        once,
        "2: q = [(k: b, by: 2)], g = {2}, n[2].s = {2}, n[2].t[true] = 2"
    );
    assert_eq!(session.steps(&once).unwrap().word, once);
    run_in(&mut session, "explore at 2");
    assert_eq!(session.steps("last").unwrap().sets, ["bad: out_of_range"]);
}

#[test]
fn a_read_of_what_was_just_assigned_offers_do() {
    let with = |body: &str| {
        run(&format!(
            "protocol p {{ shared x: 0..3 = 0; shared y: 0..3 = 1; rule r {{ {body} }} }}"
        ))
        .succeeds()
        .diagnostics
    };
    assert!(with("x := 2; y := (x + 1) % 4;").contains("do { … }"));
    assert_eq!(
        with("x := y; y := x;") + &with("do { x := 2; y := (x + 1) % 4; }"),
        ""
    );
}
