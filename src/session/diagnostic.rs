//! A problem together with the texts that it points into.

use crate::syntax::{Problem, Severity, Source, Sources};
use std::ops::Range;
use std::sync::Arc;

/// An error, a warning or a note, with its place in the input.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) labels: Vec<(Arc<Source>, Range<usize>, String)>,
    pub(crate) help: Option<String>,
}

impl Diagnostic {
    pub(super) fn new(problem: Problem, sources: &Sources) -> Self {
        let located = problem.labels.into_iter().map(|(span, text)| {
            let span = sources.original(span);
            (sources.get(span.source).clone(), span.range(), text)
        });
        Diagnostic {
            severity: problem.severity,
            message: problem.message,
            labels: located.collect(),
            help: problem.help,
        }
    }

    /// Whether it stops the input from running.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }
}
