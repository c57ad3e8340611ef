//! The examples, the standard library's comments, and the manual all run as they say.

use crate::support::{files_in, project, regsym, run, run_in, run_inputs, session};
use regsym::{Input, Status};
use std::path::{Path, PathBuf};

#[test]
fn every_example_gets_its_expected_verdicts() {
    for path in files_in("examples", "sym") {
        let result = run_inputs(&[Input::File(path.clone())]).succeeds();
        assert_eq!(result.diagnostics, "", "{}", path.display());
        assert!(
            result
                .json
                .iter()
                .all(|outcome| outcome.get("verdict") == outcome.get("expect")),
            "{}",
            path.display()
        );
    }
}

#[test]
fn the_standard_library_compiles_and_each_entry_has_a_true_example() {
    let files = ["patterns", "groups", "modelling"]
        .map(|name| Input::File(project(&format!("stdlib/{name}.sym"))));
    assert_eq!(run_inputs(&files).succeeds().diagnostics, "");
    let reference = std::fs::read_to_string(project("docs/library.md")).unwrap();
    for entry in session()
        .declarations()
        .iter()
        .filter(|entry| !entry.source.is_empty())
    {
        let example = entry
            .documentation
            .lines()
            .find(|line| line.starts_with("    "))
            .and_then(|line| line.split_once("// "));
        let (statement, result) =
            example.unwrap_or_else(|| panic!("{} has no example", entry.name));
        let text = run(&format!(
            "system s {{ alphabet a, b, c; rule .* a/b .*; }} {statement}"
        ))
        .succeeds()
        .text;
        assert!(
            statement.contains(&entry.name)
                && text
                    .lines()
                    .next()
                    .unwrap()
                    .ends_with(&format!(": {result}")),
            "{text}"
        );
        assert!(
            reference.contains(&format!("`{}", entry.name)),
            "the manual lacks {}",
            entry.name
        );
    }
}

/// A line of `…` stands for any number of lines.
fn shows(printed: &[&str], expected: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == "…" => {
            (0..=printed.len()).any(|cut| shows(&printed[cut..], rest))
        }
        Some((line, rest)) => printed.first() == Some(line) && shows(&printed[1..], rest),
    }
}

#[track_caller]
fn assert_shows(printed: &str, expected: &str) {
    let [all, shown] = [printed, expected].map(|text| text.lines().collect::<Vec<_>>());
    assert!(
        shows(&all, &shown),
        "the manual has:\n{expected}\nbut regsym prints:\n{printed}"
    );
}

/// On each page, the `sym` blocks run in one session, an `output` block shows what the last one
/// printed, and a `console` block is a `regsym` command with what it prints.
#[test]
fn the_manuals_examples_run_and_print_what_it_shows() {
    let mut blocks = 0;
    for page in files_in("docs", "md")
        .into_iter()
        .chain([project("README.md")])
    {
        let (mut session, mut printed) = (session(), String::new());
        for block in std::fs::read_to_string(&page)
            .unwrap()
            .split("```")
            .skip(1)
            .step_by(2)
        {
            match block.split_once('\n').unwrap() {
                ("sym", text) => {
                    let result = run_in(&mut session, text);
                    assert_eq!(
                        result.status,
                        match text.contains("expect unknown") {
                            true => Status::Unknown,
                            false => Status::Success,
                        },
                        "{}\n{}{}",
                        page.display(),
                        result.diagnostics,
                        result.text
                    );
                    printed = result.text;
                }
                ("output", expected) => assert_shows(&printed, expected),
                ("console", text) => {
                    let (command, expected) = text.split_once('\n').unwrap();
                    let parts = command
                        .strip_prefix("$ regsym ")
                        .unwrap()
                        .split('\'')
                        .enumerate();
                    let arguments: Vec<&str> = parts
                        .flat_map(|(index, part)| {
                            if index % 2 == 1 {
                                vec![part]
                            } else {
                                part.split_whitespace().collect()
                            }
                        })
                        .collect();
                    let finished = regsym(&arguments, "");
                    assert_shows(&(finished.out + &finished.err), expected);
                }
                _ => continue,
            }
            blocks += 1;
        }
    }
    assert!(blocks > 20);
}

/// The files of a folder, at any depth, or the one file that the path names.
fn sources_under(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries
            .flat_map(|entry| sources_under(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn each_module_imports_only_from_the_rows_below_it_in_the_architecture_page() {
    assert_layered("| `cli`", &["src", "core/src"]);
    assert_layered("| `specification`", &["tla/src"]);
}

fn assert_layered(first_row: &str, folders: &[&str]) {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with(first_row))
        .take_while(|line| line.starts_with('|'));
    let rows: Vec<Vec<&str>> = table
        .map(|line| {
            line.split('|')
                .nth(1)
                .unwrap()
                .split('`')
                .skip(1)
                .step_by(2)
                .collect()
        })
        .collect();
    let row_of = |name: &str| rows.iter().position(|row| row.contains(&name));
    let modules = folders
        .iter()
        .flat_map(|sources| project(sources).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| !path.ends_with("lib.rs") && !path.ends_with("main.rs"));
    for module in modules {
        let name = module.file_stem().unwrap().to_str().unwrap();
        assert!(row_of(name).is_some(), "the page lacks {name}");
        for path in sources_under(&module) {
            for used in std::fs::read_to_string(&path)
                .unwrap()
                .split("crate::")
                .skip(1)
            {
                let used = used.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                // A type or a list of them is one that the crate's root passes on.
                let is_module = used.starts_with(char::is_lowercase);
                assert!(
                    !is_module || used == name || row_of(used) > row_of(name),
                    "{} uses {used}",
                    path.display()
                );
            }
        }
    }
}
