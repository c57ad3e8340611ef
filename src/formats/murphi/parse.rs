//! From the text of a Murphi file to its tree.

use super::ast::Item;
use super::token::{Token, tokens};
use crate::formats::reading::{Converted, nesting_error, syntax_error};
use crate::syntax::{Problem, SourceId, Span};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/murphi.rs"
);

/// How deep a tree may be. Converting it, and dropping it, recurse on it.
const MAX_NESTING: usize = 180;

/// What CMurphi has, and regsym does not.
const LEFT_OUT: [&str; 4] = ["externfun", "fairness", "traceuntil", "hiderule"];

/// The first token at which the tree could be too deep.
fn too_deep(text: &str) -> Option<std::ops::Range<usize>> {
    /// What has been opened since a bracket or the start of a block.
    #[derive(Default)]
    struct Level {
        /// Conditionals and implications, which reach as far right as they can.
        open_ended: usize,
        /// Operators that end at the next `&` or `|`.
        tight: usize,
    }
    let (mut outer, mut level, mut outer_depth) = (Vec::<Level>::new(), Level::default(), 0);
    for (start, token, end) in tokens(text) {
        match token {
            Token::Fixed("(" | "[" | "{" | "if" | "switch" | "do" | "record") => {
                outer_depth += 1 + level.open_ended + level.tight;
                outer.push(std::mem::take(&mut level));
            }
            Token::Fixed(closer @ (")" | "]" | "}" | "end"))
                if let Some(enclosing) = outer.pop() =>
            {
                outer_depth -= 1 + enclosing.open_ended + enclosing.tight;
                level = enclosing;
                level.tight += usize::from(closer == "]");
            }
            Token::Sum | Token::Product | Token::Fixed("!" | "." | "of") => level.tight += 1,
            Token::Fixed("?" | "->") => level.open_ended += 1,
            Token::Fixed("&" | "|") => level.tight = 0,
            Token::Fixed(";" | "," | "then" | "==>") => level = Level::default(),
            _ => {}
        }
        if outer_depth + level.open_ended + level.tight > MAX_NESTING {
            return Some(start..end);
        }
    }
    None
}

pub fn parse<'a>(source: SourceId, text: &'a str) -> Converted<Vec<Item<'a>>> {
    if let Some(range) = too_deep(text) {
        return Err(nesting_error(
            MAX_NESTING,
            Span::new(source, range),
            "move the inner parts to a function or a procedure",
        ));
    }
    grammar::FileParser::new()
        .parse(text, tokens(text))
        .map_err(|error| {
            let problem = syntax_error((source, text), error, "Murphi", |token| {
                Some(match token {
                    "name" | "number" | "comparison" => format!("a {token}"),
                    "text" => "a text in quotes".to_owned(),
                    "sum" => "`+`".to_owned(),
                    "product" => "`*`".to_owned(),
                    fixed => format!("`{fixed}`"),
                })
            });
            // Such a word is taken for a name, so the parser stops at it or just after it.
            let stop = problem.span().map_or(0, |span| span.range().start);
            let near = Vec::from_iter(tokens(text).take_while(|&(start, ..)| start <= stop));
            let left_out = near.iter().rev().take(2).find(|&&(start, _, end)| {
                LEFT_OUT.contains(&&*text[start..end].to_ascii_lowercase())
            });
            left_out.map_or(problem, |&(start, _, end)| {
                let problem = Problem::error(
                    format!("`{}` is not read", &text[start..end]),
                    Span::new(source, start..end),
                    "an extension of Murphi",
                );
                Box::new(
                    problem.help(
                        "remove it, or convert the rest and add it in the protocol's own terms",
                    ),
                )
            })
        })
}
