//! The one place where bytes become text, for every format.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::UnicodeNormalization;

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Decodes UTF-8 or UTF-16, and makes line ends `\n`, spaces plain and accents composed.
///
/// Bytes of a legacy code page become U+FFFD. That is harmless in a comment, and an error
/// anywhere else, since the code page cannot be known.
pub fn decode(bytes: &[u8]) -> String {
    // `decode` itself lets a byte-order mark overrule the guess.
    let (text, ..) = guess_encoding(bytes).decode(bytes);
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

/// Every format begins in ASCII, so UTF-16 without a mark has a zero in every other byte.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    }
}
