//! Counting a letter separately in each section of the word, as on the two sides of a separator.
//!
//! A section is a loop of the automaton of `configs`. That automaton is deterministic, so writing
//! the section onto each letter only renames the configurations.

use crate::automata::{Dfa, Letter, Pair, StateId, components, crawl};
use crate::budget::{Budget, Limited};
use crate::model::{Alphabet, System};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The renamed system and bad set. `None` if no letter lies in two sections.
pub fn with_letters_by_section(
    system: &System,
    bad: &Dfa,
    budget: &Budget,
) -> Limited<Option<(System, Dfa)>> {
    let configs = &system.configs;
    let mut component_of = vec![0; configs.state_count()];
    // They come last first.
    for (number, component) in components(configs).iter().rev().enumerate() {
        component
            .iter()
            .for_each(|state| component_of[state.index()] = number);
    }
    let mut sections_of: Vec<Vec<usize>> = vec![Vec::new(); system.letter_count()];
    for (_, edge) in configs
        .all_edges()
        .filter(|(from, edge)| component_of[from.index()] == component_of[edge.to.index()])
    {
        sections_of[edge.label.input.index()].push(component_of[edge.to.index()]);
    }
    for sections in &mut sections_of {
        sections.sort();
        sections.dedup();
    }
    if sections_of.iter().all(|sections| sections.len() < 2)
        || system.letter_count() > super::Features::MAX
    {
        return Ok(None);
    }

    let mut alphabet = Alphabet::default();
    let mut renamed: FxHashMap<(StateId, Letter), Letter> = FxHashMap::default();
    for (from, edge) in configs.all_edges() {
        let (letter, sections) = (edge.label.input, &sections_of[edge.label.input.index()]);
        // A letter on the way into a section is counted with it.
        let section = sections
            .iter()
            .take_while(|&&section| section < component_of[edge.to.index()])
            .count();
        let name = system.alphabet.name(letter).unwrap_or_default();
        let Some(new) = alphabet.add(&format!("{name} in its section {}", section + 1)) else {
            return Ok(None);
        };
        renamed.insert((from, letter), new);
    }
    let rename = |words: &Dfa| {
        let starts = words
            .start()
            .zip(configs.start())
            .map(|(start, config)| (start, [config; 2]));
        let nfa = crawl(
            starts,
            budget,
            |&(state, [input, output]): &(StateId, [StateId; 2]), next| {
                for edge in words.edges(state) {
                    let read = |state, letter| {
                        Some((
                            *renamed.get(&(state, letter))?,
                            configs.next(Some(state), Pair::same(letter))?,
                        ))
                    };
                    if let Some(((read, input), (written, output))) =
                        read(input, edge.label.input).zip(read(output, edge.label.output))
                    {
                        next.push(Pair::new(read, written), (edge.to, [input, output]))?;
                    }
                }
                Ok(words.is_accepting(state))
            },
        );
        nfa?.to_dfa(budget)
    };
    let step = rename(&system.step)?;
    let split = System {
        configs: rename(configs)?,
        actions: vec![step.clone()],
        step,
        init: system.init.as_ref().map(rename).transpose()?,
        ..System::without_steps(system.name.clone(), Arc::new(alphabet))
    };
    Ok(Some((split, rename(bad)?)))
}
