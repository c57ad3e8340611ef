//! The small conditions in which proofs about a protocol are summed up.

use super::Language;
use super::{Base, Protocol, RoleId, Value, VariableId};

/// That a variable has a value. Of a pointer, 1 says that it names the process in question; of a
/// counter, that the process is one of those counted; and of an opaque value, that it is the one
/// that is singled out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atom {
    pub variable: VariableId,
    pub value: Value,
}

impl Atom {
    /// The role of the process that it is about.
    pub fn role<L: Language>(self, protocol: &Protocol<L>) -> Option<RoleId> {
        let variable = protocol.variable(self.variable);
        match variable.ty.base {
            Base::Counter(role) | Base::Role(role) if !protocol.is_opaque(role) => Some(role),
            _ => variable.owner,
        }
    }

    pub fn is_of_counter<L: Language>(self, protocol: &Protocol<L>) -> bool {
        matches!(protocol.variable(self.variable).ty.base, Base::Counter(_))
    }
}

/// How many processes of a role have all of some atoms. With no role, it is 1 or 0.
#[derive(Clone)]
pub struct Tally {
    pub role: Option<RoleId>,
    pub atoms: Vec<Atom>,
}

/// That two atoms never hold together.
#[derive(Clone, Copy)]
pub struct Exclusion {
    pub atoms: [Atom; 2],
    /// Whether they are about two different processes.
    pub is_of_two: bool,
}
