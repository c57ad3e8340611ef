//! Cubicle's terms and formulas as a protocol's expressions. Predicates are written out.

use super::Converter;
use super::syntax::{Formula, Quantifier, Relation, Term, Word};
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Level, Text};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, excerpt};

/// How deep a formula may be, and how many bytes it may take, once predicates are written out.
const MAX_DEPTH: usize = 1000;
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct Operand {
    pub text: String,
    /// For `True` and `False`.
    truth: Option<bool>,
    is_calculation: bool,
    /// For a pointer that may name none of the processes, the variable that then says which other.
    pub outside: Option<String>,
}

impl Operand {
    fn plain(text: String) -> Operand {
        Operand {
            text,
            truth: None,
            is_calculation: false,
            outside: None,
        }
    }

    fn as_operand(&self) -> String {
        match self.is_calculation {
            true => format!("({})", self.text),
            false => self.text.clone(),
        }
    }
}

/// That each name from the `first` on differs from all before it.
pub fn differences(names: &[String], first: usize) -> Vec<Text> {
    let pairs =
        (first..names.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    pairs
        .map(|(earlier, later)| {
            Text::new(
                Level::Comparison,
                format!("{} != {}", names[earlier], names[later]),
            )
        })
        .collect()
}

impl<'a> Converter<'a> {
    /// Brings processes into scope, under names that hide nothing.
    pub(super) fn bind(&mut self, variables: &[Word<'a>]) -> Vec<String> {
        let mut names = Vec::new();
        for variable in variables {
            let name = self.unused(variable.text);
            names.push(quote(&name).into_owned());
            self.scope
                .push((variable.text, Operand::plain(quote(&name).into_owned())));
            self.bound.push(name);
        }
        names
    }

    pub(super) fn unbind(&mut self, count: usize) {
        self.scope.truncate(self.scope.len() - count);
        self.bound.truncate(self.bound.len() - count);
    }

    pub(super) fn in_scope(&self, name: &str) -> Option<&Operand> {
        self.scope
            .iter()
            .rfind(|(bound, _)| *bound == name)
            .map(|(_, operand)| operand)
    }

    fn number(&self, sign: Option<Word>, digits: Word) -> Converted<String> {
        match sign {
            _ if digits.text.contains('.') => self.refuse(
                format!("`{}` is a real number", excerpt(digits.text)),
                digits,
                "only whole numbers are modelled",
                super::REALS,
            ),
            Some(sign) if sign.text == "*" => self.refuse(
                "`*` has no left operand".to_owned(),
                sign,
                "here",
                "write a number before it",
            ),
            Some(sign) if sign.text == "-" => Ok(format!("-{}", digits.text)),
            _ => Ok(digits.text.to_owned()),
        }
    }

    pub(super) fn term(&self, term: &Term) -> Converted<Operand> {
        let word = term.word();
        let variable = self.variables.get(word.text);
        Ok(match term {
            Term::Number { sign, digits } => Operand::plain(self.number(*sign, *digits)?),
            Term::Calculation(first, rest) => {
                let mut text = self.term(first)?.as_operand();
                for (sign, operand) in rest {
                    text += &format!(" {} {}", sign.text, self.term(operand)?.as_operand());
                }
                Operand {
                    is_calculation: true,
                    ..Operand::plain(text)
                }
            }
            Term::Process(_) => match (word.text[1..].parse::<usize>(), self.size) {
                (Ok(number), Some(size)) if number == size && size > 1 => {
                    Operand::plain("last(proc)".to_owned())
                }
                (Ok(number), Some(size)) if (1..=size).contains(&number) => {
                    Operand::plain(format!(
                        "{}first(proc){}",
                        "next(".repeat(number - 1),
                        ")".repeat(number - 1)
                    ))
                }
                _ => {
                    return self.refuse(
                        format!("there is no process `{}`", excerpt(word.text)),
                        word,
                        "here",
                        "`number_procs N` gives the processes `#1` to `#N`",
                    );
                }
            },
            Term::Name(_) if let Some(operand) = self.in_scope(word.text) => operand.clone(),
            Term::Name(_) if matches!(word.text, "True" | "False") => Operand {
                truth: Some(word.text == "True"),
                ..Operand::plain(word.text.to_lowercase())
            },
            Term::Name(_) if self.values.contains(&word.text) => {
                Operand::plain(quote(word.text).into_owned())
            }
            Term::Name(_)
                if let Some(variable) = variable.filter(|variable| variable.dimensions == 0) =>
            {
                Operand {
                    outside: self
                        .may_be_outside(variable)
                        .then(|| self.outside_name(word.text)),
                    ..Operand::plain(quote(word.text).into_owned())
                }
            }
            Term::Element(_, indices)
                if variable.is_some_and(|variable| variable.dimensions == indices.len()) =>
            {
                let indices = indices
                    .iter()
                    .map(|index| self.index(index))
                    .collect::<Converted<Vec<_>>>()?;
                Operand::plain(match &indices[..] {
                    [process] => format!("{process}.{}", quote(word.text)),
                    _ => format!("{}[{}]", quote(word.text), indices.join(", ")),
                })
            }
            _ if variable.is_some() => {
                return self.refuse(
                    format!("`{}` has the wrong number of indices", excerpt(word.text)),
                    word,
                    "here",
                    "an array takes one process for each `proc` in its declaration, and a `var` none",
                );
            }
            _ => {
                let known = self
                    .scope
                    .iter()
                    .map(|(name, _)| *name)
                    .chain(self.variables.keys().copied())
                    .chain(self.values.iter().copied());
                let problem = Problem::error(
                    format!("unknown name `{}`", excerpt(word.text)),
                    self.span(word),
                    "no variable, value or parameter has this name",
                );
                return Err(Box::new(problem.suggest(
                    word.text,
                    known,
                    "declare it, or make it a parameter",
                )));
            }
        })
    }

    /// Whether a term is sure to name one of the processes.
    pub(super) fn is_process(&self, term: &Term) -> bool {
        self.term(term).is_ok_and(|process| match self.takes_part {
            Some(_) => self.bound.iter().any(|name| quote(name) == process.text),
            None => process.outside.is_none(),
        })
    }

    fn index(&self, index: &Term) -> Converted<String> {
        let process = self.term(index)?;
        if self.is_process(index) {
            return Ok(process.text);
        }
        self.refuse(
            format!("`{}` cannot be an index", excerpt(index.word().text)),
            index.word(),
            "it may name none of the processes",
            "index by a parameter, and require that the parameter equals it",
        )
    }

    pub(super) fn formula(&mut self, formula: &'a Formula<'a>) -> Converted<Text> {
        self.nested(|this| this.form(formula))
    }

    pub(super) fn formulas(&mut self, formulas: &'a [Formula<'a>]) -> Converted<Vec<Text>> {
        formulas.iter().map(|part| self.formula(part)).collect()
    }

    /// The whole formula of an `unsafe` or an `invariant`. The variables of an `exists` that opens
    /// it join the parameters: they differ from the others, and `forall_other` leaves them out.
    pub(super) fn opening(&mut self, formula: &'a Formula<'a>) -> Converted<Text> {
        self.nested(|this| match formula {
            Formula::Call(name, arguments) => this.call(*name, arguments.as_deref(), Self::opening),
            Formula::Quantified {
                quantifier,
                variables,
                body,
            } if !quantifier.is_universal => {
                let others = Quantifier {
                    skips_parameters: true,
                    ..*quantifier
                };
                this.quantified(others, variables, |this| {
                    this.parameter_count += variables.len();
                    this.opening(body)
                })
            }
            _ => this.form(formula),
        })
    }

    fn nested(&mut self, convert: impl FnOnce(&mut Self) -> Converted<Text>) -> Converted<Text> {
        self.depth += 1;
        let text = with_stack(|| convert(self));
        self.depth -= 1;
        text
    }

    fn form(&mut self, formula: &'a Formula<'a>) -> Converted<Text> {
        Ok(match formula {
            Formula::Truth(truth) => Text::new(Level::Atom, truth.to_string()),
            Formula::And(parts) => Text::joined(self.formulas(parts)?, Level::And),
            Formula::Or(parts) => Text::joined(self.formulas(parts)?, Level::Or),
            Formula::Not(operand) => self.formula(operand)?.negated(),
            Formula::Implies(sides) => self.formula(&sides[0])?.implies(self.formula(&sides[1])?),
            Formula::Iff(sides) => Text::new(
                Level::Comparison,
                format!(
                    "{} == {}",
                    self.formula(&sides[0])?.at(Level::Atom),
                    self.formula(&sides[1])?.at(Level::Atom)
                ),
            ),
            Formula::If(parts) => Text::choice([
                self.formula(&parts[0])?,
                self.formula(&parts[1])?,
                self.formula(&parts[2])?,
            ]),
            Formula::Atom(relation, sides) => self.atom(*relation, sides)?,
            Formula::Call(name, arguments) => {
                self.call(*name, arguments.as_deref(), Self::formula)?
            }
            Formula::Quantified {
                quantifier,
                variables,
                body,
            } => self.quantified(*quantifier, variables, |this| this.formula(body))?,
        })
    }

    fn atom(&mut self, relation: Relation, [left, right]: &[Term; 2]) -> Converted<Text> {
        let (left, right) = (self.term(left)?, self.term(right)?);
        let sign = match relation {
            Relation::Order(sign) if left.outside.is_some() || right.outside.is_some() => {
                return self.refuse(
                    "the order of a `proc` variable is not modelled".to_owned(),
                    sign,
                    "it may name none of the processes",
                    "compare a parameter that equals it",
                );
            }
            Relation::Order(sign) => sign.text,
            Relation::Equal => "==",
            Relation::Different => "!=",
        };
        let wants_same = matches!(relation, Relation::Equal);
        Ok(match (&left.outside, &right.outside, right.truth) {
            (Some(one), Some(other), _) => {
                self.compares_pointers = true;
                let same = Text::new(
                    Level::And,
                    format!(
                        "{0} == {1} && ({0} != none || {one} == {other})",
                        left.text, right.text
                    ),
                );
                if wants_same { same } else { same.negated() }
            }
            (.., Some(truth)) if !matches!(relation, Relation::Order(_)) => {
                let variable = Text::new(Level::Atom, left.text);
                if truth == wants_same {
                    variable
                } else {
                    variable.negated()
                }
            }
            _ => Text::new(
                Level::Comparison,
                format!("{} {sign} {}", left.text, right.text),
            ),
        })
    }

    /// A predicate is a macro. A call means the latest definition before it, and the body sees the
    /// caller's names. Cubicle refuses a call before every definition; here it means the next one.
    fn call(
        &mut self,
        name: Word<'a>,
        arguments: Option<&[Term]>,
        convert: fn(&mut Self, &'a Formula<'a>) -> Converted<Text>,
    ) -> Converted<Text> {
        let arguments = arguments.unwrap_or_default();
        let mut fitting = self.predicates.iter().copied().filter(|predicate| {
            predicate.name.text == name.text && predicate.parameters.len() == arguments.len()
        });
        let earlier = fitting
            .clone()
            .rfind(|predicate| predicate.end <= name.start);
        let Some(predicate) = earlier.or_else(|| fitting.next()) else {
            return self.refuse(
                format!(
                    "no predicate `{}` has {} parameters",
                    excerpt(name.text),
                    arguments.len()
                ),
                name,
                "called here",
                "check its name and its arguments",
            );
        };
        let too_large = |this: &Self| {
            this.refuse(
                format!(
                    "the predicate `{}` is too large to write out",
                    excerpt(name.text)
                ),
                name,
                "called here",
                "a predicate cannot call itself; nest fewer of them",
            )
        };
        if self.depth > MAX_DEPTH || self.budget.step().is_err() {
            return too_large(self);
        }
        let bindings: Vec<(&str, Operand)> = (predicate.parameters.iter().zip(arguments))
            .map(|(parameter, argument)| Ok((parameter.text, self.term(argument)?)))
            .collect::<Converted<_>>()?;
        let outer = self.scope.len();
        self.scope.extend(bindings);
        let body = convert(self, &predicate.body)?;
        self.scope.truncate(outer);
        if body.text.len() > MAX_BYTES {
            too_large(self)
        } else {
            Ok(body)
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[Word<'a>],
        body: impl FnOnce(&mut Self) -> Converted<Text>,
    ) -> Converted<Text> {
        let skipped = if quantifier.skips_parameters {
            self.parameter_count
        } else {
            0
        };
        let mut distinct: Vec<String> = self.bound[..skipped]
            .iter()
            .map(|name| quote(name).into_owned())
            .collect();
        let names = self.bind(variables);
        distinct.extend_from_slice(&names);
        let (conditions, body) = (self.distinct_processes(&distinct, skipped), body(self)?);
        self.unbind(variables.len());
        Ok(Text::quantified(
            quantifier.is_universal,
            &format!("{} in proc", names.join(", ")),
            conditions,
            body,
        ))
    }
}
