//! Expressions with their names resolved and their calls expanded.

use super::binding::BindingId;
use super::usage::{Usage, Variable};
use crate::automata::{Letter, StackOp};
use crate::model::{BadId, RuleId};
use crate::syntax::Span;
use crate::syntax::ast::{MachineKind, SetOp};

use std::rc::Rc;

/// Each sort can stand where a later one is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Language,
    Relation,
    Pushdown,
}

pub type Term = Rc<TermData>;

pub struct TermData {
    pub node: Node,
    pub sort: Sort,
    pub span: Span,
    pub depth: u16,
    /// Whether the term denotes only words of one unpadded pair.
    pub is_single: bool,
    /// Whether it pairs words that may differ in length.
    pub may_pad: bool,
    pub usage: Usage,
}

pub enum Node {
    Letter(Letter),
    Variable(Variable),
    AnyLetter,
    Union(Vec<Term>),
    Concat(Vec<Term>),
    Cross([Term; 2]),
    Repeat {
        body: Term,
        least: usize,
        most: Option<usize>,
    },
    Chain(Term, Vec<Link>),
    Any(Rc<[Binder]>, Term),
    Call(BuiltIn, Vec<Term>),
    Machine(Box<Machine>),
    /// A term without free variables that may occur many times. It is translated once.
    Shared(Term),
    /// A relation or language, restricted to the configurations that the second term gives.
    Restricted([Term; 2]),
    /// A part of the system that this declaration made.
    Part(BindingId, SystemPart),
    /// What this `synth` or `discover` finds.
    Found(BindingId),
    /// Stands for an error, or for a parameter while its definition is checked.
    Hole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    Inverse,
    Compose,
    Domain,
    Range,
    Image,
    Reverse,
    /// Its count is part of it; its one argument is the relation.
    Iterate(usize),
}

#[derive(Clone)]
pub enum SystemPart {
    Configs,
    Init,
    Step,
    Rules(Rc<[RuleId]>),
    Bad(BadId),
}

/// An operand of `&` or `-` after the first.
pub struct Link {
    pub op: SetOp,
    pub operand: Term,
}

#[derive(Clone)]
pub struct Binder {
    pub variable: Variable,
    /// Its letters, if not all.
    pub range: Option<Term>,
}

/// The states that one `start` or `accept` gives.
pub struct End {
    pub state: Indexed,
    pub binders: Vec<Binder>,
}

pub struct Machine {
    pub kind: MachineKind,
    pub starts: Vec<End>,
    pub accepting: Vec<End>,
    pub edges: Vec<MachineEdge>,
}

pub struct MachineEdge {
    pub from: Indexed,
    pub to: Indexed,
    pub label: Term,
    pub stack: StackOp<Indexed>,
    pub binders: Vec<Binder>,
}

/// A state or stack symbol: the number of its name, and the letters it carries.
pub struct Indexed {
    pub name: usize,
    pub letters: Vec<Atom>,
}

#[derive(Clone, Copy)]
pub enum Atom {
    Letter(Letter),
    Variable(Variable),
}

impl TermData {
    /// The term under any sharing.
    pub fn bare(&self) -> &TermData {
        let mut term = self;
        while let Node::Shared(inner) = &term.node {
            term = inner;
        }
        term
    }
}

impl Machine {
    fn terms(&self) -> impl Iterator<Item = &Term> {
        let ends = self
            .starts
            .iter()
            .chain(&self.accepting)
            .map(|end| &end.binders);
        let binders = ends
            .chain(self.edges.iter().map(|edge| &edge.binders))
            .flatten();
        binders
            .flat_map(|binder| &binder.range)
            .chain(self.edges.iter().map(|edge| &edge.label))
    }
}

impl Node {
    pub(super) fn children(&self) -> Vec<&Term> {
        match self {
            Node::Letter(_)
            | Node::Variable(_)
            | Node::AnyLetter
            | Node::Part(..)
            | Node::Found(_)
            | Node::Hole => Vec::new(),
            Node::Union(parts) | Node::Concat(parts) | Node::Call(_, parts) => {
                parts.iter().collect()
            }
            Node::Cross(parts) | Node::Restricted(parts) => parts.iter().collect(),
            Node::Repeat { body, .. } | Node::Shared(body) => vec![body],
            Node::Chain(first, rest) => rest
                .iter()
                .map(|link| &link.operand)
                .chain([first])
                .collect(),
            Node::Any(binders, body) => binders
                .iter()
                .flat_map(|binder| &binder.range)
                .chain([body])
                .collect(),
            Node::Machine(machine) => machine.terms().collect(),
        }
    }
}
