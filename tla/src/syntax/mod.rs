//! From the text of modules and configurations to syntax trees.
//!
//! The parser is written by hand. Bulleted lists end by column, operators have ranges of precedence,
//! and a definition ends only where the next begins, none of which an LR(1) grammar can say.

mod brackets;
mod config;
mod cursor;
mod expression;
mod lexer;
mod operators;
mod pluscal;
mod proofs;
mod tree;
mod units;

pub use config::{Assignment, Config, ConfigValue, Setting, parse_config, parse_setting};
pub use pluscal::check_translation;
pub use tree::*;
pub use units::{ParsedFile, parse_file};

/// How deep expressions may nest in the text.
pub const MAX_NESTING: usize = 400;

/// Whether a text begins as a module does.
pub fn is_module(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix("----");
    rest.is_some_and(|rest| rest.trim_start_matches(['-', ' ']).starts_with("MODULE"))
}

/// All of a text from some byte on. `None` if that is empty.
pub fn parse_expression(
    text: &str,
    start: usize,
    file: crate::FileId,
) -> Result<Option<Expr>, crate::Error> {
    let tokens = lexer::tokens(text, start, file)?;
    let mut parser = cursor::Parser::new(&tokens);
    let expression = (parser.peek().kind != lexer::Kind::End)
        .then(|| parser.expression())
        .transpose()?;
    match parser.peek().kind {
        lexer::Kind::End => Ok(expression),
        _ => Err(parser.unexpected("`/\\`, or the end")),
    }
}
