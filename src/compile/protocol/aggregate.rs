//! One value from many: `count`, `size`, `sum`, `min` and `max`.

use super::binder::{Binder, Repeats};
use super::composite::{Indices, Typed};
use super::fault::UNDEFINED;
use super::sort::{MAX_TALLY, Scalar, Tallied, Tally, bounds};
use super::{Checked, Checker};
use crate::protocol::{
    BagForm, Capacity, DataType, Expr, ExprRef, Fold, Operation, RoleKind, Span as Ends, Type,
    Value,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, Comparison};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
}

impl Aggregate {
    pub fn named(name: &str) -> Option<Aggregate> {
        Some(match name {
            "count" => Aggregate::Count,
            "sum" => Aggregate::Sum,
            "min" => Aggregate::Min,
            "max" => Aggregate::Max,
            _ => return None,
        })
    }
}

/// A fold over each of some indices in turn.
pub fn folded(fold: Fold, indices: &Indices, condition: ExprRef, body: ExprRef) -> ExprRef {
    let (mut condition, mut body) = (condition, body);
    for &(slot, ty) in indices.0.iter().rev() {
        // The least of nothing has no value that could be compared with the others.
        let outer = match fold {
            Fold::Sum | Fold::Union(_) => Expr::constant(true),
            Fold::Least(_) | Fold::Greatest(_) => Expr::exists(slot, ty, condition.clone()),
        };
        let condition = std::mem::replace(&mut condition, outer);
        body = Arc::new(Expr::Fold {
            fold,
            slot,
            ty,
            condition,
            body,
        });
    }
    body
}

impl<'a> Checker<'a> {
    /// `count(x in …: …)` and its like. `span` is that of the whole.
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        (variable, body): (&'a ast::Parameter, &'a ast::Expr),
        span: Span,
    ) -> Checked<Scalar> {
        self.under(
            std::slice::from_ref(variable),
            Repeats::Matter,
            |this, binders| {
                let mut binder = binders[0].clone();
                if aggregate == Aggregate::Count {
                    binder.condition = Expr::and([binder.condition, this.condition(body)?]);
                } else {
                    binder.value = this.expr(body, None)?;
                }
                this.check_finite(&binder, variable.domain.span)?;
                this.aggregated(aggregate, binder, [body.span, span])
            },
        )
    }

    /// `sum(s)` and its like.
    pub(super) fn aggregate_of_members(
        &mut self,
        aggregate: Aggregate,
        written: &'a ast::Expr,
        span: Span,
    ) -> Checked<Scalar> {
        let collection = self.expr(written, None)?;
        let binder = self.members(None, collection, Repeats::Matter, written.span)?;
        self.aggregated(aggregate, binder, [written.span, span])
    }

    /// Refuses a variable that takes endlessly many values, where each of them would have to be visited.
    pub(super) fn check_finite(&mut self, binder: &Binder, span: Span) -> Checked<()> {
        let is_open = |&(slot, ty): &(_, Type)| {
            ty.is_unbounded() && Ends::of((slot, ty), &binder.condition, &[]).is_none()
        };
        match self.bag_form == BagForm::Sorted && binder.indices.0.iter().any(is_open) {
            true => self.fail(
                "this would go on for ever",
                span,
                "it has endlessly many values",
                "range over some of them, as in `i in 0..n`",
            ),
            false => Ok(()),
        }
    }

    /// The spans are those of the binder's value, and of the whole.
    fn aggregated(
        &mut self,
        aggregate: Aggregate,
        binder: Binder,
        [of_value, whole]: [Span; 2],
    ) -> Checked<Scalar> {
        let Binder {
            indices,
            condition,
            value,
            ..
        } = binder;
        if aggregate == Aggregate::Count {
            return Ok(self.counted_over(&indices, condition));
        } else if aggregate == Aggregate::Sum {
            let (term, [least, _]) = self.as_number(value, of_value)?;
            self.protocol.has_exact_arithmetic = true;
            let ty = if least >= 0 { Type::NAT } else { Type::INT };
            return Ok(Scalar::of(
                folded(Fold::Sum, &indices, condition, term.expr),
                ty,
            ));
        }
        let (value, ty) = self.ordered(value, of_value)?;
        let fold = if aggregate == Aggregate::Min {
            Fold::Least(ty.role())
        } else {
            Fold::Greatest(ty.role())
        };
        let mut extreme = folded(fold, &indices, condition.clone(), value);
        if !condition.is(true) {
            let fault = self.error(
                UNDEFINED,
                format!("take {}, which is over nothing", self.quoted(whole)),
            );
            extreme = Expr::choice(
                indices.exists(condition),
                extreme,
                Arc::new(Expr::Fail(fault)),
            );
        }
        Ok(Scalar::of(extreme, ty))
    }

    /// A value that has an order and is not `none`, and its type.
    fn ordered(&mut self, value: Typed, span: Span) -> Checked<(ExprRef, Type)> {
        let has_order = |ty: Type| {
            bounds(ty).is_some()
                || ty
                    .role()
                    .is_some_and(|role| self.protocol.role(role).kind != RoleKind::Opaque)
        };
        match value {
            Typed::Scalar(scalar @ Scalar { ty: Some(ty), .. }) if has_order(ty) => {
                self.note_numeric_use(ty);
                Ok((self.defined(scalar, span)?.expr, ty.plain()))
            }
            _ => {
                let label = format!("this is {}", self.in_words(value.ty().as_ref()));
                self.fail(
                    "only numbers, processes and ordered types have an order",
                    span,
                    label,
                    "`min` and `max` need one",
                )
            }
        }
    }

    /// `min(a, b)` or `max(a, b)`.
    pub(super) fn extreme_of_two(
        &mut self,
        aggregate: Aggregate,
        sides: [&'a ast::Expr; 2],
    ) -> Checked<Scalar> {
        let ([left, right], spans) = (self.pair(sides, None)?, sides.map(|side| side.span));
        let [left, right] = [
            self.ordered(left, spans[0])?,
            self.ordered(right, spans[1])?,
        ];
        let ranges = bounds(left.1).zip(bounds(right.1));
        let sides = [left, right].map(|(expr, ty)| Typed::from(Scalar::of(expr, ty)));
        let comparison = if aggregate == Aggregate::Min {
            Comparison::AtMost
        } else {
            Comparison::AtLeast
        };
        let takes_left = self.compared(comparison, sides.clone(), spans)?;
        let [left, right] = self.unified(sides, spans)?;
        let (_, ty) = self.ordered(left.clone(), spans[0])?;
        let ty = ranges.map_or(ty, |(one, other)| {
            let pick = if aggregate == Aggregate::Min {
                Value::min
            } else {
                Value::max
            };
            super::sort::numbers([0, 1].map(|end| pick(one[end], other[end])))
        });
        Ok(Scalar::of(
            Expr::choice(takes_left, left.cell(0, &[]), right.cell(0, &[])),
            ty,
        ))
    }

    /// For how many values of some indices a condition holds.
    fn counted_over(&mut self, indices: &Indices, body: ExprRef) -> Scalar {
        let values = |ty: Type| {
            ty.fixed_values()
                .map_or(MAX_TALLY, |values| values.count() as Value)
        };
        let most = (indices.0.iter().map(|&(_, ty)| values(ty))).fold(1, Value::saturating_mul);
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
        let ty = match indices.0.iter().any(|(_, ty)| ty.is_unbounded()) {
            true => Type::NAT,
            false => Type::range(0, most.min(MAX_TALLY)),
        };
        Scalar {
            expr,
            ty: Some(ty),
            tally,
        }
    }

    pub(super) fn size(&mut self, collection: &Typed, span: Span) -> Checked<Scalar> {
        match collection.ty() {
            Some(DataType::Set(element)) => {
                let each = self.indices(&element.keys);
                Ok(self.counted_over(&each, collection.cell(0, &each.values())))
            }
            // Logic takes it from the counts, and never writes its first leaf.
            Some(DataType::Bag(Capacity::Unbounded, element, _)) => {
                let each = self.indices(&element.keys);
                Ok(Scalar::of(
                    folded(
                        Fold::Sum,
                        &each,
                        Expr::constant(true),
                        collection.cell(1, &each.values()),
                    ),
                    Type::NAT,
                ))
            }
            Some(DataType::Queue(capacity, _) | DataType::Bag(capacity, ..)) => {
                Ok(Scalar::of(collection.cell(0, &[]), capacity.sizes()))
            }
            Some(DataType::Interned(.., id)) => Ok(Scalar::of(
                collection.operated(id, Operation::Size, &[]),
                Type::NAT,
            )),
            other => {
                let message = format!("{} has no size", self.in_words(other.as_ref()));
                self.fail(
                    message,
                    span,
                    "this has no members",
                    "`size` takes a role, a set, a queue or a bag",
                )
            }
        }
    }
}
