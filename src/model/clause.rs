//! The kinds of pattern, and the constraint clauses.

use super::BadId;
use crate::automata::{Dfa, Letter, Nfa};
use crate::permutation::Permutation;

/// Each kind demands all that the earlier ones do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Simulation,
    /// What `verify` checks when no kind is given.
    Total,
    Homomorphism,
    Complete,
    Process,
}

impl Kind {
    pub const NAMED: [(&str, Kind); 4] = [
        ("simulation", Kind::Simulation),
        ("homomorphism", Kind::Homomorphism),
        ("complete", Kind::Complete),
        ("process", Kind::Process),
    ];

    /// What the kind asks beyond (S1) and (S2). An injection of the finitely many configurations
    /// of one length is onto, so `surjective` needs no check of its own.
    pub fn demands(self) -> Vec<Clause> {
        let all = [
            Clause::Total,
            Clause::Functional,
            Clause::LengthPreserving,
            Clause::Injective,
            Clause::Permutation,
        ];
        let count = match self {
            Kind::Simulation => 0,
            Kind::Total => 1,
            Kind::Homomorphism => 2,
            Kind::Complete => 4,
            Kind::Process => 5,
        };
        all.into_iter().take(count).collect()
    }
}

#[derive(Clone, Debug)]
pub enum Clause {
    Total,
    Functional,
    Injective,
    Surjective,
    LengthPreserving,
    Parikh,
    Permutation,
    Nontrivial,
    FiniteImage,
    Bounded(Vec<Letter>),
    Includes(Nfa),
    Within(Nfa),
    Extends(Permutation),
    Preserves(Dfa),
    /// The bad sets that the image system must avoid.
    Proves(Vec<BadId>),
}

/// Which demand a pattern fails: (S1), (S2) or a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Simulation,
    Length,
    Total,
    Functional,
    Injective,
    Surjective,
    LengthPreserving,
    Parikh,
    Permutation,
    Nontrivial,
    FiniteImage,
    Bounded,
    Includes,
    Within,
    Extends,
    Preserves,
    Proves,
}

impl Reason {
    /// The reasons that name a clause.
    pub const CLAUSES: [Reason; 15] = [
        Reason::Total,
        Reason::Functional,
        Reason::Injective,
        Reason::Surjective,
        Reason::LengthPreserving,
        Reason::Parikh,
        Reason::Permutation,
        Reason::Nontrivial,
        Reason::FiniteImage,
        Reason::Bounded,
        Reason::Includes,
        Reason::Within,
        Reason::Extends,
        Reason::Preserves,
        Reason::Proves,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Reason::Simulation => "simulation",
            Reason::Length => "length",
            Reason::Total => "total",
            Reason::Functional => "functional",
            Reason::Injective => "injective",
            Reason::Surjective => "surjective",
            Reason::LengthPreserving => "length_preserving",
            Reason::Parikh => "parikh",
            Reason::Permutation => "permutation",
            Reason::Nontrivial => "nontrivial",
            Reason::FiniteImage => "finite_image",
            Reason::Bounded => "bounded",
            Reason::Includes => "includes",
            Reason::Within => "within",
            Reason::Extends => "extends",
            Reason::Preserves => "preserves",
            Reason::Proves => "proves",
        }
    }
}

impl Clause {
    pub fn reason(&self) -> Reason {
        match self {
            Clause::Total => Reason::Total,
            Clause::Functional => Reason::Functional,
            Clause::Injective => Reason::Injective,
            Clause::Surjective => Reason::Surjective,
            Clause::LengthPreserving => Reason::LengthPreserving,
            Clause::Parikh => Reason::Parikh,
            Clause::Permutation => Reason::Permutation,
            Clause::Nontrivial => Reason::Nontrivial,
            Clause::FiniteImage => Reason::FiniteImage,
            Clause::Bounded(_) => Reason::Bounded,
            Clause::Includes(_) => Reason::Includes,
            Clause::Within(_) => Reason::Within,
            Clause::Extends(_) => Reason::Extends,
            Clause::Preserves(_) => Reason::Preserves,
            Clause::Proves(_) => Reason::Proves,
        }
    }
}
