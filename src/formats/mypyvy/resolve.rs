//! Resolving the names of a formula, and inferring the sorts of its variables by unification.

use super::derived::is_in_capitals;
use super::syntax::{Binder, Form, Formula};
use super::term::Term;
use super::{Converter, Dialect, Global, Sort, Variable};
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Word};
use crate::syntax::{Problem, excerpt, takes_arguments};

/// How many parts the formulas of a file may have, and how deep its definitions may go, once those are written out.
const MAX_PARTS: usize = 1_000_000;
const MAX_EXPANSIONS: usize = 16;

/// A sort, or that of a variable.
#[derive(Clone, Copy)]
pub(super) enum Inferred {
    Known(Sort),
    SameAs(usize),
}

/// The names of one declaration.
#[derive(Default)]
pub(super) struct Scope<'a> {
    locals: Vec<(&'a str, Term, Inferred)>,
    /// The free names in capitals so far.
    pub implicit: Vec<usize>,
    pub is_new: bool,
    pub has_two_states: bool,
    expansions: usize,
}

impl Scope<'_> {
    /// One that reads a first state, or the second of two.
    pub fn of_states(has_two_states: bool, is_new: bool) -> Self {
        Scope {
            has_two_states,
            is_new,
            ..Scope::default()
        }
    }
}

impl<'a> Converter<'a> {
    fn root(&self, mut inferred: Inferred) -> Inferred {
        while let Inferred::SameAs(variable) = inferred
            && let Some(next) = self.variables[variable].sort
        {
            inferred = next;
        }
        inferred
    }

    pub(super) fn sort_of(&self, variable: usize) -> Sort {
        if let Inferred::Known(sort) = self.root(Inferred::SameAs(variable)) {
            sort
        } else {
            Sort::Bool
        }
    }

    fn unify(&mut self, found: Inferred, wanted: Inferred, word: Word) -> Converted<()> {
        match (self.root(found), self.root(wanted)) {
            (Inferred::Known(found), Inferred::Known(wanted)) if found != wanted => {
                return self.refuse(
                    format!("expected a `{}`", self.sort_text(wanted)),
                    word,
                    &format!("this is a `{}`", self.sort_text(found)),
                    "check the order of the arguments",
                );
            }
            (Inferred::SameAs(one), Inferred::SameAs(other)) if one == other => {}
            (Inferred::SameAs(variable), other) | (other, Inferred::SameAs(variable)) => {
                self.variables[variable].sort = Some(other)
            }
            _ => {}
        }
        Ok(())
    }

    /// Its name differs from those of the others of its declaration, and from the file's own.
    pub(super) fn variable(&mut self, word: Word<'a>, sort: Option<Sort>) -> usize {
        let numbered = (2..).map(|number| format!("{}_{number}", word.text));
        let name = std::iter::once(word.text.to_owned())
            .chain(numbered)
            .find(|name| !self.is_global(name) && self.local_names.insert(name.clone()));
        self.variables.push(Variable {
            name: name.unwrap_or_default(),
            word,
            sort: sort.map(Inferred::Known),
        });
        self.variables.len() - 1
    }

    pub(super) fn bind(
        &mut self,
        binders: &[Binder<'a>],
        scope: &mut Scope<'a>,
    ) -> Converted<Vec<usize>> {
        let mut variables = Vec::new();
        for Binder { name, sort } in binders {
            let sort = sort.map(|sort| self.sort(sort)).transpose()?;
            let variable = self.variable(*name, sort);
            scope.locals.push((
                name.text,
                Term::Variable(variable),
                Inferred::SameAs(variable),
            ));
            variables.push(variable);
        }
        Ok(variables)
    }

    /// The conjuncts of a whole formula, whose free names in capitals are universal. `first` is its first variable.
    pub(super) fn closed(
        &mut self,
        formula: &'a Formula<'a>,
        scope: &mut Scope<'a>,
        first: usize,
    ) -> Converted<Vec<Term>> {
        let body = self.of_sort(formula, Sort::Bool, scope)?;
        match (first..self.variables.len())
            .find(|&variable| matches!(self.root(Inferred::SameAs(variable)), Inferred::SameAs(_)))
        {
            Some(unknown) => self.refuse(
                "the sort of this variable cannot be inferred".to_owned(),
                self.variables[unknown].word,
                "of which sort?",
                "give it, as in `forall X: node. …`",
            ),
            None => Ok(body.conjuncts(&scope.implicit)),
        }
    }

    fn of_sort(
        &mut self,
        formula: &'a Formula<'a>,
        sort: Sort,
        scope: &mut Scope<'a>,
    ) -> Converted<Term> {
        let (term, found) = self.resolve(formula, scope)?;
        self.unify(found, Inferred::Known(sort), formula.word)
            .map(|()| term)
    }

    fn numbers(
        &mut self,
        operands: &'a [Formula<'a>],
        scope: &mut Scope<'a>,
    ) -> Converted<Vec<Term>> {
        operands
            .iter()
            .map(|operand| self.of_sort(operand, Sort::Int, scope))
            .collect()
    }

    /// Some terms of one sort.
    fn alike(
        &mut self,
        formulas: &'a [Formula<'a>],
        scope: &mut Scope<'a>,
    ) -> Converted<(Vec<Term>, Inferred)> {
        let (mut terms, mut sort) = (Vec::new(), None);
        for formula in formulas {
            let (term, found) = self.resolve(formula, scope)?;
            self.unify(found, *sort.get_or_insert(found), formula.word)?;
            terms.push(term);
        }
        Ok((terms, sort.unwrap_or(Inferred::Known(Sort::Bool))))
    }

    fn grow(&mut self, parts: usize, word: Word) -> Converted<()> {
        self.parts += parts;
        if self.parts > MAX_PARTS {
            return self.refuse(
                format!("the limit of {MAX_PARTS} parts in a file was passed"),
                word,
                "while writing this out",
                "nest fewer definitions",
            );
        }
        Ok(())
    }

    /// Reads something in the other of a transition's states, as `new` does in its dialect, and `old` in its own.
    fn in_other_state<T>(
        &mut self,
        (word, dialect): (Word, Dialect),
        scope: &mut Scope<'a>,
        work: impl FnOnce(&mut Self, &mut Scope<'a>) -> Converted<T>,
    ) -> Converted<T> {
        let (state, keyword) = match dialect {
            Dialect::New => ("next", "new"),
            Dialect::Old => ("earlier", "old"),
        };
        if dialect != self.dialect {
            let help =
                "with `old`, a plain name reads the next state already; use just one of the two";
            return self.refuse(
                "this file has both `old` and `new`".to_owned(),
                word,
                "this reads the next state",
                help,
            );
        } else if !scope.has_two_states || scope.is_new == (dialect == Dialect::New) {
            let help = format!("`{keyword}` can stand once, in a transition");
            return self.refuse(
                format!("there is no {state} state here"),
                word,
                "this reads one",
                &help,
            );
        }
        scope.is_new ^= true;
        let result = work(self, scope);
        scope.is_new ^= true;
        result
    }

    fn resolve(
        &mut self,
        formula: &'a Formula<'a>,
        scope: &mut Scope<'a>,
    ) -> Converted<(Term, Inferred)> {
        self.grow(1, formula.word)?;
        with_stack(|| {
            let mut truths = |parts: &'a [Formula<'a>]| {
                parts
                    .iter()
                    .map(|part| self.of_sort(part, Sort::Bool, scope))
                    .collect::<Converted<Vec<_>>>()
            };
            let pair = |mut terms: Vec<Term>| Box::new([terms.remove(0), terms.remove(0)]);
            let term = match &formula.form {
                Form::Not(operand) => {
                    Term::Not(Box::new(truths(std::slice::from_ref(operand))?.remove(0)))
                }
                Form::And(parts) => Term::And(truths(parts)?),
                Form::Or(parts) => Term::Or(truths(parts)?),
                Form::Implies(sides) => Term::Implies(pair(truths(&sides[..])?)),
                Form::Equal(sides) => Term::Equal(pair(self.alike(&sides[..], scope)?.0)),
                Form::Number(digits) => {
                    return Ok((
                        Term::Number(digits.text.to_owned()),
                        Inferred::Known(Sort::Int),
                    ));
                }
                Form::Calculation(signs, operands) => {
                    let signs = signs.iter().map(|sign| sign.text.to_owned()).collect();
                    return Ok((
                        Term::Calculation(signs, self.numbers(operands, scope)?),
                        Inferred::Known(Sort::Int),
                    ));
                }
                Form::Order(sign, sides) => {
                    Term::Order(sign.text.to_owned(), pair(self.numbers(&sides[..], scope)?))
                }
                Form::If(parts) => {
                    let condition = truths(&parts[..1])?.remove(0);
                    let (mut branches, sort) = self.alike(&parts[1..], scope)?;
                    return Ok((
                        Term::If(Box::new([
                            condition,
                            branches.remove(0),
                            branches.remove(0),
                        ])),
                        sort,
                    ));
                }
                Form::Let(name, parts) => {
                    let (value, sort) = self.resolve(&parts[0], scope)?;
                    scope.locals.push((name.text, value, sort));
                    let body = self.resolve(&parts[1], scope);
                    scope.locals.pop();
                    return body;
                }
                Form::Quantified {
                    is_universal,
                    variables,
                    body,
                } => {
                    let (outer, variables) = (scope.locals.len(), self.bind(variables, scope)?);
                    let body = Box::new(self.of_sort(body, Sort::Bool, scope)?);
                    scope.locals.truncate(outer);
                    Term::Quantified {
                        is_universal: *is_universal,
                        variables,
                        body,
                    }
                }
                Form::New(operand) => {
                    return self.in_other_state(
                        (formula.word, Dialect::New),
                        scope,
                        |this, scope| this.resolve(operand, scope),
                    );
                }
                Form::Apply(name, arguments) if name.text == "new" && arguments.len() == 1 => {
                    return self.in_other_state((*name, Dialect::New), scope, |this, scope| {
                        this.resolve(&arguments[0], scope)
                    });
                }
                Form::Apply(name, arguments)
                    if name.text == "old"
                        && arguments.len() == 1
                        && self.dialect == Dialect::Old =>
                {
                    return self.in_other_state((*name, Dialect::Old), scope, |this, scope| {
                        this.resolve(&arguments[0], scope)
                    });
                }
                Form::Apply(name, arguments)
                    if name.text == "distinct" && !self.is_global(name.text) =>
                {
                    let terms = self.alike(arguments, scope)?.0;
                    self.grow(
                        terms.len() * terms.iter().map(Term::size).sum::<usize>(),
                        *name,
                    )?;
                    Term::And(
                        itertools::Itertools::array_combinations(terms.into_iter())
                            .map(|pair| Term::Not(Box::new(Term::Equal(Box::new(pair)))))
                            .collect(),
                    )
                }
                Form::Apply(name, arguments) | Form::Primed(name, arguments) => {
                    let arguments = arguments
                        .iter()
                        .map(|argument| {
                            self.resolve(argument, scope)
                                .map(|(term, sort)| (term, sort, argument.word))
                        })
                        .collect::<Converted<_>>()?;
                    return match formula.form {
                        Form::Primed(..) => {
                            self.in_other_state((*name, Dialect::New), scope, |this, scope| {
                                this.apply(*name, arguments, scope)
                            })
                        }
                        _ => self.apply(*name, arguments, scope),
                    };
                }
            };
            Ok((term, Inferred::Known(Sort::Bool)))
        })
    }

    /// A name that is none of the file's own.
    fn undeclared(
        &mut self,
        name: Word<'a>,
        has_arguments: bool,
        scope: &mut Scope<'a>,
    ) -> Converted<(Term, Inferred)> {
        match name.text {
            "true" | "false" if !has_arguments => Ok((
                Term::Truth(name.text == "true"),
                Inferred::Known(Sort::Bool),
            )),
            _ if is_in_capitals(name.text) && !has_arguments => {
                let known = scope
                    .implicit
                    .iter()
                    .copied()
                    .find(|&variable| self.variables[variable].word.text == name.text);
                let variable = known.unwrap_or_else(|| self.variable(name, None));
                scope.implicit.extend(known.is_none().then_some(variable));
                Ok((Term::Variable(variable), Inferred::SameAs(variable)))
            }
            _ => {
                let problem = Problem::error(
                    format!("unknown name `{}`", excerpt(name.text)),
                    name.span(self.source),
                    "it is not declared",
                );
                Err(Box::new(problem.suggest(
                    name.text,
                    self.globals.keys().copied(),
                    "only a name in capitals is a variable by itself",
                )))
            }
        }
    }

    /// Whether a symbol is mutable, and the transition that is being read does not modify it. In the older dialect it is
    /// usual to read such a one in the second state.
    fn is_left_alone(&self, symbol: usize) -> bool {
        let is_unlisted = |modified: &Vec<usize>| !modified.contains(&symbol);
        self.dialect == Dialect::New
            && self.symbols[symbol].is_mutable
            && self.modified.as_ref().is_some_and(is_unlisted)
    }

    fn apply(
        &mut self,
        name: Word<'a>,
        arguments: Vec<(Term, Inferred, Word)>,
        scope: &mut Scope<'a>,
    ) -> Converted<(Term, Inferred)> {
        if let Some((_, term, sort)) = scope
            .locals
            .iter()
            .rfind(|local| local.0 == name.text)
            .filter(|_| arguments.is_empty())
        {
            return self.grow(term.size(), name).map(|()| (term.clone(), *sort));
        }
        // A label in capitals does not hide a variable.
        let labelled = self
            .labelled
            .get(name.text)
            .filter(|_| !is_in_capitals(name.text) || !arguments.is_empty());
        let Some(global) = self.globals.get(name.text).or(labelled).cloned() else {
            return self.undeclared(name, !arguments.is_empty(), scope);
        };
        let wanted = match &global {
            Global::Symbol(symbol) => self.symbols[*symbol]
                .domain
                .iter()
                .copied()
                .map(Some)
                .collect(),
            Global::Definition { parameters, .. } => parameters
                .iter()
                .map(|parameter| parameter.sort.map(|sort| self.sort(sort)).transpose())
                .collect::<Converted<Vec<_>>>()?,
        };
        if wanted.len() != arguments.len() {
            return self.refuse(
                takes_arguments(&format!("`{}`", excerpt(name.text)), wanted.len()),
                name,
                &format!("given {}", arguments.len()),
                "see its declaration",
            );
        }
        for ((_, found, word), sort) in arguments.iter().zip(wanted) {
            self.unify(*found, sort.map_or(*found, Inferred::Known), *word)?;
        }
        match global {
            Global::Symbol(symbol) if scope.is_new && self.is_left_alone(symbol) => self.refuse(
                format!(
                    "`{}` is read in the next state, and is not in `modifies`",
                    excerpt(name.text)
                ),
                name,
                "it cannot change",
                "add it to `modifies`, or read it outside `new`",
            ),
            Global::Symbol(symbol) => Ok((
                Term::Apply {
                    symbol,
                    is_new: scope.is_new,
                    arguments: arguments.into_iter().map(|argument| argument.0).collect(),
                },
                Inferred::Known(self.symbols[symbol].range),
            )),
            Global::Definition { .. } if scope.expansions == MAX_EXPANSIONS => self.refuse(
                "this definition calls itself, or goes too deep".to_owned(),
                name,
                "called here",
                "each call is written out",
            ),
            Global::Definition {
                parameters,
                body,
                is_derived,
            } => {
                let locals = parameters
                    .iter()
                    .zip(arguments)
                    .map(|(parameter, (term, sort, _))| (parameter.name.text, term, sort))
                    .collect();
                let inner = &mut Scope {
                    locals,
                    implicit: Vec::new(),
                    expansions: scope.expansions + 1,
                    ..*scope
                };
                // A derived relation has a next value, whichever of the symbols in it change.
                let modified = self.modified.take_if(|_| is_derived);
                let body = self.of_sort(body, Sort::Bool, inner)?;
                self.modified = self.modified.take().or(modified);
                Ok((
                    Term::And(body.conjuncts(&inner.implicit)),
                    Inferred::Known(Sort::Bool),
                ))
            }
        }
    }
}
