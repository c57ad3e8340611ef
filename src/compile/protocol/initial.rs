//! The initial values of variables.

use super::composite::{Location, Typed};
use super::sort::Scalar;
use super::{Checked, Checker, shown};
use crate::protocol::{Base, DataType, Declaration, Expr, RoleId, Type, Value};
use crate::syntax::protocol::ast::{self, Comparison};
use crate::syntax::{Problem, Span};

impl<'a> Checker<'a> {
    /// A constant is kept with its variable, and anything else becomes a demand of `init`.
    pub(super) fn initial_value(
        &mut self,
        owner: Option<RoleId>,
        written: &'a ast::Variable,
    ) -> Checked<()> {
        let Some(declared) = self
            .protocol
            .declaration_named(owner, &written.name.text)
            .cloned()
        else {
            return Ok(());
        };
        let (first, leaves) = (declared.first.index(), declared.ty.leaves());
        let Some(initial) = &written.initial else {
            return self.start_empty(&declared, written);
        };

        let processes = self.indices(owner.map(Type::process).as_slice());
        let location = Location::of(&declared, processes.values().pop());
        if let DataType::Scalar(Type {
            base: Base::Counter(role),
            ..
        }) = declared.ty
        {
            let value = self.expr(initial, None)?;
            let (value, _) = self.as_number(value, initial.span)?;
            self.warn_of_small_sizes(role, &value, initial.span);
            let sides: [Typed; 2] = [location.value(Expr::Read), value.into()];
            let has_value =
                self.compared(Comparison::Equal, sides, [written.name.span, initial.span])?;
            self.protocol.init.push(has_value);
            self.computed_initial.get_or_insert(initial.span);
            return Ok(());
        }
        let value = self.stored(initial, &declared.ty)?;
        let is_used = self.leaves_in_use(&value, &declared.ty);
        for (at, leaf) in leaves
            .into_iter()
            .enumerate()
            .filter(|&(at, _)| is_used[at])
        {
            let each = self.indices(&leaf.indices);
            let place = location.place(at, &each.values());
            let cell = value.cell(at, &each.values());
            if let Some(constant) = cell.as_constant() {
                self.protocol.variables[first + at].initial = Some(constant);
            } else if matches!(&*cell, Expr::Within { value, .. } if value.as_constant().is_some())
            {
                let help = "widen the variable's range, or use a number within it";
                return self.fail(
                    "this initial value is outside its range",
                    initial.span,
                    "out of range",
                    help,
                );
            } else {
                self.computed_initial.get_or_insert(initial.span);
                let has_value =
                    Expr::equal(leaf.ty, Expr::read(place.variable, place.indices), cell);
                self.protocol
                    .init
                    .push(processes.forall(each.forall(has_value)));
            }
        }
        Ok(())
    }

    /// For a variable that has no initial value: its queues and bags start empty. A set starts with any value, so one
    /// without a bound needs a start block.
    fn start_empty(&mut self, declared: &Declaration, written: &ast::Variable) -> Checked<()> {
        let is_used = self.leaves_in_use(&Typed::blank(&declared.ty), &declared.ty);
        let (leaves, mut is_empty) = (declared.ty.leaves(), vec![false; is_used.len()]);
        declared.ty.for_each_part(0, &mut |first, part| {
            if part.as_collection().is_some()
                && (!part.is_set() || self.has_starts && leaves[first].is_unbounded())
            {
                is_empty[first..first + part.leaf_count()].fill(true);
            }
        });
        for (at, leaf) in leaves.iter().enumerate() {
            if is_empty[at] && is_used[at] {
                self.protocol.variables[declared.first.index() + at].initial =
                    Some(leaf.ty.blank());
            } else if leaf.is_interned() {
                let label = "it could start with endlessly many values";
                return self.fail(
                    "a set without a bound needs an initial value",
                    written.name.span,
                    label,
                    "write `= {}` after its type",
                );
            }
        }
        Ok(())
    }

    /// A start block begins with the initial values, so those must be constants.
    pub(super) fn finish_starts(&mut self) {
        if self.problems.iter().any(Problem::is_error) {
            return;
        } else if let Some(span) = self.computed_initial.filter(|_| self.has_starts) {
            let problem = Problem::error(
                "beside `start`, an initial value must be a constant",
                span,
                "this depends on the instance",
            );
            self.report(problem.help("assign it in the start block instead"));
        }
        self.protocol.complete_starts();
    }

    /// A counter cannot start outside its range, so small instances may have no initial state.
    fn warn_of_small_sizes(&mut self, role: RoleId, initial: &Scalar, span: Span) {
        let needed = match (initial.constant_number(), &initial.tally) {
            (Some(constant), _) => constant,
            (_, Some(tally)) => -tally.offset,
            _ => return,
        };
        let role = self.protocol.role(role);
        if needed > role.least as Value {
            let name = crate::syntax::protocol::quote(&role.name);
            let shown = shown(&role.name);
            let message = format!("with fewer than {needed} of {shown}, no state is initial");
            let help = format!(
                "`safe` says nothing of those sizes; write `process {}^({needed}..)`, or use a \
                 range",
                crate::syntax::excerpt(&name)
            );
            let label = "a counter runs from 0 to the number of processes";
            self.report(Problem::warning(message, span, label).help(help));
        }
    }
}
