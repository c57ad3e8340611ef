//! Outcomes and diagnostics as text, JSON and pictures. Nothing here prints.

mod caveats;
mod counting;
mod cycles;
mod diagnostic;
mod discovery;
mod evidence;
mod groups;
mod invariant;
mod json;
mod lemmas;
mod picture;
mod possibility;
mod progress;
mod protocol;
mod repeats;
mod safety;
mod specification;
mod state;
mod survey;
mod text;
mod values;
mod witness;

pub use values::{
    Automaton, Configuration, Edge, Generator, Processes, Run, State, Step, Variable, Witness,
};

use crate::automata::Letter;
use crate::model::{Alphabet, NEGATIVE_VERDICTS, Verdict};
use crate::syntax::{spell, visible};
use unicode_width::UnicodeWidthStr;

/// Whether text may hold terminal colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// No escape sequences.
    Plain,
    /// ANSI colours.
    Colored,
}

impl Style {
    fn paint(self, code: &str, text: &str) -> String {
        if self == Style::Colored {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text.to_owned()
        }
    }

    fn verdict(self, verdict: Verdict, text: &str) -> String {
        let code = if verdict == Verdict::Unknown {
            "1;33"
        } else if NEGATIVE_VERDICTS.contains(&verdict) {
            "1;31"
        } else {
            "1;32"
        };
        self.paint(code, text)
    }
}

/// The parts of an outcome's text: `COMMAND SUBJECT on SYSTEM{detail}: VERDICT ({headline})`, and
/// then the lines of the body.
#[derive(Default)]
struct Report {
    detail: String,
    headline: String,
    body: String,
}

impl Report {
    fn headline(headline: impl Into<String>) -> Report {
        Report {
            headline: headline.into(),
            ..Report::default()
        }
    }

    fn body(body: String) -> Report {
        Report::default().with_body(body)
    }

    fn with_body(self, body: String) -> Report {
        Report { body, ..self }
    }

    fn with_detail(self, detail: String) -> Report {
        Report { detail, ..self }
    }
}

/// A user's name or text, on one line and unable to drive a terminal.
fn inline(text: &str) -> String {
    visible(text).replace('\n', "\\u{a}")
}

fn word(alphabet: &Alphabet, letters: &[Letter]) -> String {
    spell(alphabet.names_of(letters))
}

fn pad(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Such as `a, b and c`.
fn listed(parts: &[String]) -> String {
    match parts.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => String::new(),
    }
}

/// Such as `1 to 4`, `7` and `9`. The numbers must be in order.
fn ranges(numbers: &[usize]) -> Vec<String> {
    let mut parts = Vec::new();
    for run in numbers.chunk_by(|one, next| one + 1 == *next) {
        match run {
            [first, _, .., last] => parts.push(format!("{first} to {last}")),
            _ => parts.extend(run.iter().map(usize::to_string)),
        }
    }
    parts
}

/// Such as `lengths 1 to 4, 7 and 9`.
fn numbered(noun: &str, numbers: &[usize]) -> String {
    let ending = if numbers.len() == 1 { "" } else { "s" };
    format!("{noun}{ending} {}", listed(&ranges(numbers)))
}

fn indent(text: &str) -> String {
    text.lines()
        .map(|line| {
            if line.is_empty() {
                "\n".to_owned()
            } else {
                format!("  {}\n", line.trim_end())
            }
        })
        .collect()
}
