//! Expressions, in the few forms that all others come down to.

use super::collection::Operation;
use super::rule::Statement;
use super::stage::{Checked, Stage};
use super::types::{Base, CompoundId, EnumerationId, NONE, RoleId, Type, Value, VariableId};
use crate::budget::Limited;
use crate::solver::{Circuit, Linear};
use std::sync::Arc;

/// Where the value of a parameter or a quantified variable is kept. Each binder has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub usize);

impl Slot {
    pub fn index(self) -> usize {
        self.0
    }
}

pub type ExprRef<S = Checked> = Arc<Expr<S>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// The remainder is never negative. The divisor is never 0.
    Divide,
    Remainder,
    Equal,
    /// In the normal form, equality of two values of this opaque type.
    EqualOpaque(EnumerationId),
    Less,
}

/// How the values of a body are put together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    Sum,
    /// Of numbers, or of the members of a role by their places.
    Least(Option<RoleId>),
    Greatest(Option<RoleId>),
    /// Of sets without a bound.
    Union(CompoundId),
}

/// One cell: a variable, with a value for each of its dimensions.
#[derive(Clone, Debug, PartialEq)]
pub struct Place<S: Stage = Checked> {
    pub variable: VariableId,
    pub indices: Vec<ExprRef<S>>,
}

/// Operands are evaluated from the left, and only as far as they are needed. A quantifier takes all
/// its values, unless its slot says otherwise, and meets the faults of each. Of endlessly many it takes a [`super::Span`].
#[derive(Debug, PartialEq)]
pub enum Expr<S: Stage = Checked> {
    /// Where a process or a value of an enumeration is expected, this is `none`.
    Constant(Value),
    /// A value of an enumeration, by its name.
    Literal(EnumerationId, Value),
    Bound(Slot),
    /// In the state before the step.
    Read(Place<S>),
    /// As the statements so far have left it.
    ReadNew(Place<S>),
    /// On values that name no process.
    Binary(Operator, [ExprRef<S>; 2]),
    /// Whether two processes are the same, or both `none`.
    Same(RoleId, [ExprRef<S>; 2]),
    Before(RoleId, [ExprRef<S>; 2]),
    First(RoleId),
    Last(RoleId),
    Next(RoleId, ExprRef<S>),
    Previous(RoleId, ExprRef<S>),
    Not(ExprRef<S>),
    And(Vec<ExprRef<S>>),
    Or(Vec<ExprRef<S>>),
    If {
        condition: ExprRef<S>,
        then: ExprRef<S>,
        otherwise: ExprRef<S>,
    },
    /// Whether the body holds for at least `count` values of the type. It is `exists` for a count
    /// of 1, which is the only count for a type that is no role.
    AtLeast {
        count: usize,
        slot: Slot,
        ty: Type,
        body: ExprRef<S>,
    },
    /// For how many values of the type the body holds. Where the body is a count too, their sum.
    Count {
        slot: Slot,
        ty: Type,
        body: ExprRef<S>,
    },
    /// The values of the body, for those of the slot that meet the condition.
    Fold {
        fold: Fold,
        slot: Slot,
        ty: Type,
        condition: ExprRef<S>,
        body: ExprRef<S>,
    },
    Size(RoleId),
    /// On a queue, a set or a bag without a bound.
    OnCollection(CompoundId, Operation, Vec<ExprRef<S>>),
    /// Whether a condition is true, and meets no fault.
    Holds(S::Trial, ExprRef<S>),
    /// A value of an optional type, and a fault if it is `none`.
    Defined {
        value: ExprRef<S>,
        ty: Type,
        fault: S::Fault,
    },
    /// A number, and a fault if it is outside these bounds. [`Value::MIN`] and [`Value::MAX`] stand for none.
    Within {
        value: ExprRef<S>,
        bounds: [Value; 2],
        fault: S::Fault,
    },
    Fail(S::Fault),
    /// An entry of a table. The operands are the table, and then the indices.
    Entry(CompoundId, Vec<ExprRef<S>>),
    /// The table whose entries the body gives.
    Tabulate {
        table: CompoundId,
        slots: Vec<Slot>,
        body: ExprRef<S>,
    },
    /// A value of a union's member, by its place, as one of the union. `none` stays `none`.
    Widen(CompoundId, usize, ExprRef<S>),
    /// The other way. A value of another member gives `none`.
    Narrow(CompoundId, usize, ExprRef<S>),
    /// Whether these statements can make a step from the state. It has no faults.
    CanRun(Vec<Statement<S>>),
    /// A value after some statements, which write only temporary variables.
    Block(Vec<Statement<S>>, ExprRef<S>),
    /// Whether no step changes the state, and none is cut off.
    Deadlock(S::Deadlock),
}

impl Operator {
    pub fn is_comparison(self) -> bool {
        matches!(
            self,
            Operator::Equal | Operator::EqualOpaque(_) | Operator::Less
        )
    }

    /// The same on the numbers of a solver, where nothing saturates.
    pub fn in_circuit(self, circuit: &mut Circuit, [left, right]: &[Linear; 2]) -> Limited<Linear> {
        let holds = match self {
            Operator::Add => return left.plus(right),
            Operator::Subtract => return left.minus(right),
            Operator::Multiply => return circuit.product(left, right),
            Operator::Divide => return circuit.quotient(left, right),
            Operator::Remainder => return circuit.remainder(left, right),
            Operator::Equal | Operator::EqualOpaque(_) => circuit.are_equal(left, right)?,
            Operator::Less => circuit.is_less(left, right)?,
        };
        circuit.either(holds, &1.into(), &0.into())
    }

    #[inline]
    pub fn apply(self, left: Value, right: Value) -> Value {
        match self {
            Operator::Add => left.saturating_add(right),
            Operator::Subtract => left.saturating_sub(right),
            Operator::Multiply => left.saturating_mul(right),
            Operator::Divide => left.checked_div_euclid(right).unwrap_or(0),
            Operator::Remainder => left.checked_rem_euclid(right).unwrap_or(0),
            Operator::Equal | Operator::EqualOpaque(_) => Value::from(left == right),
            Operator::Less => Value::from(left < right),
        }
    }
}

impl Expr {
    /// A condition that is false where this one has no value.
    pub fn surely(condition: ExprRef) -> ExprRef {
        if condition.may_fail() {
            Arc::new(Expr::Holds((), condition))
        } else {
            condition
        }
    }
}

impl<S: Stage> Expr<S> {
    pub fn constant(value: impl Into<Value>) -> ExprRef<S> {
        Arc::new(Expr::Constant(value.into()))
    }

    /// A constant of a type as the text would name it, so that a renaming of the type sees it.
    pub fn named(ty: Type, value: Value) -> ExprRef<S> {
        match ty.base {
            Base::Enumeration { id, .. } if value != NONE => Arc::new(Expr::Literal(id, value)),
            _ => Expr::constant(value),
        }
    }

    pub fn bound(slot: Slot) -> ExprRef<S> {
        Arc::new(Expr::Bound(slot))
    }

    pub fn read(variable: VariableId, indices: Vec<ExprRef<S>>) -> ExprRef<S> {
        Arc::new(Expr::Read(Place { variable, indices }))
    }

    pub fn shared(variable: VariableId) -> ExprRef<S> {
        Expr::read(variable, Vec::new())
    }

    pub fn local(process: ExprRef<S>, variable: VariableId) -> ExprRef<S> {
        Expr::read(variable, vec![process])
    }

    /// Whether two values of a type are equal.
    pub fn equal(ty: Type, left: ExprRef<S>, right: ExprRef<S>) -> ExprRef<S> {
        match ty.role() {
            Some(role) if left.as_constant().and(right.as_constant()).is_none() => {
                Arc::new(Expr::Same(role, [left, right]))
            }
            _ => Expr::binary(Operator::Equal, left, right),
        }
    }

    pub fn less(left: ExprRef<S>, right: ExprRef<S>) -> ExprRef<S> {
        Expr::binary(Operator::Less, left, right)
    }

    pub fn plus(number: ExprRef<S>, offset: Value) -> ExprRef<S> {
        match offset {
            0 => number,
            1.. => Expr::binary(Operator::Add, number, Expr::constant(offset)),
            _ => Expr::binary(Operator::Subtract, number, Expr::constant(-offset)),
        }
    }

    pub fn binary(operator: Operator, left: ExprRef<S>, right: ExprRef<S>) -> ExprRef<S> {
        match (&*left, &*right) {
            (Expr::Constant(left), Expr::Constant(right))
            | (Expr::Literal(_, left), Expr::Literal(_, right))
                if !matches!(operator.apply(*left, *right), Value::MIN | Value::MAX) =>
            {
                Expr::constant(operator.apply(*left, *right))
            }
            _ => Arc::new(Expr::Binary(operator, [left, right])),
        }
    }

    pub fn negation(operand: ExprRef<S>) -> ExprRef<S> {
        match &*operand {
            Expr::Not(inner) => inner.clone(),
            Expr::Constant(value) => Expr::constant(*value == 0),
            _ => Arc::new(Expr::Not(operand)),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = ExprRef<S>>) -> ExprRef<S> {
        Expr::joined(parts, true, Expr::And)
    }

    pub fn or(parts: impl IntoIterator<Item = ExprRef<S>>) -> ExprRef<S> {
        Expr::joined(parts, false, Expr::Or)
    }

    fn joined(
        parts: impl IntoIterator<Item = ExprRef<S>>,
        neutral: bool,
        join: fn(Vec<ExprRef<S>>) -> Expr<S>,
    ) -> ExprRef<S> {
        let mut parts: Vec<ExprRef<S>> =
            parts.into_iter().filter(|part| !part.is(neutral)).collect();
        if let Some(last) = parts.iter().position(|part| part.is(!neutral)) {
            parts.truncate(last + 1);
            if !parts.iter().any(|part| part.may_fail()) {
                return Expr::constant(!neutral);
            }
        }
        match parts.len() {
            0 => Expr::constant(neutral),
            1 => parts.swap_remove(0),
            _ => Arc::new(join(parts)),
        }
    }

    pub fn choice(condition: ExprRef<S>, then: ExprRef<S>, otherwise: ExprRef<S>) -> ExprRef<S> {
        match *condition {
            Expr::Constant(0) => otherwise,
            Expr::Constant(_) => then,
            _ if then.as_constant().is_some() && then == otherwise && !condition.may_fail() => then,
            _ => Arc::new(Expr::If {
                condition,
                then,
                otherwise,
            }),
        }
    }

    pub fn at_least(count: usize, slot: Slot, ty: Type, body: ExprRef<S>) -> ExprRef<S> {
        if count == 0 && body.may_fail() {
            Expr::or([Expr::exists(slot, ty, body), Expr::constant(true)])
        } else if count == 0 || body.is(false) {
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

    pub fn exists(slot: Slot, ty: Type, body: ExprRef<S>) -> ExprRef<S> {
        Expr::at_least(1, slot, ty, body)
    }

    pub fn forall(slot: Slot, ty: Type, body: ExprRef<S>) -> ExprRef<S> {
        Expr::negation(Expr::exists(slot, ty, Expr::negation(body)))
    }

    /// Whether the body holds for some values of all these slots.
    pub fn exists_all(slots: &[(Slot, Type)], body: ExprRef<S>) -> ExprRef<S> {
        (slots.iter()).rfold(body, |inner, &(slot, ty)| Expr::exists(slot, ty, inner))
    }

    /// The one value of a slot for which this can hold, by a conjunct `slot == value`. It has no faults, and no
    /// statement can change it.
    pub fn only_value(&self, slot: Slot) -> Option<&ExprRef<S>> {
        match self {
            Expr::And(parts) => parts.iter().find_map(|part| part.only_value(slot)),
            Expr::Same(_, [left, right]) | Expr::Binary(Operator::Equal, [left, right]) => {
                let may_vary = |part: &Expr<S>| {
                    matches!(part, Expr::ReadNew(_) | Expr::Block(..)) || *part == Expr::Bound(slot)
                };
                [[left, right], [right, left]]
                    .into_iter()
                    .find(|[name, _]| ***name == Expr::Bound(slot))
                    .map(|[_, value]| value)
                    .filter(|value| !value.has_part(may_vary) && !value.may_fail())
            }
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<Value> {
        match *self {
            Expr::Constant(value) | Expr::Literal(_, value) => Some(value),
            _ => None,
        }
    }

    /// Whether it is this constant.
    pub fn is(&self, truth: bool) -> bool {
        *self == Expr::Constant(truth.into())
    }
}
