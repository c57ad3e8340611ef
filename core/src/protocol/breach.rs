//! Why a pattern is no symmetry of a protocol, in terms of its states.

use super::instance::{Firing, State};

/// A set of states that a pattern can be asked to preserve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StateSet {
    Init,
    /// By its place in the protocol.
    Bad(usize),
}

/// A state where the protocol can be, and its image, that show a fault.
#[derive(Clone, Debug, PartialEq)]
pub struct SymmetryCounterexample {
    pub from: State,
    pub image: State,
    pub kind: Asymmetry,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Asymmetry {
    /// There is a step from `from` to `to`, and none from `image` to `missing`.
    Step {
        firing: Firing,
        to: State,
        missing: State,
    },
    /// `from` is in the set, and `image` is not.
    Leaves(StateSet),
}

impl SymmetryCounterexample {
    pub fn processes(&self) -> usize {
        self.from.sizes.iter().sum()
    }
}
