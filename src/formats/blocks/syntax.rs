//! Tokens and syntax tree of the block formats.

use crate::syntax::{
    Problem, SourceId, Span, block_comment, excerpt, expectation, is_in_words, misplaced_character,
    resume_word, take_word,
};
use lalrpop_util::ParseError;
use logos::{Lexer, Logos};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/blocks.rs"
);

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"\s+")]
pub enum Token {
    #[regex(r"[A-Za-z0-9_][A-Za-z0-9_']*", |lexer| resume_word(lexer, continues_word))]
    #[regex(r"[^\x00-\x7F\s]", beyond_ascii)]
    Word,
    #[regex(r"//[^\n]*", allow_greedy = true)]
    #[token("/*", block_comment)]
    Comment,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token("/")]
    Slash,
    #[token("->")]
    Arrow,
    #[token("..")]
    Dots,
    Invalid,
}

/// A word may have primes, as `q'` has.
fn continues_word(next: char) -> bool {
    is_in_words(next) || next == '\''
}

/// Such a character begins a word, or is no token.
fn beyond_ascii(lexer: &mut Lexer<Token>) -> bool {
    let is_word = lexer.slice().starts_with(is_in_words);
    if is_word {
        take_word(lexer, continues_word);
    }
    is_word
}

#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub text: &'a str,
    pub start: usize,
}

pub struct Entry<'a> {
    pub name: Word<'a>,
    pub kind: EntryKind<'a>,
}

pub enum EntryKind<'a> {
    Block(Vec<Entry<'a>>),
    /// From the entry's name. The label is one letter or two.
    Edge {
        to: Word<'a>,
        label: Option<(Word<'a>, Option<Word<'a>>)>,
    },
    Setting(Values<'a>),
}

/// Items between commas, each a run of pieces.
pub type Values<'a> = Vec<Vec<Piece<'a>>>;

pub enum Piece<'a> {
    Word(Word<'a>),
    Dots,
    Group(Values<'a>),
}

pub fn tokens(text: &str) -> impl Iterator<Item = (usize, Token, usize)> {
    let all = Token::lexer(text)
        .spanned()
        .map(|(token, span)| (span.start, token.unwrap_or(Token::Invalid), span.end));
    all.filter(|&(_, token, _)| token != Token::Comment)
}

/// The tools put `;` between edges, so the last one before `accepting:` may lack it. One token of
/// lookahead cannot tell that word from the edge's letter, so the `;` is supplied here.
fn with_last_semicolons(text: &str) -> impl Iterator<Item = (usize, Token, usize)> {
    let mut all = tokens(text).peekable();
    let mut is_in_edge = false;
    let mut delayed = None;
    std::iter::from_fn(move || {
        let (start, token, end) = delayed.take().or_else(|| all.next())?;
        let ends_edge = is_in_edge
            && &text[start..end] == "accepting"
            && matches!(all.peek(), Some((_, Token::Colon, _)));
        let begins_edge = token == Token::Arrow || &text[start..end] == "loop";
        is_in_edge = begins_edge || (is_in_edge && !ends_edge && token != Token::Semicolon);
        if ends_edge {
            delayed = Some((start, token, end));
            return Some((start, Token::Semicolon, start));
        }
        Some((start, token, end))
    })
}

pub fn parse(source: SourceId, text: &str) -> Result<Vec<Entry<'_>>, Box<Problem>> {
    grammar::FileParser::new()
        .parse(text, with_last_semicolons(text))
        .map_err(|error| {
            let (range, expected) = match error {
                ParseError::UnrecognizedToken {
                    token: (start, _, end),
                    expected,
                } => (start..end, expected),
                ParseError::UnrecognizedEof { location, expected } => {
                    (location..location, expected)
                }
                _ => (0..0, Vec::new()),
            };
            let (found, span) = (&text[range.clone()], Span::new(source, range));
            let message = match found {
                "" => "the file ends too soon".to_owned(),
                _ if found.starts_with("/*") => "this comment never ends".to_owned(),
                _ => format!("unexpected `{}`", excerpt(found)),
            };
            let plain = Problem::error(
                message,
                span,
                format!("expected {}", expectation(&expected)),
            );
            let plain = plain.help(
                "an automaton looks like `{ init: s; s -> t a/b; accepting: t; }`, and each line \
                 ends in `;`",
            );
            Box::new(
                misplaced_character(found, span)
                    .filter(|_| !found.starts_with("/*"))
                    .unwrap_or(plain),
            )
        })
}
