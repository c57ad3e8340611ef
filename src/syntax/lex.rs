//! Cutting text into tokens, and telling a call's bracket from a group's.

use super::Token;
use logos::Logos;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    start: u32,
    end: u32,
}

impl Lexeme {
    pub fn new(token: Token, range: Range<usize>) -> Self {
        Lexeme {
            token,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The tokens of a text, comments included.
pub fn lex(text: &str) -> impl Iterator<Item = Lexeme> {
    let mut before = [Lexeme::new(Token::Semicolon, 0..0); 2];
    Token::lexer(text).spanned().map(move |(token, range)| {
        let mut lexeme = Lexeme::new(token.unwrap_or(Token::Invalid), range);
        let [earlier, last] = before;
        if lexeme.token == Token::Open
            && last.end == lexeme.start
            && can_be_called(earlier.token, last, text)
        {
            lexeme.token = Token::CallOpen;
        }
        if lexeme.token != Token::Comment {
            before = [last, lexeme];
        }
        lexeme
    })
}

/// A word is not called where it is the count of a `^`, or the keyword that an expression follows.
fn can_be_called(earlier: Token, word: Lexeme, text: &str) -> bool {
    let is_keyword_here = match earlier {
        Token::Semicolon | Token::OpenBrace | Token::CloseBrace => {
            word.token.begins_command() || word.token.begins_item()
        }
        Token::Where | Token::Comma => matches!(
            &text[word.range()],
            "includes" | "within" | "extends" | "preserves"
        ),
        _ => earlier == Token::Caret,
    };
    word.token.is_word()
        && !is_keyword_here
        && !matches!(
            word.token,
            Token::To | Token::Using | Token::Modulo | Token::In
        )
}

/// The text with each name that `value_of` knows replaced by its value.
pub fn substitute(text: &str, value_of: impl Fn(&str) -> Option<String>) -> String {
    let mut result = String::new();
    let mut copied = 0;
    for range in lex(text)
        .filter(|lexeme| lexeme.token.is_word())
        .map(Lexeme::range)
    {
        if let Some(value) = value_of(&text[range.clone()]) {
            result.extend([&text[copied..range.start], &value]);
            copied = range.end;
        }
    }
    result + &text[copied..]
}
