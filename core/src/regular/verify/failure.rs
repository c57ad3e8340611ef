//! Why a pattern fails, with the words that show it.

use crate::automata::{Pair, Side, Word, track};
use crate::model::{ActionId, BadId, Reason};
use crate::protocol::{Asymmetry, SymmetryCounterexample};

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// `from → to` and R(from, image), but no step from `image` matches. Where R is a function,
    /// `missing` is the image of `to`.
    Step {
        from: Word,
        to: Word,
        image: Word,
        missing: Option<Word>,
        action: ActionId,
    },
    /// A pair that R must not relate; for `includes`, one that it must.
    Pair {
        reason: Reason,
        from: Word,
        image: Word,
    },
    /// For a permutation, `outside` is what it makes of `from`, which is no configuration.
    NoImage {
        from: Word,
        outside: Option<Word>,
    },
    TwoImages {
        from: Word,
        image: Word,
        other_image: Word,
    },
    TwoSources {
        from: Word,
        other: Word,
        image: Word,
    },
    NoSource {
        image: Word,
    },
    /// No one permutation of positions explains R at this length.
    NoPermutation {
        length: usize,
    },
    /// R moves no configuration longer than this, or none at all.
    Trivial {
        longest: Option<usize>,
    },
    /// The permutation of `extends` gives `expected`; R gives `image`, or nothing.
    Differs {
        from: Word,
        image: Option<Word>,
        expected: Word,
    },
    Unproved(Gap),
    /// A fault on a protocol, which has states in place of words.
    OnProtocol(Box<SymmetryCounterexample>),
}

/// Why a simulation does not prove safety.
#[derive(Clone, Debug, PartialEq)]
pub enum Gap {
    /// An initial configuration with no image.
    Uncovered { from: Word },
    /// One of infinitely many images.
    Infinite { from: Word, image: Word },
    /// A run of the image system from R(init) to R(bad).
    Reaches { bad: BadId, run: Vec<Word> },
}

impl Failure {
    pub(super) fn pair(reason: Reason, pairs: &[Pair]) -> Failure {
        Failure::Pair {
            reason,
            from: track(pairs, Side::Input),
            image: track(pairs, Side::Output),
        }
    }

    pub fn reason(&self) -> Reason {
        match self {
            Failure::Step { .. } => Reason::Simulation,
            Failure::Pair { reason, .. } => *reason,
            Failure::NoImage { .. } => Reason::Total,
            Failure::TwoImages { .. } => Reason::Functional,
            Failure::TwoSources { .. } => Reason::Injective,
            Failure::NoSource { .. } => Reason::Surjective,
            Failure::NoPermutation { .. } => Reason::Permutation,
            Failure::Trivial { .. } => Reason::Nontrivial,
            Failure::Differs { .. } => Reason::Extends,
            Failure::Unproved(_) => Reason::Proves,
            Failure::OnProtocol(counterexample) => match counterexample.kind {
                Asymmetry::Step { .. } => Reason::Simulation,
                Asymmetry::Leaves(_) => Reason::Preserves,
            },
        }
    }

    /// The length at which the fault shows, if it lies at one length.
    pub fn length(&self) -> Option<usize> {
        match self {
            Failure::Step { from, .. }
            | Failure::Pair { from, .. }
            | Failure::NoImage { from, .. }
            | Failure::TwoImages { from, .. }
            | Failure::TwoSources { from, .. }
            | Failure::Differs { from, .. } => Some(from.len()),
            Failure::NoSource { image } => Some(image.len()),
            Failure::NoPermutation { length } => Some(*length),
            Failure::OnProtocol(counterexample) => Some(counterexample.processes),
            Failure::Trivial { .. } | Failure::Unproved(_) => None,
        }
    }

    pub(super) fn words_mut(&mut self) -> Vec<&mut Word> {
        match self {
            Failure::Step {
                from,
                to,
                image,
                missing,
                ..
            } => [from, to, image].into_iter().chain(missing).collect(),
            Failure::Pair { from, image, .. }
            | Failure::Unproved(Gap::Infinite { from, image }) => vec![from, image],
            Failure::NoImage { from, outside } => [from].into_iter().chain(outside).collect(),
            Failure::Unproved(Gap::Uncovered { from }) => vec![from],
            Failure::TwoImages {
                from,
                image,
                other_image,
            } => vec![from, image, other_image],
            Failure::TwoSources { from, other, image } => vec![from, other, image],
            Failure::NoSource { image } => vec![image],
            Failure::Differs {
                from,
                image,
                expected,
            } => [from, expected].into_iter().chain(image).collect(),
            Failure::Unproved(Gap::Reaches { run, .. }) => run.iter_mut().collect(),
            Failure::NoPermutation { .. } | Failure::Trivial { .. } | Failure::OnProtocol(_) => {
                Vec::new()
            }
        }
    }
}
