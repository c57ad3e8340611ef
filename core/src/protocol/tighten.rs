//! Taking `none` out of the types of the variables that never have it.
//!
//! A model from Murphi lets every variable be undefined. Most never are, and without that value they take
//! fewer bits, and reading them needs no test. The analysis assumes that nothing is `none`, and gives
//! up the assumption for each variable or name that is given a value which may be.

use super::{Expr, ExprRef, Operator, Protocol, Slot, Statement, Type};
use crate::budget::with_stack;

/// Which variables and slots may be `none`.
struct Nones {
    variables: Vec<bool>,
    slots: Vec<bool>,
}

impl Protocol {
    /// The start blocks must set every variable.
    pub(super) fn drop_needless_nones(&mut self) {
        let nones = self.nones();
        let mut protocol = self.clone();
        let mut simplify = |expr: &ExprRef| self.without_needless_tests(expr, &nones);
        protocol
            .conditions_mut()
            .for_each(|condition| *condition = simplify(condition));
        protocol
            .rules
            .iter_mut()
            .chain(&mut protocol.starts)
            .for_each(|rule| rule.rewrite(&mut simplify));
        for (variable, &may_be_none) in protocol.variables.iter_mut().zip(&nones.variables) {
            variable.ty.is_optional &= may_be_none;
        }
        for (slot, &may_be_none) in protocol.slots.iter_mut().zip(&nones.slots) {
            slot.ty.is_optional &= may_be_none;
        }
        *self = protocol;
    }

    fn nones(&self) -> Nones {
        let mut statements = Statement::all_within(
            &[],
            self.init
                .iter()
                .chain(self.bad.iter().map(|set| &set.condition)),
        );
        statements.extend(
            self.rules
                .iter()
                .chain(&self.starts)
                .flat_map(|rule| rule.statements()),
        );
        // The blank places of a queue or a bag stay as they are, and so does all that no statement sets.
        let mut nones = Nones {
            variables: vec![true; self.variables.len()],
            slots: vec![true; self.slots.len()],
        };
        for statement in &statements {
            match statement {
                Statement::Assign { target, .. } => {
                    nones.variables[target.variable.index()] = false
                }
                Statement::Let { slot, .. } => nones.slots[slot.index()] = false,
                _ => {}
            }
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for statement in &statements {
                let flag = match statement {
                    Statement::Assign { target, value }
                        if self.may_be_none(value, self.variable(target.variable).ty, &nones) =>
                    {
                        &mut nones.variables[target.variable.index()]
                    }
                    Statement::Choose { target, .. } => {
                        &mut nones.variables[target.variable.index()]
                    }
                    Statement::Let { slot, value }
                        if self.may_be_none(value, self.slots[slot.index()].ty, &nones) =>
                    {
                        &mut nones.slots[slot.index()]
                    }
                    _ => continue,
                };
                has_grown |= !std::mem::replace(flag, true);
            }
        }
        nones
    }

    fn may_be_none(&self, expr: &Expr, ty: Type, nones: &Nones) -> bool {
        let of = |part: &Expr, ty| with_stack(|| self.may_be_none(part, ty, nones));
        match expr {
            Expr::Constant(value) => *value == ty.none(),
            Expr::Read(place) | Expr::ReadNew(place) => {
                self.variable(place.variable).ty.is_optional
                    && nones.variables[place.variable.index()]
            }
            Expr::Bound(Slot(slot)) => self.slots[*slot].ty.is_optional && nones.slots[*slot],
            Expr::If {
                condition,
                otherwise,
                ..
            } if self.needless_test(condition, nones).is_some() => of(otherwise, ty),
            Expr::If {
                then, otherwise, ..
            } => of(then, ty) || of(otherwise, ty),
            Expr::Block(_, value) => of(value, ty),
            Expr::Widen(union, member, value) => of(value, self.members(*union)[*member]),
            Expr::Narrow(..) | Expr::Entry(..) => true,
            _ => false,
        }
    }

    /// The operand, if this is a test for `none` that must be false.
    fn needless_test<'e>(&self, expr: &'e Expr, nones: &Nones) -> Option<&'e ExprRef> {
        let (Expr::Binary(Operator::Equal, [value, none]) | Expr::Same(_, [value, none])) = expr
        else {
            return None;
        };
        let ty = match &**value {
            Expr::Read(place) | Expr::ReadNew(place) => self.variable(place.variable).ty,
            Expr::Bound(slot) => self.slots[slot.index()].ty,
            _ => return None,
        };
        (ty.is_optional
            && **none == Expr::Constant(ty.none())
            && !self.may_be_none(value, ty, nones))
        .then_some(value)
    }

    fn without_needless_tests(&self, expr: &ExprRef, nones: &Nones) -> ExprRef {
        let of = |part: &ExprRef| with_stack(|| self.without_needless_tests(part, nones));
        Expr::rewritten(expr, &mut |part| match part {
            Expr::Defined { value, ty, .. } if !self.may_be_none(value, *ty, nones) => {
                Some(of(value))
            }
            Expr::If {
                condition,
                otherwise,
                ..
            } if let Some(value) = self.needless_test(condition, nones) => {
                // The operand may still meet a fault on the way to its cell.
                let (value, otherwise) = (of(value), of(otherwise));
                let is_read = Expr::with_operands(condition, &mut |_| value.clone());
                Some(if value.may_fail() {
                    Expr::choice(is_read, otherwise.clone(), otherwise)
                } else {
                    otherwise
                })
            }
            _ if self
                .needless_test(part, nones)
                .is_some_and(|value| !of(value).may_fail()) =>
            {
                Some(Expr::constant(false))
            }
            _ => None,
        })
    }
}
