//! The tokens inside a protocol, made from those of the main lexer.

use crate::syntax::{Lexeme, Token as Outer};
use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Name,
    Number,
    /// A keyword or a sign, by its text.
    Fixed(&'static str),
    Invalid,
}

/// The keywords that the grammar takes for no name. [`free_keywords`] frees some where it can.
const RESERVED: [&str; 8] = ["if", "then", "else", "forall", "exists", "for", "in", "any"];

pub const KEYWORDS: [&str; 17] = [
    "protocol",
    "type",
    "shared",
    "process",
    "rule",
    "when",
    "init",
    "bad",
    "invariant",
    "let",
    "if",
    "then",
    "else",
    "forall",
    "exists",
    "for",
    "in",
];

/// The words that are keywords only where they begin an item, or a statement.
const ITEM_WORDS: [&str; 10] = [
    "assume",
    "constraint",
    "start",
    "procedure",
    "function",
    "size",
    "strict",
    "live",
    "fair",
    "strongly",
];
const STATEMENT_WORDS: [&str; 5] = ["var", "alias", "assert", "while", "return"];

/// Longest first. Some are other languages' signs, which are told apart only to be explained.
const SIGNS: [&str; 38] = [
    "==>", "<=>", "|->", "/\\", "\\/", "/=", "<>", "->", ":=", "==", "!=", "<=", ">=", "=>", "&&",
    "||", "..", "<", ">", "=", "!", "+", "-", "(", ")", "{", "}", ",", ";", ":", ".", "?", "^",
    "[", "]", "*", "/", "%",
];
const FOREIGN_SIGNS: [&str; 8] = ["==>", "<=>", "|->", "/\\", "\\/", "/=", "<>", "->"];

#[derive(Clone, Debug)]
pub struct Word {
    pub token: Token,
    pub range: Range<usize>,
}

pub fn words(text: &str, lexemes: &[Lexeme]) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    for lexeme in lexemes {
        let mut range = lexeme.range();
        // A sign of several characters may have taken a part of this token, or all of it.
        range.start = range
            .start
            .max(words.last().map_or(0, |last| last.range.end));
        if range.is_empty() {
            continue;
        }
        let written = &text[range.clone()];
        let token = if lexeme.token == Outer::Name || lexeme.token.is_keyword() {
            match KEYWORDS
                .iter()
                .chain(&RESERVED)
                .find(|keyword| **keyword == written)
            {
                Some(keyword) => Token::Fixed(keyword),
                None if written.bytes().all(|byte| byte.is_ascii_digit()) => Token::Number,
                None => Token::Name,
            }
        } else if let Some(sign) = SIGNS
            .iter()
            .find(|sign| text[range.start..].starts_with(**sign))
        {
            range.end = range.start + sign.len();
            if FOREIGN_SIGNS.contains(sign) {
                Token::Invalid
            } else {
                Token::Fixed(sign)
            }
        } else {
            Token::Invalid
        };
        words.push(Word { token, range });
    }
    find_contextual_keywords(text, &mut words);
    for item in words.split_mut(|word| word.token == Token::Fixed(";")) {
        if let Some(first) = item
            .iter()
            .position(|word| word.token == Token::Fixed("live"))
        {
            let written =
                Vec::from_iter(item[first..].iter().map(|word| &text[word.range.clone()]));
            for (place, keyword) in crate::syntax::progress::keywords_of_claim(&written) {
                item[first + place].token = Token::Fixed(keyword);
            }
        }
    }
    free_keywords(&mut words);
    words
}

/// Makes keywords of some names, only where no name could stand.
fn find_contextual_keywords(text: &str, words: &mut [Word]) {
    let mut depth = 0;
    for at in 1..words.len() {
        let written = |place: usize| {
            words
                .get(place)
                .map_or("", |word| &text[word.range.clone()])
        };
        let begins_statement = matches!(written(at - 1), ";" | "{" | "}");
        let takes_operand = || {
            let end = (at + 1..)
                .map(written)
                .find(|word| matches!(*word, ";" | ":=" | ""));
            begins_statement
                && end != Some(":=")
                && !matches!(written(at + 1), ":" | "," | "}" | "in")
        };
        depth += i32::from(written(at - 1) == "{") - i32::from(written(at - 1) == "}");
        let is_a_name = matches!(
            written(at + 1),
            ":=" | "." | "[" | ":" | "," | "}" | "in" | "=" | "==" | "!="
        );
        let among = |keywords: &[&'static str]| {
            keywords
                .iter()
                .copied()
                .find(|keyword| *keyword == written(at))
        };
        words[at].token = Token::Fixed(match written(at) {
            _ if begins_statement
                && !is_a_name
                && let Some(keyword) = among(if depth == 1 {
                    &ITEM_WORDS
                } else {
                    &STATEMENT_WORDS
                }) =>
            {
                keyword
            }
            "var"
                if matches!(written(at - 1), "(" | ",")
                    && matches!(written(at + 2), ":" | ",")
                    && !is_a_name
                    && !matches!(written(at + 1), ")" | "]") =>
            {
                "var"
            }
            "of" if matches!(
                written(at - 1),
                "]" | "set" | "queue" | "bag" | "array" | "multiset"
            ) =>
            {
                "of"
            }
            "record" if written(at + 1) == "{" && written(at + 3) == ":" => "record",
            "fair" if words[at - 1].token == Token::Fixed("strongly") => "fair",
            "cover" if begins_statement && !is_a_name && written(at + 2) == "=" => "cover",
            "do" if begins_statement && written(at + 1) == "{" => "do",
            "ensure" if takes_operand() => "ensure",
            "return" if depth > 1 && written(at + 1) == "[" && takes_operand() => "return",
            _ => continue,
        });
    }
}

/// Makes names of `in`, `for`, `forall` and `exists` where they bind nothing, as in `{in, out}`.
fn free_keywords(words: &mut [Word]) {
    let is_word = |word: Option<&Word>| match word.map(|word| word.token) {
        Some(Token::Name) => true,
        Some(Token::Fixed("then" | "else")) => false,
        Some(Token::Fixed(text)) => text.starts_with(char::is_alphabetic),
        _ => false,
    };
    for at in 0..words.len() {
        let before = |places: usize| at.checked_sub(places).map(|place| &words[place]);
        let binds = match words[at].token {
            Token::Fixed("for" | "forall" | "exists") => is_word(words.get(at + 1)),
            // After a name it is no name either, and the parser has a hint for that.
            Token::Fixed("in") => {
                let opens = |word: &Word| {
                    matches!(
                        word.token,
                        Token::Fixed(
                            "for"
                                | "forall"
                                | "exists"
                                | "("
                                | ","
                                | "."
                                | "&&"
                                | "||"
                                | "=>"
                                | "!"
                        )
                    )
                };
                match before(1).map(|word| word.token) {
                    Some(Token::Name | Token::Number | Token::Fixed(")" | "]" | "any")) => true,
                    Some(Token::Fixed("}")) => is_word(words.get(at + 1)),
                    _ => is_word(before(1)) && before(2).is_some_and(opens),
                }
            }
            _ => continue,
        };
        if !binds {
            words[at].token = Token::Name;
        }
    }
}

/// A name as a protocol writes it: bare where that is safe, and otherwise in quotes.
pub fn quote(name: &str) -> Cow<'_, str> {
    let is_number = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit());
    if RESERVED.contains(&name) || is_number {
        format!("'{name}'").into()
    } else if Outer::of(name).is_some_and(Outer::is_keyword) {
        name.into()
    } else {
        crate::syntax::quote(name)
    }
}
