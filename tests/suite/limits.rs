//! Input past a limit gets a refusal that names it, or `unknown`; large honest input works.
//! On Unix each case runs under a 2 GB cap on memory.

use crate::support::{BINARY, Finished, finish, run};
use std::process::Command;

const SYSTEM: &str = "system s { alphabet a, b; init a*; bad {}; rule .* (a/b | b/a) .*; }\n";

fn capped(arguments: &str, input: &str) -> Finished {
    let finished = if cfg!(unix) {
        finish(
            Command::new("sh").args([
                "-c",
                &format!("ulimit -v 2097152 2>/dev/null; exec \"$0\" run - {arguments}"),
                BINARY,
            ]),
            input,
        )
    } else {
        finish(
            Command::new(BINARY)
                .args(["run", "-"])
                .args(arguments.split_whitespace()),
            input,
        )
    };
    assert!(
        finished.err.len() < 20_000,
        "the diagnostics are {} bytes long",
        finished.err.len()
    );
    finished
}

#[track_caller]
fn assert_ends(arguments: &str, input: &str, code: i32, wanted: &str) {
    let Finished {
        code: actual,
        out,
        err,
    } = capped(arguments, input);
    assert!(
        actual == Some(code) && (out.contains(wanted) || err.contains(wanted)),
        "{actual:?}\n{:.2000}\n{err}",
        out
    );
}

#[test]
fn deep_nesting_is_refused() {
    for expression in [
        format!("{}a{}", "(".repeat(200_000), ")".repeat(200_000)),
        format!("a{}", "*".repeat(200_000)),
        "any x: ".repeat(50_000) + "a",
    ] {
        assert_ends(
            "",
            &format!("{SYSTEM}show {expression};"),
            2,
            "levels of nesting",
        );
    }
    assert_ends(
        "",
        &format!("{SYSTEM}show {}a;", "(".repeat(200_000)),
        2,
        "missing `)`",
    );
    assert_ends(
        "",
        &format!("{{\"alphabet\": {}", "[".repeat(200_000)),
        2,
        "not valid JSON",
    );
    assert_ends(
        "",
        &format!("model {{ {}", "x { ".repeat(200_000)),
        2,
        "unexpected",
    );
}

#[test]
fn the_deepest_input_fits_a_small_stack() {
    let chain: String = (0..1300)
        .map(|level| format!("let d{} = d{level} | d{level};", level + 1))
        .collect();
    let calls: String = (0..1900)
        .map(|level| format!("let c{}(x) = inverse(c{level}(x));", level + 1))
        .collect();
    let text = format!(
        "{SYSTEM} let d0 = .; {chain} let c0(x) = x; {calls} show d1300; show c1900(a); show {}a{}",
        "(".repeat(990),
        ")".repeat(990)
    );
    let worker = std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(move || run(&text).succeeds().json.len());
    assert_eq!(worker.unwrap().join().unwrap(), 3);
}

#[test]
fn automata_past_the_size_limit_give_unknown_or_an_error() {
    assert_ends(
        "",
        &format!("{SYSTEM}show ((a^9999)^9999)^9999;"),
        3,
        "--max-size",
    );
    assert_ends(
        "",
        &format!("{SYSTEM}assert .* - .* a .^40 == {{}};"),
        3,
        "--max-size",
    );
    assert_ends(
        "--max-size 8",
        "system s { alphabet a, b; configs .* a .^40; }",
        2,
        "--max-size",
    );
    assert_ends(
        "--max-size 8 --json",
        &format!("{SYSTEM}explore at 40;"),
        3,
        "\"states\":",
    );
    assert_ends(
        "",
        &format!("{SYSTEM}show a^99999999999999999999;"),
        2,
        "limit of 1000000",
    );
}

#[test]
fn expansion_is_limited() {
    let doubling: String = (0..40)
        .map(|level| format!("let e{}(x) = e{level}(x) e{level}(x);", level + 1))
        .collect();
    assert_ends(
        "",
        &format!("let e0(x) = x; {doubling}"),
        2,
        "parts in an expanded statement",
    );
    assert_ends("", "let f(x) = f(x);", 2, "in terms of itself");
    let letters = |count: usize| {
        (0..count)
            .map(|index| format!("l{index}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_ends(
        "",
        &format!(
            "system s {{ alphabet {}; }} show any a, b, c, d, e, f: {{}};",
            letters(100)
        ),
        3,
        "values of `any`",
    );
    assert_ends(
        "",
        &format!("system s {{ alphabet {}; }}", letters(10_001)),
        2,
        "10000 letters",
    );
    assert_ends(
        "",
        "library l { fixing(h, t, swap) for h, t in 0..999; }",
        2,
        "entries in a library",
    );
}

#[test]
fn imports_nest_only_so_deep() {
    let folder = tempfile::tempdir().unwrap();
    for level in 0..70 {
        std::fs::write(
            folder.path().join(format!("{level}.sym")),
            format!("import \"{0}.sym\"; import \"{0}.sym\";", level + 1),
        )
        .unwrap();
    }
    assert_ends(
        "",
        &format!("import \"{}\";", folder.path().join("0.sym").display()),
        2,
        "nested imports",
    );
}

#[test]
fn the_timeout_covers_compiling_and_searching() {
    assert_ends(
        "--timeout 0.05 --max-size 1500",
        &format!("{SYSTEM}show .* - .* a .^40;"),
        3,
        "time limit",
    );
    assert_ends(
        "--timeout 0.3",
        "system s { alphabet a, b; rule .* a/b b/a .*; } synth p as process where nontrivial;",
        3,
        "It got as far as",
    );
}

#[test]
fn a_label_that_backtracks_without_end_is_refused() {
    let automaton = r#"{"initialState": "q", "acceptingStates": [], "transitions": [{"origin": "q", "target": "q", "letter": "(a*)*(a*)*\\1\\2c"}]}"#;
    let model = format!(
        r#"{{"alphabet": ["{}"], "initial": {automaton}, "transducer": {automaton}, "properties": {{}}}}"#,
        "a".repeat(60)
    );
    assert_ends("", &model, 2, "backtracking");
}

#[test]
fn a_long_line_gets_a_short_diagnostic() {
    assert_ends(
        "",
        &format!("{} show {} nope;", SYSTEM.trim(), "a b ".repeat(900_000)),
        2,
        "1:3600076",
    );
    assert_ends(
        "",
        &format!("{SYSTEM}show {};", "x".repeat(5_000_000)),
        2,
        "unknown name",
    );
    assert_ends("", &" ".repeat((64 << 20) + 1), 2, "64 MB");
}

#[test]
fn large_honest_input_works() {
    let letters: Vec<String> = (0..12).map(|index| format!("l{index}")).collect();
    let rule = |index: usize| {
        format!(
            ".* {}/{} {}/{} .*",
            letters[index % 12],
            letters[index / 12 % 12],
            letters[index / 144 % 12],
            letters[index / 1728]
        )
    };
    for separator in [" | ", "; rule "] {
        let rules = (0..20_000).map(rule).collect::<Vec<_>>().join(separator);
        assert_ends(
            "",
            &format!(
                "system s {{ alphabet {}; rule {rules}; }} verify reflect;",
                letters.join(", ")
            ),
            1,
            "at length 2",
        );
    }
    let edges: String = (0..100_000)
        .map(|state| format!("s{state} -> s{}: a/b;\n", state + 1))
        .collect();
    assert_ends(
        "",
        &format!(
            "system s {{ alphabet a, b; rule automaton {{ start s0; {edges} accept s100000; }}; \
             }} verify rotate;"
        ),
        0,
        "holds",
    );
    let letters: Vec<String> = (0..600).map(|index| format!("l{index}")).collect();
    let composed = "pattern own = compose(rotate, inverse(swap));";
    assert_ends(
        "",
        &format!(
            "system s {{ alphabet {}; rule .* l0/l1 .*; }} {composed} verify own as process \
             where nontrivial; verify dihedral; verify rotate where includes (l1 l2)/(l2 l1); \
             verify swap where within (./.)*;",
            letters.join(", ")
        ),
        0,
        "holds",
    );
}
