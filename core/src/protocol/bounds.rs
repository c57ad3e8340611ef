//! Where a step may leave a variable's range, as far as the types show, whatever the guards are.

use super::{Expr, ExprRef, Level, Operator, Protocol, Rule, Statement, Type, Value, VariableId};
use crate::budget::with_stack;
use std::ops::RangeInclusive;
use std::sync::Arc;

impl<R> Protocol<R> {
    /// Bounds on a number.
    fn bounds(&self, expr: &Expr) -> RangeInclusive<Value> {
        let of = |part: &Expr| with_stack(|| self.bounds(part)).into_inner();
        match expr {
            Expr::Constant(value) => *value..=*value,
            Expr::Bound(slot) => self.slots[slot.index()].ty.data_values(),
            Expr::Shared(variable) | Expr::Local { variable, .. } => {
                self.variable(*variable).ty.data_values()
            }
            Expr::Binary(operator, [left, right]) => {
                let ((least, most), (low, high)) = (of(left), of(right));
                match operator {
                    Operator::Add => operator.apply(least, low)..=operator.apply(most, high),
                    _ => operator.apply(least, high)..=operator.apply(most, low),
                }
            }
            Expr::If {
                then, otherwise, ..
            } => {
                let ((least, most), (low, high)) = (of(then), of(otherwise));
                least.min(low)..=most.max(high)
            }
            _ => Value::MIN..=Value::MAX,
        }
    }

    /// That a value is outside a variable's type. `counted` is a slot that it may bind.
    pub(super) fn is_outside(
        &self,
        variable: VariableId,
        value: &ExprRef,
        counted: super::Slot,
    ) -> ExprRef {
        match (self.variable(variable).ty, &**value) {
            (Type::Range { least, most }, _) => {
                let (low, high) = self.bounds(value).into_inner();
                let less = |left, right| Expr::binary(Operator::Less, left, right);
                let too_low = (low < least).then(|| less(value.clone(), Expr::constant(least)));
                let too_high = (high > most).then(|| less(Expr::constant(most), value.clone()));
                Expr::or(too_low.into_iter().chain(too_high))
            }
            (Type::Counter { role }, Expr::Level(level)) => {
                let reaches = |level| Arc::new(Expr::Reaches(variable, level));
                // A role has one process at least.
                let has_fewer_than = |count: Value| match count {
                    ..=1 => Expr::constant(false),
                    _ => Expr::negation(Expr::at_least(
                        count as usize,
                        counted,
                        Type::process(role),
                        Expr::constant(true),
                    )),
                };
                match *level {
                    Level::Constant(constant) => has_fewer_than(constant),
                    Level::FromSize(_, offset) => has_fewer_than(-offset),
                    Level::FromCounter(_, 0) => Expr::constant(false),
                    Level::FromCounter(_, offset @ 1..) => {
                        reaches(Level::FromSize(role, 1 - offset))
                    }
                    Level::FromCounter(_, offset) => {
                        Expr::negation(reaches(Level::Constant(-offset)))
                    }
                }
            }
            _ => Expr::constant(false),
        }
    }

    pub fn may_leave_range(&self, rule: &Rule) -> bool {
        let mut suspects = Vec::new();
        self.add_suspects(&rule.body, false, &mut suspects);
        !suspects.is_empty()
    }

    /// Adds the variables that may end up outside their types, and takes out those whose every
    /// copy is overwritten.
    fn add_suspects(
        &self,
        statements: &[Statement],
        is_conditional: bool,
        suspects: &mut Vec<VariableId>,
    ) {
        for statement in statements {
            let (target, value) = match statement {
                Statement::Assign { target, value } => (target, Some(value)),
                Statement::Choose { target } => (target, None),
                Statement::If {
                    then, otherwise, ..
                } => {
                    for branch in [then, otherwise] {
                        with_stack(|| self.add_suspects(branch, true, suspects));
                    }
                    continue;
                }
                Statement::For { body, .. } => {
                    for inner in body.iter().filter(|_| !is_conditional) {
                        if let Statement::Assign { target, .. } | Statement::Choose { target } =
                            inner
                        {
                            suspects.retain(|&suspect| Some(suspect) != target.variable());
                        }
                    }
                    self.add_suspects(body, true, suspects);
                    continue;
                }
            };
            let Some(variable) = target.variable() else {
                continue;
            };
            if !is_conditional && self.variable(variable).owner.is_none() {
                suspects.retain(|&suspect| suspect != variable);
            }
            if value
                .is_some_and(|value| !self.is_outside(variable, value, super::Slot(0)).is(false))
            {
                suspects.push(variable);
            }
        }
    }
}
