//! From terms to automata over one alphabet.

mod machine;
mod pattern;
mod protocol;
mod regular;
mod system;

use super::term::{Binder, TermData};
use super::usage::Variable;
use super::{BindingId, ClauseTerm, Found, Scope, Term};
use crate::automata::{Dfa, Letter, Nfa, Pair, Side, Word, letters, track};
use crate::budget::{Budget, Exhausted};
use crate::model::{Alphabet, Clause};
use crate::syntax::{Problem, excerpt, spell};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Why a term has no automaton.
#[derive(Clone, Debug)]
pub enum Fault {
    Exhausted(Exhausted),
    Error(Box<Problem>),
    /// It needs the result of the `synth` or `discover` that binds this name, and there is none.
    Missing(String),
}

impl From<Exhausted> for Fault {
    fn from(cause: Exhausted) -> Self {
        Fault::Exhausted(cause)
    }
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Self {
        Fault::Error(Box::new(problem))
    }
}

const MAX_BINDINGS: usize = 50_000_000;

pub type Compiled<T> = Result<T, Fault>;

pub struct Compiler<'a> {
    alphabet: &'a Alphabet,
    scope: &'a Scope,
    /// How many of the alphabet's letters are in use.
    size: usize,
    budget: &'a Budget,
    /// Keyed by address; the term is kept so that the address stays its own.
    shared: FxHashMap<*const TermData, (Term, Arc<Nfa>)>,
    /// The size of the automata that are kept, here or by the caller.
    kept_bytes: usize,
    values: Vec<Option<Letter>>,
    /// How many values binders have run through.
    bindings: usize,
    /// Warnings, and the errors besides the one that a [`Fault`] carries.
    pub problems: Vec<Problem>,
}

impl<'a> Compiler<'a> {
    pub fn new(alphabet: &'a Alphabet, scope: &'a Scope, budget: &'a Budget) -> Self {
        let size = alphabet.size();
        Compiler {
            alphabet,
            scope,
            size,
            budget,
            shared: FxHashMap::default(),
            kept_bytes: 0,
            values: Vec::new(),
            bindings: 0,
            problems: Vec::new(),
        }
    }

    pub fn dfa(&mut self, term: &Term) -> Compiled<Dfa> {
        Ok(self.regular(term)?.to_dfa(self.budget)?)
    }

    fn search_at(&self, id: BindingId) -> Compiled<&'a Found> {
        let found = self.scope.found(id).map(|found| &**found);
        Ok(found.ok_or_else(|| {
            self.budget
                .internal_error("a term names a search that is not declared")
        })?)
    }

    pub fn clause(&mut self, clause: &ClauseTerm) -> Compiled<Clause> {
        Ok(match clause {
            ClauseTerm::Ready(clause) => clause.clone(),
            ClauseTerm::Bounded(set) => Clause::Bounded(self.letter_set(set)?),
            ClauseTerm::Includes(pairs) => Clause::Includes(self.shrunk(pairs)?),
            ClauseTerm::Within(pairs) => Clause::Within(self.shrunk(pairs)?),
            ClauseTerm::Preserves(language) => Clause::Preserves(self.dfa(language)?),
        })
    }

    /// The one word that a language holds.
    pub fn word(&mut self, term: &Term) -> Compiled<Word> {
        let language = self.dfa(term)?;
        match language.shortest_word(self.budget)? {
            Some(word)
                if language.edge_count() == word.len()
                    && language.accepting_states().count() == 1 =>
            {
                Ok(track(&word, Side::Input))
            }
            found => {
                let label = if found.is_some() {
                    "this stands for several words"
                } else {
                    "this stands for no word"
                };
                Err(Problem::error("one word is needed here", term.span, label)
                    .help("list its letters, as in `a b b` or `a b^5`")
                    .into())
            }
        }
    }

    fn letter_set(&mut self, term: &Term) -> Compiled<Vec<Letter>> {
        let labels = self.single_pairs(
            term,
            "a set of letters is needed here",
            "list them, as in `{a, b}`",
        )?;
        Ok(labels.iter().map(|label| label.input).collect())
    }

    /// The pairs that a term stands for, if all its words are one unpadded pair.
    fn single_pairs(&mut self, term: &Term, message: &str, help: &str) -> Compiled<Vec<Pair>> {
        let nfa = self.regular(term)?;
        let first_edges = || nfa.starts().iter().flat_map(|&start| nfa.edges(start));
        let is_empty_word = nfa.starts().iter().any(|&start| nfa.is_accepting(start));
        if is_empty_word
            || first_edges().any(|edge| edge.label.is_padded() || !nfa.edges(edge.to).is_empty())
        {
            return Err(Problem::error(
                message,
                term.span,
                "this holds a word that is not one letter long",
            )
            .help(help)
            .into());
        }
        let mut labels: Vec<Pair> = first_edges().map(|edge| edge.label).collect();
        labels.sort_unstable();
        labels.dedup();
        Ok(labels)
    }

    fn value(&self, variable: Variable) -> Option<Letter> {
        self.values.get(variable.index()).copied().flatten()
    }

    fn assign(&mut self, variable: Variable, value: Option<Letter>) {
        let index = variable.index();
        self.values.resize(self.values.len().max(index + 1), None);
        self.values[index] = value;
    }

    /// Runs `body` for each value of the binders' variables. One that has a value keeps it.
    fn for_each_binding(
        &mut self,
        binders: &[Binder],
        body: &mut dyn FnMut(&mut Self) -> Compiled<()>,
    ) -> Compiled<()> {
        self.budget.step()?;
        self.bindings += 1;
        if self.bindings > MAX_BINDINGS {
            return Err(Exhausted::Count {
                what: "values of `any` and `for` in one statement",
                limit: MAX_BINDINGS,
            }
            .into());
        }
        let Some((Binder { variable, range }, rest)) = binders.split_first() else {
            return body(self);
        };
        let range = range
            .as_ref()
            .map(|range| self.letter_set(range))
            .transpose()?;
        if let Some(value) = self.value(*variable) {
            return if range.is_none_or(|range| range.contains(&value)) {
                self.for_each_binding(rest, body)
            } else {
                Ok(())
            };
        }
        for letter in range.unwrap_or_else(|| letters(self.size).collect()) {
            self.assign(*variable, Some(letter));
            self.for_each_binding(rest, body)?;
        }
        self.assign(*variable, None);
        Ok(())
    }

    /// Counts an automaton that stays in memory beside others against the size limit.
    fn keep(&mut self, nfa: &Nfa) -> Compiled<()> {
        self.kept_bytes += nfa.bytes();
        Ok(self.budget.fits(self.kept_bytes)?)
    }

    fn warn(&mut self, warning: Problem) {
        if !self
            .problems
            .iter()
            .any(|earlier| earlier.span() == warning.span())
        {
            self.problems.push(warning);
        }
    }

    /// One side of a word of pairs, for a message.
    fn spelt(&self, pairs: &[Pair], side: Side) -> String {
        excerpt(&spell(self.alphabet.names_of(&track(pairs, side))))
    }
}
