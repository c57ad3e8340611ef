//! Finite and pushdown automata over pairs of letters. Nothing here knows the language.
//!
//! A language is stored as the identity relation on it, so one automaton type serves both.

mod bisimulation;
mod boolean;
mod builder;
mod classes;
mod cycles;
mod determinise;
mod dfa;
mod fold;
mod inclusion;
mod interner;
mod layers;
mod lengths;
mod letter;
mod minimise;
mod nfa;
mod paths;
mod pushdown;
mod pushdown_search;
mod relation;
mod search;
mod slices;
#[cfg(test)]
pub mod tests;

pub use builder::Builder;
pub use classes::Class;
pub(crate) use classes::LetterClasses;
pub use cycles::components;
pub(crate) use determinise::{SubsetId, Subsets};
pub use dfa::Dfa;
pub use fold::{Fold, Folding};
pub(crate) use inclusion::Antichain;
pub use interner::{Intern, Interner};
pub use layers::{Cell, Layers};
pub use lengths::Lengths;
pub(crate) use letter::convolve;
pub use letter::{Letter, Pair, Side, Word, letters, track};
pub use nfa::{Edge, Nfa, StateId};
pub(crate) use paths::PathTree;
pub use pushdown::{Pushdown, StackOp, StackSymbol};
pub use pushdown_search::Machine;
pub(crate) use pushdown_search::shortest_balanced;
pub(crate) use search::{Flow, crawl};
pub use search::{Path, shortest};
pub(crate) use slices::{Slice, Slices};
