//! What a survey asks of a model, and what it finds.

use crate::budget::{Budget, Limited};
use crate::model::{Generator, Model, Positional, StandardGroup, Verdict};
use crate::protocol::{RoleId, StateSet};
use crate::symmetry::discover::LetterSymmetry;
use crate::symmetry::protocol::PartSymmetry;
use crate::symmetry::verification::{Patterns, Verification};

pub struct Survey {
    pub entries: Vec<Verification>,
    pub largest: Vec<Symmetry>,
    /// The sample lengths, if it is proved only at those that `largest` covers all that holds.
    pub compared_at: Option<Vec<usize>>,
    /// The places in `entries` of the failures that hold out longest.
    pub nearest_misses: Vec<usize>,
    /// `None` if it was not sought.
    pub beyond: Option<Vec<Finding>>,
}

impl Survey {
    pub fn first_with(&self, verdict: Verdict) -> Option<&Verification> {
        self.entries.iter().find(|entry| entry.verdict() == verdict)
    }
}

/// An entry that holds, and that no other entry which holds contains.
pub struct Symmetry {
    pub entry: usize,
    /// The group that describes it. It is proved to be a symmetry, for every length.
    pub standard: Option<StandardGroup>,
    /// False if another entry may contain it after all.
    pub is_compared: bool,
    /// The role of a protocol whose processes it moves.
    pub role: Option<String>,
    /// `None` if the system has no `init`.
    pub init: Option<Preservation>,
    pub bad: Vec<BadSetPreservation>,
}

pub struct BadSetPreservation {
    pub name: String,
    pub preservation: Preservation,
}

/// Whether a group maps a set of configurations into itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Preservation {
    Kept,
    Broken,
    Unknown,
}

impl Preservation {
    pub fn is_kept(self) -> Option<bool> {
        (self != Preservation::Unknown).then_some(self == Preservation::Kept)
    }
}

/// A symmetry that `regsym check` found outside the library.
pub enum Finding {
    Positions(Vec<Generator>),
    Letters(LetterSymmetry),
    WhereReachable(StandardGroup),
    Values(PartSymmetry),
}

/// The entries of a library, on the model that they are to be tried on.
pub trait Library {
    fn model(&self) -> Model;

    /// One for each entry.
    fn verify_all(&self, budget: &Budget) -> Vec<Verification>;

    /// An entry as it moves positions, and in a protocol the role whose processes those are. An entry
    /// of a protocol that does anything else has no role.
    fn positions(&self, entry: usize) -> (Patterns, Option<RoleId>);

    /// Whether some generators are proved to be symmetries.
    fn are_symmetries(
        &self,
        role: Option<RoleId>,
        generators: Vec<Positional>,
        budget: &Budget,
    ) -> Limited<bool>;

    fn preservation(&self, entry: usize, set: StateSet, budget: &Budget) -> Preservation;

    /// What else can be proved in about a second, given the standard library's patterns.
    fn beyond(
        &self,
        known: &[Generator],
        largest: &[Symmetry],
        budget: &Budget,
    ) -> Limited<Vec<Finding>>;

    fn nearest_misses(&self, survey: &Survey) -> Vec<usize>;
}
