//! What automata can say of a state.
//!
//! A letter holds no process, only marks that say which pointers lead to it. So a [`Process`] is a type of its own,
//! and stands only where automata can look for it. `C` is what may be said of a counter.

use crate::protocol::{Level, Never, Operator, RoleId, Slot, Type, Value, VariableId};
use std::fmt::Debug;
use std::sync::Arc;

pub type FormulaRef<C = CounterUse> = Arc<Formula<C>>;
pub type ProcessRef<C = CounterUse> = Arc<Process<C>>;

/// A truth value, a number or a value of an enumeration.
#[derive(Debug, PartialEq)]
pub enum Formula<C = CounterUse> {
    Constant(Value),
    Bound(Slot),
    Shared(VariableId),
    /// It has some value even where the process is `none`, and nothing depends on which.
    Local(RoleId, ProcessRef<C>, VariableId),
    Binary(Operator, [FormulaRef<C>; 2]),
    Same(RoleId, [ProcessRef<C>; 2]),
    Before(RoleId, [ProcessRef<C>; 2]),
    Not(FormulaRef<C>),
    And(Vec<FormulaRef<C>>),
    Or(Vec<FormulaRef<C>>),
    /// A condition, and the values for true and for false.
    If([FormulaRef<C>; 3]),
    /// As [`crate::protocol::Expr::AtLeast`].
    AtLeast(usize, Slot, Type, FormulaRef<C>),
    Counter(C),
}

#[derive(Debug, PartialEq)]
pub enum Process<C = CounterUse> {
    None,
    Bound(Slot),
    /// A shared variable.
    Pointer(VariableId),
    First(RoleId),
    Last(RoleId),
    Next(RoleId, ProcessRef<C>),
    Previous(RoleId, ProcessRef<C>),
    If(FormulaRef<C>, [ProcessRef<C>; 2]),
}

/// What a variable or a slot is given.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand<C = CounterUse> {
    Value(FormulaRef<C>),
    Process(ProcessRef<C>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CounterUse {
    /// Whether the counter is at a level or above.
    Reaches(VariableId, Level),
    /// Its new value.
    Level(Level),
}

/// [`CounterUse`], or [`Never`] once counters have been taken out.
pub trait Counters: Copy + Debug + PartialEq {
    fn as_use(self) -> CounterUse;
}

impl Counters for CounterUse {
    fn as_use(self) -> CounterUse {
        self
    }
}

impl Counters for Never {
    fn as_use(self) -> CounterUse {
        match self {}
    }
}

impl<C: Counters> Formula<C> {
    pub fn constant(value: impl Into<Value>) -> FormulaRef<C> {
        Arc::new(Formula::Constant(value.into()))
    }

    pub fn is(&self, truth: bool) -> bool {
        *self == Formula::Constant(truth.into())
    }

    pub fn binary(operator: Operator, left: FormulaRef<C>, right: FormulaRef<C>) -> FormulaRef<C> {
        match (&*left, &*right) {
            (Formula::Constant(left), Formula::Constant(right)) => {
                Formula::constant(operator.apply(*left, *right))
            }
            _ => Arc::new(Formula::Binary(operator, [left, right])),
        }
    }

    pub fn negation(operand: FormulaRef<C>) -> FormulaRef<C> {
        match &*operand {
            Formula::Not(inner) => inner.clone(),
            Formula::Constant(value) => Formula::constant(*value == 0),
            _ => Arc::new(Formula::Not(operand)),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = FormulaRef<C>>) -> FormulaRef<C> {
        Formula::joined(parts, true, Formula::And)
    }

    pub fn or(parts: impl IntoIterator<Item = FormulaRef<C>>) -> FormulaRef<C> {
        Formula::joined(parts, false, Formula::Or)
    }

    fn joined(
        parts: impl IntoIterator<Item = FormulaRef<C>>,
        neutral: bool,
        join: fn(Vec<FormulaRef<C>>) -> Self,
    ) -> FormulaRef<C> {
        let parts = Vec::from_iter(parts.into_iter().filter(|part| !part.is(neutral)));
        match &parts[..] {
            _ if parts.iter().any(|part| part.is(!neutral)) => Formula::constant(!neutral),
            [] => Formula::constant(neutral),
            [only] => only.clone(),
            _ => Arc::new(join(parts)),
        }
    }

    pub fn choice(
        condition: FormulaRef<C>,
        then: FormulaRef<C>,
        otherwise: FormulaRef<C>,
    ) -> FormulaRef<C> {
        match *condition {
            Formula::Constant(0) => otherwise,
            Formula::Constant(_) => then,
            _ if matches!(*then, Formula::Constant(_)) && then == otherwise => then,
            _ => Arc::new(Formula::If([condition, then, otherwise])),
        }
    }

    /// A count of 0 or less is always reached.
    pub fn at_least(count: Value, slot: Slot, ty: Type, body: FormulaRef<C>) -> FormulaRef<C> {
        match count <= 0 || body.is(false) {
            true => Formula::constant(count <= 0),
            false => Arc::new(Formula::AtLeast(count as usize, slot, ty, body)),
        }
    }

    pub fn exists(slot: Slot, ty: Type, body: FormulaRef<C>) -> FormulaRef<C> {
        Formula::at_least(1, slot, ty, body)
    }
}

impl<C: Counters> Process<C> {
    pub fn bound(slot: Slot) -> ProcessRef<C> {
        Arc::new(Process::Bound(slot))
    }

    pub fn choice(
        condition: FormulaRef<C>,
        then: ProcessRef<C>,
        otherwise: ProcessRef<C>,
    ) -> ProcessRef<C> {
        match *condition {
            Formula::Constant(0) => otherwise,
            Formula::Constant(_) => then,
            _ => Arc::new(Process::If(condition, [then, otherwise])),
        }
    }
}
