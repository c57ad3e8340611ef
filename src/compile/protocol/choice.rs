//! `x := any in s;`.

use super::binder::{Binder, Repeats};
use super::composite::{Location, Typed};
use super::{Checked, Checker};
use crate::protocol::{BagForm, DataType, Expr, FaultKind, Statement, Type};
use crate::syntax::protocol::ast;

impl<'a> Checker<'a> {
    pub(super) fn assign_member(
        &mut self,
        written: &'a ast::Expr,
        member: &'a ast::Parameter,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let target = self.assignable(written, true)?;
        let pinned = self.pinned(&target, block);
        let domain = match &member.domain.kind {
            ast::ExprKind::Braces(items) if !items.is_empty() => {
                let ty = self.set_of(target.ty.clone(), member.domain.span)?;
                super::binder::Domain::Members(self.stored(&member.domain, &ty)?)
            }
            _ => self.domain(member, Some(block))?,
        };
        let domain = domain.map(|collection| self.frozen("choices", collection, block));
        let binder = self.bind(member, domain, Repeats::DoNotMatter)?;
        self.locals.pop();
        let blocked = self.hindrance(FaultKind::Blocked, String::new());
        for &(slot, ty) in &binder.indices.0 {
            let chosen = self.temporary("chosen", &DataType::Scalar(ty));
            match self.bag_form {
                BagForm::Sorted
                    if ty.is_unbounded()
                        && crate::protocol::Span::of((slot, ty), &binder.condition, &[])
                            .is_some() =>
                {
                    self.choose_in_span(&binder, &chosen, block)
                }
                BagForm::Sorted | BagForm::Counted => {
                    block.push(Statement::any(chosen.place(0, &[])))
                }
            }
            let value = chosen.value(Expr::ReadNew).cell(0, &[]);
            block.push(Statement::Let { slot, value });
        }
        block.extend(Statement::require(binder.condition, blocked));
        let value = self.converted(binder.value, &target.ty, member.domain.span)?;
        self.store(&pinned, &value, block);
        self.rule.assigned.push(target);
        Ok(())
    }

    /// A search cannot choose among endlessly many numbers. So it goes through those that the binder allows, and may
    /// stop at each. If it never does, the last is chosen. Logic has no need of this, and takes the other form.
    fn choose_in_span(&mut self, binder: &Binder, chosen: &Location, block: &mut Vec<Statement>) {
        self.needs_counted_form = true;
        let (slot, ty) = binder.indices.0[0];
        let round = self.protocol.new_slot(None, ty);
        let has_stopped = self.temporary("has_stopped", &DataType::Scalar(Type::BOOL));
        self.store(chosen, &Typed::blank(&chosen.ty), block);
        self.store(&has_stopped, &Typed::blank(&has_stopped.ty), block);
        let is_open = Expr::and([
            Expr::substituted(&binder.condition, &[slot], &[Expr::bound(round)]),
            Expr::negation(has_stopped.value(Expr::ReadNew).cell(0, &[])),
        ]);
        let take = Statement::Assign {
            target: chosen.place(0, &[]),
            value: Expr::bound(round),
        };
        block.push(Statement::repeating(
            round,
            ty,
            is_open,
            vec![take, Statement::any(has_stopped.place(0, &[]))],
        ));
    }
}
