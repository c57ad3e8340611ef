//! The *normal form* of a protocol, which automata are made from, and its transformations.
//!
//! In it a rule is a guard and one update for each variable, and no step can go wrong: what would
//! is part of the guard, and of a bad set's condition.

mod counters;
mod lower;
mod opaque;
mod slice;

pub use opaque::{Obstacle, ObstacleSite};
pub(crate) use slice::Slice;

use super::{ANY, Expr, ExprRef, Parameter, Protocol, Rule, Slot, Statement, Type, VariableId};
use crate::budget::with_stack;
use std::sync::Arc;

pub type NormalForm = Protocol<UpdateRule>;

#[derive(Clone, Debug)]
pub struct UpdateRule {
    pub name: String,
    /// Those of the rule, and then one for each pointer that it sets to `any`.
    pub parameters: Vec<Parameter>,
    pub guard: ExprRef,
    /// One for each variable that the rule may change.
    pub updates: Vec<Update>,
    /// The slot by which an update names the process whose variable it gives.
    pub each: Slot,
}

/// A variable's value after a step, in terms of the state before. It may be [`ANY`].
#[derive(Clone, Debug)]
pub struct Update {
    pub variable: VariableId,
    pub value: ExprRef,
}

impl UpdateRule {
    pub(crate) fn update_of(&self, variable: VariableId) -> Option<&Update> {
        self.updates
            .iter()
            .find(|update| update.variable == variable)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &ExprRef> {
        std::iter::once(&self.guard).chain(self.updates.iter().map(|update| &update.value))
    }
}

impl NormalForm {
    pub(crate) fn rule_expressions(&self) -> impl Iterator<Item = &ExprRef> {
        self.rules.iter().flat_map(UpdateRule::expressions)
    }

    /// Replaces each of its outermost expressions.
    fn rewrite(&mut self, replace: &mut dyn FnMut(&ExprRef) -> ExprRef) {
        for condition in self.conditions_mut() {
            *condition = replace(condition);
        }
        for rule in &mut self.rules {
            rule.guard = replace(&rule.guard);
            for update in &mut rule.updates {
                update.value = replace(&update.value);
            }
        }
    }

    /// The same protocol with statements again, so that its instances can be run.
    pub fn with_statements(&self) -> Protocol {
        let statements = |each: Slot, Update { variable, value }: &Update| {
            let Some(role) = self.variable(*variable).owner else {
                return assignments(&Arc::new(Expr::Shared(*variable)), value);
            };
            vec![Statement::For {
                slot: each,
                ty: Type::process(role),
                body: assignments(&Expr::local(Expr::bound(each), *variable), value),
            }]
        };
        let rule = |rule: &UpdateRule| Rule {
            name: rule.name.clone(),
            parameters: rule.parameters.clone(),
            guard: rule.guard.clone(),
            body: (rule.updates.iter())
                .flat_map(|update| statements(rule.each, update))
                .collect(),
        };
        self.with_rules(self.rules.iter().map(rule).collect())
    }
}

fn assignments(target: &ExprRef, value: &ExprRef) -> Vec<Statement> {
    let (target, of) = (target.clone(), |branch| {
        with_stack(|| assignments(target, branch))
    });
    match &**value {
        Expr::Constant(ANY) => vec![Statement::Choose { target }],
        Expr::If {
            condition,
            then,
            otherwise,
        } => Statement::branching(condition.clone(), of(then), of(otherwise)),
        _ if *value == target => Vec::new(),
        _ => vec![Statement::Assign {
            target,
            value: value.clone(),
        }],
    }
}
