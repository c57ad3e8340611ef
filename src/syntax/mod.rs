//! Source text, tokens, the syntax tree and its diagnostics.

pub mod ast;
mod characters;
mod decode;
mod diagnostic;
mod expected;
mod explain;
mod format;
mod forms;
mod lex;
mod outline;
mod parse;
mod progress;
pub mod protocol;
mod quote;
mod shared;
mod source;
#[cfg(test)]
mod tests;
mod token;
mod unicode;

pub use characters::misplaced_character;
pub use decode::{MAX_FILE_BYTES, decode};
pub use diagnostic::{Label, Problem, Severity, nearest};
pub use expected::expectation;
pub use format::format;
pub use forms::Form;
pub use lex::{Lexeme, lex, substitute};
pub use outline::{Entry, SymbolKind, outline};
pub use parse::{Ending, Parsed, is_complete, parse};
pub use quote::{excerpt, quote, spell, takes_arguments, visible};
pub use source::{Origin, Source, SourceId, Sources, Span, Stretch};
pub use token::{Token, block_comment, keywords};
pub use unicode::{is_in_words, resume_word, take_word};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/sym.rs"
);
