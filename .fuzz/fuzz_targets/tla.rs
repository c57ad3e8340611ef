//! Any bytes as a TLA+ module and its configuration, through the parser, the search and the reports.

#![no_main]

use regsym::{Event, Files, Input, Options, Session, Style};
use std::io;
use std::path::Path;
use std::time::Duration;

/// What follows the last `====` of the module is its configuration. No other file exists.
struct Specification(String);

impl Files for Specification {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match path.to_str() {
            Some("M.tla") => Ok(self.0.as_bytes().to_vec()),
            Some("M.cfg") => Ok(self.0.rsplit("====").next().unwrap_or_default().into()),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(30));
    options.max_size = 4 << 20;
    let files = Specification(String::from_utf8_lossy(bytes).into_owned());
    let (mut session, inputs) = (
        Session::with_files(options, files),
        [Input::File("M.tla".into())],
    );
    let show = |event| {
        let shown = match event {
            Event::Diagnostic(diagnostic) => diagnostic.render(Style::Plain),
            Event::Outcome(outcome) => outcome.to_text(Style::Plain) + &outcome.to_json(),
            _ => String::new(),
        };
        let has_control = shown.contains(|c: char| c.is_control() && c != '\n');
        assert!(
            !has_control && !shown.starts_with("Error: internal error"),
            "{shown:?}"
        );
    };
    session.run(&inputs, show);
    session.check(&inputs, show);
});
