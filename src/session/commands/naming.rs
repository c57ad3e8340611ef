//! Naming a pattern that has been found, where it equals one of the library's.

use crate::automata::{Dfa, Layers};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiler, Elaborator};
use crate::model::{Pattern, System};
use crate::permutation::Permutation;
use crate::session::Session;
use crate::syntax::ast::StatementKind;
use crate::syntax::{self, Ending, Origin};
use crate::verify::{Instance, instantiate};

/// The library expression that would give this permutation of a long word.
fn likely_name(permutation: &Permutation) -> String {
    let moved: Vec<usize> = permutation.moved().collect();
    let (Some(&head), Some(&last)) = (moved.first(), moved.last()) else { return "identity".to_owned() };
    let (shift, span) = (permutation.target(head) - head, last + 1 - head);
    let tail = permutation.degree() - 1 - last;
    let (core, tail) = match shift {
        1 if span == 2 => ("swap".to_owned(), 0),
        _ if span == 2 * shift && tail > span => (format!("swap_blocks({shift})"), 0),
        1 => ("rotate".to_owned(), tail),
        _ if shift == span - 1 => ("inverse(rotate)".to_owned(), tail),
        _ => (format!("rotate_by({shift})"), tail),
    };
    if head + tail == 0 { core } else { format!("fixing({head}, {tail}, {core})") }
}

impl Session {
    /// A guess from one length, confirmed for all by comparing the two on the configurations.
    pub(super) fn library_name(
        &mut self,
        system: &System,
        pattern: &Pattern,
        budget: &Budget,
    ) -> Limited<Option<String>> {
        let least = if let Pattern::Positional(positional) = pattern { positional.threshold() + 12 } else { 12 };
        let mut lengths = (least..least + 12).chain((0..least).rev());
        let Some(length) =
            lengths.find(|&length| Layers::new(&system.configs, length, budget).is_ok_and(|layers| !layers.is_empty()))
        else {
            return Ok(None);
        };
        let Instance::Permutation(permutation) = instantiate(system, pattern, length, budget)? else { return Ok(None) };
        let name = likely_name(&permutation);

        let text = format!("let guess = {name};");
        let source = self.sources.add("<library>", text.clone(), Origin::StandardLibrary);
        let statement = syntax::parse(source, &text, Ending::Strict).0.pop().map(|statement| statement.kind);
        let Some(StatementKind::Definition(definition)) = statement else { return Ok(None) };
        let term = Elaborator::new(&self.scope, &self.sources, budget).standard_term(&definition.body);
        let Ok(Some(guess)) = Compiler::new(&system.alphabet, budget).positional(&term) else { return Ok(None) };
        if matches!(pattern, Pattern::Positional(own) if *own == guess) {
            return Ok(Some(name));
        }
        let on_configs = |pattern: &Pattern| -> Limited<Dfa> {
            system
                .restrict(&pattern.regular(system.letter_count(), budget)?.unwrap_or_default(), budget)?
                .to_dfa(budget)
        };
        Ok((on_configs(pattern)? == on_configs(&Pattern::Positional(guess))?).then_some(name))
    }
}
