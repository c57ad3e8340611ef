//! Defined symbols in formulas: writing them out, and reading a formula after a step.

use super::{Meaning, Quantified, Term, TermRef, Theory, Transition, Variable};
use crate::budget::with_stack;
use std::sync::Arc;

/// What stands for a variable while a definition is written out.
struct Replacement {
    variable: Variable,
    term: TermRef,
}

/// A definition may be written into itself, or into another that binds the same variable. So each quantifier
/// gets fresh variables wherever something is replaced under it, and captures nothing.
struct Expansion<'a> {
    theory: &'a Theory,
    /// The number of the next fresh variable.
    variables: &'a mut usize,
}

impl Expansion<'_> {
    /// `scope` has the innermost last.
    fn term(&mut self, term: &TermRef, scope: &mut Vec<Replacement>) -> TermRef {
        Term::rewritten(term, &mut |part| match part {
            Term::Variable(variable) => {
                let replacement = scope.iter().rfind(|known| known.variable == *variable)?;
                Some(replacement.term.clone())
            }
            Term::Apply(symbol, arguments) => {
                let Meaning::Defined { parameters, body } = &self.theory.symbol(*symbol).meaning
                else {
                    return None;
                };
                let mut inner = Vec::new();
                for (&variable, argument) in parameters.iter().zip(arguments) {
                    let term = with_stack(|| self.term(argument, scope));
                    inner.push(Replacement { variable, term });
                }
                Some(with_stack(|| self.term(body, &mut inner)))
            }
            Term::Forall(_) | Term::Majority(_) if scope.is_empty() => None,
            Term::Forall(parts) => Some(Arc::new(Term::Forall(self.renamed(parts, scope)))),
            Term::Majority(parts) => Some(Arc::new(Term::Majority(self.renamed(parts, scope)))),
            Term::Constant(..)
            | Term::Not(_)
            | Term::And(_)
            | Term::If(_)
            | Term::Equal(..)
            | Term::Arithmetic(..) => None,
        })
    }

    fn renamed(&mut self, parts: &Quantified, scope: &mut Vec<Replacement>) -> Quantified {
        let (outer, mut fresh) = (scope.len(), Vec::new());
        for &variable in &parts.variables {
            let id = std::mem::replace(self.variables, *self.variables + 1);
            let new = Variable { id, ..variable };
            scope.push(Replacement {
                variable,
                term: new.term(),
            });
            fresh.push(new);
        }
        let body = with_stack(|| self.term(&parts.body, scope));
        scope.truncate(outer);
        Quantified::new(fresh, body)
    }
}

impl Theory {
    /// The same term without defined symbols. `variables` counts those that are in use, in it too.
    pub fn written_out(&self, term: &TermRef, variables: &mut usize) -> TermRef {
        let theory = self;
        Expansion { theory, variables }.term(term, &mut Vec::new())
    }

    /// A formula about the state, with the definitions in it written out, as it is after a step.
    pub fn after(&self, transition: &Transition, formula: &TermRef) -> TermRef {
        Term::rewritten(formula, &mut |term| {
            let Term::Apply(symbol, arguments) = term else {
                return None;
            };
            let &(_, new) = (transition.updates.iter()).find(|update| update.0 == *symbol)?;
            let arguments = arguments
                .iter()
                .map(|argument| self.after(transition, argument));
            Some(Term::apply(new, arguments))
        })
    }
}
