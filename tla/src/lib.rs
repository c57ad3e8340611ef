//! TLA+ specifications.

pub mod error;
pub mod answer;
pub mod syntax;

pub use error::{Error, FileId, Place};
