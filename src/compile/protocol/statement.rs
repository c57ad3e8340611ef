//! Blocks, branches, loops and the other statements that change no variable themselves.

use super::binder::{Domain, Repeats};
use super::composite::{Location, Typed, reads_new};
use super::rule::Reading;
use super::sort::Scalar;
use super::{Checked, Checker};
use crate::budget::with_stack;
use crate::protocol::{DataType, Expr, ExprRef, Statement, Type, VariableId, rounds_commute};
use crate::syntax::protocol::ast;
use crate::syntax::{Problem, Span};

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, written: &'a [ast::Statement]) -> Vec<Statement> {
        let (outer, mut block) = (self.locals.len(), Vec::new());
        for statement in written {
            with_stack(|| self.statement(statement, &mut block)).ok();
        }
        self.locals.truncate(outer);
        block
    }

    fn statement(
        &mut self,
        written: &'a ast::Statement,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        match written {
            ast::Statement::Assign { target, value } => {
                self.assignment(target, value.as_ref(), block)?
            }
            ast::Statement::Call { name, arguments } => {
                self.container_statement(name, arguments, block)?
            }
            ast::Statement::If {
                condition,
                then,
                otherwise,
            } => block.extend(self.branches(condition, |this, is_met| {
                Ok(this.block(if is_met { then } else { otherwise }))
            })?),
            ast::Statement::For { variables, body } => block.extend(self.loops(variables, body)?),
            ast::Statement::Let { name, value } => {
                let local = self.local(&name.text, |this| {
                    let typed = this.expr(value, None)?;
                    this.warn_of_old_read(&typed, value.span);
                    Ok(this.frozen(&name.text, typed, block))
                });
                let local = local.inspect_err(|_| _ = self.broken.insert(&name.text))?;
                self.locals.push(local);
            }
            ast::Statement::Do(body) => {
                let outer = (
                    self.rule.reading,
                    std::mem::take(&mut self.rule.simultaneous_loops),
                );
                self.rule.reading = Reading::SoFar;
                block.extend(self.block(body));
                (self.rule.reading, self.rule.simultaneous_loops) = outer;
            }
            ast::Statement::Ensure(condition) => self.ensure(condition, block)?,
        }
        Ok(())
    }

    /// An `if`. `branch` gives the statements for a truth value of its condition.
    pub(super) fn branches(
        &mut self,
        written: &'a ast::Expr,
        mut branch: impl FnMut(&mut Self, bool) -> Checked<Vec<Statement>>,
    ) -> Checked<Vec<Statement>> {
        let (parts, outer_parts, earlier) = (
            self.parts,
            self.rule.enclosing_parts,
            self.rule.assigned.len(),
        );
        let condition = self.condition(written)?;
        self.warn_of_old_read(&Scalar::truth(condition.clone()).into(), written.span);
        self.rule.enclosing_parts += self.parts - parts;
        let then = branch(self, true);
        let assigned_then = self.rule.assigned.split_off(earlier);
        let otherwise = branch(self, false);
        self.rule.assigned.extend(assigned_then);
        self.rule.enclosing_parts = outer_parts;
        Ok(Statement::branching(condition, then?, otherwise?))
    }

    fn loops(
        &mut self,
        variables: &'a [ast::Parameter],
        body: &'a [ast::Statement],
    ) -> Checked<Vec<Statement>> {
        let Some((variable, inner)) = variables.split_first() else {
            return Ok(self.block(body));
        };
        self.grow(1, 1, variable.name.span)?;
        let (mut block, mut bag_keys, mut is_unsorted) = (Vec::new(), None, false);
        let domain = match self.domain(variable)? {
            Domain::Members(collection) => {
                let is_changing = self.reads_new(&collection);
                if let Some(DataType::Bag(_, element, _)) = collection.ty() {
                    (bag_keys, is_unsorted) = (Some(element.keys.clone()), is_changing);
                }
                Domain::Members(if is_changing {
                    self.frozen(&variable.name.text, collection, &mut block)
                } else {
                    collection
                })
            }
            fixed => fixed,
        };
        let binder = self.bind(variable, domain, Repeats::Matter)?;
        let (outer_loops, first_private) = (
            self.rule.simultaneous_loops.len(),
            self.protocol.variables.len(),
        );
        if self.rule.reading == Reading::Before {
            self.rule
                .simultaneous_loops
                .push((&variable.name, binder.indices.slots()));
        }
        self.rule.loop_depth += 1;
        self.depth += 1;
        let body = with_stack(|| self.loops(inner, body));
        self.depth -= 1;
        self.rule.loop_depth -= 1;
        self.rule.simultaneous_loops.truncate(outer_loops);
        self.locals.pop();

        let mut body = Statement::branching(binder.condition, body?, Vec::new());
        for (slot, ty) in binder.indices.0.into_iter().rev() {
            let commute = rounds_commute(slot, &body, |id: VariableId| id.index() >= first_private);
            if is_unsorted && !commute {
                let help = "a bag has no order; range over it before the rule changes it";
                return self.fail(
                    "the order of this loop matters",
                    variable.domain.span,
                    "the rule may have changed this bag",
                    help,
                );
            }
            let exposes = if commute {
                Vec::new()
            } else {
                bag_keys.clone().unwrap_or(vec![ty])
            };
            body = vec![Statement::For {
                slot,
                ty,
                body,
                exposes,
            }];
        }
        block.extend(body);
        Ok(block)
    }

    /// One that reads `new` waits for the end of the step, and a flag says whether it was reached.
    fn ensure(&mut self, written: &'a ast::Expr, block: &mut Vec<Statement>) -> Checked<()> {
        let may_look_ahead = self.rule.reading == Reading::Before && self.rule.loop_depth == 0;
        self.rule.may_look_ahead = may_look_ahead;
        let condition = self.condition(written);
        self.rule.may_look_ahead = false;
        let (condition, blocked) = (
            condition?,
            self.fault(None, format!("break {}", self.quoted(written.span))),
        );
        if !(may_look_ahead && reads_new(&condition)) {
            block.extend(Statement::require(condition, blocked));
            return Ok(());
        }
        let mut demand = Statement::require(condition, blocked);
        if self.rule.enclosing_parts > 0 {
            let flag = self.temporary("ensured", &DataType::Scalar(Type::BOOL));
            let set = |truth: bool| Statement::Assign {
                target: flag.place(0, &[]),
                value: Expr::constant(truth),
            };
            self.rule.prologue.push(set(false));
            block.push(set(true));
            demand =
                Statement::branching(flag.value(Expr::ReadNew).cell(0, &[]), demand, Vec::new());
        }
        self.rule.epilogue.extend(demand);
        Ok(())
    }

    pub(super) fn temporary(&mut self, name: &str, ty: &DataType) -> Location {
        Location {
            ty: ty.clone(),
            first: self.add_leaves(name, None, ty, true),
            indices: Vec::new(),
        }
    }

    /// A value that is worked out here, once, and that later statements do not change.
    pub(super) fn fixed(
        &mut self,
        name: Option<&str>,
        value: ExprRef,
        ty: Type,
        block: &mut Vec<Statement>,
    ) -> ExprRef {
        if !reads_new(&value) && !value.may_fail() {
            return value;
        }
        let slot = self.protocol.new_slot(name, ty);
        block.push(Statement::Let { slot, value });
        Expr::bound(slot)
    }

    /// The same for a value of any type.
    pub(super) fn frozen(&mut self, name: &str, value: Typed, block: &mut Vec<Statement>) -> Typed {
        let Some(ty) = value.ty() else {
            return value;
        };
        let (leaves, mut cells) = (ty.leaves(), Vec::new());
        for (at, leaf) in leaves.iter().enumerate() {
            let cell = value.cell(at, &self.indices(&leaf.indices).values());
            cells.push((reads_new(&cell) || cell.may_fail()).then_some(cell));
        }
        if cells.iter().all(Option::is_none) {
            value
        } else if leaves.iter().all(|leaf| leaf.indices.is_empty()) {
            let fixed = Vec::from_iter(
                leaves
                    .iter()
                    .enumerate()
                    .map(|(at, leaf)| self.fixed(Some(name), value.cell(at, &[]), leaf.ty, block)),
            );
            Typed::new(&ty, move |leaf, _| fixed[leaf].clone())
        } else {
            let copy = self.temporary(name, &ty);
            self.store(&copy, Some(&value), block);
            copy.value(Expr::ReadNew)
        }
    }

    /// A newcomer expects statements to run in order. A plain copy, as in an exchange, shows that the
    /// old value is meant.
    pub(super) fn warn_of_old_read(&mut self, value: &Typed, span: Span) {
        let Typed::Scalar(Scalar { expr, .. }) = value else {
            return;
        };
        if self.rule.reading != Reading::Before
            || self.is_translated
            || matches!(**expr, Expr::Read(_))
        {
            return;
        }
        let mut stale = None;
        expr.for_each_part(&mut |part| {
            let (variable, indices) = match part {
                Expr::Read(place) => (place.variable, &place.indices[..]),
                Expr::Reaches(counter, _) => (*counter, &[][..]),
                _ => return,
            };
            let covers = |location: &Location| {
                location.variables().any(|id| id == variable)
                    && indices.starts_with(&location.indices)
            };
            stale = stale.or(self.rule.assigned.iter().any(covers).then_some(variable));
        });
        if let Some(variable) = stale {
            let message = format!(
                "{} is read as it was before the step",
                super::shown(&self.protocol.variable(variable).name)
            );
            let help = "to read the new value, put the statements in `do { … }`; if the old one is meant, move this one up";
            self.report(
                Problem::warning(message, span, "an earlier statement has assigned it").help(help),
            );
        }
    }
}
