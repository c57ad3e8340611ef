//! TLA+ specifications.

pub mod error;
pub mod answer;

pub use error::{Error, FileId, Place};
