//! Sums and products, of numbers and of sets.

use super::composite::Typed;
use super::fault::OUT_OF_RANGE;
use super::sort::{Scalar, Tally};
use super::types::MAX_VALUES;
use super::{Checked, Checker};
use crate::protocol::{DataType, Expr, NUMBERS, Operator, Type, Value};
use crate::syntax::protocol::ast;
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        sides: &'a [ast::Expr; 2],
        wanted: Option<&DataType>,
    ) -> Checked<Typed> {
        let spans = sides.each_ref().map(|side| side.span);
        let [left, right] = self.pair(
            sides.each_ref(),
            wanted.filter(|ty| matches!(ty, DataType::Set(_))),
        )?;
        if let (
            Some(ty @ DataType::Set(_)),
            Operator::Add | Operator::Subtract | Operator::Multiply,
        ) = (left.ty(), operator)
        {
            let right = self.converted(right, &ty, spans[1])?;
            return Ok(Typed::new(&ty, move |_, keys| {
                let (one, other) = (left.cell(0, keys), right.cell(0, keys));
                // Neither side is skipped where it may meet a fault.
                let (if_member, otherwise) = match operator {
                    Operator::Add if !other.may_fail() => return Expr::or([one, other]),
                    Operator::Subtract if !other.may_fail() => {
                        return Expr::and([one, Expr::negation(other)]);
                    }
                    Operator::Add => (Expr::or([one.clone(), Expr::constant(true)]), one),
                    Operator::Subtract => (Expr::and([one.clone(), Expr::constant(false)]), one),
                    _ => (one.clone(), Expr::and([one, Expr::constant(false)])),
                };
                Expr::choice(other, if_member, otherwise)
            }));
        } else if let Some(ty @ (DataType::Queue(..) | DataType::Bag(..))) = left.ty() {
            return self.mismatch(right.ty().as_ref(), &ty, spans[1]);
        }

        self.on_numbers(operator, [left, right], spans)
    }

    /// Division that rounds towards 0, as in C, or its remainder.
    pub(super) fn truncating(
        &mut self,
        is_quotient: bool,
        sides: [&'a ast::Expr; 2],
    ) -> Checked<Typed> {
        let operator = if is_quotient {
            Operator::Divide
        } else {
            Operator::Remainder
        };
        let spans = sides.map(|side| side.span);
        let [dividend, divisor] = self.pair(sides, None)?;
        let (dividend, [least, _]) = self.as_number(dividend, spans[0])?;
        let is_negative = Expr::less(dividend.expr.clone(), Expr::constant(0));
        let plain = self.on_numbers(operator, [dividend.clone().into(), divisor.clone()], spans)?;
        if least >= 0 {
            return Ok(plain);
        }
        let negated = |this: &mut Self, number| {
            this.on_numbers(
                Operator::Subtract,
                [Scalar::number(0).into(), number],
                spans,
            )
        };
        let opposite = negated(self, dividend.into())?;
        let mirrored = self
            .on_numbers(operator, [opposite, divisor], spans)
            .and_then(|result| negated(self, result))?;
        let [mirrored, plain] = self.unified([mirrored, plain], spans)?;
        Ok(plain.map(move |plain| Expr::choice(is_negative.clone(), mirrored.cell(0, &[]), plain)))
    }

    fn on_numbers(
        &mut self,
        operator: Operator,
        [left, right]: [Typed; 2],
        spans: [crate::syntax::Span; 2],
    ) -> Checked<Typed> {
        let (left, first) = self.as_number(left, spans[0])?;
        let (mut right, second) = self.as_number(right, spans[1])?;
        if matches!(operator, Operator::Divide | Operator::Remainder)
            && (second[0]..=second[1]).contains(&0)
        {
            if second == [0, 0] && !self.protocol.is_strict {
                return self.fail(
                    "division by zero",
                    spans[1],
                    "this is 0",
                    "divide by another number",
                );
            }
            let fault = self.error(
                OUT_OF_RANGE,
                format!("divide by {}, which is 0", self.quoted(spans[1])),
            );
            let is_zero = Expr::binary(Operator::Equal, right.expr.clone(), Expr::constant(0));
            right.expr = Expr::choice(is_zero, Arc::new(Expr::Fail(fault)), right.expr);
        }
        let mut expr = Expr::binary(operator, left.expr.clone(), right.expr.clone());
        let [mut least, mut most] = expr
            .as_constant()
            .map_or(operator.bounds(first, second), |value| [value; 2]);
        let is_wide = |[low, high]: [Value; 2]| high.saturating_sub(low) >= MAX_VALUES;
        let may_overflow = least < NUMBERS[0] || most > NUMBERS[1];
        if may_overflow && (is_wide(first) || is_wide(second)) {
            // Such a range is a way to say "any number", so its ends tell nothing of the numbers that it will hold.
            let message = format!(
                "work out {}, which is past the numbers of 32 bits with a sign",
                self.quoted(spans[0].to(spans[1]))
            );
            expr = Arc::new(Expr::Within {
                value: expr,
                bounds: NUMBERS,
                fault: self.error(OUT_OF_RANGE, message),
            });
            [least, most] = [least, most].map(|end| end.clamp(NUMBERS[0], NUMBERS[1]));
        } else if may_overflow {
            let help = "numbers have 32 bits; use smaller ranges";
            return self.fail(
                "this number may be too large",
                spans[0].to(spans[1]),
                "it can overflow",
                help,
            );
        }
        let moved = |tally: &Scalar, constant: &Scalar| {
            let Tally { role, of, offset } = tally.tally.clone()?;
            Some(Tally {
                role,
                of,
                offset: operator.apply(offset, constant.constant_number()?),
            })
        };
        let tally = match operator {
            Operator::Add => moved(&left, &right).or_else(|| moved(&right, &left)),
            Operator::Subtract => moved(&left, &right),
            _ => None,
        };
        Ok(Scalar {
            expr,
            ty: Some(Type::range(least, most)),
            tally,
        }
        .into())
    }
}
