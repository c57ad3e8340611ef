//! The lexer's words against regular expressions that spell them out.

use super::{Token, decode, keywords, lex};
use fancy_regex::Regex;
use std::ops::Range;

/// Letters, digits, an accent, a fraction, symbols, spaces, controls and invisible characters.
const CHARACTERS: &str =
    "aZ_7é\u{301}½²λ中𝛑·⊤→😀 \n\u{85}\u{a0}\u{3000}\u{9f}\u{ad}\u{200b}\u{fffd}$";

#[derive(Debug, PartialEq)]
enum Class {
    Keyword,
    Name,
    Invalid,
}

fn lexed(text: &str) -> Vec<(Range<usize>, Class)> {
    let class = |token| match token {
        Token::Name => Class::Name,
        _ if token.is_keyword() => Class::Keyword,
        _ => Class::Invalid,
    };
    Vec::from_iter(lex(text).map(|lexeme| (lexeme.range(), class(lexeme.token))))
}

#[test]
fn words_of_any_script_are_cut_as_their_patterns_say() {
    let word = r"[\p{XID_Continue}\p{No}]+";
    let symbol = r"[^\x00-\x7F\s\p{Cc}\p{Cf}\x{FFFD}]";
    let token = Regex::new(&format!(r"({word}|{symbol})|\S")).unwrap();
    let matched = |text: &str| {
        Vec::from_iter(token.captures_iter(text).map(|found| {
            let found = found.unwrap();
            let class = match found.get(1) {
                Some(name) if keywords().any(|keyword| keyword == name.as_str()) => Class::Keyword,
                Some(_) => Class::Name,
                None => Class::Invalid,
            };
            (found.get(0).unwrap().range(), class)
        }))
    };

    let mut random = fastrand::Rng::with_seed(1);
    let characters = Vec::from_iter(CHARACTERS.chars());
    let words = Vec::from_iter(keywords());
    for _ in 0..5_000 {
        let mut text = String::new();
        for _ in 0..random.usize(..8) {
            match random.u8(..4) {
                0 => text.push_str(random.choice(&words).unwrap()),
                1 => text.push(random.char('\u{80}'..'\u{20000}')),
                _ => text.push(*random.choice(&characters).unwrap()),
            }
        }
        assert_eq!(lexed(&text), matched(&text), "{text:?}");
    }
}

#[test]
fn each_keyword_has_a_token_of_its_own() {
    for keyword in keywords() {
        let token = Token::of(keyword).unwrap();
        assert_eq!(format!("{token:?}").to_lowercase(), keyword);
    }
}

#[test]
fn broken_utf16_keeps_its_other_characters() {
    let [lone_surrogate, pair] = [&b"\x00\xD8"[..], b"\x3D\xD8\x00\xDE"];
    let bytes = [b"\xFF\xFEa\0", lone_surrogate, b"b\0", pair, b"c"].concat();
    assert_eq!(decode(&bytes), "a\u{fffd}b😀\u{fffd}");
}
