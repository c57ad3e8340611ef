//! The syntax tree of a protocol.

pub use crate::protocol::Fairness;
pub use crate::protocol::Operator as Arithmetic;
use crate::syntax::Span;
pub use crate::syntax::shared::{Claim, Name};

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
    /// `kind` is `ordered`, unless that is misspelt.
    OrderedType {
        name: Name,
        kind: Name,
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
    Start(Rule),
    Routine(Routine),
    /// The usual size of a role or an opaque type.
    Size {
        name: Name,
        value: Expr,
    },
    Strict,
    Assume(Expr),
    Constraint(Expr),
    Cover {
        name: Name,
        goal: Expr,
    },
    AlwaysPossibly {
        name: Name,
        parameters: Vec<Parameter>,
        goal: Expr,
    },
    Live {
        name: Name,
        parameters: Vec<Parameter>,
        claim: Claim<Expr>,
    },
}

/// A procedure, or with a result a function.
#[derive(Debug)]
pub struct Routine {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Vec<Statement>,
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

/// A type has the form of an expression.
pub type Type = Expr;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub domain: Expr,
    pub binding: Binding,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binding {
    /// `x: TYPE`.
    Typed,
    /// `x in …`, before a type, a set, a queue or a bag.
    Member,
    /// `var x: TYPE`, in a procedure or a function.
    Reference,
    /// `x = …`, in a rule.
    Alias,
}

impl Parameter {
    pub fn each(names: Vec<Name>, domain: Expr, binding: Binding) -> Vec<Parameter> {
        let parameter = |name| Parameter {
            name,
            domain: domain.clone(),
            binding,
        };
        names.into_iter().map(parameter).collect()
    }
}

#[derive(Debug)]
pub struct Rule {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub fairness: Fairness,
    pub guard: Option<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Abbreviation {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

impl Abbreviation {
    /// Whether it is a truth value, or is worked out from numbers alone. `--const` can then set it.
    pub fn is_constant(&self) -> bool {
        fn is_number(expr: &Expr) -> bool {
            match &expr.kind {
                ExprKind::Binary(Operator::Arithmetic(_), sides) => sides.iter().all(is_number),
                kind => matches!(kind, ExprKind::Number(_)),
            }
        }
        let is_truth =
            (self.body.as_name()).is_some_and(|name| matches!(&*name.text, "true" | "false"));
        self.parameters.is_empty() && (is_truth || is_number(&self.body))
    }
}

#[derive(Debug)]
pub enum Statement {
    /// With no value, it is `:= any`.
    Assign {
        target: Expr,
        value: Option<Expr>,
    },
    /// `target := any in …`.
    AssignMember {
        target: Expr,
        member: Parameter,
    },
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    For {
        variables: Vec<Parameter>,
        body: Vec<Statement>,
    },
    /// Such as `push(q, x);`.
    Call {
        name: Name,
        arguments: Vec<Expr>,
    },
    Let {
        name: Name,
        value: Expr,
    },
    Do(Vec<Statement>),
    Ensure(Expr),
    Cover {
        name: Name,
        condition: Expr,
    },
    Variable(Variable),
    Alias {
        name: Name,
        value: Expr,
    },
    Assert {
        condition: Expr,
        message: Option<Name>,
    },
    While {
        condition: Expr,
        body: Vec<Statement>,
    },
    Return {
        value: Option<Expr>,
        span: Span,
    },
}

impl Statement {
    /// The statements that stand directly in it.
    pub fn inner(&self) -> impl Iterator<Item = &Statement> {
        let blocks: [&[Statement]; 2] = match self {
            Statement::If {
                then, otherwise, ..
            } => [then, otherwise],
            Statement::For { body, .. } | Statement::While { body, .. } | Statement::Do(body) => {
                [body, &[]]
            }
            _ => [&[], &[]],
        };
        blocks.into_iter().flatten()
    }

    pub fn may_return(&self) -> bool {
        matches!(self, Statement::Return { .. }) || self.inner().any(Statement::may_return)
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Name(Name),
    Number(i32),
    Call(Name, Vec<Expr>),
    Field(Box<Expr>, Name),
    Index(Box<Expr>, Vec<Expr>),
    /// A set, or as a type an enumeration.
    Braces(Vec<Expr>),
    /// A queue.
    Brackets(Vec<Expr>),
    Image(Box<Image>),
    /// `count(x in …: …)` and its like, or with no function `{x in …: …}`.
    Selection {
        function: Option<Name>,
        variable: Box<Parameter>,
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
    /// The type `T?`.
    Optional(Box<Type>),
    /// The type `record { … }`.
    Record(Vec<Variable>),
}

/// `{value for variables: filter}`.
#[derive(Clone, Debug)]
pub struct Image {
    pub value: Expr,
    pub variables: Vec<Parameter>,
    pub filter: Option<Expr>,
}

impl Expr {
    /// The expressions that stand directly in it, but for the types of a record's fields.
    pub fn operands(&self) -> Vec<&Expr> {
        fn domains(variables: &[Parameter]) -> impl Iterator<Item = &Expr> {
            variables.iter().map(|variable| &variable.domain)
        }
        match &self.kind {
            ExprKind::Name(_) | ExprKind::Number(_) | ExprKind::Record(_) => Vec::new(),
            ExprKind::Field(inner, _) | ExprKind::Not(inner) | ExprKind::Optional(inner) => {
                vec![inner]
            }
            ExprKind::Call(_, parts)
            | ExprKind::Braces(parts)
            | ExprKind::Brackets(parts)
            | ExprKind::And(parts)
            | ExprKind::Or(parts) => parts.iter().collect(),
            ExprKind::Index(array, indices) => indices.iter().chain([&**array]).collect(),
            ExprKind::Image(image) => domains(&image.variables)
                .chain(&image.filter)
                .chain([&image.value])
                .collect(),
            ExprKind::Selection { variable, body, .. } => vec![&variable.domain, body],
            ExprKind::Binary(_, sides) => sides.iter().collect(),
            ExprKind::If(parts) => parts.iter().collect(),
            ExprKind::Quantified {
                variables, body, ..
            } => domains(variables).chain([&**body]).collect(),
        }
    }

    pub fn as_name(&self) -> Option<&Name> {
        if let ExprKind::Name(name) = &self.kind {
            Some(name)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Implies,
    In,
    /// `..`
    Range,
    /// As in the type `set of node`.
    Of,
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
