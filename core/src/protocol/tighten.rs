//! Taking `none` out of the types of the variables that never have it.
//!
//! A model from Murphi lets every variable be undefined. Most never are, and without that value they take
//! fewer bits, and reading them needs no test. The analysis assumes that nothing is `none`, and gives
//! up the assumption for each variable or name that is given a value which may be.

use super::{Expr, ExprRef, Operator, Protocol, Slot, Statement, Type, VariableId};
use crate::budget::with_stack;

/// Which variables and slots may be `none`.
struct Nones {
    variables: Vec<bool>,
    slots: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Receiver {
    Variable(VariableId),
    Slot(Slot),
}

impl Nones {
    fn of(&mut self, receiver: Receiver) -> &mut bool {
        match receiver {
            Receiver::Variable(id) => &mut self.variables[id.index()],
            Receiver::Slot(slot) => &mut self.slots[slot.index()],
        }
    }
}

/// What a statement gives to a variable or to a slot. `None` stands for any value.
fn assignments(statement: &Statement) -> Vec<(Receiver, Option<&ExprRef>)> {
    match statement {
        Statement::Assign { target, value } => {
            vec![(Receiver::Variable(target.variable), Some(value))]
        }
        Statement::Choose { target, .. } => vec![(Receiver::Variable(target.variable), None)],
        Statement::Let { slot, value } => vec![(Receiver::Slot(*slot), Some(value))],
        Statement::Call { routine, arguments } => {
            let passed = routine.parameters.iter().zip(arguments);
            Vec::from_iter(passed.map(|(&slot, value)| (Receiver::Slot(slot), Some(value))))
        }
        Statement::If { .. }
        | Statement::For { .. }
        | Statement::Stop(_)
        | Statement::OnBag { .. } => Vec::new(),
    }
}

impl Protocol {
    /// The start blocks must set every variable.
    pub(super) fn drop_needless_nones(&mut self) {
        let nones = self.nones();
        let mut protocol =
            self.rewritten(&|expr| self.without_needless_test(expr, &nones), &|_| {});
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
        let assignments = Vec::from_iter(statements.into_iter().flat_map(assignments));
        for (receiver, value) in &assignments {
            *nones.of(*receiver) &= value.is_none();
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &(receiver, value) in &assignments {
                let ty = match receiver {
                    Receiver::Variable(id) => self.variable(id).ty,
                    Receiver::Slot(slot) => self.slots[slot.index()].ty,
                };
                if value.is_none_or(|value| self.may_be_none(value, ty, &nones)) {
                    has_grown |= !std::mem::replace(nones.of(receiver), true);
                }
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
            Expr::Narrow(..) | Expr::Entry(..) | Expr::OnCollection(..) => true,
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

    /// The operands have lost their needless tests already.
    fn without_needless_test(&self, expr: ExprRef, nones: &Nones) -> ExprRef {
        match &*expr {
            Expr::Defined { value, ty, .. } if !self.may_be_none(value, *ty, nones) => {
                value.clone()
            }
            Expr::If {
                condition,
                otherwise,
                ..
            } if condition.is(false) => otherwise.clone(),
            // The operand may still meet a fault on the way to its cell.
            Expr::If {
                condition,
                otherwise,
                ..
            } if let Some(value) = self.needless_test(condition, nones) => Expr::choice(
                Expr::with_operands(condition, &mut |_| value.clone()),
                otherwise.clone(),
                otherwise.clone(),
            ),
            _ if (self.needless_test(&expr, nones)).is_some_and(|value| !value.may_fail()) => {
                Expr::constant(false)
            }
            _ => expr,
        }
    }
}
