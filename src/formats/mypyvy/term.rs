//! Formulas with their names resolved and their definitions written out, and their text in `.sym`.

use super::Converter;
use crate::budget::with_stack;
use crate::formats::reading::{Level, Text};
use crate::syntax::protocol::quote;
use itertools::Itertools;

#[derive(Clone, PartialEq)]
pub(super) enum Term {
    Truth(bool),
    Number(String),
    /// With a sign between each two operands.
    Calculation(Vec<String>, Vec<Term>),
    Order(String, Box<[Term; 2]>),
    /// By its place among the converter's.
    Variable(usize),
    Apply {
        symbol: usize,
        is_new: bool,
        arguments: Vec<Term>,
    },
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
    Implies(Box<[Term; 2]>),
    Equal(Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    Quantified {
        is_universal: bool,
        variables: Vec<usize>,
        body: Box<Term>,
    },
}

impl Term {
    pub fn operands(&self) -> &[Term] {
        match self {
            Term::Truth(_) | Term::Number(_) | Term::Variable(_) => &[],
            Term::Apply {
                arguments: parts, ..
            }
            | Term::Calculation(_, parts)
            | Term::And(parts)
            | Term::Or(parts) => parts,
            Term::Not(inner) | Term::Quantified { body: inner, .. } => std::slice::from_ref(inner),
            Term::Implies(sides) | Term::Order(_, sides) | Term::Equal(sides) => &sides[..],
            Term::If(parts) => &parts[..],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Term] {
        match self {
            Term::Truth(_) | Term::Number(_) | Term::Variable(_) => &mut [],
            Term::Apply {
                arguments: parts, ..
            }
            | Term::Calculation(_, parts)
            | Term::And(parts)
            | Term::Or(parts) => parts,
            Term::Not(inner) | Term::Quantified { body: inner, .. } => std::slice::from_mut(inner),
            Term::Implies(sides) | Term::Order(_, sides) | Term::Equal(sides) => &mut sides[..],
            Term::If(parts) => &mut parts[..],
        }
    }

    pub fn has_part(&self, is_wanted: &impl Fn(&Term) -> bool) -> bool {
        is_wanted(self)
            || self
                .operands()
                .iter()
                .any(|operand| with_stack(|| operand.has_part(is_wanted)))
    }

    pub fn size(&self) -> usize {
        1 + self
            .operands()
            .iter()
            .map(|operand| with_stack(|| operand.size()))
            .sum::<usize>()
    }

    pub fn mentions(&self, variable: usize) -> bool {
        self.has_part(&|part| *part == Term::Variable(variable))
    }

    pub fn reads_new(&self) -> bool {
        self.has_part(&|part| matches!(part, Term::Apply { is_new: true, .. }))
    }

    /// Visits each part before those in it, as long as `change` returns true.
    pub fn change(&mut self, change: &mut impl FnMut(&mut Term) -> bool) {
        if change(self) {
            self.operands_mut()
                .iter_mut()
                .for_each(|operand| with_stack(|| operand.change(change)));
        }
    }

    /// Its conjuncts, each under those of the variables that it has.
    pub fn conjuncts(self, variables: &[usize]) -> Vec<Term> {
        match self {
            Term::And(parts) => parts
                .into_iter()
                .flat_map(|part| part.conjuncts(variables))
                .collect(),
            Term::Quantified {
                is_universal: true,
                variables: inner,
                body,
            } => body.conjuncts(&[variables, &inner].concat()),
            body => {
                let variables = Vec::from_iter(
                    variables
                        .iter()
                        .copied()
                        .filter(|&variable| body.mentions(variable)),
                );
                vec![if variables.is_empty() {
                    body
                } else {
                    Term::Quantified {
                        is_universal: true,
                        variables,
                        body: Box::new(body),
                    }
                }]
            }
        }
    }
}

impl Converter<'_> {
    /// Such as `p, q in node, v in value`, or with `: ` for a rule's parameters.
    pub(super) fn binders(&self, variables: &[usize], sign: &str) -> String {
        let runs = variables.chunk_by(|&one, &next| self.sort_of(one) == self.sort_of(next));
        let run = |run: &[usize]| {
            format!(
                "{}{sign}{}",
                Vec::from_iter(
                    run.iter()
                        .map(|&variable| quote(&self.variables[variable].name))
                )
                .join(", "),
                self.sort_text(self.sort_of(run[0]))
            )
        };
        Vec::from_iter(runs.map(run)).join(", ")
    }

    pub(super) fn text(&self, term: &Term) -> Text {
        self.written(term, false)
    }

    fn written(&self, term: &Term, is_in_new: bool) -> Text {
        let of = |part: &Term| with_stack(|| self.written(part, is_in_new));
        match term {
            Term::Truth(truth) => Text::atom(truth.to_string()),
            Term::Number(digits) => Text::atom(digits),
            Term::Calculation(signs, operands) => {
                let operands = operands.iter().map(|operand| of(operand).at(Level::Atom));
                Text::new(
                    Level::Sum,
                    operands.interleave(signs.iter().cloned()).join(" "),
                )
            }
            Term::Order(sign, sides) => of(&sides[0]).compared(sign, of(&sides[1])),
            Term::Variable(variable) => Text::atom(quote(&self.variables[*variable].name)),
            Term::Apply { is_new: true, .. } if !is_in_new => {
                Text::atom(format!("new({})", self.written(term, true).text))
            }
            Term::Apply {
                symbol, arguments, ..
            } if arguments.is_empty() => Text::atom(&self.symbols[*symbol].text),
            Term::Apply {
                symbol, arguments, ..
            } => Text::atom(format!(
                "{}[{}]",
                self.symbols[*symbol].text,
                Vec::from_iter(arguments.iter().map(|argument| of(argument).text)).join(", ")
            )),
            Term::Not(operand) if let Term::Equal(sides) = &**operand => {
                of(&sides[0]).compared("!=", of(&sides[1]))
            }
            Term::Not(operand) => of(operand).negated(),
            Term::And(parts) if parts.is_empty() => Text::atom("true"),
            Term::And(parts) => Text::joined(parts.iter().map(of).collect(), Level::And),
            Term::Or(parts) => Text::joined(parts.iter().map(of).collect(), Level::Or),
            Term::Implies(sides) => of(&sides[0]).implies(of(&sides[1])),
            Term::Equal(sides) => of(&sides[0]).compared("==", of(&sides[1])),
            Term::If(parts) => Text::choice(parts.each_ref().map(of)),
            Term::Quantified {
                is_universal,
                variables,
                body,
            } => Text::quantified(
                *is_universal,
                &self.binders(variables, " in "),
                Vec::new(),
                of(body),
            ),
        }
    }
}
