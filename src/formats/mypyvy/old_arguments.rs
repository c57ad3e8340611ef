//! In a protocol's `new(…)` everything reads the second state. So an argument there that reads the first gets a name.
//!
//! If it depends only on the rule's parameters, that is a `let`. Otherwise `r(E)` becomes `exists v: v == E && r(v)`.

use super::term::Term;
use super::{Converter, Sort};
use crate::budget::with_stack;
use crate::formats::reading::Word;

/// The transition that is being written.
pub(super) struct Naming<'n, 'a> {
    pub word: Word<'a>,
    pub parameters: &'n [usize],
    pub modified: &'n [usize],
    /// Its statements so far.
    pub lines: &'n mut Vec<String>,
}

impl<'a> Converter<'a> {
    fn is_formula(&self, term: &Term) -> bool {
        match term {
            Term::Variable(variable) => self.sort_of(*variable) == Sort::Bool,
            Term::Apply { symbol, .. } => self.symbols[*symbol].range == Sort::Bool,
            Term::If(parts) => with_stack(|| self.is_formula(&parts[1])),
            Term::Number(_) | Term::Calculation(..) => false,
            Term::Truth(_)
            | Term::Order(..)
            | Term::Not(_)
            | Term::And(_)
            | Term::Or(_)
            | Term::Implies(_)
            | Term::Equal(_)
            | Term::Quantified { .. } => true,
        }
    }

    pub(super) fn name_old_arguments(&mut self, formula: &mut Term, naming: &mut Naming<'_, 'a>) {
        let mut named = Vec::new();
        self.take_old_arguments(formula, naming, &mut named);
        if !named.is_empty() {
            let (variables, mut parts): (Vec<usize>, Vec<Term>) = named.into_iter().unzip();
            parts
                .iter_mut()
                .for_each(|equation| with_stack(|| self.name_old_arguments(equation, naming)));
            parts.push(std::mem::replace(formula, Term::Truth(true)));
            *formula = Term::Quantified {
                is_universal: false,
                variables,
                body: Box::new(Term::And(parts)),
            };
        }
    }

    /// Adds to `named` the variables that the nearest formula must bind, each with its equation.
    fn take_old_arguments(
        &mut self,
        term: &mut Term,
        naming: &mut Naming<'_, 'a>,
        named: &mut Vec<(usize, Term)>,
    ) {
        let modified = naming.modified;
        let is_old = |part: &Term| matches!(part, Term::Apply { symbol, is_new: false, .. } if modified.contains(symbol));
        let Term::Apply {
            symbol,
            is_new: true,
            arguments,
        } = term
        else {
            for operand in term.operands_mut() {
                with_stack(|| match self.is_formula(operand) {
                    true => self.name_old_arguments(operand, naming),
                    false => self.take_old_arguments(operand, naming, named),
                });
            }
            return;
        };
        let sorts = self.symbols[*symbol].domain.clone();
        for (argument, sort) in arguments
            .iter_mut()
            .zip(sorts)
            .filter(|(argument, _)| argument.has_part(&is_old))
        {
            let name = self.variable(
                Word {
                    text: "before",
                    ..naming.word
                },
                Some(sort),
            );
            let value = std::mem::replace(argument, Term::Variable(name));
            let is_bound = |part: &Term| matches!(part, Term::Variable(variable) if !naming.parameters.contains(variable));
            match value.reads_new() || value.has_part(&is_bound) {
                true => named.push((name, Term::Equal(Box::new([Term::Variable(name), value])))),
                false => naming.lines.push(format!(
                    "let {} = {};",
                    self.variables[name].name,
                    self.text(&value).text
                )),
            }
        }
    }
}
