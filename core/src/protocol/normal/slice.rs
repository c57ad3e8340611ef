//! Leaving out the variables that a bad set does not depend on: its cone of influence.
//!
//! A variable is kept if the bad set or `init` reads it, or if a rule that changes a kept one reads
//! it, in its guard or in that update. The others cannot influence those. So the states that the
//! slice reaches are exactly the protocol's, without the other variables. As the slice has no
//! others, whatever is proved of its states is true of the protocol's.

use super::traverse::Substitution;
use super::{CounterUse, Formula, NormalForm};
use crate::protocol::{BadId, Level, VariableId};
use std::sync::Arc;

impl NormalForm {
    /// Its one bad set is this one. Its rules are those whose guards it can read, so each is enabled
    /// just where it is in the whole protocol.
    pub(crate) fn slice_for(&self, bad: BadId) -> NormalForm {
        let originals = self.cone_of_influence(&self.bad_set(bad).condition);
        let is_kept = |variable: VariableId| originals.binary_search(&variable).is_ok();
        let is_readable = |formula: &Formula| formula.whole().variables().all(is_kept);
        let mut set = self.bad_set(bad).clone();
        set.premises
            .retain(|premise| is_readable(&premise.condition));
        let mut protocol = NormalForm {
            named_types: Vec::new(),
            variables: Vec::from_iter(originals.iter().map(|&id| self.variable(id).clone())),
            bad: vec![set],
            ..self.clone()
        };
        protocol.rules.retain(|rule| is_readable(&rule.guard));
        for rule in &mut protocol.rules {
            rule.updates.retain(|update| is_kept(update.variable));
        }

        let variable = &|id| VariableId::new(originals.partition_point(|&other| other < id));
        let counter = &|used| {
            Arc::new(Formula::Counter(match used {
                CounterUse::Reaches(id, level) => CounterUse::Reaches(variable(id), level),
                CounterUse::Level(Level::FromCounter(id, offset)) => {
                    CounterUse::Level(Level::FromCounter(variable(id), offset))
                }
                CounterUse::Level(_) => used,
            }))
        };
        let renumbering = Substitution {
            variable,
            counter,
            process: None,
        };
        protocol.rewritten(&renumbering, |_, update| renumbering.operand(&update.value))
    }

    fn cone_of_influence(&self, condition: &Formula) -> Vec<VariableId> {
        let mut is_kept = vec![false; self.variables.len()];
        let mut pending = Vec::from_iter(self.init.iter().map(|demand| demand.whole()));
        pending.push(condition.whole());
        while let Some(formula) = pending.pop() {
            for variable in formula.variables() {
                if std::mem::replace(&mut is_kept[variable.index()], true) {
                    continue;
                }
                for rule in &self.rules {
                    if let Some(update) = rule.update_of(variable) {
                        pending.extend([rule.guard.whole(), update.value.whole()]);
                    }
                }
            }
        }
        Vec::from_iter(self.variable_ids().filter(|id| is_kept[id.index()]))
    }
}
