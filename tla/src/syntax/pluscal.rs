//! Whether a PlusCal algorithm has been translated since it was last changed.
//!
//! The algorithm stands in a comment, and only its translation is checked. The translator's checksum
//! covers a printed form of its own syntax tree, so it cannot be recomputed here. Instead, each name,
//! number and string of the algorithm is sought in the translation. An edit that brings in no new
//! one goes unnoticed.

use super::lexer::Kind;
use crate::{Error, FileId, Place};
use logos::Logos;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The words of PlusCal, which its translation need not have.
const WORDS: &[&str] = &[
    "algorithm",
    "and",
    "assert",
    "await",
    "begin",
    "call",
    "define",
    "do",
    "either",
    "else",
    "elsif",
    "end",
    "fair",
    "goto",
    "if",
    "macro",
    "or",
    "print",
    "procedure",
    "process",
    "return",
    "self",
    "skip",
    "then",
    "variable",
    "variables",
    "when",
    "while",
    "with",
    "TRUE",
];

/// An error if the translation is missing, and a warning if it is stale.
pub fn check_translation(text: &str, file: FileId) -> Result<Option<Error>, Error> {
    let Some(algorithm) = find_algorithm(text) else {
        return Ok(None);
    };
    let advice = "run the PlusCal translator: `java -cp tla2tools.jar pcal.trans FILE`";
    let opening = Place::new(file, algorithm.start..algorithm.start + 2);
    let outside = [0..algorithm.start, algorithm.end..text.len()];
    let translated = FxHashSet::from_iter(
        outside
            .into_iter()
            .flat_map(|part| words(text, part))
            .map(|word| word.0),
    );
    if !text.contains("BEGIN TRANSLATION") && !translated.contains("Next")
        || !translated.contains("Init")
    {
        return Err(
            Error::new(opening, "this PlusCal algorithm has not been translated").help(advice),
        );
    }
    // A label or a variable that is used twice gets `_` and more after its name.
    let is_kept = |word: &str| {
        translated.contains(word)
            || (translated.iter()).any(|other| {
                other
                    .strip_prefix(word)
                    .is_some_and(|rest| rest.starts_with('_'))
            })
    };
    let (mut is_in_macro, mut written) = (
        false,
        words(text, algorithm)
            .skip_while(|word| word.0 != "algorithm")
            .skip(2),
    );
    let stale = written.find(|(word, _)| {
        // A macro leaves no trace of its name or its parameters, or of anything if it is not called.
        is_in_macro = *word == "macro" || is_in_macro && !matches!(*word, "process" | "procedure");
        !is_in_macro
            && !WORDS.contains(word)
            && !is_kept(word)
            && !text.contains(&format!("macro {word}"))
    });
    Ok(stale.map(|(word, span)| {
        let message = format!(
            "the PlusCal translation is stale: it lacks `{word}`, and it is what is checked"
        );
        Error::new(Place::new(file, span), message).help(advice)
    }))
}

/// From `--algorithm` to its last token.
fn find_algorithm(text: &str) -> Option<Range<usize>> {
    let start = text
        .match_indices("--")
        .map(|(start, _)| start)
        .find(|&start| {
            let rest = &text[start + 2..];
            let rest = rest.strip_prefix("fair").map_or(rest, str::trim_start);
            rest.strip_prefix("algorithm")
                .is_some_and(|rest| rest.starts_with(char::is_whitespace))
                && text[..start].matches("(*").count() > text[..start].matches("*)").count()
        })?;
    let mut lexer = Kind::lexer(&text[start..]);
    let (mut before, mut braces, mut uses_braces) = ("", 0, false);
    for count in 0.. {
        lexer.next()?.ok();
        let token = lexer.slice();
        uses_braces |= token == "{" && count <= 4;
        braces += i32::from(token == "{") - i32::from(token == "}");
        if uses_braces && braces == 0 || (before, token) == ("end", "algorithm") {
            break;
        }
        before = token;
    }
    Some(start..start + lexer.span().end)
}

/// The names, numbers and strings in a part of a text.
fn words(text: &str, part: Range<usize>) -> impl Iterator<Item = (&str, Range<usize>)> {
    let tokens = Kind::lexer(&text[part.clone()]).spanned();
    tokens
        .filter(|(kind, _)| matches!(kind, Ok(Kind::Name | Kind::Number | Kind::String)))
        .map(move |(_, span)| part.start + span.start..part.start + span.end)
        .map(|span| (text[span.clone()].trim_matches('"'), span))
}
