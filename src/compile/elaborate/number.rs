//! Numbers: counts, lengths and int arguments.

use super::{Elaborator, Frame, Value};
use crate::syntax::ast::{Count, Expr, ExprKind, Link, Name, SetOp, Sign, Sum};
use crate::syntax::{Problem, Span, excerpt};

/// The largest number that can be written: a repetition count, a length or a bound.
const MAX_NUMBER: i64 = 1_000_000;

fn span_of(sum: &Sum) -> Span {
    sum.iter()
        .map(|(_, name)| name.span)
        .reduce(Span::to)
        .unwrap_or_default()
}

/// An argument was parsed as an expression, where `h+t` reads as `h+` followed by `t`.
fn as_sum(expr: &Expr, sign: Sign, sum: &mut Sum) -> Option<()> {
    match &expr.kind {
        ExprKind::Name(name) => sum.push((sign, name.clone())),
        ExprKind::Tuple(parts) if parts.len() == 1 && sign == Sign::Plus => {
            as_sum(&parts[0], sign, sum)?
        }
        ExprKind::Chain(first, rest) if sign == Sign::Plus => {
            as_sum(first, sign, sum)?;
            for Link { op, operand: part } in rest {
                as_sum(
                    part,
                    (*op == SetOp::Difference).then_some(Sign::Minus)?,
                    sum,
                )?;
            }
        }
        ExprKind::Concat(parts) => {
            let (last, added) = parts.split_last()?;
            for (index, part) in added.iter().enumerate() {
                let ExprKind::Repeat(operand, Count::Plus) = &part.kind else {
                    return None;
                };
                as_sum(operand, if index == 0 { sign } else { Sign::Plus }, sum)?;
            }
            as_sum(last, Sign::Plus, sum)?;
        }
        _ => return None,
    }
    Some(())
}

impl Elaborator<'_> {
    /// After an error the value is 0.
    pub(super) fn number(&mut self, name: &Name, frame: &Frame) -> i64 {
        let is_digits =
            !name.text.is_empty() && name.text.bytes().all(|byte| byte.is_ascii_digit());
        let problem = match frame.variable(&name.text) {
            Some(Value::Int(value)) => return *value,
            _ if is_digits => match name.text.parse() {
                Ok(value) if value <= MAX_NUMBER => return value,
                _ => too_large(name.span),
            },
            Some(Value::Term(_)) => Problem::error(
                format!("`{}` is not a number", excerpt(&name.text)),
                name.span,
                "an expression",
            )
            .help(format!(
                "mark the parameter as one: `{}: int`",
                excerpt(&name.text)
            )),
            None => Problem::error(
                format!("expected a number, found `{}`", excerpt(&name.text)),
                name.span,
                "not a number",
            )
            .help("write digits, or the name of a parameter marked `: int`"),
        };
        self.report(problem, frame);
        0
    }

    pub(super) fn sum(&mut self, sum: &Sum, frame: &Frame) -> i64 {
        let signed = |(sign, name): &(Sign, Name)| {
            self.number(name, frame) * if *sign == Sign::Plus { 1 } else { -1 }
        };
        let total: i64 = sum.iter().map(signed).sum();
        if total.abs() > MAX_NUMBER {
            self.report(too_large(span_of(sum)), frame);
            return 0;
        }
        total
    }

    pub(super) fn int_argument(&mut self, expr: &Expr, parameter: &str, frame: &Frame) -> i64 {
        let mut sum = Sum::new();
        if as_sum(expr, Sign::Plus, &mut sum).is_some() {
            return self.sum(&sum, frame);
        }
        let problem = Problem::error(
            format!("the parameter `{}` takes a number", excerpt(parameter)),
            expr.span,
            "not a number",
        );
        self.report(
            problem.help("write digits or int parameters, joined by `+` or `-`"),
            frame,
        );
        0
    }

    fn natural(&mut self, sum: &Sum, frame: &Frame) -> usize {
        let value = self.sum(sum, frame);
        if value < 0 && !self.is_trial {
            let problem = Problem::error(
                format!("a repetition count is negative: {value}"),
                span_of(sum),
                "below zero",
            );
            self.report(problem.help("check the numbers that are passed in"), frame);
        }
        value.max(0) as usize
    }

    /// The least and greatest number of repetitions; `None` if the range is empty.
    pub(super) fn count(&mut self, count: &Count, frame: &Frame) -> Option<(usize, Option<usize>)> {
        match count {
            Count::Star => Some((0, None)),
            Count::Plus => Some((1, None)),
            Count::Optional => Some((0, Some(1))),
            Count::Exactly(sum) => Some(self.natural(sum, frame)).map(|count| (count, Some(count))),
            Count::Between(least, None) => Some((self.natural(least, frame), None)),
            Count::Between(least, Some(most)) => {
                let (low, high) = (self.natural(least, frame), self.sum(most, frame));
                // A range computed from parameters may well be empty; a written one is a slip.
                if high < low as i64
                    && least
                        .iter()
                        .chain(most)
                        .all(|(_, name)| frame.variable(&name.text).is_none())
                {
                    let problem = Problem::error(
                        "this range is empty",
                        span_of(least).to(span_of(most)),
                        "it ends before it begins",
                    );
                    self.report(problem.help("put the smaller number first"), frame);
                }
                (high >= low as i64).then_some((low, Some(high as usize)))
            }
        }
    }
}

fn too_large(span: Span) -> Problem {
    Problem::error(
        format!("the limit of {MAX_NUMBER} on a number was passed"),
        span,
        "too large",
    )
    .help("use `*` for any number of repetitions")
}
