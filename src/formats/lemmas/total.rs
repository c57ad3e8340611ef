//! In logic every term has a value, but a protocol's text goes wrong if it reads through `none`, leaves an
//! array or steps past the last value. So that a lemma can be pasted back, each such term gets a guard, and the
//! value that it has in the small instances where lemmas are found.

use super::{Notation, Writer};
use crate::formats::reading::{Level, Text};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{Base, NONE, Operator, RoleKind, Type};

/// What a condition lets the text after it rely on: a term that is not `none`, or else itself, if it may be the bound
/// of an index.
pub fn shown_defined(condition: &TermRef) -> Option<&TermRef> {
    if let Term::Arithmetic(Sort::Integer, Operator::Less, _) = **condition {
        return Some(condition);
    }
    let Term::Not(denied) = &**condition else {
        return None;
    };
    let Term::Equal(Sort::Member(_) | Sort::Integer, [left, right]) = &**denied else {
        return None;
    };
    match (&**left, &**right) {
        (_, Term::Constant(_, NONE)) => Some(left),
        (Term::Constant(_, NONE), _) => Some(right),
        _ => None,
    }
}

pub fn unless_by_zero(operator: Operator, (divisor, text): (&Term, Text), result: Text) -> Text {
    let divides = !matches!(
        operator,
        Operator::Add | Operator::Subtract | Operator::Multiply
    );
    match divisor {
        Term::Constant(_, value) if *value != 0 => result,
        _ if divides => Text::choice([
            text.compared("==", Text::atom("0")),
            Text::atom("0"),
            result,
        ]),
        _ => result,
    }
}

fn none() -> Text {
    Text::atom("none")
}

impl Writer<'_> {
    /// That an application reads a place that its queue has, if it is of an item of a queue without a capacity.
    fn is_in_queue(&self, id: SymbolId, arguments: &[TermRef]) -> Option<TermRef> {
        let size = *self.theory.queue_sizes.get(&id)?;
        let (outer, inner) = arguments.split_at(self.theory.symbol(size).domain.len());
        Some(Term::is_below(
            inner.first()?.clone(),
            Term::apply(size, outer.to_vec()),
        ))
    }

    /// The parts of a conjunction that guard a read in another, and so come first; and the others.
    pub(super) fn guards_apart<'t>(
        &self,
        parts: &'t [TermRef],
    ) -> (Vec<&'t TermRef>, Vec<&'t TermRef>) {
        let is_relied_on = |shown: &TermRef| {
            let mut relies = |term: &Term| match term {
                Term::Apply(id, arguments) => {
                    arguments.contains(shown)
                        || self.is_in_queue(*id, arguments).as_ref() == Some(shown)
                }
                Term::Arithmetic(.., sides) => sides.contains(shown),
                _ => false,
            };
            parts.iter().any(|part| part.has_part(&mut relies))
        };
        (parts.iter()).partition(|part| shown_defined(part).is_some_and(is_relied_on))
    }

    /// An ordered type has no `last`, so a formula that needs it begins with `forall top in T: (forall b in T: b <= top) =>`.
    /// `unused` is the first number that no variable has.
    pub(super) fn with_last_values(&mut self, formula: &TermRef, unused: usize) -> Text {
        let mut bounds = Vec::new();
        for role in self.protocol.opaque_ids() {
            let mut needs_last = |term: &Term| {
                let Term::Apply(id, _) = term else {
                    return false;
                };
                let symbol = self.theory.symbol(*id);
                matches!(symbol.meaning, Meaning::Last | Meaning::Neighbour { .. })
                    && symbol.range.role() == Some(role)
            };
            if self.protocol.role(role).kind == RoleKind::Ordered
                && formula.has_part(&mut needs_last)
            {
                let (id, sort) = (unused + 1 + self.last_values.len(), Sort::Member(role));
                self.last_values.push(Variable { id, sort });
            }
        }
        let lasts = self.last_values.clone();
        if lasts.is_empty() {
            return self.term(formula, None);
        }
        let binders = self.bind(&Vec::from_iter(lasts.iter().map(|&last| (last, last.ty()))));
        for last in lasts {
            let any = Variable { id: unused, ..last };
            let binder = self.bind(&[(any, any.ty())]);
            let is_below = self.variable(any).compared("<=", self.variable(last));
            bounds.push(Text::quantified(true, &binder, Vec::new(), is_below));
            self.names.pop();
        }
        Text::quantified(true, &binders, bounds, self.term(formula, None))
    }

    /// The name of a type's last value, if it has been given one.
    pub(super) fn last_value(&self, ty: Type) -> Option<Text> {
        let last = self
            .last_values
            .iter()
            .find(|last| last.sort == Sort::of(ty))?;
        Some(self.variable(*last))
    }

    pub(super) fn may_be_none(&self, term: &TermRef) -> bool {
        !self.defined.contains(term)
            && match &**term {
                Term::Constant(sort, _) => matches!(sort, Sort::Member(_)),
                Term::Apply(id, arguments) => {
                    let symbol = self.theory.symbol(*id);
                    let mut places = arguments.iter().zip(&symbol.domain);
                    symbol.range.is_optional
                        || (symbol.range.role().is_some()
                            && places.any(|(argument, &ty)| self.may_leave(argument, ty)))
                }
                Term::If([_, then, otherwise]) => {
                    self.may_be_none(then) || self.may_be_none(otherwise)
                }
                _ => false,
            }
    }

    /// Whether an argument can be outside the type of its place.
    fn may_leave(&self, argument: &TermRef, ty: Type) -> bool {
        let Base::Range { least, most, .. } = ty.base else {
            return !ty.is_optional && self.may_be_none(argument);
        };
        let values = match &**argument {
            Term::Constant(_, value) => return !ty.data_values().contains(value),
            Term::Apply(id, _) => self.theory.symbol(*id).range,
            Term::If([_, then, otherwise]) => {
                return self.may_leave(then, ty) || self.may_leave(otherwise, ty);
            }
            _ => return true,
        };
        let plain = values.plain().data_values();
        (values.is_optional && !ty.is_optional) || *plain.start() < least || *plain.end() > most
    }

    /// A symbol's application, which has the first value of its type where an argument is outside its own.
    pub(super) fn within_domain(
        &mut self,
        id: SymbolId,
        arguments: &[TermRef],
        text: Text,
    ) -> Text {
        let (symbol, mut guards) = (self.theory.symbol(id), Vec::new());
        let is_in_queue =
            (self.is_in_queue(id, arguments)).filter(|guard| !self.defined.contains(guard));
        guards.extend(is_in_queue.map(|guard| self.term(&guard, None)));
        for (argument, &ty) in arguments.iter().zip(&symbol.domain) {
            if self.notation != Notation::Sym || !self.may_leave(argument, ty) {
                continue;
            }
            if self.may_be_none(argument) {
                guards.push(self.term(argument, None).compared("!=", none()));
            }
            if let Base::Range { least, most, .. } = ty.base {
                let [least, most] = [least, most].map(|end| Text::atom(end.to_string()));
                let index = self.term(argument, None);
                guards.extend([
                    least.compared("<=", index.clone()),
                    index.compared("<=", most),
                ]);
            }
        }
        let range = symbol.range;
        match Sort::of(range) {
            _ if guards.is_empty() => text,
            Sort::Truth => Text::joined([guards, vec![text]].concat(), Level::And),
            sort => {
                let outside = self.constant(sort, range.blank(), Some(range));
                Text::choice([Text::joined(guards, Level::And), text, outside])
            }
        }
    }

    /// An operand of arithmetic, where `none` counts as the number below its range.
    pub(super) fn number(&mut self, term: &TermRef) -> Text {
        match &**term {
            Term::If([condition, then, otherwise]) => Text::choice([
                self.term(condition, None),
                self.number(then),
                self.number(otherwise),
            ]),
            _ => match (self.term(term, None), self.type_of(term)) {
                (text, Some(ty)) if ty.is_optional && !self.defined.contains(term) => {
                    let below = Text::atom(ty.none().to_string());
                    Text::choice([text.clone().compared("==", none()), below, text])
                }
                (text, _) => text,
            },
        }
    }

    /// Whether `strict` would make a fault of this equation, where a side is `none`.
    pub(super) fn is_partial(&self, sort: Sort, sides: &[TermRef; 2]) -> bool {
        let Some(ty) = self.type_of(&sides[0]).or(self.type_of(&sides[1])) else {
            return false;
        };
        let is_none = |side: &TermRef| ty.is_optional && **side == Term::Constant(sort, ty.none());
        self.protocol.is_strict
            && sort == Sort::Number
            && sides.iter().any(|side| self.may_be_none(side))
            && !sides.iter().any(is_none)
    }

    pub(super) fn strict_equality(&mut self, sides: &[TermRef; 2]) -> Text {
        let optional = Vec::from_iter(sides.iter().filter(|side| self.may_be_none(side)));
        let optional = Vec::from_iter(optional.into_iter().map(|side| self.term(side, None)));
        let each = |sign: &str| {
            Vec::from_iter(
                optional
                    .iter()
                    .map(|side| side.clone().compared(sign, none())),
            )
        };
        let equal = Text::joined(
            [each("!="), vec![self.comparison(sides, "==")]].concat(),
            Level::And,
        );
        match optional.len() {
            1 => equal,
            _ => Text::joined(vec![equal, Text::joined(each("=="), Level::And)], Level::Or),
        }
    }
}
