//! Making sets, and asking what a set, a queue or a bag has.

use super::aggregate::folded;
use super::binder::{Binder, Repeats, exists, item_at};
use super::composite::Typed;
use super::sort::{Scalar, bounds, joined};
use super::{Checked, Checker, Reported};
use crate::protocol::{
    BagForm, Capacity, DataType, Element, Expr, ExprRef, Fold, Operation, Operator, Type,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, Comparison, ExprKind};
use itertools::Itertools;
use std::sync::Arc;

/// Whether two lists of keys are equal.
pub fn same_keys(element: &Element, one: &[ExprRef], other: &[ExprRef]) -> ExprRef {
    Expr::and(
        itertools::izip!(&element.keys, one, other)
            .map(|(&ty, one, other)| Expr::equal(ty, one.clone(), other.clone())),
    )
}

/// The type that a collection of such values gets, where nothing else says what it holds.
fn as_item(ty: DataType) -> DataType {
    match ty {
        DataType::Scalar(number) if number.is_unbounded() => {
            let plain = if number.least() >= Some(0) {
                Type::NAT
            } else {
                Type::INT
            };
            DataType::Scalar(Type {
                is_optional: number.is_optional,
                ..plain
            })
        }
        _ => ty,
    }
}

impl<'a> Checker<'a> {
    /// The type of the items of a set or a queue that is written out.
    pub(super) fn common_item(&mut self, items: &'a [ast::Expr], span: Span) -> Checked<DataType> {
        let types: Vec<_> = items
            .iter()
            .map(|item| Ok(self.expr(item, None)?.ty()))
            .try_collect()?;
        let common = types
            .into_iter()
            .flatten()
            .reduce(|one, other| match (&one, other) {
                (DataType::Scalar(ty), DataType::Scalar(other)) => {
                    joined(Some(*ty), Some(other)).map_or(one, DataType::Scalar)
                }
                _ => one,
            });
        match common {
            Some(ty) => Ok(as_item(ty)),
            None => self.fail(
                "the type of this set is not known",
                span,
                "nothing here says what it holds",
                "assign it to a set, or compare it with one",
            ),
        }
    }

    /// `{a, b}`.
    pub(super) fn listed(
        &mut self,
        items: &'a [ast::Expr],
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let ty = match (wanted, items) {
            (Some(DataType::Array(_, entry)), _) => return self.listed(items, Some(entry), span),
            (Some(ty), []) if ty.as_collection().is_some() => return Ok(Typed::blank(ty)),
            (Some(ty), _) if ty.is_set() => ty.clone(),
            (Some(DataType::Scalar(_)), [_, _, ..]) => {
                let help = "to choose among some values, write `x := any in {a, b};`";
                return self.fail(
                    "expected one value, found a set",
                    span,
                    "this is a set",
                    help,
                );
            }
            _ => {
                let item = self.common_item(items, span)?;
                self.set_of(item, span)?
            }
        };
        let (DataType::Set(element) | DataType::Interned(_, element, _)) = ty.clone() else {
            return Err(Reported);
        };
        let members: Vec<_> = items
            .iter()
            .map(|item| self.keys(item, &element))
            .try_collect()?;
        if let DataType::Interned(.., id) = ty {
            return Ok((members.iter()).fold(Typed::blank(&ty), |set, keys| {
                set.changed(id, Operation::With, keys)
            }));
        }
        // A member that may meet a fault is worked out whatever is asked of the set.
        let risky = members
            .iter()
            .flat_map(|keys| keys.iter().zip(&element.keys))
            .filter(|(key, _)| key.may_fail());
        let checks =
            Vec::from_iter(risky.map(|(key, &ty)| Expr::equal(ty, key.clone(), key.clone())));
        Ok(Typed::new(&ty, move |_, keys| {
            let is_member = Expr::or(
                members
                    .iter()
                    .map(|member| same_keys(&element, keys, member)),
            );
            Expr::and(checks.iter().cloned().chain([is_member]))
        }))
    }

    pub(super) fn keys(
        &mut self,
        written: &'a ast::Expr,
        element: &Element,
    ) -> Checked<Vec<ExprRef>> {
        let value = self.stored(written, &element.ty)?;
        Ok(self.packed(&value, element))
    }

    /// `{x in …: …}`.
    pub(super) fn selected(
        &mut self,
        variable: &'a ast::Parameter,
        body: &'a ast::Expr,
    ) -> Checked<Typed> {
        self.under(
            std::slice::from_ref(variable),
            Repeats::DoNotMatter,
            |this, binders| {
                let mut binder = binders[0].clone();
                binder.condition = Expr::and([binder.condition, this.condition(body)?]);
                this.check_finite(&binder, variable.domain.span)?;
                let ty = this.set_of(
                    as_item(binder.value.ty().ok_or(Reported)?),
                    variable.domain.span,
                )?;
                if binder.is_by_place || !matches!(ty, DataType::Set(_)) {
                    return Ok(this.image(std::slice::from_ref(&binder), &binder.value, &ty));
                }
                let slots = binder.indices.slots();
                Ok(Typed::new(&ty, move |_, keys| {
                    Expr::substituted(&binder.condition, &slots, keys)
                }))
            },
        )
    }

    /// `{E for x in …: …}`.
    pub(super) fn comprehension(
        &mut self,
        written: &'a ast::Image,
        wanted: Option<&DataType>,
    ) -> Checked<Typed> {
        let wanted = wanted.filter(|ty| ty.is_set());
        self.under(&written.variables, Repeats::DoNotMatter, |this, binders| {
            let mut binders = binders.to_vec();
            if let Some((last, filter)) = binders.last_mut().zip(written.filter.as_ref()) {
                last.condition = Expr::and([last.condition.clone(), this.condition(filter)?]);
            }
            for (binder, variable) in binders.iter().zip(&written.variables) {
                this.check_finite(binder, variable.domain.span)?;
            }
            let (value, span) = (&written.value, written.value.span);
            let ty = match wanted {
                Some(ty) => ty.clone(),
                None => this
                    .common_item(std::slice::from_ref(value), span)
                    .and_then(|item| this.set_of(item, span))?,
            };
            let value = this.stored(value, ty.as_collection().ok_or(Reported)?.1)?;
            Ok(this.image(&binders, &value, &ty))
        })
    }

    /// The set of what a value is for some values of its variables. It must have the type of the set's members.
    fn image(&mut self, binders: &[Binder], value: &Typed, ty: &DataType) -> Typed {
        let (DataType::Set(element) | DataType::Interned(_, element, _)) = ty else {
            return Typed::blank(ty);
        };
        let keys = self.packed(value, element);
        if let DataType::Interned(.., id) = *ty {
            let member = Typed::blank(ty).operated(id, Operation::With, &keys);
            let all = binders.iter().rfold(member, |inner, binder| {
                folded(
                    Fold::Union(id),
                    &binder.indices,
                    binder.condition.clone(),
                    inner,
                )
            });
            return Typed::new(ty, move |_, _| all.clone());
        }
        let asked = self.indices(&element.keys);
        let is_member = exists(binders, same_keys(element, &asked.values(), &keys));
        Typed::new(ty, move |_, keys| {
            Expr::substituted(&is_member, &asked.slots(), keys)
        })
    }

    /// A set as one of another type. Each member must fit that.
    pub(super) fn converted_set(
        &mut self,
        set: Typed,
        wanted: &DataType,
        span: Span,
    ) -> Checked<Typed> {
        let binder = self.members(None, set, Repeats::DoNotMatter, span)?;
        let member = self.converted(
            binder.value.clone(),
            wanted.as_collection().ok_or(Reported)?.1,
            span,
        )?;
        Ok(self.image(&[binder], &member, wanted))
    }

    /// `s + t`, `s - t` or `s * t`, on two sets of one type.
    pub(super) fn on_sets(
        &mut self,
        operator: Operator,
        [left, right]: [Typed; 2],
        ty: &DataType,
        span: Span,
    ) -> Checked<Typed> {
        let DataType::Interned(.., id) = *ty else {
            return Ok(Typed::new(ty, move |_, keys| {
                combined(operator, left.cell(0, keys), right.cell(0, keys))
            }));
        };
        match (operator, right.only_item()) {
            (Operator::Add, _) => return Ok(left.joined(id, &right)),
            (Operator::Subtract, Some(keys)) => {
                return Ok(left.changed(id, Operation::Without, &keys));
            }
            _ => {}
        }
        let mut binder = self.members(None, left, Repeats::DoNotMatter, span)?;
        let is_in_both = self.has_item(&right, binder.value.clone(), span)?;
        let is_kept = if operator == Operator::Subtract {
            Expr::negation(is_in_both)
        } else {
            is_in_both
        };
        binder.condition = Expr::and([binder.condition, is_kept]);
        let (kept, other) = (
            self.image(std::slice::from_ref(&binder), &binder.value, ty),
            right.cell(0, &[]),
        );
        Ok(kept.map(move |kept| match other.may_fail() {
            true => Expr::choice(
                Expr::binary(Operator::Equal, other.clone(), other.clone()),
                kept.clone(),
                kept,
            ),
            false => kept,
        }))
    }

    /// `s <= t`.
    pub(super) fn is_subset(&mut self, [part, whole]: [&Typed; 2], span: Span) -> Checked<ExprRef> {
        let binder = self.members(None, part.clone(), Repeats::DoNotMatter, span)?;
        let is_missing = Expr::negation(self.has_item(whole, binder.value.clone(), span)?);
        Ok(Expr::negation(exists(&[binder], is_missing)))
    }

    /// How often a sorted bag has the item with these keys.
    pub(super) fn occurrences(
        &mut self,
        bag: &Typed,
        capacity: Capacity,
        element: &Element,
        keys: &[ExprRef],
    ) -> ExprRef {
        let ty = capacity.places();
        let slot = self.protocol.new_slot(None, ty);
        let held =
            Vec::from_iter((1..=keys.len()).map(|leaf| bag.cell(leaf, &[Expr::bound(slot)])));
        let body = Expr::and([
            Expr::less(Expr::bound(slot), bag.cell(0, &[])),
            same_keys(element, &held, keys),
        ]);
        Arc::new(Expr::Count { slot, ty, body })
    }

    /// `x in s`.
    pub(super) fn membership(&mut self, [item, written]: &'a [ast::Expr; 2]) -> Checked<ExprRef> {
        match &written.kind {
            ExprKind::Braces(members) => {
                let is_it = members
                    .iter()
                    .map(|member| self.comparison(Comparison::Equal, [item, member]));
                return Ok(Expr::or(is_it.collect::<Checked<Vec<_>>>()?));
            }
            ExprKind::Binary(ast::Operator::Range, ends) => {
                let above = self.comparison(Comparison::AtLeast, [item, &ends[0]])?;
                return Ok(Expr::and([
                    above,
                    self.comparison(Comparison::AtMost, [item, &ends[1]])?,
                ]));
            }
            ExprKind::Name(name)
                if self.is_type_name(&name.text)
                    && (self.protocol.is_strict || !self.is_value_name(&name.text)) =>
            {
                let (wanted, value) = (self.named_type(name)?, self.expr(item, None)?);
                return match (value.ty(), &wanted) {
                    (Some(DataType::Scalar(ty)), &DataType::Scalar(numbers))
                        if numbers.is_unbounded() && bounds(ty).is_some() =>
                    {
                        let number = self.as_number(value, item.span)?.0.expr;
                        let least = numbers.least().map_or(number.clone(), Expr::constant);
                        Ok(Expr::negation(Expr::less(number, least)))
                    }
                    (Some(DataType::Scalar(ty)), &DataType::Scalar(member))
                        if self.overlap(ty, member)
                            || self.members_of(ty).is_some_and(|_| ty.base == member.base) =>
                    {
                        Ok(self.is_member_of(&value.cell(0, &[]), ty, member))
                    }
                    _ => self.fail(
                        "only a value of a union is asked for its type",
                        item.span,
                        "this is of no union with that type",
                        "`x in TYPE` needs `type t = union(TYPE, …);`",
                    ),
                };
            }
            _ => {}
        }
        let collection = self.expr(written, None)?;
        let ty = collection.ty();
        let Some((_, content)) = ty.as_ref().and_then(DataType::as_collection) else {
            let message = format!(
                "expected a set, a queue or a bag, found {}",
                self.in_words(ty.as_ref())
            );
            return self.fail(
                message,
                written.span,
                "this has no members",
                "list the cases, as in `x in {a, b}`",
            );
        };
        let value = self.expr(item, Some(content))?;
        self.has_item(&collection, value, item.span)
    }

    /// `span` is that of the value.
    pub(super) fn has_item(
        &mut self,
        collection: &Typed,
        mut value: Typed,
        span: Span,
    ) -> Checked<ExprRef> {
        let ty = collection.ty().ok_or(Reported)?;
        let (content, mut conditions) = (ty.as_collection().ok_or(Reported)?.1, Vec::new());
        // A number outside the members' range is no fault, but just no member.
        if let (Some(DataType::Scalar(found)), &DataType::Scalar(wanted)) = (value.ty(), content)
            && let Some(([low, high], [least, most])) = bounds(found)
                .zip(bounds(wanted))
                .filter(|_| !wanted.is_optional)
        {
            let number = self.as_number(value, span)?.0.expr;
            conditions.extend(
                (low < least).then(|| Expr::less(Expr::constant(least - 1), number.clone())),
            );
            conditions.extend(
                (high > most).then(|| Expr::less(number.clone(), Expr::constant(most + 1))),
            );
            conditions.extend(
                self.is_past_size(&number, found, wanted)
                    .map(Expr::negation),
            );
            value = Scalar::of(number, wanted).into();
        }
        let value = self.converted(value, content, span)?;
        let is_positive = |copies| Expr::less(Expr::constant(0), copies);
        conditions.push(match &ty {
            DataType::Set(element) => {
                let keys = self.packed(&value, element);
                evaluated_first(&element.keys, &keys, collection.cell(0, &keys))
            }
            DataType::Bag(_, element, BagForm::Counted) => {
                is_positive(collection.cell(1, &self.packed(&value, element)))
            }
            DataType::Interned(_, element, id) => is_positive(collection.operated(
                *id,
                Operation::Copies,
                &self.packed(&value, element),
            )),
            DataType::Queue(capacity, _) | DataType::Bag(capacity, ..) => {
                let each = self.indices(&[capacity.places()]);
                let place = each.values().remove(0);
                let is_here = self.equal(&value, &item_at(collection, &ty, place.clone()));
                let is_defined = Some(self.equal(&value, &value)).filter(|same| same.may_fail());
                let is_used = Expr::less(place, collection.cell(0, &[]));
                Expr::and(
                    is_defined
                        .into_iter()
                        .chain([each.exists(Expr::and([is_used, is_here]))]),
                )
            }
            DataType::Scalar(_) | DataType::Record(_) | DataType::Array(..) => {
                Expr::constant(false)
            }
        });
        Ok(Expr::and(conditions))
    }
}

/// Whether a value is in the union, the difference or the intersection of two sets, given whether it is in each.
fn combined(operator: Operator, one: ExprRef, other: ExprRef) -> ExprRef {
    // Neither side is skipped where it may meet a fault.
    let (if_member, otherwise) = match operator {
        Operator::Add if !other.may_fail() => return Expr::or([one, other]),
        Operator::Subtract if !other.may_fail() => return Expr::and([one, Expr::negation(other)]),
        Operator::Add => (Expr::or([one.clone(), Expr::constant(true)]), one),
        Operator::Subtract => (Expr::and([one.clone(), Expr::constant(false)]), one),
        _ => (one.clone(), Expr::and([one, Expr::constant(false)])),
    };
    Expr::choice(other, if_member, otherwise)
}

/// A test of membership that meets the faults of its keys, which a set that is no variable may skip.
fn evaluated_first(types: &[Type], keys: &[ExprRef], test: ExprRef) -> ExprRef {
    let is_read = matches!(*test, Expr::Read(_) | Expr::ReadNew(_));
    let risky = types
        .iter()
        .zip(keys)
        .filter(|(_, key)| !is_read && key.may_fail());
    Expr::and(
        risky
            .map(|(&ty, key)| Expr::equal(ty, key.clone(), key.clone()))
            .chain([test]),
    )
}
