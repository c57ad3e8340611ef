//! Murphi's models, written as protocols.
//!
//! Every variable may be undefined, so each type that holds a value gets `?`, and the protocol says
//! `strict`. A scalarset becomes a role, or an opaque type if it only tells data apart. Types are left
//! to the protocol's own checker, whose errors are led back to the file.

pub mod ast;
mod constant;
mod declaration;
mod dialects;
mod expression;
mod parse;
mod property;
mod rule;
mod scope;
mod statement;
pub mod token;

use super::Conversion;
use super::reading::{Converted, Word};
use crate::syntax::{Problem, SourceId, Stretch, quote};
use ast::Item;
use declaration::Scalarset;
use rustc_hash::FxHashSet;
use scope::Scope;

/// Some lines of `.sym`, each with the place in the file that it stands for.
type Lines<'a> = Vec<(Word<'a>, String)>;

struct Converter<'a> {
    source: SourceId,
    /// The values that the user gives to constants, as they are written.
    overrides: &'a [(String, String)],
    scope: Scope<'a>,
    scalarsets: Vec<Scalarset<'a>>,
    /// By their places in the file: the constants that anything but one scalarset's size depends on.
    used_constants: FxHashSet<usize>,
    /// Those that are declared at the top of the file.
    constants: Vec<String>,
    has_negative_numbers: bool,
    /// The items so far. Types and constants join them even from inside a rule.
    items: Lines<'a>,
    /// How many rules and invariants there have been.
    rule_count: usize,
    invariant_count: usize,
    /// The names of the covers and the liveness properties.
    goals: Vec<String>,
    has_start: bool,
    /// The items of multisets that may have been removed by the present statement.
    removed: Vec<&'a str>,
    warnings: Vec<Problem>,
}

/// `overrides` change the constants that they name.
pub fn read(
    source: SourceId,
    text: &str,
    name: &str,
    overrides: &[(String, String)],
) -> Converted<Conversion> {
    let items = parse::parse(source, text)?;
    let mut converter = Converter {
        source,
        overrides,
        scope: Scope::default(),
        scalarsets: Vec::new(),
        used_constants: FxHashSet::default(),
        constants: Vec::new(),
        has_negative_numbers: false,
        items: Vec::new(),
        rule_count: 0,
        invariant_count: 0,
        goals: Vec::new(),
        has_start: false,
        removed: Vec::new(),
        warnings: dialects::warnings(source, text, &items),
    };
    for item in &items {
        match item {
            Item::Declaration(declaration) => converter.declare(declaration, None)?,
            Item::Routine(routine) => converter.routine(routine)?,
            Item::Rule(rule) => converter.rule(rule, &[])?,
        }
    }
    let top = Word::first_of(
        text,
        token::tokens(text).next().map_or(0, |(start, ..)| start),
    );
    if !converter.has_start {
        return converter.refuse(
            "the model has no start state".to_owned(),
            top,
            "in this file",
            "add `startstate begin … end;`",
        );
    }
    Ok(converter.finish(&quote(name), top))
}

impl<'a> Converter<'a> {
    fn refuse<T>(&self, message: String, word: Word, label: &str, help: &str) -> Converted<T> {
        Err(Box::new(
            Problem::error(message, word.span(self.source), label).help(help),
        ))
    }

    fn finish(self, name: &str, top: Word<'a>) -> Conversion {
        let mut lines = vec![(
            top,
            format!("/// Converted from a model in Murphi.\nprotocol {name} {{\n  strict;"),
        )];
        let mut generators = Vec::new();
        for scalarset in &self.scalarsets {
            let is_fixed = scalarset
                .constants
                .iter()
                .any(|constant| self.used_constants.contains(constant));
            lines.push((scalarset.word, scalarset.declaration(is_fixed)));
            generators.push(scalarset.symmetry(is_fixed));
        }
        lines.extend(self.items);
        lines.push((top, format!("}}\n\n/// The symmetry that the scalarsets claim.\ngroup declared on {name} = {{{}}};\n", generators.join(", "))));
        lines.push((
            top,
            format!("explore on {name} reduced;\nexplore deadlock on {name} reduced;"),
        ));
        let mut out = Conversion {
            constants: self.constants,
            warnings: self.warnings,
            claim: Some(format!("verify declared on {name};")).filter(|_| !generators.is_empty()),
            ..Conversion::default()
        };
        for (word, line) in lines {
            out.places.push(Stretch {
                start: out.text.len(),
                original: word.span(self.source),
            });
            out.text.extend([&line, "\n"]);
        }
        out
    }
}

/// The same lines, one level further in.
fn indented(mut lines: Lines) -> Lines {
    lines
        .iter_mut()
        .for_each(|(_, line)| line.insert_str(0, "  "));
    lines
}

/// `head { … }`.
fn braced<'a>(word: Word<'a>, head: String, body: Lines<'a>) -> Lines<'a> {
    [
        vec![(word, format!("{head} {{"))],
        indented(body),
        vec![(word, "}".to_owned())],
    ]
    .concat()
}
