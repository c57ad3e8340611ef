//! Finding a protocol among a file's tokens, and running its parser.

use super::ast::{
    Arithmetic, Binding, Expr, ExprKind, Name, Number, Operator, Parameter, Protocol,
};
use super::explain::explain;
use super::grammar;
use super::token::{Token, Word, words};
use crate::syntax::quote::name_of;
use crate::syntax::{Lexeme, Problem, SourceId, Span, Token as Outer};
use lalrpop_util::ParseError;

/// How deep an expression or a block may be. Later passes, and dropping the tree, recurse on it.
const MAX_NESTING: usize = 200;
const MAX_NUMBER: i32 = 1_000_000_000;
const MAX_ERRORS: usize = 20;

/// How many of these tokens, from a `protocol` on, belong to it: up to the `}` that closes its
/// block, or to a `;` before any block.
pub fn extent(lexemes: &[Lexeme]) -> usize {
    let mut depth = 0usize;
    for (index, lexeme) in lexemes.iter().enumerate() {
        match lexeme.token {
            Outer::OpenBrace => depth += 1,
            Outer::CloseBrace | Outer::Semicolon if depth == 0 => return index + 1,
            Outer::CloseBrace if depth == 1 => return index + 1,
            Outer::CloseBrace => depth -= 1,
            _ => {}
        }
    }
    lexemes.len()
}

pub struct Parsed {
    /// Without the items that have errors. `None` if the parser lost its place.
    pub protocol: Option<Protocol>,
    pub problems: Vec<Problem>,
    /// Whether the text ends before the protocol does.
    pub is_unfinished: bool,
}

pub struct Context<'a> {
    source: SourceId,
    text: &'a str,
    words: &'a [Word],
    problems: Vec<Problem>,
    is_unfinished: bool,
}

pub fn parse(source: SourceId, text: &str, lexemes: &[Lexeme]) -> Parsed {
    let words = words(text, lexemes);
    let mut context = Context {
        source,
        text,
        words: &words,
        problems: Vec::new(),
        is_unfinished: false,
    };
    let protocol = match too_deep(&words) {
        Some(word) => {
            let message =
                format!("the limit of {MAX_NESTING} levels of nesting in a protocol was passed");
            let problem = Problem::error(
                message,
                Span::new(source, word.range.clone()),
                "at this point",
            );
            context
                .problems
                .push(problem.help("name the inner parts with `let`, or split the rule"));
            None
        }
        None => {
            let tokens = words
                .iter()
                .map(|word| (word.range.start, word.token, word.range.end));
            grammar::ProtocolParser::new()
                .parse(&mut context, tokens)
                .map_err(|error| context.recovered(error))
                .ok()
        }
    };
    let count = |sign| {
        words
            .iter()
            .filter(|word| word.token == Token::Fixed(sign))
            .count()
    };
    let is_unfinished = context.is_unfinished || count("{") > count("}");
    Parsed {
        protocol,
        problems: context.problems,
        is_unfinished,
    }
}

/// The first token at which the tree could be too deep. Only brackets and the tokens that can be
/// chained add depth, and what they add ends with their bracket, or at a sign that binds looser.
fn too_deep(words: &[Word]) -> Option<&Word> {
    #[derive(Default)]
    struct Level {
        /// From forms that reach as far right as they can.
        open_ended: usize,
        /// From operators that bind tighter than `&&`.
        tight: usize,
    }
    let mut levels = vec![Level::default()];
    let mut depth = 0;
    for (index, word) in words.iter().enumerate() {
        let Token::Fixed(sign) = word.token else {
            continue;
        };
        let is_outermost = levels.len() == 1;
        let level = levels.last_mut()?;
        depth -= level.open_ended + level.tight;
        match sign {
            // A statement that follows a block does not lie inside the one before it.
            "if" if index > 0 && words[index - 1].token == Token::Fixed("}") => {
                level.open_ended = 1
            }
            "if" | "forall" | "exists" | "=>" => level.open_ended += 1,
            // A guard ends where its rule does.
            "rule" if index > 0 && words[index - 1].token == Token::Fixed("}") => {
                *level = Level::default()
            }
            "+" | "-" | "*" | "/" | "%" | "!" | "." | "[" | "of" => level.tight += 1,
            "{" if index > 0
                && matches!(
                    words[index - 1].token,
                    Token::Fixed("+" | "-" | "*" | "record")
                ) => {}
            "&&" | "||" | "{" | "," => level.tight = 0,
            ";" => *level = Level::default(),
            _ => {}
        }
        if matches!(sign, ")" | "]" | "}") && !is_outermost {
            levels.pop();
            depth -= 1;
            continue;
        }
        depth += level.open_ended + level.tight;
        if matches!(sign, "(" | "[" | "{") {
            levels.push(Level::default());
            depth += 1;
        }
        if depth > MAX_NESTING {
            return Some(word);
        }
    }
    None
}

impl Context<'_> {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.source, start..end)
    }

    fn complain(&mut self, problem: Problem) {
        if self.problems.len() < MAX_ERRORS {
            self.problems.push(problem);
        }
    }

    pub fn name(&mut self, start: usize, end: usize) -> Name {
        let (name, problem) = name_of(&self.text[start..end], self.span(start, end));
        problem
            .into_iter()
            .for_each(|problem| self.complain(problem));
        name
    }

    pub fn number(&mut self, start: usize, end: usize) -> Number {
        let span = self.span(start, end);
        let value = self.text[start..end]
            .parse()
            .ok()
            .filter(|&value| value <= MAX_NUMBER);
        if value.is_none() {
            let problem = Problem::error(
                format!("the limit of {MAX_NUMBER} on a number was passed"),
                span,
                "too large",
            );
            self.complain(
                problem.help("leave it open, as in `shared limit: nat; init limit > 1000;`, and `prove` covers every value"),
            );
        }
        Number {
            value: value.unwrap_or(0),
            span,
        }
    }

    pub fn expr(&self, start: usize, kind: ExprKind, end: usize) -> Expr {
        Expr {
            kind,
            span: self.span(start, end),
        }
    }

    pub fn binary(&self, left: Expr, operator: Operator, right: Expr) -> Expr {
        Expr {
            span: left.span.to(right.span),
            kind: ExprKind::Binary(operator, Box::new([left, right])),
        }
    }

    pub fn negative(&self, start: usize, operand: Expr) -> Expr {
        let zero = self.expr(start, ExprKind::Number(0), start + 1);
        match operand.kind {
            ExprKind::Number(value) => Expr {
                kind: ExprKind::Number(-value),
                span: zero.span.to(operand.span),
            },
            _ => self.binary(zero, Operator::Arithmetic(Arithmetic::Subtract), operand),
        }
    }

    /// Until the `:` the parser has taken the binder for a test of membership.
    pub fn selection(&mut self, function: Option<Name>, binder: Expr, body: Expr) -> ExprKind {
        if let ExprKind::Binary(Operator::In, sides) = binder.kind
            && let [
                Expr {
                    kind: ExprKind::Name(name),
                    ..
                },
                domain,
            ] = *sides
        {
            let variable = Box::new(Parameter {
                name,
                domain,
                binding: Binding::Member,
            });
            return ExprKind::Selection {
                function,
                variable,
                body: Box::new(body),
            };
        }
        let problem = Problem::error(
            "expected `NAME in …` before `:`",
            binder.span,
            "this binds no name",
        );
        self.complain(problem.help("write `count(p in ROLE: CONDITION)` or `{p in ROLE: CONDITION}`; a record is made as `TYPE(a, b)`"));
        ExprKind::Number(0)
    }

    /// One part as it is, or several under one node.
    pub fn join(&self, node: fn(Vec<Expr>) -> ExprKind, mut parts: Vec<Expr>, last: Expr) -> Expr {
        let Some(span) = parts.first().map(|first| first.span.to(last.span)) else {
            return last;
        };
        parts.push(last);
        Expr {
            kind: node(parts),
            span,
        }
    }

    pub fn recovered(&mut self, error: ParseError<usize, Token, &'static str>) {
        let (offset, expected) = match error {
            ParseError::UnrecognizedToken {
                token: (start, ..),
                expected,
            } => (start, expected),
            ParseError::ExtraToken { token: (start, ..) } => (start, Vec::new()),
            ParseError::UnrecognizedEof { expected, .. } => (usize::MAX, expected),
            ParseError::InvalidToken { .. } | ParseError::User { .. } => return,
        };
        self.is_unfinished |= offset == usize::MAX && self.problems.is_empty();
        // After one error the parser skips to a `;`, and may then be wrong about the braces.
        let at = self.words.partition_point(|word| word.range.start < offset);
        let is_echo = !self.problems.is_empty()
            && self
                .words
                .get(at)
                .is_none_or(|word| word.token == Token::Fixed("}") || expected.is_empty());
        if !is_echo {
            self.complain(explain(self.source, self.text, self.words, at, &expected));
        }
    }
}
