//! The syntax tree. Lists stay flat, so a long union is wide and never deep.

use super::Span;
pub use super::shared::{Claim, Name};
use std::rc::Rc;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
    /// The items of a system or protocol that were left out for their syntax errors.
    pub skipped: Vec<Span>,
}

#[derive(Debug)]
pub enum StatementKind {
    Import {
        path: Name,
        alias: Option<Name>,
    },
    Definition(Definition),
    System {
        name: Name,
        items: Vec<Item>,
    },
    Image {
        name: Name,
        image: Expr,
    },
    Library {
        name: Name,
        entries: Vec<Entry>,
    },
    Protocol(super::protocol::ast::Protocol),
    Command(Command),
    /// Holds a syntax error, which has been reported.
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Let,
    Pattern,
    Group,
}

#[derive(Debug)]
pub struct Definition {
    pub role: Role,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub system: Option<Name>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub is_int: bool,
}

#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ItemKind {
    Alphabet(Vec<Name>),
    Definition(Definition),
    Part {
        part: Part,
        schedule: Schedule,
        name: Option<Name>,
        body: Expr,
    },
    Live {
        name: Name,
        claim: Claim<Expr>,
    },
}

pub use crate::protocol::{Chooser, Fairness};

/// What stands before `rule` or `action`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Schedule {
    pub fairness: Fairness,
    pub chooser: Chooser,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Configs,
    Init,
    Rule,
    Action,
    Bad,
}

#[derive(Debug)]
pub struct Entry {
    pub subject: Expr,
    pub ranges: Vec<IntBinder>,
}

/// A variable of a library entry.
pub type IntBinder = Ranging<Bounds>;

#[derive(Debug)]
pub struct Bounds {
    pub least: Sum,
    pub most: Sum,
}

#[derive(Debug)]
pub struct Command {
    pub task: Task,
    pub system: Option<Name>,
    pub expect: Option<Name>,
}

/// What follows `at`: a length, or the number of processes of each role.
#[derive(Debug)]
pub struct Sizes {
    pub items: Vec<Size>,
    pub span: Span,
}

/// `3`, `2..5`, or either after `ROLE =`.
#[derive(Debug)]
pub struct Size {
    pub name: Option<Name>,
    pub least: Name,
    pub most: Option<Name>,
}

#[derive(Debug)]
pub enum Task {
    Verify {
        subject: Expr,
        demands: Demands,
        /// The `reachable` of `on reachable(S)`.
        part: Option<Name>,
    },
    Check {
        library: Name,
    },
    Synth {
        name: Name,
        demands: Demands,
    },
    Discover {
        name: Name,
        demands: Demands,
    },
    Prove {
        bad: Option<Name>,
        using: Option<Expr>,
    },
    Explore {
        bad: Option<Name>,
        length: Option<Sizes>,
        modulo: Option<Expr>,
        /// The `reduced` that may follow the length.
        manner: Option<Name>,
    },
    Simulate {
        bad: Option<Name>,
        length: Option<Sizes>,
    },
    Instantiate {
        subject: Expr,
        length: Sizes,
    },
    Apply {
        subject: Expr,
        word: Expr,
    },
    Show {
        subject: Expr,
    },
    Draw {
        subject: Expr,
        length: Option<Sizes>,
        /// After `modulo`, or after `manner` and `using`.
        group: Option<Expr>,
        /// `reduced` or `shaded`.
        manner: Option<Name>,
        path: Name,
    },
    Assert {
        left: Expr,
        comparison: Comparison,
        right: Expr,
    },
}

impl Task {
    /// The name that the command declares.
    pub fn bound_name(&self) -> Option<&Name> {
        if let Task::Synth { name, .. } | Task::Discover { name, .. } = self {
            Some(name)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Included,
}

#[derive(Debug)]
pub struct Demands {
    pub kind: Option<Name>,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    pub name: Name,
    pub argument: Option<Expr>,
    /// After `at`.
    pub length: Option<Name>,
    /// After `<=`.
    pub bound: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub(super) depth: u16,
}

impl Expr {
    pub fn name(name: Name) -> Expr {
        Expr {
            span: name.span,
            kind: ExprKind::Name(name),
            depth: 0,
        }
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Name(Name),
    AnyLetter,
    /// Round brackets: the empty word, a group, a pair, or a cycle of `extends`.
    Tuple(Vec<Expr>),
    Set(Vec<Expr>),
    Cross(Box<[Expr; 2]>),
    Repeat(Box<Expr>, Count),
    Concat(Vec<Expr>),
    Chain(Box<Expr>, Vec<Link>),
    Union(Vec<Expr>),
    Any(Vec<Binder>, Box<Expr>),
    Call(Name, Vec<Expr>),
    Machine(MachineKind, Vec<Line>),
}

/// An operand of `&` or `-` after the first.
#[derive(Clone, Debug)]
pub struct Link {
    pub op: SetOp,
    pub operand: Expr,
}

/// A variable, and what follows its `in`. Variables that are listed together share that.
#[derive(Clone, Debug)]
pub struct Ranging<T> {
    pub name: Name,
    pub range: Option<Rc<T>>,
}

/// A variable for a letter.
pub type Binder = Ranging<Expr>;

/// Gives each range to the names before it that have none: `x, y in A` binds both.
pub fn spread<T>(mut binders: Vec<Ranging<T>>) -> Vec<Ranging<T>> {
    for index in (1..binders.len()).rev() {
        if binders[index - 1].range.is_none() {
            binders[index - 1].range = binders[index].range.clone();
        }
    }
    binders
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOp {
    Intersection,
    Difference,
}

#[derive(Clone, Debug)]
pub enum Count {
    Star,
    Plus,
    Optional,
    Exactly(Sum),
    Between(Sum, Option<Sum>),
}

/// Numbers and int parameters, added and subtracted. Never empty.
pub type Sum = Vec<(Sign, Name)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineKind {
    Automaton,
    Pushdown,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub kind: LineKind,
    pub binders: Vec<Binder>,
}

#[derive(Clone, Debug)]
pub enum LineKind {
    Start(Vec<Indexed>),
    Accept(Vec<Indexed>),
    Edge(Box<EdgeLine>),
}

#[derive(Clone, Debug)]
pub struct EdgeLine {
    pub from: Indexed,
    pub to: Indexed,
    pub label: Expr,
    pub stack: Option<(StackVerb, Indexed)>,
}

/// A state or stack symbol, with the letters it carries.
#[derive(Clone, Debug)]
pub struct Indexed {
    pub name: Name,
    pub letters: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StackVerb {
    Push,
    Pop,
}

impl ExprKind {
    /// The depth of the deepest expression directly inside.
    pub(super) fn inner_depth(&self) -> u16 {
        fn deepest<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> u16 {
            parts.into_iter().map(|part| part.depth).max().unwrap_or(0)
        }
        let of_binders = |binders: &[Binder]| {
            deepest(binders.iter().filter_map(|binder| binder.range.as_deref()))
        };
        let of_line = |line: &Line| match &line.kind {
            LineKind::Edge(edge) => edge.label.depth.max(of_binders(&line.binders)),
            LineKind::Start(_) | LineKind::Accept(_) => of_binders(&line.binders),
        };
        match self {
            ExprKind::Name(_) | ExprKind::AnyLetter => 0,
            ExprKind::Tuple(parts)
            | ExprKind::Set(parts)
            | ExprKind::Concat(parts)
            | ExprKind::Union(parts)
            | ExprKind::Call(_, parts) => deepest(parts),
            ExprKind::Cross(parts) => deepest(&**parts),
            ExprKind::Repeat(body, _) => body.depth,
            ExprKind::Chain(first, rest) => first
                .depth
                .max(deepest(rest.iter().map(|link| &link.operand))),
            ExprKind::Any(binders, body) => body.depth.max(of_binders(binders)),
            ExprKind::Machine(_, lines) => lines.iter().map(of_line).max().unwrap_or(0),
        }
    }
}
