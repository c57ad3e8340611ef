//! Derived relations. The formula of one holds in every state.
//!
//! Where it defines the relation, that is written out at each use. Otherwise the relation is a variable that every
//! transition may change, and its formula is an axiom.

use super::Global;
use super::syntax::{Binder, Declaration, Form, Formula};
use crate::formats::reading::Word;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether mypyvy takes a free name for a universal variable.
pub fn is_in_capitals(name: &str) -> bool {
    name.contains(|letter: char| letter.is_ascii_uppercase())
        && !name.contains(|letter: char| letter.is_ascii_lowercase())
}

/// The formulas that names stand for, or that derived relations come with.
pub struct Formulas<'a> {
    by_name: FxHashMap<&'a str, &'a Formula<'a>>,
    symbols: FxHashSet<&'a str>,
}

impl<'a> Formulas<'a> {
    pub fn of(declarations: &'a [Declaration<'a>]) -> Self {
        let mut all = Formulas {
            by_name: FxHashMap::default(),
            symbols: FxHashSet::default(),
        };
        for declaration in declarations {
            match declaration {
                Declaration::Symbol { name, .. } => drop(all.symbols.insert(name.text)),
                Declaration::Derived { name, formula, .. }
                | Declaration::Definition {
                    name,
                    body: formula,
                    ..
                } => {
                    all.by_name.insert(name.text, formula);
                }
                _ => {}
            }
        }
        all
    }

    /// Whether a formula speaks of a name, by itself or through the formulas of other names.
    fn leads_to(&self, formula: &'a Formula<'a>, wanted: &str) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(formula.names()), FxHashSet::default());
        while let Some(name) = pending.pop() {
            if name == wanted {
                return true;
            } else if let Some(inner) = self.by_name.get(name).filter(|_| seen.insert(name)) {
                pending.extend(inner.names());
            }
        }
        false
    }

    /// The parameters and the body of `r(X, Y) <-> BODY`, either way round, if the body does not speak of `r`.
    pub(super) fn definition(
        &self,
        name: Word,
        domain: &[Word<'a>],
        formula: &'a Formula<'a>,
    ) -> Option<Global<'a>> {
        let (bound, equation) = match &formula.form {
            Form::Quantified {
                is_universal: true,
                variables,
                body,
            } => (&variables[..], &**body),
            _ => (&[][..], formula),
        };
        let Form::Equal(sides) = &equation.form else {
            return None;
        };
        let is_variable = |word: &Word| {
            bound.iter().any(|binder| binder.name.text == word.text)
                || is_in_capitals(word.text)
                    && !self.symbols.contains(word.text)
                    && !self.by_name.contains_key(word.text)
        };
        let parameter = |(argument, &sort): (&Formula<'a>, &Word<'a>)| match &argument.form {
            Form::Apply(name, inner) if inner.is_empty() && is_variable(name) => Some(Binder {
                name: *name,
                sort: Some(sort),
            }),
            _ => None,
        };
        [[0, 1], [1, 0]].into_iter().find_map(|[head, body]| {
            let Form::Apply(applied, arguments) = &sides[head].form else {
                return None;
            };
            let parameters: Vec<Binder> = arguments
                .iter()
                .zip(domain)
                .map(parameter)
                .collect::<Option<_>>()?;
            let is_parameter = |binder: &Binder| {
                parameters
                    .iter()
                    .any(|parameter| parameter.name.text == binder.name.text)
            };
            let is_definition = applied.text == name.text
                && arguments.len() == domain.len()
                && parameters
                    .iter()
                    .map(|parameter| parameter.name.text)
                    .all_unique()
                && bound.iter().all(is_parameter)
                && !self.leads_to(&sides[body], name.text);
            is_definition.then(|| Global::Definition {
                parameters,
                body: &sides[body],
                is_derived: true,
            })
        })
    }
}
