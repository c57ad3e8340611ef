//! Running regsym, in this process or as a command.

use regsym::{Engine, Event, Input, Options, Session, Status, Style};
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_regsym");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder of the project with this extension, sorted.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = project(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

pub struct Run {
    pub status: Status,
    pub json: Vec<Value>,
    pub text: String,
    pub diagnostics: String,
    pub files: Vec<String>,
}

impl Run {
    pub fn of(work: impl FnOnce(&mut dyn FnMut(Event)) -> Status) -> Run {
        let mut run = Run {
            status: Status::Success,
            json: Vec::new(),
            text: String::new(),
            diagnostics: String::new(),
            files: Vec::new(),
        };
        run.status = work(&mut |event| match event {
            Event::Outcome(outcome) => {
                run.json
                    .push(serde_json::from_str(&outcome.to_json()).unwrap());
                run.text += &outcome.to_text(Style::Plain);
                run.files.extend(outcome.file().map(|file| file.1));
            }
            Event::Diagnostic(diagnostic) => run.diagnostics += &diagnostic.render(Style::Plain),
            _ => {}
        });
        assert!(
            !run.diagnostics.contains("internal error"),
            "{}",
            run.diagnostics
        );
        run
    }

    pub fn verdicts(&self) -> Vec<&str> {
        self.json
            .iter()
            .map(|outcome| outcome["verdict"].as_str().unwrap_or(""))
            .collect()
    }

    #[track_caller]
    pub fn succeeds(self) -> Run {
        assert_eq!(
            self.status,
            Status::Success,
            "{}{}",
            self.diagnostics,
            self.text
        );
        self
    }

    #[track_caller]
    pub fn is_refused_with(&self, wanted: &str) {
        assert!(
            self.status == Status::Error && self.json.is_empty(),
            "{}",
            self.text
        );
        assert!(self.diagnostics.contains(wanted), "{}", self.diagnostics);
    }
}

pub fn session() -> Session {
    Session::new(Options::default())
}

pub fn run_in(session: &mut Session, text: &str) -> Run {
    Run::of(|sink| session.run(&[Input::Statements(text.to_owned())], sink))
}

pub fn run(text: &str) -> Run {
    run_in(&mut session(), text)
}

pub fn run_with(engine: Engine, text: &str) -> Run {
    let mut options = Options::default();
    options.engine = engine;
    run_in(&mut Session::new(options), text)
}

pub fn contents(name: &str, bytes: impl Into<Vec<u8>>) -> Input {
    Input::Contents {
        name: name.to_owned(),
        bytes: bytes.into(),
    }
}

pub fn run_inputs(inputs: &[Input]) -> Run {
    Run::of(|sink| session().run(inputs, sink))
}

/// Imports an example, and runs statements on it.
pub fn on_example(name: &str, statements: &str) -> Run {
    run(&format!(
        "import \"{}\"; {statements}",
        project(&format!("examples/{name}.sym")).display()
    ))
}

pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn finish(command: &mut Command, input: &str) -> Finished {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    assert!(
        !text(&output.stderr).contains("internal error"),
        "{}",
        text(&output.stderr)
    );
    Finished {
        code: output.status.code(),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

/// Runs the binary in the project's folder.
pub fn regsym(arguments: &[&str], input: &str) -> Finished {
    finish(
        Command::new(BINARY)
            .args(arguments)
            .current_dir(project(""))
            .env_remove("NO_COLOR"),
        input,
    )
}

pub fn length(word: &Value) -> usize {
    word.as_array().unwrap().len()
}
