//! Stretches of a configuration whose length is their own, such as each of two crowds.
//!
//! A section is a loop of the automaton of `configs`. In a word it begins at the first letter of
//! that loop from which the loop can be reached, and it runs on for as long as such letters do.

use super::{Pattern, Positional, System};
use crate::automata::{Builder, Dfa, Letter, Nfa, Pair, StateId, components, crawl, letters};
use crate::budget::{Budget, Limited};
use std::ops::Range;

#[derive(Clone)]
pub struct Section {
    /// For each letter, whether it is one of the loop's.
    has: Vec<bool>,
    /// For each state of `configs`, whether those letters lead from it into the loop.
    leads_in: Vec<bool>,
    configs: Dfa,
}

impl Section {
    /// The sections of two letters or more, from left to right. There are none if `configs` has
    /// just one loop, as a permutation of positions then says the same.
    pub fn all(system: &System) -> Vec<Section> {
        let configs = &system.configs;
        let mut sections = Vec::new();
        for component in components(configs).into_iter().rev() {
            let mut has = vec![false; system.letter_count()];
            let mut leads_in = vec![false; configs.state_count()];
            component
                .iter()
                .for_each(|state| leads_in[state.index()] = true);
            for edge in component.iter().flat_map(|&state| configs.edges(state)) {
                has[edge.label.input.index()] |= leads_in[edge.to.index()];
            }
            if !has.contains(&true) {
                continue;
            }
            let (incoming, mut pending) = (configs.incoming(), component);
            while let Some(state) = pending.pop() {
                let earlier = incoming[state.index()]
                    .iter()
                    .filter(|edge| has[edge.label.input.index()])
                    .map(|edge| edge.to);
                pending
                    .extend(earlier.filter(|earlier| {
                        !std::mem::replace(&mut leads_in[earlier.index()], true)
                    }));
            }
            sections.push(Section {
                has,
                leads_in,
                configs: configs.clone(),
            });
        }
        let are_several = sections.len() > 1;
        sections.retain(|section| are_several && section.letters().len() > 1);
        sections
    }

    pub fn letters(&self) -> Vec<Letter> {
        letters(self.has.len())
            .filter(|&letter| self.has(letter))
            .collect()
    }

    pub fn has(&self, letter: Letter) -> bool {
        self.has[letter.index()]
    }

    /// Where it lies in a configuration.
    pub fn range(&self, word: &[Letter]) -> Range<usize> {
        let (mut state, mut follows_own) = (self.configs.start(), false);
        for (at, &letter) in word.iter().enumerate() {
            if self.has(letter)
                && !follows_own
                && state.is_some_and(|state| self.leads_in[state.index()])
            {
                return at..at
                    + word[at..]
                        .iter()
                        .take_while(|&&letter| self.has(letter))
                        .count();
            }
            (state, follows_own) = (
                self.configs.next(state, Pair::same(letter)),
                self.has(letter),
            );
        }
        0..0
    }

    /// The pattern that permutes just this section. `None` for a mirror, which is not regular.
    pub(crate) fn confine(&self, positional: &Positional, budget: &Budget) -> Limited<Option<Nfa>> {
        let Pattern::Regular(inside) = positional.tabulate(&self.letters(), budget)? else {
            return Ok(None);
        };
        // The words in which it does not begin: all of them, or those after which it would.
        let without = |only_just_before: bool| {
            crawl(
                self.configs.start().map(|start| (start, false)),
                budget,
                |&(state, follows_own): &(StateId, bool), next| {
                    let would_begin = !follows_own && self.leads_in[state.index()];
                    for edge in self
                        .configs
                        .edges(state)
                        .iter()
                        .filter(|edge| !(would_begin && self.has(edge.label.input)))
                    {
                        next.push(edge.label, (edge.to, self.has(edge.label.input)))?;
                    }
                    Ok(would_begin || !only_just_before)
                },
            )
        };
        let nonempty = inside.difference(&Nfa::word(&[]).to_dfa(budget)?, budget)?;
        let mut builder = Builder::new(budget);
        let [start, before, after, end] = [
            builder.state()?,
            builder.state()?,
            builder.state()?,
            builder.state()?,
        ];
        let untouched = builder.state()?;
        builder.embed(start, &without(false)?, untouched)?;
        builder.embed(start, &without(true)?, before)?;
        builder.embed(before, &nonempty, after)?;
        for letter in letters(self.has.len()) {
            builder.edge(end, Pair::same(letter), end)?;
            if !self.has(letter) {
                builder.edge(after, Pair::same(letter), end)?;
            }
        }
        builder
            .finish(&[start], &[after, end, untouched])?
            .restricted(&self.configs, &self.configs, budget)?
            .shrunk(budget)
            .map(Some)
    }
}
