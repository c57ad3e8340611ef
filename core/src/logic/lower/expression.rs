//! Expressions as terms. Quantifiers over finite types are written out.

use super::scopes::narrowed;
use super::unions::{Components, Stretch};
use super::{Binding, Lowering, beyond, plain};
use crate::budget::{Limited, with_stack};
use crate::logic::{Sort, SymbolId, Term, TermRef};
use crate::protocol::{
    Base, Core, Expr, ExprRef, Fold, NONE, Operator, Slot, Type, Value, not_in_core,
};
use itertools::Itertools;
use std::sync::Arc;

/// The most values of a finite type that are written out.
const MAX_VALUES: usize = 64;
const INTERNED: &str = "it has a collection without a bound";

/// A count of processes that is compared with a greater constant is a sum, and not so many witnesses.
const MAX_WITNESSES: usize = 5;

impl Lowering<'_> {
    pub fn constant(&mut self, value: Value, sort: Sort) -> Limited<TermRef> {
        match sort {
            Sort::Integer if value == Type::INT.none() => beyond(super::OPTIONAL_INT),
            Sort::Member(role) if value == 0 => Ok(Term::apply(self.order(role).first, [])),
            Sort::Member(_) if value != NONE => beyond("it names a process by its number"),
            _ => {
                self.named_nones.extend(if let Sort::Member(role) = sort {
                    Some(role)
                } else {
                    None
                });
                Ok(Term::constant(sort, value))
            }
        }
    }

    /// The constants of a type: all its values, or of a role or of whole numbers just its `none`.
    pub fn constants(&self, ty: Type) -> Limited<Vec<TermRef>> {
        let values = plain(ty)?.fixed_values().unwrap_or(ty.first()..=ty.none());
        if values.size_hint().0 > MAX_VALUES {
            return beyond("it ranges over many numbers");
        }
        Ok(values
            .map(|value| Term::constant(Sort::of(ty), value))
            .collect())
    }

    /// That a condition holds of all values of some types. `chosen` are the values of the first.
    pub fn for_every(
        &mut self,
        types: &[Type],
        chosen: &[Components],
        body: &mut dyn FnMut(&mut Self, &[Components]) -> Limited<TermRef>,
    ) -> Limited<TermRef> {
        let Some(&ty) = types.get(chosen.len()) else {
            self.charge(chosen.len())?;
            return body(self, chosen);
        };
        let mut parts = Vec::new();
        for stretch in self.stretches(ty)? {
            parts.push(match stretch {
                Stretch::Value(value) => {
                    self.for_every(types, &[chosen, &[value]].concat(), body)?
                }
                Stretch::Role(..) | Stretch::Numbers => {
                    let (member, is_inside, value) = self.variable_of(&stretch, ty)?;
                    self.scope.push(member);
                    let inner = self.for_every(types, &[chosen, &[value]].concat(), body)?;
                    self.scope.pop();
                    Term::forall(&[member], Term::implies(is_inside, inner))
                }
            });
        }
        Ok(Term::and(parts))
    }

    pub fn for_every_cell(
        &mut self,
        symbol: SymbolId,
        body: &mut dyn FnMut(&[TermRef]) -> TermRef,
    ) -> Limited<TermRef> {
        self.for_every(
            &self.theory.symbol(symbol).domain.clone(),
            &[],
            &mut |_, cell| Ok(body(&cell.concat())),
        )
    }

    pub fn with_slot(
        &mut self,
        slot: Slot,
        value: Components,
        body: &Expr<Core>,
        sort: Sort,
    ) -> Limited<TermRef> {
        let outer = self.slots[slot.index()].replace(Binding::Value(value));
        let term = self.term(body, sort);
        self.slots[slot.index()] = outer;
        term
    }

    pub fn truth(&mut self, expr: &Expr<Core>) -> Limited<TermRef> {
        self.term(expr, Sort::Truth)
    }

    /// `None` for what takes the sort of its place.
    fn sort_of(&self, expr: &Expr<Core>) -> Option<Sort> {
        match expr {
            _ if self.is_integer(expr) => Some(Sort::Integer),
            Expr::If { .. } | Expr::Block(..) => None,
            _ => self
                .protocol
                .type_of(expr, &|slot| self.slot_type(slot))
                .map(Sort::of),
        }
    }

    /// A truth value is 0 or 1 where a number is wanted.
    pub fn term(&mut self, expr: &Expr<Core>, wanted: Sort) -> Limited<TermRef> {
        self.charge(1)?;
        let sort = match (self.sort_of(expr), expr) {
            (_, Expr::Binary(operator, _))
                if wanted == Sort::Integer && !operator.is_comparison() =>
            {
                wanted
            }
            (sort, _) => sort.unwrap_or(wanted),
        };
        let term = with_stack(|| self.form(expr, sort))?;
        match (sort, wanted) {
            _ if sort == wanted => Ok(term),
            (Sort::Truth, Sort::Number | Sort::Integer) => Ok(Term::choice(
                term,
                Term::constant(wanted, 1),
                Term::constant(wanted, 0),
            )),
            (Sort::Number | Sort::Integer, Sort::Truth) => Ok(Term::negation(Term::equal(
                sort,
                term,
                Term::constant(sort, 0),
            ))),
            (Sort::Number, Sort::Integer) => Ok(Term::cast(Type::INT, term)),
            _ => beyond("it uses a process as a number"),
        }
    }

    fn indices(&mut self, indices: &[ExprRef<Core>], symbol: SymbolId) -> Limited<Vec<TermRef>> {
        let domain = self.theory.symbol(symbol).domain.clone();
        indices
            .iter()
            .zip(domain)
            .map(|(index, ty)| self.typed_term(index, ty))
            .collect()
    }

    fn sides(&mut self, [left, right]: &[ExprRef<Core>; 2], sort: Sort) -> Limited<[TermRef; 2]> {
        Ok([self.term(left, sort)?, self.term(right, sort)?])
    }

    fn form(&mut self, expr: &Expr<Core>, sort: Sort) -> Limited<TermRef> {
        let is_union = |ty: Type| !self.members(ty).is_empty();
        Ok(match expr {
            Expr::Constant(value) | Expr::Literal(_, value) => self.constant(*value, sort)?,
            Expr::Bound(slot)
                if !is_union(self.protocol.slots[slot.index()].ty)
                    && let Some(Binding::Value(value)) = &self.slots[slot.index()] =>
            {
                value[0].clone()
            }
            Expr::Read(place) | Expr::ReadNew(place)
                if !is_union(self.protocol.variable(place.variable).ty) =>
            {
                self.read(expr, place)?.remove(0)
            }
            Expr::Narrow(union, member, value) => self
                .components(value, Base::Compound(*union).into())?
                .swap_remove(*member),
            Expr::Entry(_, operands)
                if let Expr::Bound(slot) = *operands[0]
                    && let Some(Binding::Table(table)) = self.slots[slot.index()] =>
            {
                Term::apply(table, self.indices(&operands[1..], table)?)
            }
            Expr::Binary(Operator::Less, sides)
                if sides.iter().any(|side| self.is_integer(side))
                    && let Some(majority) = self.majority(sides)? =>
            {
                majority
            }
            Expr::Binary(Operator::Equal, sides) if let Some(ty) = self.union_of(sides) => {
                let [left, right] = [
                    self.components(&sides[0], ty)?,
                    self.components(&sides[1], ty)?,
                ];
                self.are_equal(ty, left, right)?
            }
            Expr::Binary(Operator::Equal, sides) => {
                let sorts = sides.each_ref().map(|side| self.sort_of(side));
                let is_truth = |side: usize| {
                    sorts[side] == Some(Sort::Truth)
                        || matches!(*sides[side], Expr::Constant(0 | 1))
                };
                let member = sorts
                    .into_iter()
                    .flatten()
                    .find(|sort| matches!(sort, Sort::Member(_) | Sort::Integer));
                let sort = member.unwrap_or(if is_truth(0) && is_truth(1) {
                    Sort::Truth
                } else {
                    Sort::Number
                });
                match self.sides(sides, sort)? {
                    sides if self.has_bags() && sort == Sort::Number => {
                        self.compared(Operator::Equal, sides)
                    }
                    [left, right] => Term::equal(sort, left, right),
                }
            }
            Expr::Binary(Operator::Less, sides)
                if let Some(Sort::Member(role)) =
                    sides.iter().find_map(|side| self.sort_of(side)) =>
            {
                Term::apply(
                    self.order(role).before,
                    self.sides(sides, Sort::Member(role))?,
                )
            }
            Expr::Binary(operator, sides)
                if sort == Sort::Integer || sides.iter().any(|side| self.is_integer(side)) =>
            {
                let [left, right] = self.sides(sides, Sort::Integer)?;
                Term::integers(*operator, left, right)
            }
            Expr::Binary(Operator::Less, sides) if self.has_bags() => {
                let sides = self.sides(sides, Sort::Number)?;
                self.compared(Operator::Less, sides)
            }
            Expr::Binary(operator, sides) => Arc::new(Term::Arithmetic(
                Sort::Number,
                *operator,
                self.sides(sides, Sort::Number)?,
            )),
            Expr::Same(role, sides) => {
                let [left, right] = self.sides(sides, Sort::Member(*role))?;
                Term::equal(Sort::Member(*role), left, right)
            }
            Expr::Before(role, sides) => Term::apply(
                self.order(*role).before,
                self.sides(sides, Sort::Member(*role))?,
            ),
            Expr::First(role) => Term::apply(self.order(*role).first, []),
            Expr::Last(role) => Term::apply(self.order(*role).last, []),
            Expr::Next(role, inner) => {
                Term::apply(self.order(*role).next, [self.term(inner, sort)?])
            }
            Expr::Previous(role, inner) => {
                Term::apply(self.order(*role).previous, [self.term(inner, sort)?])
            }
            Expr::Not(operand) => Term::negation(self.truth(operand)?),
            Expr::And(all) => Term::and(self.until(false, all)?),
            Expr::Or(some) => Term::or(self.until(true, some)?),
            Expr::If {
                condition,
                then,
                otherwise,
            } => Term::choice(
                self.truth(condition)?,
                self.term(then, sort)?,
                self.term(otherwise, sort)?,
            ),
            Expr::AtLeast { .. } if let Some(narrowed) = narrowed(expr) => self.truth(&narrowed)?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } if *count == 1
                || *count <= MAX_WITNESSES && !ty.is_optional && ty.role().is_some() =>
            {
                self.at_least(*count, (*slot, *ty), body)?
            }
            Expr::Count { .. } if let Some(count) = self.counted_bag(expr) => {
                self.bag_count(count)?
            }
            Expr::Count { slot, ty, body } if sort == Sort::Integer => match **body {
                Expr::Count { .. } => self.summed((*slot, *ty), &Expr::constant(true), body)?,
                _ => self.summed((*slot, *ty), body, &Expr::Constant(1))?,
            },
            Expr::Count { slot, ty, body } => {
                let mut sum = Term::number(0);
                for value in self.constants(*ty)? {
                    sum = Arc::new(Term::Arithmetic(
                        Sort::Number,
                        Operator::Add,
                        [sum, self.with_slot(*slot, vec![value], body, Sort::Number)?],
                    ));
                }
                sum
            }
            Expr::CanRun(body) => self.aside(|this| {
                this.begin()?;
                Ok(Term::negation(
                    this.block(body, Term::truth(true))?.when(|_| true),
                ))
            })?,
            Expr::Block(body, value) => self.aside(|this| {
                this.block(body, Term::truth(true))
                    .and_then(|_| this.term(value, sort))
            })?,
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let found = self.summed((*slot, *ty), body, &Expr::Constant(1))?;
                Term::negation(Term::is_below(found, Term::integer(*count as Value)))
            }
            Expr::Size(role) => self.theory.size_of(*role),
            Expr::Fold {
                fold,
                slot,
                ty,
                condition,
                body,
            } => match *fold {
                Fold::Sum => self.summed((*slot, *ty), condition, body)?,
                Fold::Least(role) => self.extreme((true, role), (*slot, *ty), [condition, body])?,
                Fold::Greatest(role) => {
                    self.extreme((false, role), (*slot, *ty), [condition, body])?
                }
                Fold::Union(_) => return beyond(INTERNED),
            },
            Expr::OnCollection(..) => return beyond(INTERNED),
            not_in_core!(never) => match *never {},
            Expr::Bound(_)
            | Expr::Entry(..)
            | Expr::Tabulate { .. }
            | Expr::Read(_)
            | Expr::ReadNew(_)
            | Expr::Widen(..) => {
                return beyond("it uses a set, an array or a union as a number");
            }
        })
    }

    /// The conditions, as far as the first that is this constant.
    fn until(&mut self, decisive: bool, conditions: &[ExprRef<Core>]) -> Limited<Vec<TermRef>> {
        let terms = conditions.iter().map(|condition| self.truth(condition));
        let is_open = |term: &Limited<TermRef>| term.as_ref().is_ok_and(|term| !term.is(decisive));
        terms.take_while_inclusive(is_open).collect()
    }

    /// That so many different values meet a condition. It is one value unless the type is a role.
    fn at_least(
        &mut self,
        count: usize,
        (slot, ty): (Slot, Type),
        body: &Expr<Core>,
    ) -> Limited<TermRef> {
        let has_none = self.for_every(&vec![ty; count], &[], &mut |this, witnesses| {
            let are_equal =
                |[one, other]: [&Components; 2]| this.are_equal(ty, one.clone(), other.clone());
            let pairs = witnesses.iter().array_combinations().map(are_equal);
            let mut parts: Vec<TermRef> = pairs.map_ok(Term::negation).try_collect()?;
            for witness in witnesses {
                parts.push(this.with_slot(slot, witness.clone(), body, Sort::Truth)?);
            }
            Ok(Term::negation(Term::and(parts)))
        })?;
        Ok(Term::negation(has_none))
    }
}
