//! Commands with their names resolved.

use super::{Found, SystemDef, Term};
use crate::automata::Letter;
use crate::model::{BadId, Clause, Kind, Verdict};
use crate::protocol::PropertyId;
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

/// The bad set that every model has without declaring it. Its id follows those of the others.
pub const DEADLOCK: &str = "deadlock";

/// `sizes` has one number for each role and opaque type of a protocol, and for a system just the length.
pub enum Task {
    Verify {
        subject: Subject,
        kind: Kind,
        clauses: Vec<ClauseTerm>,
        is_on_reachable: bool,
    },
    Check {
        entries: Vec<Subject>,
        /// The standard library's patterns, if it is to look beyond the entries as well.
        beyond: Option<Vec<Member>>,
    },
    Synth {
        found: Rc<Found>,
        kind: Kind,
        clauses: Vec<ClauseTerm>,
        max_states: Option<usize>,
        /// On a protocol, the standard library's patterns.
        known: Vec<Member>,
    },
    /// `known` is the standard library's patterns, which are tried first.
    Discover {
        found: Rc<Found>,
        known: Vec<Member>,
        is_complete: bool,
        preserved: Vec<ClauseTerm>,
    },
    Prove {
        bad: Vec<BadId>,
        properties: Vec<PropertyId>,
        using: Option<Subject>,
    },
    Explore {
        bad: Vec<BadId>,
        properties: Vec<PropertyId>,
        /// The sizes of each instance.
        instances: Vec<Vec<usize>>,
        modulo: Modulo,
    },
    Simulate {
        bad: Vec<BadId>,
        sizes: Vec<usize>,
    },
    Instantiate {
        subject: Subject,
        sizes: Vec<usize>,
    },
    Apply {
        pattern: Term,
        word: Term,
    },
    Show(Shown),
    Draw {
        shown: Shown,
        sizes: Option<Vec<usize>>,
        /// The group whose orbits are shown in a picture of an instance, and how.
        orbits: Option<(Modulo, OrbitView)>,
        path: PathBuf,
        format: PictureFormat,
    },
    Assert {
        left: Term,
        comparison: Comparison,
        right: Term,
    },
}

pub enum Modulo {
    Nothing,
    Given(Subject),
    /// The largest group that can be found, starting from the standard library's patterns.
    Largest(Vec<Member>),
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
    pub part: Option<super::Part>,
    /// What moves other roles at the same time.
    pub companions: Vec<Member>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PictureFormat {
    Svg,
    Dot,
}

pub enum Shown {
    /// The command's own system.
    System,
    /// What `prove` last found on it.
    Invariant,
    /// The system of words that its protocol compiles to.
    Words,
    Subject(Subject),
}

pub enum ClauseTerm {
    Ready(Clause),
    Bounded(Term),
    Includes(Term),
    Within(Term),
    Preserves(Term),
}

#[derive(Clone, Copy, PartialEq)]
pub enum OrbitView {
    /// One node for each orbit.
    Quotient,
    /// A node for each state, in the colour of its orbit.
    Shaded,
}
