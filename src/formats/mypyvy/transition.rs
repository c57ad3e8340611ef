//! From a formula over two states to a rule.
//!
//! It would be right to give all that it modifies any value, and to `ensure` the formula. But a search could
//! not go through those values. So whatever the formula plainly fixes is assigned.

use super::old_arguments::Naming;
use super::resolve::Scope;
use super::syntax::{Binder, Formula};
use super::term::Term;
use super::{Converter, Dialect, Global};
use crate::formats::reading::{Converted, Word, wrapped};
use crate::syntax::protocol::quote;
use itertools::Itertools;

/// For all values of some variables that meet some conditions, a cell has a value. Those read only the first state.
#[derive(Clone, Default)]
struct Equation {
    variables: Vec<usize>,
    conditions: Vec<Term>,
    /// The symbol, its arguments and the value.
    cell: Option<(usize, Vec<Term>, Term)>,
}

/// Adds the equations that a formula implies.
fn equations(term: &Term, mut context: Equation, found: &mut Vec<Equation>) {
    let as_cell = |term: &Term, value: &Term| match term {
        Term::Apply {
            symbol,
            is_new: true,
            arguments,
        } if !value.reads_new() && !arguments.iter().any(Term::reads_new) => {
            Some((*symbol, arguments.clone(), value.clone()))
        }
        _ => None,
    };
    let mut under = |condition: Term, inner: &Term| {
        equations(
            inner,
            Equation {
                conditions: [&context.conditions[..], &[condition]].concat(),
                ..context.clone()
            },
            found,
        )
    };
    context.cell = match term {
        Term::Implies(sides) if !sides[0].reads_new() => return under(sides[0].clone(), &sides[1]),
        Term::If(parts) if !parts[0].reads_new() => {
            under(parts[0].clone(), &parts[1]);
            return under(Term::Not(Box::new(parts[0].clone())), &parts[2]);
        }
        Term::And(parts) => {
            return parts
                .iter()
                .for_each(|part| equations(part, context.clone(), found));
        }
        Term::Quantified {
            is_universal: true,
            variables,
            body,
        } => {
            context.variables.extend(variables);
            return equations(body, context, found);
        }
        Term::Equal(sides) => {
            as_cell(&sides[0], &sides[1]).or_else(|| as_cell(&sides[1], &sides[0]))
        }
        Term::Not(operand) => as_cell(operand, &Term::Truth(false)),
        _ => as_cell(term, &Term::Truth(true)),
    };
    found.extend(context.cell.is_some().then_some(context));
}

impl Equation {
    /// When it fixes the cell at these variables, and to what. `None` if that depends on its other variables.
    fn at(&self, wanted: usize, cell: &[usize]) -> Option<(Vec<Term>, Term)> {
        let (_, arguments, value) = self.cell.clone().filter(|known| known.0 == wanted)?;
        let (mut parts, mut renamed) = (vec![value], Vec::new());
        for (argument, &index) in arguments.into_iter().zip(cell) {
            match argument {
                Term::Variable(variable)
                    if self.variables.contains(&variable)
                        && renamed.iter().all(|&(known, _)| known != variable) =>
                {
                    renamed.push((variable, index))
                }
                _ => parts.push(Term::Equal(Box::new([Term::Variable(index), argument]))),
            }
        }
        parts.extend_from_slice(&self.conditions);
        for part in &mut parts {
            part.change(&mut |inner| {
                if let Some(&(_, index)) = renamed
                    .iter()
                    .find(|(old, _)| *inner == Term::Variable(*old))
                {
                    *inner = Term::Variable(index);
                }
                true
            });
        }
        let is_closed = self
            .variables
            .iter()
            .all(|&variable| parts.iter().all(|part| !part.mentions(variable)));
        is_closed.then(|| (parts.split_off(1), parts.remove(0)))
    }
}

/// Whether a conjunct says no more than one equation, with no condition.
fn is_equation(term: &Term) -> bool {
    match term {
        Term::Quantified {
            is_universal: true,
            body,
            ..
        } => is_equation(body),
        _ => matches!(term, Term::Equal(_) | Term::Not(_) | Term::Apply { .. }),
    }
}

impl<'a> Converter<'a> {
    /// The statement that gives a symbol its new values. It takes out a demand that it meets in full.
    fn assignment(&mut self, symbol: usize, demands: &mut Vec<Term>) -> String {
        let outer_names = self.local_names.clone();
        let cell = Vec::from_iter(self.symbols[symbol].domain.clone().into_iter().map(|sort| {
            self.variable(
                Word {
                    text: "X",
                    start: 0,
                },
                Some(sort),
            )
        }));
        self.local_names = outer_names;
        let target = self
            .text(&Term::Apply {
                symbol,
                is_new: false,
                arguments: cell.iter().copied().map(Term::Variable).collect(),
            })
            .text;
        let mut cases = Vec::new();
        for (place, demand) in demands.iter().enumerate() {
            let mut found = Vec::new();
            equations(demand, Equation::default(), &mut found);
            cases.extend(
                found
                    .iter()
                    .filter_map(|equation| equation.at(symbol, &cell))
                    .map(|(conditions, value)| (place, conditions, value)),
            );
        }
        let statement = match cases.iter().find(|case| case.1.is_empty()) {
            Some((place, _, value)) => {
                if is_equation(&demands[*place]) {
                    demands.remove(*place);
                }
                format!("{target} := {};", self.text(value).text)
            }
            None if cases.is_empty() => format!("{target} := any;"),
            None => {
                let branch = |(_, conditions, value): (usize, Vec<Term>, Term)| {
                    format!(
                        "if {} {{ {target} := {}; }}\n      else ",
                        self.text(&Term::And(conditions)).text,
                        self.text(&value).text
                    )
                };
                format!(
                    "{}{{ {target} := any; }}",
                    String::from_iter(cases.into_iter().map(branch))
                )
            }
        };
        if cell.is_empty() {
            statement
        } else {
            format!(
                "for {} {{\n      {statement}\n    }}",
                self.binders(&cell, " in ")
            )
        }
    }

    pub(super) fn transition(
        &mut self,
        name: Word<'a>,
        parameters: &[Binder<'a>],
        modifies: &[Word<'a>],
        formula: &'a Formula<'a>,
    ) -> Converted<String> {
        let mut modified =
            Vec::from_iter(self.symbols.iter().positions(|symbol| symbol.is_derived));
        for word in modifies {
            match self.globals.get(word.text) {
                Some(Global::Symbol(symbol)) if !modified.contains(symbol) => {
                    modified.push(*symbol)
                }
                Some(_) => {}
                None => {
                    return self.refuse(
                        format!("unknown name `{}`", crate::syntax::excerpt(word.text)),
                        *word,
                        "it is not declared",
                        "`modifies` lists relations, constants and functions",
                    );
                }
            }
        }
        let (first, scope) = (
            self.variables.len(),
            &mut Scope::of_states(true, self.dialect == Dialect::Old),
        );
        let parameters = self.bind(parameters, scope)?;
        self.modified = Some(modified.clone());
        let mut conjuncts = self.closed(formula, scope, first)?;
        self.modified = None;
        let own = conjuncts.len();
        for axiom in self.axioms.clone() {
            conjuncts.extend(self.closed(axiom, &mut Scope::of_states(false, true), first)?);
        }
        let (mut guards, mut demands, mut lines) = (Vec::new(), Vec::new(), Vec::new());
        for (place, mut conjunct) in conjuncts.into_iter().enumerate() {
            conjunct.change(&mut |part| {
                if let Term::Apply { symbol, is_new, .. } = part {
                    *is_new &= modified.contains(symbol);
                }
                true
            });
            if conjunct.reads_new() {
                demands.push(conjunct);
            } else if place < own {
                guards.push(self.text(&conjunct));
            }
        }
        let assignments = Vec::from_iter(
            modified
                .iter()
                .map(|&symbol| self.assignment(symbol, &mut demands)),
        );
        let mut naming = Naming {
            parameters: &parameters,
            modified: &modified,
            word: name,
            lines: &mut lines,
        };
        demands
            .iter_mut()
            .for_each(|demand| self.name_old_arguments(demand, &mut naming));
        lines.extend(
            assignments.into_iter().chain(
                demands
                    .iter()
                    .map(|demand| format!("ensure {};", self.text(demand).text)),
            ),
        );
        let head = format!(
            "rule {}({})",
            quote(name.text),
            self.binders(&parameters, ": ")
        );
        let head = if guards.is_empty() {
            head
        } else {
            wrapped(&(head + " when"), guards)
        };
        Ok(format!(
            "\n  {head} {{\n{}  }}",
            String::from_iter(lines.iter().map(|line| format!("    {line}\n")))
        ))
    }
}
