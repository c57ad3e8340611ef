//! Snapshots of what each file in `tests/bad` gets. `INSTA_UPDATE=always cargo test` renews them.

use crate::support::{files_in, regsym, run};

#[test]
fn each_bad_file_gets_its_diagnostics() {
    for path in ["sym", "txt", "json"]
        .into_iter()
        .flat_map(|extension| files_in("tests/bad", extension))
    {
        let name = path.file_name().unwrap().to_str().unwrap();
        let finished = regsym(&["run", &format!("tests/bad/{name}")], "");
        let is_error = finished.err.contains("Error:");
        assert_eq!(finished.code == Some(2), is_error, "{name}");
        assert!(!is_error || finished.out.is_empty(), "{name} ran a command");
        assert_eq!(
            finished.err.matches("Error:").count() + finished.err.matches("Warning:").count(),
            finished.err.matches("Help:").count(),
            "{name}"
        );
        insta::with_settings!({snapshot_path => "../bad/snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name, finished.err);
        });
    }
}

#[test]
fn no_truncation_of_a_file_shows_a_grammar_token_or_a_wrong_place() {
    let text =
        std::fs::read_to_string(crate::support::project("examples/mirrored_line.sym")).unwrap();
    for (cut, _) in text.char_indices().step_by(3) {
        let diagnostics = run(&format!("{} ?", &text[..cut])).diagnostics;
        let messages = diagnostics.lines().filter(|line| {
            line.contains("Error:") || line.contains("──") || line.contains("Help:")
        });
        assert!(
            messages
                .into_iter()
                .all(|line| !["call(", "\"name\"", "Token", "Semicolon"]
                    .iter()
                    .any(|word| line.contains(word))),
            "{diagnostics}"
        );
        assert_eq!(
            diagnostics.matches("Error:").count(),
            diagnostics.matches("<input>:").count(),
            "{diagnostics}"
        );
    }
}
