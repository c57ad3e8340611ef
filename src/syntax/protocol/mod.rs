//! The syntax of `protocol NAME { … }`.
//!
//! A protocol has operators and keywords of its own, which elsewhere are names or errors. So the
//! main grammar sees a whole protocol as one token, and this second grammar reads its inside.

pub mod ast;
mod explain;
mod parse;
mod token;

pub(super) use parse::{extent, parse};
pub use token::{KEYWORDS, quote};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/protocol.rs"
);
