//! Rules and their statements.

use super::comparison::MAX_COUNT;
use super::sort::{Sort, Tallied, Typed};
use super::{Checked, Checker, OUT_OF_RANGE, Reported, shown};
use crate::protocol::{Expr, ExprRef, Fault, Level, RoleId, Rule, Statement, Type, VariableId};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, ExprKind, Name};
use std::sync::Arc;

const MAX_PARAMETERS: usize = 16;
/// How many assignments one rule may have. Each can add a level to an update of the normal form.
const MAX_ASSIGNMENTS: usize = 2000;

/// What encloses a statement.
#[derive(Clone, Default)]
struct Context<'a> {
    /// The parts of the conditions, which the normal form copies for each assignment.
    parts: usize,
    /// The variable of the `for`, as written and as checked.
    looping: Option<(&'a Name, ExprRef)>,
}

impl<'a> Checker<'a> {
    pub(super) fn rule(&mut self, written: &'a ast::Rule) -> Checked<()> {
        if let Some(extra) = written.parameters.get(MAX_PARAMETERS) {
            return self.fail(
                format!("the limit of {MAX_PARAMETERS} parameters was passed"),
                extra.name.span,
                "one too many",
                "use `exists` in the guard, or `x := any`",
            );
        }
        let parameters = self.parameters(&written.parameters)?;
        let guard = written
            .guard
            .as_ref()
            .map_or(Ok(Expr::constant(true)), |guard| self.condition(guard));
        self.assignments = 0;
        let body = self.block(&written.body, &Context::default());
        let rule = Rule {
            name: written.name.text.to_string(),
            parameters,
            guard: guard?,
            body,
        };
        if self.protocol.may_leave_range(&rule) {
            let set = self.add_bad(OUT_OF_RANGE, Expr::constant(false));
            set.is_invariant = false;
            set.fault = Some(Fault::OutOfRange);
        }
        self.protocol.rules.push(rule);
        Ok(())
    }

    fn block(&mut self, written: &'a [ast::Statement], context: &Context<'a>) -> Vec<Statement> {
        let checked = written
            .iter()
            .filter_map(|statement| self.statement(statement, context).ok());
        checked.flatten().collect()
    }

    fn statement(
        &mut self,
        written: &'a ast::Statement,
        context: &Context<'a>,
    ) -> Checked<Vec<Statement>> {
        match written {
            ast::Statement::Assign { target, value } => {
                self.assignment(target, value.as_ref(), context)
            }
            ast::Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let (condition, inner) = self.branch_condition(condition, context)?;
                let (then, otherwise) = (self.block(then, &inner), self.block(otherwise, &inner));
                Ok(Statement::branching(condition, then, otherwise))
            }
            ast::Statement::For { variable, .. } if context.looping.is_some() => self.fail(
                "a `for` cannot stand in another",
                variable.span,
                "the inner one",
                "a process would get a value from each round of the outer loop; use `exists` or \
                 `forall` in an `if`",
            ),
            ast::Statement::For {
                variable,
                role,
                body,
            } => {
                let ty = Type::process(self.role_named(role)?);
                let slot = self.bind(variable, ty);
                let inner = Context {
                    looping: Some((variable, Expr::bound(slot))),
                    ..*context
                };
                let body = self.block(body, &inner);
                self.locals.pop();
                Ok(vec![Statement::For { slot, ty, body }])
            }
        }
    }

    /// The condition of an `if`, and what encloses its branches.
    fn branch_condition(
        &mut self,
        written: &'a ast::Expr,
        context: &Context<'a>,
    ) -> Checked<(ExprRef, Context<'a>)> {
        let before = self.parts;
        let condition = self.condition(written)?;
        let inner = Context {
            parts: context.parts + self.parts - before,
            ..context.clone()
        };
        Ok((condition, inner))
    }

    /// The variable that is assigned, and for that of a process, which process.
    fn target(&mut self, target: &'a ast::Expr) -> Checked<(VariableId, Option<ExprRef>)> {
        let help = "assign to a shared variable, `x := …`, or to a process's, `p.x := …`";
        match &target.kind {
            ExprKind::Field(owner, name) => {
                let (role, process) = self.process(owner)?;
                Ok((self.field(role, name)?, Some(process)))
            }
            ExprKind::Name(name) => match self.protocol.variable_named(None, &name.text) {
                Some(variable) if self.locals.iter().all(|local| local.name != &*name.text) => {
                    Ok((variable, None))
                }
                _ => {
                    self.name(name, None)?;
                    self.fail(
                        format!("{} is no variable", shown(&name.text)),
                        name.span,
                        "it cannot be assigned",
                        help,
                    )
                }
            },
            _ => self.fail(
                "only a variable can be assigned",
                target.span,
                "this is no variable",
                help,
            ),
        }
    }

    /// `value` is `None` for `any`.
    fn assignment(
        &mut self,
        written: &'a ast::Expr,
        value: Option<&'a ast::Expr>,
        context: &Context<'a>,
    ) -> Checked<Vec<Statement>> {
        let (variable, process) = self.target(written)?;
        let ty = self.protocol.variable(variable).ty;
        // A counter takes few forms of value, so a choice between two is made two assignments.
        if let (Type::Counter { .. }, Some(ExprKind::If(parts))) =
            (ty, value.map(|value| &value.kind))
        {
            let [condition, then, otherwise] = &**parts;
            let (condition, inner) = self.branch_condition(condition, context)?;
            let then = self.assignment(written, Some(then), &inner)?;
            let otherwise = self.assignment(written, Some(otherwise), &inner)?;
            return Ok(Statement::branching(condition, then, otherwise));
        }
        if let Some((name, each)) = &context.looping
            && process.as_ref() != Some(each)
        {
            return self.fail(
                format!(
                    "a `for` assigns only the variables of {}",
                    shown(&name.text)
                ),
                written.span,
                "this would be assigned once for each process",
                "move it out of the loop; `if exists q in ROLE: … { … }` asks about all processes",
            );
        }
        self.count_assignment(written.span)?;
        self.grow(context.parts, 0, written.span)?;

        let target = match process {
            Some(process) => Expr::local(process, variable),
            None => Arc::new(Expr::Shared(variable)),
        };
        Ok(vec![match (value, ty) {
            (None, Type::Counter { .. }) => return self.counter_error(written.span),
            (None, _) => Statement::Choose { target },
            (Some(written), Type::Counter { role }) => {
                let value = self.stored(written, ty)?;
                let level = self.counter_level(variable, role, &value, written.span)?;
                let value = Arc::new(Expr::Level(level));
                Statement::Assign { target, value }
            }
            (Some(written), _) => {
                let value = self.stored(written, ty)?.expr;
                Statement::Assign { target, value }
            }
        }])
    }

    fn count_assignment(&mut self, span: Span) -> Checked<()> {
        self.assignments += 1;
        match self.assignments.checked_sub(MAX_ASSIGNMENTS + 1) {
            None => Ok(()),
            Some(0) => self.fail(
                format!("the limit of {MAX_ASSIGNMENTS} assignments in a rule was passed"),
                span,
                "here",
                "split the rule",
            ),
            Some(_) => Err(Reported),
        }
    }

    fn counter_level(
        &mut self,
        counter: VariableId,
        role: RoleId,
        value: &Typed,
        span: Span,
    ) -> Checked<Level> {
        match (value.constant_number(), value.sort) {
            (Some(constant @ 0..=MAX_COUNT), _) => Ok(Level::Constant(constant)),
            (_, Sort::Tally { of, offset }) if offset.saturating_abs() <= MAX_COUNT => match of {
                Tallied::Size(same) if same == role && offset <= 0 => {
                    Ok(Level::FromSize(role, offset))
                }
                Tallied::Counter(_, same) if same == counter => {
                    Ok(Level::FromCounter(counter, offset))
                }
                _ => self.counter_error(span),
            },
            _ => self.counter_error(span),
        }
    }

    fn counter_error<T>(&mut self, span: Span) -> Checked<T> {
        let help = format!(
            "it can be set to `k` or `size(ROLE) - k`, and raised or lowered by `k`, for a \
             constant `k` up to {MAX_COUNT}"
        );
        self.fail(
            "a counter cannot be given this value",
            span,
            "in this assignment",
            help,
        )
    }
}
