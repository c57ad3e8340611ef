//! The typed Rust API.

use regsym::{
    Configuration, DeclarationKind, Diagnostic, Event, Files, Input, Options, Outcome, Reason,
    Session, Severity, Witness,
};
use std::io;
use std::path::{Path, PathBuf};

struct Texts(Vec<(&'static str, &'static str)>);

impl Files for Texts {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let (_, text) = self
            .0
            .iter()
            .find(|(name, _)| self.identify(path) == **name)
            .ok_or(io::ErrorKind::NotFound)?;
        Ok(text.as_bytes().to_vec())
    }
}

/// Runs the first text on another thread, with the others there to be imported.
fn events(texts: Vec<(&'static str, &'static str)>) -> (Vec<Outcome>, Vec<Diagnostic>) {
    let work = move || {
        let (mut outcomes, mut diagnostics) = (Vec::new(), Vec::new());
        let main = Input::File(PathBuf::from(texts[0].0));
        Session::with_files(Options::default(), Texts(texts)).run(&[main], |event| match event {
            Event::Outcome(outcome) => outcomes.push(*outcome),
            Event::Diagnostic(diagnostic) => diagnostics.push(diagnostic),
            _ => {}
        });
        (outcomes, diagnostics)
    };
    std::thread::spawn(work).join().unwrap()
}

fn word(letters: &str) -> Configuration {
    Configuration::Word(letters.chars().map(String::from).collect())
}

#[test]
fn an_outcome_gives_its_evidence_as_values() {
    let ring = "system s { alphabet a, b; init b a+; bad a b; rule pass = ring(b/a, a/b); }";
    let main = "import \"../lib/ring.sym\"; verify reflect; prove; discover g; show init; explore \
                at 3; instantiate g at 3;";
    let (outcomes, _) = events(vec![("app/main.sym", main), ("lib/ring.sym", ring)]);

    let Some(Witness::Unmatched {
        from: Configuration::Word(from),
        step,
        ..
    }) = outcomes[0].witness()
    else {
        panic!("{:?}", outcomes[0])
    };
    assert_eq!(
        (outcomes[0].reason(), from.len(), &*step.rule),
        (Some(Reason::Simulation), 3, "pass")
    );
    let run = outcomes[1].run().unwrap();
    assert_eq!(
        (run.start, &run.steps[0].to, run.steps.len()),
        (word("ba"), &word("ab"), 1)
    );
    let generator = outcomes[2].generators().remove(0);
    assert_eq!(
        (generator.name(), generator.at(4)),
        (Some("rotate"), Some(vec![1, 2, 3, 0]))
    );
    let init = outcomes[3].automaton().unwrap();
    assert_eq!(
        (
            init.states,
            init.is_language,
            &*init.letters[init.edges[0].input.unwrap()]
        ),
        (3, true, "b")
    );
    assert_eq!(outcomes[4].states(), Some(3));
    assert_eq!(
        [3, 4].map(|length| outcomes[5].generators()[0].at(length)),
        [Some(vec![1, 2, 0]), None]
    );
}

#[test]
fn a_diagnostic_gives_its_severity_file_and_range() {
    let (_, diagnostics) = events(vec![
        ("a.sym", "import \"b.sym\";"),
        ("b.sym", "\r\nlet é = oops;"),
    ]);
    let place = diagnostics[0].location().unwrap();
    assert_eq!(diagnostics[0].severity(), Severity::Error);
    assert_eq!(
        (
            place.file,
            place.line,
            place.column,
            &place.text[place.range]
        ),
        ("b.sym", 2, 9, "oops")
    );
}

#[test]
fn a_loop_among_the_callers_files_is_found() {
    let (_, diagnostics) = events(vec![("x/a.sym", "import \"../x/./a.sym\";")]);
    assert!(diagnostics[0].message().contains("form a loop"));
}

#[test]
fn a_declaration_knows_its_kind() {
    let declarations = Session::new(Options::default()).declarations();
    let kind = |name: &str| {
        declarations
            .iter()
            .find(|declaration| declaration.name == name)
            .unwrap()
            .kind
    };
    assert_eq!(
        ["ring", "rotate", "cyclic", "standard"].map(kind),
        [
            DeclarationKind::Expression,
            DeclarationKind::Pattern,
            DeclarationKind::Group,
            DeclarationKind::Library
        ]
    );
}
