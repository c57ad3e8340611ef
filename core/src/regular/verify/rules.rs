//! Asking of one rule by itself whether a pattern matches its steps.

use super::UNBOUNDED;
use super::closure::escaping_word;
use crate::automata::Nfa;
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Pattern, Rule, System};

/// Whether some step of this rule has no match among those of its action.
pub fn breaks(system: &System, pattern: &Pattern, rule: &Rule, budget: &Budget) -> Limited<bool> {
    let steps = system.restrict(&rule.relation, budget)?;
    let action = system.action(rule.action);
    match pattern {
        Pattern::Positional(positional) => {
            if escaping_word(
                positional,
                &system.configs,
                &system.configs,
                UNBOUNDED,
                budget,
            )?
            .is_some()
            {
                return Err(Exhausted::Undecided("the pattern is not total"));
            }
            Ok(escaping_word(
                positional,
                &steps.to_dfa(budget)?,
                action,
                UNBOUNDED,
                budget,
            )?
            .is_some())
        }
        // From an image, going back and stepping must be possible by stepping and going back.
        Pattern::Regular(relation) => {
            let back: Nfa = system.restrict(relation, budget)?.inverse();
            Ok(back
                .compose(&steps, budget)?
                .word_outside(&action.compose(&back, budget)?, UNBOUNDED, budget)?
                .is_some())
        }
        Pattern::Pushdown(_) => Err(Exhausted::Undecided("the pattern needs a stack")),
    }
}
