//! The tokens of Murphi. Keywords ignore letter case, and names do not.

use logos::{Lexer, Logos};
use rustc_hash::FxHashSet;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f]+")]
enum Lexeme {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number,
    #[token("\"", |lexer| take_past(lexer, "\""))]
    Text,
    #[regex("[<>!=]=|[<>=]")]
    Comparison,
    #[regex("[-+]")]
    Sum,
    #[regex("[*/%]")]
    Product,
    #[regex(r"==>|->|:=|\.\.|&&|\|\||[!&|(){}\[\],;:.?]")]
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

const FIXED: &str = "alias array assert assume begin by case choose clear const do else elsif end enum \
    error exists for forall function if invariant ismember isundefined multiset multisetadd \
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

pub fn tokens(text: &str) -> impl Iterator<Item = (usize, Token, usize)> {
    let fixed = FxHashSet::from_iter(FIXED.split_whitespace());
    let mut previous = Token::Invalid;
    Lexeme::lexer(text)
        .spanned()
        .filter_map(move |(lexeme, span)| {
            let token = match lexeme {
                Ok(Lexeme::Comment) => return None,
                Ok(Lexeme::Word | Lexeme::Sign) => {
                    let small = text[span.clone()].to_ascii_lowercase();
                    let plain = match &*small {
                        "&&" | "||" => &small[1..],
                        _ if small
                            .strip_prefix("end")
                            .is_some_and(|rest| ENDED.contains(&rest)) =>
                        {
                            "end"
                        }
                        _ => &small,
                    };
                    fixed.get(plain).copied().map_or(Token::Name, Token::Fixed)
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
