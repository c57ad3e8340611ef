//! Finding the loops that need no order.
//!
//! A `for` of the text takes its values in order, and so tells them apart. Where that plainly makes no
//! difference it loses its order, and then hides no symmetry. That depends on the faults that it can
//! meet, so it is decided last, when the needless tests for `none` have gone.

use super::{Expr, ExprRef, Protocol, Slot, Statement, Type, VariableId};
use crate::budget::with_stack;
use std::sync::Arc;

/// A `for` as the user wrote it.
#[derive(Clone, Debug)]
pub struct WrittenLoop {
    /// Its head, and where that stands.
    pub head: String,
    /// Each round makes the variables from this one on afresh.
    pub first_private: VariableId,
    /// If it has a `return`: the variables that this writes. Its body is then one `if`, which asks that
    /// there has been none.
    pub exit: Option<Vec<VariableId>>,
}

impl Protocol {
    pub fn drop_needless_orders(&mut self) {
        let mut rules = [&mut self.rules, &mut self.starts].map(std::mem::take);
        for rule in rules.iter_mut().flatten() {
            rule.rewrite(&mut |expr| self.unordered(expr));
            self.unorder_block(&mut rule.body);
        }
        [self.rules, self.starts] = rules;
        let old = Vec::from_iter(self.conditions_mut().map(|condition| condition.clone()));
        let new = Vec::from_iter(old.iter().map(|condition| self.unordered(condition)));
        (self.conditions_mut().zip(new)).for_each(|(condition, new)| *condition = new);
    }

    fn unordered(&self, expr: &ExprRef) -> ExprRef {
        if !expr.has_part(|part| !part.statements().is_empty()) {
            return expr.clone();
        }
        let block = |body: &[Statement]| {
            let mut body =
                Statement::rewritten(body, &mut |inner| with_stack(|| self.unordered(inner)));
            self.unorder_block(&mut body);
            body
        };
        Expr::rewritten(expr, &mut |part| match part {
            Expr::CanRun(body) => Some(Arc::new(Expr::CanRun(block(body)))),
            Expr::Block(body, value) => {
                Some(Arc::new(Expr::Block(block(body), self.unordered(value))))
            }
            _ => None,
        })
    }

    /// The inner loops come first.
    fn unorder_block(&self, block: &mut [Statement]) {
        for statement in block {
            with_stack(|| match statement {
                Statement::For {
                    slot,
                    ty,
                    body,
                    exposes,
                } => {
                    self.unorder_block(body);
                    if let Some(written) = &self.slots[slot.index()].written_loop {
                        if let Some(round) = self.search(written, (*slot, *ty), body) {
                            *body = round.to_vec();
                        }
                        if self.rounds_commute(*slot, body, written.first_private) {
                            exposes.clear();
                        }
                    }
                }
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.unorder_block(then);
                    self.unorder_block(otherwise);
                }
                Statement::Assign { .. }
                | Statement::Choose { .. }
                | Statement::Let { .. }
                | Statement::Stop(_)
                | Statement::OnBag { .. } => {}
            });
        }
    }

    /// A search for any process that has some property returns the same whichever it finds first. So it may go on
    /// after the `return`, if the later rounds can neither write anything else nor meet a fault. This gives its
    /// body without the test that would stop it.
    fn search<'b>(
        &self,
        written: &WrittenLoop,
        (slot, ty): (Slot, Type),
        body: &'b [Statement],
    ) -> Option<&'b [Statement]> {
        let (Some(exit), [Statement::If { then: round, .. }]) = (&written.exit, body) else {
            return None;
        };
        let is_harmless = |id: &VariableId| *id >= written.first_private || exit.contains(id);
        let is_search = ty.fixed_values().is_none()
            && Statement::written(round).iter().all(is_harmless)
            && Statement::faults(round).is_empty()
            && self.writes_commute(slot, round, written.first_private);
        is_search.then_some(round)
    }
}
