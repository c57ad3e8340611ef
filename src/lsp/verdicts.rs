//! Running a document's commands. No file is written: `draw` only says what it would write, and
//! nobody asks for that here.

use super::files::Snapshot;
use super::text;
use regsym::{Event, Input, Style};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

/// The time for each command.
const LIMIT: Duration = Duration::from_secs(3);
/// The pause in typing after which the commands begin.
const PAUSE: Duration = Duration::from_millis(150);

pub struct Verdict {
    /// The bytes of the command.
    pub command: Range<usize>,
    pub label: String,
    /// The whole outcome, with its witness.
    pub text: String,
    pub is_as_expected: bool,
}

impl Verdict {
    /// As a diagnostic in the document that has this text.
    pub fn published(&self, source: &str) -> Value {
        const WARNING: u8 = 2;
        const HINT: u8 = 4;
        json!({
            "range": text::range(source, &self.command),
            "severity": if self.is_as_expected { HINT } else { WARNING },
            "source": "regsym",
            "message": self.label,
        })
    }
}

/// Reports each command of the file as it finishes. `source` is the file's text.
pub fn run(path: &Path, source: &str, snapshot: &Snapshot, mut report: impl FnMut(Verdict)) {
    std::thread::sleep(PAUSE);
    if snapshot.cancellation.is_cancelled() {
        return;
    }
    let inputs = [Input::File(path.to_owned())];
    snapshot.session(LIMIT).run(&inputs, |event| {
        if let Event::Outcome(outcome) = event
            && let Some(location) = outcome.location()
            && Path::new(location.file) == path
        {
            report(Verdict {
                command: text::bytes_of(source, &location),
                label: outcome.summary(),
                text: outcome.to_text(Style::Plain),
                is_as_expected: outcome.is_as_expected(),
            });
        }
    });
}
