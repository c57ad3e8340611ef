//! Queues as values: `[a, b]`, `q[i]`, `tail(q)`, `take(q, n)` and `q + r`.

use super::binder::{item_at, places_of};
use super::composite::Typed;
use super::fault::OUT_OF_RANGE;
use super::sort::Scalar;
use super::{Checked, Checker, Reported};
use crate::protocol::{
    Capacity, CollectionKind, DataType, Expr, ExprRef, Operation, Operator, Type, Value,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast;
use itertools::Itertools;
use std::sync::Arc;

/// The queue with a size, which has what `item` gives for a leaf and its indices, the first of which is a place in use.
fn tabulated(
    ty: &DataType,
    size: ExprRef,
    item: impl Fn(usize, &[ExprRef]) -> ExprRef + 'static,
) -> Typed {
    let (blank, has_blanks) = (
        Typed::blank(ty),
        matches!(ty, DataType::Queue(Capacity::AtMost(_), _)),
    );
    Typed::new(ty, move |leaf, indices| match leaf {
        0 => size.clone(),
        _ if !has_blanks => item(leaf, indices),
        _ => Expr::choice(
            Expr::less(indices[0].clone(), size.clone()),
            item(leaf, indices),
            blank.cell(leaf, indices),
        ),
    })
}

/// A cell of the item that lies some places further on or back.
fn shifted(
    queue: &Typed,
    (operator, places): (Operator, &ExprRef),
    leaf: usize,
    indices: &[ExprRef],
) -> ExprRef {
    let place = match places.as_constant() {
        Some(0) => indices[0].clone(),
        _ => Expr::binary(operator, indices[0].clone(), places.clone()),
    };
    queue.cell(leaf, &[&[place], &indices[1..]].concat())
}

impl<'a> Checker<'a> {
    /// An expression that must be a queue, and its type.
    pub(super) fn queue(
        &mut self,
        written: &'a ast::Expr,
        wanted: Option<&DataType>,
    ) -> Checked<(Typed, DataType)> {
        let queue = self.expr(written, wanted)?;
        match queue.ty() {
            Some(ty) if ty.is_queue() => Ok((queue, ty)),
            other => self.fail(
                format!("expected a queue, found {}", self.in_words(other.as_ref())),
                written.span,
                "this has no order of items",
                "take a member of a set or a bag with a parameter, `x in s`",
            ),
        }
    }

    /// `[a, b]`. Where nothing says otherwise, it has no capacity.
    pub(super) fn listed_queue(
        &mut self,
        items: &'a [ast::Expr],
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let ty = match wanted {
            Some(DataType::Array(_, entry)) if entry.has_part(DataType::is_queue) => {
                return self.listed_queue(items, Some(entry), span);
            }
            Some(ty) if ty.is_queue() => ty.clone(),
            _ => {
                let item = self.common_item(items, span)?;
                self.unbounded(CollectionKind::Queue, item, span)?
            }
        };
        let (_, item) = ty.as_collection().ok_or(Reported)?;
        let values: Vec<Typed> = items
            .iter()
            .map(|written| self.stored(written, item))
            .try_collect()?;
        if let DataType::Interned(_, element, id) = &ty {
            return Ok(values.iter().fold(Typed::blank(&ty), |queue, value| {
                let keys = self.packed(value, element);
                queue.changed(*id, Operation::With, &keys)
            }));
        } else if let DataType::Queue(Capacity::AtMost(most), _) = ty
            && most < values.len()
        {
            return self.fail(
                format!("this queue can hold only {most}"),
                span,
                format!("{} items", values.len()),
                "give it a greater capacity, or none",
            );
        }
        let Some(last) = values.last().cloned() else {
            return Ok(Typed::blank(&ty));
        };
        Ok(tabulated(
            &ty,
            Expr::constant(values.len() as Value),
            move |leaf, indices| {
                let cell = |item: &Typed| item.cell(leaf - 1, &indices[1..]);
                let earlier = values[..values.len() - 1].iter().enumerate();
                earlier.rfold(cell(&last), |later, (place, item)| {
                    let is_here = Expr::binary(
                        Operator::Equal,
                        indices[0].clone(),
                        Expr::constant(place as Value),
                    );
                    Expr::choice(is_here, cell(item), later)
                })
            },
        ))
    }

    /// The item at a place, counted from 0 at the head. `span` is that of the whole.
    pub(super) fn queued(
        &mut self,
        (queue, ty): (&Typed, &DataType),
        place: Scalar,
        span: Span,
    ) -> Checked<Typed> {
        let place = self.as_type(place, places_of(ty), span)?;
        let fault = self.error(
            OUT_OF_RANGE,
            format!("read {}, and the queue has no such item", self.quoted(span)),
        );
        let is_there = Expr::less(place.clone(), self.size(queue, span)?.expr);
        Ok(item_at(queue, ty, place)
            .map(move |cell| Expr::choice(is_there.clone(), cell, Arc::new(Expr::Fail(fault)))))
    }

    /// `take(q, n)`, or without a number `tail(q)`.
    pub(super) fn part_of_queue(
        &mut self,
        (written, count): (&'a ast::Expr, Option<&'a ast::Expr>),
        wanted: Option<&DataType>,
        span: Span,
    ) -> Checked<Typed> {
        let (queue, ty) = self.queue(written, wanted)?;
        let size = self.size(&queue, span)?.expr;
        let (from, to) = match count {
            Some(count) => (
                0,
                self.stored(count, &DataType::Scalar(Type::NAT))?
                    .cell(0, &[]),
            ),
            None => (1, size.clone()),
        };
        let fault = self.error(
            OUT_OF_RANGE,
            format!(
                "work out {}, and the queue has too few items",
                self.quoted(span)
            ),
        );
        let needed = if count.is_some() {
            to.clone()
        } else {
            Expr::constant(from)
        };
        let to = Expr::choice(Expr::less(size, needed), Arc::new(Expr::Fail(fault)), to);
        Ok(slice(&queue, &ty, from, to))
    }

    /// `q + r`, on two queues of one type.
    pub(super) fn concatenated(
        &mut self,
        [left, right]: [Typed; 2],
        ty: &DataType,
        span: Span,
    ) -> Typed {
        if let DataType::Interned(.., id) = ty {
            return left.joined(*id, &right);
        }
        let first_size = left.cell(0, &[]);
        let mut size = Expr::binary(Operator::Add, first_size.clone(), right.cell(0, &[]));
        if let DataType::Queue(Capacity::AtMost(most), _) = *ty {
            let fault = self.error(
                OUT_OF_RANGE,
                format!(
                    "work out {}, which is more than the queue can hold",
                    self.quoted(span)
                ),
            );
            size = Arc::new(Expr::Within {
                value: size,
                bounds: [0, most as Value],
                fault,
            });
        }
        tabulated(ty, size, move |leaf, indices| {
            let of_right = shifted(&right, (Operator::Subtract, &first_size), leaf, indices);
            Expr::choice(
                Expr::less(indices[0].clone(), first_size.clone()),
                left.cell(leaf, indices),
                of_right,
            )
        })
    }
}

/// The items from one place to before another. The queue must have those.
pub fn slice(queue: &Typed, ty: &DataType, from: Value, to: ExprRef) -> Typed {
    if let DataType::Interned(.., id) = ty {
        return queue.changed(*id, Operation::Slice, &[Expr::constant(from), to]);
    }
    let queue = queue.clone();
    tabulated(ty, Expr::plus(to, -from), move |leaf, indices| {
        shifted(
            &queue,
            (Operator::Add, &Expr::constant(from)),
            leaf,
            indices,
        )
    })
}
