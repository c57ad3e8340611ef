//! Expressions, in the few forms that all others come down to.

use super::types::{EnumerationId, RoleId, Type, Value, VariableId};
use std::sync::Arc;

/// Where the value of a parameter or a quantified variable is kept. Each binder has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub usize);

impl Slot {
    pub fn index(self) -> usize {
        self.0
    }
}

pub type ExprRef = Arc<Expr>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Equal,
    /// Equality of two values of this opaque type.
    EqualOpaque(EnumerationId),
    Less,
}

/// A number that a counter is given or compared with: a constant, alone or added to something.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Constant(Value),
    FromSize(RoleId, Value),
    FromCounter(VariableId, Value),
}

#[derive(Debug, PartialEq)]
pub enum Expr {
    /// Where a process is expected, this is `none`.
    Constant(Value),
    /// A value of an enumeration, by its name. The normal form has a constant in its place.
    Literal(EnumerationId, Value),
    Bound(Slot),
    Shared(VariableId),
    Local {
        process: ExprRef,
        variable: VariableId,
    },
    /// On values that name no process.
    Binary(Operator, [ExprRef; 2]),
    /// Whether two processes are the same, or both `none`.
    Same(RoleId, [ExprRef; 2]),
    Before(RoleId, [ExprRef; 2]),
    First(RoleId),
    Last(RoleId),
    Next(RoleId, ExprRef),
    Previous(RoleId, ExprRef),
    /// Whether a counter is at least at a level. Expressions read counters only by this and the
    /// next.
    Reaches(VariableId, Level),
    /// The new value of a counter.
    Level(Level),
    Not(ExprRef),
    And(Vec<ExprRef>),
    Or(Vec<ExprRef>),
    If {
        condition: ExprRef,
        then: ExprRef,
        otherwise: ExprRef,
    },
    /// Whether the body holds for at least `count` values of the type. It is `exists` for a count
    /// of 1, which is the only count for a type that is no role.
    AtLeast {
        count: usize,
        slot: Slot,
        ty: Type,
        body: ExprRef,
    },
}

impl Operator {
    pub(crate) fn is_comparison(self) -> bool {
        !matches!(self, Operator::Add | Operator::Subtract)
    }

    #[inline]
    pub fn apply(self, left: Value, right: Value) -> Value {
        match self {
            Operator::Add => left.saturating_add(right),
            Operator::Subtract => left.saturating_sub(right),
            Operator::Equal | Operator::EqualOpaque(_) => Value::from(left == right),
            Operator::Less => Value::from(left < right),
        }
    }
}

impl Expr {
    pub fn constant(value: impl Into<Value>) -> ExprRef {
        Arc::new(Expr::Constant(value.into()))
    }

    pub fn bound(slot: Slot) -> ExprRef {
        Arc::new(Expr::Bound(slot))
    }

    pub fn local(process: ExprRef, variable: VariableId) -> ExprRef {
        Arc::new(Expr::Local { process, variable })
    }

    pub fn binary(operator: Operator, left: ExprRef, right: ExprRef) -> ExprRef {
        match (&*left, &*right) {
            (Expr::Constant(left), Expr::Constant(right))
            | (Expr::Literal(_, left), Expr::Literal(_, right)) => {
                Expr::constant(operator.apply(*left, *right))
            }
            _ => Arc::new(Expr::Binary(operator, [left, right])),
        }
    }

    pub fn negation(operand: ExprRef) -> ExprRef {
        match &*operand {
            Expr::Not(inner) => inner.clone(),
            Expr::Constant(value) => Expr::constant(*value == 0),
            _ => Arc::new(Expr::Not(operand)),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = ExprRef>) -> ExprRef {
        Expr::joined(parts, true, Expr::And)
    }

    pub fn or(parts: impl IntoIterator<Item = ExprRef>) -> ExprRef {
        Expr::joined(parts, false, Expr::Or)
    }

    fn joined(
        parts: impl IntoIterator<Item = ExprRef>,
        neutral: bool,
        join: fn(Vec<ExprRef>) -> Expr,
    ) -> ExprRef {
        let mut parts: Vec<ExprRef> = parts.into_iter().filter(|part| !part.is(neutral)).collect();
        match parts.len() {
            _ if parts.iter().any(|part| part.is(!neutral)) => Expr::constant(!neutral),
            0 => Expr::constant(neutral),
            1 => parts.swap_remove(0),
            _ => Arc::new(join(parts)),
        }
    }

    pub fn choice(condition: ExprRef, then: ExprRef, otherwise: ExprRef) -> ExprRef {
        match *condition {
            Expr::Constant(0) => otherwise,
            Expr::Constant(_) => then,
            _ if then.as_constant().is_some() && then == otherwise => then,
            _ => Arc::new(Expr::If {
                condition,
                then,
                otherwise,
            }),
        }
    }

    pub fn at_least(count: usize, slot: Slot, ty: Type, body: ExprRef) -> ExprRef {
        if count == 0 || body.is(false) {
            Expr::constant(count == 0)
        } else {
            Arc::new(Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            })
        }
    }

    pub fn exists(slot: Slot, ty: Type, body: ExprRef) -> ExprRef {
        Expr::at_least(1, slot, ty, body)
    }

    pub fn forall(slot: Slot, ty: Type, body: ExprRef) -> ExprRef {
        Expr::negation(Expr::exists(slot, ty, Expr::negation(body)))
    }

    pub fn as_constant(&self) -> Option<Value> {
        match *self {
            Expr::Constant(value) | Expr::Literal(_, value) => Some(value),
            _ => None,
        }
    }

    /// The variable that it is a copy of, if it is one.
    pub fn variable(&self) -> Option<VariableId> {
        match *self {
            Expr::Shared(variable) | Expr::Local { variable, .. } => Some(variable),
            _ => None,
        }
    }

    /// Whether it is this constant.
    pub fn is(&self, truth: bool) -> bool {
        *self == Expr::Constant(truth.into())
    }

    /// Calls `visit` on the expressions that stand directly in this one.
    pub(crate) fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        let operands: &[ExprRef] = match self {
            Expr::Constant(_)
            | Expr::Literal(..)
            | Expr::Bound(_)
            | Expr::Shared(_)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Reaches(..)
            | Expr::Level(_) => &[],
            Expr::Local { process: inner, .. }
            | Expr::Next(_, inner)
            | Expr::Previous(_, inner)
            | Expr::Not(inner)
            | Expr::AtLeast { body: inner, .. } => std::slice::from_ref(inner),
            Expr::Binary(_, sides) | Expr::Same(_, sides) | Expr::Before(_, sides) => sides,
            Expr::And(parts) | Expr::Or(parts) => parts,
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                visit(condition);
                visit(then);
                std::slice::from_ref(otherwise)
            }
        };
        operands.iter().for_each(|operand| visit(operand));
    }

    /// Calls `visit` on this expression and on all inside it.
    pub fn for_each_part(&self, visit: &mut impl FnMut(&Expr)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visit(expr);
            expr.for_each_operand(|operand| pending.push(operand));
        }
    }

    pub(crate) fn for_each_variable(&self, mut visit: impl FnMut(VariableId)) {
        self.for_each_part(&mut |part| {
            if let Expr::Shared(variable)
            | Expr::Local { variable, .. }
            | Expr::Reaches(variable, _)
            | Expr::Level(Level::FromCounter(variable, _)) = *part
            {
                visit(variable);
            }
        });
    }

    /// The expression with each part replaced that `replace` has something for.
    pub fn rewritten(this: &ExprRef, replace: &mut dyn FnMut(&Expr) -> Option<ExprRef>) -> ExprRef {
        if let Some(new) = replace(this) {
            return new;
        }
        let mut inner =
            |part: &ExprRef| crate::budget::with_stack(|| Expr::rewritten(part, replace));
        Arc::new(match &**this {
            Expr::Local { process, variable } => Expr::Local {
                process: inner(process),
                variable: *variable,
            },
            Expr::Binary(operator, sides) => Expr::Binary(*operator, sides.each_ref().map(inner)),
            Expr::Same(role, sides) => Expr::Same(*role, sides.each_ref().map(inner)),
            Expr::Before(role, sides) => Expr::Before(*role, sides.each_ref().map(inner)),
            Expr::Next(role, process) => Expr::Next(*role, inner(process)),
            Expr::Previous(role, process) => Expr::Previous(*role, inner(process)),
            Expr::Not(operand) => Expr::Not(inner(operand)),
            Expr::And(parts) => Expr::And(parts.iter().map(inner).collect()),
            Expr::Or(parts) => Expr::Or(parts.iter().map(inner).collect()),
            Expr::If {
                condition,
                then,
                otherwise,
            } => Expr::If {
                condition: inner(condition),
                then: inner(then),
                otherwise: inner(otherwise),
            },
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => Expr::AtLeast {
                count: *count,
                slot: *slot,
                ty: *ty,
                body: inner(body),
            },
            Expr::Constant(_)
            | Expr::Literal(..)
            | Expr::Bound(_)
            | Expr::Shared(_)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Reaches(..)
            | Expr::Level(_) => return this.clone(),
        })
    }
}
