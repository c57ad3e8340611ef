//! The fast path for a permutation of positions: it is a symmetry exactly when S and each action,
//! read as a language of pairs, are closed under it.

use super::closure::escaping_word;
use super::permutation::word_untying;
use super::{Decider, Failure, Shortest, UNBOUNDED, pushdown, regular};
use crate::automata::{
    Cell, Dfa, Layers, Letter, LetterClasses, Nfa, Pair, Side, Word, letters, track,
};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Action, ActionId, Clause, Pattern, Positional, Reason, System};
use crate::permutation::Permutation;
use crate::schedule;
use std::collections::BTreeSet;

pub struct Permuting<'a> {
    pub system: &'a System,
    pub positional: &'a Positional,
    pub budget: &'a Budget,
}

impl Permuting<'_> {
    fn permute(&self, word: &[Letter]) -> Word {
        self.positional.at(word.len()).permute(word)
    }

    fn escaping(&self, source: &Dfa, target: &Dfa, below: usize) -> Limited<Option<Word>> {
        let pairs = escaping_word(self.positional, source, target, below, self.budget)?;
        Ok(pairs.map(|pairs| track(&pairs, Side::Input)))
    }

    fn complement(&self, language: &Nfa) -> Limited<Dfa> {
        let every_word = Nfa::universal(self.system.letter_count());
        every_word
            .difference(&language.to_dfa(self.budget)?, self.budget)?
            .to_dfa(self.budget)
    }

    /// The action, and every other word over its labels whose source is no configuration. A step
    /// that is permuted into one of those starts where the pattern is undefined.
    fn with_excused_steps(&self, action: &Action) -> Limited<Dfa> {
        let labels: BTreeSet<Pair> = action.all_edges().map(|(_, edge)| edge.label).collect();
        let every_word = Dfa::universal(self.system.letter_count());
        let outside = self.complement(&self.system.configs)?;
        let excused = Nfa::star_of(labels).restricted(&outside, &every_word, self.budget)?;
        Nfa::union(&[action, &excused], self.budget)?.to_dfa(self.budget)
    }

    /// Whether the action is the union of rules that are each closed under the permutation. The
    /// automaton of a union can be far harder to search than its parts.
    fn keeps_each_rule(&self, id: ActionId, action: &Action) -> Limited<bool> {
        let budget = &self.budget.with_effort(schedule::verify::EACH_RULE);
        let keeps_all = || {
            let mut parts = Vec::new();
            for rule in self.system.rules.iter().filter(|rule| rule.action == id) {
                let steps = self
                    .system
                    .restrict(&rule.relation, budget)?
                    .to_dfa(budget)?;
                if escaping_word(self.positional, &steps, &steps, UNBOUNDED, budget)?.is_some() {
                    return Ok(false);
                }
                parts.push(steps.into_nfa());
            }
            Ok(parts.len() > 1
                && Nfa::union(&Vec::from_iter(&parts), budget)?.to_dfa(budget)? == *action)
        };
        Ok(self.system.rules.len() > 1 && attempt(keeps_all())? == Some(true))
    }

    fn differs_from(&self, wanted: &Permutation) -> Limited<Option<Failure>> {
        let (length, configs) = (wanted.degree(), &self.system.configs);
        let layers = Layers::new(configs, length, self.budget)?;
        let ties = layers.tied_positions(self.budget)?;
        let sources = wanted.then(&self.positional.at(length).inverse());
        let from = match sources
            .targets()
            .enumerate()
            .find(|&(one, other)| ties[one] != ties[other])
        {
            Some((one, other)) => {
                let cells = [one, other].map(|position| Cell {
                    position,
                    side: Side::Input,
                });
                let pairs = word_untying(&layers, cells, self.budget)?;
                pairs.map(|pairs| track(&pairs, Side::Input))
            }
            None => self.escaping(
                &configs
                    .with_lengths(length, length, self.budget)?
                    .to_dfa(self.budget)?,
                configs,
                UNBOUNDED,
            )?,
        };
        Ok(from.map(|from| {
            let image = Some(self.permute(&from)).filter(|image| configs.contains(image));
            Failure::Differs {
                expected: wanted.permute(&from),
                from,
                image,
            }
        }))
    }

    /// Decides a clause on the pattern's table for the words over these letters.
    fn on_table(
        &self,
        letters: &[Letter],
        clause: &Clause,
        below: usize,
    ) -> Limited<Option<Failure>> {
        match (
            self.positional,
            self.positional.tabulate(letters, self.budget)?,
        ) {
            (Positional::Mirror(_), Pattern::Pushdown(table)) => {
                pushdown::folded_clause(self.system, &table, clause, self.budget)
            }
            (_, table) => {
                let relation = table
                    .regular(letters.len(), self.budget)?
                    .unwrap_or_default();
                regular::Regular::new(self.system, &relation, self.budget)?.clause(clause, below)
            }
        }
    }

    /// Two letters from each class that S and `set` tell apart. Replacing letters within their
    /// classes keeps a word and its image in S, and two are enough to keep them different.
    fn telling_letters(&self, set: &[Letter]) -> Limited<Vec<Letter>> {
        let set = Nfa::star_of(set.iter().copied().map(Pair::same)).to_dfa(self.budget)?;
        let classes = LetterClasses::members(&[&self.system.configs, &set], self.budget)?;
        Ok(classes
            .iter()
            .flat_map(|class| class.iter().take(2))
            .map(|label| label.input)
            .collect())
    }
}

impl Decider for Permuting<'_> {
    fn clause(&self, clause: &Clause, below: usize) -> Limited<Option<Failure>> {
        let configs = &self.system.configs;
        match clause {
            Clause::Functional
            | Clause::Injective
            | Clause::LengthPreserving
            | Clause::Parikh
            | Clause::Permutation => Ok(None),
            Clause::Total => {
                Ok(self
                    .escaping(configs, configs, below)?
                    .map(|from| Failure::NoImage {
                        outside: Some(self.permute(&from)),
                        from,
                    }))
            }
            Clause::Surjective => {
                let outside = self.complement(configs)?;
                Ok(self
                    .escaping(&outside, &outside, below)?
                    .map(|from| Failure::NoSource {
                        image: self.permute(&from),
                    }))
            }
            Clause::Preserves(language) => {
                let source = configs
                    .intersection(language, self.budget)?
                    .to_dfa(self.budget)?;
                let target = self.complement(&configs.difference(language, self.budget)?)?;
                let from = self.escaping(&source, &target, below)?;
                Ok(from.map(|from| Failure::Pair {
                    reason: Reason::Preserves,
                    image: self.permute(&from),
                    from,
                }))
            }
            Clause::Extends(permutation) => self.differs_from(permutation),
            Clause::Nontrivial | Clause::FiniteImage => {
                self.on_table(&self.telling_letters(&[])?, clause, below)
            }
            Clause::Bounded(set) => self.on_table(&self.telling_letters(set)?, clause, below),
            Clause::Includes(wanted) => {
                let used: BTreeSet<Letter> = wanted
                    .all_edges()
                    .map(|(_, edge)| edge.label.input)
                    .filter(|letter| !letter.is_pad())
                    .collect();
                self.on_table(&Vec::from_iter(used), clause, below)
            }
            Clause::Within(_) | Clause::Proves(_) => self.on_table(
                &letters(self.system.letter_count()).collect::<Vec<_>>(),
                clause,
                below,
            ),
        }
    }

    fn simulation(&self, is_function: bool, below: usize) -> Limited<Option<Failure>> {
        Shortest::step(self.system, below, |id, action, below| {
            let excused = if is_function {
                None
            } else {
                Some(self.with_excused_steps(action)?)
            };
            let search = |budget: &Budget| {
                escaping_word(
                    self.positional,
                    action,
                    excused.as_ref().unwrap_or(action),
                    below,
                    budget,
                )
            };
            let first = if self.system.rules.len() > 1 {
                attempt(search(
                    &self.budget.with_effort(schedule::verify::WHOLE_ACTION),
                ))?
            } else {
                None
            };
            let step = match first {
                Some(step) => step,
                None if self.keeps_each_rule(id, action)? => None,
                None => search(self.budget)?,
            };
            Ok(step.map(|step| {
                let (from, to) = (track(&step, Side::Input), track(&step, Side::Output));
                Failure::Step {
                    image: self.permute(&from),
                    missing: Some(self.permute(&to)),
                    from,
                    to,
                    action: id,
                }
            }))
        })
    }
}
