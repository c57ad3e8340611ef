//! What a character beyond ASCII is to the lexers.
//!
//! Written into a lexer's patterns, these classes become thousands of branches, which cost a tenth
//! of this crate's time to compile. So the lexers match ASCII themselves, and look up the rest here.

use logos::{Lexer, Logos};
use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};
use std::sync::LazyLock;

static IN_WORDS: LazyLock<Characters> =
    LazyLock::new(|| Characters::of(r"[\p{XID_Continue}\p{No}]"));

/// Controls, invisible characters, and what stands for a byte that could not be decoded.
static UNPRINTABLE: LazyLock<Characters> =
    LazyLock::new(|| Characters::of(r"[\p{Cc}\p{Cf}\u{FFFD}]"));

/// Disjoint ranges, in order.
struct Characters(Vec<ClassUnicodeRange>);

impl Characters {
    /// The members of a class, written as in a regular expression. Any other text has none.
    fn of(class: &str) -> Self {
        match regex_syntax::parse(class).map(|parsed| parsed.into_kind()) {
            Ok(HirKind::Class(Class::Unicode(members))) => Characters(members.ranges().to_vec()),
            _ => Characters(Vec::new()),
        }
    }

    fn contains(&self, character: char) -> bool {
        let Characters(ranges) = self;
        let place = ranges.partition_point(|range| range.end() < character);
        ranges
            .get(place)
            .is_some_and(|range| range.start() <= character)
    }
}

/// Whether this is a letter, digit or accent of any script, or `_`.
pub fn is_in_words(character: char) -> bool {
    if character.is_ascii() {
        character.is_ascii_alphanumeric() || character == '_'
    } else {
        IN_WORDS.contains(character)
    }
}

pub fn is_unprintable(character: char) -> bool {
    UNPRINTABLE.contains(character)
}

/// Extends a token that ends in ASCII, where its pattern has stopped at a character beyond it.
#[inline]
pub fn resume_word<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
    belongs: fn(char) -> bool,
) {
    if lexer
        .remainder()
        .bytes()
        .next()
        .is_some_and(|byte| !byte.is_ascii())
    {
        take_word(lexer, belongs);
    }
}

/// Extends a token over the characters that belong to its word.
pub fn take_word<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
    belongs: fn(char) -> bool,
) {
    let rest = lexer.remainder();
    lexer.bump(rest.len() - rest.trim_start_matches(belongs).len());
}
