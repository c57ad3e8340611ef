//! Numbers that a step may leave outside their ranges.

use super::Rewriter;
use super::statement::Tested;
use crate::budget::{Limited, with_stack};
use crate::protocol::faults::Faults;
use crate::protocol::{Expr, ExprRef, Place, Slot, Statement, Type, Value, VariableId};
use itertools::Itertools;
use std::sync::Arc;

/// A range within the first bound can be read back in. The second holds any number.
const READABLE_BOUND: Value = 499_999;
const WIDEST_BOUND: Value = 1 << 29;

impl Rewriter<'_> {
    /// Those of an assignment itself. What goes into an optional or a temporary variable is tested on the way.
    pub(super) fn range_faults(&self, variable: VariableId, value: &ExprRef) -> Faults {
        let declared = self.result.variable(variable);
        if declared.ty.is_optional || declared.is_temporary || self.source.out_of_range.is_none() {
            return Faults::default();
        }
        let is_outside = self.result.is_outside(variable, value, Slot(0));
        Faults::when(self.source.range_fault(), is_outside)
    }

    /// The body of a rule. Only the last value of a number must be in its range. So where a cell may be
    /// assigned twice, the statements work on a wider copy of the variable.
    pub(super) fn whole_body(&mut self, mut body: Vec<Statement>) -> Limited<Vec<Tested>> {
        for narrow in self.overwritten_numbers(&body) {
            let declared = self.result.variable(narrow);
            let wide = self.new_temporary(
                format!("new_{}", declared.name),
                declared.dimensions().collect(),
                Type::range(-READABLE_BOUND, READABLE_BOUND),
            );
            let is_too_wide =
                |value: &ExprRef| !self.result.is_outside(wide, value, Slot(0)).is(false);
            if assignments(&body).any(|(variable, value)| variable == narrow && is_too_wide(value))
            {
                self.result.variables[wide.index()].ty = Type::range(-WIDEST_BOUND, WIDEST_BOUND);
            }
            redirect(&mut body, narrow, wide);
            body.insert(0, self.copy(wide, narrow, Expr::Read));
            body.push(self.copy(narrow, wide, Expr::ReadNew));
        }
        self.block(&body)
    }

    /// The variables that one statement may take out of their ranges, and another bring back. Where new
    /// values are read, each is tested as it is assigned.
    fn overwritten_numbers(&self, body: &[Statement]) -> Vec<VariableId> {
        if Statement::reads_new(body) {
            return Vec::new();
        }
        let targets = Statement::all_in(body)
            .into_iter()
            .filter_map(Statement::target);
        let writes = targets.map(|place| place.variable).counts();
        let is_suspect = |&(variable, value): &(VariableId, &ExprRef)| {
            writes[&variable] > 1
                && !self.source.variable(variable).ty.is_optional
                && !self.source.is_outside(variable, value, Slot(0)).is(false)
        };
        let suspects = assignments(body).filter(is_suspect);
        suspects.map(|(variable, _)| variable).unique().collect()
    }

    fn copy(&mut self, to: VariableId, from: VariableId, read: fn(Place) -> Expr) -> Statement {
        let (slots, target) = self.result.any_cell(to);
        let value = Arc::new(read(Place {
            variable: from,
            indices: target.indices.clone(),
        }));
        Statement::for_each(&slots, Statement::Assign { target, value })
    }
}

fn assignments(block: &[Statement]) -> impl Iterator<Item = (VariableId, &ExprRef)> {
    let all = Statement::all_in(block).into_iter();
    all.filter_map(|statement| match statement {
        Statement::Assign { target, value } => Some((target.variable, value)),
        _ => None,
    })
}

/// Makes the assignments to one variable go to another. A choice stays within the first one's type.
fn redirect(block: &mut Vec<Statement>, from: VariableId, to: VariableId) {
    for mut statement in std::mem::take(block) {
        let mut copy = None;
        match &mut statement {
            Statement::Assign { target, .. } if target.variable == from => target.variable = to,
            Statement::Choose { target, .. } if target.variable == from => {
                let value = Arc::new(Expr::ReadNew(target.clone()));
                copy = Some(Statement::Assign {
                    target: Place {
                        variable: to,
                        ..target.clone()
                    },
                    value,
                });
            }
            Statement::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|branch| with_stack(|| redirect(branch, from, to))),
            Statement::For { body, .. } | Statement::OnBag { body, .. } => {
                with_stack(|| redirect(body, from, to))
            }
            _ => {}
        }
        block.push(statement);
        block.extend(copy);
    }
}
