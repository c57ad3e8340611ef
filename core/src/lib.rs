//! The automata, decisions and searches behind regsym. They know nothing of its language.
//!
//! Programs should depend on `regsym`, which exports the few types here that are part of its API.
//! Everything else may change in any release.

#![deny(
    clippy::print_stdout,
    clippy::print_stderr,
    clippy::unwrap_used,
    clippy::expect_used
)]

// Each module imports only from the groups below its own.
pub mod prove;

pub mod explore;

pub mod symmetry;

pub mod counters;
pub mod lemmas;
pub mod regular;

pub mod instance;
pub mod logic;

pub mod model;

pub mod protocol;

pub mod values;

pub mod automata;
pub mod permutation;
pub mod solver;

pub mod schedule;

pub mod budget;
