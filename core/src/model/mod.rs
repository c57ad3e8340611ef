//! What the commands speak of: systems, patterns, and the demands made of patterns.

mod alphabet;
mod clause;
mod either;
mod law;
mod pattern;
mod section;
mod standard_group;
mod system;
mod verdict;
mod wiring;

pub use crate::protocol::BadId;
pub use alphabet::Alphabet;
pub use clause::{CLAUSES, Clause, Kind, Reason};
pub use either::{BadRun, Model};
pub use law::CycleLaw;
pub use pattern::{Generator, Labelled, Pattern, Positional, WordSymmetry};
pub use section::Section;
pub(crate) use standard_group::border_of;
pub use standard_group::{GroupKind, StandardGroup};
pub use system::{Action, ActionId, BadSet, Rule, RuleId, System, WholeRule};
pub use verdict::{NEGATIVE_VERDICTS, VERDICTS, Verdict};
pub use wiring::{Blueprint, Wiring};
pub(crate) use wiring::{Feed, Program};
