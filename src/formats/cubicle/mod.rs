//! Cubicle's models, written as protocols with the one role `proc`.
//!
//! Types are left to the protocol's own checker, whose errors are led back to the file.
//!
//! A value of the type `proc` may name none of the processes. For a few `var`s that is `none`, with a
//! number to tell them apart. An array can hold any number of such values, so there the role gets
//! processes that take no part: no quantifier or parameter ranges over them.

mod formula;
mod pointers;
pub mod syntax;
mod transition;

use super::Conversion;
use super::reading::{Converted, Level, Text, wrapped};
use crate::budget::Budget;
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, SourceId, Span, Stretch, excerpt};
use formula::Operand;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use syntax::{Condition, Declaration, Formula, Predicate, Relation, Term, Token, Word};

const REALS: &str = "if the model only orders and adds to it, `int` may do instead";

struct Variable<'a> {
    name: Word<'a>,
    ty: &'a str,
    dimensions: usize,
    initial: Option<String>,
}

struct Converter<'a> {
    source: SourceId,
    budget: &'a Budget,
    /// The number of processes, if the file fixes it.
    size: Option<usize>,
    values: Vec<&'a str>,
    variables: IndexMap<&'a str, Variable<'a>>,
    /// The pointers that never name anything but a process.
    always_processes: FxHashSet<&'a str>,
    /// In the order of the file.
    predicates: Vec<&'a Predicate<'a>>,
    /// What each name in scope stands for, the innermost last.
    scope: Vec<(&'a str, Operand)>,
    /// The names of the processes that the protocol's text has in scope.
    bound: Vec<String>,
    /// How many of those are the parameters of the transition or block.
    parameter_count: usize,
    /// Whether two pointers are compared. Those that name no process must then be told apart.
    compares_pointers: bool,
    /// If some processes may take no part, the name of the variable that says which do.
    takes_part: Option<String>,
    depth: usize,
    out: Conversion,
}

pub fn is_cubicle(text: &str) -> bool {
    let mut tokens = syntax::tokens(text).map(|(_, token, _)| token);
    text.trim_start().starts_with("(*")
        || matches!(
            (tokens.next(), tokens.next()),
            (
                Some(Token::Fixed("number_procs" | "type" | "var" | "array")),
                Some(Token::Name | Token::Number)
            )
        )
}

pub fn read(source: SourceId, text: &str, name: &str, budget: &Budget) -> Converted<Conversion> {
    let declarations = syntax::parse(source, text)?;
    let convert = |compares_pointers| {
        let mut converter = Converter {
            source,
            budget,
            size: None,
            values: vec!["True", "False"],
            variables: IndexMap::new(),
            always_processes: pointers::always_processes(&declarations),
            predicates: Vec::new(),
            scope: Vec::new(),
            bound: Vec::new(),
            parameter_count: 0,
            compares_pointers,
            takes_part: None,
            depth: 0,
            out: Conversion::default(),
        };
        converter.protocol(name, &declarations).map(|()| converter)
    };
    let first = convert(false)?;
    Ok(if first.compares_pointers {
        convert(true)?.out
    } else {
        first.out
    })
}

impl<'a> Converter<'a> {
    fn span(&self, word: Word) -> Span {
        word.span(self.source)
    }

    fn refuse<T>(&self, message: String, word: Word, label: &str, help: &str) -> Converted<T> {
        Err(Box::new(
            Problem::error(message, self.span(word), label).help(help),
        ))
    }

    /// Adds text that stands for a place in the file.
    fn write(&mut self, word: Word, text: &str) {
        self.out.places.push(Stretch {
            start: self.out.text.len(),
            original: self.span(word),
        });
        self.out.text += text;
    }

    fn protocol(&mut self, name: &str, declarations: &'a [Declaration<'a>]) -> Converted<()> {
        let top = Word { text: "", start: 0 };
        self.write(
            top,
            &format!(
                "/// Converted from a model in Cubicle's format.\nprotocol {} {{\n",
                quote(name)
            ),
        );
        for declaration in declarations {
            self.declare(declaration)?;
        }
        let mut demands = Vec::new();
        if let Some(array) = self
            .variables
            .values()
            .find(|variable| variable.ty == "proc" && variable.dimensions > 0)
        {
            if self.size.is_some() {
                let message = format!(
                    "`{}` is an array of processes, in a file with `number_procs`",
                    excerpt(array.name.text)
                );
                return self.refuse(
                    message,
                    array.name,
                    "its values may name other processes than those",
                    "leave out `number_procs`, and give `--at` or `at` the number",
                );
            }
            let flag = self.unused("takes_part");
            demands.push((array.name, format!("exists p in proc: p.{flag}")));
            self.takes_part = Some(flag);
        }
        for declaration in declarations {
            if let Declaration::Init(init) = declaration {
                demands.extend(
                    self.init(init)?
                        .into_iter()
                        .map(|text| (init.keyword, text)),
                );
            }
        }
        for variable in self.variables.values() {
            if self.compares_pointers && self.may_be_outside(variable) {
                let (name, outside) = (variable.name, self.outside_name(variable.name.text));
                let demand = format!("{} == none || {outside} == 0", quote(name.text));
                demands.push((name, demand));
            }
        }
        self.write_variables(top);
        for (keyword, demand) in demands {
            self.write(keyword, &format!("\n  init {demand};"));
        }

        let (mut invariants, mut has_bad_set) = (0, false);
        for declaration in declarations {
            let (name, condition) = match declaration {
                Declaration::Unsafe(condition) => ("unsafe".to_owned(), condition),
                Declaration::Invariant(condition) => {
                    invariants += 1;
                    (format!("invariant_{invariants}"), condition)
                }
                _ => continue,
            };
            let text = self.bad_set(&name, condition)?;
            self.write(condition.keyword, &text);
            has_bad_set = true;
        }
        self.out.text += "\n";
        for declaration in declarations {
            if let Declaration::Transition(transition) = declaration {
                self.transition(transition)?;
            }
        }
        self.write(top, "}\n");
        if has_bad_set {
            self.out.text += &format!("\nprove on {};\n", crate::syntax::quote(name));
        }
        Ok(())
    }

    fn declare(&mut self, declaration: &'a Declaration<'a>) -> Converted<()> {
        match declaration {
            Declaration::Size(number) => match number.text.parse() {
                Ok(size @ 1..=100) => self.size = Some(size),
                _ => {
                    return self.refuse(
                        "this is no number of processes".to_owned(),
                        *number,
                        "here",
                        "give a whole number from 1 to 100",
                    );
                }
            },
            Declaration::Type { name, values: None } => {
                self.write(*name, &format!("  type {};\n", quote(name.text)))
            }
            Declaration::Type {
                name,
                values: Some(values),
            } => {
                self.values.extend(values.iter().map(|value| value.text));
                let values: Vec<_> = values.iter().map(|value| quote(value.text)).collect();
                self.write(
                    *name,
                    &format!("  type {} = {{{}}};\n", quote(name.text), values.join(", ")),
                );
            }
            Declaration::Variable { name, indices, ty } => {
                let shown = excerpt(name.text);
                if ty.text == "real" {
                    return self.refuse(
                        format!("`{shown}` has the type `real`"),
                        *ty,
                        "only whole numbers are modelled",
                        REALS,
                    );
                } else if let Some(index) = indices.iter().find(|index| index.text != "proc") {
                    return self.refuse(
                        format!("the array `{shown}` is not indexed by `proc`"),
                        *index,
                        "this index",
                        "write `[proc]`",
                    );
                } else if self
                    .variables
                    .insert(
                        name.text,
                        Variable {
                            name: *name,
                            ty: ty.text,
                            dimensions: indices.len(),
                            initial: None,
                        },
                    )
                    .is_some()
                {
                    return self.refuse(
                        format!("`{shown}` is declared twice"),
                        *name,
                        "declared again here",
                        "rename one of them",
                    );
                }
            }
            Declaration::Predicate(predicate) => self.predicates.push(predicate),
            _ => {}
        }
        Ok(())
    }

    /// Whether a variable is a pointer that may name none of the processes.
    fn may_be_outside(&self, variable: &Variable) -> bool {
        variable.ty == "proc"
            && self.takes_part.is_none()
            && !self.always_processes.contains(variable.name.text)
    }

    /// That some bound variables name processes which take part, and that each from the `first` on
    /// differs from all before it.
    fn distinct_processes(&self, names: &[String], first: usize) -> Vec<Text> {
        let takes_part = |name: &String| {
            Some(Text::new(
                Level::Atom,
                format!("{name}.{}", self.takes_part.as_ref()?),
            ))
        };
        names[first..]
            .iter()
            .filter_map(takes_part)
            .chain(formula::differences(names, first))
            .collect()
    }

    /// The range that tells apart the pointers which name none of the processes.
    fn outside_range(&self) -> String {
        let pointers = self
            .variables
            .values()
            .filter(|name| self.may_be_outside(name));
        format!("0..{}", pointers.count().saturating_sub(1))
    }

    /// The variable that says which outside process a pointer names. It is 0 unless the pointer is
    /// `none`, so that no state is there twice.
    fn outside_name(&self, pointer: &str) -> String {
        self.unused(&format!("{pointer}_outside"))
    }

    fn unused(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.variables.contains_key(&*name)
            || self.values.contains(&&*name)
            || self.bound.contains(&name)
            || name == "none"
        {
            name.push('_');
        }
        name
    }

    fn write_variables(&mut self, top: Word) {
        let mut lines = [
            vec![(top, "\n".to_owned())],
            vec![(
                top,
                format!(
                    "\n  process proc{} {{\n",
                    self.size.map_or(String::new(), |size| format!("^{size}"))
                ),
            )],
        ];
        for variable in self.variables.values() {
            let mark = if self.may_be_outside(variable) {
                "?"
            } else {
                ""
            };
            let initial = variable
                .initial
                .as_ref()
                .map_or(String::new(), |value| format!(" = {value}"));
            let array = if variable.dimensions > 1 {
                format!(
                    "array[{}] of ",
                    vec!["proc"; variable.dimensions].join(", ")
                )
            } else {
                String::new()
            };
            let mut line = format!(
                "  {} {}: {array}{}{mark}{initial};\n",
                if variable.dimensions == 1 {
                    " "
                } else {
                    "shared"
                },
                quote(variable.name.text),
                quote(variable.ty)
            );
            if self.may_be_outside(variable) && self.compares_pointers {
                line += &format!(
                    "  shared {}: {}; // tells pointers apart while they are `none`\n",
                    self.outside_name(variable.name.text),
                    self.outside_range()
                );
            }
            lines[usize::from(variable.dimensions == 1)].push((variable.name, line));
        }
        lines[1].extend(self.takes_part.iter().map(|flag| {
            (
                top,
                format!("    {flag}: bool; // the others are only there to be pointed to\n"),
            )
        }));
        let has_shared = lines[0].len() > 1;
        lines
            .into_iter()
            .skip(usize::from(!has_shared))
            .flatten()
            .for_each(|(word, line)| self.write(word, &line));
        self.out.text += "  }\n";
    }

    /// Begins a transition or a block, and gives the names of its parameters.
    fn enter(&mut self, parameters: &[Word<'a>]) -> Vec<String> {
        (self.scope, self.bound, self.parameter_count) = (Vec::new(), Vec::new(), parameters.len());
        self.bind(parameters)
    }

    /// Takes the conjuncts that give a variable a constant as its initial value, and gives the
    /// rest.
    fn init(&mut self, init: &'a Condition<'a>) -> Converted<Vec<String>> {
        let mut demands = Vec::new();
        for conjunct in init.formula.conjuncts() {
            let names = self.enter(&init.parameters);
            let is_parameter = |index: &Term| matches!(index, Term::Name(name) if init.parameters.iter().any(|parameter| parameter.text == name.text));
            let is_every_entry = |indices: &[Term]| {
                indices.iter().all(is_parameter)
                    && indices.iter().map(|index| index.word().text).all_unique()
            };
            if let Formula::Atom(Relation::Equal, sides) = conjunct
                && let [target @ (Term::Name(_) | Term::Element(..)), value] = &**sides
                && (matches!(value, Term::Number { .. })
                    || matches!(value, Term::Name(constant) if self.values.contains(&constant.text)))
                && let Some(Variable {
                    initial: None,
                    dimensions,
                    ..
                }) = self.variables.get(target.word().text)
                && (if let Term::Element(_, indices) = target {
                    *dimensions == indices.len() && is_every_entry(indices)
                } else {
                    *dimensions == 0
                })
            {
                self.variables[target.word().text].initial = Some(self.term(value)?.text);
            } else if !matches!(conjunct, Formula::Truth(true)) {
                let body = self.formula(conjunct)?;
                let is_used = |name: &&String| {
                    body.text
                        .split(|c: char| !c.is_alphanumeric() && !"_'".contains(c))
                        .any(|word| word == *name)
                };
                let used: Vec<String> = names.iter().filter(is_used).cloned().collect();
                demands.push(if used.is_empty() {
                    body.text
                } else {
                    let premises = used
                        .iter()
                        .flat_map(|name| self.distinct_processes(std::slice::from_ref(name), 0));
                    let premises = String::from_iter(premises.map(|premise| premise.text + " => "));
                    let body = if premises.is_empty() {
                        body.text
                    } else {
                        body.at(Level::Implication)
                    };
                    format!("forall {} in proc: {premises}{body}", used.join(", "))
                });
            }
        }
        Ok(demands)
    }

    fn bad_set(&mut self, name: &str, condition: &'a Condition<'a>) -> Converted<String> {
        let names = self.enter(&condition.parameters);
        let some = if names.is_empty() {
            String::new()
        } else {
            format!(" exists {} in proc:", names.join(", "))
        };
        let mut conjuncts = self.distinct_processes(&names, 0);
        match condition.formula.conjuncts() {
            [only] => conjuncts.push(self.opening(only)?),
            several => conjuncts.extend(self.formulas(several)?),
        }

        Ok(format!(
            "\n{};",
            wrapped(&format!("  bad {name} ={some}"), conjuncts)
        ))
    }
}
