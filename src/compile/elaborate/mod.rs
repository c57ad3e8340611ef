//! Name resolution, expansion of calls, and sort checking. Errors are collected, and a faulty
//! part becomes a hole, so that one run reports several.

mod call;
mod clause;
mod command;
mod declaration;
mod expression;
mod layout;
mod library;
mod machine;
mod name;
mod number;
mod part;
mod protocol;
mod question;
mod specification;
mod subject;
mod symmetry;
mod task;
mod unknown;

pub use call::BUILT_INS;

use super::SystemDef;
use super::binding::BindingId;
use super::scope::Scope;
use super::system::Layout;
use super::term::{Node, Sort, Term};
use super::usage::Variable;
use crate::budget::{Budget, with_stack};
use crate::model::Alphabet;
use crate::syntax::ast::Name;
use crate::syntax::{Label, Problem, Sources, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// How deep a term may be once its calls are expanded. Translation recurses on it.
const MAX_DEPTH: u16 = 4000;
/// How many nodes one statement may expand to.
const MAX_EXPANSION: usize = 3_000_000;
const MAX_PROBLEMS: usize = 20;

/// Elaborates one statement.
pub struct Elaborator<'a> {
    scope: &'a Scope,
    sources: &'a Sources,
    budget: &'a Budget,
    /// The alphabet that terms are made for. `None` while a generic definition is checked.
    alphabet: Option<Arc<Alphabet>>,
    /// The protocol that the alphabet stands in for.
    protocol: Option<Arc<crate::protocol::Protocol>>,
    /// The values that have been given for constants, each after its name.
    pub constants: &'a [(String, String)],
    /// The constants that the statement declares.
    pub declared_constants: Vec<String>,
    pub problems: Vec<Problem>,
    /// The bindings that the statement's own text names.
    pub uses: Vec<BindingId>,
    /// Whether the statement has an error, or names a declaration that has one.
    pub is_broken: bool,
    /// Parameters have made-up values, so numbers are not checked.
    is_trial: bool,
    is_abandoned: bool,
    closed_terms: FxHashMap<Memo, Term>,
    /// The local names being resolved, to find those that depend on themselves.
    resolving: Vec<Box<str>>,
    /// The unknown names that have been reported, each of which is reported once.
    unknown_names: Vec<Box<str>>,
    variable_count: u32,
    depth: u16,
    expansion: usize,
}

/// Identifies a parameterless definition together with what its meaning depends on.
#[derive(PartialEq, Eq, Hash)]
enum Memo {
    Global(BindingId, Option<*const Layout>),
    Local(*const Layout, Option<*const SystemDef>, Box<str>),
}

#[derive(Clone)]
enum Value {
    Term(Term),
    Int(i64),
}

/// The system whose letters and names are in scope.
#[derive(Clone)]
struct Home {
    layout: Rc<Layout>,
    /// `None` inside the system's own declaration.
    system: Option<Rc<SystemDef>>,
}

/// The user's use of a library definition. Errors inside that definition are shown there.
#[derive(Clone)]
struct Site {
    call: Span,
    definition: Box<str>,
}

/// What the names in one definition's body mean.
#[derive(Clone, Default)]
struct Frame {
    horizon: BindingId,
    home: Option<Home>,
    /// The system whose letters `.` ranges over, where it has fewer than the alphabet in use.
    narrowed: Option<Rc<Layout>>,
    variables: Vec<(Box<str>, Value)>,
    /// Set inside the standard library.
    site: Option<Site>,
    /// The definition whose body this is.
    defining: Option<Box<str>>,
    /// Whether this is the text of another statement than the one being elaborated.
    is_borrowed: bool,
}

impl Frame {
    fn variable(&self, name: &str) -> Option<&Value> {
        let (_, value) = self.variables.iter().rfind(|(bound, _)| &**bound == name)?;
        Some(value)
    }
}

impl<'a> Elaborator<'a> {
    pub fn new(scope: &'a Scope, sources: &'a Sources, budget: &'a Budget) -> Self {
        Elaborator {
            constants: &[],
            declared_constants: Vec::new(),
            scope,
            sources,
            budget,
            alphabet: None,
            protocol: None,
            problems: Vec::new(),
            uses: Vec::new(),
            is_broken: false,
            is_trial: false,
            is_abandoned: false,
            closed_terms: FxHashMap::default(),
            resolving: Vec::new(),
            unknown_names: Vec::new(),
            variable_count: 0,
            depth: 0,
            expansion: 0,
        }
    }

    /// The frame of a statement's own text, on a system or at top level.
    fn outer_frame(&mut self, system: Option<&Rc<SystemDef>>) -> Frame {
        self.alphabet = system.map(|system| system.layout.alphabet.clone());
        self.protocol = system.and_then(|system| system.protocol().cloned());
        let home = system.map(|system| Home {
            layout: system.layout.clone(),
            system: Some(system.clone()),
        });
        Frame {
            horizon: self.scope.end(),
            home,
            ..Frame::default()
        }
    }

    /// Records a problem. One that lies in the standard library is moved to the user's call.
    fn report(&mut self, mut problem: Problem, frame: &Frame) {
        if let Some(Site { call, definition }) = &frame.site {
            let is_inside = |label: &Label| self.sources.is_library(label.span);
            let was_inside = problem.labels.iter().any(is_inside);
            problem.labels.retain(|label| !is_inside(label));
            if was_inside || problem.labels.iter().all(|label| label.span != *call) {
                problem = problem.label(
                    *call,
                    format!("in this use of the library's `{definition}`"),
                );
            }
        }
        self.is_broken |= problem.is_error();
        if !self.is_abandoned && !self.problems.contains(&problem) {
            self.problems.push(problem);
            self.is_abandoned = self.problems.len() >= MAX_PROBLEMS;
        }
    }

    /// Records an error and gives the hole that stands for the faulty part.
    fn fail(&mut self, problem: Problem, frame: &Frame) -> Term {
        let span = problem.span().unwrap_or_default();
        self.report(problem, frame);
        Node::Hole.into_term(span)
    }

    /// Records that a limit was passed, and gives up on the statement.
    fn abandon(&mut self, message: String, span: Span, frame: &Frame) -> Term {
        let problem = Problem::error(message, span, "while expanding this");
        let hole = self.fail(
            problem.help("use `*`, `^`, `any` or an automaton in place of nested definitions"),
            frame,
        );
        self.is_abandoned = true;
        hole
    }

    fn term(&mut self, node: Node, span: Span, frame: &Frame) -> Term {
        let term = node.into_term(frame.site.as_ref().map_or(span, |site| site.call));
        if term.depth > MAX_DEPTH {
            return self.too_deep(span, frame);
        }
        term
    }

    fn too_deep(&mut self, span: Span, frame: &Frame) -> Term {
        self.abandon(
            format!("the limit of {MAX_DEPTH} levels of nested calls and definitions was passed"),
            span,
            frame,
        )
    }

    /// Runs one level of expansion, within the limits.
    fn nested(
        &mut self,
        span: Span,
        frame: &mut Frame,
        expand: impl FnOnce(&mut Self, &mut Frame) -> Term,
    ) -> Term {
        self.expansion += 1;
        if self.is_abandoned {
            return Node::Hole.into_term(span);
        } else if self.depth >= MAX_DEPTH {
            return self.too_deep(span, frame);
        } else if self.expansion > MAX_EXPANSION {
            return self.abandon(
                format!("the limit of {MAX_EXPANSION} parts in an expanded statement was passed"),
                span,
                frame,
            );
        } else if let Err(cause) = self.budget.step() {
            return self.abandon(cause.to_string(), span, frame);
        }
        self.depth += 1;
        let term = with_stack(|| expand(self, frame));
        self.depth -= 1;
        term
    }

    /// Wraps a term so that it is translated only once, where that can save work.
    fn shared(&mut self, term: Term, span: Span, frame: &Frame) -> Term {
        let is_leaf = matches!(term.node, Node::Letter(_) | Node::AnyLetter | Node::Hole);
        if is_leaf || !term.usage.is_closed() {
            term
        } else {
            self.term(Node::Shared(term), span, frame)
        }
    }

    fn bind_variable(&mut self, name: &Name, frame: &mut Frame) -> Variable {
        let variable = Variable(self.variable_count);
        self.variable_count += 1;
        let term = self.term(Node::Variable(variable), name.span, frame);
        frame.variables.push((name.text.clone(), Value::Term(term)));
        variable
    }

    /// The term, if it needs no stack. `place` completes "cannot stand …".
    fn regular(&mut self, term: Term, place: &str, frame: &Frame) -> Term {
        if term.sort != Sort::Pushdown {
            return term;
        }
        let problem = Problem::error(
            format!("a pushdown pattern cannot stand {place}"),
            term.span,
            "this needs a stack",
        );
        let help = "a pushdown pattern can be concatenated, united, intersected or composed with a \
                    regular one, and be the subject of a command";
        self.fail(problem.help(help), frame)
    }

    /// The term, if it is a set of words. `place` completes "… needs a language".
    fn language(&mut self, term: Term, place: &str, frame: &Frame) -> Term {
        if term.sort == Sort::Language {
            return term;
        }
        let found = if term.sort == Sort::Pushdown {
            "a pushdown pattern"
        } else {
            "a relation"
        };
        let problem = Problem::error(
            format!("{place} needs a language, but this is {found}"),
            term.span,
            "a set of pairs of words",
        );
        self.fail(
            problem.help("leave out the `/`, or take one side with `domain(…)` or `range(…)`"),
            frame,
        )
    }
}
