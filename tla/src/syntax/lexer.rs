//! Tokens, each with its column.

use super::operators::usual_spelling;
use crate::{Error, FileId, Place};
use logos::{FilterResult, Lexer, Logos};

const TAB_WIDTH: usize = 8;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
#[logos(skip(r"\\\*[^\n]*", allow_greedy = true))]
pub enum Kind {
    #[token("(*", skip_comment)]
    #[regex(r"[0-9_]*[A-Za-z][A-Za-z0-9_]*|ℕ|ℤ|ℝ")]
    Name,
    #[regex(r"[0-9]+|\\[bB][01]+|\\[oO][0-7]+|\\[hH][0-9a-fA-F]+", priority = 9)]
    Number,
    #[regex(r"[0-9]+\.[0-9]+")]
    Decimal,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    String,
    /// The number of a step in a proof.
    #[regex(r"<([0-9]+|\+|\*)>[A-Za-z0-9_]*\.*")]
    Step,
    #[regex(r"----+")]
    Rule,
    #[regex(r"====+")]
    ModuleEnd,
    /// A keyword, an operator or punctuation.
    #[regex(r"\\[A-Za-z]+|/\\|\\/|\(\\X\)|\([-+./]\)|\]_|>>_|⟩_|〉_|∀∀|∃∃")]
    #[regex(r"-\+->|<=>|\|->|::=|\.\.\.|==|=>|=<|<=|>=|/=|~>|->|<-|<<|>>|\[\]|<>|::|:=|:>|<:")]
    #[regex(r"\.\.|\|-|\|=|-\||=\||\+\+|--|\*\*|//|\^\^|%%|&&|\|\||##|\$\$|\?\?|!!|@@|\^[+*#]|-\.")]
    #[regex(r"[-+*/^%&|#$?!@=<>~\\'.,:;_()\[\]{}]")]
    #[regex(r"[¬×÷‖‥…′‼⁇⁺←-⫿〈〉]", priority = 1)]
    Symbol,
    /// After the last token.
    End,
}

const KEYWORDS: &[&str] = &[
    "ASSUME",
    "ASSUMPTION",
    "AXIOM",
    "BY",
    "CASE",
    "CHOOSE",
    "CONSTANT",
    "CONSTANTS",
    "COROLLARY",
    "DOMAIN",
    "ELSE",
    "ENABLED",
    "EXCEPT",
    "EXTENDS",
    "HIDE",
    "IF",
    "IN",
    "INSTANCE",
    "LAMBDA",
    "LEMMA",
    "LET",
    "LOCAL",
    "MODULE",
    "OBVIOUS",
    "OMITTED",
    "OTHER",
    "PROOF",
    "PROPOSITION",
    "PROVE",
    "QED",
    "RECURSIVE",
    "SUBSET",
    "THEN",
    "THEOREM",
    "UNCHANGED",
    "UNION",
    "USE",
    "VARIABLE",
    "VARIABLES",
    "WITH",
];

/// Comments nest.
fn skip_comment(lexer: &mut Lexer<Kind>) -> FilterResult<(), ()> {
    let (rest, mut depth, mut place) = (lexer.remainder().as_bytes(), 1, 0);
    while let Some(pair) = rest.get(place..place + 2) {
        match pair {
            b"(*" => (depth, place) = (depth + 1, place + 2),
            b"*)" => (depth, place) = (depth - 1, place + 2),
            _ => place += 1,
        }
        if depth == 0 {
            lexer.bump(place);
            return FilterResult::Skip;
        }
    }
    FilterResult::Error(())
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'t> {
    pub kind: Kind,
    /// In its usual spelling.
    pub text: &'t str,
    pub place: Place,
    pub column: usize,
}

impl Token<'_> {
    pub fn is(&self, symbol: &str) -> bool {
        self.kind == Kind::Symbol && self.text == symbol
    }
}

/// Where the first `---- MODULE` from `start` on begins.
pub fn find_module(text: &str, start: usize) -> Option<usize> {
    text[start..]
        .match_indices("MODULE")
        .find_map(|(offset, _)| {
            let before = text[start..start + offset].trim_end_matches([' ', '\t']);
            (before.ends_with("----")).then(|| start + before.trim_end_matches('-').len())
        })
}

/// The tokens from `start` to the end of the module that begins there, or else of the text.
pub fn tokens(text: &str, start: usize, file: FileId) -> Result<Vec<Token<'_>>, Error> {
    let (mut lexer, mut tokens) = (Kind::lexer(text), Vec::<Token>::new());
    lexer.bump(start);
    let (mut measured, mut column) = (text[..start].rfind('\n').map_or(0, |end| end + 1), 0);
    let mut open_modules = 0;
    while let Some(kind) = lexer.next() {
        let (span, written) = (lexer.span(), lexer.slice());
        let place = Place::new(file, span.clone());
        let mut kind = kind.map_err(|()| bad_token(&text[span.start..], place))?;
        column = text[measured..span.start]
            .chars()
            .fold(column, |column, letter| match letter {
                '\n' => 0,
                '\t' => (column + 1usize).next_multiple_of(TAB_WIDTH),
                _ => column + 1,
            });
        measured = span.start;
        let mut push = |kind, text, place| {
            tokens.push(Token {
                kind,
                text,
                place,
                column,
            })
        };
        if kind == Kind::Name && (written.starts_with("WF_") || written.starts_with("SF_")) {
            let (keyword, subscript) = written.split_at("WF_".len());
            let middle = span.start + keyword.len();
            push(Kind::Symbol, keyword, Place::new(file, span.start..middle));
            if !subscript.is_empty() {
                push(Kind::Name, subscript, Place::new(file, middle..span.end));
            }
            continue;
        }
        if kind == Kind::Name && KEYWORDS.contains(&written) {
            kind = Kind::Symbol;
        }
        push(kind, usual_spelling(written), place);
        match tokens.as_slice() {
            [.., rule, last] if rule.kind == Kind::Rule && last.is("MODULE") => open_modules += 1,
            _ if kind == Kind::ModuleEnd && open_modules <= 1 => break,
            _ if kind == Kind::ModuleEnd => open_modules -= 1,
            _ => {}
        }
    }
    let end = tokens.last().map_or(start, |last| last.place.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        place: Place::new(file, end..end),
        column: 0,
    });
    Ok(tokens)
}

fn bad_token(rest: &str, place: Place) -> Error {
    let first = rest.chars().next().unwrap_or(' ');
    let place = Place::new(place.file, place.start..place.start + first.len_utf8());
    match first {
        '(' => Error::new(place, "this comment is never closed")
            .help("comments nest, so each `(*` needs its own `*)`"),
        '"' => Error::new(place, "this string does not end on its line"),
        _ => Error::new(
            place,
            format!("`{}` means nothing in TLA+", first.escape_debug()),
        ),
    }
}

/// What a string token stands for.
pub fn unquoted(token: &Token) -> String {
    let (mut letters, mut text) = (token.text[1..token.text.len() - 1].chars(), String::new());
    while let Some(letter) = letters.next() {
        match (letter, (letter == '\\').then(|| letters.next()).flatten()) {
            (_, Some('n')) => text.push('\n'),
            (_, Some('t')) => text.push('\t'),
            (_, Some('r')) => text.push('\r'),
            (_, Some('f')) => text.push('\x0c'),
            (_, Some(quoted @ ('"' | '\\'))) => text.push(quoted),
            (_, other) => text.extend([letter].into_iter().chain(other)),
        }
    }
    text
}

/// `None` if it needs more than 32 bits.
pub fn number(token: &Token) -> Option<i64> {
    let (radix, digits) = match token.text.as_bytes() {
        [b'\\', b'b' | b'B', ..] => (2, &token.text[2..]),
        [b'\\', b'o' | b'O', ..] => (8, &token.text[2..]),
        [b'\\', ..] => (16, &token.text[2..]),
        _ => (10, token.text),
    };
    i32::from_str_radix(digits, radix).ok().map(i64::from)
}
