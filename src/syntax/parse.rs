//! Running the generated parser, and the constructors that its actions call.

use super::ast::{Expr, ExprKind, Link, Name, Parameter, Statement, StatementKind};
use super::explain::{Stumble, explain};
use super::quote::name_of;
use super::{Lexeme, Problem, SourceId, Span, Token, excerpt, grammar, lex, protocol};
use lalrpop_util::ParseError;
use rustc_hash::FxHashMap;

/// How deep an expression may be. Later passes, and dropping the tree, recurse on it.
const MAX_NESTING: u16 = 1000;
const MAX_TOKENS: usize = 4_000_000;
/// Parsing stops after this many errors; later ones mostly follow from them.
const MAX_ERRORS: usize = 20;

/// Whether the last `;` may be left out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Strict,
    Lenient,
}

type RawError = ParseError<usize, Token, &'static str>;

pub struct Context<'a> {
    source: SourceId,
    text: &'a str,
    problems: Vec<Problem>,
    stumbles: Vec<Stumble>,
    error_count: &'a std::cell::Cell<usize>,
    too_deep: bool,
    /// The protocols of the text, by where they begin.
    protocols: FxHashMap<usize, protocol::ast::Protocol>,
}

impl Context<'_> {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.source, start..end)
    }

    fn complain(&mut self, problem: Problem) {
        self.error_count.set(self.error_count.get() + 1);
        self.problems.push(problem);
    }

    pub fn name(&mut self, start: usize, end: usize) -> Name {
        let (name, problem) = name_of(&self.text[start..end], self.span(start, end));
        problem
            .into_iter()
            .for_each(|problem| self.complain(problem));
        name
    }

    pub fn protocol(&mut self, start: usize) -> StatementKind {
        self.protocols
            .remove(&start)
            .map_or(StatementKind::Broken, StatementKind::Protocol)
    }

    /// Parses each protocol, and leaves one token in its place. Says whether the last is
    /// unfinished.
    ///
    /// `protocol` and `simulate` are keywords only where a statement begins, which no other name can.
    fn take_protocols(&mut self, lexemes: &mut Vec<Lexeme>) -> bool {
        let (mut kept, mut read, mut depth) = (0, 0, 0usize);
        let (mut begins_statement, mut is_block, mut is_unfinished) = (true, false, false);
        while let Some(mut lexeme) = lexemes.get(read).copied() {
            let mut taken = 1;
            if begins_statement
                && lexeme.token == Token::Name
                && &self.text[lexeme.range()] == "protocol"
            {
                taken = protocol::extent(&lexemes[read..]);
                let parsed = protocol::parse(self.source, self.text, &lexemes[read..read + taken]);
                lexeme = Lexeme::new(
                    Token::Protocol,
                    lexeme.range().start..lexemes[read + taken - 1].range().end,
                );
                self.protocols.extend(
                    parsed
                        .protocol
                        .map(|protocol| (lexeme.range().start, protocol)),
                );
                self.problems.extend(parsed.problems);
                is_unfinished = parsed.is_unfinished;
            }
            if begins_statement && &self.text[lexeme.range()] == "simulate" {
                lexeme.token = Token::Simulate;
            }
            if begins_statement {
                is_block = matches!(lexeme.token, Token::System | Token::Library)
                    && lexemes
                        .get(read + 2)
                        .is_some_and(|third| third.token == Token::OpenBrace);
            }
            match lexeme.token {
                Token::OpenBrace => depth += 1,
                Token::CloseBrace => depth = depth.saturating_sub(1),
                _ => {}
            }
            begins_statement = depth == 0
                && (matches!(lexeme.token, Token::Semicolon | Token::Protocol)
                    || (is_block && lexeme.token == Token::CloseBrace));
            lexemes[kept] = lexeme;
            (kept, read) = (kept + 1, read + taken);
        }
        lexemes.truncate(kept);
        is_unfinished
    }

    pub fn parameter(&mut self, name: Name, annotation: Option<Name>) -> Parameter {
        if let Some(other) = annotation
            .as_ref()
            .filter(|annotation| &*annotation.text != "int")
        {
            let problem = Problem::error(
                format!("unknown parameter type `{}`", excerpt(&other.text)),
                other.span,
                "not a type",
            );
            self.complain(problem.help("mark a number `: int`; an expression needs no mark"));
        }
        Parameter {
            name,
            is_int: annotation.is_some(),
        }
    }

    pub fn expr(&mut self, start: usize, kind: ExprKind, end: usize) -> Expr {
        let (span, depth) = (self.span(start, end), kind.inner_depth() + 1);
        if depth <= MAX_NESTING {
            return Expr { kind, span, depth };
        }
        if !std::mem::replace(&mut self.too_deep, true) {
            let message = format!("the limit of {MAX_NESTING} levels of nesting was passed");
            let problem = Problem::error(
                message,
                self.span(start, start),
                "this expression is nested too deeply",
            );
            self.complain(problem.help("name its inner parts with `let`"));
        }
        Expr {
            kind: ExprKind::AnyLetter,
            span,
            depth: 0,
        }
    }

    /// One part as it is, or several under one node.
    pub fn join(
        &mut self,
        node: fn(Vec<Expr>) -> ExprKind,
        mut parts: Vec<Expr>,
        last: Option<Expr>,
    ) -> Expr {
        parts.extend(last);
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let range = parts[0].span.to(parts[parts.len() - 1].span).range();
        parts.shrink_to_fit();
        self.expr(range.start, node(parts), range.end)
    }

    pub fn chain(&mut self, first: Expr, rest: Vec<Link>) -> Expr {
        let Some(Link { operand: last, .. }) = rest.last() else {
            return first;
        };
        let range = first.span.to(last.span).range();
        self.expr(
            range.start,
            ExprKind::Chain(Box::new(first), rest),
            range.end,
        )
    }

    pub fn repetition_before_slash(&mut self, left: &Expr, right: &Expr) -> Expr {
        let span = left.span.to(right.span);
        let [left, right] = [left, right].map(|side| excerpt(&self.text[side.span.range()]));
        let problem = Problem::error(
            "`/` binds tighter than repetition",
            span,
            "a repetition stands before `/`",
        );
        self.complain(problem.help(format!(
            "to pair the whole repetition, put it in brackets: `({left})/{right}`"
        )));
        Expr {
            kind: ExprKind::AnyLetter,
            span,
            depth: 0,
        }
    }

    pub fn recovered(&mut self, error: RawError) {
        let (offset, expected) = match error {
            ParseError::UnrecognizedToken {
                token: (start, ..),
                expected,
            } => (start, expected),
            ParseError::UnrecognizedEof { expected, .. } => (self.text.len(), expected),
            ParseError::ExtraToken { token: (start, ..) }
            | ParseError::InvalidToken { location: start } => (start, Vec::new()),
            ParseError::User { .. } => return,
        };
        self.error_count.set(self.error_count.get() + 1);
        self.stumbles.push(Stumble { offset, expected });
    }
}

struct Run {
    statements: Vec<Statement>,
    problems: Vec<Problem>,
    stumbles: Vec<Stumble>,
    lexemes: Vec<Lexeme>,
    ends_in_protocol: bool,
}

pub struct Parsed {
    pub statements: Vec<Statement>,
    pub problems: Vec<Problem>,
}

fn run(source: SourceId, text: &str, ending: Ending) -> Run {
    let mut lexemes: Vec<_> = lex(text)
        .filter(|lexeme| lexeme.token != Token::Comment)
        .take(MAX_TOKENS + 1)
        .collect();
    if let Some(last) = lexemes.get(MAX_TOKENS) {
        let message = format!("the limit of {MAX_TOKENS} tokens in a file was passed");
        let problem = Problem::error(
            message,
            Span::new(source, last.range()),
            "the limit is reached here",
        );
        let problems = vec![problem.help(
            "use `any` or `for` in place of listing cases, or split the file and `import` the \
             parts",
        )];
        return Run {
            statements: Vec::new(),
            problems,
            stumbles: Vec::new(),
            lexemes,
            ends_in_protocol: false,
        };
    }
    let error_count = std::cell::Cell::new(0);
    let mut context = Context {
        source,
        text,
        problems: Vec::new(),
        stumbles: Vec::new(),
        error_count: &error_count,
        too_deep: false,
        protocols: FxHashMap::default(),
    };
    let ends_in_protocol = context.take_protocols(&mut lexemes);
    super::progress::find_keywords(text, &mut lexemes);
    if ending == Ending::Lenient {
        lexemes.push(Lexeme::new(Token::Semicolon, text.len()..text.len()));
    }
    let tokens = lexemes.iter().map(|lexeme| {
        let range = lexeme.range();
        if error_count.get() < MAX_ERRORS {
            Ok((range.start, lexeme.token, range.end))
        } else {
            Err("too many errors")
        }
    });
    let statements = grammar::FileParser::new()
        .parse(&mut context, tokens)
        .unwrap_or_else(|error| {
            context.recovered(error);
            Vec::new()
        });
    Run {
        statements,
        problems: context.problems,
        stumbles: context.stumbles,
        lexemes,
        ends_in_protocol,
    }
}

/// The statements of a text, and its syntax errors. A statement with an error is `Broken`, but a
/// system or protocol keeps its other items.
pub fn parse(source: SourceId, text: &str, ending: Ending) -> Parsed {
    let Run {
        mut statements,
        mut problems,
        stumbles,
        lexemes,
        ..
    } = run(source, text, ending);
    let mut places: Vec<usize> = problems.iter().map(|problem| problem.offset()).collect();
    for stumble in &stumbles {
        let explanation = explain(source, text, &lexemes, stumble);
        problems.push(explanation.problem);
        places.push(stumble.offset);
        // With a bracket open or astray, the parser has lost its place in all that follows.
        if explanation.derails {
            statements.retain(|statement| statement.span.range().end <= stumble.offset);
            problems.retain(|problem| problem.offset() <= stumble.offset);
            break;
        }
    }
    for statement in &mut statements {
        let range = statement.span.range();
        let is_inside = |place: &&usize| {
            range.contains(place) || (**place == text.len() && range.end == text.len())
        };
        let ends_item = |lexeme: &Lexeme| lexeme.token == Token::Semicolon;
        for &place in places.iter().filter(is_inside) {
            let item_ends = || {
                lex(&text[range.clone()])
                    .filter(ends_item)
                    .map(|lexeme| range.start + lexeme.range().end)
            };
            let start = item_ends().take_while(|&end| end <= place).last();
            let end = item_ends().find(|&end| end > place + 1);
            statement.skipped.push(Span::new(
                source,
                start.unwrap_or(range.start)..end.unwrap_or(range.end),
            ));
        }
        if !statement.skipped.is_empty()
            && !matches!(
                statement.kind,
                StatementKind::System { .. } | StatementKind::Protocol(_)
            )
        {
            statement.kind = StatementKind::Broken;
        }
    }
    problems.sort_by_key(|problem| problem.offset());
    Parsed {
        statements,
        problems,
    }
}

/// Whether typed input should be run now, or may yet be continued on another line.
pub fn is_complete(text: &str) -> bool {
    let last = lex(text).last().map_or("", |lexeme| &text[lexeme.range()]);
    let open_comment = last.starts_with("/*") && Token::of(last).is_none();
    let Run {
        stumbles,
        lexemes,
        ends_in_protocol,
        ..
    } = run(SourceId::default(), text, Ending::Lenient);
    let count = |brace: &str| {
        lexemes
            .iter()
            .filter(|lexeme| &text[lexeme.range()] == brace)
            .count()
    };
    let at_end = |stumble: &Stumble| stumble.offset == text.len();
    // No further line mends an earlier error, so only an open block is worth waiting for.
    let ran_out =
        stumbles.iter().any(at_end) && (stumbles.iter().all(at_end) || count("{") > count("}"));
    !(open_comment || last.starts_with("///") || ran_out || ends_in_protocol)
}
