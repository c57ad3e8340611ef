//! Any bytes, in any format, through the readers, the compiler, the commands and the reports.

#![no_main]

use regsym::{Event, Input, Options, Session, Status, Style};
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // An import would read the files of whoever runs the fuzzer.
    if text.replace('\0', "").contains("import") {
        return;
    }
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(30));
    options.max_size = 4 << 20;
    let mut session = Session::new(options);
    let status = session.run(
        &[Input::Contents {
            name: "fuzz".to_owned(),
            bytes: bytes.to_vec(),
        }],
        |event| {
            let shown = match event {
                Event::Diagnostic(diagnostic) => diagnostic.render(Style::Plain),
                Event::Outcome(outcome) => {
                    let picture = outcome.file().map(|file| file.1).unwrap_or_default();
                    outcome.to_text(Style::Plain) + &outcome.to_json() + &picture
                }
                _ => String::new(),
            };
            assert!(
                !shown.contains(|c: char| c.is_control() && c != '\n'),
                "{shown:?}"
            );
        },
    );
    regsym::is_complete(&text);
    if status != Status::Error {
        let saved = session.to_source();
        Session::new(Options::default()).run(&[Input::Statements(saved.clone())], |event| {
            if let Event::Diagnostic(diagnostic) = event {
                assert!(
                    !diagnostic.is_error(),
                    "{}\n{saved}",
                    diagnostic.render(Style::Plain)
                );
            }
        });
    }
});
