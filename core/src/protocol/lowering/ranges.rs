//! Numbers that a step may leave outside their ranges.
//!
//! That is tested when the step ends: a later assignment can mend it, and any other fault comes first. Where
//! neither can happen, the test stands at the assignment. Otherwise the assignment raises a flag in place of
//! storing such a value. No statement misses the value, as the checker tests at once what a rule reads back.

use super::Lowering;
use super::faults::Faults;
use super::statement::{Action, Tested};
use crate::budget::Limited;
use crate::protocol::{Core, Expr, ExprRef, Place, Statement, VariableId};
use itertools::Itertools;
use std::sync::Arc;

impl Lowering<'_> {
    /// Statements that make one whole step.
    pub(super) fn whole_body(&mut self, body: &[Statement]) -> Limited<Vec<Tested>> {
        let outer = std::mem::take(&mut self.overflows);
        let (mut resets, mut overflows) = (Vec::new(), Vec::new());
        for id in self.tested_at_the_end(body) {
            let variable = self.source.variable(id);
            let flags = self.new_flags(
                format!("{}_overflows", variable.name),
                variable.dimensions().collect(),
            );
            self.overflows.insert(id, flags);
            let (slots, target) = self.result.any_cell(flags);
            overflows.push(Expr::exists_all(
                &slots,
                Arc::new(Expr::ReadNew(target.clone())),
            ));
            let value = Expr::constant(false);
            resets.push(Statement::for_each(
                &slots,
                Statement::Assign { target, value },
            ));
        }
        let mut block = vec![Tested::new(Faults::default(), Action::Plain(resets))];
        block.extend(self.block(body)?);
        block.push(Tested::only(Faults::when(
            self.source.range_fault(),
            Expr::or(overflows),
        )));
        self.overflows = outer;
        Ok(block)
    }

    fn tested_at_the_end(&self, body: &[Statement]) -> Vec<VariableId> {
        let (source, statements) = (self.source, Statement::all_in(body));
        let writes =
            (statements.iter().filter_map(|each| each.target())).counts_by(|place| place.variable);
        let has_other_faults = Statement::faults(body)
            .into_iter()
            .any(|id| source.fault(id).kind != source.range_fault());
        let suspects = statements
            .into_iter()
            .filter_map(|statement| match statement {
                Statement::Assign { target, value }
                    if source.may_be_outside(target.variable, value) =>
                {
                    Some(target.variable)
                }
                _ => None,
            });
        let is_late =
            |id: &VariableId| self.has_range_test(*id) && (has_other_faults || writes[id] > 1);
        suspects.unique().filter(is_late).collect()
    }

    /// The checker tests what goes into a temporary variable.
    fn has_range_test(&self, id: VariableId) -> bool {
        !self.source.variable(id).is_temporary
    }

    /// An assignment or a choice. Where its range is tested on the spot, that is added to `faults`.
    pub(super) fn write(
        &self,
        write: Statement<Core>,
        is_outside: ExprRef<Core>,
        faults: &mut Faults,
    ) -> Action {
        let Some(Place { variable, indices }) = write
            .target()
            .cloned()
            .filter(|place| self.has_range_test(place.variable))
        else {
            return Action::Plain(vec![write]);
        };
        let Some(&variable) = self.overflows.get(&variable) else {
            faults.then(Faults::when(self.source.range_fault(), is_outside));
            return Action::Plain(vec![write]);
        };
        let note = |has_overflowed: bool| Statement::Assign {
            target: Place {
                variable,
                indices: indices.clone(),
            },
            value: Expr::constant(has_overflowed),
        };
        Action::Plain(Statement::branching(
            is_outside,
            vec![note(true)],
            vec![note(false), write],
        ))
    }
}
