//! From a rule's statements to one update for each variable.
//!
//! Every expression reads the state before the step, and the later of two assignments wins. So each
//! assignment lays `if ITS CONDITIONS then ITS VALUE else …` over what the variable had so far. The
//! question whether the value leaves its range is laid over in the same way.

use super::{NormalForm, Update, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::{
    ANY, Expr, ExprRef, Level, Operator, Parameter, Protocol, Rule, Slot, Statement, Type, Value,
    VariableId,
};
use indexmap::IndexMap;
use std::sync::Arc;

/// What a variable gets, and whether that is out of its range.
struct Effect {
    value: ExprRef,
    overflows: ExprRef,
}

/// A rule whose statements are being read.
struct Lowering<'a> {
    protocol: &'a mut NormalForm,
    parameters: Vec<Parameter>,
    each: Slot,
    effects: IndexMap<VariableId, Effect>,
}

impl Protocol {
    pub fn normal_form(&self) -> NormalForm {
        let mut normal = self.with_rules(Vec::new());
        let mut overflows = Vec::new();
        for rule in &self.rules {
            let (rule, is_stuck) = Lowering::rule(&mut normal, rule);
            overflows.push(rule.parameters.iter().rfold(is_stuck, |body, parameter| {
                Expr::exists(parameter.slot, parameter.ty, body)
            }));
            normal.rules.push(rule);
        }
        for set in &mut normal.bad {
            if set.fault.take().is_some() {
                let ways = std::iter::once(&set.condition).chain(&overflows);
                set.condition = Expr::or(ways.cloned());
            }
        }
        normal.rewrite(&mut |expr| {
            Expr::rewritten(expr, &mut |part| match *part {
                Expr::Literal(_, value) => Some(Expr::constant(value)),
                _ => None,
            })
        });
        for demand in normal.init.clone() {
            normal.note_initial_values(&demand, true);
        }
        normal
    }
}

impl NormalForm {
    /// Gives a variable an initial value where a demand with this truth value fixes all its copies,
    /// which spares the automata the letters with other values.
    fn note_initial_values(&mut self, demand: &Expr, truth: bool) {
        let (place, value) = match demand {
            Expr::Not(operand) => return with_stack(|| self.note_initial_values(operand, !truth)),
            Expr::And(parts) | Expr::Or(parts) if truth == matches!(demand, Expr::And(_)) => {
                for part in parts {
                    with_stack(|| self.note_initial_values(part, truth));
                }
                return;
            }
            Expr::AtLeast { count: 1, body, .. } if !truth => {
                return with_stack(|| self.note_initial_values(body, false));
            }
            Expr::Binary(Operator::Equal, [place, value] | [value, place])
                if truth && let Expr::Constant(value) = **value =>
            {
                (&**place, value)
            }
            _ => (demand, Value::from(truth)),
        };
        // Every quantifier on the way here was universal.
        let variable = match place {
            Expr::Shared(variable) => variable,
            Expr::Local { process, variable } if matches!(**process, Expr::Bound(_)) => variable,
            _ => return,
        };
        let variable = &mut self.variables[variable.index()];
        if variable.ty.data_values().contains(&value) {
            variable.initial.get_or_insert(value);
        }
    }
}

impl Lowering<'_> {
    /// The rule in normal form, and that it is enabled but for a range that it would leave.
    fn rule(protocol: &mut NormalForm, rule: &Rule) -> (UpdateRule, ExprRef) {
        let mut lowering = Lowering {
            parameters: rule.parameters.clone(),
            // It names processes of every role, so its type says nothing.
            each: protocol.new_slot(None, Type::Bool),
            effects: IndexMap::new(),
            protocol,
        };
        lowering.block(&rule.body, &Expr::constant(true));
        let Lowering {
            protocol,
            parameters,
            each,
            effects,
        } = lowering;
        let overflows = Expr::or(effects.iter().map(|(&variable, effect)| {
            match protocol.variable(variable).owner {
                Some(role) => Expr::exists(each, Type::process(role), effect.overflows.clone()),
                None => effect.overflows.clone(),
            }
        }));
        let update = |(variable, Effect { value, .. })| Update { variable, value };
        let lowered = UpdateRule {
            name: rule.name.clone(),
            parameters,
            guard: Expr::and([rule.guard.clone(), Expr::negation(overflows.clone())]),
            updates: effects.into_iter().map(update).collect(),
            each,
        };
        (lowered, Expr::and([rule.guard.clone(), overflows]))
    }

    /// `conditions` are those of the enclosing `if`s.
    fn block(&mut self, statements: &[Statement], conditions: &ExprRef) {
        for statement in statements {
            match statement {
                Statement::Assign { target, value } => self.assign(target, Some(value), conditions),
                Statement::Choose { target } => self.assign(target, None, conditions),
                Statement::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let holds = [condition.clone(), Expr::negation(condition.clone())];
                    for (holds, branch) in holds.into_iter().zip([then, otherwise]) {
                        with_stack(|| self.block(branch, &Expr::and([conditions.clone(), holds])));
                    }
                }
                // It assigns only the variables of the process whose turn it is.
                Statement::For { slot, body, .. } => {
                    let (mut body, each) = (body.clone(), Expr::bound(self.each));
                    let mut replace =
                        |part: &Expr| (*part == Expr::Bound(*slot)).then(|| each.clone());
                    for statement in &mut body {
                        statement.rewrite(&mut |expr| Expr::rewritten(expr, &mut replace));
                    }
                    self.block(&body, conditions);
                }
            }
        }
    }

    /// With no value, it is `:= any`.
    fn assign(&mut self, target: &ExprRef, value: Option<&ExprRef>, conditions: &ExprRef) {
        let Some(variable) = target.variable() else {
            return;
        };
        let (each, declared) = (Expr::bound(self.each), self.protocol.variable(variable));
        let (is_chosen, unchanged) = match (&**target, declared.owner, declared.ty) {
            (Expr::Local { process, .. }, Some(role), _) => {
                let is_chosen = match *process == each {
                    true => Expr::constant(true),
                    false => Arc::new(Expr::Same(role, [each.clone(), process.clone()])),
                };
                (is_chosen, Expr::local(each, variable))
            }
            (.., Type::Counter { .. }) => (
                Expr::constant(true),
                Arc::new(Expr::Level(Level::FromCounter(variable, 0))),
            ),
            _ => (Expr::constant(true), target.clone()),
        };
        let new = self.effect(variable, value);
        let applies = Expr::and([is_chosen, conditions.clone()]);
        let old = self.effects.entry(variable).or_insert(Effect {
            value: unchanged,
            overflows: Expr::constant(false),
        });
        old.value = Expr::choice(applies.clone(), new.value, old.value.clone());
        old.overflows = Expr::choice(applies, new.overflows, old.overflows.clone());
    }

    fn effect(&mut self, variable: VariableId, value: Option<&ExprRef>) -> Effect {
        let value = match (value, self.protocol.variable(variable).ty) {
            (Some(value), ty) => {
                let counted = match ty {
                    Type::Counter { role } => self.protocol.new_slot(None, Type::process(role)),
                    _ => self.each,
                };
                return Effect {
                    overflows: self.protocol.is_outside(variable, value, counted),
                    value: value.clone(),
                };
            }
            // A pointer is a mark on one process, so its choice is made once, like an argument's.
            (None, ty @ Type::Process { .. }) => {
                let slot = self.protocol.new_slot(None, ty);
                self.parameters.push(Parameter {
                    name: None,
                    ty,
                    slot,
                });
                Expr::bound(slot)
            }
            (None, _) => Expr::constant(ANY),
        };
        Effect {
            value,
            overflows: Expr::constant(false),
        }
    }
}
