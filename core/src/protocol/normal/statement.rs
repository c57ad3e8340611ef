//! From a rule's statements to one update for each variable.
//!
//! The later of two assignments wins. So each lays `if ITS CONDITIONS then ITS VALUE else …` over what
//! the variable had so far, and what reads the new value takes a copy of that. The question whether
//! the value leaves its range is laid over in the same way.

use super::expression::{Lowered, Lowering};
use super::{Irregular, Update};
use crate::budget::with_stack;
use crate::protocol::faults::Faults;
use crate::protocol::{
    ANY, Base, Expr, ExprRef, Level, Parameter, Place, RoleId, Slot, Statement, Type, VariableId,
};
use std::sync::Arc;

/// What a variable gets, and whether that is out of its range.
#[derive(Clone)]
pub(super) struct Effect {
    pub value: ExprRef,
    overflows: ExprRef,
}

/// What encloses a statement.
#[derive(Clone)]
struct Context {
    conditions: ExprRef,
    /// The role of the `for`.
    looping: Option<RoleId>,
}

impl Lowering<'_> {
    pub fn body(&mut self, body: &[Statement]) -> Lowered<Faults> {
        self.reads_new = Statement::reads_new(body);
        let context = Context {
            conditions: Expr::constant(true),
            looping: None,
        };
        let mut faults = self.block(body, &context)?;
        let overflows = self.effects.iter().map(|(&variable, effect)| {
            match self.normal.variable(variable).owner {
                Some(role) => {
                    Expr::exists(self.each, Type::process(role), effect.overflows.clone())
                }
                None => effect.overflows.clone(),
            }
        });
        let protocol = self.source.protocol;
        faults.then(Faults::when(protocol.range_fault(), Expr::or(overflows)));
        Ok(faults)
    }

    /// The statements of a function. They set their temporary variables before they read them, so it does
    /// not matter what encloses the call.
    pub fn inner_block(&mut self, body: &[Statement]) -> Lowered<Faults> {
        let is_open_loop = |statement: &&Statement| matches!(statement, Statement::For { ty, .. } if ty.fixed_values().is_none());
        if Statement::all_in(body).iter().any(is_open_loop) {
            return Err(Irregular("a function has a loop over processes"));
        }
        let outer = std::mem::replace(&mut self.reads_new, true);
        let faults = self.block(
            body,
            &Context {
                conditions: Expr::constant(true),
                looping: None,
            },
        );
        self.reads_new = outer;
        faults
    }

    pub fn updates(&self) -> impl Iterator<Item = Update> {
        let lasting = self
            .effects
            .iter()
            .filter(|(id, _)| !self.normal.variable(**id).is_temporary);
        lasting.map(|(&variable, effect)| Update {
            variable,
            value: effect.value.clone(),
        })
    }

    /// The faults are given as if the block were reached.
    fn block(&mut self, statements: &[Statement], context: &Context) -> Lowered<Faults> {
        let mut faults = Faults::default();
        for statement in statements {
            faults.then(with_stack(|| self.statement(statement, context))?);
        }
        Ok(faults)
    }

    fn statement(&mut self, statement: &Statement, context: &Context) -> Lowered<Faults> {
        match statement {
            Statement::Assign { target, value } => self.assign(target, Some(value), context),
            Statement::Choose { target, .. } => self.assign(target, None, context),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let ((condition, mut faults), mut of_branches) =
                    (self.expr(condition)?, Faults::default());
                for (holds, branch) in [condition.clone(), Expr::negation(condition)]
                    .into_iter()
                    .zip([then, otherwise])
                {
                    if !holds.is(false) {
                        let conditions = Expr::and([context.conditions.clone(), holds.clone()]);
                        of_branches.beside(
                            self.block(
                                branch,
                                &Context {
                                    conditions,
                                    ..*context
                                },
                            )?
                            .under(&holds),
                        );
                    }
                }
                faults.then(of_branches);
                Ok(faults)
            }
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => match ty.fixed_values() {
                Some(values) => {
                    let mut faults = Faults::default();
                    for value in values {
                        let value = self.copy(&Expr::constant(value))?;
                        self.bindings.insert(*slot, value);
                        let more = self.block(body, context)?;
                        if exposes.is_empty() {
                            faults.beside(more)
                        } else {
                            faults.then(more)
                        }
                    }
                    Ok(faults)
                }
                None if exposes.is_empty() => self.for_each_process(*slot, *ty, body, context),
                None => Err(Irregular("the rounds of a loop depend on each other")),
            },
            Statement::Let { slot, value } => self.bind(*slot, value),
            Statement::Fail(fault) => Ok(self.fault(*fault, Expr::constant(true))),
            Statement::OnBag { .. } => Err(Irregular("it has a bag")),
        }
    }

    /// One round stands for all, as it assigns only the variables of the process whose turn it is.
    fn for_each_process(
        &mut self,
        slot: Slot,
        ty: Type,
        body: &[Statement],
        context: &Context,
    ) -> Lowered<Faults> {
        let (Some(role), false, None) =
            (self.source.ty(ty)?.role(), ty.is_optional, context.looping)
        else {
            return Err(Irregular(
                "a loop is over more than the processes of one role",
            ));
        };
        self.bindings.insert(slot, Expr::bound(self.each));
        let inner = Context {
            looping: Some(role),
            ..context.clone()
        };
        let each = self.each;
        Ok(self
            .block(body, &inner)?
            .map(|condition| Expr::exists(each, ty, condition)))
    }

    /// With no value, it is `:= any`.
    fn assign(
        &mut self,
        target: &Place,
        value: Option<&ExprRef>,
        context: &Context,
    ) -> Lowered<Faults> {
        let (cases, process, mut faults) = self.resolve(target)?;
        let (each, ty) = (
            Expr::bound(self.each),
            self.source
                .ty(self.source.protocol.variable(target.variable).ty)?,
        );
        let is_of_each = process.as_ref() == Some(&each);
        if context.looping.is_some() && !is_of_each {
            return Err(Irregular(
                "a loop assigns more than the variables of its process",
            ));
        }
        let value = match value {
            Some(value) => {
                let (value, more) = self.expr(value)?;
                faults.then(more);
                value
            }
            // A pointer is a mark on one process, so its choice is made once, like an argument's.
            None if ty.role().is_some() || self.reads_new && context.looping.is_none() => {
                let slot = self.normal.new_slot(None, ty);
                self.parameters.push(Parameter::hidden(slot, ty));
                Expr::bound(slot)
            }
            None => Expr::constant(ANY),
        };
        if matches!(ty.base, Base::Counter(_)) && !matches!(*value, Expr::Level(_)) {
            return Err(Irregular("it computes with a counter"));
        }
        for (variable, is_case) in cases {
            let is_chosen = match (&process, self.normal.variable(variable).owner) {
                (Some(process), Some(role)) if !is_of_each => {
                    Arc::new(Expr::Same(role, [each.clone(), process.clone()]))
                }
                _ => Expr::constant(true),
            };
            let applies = Expr::and([is_chosen, context.conditions.clone(), is_case]);
            if self.reads_new {
                self.copy(&applies)?;
            }
            self.lay_over(variable, applies, value.clone());
        }
        Ok(faults)
    }

    fn lay_over(&mut self, variable: VariableId, applies: ExprRef, value: ExprRef) {
        let declared = self.normal.variable(variable);
        let (unchanged, counted) = match (declared.ty.base, declared.owner) {
            (Base::Counter(role), _) => (
                Arc::new(Expr::Level(Level::FromCounter(variable, 0))),
                self.normal.new_slot(None, Type::process(role)),
            ),
            _ if declared.is_temporary => (Expr::constant(declared.ty.none()), self.each),
            (_, owner) => (
                Expr::read(
                    variable,
                    Vec::from_iter(owner.map(|_| Expr::bound(self.each))),
                ),
                self.each,
            ),
        };
        // Where new values are read, each has been checked as it was assigned.
        let overflows = match self.reads_new && !matches!(*value, Expr::Level(_))
            || *value == Expr::Constant(ANY)
        {
            true => Expr::constant(false),
            false => self.normal.is_outside(variable, &value, counted),
        };
        let old = self.effects.entry(variable).or_insert(Effect {
            value: unchanged,
            overflows: Expr::constant(false),
        });
        old.value = Expr::choice(applies.clone(), value, old.value.clone());
        old.overflows = Expr::choice(applies, overflows, old.overflows.clone());
    }
}
