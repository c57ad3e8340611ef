//! One text of an open file, with all that is known of it.

use super::files::{Snapshot, Texts};
use super::verdicts::Verdict;
use super::{text, uri};
use crate::assist::Names;
use regsym::{Diagnostic, Event, Location, Severity};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// The time for compiling each declaration while the user waits.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Document {
    pub uri: String,
    pub path: PathBuf,
    /// As [`text::with_line_feeds`] gives it.
    pub text: Arc<str>,
    pub texts: Texts,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    /// Of the commands that have finished.
    pub verdicts: Vec<Verdict>,
}

impl Document {
    /// Compiles the text, and runs none of its commands. The result means nothing if the snapshot
    /// has been cancelled.
    pub fn analysed(uri: &str, text: &str, snapshot: &Snapshot) -> Document {
        let path = uri::path_of(uri);
        let mut session = snapshot.session(PATIENCE);
        let mut diagnostics = Vec::new();
        session.inspect(&path, |event| {
            if let Event::Diagnostic(diagnostic) = event {
                diagnostics.push(diagnostic);
            }
        });
        let names = if snapshot.cancellation.is_cancelled() {
            Names::default()
        } else {
            Names::of(&session)
        };
        Document {
            uri: uri.to_owned(),
            path,
            text: text::with_line_feeds(text).into(),
            texts: snapshot.texts.clone(),
            names,
            diagnostics,
            verdicts: Vec::new(),
        }
    }

    fn has(&self, location: &Location) -> bool {
        Path::new(location.file) == self.path
    }

    /// The bytes of this document that a location means, unless it is in another file.
    pub fn bytes_of(&self, location: &Location) -> Option<Range<usize>> {
        self.has(location)
            .then(|| text::bytes_of(&self.text, location))
    }

    /// One that lies in an import is put at the top, with its place in words.
    pub fn published(&self, diagnostic: &Diagnostic) -> Value {
        let location = diagnostic.location();
        let bytes = location
            .as_ref()
            .and_then(|location| self.bytes_of(location));
        let elsewhere = location
            .filter(|_| bytes.is_none())
            .map_or(String::new(), |location| {
                format!("{}:{}: ", location.file, location.line)
            });
        let severity = match diagnostic.severity() {
            Severity::Error => 1,
            Severity::Warning => 2,
            _ => 3,
        };
        let message = elsewhere
            + diagnostic.message()
            + &diagnostic
                .help()
                .map_or(String::new(), |help| format!("\n{help}"));
        json!({
            "range": text::range(&self.text, &bytes.unwrap_or_default()),
            "severity": severity,
            "source": "regsym",
            "message": message,
        })
    }
}
