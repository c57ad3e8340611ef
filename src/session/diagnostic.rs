//! A problem together with the texts that it points into.

use crate::syntax::{Label, Problem, Severity, Source, Sources, Span};
use std::ops::Range;
use std::sync::Arc;

/// An error, a warning or a note, with its place in the input.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) labels: Vec<PlacedLabel>,
    pub(crate) help: Option<String>,
    suggestion: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct PlacedLabel {
    pub source: Arc<Source>,
    pub range: Range<usize>,
    pub text: String,
}

/// Where a diagnostic points.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file's path as it was given, or the name of the input.
    pub file: &'a str,
    /// The file as it was read: in UTF-8, with `\n` for line ends and with accents composed.
    pub text: &'a str,
    /// The bytes of `text`.
    pub range: Range<usize>,
    /// The line on which the range begins, from 1.
    pub line: usize,
    /// The character of that line at which it begins, from 1.
    pub column: usize,
}

impl Diagnostic {
    pub(super) fn new(problem: Problem, sources: &Sources) -> Self {
        let located = problem
            .labels
            .into_iter()
            .map(|label| PlacedLabel::new(label, sources));
        Diagnostic {
            severity: problem.severity,
            message: problem.message,
            labels: located.collect(),
            help: problem.help,
            suggestion: problem.suggestion,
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

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// `None` if it is about no one place, as for a file that cannot be read.
    pub fn location(&self) -> Option<Location<'_>> {
        self.labels.first().map(PlacedLabel::location)
    }

    /// The name that was probably meant in place of the one at [`Diagnostic::location`].
    pub fn suggestion(&self) -> Option<&str> {
        self.suggestion.as_deref()
    }
}

impl PlacedLabel {
    pub(super) fn new(Label { span, text }: Label, sources: &Sources) -> Self {
        let span = sources.original(span);
        PlacedLabel {
            source: sources.get(span.source).clone(),
            range: span.range(),
            text,
        }
    }

    pub fn of(span: Span, sources: &Sources) -> Self {
        PlacedLabel::new(
            Label {
                span,
                text: String::new(),
            },
            sources,
        )
    }

    pub fn location(&self) -> Location<'_> {
        let text = &self.source.text;
        let range =
            text.floor_char_boundary(self.range.start)..text.ceil_char_boundary(self.range.end);
        let lines = text[..range.start].split('\n');
        let column = 1 + lines
            .clone()
            .next_back()
            .map_or(0, |line| line.chars().count());
        Location {
            file: &self.source.name,
            text,
            range,
            line: lines.count(),
            column,
        }
    }
}
