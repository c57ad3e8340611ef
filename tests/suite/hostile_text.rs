//! Users' text stays text in every output.

use crate::support::{contents, run, run_in, run_inputs, session};
use regsym::{ExportFormat, ExportRequest, Input};
use serde_json::json;

pub const NAMES: [&str; 9] = [
    "it's",
    "a\\",
    "\"]; x -> y",
    "</text><script>&lt;",
    "*/ /*",
    "\u{1b}[2J\u{7}\u{9b}",
    "a\nb\u{202e}",
    "",
    "any",
];

fn quoted(name: &str) -> String {
    format!(
        "'{}'",
        name.chars()
            .map(|c| format!("\\u{{{:x}}}", u32::from(c)))
            .collect::<String>()
    )
}

/// A finite system whose letters, rules, bad set and own name are all hostile.
pub fn hostile_system() -> String {
    let names = NAMES.map(quoted);
    let rules: String = names
        .windows(2)
        .map(|two| format!("rule {} = .* {}/{} .*;", two[1], two[0], two[1]))
        .collect();
    format!(
        "system {} {{ alphabet {}; configs .^(1..2); init {}*; bad {} = {{}}; {rules} }}",
        names[4],
        names.join(", "),
        names[0],
        quoted("*/\\")
    )
}

#[track_caller]
fn assert_inert(text: &str) {
    assert!(
        !text.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'),
        "{text:?}"
    );
}

#[test]
fn names_survive_show_save_and_json_and_cannot_drive_a_terminal() {
    let mut first = session();
    let commands = format!(
        "show {}; synth p as complete; check standard; apply swap to {} {}; verify ./.; prove",
        quoted(NAMES[4]),
        quoted(NAMES[5]),
        quoted(NAMES[6])
    );
    let result = run_in(&mut first, &format!("{} {commands}", hostile_system()));
    assert_inert(&result.text);
    assert_inert(&result.diagnostics);
    assert_eq!(result.json[3]["images"], json!([[NAMES[6], NAMES[5]]]));
    let steps = run(&format!("{} show step", hostile_system()))
        .json
        .remove(0);
    for text in [result.json[0]["sym"].as_str().unwrap(), &first.to_source()] {
        assert_eq!(
            run(&format!("{text}\nshow step")).json[0]["automaton"],
            steps["automaton"]
        );
    }
    first.declarations().iter().for_each(|declaration| {
        assert_inert(&(declaration.signature.clone() + &declaration.source))
    });
}

#[test]
fn raw_control_characters_in_a_file_reach_no_diagnostic() {
    let result = run_inputs(&[contents(
        "\u{1b}[2J.sym",
        "system s { alphabet '\u{1b}[2J'; rule '\u{9b}31m' \u{7}; } // \u{1b}]0;x",
    )]);
    result.is_refused_with("U+0007");
    assert_inert(&result.diagnostics);
}

#[test]
fn names_survive_convert() {
    let automaton = |letter: String| {
        json!({
            "initialStates": [NAMES[2]],
            "accepting": [NAMES[4]],
            "transitions": [{"source": NAMES[2], "letter": letter, "target": [NAMES[4]]}],
        })
    };
    let step = automaton(format!("[{},{}]", NAMES[5], NAMES[6]));
    let model = json!({
        "alphabet": NAMES,
        "initial": automaton(NAMES[5].into()),
        "transducer": step,
        "properties": {NAMES[3]: automaton(NAMES[6].into())},
    });
    let text = session()
        .convert(&contents("*/.json", model.to_string()), |_| {})
        .unwrap();
    assert_inert(&text);
    let proof = run(&text).json.remove(0);
    assert_eq!(
        (&proof["subject"], &proof["trace"]),
        (&json!(NAMES[3]), &json!([[NAMES[5]], [NAMES[6]]]))
    );
}

#[test]
fn pictures_are_well_formed_and_hold_names_as_text() {
    let draws = format!(
        "draw step to \"a.svg\"; draw {0} to \"b.svg\"; draw step to \"a.dot\"; draw {0} to \
         \"b.dot\"",
        quoted(NAMES[4])
    );
    let files = run(&format!(
        "{} {draws}",
        hostile_system().replace(".^(1..2)", ".")
    ))
    .succeeds()
    .files;
    for svg in &files[..2] {
        let document = roxmltree::Document::parse(svg).unwrap();
        assert!(document.descendants().all(|node| {
            ["", "svg", "rect", "path", "ellipse", "text"].contains(&node.tag_name().name())
        }));
        assert!(
            document
                .descendants()
                .filter_map(|node| node.text())
                .any(|text| text.contains(NAMES[3]))
        );
    }
    for dot in &files[2..] {
        let unescaped = dot.replace("\\\\", "").replace("\\\"", "");
        assert!(
            unescaped
                .split('"')
                .step_by(2)
                .all(|outside| !outside.contains("x -> y") && !outside.contains("script")),
            "{dot}"
        );
    }
    files.iter().for_each(|file| assert_inert(file));
}

#[test]
fn exported_models_hold_no_text_that_could_end_a_comment_or_string() {
    for format in [ExportFormat::Murphi, ExportFormat::Promela] {
        let text = session()
            .export(
                &Input::Statements(hostile_system()),
                &ExportRequest::new(format, 2),
                |_| {},
            )
            .unwrap();
        assert!(
            text.is_ascii()
                && !text.contains('\\')
                && text.matches("/*").count() == text.matches("*/").count()
        );
        assert!(
            text.lines()
                .all(|line| [0, 2].contains(&line.matches('"').count()))
        );
        assert_inert(&text);
    }
}
