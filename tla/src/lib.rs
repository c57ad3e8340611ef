//! TLA+ specifications: reading them, evaluating them as TLC does, and searching their states under
//! a symmetry that is proved. This is no public API. Depend on `regsym` itself.
//!
//! `docs/architecture.md` says how the modules fit together.

#![deny(
    clippy::print_stdout,
    clippy::print_stderr,
    clippy::unwrap_used,
    clippy::expect_used
)]

// Each module imports only from the groups below its own.
mod specification;

mod check;
mod walk;

mod judge;
mod liveness;

mod search;

mod symmetry;

mod model;

mod elaborate;
mod eval;

mod modules;
mod program;

mod syntax;

pub mod answer;

mod error;

pub use answer::DEADLOCK;
pub use check::{Reduce, Request};
pub use error::{Error, ErrorDetails, FileId, Place};
pub use judge::FAILED_START;
pub use modules::{Folder, ReadModule, SourceFile};
pub use search::Row;
pub use specification::{Configuration, Specification};
pub use syntax::is_module;
pub use walk::{Expansion, Walker};
