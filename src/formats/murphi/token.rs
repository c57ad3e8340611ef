//! The tokens of Murphi. Keywords ignore letter case, and names do not.

use itertools::Itertools;
use logos::{Lexer, Logos};
use rustc_hash::FxHashSet;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f]+")]
enum Lexeme {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(r"[0-9]+(\.[0-9]+)?|0[xX][0-9A-Fa-f]+")]
    Number,
    #[regex("[\"“]", take_text)]
    Text,
    #[regex("[<>!=]=|[<>=≠≤≥]")]
    Comparison,
    #[regex("[-+−]")]
    Sum,
    #[regex("[*/%×÷∕]")]
    Product,
    #[regex(r"==>|->|:=|\.\.|&&|\|\||[!&|(){}\[\],;:.?∀∃≔→⇒¬∧∨]")]
    Sign,
    #[token("/*", |lexer| take_past(lexer, "*/"))]
    #[token("--", |lexer| lexer.bump(lexer.remainder().find(['\n', '\r']).unwrap_or(lexer.remainder().len())))]
    Comment,
}

/// Whether the end was found.
fn take_past(lexer: &mut Lexer<Lexeme>, end: &str) -> bool {
    let found = lexer.remainder().find(end);
    lexer.bump(found.map_or(lexer.remainder().len(), |at| at + end.len()));
    found.is_some()
}

/// Takes the rest of a text in quotes, where a backslash hides the next character. Says whether its end was found.
fn take_text(lexer: &mut Lexer<Lexeme>) -> bool {
    let is_curly = lexer.slice() != "\"";
    let mut characters = lexer.remainder().char_indices();
    while let Some((at, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if character == '"' || (is_curly && character == '”') {
            lexer.bump(at + character.len_utf8());
            return true;
        }
    }
    lexer.bump(lexer.remainder().len());
    false
}

pub fn without_quotes(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name,
    Number,
    Text,
    Comparison,
    Sum,
    Product,
    /// A keyword or a sign, by its text in small letters.
    Fixed(&'static str),
    Invalid,
}

const FIXED: &str = "alias array assert assume begin by case choose clear const cover do else elsif end enum \
    error exists for forall function if invariant ismember isundefined liveness multiset multisetadd \
    multisetcount multisetremove multisetremovepred of procedure put real record return rule \
    ruleset scalarset startstate switch then to type undefine union var while \
    ==> -> := .. ! & | ( ) { } [ ] , ; : . ?";

/// What `end` may be joined to.
const ENDED: [&str; 14] = [
    "alias",
    "choose",
    "exists",
    "for",
    "forall",
    "function",
    "if",
    "procedure",
    "record",
    "rule",
    "ruleset",
    "startstate",
    "switch",
    "while",
];

/// Rumur's keywords, which are names in CMurphi.
const ONLY_IN_RUMUR: [&str; 2] = ["cover", "liveness"];

/// The one spelling of a keyword or a sign, given in small letters, that the grammar knows.
fn usual_spelling(small: &str) -> &str {
    match small {
        "&&" | "∧" => "&",
        "||" | "∨" => "|",
        "¬" => "!",
        "→" => "->",
        "⇒" => "==>",
        "≔" => ":=",
        "∀" => "forall",
        "∃" => "exists",
        _ if small
            .strip_prefix("end")
            .is_some_and(|rest| ENDED.contains(&rest)) =>
        {
            "end"
        }
        _ => small,
    }
}

/// Those of Rumur's keywords that the file declares as names, as it spells them.
fn declared_keywords(text: &str) -> FxHashSet<&str> {
    let lexemes = Lexeme::lexer(text).spanned();
    let words = lexemes.filter(|(lexeme, _)| *lexeme != Ok(Lexeme::Comment));
    let is_one_of = |word: &str, keywords: [&str; 2]| {
        keywords
            .iter()
            .any(|keyword| word.eq_ignore_ascii_case(keyword))
    };
    words
        .map(|(_, span)| &text[span])
        .tuple_windows()
        .filter(|&(before, word, after)| {
            is_one_of(word, ONLY_IN_RUMUR)
                && (is_one_of(before, ["procedure", "function"])
                    || matches!(after, ":" | ":=" | "," | "}"))
        })
        .map(|(_, word, _)| word)
        .collect()
}

pub fn tokens(text: &str) -> impl Iterator<Item = (usize, Token, usize)> {
    let (fixed, declared) = (
        FxHashSet::from_iter(FIXED.split_whitespace()),
        declared_keywords(text),
    );
    let mut previous = Token::Invalid;
    Lexeme::lexer(text)
        .spanned()
        .filter_map(move |(lexeme, span)| {
            let token = match lexeme {
                Ok(Lexeme::Comment) => return None,
                Ok(Lexeme::Word) if declared.contains(&text[span.clone()]) => Token::Name,
                Ok(Lexeme::Word | Lexeme::Sign) => {
                    let small = text[span.clone()].to_ascii_lowercase();
                    fixed
                        .get(usual_spelling(&small))
                        .copied()
                        .map_or(Token::Name, Token::Fixed)
                }
                Ok(Lexeme::Number) => Token::Number,
                Ok(Lexeme::Text) => Token::Text,
                Ok(Lexeme::Comparison) => Token::Comparison,
                Ok(Lexeme::Sum) => Token::Sum,
                Ok(Lexeme::Product) => Token::Product,
                Err(()) => Token::Invalid,
            };
            let is_empty_statement = token == Token::Fixed(";")
                && matches!(
                    previous,
                    Token::Fixed(";" | "then" | "else" | "do" | ":" | "==>")
                );
            previous = token;
            (!is_empty_statement).then_some((span.start, token, span.end))
        })
}

/// It begins as a Murphi file does, and has something that Cubicle's files do not.
pub fn is_murphi(text: &str) -> bool {
    let start = Vec::from_iter(tokens(text).map(|(_, token, _)| token).take(4));
    match start[..] {
        [Token::Fixed("type"), Token::Name, Token::Fixed(":"), ..]
        | [
            Token::Fixed("const"),
            Token::Name,
            Token::Fixed(":"),
            Token::Number,
        ] => true,
        [
            Token::Fixed(
                "const" | "type" | "var" | "procedure" | "function" | "ruleset" | "startstate",
            ),
            ..,
        ] => {
            !text.contains("(*") && tokens(text).any(|(_, token, _)| token == Token::Fixed("==>"))
                || tokens(text).any(|(_, token, _)| token == Token::Fixed("startstate"))
        }
        _ => false,
    }
}
