//! Running a document's commands in the background. No file is written: `draw` only says what it
//! would write, and nobody asks for that here.

use super::document::{Document, publication};
use super::{Outbox, text};
use lsp_server::Request;
use regsym::{Event, Input, Monitor, Style};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The time for each command.
const LIMIT: Duration = Duration::from_secs(3);
/// The pause in typing after which the commands begin.
const PAUSE: Duration = Duration::from_millis(150);

/// How the client shows a verdict. Without inlay hints, it gets each as a diagnostic.
#[derive(Clone, Copy)]
pub struct Display {
    pub has_hints: bool,
    pub can_refresh: bool,
}

#[derive(Clone)]
pub struct Shown {
    /// The bytes of the command.
    pub command: Range<usize>,
    pub label: String,
    /// The whole outcome, with its witness.
    pub text: String,
}

#[derive(Default)]
struct Progress {
    shown: Vec<Shown>,
    monitor: Option<Monitor>,
    is_cancelled: bool,
}

/// Dropping it cancels the work.
#[derive(Default)]
pub struct Verdicts(Arc<Mutex<Progress>>);

fn locked(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Verdicts {
    /// `diagnostics` are those that have been published.
    pub fn start(
        document: &Document,
        mut diagnostics: Vec<Value>,
        display: Display,
        outbox: Outbox,
    ) -> Verdicts {
        static NEXT_REQUEST: AtomicI32 = AtomicI32::new(0);
        let progress = Arc::new(Mutex::new(Progress::default()));
        let (own, uri, path, source, texts) = (
            progress.clone(),
            document.uri.clone(),
            document.path.clone(),
            document.text.clone(),
            document.texts.clone(),
        );
        std::thread::spawn(move || {
            std::thread::sleep(PAUSE);
            let mut session = texts.session(LIMIT);
            let monitor = session.monitor();
            locked(&own).monitor = Some(monitor.clone());
            if locked(&own).is_cancelled {
                return;
            }
            session.run(&[Input::File(path.clone())], |event| {
                // The lock is held while sending, so nothing is said of a text that has been
                // replaced.
                let mut progress = locked(&own);
                let Event::Outcome(outcome) = event else {
                    return;
                };
                if progress.is_cancelled {
                    return monitor.interrupt();
                }
                let Some(location) = outcome.location().filter(|own| Path::new(own.file) == path)
                else {
                    return;
                };
                let (command, text) = (
                    text::bytes_of(&source, &location),
                    outcome.to_text(Style::Plain),
                );
                if !display.has_hints || !outcome.is_as_expected() {
                    let severity = if outcome.is_as_expected() { 4 } else { 2 };
                    diagnostics.push(json!({
                        "range": text::range(&source, &command),
                        "severity": severity,
                        "source": "regsym",
                        "message": outcome.summary(),
                    }));
                    outbox(publication(&uri, diagnostics.clone()));
                }
                progress.shown.push(Shown {
                    command,
                    label: outcome.summary(),
                    text,
                });
                if display.can_refresh {
                    outbox(
                        Request::new(
                            NEXT_REQUEST.fetch_add(1, Ordering::Relaxed).into(),
                            "workspace/inlayHint/refresh".to_owned(),
                            (),
                        )
                        .into(),
                    );
                }
            });
        });
        Verdicts(progress)
    }

    pub fn so_far(&self) -> Vec<Shown> {
        locked(&self.0).shown.clone()
    }
}

impl Drop for Verdicts {
    fn drop(&mut self) {
        let mut progress = locked(&self.0);
        progress.is_cancelled = true;
        progress.monitor.iter().for_each(Monitor::interrupt);
    }
}
