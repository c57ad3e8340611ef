//! TLA+ specifications.

pub mod error;
pub mod answer;
pub mod syntax;
pub mod modules;
pub mod program;
pub mod eval;
pub mod elaborate;
pub mod model;
pub mod symmetry;
pub mod search;
pub mod liveness;

pub use error::{Error, FileId, Place};
