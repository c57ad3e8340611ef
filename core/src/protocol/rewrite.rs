//! Changing every expression and statement of a protocol, so that calls still share their bodies.

use super::{Expr, ExprRef, Protocol, Routine, RoutineId, RoutineRef, Statement};
use crate::budget::with_stack;
use rustc_hash::FxHashMap;
use std::sync::Arc;

struct Rewriter<'a> {
    change_expr: &'a dyn Fn(ExprRef) -> ExprRef,
    change_statement: &'a dyn Fn(&mut Statement),
    routines: FxHashMap<RoutineId, RoutineRef>,
}

impl Protocol {
    /// Each expression and statement is changed after all that are inside it.
    pub(super) fn rewritten(
        &self,
        change_expr: &dyn Fn(ExprRef) -> ExprRef,
        change_statement: &dyn Fn(&mut Statement),
    ) -> Protocol {
        let (mut protocol, routines) = (self.clone(), FxHashMap::default());
        let mut rewriter = Rewriter {
            change_expr,
            change_statement,
            routines,
        };
        for condition in protocol.conditions_mut() {
            *condition = rewriter.expr(condition);
        }
        for rule in protocol.rules.iter_mut().chain(&mut protocol.starts) {
            let definitions = rule
                .parameters
                .iter_mut()
                .flat_map(|each| &mut each.definition);
            for expr in definitions.chain([&mut rule.guard]) {
                *expr = rewriter.expr(expr);
            }
            rule.body = rewriter.block(&rule.body);
        }
        protocol
    }
}

impl Rewriter<'_> {
    fn expr(&mut self, expr: &ExprRef) -> ExprRef {
        let rebuilt = with_stack(|| match &**expr {
            Expr::CanRun(body) => Arc::new(Expr::CanRun(self.block(body))),
            Expr::Block(body, value) => Arc::new(Expr::Block(self.block(body), self.expr(value))),
            _ => Expr::with_operands(expr, &mut |operand| self.expr(operand)),
        });
        (self.change_expr)(rebuilt)
    }

    fn block(&mut self, block: &[Statement]) -> Vec<Statement> {
        let mut block = Statement::rewritten(block, &mut |expr| self.expr(expr));
        self.change_statements(&mut block);
        block
    }

    fn change_statements(&mut self, block: &mut [Statement]) {
        for statement in block {
            with_stack(|| match statement {
                Statement::If {
                    then, otherwise, ..
                } => [then, otherwise]
                    .into_iter()
                    .for_each(|branch| self.change_statements(branch)),
                Statement::For { body, .. } | Statement::OnBag { body, .. } => {
                    self.change_statements(body)
                }
                Statement::Call { routine, .. } => *routine = self.routine(routine),
                Statement::Assign { .. }
                | Statement::Choose { .. }
                | Statement::Let { .. }
                | Statement::Stop(_) => {}
            });
            (self.change_statement)(statement);
        }
    }

    fn routine(&mut self, old: &RoutineRef) -> RoutineRef {
        if !self.routines.contains_key(&old.id()) {
            let parameters = old.parameters.clone();
            let locals = old.locals.clone();
            let body = self.block(&old.body);
            self.routines.insert(
                old.id(),
                RoutineRef::new(Routine {
                    parameters,
                    locals,
                    body,
                }),
            );
        }
        self.routines[&old.id()].clone()
    }
}
