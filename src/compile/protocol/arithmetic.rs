//! The signs of arithmetic, on numbers and on collections.

use super::composite::Typed;
use super::fault::OUT_OF_RANGE;
use super::sort::{Scalar, Tally, integers};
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
        let wanted = wanted.filter(|ty| ty.is_set() || ty.is_queue());
        let [left, right] = self.pair(sides.each_ref(), wanted)?;
        match (left.ty(), operator) {
            (Some(ty), Operator::Add | Operator::Subtract | Operator::Multiply) if ty.is_set() => {
                let right = self.converted(right, &ty, spans[1])?;
                self.on_sets(operator, [left, right], &ty, spans[0])
            }
            (Some(ty), Operator::Add) if ty.is_queue() => {
                let right = self.converted(right, &ty, spans[1])?;
                Ok(self.concatenated([left, right], &ty, spans[0].to(spans[1])))
            }
            (Some(ty), _) if ty.as_collection().is_some() && !ty.is_set() => {
                self.mismatch(right.ty().as_ref(), &ty, spans[1])
            }
            _ => self.on_numbers(operator, [left, right], spans),
        }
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
        let grows = |part: &Expr| {
            matches!(part, Expr::Size(_))
                || matches!(part, Expr::Count { ty, .. } if ty.fixed_values().is_none())
        };
        let has_no_bound = match operator {
            Operator::Remainder => second[0] == Value::MIN || second[1] == Value::MAX,
            _ => first[1] == Value::MAX || second[1] == Value::MAX,
        };
        if has_no_bound || may_overflow && !self.protocol.is_strict && expr.has_part(grows) {
            self.protocol.has_exact_arithmetic = true;
            return Ok(Scalar::of(expr, integers(least)).into());
        } else if operator == Operator::Divide && expr.has_part(grows) {
            // The bounds of such a number are only those of a search, so dividing must not make them look real.
            [least, most] = [least.min(first[0].min(0)), most.max(first[1])];
        } else if may_overflow && (is_wide(first) || is_wide(second)) {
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
            let help = "use smaller ranges, or `int`";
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
