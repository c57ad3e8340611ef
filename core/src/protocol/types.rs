//! Values and their types.

use std::ops::RangeInclusive;

/// A truth value as 0 or 1, a number, a place in an enumeration, or a process's place in its role.
pub type Value = i32;

/// The value of a pointer that names no process.
pub const NONE: Value = -1;

/// What an update gives where the step may choose any value of the variable's type.
pub const ANY: Value = Value::MIN;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                $name(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A role's place in the order of declaration.
    RoleId
}
/// A bad set's place in its protocol or system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadId(pub usize);

impl BadId {
    pub fn index(self) -> usize {
        self.0
    }
}

id!(VariableId);
id!(EnumerationId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Range {
        least: Value,
        most: Value,
    },
    Enumeration {
        id: EnumerationId,
        count: Value,
    },
    Process {
        role: RoleId,
        is_optional: bool,
    },
    /// From 0 to the number of the role's processes.
    Counter {
        role: RoleId,
    },
}

impl Type {
    /// A process of a role, and never `none`.
    pub fn process(role: RoleId) -> Type {
        Type::Process {
            role,
            is_optional: false,
        }
    }

    /// Its values, given the number of processes of each role.
    pub fn values(self, sizes: &[usize]) -> RangeInclusive<Value> {
        match self {
            Type::Bool => 0..=1,
            Type::Counter { role } => 0..=sizes.get(role.index()).map_or(0, |&size| size as Value),
            Type::Range { least, most } => least..=most,
            Type::Enumeration { count, .. } => 0..=count - 1,
            Type::Process { role, is_optional } => {
                let last = sizes
                    .get(role.index())
                    .map_or(NONE, |&size| size as Value - 1);
                (if is_optional { NONE } else { 0 })..=last
            }
        }
    }

    /// The values of a type that names no process.
    pub(crate) fn data_values(self) -> RangeInclusive<Value> {
        self.values(&[])
    }

    pub fn role(self) -> Option<RoleId> {
        if let Type::Process { role, .. } = self {
            Some(role)
        } else {
            None
        }
    }
}
