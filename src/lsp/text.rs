//! Positions, as a client gives them.
//!
//! A client counts UTF-16 units in its own text. The library counts bytes in that text with its
//! accents composed and its line ends made plain. Lines are the same in both.

use serde_json::{Value, json};
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A position in the client's text.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    /// In UTF-16 units.
    pub character: usize,
}

/// The text with LF for each CR that ends a line by itself. No byte or position moves, and the
/// functions here and the lexer then need to look for LF only.
pub fn with_line_feeds(text: &str) -> String {
    let pieces = text.split("\r\n").map(|piece| piece.replace('\r', "\n"));
    Vec::from_iter(pieces).join("\r\n")
}

fn line_at(text: &str, number: usize) -> (usize, &str) {
    let mut lines = text.split_inclusive('\n');
    let start = lines.by_ref().take(number).map(str::len).sum();
    (
        start,
        lines
            .next()
            .unwrap_or_default()
            .trim_end_matches(['\n', '\r']),
    )
}

/// The byte of the client's text at one of its positions.
pub fn offset(text: &str, position: Position) -> usize {
    let ((start, line), mut units) = (line_at(text, position.line), 0);
    let before = line.chars().take_while(|c| {
        units += c.len_utf16();
        units <= position.character
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

/// The position of a byte of the client's text.
pub fn position(text: &str, offset: usize) -> Value {
    let lines = text[..offset].split('\n');
    json!({
        "line": lines.clone().count() - 1,
        "character": lines.clone().next_back().unwrap_or_default().encode_utf16().count(),
    })
}

pub fn range(text: &str, range: &Range<usize>) -> Value {
    json!({"start": position(text, range.start), "end": position(text, range.end)})
}

/// The bytes of the client's text for a location that the library gives.
pub fn bytes_of(text: &str, location: &regsym::Location) -> Range<usize> {
    if location.text == text {
        return location.range.clone();
    }
    let byte = |offset: usize| {
        let lines = location.text[..offset].split('\n');
        let (start, line) = line_at(text, lines.clone().count() - 1);
        let column = lines
            .clone()
            .next_back()
            .unwrap_or_default()
            .chars()
            .count();
        let mut starts = line
            .char_indices()
            .filter(|&(_, c)| !is_combining_mark(c))
            .map(|(at, _)| at);
        let composed = |at: usize| {
            if line.is_ascii() {
                at
            } else {
                line[..at].trim_start_matches('\u{feff}').nfc().count()
            }
        };
        start
            + starts
                .find(|&at| composed(at) >= column)
                .unwrap_or(line.len())
    };
    byte(location.range.start)..byte(location.range.end)
}
