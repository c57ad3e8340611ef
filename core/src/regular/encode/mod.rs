//! From a protocol to a system of words.
//!
//! A state is a word: one letter for the shared variables, and then one for each process, role by
//! role. A pointer is a mark on the letter of the process that it names, so it moves with that
//! process. (With a letter for each variable, invariants are ten times larger.)
//!
//! A process can have far more valuations than runs ever give it, so there are letters only for
//! those that small instances reach. A step to any other is an *escape*: it is left out of the
//! system, and the states that have one are a set of their own. Whoever uses the system must show
//! that it reaches none of them. If it does reach one, [`Encoding::extend_from`] adds letters, and
//! the question is asked again.

mod cells;
mod diagram;
mod formula;
mod readable;
mod sample;
mod transducer;

pub use readable::{ESCAPES, system_of};

use crate::automata::{Dfa, Letter, Nfa, Pair, Side, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{ActionId, Alphabet, BadId, BadSet, Rule, System};
use crate::permutation::Permutation;
use crate::protocol::{CounterFree, FormulaRef, Never, RoleId, State, Value, VariableId};
use cells::Cells;
use sample::Sampler;
use std::sync::Arc;
use transducer::ESCAPE;

/// A protocol with the letters that it has so far. Letters are only ever added, so a word keeps its
/// meaning.
pub struct Encoding<'a> {
    protocol: &'a CounterFree,
    cells: Cells<'a>,
    /// For each rule, whether a small instance has fired it.
    has_fired: Vec<bool>,
}

/// The system for the letters of one moment.
pub struct Encoded {
    pub system: System,
    /// The configurations that have a step which needs a new letter.
    pub escapes: Dfa,
}

impl<'a> Encoding<'a> {
    /// With the letters of every initial state, and no others.
    fn initial(protocol: &'a CounterFree, budget: &Budget) -> Limited<Self> {
        let candidates = Cells::initial_candidates(protocol, budget)?;
        let init = transducer::initial_words(protocol, &candidates, budget)?;
        let cells = candidates.only(init.all_edges().map(|(_, edge)| edge.label.input))?;
        Ok(Encoding {
            protocol,
            cells,
            has_fired: vec![false; protocol.rules.len()],
        })
    }

    /// With every letter, so that nothing escapes. `None` if there are more than `most`.
    pub fn complete(
        protocol: &'a CounterFree,
        most: usize,
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let values = |id| cells::field_values(protocol, id);
        let cells = Cells::with_values(protocol, &values, most, budget)?;
        Ok(cells.map(|cells| Encoding {
            protocol,
            cells,
            has_fired: vec![false; protocol.rules.len()],
        }))
    }

    /// With the letters that small instances reach.
    pub fn sampled(protocol: &'a CounterFree, budget: &Budget) -> Limited<Self> {
        let mut encoding = Encoding::initial(protocol, budget)?;
        let init = encoding.initial_words(budget)?;
        for sizes in sample::small_sizes(protocol) {
            let words = init.intersection(
                &*encoding.cells.configurations(Some(&sizes), budget)?,
                budget,
            )?;
            let starts = sample::some_words(&words, 1 + sizes.iter().sum::<usize>(), budget)?;
            encoding.sampler(budget).search_from(starts)?;
        }
        Ok(encoding)
    }

    fn sampler<'s>(&'s mut self, budget: &'s Budget) -> Sampler<'s, 'a> {
        Sampler::new(self.protocol, &mut self.cells, &mut self.has_fired, budget)
    }

    /// Adds the letters that a configuration with an escape leads to.
    pub fn extend_from(&mut self, word: Word, budget: &Budget) -> Limited<()> {
        let before = self.letter_count();
        self.sampler(budget).search_from(vec![word])?;
        if self.letter_count() == before {
            return Err(budget.internal_error("a small instance does not confirm an escape"));
        }
        Ok(())
    }

    /// Adds the letters that differ from a known one only in these truth-valued variables.
    pub fn vary(&mut self, variables: &[VariableId]) -> Limited<()> {
        let negation =
            Permutation::from_targets([1, 0]).unwrap_or_else(|| Permutation::identity(2));
        for &variable in variables {
            self.renaming(&[variable], &negation)?;
        }
        Ok(())
    }

    pub fn letter_count(&self) -> usize {
        self.cells.len()
    }

    /// What a letter holds of a variable, if anything. For a pointer, that is 1 where it points.
    pub fn field(&self, letter: Letter, variable: VariableId) -> Option<Value> {
        let cell = self.cells.cell(letter);
        (cell.section == cells::section_of(self.protocol, variable))
            .then(|| cell.fields[self.cells.field_of(variable)])
    }

    /// `None` for a letter of the shared variables.
    pub fn role(&self, letter: Letter) -> Option<RoleId> {
        self.cells.role(letter)
    }

    pub fn has_fired(&self, rule: usize) -> bool {
        self.has_fired[rule]
    }

    pub fn state(&self, word: &[Letter]) -> State {
        self.cells.state(word)
    }

    /// The letters of the roles that `is_wanted` picks. `None` stands for the shared variables.
    pub fn letters_of(&self, is_wanted: impl Fn(Option<RoleId>) -> bool) -> Vec<Letter> {
        self.cells
            .letters()
            .filter(|&letter| is_wanted(self.cells.role(letter)))
            .collect()
    }

    /// What a renaming of values makes of each letter. It adds those that are missing.
    pub fn renaming(
        &mut self,
        variables: &[VariableId],
        renaming: &Permutation,
    ) -> Limited<Vec<Letter>> {
        let mut targets = Vec::new();
        while targets.len() < self.cells.len() {
            targets.push(
                self.cells
                    .renamed(Letter::new(targets.len()), variables, renaming)?,
            );
        }
        Ok(targets)
    }

    pub fn initial_words(&self, budget: &Budget) -> Limited<Dfa> {
        transducer::initial_words(self.protocol, &self.cells, budget)
    }

    /// The states in which a condition holds.
    pub fn words_where(&self, condition: &FormulaRef<Never>, budget: &Budget) -> Limited<Dfa> {
        transducer::words_where(self.protocol, &self.cells, condition, budget)
    }

    /// The system, with these bad sets.
    pub fn encode(&self, bad: &[BadId], budget: &Budget) -> Limited<Encoded> {
        budget.report(format!(
            "compiling the rules over {} local states",
            self.letter_count()
        ));
        let mut system =
            System::without_steps(self.protocol.name.clone(), Arc::new(self.alphabet()?));
        system.configs = self.cells.configurations(None, budget)?;
        system.init = Some(self.initial_words(budget)?);
        for &id in bad {
            let set = self.protocol.bad_set(id);
            system.bad.push(BadSet {
                name: set.name.clone(),
                words: self.words_where(&set.condition, budget)?,
            });
        }

        let escapes = |label: Pair| label.output == ESCAPE;
        let mut escaping = Vec::new();
        for rule in &self.protocol.rules {
            let mut relation = transducer::steps(self.protocol, &self.cells, rule, budget)?;
            if relation.has_label(escapes) {
                escaping.push(
                    relation
                        .containing(escapes, budget)?
                        .project(Side::Input, budget)?
                        .shrunk(budget)?,
                );
                relation = relation.relabel(|label| (!escapes(label)).then_some(label));
            }
            let relation = Arc::new(relation.shrunk(budget)?);
            system.rules.push(Rule {
                name: rule.name.clone(),
                action: ActionId(0),
                is_action: false,
                fairness: Default::default(),
                chooser: Default::default(),
                relation,
            });
        }
        let relations: Vec<&Nfa> = system.rules.iter().map(|rule| &*rule.relation).collect();
        let steps = Nfa::union(&relations, budget)?.to_dfa(budget)?;
        system.step = steps
            .restricted(&system.configs, &system.configs, budget)?
            .to_dfa(budget)?;
        system.actions = vec![system.step.clone()];
        let escapes = Nfa::union(&Vec::from_iter(&escaping), budget)?
            .intersection(&system.configs, budget)?
            .to_dfa(budget)?;
        Ok(Encoded { system, escapes })
    }

    /// A rule's steps between configurations, with some of its arguments shown on the first word. A letter
    /// with the mark m is written as its number plus m times the number of letters. Gives the number of marks too.
    pub fn marked_steps(
        &self,
        rule: usize,
        shown: &[crate::protocol::Slot],
        configs: &Dfa,
        budget: &Budget,
    ) -> Limited<(Dfa, usize)> {
        let (steps, marks) = transducer::marked_steps(
            self.protocol,
            &self.cells,
            &self.protocol.rules[rule],
            shown,
            budget,
        )?;
        let steps = steps.relabel(|label| (label.output != ESCAPE).then_some(label));
        let inputs = configs
            .with_marks(self.letter_count(), marks, budget)?
            .to_dfa(budget)?;
        Ok((
            steps.restricted(&inputs, configs, budget)?.to_dfa(budget)?,
            marks,
        ))
    }

    fn alphabet(&self) -> Limited<Alphabet> {
        let mut alphabet = Alphabet::default();
        for letter in self.cells.letters() {
            alphabet
                .add(&self.cells.name(letter))
                .ok_or(TOO_MANY_LETTERS)?;
        }
        Ok(alphabet)
    }
}

const TOO_MANY_LETTERS: Exhausted = Exhausted::Count {
    what: "different values of a process, or of the shared variables,",
    limit: Alphabet::MAX_LETTERS,
};
