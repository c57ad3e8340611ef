//! Commands with their names resolved.

use super::{Found, SystemDef, Term};
use crate::automata::Letter;
use crate::model::{BadId, Clause, Kind, Verdict};
use crate::syntax::Span;
use crate::syntax::ast::Comparison;
use std::path::PathBuf;
use std::rc::Rc;

pub struct Command {
    pub task: Task,
    pub system: Rc<SystemDef>,
    /// The source text of what the command is about.
    pub subject: String,
    pub expect: Option<Verdict>,
    pub span: Span,
}

pub enum Task {
    Verify {
        subject: Subject,
        kind: Kind,
        clauses: Vec<ClauseTerm>,
    },
    Check {
        entries: Vec<Subject>,
    },
    Synth {
        found: Rc<Found>,
        kind: Kind,
        clauses: Vec<ClauseTerm>,
        max_states: Option<usize>,
    },
    /// `known` is the standard library's patterns, which are tried first.
    Discover {
        found: Rc<Found>,
        known: Vec<Member>,
    },
    Prove {
        bad: Vec<BadId>,
        using: Option<Subject>,
    },
    Explore {
        bad: Vec<BadId>,
        length: usize,
        modulo: Option<Subject>,
    },
    Instantiate {
        subject: Subject,
        length: usize,
    },
    Apply {
        pattern: Term,
        word: Term,
    },
    Show(Shown),
    Draw {
        shown: Shown,
        length: Option<usize>,
        path: PathBuf,
        format: PictureFormat,
    },
    Assert {
        left: Term,
        comparison: Comparison,
        right: Term,
    },
}

/// A pattern, or the generators of a group.
pub struct Subject {
    pub text: String,
    /// For a library entry with a `for`: its text, its variables, and their values here.
    pub family: Option<Family>,
    pub is_group: bool,
    pub members: Vec<Member>,
}

#[derive(Clone, PartialEq)]
pub struct Family {
    pub text: String,
    pub variables: String,
    pub values: String,
}

/// The term of a discovered group stands for all its generators.
#[derive(Clone)]
pub struct Member {
    pub label: String,
    pub term: Term,
    /// For a discovered group within a definition `on` a system of fewer letters: those letters.
    pub letters: Option<Vec<Letter>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PictureFormat {
    Svg,
    Dot,
}

pub enum Shown {
    /// The command's own system.
    System,
    Subject(Subject),
}

pub enum ClauseTerm {
    Ready(Clause),
    Bounded(Term),
    Includes(Term),
    Within(Term),
    Preserves(Term),
}
