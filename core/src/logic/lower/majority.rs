//! Recognising a majority, however it is spelt. Its axioms need no arithmetic, and lemmas about it are easier to guess.

use super::Lowering;
use crate::budget::{Budget, Limited, with_stack};
use crate::logic::{Quantified, Sort, Term, TermRef};
use crate::protocol::{Core, Expr, ExprRef, RoleId};
use crate::solver::{Bit, Circuit, Linear, Solver};
use std::sync::Arc;

/// Arithmetic on constants, one count of the members of a role, and the size of that role.
struct Threshold<'e> {
    circuit: Circuit,
    counted: Option<&'e Expr<Core>>,
    role: Option<RoleId>,
    count: Linear,
    size: Linear,
}

/// How a comparison is a majority.
struct Reading {
    /// Whether it is one of the members that are not counted.
    is_of_others: bool,
    is_denied: bool,
}

impl<'e> Threshold<'e> {
    /// `None` if the expression has anything else.
    fn number(&mut self, expr: &'e Expr<Core>) -> Option<Linear> {
        let mut is_of = |role: RoleId| *self.role.get_or_insert(role) == role;
        match expr {
            Expr::Constant(value) => Some(i64::from(*value).into()),
            Expr::Size(role) if is_of(*role) => Some(self.size.clone()),
            Expr::Count { ty, body, .. }
                if !ty.is_optional
                    && is_of(ty.role()?)
                    && !matches!(**body, Expr::Count { .. })
                    && self.counted.replace(expr).is_none() =>
            {
                Some(self.count.clone())
            }
            Expr::Binary(operator, [left, right]) if !operator.is_comparison() => {
                let sides = with_stack(|| Some([self.number(left)?, self.number(right)?]))?;
                operator.in_circuit(&mut self.circuit, &sides).ok()
            }
            _ => None,
        }
    }

    /// The reading that the solver shows to be the same as a comparison, for every size and every count.
    fn reading(&mut self, comparison: Bit, budget: &Budget) -> Limited<Option<Reading>> {
        let is_possible = self.circuit.is_at_most(&self.count, &self.size)?;
        let mut solver = Solver::new(None);
        for (is_of_others, is_denied) in itertools::iproduct!([false, true], [false, true]) {
            let members = if is_of_others {
                self.size.minus(&self.count)?
            } else {
                self.count.clone()
            };
            let reading = self
                .circuit
                .is_less(&self.size, &members.times(2)?)?
                .negated_if(is_denied);
            let differ = self.circuit.choice(comparison, !reading, reading);
            if !solver.solve(&self.circuit, &[is_possible, differ], budget)? {
                return Ok(Some(Reading {
                    is_of_others,
                    is_denied,
                }));
            }
        }
        Ok(None)
    }
}

impl Lowering<'_> {
    /// That one number is less than another, as a majority, if it is one.
    pub fn majority(&mut self, [left, right]: &[ExprRef<Core>; 2]) -> Limited<Option<TermRef>> {
        let mut circuit = Circuit::new();
        let [count, size] = [circuit.unknown_from(0)?, circuit.unknown_from(1)?].map(Linear::from);
        let mut threshold = Threshold {
            circuit,
            counted: None,
            role: None,
            count,
            size,
        };
        let (Some(left), Some(right), Some(Expr::Count { slot, ty, body })) = (
            threshold.number(left),
            threshold.number(right),
            threshold.counted,
        ) else {
            return Ok(None);
        };
        let comparison = threshold.circuit.is_less(&left, &right)?;
        let Some(Reading {
            is_of_others,
            is_denied,
        }) = threshold.reading(comparison, self.budget)?
        else {
            return Ok(None);
        };
        let negated_if = |is_negated: bool, term| {
            if is_negated {
                Term::negation(term)
            } else {
                term
            }
        };
        let member = self.theory.variable(Sort::of(*ty));
        self.scope.push(member);
        let body = self.with_slot(*slot, vec![member.term()], body, Sort::Truth)?;
        self.scope.pop();
        let majority = Term::Majority(Quantified::new(
            vec![member],
            negated_if(is_of_others, body),
        ));
        Ok(Some(negated_if(is_denied, Arc::new(majority))))
    }
}
