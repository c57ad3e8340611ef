//! The stages that a protocol goes through, as types.
//!
//! | stage | made by | taken by |
//! | --- | --- | --- |
//! | [`Checked`] | the type checker | the interpreter, the ground code, and the arguments that a text is symmetric |
//! | [`Core`] | [`super::Protocol::lowered`] | logic, the normal form, and the writers of Murphi and TLA+ |
//! | [`super::Regular`] | [`super::Protocol::normal_form`] | automata, and the writer of Promela |
//!
//! The first two share their trees. A form that the core lacks has a field of the type [`Never`] there, so
//! it cannot be built.

use super::{BagChange, ExprRef, FaultId, FaultKind, RoutineId, RoutineRef, Rule, Statement};
use std::fmt::Debug;

/// A type without values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Never {}

/// What the rules and the conditions of a protocol are made of.
pub trait Language: Clone + Debug {
    type Rule: Clone + Debug;
    type Condition: Clone + Debug;
}

/// A language of expressions and statements.
pub trait Stage: Copy + Debug + PartialEq + 'static {
    const HAS_FAULTS: bool;
    /// What an expression meets where it has no value.
    type Fault: Copy + Debug + PartialEq;
    /// Why a statement ends the step.
    type Stop: Copy + Debug + PartialEq;
    type Deadlock: Copy + Debug + PartialEq;
    type Trial: Copy + Debug + PartialEq;
    type BagChange: Copy + Debug + PartialEq;
    type Routine: Clone + Debug + PartialEq;

    fn body_of(routine: &Self::Routine) -> (RoutineId, &[Statement<Self>]);
}

impl<S: Stage> Language for S {
    type Rule = Rule<S>;
    type Condition = ExprRef<S>;
}

/// A protocol whose names and types have been checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Checked;

impl Stage for Checked {
    const HAS_FAULTS: bool = true;
    type Fault = FaultId;
    type Stop = FaultId;
    type Deadlock = ();
    type Trial = ();
    type BagChange = BagChange;
    type Routine = RoutineRef;

    fn body_of(routine: &RoutineRef) -> (RoutineId, &[Statement]) {
        (routine.id(), &routine.body)
    }
}

/// Every expression has a value, and no cell leaves its type. A step that reaches a [`super::Statement::Stop`]
/// is not taken. If that names a bad set, the state before the step is in the set. [`super::Target`] says
/// what becomes of the later statements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Core;

impl Stage for Core {
    const HAS_FAULTS: bool = false;
    type Fault = Never;
    type Stop = FaultKind;
    type Deadlock = Never;
    type Trial = Never;
    type BagChange = Never;
    type Routine = Never;

    fn body_of(routine: &Never) -> (RoutineId, &[Statement<Core>]) {
        match *routine {}
    }
}

/// A pattern for the expressions that the core cannot have. It binds their [`Never`].
#[macro_export]
macro_rules! not_in_core {
    ($never:ident) => {
        Expr::Defined { fault: $never, .. }
            | Expr::Within { fault: $never, .. }
            | Expr::Fail($never)
            | Expr::Deadlock($never)
            | Expr::Holds($never, _)
    };
}
pub use not_in_core;
