//! Leaving out the variables that a bad set does not depend on: its cone of influence.
//!
//! A variable is kept if the bad set or `init` reads it, or if a rule that changes a kept one reads
//! it, in its guard or in that update. The others cannot influence those. So the states that the
//! slice reaches are exactly the protocol's, without the other variables. As the slice has no
//! others, whatever is proved of its states is true of the protocol's.

use super::NormalForm;
use crate::budget::with_stack;
use crate::protocol::{BadId, BadSet, Expr, ExprRef, Level, Place, VariableId};
use std::sync::Arc;

impl NormalForm {
    /// Its one bad set is this one. Its rules are those whose guards it can read, so each is enabled
    /// just where it is in the whole protocol.
    pub(crate) fn slice_for(&self, bad: BadId) -> NormalForm {
        let originals = self.cone_of_influence(&self.bad_set(bad).condition);
        let place_of = |variable: VariableId| originals.binary_search(&variable).ok();
        let is_readable = |expr: &Expr| {
            let mut is_kept = true;
            expr.for_each_variable(|variable| is_kept &= place_of(variable).is_some());
            is_kept
        };
        let mut set = BadSet {
            conjuncts: Vec::new(),
            ..self.bad_set(bad).clone()
        };
        set.premises
            .retain(|premise| is_readable(&premise.condition));
        let mut protocol = NormalForm {
            named_types: Vec::new(),
            variables: Vec::from_iter(originals.iter().map(|&id| self.variable(id).clone())),
            bad: vec![set],
            ..self.clone()
        };
        protocol.rules.retain(|rule| is_readable(&rule.guard));

        let renumbered = |id| VariableId::new(originals.partition_point(|&other| other < id));
        for rule in &mut protocol.rules {
            rule.updates
                .retain(|update| place_of(update.variable).is_some());
            for update in &mut rule.updates {
                update.variable = renumbered(update.variable);
            }
        }
        protocol.rewrite(&mut |expr| with_variables(expr, &renumbered));
        protocol
    }

    fn cone_of_influence(&self, condition: &Expr) -> Vec<VariableId> {
        let mut is_kept = vec![false; self.variables.len()];
        let mut pending = Vec::from_iter(self.init.iter().map(|demand| &**demand));
        pending.push(condition);
        while let Some(expr) = pending.pop() {
            expr.for_each_variable(|variable| {
                if std::mem::replace(&mut is_kept[variable.index()], true) {
                    return;
                }
                for rule in &self.rules {
                    if let Some(update) = rule.update_of(variable) {
                        pending.extend([&*rule.guard, &*update.value]);
                    }
                }
            });
        }
        Vec::from_iter(self.variable_ids().filter(|id| is_kept[id.index()]))
    }
}

/// The expression with another variable in place of each.
fn with_variables(expr: &ExprRef, new: &dyn Fn(VariableId) -> VariableId) -> ExprRef {
    Expr::rewritten(expr, &mut |part| {
        Some(Arc::new(match part {
            Expr::Read(place) => Expr::Read(Place {
                variable: new(place.variable),
                indices: (place.indices.iter())
                    .map(|index| with_stack(|| with_variables(index, new)))
                    .collect(),
            }),
            Expr::Reaches(counter, level) => Expr::Reaches(new(*counter), *level),
            Expr::Level(Level::FromCounter(counter, offset)) => {
                Expr::Level(Level::FromCounter(new(*counter), *offset))
            }
            _ => return None,
        }))
    })
}
