//! `deadlock` in the normal form: no rule is enabled with an update that changes its variable.
//!
//! The core says it by running each rule, which cannot be done here for one that chooses a value for each process.

use super::{CounterUse, Formula, FormulaRef, NormalForm, Operand, Process, Update, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::{ANY, Level, Operator, Type, VariableId};
use std::sync::Arc;

impl UpdateRule {
    pub(super) fn for_some_arguments(&self, condition: FormulaRef) -> FormulaRef {
        (self.parameters.iter()).rfold(condition, |body, parameter| {
            Formula::exists(parameter.slot, parameter.ty, body)
        })
    }
}

impl NormalForm {
    pub(super) fn deadlock(&self) -> FormulaRef {
        let moves = self.rules.iter().map(|rule| {
            let changes = rule
                .updates
                .iter()
                .map(|update| self.changes_with(rule, update));
            rule.for_some_arguments(Formula::and([rule.guard.clone(), Formula::or(changes)]))
        });
        Formula::negation(Formula::or(moves))
    }

    fn changes_with(&self, rule: &UpdateRule, Update { variable, value }: &Update) -> FormulaRef {
        let declared = self.variable(*variable);
        let old = self.old_value(*variable, Some(Process::bound(rule.each)));
        let may_change = match (old, value, declared.ty.role()) {
            (Operand::Value(old), Operand::Value(new), _) => self.differs(*variable, &old, new),
            (Operand::Process(old), Operand::Process(new), Some(role)) => {
                Formula::negation(Arc::new(Formula::Same(role, [old, new.clone()])))
            }
            _ => Formula::constant(true),
        };
        match declared.owner {
            Some(role) => Formula::exists(rule.each, Type::process(role), may_change),
            None => may_change,
        }
    }

    fn differs(&self, variable: VariableId, old: &FormulaRef, new: &FormulaRef) -> FormulaRef {
        let of = |branch| with_stack(|| self.differs(variable, old, branch));
        let is_between = |levels: [Level; 2]| {
            let [low, high] = levels
                .map(|level| Arc::new(Formula::Counter(CounterUse::Reaches(variable, level))));
            Formula::and([low, Formula::negation(high)])
        };
        Formula::negation(match **new {
            _ if new == old => Formula::constant(true),
            Formula::If([ref condition, ref then, ref otherwise]) => {
                return Formula::choice(condition.clone(), of(then), of(otherwise));
            }
            Formula::Constant(ANY) => {
                Formula::constant(self.variable(variable).ty.data_values().count() == 1)
            }
            Formula::Counter(CounterUse::Level(level)) => match level {
                Level::FromCounter(_, offset) => Formula::constant(offset == 0),
                Level::Constant(value) => is_between([value, value + 1].map(Level::Constant)),
                Level::FromSize(role, offset) => {
                    is_between([offset, offset + 1].map(|offset| Level::FromSize(role, offset)))
                }
            },
            _ => Formula::binary(Operator::Equal, old.clone(), new.clone()),
        })
    }
}
