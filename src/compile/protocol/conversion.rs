//! Making a value fit the type that is wanted, or saying why it cannot.

use super::composite::Typed;
use super::fault::{OUT_OF_RANGE, UNDEFINED};
use super::sort::{Scalar, bounds};
use super::{Checked, Checker, Site};
use crate::protocol::{Base, DataType, Expr, ExprRef, Level, NumericUse, Type, Value};
use crate::syntax::protocol::ast::{self, ExprKind};
use crate::syntax::{Span, excerpt};
use std::sync::Arc;

/// Whether two types have the same values. They may differ in the names of their ranges and records.
pub fn are_alike(one: &DataType, other: &DataType) -> bool {
    let same = |one: Type, other: Type| {
        one == other
            || (one.is_optional == other.is_optional
                && one.fixed_values().is_some()
                && bounds(one).is_some()
                && bounds(one) == bounds(other))
    };
    match (one, other) {
        (DataType::Scalar(one), DataType::Scalar(other)) => same(*one, *other),
        (DataType::Record(one), DataType::Record(other)) => {
            one.fields.len() == other.fields.len()
                && (one.fields.iter().zip(&other.fields))
                    .all(|(one, other)| one.0 == other.0 && are_alike(&one.1, &other.1))
        }
        (DataType::Array(index, one), DataType::Array(key, other)) => {
            same(*index, *key) && are_alike(one, other)
        }
        (DataType::Interned(kind, one, _), DataType::Interned(form, other, _)) => {
            kind == form && are_alike(&one.ty, &other.ty)
        }
        (DataType::Set(one), DataType::Set(other)) => are_alike(&one.ty, &other.ty),
        (DataType::Queue(capacity, one), DataType::Queue(places, other)) => {
            capacity == places && are_alike(one, other)
        }
        (DataType::Bag(capacity, one, _), DataType::Bag(places, other, _)) => {
            capacity == places && are_alike(&one.ty, &other.ty)
        }
        _ => false,
    }
}

/// Such as "outside 0..3". `noun` stands before the range.
fn outside(bounds: [Value; 2], noun: &str) -> String {
    match bounds {
        [least, Value::MAX] => format!("below {least}"),
        [least, most] => format!("outside {noun}{least}..{most}"),
    }
}

impl<'a> Checker<'a> {
    /// An expression as a value of this type.
    pub(super) fn stored(&mut self, written: &'a ast::Expr, ty: &DataType) -> Checked<Typed> {
        self.check_literal(written, ty)?;
        let value = self.expr(written, Some(ty))?;
        self.converted(value, ty, written.span)
    }

    /// Refuses a number that plainly does not fit. Murphi minds that only once a step comes to it.
    pub(super) fn check_literal(&mut self, written: &ast::Expr, ty: &DataType) -> Checked<()> {
        match (&written.kind, ty) {
            _ if self.protocol.is_strict => Ok(()),
            (ExprKind::Number(number), DataType::Scalar(ty))
                if let Some([least, most]) = bounds(*ty)
                    && !(least..=most).contains(number) =>
            {
                let help = "widen the variable's range, or use a number within it";
                self.fail(
                    format!("{number} is {}", outside([least, most], "the range ")),
                    written.span,
                    "out of range",
                    help,
                )
            }
            _ => Ok(()),
        }
    }

    pub(super) fn converted(
        &mut self,
        value: Typed,
        wanted: &DataType,
        span: Span,
    ) -> Checked<Typed> {
        match (value, wanted) {
            (Typed::Scalar(scalar), DataType::Scalar(ty)) => {
                Ok(Scalar::of(self.as_type(scalar, *ty, span)?, *ty).into())
            }
            (Typed::Composite(ty, cells), _) if are_alike(&ty, wanted) => {
                self.note_conversion(&ty, wanted);
                Ok(Typed::Composite(wanted.clone(), cells))
            }
            (Typed::Scalar(Scalar { ty: None, .. }), _)
                if wanted
                    .leaves()
                    .iter()
                    .all(|leaf| leaf.ty.is_optional || leaf.is_bookkeeping) =>
            {
                Ok(Typed::blank(wanted))
            }
            (set, _)
                if wanted.is_set()
                    && set.ty().is_some_and(|ty| {
                        ty.is_set() && has_numbers_without_bound(&ty, wanted)
                    }) =>
            {
                self.converted_set(set, wanted, span)
            }
            (entry, DataType::Array(_, ty)) => {
                let entry = self.converted(entry, ty, span)?;
                Ok(Typed::new(wanted, move |leaf, indices| {
                    entry.cell(leaf, &indices[1..])
                }))
            }
            (value, _) => self.mismatch(value.ty().as_ref(), wanted, span),
        }
    }

    pub(super) fn as_type(&mut self, value: Scalar, wanted: Type, span: Span) -> Checked<ExprRef> {
        let mismatch = |this: &mut Self| {
            this.mismatch(
                value.ty.map(DataType::Scalar).as_ref(),
                &DataType::Scalar(wanted),
                span,
            )
        };
        let Some(ty) = value.ty else {
            return if wanted.is_optional {
                Ok(Expr::constant(wanted.none()))
            } else {
                mismatch(self)
            };
        };
        if ty.is_optional && !wanted.is_optional {
            let plain = self.defined(value, span)?;
            return self.as_type(plain, wanted, span);
        }
        match (bounds(ty), bounds(wanted)) {
            _ if ty.base == wanted.base => Ok(value.expr),
            _ if self.overlap(ty, wanted) => Ok(self.across_union(value.expr, ty, wanted, span)),
            (Some(found), Some(range)) => {
                self.note_numeric_use(ty);
                self.note_numeric_use(wanted);
                let mut number = self.within(value.expr.clone(), found, range, span);
                if let Some(is_past) = self.is_past_size(&value.expr, ty, wanted) {
                    let fault = self.error(
                        OUT_OF_RANGE,
                        format!(
                            "use {}, which is past the end of its range",
                            self.quoted(span)
                        ),
                    );
                    number = Expr::choice(is_past, Arc::new(Expr::Fail(fault)), number);
                }
                if !ty.is_optional || (number == value.expr && ty.none() == wanted.none()) {
                    return Ok(number);
                }
                let is_none = Expr::equal(ty, value.expr, Expr::constant(ty.none()));
                Ok(Expr::choice(is_none, Expr::constant(wanted.none()), number))
            }
            _ => mismatch(self),
        }
    }

    /// That a number of one type is past the end of another, if that end is a size and it can be.
    pub(super) fn is_past_size(
        &self,
        number: &ExprRef,
        found: Type,
        wanted: Type,
    ) -> Option<ExprRef> {
        let (role, offset) = wanted.end_by_size()?;
        let fits = match found.end_by_size() {
            Some((own, less)) => own == role && less <= offset,
            None => bounds(found)?[1] <= self.protocol.role(role).least as Value + offset,
        };
        (!fits).then(|| Expr::less(Level::FromSize(role, offset).expr(), number.clone()))
    }

    fn within(
        &mut self,
        value: ExprRef,
        [low, high]: [Value; 2],
        bounds: [Value; 2],
        span: Span,
    ) -> ExprRef {
        let [least, most] = bounds;
        if least <= low && high <= most {
            return value;
        }
        let fault = self.error(
            OUT_OF_RANGE,
            format!(
                "use {}, which is {}",
                self.quoted(span),
                outside(bounds, "")
            ),
        );
        Arc::new(Expr::Within {
            value,
            bounds,
            fault,
        })
    }

    /// Notes that the text can tell the values of a named range apart, so that it hides their symmetry.
    pub(super) fn note_numeric_use(&mut self, ty: Type) {
        for range in self.protocol.constituents(ty) {
            let numeric = NumericUse {
                range,
                is_in_init: matches!(self.site, Site::Declaration | Site::Start),
            };
            if matches!(range, Base::Range { name: Some(_), .. })
                && self.site != Site::Abbreviation
                && !self.protocol.numeric_uses.contains(&numeric)
            {
                self.protocol.numeric_uses.push(numeric);
            }
        }
    }

    /// The same where a value made of parts passes from one type to another that is alike.
    pub(super) fn note_conversion(&mut self, from: &DataType, to: &DataType) {
        if from != to {
            for leaf in from.leaves().into_iter().chain(to.leaves()) {
                leaf.indices
                    .into_iter()
                    .chain([leaf.ty])
                    .for_each(|ty| self.note_numeric_use(ty));
            }
        }
    }

    /// The same value where it must not be `none`.
    pub(super) fn defined(&mut self, value: Scalar, span: Span) -> Checked<Scalar> {
        match value.ty {
            None => self.fail(
                "`none` cannot be used here",
                span,
                "a plain value is needed",
                "`none` can be assigned, and compared with `==`",
            ),
            Some(ty) if ty.is_optional => {
                let fault = self.error(
                    UNDEFINED,
                    format!("use {}, which is `none`", self.quoted(span)),
                );
                Ok(Scalar::of(
                    Arc::new(Expr::Defined {
                        value: value.expr,
                        ty,
                        fault,
                    }),
                    ty.plain(),
                ))
            }
            Some(_) => Ok(value),
        }
    }

    /// A number that is not `none`, and its bounds.
    pub(super) fn as_number(&mut self, value: Typed, span: Span) -> Checked<(Scalar, [Value; 2])> {
        match value {
            Typed::Scalar(scalar) if let Some(range) = scalar.ty.and_then(bounds) => {
                scalar
                    .ty
                    .into_iter()
                    .for_each(|ty| self.note_numeric_use(ty));
                Ok((self.defined(scalar, span)?, range))
            }
            _ => self.mismatch(
                value.ty().as_ref(),
                &DataType::Scalar(Type::range(0, 0)),
                span,
            ),
        }
    }

    /// The error for a value of one type where another is wanted.
    pub(super) fn mismatch<T>(
        &mut self,
        found: Option<&DataType>,
        wanted: &DataType,
        span: Span,
    ) -> Checked<T> {
        let base = |ty: &DataType| {
            if let DataType::Scalar(ty) = ty {
                Some(ty.base)
            } else {
                None
            }
        };
        let help = match (found.map(base), base(wanted), wanted) {
            (None, Some(Base::Role(role)), _) if !self.protocol.is_opaque(role) => {
                "declare the pointer with `?` to let it be `none`"
            }
            (None, Some(_), _) => "add `?` to the type to let it be `none`",
            (_, Some(Base::Role(role)), _) if self.protocol.is_opaque(role) => {
                "an opaque value can only be copied, chosen with `any`, or compared with another"
            }
            (Some(Some(Base::Range { .. } | Base::Integer { .. })), Some(Base::Role(_)), _) => {
                "processes have no numbers; write `first(ROLE)`, `last(ROLE)` or `next(p)`"
            }
            (Some(Some(Base::Role(_))), Some(Base::Range { .. } | Base::Integer { .. }), _) => {
                "a process is no number; its neighbours are `next(p)` and `prev(p)`"
            }
            (_, Some(Base::Bool), _) => {
                "a truth value is `true`, `false` or a comparison such as `x == a`"
            }
            (_, Some(Base::Enumeration { id, .. }), _) => &format!(
                "its values are {}",
                excerpt(&self.protocol.enumeration(id).values.join(", "))
            ),
            _ if wanted.is_set() => {
                "a set is `{}`, `{a, b}`, `{x in TYPE: CONDITION}` or `{VALUE for x in s}`"
            }
            _ if wanted.is_queue() => {
                "a queue is `[]`, `[a, b]` or `q + r`, and is changed by `push(q, x);` and `pop(q);`"
            }
            (_, _, DataType::Bag(..) | DataType::Interned(..)) => {
                "a bag is changed by `add(b, x);` and `remove(b, x);`, and emptied by `b := {};`"
            }
            (_, _, DataType::Record(_)) => {
                "a record is made from its fields in order, as in `TYPE(a, b)`"
            }
            _ => "nothing is converted by itself; `if … then … else …` maps one type to another",
        };
        let (found, wanted) = (self.in_words(found), self.in_words(Some(wanted)));
        self.fail(
            format!("expected {wanted}, found {found}"),
            span,
            format!("this is {found}"),
            help,
        )
    }
}

/// Whether two sets are of numbers, and those of one have no fixed bound.
fn has_numbers_without_bound(one: &DataType, other: &DataType) -> bool {
    match [one, other].map(DataType::as_collection) {
        [
            Some((_, &DataType::Scalar(one))),
            Some((_, &DataType::Scalar(other))),
        ] => {
            bounds(one).and(bounds(other)).is_some()
                && one.fixed_values().and(other.fixed_values()).is_none()
        }
        _ => false,
    }
}
