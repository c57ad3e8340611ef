//! Tokens and syntax tree of Cubicle's files.

pub use crate::formats::reading::Word;
use crate::formats::reading::{nesting_error, syntax_error};
use crate::syntax::{Problem, SourceId, Span};
use logos::{Lexer, Logos};
use rustc_hash::FxHashSet;
use std::ops::Range;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/cubicle.rs"
);

/// How deep a formula may be. Converting it, and dropping its tree, recurse on it.
const MAX_NESTING: usize = 500;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f]+")]
enum Lexeme {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(r"[0-9]+(\.[0-9]*)?")]
    Number,
    #[regex("#[0-9]+")]
    Process,
    #[regex("[<>]=?")]
    Order,
    #[regex("[-+*]")]
    Arithmetic,
    #[regex(r"<=>|=>|<>|:=|&&|\|\||[=|(){}\[\],;:.?]")]
    Sign,
    #[token("(*", comment)]
    Comment,
}

/// Takes a comment to its end. Comments nest.
fn comment(lexer: &mut Lexer<Lexeme>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 && at < rest.len() {
        match rest[at..] {
            [b'(', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b')', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    depth == 0
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name,
    Number,
    Process,
    Order,
    Arithmetic,
    /// A keyword or a sign, by its text.
    Fixed(&'static str),
    Invalid,
}

const FIXED: &str = "number_procs type var array init unsafe invariant predicate transition \
                     requires let in case if then else not true false forall exists forall_other \
                     exists_other _ <=> => <> := && || = | ( ) { } [ ] , ; : . ?";

pub fn tokens(text: &str) -> impl Iterator<Item = (usize, Token, usize)> {
    let fixed: FxHashSet<&'static str> = FIXED.split_whitespace().collect();
    Lexeme::lexer(text)
        .spanned()
        .filter_map(move |(lexeme, span)| {
            let token = match (lexeme, &text[span.clone()]) {
                (Ok(Lexeme::Comment), _) => return None,
                // A constant is a variable that no rule assigns.
                (Ok(Lexeme::Word), "const") => Token::Fixed("var"),
                (Ok(Lexeme::Word | Lexeme::Sign), written) => fixed
                    .get(written)
                    .copied()
                    .map_or(Token::Name, Token::Fixed),
                (Ok(Lexeme::Number), _) => Token::Number,
                (Ok(Lexeme::Process), _) => Token::Process,
                (Ok(Lexeme::Order), _) => Token::Order,
                (Ok(Lexeme::Arithmetic), _) => Token::Arithmetic,
                (Err(()), _) => Token::Invalid,
            };
            Some((span.start, token, span.end))
        })
}

pub enum Declaration<'a> {
    Size(Word<'a>),
    /// With no values, it is abstract.
    Type {
        name: Word<'a>,
        values: Option<Vec<Word<'a>>>,
    },
    /// With indices, it is an array.
    Variable {
        name: Word<'a>,
        indices: Vec<Word<'a>>,
        ty: Word<'a>,
    },
    Init(Condition<'a>),
    Unsafe(Condition<'a>),
    Invariant(Condition<'a>),
    Predicate(Predicate<'a>),
    Transition(Transition<'a>),
}

pub struct Condition<'a> {
    pub keyword: Word<'a>,
    pub parameters: Vec<Word<'a>>,
    pub formula: Formula<'a>,
}

pub struct Predicate<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Word<'a>>,
    pub body: Formula<'a>,
    /// The offset from which calls can mean it.
    pub end: usize,
}

pub struct Transition<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Word<'a>>,
    pub guard: Option<Formula<'a>>,
    pub lets: Vec<Let<'a>>,
    pub updates: Vec<Update<'a>>,
}

pub struct Let<'a> {
    pub name: Word<'a>,
    pub value: Term<'a>,
}

pub struct Update<'a> {
    pub target: Term<'a>,
    /// One of them always matches.
    pub cases: Vec<Case<'a>>,
    /// Whether the file gave no such case, and one with any value was added.
    pub lacks_default: bool,
}

impl<'a> Update<'a> {
    /// Where no case matches, Cubicle's backward search leaves the new value free, and its forward
    /// search does not. Any value covers both.
    pub fn new(target: Term<'a>, mut cases: Vec<Case<'a>>) -> Self {
        let lacks_default = cases.iter().all(|case| case.condition.is_some());
        cases.extend(lacks_default.then_some(Case {
            condition: None,
            value: None,
        }));
        Update {
            target,
            cases,
            lacks_default,
        }
    }
}

pub struct Case<'a> {
    /// `None` matches always.
    pub condition: Option<Formula<'a>>,
    /// `None` is any value.
    pub value: Option<Term<'a>>,
}

#[derive(Clone, Copy)]
pub struct Quantifier {
    pub is_universal: bool,
    pub skips_parameters: bool,
}

#[derive(Clone, Copy)]
pub enum Relation<'a> {
    Equal,
    Different,
    Order(Word<'a>),
}

pub enum Formula<'a> {
    Truth(bool),
    Atom(Relation<'a>, Box<[Term<'a>; 2]>),
    Call(Word<'a>, Option<Vec<Term<'a>>>),
    Not(Box<Formula<'a>>),
    And(Vec<Formula<'a>>),
    Or(Vec<Formula<'a>>),
    Implies(Box<[Formula<'a>; 2]>),
    Iff(Box<[Formula<'a>; 2]>),
    If(Box<[Formula<'a>; 3]>),
    /// Its variables are distinct processes.
    Quantified {
        quantifier: Quantifier,
        variables: Vec<Word<'a>>,
        body: Box<Formula<'a>>,
    },
}

pub enum Term<'a> {
    Name(Word<'a>),
    Element(Word<'a>, Vec<Term<'a>>),
    /// Such as `#1`.
    Process(Word<'a>),
    Number {
        sign: Option<Word<'a>>,
        digits: Word<'a>,
    },
    /// Each later operand comes with its sign.
    Calculation(Box<Term<'a>>, Vec<(Word<'a>, Term<'a>)>),
}

impl<'a> Term<'a> {
    pub fn word(&self) -> Word<'a> {
        match self {
            Term::Name(word)
            | Term::Element(word, _)
            | Term::Process(word)
            | Term::Number { digits: word, .. } => *word,
            Term::Calculation(first, rest) => rest.first().map_or(first.word(), |(sign, _)| *sign),
        }
    }
}

impl<'a> Formula<'a> {
    pub fn conjuncts(&self) -> &[Formula<'a>] {
        if let Formula::And(parts) = self {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }
}

/// One part as it is, or several under one node.
pub fn joined<'a>(
    node: fn(Vec<Formula<'a>>) -> Formula<'a>,
    mut parts: Vec<Formula<'a>>,
    last: Formula<'a>,
) -> Formula<'a> {
    if parts.is_empty() {
        return last;
    }
    parts.push(last);
    node(parts)
}

/// The first token at which a formula could be too deep.
fn too_deep(text: &str) -> Option<Range<usize>> {
    /// What has been opened since a bracket, or since an `if` that still waits for its `else`.
    #[derive(Default)]
    struct Level {
        /// Implications and quantifiers, which reach as far right as they can.
        open_ended: usize,
        /// `not` and `else`, which end at the next `&&` or `||`.
        tight: usize,
    }
    let (mut outer, mut level) = (Vec::<Level>::new(), Level::default());
    let mut outer_depth = 0;
    for (start, token, end) in tokens(text) {
        match token {
            Token::Fixed("(" | "[" | "if") => {
                outer_depth += 1 + level.open_ended + level.tight;
                outer.push(std::mem::take(&mut level));
            }
            Token::Fixed(closer @ (")" | "]" | "else")) if let Some(enclosing) = outer.pop() => {
                outer_depth -= 1 + enclosing.open_ended + enclosing.tight;
                level = enclosing;
                level.tight += usize::from(closer == "else");
            }
            Token::Fixed("not") => level.tight += 1,
            Token::Fixed("&&" | "||") => level.tight = 0,
            Token::Fixed("=>" | "<=>") => {
                (level.open_ended, level.tight) = (level.open_ended + 1, 0)
            }
            // A `not` before a quantifier reaches as far as that does.
            Token::Fixed(".") => level.open_ended += 1 + std::mem::take(&mut level.tight),
            Token::Fixed("then" | "|" | ";" | "}") => level = Level::default(),
            _ => {}
        }
        if outer_depth + level.open_ended + level.tight > MAX_NESTING {
            return Some(start..end);
        }
    }
    None
}

pub fn parse(source: SourceId, text: &str) -> Result<Vec<Declaration<'_>>, Box<Problem>> {
    if let Some(range) = too_deep(text) {
        return Err(nesting_error(
            MAX_NESTING,
            Span::new(source, range),
            "split the formula",
        ));
    }
    grammar::FileParser::new()
        .parse(text, tokens(text))
        .map_err(|error| {
            syntax_error((source, text), error, "Cubicle", |token| match token {
                "name" | "number" | "process" => Some(format!("a {token}")),
                "order" => Some("`<`".to_owned()),
                "arithmetic" => Some("`+`".to_owned()),
                fixed => Some(format!("`{fixed}`")),
            })
        })
}
