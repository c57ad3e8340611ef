//! The tokens and the tree of a mypyvy file.

use crate::formats::reading::{Converted, Word, nesting_error, syntax_error};
use crate::syntax::{SourceId, Span};
use itertools::Itertools;
use logos::Logos;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/mypyvy.rs"
);

/// How deep a tree may be. Converting it, and dropping it, recurse on it.
const MAX_NESTING: usize = 150;

const FIXED: [&str; 33] = [
    "sort",
    "relation",
    "constant",
    "function",
    "derived",
    "definition",
    "axiom",
    "init",
    "transition",
    "modifies",
    "forall",
    "exists",
    "if",
    "then",
    "else",
    "let",
    "in",
    "<->",
    "->",
    "!=",
    "'(",
    "=",
    "!",
    "&",
    "|",
    "'",
    "(",
    ")",
    "[",
    "]",
    ",",
    ":",
    ".",
];
const DECLARATIONS: [&str; 9] = [
    "sort",
    "mutability",
    "derived",
    "states",
    "definition",
    "axiom",
    "init",
    "claim",
    "transition",
];

#[derive(Logos)]
#[logos(skip r"\s+")]
enum Lexeme {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9]+")]
    Number,
    #[regex("[<>]=?")]
    Order,
    #[regex("[-+*]")]
    Arithmetic,
    #[regex(r"<->|->|[!~]=|'\(|[=!~&|'()\[\]{},:.]")]
    Sign,
    #[token("#", |lexer| lexer.bump(lexer.remainder().find(['\n', '\r']).unwrap_or(lexer.remainder().len())))]
    #[regex(r"@[A-Za-z0-9_]+(\([^()]*\))?")]
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name,
    Number,
    Order,
    Arithmetic,
    /// A keyword or a sign. Some stand for several.
    Fixed(&'static str),
    Invalid,
}

pub enum Declaration<'a> {
    Sort(Word<'a>),
    /// A relation has no range.
    Symbol {
        is_mutable: bool,
        name: Word<'a>,
        domain: Vec<Word<'a>>,
        range: Option<Word<'a>>,
    },
    Derived {
        name: Word<'a>,
        domain: Vec<Word<'a>>,
        formula: Formula<'a>,
    },
    Definition {
        name: Word<'a>,
        parameters: Vec<Binder<'a>>,
        body: Formula<'a>,
    },
    Axiom(Formula<'a>),
    Init(Formula<'a>),
    /// `safety` or `invariant`.
    Claim {
        keyword: Word<'a>,
        name: Option<Word<'a>>,
        formula: Formula<'a>,
    },
    Transition {
        name: Word<'a>,
        parameters: Vec<Binder<'a>>,
        modified: Vec<Word<'a>>,
        formula: Formula<'a>,
    },
}

#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub name: Word<'a>,
    pub sort: Option<Word<'a>>,
}

pub struct Formula<'a> {
    pub form: Form<'a>,
    pub word: Word<'a>,
}

pub enum Form<'a> {
    Apply(Word<'a>, Vec<Formula<'a>>),
    /// `r'(…)`, whose arguments are read in the first state.
    Primed(Word<'a>, Vec<Formula<'a>>),
    Number(Word<'a>),
    /// With a sign between each two operands.
    Calculation(Vec<Word<'a>>, Vec<Formula<'a>>),
    Order(Word<'a>, Box<[Formula<'a>; 2]>),
    New(Box<Formula<'a>>),
    Not(Box<Formula<'a>>),
    And(Vec<Formula<'a>>),
    Or(Vec<Formula<'a>>),
    Implies(Box<[Formula<'a>; 2]>),
    Equal(Box<[Formula<'a>; 2]>),
    If(Box<[Formula<'a>; 3]>),
    Let(Word<'a>, Box<[Formula<'a>; 2]>),
    Quantified {
        is_universal: bool,
        variables: Vec<Binder<'a>>,
        body: Box<Formula<'a>>,
    },
}

impl<'a> Declaration<'a> {
    pub fn formula(&self) -> Option<&Formula<'a>> {
        match self {
            Declaration::Sort(_) | Declaration::Symbol { .. } => None,
            Declaration::Derived { formula, .. }
            | Declaration::Definition { body: formula, .. }
            | Declaration::Axiom(formula)
            | Declaration::Init(formula)
            | Declaration::Claim { formula, .. }
            | Declaration::Transition { formula, .. } => Some(formula),
        }
    }
}

impl<'a> Formula<'a> {
    /// It and all formulas inside it.
    pub fn parts(&self) -> impl Iterator<Item = &Formula<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            pending.extend(match &part.form {
                Form::Apply(_, operands)
                | Form::Primed(_, operands)
                | Form::Calculation(_, operands)
                | Form::And(operands)
                | Form::Or(operands) => &operands[..],
                Form::New(operand)
                | Form::Not(operand)
                | Form::Quantified { body: operand, .. } => std::slice::from_ref(&**operand),
                Form::Number(_) => &[],
                Form::Implies(sides)
                | Form::Order(_, sides)
                | Form::Equal(sides)
                | Form::Let(_, sides) => &sides[..],
                Form::If(operands) => &operands[..],
            });
            Some(part)
        })
    }

    /// The names that it applies, with or without arguments.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.parts().filter_map(|part| match part.form {
            Form::Apply(name, _) | Form::Primed(name, _) => Some(name.text),
            _ => None,
        })
    }

    pub fn calculation(parts: Vec<(Formula<'a>, Word<'a>)>, last: Formula<'a>) -> Formula<'a> {
        let (mut operands, signs): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let Some(&word) = signs.first() else {
            return last;
        };
        operands.push(last);
        Formula {
            form: Form::Calculation(signs, operands),
            word,
        }
    }

    pub fn joined(
        join: fn(Vec<Formula<'a>>) -> Form<'a>,
        mut parts: Vec<Formula<'a>>,
        last: Formula<'a>,
    ) -> Formula<'a> {
        let Some(word) = parts.first().map(|first| first.word) else {
            return last;
        };
        parts.push(last);
        Formula {
            form: join(parts),
            word,
        }
    }
}

fn raw_tokens(text: &str) -> impl Iterator<Item = Placed> {
    Lexeme::lexer(text)
        .spanned()
        .filter(|(lexeme, _)| !matches!(lexeme, Ok(Lexeme::Ignored)))
        .map(|(lexeme, range)| {
            let written = match &text[range.clone()] {
                "~" => "!",
                "~=" => "!=",
                other => other,
            };
            let token = match written {
                "mutable" | "immutable" => Token::Fixed("mutability"),
                "zerostate" | "onestate" | "twostate" => Token::Fixed("states"),
                "safety" | "invariant" => Token::Fixed("claim"),
                _ if let Some(fixed) = FIXED.iter().find(|fixed| **fixed == written) => {
                    Token::Fixed(fixed)
                }
                _ => match lexeme {
                    Ok(Lexeme::Word) => Token::Name,
                    Ok(Lexeme::Number) => Token::Number,
                    Ok(Lexeme::Order) => Token::Order,
                    Ok(Lexeme::Arithmetic) => Token::Arithmetic,
                    Ok(Lexeme::Sign | Lexeme::Ignored) | Err(()) => Token::Invalid,
                },
            };
            (range.start, token, range.end)
        })
}

/// It begins with a declaration, and has one that no other format has.
pub fn is_mypyvy(text: &str) -> bool {
    let is_telling = |(first, second): (Token, Token)| {
        matches!(
            (first, second),
            (Token::Fixed("sort"), Token::Name)
                | (
                    Token::Fixed("mutability"),
                    Token::Fixed("relation" | "constant" | "function")
                )
        )
    };
    let tokens = || raw_tokens(text).map(|token| token.1);
    matches!(tokens().next(), Some(Token::Fixed(word)) if DECLARATIONS.contains(&word))
        && tokens().tuple_windows().any(is_telling)
}

/// A token, between where it starts and where it ends.
type Placed = (usize, Token, usize);

/// Whether a formula can end with a token. In a theorem, `safety` can stand for a formula.
fn ends_formula(token: Token) -> bool {
    matches!(
        token,
        Token::Name | Token::Number | Token::Fixed(")" | "'" | "claim")
    )
}

/// Without the traces, the automata and the theorems.
fn tokens(text: &str) -> Vec<Placed> {
    let (mut raw, mut kept) = (raw_tokens(text).peekable(), Vec::<Placed>::new());
    let written = |token: &Placed| &text[token.0..token.2];
    while let Some(token) = raw.next() {
        let last = kept.last().map(|last| last.1);
        let next = raw.peek().map_or("", written);
        match written(&token) {
            word if matches!(
                (word, next),
                ("sat" | "unsat", "trace") | ("automaton", "{")
            ) =>
            {
                let mut braces = raw
                    .by_ref()
                    .filter(|token| matches!(written(token), "{" | "}"));
                let [opening, closing] = [braces.next(), braces.next()];
                // One that is not closed would take the later declarations with it. So its brace is left for the parser.
                if closing.is_none_or(|closing| written(&closing) != "}") {
                    kept.push(opening.unwrap_or(token));
                }
            }
            "sketch" if next == "invariant" => {}
            "theorem" => {
                kept.truncate(kept.len() - usize::from(last == Some(Token::Fixed("states"))));
                let mut is_whole = false;
                let goes_on = |token: &Placed, is_whole: bool| match token.1 {
                    Token::Name | Token::Fixed("claim") => !is_whole,
                    Token::Fixed(word) => !DECLARATIONS.contains(&word),
                    Token::Number | Token::Order | Token::Arithmetic | Token::Invalid => true,
                };
                while let Some(skipped) = raw.next_if(|token| goes_on(token, is_whole)) {
                    is_whole = ends_formula(skipped.1);
                }
            }
            "&" | "|"
                if !matches!(
                    last,
                    Some(Token::Name | Token::Number | Token::Fixed(")" | "'"))
                ) => {}
            _ => kept.push(token),
        }
    }
    kept
}

/// The first token at which the tree could be too deep.
fn too_deep(tokens: &[Placed]) -> Option<std::ops::Range<usize>> {
    // Since the last bracket: the forms that reach as far right as they can, and the others.
    let (mut outer, mut level) = (Vec::new(), (0, 0));
    for &(start, token, end) in tokens {
        match token {
            Token::Fixed(word) if DECLARATIONS.contains(&word) => level = (0, 0),
            Token::Fixed("(" | "'(") => outer.push(std::mem::take(&mut level)),
            Token::Fixed(")") => level = outer.pop().unwrap_or_default(),
            Token::Fixed("->" | "." | "if" | "let") => level.0 += 1,
            Token::Fixed("!" | "'") => level.1 += 1,
            Token::Fixed("&" | "|") => level.1 = 0,
            _ => {}
        }
        if outer
            .iter()
            .chain([&level])
            .map(|level| 1 + level.0 + level.1)
            .sum::<usize>()
            > MAX_NESTING
        {
            return Some(start..end);
        }
    }
    None
}

pub fn parse<'a>(source: SourceId, text: &'a str) -> Converted<Vec<Declaration<'a>>> {
    let tokens = tokens(text);
    if let Some(range) = too_deep(&tokens) {
        return Err(nesting_error(
            MAX_NESTING,
            Span::new(source, range),
            "split the formula",
        ));
    }
    grammar::FileParser::new()
        .parse(text, tokens)
        .map_err(|error| {
            syntax_error((source, text), error, "mypyvy", |token| match token {
                "name" | "number" => Some(format!("a {token}")),
                "order" | "arithmetic" => None,
                "sort" => Some("a declaration".to_owned()),
                _ if DECLARATIONS.contains(&token) || token == "'(" => None,
                fixed => Some(format!("`{fixed}`")),
            })
        })
}
