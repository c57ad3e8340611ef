//! Rules: their parameters, and whether they are enabled.

use super::binder::{Binder, Repeats, exists};
use super::composite::{Location, Typed};
use super::{Checked, Checker, Reported, Site, shown};
use crate::protocol::{
    Argument, BagForm, Expr, ExprRef, FaultKind, Parameter, Place, Rule, Slot, Statement,
};
use crate::syntax::protocol::ast::{self, Comparison, ExprKind, Name};
use crate::syntax::{Problem, takes_arguments};
use rustc_hash::FxHashSet;
use std::sync::Arc;

const MAX_PARAMETERS: usize = 16;

/// The state that a variable's name stands for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reading {
    #[default]
    Before,
    /// In `do`.
    SoFar,
    /// In `new(…)`, and in a start block.
    After,
}

/// What is known of the rule that is being checked, at the present statement.
#[derive(Default)]
pub struct RuleContext<'a> {
    pub reading: Reading,
    /// Whether `new` may stand here.
    pub may_look_ahead: bool,
    /// Whether a value must be in range when it is assigned, and not just when the step ends.
    pub checks_at_once: bool,
    /// What the statements before this one may have written, each with the indices that it shows.
    pub assigned: Vec<Location>,
    /// The enclosing loops outside `do`, by their variables.
    pub simultaneous_loops: Vec<(&'a Name, Vec<Slot>)>,
    pub loop_depth: usize,
    pub is_in_branch: bool,
    pub assignments: usize,
    /// Where a `return` leads.
    pub exit: super::routine::Exit,
    /// Whether the statements are those of a function that is part of an expression. They run in order,
    /// but read the state as the expression does.
    pub is_in_function: bool,
    /// The one call that may change the state, as it is all of an expression, and what it has added.
    pub whole_call: Option<crate::syntax::Span>,
    pub before_statement: Vec<Statement>,
    /// Statements to put before and after those of the text.
    pub prologue: Vec<Statement>,
    pub epilogue: Vec<Statement>,
}

impl<'a> Checker<'a> {
    pub(super) fn read(&self, location: &Location) -> Typed {
        let may_differ = || self.rule.loop_depth > 0 || self.is_assigned(location);
        location.value(match self.rule.reading {
            _ if self.protocol.variable(location.first).is_temporary => Expr::ReadNew,
            Reading::After => Expr::ReadNew,
            Reading::SoFar if may_differ() => Expr::ReadNew,
            _ => Expr::Read,
        })
    }

    /// Whether an earlier statement may have written some of these variables.
    pub(super) fn is_assigned(&self, location: &Location) -> bool {
        let range = |location: &Location| {
            (
                location.first.index(),
                location.first.index() + location.ty.leaf_count(),
            )
        };
        let (start, end) = range(location);
        self.rule
            .assigned
            .iter()
            .map(range)
            .any(|(first, past)| first < end && start < past)
    }

    pub(super) fn rule(&mut self, written: &'a ast::Rule) -> Checked<Rule> {
        let is_chosen = |parameter: &&ast::Parameter| parameter.binding != ast::Binding::Alias;
        if let Some(extra) = written
            .parameters
            .iter()
            .filter(is_chosen)
            .nth(MAX_PARAMETERS)
        {
            let help = "use `exists` in the guard, or `x := any`";
            return self.fail(
                format!("the limit of {MAX_PARAMETERS} parameters was passed"),
                extra.name.span,
                "one too many",
                help,
            );
        }
        let mut rule = Rule {
            name: written.name.text.to_string(),
            parameters: Vec::new(),
            arguments: Vec::new(),
            guard: Expr::constant(true),
            body: Vec::new(),
            fairness: written.fairness,
        };
        let (mut declared, mut conditions) = (Default::default(), Vec::new());
        for parameter in &written.parameters {
            self.declare(&mut declared, &parameter.name)?;
            let binder = self.parameter(parameter, Repeats::DoNotMatter)?;
            conditions.push(binder.condition.clone());
            if is_chosen(&parameter) {
                self.add_parameter(&mut rule, parameter, &binder, Expr::and(conditions.clone()))?;
            }
        }
        let (guard, mut body) = self.guard_and_body(written)?;
        if self.site == Site::Rule && !self.step_invariants.is_empty() {
            body.extend(self.notes_of_breaking()?);
            body = with_old_reads(&self.protocol, body);
        }
        (rule.guard, rule.body) = (Expr::and(conditions.into_iter().chain([guard])), body);
        Ok(rule)
    }

    /// The engines choose the place of an item, and a run shows the item. `is_member` says whether
    /// this parameter and the earlier ones have values.
    fn add_parameter(
        &mut self,
        rule: &mut Rule,
        written: &'a ast::Parameter,
        binder: &Binder,
        is_member: ExprRef,
    ) -> Checked<()> {
        let name = written.name.text.to_string();
        let mut first = rule.parameters.len();
        rule.parameters
            .extend(binder.indices.0.iter().map(|&(slot, ty)| Parameter {
                name: (!binder.is_by_place).then(|| name.clone()),
                ..Parameter::hidden(slot, ty)
            }));
        if binder.is_by_place
            && self.bag_form == BagForm::Counted
            && binder.indices.0[0].1.is_unbounded()
        {
            // No run is shown in this form, and not every item has keys in it.
            return Ok(());
        }
        let element = self.element(binder.value.ty().ok_or(Reported)?, written.domain.span)?;
        if binder.is_by_place {
            first = rule.parameters.len();
            let keys = self.indices(&Vec::from_iter(element.keys.iter().map(|&key| {
                if self.protocol.is_unbounded(key) {
                    key
                } else {
                    key.optional()
                }
            })));
            for (&(slot, ty), key) in keys.0.iter().zip(self.packed(&binder.value, &element)) {
                let definition = Some(Expr::choice(
                    is_member.clone(),
                    key,
                    Expr::constant(ty.blank()),
                ));
                rule.parameters.push(Parameter {
                    name: Some(name.clone()),
                    ty,
                    slot,
                    definition,
                });
            }
            self.locals.last_mut().ok_or(Reported)?.value =
                Typed::unpacked(&element, keys.values());
        }
        rule.arguments.push(Argument {
            name,
            element,
            first,
        });
        Ok(())
    }

    fn guard_and_body(&mut self, written: &'a ast::Rule) -> Checked<(ExprRef, Vec<Statement>)> {
        let guard = written
            .guard
            .as_ref()
            .map_or(Ok(Expr::constant(true)), |guard| self.condition(guard));
        self.rule.checks_at_once = self.site == Site::Start
            || self.protocol.has_assumptions
            || !self.step_invariants.is_empty()
            || reads_what_it_wrote(&written.body);
        let block = self.until_return(&written.body, None);
        let assumptions = self.tests_of_assumptions();
        let RuleContext {
            prologue, epilogue, ..
        } = std::mem::take(&mut self.rule);
        let body = [prologue, block, epilogue, assumptions?].concat();
        Ok((
            guard?,
            if self.site == Site::Start {
                body
            } else {
                with_old_reads(&self.protocol, body)
            },
        ))
    }

    /// `enabled(RULE)` or `enabled(RULE(p, …))`, in the state before the step.
    pub(super) fn enabled(&mut self, written: &'a ast::Expr) -> Checked<ExprRef> {
        let (name, arguments) = match &written.kind {
            ExprKind::Name(name) => (name, None),
            ExprKind::Call(name, arguments) => (name, Some(&arguments[..])),
            _ => {
                return self.fail(
                    "expected a rule",
                    written.span,
                    "this is no rule",
                    "write `enabled(RULE)` or `enabled(RULE(p))`",
                );
            }
        };
        let rules = Vec::from_iter(
            self.rules
                .iter()
                .copied()
                .filter(|rule| rule.name.text == name.text),
        );
        if rules.is_empty() {
            let problem = Problem::error(
                format!("unknown rule {}", shown(&name.text)),
                name.span,
                "no rule has this name",
            );
            let problem = problem.suggest(
                &name.text,
                self.rules.iter().map(|rule| &*rule.name.text),
                "`enabled` takes the name of a rule",
            );
            return Err(self.report(problem));
        } else if self.asked_rules.contains(&&*name.text) {
            return self.fail(
                format!("{} asks whether it is enabled itself", shown(&name.text)),
                name.span,
                "asked here",
                "write out the guard",
            );
        } else if self.rule.reading != Reading::Before {
            let help = "name it before the `do`, with `let can = enabled(RULE);`";
            return self.fail(
                "`enabled` cannot stand in `do` or `new`",
                written.span,
                "it speaks of the state before the step",
                help,
            );
        }
        self.asked_rules.push(&name.text);
        let each: Checked<Vec<_>> = rules
            .into_iter()
            .map(|rule| self.has_step(rule, name, arguments))
            .collect();
        self.asked_rules.pop();
        Ok(Expr::or(each?))
    }

    fn has_step(
        &mut self,
        rule: &'a ast::Rule,
        name: &Name,
        arguments: Option<&'a [ast::Expr]>,
    ) -> Checked<ExprRef> {
        let is_chosen = |parameter: &&ast::Parameter| parameter.binding != ast::Binding::Alias;
        let count = rule.parameters.iter().filter(is_chosen).count();
        if let Some(given) = arguments.map(<[_]>::len).filter(|&given| given != count) {
            let message = takes_arguments(&shown(&name.text), count);
            return self.fail(
                message,
                name.span,
                format!("given {given}"),
                "give all of them, or none and no brackets",
            );
        }
        let mut locals = std::mem::take(&mut self.locals);
        let context = std::mem::take(&mut self.rule);
        let site = self.site;
        self.site = Site::Rule;
        let has_step = self.under(&rule.parameters, Repeats::DoNotMatter, |this, binders| {
            let (guard, body) = this.guard_and_body(rule)?;
            let blocked = this.hindrance(FaultKind::Blocked, String::new());
            this.site = site;
            std::mem::swap(&mut this.locals, &mut locals);
            let chosen = binders
                .iter()
                .zip(&rule.parameters)
                .filter(|(_, parameter)| is_chosen(parameter));
            let is_given = chosen
                .map(|(binder, _)| binder)
                .zip(arguments.unwrap_or_default())
                .map(|(binder, argument)| {
                    let given = this.expr(argument, binder.value.ty().as_ref())?;
                    this.compared(
                        Comparison::Equal,
                        [binder.value.clone(), given],
                        [argument.span; 2],
                    )
                });
            let is_given: Checked<Vec<_>> = is_given.collect();
            std::mem::swap(&mut this.locals, &mut locals);

            let checked = Rule {
                name: String::new(),
                parameters: Vec::new(),
                arguments: Vec::new(),
                guard,
                body,
                fairness: rule.fairness,
            };
            let is_sure = !(checked.guard.may_fail()
                || Statement::may_fail(&checked.body)
                || this.protocol.may_leave_range(&checked));
            let can_run = |condition, body| {
                Arc::new(Expr::CanRun(
                    [Statement::require(condition, blocked), body].concat(),
                ))
            };
            let runs = if is_sure {
                checked.guard
            } else {
                can_run(checked.guard, checked.body)
            };
            let safe = |condition: &ExprRef| {
                if condition.may_fail() {
                    can_run(condition.clone(), Vec::new())
                } else {
                    condition.clone()
                }
            };
            let binders = binders.iter().map(|binder| Binder {
                condition: safe(&binder.condition),
                ..binder.clone()
            });
            Ok(exists(
                &Vec::from_iter(binders),
                Expr::and(is_given?.into_iter().chain([runs])),
            ))
        });
        (self.locals, self.rule, self.site) = (locals, context, site);
        has_step
    }
}

fn reads_what_it_wrote(block: &[ast::Statement]) -> bool {
    block.iter().any(|statement| match statement {
        ast::Statement::Assign { .. } | ast::Statement::Let { .. } => false,
        ast::Statement::If {
            then, otherwise, ..
        } => reads_what_it_wrote(then) || reads_what_it_wrote(otherwise),
        ast::Statement::For { body, .. } => reads_what_it_wrote(body),
        _ => true,
    })
}

/// A variable that no statement writes is read from the old state, which engines know more about.
fn with_old_reads(protocol: &crate::protocol::Protocol, body: Vec<Statement>) -> Vec<Statement> {
    fn old(expr: &ExprRef, written: &FxHashSet<crate::protocol::VariableId>) -> ExprRef {
        Expr::rewritten(expr, &mut |part| match part {
            Expr::ReadNew(Place { variable, indices }) if !written.contains(variable) => {
                Some(Expr::read(
                    *variable,
                    indices.iter().map(|index| old(index, written)).collect(),
                ))
            }
            Expr::CanRun(body) => Some(Arc::new(Expr::CanRun(body.clone()))),
            _ => None,
        })
    }
    if !Statement::reads_new(&body) {
        return body;
    }
    let temporary = protocol
        .variable_ids()
        .filter(|&id| protocol.variable(id).is_temporary);
    let written = Statement::written(&body)
        .into_iter()
        .chain(temporary)
        .collect();
    Statement::rewritten(&body, &mut |expr| old(expr, &written))
}
