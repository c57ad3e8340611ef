//! What the checker knows of an expression's value.

use super::{Checked, Checker, shown};
use crate::protocol::{EnumerationId, Expr, ExprRef, RoleId, Slot, Type, Value, VariableId};
use crate::syntax::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Bool,
    /// The bounds are those that the text shows, whatever the guards are.
    Number {
        least: Value,
        most: Value,
    },
    Enumeration(EnumerationId),
    Process {
        role: RoleId,
        is_optional: bool,
    },
    NoProcess,
    /// A number that grows with the number of processes, plus a constant.
    Tally {
        of: Tallied,
        offset: Value,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tallied {
    /// The processes that meet the expression, which names each by this slot.
    Processes(RoleId, Slot),
    Size(RoleId),
    Counter(RoleId, VariableId),
}

#[derive(Clone)]
pub struct Typed {
    pub expr: ExprRef,
    pub sort: Sort,
}

impl Sort {
    pub fn of(ty: Type) -> Sort {
        match ty {
            Type::Bool => Sort::Bool,
            Type::Range { least, most } => Sort::Number { least, most },
            Type::Counter { .. } => Sort::Number {
                least: 0,
                most: Value::MAX,
            },
            Type::Enumeration { id, .. } => Sort::Enumeration(id),
            Type::Process { role, is_optional } => Sort::Process { role, is_optional },
        }
    }

    /// The least sort that holds the values of both.
    pub fn joined(self, other: Sort) -> Option<Sort> {
        match (self, other) {
            (
                Sort::Number { least, most },
                Sort::Number {
                    least: low,
                    most: high,
                },
            ) => Some(Sort::Number {
                least: least.min(low),
                most: most.max(high),
            }),
            (
                Sort::Process { role, is_optional },
                Sort::Process {
                    role: same,
                    is_optional: also,
                },
            ) if role == same => Some(Sort::Process {
                role,
                is_optional: is_optional || also,
            }),
            (Sort::Process { role, .. }, Sort::NoProcess)
            | (Sort::NoProcess, Sort::Process { role, .. }) => Some(Sort::Process {
                role,
                is_optional: true,
            }),
            (Sort::Tally { .. }, _) => None,
            _ => (self == other).then_some(self),
        }
    }
}

impl Typed {
    pub fn of(expr: ExprRef, ty: Type) -> Typed {
        Typed {
            expr,
            sort: Sort::of(ty),
        }
    }

    pub fn truth(expr: ExprRef) -> Typed {
        Typed {
            expr,
            sort: Sort::Bool,
        }
    }

    pub fn number(value: Value) -> Typed {
        Typed {
            expr: Expr::constant(value),
            sort: Sort::Number {
                least: value,
                most: value,
            },
        }
    }

    pub fn constant_number(&self) -> Option<Value> {
        match (self.sort, &*self.expr) {
            (Sort::Number { .. }, Expr::Constant(value)) => Some(*value),
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// Such as "a value of `phase`".
    pub(super) fn in_words(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "a truth value".to_owned(),
            Sort::Number { .. } => "a number".to_owned(),
            Sort::Enumeration(id) => {
                let enumeration = self.protocol.enumeration(id);
                let values = format!(
                    "`{{{}}}`",
                    crate::syntax::excerpt(&enumeration.values.join(", "))
                );
                format!(
                    "a value of {}",
                    enumeration.name.as_deref().map_or(values, shown)
                )
            }
            Sort::Process { role, is_optional } => format!(
                "a {}{}",
                shown(&self.protocol.role(role).name),
                if is_optional { " or `none`" } else { "" }
            ),
            Sort::NoProcess => "`none`".to_owned(),
            Sort::Tally { .. } => "a count of processes".to_owned(),
        }
    }

    /// The error for a value of one sort where another is wanted.
    pub(super) fn mismatch<T>(&mut self, found: Sort, wanted: Sort, span: Span) -> Checked<T> {
        let help = match (found, wanted) {
            (
                Sort::Process {
                    role,
                    is_optional: true,
                },
                Sort::Process { role: same, .. },
            ) if role == same => {
                let role = crate::syntax::protocol::quote(&self.protocol.role(role).name);
                let help = format!(
                    "name the process first: give the rule a parameter `p: {role}` and the guard \
                     `p == POINTER`, or write `exists p in {role}: p == POINTER && …`"
                );
                return self.fail(
                    "this pointer may be `none`",
                    span,
                    "a process is needed here",
                    help,
                );
            }
            (Sort::NoProcess, Sort::Process { .. }) => {
                "declare the pointer with `?` to let it be `none`".to_owned()
            }
            (Sort::Tally { .. }, _) => {
                let help = "to keep or compute with an unbounded count is not regular; write \
                            `count(p in ROLE: …) >= 2`, or use a `counter(ROLE)`";
                return self.fail(
                    "a count can only be compared with a constant",
                    span,
                    "this grows with the number of processes",
                    help,
                );
            }
            (Sort::Number { .. }, Sort::Process { .. }) => {
                "processes have no numbers; write `first(ROLE)`, `last(ROLE)` or `next(p)`"
                    .to_owned()
            }
            (Sort::Process { .. }, Sort::Number { .. }) => {
                "a process is no number; its neighbours are `next(p)` and `prev(p)`".to_owned()
            }
            (_, Sort::Bool) => {
                "a truth value is `true`, `false` or a comparison such as `x == a`".to_owned()
            }
            (_, Sort::Enumeration(id)) if self.protocol.enumeration(id).is_opaque => {
                "an opaque value can only be copied, chosen with `any`, or compared for equality"
                    .to_owned()
            }
            (_, Sort::Enumeration(id)) => format!(
                "its values are {}",
                crate::syntax::excerpt(&self.protocol.enumeration(id).values.join(", "))
            ),
            _ => "nothing is converted by itself; `if … then … else …` maps one type to another"
                .to_owned(),
        };
        self.fail(
            format!(
                "expected {}, found {}",
                self.in_words(wanted),
                self.in_words(found)
            ),
            span,
            format!("this is {}", self.in_words(found)),
            help,
        )
    }
}
