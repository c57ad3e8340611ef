//! What some expressions can tell of where a process stands.
//!
//! An expression tells processes apart by their variables, by the pointers to them, by equality,
//! and by the four means here. The first three move with the processes. So under a permutation that
//! respects each of the four that is used, the expression has the same value in the permuted state
//! with the permuted arguments, by induction on its parts. That proves a symmetry on all states.

use super::{Expr, ExprRef, RoleId};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct PositionUse {
    pub order: bool,
    pub neighbours: bool,
    pub first: bool,
    pub last: bool,
}

impl PositionUse {
    pub fn used_by<'a>(
        expressions: impl IntoIterator<Item = &'a ExprRef>,
        role: RoleId,
    ) -> PositionUse {
        let mut used = PositionUse::default();
        for expr in expressions {
            expr.for_each_part(&mut |part| match *part {
                Expr::Before(own, _) => used.order |= own == role,
                Expr::Next(own, _) | Expr::Previous(own, _) => used.neighbours |= own == role,
                Expr::First(own) => used.first |= own == role,
                Expr::Last(own) => used.last |= own == role,
                _ => {}
            });
        }
        used
    }
}
