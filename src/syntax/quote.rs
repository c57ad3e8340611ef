//! Writing names so that they read back the same and cannot drive a terminal.

use super::ast::Name;
use super::{Problem, Span, Token};
use std::borrow::Cow;
use unicode_normalization::char::is_combining_mark;
use unicode_normalization::is_nfc;

/// Controls, and characters that reorder or hide text.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(c, '\u{feff}' | '\u{fff9}'..='\u{ffff}')
}

fn escape(c: char) -> String {
    format!("\\u{{{:x}}}", u32::from(c))
}

/// A name as `.sym` writes it: bare where that is safe in every position, else in quotes.
pub fn quote(name: &str) -> Cow<'_, str> {
    let composed = is_nfc(name) && !name.starts_with(is_combining_mark);
    let is_bare = |token: Token| token.is_word() && !token.ends_expression();
    if composed
        && !name.starts_with('\'')
        && !name.contains(is_invisible)
        && Token::of(name).is_some_and(is_bare)
    {
        return name.into();
    }
    let mut quoted = String::from("'");
    for c in name.chars() {
        match c {
            '\'' | '\\' => quoted.extend(['\\', c]),
            // Reading a file composes accents, so a name that is not composed needs escapes.
            _ if is_invisible(c) || !(composed || c.is_ascii()) => quoted.push_str(&escape(c)),
            _ => quoted.push(c),
        }
    }
    (quoted + "'").into()
}

/// The name that the text between two quotes stands for; `None` if an escape is malformed.
pub fn unquote(inner: &str) -> Option<String> {
    let mut name = String::new();
    let mut rest = inner;
    while let Some((before, escaped)) = rest.split_once('\\') {
        name.push_str(before);
        rest = if let Some(after) = escaped.strip_prefix(['\'', '\\']) {
            name.push_str(&escaped[..1]);
            after
        } else {
            let (digits, after) = escaped.strip_prefix("u{")?.split_once('}')?;
            name.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
            after
        };
    }
    Some(name + rest)
}

/// The name that a token stands for, and what is wrong with it, if anything.
pub fn name_of(raw: &str, span: Span) -> (Name, Option<Problem>) {
    let is_undecodable = !raw.is_ascii() && raw.contains('\u{fffd}');
    let mut problem = is_undecodable.then(|| super::characters::undecodable(span));
    let text = match raw.as_bytes()[0] {
        b'"' => raw[1..raw.len() - 1].into(),
        b'\'' => unquote(&raw[1..raw.len() - 1])
            .map(Box::from)
            .unwrap_or_else(|| {
                let malformed =
                    Problem::error("malformed escape in a quoted name", span, "in this name");
                problem.get_or_insert(malformed.help(r"the escapes are `\'`, `\\` and `\u{7f}`"));
                raw.into()
            }),
        _ => raw.into(),
    };
    (Name { text, span }, problem)
}

/// A word as `.sym` writes it.
pub fn spell<'a>(letters: impl IntoIterator<Item = &'a str>) -> String {
    let letters: Vec<_> = letters.into_iter().map(quote).collect();
    if letters.is_empty() {
        "()".to_owned()
    } else {
        letters.join(" ")
    }
}

/// Text with everything invisible but line ends written as an escape.
pub fn visible(text: &str) -> Cow<'_, str> {
    let hidden = |c: char| c != '\n' && is_invisible(c);
    if !text.contains(hidden) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if c == '\t' {
                " ".into()
            } else if hidden(c) {
                escape(c)
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// The message for a call with the wrong number of arguments. `shown` is the name, in its backticks.
pub fn takes_arguments(shown: &str, count: usize) -> String {
    format!(
        "{shown} takes {count} argument{}",
        if count == 1 { "" } else { "s" }
    )
}

/// Source text as one short line, for a message.
pub fn excerpt(text: &str) -> String {
    const MOST: usize = 60;
    let words = text
        .split_whitespace()
        .flat_map(|word| word.chars().chain([' ']));
    let mut line: Vec<char> = words.take(MOST + 2).collect();
    if line.len() > MOST + 1 {
        line.splice(MOST - 1.., ['…']);
    }
    visible(line.into_iter().collect::<String>().trim_end()).into_owned()
}
