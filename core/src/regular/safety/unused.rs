//! Rules that never fire, as far as a safety proof shows it.
//!
//! A rule that has no step from a superset of the reachable configurations never fires. The proof's
//! invariant is one such set, but it need only avoid the bad set, so it is often coarse. The words
//! over the letters that can ever be written are another, and the two are used together.

use crate::automata::{Dfa, Letter, Nfa, letters};
use crate::budget::{Budget, Limited};
use crate::model::System;
use indexmap::IndexMap;

/// The rules that share a name.
pub struct NamedRule<'a> {
    pub name: &'a str,
    pub relations: Vec<&'a Nfa>,
}

pub fn named_rules(system: &System) -> Vec<NamedRule<'_>> {
    let mut by_name: IndexMap<&str, Vec<&Nfa>> = IndexMap::new();
    for rule in &system.rules {
        by_name.entry(&rule.name).or_default().push(&rule.relation);
    }
    by_name
        .into_iter()
        .map(|(name, relations)| NamedRule { name, relations })
        .collect()
}

/// A superset of the reachable configurations, within an invariant.
pub fn possible_configurations(system: &System, invariant: &Dfa, budget: &Budget) -> Limited<Dfa> {
    let writable = writable_letters(system, budget)?;
    invariant
        .relabel(|label| writable[label.input.index()].then_some(label))
        .intersection(&system.configs, budget)?
        .to_dfa(budget)
}

/// The names of the rules that have no step from any reachable configuration in the invariant.
pub fn never_firing(system: &System, invariant: &Dfa, budget: &Budget) -> Limited<Vec<String>> {
    let possible = possible_configurations(system, invariant, budget)?;
    let mut names = Vec::new();
    'rules: for rule in named_rules(system) {
        for relation in rule.relations {
            if !relation
                .restricted(&possible, &system.configs, budget)?
                .is_empty()
            {
                continue 'rules;
            }
        }
        names.push(rule.name.to_owned());
    }
    Ok(names)
}

/// For each letter, whether some reachable configuration may hold it: it is initial, or a step
/// writes it that reads only such letters.
fn writable_letters(system: &System, budget: &Budget) -> Limited<Vec<bool>> {
    let mut writable = vec![false; system.letter_count()];
    let mut written: Vec<Letter> = system
        .init
        .iter()
        .flat_map(|init| init.all_edges())
        .map(|(_, edge)| edge.label.input)
        .collect();
    while written.iter().any(|letter| !writable[letter.index()]) {
        written
            .iter()
            .for_each(|letter| writable[letter.index()] = true);
        if letters(writable.len()).all(|letter| writable[letter.index()]) {
            break;
        }
        budget.spend(system.step.edge_count())?;
        let steps = system
            .step
            .relabel(|label| writable[label.input.index()].then_some(label));
        written = steps
            .all_edges()
            .map(|(_, edge)| edge.label.output)
            .collect();
    }
    Ok(writable)
}
