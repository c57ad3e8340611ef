//! Characters that look like part of a notation and are not.

use super::{Problem, Span};

pub fn undecodable(span: Span) -> Problem {
    Problem::error(
        "this text is not valid UTF-8",
        span,
        "it holds bytes of some other encoding",
    )
    .help("save the file as UTF-8; which code page it uses now cannot be told")
}

/// What to say of a character that word processors and papers put in place of an ASCII one.
fn lookalike(c: char) -> Option<String> {
    let (what, plain) = match c {
        '→' | '⟶' | '⇒' | '➔' => (
            "an arrow character",
            "`->` for an edge, or `a/b` for a letter that changes",
        ),
        '‘' | '’' | '`' | '´' => ("a typographic quote", "a straight `'`"),
        '“' | '”' | '„' | '«' | '»' => ("a typographic quote", "a straight `\"`"),
        '–' | '—' | '−' | '∖' => ("a typographic dash", "`-`"),
        '∗' | '⋆' => ("a typographic star", "`*`"),
        '≤' | '⊆' => ("a mathematical symbol", "`<=`"),
        '∪' | '∣' => ("a mathematical symbol", "`|`"),
        '∩' => ("a mathematical symbol", "`&`"),
        '…' => ("an ellipsis character", "`..`"),
        '；' => ("a full-width semicolon", "`;`"),
        '，' => ("a full-width comma", "`,`"),
        _ => return None,
    };
    Some(format!("`{c}` is {what}; write {plain}"))
}

/// An error for a token that is a pasted lookalike or is not valid text.
pub fn misplaced_character(token: &str, span: Span) -> Option<Problem> {
    if token.contains('\u{fffd}') {
        return Some(undecodable(span));
    }
    let c = token.chars().next()?;
    Some(
        Problem::error(
            format!("`{c}` is not part of the notation"),
            span,
            "probably pasted or auto-corrected",
        )
        .help(lookalike(c)?),
    )
}
