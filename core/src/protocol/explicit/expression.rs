//! Expressions. Each becomes a value, which may be worked out only where none of its faults is met.

use super::{Rewriter, Sizes};
use crate::budget::{Limited, with_stack};
use crate::protocol::faults::Faults;
use crate::protocol::{Expr, ExprRef, FaultId, Level, Slot, Type, Value};
use std::sync::Arc;

type Rewritten = Limited<(ExprRef, Faults)>;

impl Rewriter<'_> {
    pub(super) fn all<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e ExprRef>,
    ) -> Limited<(Vec<ExprRef>, Faults)> {
        Faults::of_operands(exprs.into_iter().map(|expr| self.expr(expr)))
    }

    pub(super) fn expr(&mut self, expr: &ExprRef) -> Rewritten {
        self.budget.step()?;
        with_stack(|| self.form(expr))
    }

    fn form(&mut self, expr: &ExprRef) -> Rewritten {
        let plain = |value| Ok((value, Faults::default()));
        match &**expr {
            Expr::Size(role) => plain(self.level(Level::FromSize(*role, 0))),
            Expr::Level(level) => plain(self.level(*level)),
            Expr::Reaches(counter, level) => {
                let is_below = Expr::less(Expr::shared(*counter), self.level(*level));
                plain(Expr::negation(is_below))
            }
            Expr::Defined { value, ty, fault } => self.checked(value, *fault, |value| {
                Expr::equal(*ty, value, Expr::constant(ty.none()))
            }),
            Expr::Within {
                value,
                bounds,
                fault,
            } => self.checked(value, *fault, |value| {
                let [least, most] = bounds.map(Expr::constant);
                Expr::or([Expr::less(value.clone(), least), Expr::less(most, value)])
            }),
            Expr::Fail(fault) => self.checked(&Expr::constant(0), *fault, |_| Expr::constant(true)),
            Expr::And(parts) => self.joined(parts, true),
            Expr::Or(parts) => self.joined(parts, false),
            Expr::If {
                condition,
                then,
                otherwise,
            } => self.choice(condition, then, otherwise),
            Expr::AtLeast { slot, ty, body, .. } | Expr::Count { slot, ty, body } => {
                let (body, faults) = self.expr(body)?;
                let faults = self.of_any_round((*slot, *ty), &body, faults)?;
                Ok((Expr::with_operands(expr, &mut |_| body.clone()), faults))
            }
            Expr::Tabulate { slots, body, .. } => {
                let (body, faults) = self.expr(body)?;
                let typed = |&slot: &Slot| (slot, self.source.slots[slot.index()].ty);
                let slots = Vec::from_iter(slots.iter().map(typed));
                let faults = faults.map(|inner| Expr::exists_all(&slots, inner));
                Ok((Expr::with_operands(expr, &mut |_| body.clone()), faults))
            }
            Expr::CanRun(body) => {
                let body = self.whole_body(body.clone())?;
                plain(Arc::new(Expr::CanRun(self.with_tests(&body))))
            }
            Expr::Block(body, value) => self.function(body, value),
            Expr::Deadlock => plain(self.deadlock()),
            Expr::Constant(_)
            | Expr::Literal(..)
            | Expr::Bound(_)
            | Expr::Read(_)
            | Expr::ReadNew(_)
            | Expr::Binary(..)
            | Expr::Same(..)
            | Expr::Before(..)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Next(..)
            | Expr::Previous(..)
            | Expr::Not(_)
            | Expr::Entry(..)
            | Expr::Widen(..)
            | Expr::Narrow(..) => {
                let mut operands = Vec::new();
                expr.for_each_operand(|operand| operands.push(operand));
                let (mut operands, faults) = self.all(operands)?;
                Ok((
                    Expr::with_operands(expr, &mut |_| operands.remove(0)),
                    faults,
                ))
            }
        }
    }

    fn checked(
        &mut self,
        value: &ExprRef,
        fault: FaultId,
        fails: impl FnOnce(ExprRef) -> ExprRef,
    ) -> Rewritten {
        let (value, mut faults) = self.expr(value)?;
        faults.then(Faults::when(
            self.source.fault(fault).kind,
            fails(value.clone()),
        ));
        Ok((value, faults))
    }

    /// A later part is worked out only if the earlier ones have left the answer open.
    fn joined(&mut self, parts: &[ExprRef], is_conjunction: bool) -> Rewritten {
        let (mut values, mut faults) = (Vec::new(), Faults::default());
        for part in parts {
            let (value, more) = self.expr(part)?;
            if !more.is_empty() {
                let is_open = match is_conjunction {
                    true => Expr::and(values.clone()),
                    false => Expr::negation(Expr::or(values.clone())),
                };
                self.charge(values.len())?;
                faults.then(more.under(&is_open));
            }
            values.push(value);
        }
        Ok(match is_conjunction {
            true => (Expr::and(values), faults),
            false => (Expr::or(values), faults),
        })
    }

    fn choice(&mut self, condition: &ExprRef, then: &ExprRef, otherwise: &ExprRef) -> Rewritten {
        let (condition, mut faults) = self.expr(condition)?;
        let ((if_met, of_then), (if_not, of_otherwise)) = (self.expr(then)?, self.expr(otherwise)?);
        let mut of_branches = of_then.under(&condition);
        of_branches.beside(of_otherwise.under(&Expr::negation(condition.clone())));
        faults.then(of_branches);
        let value = match (&**then, &**otherwise) {
            (Expr::Fail(_), _) => if_not,
            (_, Expr::Fail(_)) => if_met,
            _ => Expr::choice(condition, if_met, if_not),
        };
        Ok((value, faults))
    }

    /// The faults of a quantifier, given its body and the faults of that.
    fn of_any_round(
        &mut self,
        (slot, ty): (Slot, Type),
        body: &ExprRef,
        mut faults: Faults,
    ) -> Limited<Faults> {
        if self.source.slots[slot.index()].stops_early && !faults.is_empty() {
            let (earlier, stops) = (
                self.result.new_slot(None, ty),
                self.charged(Expr::or([faults.any(), body.clone()]))?,
            );
            let has_stopped = Expr::and([
                Expr::less(Expr::bound(earlier), Expr::bound(slot)),
                Expr::substituted(&stops, &[slot], &[Expr::bound(earlier)]),
            ]);
            faults = faults.under(&Expr::negation(Expr::exists(earlier, ty, has_stopped)));
        }
        Ok(faults.map(|inner| Expr::exists(slot, ty, inner)))
    }

    fn level(&self, level: Level) -> ExprRef {
        match (level, self.sizes) {
            (Level::Constant(value), _) => Expr::constant(value),
            (Level::FromSize(role, offset), Sizes::Fixed(sizes)) => {
                Expr::constant(sizes[role.index()] as Value + offset)
            }
            (Level::FromSize(role, offset), Sizes::Any) => {
                Expr::plus(Arc::new(Expr::Size(role)), offset)
            }
            (Level::FromCounter(counter, offset), _) => Expr::plus(Expr::shared(counter), offset),
        }
    }
}
