//! Comparisons, of values, of processes and of counts.

use super::composite::{Typed, fields};
use super::sort::{Scalar, Tallied, Tally, joined};
use super::{Checked, Checker};
use crate::protocol::{
    BagForm, Base, DataType, Expr, ExprRef, Level, MAX_COUNT, Operator, RoleKind, Type, Value,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast::Comparison;
use std::sync::Arc;

impl Checker<'_> {
    pub(super) fn compared(
        &mut self,
        comparison: Comparison,
        sides: [Typed; 2],
        spans: [Span; 2],
    ) -> Checked<ExprRef> {
        if let [Typed::Scalar(left), Typed::Scalar(right)] = &sides
            && let Some(regular) = self
                .counted(comparison, left, right)
                .or_else(|| self.counted(comparison.mirrored(), right, left))
        {
            return Ok(regular);
        }
        let sides = match (comparison, sides) {
            (Comparison::Equal | Comparison::NotEqual, sides) => {
                let sides = self.comparable(sides, spans)?;
                let is_equal = self.are_equal(sides, spans)?;
                return Ok(if comparison == Comparison::Equal {
                    is_equal
                } else {
                    Expr::negation(is_equal)
                });
            }
            (_, [Typed::Scalar(left), Typed::Scalar(right)]) => [
                self.defined(left, spans[0])?.into(),
                self.defined(right, spans[1])?.into(),
            ],
            (_, [left, right])
                if [&left, &right]
                    .iter()
                    .all(|side| side.ty().is_some_and(|ty| ty.is_set())) =>
            {
                let (is_within, covers) = (
                    self.is_subset([&left, &right], spans[0])?,
                    self.is_subset([&right, &left], spans[1])?,
                );
                return Ok(match comparison {
                    Comparison::AtMost => is_within,
                    Comparison::AtLeast => covers,
                    Comparison::Less => Expr::and([is_within, Expr::negation(covers)]),
                    _ => Expr::and([covers, Expr::negation(is_within)]),
                });
            }
            (_, sides) => sides,
        };
        let [left, right] = self.unified(sides, spans)?;
        if let Some(DataType::Scalar(ty)) = left.ty() {
            self.note_numeric_use(ty);
        }
        let less = |one: &Typed, other: &Typed| match left.ty()? {
            DataType::Scalar(Type {
                base: Base::Range { .. } | Base::Integer { .. },
                ..
            }) => Some(Expr::less(one.cell(0, &[]), other.cell(0, &[]))),
            DataType::Scalar(Type {
                base: Base::Role(role),
                ..
            }) if self.protocol.role(role).kind != RoleKind::Opaque => Some(Arc::new(
                Expr::Before(role, [one.cell(0, &[]), other.cell(0, &[])]),
            )),
            _ => None,
        };
        if let Some((is_less, is_greater)) = less(&left, &right).zip(less(&right, &left)) {
            return Ok(from_parts(
                comparison,
                Expr::constant(false),
                is_less,
                is_greater,
            ));
        }
        let help = match left.ty() {
            Some(DataType::Scalar(Type {
                base: Base::Role(_),
                ..
            })) => "declare it as `type NAME: ordered;`",
            _ => "list the cases with `==` and `||`, or use a range",
        };
        let label = format!("each side is {}", self.in_words(left.ty().as_ref()));
        self.fail(
            "only numbers, processes and ordered types have an order",
            spans[0].to(spans[1]),
            label,
            help,
        )
    }

    fn are_equal(&mut self, sides: [Typed; 2], spans: [Span; 2]) -> Checked<ExprRef> {
        // No number can stand for `none` beside all whole numbers, in a proof.
        if let [Typed::Scalar(left), Typed::Scalar(right)] = &sides
            && let (one, other) = if left.ty.is_some_and(|ty| ty.is_optional) {
                (left, right)
            } else {
                (right, left)
            }
            && let Some((optional, plain)) = one.ty.zip(other.ty)
            && optional.is_optional
            && !plain.is_optional
            && joined(one.ty, other.ty) == Some(Type::INT.optional())
        {
            self.note_numeric_use(optional);
            let is_none = Expr::equal(optional, one.expr.clone(), Expr::constant(optional.none()));
            return Ok(Expr::and([
                Expr::equal(plain, one.expr.clone(), other.expr.clone()),
                Expr::negation(is_none),
            ]));
        }
        let [left, right] = self.unified(sides, spans)?;
        Ok(self.equal(&left, &right))
    }

    /// Under `strict`, only what names a process or an opaque value may be `none` when it is compared with
    /// anything but `none` itself.
    fn comparable(&mut self, sides: [Typed; 2], spans: [Span; 2]) -> Checked<[Typed; 2]> {
        let must_be_defined = |side: &Scalar| side.ty.is_some_and(|ty| ty.fixed_values().is_some());
        Ok(match sides {
            [Typed::Scalar(left), Typed::Scalar(right)]
                if self.protocol.is_strict && must_be_defined(&left) && must_be_defined(&right) =>
            {
                [
                    self.defined(left, spans[0])?.into(),
                    self.defined(right, spans[1])?.into(),
                ]
            }
            _ => sides,
        })
    }

    /// Two values as values of one type.
    pub(super) fn unified(
        &mut self,
        [left, right]: [Typed; 2],
        spans: [Span; 2],
    ) -> Checked<[Typed; 2]> {
        let common = match (&left, &right) {
            (Typed::Scalar(Scalar { ty: None, .. }), Typed::Scalar(Scalar { ty: None, .. })) => {
                return Ok([left, right]);
            }
            (Typed::Scalar(one), Typed::Scalar(other)) => {
                self.common_type(one.ty, other.ty).map(DataType::Scalar)
            }
            (Typed::Composite(one, _), Typed::Composite(other, _)) => {
                let is_wider = |ty: &&DataType| ty.is_set() && ty.leaves()[0].is_unbounded();
                let wider = [one, other].into_iter().filter(is_wider).max_by_key(|ty| {
                    ty.as_collection()
                        .map(|(_, member)| *member == DataType::Scalar(Type::INT))
                });
                if super::conversion::are_alike(one, other) {
                    Some(one)
                } else {
                    wider
                }
                .cloned()
            }
            _ => None,
        };
        match (common, left.ty()) {
            (Some(ty), _) => Ok([
                self.converted(left, &ty, spans[0])?,
                self.converted(right, &ty, spans[1])?,
            ]),
            (None, Some(ty)) => self.mismatch(right.ty().as_ref(), &ty, spans[1]),
            (None, None) => self.unified([right, left], [spans[1], spans[0]]),
        }
    }

    /// Whether two values of one type are equal.
    pub(super) fn equal(&mut self, left: &Typed, right: &Typed) -> ExprRef {
        let Some(ty) = left.ty() else {
            return Expr::constant(right.ty().is_none());
        };
        let parts = |ty, first, index: Option<ExprRef>| {
            [left, right].map(|side| side.part(ty, first, index.clone()))
        };
        let same_size = || Expr::binary(Operator::Equal, left.cell(0, &[]), right.cell(0, &[]));
        match &ty {
            DataType::Scalar(ty) => Expr::equal(*ty, left.cell(0, &[]), right.cell(0, &[])),
            DataType::Interned(..) => {
                Expr::binary(Operator::Equal, left.cell(0, &[]), right.cell(0, &[]))
            }
            DataType::Record(record) => Expr::and(fields(record).map(|(_, first, ty)| {
                let [left, right] = parts(ty, first, None);
                self.equal(&left, &right)
            })),
            DataType::Array(index, entry) => {
                let each = self.indices(&[*index]);
                let [left, right] = parts(entry, 0, each.values().pop());
                each.forall(self.equal(&left, &right))
            }
            DataType::Queue(capacity, item) => {
                let each = self.indices(&[capacity.places()]);
                let size = left.cell(0, &[]);
                let [left, right] = parts(item, 1, each.values().pop());
                let mut differs = vec![Expr::negation(self.equal(&left, &right))];
                if capacity.most().is_none() {
                    differs.insert(0, Expr::less(each.values().remove(0), size));
                }
                Expr::and([same_size(), Expr::negation(each.exists(Expr::and(differs)))])
            }
            DataType::Set(element) | DataType::Bag(_, element, BagForm::Counted) => {
                let (each, leaf) = (self.indices(&element.keys), ty.leaf_count() - 1);
                each.forall(Expr::binary(
                    Operator::Equal,
                    left.cell(leaf, &each.values()),
                    right.cell(leaf, &each.values()),
                ))
            }
            // Within a step the items may be in any order.
            DataType::Bag(capacity, element, BagForm::Sorted) => {
                let each = self.indices(&[capacity.places()]);
                let keys = Vec::from_iter(
                    (1..=element.keys.len()).map(|leaf| left.cell(leaf, &each.values())),
                );
                let [here, there] =
                    [left, right].map(|bag| self.occurrences(bag, *capacity, element, &keys));
                Expr::and([
                    same_size(),
                    each.forall(Expr::binary(Operator::Equal, here, there)),
                ])
            }
        }
    }

    /// The comparison of a tally with a constant or with its role's size, in the regular forms.
    fn counted(
        &mut self,
        comparison: Comparison,
        left: &Scalar,
        right: &Scalar,
    ) -> Option<ExprRef> {
        let tally = left.tally.as_ref()?;
        let (is_from_size, constant) = match &right.tally {
            Some(Tally {
                role,
                of: Tallied::Size,
                offset,
            }) if *role == tally.role && tally.of != Tallied::Size => (true, *offset),
            _ => (false, right.constant_number()?),
        };
        let level = Some(constant.saturating_sub(tally.offset))
            .filter(|level| level.saturating_abs() <= MAX_COUNT)?;
        let [at_least, more] =
            [level, level + 1].map(|level| self.reaches(tally, is_from_size, level));
        let is_equal = Expr::and([at_least.clone(), Expr::negation(more.clone())]);
        Some(from_parts(
            comparison,
            is_equal,
            Expr::negation(at_least),
            more,
        ))
    }

    /// Whether what is tallied is at least at a level, which may be counted from the role's size.
    fn reaches(&mut self, tally: &Tally, is_from_size: bool, level: Value) -> ExprRef {
        let ty = Type::process(tally.role);
        let at_least =
            |count: Value, slot, body| Expr::at_least(count.max(0) as usize, slot, ty, body);
        match (&tally.of, is_from_size) {
            (Tallied::Counter(counter), true) => {
                Level::FromSize(tally.role, level).is_reached_by(*counter)
            }
            (Tallied::Counter(counter), false) => Level::Constant(level).is_reached_by(*counter),
            // All but k processes meet it if fewer than k + 1 do not.
            (Tallied::Processes(slot, body), true) => {
                Expr::negation(at_least(1 - level, *slot, Expr::negation(body.clone())))
            }
            (Tallied::Processes(slot, body), false) => at_least(level, *slot, body.clone()),
            (Tallied::Size, _) => at_least(
                level,
                self.protocol.new_slot(None, ty),
                Expr::constant(true),
            ),
        }
    }
}

fn from_parts(
    comparison: Comparison,
    is_equal: ExprRef,
    is_less: ExprRef,
    is_greater: ExprRef,
) -> ExprRef {
    match comparison {
        Comparison::Equal => is_equal,
        Comparison::NotEqual => Expr::negation(is_equal),
        Comparison::Less => is_less,
        Comparison::AtLeast => Expr::negation(is_less),
        Comparison::Greater => is_greater,
        Comparison::AtMost => Expr::negation(is_greater),
    }
}
