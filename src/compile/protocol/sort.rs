//! What the checker knows of a value that is not made of parts.

use super::{Checker, shown};
use crate::protocol::{
    Base, Capacity, CollectionKind, Compound, DataType, Expr, ExprRef, NONE, RoleId, Slot, Type,
    Value, VariableId,
};
use crate::syntax::excerpt;
use itertools::Itertools;

/// More than any instance has processes, or any set members.
pub const MAX_TALLY: Value = 1 << 21;

#[derive(Clone)]
pub struct Scalar {
    pub expr: ExprRef,
    /// `None` for `none` itself. A number has the range that the text shows, whatever the guards are.
    pub ty: Option<Type>,
    /// The same number in a form that automata can compare with a constant.
    pub tally: Option<Tally>,
}

/// A number that grows with the number of processes, plus a constant.
#[derive(Clone)]
pub struct Tally {
    pub role: RoleId,
    pub of: Tallied,
    pub offset: Value,
}

#[derive(Clone, PartialEq)]
pub enum Tallied {
    /// The processes that meet a condition, which names each by this slot.
    Processes(Slot, ExprRef),
    Size,
    Counter(VariableId),
}

impl Scalar {
    pub fn of(expr: ExprRef, ty: Type) -> Scalar {
        let (ty, tally) = match (ty.base, &*expr) {
            (Base::Counter(role), read) => {
                let of = if let Expr::Read(place) = read {
                    Some(Tallied::Counter(place.variable))
                } else {
                    None
                };
                (
                    Type::range(0, MAX_TALLY),
                    of.map(|of| Tally {
                        role,
                        of,
                        offset: 0,
                    }),
                )
            }
            _ => (ty, None),
        };
        Scalar {
            expr,
            ty: Some(ty),
            tally,
        }
    }

    pub fn truth(expr: ExprRef) -> Scalar {
        Scalar::of(expr, Type::BOOL)
    }

    pub fn number(value: Value) -> Scalar {
        Scalar::of(Expr::constant(value), Type::range(value, value))
    }

    pub fn none() -> Scalar {
        Scalar {
            expr: Expr::constant(NONE),
            ty: None,
            tally: None,
        }
    }

    pub fn constant_number(&self) -> Option<Value> {
        let is_number = self
            .ty
            .is_some_and(|ty| !ty.is_optional && bounds(ty).is_some());
        self.expr.as_constant().filter(|_| is_number)
    }
}

/// Those of a type of numbers. [`Value::MIN`] and [`Value::MAX`] stand for none.
pub fn bounds(ty: Type) -> Option<[Value; 2]> {
    match ty.base {
        Base::Range { least, most, .. } => Some([least, most]),
        Base::Integer { least, .. } => Some([least.unwrap_or(Value::MIN), Value::MAX]),
        _ => None,
    }
}

/// The type of the numbers within such bounds.
pub fn numbers([least, most]: [Value; 2]) -> Type {
    match (least, most) {
        (Value::MIN, _) => Type::INT,
        (_, Value::MAX) => integers(least),
        _ => Type::range(least, most),
    }
}

/// The numbers from one on. One that is far below 0 may have been worked out from no bound at all.
pub fn integers(least: Value) -> Type {
    Type::integers_from(Some(least.min(MAX_TALLY)).filter(|&least| least > -MAX_TALLY))
}

/// The least type that holds the values of both.
pub fn joined(one: Option<Type>, other: Option<Type>) -> Option<Type> {
    let (Some(one), Some(other)) = (one, other) else {
        return Some(one.or(other).unwrap_or(Type::BOOL).optional());
    };
    let base = match (bounds(one), bounds(other)) {
        _ if one.base == other.base => one.base,
        (Some([least, most]), Some([low, high])) => numbers([least.min(low), most.max(high)]).base,
        _ => return None,
    };
    Some(Type {
        base,
        is_optional: one.is_optional || other.is_optional,
    })
}

impl Checker<'_> {
    /// Such as "a value of `phase`".
    pub(super) fn in_words(&self, ty: Option<&DataType>) -> String {
        let ty = match ty {
            None => return "`none`".to_owned(),
            Some(DataType::Scalar(ty)) => *ty,
            Some(composite) => {
                return format!("a value of `{}`", excerpt(&self.type_text(composite)));
            }
        };
        let plain = match ty.base {
            Base::Bool => "a truth value".to_owned(),
            Base::Range { .. } | Base::Counter(_) | Base::Integer { .. } => "a number".to_owned(),
            Base::Role(role) if !self.protocol.is_opaque(role) => {
                format!("a {}", shown(&self.protocol.role(role).name))
            }
            _ => format!(
                "a value of `{}`",
                excerpt(&self.type_text(&DataType::Scalar(ty.plain())))
            ),
        };
        plain + if ty.is_optional { " or `none`" } else { "" }
    }

    fn type_text(&self, ty: &DataType) -> String {
        let name = |name: &str| crate::syntax::protocol::quote(name).into_owned();
        let scalar = match ty {
            DataType::Scalar(ty) => ty,
            DataType::Record(record) => {
                let fields = record
                    .fields
                    .iter()
                    .map(|(field, ty)| format!("{}: {}; ", name(field), self.type_text(ty)));
                return record
                    .name
                    .as_deref()
                    .map_or_else(|| format!("record {{ {}}}", fields.format("")), name);
            }
            DataType::Array(index, entry) => {
                return format!(
                    "array[{}] of {}",
                    self.type_text(&DataType::Scalar(*index)),
                    self.type_text(entry)
                );
            }
            DataType::Set(element) => return format!("set of {}", self.type_text(&element.ty)),
            DataType::Queue(Capacity::AtMost(most), item) => {
                return format!("queue[{most}] of {}", self.type_text(item));
            }
            DataType::Bag(Capacity::AtMost(most), element, _) => {
                return format!("bag[{most}] of {}", self.type_text(&element.ty));
            }
            DataType::Queue(_, item) => return format!("queue of {}", self.type_text(item)),
            DataType::Bag(_, element, _) => {
                return format!("bag of {}", self.type_text(&element.ty));
            }
            DataType::Interned(kind, element, _) => {
                let kind = match kind {
                    CollectionKind::Queue => "queue",
                    CollectionKind::Set => "set",
                    CollectionKind::Bag => "bag",
                };
                return format!("{kind} of {}", self.type_text(&element.ty));
            }
        };
        let plain = match scalar.base {
            Base::Bool => "bool".to_owned(),
            Base::Range { least, most, .. } => format!("{least}..{most}"),
            Base::Enumeration { id, .. } => {
                let enumeration = self.protocol.enumeration(id);
                (enumeration.name.as_deref())
                    .map_or_else(|| format!("{{{}}}", enumeration.values.join(", ")), name)
            }
            Base::Role(role) => name(&self.protocol.role(role).name),
            Base::Integer {
                least: Some(least),
                most: Some((role, offset)),
            } => {
                let offset = if offset == 0 {
                    String::new()
                } else {
                    format!("{offset:+}")
                };
                format!(
                    "{least}..size({}){offset}",
                    name(&self.protocol.role(role).name)
                )
            }
            Base::Integer {
                least: Some(0..), ..
            } => "nat".to_owned(),
            Base::Integer { .. } => "int".to_owned(),
            Base::Counter(role) => format!("counter({})", name(&self.protocol.role(role).name)),
            Base::Compound(id) => match self.protocol.compound(id) {
                Compound::Union { name: union, .. } => name(union),
                Compound::Table { .. } | Compound::Collection(_) => "array".to_owned(),
            },
        };
        plain + if scalar.is_optional { "?" } else { "" }
    }
}
