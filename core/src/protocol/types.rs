//! Values and their types.

use super::{Collection, Language, MAX_MAGNITUDE, Protocol};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A truth value as 0 or 1, a number, or a place in an enumeration, a role or a compound type.
pub type Value = i32;

/// `none`, in every type but a range.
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
    /// A place among the roles of processes, which the opaque types follow.
    RoleId
}

/// A bad set's place in its protocol or system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BadId(pub usize);

impl BadId {
    pub fn index(self) -> usize {
        self.0
    }
}

id!(VariableId);
id!(EnumerationId);
id!(CompoundId);
id!(FaultId);

/// The type of what one cell holds. Values made of parts have a [`super::DataType`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub base: Base,
    /// Whether it also has `none`, which is the value before its first.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Bool,
    Range {
        least: Value,
        most: Value,
        /// Its place among the named types, if it is declared by a name. Only renamings mind that.
        name: Option<u32>,
    },
    Enumeration {
        id: EnumerationId,
        count: Value,
    },
    /// A process, or a value of an opaque type.
    Role(RoleId),
    /// From 0 to the number of the role's processes.
    Counter(RoleId),
    /// Whole numbers, of which a proof must take there to be endlessly many.
    Integer {
        least: Option<Value>,
        /// If they end in each instance: at the size of this role, plus this constant.
        most: Option<(RoleId, Value)>,
    },
    Compound(CompoundId),
}

/// A type whose values are numbered in terms of those of others.
#[derive(Clone, Debug, PartialEq)]
pub enum Compound {
    /// A whole array as one value, as in a parameter or a member of a set. Its entries are the digits
    /// of that number, the first the lowest.
    Table { indices: Vec<Type>, entry: Type },
    /// The values of each member in turn.
    Union { name: String, members: Vec<Type> },
    /// A queue, a set or a bag without a bound.
    Collection(Arc<Collection>),
}

impl From<Base> for Type {
    fn from(base: Base) -> Type {
        Type {
            base,
            is_optional: false,
        }
    }
}

impl Type {
    pub const BOOL: Type = Type {
        base: Base::Bool,
        is_optional: false,
    };

    pub const INT: Type = Type::integers_from(None);
    pub const NAT: Type = Type::integers_from(Some(0));

    pub const fn integers_from(least: Option<Value>) -> Type {
        Type {
            base: Base::Integer { least, most: None },
            is_optional: false,
        }
    }

    /// Whether it is numbers without end, even in one instance.
    pub fn is_unbounded(self) -> bool {
        matches!(self.base, Base::Integer { most: None, .. })
    }

    /// The least of its numbers, if it has one.
    pub fn least(self) -> Option<Value> {
        match self.base {
            Base::Range { least, .. } => Some(least),
            Base::Integer { least, .. } => least,
            Base::Counter(_) => Some(0),
            Base::Bool | Base::Enumeration { .. } | Base::Role(_) | Base::Compound(_) => None,
        }
    }

    /// If its numbers end at the size of a role plus a constant: those two.
    pub fn end_by_size(self) -> Option<(RoleId, Value)> {
        match self.base {
            Base::Integer { most, .. } => most,
            Base::Counter(role) => Some((role, 0)),
            _ => None,
        }
    }

    /// A process of a role, and never `none`.
    pub fn process(role: RoleId) -> Type {
        Base::Role(role).into()
    }

    pub fn range(least: Value, most: Value) -> Type {
        let name = None;
        Base::Range { least, most, name }.into()
    }

    pub fn optional(self) -> Type {
        Type {
            is_optional: true,
            ..self
        }
    }

    pub fn plain(self) -> Type {
        self.base.into()
    }

    /// What stands for `none` in it.
    pub fn none(self) -> Value {
        match self.base {
            Base::Range { least, .. } => least - 1,
            Base::Integer { least, .. } => least.unwrap_or(-MAX_MAGNITUDE) - 1,
            _ => NONE,
        }
    }

    /// The first of its values, which is the same in every instance.
    pub fn first(self) -> Value {
        self.none() + Value::from(!self.is_optional)
    }

    /// What a cell holds where nothing has been put: its first value, or among all whole numbers 0.
    pub fn blank(self) -> Value {
        if self == Type::INT { 0 } else { self.first() }
    }

    /// Its values, unless they depend on the instance.
    pub fn fixed_values(self) -> Option<RangeInclusive<Value>> {
        let last = match self.base {
            Base::Bool => 1,
            Base::Range { most, .. } => most,
            Base::Enumeration { count, .. } => count - 1,
            Base::Role(_) | Base::Counter(_) | Base::Integer { .. } | Base::Compound(_) => {
                return None;
            }
        };
        Some(self.first()..=last)
    }

    /// Its values if they are fixed, and otherwise none.
    pub fn data_values(self) -> RangeInclusive<Value> {
        self.fixed_values().unwrap_or(RangeInclusive::new(0, NONE))
    }

    pub fn role(self) -> Option<RoleId> {
        if let Base::Role(role) = self.base {
            Some(role)
        } else {
            None
        }
    }
}

impl<L: Language> Protocol<L> {
    pub fn compound(&self, id: CompoundId) -> &Compound {
        &self.compounds[id.index()]
    }

    /// A table's indices, and the type of its entries.
    pub fn table(&self, id: CompoundId) -> (&[Type], Type) {
        match self.compound(id) {
            Compound::Table { indices, entry } => (indices, *entry),
            Compound::Union { .. } | Compound::Collection(_) => (&[], Base::Compound(id).into()),
        }
    }

    /// Those of a union.
    pub fn members(&self, id: CompoundId) -> &[Type] {
        match self.compound(id) {
            Compound::Union { members, .. } => members,
            Compound::Table { .. } | Compound::Collection(_) => &[],
        }
    }

    /// The types that a type is made of, or else just itself.
    pub fn constituents(&self, ty: Type) -> Vec<Base> {
        let parts = match ty.base {
            Base::Compound(id) => match self.compound(id) {
                Compound::Table { indices, entry } => [indices, &[*entry][..]].concat(),
                Compound::Union { members, .. } => members.clone(),
                Compound::Collection(collection) => collection.keys.clone(),
            },
            base => return vec![base],
        };
        parts
            .into_iter()
            .flat_map(|part| self.constituents(part))
            .collect()
    }

    pub fn collection(&self, ty: Type) -> Option<&Arc<Collection>> {
        match ty.base {
            Base::Compound(id) if let Compound::Collection(collection) = self.compound(id) => {
                Some(collection)
            }
            _ => None,
        }
    }

    /// Whether a type has endlessly many values in an instance.
    pub fn is_unbounded(&self, ty: Type) -> bool {
        ty.is_unbounded() || self.collection(ty).is_some()
    }
}
