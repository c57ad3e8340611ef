//! Lemmas in a protocol's own names, as `.sym` or as mypyvy writes them.

use super::reading::{Level, Text};
use crate::budget::with_stack;
use crate::lemmas::logic::{
    Lemma, Meaning, Quantified, Sort, Source, Term, TermRef, Theory, Variable,
};
use crate::protocol::{
    DataType, Datum, Layout, Operator, Protocol, RoleId, Type, Value, VariableId,
};
use crate::syntax::protocol::quote;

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
    let mut writer = Writer {
        protocol,
        theory,
        layout: Layout::new(protocol, &protocol.sizes_near(1)),
        notation,
        names: Vec::new(),
    };
    matches!(lemma.source, Source::Found | Source::Written(_)).then(|| match lemma.source {
        Source::Found => {
            writer
                .term(&with_values_in_place(theory, &lemma.formula), None)
                .text
        }
        _ => writer.term(&lemma.formula, None).text,
    })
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

    /// Names its variables after their roles, and gives their list.
    fn bind(&mut self, variables: &[Variable]) -> String {
        let mut binders = Vec::new();
        for run in variables.chunk_by(|one, next| one.sort == next.sort) {
            let role = run[0].role();
            let letter = self
                .protocol
                .role(role)
                .name
                .chars()
                .next()
                .filter(char::is_ascii_alphabetic)
                .unwrap_or('p');
            let letter = if self.notation == Notation::Sym {
                letter.to_ascii_lowercase()
            } else {
                letter.to_ascii_uppercase()
            };
            for &variable in run {
                let is_free = |name: &String| {
                    self.names.iter().all(|known| known.1 != *name)
                        && self.protocol.declaration_named(None, name).is_none()
                        && self.protocol.role_named(name).is_none()
                        && self
                            .protocol
                            .enumerations
                            .iter()
                            .all(|enumeration| !enumeration.values.contains(name))
                };
                self.names.push((
                    variable,
                    (1..)
                        .map(|number| format!("{letter}{number}"))
                        .find(is_free)
                        .unwrap_or_default(),
                ));
            }
            let names = self.names[self.names.len() - run.len()..]
                .iter()
                .map(|known| &*known.1);
            match self.notation {
                Notation::Sym => binders.push(format!(
                    "{} in {}",
                    Vec::from_iter(names).join(", "),
                    self.role(role)
                )),
                Notation::Mypyvy => {
                    binders.extend(names.map(|name| format!("{name}:{}", self.role(role))))
                }
            }
        }
        binders.join(", ")
    }

    fn quantified(
        &mut self,
        parts: &Quantified,
        body: &TermRef,
        write: impl FnOnce(String, String) -> Text,
    ) -> Text {
        let (outer, binders) = (self.names.len(), self.bind(&parts.variables));
        let body = self.term(body, None).text;
        self.names.truncate(outer);
        write(binders, body)
    }

    fn constant(&self, sort: Sort, value: Value, ty: Option<Type>) -> Text {
        match (
            sort,
            ty.filter(|ty| ty.data_values().contains(&value))
                .map(|ty| self.protocol.datum(&self.layout, ty, value)),
        ) {
            (Sort::Truth, _) => Text::atom((value != 0).to_string()),
            (Sort::Member(_), _) => Text::atom("none"),
            (_, Some(Datum::Name(name))) => Text::atom(quote(&name)),
            (_, Some(datum)) => Text::atom(datum.to_string()),
            (_, None) => Text::atom(value.to_string()),
        }
    }

    fn type_of(&self, term: &Term) -> Option<Type> {
        match term {
            Term::Apply(symbol, _) => Some(self.theory.symbol(*symbol).range),
            Term::If([_, then, otherwise]) => self.type_of(then).or(self.type_of(otherwise)),
            _ => None,
        }
    }

    /// A member of a set, from its keys.
    fn element(&self, ty: &DataType, keys: &mut dyn Iterator<Item = Text>) -> Text {
        match ty {
            DataType::Record(record) => {
                let fields = Vec::from_iter(
                    record
                        .fields
                        .iter()
                        .map(|(_, field)| self.element(field, keys).text),
                );
                Text::atom(format!(
                    "{}({})",
                    quote(record.name.as_deref().unwrap_or("record")),
                    fields.join(", ")
                ))
            }
            _ => keys.next().unwrap_or(Text::atom("none")),
        }
    }

    /// One leaf of a value, by its place among the leaves.
    fn leaf(
        &self,
        whole: String,
        ty: &DataType,
        mut leaf: usize,
        indices: &mut dyn Iterator<Item = Text>,
    ) -> Text {
        let mut index = || indices.next().map_or(String::new(), |index| index.text);
        match ty {
            DataType::Record(record) => {
                for (name, field) in &record.fields {
                    if leaf < field.leaf_count() {
                        return self.leaf(format!("{whole}.{}", quote(name)), field, leaf, indices);
                    }
                    leaf -= field.leaf_count();
                }
                Text::atom(whole)
            }
            DataType::Array(_, entry) => {
                let (mut entry, mut all) = (entry, vec![index()]);
                while let DataType::Array(_, inner) = &**entry {
                    entry = inner;
                    all.push(index());
                }
                self.leaf(
                    format!(
                        "{whole}{}{}{}",
                        self.either("[", "("),
                        all.join(", "),
                        self.either("]", ")")
                    ),
                    entry,
                    leaf,
                    indices,
                )
            }
            DataType::Set(element) => self
                .element(&element.ty, indices)
                .compared("in", Text::atom(whole)),
            DataType::Queue(..) if leaf == 0 => Text::atom(format!("size({whole})")),
            DataType::Queue(_, item) => {
                let (place, inner) = (index(), &item.leaves()[leaf - 1]);
                let blank = if inner.is_bookkeeping {
                    self.constant(Sort::of(inner.ty), 0, None)
                } else {
                    Text::atom("none")
                };
                Text::choice([
                    Text::atom(format!("size({whole}) > {place}")),
                    self.leaf(format!("{whole}[{place}]"), item, leaf - 1, indices),
                    blank,
                ])
            }
            DataType::Scalar(_) | DataType::Bag(..) => Text::atom(whole),
        }
    }

    fn cell(&self, variable: VariableId, indices: Vec<Text>) -> Text {
        let Some(declared) = self
            .protocol
            .declarations
            .iter()
            .rfind(|declared| declared.first <= variable)
        else {
            return Text::atom("none");
        };
        let mut indices = indices.into_iter();
        let owner = declared
            .owner
            .and_then(|_| indices.next())
            .map_or(String::new(), |process| process.at(Level::Atom) + ".");
        self.leaf(
            owner + &self.name(&declared.name),
            &declared.ty,
            variable.index() - declared.first.index(),
            &mut indices,
        )
    }

    fn comparison(&mut self, [left, right]: &[TermRef; 2], sign: &str) -> Text {
        let ty = self.type_of(left).or(self.type_of(right));
        self.term(left, ty).compared(sign, self.term(right, ty))
    }

    /// That not all of some parts hold.
    fn clause(&mut self, parts: &[TermRef]) -> Text {
        let is_denial = |part: &&TermRef| {
            matches!(&***part, Term::Forall(_))
                || matches!(&***part, Term::Not(inner) if !matches!(**inner, Term::Forall(_)))
        };
        let differs = |part: &&TermRef| matches!(&***part, Term::Not(inner) if matches!(&**inner, Term::Equal(_, sides) if sides.iter().all(|side| matches!(**side, Term::Variable(_)))));
        let (mut conclusions, mut premises): (Vec<&TermRef>, Vec<&TermRef>) =
            parts.iter().partition(is_denial);
        if !conclusions.iter().all(differs) || conclusions.len() > 1 {
            premises.splice(..0, conclusions.extract_if(.., |part| differs(&&**part)));
        }
        if conclusions.is_empty() {
            conclusions.extend(premises.pop());
        }
        let (premises, conclusions) = (
            Vec::from_iter(premises.into_iter().map(|part| self.term(part, None))),
            Vec::from_iter(
                conclusions
                    .into_iter()
                    .map(|part| self.term(&Term::negation(part.clone()), None)),
            ),
        );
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

    /// `ty` is that of its place, by which a constant is named.
    fn term(&mut self, term: &TermRef, ty: Option<Type>) -> Text {
        let dot = self.either(":", ".");
        with_stack(|| match &**term {
            Term::Constant(sort, value) => self.constant(*sort, *value, ty),
            Term::Variable(variable) => Text::atom(
                self.names
                    .iter()
                    .rfind(|known| known.0 == *variable)
                    .map_or("", |known| &known.1),
            ),
            Term::Apply(id, arguments) => {
                let symbol = self.theory.symbol(*id);
                let mut arguments = Vec::from_iter(
                    arguments
                        .iter()
                        .zip(&symbol.domain)
                        .map(|(argument, &ty)| self.term(argument, Some(ty))),
                );
                let role = symbol
                    .range
                    .role()
                    .map(|role| self.role(role))
                    .unwrap_or_default();
                match symbol.meaning {
                    Meaning::State(Some(variable)) => self.cell(variable, arguments),
                    Meaning::Before => arguments.remove(0).compared("<", arguments.remove(0)),
                    Meaning::First => Text::atom(format!("first({role})")),
                    Meaning::Last => Text::atom(format!("last({role})")),
                    Meaning::Neighbour { is_next, .. } => Text::atom(format!(
                        "{}({})",
                        if is_next { "next" } else { "prev" },
                        arguments[0].text
                    )),
                    // A lemma has no others.
                    Meaning::State(None) | Meaning::Input | Meaning::Defined { .. } => {
                        Text::atom("true")
                    }
                }
            }
            Term::Not(operand) => match &**operand {
                Term::And(parts) => self.clause(parts),
                Term::Equal(_, sides) => self.comparison(sides, "!="),
                Term::Apply(id, sides)
                    if matches!(self.theory.symbol(*id).meaning, Meaning::Before) =>
                {
                    self.comparison(&[sides[0].clone(), sides[1].clone()], ">=")
                }
                Term::Forall(parts) => self.quantified(
                    parts,
                    &Term::negation(parts.body.clone()),
                    |binders, body| Text::new(Level::Open, format!("exists {binders}{dot} {body}")),
                ),
                _ => self.term(operand, None).negated(),
            },
            Term::And(parts) => {
                let parts = parts.iter().map(|part| self.term(part, None)).collect();
                self.joined(parts, Level::And)
            }
            Term::If([condition, then, otherwise]) => Text::choice([
                self.term(condition, None),
                self.term(then, ty),
                self.term(otherwise, ty),
            ]),
            Term::Equal(sort, sides) => self.comparison(
                sides,
                self.either("==", if *sort == Sort::Truth { "<->" } else { "=" }),
            ),
            Term::Arithmetic(Operator::Less, sides) => self.comparison(sides, "<"),
            Term::Arithmetic(operator, sides) => {
                let sign = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    _ => "%",
                };
                let [left, right] = sides
                    .each_ref()
                    .map(|side| self.term(side, None).at(Level::Atom));
                Text::new(Level::Sum, format!("{left} {sign} {right}"))
            }
            Term::Forall(parts) => self.quantified(parts, &parts.body, |binders, body| {
                Text::new(Level::Open, format!("forall {binders}{dot} {body}"))
            }),
            Term::Majority(parts) => {
                let role = self.role(parts.variables[0].role());
                self.quantified(parts, &parts.body, |binders, body| {
                    Text::new(
                        Level::Comparison,
                        format!("2 * count({binders}: {body}) > size({role})"),
                    )
                })
            }
        })
    }
}
