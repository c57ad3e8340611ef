//! From a rule's statements to one update for each variable.
//!
//! The later of two assignments wins. So each lays `if ITS CONDITIONS then ITS VALUE else …` over what
//! the variable had so far, and what reads the new value takes a copy of that.

use super::expression::{COUNTER, Normaliser, choice, irregular};
use super::{CounterUse, Formula, FormulaRef, Operand, Process};
use crate::budget::{Limited, with_stack};
use crate::protocol::{
    ANY, Base, Core, Expr, ExprRef, FaultKind, Parameter, Place, Slot, Statement, Type,
};
use std::sync::Arc;

/// Each stop of some statements, with the condition under which it is reached if they are.
pub(super) type Stops = Vec<(FaultKind, FormulaRef)>;

pub(super) fn never_stops(stops: &Stops) -> FormulaRef {
    Formula::negation(Formula::or(
        stops.iter().map(|(_, is_reached)| is_reached.clone()),
    ))
}

/// What encloses a statement.
#[derive(Clone)]
struct Context {
    conditions: FormulaRef,
    is_in_loop_over_processes: bool,
}

impl Context {
    fn outermost() -> Context {
        Context {
            conditions: Formula::constant(true),
            is_in_loop_over_processes: false,
        }
    }
}

impl Normaliser<'_> {
    pub fn body(&mut self, body: &[Statement<Core>]) -> Limited<Stops> {
        self.read_back = Statement::read_back(body).collect();
        self.block(body, &Context::outermost())
    }

    pub fn can_run(&mut self, body: &[Statement<Core>]) -> Limited<FormulaRef> {
        if (Statement::all_in(body).iter())
            .any(|statement| matches!(statement, Statement::Choose { .. }))
        {
            return irregular("it asks whether a rule that chooses is enabled");
        }
        let mut inner = Normaliser::new(self.core, self.renumbering, self.normal, self.budget);
        inner.bindings = self.bindings.clone();
        Ok(never_stops(&inner.body(body)?))
    }

    /// A value after the statements of a function. They set their temporary variables before they read them, so it
    /// does not matter what encloses the call.
    pub fn after(
        &mut self,
        body: &[Statement<Core>],
        value: impl FnOnce(&mut Self) -> Limited<Operand>,
    ) -> Limited<Operand> {
        let is_open_loop = |statement: &&Statement<Core>| matches!(statement, Statement::For { ty, .. } if ty.fixed_values().is_none());
        if Statement::all_in(body).iter().any(is_open_loop) {
            return irregular("a function has a loop over processes");
        }
        let outer = self.updates.clone();
        self.budget.spend(outer.len())?;
        self.block(body, &Context::outermost())?;
        let value = value(self);
        self.updates = outer;
        value
    }

    fn block(&mut self, statements: &[Statement<Core>], context: &Context) -> Limited<Stops> {
        let mut stops = Vec::new();
        for statement in statements {
            stops.extend(with_stack(|| self.statement(statement, context))?);
        }
        Ok(stops)
    }

    fn statement(&mut self, statement: &Statement<Core>, context: &Context) -> Limited<Stops> {
        let mut stops = Vec::new();
        match statement {
            Statement::Assign { target, value } => self.assign(target, Some(value), context)?,
            Statement::Choose { target, .. } => self.assign(target, None, context)?,
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.value(condition)?;
                let branches = [
                    (condition.clone(), then),
                    (Formula::negation(condition), otherwise),
                ];
                for (holds, branch) in branches.into_iter().filter(|(holds, _)| !holds.is(false)) {
                    let conditions = Formula::and([context.conditions.clone(), holds.clone()]);
                    let inner = self.block(
                        branch,
                        &Context {
                            conditions,
                            ..*context
                        },
                    )?;
                    stops.extend(enclosed(inner, |is_reached| {
                        Formula::and([holds.clone(), is_reached])
                    }));
                }
            }
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => match ty.fixed_values() {
                Some(values) => {
                    for value in values {
                        let value = Operand::Value(Formula::constant(value));
                        self.count_copy(value.whole())?;
                        self.bindings.insert(*slot, value);
                        stops.extend(self.block(body, context)?);
                    }
                }
                None if exposes.is_empty() => {
                    stops = self.for_each_process(*slot, *ty, body, context)?
                }
                None => return irregular("the rounds of a loop depend on each other"),
            },
            Statement::Let { slot, value } => {
                let value = self.operand(value, self.core.slots[slot.index()].ty)?;
                self.bindings.insert(*slot, value);
            }
            Statement::Stop(kind) => stops.push((*kind, Formula::constant(true))),
            Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
                match *never {}
            }
        }
        Ok(stops)
    }

    /// One round stands for all, as it assigns only the variables of the process whose turn it is.
    fn for_each_process(
        &mut self,
        slot: Slot,
        ty: Type,
        body: &[Statement<Core>],
        context: &Context,
    ) -> Limited<Stops> {
        if self.renumbering.ty(ty)?.role().is_none()
            || ty.is_optional
            || context.is_in_loop_over_processes
        {
            return irregular("a loop is over more than the processes of one role");
        }
        self.bindings
            .insert(slot, Operand::Process(Process::bound(self.each)));
        let inner = Context {
            is_in_loop_over_processes: true,
            ..context.clone()
        };
        let stops = self.block(body, &inner)?;
        Ok(enclosed(stops, |is_reached| {
            Formula::exists(self.each, ty, is_reached)
        }))
    }

    /// With no value, it is `:= any`.
    fn assign(
        &mut self,
        target: &Place<Core>,
        value: Option<&ExprRef<Core>>,
        context: &Context,
    ) -> Limited<()> {
        let ((cases, process), each) = (self.resolve(target)?, Process::bound(self.each));
        let is_of_each = process.as_ref() == Some(&each);
        if context.is_in_loop_over_processes && !is_of_each {
            return irregular("a loop assigns more than the variables of its process");
        }
        let value = self.new_value(target, value, context)?;
        for (variable, is_case) in cases {
            let is_chosen = match (&process, self.normal.variable(variable).owner) {
                (Some(process), Some(role)) if !is_of_each => {
                    Arc::new(Formula::Same(role, [each.clone(), process.clone()]))
                }
                _ => Formula::constant(true),
            };
            let applies = Formula::and([is_chosen, context.conditions.clone(), is_case]);
            self.count_copy(applies.whole())?;
            let old = self.updates.get(&variable).cloned();
            let old = old.unwrap_or_else(|| self.normal.old_value(variable, Some(each.clone())));
            self.updates
                .insert(variable, choice(applies, value.clone(), old)?);
        }
        Ok(())
    }

    fn new_value(
        &mut self,
        target: &Place<Core>,
        value: Option<&ExprRef<Core>>,
        context: &Context,
    ) -> Limited<Operand> {
        let ty = self.core.variable(target.variable).ty;
        let normal_type = self.renumbering.ty(ty)?;
        let is_read_back =
            self.read_back.contains(&target.variable) && !context.is_in_loop_over_processes;
        match value {
            _ if matches!(ty.base, Base::Counter(_)) => {
                match value.and_then(|value| self.new_level(target.variable, value)) {
                    Some(level) => Ok(Operand::Value(Arc::new(Formula::Counter(
                        CounterUse::Level(level),
                    )))),
                    None => irregular(COUNTER),
                }
            }
            Some(value) => self.operand(value, ty),
            // A pointer is a mark on one process, so its choice is made once, like an argument's.
            None if normal_type.role().is_some() || is_read_back => {
                let slot = self.normal.new_slot(None, normal_type);
                self.parameters.push(Parameter::hidden(slot, normal_type));
                self.named_by(slot, ty)
            }
            None => self.operand(&Expr::constant(ANY), ty),
        }
    }
}

/// Those of one kind become one, so that what encloses them is not repeated for each.
fn enclosed(stops: Stops, enclose: impl Fn(FormulaRef) -> FormulaRef) -> Stops {
    let of_kind = |kind| {
        Formula::or(
            stops
                .iter()
                .filter(|stop| stop.0 == kind)
                .map(|stop| stop.1.clone()),
        )
    };
    let kinds = std::collections::BTreeSet::from_iter(stops.iter().map(|stop| stop.0));
    kinds
        .into_iter()
        .map(|kind| (kind, enclose(of_kind(kind))))
        .collect()
}
