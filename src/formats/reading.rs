//! What the readers of Cubicle, Murphi and mypyvy share: words of the file, syntax errors, and the text
//! of a protocol's expressions.

use crate::syntax::{Problem, SourceId, Span, excerpt};
use lalrpop_util::ParseError;

pub type Converted<T> = Result<T, Box<Problem>>;

/// A stretch of the file.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Word<'a> {
    /// The name or keyword that begins at an offset.
    pub fn first_of(text: &'a str, start: usize) -> Word<'a> {
        let length = text[start..]
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
            .count();
        Word {
            text: &text[start..start + length],
            start,
        }
    }

    pub fn span(self, source: SourceId) -> Span {
        Span::new(source, self.start..self.start + self.text.len())
    }
}

pub fn nesting_error(limit: usize, span: Span, help: &str) -> Box<Problem> {
    let message = format!("the limit of {limit} levels of nesting was passed");
    Box::new(Problem::error(message, span, "at this point").help(help))
}

/// `in_words` says what a token of the grammar is to a reader, or `None` to leave it out.
pub fn syntax_error<Token>(
    (source, text): (SourceId, &str),
    error: ParseError<usize, Token, &'static str>,
    format: &str,
    in_words: impl Fn(&str) -> Option<String>,
) -> Box<Problem> {
    const MAX_EXPECTED: usize = 12;
    let (range, expected) = match error {
        ParseError::UnrecognizedToken {
            token: (start, _, end),
            expected,
        } => (start..end, expected),
        ParseError::UnrecognizedEof { location, expected } => (location..location, expected),
        _ => (0..0, Vec::new()),
    };
    let message = match &text[range.clone()] {
        "" => "the file ends too soon".to_owned(),
        found if found.starts_with("(*") || found.starts_with("/*") => {
            "this comment is not closed".to_owned()
        }
        found => format!("unexpected `{}`", excerpt(found)),
    };
    let mut expected = Vec::from_iter(
        expected
            .iter()
            .filter_map(|name| in_words(name.trim_matches('"'))),
    );
    if expected.len() > MAX_EXPECTED {
        expected.splice(MAX_EXPECTED.., ["…".to_owned()]);
    }
    let problem = Problem::error(
        message,
        Span::new(source, range),
        format!("expected {}", expected.join(", ")),
    );
    Box::new(problem.help(format!("the file is read as a {format} model")))
}

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Open,
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
pub struct Text {
    pub text: String,
    level: Level,
}

impl Text {
    pub fn new(level: Level, text: String) -> Text {
        Text { text, level }
    }

    pub fn atom(text: impl Into<String>) -> Text {
        Text::new(Level::Atom, text.into())
    }

    /// The text, in brackets unless it is at least this tight.
    pub fn at(self, level: Level) -> String {
        if self.level >= level {
            self.text
        } else {
            format!("({})", self.text)
        }
    }

    /// A conjunction or a disjunction of one part or more.
    pub fn joined(mut parts: Vec<Text>, level: Level) -> Text {
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let parts: Vec<String> = parts.into_iter().map(|part| part.at(level)).collect();
        Text::new(
            level,
            parts.join(if level == Level::And { " && " } else { " || " }),
        )
    }

    pub fn negated(self) -> Text {
        Text::new(Level::And, format!("!{}", self.at(Level::Atom)))
    }

    pub fn implies(self, other: Text) -> Text {
        Text::new(
            Level::Implication,
            format!("{} => {}", self.at(Level::Or), other.at(Level::Implication)),
        )
    }

    pub fn compared(self, sign: &str, other: Text) -> Text {
        Text::new(
            Level::Comparison,
            format!("{} {sign} {}", self.at(Level::Sum), other.at(Level::Sum)),
        )
    }

    pub fn choice([condition, then, otherwise]: [Text; 3]) -> Text {
        Text::new(
            Level::Open,
            format!(
                "if {} then {} else {}",
                condition.text, then.text, otherwise.text
            ),
        )
    }

    /// `binders` is such as `p, q in node`. Only the values that meet the conditions count.
    pub fn quantified(
        is_universal: bool,
        binders: &str,
        mut conditions: Vec<Text>,
        body: Text,
    ) -> Text {
        let (keyword, body) = match is_universal {
            true if conditions.is_empty() => ("forall", body),
            true => ("forall", Text::joined(conditions, Level::And).implies(body)),
            false => {
                conditions.push(body);
                ("exists", Text::joined(conditions, Level::And))
            }
        };
        Text::new(Level::Open, format!("{keyword} {binders}: {}", body.text))
    }
}

/// A longer line is broken between its conjuncts.
const LINE_WIDTH: usize = 100;

/// A head and a conjunction, on as many lines as they need.
pub fn wrapped(head: &str, conjuncts: Vec<Text>) -> String {
    let mut lines = vec![head.to_owned()];
    let level = if conjuncts.len() == 1 {
        Level::Open
    } else {
        Level::And
    };
    for (index, conjunct) in conjuncts.into_iter().enumerate() {
        let part = format!(
            "{}{}",
            if index == 0 { "" } else { "&& " },
            conjunct.at(level)
        );
        match lines.last_mut() {
            Some(line) if line.len() + part.len() + 3 <= LINE_WIDTH => line.extend([" ", &part]),
            _ => lines.push(format!("      {part}")),
        }
    }
    lines.join("\n")
}
