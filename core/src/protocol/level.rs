//! The few forms of number that automata can give to a counter, or compare one with.

use super::{Base, Expr, ExprRef, Language, Operator, Protocol, RoleId, Stage, Value, VariableId};
use std::sync::Arc;

/// The greatest constant in a level. Automata need a state for each process that they count.
pub const MAX_COUNT: Value = 1000;

/// A constant, alone or added to the size of a role or to the old value of a counter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Constant(Value),
    FromSize(RoleId, Value),
    FromCounter(VariableId, Value),
}

impl Level {
    /// The level that an expression is, if it has the form that [`Level::expr`] gives.
    pub fn of<S: Stage>(expr: &Expr<S>, protocol: &Protocol<impl Language>) -> Option<Level> {
        let (base, offset) = match expr {
            Expr::Binary(Operator::Add, [base, offset]) => (&**base, offset.as_constant()?),
            Expr::Binary(Operator::Subtract, [base, offset]) => (&**base, -offset.as_constant()?),
            _ => (expr, 0),
        };
        let level = match base {
            Expr::Constant(value) => Level::Constant(value.saturating_add(offset)),
            Expr::Size(role) if !protocol.is_opaque(*role) => Level::FromSize(*role, offset),
            Expr::Read(place)
                if matches!(protocol.variable(place.variable).ty.base, Base::Counter(_)) =>
            {
                Level::FromCounter(place.variable, offset)
            }
            _ => return None,
        };
        // `more than k` is `at least k + 1`.
        (level.offset().saturating_abs() <= MAX_COUNT + 1).then_some(level)
    }

    pub fn expr<S: Stage>(self) -> ExprRef<S> {
        match self {
            Level::Constant(value) => Expr::constant(value),
            Level::FromSize(role, offset) => Expr::plus(Arc::new(Expr::Size(role)), offset),
            Level::FromCounter(counter, offset) => Expr::plus(Expr::shared(counter), offset),
        }
    }

    pub fn offset(self) -> Value {
        let (Level::Constant(offset) | Level::FromSize(_, offset) | Level::FromCounter(_, offset)) =
            self;
        offset
    }

    /// Whether a counter is at this level or above.
    pub fn is_reached_by<S: Stage>(self, counter: VariableId) -> ExprRef<S> {
        Expr::negation(Expr::less(Expr::shared(counter), self.expr()))
    }
}
