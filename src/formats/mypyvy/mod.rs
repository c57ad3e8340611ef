//! mypyvy's models, written as protocols. A sort is a role, and a relation, a constant or a function is a
//! shared variable. Definitions and derived relations are written out where they are used.

mod derived;
pub mod infinite;
mod old_arguments;
mod resolve;
pub mod syntax;
mod term;
mod transition;

use super::Conversion;
use super::reading::{Converted, Word, wrapped};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, SourceId, Stretch, excerpt};
use derived::Formulas;
use indexmap::{IndexMap, IndexSet};
use resolve::{Inferred, Scope};
use rustc_hash::FxHashSet;
use syntax::{Binder, Declaration, Form, Formula};
use term::Term;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    Int,
    Declared(usize),
}

struct Symbol<'a> {
    word: Word<'a>,
    /// Its name in the protocol.
    text: String,
    domain: Vec<Sort>,
    range: Sort,
    is_mutable: bool,
    /// Whether it is a derived relation, which every transition may change.
    is_derived: bool,
    /// The truth value or the number that `init` gives it everywhere.
    initial: Option<Term>,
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
    /// The transitions and the named claims, which stand for their formulas where no global has the name.
    labelled: IndexMap<&'a str, Global<'a>>,
    dialect: Dialect,
    axioms: Vec<&'a Formula<'a>>,
    variables: Vec<Variable<'a>>,
    /// Those of the present declaration.
    local_names: FxHashSet<String>,
    /// While a transition's own formula is read: the symbols that it lists in `modifies`.
    modified: Option<Vec<usize>>,
    parts: usize,
}

/// How a transition tells its two states apart.
#[derive(Clone, Copy, Default, PartialEq)]
enum Dialect {
    /// A plain name reads the first, and `new(E)` the second.
    #[default]
    New,
    /// A plain name reads the second, and `old(E)` the first.
    Old,
}

impl Dialect {
    /// A file that marks neither state is in the older dialect too. In the newer it could say nothing of what it modifies.
    fn of(declarations: &[Declaration]) -> Dialect {
        let parts =
            || (declarations.iter().filter_map(Declaration::formula)).flat_map(Formula::parts);
        let says = |word: &str| {
            parts().any(|part| matches!(&part.form, Form::Apply(name, arguments) if name.text == word && arguments.len() == 1))
        };
        let has_primes = parts().any(|part| matches!(part.form, Form::New(_) | Form::Primed(..)));
        match says("old") || !(says("new") || has_primes) {
            true => Dialect::Old,
            false => Dialect::New,
        }
    }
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
    let formulas = Formulas::of(&declarations);
    declarations
        .iter()
        .try_for_each(|declaration| converter.declare(declaration, &formulas))?;
    if !converter.globals.contains_key("old") {
        converter.dialect = Dialect::of(&declarations);
    }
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
            (None, "int") => Ok(Sort::Int),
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
            Sort::Int => "int".to_owned(),
            Sort::Declared(index) => quote(self.sorts[index]).into_owned(),
        }
    }

    fn add_symbol(
        &mut self,
        name: Word<'a>,
        domain: &[Word],
        range: Option<Word>,
        is_mutable: bool,
    ) -> Converted<usize> {
        self.symbols.push(Symbol {
            word: name,
            text: quote(name.text).into_owned(),
            domain: domain
                .iter()
                .map(|&sort| self.sort(sort))
                .collect::<Converted<_>>()?,
            range: range.map_or(Ok(Sort::Bool), |sort| self.sort(sort))?,
            is_mutable,
            is_derived: false,
            initial: None,
        });
        Ok(self.symbols.len() - 1)
    }

    fn label(&mut self, name: Word<'a>, parameters: &[Binder<'a>], body: &'a Formula<'a>) {
        let parameters = parameters.to_vec();
        (self.labelled.entry(name.text)).or_insert(Global::Definition {
            parameters,
            body,
            is_derived: false,
        });
    }

    fn declare(
        &mut self,
        declaration: &'a Declaration<'a>,
        formulas: &Formulas<'a>,
    ) -> Converted<()> {
        let (name, global) = match declaration {
            Declaration::Symbol {
                is_mutable,
                name,
                domain,
                range,
            } => (
                name,
                Global::Symbol(self.add_symbol(*name, domain, *range, *is_mutable)?),
            ),
            Declaration::Derived {
                name,
                domain,
                formula,
            } => match formulas.definition(*name, domain, formula) {
                Some(definition) => (name, definition),
                None => {
                    let symbol = self.add_symbol(*name, domain, None, true)?;
                    self.symbols[symbol].is_derived = true;
                    self.axioms.push(formula);
                    (name, Global::Symbol(symbol))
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
            Declaration::Transition {
                name,
                parameters,
                formula,
                ..
            } => {
                self.label(*name, parameters, formula);
                return Ok(());
            }
            Declaration::Claim {
                name: Some(name),
                formula,
                ..
            } => {
                self.label(*name, &[], formula);
                return Ok(());
            }
            Declaration::Sort(_) | Declaration::Init(_) | Declaration::Claim { .. } => {
                return Ok(());
            }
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
            initial.as_ref().map_or(String::new(), |value| format!(
                " = {}",
                self.text(value).text
            ))
        )
    }

    /// Takes a demand for an initial value, if it says that a symbol is the same everywhere.
    fn take_as_initial(&mut self, demand: &Term, variables: &[usize]) -> bool {
        let (cell, value) = match demand {
            Term::Quantified {
                is_universal: true,
                variables,
                body,
            } => return self.take_as_initial(body, variables),
            Term::Not(cell) => (&**cell, Term::Truth(false)),
            Term::Equal(sides) if let [cell, number @ Term::Number(_)] = &**sides => {
                (cell, number.clone())
            }
            cell => (cell, Term::Truth(true)),
        };
        let Term::Apply {
            symbol, arguments, ..
        } = cell
        else {
            return false;
        };
        arguments.len() == variables.len()
            && variables
                .iter()
                .all(|&variable| arguments.contains(&Term::Variable(variable)))
            && *self.symbols[*symbol].initial.get_or_insert(value.clone()) == value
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
            conjuncts.retain(|conjunct| !self.take_as_initial(conjunct, &[]));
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
