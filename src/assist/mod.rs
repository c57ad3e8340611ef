//! What the REPL and the language server share: completion and help.

mod completion;
mod glossary;
pub mod help;

pub use completion::{Names, word_start};
