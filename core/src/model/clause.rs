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
    /// The kinds that can follow `as`.
    pub const NAMED: [Kind; 4] = [
        Kind::Simulation,
        Kind::Homomorphism,
        Kind::Complete,
        Kind::Process,
    ];

    /// `None` for the kind that is meant when none is named.
    pub fn name(self) -> Option<&'static str> {
        match self {
            Kind::Simulation => Some("simulation"),
            Kind::Total => None,
            Kind::Homomorphism => Some("homomorphism"),
            Kind::Complete => Some("complete"),
            Kind::Process => Some("process"),
        }
    }

    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        Kind::NAMED.into_iter().filter_map(Kind::name)
    }

    /// What the kind asks beyond (S1) and (S2). An injection of the finitely many configurations
    /// of one length is onto, so `surjective` needs no check of its own.
    pub fn demands(self) -> Vec<Clause> {
        let first_kinds = [
            (Kind::Total, Clause::Total),
            (Kind::Homomorphism, Clause::Functional),
            (Kind::Complete, Clause::LengthPreserving),
            (Kind::Complete, Clause::Injective),
            (Kind::Process, Clause::Permutation),
        ];
        first_kinds
            .into_iter()
            .filter(|(first, _)| *first <= self)
            .map(|(_, clause)| clause)
            .collect()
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
#[non_exhaustive]
pub enum Reason {
    /// (S1): every step is matched.
    Simulation,
    /// (S2): no image is longer than its word.
    Length,
    /// Every configuration has an image.
    Total,
    /// None has two.
    Functional,
    /// No two share one.
    Injective,
    /// Every configuration is an image.
    Surjective,
    /// Images are as long as their words.
    LengthPreserving,
    /// The number of each letter is kept.
    Parikh,
    /// At each length the pattern is one permutation of positions.
    Permutation,
    /// Some configuration moves, at infinitely many lengths.
    Nontrivial,
    /// There are finitely many images.
    FiniteImage,
    /// Some letters are put out a bounded number of times.
    Bounded,
    /// The pattern contains a given relation.
    Includes,
    /// The pattern lies inside a given relation.
    Within,
    /// The pattern is a given permutation at its length.
    Extends,
    /// A given language is mapped into itself.
    Preserves,
    /// The image system is finite and safe.
    Proves,
}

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

impl Reason {
    /// The word that clauses and JSON use.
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
