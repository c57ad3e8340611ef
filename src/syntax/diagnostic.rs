//! Errors and warnings, as data.

use super::Span;

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is not run.
    Error,
    /// The input runs, but may not mean what was meant.
    Warning,
    /// Points at the source of a result, such as the rule whose step has no match.
    Note,
}

/// A place, and what to say of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// What is wrong, where, and what to try.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub severity: Severity,
    pub message: String,
    /// The first is the place of the problem itself.
    pub labels: Vec<Label>,
    pub help: Option<String>,
    /// What was probably meant in place of the text that it points at.
    pub suggestion: Option<String>,
    /// Whether it points at a name that nothing declares.
    pub is_about_unknown_name: bool,
}

impl Problem {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Problem {
            severity,
            message: message.into(),
            labels: Vec::new(),
            help: None,
            suggestion: None,
            is_about_unknown_name: false,
        }
    }

    pub fn error(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Problem::new(Severity::Error, message).label(span, label)
    }

    pub fn warning(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Problem::new(Severity::Warning, message).label(span, label)
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            span,
            text: text.into(),
        });
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn about_unknown_name(self) -> Self {
        Problem {
            is_about_unknown_name: true,
            ..self
        }
    }

    /// Suggests a name in place of the one that it points at.
    pub fn meaning(self, name: &str) -> Self {
        let name = super::quote(name);
        Problem {
            help: Some(format!("did you mean `{name}`?")),
            suggestion: Some(name.into_owned()),
            ..self
        }
    }

    /// Suggests the candidate nearest to a misspelt name, or else gives `otherwise`.
    pub fn suggest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
        otherwise: impl Into<String>,
    ) -> Self {
        let problem = self.about_unknown_name();
        match nearest(name, candidates) {
            Some(near) => problem.meaning(near),
            None => problem.help(otherwise),
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The place of the problem itself, if it has one.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// Where it begins in its source, for putting problems in order.
    pub fn offset(&self) -> usize {
        self.span().map_or(0, |span| span.range().start)
    }
}

/// The first of the candidates that are fewest edits from `name`, if it is plausibly meant.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_of(name, &mut candidates.into_iter())
}

/// Compiled once, for all of the many types of candidates.
fn nearest_of<'a>(name: &str, candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let allowed = if length < 2 {
        0
    } else {
        (length + 1).div_euclid(3).min(3)
    };
    let lower = name.to_lowercase();
    let close = candidates.filter(|other| length < 64 && other.len() < 256 && *other != name);
    let scored = close.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    scored
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}
