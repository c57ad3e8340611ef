//! The value of an expression in a state, by plain recursion.

use super::{Expr, ExprRef, Layout, Level, RoleId, Value};
use crate::budget::{Budget, Limited, with_stack};

pub(super) struct Evaluator<'a> {
    pub layout: &'a Layout,
    pub values: &'a [Value],
    /// The value of each parameter and quantified variable that is in scope.
    pub slots: Vec<Value>,
    pub budget: &'a Budget,
}

impl Evaluator<'_> {
    pub fn holds(&mut self, condition: &Expr) -> Limited<bool> {
        Ok(self.value(condition)? != 0)
    }

    pub fn value(&mut self, expr: &Expr) -> Limited<Value> {
        let size = |role: &RoleId| self.layout.size(*role) as Value;
        Ok(match expr {
            Expr::Constant(value) | Expr::Literal(_, value) => *value,
            Expr::Bound(slot) => self.slots[slot.index()],
            Expr::Shared(_) | Expr::Local { .. } => self.values[self.cell(expr)?],
            Expr::Binary(operator, [left, right]) => {
                operator.apply(self.value(left)?, self.value(right)?)
            }
            Expr::Same(_, [left, right]) => Value::from(self.value(left)? == self.value(right)?),
            Expr::Before(_, [left, right]) => Value::from(self.value(left)? < self.value(right)?),
            Expr::First(_) => 0,
            Expr::Level(level) => self.level(*level),
            Expr::Reaches(counter, level) => {
                Value::from(self.level(Level::FromCounter(*counter, 0)) >= self.level(*level))
            }
            Expr::Last(role) => size(role) - 1,
            Expr::Next(role, process) => {
                let size = size(role);
                (self.value(process)? + 1) % size
            }
            Expr::Previous(role, process) => {
                let size = size(role);
                (self.value(process)? + size - 1) % size
            }
            Expr::Not(operand) => Value::from(!self.holds(operand)?),
            Expr::And(parts) => Value::from(!self.some_is(false, parts)?),
            Expr::Or(parts) => Value::from(self.some_is(true, parts)?),
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let branch = if self.holds(condition)? {
                    then
                } else {
                    otherwise
                };
                with_stack(|| self.value(branch))?
            }
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let mut missing = *count;
                for value in ty.values(self.layout.sizes()) {
                    self.budget.step()?;
                    self.slots[slot.index()] = value;
                    missing -= usize::from(self.holds(body)?);
                    if missing == 0 {
                        break;
                    }
                }
                Value::from(missing == 0)
            }
        })
    }

    /// The cell that a variable stands for.
    pub fn cell(&mut self, place: &Expr) -> Limited<usize> {
        match place {
            Expr::Shared(variable) => Ok(self.layout.cell(*variable, 0)),
            Expr::Local { process, variable } if let copy @ 0.. = self.value(process)? => {
                Ok(self.layout.cell(*variable, copy as usize))
            }
            _ => Err(self.budget.internal_error("a variable is of no process")),
        }
    }

    fn some_is(&mut self, truth: bool, parts: &[ExprRef]) -> Limited<bool> {
        for part in parts {
            if self.holds(part)? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn level(&self, level: Level) -> Value {
        match level {
            Level::Constant(value) => value,
            Level::FromSize(role, offset) => self.layout.size(role) as Value + offset,
            Level::FromCounter(counter, offset) => {
                self.values[self.layout.cell(counter, 0)] + offset
            }
        }
    }
}
