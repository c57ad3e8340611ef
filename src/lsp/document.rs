//! An open file, with all that is known of it.

use super::verdicts::{Display, Verdicts};
use super::{Outbox, text};
use crate::assist::Names;
use lsp_server::{Message, Notification};
use regsym::{Diagnostic, Disk, Event, Files, Location, Options, Session, Severity};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// The time for compiling each declaration while the user waits.
const PATIENCE: Duration = Duration::from_secs(2);

/// The client's texts, which hide the files on disk.
#[derive(Clone)]
pub struct Texts(Arc<HashMap<PathBuf, Arc<str>>>);

impl Texts {
    pub fn new(by_uri: impl Iterator<Item = (String, Arc<str>)>) -> Texts {
        Texts(Arc::new(
            by_uri
                .map(|(uri, text)| (Disk.identify(&text::path_of(&uri)), text))
                .collect(),
        ))
    }

    pub fn get(&self, path: &Path) -> Option<&Arc<str>> {
        self.0.get(&Disk.identify(path))
    }

    pub fn session(&self, timeout: Duration) -> Session {
        let mut options = Options::default();
        options.timeout = Some(timeout);
        Session::with_files(options, self.clone())
    }
}

impl Files for Texts {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.get(path)
            .map_or_else(|| Disk.read(path), |text| Ok(text.as_bytes().to_vec()))
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk.identify(path)
    }

    fn names_in(&self, folder: &Path) -> Vec<String> {
        Disk.names_in(folder)
    }
}

pub struct Document {
    pub uri: String,
    pub path: PathBuf,
    pub text: Arc<str>,
    pub texts: Texts,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    pub verdicts: Verdicts,
}

pub fn publication(uri: &str, diagnostics: Vec<Value>) -> Message {
    Notification::new(
        "textDocument/publishDiagnostics".to_owned(),
        json!({"uri": uri, "diagnostics": diagnostics}),
    )
    .into()
}

impl Document {
    /// Publishes its diagnostics, and if there is no error sets its commands going.
    pub fn analysed(uri: String, texts: Texts, display: Display, outbox: &Outbox) -> Document {
        let (path, mut session, mut diagnostics) =
            (text::path_of(&uri), texts.session(PATIENCE), Vec::new());
        session.inspect(&path, |event| {
            diagnostics.extend(if let Event::Diagnostic(own) = event {
                Some(own)
            } else {
                None
            })
        });
        let text = texts.get(&path).cloned().unwrap_or_default();
        let mut document = Document {
            uri,
            path,
            text,
            texts,
            names: Names::of(&session),
            diagnostics,
            verdicts: Verdicts::default(),
        };
        let published: Vec<Value> = document
            .diagnostics
            .iter()
            .map(|own| document.published(own))
            .collect();
        outbox(publication(&document.uri, published.clone()));
        if !document.diagnostics.iter().any(Diagnostic::is_error) {
            document.verdicts = Verdicts::start(&document, published, display, outbox.clone());
        }
        document
    }

    pub fn imports(&self, uri: &str) -> bool {
        let other = Disk.identify(&text::path_of(uri));
        let symbols = self.names.symbols.iter().map(|own| own.location());
        symbols
            .chain(self.diagnostics.iter().filter_map(Diagnostic::location))
            .any(|own| !self.has(&own) && Disk.identify(Path::new(own.file)) == other)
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
        let bytes = location.as_ref().and_then(|own| self.bytes_of(own));
        let elsewhere = location
            .filter(|_| bytes.is_none())
            .map_or(String::new(), |own| format!("{}:{}: ", own.file, own.line));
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
