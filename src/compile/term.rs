//! Expressions with their names resolved and their calls expanded.

use super::{Found, SystemDef};
use crate::automata::{Letter, StackOp};
use crate::model::{BadId, RuleId};
use crate::syntax::Span;
use crate::syntax::ast::{MachineKind, SetOp};
use smallvec::SmallVec;
use std::rc::Rc;

/// A letter bound by `any` or `for`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(pub u32);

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
    Chain(Term, Vec<(SetOp, Term)>),
    Any(Rc<[Binder]>, Term),
    Call(BuiltIn, Vec<Term>),
    Machine(Box<Machine>),
    /// A term without free variables that may occur many times. It is translated once.
    Shared(Term),
    /// A relation or language, restricted to the configurations that the second term gives.
    Restricted([Term; 2]),
    Part(Rc<SystemDef>, SystemPart),
    Found(Rc<Found>),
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

/// A variable, and its letters if not all.
pub type Binder = (Variable, Option<Term>);

pub struct Machine {
    pub kind: MachineKind,
    pub starts: Vec<(Indexed, Vec<Binder>)>,
    pub accepting: Vec<(Indexed, Vec<Binder>)>,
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

/// How a term uses letters.
///
/// A term is *linear* if it names no letter, tests none, and uses each variable at most twice in
/// any one derivation, so that a derivation ties cells together only in pairs. If such a term is a
/// permutation of positions over two letters, every derivation ties each input cell to its output
/// cell and to nothing else. It is then the same permutation over every alphabet.
#[derive(Clone)]
pub struct Usage {
    /// The free variables in order, each with the most uses in one derivation.
    free: SmallVec<[(Variable, u8); 2]>,
    pub is_linear: bool,
}

const TOO_MANY: u8 = 3;

impl Usage {
    fn closed(is_linear: bool) -> Usage {
        Usage {
            free: SmallVec::new(),
            is_linear,
        }
    }

    fn of_atom(atom: Atom) -> Usage {
        match atom {
            Atom::Letter(_) => Usage::closed(false),
            Atom::Variable(variable) => Usage {
                free: SmallVec::from_elem((variable, 1), 1),
                is_linear: true,
            },
        }
    }

    pub fn is_closed(&self) -> bool {
        self.free.is_empty()
    }

    pub fn mentions(&self, binders: &[Binder]) -> bool {
        binders
            .iter()
            .any(|binder| self.free.iter().any(|used| used.0 == binder.0))
    }

    fn combine(parts: impl IntoIterator<Item = Usage>, join: fn(u8, u8) -> u8) -> Usage {
        let mut all = Usage::closed(true);
        for part in parts {
            all.is_linear &= part.is_linear;
            for (variable, count) in part.free {
                match all.free.binary_search_by_key(&variable, |used| used.0) {
                    Ok(index) => all.free[index].1 = join(all.free[index].1, count).min(TOO_MANY),
                    Err(index) => all.free.insert(index, (variable, count)),
                }
            }
        }
        all
    }

    fn sum(parts: impl IntoIterator<Item = Usage>) -> Usage {
        Usage::combine(parts, |one, other| one + other)
    }

    fn times(mut self, factor: u8) -> Usage {
        self.free
            .iter_mut()
            .for_each(|used| used.1 = (used.1 * factor).min(TOO_MANY));
        self
    }

    fn nonlinear(self) -> Usage {
        Usage {
            is_linear: false,
            ..self
        }
    }

    /// Closes the binders' variables, each of which may be used `allowed` times.
    fn bind(self, binders: &[Binder], allowed: u8) -> Usage {
        let ranges = binders
            .iter()
            .filter_map(|binder| Some(binder.1.as_ref()?.usage.clone().nonlinear()));
        let mut usage = Usage::sum(ranges.chain([self]));
        let is_bound = |variable| binders.iter().any(|binder| binder.0 == variable);
        usage.is_linear &= usage
            .free
            .iter()
            .all(|&(variable, count)| !is_bound(variable) || count <= allowed);
        usage.free.retain(|used| !is_bound(used.0));
        usage
    }
}

impl TermData {
    /// Its usage as a part of a term of the given sort. As a relation, a language has each
    /// letter on both tracks.
    fn usage_in(&self, sort: Sort) -> Usage {
        let doubled = self.sort == Sort::Language && sort != Sort::Language;
        self.usage.clone().times(1 + u8::from(doubled))
    }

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
        let ends = self.starts.iter().chain(&self.accepting).map(|end| &end.1);
        let binders = ends
            .chain(self.edges.iter().map(|edge| &edge.binders))
            .flatten();
        binders
            .flat_map(|binder| &binder.1)
            .chain(self.edges.iter().map(|edge| &edge.label))
    }

    /// A carried letter joins one use on the way in to one on the way out.
    fn usage(&self, sort: Sort) -> Usage {
        let carried =
            |indexed: &Indexed| Usage::sum(indexed.letters.iter().copied().map(Usage::of_atom));
        let ends = self
            .starts
            .iter()
            .chain(&self.accepting)
            .map(|(state, binders)| carried(state).bind(binders, 2));
        let edges = self.edges.iter().map(|edge| {
            let indexed = [&edge.from, &edge.to]
                .into_iter()
                .chain(edge.stack.symbol());
            Usage::sum(indexed.map(carried).chain([edge.label.usage_in(sort)]))
                .bind(&edge.binders, 2)
        });
        let usage = Usage::sum(ends.chain(edges)).times(TOO_MANY);
        if sort == Sort::Language {
            usage.nonlinear()
        } else {
            usage
        }
    }
}

impl Node {
    fn children(&self) -> Vec<&Term> {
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
            Node::Chain(first, rest) => rest.iter().map(|link| &link.1).chain([first]).collect(),
            Node::Any(binders, body) => binders
                .iter()
                .flat_map(|binder| &binder.1)
                .chain([body])
                .collect(),
            Node::Machine(machine) => machine.terms().collect(),
        }
    }

    pub fn into_term(self, span: Span) -> Term {
        let children = self.children();
        let widest = children
            .iter()
            .map(|child| child.sort)
            .max()
            .unwrap_or(Sort::Language);
        let sort = match &self {
            Node::Cross(_)
            | Node::Found(_)
            | Node::Call(BuiltIn::Compose | BuiltIn::Iterate(_), _) => Sort::Relation,
            Node::Part(_, SystemPart::Step | SystemPart::Rules(_)) => Sort::Relation,
            Node::Call(BuiltIn::Domain | BuiltIn::Range | BuiltIn::Image, _) => Sort::Language,
            Node::Machine(machine) if machine.kind == MachineKind::Pushdown => Sort::Pushdown,
            _ => widest,
        };
        let parts = || children.iter().map(|child| child.usage_in(sort));
        let usage = match &self {
            Node::Letter(letter) => Usage::of_atom(Atom::Letter(*letter)),
            Node::Variable(variable) => Usage::of_atom(Atom::Variable(*variable)),
            Node::Union(_) => Usage::combine(parts(), u8::max),
            Node::Cross(sides) => Usage::sum(sides.iter().map(|side| side.usage.clone())),
            Node::Repeat { most, .. } => {
                Usage::sum(parts()).times(if *most == Some(1) { 1 } else { TOO_MANY })
            }
            Node::Any(binders, body) => body
                .usage
                .clone()
                .bind(binders, if sort == Sort::Language { 1 } else { 2 }),
            Node::Machine(machine) => machine.usage(sort),
            Node::AnyLetter | Node::Concat(_) | Node::Shared(_) => Usage::sum(parts()),
            Node::Call(BuiltIn::Inverse | BuiltIn::Compose | BuiltIn::Reverse, _) => {
                Usage::sum(parts())
            }
            Node::Call(BuiltIn::Iterate(_), _) => Usage::sum(parts()).times(TOO_MANY),
            Node::Call(..)
            | Node::Chain(..)
            | Node::Restricted(_)
            | Node::Part(..)
            | Node::Found(_)
            | Node::Hole => Usage::sum(parts()).nonlinear(),
        };
        let is_single = match &self {
            Node::Letter(_) | Node::Variable(_) | Node::AnyLetter => true,
            Node::Union(_) | Node::Cross(_) | Node::Shared(_) => {
                children.iter().all(|child| child.is_single)
            }
            _ => false,
        };
        let may_pad = (matches!(self, Node::Cross(_)) && !is_single)
            || children.iter().any(|child| child.may_pad);
        let depth = children
            .iter()
            .map(|child| child.depth.saturating_add(1))
            .max()
            .unwrap_or(0);
        Rc::new(TermData {
            node: self,
            sort,
            span,
            depth,
            is_single,
            may_pad,
            usage,
        })
    }
}
