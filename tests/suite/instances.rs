//! `explore`: what only the number of states limits, threads, and groups of every kind.

use crate::support::{run, run_in};
use regsym::{Options, Session};
use serde_json::Value;

fn states(text: &str) -> Vec<u64> {
    let outcomes = run(text).json;
    outcomes
        .iter()
        .filter_map(|outcome| outcome["states"].as_u64())
        .collect()
}

#[test]
fn shared_numbers_and_many_flags_need_no_automaton() {
    let numbers = "protocol p { shared x: 0..100 = 0; shared y: 0..100 = 0; process t { }
        rule right when x < 100 { x := x + 1; } rule up when y < 100 { y := y + 1; } } explore at 1;";
    assert_eq!(states(numbers), [101 * 101]);
    let flags = String::from_iter(
        (0..15).map(|n| format!("shared f{n}: bool = false; rule r{n} {{ f{n} := true; }}")),
    );
    assert_eq!(
        states(&format!(
            "protocol p {{ {flags} process t {{ }} }} explore at 1;"
        )),
        [1 << 15]
    );
}

#[test]
fn initial_states_are_found_without_trying_every_state() {
    let model = "protocol p { shared owner: t; process t { token: bool; } \
                 init count(p in t: p.token) == 1 && owner.token; }";
    assert_eq!(
        states(&format!(
            "{model} explore at 300; explore at 300 modulo symmetric;"
        )),
        [300, 1]
    );
}

#[test]
fn processes_that_are_alike_choose_in_order() {
    let model = "protocol p { process t { x: 0..2 = 0; } rule all when forall p in t: p.x == 0 { for p in t { p.x := any; } } }";
    assert_eq!(
        states(&format!("{model} explore at 40 modulo symmetric;")),
        [41 * 42 / 2]
    );
}

#[test]
fn bounded_roles_are_proved_by_search_where_automata_are_too_large() {
    let fields = String::from_iter((0..8).map(|n| format!("f{n}: 0..9 = 0;")));
    let copies = String::from_iter((0..8).map(|n| format!("q.f{n} := p.f{};", (n + 1) % 8)));
    let model = format!(
        "protocol p {{ shared free: bool = true; process t^(1..3) {{ {fields} }}
         rule start(p: t, a, b, c, d, e, f: 0..9) when free && a + b + c + d + e + f < 2 {{ free := false; p.f0 := a; p.f3 := f; }}
         rule copy(p, q: t) when p != q {{ {copies} }} bad large = exists p in t: p.f5 > 1; }} prove;"
    );
    let result = run(&model).succeeds();
    assert_eq!(result.json[0]["method"], "search", "{}", result.text);
}

#[test]
fn any_number_of_threads_gives_the_same_counts_and_the_same_run() {
    let model = "protocol p { process t { x: 0..5 = 0; }
        rule up(p: t) when p.x < 5 { p.x := p.x + 1; }
        rule pass(p: t) when p.x > 0 && next(p).x < 5 { p.x := p.x - 1; next(p).x := next(p).x + 1; }
        bad high = count(p in t: p.x >= 4) >= 6; bad never = false; }
        explore high at 7; explore never at 6; explore high at 7 modulo cyclic;
        system s { alphabet a, b, c; init a*; rule somewhere(a/b | b/c); bad c*; } explore at 10;";
    let with_threads = |threads| {
        let mut options = Options::default();
        options.threads = threads;
        let mut outcomes = run_in(&mut Session::new(options), model).json;
        outcomes
            .iter_mut()
            .for_each(|outcome| outcome["seconds"] = Value::Null);
        outcomes
    };
    let alone = with_threads(1);
    assert!(
        alone.len() == 4
            && alone
                .iter()
                .all(|outcome| outcome["states"].as_u64() > Some(20_000))
    );
    assert_eq!(alone, with_threads(2));
    assert_eq!(alone, with_threads(5));
}

/// With either half of the word counted by its capitals, an orbit is a pair of counts.
#[test]
fn groups_that_depend_on_the_sections_list_no_orbits() {
    let crowds = "system s { alphabet a, A, b, B; configs {a, A}+ {b, B}+; init a+ b+; rule .* a/A .* b/B .*; }";
    let exchanged: u64 = (1..=20).map(|shorter| shorter + 1).sum();
    assert_eq!(
        states(&format!("{crowds} explore at 40 reduced;")),
        [exchanged]
    );

    let rings = "system s { alphabet a, A, m; configs {a, A}* m; init a* m; rule .* a/A .*; }
        pattern turn = fixing(0, 1, rotate); explore at 7 modulo turn;";
    // The necklaces of six beads in two colours.
    assert_eq!(states(rings), [14]);
}

#[test]
fn a_small_instance_does_not_wait_for_a_group_that_is_hard_to_prove() {
    let model = "protocol p { shared c: counter(t) = 2; process t^(2..) { x: {on, off, odd} = off; }
        rule light(p: t) { p.x := on; } rule take when c > 1 { c := c - 2; }
        rule never(p: t) when c == 1 { prev(p).x := any; next(p).x := p.x; } } explore at 5 reduced;";
    let mut options = Options::default();
    options.max_steps = Some(8_000_000);
    let result = run_in(&mut Session::new(options), model).succeeds();
    assert_eq!(result.json[0]["states"], 16);
}
