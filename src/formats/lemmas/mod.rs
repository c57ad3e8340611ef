//! Lemmas in a protocol's own names, as `.sym` or as mypyvy writes them.

mod binders;
mod cell;
mod numbers;
mod total;

use super::reading::{Level, Text};
use crate::budget::with_stack;
use crate::logic::{
    Lemma, Meaning, Quantified, Sort, Source, Symbol, SymbolId, Term, TermRef, Theory, Variable,
};
use crate::protocol::{Datum, Layout, Operator, Protocol, RoleId, Type, Value};
use crate::syntax::protocol::quote;
use binders::Binders;

/// A property that is larger once its functions are written out is only named.
const MAX_PARTS: usize = 10_000;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Notation {
    #[default]
    Sym,
    Mypyvy,
}

impl Notation {
    /// What begins a comment.
    pub fn comment(self) -> &'static str {
        match self {
            Notation::Sym => "//",
            Notation::Mypyvy => "#",
        }
    }
}

/// `None` for what needs no saying, or cannot be said.
pub fn text(
    protocol: &Protocol,
    theory: &Theory,
    lemma: &Lemma,
    notation: Notation,
) -> Option<String> {
    let mut variables = theory.variables;
    let formula = match lemma.source {
        Source::Found => with_values_in_place(theory, &lemma.formula),
        Source::Written(_) => theory.written_out(&lemma.formula, &mut variables, MAX_PARTS)?,
        Source::Fault(_) | Source::Structure => return None,
    };
    if formula.has_part(&mut |part| has_no_text(protocol, theory, part)) {
        return None;
    }
    let mut writer = Writer {
        protocol,
        theory,
        layout: Layout::new(protocol, &protocol.sizes_near(1)),
        notation,
        names: Vec::new(),
        key_types: Vec::new(),
        last_values: Vec::new(),
        defined: Vec::new(),
    };
    Some(writer.with_last_values(&formula, variables).text)
}

/// Whether a term is a witness, or reads a variable that the user has not declared.
fn has_no_text(protocol: &Protocol, theory: &Theory, term: &Term) -> bool {
    match term {
        Term::Apply(id, _) if let Meaning::State(Some(variable)) = theory.symbol(*id).meaning => {
            (protocol.declarations.iter())
                .any(|declared| declared.first == variable && declared.is_hidden)
        }
        _ => matches!(term, Term::Witness(_)),
    }
}

/// A lemma is found with a variable for each member: `forall v: done == v => v <= cur`. This puts `done` in its place.
fn with_values_in_place(theory: &Theory, lemma: &TermRef) -> TermRef {
    let Term::Forall(Quantified {
        variables, body, ..
    }) = &**lemma
    else {
        return lemma.clone();
    };
    let premises = Term::conjuncts(&Term::negation(body.clone()));
    let definition = |(place, premise): (usize, &TermRef)| {
        let Term::Equal(sort, [value, name]) = &**premise else {
            return None;
        };
        let (Term::Apply(symbol, _), Term::Variable(variable)) = (&**value, &**name) else {
            return None;
        };
        let symbol = theory.symbol(*symbol);
        // A variable is never `none`.
        let is_plain = matches!(symbol.meaning, Meaning::State(Some(_)))
            && !symbol.range.is_optional
            && matches!(sort, Sort::Member(_));
        (is_plain && !value.free_variables().contains(variable))
            .then(|| (place, *variable, value.clone()))
    };
    let Some((place, variable, value)) = premises.iter().enumerate().find_map(definition) else {
        return lemma.clone();
    };
    let others = Term::and([&premises[..place], &premises[place + 1..]].concat());
    let others = Term::rewritten(&others, &mut |part| {
        (*part == Term::Variable(variable)).then(|| value.clone())
    });
    with_values_in_place(theory, &Term::forall(variables, Term::negation(others)))
}

struct Writer<'a> {
    protocol: &'a Protocol,
    theory: &'a Theory,
    layout: Layout,
    notation: Notation,
    /// The variables in scope.
    names: Vec<(Variable, String)>,
    /// The types of those that are keys of an item, the latest last.
    key_types: Vec<(Variable, Type)>,
    /// Those that stand for the last values of ordered types.
    last_values: Vec<Variable>,
    /// The terms that the text so far has shown not to be `none`.
    defined: Vec<TermRef>,
}

impl Writer<'_> {
    fn either<'t>(&self, sym: &'t str, mypyvy: &'t str) -> &'t str {
        if self.notation == Notation::Sym {
            sym
        } else {
            mypyvy
        }
    }

    fn name(&self, name: &str) -> String {
        self.either(&quote(name), name).to_owned()
    }

    fn role(&self, role: RoleId) -> String {
        self.name(&self.protocol.role(role).name)
    }

    fn joined(&self, mut parts: Vec<Text>, level: Level) -> Text {
        let sign = if level == Level::And {
            self.either(" && ", " & ")
        } else {
            self.either(" || ", " | ")
        };
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Text::new(
                level,
                Vec::from_iter(parts.into_iter().map(|part| part.at(level))).join(sign),
            )
        }
    }

    /// A stem with the least number that makes it the name of nothing.
    fn free_name(&self, stem: &str) -> String {
        let protocol = self.protocol;
        let is_free = |name: &String| {
            self.names.iter().all(|known| known.1 != *name)
                && protocol.declaration_named(None, name).is_none()
                && protocol.role_named(name).is_none()
                && (protocol.enumerations.iter()).all(|each| !each.values.contains(name))
        };
        let mut names = (1..).map(|number| format!("{stem}{number}"));
        names.find(is_free).unwrap_or_default()
    }

    fn variable(&self, variable: Variable) -> Text {
        let known = self.names.iter().rfind(|known| known.0 == variable);
        Text::atom(known.map_or("", |known| &known.1))
    }

    /// `forall` if the condition is to be false of all values, and otherwise `exists`.
    fn quantified(&mut self, variables: &[Variable], condition: &TermRef, is_denied: bool) -> Text {
        let (outer, mut binders) = (self.names.len(), Binders::new(variables, condition));
        while self.bind_item(&mut binders, None).is_some() {}
        self.bind_others(&mut binders);
        let (condition, binders) = (Term::and(binders.conditions), binders.texts.join(", "));
        let (word, body) = match is_denied {
            true => ("forall", Term::negation(condition)),
            false => ("exists", condition),
        };
        let body = self.term(&body, None).text;
        self.names.truncate(outer);
        Text::new(
            Level::Open,
            format!("{word} {binders}{} {body}", self.either(":", ".")),
        )
    }

    fn constant(&self, sort: Sort, value: Value, ty: Option<Type>) -> Text {
        match (
            sort,
            ty.filter(|ty| ty.data_values().contains(&value))
                .map(|ty| self.protocol.datum(&self.layout, ty, value)),
        ) {
            (Sort::Truth, _) => Text::atom((value != 0).to_string()),
            (Sort::Integer, _) if ty.is_some_and(|ty| ty.is_optional && ty.none() == value) => {
                Text::atom("none")
            }
            (Sort::Member(_), _) => Text::atom("none"),
            (_, Some(Datum::Name(name))) => Text::atom(quote(&name)),
            (_, Some(datum)) => Text::atom(datum.to_string()),
            (_, None) => Text::atom(value.to_string()),
        }
    }

    fn type_of(&self, term: &Term) -> Option<Type> {
        match term {
            Term::Apply(symbol, _) => Some(self.theory.symbol(*symbol).range),
            Term::Variable(variable) => self
                .key_types
                .iter()
                .rfind(|known| known.0 == *variable)
                .map(|known| known.1),
            Term::Cast(_, number) => self.type_of(number),
            Term::If([_, then, otherwise]) => self.type_of(then).or(self.type_of(otherwise)),
            _ => None,
        }
    }

    fn comparison(&mut self, [left, right]: &[TermRef; 2], sign: &str) -> Text {
        let ty = self.type_of(left).or(self.type_of(right));
        self.term(left, ty).compared(sign, self.term(right, ty))
    }

    /// Parts of a conjunction, each of which is read only if those before it are true.
    fn conjuncts(&mut self, parts: &[&TermRef], write: impl Fn(&TermRef) -> TermRef) -> Vec<Text> {
        let text = |part: &&TermRef| {
            let text = self.term(&write(part), None);
            self.defined.extend(total::shown_defined(part).cloned());
            text
        };
        parts.iter().map(text).collect()
    }

    /// That not all of some parts hold.
    fn clause(&mut self, parts: &[TermRef]) -> Text {
        let is_denial = |part: &&TermRef| {
            matches!(&***part, Term::Forall(_))
                || matches!(&***part, Term::Not(inner) if !matches!(**inner, Term::Forall(_)))
        };
        let differs = |part: &&TermRef| matches!(&***part, Term::Not(inner) if matches!(&**inner, Term::Equal(_, sides) if sides.iter().all(|side| matches!(**side, Term::Variable(_)))));
        let (guards, others) = self.guards_apart(parts);
        let (mut conclusions, mut premises): (Vec<&TermRef>, Vec<&TermRef>) =
            others.into_iter().partition(is_denial);
        if !conclusions.iter().all(differs) || conclusions.len() > 1 {
            premises.splice(..0, conclusions.extract_if(.., |part| differs(&&**part)));
        }
        if conclusions.is_empty() {
            conclusions.extend(premises.pop());
        }
        let outer = self.defined.len();
        let premises = self.conjuncts(&[guards, premises].concat(), TermRef::clone);
        let conclusions = self.conjuncts(&conclusions, |part| Term::negation(part.clone()));
        self.defined.truncate(outer);
        let conclusion = self.joined(conclusions, Level::Or);
        if premises.is_empty() {
            return conclusion;
        }
        Text::new(
            Level::Implication,
            format!(
                "{} {} {}",
                self.joined(premises, Level::And).at(Level::Or),
                self.either("=>", "->"),
                conclusion.at(Level::Or)
            ),
        )
    }

    fn arguments(&mut self, symbol: &Symbol, arguments: &[TermRef]) -> Vec<Text> {
        (arguments.iter().zip(&symbol.domain))
            .map(|(argument, &ty)| self.term(argument, Some(ty)))
            .collect()
    }

    fn application(&self, id: SymbolId, mut arguments: Vec<Text>) -> Text {
        let symbol = self.theory.symbol(id);
        let role = (symbol.range.role()).map_or(String::new(), |role| self.role(role));
        let first = Text::atom(format!("first({role})"));
        match (&symbol.meaning, self.last_value(symbol.range)) {
            (Meaning::State(Some(variable)), _) => self.state_symbol(id, *variable, arguments),
            (Meaning::Before, _) => arguments.remove(0).compared("<", arguments.remove(0)),
            (Meaning::First, _) => first,
            (Meaning::Last, last) => last.unwrap_or(Text::atom(format!("last({role})"))),
            (Meaning::Neighbour { is_next, .. }, last) => {
                let (function, member) =
                    (if *is_next { "next" } else { "prev" }, arguments.remove(0));
                let neighbour = Text::atom(format!("{function}({})", member.text));
                match last {
                    Some(last) => Text::choice([member.compared("==", last), first, neighbour]),
                    None => neighbour,
                }
            }
            // A lemma has no others, once it is written out.
            (Meaning::State(None) | Meaning::Input | Meaning::Defined { .. }, _) => {
                Text::atom("true")
            }
        }
    }

    /// `ty` is that of its place, by which a constant is named.
    fn term(&mut self, term: &TermRef, ty: Option<Type>) -> Text {
        with_stack(|| match &**term {
            Term::Constant(sort, value) => self.constant(*sort, *value, ty),
            Term::Variable(variable) => self.variable(*variable),
            Term::Apply(id, arguments) => {
                let symbol = self.theory.symbol(*id);
                let texts = self.arguments(symbol, arguments);
                let text = self.application(*id, texts);
                self.within_domain(*id, arguments, text)
            }
            Term::Not(operand) => match &**operand {
                Term::And(parts) => self.clause(parts),
                Term::Equal(_, sides) if let Some(text) = self.about_union(sides, false) => text,
                Term::Equal(sort, sides) if !self.is_partial(*sort, sides) => {
                    self.comparison(sides, "!=")
                }
                Term::Apply(id, sides)
                    if matches!(self.theory.symbol(*id).meaning, Meaning::Before)
                        && !sides.iter().any(|side| self.may_be_none(side)) =>
                {
                    self.comparison(&[sides[0].clone(), sides[1].clone()], ">=")
                }
                Term::Arithmetic(_, Operator::Less, [left, right]) => {
                    self.number(right).compared("<=", self.number(left))
                }
                Term::Forall(parts) => {
                    self.quantified(&parts.variables, &Term::negation(parts.body.clone()), false)
                }
                _ => self.term(operand, None).negated(),
            },
            Term::And(parts) => {
                let (outer, (guards, others)) = (self.defined.len(), self.guards_apart(parts));
                let parts = self.conjuncts(&[guards, others].concat(), TermRef::clone);
                self.defined.truncate(outer);
                self.joined(parts, Level::And)
            }
            Term::If([condition, then, otherwise]) => Text::choice([
                self.term(condition, None),
                self.term(then, ty),
                self.term(otherwise, ty),
            ]),
            Term::Equal(_, sides) if let Some(text) = self.about_union(sides, true) => text,
            Term::Equal(sort, sides) if self.is_partial(*sort, sides) => {
                self.strict_equality(sides)
            }
            Term::Equal(sort, sides) => self.comparison(
                sides,
                self.either("==", if *sort == Sort::Truth { "<->" } else { "=" }),
            ),
            Term::Arithmetic(_, operator, sides) => self.calculation(*operator, sides),
            Term::Cast(_, number) => self.term(number, ty),
            Term::Forall(parts) => {
                self.quantified(&parts.variables, &Term::negation(parts.body.clone()), true)
            }
            Term::Majority(parts) => self.majority(parts),
            Term::Sum(parts) => self.sum(parts),
            // A lemma that has one is not written.
            Term::Witness(_) => Text::atom("none"),
        })
    }
}
