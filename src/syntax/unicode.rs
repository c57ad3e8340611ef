//! What a character beyond ASCII is to the lexers.
//!
//! Written into a lexer's patterns, these classes become thousands of branches, which cost a tenth
//! of this crate's time to compile. So the lexers match ASCII themselves, and look up the rest here.

use logos::{Lexer, Logos};
use std::ops::RangeInclusive;

/// Disjoint ranges, in order. `build.rs` says what is in each, and writes them.
type Characters = &'static [RangeInclusive<char>];

static IN_WORDS: Characters = &include!(concat!(env!("OUT_DIR"), "/in_words.rs"));
static UNPRINTABLE: Characters = &include!(concat!(env!("OUT_DIR"), "/unprintable.rs"));

fn contains(ranges: Characters, character: char) -> bool {
    let place = ranges.partition_point(|range| *range.end() < character);
    ranges
        .get(place)
        .is_some_and(|range| range.contains(&character))
}

/// Whether this is a letter, digit or accent of any script, or `_`.
pub fn is_in_words(character: char) -> bool {
    if character.is_ascii() {
        character.is_ascii_alphanumeric() || character == '_'
    } else {
        contains(IN_WORDS, character)
    }
}

pub fn is_unprintable(character: char) -> bool {
    contains(UNPRINTABLE, character)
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
