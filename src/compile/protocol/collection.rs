//! Making sets, and asking about sets, queues and bags.

use super::binder::{Repeats, item_at};
use super::composite::{Indices, Typed};
use super::fault::OUT_OF_RANGE;
use super::sort::{MAX_TALLY, Scalar, Tallied, Tally, bounds, joined};
use super::{Checked, Checker};
use crate::protocol::{BagForm, DataType, Element, Expr, ExprRef, Type, Value};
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

impl<'a> Checker<'a> {
    /// `{a, b}`.
    pub(super) fn listed(
        &mut self,
        items: &'a [ast::Expr],
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let element = match (wanted, items) {
            (Some(DataType::Array(_, entry)), _) => return self.listed(items, Some(entry), span),
            (Some(ty @ (DataType::Queue(..) | DataType::Bag(..))), []) => {
                return Ok(Typed::blank(ty));
            }
            (Some(DataType::Set(element)), _) => element.clone(),
            (Some(DataType::Scalar(_)), [_, _, ..]) => {
                let help = "`x := any;` chooses any value; to choose among some, give the rule a parameter `v in {a, b}`";
                return self.fail(
                    "expected one value, found a set",
                    span,
                    "this is a set",
                    help,
                );
            }
            _ => {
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
                let Some(ty) = common else {
                    return self.fail(
                        "the type of this set is not known",
                        span,
                        "nothing here says what it holds",
                        "assign it to a set, or compare it with one",
                    );
                };
                Arc::new(self.element(ty, span)?)
            }
        };
        let members: Vec<_> = items
            .iter()
            .map(|item| self.keys(item, &element))
            .try_collect()?;
        // A member that may meet a fault is worked out whatever is asked of the set.
        let risky = members
            .iter()
            .flat_map(|keys| keys.iter().zip(&element.keys))
            .filter(|(key, _)| key.may_fail());
        let checks =
            Vec::from_iter(risky.map(|(key, &ty)| Expr::equal(ty, key.clone(), key.clone())));
        Ok(Typed::new(
            &DataType::Set(element.clone()),
            move |_, keys| {
                let is_member = Expr::or(
                    members
                        .iter()
                        .map(|member| same_keys(&element, keys, member)),
                );
                Expr::and(checks.iter().cloned().chain([is_member]))
            },
        ))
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
                let binder = &binders[0];
                let mut is_member = Expr::and([binder.condition.clone(), this.condition(body)?]);
                let element = this.element(
                    binder.value.ty().ok_or(super::Reported)?,
                    variable.domain.span,
                )?;
                let mut keys = binder.indices.clone();
                if binder.is_by_place {
                    keys = this.indices(&element.keys);
                    let is_here = same_keys(
                        &element,
                        &keys.values(),
                        &this.packed(&binder.value, &element),
                    );
                    is_member = binder.indices.exists(Expr::and([is_member, is_here]));
                }
                let slots = keys.slots();
                Ok(Typed::new(
                    &DataType::Set(Arc::new(element)),
                    move |_, keys| Expr::substituted(&is_member, &slots, keys),
                ))
            },
        )
    }

    /// `count(x in …: …)`.
    pub(super) fn count(
        &mut self,
        variable: &'a ast::Parameter,
        body: &'a ast::Expr,
    ) -> Checked<Scalar> {
        self.under(
            std::slice::from_ref(variable),
            Repeats::Matter,
            |this, binders| {
                let body = Expr::and([binders[0].condition.clone(), this.condition(body)?]);
                Ok(this.counted_over(&binders[0].indices, body))
            },
        )
    }

    /// For how many values of some indices a condition holds.
    fn counted_over(&mut self, indices: &Indices, body: ExprRef) -> Scalar {
        let values = |ty: Type| {
            ty.fixed_values()
                .map_or(MAX_TALLY, |values| values.count() as Value)
        };
        let most = indices
            .0
            .iter()
            .map(|&(_, ty)| values(ty))
            .fold(1, Value::saturating_mul)
            .min(MAX_TALLY);
        let tally = match indices.0[..] {
            [(slot, ty)] if !ty.is_optional => {
                let role = ty.role().filter(|&role| !self.protocol.is_opaque(role));
                role.map(|role| Tally {
                    role,
                    of: Tallied::Processes(slot, body.clone()),
                    offset: 0,
                })
            }
            _ => None,
        };
        let expr = indices.0.iter().rfold(body, |body, &(slot, ty)| {
            self.protocol.slots[slot.index()].stops_early = false;
            Arc::new(Expr::Count { slot, ty, body })
        });
        Scalar {
            expr,
            ty: Some(Type::range(0, most)),
            tally,
        }
    }

    pub(super) fn size(&mut self, written: &'a ast::Expr) -> Checked<Scalar> {
        let collection = self.expr(written, None)?;
        match collection.ty() {
            Some(DataType::Set(element)) => {
                let each = self.indices(&element.keys);
                Ok(self.counted_over(&each, collection.cell(0, &each.values())))
            }
            Some(DataType::Queue(capacity, _) | DataType::Bag(capacity, ..)) => Ok(Scalar::of(
                collection.cell(0, &[]),
                Type::range(0, capacity as Value),
            )),
            other => {
                let message = format!("{} has no size", self.in_words(other.as_ref()));
                self.fail(
                    message,
                    written.span,
                    "this has no members",
                    "`size` takes a role, a set, a queue or a bag",
                )
            }
        }
    }

    /// How often a sorted bag has the item with these keys.
    pub(super) fn occurrences(
        &mut self,
        bag: &Typed,
        capacity: usize,
        element: &Element,
        keys: &[ExprRef],
    ) -> ExprRef {
        let ty = DataType::places(capacity);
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
        let (ty, content) = match collection.ty() {
            Some(ref ty @ (DataType::Set(ref element) | DataType::Bag(_, ref element, _))) => {
                (ty.clone(), element.ty.clone())
            }
            Some(ref ty @ DataType::Queue(_, ref content)) => {
                (ty.clone(), DataType::clone(content))
            }
            other => {
                let message = format!(
                    "expected a set, a queue or a bag, found {}",
                    self.in_words(other.as_ref())
                );
                return self.fail(
                    message,
                    written.span,
                    "this has no members",
                    "list the cases, as in `x in {a, b}`",
                );
            }
        };
        let (mut value, mut conditions) = (self.expr(item, Some(&content))?, Vec::new());
        // A number outside the members' range is no fault, but just no member.
        if let (
            Typed::Scalar(Scalar {
                ty: Some(found), ..
            }),
            DataType::Scalar(
                wanted @ Type {
                    is_optional: false, ..
                },
            ),
        ) = (&value, &content)
            && let Some(([low, high], [least, most])) = bounds(*found).zip(bounds(*wanted))
        {
            let number = self.as_number(value, item.span)?.0.expr;
            conditions.extend(
                (low < least).then(|| Expr::less(Expr::constant(least - 1), number.clone())),
            );
            conditions.extend(
                (high > most).then(|| Expr::less(number.clone(), Expr::constant(most + 1))),
            );
            value = Scalar::of(number, *wanted).into();
        }
        let value = self.converted(value, &content, item.span)?;
        conditions.push(match &ty {
            DataType::Set(element) => {
                let keys = self.packed(&value, element);
                evaluated_first(&element.keys, &keys, collection.cell(0, &keys))
            }
            DataType::Bag(_, element, BagForm::Counted) => Expr::less(
                Expr::constant(0),
                collection.cell(1, &self.packed(&value, element)),
            ),
            DataType::Queue(capacity, _) | DataType::Bag(capacity, ..) => {
                let each = self.indices(&[DataType::places(*capacity)]);
                let place = each.values().remove(0);
                let is_here = self.equal(&value, &item_at(&collection, &ty, place.clone()));
                let is_defined = Some(self.equal(&value, &value)).filter(|same| same.may_fail());
                Expr::and(is_defined.into_iter().chain([each.exists(Expr::and([
                    Expr::less(place, collection.cell(0, &[])),
                    is_here,
                ]))]))
            }
            _ => Expr::constant(false),
        });
        Ok(Expr::and(conditions))
    }

    /// The item of a queue at a place, counted from 0 at its head. `span` is that of the whole.
    pub(super) fn queued(
        &mut self,
        queue: &Typed,
        capacity: usize,
        place: Scalar,
        span: Span,
    ) -> Checked<Typed> {
        let place = self.as_type(place, DataType::places(capacity), span)?;
        let fault = self.error(
            OUT_OF_RANGE,
            format!("read {}, and the queue has no such item", self.quoted(span)),
        );
        let is_there = Expr::less(place.clone(), queue.cell(0, &[]));
        let item = item_at(queue, &queue.ty().ok_or(super::Reported)?, place);
        Ok(item.map(move |cell| Expr::choice(is_there.clone(), cell, Arc::new(Expr::Fail(fault)))))
    }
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
