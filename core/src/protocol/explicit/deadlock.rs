//! `deadlock`, in terms of the rules.

use super::Rewriter;
use crate::protocol::{Expr, ExprRef, FaultKind, Rule, Statement};
use std::sync::Arc;

impl Rewriter<'_> {
    /// The rules must have been rewritten.
    pub(super) fn deadlock(&mut self) -> ExprRef {
        let rules = self.result.rules.clone();
        Expr::negation(Expr::or(Vec::from_iter(
            rules.iter().map(|rule| self.moves(rule)),
        )))
    }

    /// Whether a rule has a step to another state.
    fn moves(&mut self, rule: &Rule) -> ExprRef {
        let (changes, stays) = (
            self.changes_state(&rule.body),
            self.result.new_fault(FaultKind::Blocked),
        );
        let body = [rule.body.clone(), Statement::require(changes, stays)].concat();
        let parameters = Vec::from_iter(rule.parameters.iter().map(|each| (each.slot, each.ty)));
        let moves = Expr::and([rule.guard.clone(), Arc::new(Expr::CanRun(body))]);
        Expr::exists_all(&parameters, moves)
    }

    /// Whether the state differs after a block.
    fn changes_state(&mut self, block: &[Statement]) -> ExprRef {
        let mut differences = Vec::new();
        for id in Statement::written(block) {
            let variable = self.result.variable(id);
            if !variable.is_temporary {
                let (ty, (slots, cell)) = (variable.ty, self.result.any_cell(id));
                let [old, new] =
                    [Expr::Read, Expr::ReadNew].map(|read| Arc::new(read(cell.clone())));
                let differs = Expr::negation(Expr::equal(ty, old, new));
                differences.push(Expr::exists_all(&slots, differs));
            }
        }
        Expr::or(differences)
    }
}
