//! The syntax tree of a protocol.

use crate::syntax::Span;
pub use crate::syntax::ast::Name;

#[derive(Debug)]
pub struct Protocol {
    pub name: Name,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub enum Item {
    /// With no definition, the type is opaque.
    Type {
        name: Name,
        definition: Option<Type>,
    },
    Shared(Variable),
    Process {
        name: Name,
        size: Option<Size>,
        variables: Vec<Variable>,
    },
    Rule(Rule),
    Init(Expr),
    /// An `invariant` is given as the bad set of its negation.
    Bad {
        name: Name,
        condition: Expr,
        is_invariant: bool,
    },
    Let(Abbreviation),
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: i32,
    pub span: Span,
}

#[derive(Debug)]
pub struct Size {
    pub least: Number,
    pub most: Option<Number>,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Named {
        name: Name,
        is_optional: bool,
    },
    /// Such as `counter(client)`.
    Applied {
        name: Name,
        argument: Name,
    },
    Enumeration(Vec<Name>),
    Range(Number, Number),
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Rule {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub guard: Option<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Abbreviation {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

#[derive(Debug)]
pub enum Statement {
    /// With no value, it is `:= any`.
    Assign { target: Expr, value: Option<Expr> },
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    For {
        variable: Name,
        role: Name,
        body: Vec<Statement>,
    },
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Name),
    Number(i32),
    Call(Name, Vec<Expr>),
    Field(Box<Expr>, Name),
    /// `function` is `count`, unless that is misspelt.
    Count {
        function: Name,
        variable: Parameter,
        body: Box<Expr>,
    },
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    If(Box<[Expr; 3]>),
    Quantified {
        quantifier: Quantifier,
        variables: Vec<Parameter>,
        body: Box<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Compare(Comparison),
    Implies,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Forall,
    Exists,
}

impl Comparison {
    /// The comparison that holds with the two sides exchanged.
    pub fn mirrored(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::Greater => Comparison::Less,
            Comparison::AtLeast => Comparison::AtMost,
            symmetric => symmetric,
        }
    }
}
