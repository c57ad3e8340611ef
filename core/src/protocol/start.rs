//! Start blocks: statements that make the initial states.
//!
//! A search runs them. For all that needs initial states as a set, they also become one demand: that
//! some block, if it is run, ends in just this state.

use super::interpreter::Outcome;
use super::{
    BadId, Expr, ExprRef, FaultId, FaultKind, Interpreter, Place, Protocol, Rule, Slot, Statement,
    Type, Value, VariableId,
};
use crate::budget::{Budget, Limited, with_stack};
use std::sync::Arc;

impl Protocol {
    /// Those of `init` that do not stand for the start blocks.
    pub fn further_demands(&self) -> &[ExprRef] {
        &self.init[usize::from(!self.starts.is_empty()).min(self.init.len())..]
    }

    /// Takes blocks that may read what they have not written, and makes them as [`Protocol::starts`] says.
    /// Before a block a variable has its initial value, or else `none`, or else any value.
    pub fn complete_starts(&mut self) {
        if self.starts.is_empty() {
            return;
        }
        let lasting = Vec::from_iter(
            self.variable_ids()
                .filter(|&id| !self.variable(id).is_temporary),
        );
        let resets = Vec::from_iter(lasting.iter().map(|&id| self.reset(id)));
        let mut starts = std::mem::take(&mut self.starts);
        let mut constants = vec![Vec::new(); lasting.len()];
        for start in &mut starts {
            start.body.splice(..0, resets.iter().cloned());
            for (&id, constants) in lasting.iter().zip(&mut constants) {
                constants.push(self.drop_dead_writes(&mut start.body, id));
            }
        }
        for (id, constants) in lasting.iter().zip(constants) {
            self.variables[id.index()].initial =
                itertools::Itertools::all_equal_value(&mut constants.into_iter())
                    .ok()
                    .flatten();
        }
        self.starts = starts;
        self.drop_needless_nones();
        let demand = self.made_by_a_start(&lasting);
        self.init.insert(0, demand);
    }

    fn reset(&mut self, id: VariableId) -> Statement {
        let ((slots, target), variable) = (self.any_cell(id), self.variable(id));
        let write = match variable
            .initial
            .or(variable.ty.is_optional.then_some(variable.ty.none()))
        {
            Some(value) => Statement::Assign {
                target,
                value: Expr::named(variable.ty, value),
            },
            None => Statement::any(target),
        };
        Statement::for_each(&slots, write)
    }

    /// Leaves out what is written to a variable before the last statement that sets all its cells unread.
    /// Gives the value of all its cells at the end, if that is plainly a constant.
    fn drop_dead_writes(&self, body: &mut Vec<Statement>, id: VariableId) -> Option<Value> {
        let reads = |statement: &Statement| {
            let is_read =
                |part: &Expr| matches!(part, Expr::ReadNew(place) if place.variable == id);
            Statement::expressions(std::slice::from_ref(statement))
                .iter()
                .any(|expr| expr.has_part(is_read))
        };
        let unread = body.iter().position(reads).unwrap_or(body.len());
        let last = body[..unread]
            .iter()
            .rposition(|statement| self.sets_every_cell(statement, id, &[]))?;
        let mut later = body.split_off(last);
        let is_dead = |statement: &Statement| {
            statement.target().is_some_and(|place| place.variable == id)
                && !statement.operands().any(|operand| operand.may_fail())
        };
        Statement::retain(body, &|statement| !is_dead(statement));
        let writes = Statement::all_in(&later)
            .into_iter()
            .filter(|statement| statement.target().is_some_and(|place| place.variable == id));
        let mut constants = writes.map(|write| {
            if let Statement::Assign { value, .. } = write {
                value.as_constant()
            } else {
                None
            }
        });
        let constant = itertools::Itertools::all_equal_value(&mut constants)
            .ok()
            .flatten();
        body.append(&mut later);
        constant
    }

    fn sets_every_cell(
        &self,
        statement: &Statement,
        id: VariableId,
        loops: &[(Slot, Type)],
    ) -> bool {
        if let Statement::For { slot, ty, body, .. } = statement {
            let loops = [loops, &[(*slot, *ty)]].concat();
            return body
                .iter()
                .any(|inner| with_stack(|| self.sets_every_cell(inner, id, &loops)));
        }
        let runs_through = |(index, dimension): (&ExprRef, Type)| {
            let is_whole = |ty: Type| {
                ty == dimension
                    || (ty.fixed_values().is_some()
                        && ty.fixed_values() == dimension.fixed_values())
            };
            let is_only_value = dimension
                .fixed_values()
                .zip(index.as_constant())
                .is_some_and(|(values, index)| values == (index..=index));
            is_only_value
                || loops
                    .iter()
                    .any(|&(slot, ty)| **index == Expr::Bound(slot) && is_whole(ty))
        };
        statement
            .target()
            .is_some_and(|Place { variable, indices }| {
                let are_apart = indices.iter().enumerate().all(|(at, index)| {
                    index.as_constant().is_some() || !indices[..at].contains(index)
                });
                *variable == id
                    && are_apart
                    && indices
                        .iter()
                        .zip(self.variable(id).dimensions())
                        .all(runs_through)
            })
    }

    fn made_by_a_start(&mut self, lasting: &[VariableId]) -> ExprRef {
        let differs = self.new_fault(FaultKind::Blocked);
        let mut comparison = Vec::new();
        for &id in lasting {
            if self.variable(id).initial.is_none() {
                let (slots, cell) = self.any_cell(id);
                let is_same = Expr::equal(
                    self.variable(id).ty,
                    Arc::new(Expr::ReadNew(cell.clone())),
                    Arc::new(Expr::Read(cell)),
                );
                let everywhere = slots
                    .iter()
                    .rfold(is_same, |inner, &(slot, ty)| Expr::forall(slot, ty, inner));
                comparison.extend(Statement::require(everywhere, differs));
            }
        }
        Expr::or(self.starts.iter().map(|start| {
            let body = [
                Statement::require(start.guard.clone(), differs),
                start.body.clone(),
                comparison.clone(),
            ]
            .concat();
            (start.parameters.iter()).rfold(Arc::new(Expr::CanRun(body)), |inner, parameter| {
                Expr::exists(parameter.slot, parameter.ty, inner)
            })
        }))
    }

    /// Whether a start block may go wrong in a way that this set stands for, as far as its text shows.
    pub(crate) fn may_fail_to_start(&self, bad: BadId) -> bool {
        self.starts
            .iter()
            .flat_map(Rule::faults)
            .any(|fault| self.fault(fault).kind == FaultKind::Error(bad))
    }

    /// The first fault of a start block that one of these sets stands for.
    pub(crate) fn start_fault(
        &self,
        sizes: &[usize],
        sought: &[BadId],
        budget: &Budget,
    ) -> Limited<Option<FaultId>> {
        if !sought.iter().any(|&bad| self.may_fail_to_start(bad)) {
            return Ok(None);
        }
        let interpreter = Interpreter::new(self, sizes, budget);
        interpreter.find_outcome_of(
            &self.starts,
            &interpreter.layout.default_state(self),
            &mut |_, outcome| {
                let Outcome::Faults(faults) = outcome else {
                    return Ok(None);
                };
                Ok(faults.into_iter().find(|&fault| {
                    self.fault(fault)
                        .kind
                        .bad_set()
                        .is_some_and(|bad| sought.contains(&bad))
                }))
            },
        )
    }
}
