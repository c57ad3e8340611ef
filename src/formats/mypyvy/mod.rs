//! mypyvy's models, written as protocols. A sort is a role, and a relation, a constant or a function is a
//! shared variable. Definitions and derived relations are written out where they are used.

mod resolve;
pub mod syntax;
mod term;
mod transition;

use super::Conversion;
use super::reading::{Converted, Word, wrapped};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, SourceId, Stretch, excerpt};
use indexmap::{IndexMap, IndexSet};
use resolve::{Inferred, Scope};
use rustc_hash::FxHashSet;
use syntax::{Binder, Declaration, Form, Formula};
use term::Term;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    Declared(usize),
}

struct Symbol<'a> {
    word: Word<'a>,
    /// Its name in the protocol.
    text: String,
    domain: Vec<Sort>,
    range: Sort,
    is_mutable: bool,
    /// The truth value that `init` gives it everywhere.
    initial: Option<bool>,
}

struct Variable<'a> {
    name: String,
    word: Word<'a>,
    sort: Option<Inferred>,
}

#[derive(Clone)]
enum Global<'a> {
    Symbol(usize),
    Definition {
        parameters: Vec<Binder<'a>>,
        body: &'a Formula<'a>,
        is_derived: bool,
    },
}

#[derive(Default)]
struct Converter<'a> {
    source: SourceId,
    sorts: IndexSet<&'a str>,
    symbols: Vec<Symbol<'a>>,
    globals: IndexMap<&'a str, Global<'a>>,
    axioms: Vec<&'a Formula<'a>>,
    variables: Vec<Variable<'a>>,
    /// Those of the present declaration.
    local_names: FxHashSet<String>,
    /// While a transition's own formula is read: the symbols that it lists in `modifies`.
    modified: Option<Vec<usize>>,
    parts: usize,
}

/// The parameters and the body of `r(X, Y) <-> BODY`.
fn defined_by<'a>(name: Word, domain: &[Word<'a>], formula: &'a Formula<'a>) -> Option<Global<'a>> {
    let sides = match &formula.form {
        Form::Quantified {
            is_universal: true,
            variables,
            body,
        } if variables.len() == domain.len() => return defined_by(name, domain, body),
        Form::Equal(sides) => sides,
        _ => return None,
    };
    let Form::Apply(head, arguments) = &sides[0].form else {
        return None;
    };
    let parameter = |(argument, &sort): (&Formula<'a>, &Word<'a>)| match &argument.form {
        Form::Apply(name, inner)
            if inner.is_empty()
                && name
                    .text
                    .starts_with(|letter: char| letter.is_ascii_uppercase()) =>
        {
            Some(Binder {
                name: *name,
                sort: Some(sort),
            })
        }
        _ => None,
    };
    let parameters: Vec<Binder> = arguments
        .iter()
        .zip(domain)
        .map(parameter)
        .collect::<Option<_>>()?;
    let is_definition = head.text == name.text
        && arguments.len() == domain.len()
        && itertools::Itertools::all_unique(
            &mut parameters.iter().map(|parameter| parameter.name.text),
        );
    is_definition.then(|| Global::Definition {
        parameters,
        body: &sides[1],
        is_derived: true,
    })
}

pub fn read(source: SourceId, text: &str, name: &str) -> Converted<Conversion> {
    let declarations = syntax::parse(source, text)?;
    let mut converter = Converter {
        source,
        ..Converter::default()
    };
    let mut lines = Vec::new();
    for declaration in &declarations {
        if let Declaration::Sort(sort) = declaration {
            converter.sorts.insert(sort.text);
            lines.push((*sort, format!("  process {} {{ }}", quote(sort.text))));
        }
    }
    declarations
        .iter()
        .try_for_each(|declaration| converter.declare(declaration))?;
    declarations
        .iter()
        .try_for_each(|declaration| converter.note_constraint(declaration))?;
    let (mut items, mut claims) = (Vec::new(), 0);
    for declaration in &declarations {
        converter.local_names.clear();
        items.extend(converter.item(declaration, &mut claims)?);
    }
    lines.extend(
        converter
            .symbols
            .iter()
            .map(|symbol| (symbol.word, converter.shared(symbol))),
    );
    lines.extend(items);
    let name = crate::syntax::quote(name);
    let top = lines
        .first()
        .map_or(Word { text: "", start: 0 }, |line| line.0);
    lines.insert(
        0,
        (
            top,
            format!("/// Converted from a model in mypyvy.\nprotocol {name} {{"),
        ),
    );
    lines.push((
        top,
        if claims == 0 {
            "}".to_owned()
        } else {
            format!("}}\n\nprove on {name};")
        },
    ));
    let mut out = Conversion {
        notation: super::lemmas::Notation::Mypyvy,
        ..Conversion::default()
    };
    for (word, line) in lines {
        out.places.push(Stretch {
            start: out.text.len(),
            original: word.span(source),
        });
        out.text.extend([&line, "\n"]);
    }
    Ok(out)
}

impl<'a> Converter<'a> {
    fn refuse<T>(&self, message: String, word: Word, label: &str, help: &str) -> Converted<T> {
        Err(Box::new(
            Problem::error(message, word.span(self.source), label).help(help),
        ))
    }

    fn is_global(&self, name: &str) -> bool {
        self.globals.contains_key(name) || self.sorts.contains(name)
    }

    fn sort(&self, word: Word) -> Converted<Sort> {
        match (self.sorts.get_index_of(word.text), word.text) {
            (Some(index), _) => Ok(Sort::Declared(index)),
            (None, "bool") => Ok(Sort::Bool),
            (None, "int") => self.refuse(
                "the sort `int` is not read".to_owned(),
                word,
                "it has infinitely many values",
                "use a sort with an order",
            ),
            _ => {
                let problem = Problem::error(
                    format!("unknown sort `{}`", excerpt(word.text)),
                    word.span(self.source),
                    "it is not declared",
                );
                Err(Box::new(problem.suggest(
                    word.text,
                    self.sorts.iter().copied(),
                    "declare it with `sort NAME`",
                )))
            }
        }
    }

    fn sort_text(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "bool".to_owned(),
            Sort::Declared(index) => quote(self.sorts[index]).into_owned(),
        }
    }

    fn declare(&mut self, declaration: &'a Declaration<'a>) -> Converted<()> {
        let (name, global) = match declaration {
            Declaration::Symbol {
                is_mutable,
                name,
                domain,
                range,
            } => {
                let domain = domain
                    .iter()
                    .map(|&sort| self.sort(sort))
                    .collect::<Converted<_>>()?;
                let range = range.map_or(Ok(Sort::Bool), |sort| self.sort(sort))?;
                self.symbols.push(Symbol {
                    word: *name,
                    text: quote(name.text).into_owned(),
                    domain,
                    range,
                    is_mutable: *is_mutable,
                    initial: None,
                });
                (name, Global::Symbol(self.symbols.len() - 1))
            }
            Declaration::Derived {
                name,
                domain,
                formula,
            } => match defined_by(*name, domain, formula) {
                Some(definition) => (name, definition),
                None => {
                    return self.refuse(
                        "this derived relation is not read".to_owned(),
                        *name,
                        "its formula does not define it",
                        "write `NAME(X, Y) <-> FORMULA`",
                    );
                }
            },
            Declaration::Definition {
                name,
                parameters,
                body,
            } => (
                name,
                Global::Definition {
                    parameters: parameters.clone(),
                    body,
                    is_derived: false,
                },
            ),
            Declaration::Axiom(formula) => {
                self.axioms.push(formula);
                return Ok(());
            }
            _ => return Ok(()),
        };
        match self.globals.insert(name.text, global) {
            Some(_) => self.refuse(
                format!("`{}` is declared twice", excerpt(name.text)),
                *name,
                "the second time",
                "remove or rename one",
            ),
            None => Ok(()),
        }
    }

    /// The formula of a derived relation holds for all values of its free variables. If its right side has more
    /// of those than the relation, it also says that they make no difference, and so is an axiom as well.
    fn note_constraint(&mut self, declaration: &'a Declaration<'a>) -> Converted<()> {
        if let Declaration::Derived { name, formula, .. } = declaration
            && let Some(Global::Definition {
                parameters, body, ..
            }) = self.globals.get(name.text).cloned()
        {
            let (first, scope) = (self.variables.len(), &mut Scope::default());
            self.bind(&parameters, scope)?;
            self.closed(body, scope, first)?;
            self.axioms
                .extend((!scope.implicit.is_empty()).then_some(formula));
        }
        Ok(())
    }

    fn is_axiom(&self, formula: &Formula<'a>) -> bool {
        self.axioms
            .iter()
            .any(|&axiom| std::ptr::eq(axiom, formula))
    }

    fn shared(
        &self,
        Symbol {
            text,
            domain,
            range,
            initial,
            ..
        }: &Symbol,
    ) -> String {
        let array = if domain.is_empty() {
            String::new()
        } else {
            format!(
                "array[{}] of ",
                Vec::from_iter(domain.iter().map(|&sort| self.sort_text(sort))).join(", ")
            )
        };
        format!(
            "  shared {text}: {array}{}{};",
            self.sort_text(*range),
            initial.map_or(String::new(), |truth| format!(" = {truth}"))
        )
    }

    /// Takes a demand for an initial value, if it says that a relation is the same everywhere.
    fn take_as_initial(&mut self, demand: &Term, variables: &[usize], truth: bool) -> bool {
        match demand {
            Term::Quantified {
                is_universal: true,
                variables,
                body,
            } if truth => self.take_as_initial(body, variables, truth),
            Term::Not(operand) if truth => self.take_as_initial(operand, variables, false),
            Term::Apply {
                symbol, arguments, ..
            } if arguments.len() == variables.len()
                && variables
                    .iter()
                    .all(|&variable| arguments.contains(&Term::Variable(variable))) =>
            {
                *self.symbols[*symbol].initial.get_or_insert(truth) == truth
            }
            _ => false,
        }
    }

    fn item(
        &mut self,
        declaration: &'a Declaration<'a>,
        claims: &mut usize,
    ) -> Converted<Option<(Word<'a>, String)>> {
        let (head, formula) = match declaration {
            Declaration::Transition {
                name,
                parameters,
                modified,
                formula,
            } => {
                return Ok(Some((
                    *name,
                    self.transition(*name, parameters, modified, formula)?,
                )));
            }
            Declaration::Axiom(formula) | Declaration::Init(formula) => {
                ("init".to_owned(), formula)
            }
            Declaration::Derived { formula, .. } if self.is_axiom(formula) => {
                ("init".to_owned(), formula)
            }
            Declaration::Claim {
                keyword,
                name,
                formula,
            } => {
                *claims += 1;
                (
                    format!(
                        "invariant {} =",
                        name.map_or(format!("{}_{claims}", keyword.text), |name| quote(
                            name.text
                        )
                        .into_owned())
                    ),
                    formula,
                )
            }
            _ => return Ok(None),
        };
        let mut conjuncts = self.closed(formula, &mut Scope::default(), self.variables.len())?;
        if let Declaration::Init(_) = declaration {
            conjuncts.retain(|conjunct| !self.take_as_initial(conjunct, &[], true));
        }
        Ok((!conjuncts.is_empty()).then(|| {
            (
                formula.word,
                format!(
                    "  {};",
                    wrapped(
                        &head,
                        conjuncts
                            .iter()
                            .map(|conjunct| self.text(conjunct))
                            .collect()
                    )
                ),
            )
        }))
    }
}
