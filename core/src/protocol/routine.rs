//! Procedures and functions whose calls share one body.

use super::{Slot, Statement, VariableId};
use std::ops::{Deref, Range};
use std::sync::Arc;

/// It has no free slots but its parameters, and never calls itself.
#[derive(Clone)]
pub struct Routine {
    pub parameters: Vec<Slot>,
    /// Temporary variables that each call makes afresh, its result among them.
    pub locals: Range<VariableId>,
    pub body: Vec<Statement>,
}

/// Two are equal if they are one routine, whatever their texts are.
#[derive(Clone)]
pub struct RoutineRef(Arc<Routine>);

/// What tells one routine from all others that are alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(usize);

impl RoutineRef {
    pub fn new(routine: Routine) -> RoutineRef {
        RoutineRef(Arc::new(routine))
    }

    pub fn id(&self) -> RoutineId {
        RoutineId(Arc::as_ptr(&self.0).addr())
    }
}

impl Deref for RoutineRef {
    type Target = Routine;

    fn deref(&self) -> &Routine {
        &self.0
    }
}

impl PartialEq for RoutineRef {
    fn eq(&self, other: &RoutineRef) -> bool {
        self.id() == other.id()
    }
}

impl std::fmt::Debug for RoutineRef {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.id().fmt(formatter)
    }
}
