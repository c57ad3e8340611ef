//! Whether a PlusCal algorithm has been translated since it was last changed.
//!
//! The algorithm stands in a comment, and only its translation is checked. The translator's checksum
//! covers a printed form of its own syntax tree, so it cannot be recomputed here. Instead, each name,
//! number and string of the algorithm is sought in the translation, after the same sign if it follows
//! one. An edit that brings in no new one goes unnoticed.

use super::lexer::Kind;
use crate::{Error, FileId, Place};
use logos::Logos;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The words of PlusCal, which its translation need not have.
const KEYWORDS: &str = "algorithm and assert await begin call define do either else elsif end fair goto if macro or print \
                        procedure process return self skip then variable variables when while with TRUE";

/// The operators that a translation leaves in front of their right operands.
const SIGNS: [&str; 10] = ["+", "-", "*", "%", "<", ">", "<=", ">=", "#", "/="];

/// A name, a number or a string.
struct Word<'t> {
    text: &'t str,
    /// The sign or the `=` before it.
    sign: Option<&'t str>,
    /// Whether that `=` is written `:=`. Any other may be a declaration's, which is rewritten.
    is_assigned: bool,
    span: Range<usize>,
}

/// An error if the translation is missing, and a warning if it is stale.
pub fn check_translation(text: &str, file: FileId) -> Result<Option<Error>, Error> {
    let Some(algorithm) = find_algorithm(text) else {
        return Ok(None);
    };
    let advice = "run the PlusCal translator: `java -cp tla2tools.jar pcal.trans FILE`";
    let opening = Place::new(file, algorithm.start..algorithm.start + 2);
    let outside = [0..algorithm.start, algorithm.end..text.len()];
    let mut translated = FxHashMap::<&str, FxHashSet<Option<&str>>>::default();
    for word in outside.into_iter().flat_map(|part| words(text, part)) {
        translated.entry(word.text).or_default().insert(word.sign);
    }
    if !text.contains("BEGIN TRANSLATION") && !translated.contains_key("Next")
        || !translated.contains_key("Init")
    {
        return Err(
            Error::new(opening, "this PlusCal algorithm has not been translated").help(advice),
        );
    }
    // A label or a variable that is used twice gets `_` and more after its name.
    let is_kept = |word: &Word| {
        let is_renamed = |other: &&str| {
            other
                .strip_prefix(word.text)
                .is_some_and(|rest| rest.starts_with('_'))
        };
        translated.get(word.text).is_some_and(|signs| {
            word.sign
                .is_none_or(|sign| sign == "=" && !word.is_assigned || signs.contains(&word.sign))
        }) || translated.keys().any(is_renamed)
    };
    let mut is_in_macro = false;
    let mut written = words(text, algorithm)
        .skip_while(|word| word.text != "algorithm")
        .skip(2);
    let stale = written.find(|word| {
        // A macro leaves no trace of its name or its parameters, or of anything if it is not called.
        is_in_macro =
            word.text == "macro" || is_in_macro && !matches!(word.text, "process" | "procedure");
        !is_in_macro
            && KEYWORDS
                .split_whitespace()
                .all(|keyword| keyword != word.text)
            && !is_kept(word)
            && !text.contains(&format!("macro {}", word.text))
    });
    Ok(stale.map(
        |Word {
             text, sign, span, ..
         }| {
            let shown = sign.map_or(text.to_owned(), |sign| format!("{sign} {text}"));
            let message = format!(
                "the PlusCal translation is stale: it lacks `{shown}`, and it is what is checked"
            );
            Error::new(Place::new(file, span), message).help(advice)
        },
    ))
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

fn words(text: &str, part: Range<usize>) -> impl Iterator<Item = Word<'_>> {
    let mut before = ["", ""];
    Kind::lexer(&text[part.clone()])
        .spanned()
        .filter_map(move |(kind, span)| {
            let span = part.start + span.start..part.start + span.end;
            let [earlier, last] = before;
            // The translator adds brackets.
            if &text[span.clone()] != "(" {
                before = [last, &text[span.clone()]];
            }
            // In `fair+` and `Label:-` the sign is about fairness.
            let sign = match last {
                ":=" | "=" => Some("="),
                _ => Some(last)
                    .filter(|sign| SIGNS.contains(sign) && earlier != ":" && earlier != "fair"),
            };
            matches!(kind, Ok(Kind::Name | Kind::Number | Kind::String)).then(|| Word {
                text: text[span.clone()].trim_matches('"'),
                sign,
                is_assigned: last == ":=",
                span,
            })
        })
}
