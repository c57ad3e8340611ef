//! The formatter. It changes only white space, and keeps the author's line breaks.
//!
//! A statement is indented by its braces. A line that goes on with one keeps its distance from the
//! line that began it. Within a line, spaces are put round `=` and its like and after `,` and `;`,
//! unless the line or a neighbour has a wider gap, which is taken for aligned columns.

use super::lex::Lexeme;
use super::{Token, lex};
use std::ops::Range;

const INDENT: usize = 2;
const SPACED_SIGNS: [&str; 9] = ["=", ":=", "==", "!=", "<=", ">=", "=>", "&&", "||"];

/// In a protocol these are spaced too. Elsewhere they are tight, or cannot occur.
const PROTOCOL_SIGNS: [&str; 3] = ["<", ">", "+"];
const PROTOCOL_WORDS: [&str; 4] = ["when", "if", "then", "else"];

/// A token, with the signs of a protocol in one piece.
struct Piece {
    token: Token,
    range: Range<usize>,
    is_in_protocol: bool,
}

#[derive(Default)]
struct Line {
    pieces: Vec<Piece>,
    column: usize,
    follows_blank: bool,
}

/// The line on which a statement began.
#[derive(Clone, Copy, Default)]
struct Start {
    old_column: usize,
    column: usize,
}

fn lines(text: &str) -> Vec<Line> {
    let is_sign = |range: &Range<usize>| text[range.clone()].chars().all(|c| "=<>!:&|".contains(c));
    let mut lines: Vec<Line> = Vec::new();
    let mut end = 0;
    let lexemes: Vec<_> = lex(text).collect();
    let mut protocol_end = 0;
    for (index, lexeme) in lexemes.iter().enumerate() {
        let opens_block = |lexeme: &Lexeme| lexeme.token == Token::OpenBrace;
        if index >= protocol_end
            && &text[lexeme.range()] == "protocol"
            && lexemes.get(index + 2).is_some_and(opens_block)
            && lexemes[..index]
                .iter()
                .rfind(|previous| previous.token != Token::Comment)
                .is_none_or(|previous| {
                    matches!(previous.token, Token::Semicolon | Token::CloseBrace)
                })
        {
            protocol_end = index + super::protocol::extent(&lexemes[index..]);
        }
        let start = lexeme.range().start;
        let gap = &text[end..start];
        let range = start..start + text[lexeme.range()].trim_end().len();
        end = range.end;
        if lines.is_empty() || gap.contains('\n') {
            let column = gap.rsplit('\n').next().unwrap_or_default().chars().count();
            lines.push(Line {
                column,
                follows_blank: !lines.is_empty() && gap.matches('\n').count() > 1,
                ..Line::default()
            });
        }
        let last = lines.len() - 1;
        match lines[last].pieces.last_mut() {
            Some(piece) if gap.is_empty() && is_sign(&piece.range) && is_sign(&range) => {
                piece.range.end = range.end
            }
            _ => lines[last].pieces.push(Piece {
                token: lexeme.token,
                range,
                is_in_protocol: index < protocol_end,
            }),
        }
    }
    lines
}

impl Line {
    fn gaps<'a>(&'a self, text: &'a str) -> impl Iterator<Item = (&'a Piece, &'a str, &'a Piece)> {
        self.pieces.windows(2).map(|two| {
            (
                &two[0],
                &text[two[0].range.end..two[1].range.start],
                &two[1],
            )
        })
    }

    fn has_columns(&self, text: &str) -> bool {
        self.gaps(text).any(|(_, gap, _)| !matches!(gap, "" | " "))
    }

    fn written(&self, text: &str, keeps_gaps: bool) -> String {
        let is_among = |piece: &Piece, all: &[&str]| all.contains(&&text[piece.range.clone()]);
        let is_spaced = |piece: &Piece| {
            is_among(piece, &SPACED_SIGNS)
                || piece.is_in_protocol && is_among(piece, &PROTOCOL_SIGNS)
        };

        let is_parted = |before: &Piece, after: &Piece| {
            let begins_operand = after.token.is_word() || is_among(after, &["!"]);
            after.token == Token::OpenBrace
                || is_among(after, &["else"])
                || is_among(before, &[":"])
                || is_among(before, &PROTOCOL_WORDS) && begins_operand
        };
        let mut written = text[self.pieces[0].range.clone()].to_owned();
        for (before, gap, after) in self.gaps(text) {
            written += match (before.token, after.token) {
                _ if keeps_gaps => gap,
                (_, Token::Comma | Token::Semicolon) => "",
                (Token::Comma, Token::Close | Token::CloseBrace) => gap,
                (Token::Comma | Token::Semicolon, _) | (_, Token::Comment) => " ",
                _ if is_spaced(before) || is_spaced(after) => " ",
                _ if before.is_in_protocol && is_parted(before, after) => " ",
                _ => gap,
            };
            written += &text[after.range.clone()];
        }
        written
    }
}

/// The text must have no syntax errors. Its line ends stay as they are.
pub fn format(text: &str) -> String {
    let (mark, body) = text.split_at(if text.starts_with('\u{feff}') {
        '\u{feff}'.len_utf8()
    } else {
        0
    });
    let newline = if body
        .split('\n')
        .next()
        .is_some_and(|first| first.ends_with('\r'))
    {
        "\r\n"
    } else {
        "\n"
    };
    let lines = lines(body);
    let mut formatted = String::new();
    // For each open brace, the statement that it is in.
    let (mut open, mut start, mut previous) =
        (Vec::<Start>::new(), Start::default(), Token::Semicolon);
    for (index, line) in lines.iter().enumerate() {
        let first = line.pieces[0].token;
        let begins = matches!(previous, Token::Semicolon | Token::OpenBrace)
            || (previous == Token::CloseBrace && (first.is_word() || first == Token::Comment));
        let column = match open.last() {
            Some(outer) if first == Token::CloseBrace => outer.column,
            outer if begins => outer.map_or(0, |outer| outer.column + INDENT),
            _ => {
                let least = if previous == Token::Comma || first == Token::OpenBrace {
                    0
                } else {
                    INDENT
                };
                start.column + line.column.saturating_sub(start.old_column).max(least)
            }
        };
        if begins {
            start = Start {
                old_column: line.column,
                column,
            };
        }
        for piece in line
            .pieces
            .iter()
            .filter(|piece| piece.token != Token::Comment)
        {
            match piece.token {
                Token::OpenBrace => open.push(start),
                Token::CloseBrace => start = open.pop().unwrap_or(start),
                _ => {}
            }
            previous = piece.token;
        }

        let above = lines[..index].last().filter(|_| !line.follows_blank);
        let below = lines.get(index + 1).filter(|next| !next.follows_blank);
        let keeps_gaps = above
            .into_iter()
            .chain([line])
            .chain(below)
            .any(|nearby| nearby.has_columns(body));
        formatted.extend([
            if line.follows_blank { newline } else { "" },
            &" ".repeat(column),
            &line.written(body, keeps_gaps),
            newline,
        ]);
    }

    // Whatever the rules above do, the tokens must stay the same.

    if tokens(body).eq(tokens(&formatted)) {
        format!("{mark}{formatted}")
    } else {
        text.to_owned()
    }
}

fn tokens(text: &str) -> impl Iterator<Item = (Token, &str)> {
    lex(text).map(|lexeme| (lexeme.token, text[lexeme.range()].trim_end()))
}
