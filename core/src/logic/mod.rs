//! All that a proof by lemmas rests on, once a protocol has been lowered to its core. It imports nothing of the search.
//!
//! `lower` writes the core in first-order logic, as a [`Theory`]. `check` shows that some lemmas hold at the start
//! and are kept by every transition, in every model of that. Only it can make a [`LemmaProof`]. So a fault in
//! `lemmas`, which guesses the lemmas, can lose a proof and cannot make a wrong one.

mod check;
mod definitions;
pub(crate) mod ground;
pub(crate) mod integers;
mod interned;
mod lower;
mod part;
mod term;
mod theory;

pub(crate) use check::{Check, Checked, Goal, follows};
pub use check::{GroundObligation, LemmaProof, Obligation};
pub(crate) use lower::lower;
pub use part::{BagContents, Case, Content, Part, TableLeaf};
pub use term::{Quantified, Sort, SymbolId, Term, TermRef, Variable};
pub use theory::{Lemma, Meaning, Predicate, Source, Symbol, Theory, Transition};
