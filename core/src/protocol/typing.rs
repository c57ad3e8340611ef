//! The type of each expression of the core.

use super::{Base, Core, Expr, ExprRef, Fold, NONE, Operation, Protocol, Slot, Type, not_in_core};
use crate::budget::with_stack;

/// The type of arithmetic. Its bounds say nothing.
pub const NUMBER: Type = Type {
    base: Base::Range {
        least: 0,
        most: 0,
        name: None,
    },
    is_optional: false,
};

impl Protocol<Core> {
    /// `None` where only constants show, which take the type that their place asks for.
    pub fn type_of(&self, expr: &Expr<Core>, of_slot: &impl Fn(Slot) -> Type) -> Option<Type> {
        Some(match expr {
            Expr::Constant(_) => return None,
            Expr::Literal(id, _) => {
                let count = self.enumeration(*id).values.len() as _;
                Base::Enumeration { id: *id, count }.into()
            }
            Expr::Bound(slot) => of_slot(*slot),
            Expr::Read(place) | Expr::ReadNew(place) => self.variable(place.variable).ty,
            Expr::If {
                then, otherwise, ..
            } => {
                return with_stack(|| self.common_type([then, otherwise], of_slot));
            }
            Expr::Block(_, value) => return self.type_of(value, of_slot),
            Expr::Binary(operator, _) if !operator.is_comparison() => NUMBER,
            Expr::Count { .. } | Expr::Size(_) => NUMBER,
            Expr::Fold { fold, .. } => match *fold {
                Fold::Sum | Fold::Least(None) | Fold::Greatest(None) => NUMBER,
                Fold::Least(Some(role)) | Fold::Greatest(Some(role)) => Type::process(role),
                Fold::Union(id) => Base::Compound(id).into(),
            },
            Expr::OnCollection(id, operation, _) => {
                let whole = Base::Compound(*id).into();
                let keys = &self.collection(whole)?.keys;
                match *operation {
                    Operation::Size | Operation::Copies => Type::NAT,
                    Operation::Key(key) => keys[key],
                    Operation::Entry => *keys.last()?,
                    Operation::With | Operation::Without | Operation::Join | Operation::Slice => {
                        whole
                    }
                }
            }
            Expr::First(role)
            | Expr::Last(role)
            | Expr::Next(role, _)
            | Expr::Previous(role, _) => Type::process(*role),
            Expr::Entry(table, _) => self.table(*table).1,
            Expr::Tabulate { table, .. } => Base::Compound(*table).into(),
            Expr::Widen(union, ..) => Type::from(Base::Compound(*union)).optional(),
            Expr::Narrow(union, member, _) => self.members(*union)[*member].optional(),
            Expr::Binary(..)
            | Expr::Same(..)
            | Expr::Before(..)
            | Expr::Not(_)
            | Expr::And(_)
            | Expr::Or(_)
            | Expr::AtLeast { .. }
            | Expr::CanRun(_) => Type::BOOL,
            not_in_core!(never) => match *never {},
        })
    }

    /// The type of two branches, or of the two sides of an operator.
    pub fn common_type(
        &self,
        sides: [&ExprRef<Core>; 2],
        of_slot: &impl Fn(Slot) -> Type,
    ) -> Option<Type> {
        let types = sides.map(|side| self.type_of(side, of_slot));
        let may_be_none = |(side, ty): (&ExprRef<Core>, Option<Type>)| match ty {
            Some(ty) => ty.is_optional,
            None => side.has_part(|part| *part == Expr::Constant(NONE)),
        };
        let is_optional = sides.into_iter().zip(types).any(may_be_none);
        types[0].or(types[1]).map(|ty| Type { is_optional, ..ty })
    }
}
