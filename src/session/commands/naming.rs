//! Naming a pattern that has been found, where it equals one of the library's.

use crate::automata::{Dfa, Fold, Letter, Nfa, Pair, letters};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiler, Elaborator};
use crate::model::{Generator, Pattern, Positional, System};
use crate::permutation::Permutation;
use crate::regular::verify::{Instance, instantiate};
use crate::session::Session;
use crate::syntax::ast::StatementKind;
use crate::syntax::{self, Ending, Origin};

/// The library expression that would give this permutation of a long word.
fn likely_name(permutation: &Permutation) -> String {
    let moved: Vec<usize> = permutation.moved().collect();
    let (Some(&head), Some(&last)) = (moved.first(), moved.last()) else {
        return "identity".to_owned();
    };
    let (shift, span) = (permutation.target(head) - head, last + 1 - head);
    let tail = permutation.degree() - 1 - last;
    let (core, tail) = match shift {
        1 if span == 2 => ("swap".to_owned(), 0),
        _ if span == 2 * shift && tail > span => (format!("swap_blocks({shift})"), 0),
        1 => ("rotate".to_owned(), tail),
        _ if shift == span - 1 => ("inverse(rotate)".to_owned(), tail),
        _ if 2 * shift > span => (format!("inverse(rotate_by({}))", span - shift), tail),
        _ => (format!("rotate_by({shift})"), tail),
    };
    within(Fold { head, tail }, &core)
}

/// The library expression that applies another between a head and a tail.
pub(super) fn within(Fold { head, tail }: Fold, inner: &str) -> String {
    match head + tail {
        0 => inner.to_owned(),
        _ => format!("fixing({head}, {tail}, {inner})"),
    }
}

impl Session {
    /// A guess from one length, confirmed for all by comparing the two on the configurations.
    pub(super) fn library_twin(
        &mut self,
        system: &System,
        pattern: &Pattern,
        budget: &Budget,
    ) -> Limited<Option<Generator>> {
        if let Some(mirror @ Positional::Mirror(fold)) = pattern.positional() {
            return Ok(Some(Generator {
                name: Some(within(*fold, "reflect")),
                positional: mirror.clone(),
            }));
        }
        let least = if let Pattern::Positional(positional) = pattern {
            positional.threshold() + 12
        } else {
            12
        };
        let lengths = system.configs.lengths();
        let Some(length) = lengths
            .from(least)
            .next()
            .or_else(|| lengths.from(0).last())
        else {
            return Ok(None);
        };
        let Instance::Permutation(permutation) = instantiate(system, pattern, length, budget)?
        else {
            return Ok(None);
        };
        let name = likely_name(&permutation);

        let text = format!("let guess = {name};");
        let source = self
            .sources
            .add("<library>", text.clone(), Origin::StandardLibrary);
        let statement = syntax::parse(source, &text, Ending::Strict)
            .statements
            .pop()
            .map(|statement| statement.kind);
        let Some(StatementKind::Definition(definition)) = statement else {
            return Ok(None);
        };
        let term =
            Elaborator::new(&self.scope, &self.sources, budget).standard_term(&definition.body);
        let Ok(Some(positional)) =
            Compiler::new(&system.alphabet, &self.scope, budget).positional(&term)
        else {
            return Ok(None);
        };
        let guess = Pattern::Positional(positional.clone());
        let agree_on = |words: &Dfa, letters: usize| -> Limited<bool> {
            let table = |pattern: &Pattern| {
                pattern
                    .regular(letters, budget)?
                    .unwrap_or_default()
                    .restricted(words, words, budget)?
                    .to_dfa(budget)
            };
            Ok(table(pattern)? == table(&guess)?)
        };
        // Permutations that agree over two letters, at the lengths that matter, agree over any.
        let lengths = system.configs.relabel(|_| Some(Pair::same(Letter::new(0))));
        let binary = Nfa::star_of(letters(2).map(|letter| Pair::new(Letter::new(0), letter)))
            .image(&lengths, budget)?
            .to_dfa(budget)?;
        let is_equal = (matches!(pattern, Pattern::Positional(_)) && agree_on(&binary, 2)?)
            || agree_on(&system.configs, system.letter_count())?;
        Ok(is_equal.then_some(Generator {
            name: Some(name),
            positional,
        }))
    }
}
