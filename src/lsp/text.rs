//! Positions and addresses, as a client gives them.
//!
//! A client counts UTF-16 units in its own text. The library counts bytes in that text with its
//! accents composed and its line ends made plain. Lines are the same in both.

use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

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
pub fn offset(text: &str, position: &Value) -> usize {
    let number = |key: &str| position[key].as_u64().unwrap_or(0) as usize;
    let ((start, line), mut units) = (line_at(text, number("line")), 0);
    let before = line.chars().take_while(|c| {
        units += c.len_utf16();
        units <= number("character")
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
        let ((start, line), column) = (
            line_at(text, lines.clone().count() - 1),
            lines
                .clone()
                .next_back()
                .unwrap_or_default()
                .chars()
                .count(),
        );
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

/// An address that is no file's stands for itself.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(encoded) = uri.strip_prefix("file://") else {
        return uri.into();
    };
    let (mut bytes, mut parts) = (Vec::new(), encoded.split('%'));
    bytes.extend(parts.next().unwrap_or_default().bytes());
    for part in parts {
        match part
            .split_at_checked(2)
            .and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend(std::iter::once(byte).chain(rest.bytes())),
            None => bytes.extend(std::iter::once(b'%').chain(part.bytes())),
        }
    }
    let path = String::from_utf8_lossy(&bytes);
    // Windows writes `file:///C:/…`.
    PathBuf::from(if cfg!(windows) {
        path.trim_start_matches('/')
    } else {
        &path
    })
}

pub fn uri_of(path: &Path) -> String {
    let path = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!(
        "file:///{}",
        String::from_iter(path.trim_start_matches('/').bytes().map(encoded))
    )
}
