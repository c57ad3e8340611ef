//! The one place where bytes become text, for every format.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Decodes UTF-8 or UTF-16, and makes line ends `\n`, spaces plain and accents composed.
///
/// Bytes of a legacy code page become U+FFFD. That is harmless in a comment, and an error
/// anywhere else, since the code page cannot be known.
pub fn decode(bytes: &[u8]) -> String {
    let text = characters(bytes);
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    if text.is_ascii() {
        return text.to_owned();
    }
    let plain = text.chars().filter(|&c| c != '\u{feff}').map(|c| {
        if c.is_whitespace() && !c.is_ascii() {
            ' '
        } else {
            c
        }
    });
    plain.nfc().collect()
}

/// A byte-order mark tells the encoding. Every format begins in ASCII, so UTF-16 without a mark has
/// a zero in every other byte.
fn characters(bytes: &[u8]) -> Cow<'_, str> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8(rest),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes).into(),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes).into(),
        [1..=255, 0, 1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes).into(),
        [0, 1..=255, 0, 1..=255, ..] => from_utf16(bytes, u16::from_be_bytes).into(),
        _ => from_utf8(bytes),
    }
}

/// Checking valid text is many times faster than the lossy decoding of it.
fn from_utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    let units = Vec::from_iter(pairs.iter().copied().map(unit));
    let mut text = String::from_utf16_lossy(&units);
    if !odd_byte.is_empty() {
        text.push(char::REPLACEMENT_CHARACTER);
    }
    text
}
