//! TLA+ specifications.

mod commands;
mod corpus;
mod errors;
mod language;
mod properties;
mod random;
mod symmetry;
mod temporal;
mod tlc;

use crate::support::Run;
use regsym::{Files, Input, Options, Session};
use std::io;
use std::path::Path;

/// The files of a specification called `M`, each after its name.
#[derive(Clone)]
pub struct Folder(pub Vec<(String, String)>);

impl Files for Folder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self.0.iter().find(|(name, _)| Path::new(name) == path);
        Ok(file.ok_or(io::ErrorKind::NotFound)?.1.clone().into_bytes())
    }
}

impl Folder {
    pub fn new(body: &str, configuration: &str) -> Folder {
        Folder(vec![("M.cfg".to_owned(), configuration.to_owned())]).with("M", body)
    }

    /// With one more module. Each extends the usual ones.
    pub fn with(mut self, name: &str, body: &str) -> Folder {
        let more = body
            .strip_prefix("EXTENDS")
            .map_or(format!("\n{body}"), |rest| format!(",{rest}"));
        let text = format!(
            "---- MODULE {name} ----\nEXTENDS Integers, Sequences, FiniteSets, TLC{more}\n====\n"
        );
        self.0.push((format!("{name}.tla"), text));
        self
    }

    /// Its commands are limited in steps and not in time, so that no result depends on the machine.
    pub fn session(&self, adjust: impl FnOnce(&mut Options)) -> Session {
        let mut options = Options::default();
        (options.timeout, options.max_steps) = (None, Some(500_000_000));
        adjust(&mut options);
        Session::with_files(options, self.clone())
    }

    pub fn run(&self, statements: &str) -> Run {
        self.run_with(statements, |_| ())
    }

    pub fn run_with(&self, statements: &str, adjust: impl FnOnce(&mut Options)) -> Run {
        let inputs = [
            Input::File("M.tla".into()),
            Input::Statements(statements.to_owned()),
        ];
        Run::of(|sink| self.session(adjust).run(&inputs, sink))
    }
}

impl std::fmt::Display for Folder {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0
            .iter()
            .try_for_each(|(name, text)| writeln!(out, "{name}:\n{text}"))
    }
}

/// The value of a constant expression as it is printed, or else the message of its evaluation error.
pub fn evaluated(definitions: &str, expression: &str) -> Result<String, String> {
    let body = format!(
        "{definitions}\nCONSTANTS a, b, c, Nil\nP == {{a, b, c}}\nVARIABLE shown\nInit == shown =\n {expression}\nNext == FALSE"
    );
    let mut run = Folder::new(
        &body,
        "CONSTANTS a = a b = b c = c Nil = Nil INIT Init NEXT Next",
    )
    .run("explore");
    let outcome = run
        .json
        .pop()
        .unwrap_or_else(|| panic!("{expression}\n{}", run.diagnostics));
    let text = |value: &serde_json::Value| value.as_str().map(str::to_owned);
    text(&outcome["run"][0]["shared"]["shown"])
        .ok_or_else(|| text(&outcome["violation"]["message"]).unwrap_or(run.text))
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    assert!(
        parts.iter().all(|part| text.contains(part)),
        "{text}\nlacks one of {parts:?}"
    );
}
