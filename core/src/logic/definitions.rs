//! Defined symbols in formulas: writing them out, and reading a formula after a step.

use super::{Meaning, Quantified, Symbol, SymbolId, Term, TermRef, Theory, Transition, Variable};
use crate::automata::Interner;
use crate::budget::{Limited, with_stack};
use itertools::Itertools;
use std::sync::Arc;

/// What stands for a variable while a definition is written out.
struct Replacement {
    variable: Variable,
    term: TermRef,
    /// How many parts the term has.
    parts: usize,
}

/// A definition may be written into itself, or into another that binds the same variable. So each quantifier
/// gets fresh variables wherever something is replaced under it, and captures nothing.
struct Expansion<'a> {
    theory: &'a Theory,
    /// The number of the next fresh variable.
    variables: &'a mut usize,
    /// How many parts the result has so far. Past `max_parts` the work is left undone.
    parts: usize,
    max_parts: usize,
}

impl Expansion<'_> {
    /// `scope` has the innermost last.
    fn term(&mut self, term: &TermRef, scope: &mut Vec<Replacement>) -> TermRef {
        Term::rewritten(term, &mut |part| match self.parts > self.max_parts {
            true => Some(Arc::default()),
            false => self.replaced(part, scope),
        })
    }

    /// `None` for a part that keeps its form.
    fn replaced(&mut self, part: &Term, scope: &mut Vec<Replacement>) -> Option<TermRef> {
        self.parts += 1;
        match part {
            Term::Variable(variable) => {
                let replacement = scope.iter().rfind(|known| known.variable == *variable)?;
                self.parts += replacement.parts;
                Some(replacement.term.clone())
            }
            Term::Apply(symbol, arguments) => {
                let Meaning::Defined { parameters, body } = &self.theory.symbol(*symbol).meaning
                else {
                    return None;
                };
                let mut inner = Vec::new();
                for (&variable, argument) in parameters.iter().zip(arguments) {
                    let (before, term) = (self.parts, with_stack(|| self.term(argument, scope)));
                    let parts = self.parts - before;
                    inner.push(Replacement {
                        variable,
                        term,
                        parts,
                    });
                }
                Some(with_stack(|| self.term(body, &mut inner)))
            }
            Term::Forall(parts)
            | Term::Majority(parts)
            | Term::Sum(parts)
            | Term::Witness(parts) => match scope.is_empty() {
                true => None,
                false => part.with_binder(self.renamed(parts, scope)),
            },
            Term::Constant(..)
            | Term::Not(_)
            | Term::And(_)
            | Term::If(_)
            | Term::Equal(..)
            | Term::Cast(..)
            | Term::Arithmetic(..) => None,
        }
    }

    fn renamed(&mut self, parts: &Quantified, scope: &mut Vec<Replacement>) -> Quantified {
        let (outer, mut fresh) = (scope.len(), Vec::new());
        for &variable in &parts.variables {
            let id = std::mem::replace(self.variables, *self.variables + 1);
            let new = Variable { id, ..variable };
            scope.push(Replacement {
                variable,
                term: new.term(),
                parts: 0,
            });
            fresh.push(new);
        }
        let body = with_stack(|| self.term(&parts.body, scope));
        scope.truncate(outer);
        Quantified::new(fresh, body)
    }
}

impl Theory {
    /// The same term without defined symbols, unless that has more than so many parts. It can have twice as
    /// many for each definition. `variables` counts those that are in use, in the term too.
    pub fn written_out(
        &self,
        term: &TermRef,
        variables: &mut usize,
        max_parts: usize,
    ) -> Option<TermRef> {
        let mut expansion = Expansion {
            theory: self,
            variables,
            parts: 0,
            max_parts,
        };
        let term = expansion.term(term, &mut Vec::new());
        (expansion.parts <= max_parts).then_some(term)
    }

    /// A lemma as it is after a step.
    pub fn after(&self, transition: &Transition, formula: &TermRef) -> TermRef {
        Term::rewritten(formula, &mut |term| {
            let Term::Apply(symbol, arguments) = term else {
                return None;
            };
            let redefined = || transition.redefined.get(symbol).copied();
            let new = transition.result_of(*symbol).or_else(redefined)?;
            let arguments = arguments
                .iter()
                .map(|argument| self.after(transition, argument));
            Some(Term::apply(new, arguments))
        })
    }

    /// The symbols in some terms, and in the definitions of those.
    pub(crate) fn symbols_in(&self, mut pending: Vec<TermRef>) -> Interner<SymbolId> {
        let mut symbols = Interner::default();
        while let Some(term) = pending.pop() {
            pending.extend(term.operands().iter().cloned());
            if let Term::Apply(id, _) = *term
                && symbols.insert(id)
                && let Meaning::Defined { body, .. } = &self.symbol(id).meaning
            {
                pending.push(body.clone());
            }
        }
        symbols
    }

    /// Whether a term has no inputs and no definitions.
    pub(crate) fn is_of_state_alone(&self, term: &Term) -> bool {
        !term.has_part(&mut |part| matches!(part, Term::Apply(id, _) if matches!(self.symbol(*id).meaning, Meaning::Input | Meaning::Defined { .. })))
    }

    /// The inputs that some terms read, through definitions too.
    pub(crate) fn inputs(&self, terms: Vec<TermRef>) -> Vec<SymbolId> {
        let is_input = |&id: &SymbolId| matches!(self.symbol(id).meaning, Meaning::Input);
        self.symbols_in(terms)
            .into_iter()
            .filter(is_input)
            .collect()
    }

    pub(crate) fn inputs_of_step(&self, step: &Transition) -> Vec<SymbolId> {
        let results = step.updates.iter().map(|update| Term::apply(update.1, []));
        self.inputs(results.chain([step.guard.clone()]).collect())
    }

    /// Lets [`Theory::after`] read a formula whose definitions are not written out: each that a step changes
    /// gets a copy for after that step. A definition uses only earlier symbols, so those have theirs by then.
    pub(crate) fn follow_definitions(
        &mut self,
        formula: &TermRef,
        mut charge: impl FnMut(usize) -> Limited<()>,
    ) -> Limited<()> {
        for id in self.symbols_in(vec![formula.clone()]).into_iter().sorted() {
            let Symbol {
                domain,
                range,
                meaning: Meaning::Defined { parameters, body },
            } = self.symbol(id).clone()
            else {
                continue;
            };
            for place in 0..self.transitions.len() {
                charge(body.size())?;
                let after = self.after(&self.transitions[place], &body);
                if !Arc::ptr_eq(&after, &body) {
                    let (parameters, body) = (parameters.clone(), after);
                    let copy =
                        self.add(domain.clone(), range, Meaning::Defined { parameters, body });
                    self.transitions[place].redefined.entry(id).or_insert(copy);
                }
            }
        }
        Ok(())
    }
}
