//! Whether a quantifier is written out, or stays a loop.

use super::code::Code;
use super::compile::Compiler;
use crate::budget::{Limited, with_stack};
use crate::protocol::{Expr, ExprRef, Operator, Slot, Type, Value};

/// A quantifier that is up to so many times too large is written out on trial, as most of its rounds may fold away.
const MAX_TRIAL_EXCESS: usize = 32;

/// The constant or the outer variable that a condition needs a slot to be equal to, before it can meet any fault. A search of
/// a set of messages for those to one receiver then looks at no others.
fn pinned(slot: Slot, mut condition: &Expr) -> Option<&Expr> {
    let mut inner = vec![slot];
    while let Expr::AtLeast {
        count: 1..,
        slot,
        body,
        ..
    } = condition
    {
        inner.push(*slot);
        condition = body;
    }
    let Expr::And(parts) = condition else {
        return None;
    };
    let is_known = |value: &Expr| {
        matches!(value, Expr::Constant(_))
            || matches!(value, Expr::Bound(other) if !inner.contains(other))
    };
    parts
        .iter()
        .take_while(|part| !part.may_fail())
        .find_map(|part| match &**part {
            Expr::Binary(Operator::Equal, [one, other] | [other, one])
            | Expr::Same(_, [one, other] | [other, one])
                if **one == Expr::Bound(slot) && is_known(other) =>
            {
                Some(&**other)
            }
            _ => None,
        })
}

impl Compiler<'_> {
    pub fn quantifier(
        &mut self,
        count: usize,
        (slot, ty): (Slot, Type),
        body: &ExprRef,
    ) -> Limited<Code> {
        let stops_early = self.protocol.slots[slot.index()].stops_early && count == 1;
        let reaches = |this: &Self, sum| {
            this.binary(Operator::Less, [Code::Constant(count as Value - 1), sum])
        };
        if let Some(pinned) = pinned(slot, body).filter(|_| count == 1)
            && let Code::Constant(value) = self.value(pinned)?
        {
            if !self.values(ty).contains(&value) {
                return Ok(Code::Constant(0));
            }
            let outer = self.bindings[slot.index()].replace(value);
            let code = self.condition(body);
            self.bindings[slot.index()] = outer;
            return code;
        }
        let Some(mut parts) = self.each_round((slot, ty), body)? else {
            let rounds = Box::new(self.looping((slot, ty), body, |this| this.condition(body))?);
            let is_strict = !stops_early && self.may_fail(std::slice::from_ref(&rounds.body));
            return Ok(match is_strict {
                true => reaches(self, Code::SumLoop(rounds)),
                false => Code::Loop(count as u32, rounds),
            });
        };
        Ok(if !self.may_fail(&parts) {
            let mut common = self.take_common_tests(&mut parts);
            common.push(self.at_least(count, parts));
            self.joined(true, common)
        } else if stops_early {
            self.joined(false, parts)
        } else {
            reaches(self, self.sum(parts))
        })
    }

    /// The code of a condition for each value of a slot, unless that is more than the allowance.
    fn each_round(&mut self, (slot, ty): (Slot, Type), body: &Expr) -> Limited<Option<Vec<Code>>> {
        let estimate = self.written_out(body).saturating_mul(self.count(ty));
        if estimate > self.allowance.saturating_mul(MAX_TRIAL_EXCESS)
            || self.count(ty) > self.allowance
        {
            return Ok(None);
        }
        let (outer, mut parts, mut size) = (self.bindings[slot.index()], Vec::new(), 0);
        for value in self.values(ty) {
            self.bindings[slot.index()] = Some(value);
            let part = self.condition(body);
            self.bindings[slot.index()] = outer;
            parts.push(part?);
            if estimate > self.allowance {
                size += parts.last().map_or(0, Code::size);
                if size > self.allowance {
                    return Ok(None);
                }
            }
        }
        Ok(Some(parts))
    }

    /// About how many parts an expression has with every quantifier written out.
    pub fn written_out(&self, expr: &Expr) -> usize {
        let mut parts: usize = 0;
        expr.for_each_operand(|operand| {
            parts = parts.saturating_add(with_stack(|| self.written_out(operand)))
        });
        match *expr {
            Expr::AtLeast {
                count: 1,
                slot,
                ref body,
                ..
            } if pinned(slot, body).is_some() => parts,
            Expr::AtLeast { ty, .. } | Expr::Count { ty, .. } | Expr::Fold { ty, .. } => {
                parts.saturating_mul(self.count(ty))
            }
            Expr::Tabulate { table, .. } => {
                parts.saturating_mul(self.layout.combinations(self.layout.table(table).0))
            }
            _ => parts.saturating_add(1),
        }
    }
}
