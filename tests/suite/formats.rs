//! Other tools' formats, and files as people save them.

use crate::support::{Run, contents, project, run_inputs, session};
use regsym::{Input, Status};
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

const MODELS: [(&str, &[&str]); 6] = [
    ("tests/models/relay.para.txt", &["found"]),
    ("tests/models/lock.safety.txt", &["safe"]),
    ("tests/models/game.slrp.txt", &["holds"]),
    ("tests/models/lock.expanded.json", &["safe", "unsafe"]),
    ("tests/models/flags.dodo.json", &["safe"]),
    (
        "examples/herman.sym",
        &["holds", "fails", "found", "holds", "safe"],
    ),
];

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

/// The results of running a file and checking its system, without their timings.
fn results(bytes: impl Into<Vec<u8>>) -> Vec<Value> {
    let run = run_inputs(&[
        contents("model.any", bytes),
        Input::Statements("show step; verify rotate".to_owned()),
    ]);
    assert_ne!(run.status, Status::Error, "{}", run.diagnostics);
    run.json
        .into_iter()
        .map(|mut outcome| {
            outcome["seconds"].take();
            outcome
        })
        .collect()
}

fn converted(text: &str) -> String {
    session()
        .convert(&contents("model.any", text), |_| {})
        .unwrap()
}

#[test]
fn each_format_is_told_by_content_runs_and_converts() {
    for (path, verdicts) in MODELS {
        assert_eq!(
            run_inputs(&[contents("model.any", read(path))]).verdicts(),
            verdicts,
            "{path}"
        );
        assert!(
            path.ends_with(".sym") || results(converted(&read(path))) == results(read(path)),
            "{path}"
        );
    }
}

#[test]
fn labels_are_java_regular_expressions_that_match_whole() {
    let claims = "assert step == .* ax/ay .*; assert init == {ax, bx}*".to_owned();
    run_inputs(&[
        contents("flags", read("tests/models/flags.dodo.json")),
        Input::Statements(claims),
    ])
    .succeeds();
}

#[test]
fn an_imported_model_has_its_name_actions_and_languages() {
    let path = project("tests/models/game.slrp.txt");
    let text = format!(
        "import \"{}\" as lamps; assert P1 == inverse(P2) on lamps; assert F == lit*",
        path.display()
    );
    assert_eq!(
        run_inputs(&[Input::Statements(text)]).verdicts(),
        ["holds"; 2]
    );
}

#[test]
fn a_claim_that_is_not_regular_is_declined_by_name() {
    let text = read("tests/models/game.slrp.txt")
        .replace("rotation;", "rotationStartingWith {lit, dark};");
    let run = run_inputs(&[contents("game", text.clone())]);
    assert!(
        run.status == Status::Unknown
            && run
                .diagnostics
                .contains("`rotationStartingWith` is declined")
    );
    assert_eq!(
        Run::of(|sink| session().check(&[contents("game", text)], sink))
            .succeeds()
            .json[0]["summary"],
        "fully symmetric"
    );
}

#[test]
fn parasymmetry_statements_become_one_synth() {
    let command = |statements: &str| {
        let text = converted(&format!(
            "model {{ systemTransitions {{ init: s; s -> s a/b; accepting: ; }} {statements} }}"
        ));
        text.split("synth result on model as ")
            .nth(1)
            .map(|rest| rest.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    for (statements, expected) in [
        ("", "process where nontrivial;"),
        ("outputBoundedLetters: a;", "process where nontrivial;"),
        (
            "statesGuessing: 1..1; statesGuessing: 5..5;",
            "process where nontrivial, states <= 5;",
        ),
        (
            "off: copycat; forcedSymmetryGenerators: (5, (0 1)(2 3)),;",
            "process where nontrivial, extends (1 2)(3 4) at 5;",
        ),
        (
            "off: permutative; forcedSymmetryInstances: (a b, b a), (a, a);",
            "complete where parikh, nontrivial, includes (a b)/(b a) | a/a;",
        ),
        (
            "off: permutative, parikh, copycat; impossible pairs: (a, b);",
            "complete where nontrivial, within (./. - {a/b})*;",
        ),
        (
            "off: permutative, parikh, outputUniversal, injectiveoutput; outputBoundedLetters: a; \
             statesGuessing: 2..7;",
            "homomorphism where length_preserving, nontrivial, bounded {a}, states <= 7;",
        ),
    ] {
        assert_eq!(command(statements).as_deref(), Some(expected));
    }
    assert_eq!(command("off: inputUniversal;"), None);
}

#[test]
fn files_mean_the_same_however_they_were_saved() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for (path, _) in MODELS {
        let text = read(path);
        let marked = format!("\u{feff}{text}");
        let texts = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace("  ", "\t"),
            text.replace(' ', "\u{a0}"),
            text.trim_end().to_owned(),
        ];
        let mut variants: Vec<Vec<u8>> = texts
            .into_iter()
            .chain([text.nfd().collect(), marked.clone()])
            .map(String::into_bytes)
            .collect();
        variants.extend([
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
        ]);
        if !path.ends_with(".json") {
            variants.push([b"// caf\xe9 \x93quoted\x94\n/* \xff */", text.as_bytes()].concat());
        }
        let expected = results(text);
        for (index, variant) in variants.into_iter().enumerate() {
            assert_eq!(results(variant), expected, "{path}, variant {index}");
        }
    }
}

#[test]
fn legacy_bytes_in_a_name_are_an_error_that_says_so() {
    let json = br#"{"alphabet": ["caf@"]}"#.map(|byte| if byte == b'@' { 0xe9 } else { byte });
    for bytes in [
        &b"system s { alphabet caf\xe9; }"[..],
        b"system s { alphabet 'caf\xe9'; }",
        b"Initial { init: s; s -> s caf\xe9; }",
        &json,
    ] {
        run_inputs(&[contents("model", bytes)]).is_refused_with("not valid UTF-8");
    }
    assert_eq!(
        results("system s { alphabet e\u{301}; rule é; }")[0]["automaton"]["edges"],
        json!([[0, "é", "é", 1]])
    );
}

#[test]
fn a_property_may_bear_a_keyword_of_another_format() {
    for name in ["transition", "Transition", "Initial", "init", "step"] {
        let run = run_inputs(&[contents(
            "flags",
            read("tests/models/flags.dodo.json").replace("b_flips", name),
        )]);
        assert_eq!(run.succeeds().json[0]["subject"], name);
    }
}
