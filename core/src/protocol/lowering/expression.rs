//! Expressions. Each becomes a value, which may be worked out only where none of its faults is met.

use super::Lowering;
use super::faults::Faults;
use super::statement::with_tests;
use crate::budget::{Limited, with_stack};
use crate::protocol::{Core, Expr, ExprRef, FaultId, Place, Slot, Type, Value};
use std::sync::Arc;

type Lowered<T = ExprRef<Core>> = Limited<(T, Faults)>;

impl Lowering<'_> {
    pub(super) fn expr(&mut self, expr: &ExprRef) -> Lowered {
        let mut faults = Faults::default();
        let value = self.operand(expr, &mut faults)?;
        Ok((value, faults))
    }

    /// Lowers what is worked out after some faults have not been met, and adds its own to them.
    pub(super) fn operand(
        &mut self,
        expr: &ExprRef,
        faults: &mut Faults,
    ) -> Limited<ExprRef<Core>> {
        self.budget.step()?;
        let (value, more) = with_stack(|| self.form(expr))?;
        faults.then(more);
        Ok(value)
    }

    fn operands(&mut self, exprs: &[ExprRef], faults: &mut Faults) -> Limited<Vec<ExprRef<Core>>> {
        exprs
            .iter()
            .map(|expr| self.operand(expr, faults))
            .collect()
    }

    pub(super) fn place(&mut self, place: &Place, faults: &mut Faults) -> Limited<Place<Core>> {
        Ok(Place {
            variable: place.variable,
            indices: self.operands(&place.indices, faults)?,
        })
    }

    fn form(&mut self, expr: &ExprRef) -> Lowered {
        let mut faults = Faults::default();
        let mut operand = |inner| self.operand(inner, &mut faults);
        let value = match **expr {
            Expr::Constant(value) => Expr::constant(value),
            Expr::Literal(id, value) => Arc::new(Expr::Literal(id, value)),
            Expr::Bound(slot) => {
                (self.bindings.get(&slot).cloned()).unwrap_or_else(|| Expr::bound(slot))
            }
            Expr::First(role) => Arc::new(Expr::First(role)),
            Expr::Last(role) => Arc::new(Expr::Last(role)),
            Expr::Size(role) => Arc::new(Expr::Size(role)),
            Expr::Read(ref place) => Arc::new(Expr::Read(self.place(place, &mut faults)?)),
            Expr::ReadNew(ref place) => Arc::new(Expr::ReadNew(self.place(place, &mut faults)?)),
            Expr::Binary(operator, [ref left, ref right]) => {
                Expr::binary(operator, operand(left)?, operand(right)?)
            }
            Expr::Same(role, [ref left, ref right]) => {
                Expr::equal(Type::process(role), operand(left)?, operand(right)?)
            }
            Expr::Before(role, [ref left, ref right]) => {
                Arc::new(Expr::Before(role, [operand(left)?, operand(right)?]))
            }
            Expr::Next(role, ref inner) => Arc::new(Expr::Next(role, operand(inner)?)),
            Expr::Previous(role, ref inner) => Arc::new(Expr::Previous(role, operand(inner)?)),
            Expr::Not(ref inner) => Expr::negation(operand(inner)?),
            Expr::Widen(union, member, ref inner) => {
                Arc::new(Expr::Widen(union, member, operand(inner)?))
            }
            Expr::Narrow(union, member, ref inner) => {
                Arc::new(Expr::Narrow(union, member, operand(inner)?))
            }
            Expr::Entry(table, ref operands) => {
                Arc::new(Expr::Entry(table, self.operands(operands, &mut faults)?))
            }
            Expr::OnCollection(id, operation, ref operands) => Arc::new(Expr::OnCollection(
                id,
                operation,
                self.operands(operands, &mut faults)?,
            )),
            Expr::Holds((), ref condition) => {
                let (holds, faults) = self.expr(condition)?;
                Expr::and([Expr::negation(faults.any()), holds])
            }
            Expr::Fold {
                fold,
                slot,
                ty,
                ref condition,
                ref body,
            } => {
                let ((condition, mut faults), (body, of_body)) =
                    (self.expr(condition)?, self.expr(body)?);
                faults.then(of_body.under(&condition));
                let value = Arc::new(Expr::Fold {
                    fold,
                    slot,
                    ty,
                    condition,
                    body,
                });
                return Ok((value, faults.map(|inner| Expr::exists(slot, ty, inner))));
            }
            Expr::CanRun(ref body) => {
                let body = self.whole_body(body)?;
                Arc::new(Expr::CanRun(with_tests(&body)))
            }
            Expr::Deadlock(()) => self.deadlock(),
            Expr::Defined {
                ref value,
                ty,
                fault,
            } => {
                let is_none = |value| Expr::equal(ty, value, Expr::constant(ty.none()));
                return self.checked(value, fault, is_none);
            }
            Expr::Within {
                ref value,
                bounds,
                fault,
            } => {
                let [least, most] = bounds;
                return self.checked(value, fault, |value| {
                    let is_below = (least > Value::MIN)
                        .then(|| Expr::less(value.clone(), Expr::constant(least)));
                    let is_above =
                        (most < Value::MAX).then(|| Expr::less(Expr::constant(most), value));
                    Expr::or(is_below.into_iter().chain(is_above))
                });
            }
            Expr::Fail(fault) => {
                return self.checked(&Expr::constant(0), fault, |_| Expr::constant(true));
            }
            Expr::And(ref parts) => return self.joined(parts, true),
            Expr::Or(ref parts) => return self.joined(parts, false),
            Expr::If {
                ref condition,
                ref then,
                ref otherwise,
            } => return self.choice(condition, then, otherwise),
            Expr::Block(ref body, ref value) => return self.function(body, value),
            Expr::AtLeast {
                count,
                slot,
                ty,
                ref body,
            } => {
                let (body, faults) = self.quantified(&[(slot, ty)], body)?;
                return Ok((Expr::at_least(count, slot, ty, body), faults));
            }
            Expr::Count { slot, ty, ref body } => {
                let (body, faults) = self.quantified(&[(slot, ty)], body)?;
                return Ok((Arc::new(Expr::Count { slot, ty, body }), faults));
            }
            Expr::Tabulate {
                table,
                ref slots,
                ref body,
            } => {
                let types = self.source.table(table).0.iter().copied();
                let (body, faults) =
                    self.quantified(&Vec::from_iter(slots.iter().copied().zip(types)), body)?;
                let slots = slots.clone();
                return Ok((Arc::new(Expr::Tabulate { table, slots, body }), faults));
            }
        };
        Ok((value, faults))
    }

    fn checked(
        &mut self,
        value: &ExprRef,
        fault: FaultId,
        fails: impl FnOnce(ExprRef<Core>) -> ExprRef<Core>,
    ) -> Lowered {
        let (value, mut faults) = self.expr(value)?;
        faults.then(Faults::when(
            self.source.fault(fault).kind,
            fails(value.clone()),
        ));
        Ok((value, faults))
    }

    /// A later part is worked out only if the earlier ones have left the answer open.
    fn joined(&mut self, parts: &[ExprRef], is_conjunction: bool) -> Lowered {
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

    fn choice(&mut self, condition: &ExprRef, then: &ExprRef, otherwise: &ExprRef) -> Lowered {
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

    /// The body of a quantifier, and the faults of all the rounds that it takes.
    fn quantified(&mut self, binders: &[(Slot, Type)], body: &ExprRef) -> Lowered {
        let (body, mut faults) = self.expr(body)?;
        if let [(slot, ty)] = *binders
            && self.source.slots[slot.index()].stops_early
            && !faults.is_empty()
        {
            let earlier = self.result.new_slot(None, ty);
            let stops = self.charged(Expr::or([faults.any(), body.clone()]))?;
            let has_stopped = Expr::and([
                Expr::less(Expr::bound(earlier), Expr::bound(slot)),
                Expr::substituted(&stops, &[slot], &[Expr::bound(earlier)]),
            ]);
            faults = faults.under(&Expr::negation(Expr::exists(earlier, ty, has_stopped)));
        }
        Ok((body, faults.map(|inner| Expr::exists_all(binders, inner))))
    }
}
