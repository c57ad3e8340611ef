//! Comparisons, of values, of processes and of counts.

use super::sort::{Sort, Tallied, Typed};
use super::{Checked, Checker};
use crate::protocol::{Expr, ExprRef, Level, Operator, Type, Value};
use crate::syntax::Span;
use crate::syntax::protocol::ast::Comparison;
use std::sync::Arc;

/// The largest constant that a count may be compared with or changed by. Automata count up to it.
pub const MAX_COUNT: Value = 1000;

impl Checker<'_> {
    pub(super) fn compared(
        &mut self,
        comparison: Comparison,
        [left, right]: [Typed; 2],
        spans: [Span; 2],
    ) -> Checked<ExprRef> {
        let whole = spans[0].to(spans[1]);
        match (left.sort, right.sort) {
            (
                Sort::Tally {
                    of: Tallied::Size(_),
                    ..
                },
                Sort::Tally {
                    of: Tallied::Counter(..) | Tallied::Processes(..),
                    ..
                },
            )
            | (Sort::Number { .. }, Sort::Tally { .. }) => {
                return self.compared(comparison.mirrored(), [right, left], [spans[1], spans[0]]);
            }
            (Sort::Tally { of, offset }, _) => {
                let (at_least, more) = (
                    self.reaches(of, &left.expr, &right, offset, whole)?,
                    self.reaches(of, &left.expr, &right, offset.saturating_sub(1), whole)?,
                );
                let is_equal = Expr::and([at_least.clone(), Expr::negation(more.clone())]);
                return Ok(from_parts(
                    comparison,
                    is_equal,
                    Expr::negation(at_least),
                    more,
                ));
            }
            _ => {}
        }

        let Some(sort) = left.sort.joined(right.sort) else {
            return self.mismatch(right.sort, left.sort, spans[1]);
        };
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let sides = || [left.expr.clone(), right.expr.clone()];
        let exchanged = || [right.expr.clone(), left.expr.clone()];
        let on_values = |operator, [one, other]: [ExprRef; 2]| Expr::binary(operator, one, other);
        let [is_equal, is_less, is_greater] = match sort {
            Sort::Process {
                role,
                is_optional: true,
            } if !is_equality => {
                let culprit = usize::from(matches!(
                    left.sort,
                    Sort::Process {
                        is_optional: false,
                        ..
                    }
                ));
                return self.mismatch(
                    sort,
                    Sort::Process {
                        role,
                        is_optional: false,
                    },
                    spans[culprit],
                );
            }
            Sort::Process { role, .. } => [
                Expr::Same(role, sides()),
                Expr::Before(role, sides()),
                Expr::Before(role, exchanged()),
            ]
            .map(Arc::new),
            Sort::Bool | Sort::Enumeration(_) | Sort::NoProcess if !is_equality => {
                return self.fail(
                    "only numbers and processes have an order",
                    whole,
                    format!("each side is {}", self.in_words(sort)),
                    "list the cases with `==` and `||`, or use a range",
                );
            }
            _ => {
                let equality = match sort {
                    Sort::Enumeration(id) if self.protocol.enumeration(id).is_opaque => {
                        Operator::EqualOpaque(id)
                    }
                    _ => Operator::Equal,
                };
                [
                    on_values(equality, sides()),
                    on_values(Operator::Less, sides()),
                    on_values(Operator::Less, exchanged()),
                ]
            }
        };
        Ok(from_parts(comparison, is_equal, is_less, is_greater))
    }

    /// Whether a tally plus an offset is at least the bound.
    fn reaches(
        &mut self,
        of: Tallied,
        body: &ExprRef,
        bound: &Typed,
        offset: Value,
        span: Span,
    ) -> Checked<ExprRef> {
        let (Tallied::Processes(role, _) | Tallied::Size(role) | Tallied::Counter(role, _)) = of;
        let (is_from_size, constant) = match (bound.constant_number(), bound.sort) {
            (Some(constant), _) => (false, constant),
            (
                _,
                Sort::Tally {
                    of: Tallied::Size(same),
                    offset,
                },
            ) if same == role && of != Tallied::Size(role) => (true, offset),
            (_, Sort::Tally { .. }) => {
                let help = "such steps are not regular: an automaton cannot compare two unbounded \
                            numbers; compare each with a constant";
                return self.fail(
                    "a guard cannot compare two counts",
                    span,
                    "both sides grow with the number of processes",
                    help,
                );
            }
            _ => {
                return self.fail(
                    "a count can only be compared with a constant",
                    span,
                    "the other side is no constant",
                    "list the cases, as in `k == 1 && count(…) >= 1 || …`",
                );
            }
        };
        let level = constant.saturating_sub(offset);
        if level.saturating_abs() > MAX_COUNT + 1 {
            return self.fail(
                format!("the limit of {MAX_COUNT} on a constant beside a count was passed"),
                span,
                "too large",
                "an automaton needs a state for each number up to it",
            );
        }
        let ty = Type::Process {
            role,
            is_optional: false,
        };
        let at_least =
            |count: Value, slot, body| Expr::at_least(count.max(0) as usize, slot, ty, body);
        Ok(match (of, is_from_size) {
            (Tallied::Counter(_, counter), true) => {
                Arc::new(Expr::Reaches(counter, Level::FromSize(role, level)))
            }
            (Tallied::Counter(_, counter), false) => {
                Arc::new(Expr::Reaches(counter, Level::Constant(level)))
            }
            // All but k processes meet it if fewer than k + 1 do not.
            (Tallied::Processes(_, slot), true) => {
                Expr::negation(at_least(1 - level, slot, Expr::negation(body.clone())))
            }
            (Tallied::Processes(_, slot), false) => at_least(level, slot, body.clone()),
            (Tallied::Size(_), _) => {
                let slot = self.protocol.new_slot(None, ty);
                at_least(level, slot, Expr::constant(true))
            }
        })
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
