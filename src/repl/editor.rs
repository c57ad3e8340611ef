//! Line editing: completion, colour, and when an input is complete.

use super::directives::{Argument, DIRECTIVES, Directive};
use super::paths;
use crate::assist::{Names, word_start};
use regsym::{SymbolKind, TokenClass};
use rustyline::completion::{Completer, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use std::borrow::Cow;

#[derive(Default)]
pub struct Assistant {
    pub names: Names,
}

impl rustyline::Helper for Assistant {}

/// rustyline has no second prompt, so this stands on the empty line after an unfinished input.
pub struct Waiting;

impl Hint for Waiting {
    fn display(&self) -> &str {
        "  (more is expected; Ctrl-C drops the input)"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Waiting;

    fn hint(&self, line: &str, cursor: usize, _: &rustyline::Context) -> Option<Waiting> {
        (cursor == line.len() && line.ends_with('\n') && !regsym::is_complete(line))
            .then_some(Waiting)
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let candidate = |word: &str| Pair {
            display: word.to_owned(),
            replacement: word.to_owned(),
        };
        if let Some(typed) = unfinished_path(before) {
            let (folder, names) = paths::completions(typed);
            return Ok((
                cursor - typed.len() + folder,
                names.iter().map(|name| candidate(name)).collect(),
            ));
        }
        let typed = before.trim_start();
        let (start, words): (usize, Vec<&str>) = if typed.starts_with(':') && !typed.contains(' ') {
            (
                cursor - typed.len(),
                DIRECTIVES
                    .iter()
                    .map(|directive| directive.name)
                    .filter(|name| name.starts_with(typed))
                    .collect(),
            )
        } else {
            (
                word_start(before),
                self.names
                    .completions(before, |symbol| symbol.kind != SymbolKind::Parameter),
            )
        };
        Ok((start, words.into_iter().map(candidate).collect()))
    }
}

/// The path that the text ends in: after an open quote, or after a directive that takes a file.
fn unfinished_path(before: &str) -> Option<&str> {
    if before.matches('"').count() % 2 == 1 {
        return before.rsplit('"').next();
    }
    let (directive, argument) = before.trim_start().split_once(' ')?;
    (Directive::named(directive)?.argument == Argument::File).then_some(argument.trim_start())
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if line.trim_start().starts_with(':') {
            return line.into();
        }
        let (mut painted, mut copied) = (String::new(), 0);
        for (range, class) in regsym::token_classes(line) {
            let code = match class {
                TokenClass::Keyword => "1;34",
                TokenClass::Comment => "2",
                TokenClass::Quoted => "32",
                TokenClass::Invalid => "31",
                _ => "33",
            };
            painted.extend([
                &line[copied..range.start],
                "\x1b[",
                code,
                "m",
                &line[range.clone()],
                "\x1b[0m",
            ]);
            copied = range.end;
        }
        (painted + &line[copied..]).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        format!("\x1b[2m{hint}\x1b[0m").into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_ready =
            context.input().trim_start().starts_with(':') || regsym::is_complete(context.input());
        Ok(if is_ready {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}
