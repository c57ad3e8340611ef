//! Blocks, branches and the other statements that change no variable themselves.

use super::composite::{Location, Typed, reads_new};
use super::fault::ASSERTION;
use super::rule::Reading;
use super::sort::Scalar;
use super::{Checked, Checker, Local};
use crate::budget::with_stack;
use crate::protocol::{DataType, Expr, ExprRef, FaultKind, Place, Statement, Type};
use crate::syntax::protocol::ast;
use crate::syntax::{Problem, Span};

/// The call that is all of a statement's expression, and so is sure to be made once.
fn whole_call(statement: &ast::Statement) -> Option<Span> {
    use ast::Statement::{Assign, If, Let, Return};
    let (Assign {
        value: Some(value), ..
    }
    | Let { value, .. }
    | Return {
        value: Some(value), ..
    }
    | If {
        condition: value, ..
    }) = statement
    else {
        return None;
    };
    match &value.kind {
        ast::ExprKind::Not(operand) => Some(operand.span),
        _ => Some(value.span),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, written: &'a [ast::Statement]) -> Vec<Statement> {
        let (outer, mut block) = (self.locals.len(), Vec::new());
        for (at, statement) in written.iter().enumerate() {
            self.rule.whole_call = whole_call(statement).filter(|_| self.runs_in_order());
            let (outer, mut inner) = (std::mem::take(&mut self.rule.before_statement), Vec::new());
            with_stack(|| self.statement(statement, &mut inner)).ok();
            block.extend(std::mem::replace(&mut self.rule.before_statement, outer));
            block.extend(inner);
            if statement.may_return() && at + 1 < written.len() {
                let rest = with_stack(|| self.block(&written[at + 1..]));
                block.extend(self.rule.exit.unless_taken(rest));
                break;
            }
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
            ast::Statement::AssignMember { target, member } => {
                self.assign_member(target, member, block)?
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
            ast::Statement::For { variables, body } => match self.removal(variables, body)? {
                Some(removal) => block.extend(removal),
                None => block.extend(self.loops(variables, body)?),
            },
            ast::Statement::Let { name, value } => {
                let local = self.local(&name.text, |this| {
                    let typed = this.expr(value, None)?;
                    this.warn_of_old_read(&typed, value.span);
                    Ok(this.frozen(&name.text, typed, block))
                });
                let local = local.inspect_err(|_| _ = self.broken.insert(&name.text))?;
                self.locals.push(local);
            }
            ast::Statement::Do(body) => block.extend(self.in_order(|this| this.block(body))),
            ast::Statement::Variable(variable) => self
                .local_variable(variable, block)
                .inspect_err(|_| _ = self.broken.insert(&variable.name.text))?,
            ast::Statement::Alias { name, value } => {
                let local = self
                    .alias(&name.text, value, block)
                    .inspect_err(|_| _ = self.broken.insert(&name.text))?;
                self.locals.push(local);
            }
            ast::Statement::Assert { condition, message } => {
                let message = message.as_ref().map_or_else(
                    || format!("break {}", self.quoted(condition.span)),
                    |message| format!("stop{}: {}", self.on_line(condition.span), message.text),
                );
                let (condition, fault) =
                    (self.condition(condition)?, self.error(ASSERTION, message));
                block.extend(Statement::require(condition, fault));
            }
            ast::Statement::While { condition, body } => self.repeated(condition, body, block)?,
            ast::Statement::Return { value, span } => self.leave(value.as_ref(), *span, block)?,
            ast::Statement::Cover { name, condition } => {
                block.extend(self.cover_of_steps(name, condition)?)
            }
            ast::Statement::Ensure(condition) => self.ensure(condition, block)?,
        }
        Ok(())
    }

    /// Whether statements read what earlier ones have written.
    pub(super) fn runs_in_order(&self) -> bool {
        self.rule.reading != Reading::Before || self.rule.is_in_function
    }

    /// Checks something as if it stood in `do`.
    pub(super) fn in_order<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (
            self.rule.reading,
            std::mem::take(&mut self.rule.simultaneous_loops),
        );
        if !self.runs_in_order() {
            self.rule.reading = Reading::SoFar;
        }
        let checked = check(self);
        (self.rule.reading, self.rule.simultaneous_loops) = outer;
        checked
    }

    fn local_variable(
        &mut self,
        written: &'a ast::Variable,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let ty = self.local_type(&written.ty)?;
        let value = match &written.initial {
            Some(initial) => self.stored(initial, &ty)?,
            None if ty
                .leaves()
                .iter()
                .all(|leaf| leaf.ty.is_optional || leaf.is_bookkeeping) =>
            {
                Typed::blank(&ty)
            }
            None => {
                return self.fail(
                    "this variable needs a first value",
                    written.name.span,
                    "its type has no `none`",
                    "write `var NAME: TYPE = VALUE;`",
                );
            }
        };
        let location = self.temporary(&written.name.text, &ty);
        self.store(&location, &value, block);
        self.locals.push(Local {
            name: &written.name.text,
            value,
            location: Some(location),
            parts: 1,
            depth: 1,
        });
        Ok(())
    }

    /// Another name for a variable or a part of one, whose indices are worked out here; or else for a value.
    pub(super) fn alias(
        &mut self,
        name: &'a str,
        written: &'a ast::Expr,
        block: &mut Vec<Statement>,
    ) -> Checked<Local<'a>> {
        if let Some(location) = self.location(written)? {
            let location = self.pinned(&location, block);
            return Ok(Local {
                name,
                value: self.read(&location),
                location: Some(location),
                parts: 1,
                depth: 1,
            });
        }
        self.local(name, |this| {
            this.expr(written, None)
                .map(|value| this.frozen(name, value, block))
        })
    }

    /// An `if`. `branch` gives the statements for a truth value of its condition.
    pub(super) fn branches(
        &mut self,
        written: &'a ast::Expr,
        mut branch: impl FnMut(&mut Self, bool) -> Checked<Vec<Statement>>,
    ) -> Checked<Vec<Statement>> {
        let earlier = self.rule.assigned.len();
        let (toss, condition) = match self.is_chance(written) {
            true => self.coin(written).map(|(toss, side)| (vec![toss], side))?,
            false => (Vec::new(), self.condition(written)?),
        };
        self.warn_of_old_read(&Scalar::truth(condition.clone()).into(), written.span);
        let was_in_branch = std::mem::replace(&mut self.rule.is_in_branch, true);
        let then = branch(self, true);
        let assigned_then = self.rule.assigned.split_off(earlier);
        let otherwise = branch(self, false);
        self.rule.assigned.extend(assigned_then);
        self.rule.is_in_branch = was_in_branch;
        Ok([toss, Statement::branching(condition, then?, otherwise?)].concat())
    }

    /// One that reads `new` waits for the end of the step, and a flag says whether it was reached.
    fn ensure(&mut self, written: &'a ast::Expr, block: &mut Vec<Statement>) -> Checked<()> {
        let may_look_ahead = !self.runs_in_order() && self.rule.loop_depth == 0;
        self.rule.may_look_ahead = may_look_ahead;
        let condition = self.condition(written);
        self.rule.may_look_ahead = false;
        let (condition, blocked) = (
            condition?,
            self.hindrance(
                FaultKind::Blocked,
                format!("break {}", self.quoted(written.span)),
            ),
        );
        if !(may_look_ahead && reads_new(&condition)) {
            block.extend(Statement::require(condition, blocked));
            return Ok(());
        }
        let mut demand = Statement::require(condition, blocked);
        if self.rule.is_in_branch {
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
            self.store(&copy, &value, block);
            copy.value(Expr::ReadNew)
        }
    }

    /// A newcomer expects statements to run in order. A plain copy, as in an exchange, shows that the
    /// old value is meant.
    pub(super) fn warn_of_old_read(&mut self, value: &Typed, span: Span) {
        let Typed::Scalar(Scalar { expr, .. }) = value else {
            return;
        };
        if self.runs_in_order() || self.is_translated || matches!(**expr, Expr::Read(_)) {
            return;
        }
        let mut stale = None;
        expr.for_each_part(&mut |part| {
            let &Expr::Read(Place {
                variable,
                ref indices,
            }) = part
            else {
                return;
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
