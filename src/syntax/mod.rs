//! Source text, tokens, the syntax tree and its diagnostics.

pub mod ast;
mod decode;
mod diagnostic;
mod explain;
mod lex;
mod parse;
mod quote;
mod source;
mod token;

pub use decode::{MAX_FILE_BYTES, decode};
pub use diagnostic::{Problem, Severity, nearest};
pub use explain::{expectation, misplaced_character};
pub use lex::{Lexeme, lex, substitute};
pub use parse::{Ending, is_complete, parse};
pub use quote::{excerpt, quote, spell, visible};
pub use source::{Origin, Source, SourceId, Sources, Span};
pub use token::{KEYWORDS, Token, block_comment};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/sym.rs"
);
