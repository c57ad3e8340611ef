//! The ends of ordered types.
//!
//! Such a type stands for an endless line, of which an instance has the beginning. A run can stop, or go
//! round in circles, only because it has come to the end of that. To tell, it is replayed with more values.

use super::interpreter::Outcome;
use super::{
    Base, Expr, FaultId, FaultKind, Firing, Interpreter, Layout, Protocol, RoleKind, Rule, Run,
    Slot, State, StateSet, Statement, Type, Value,
};
use crate::budget::{Budget, Limited};

/// A run is given at least so many values to go on with.
const MORE_VALUES: usize = 3;

impl Protocol {
    pub fn has_ordered_types(&self) -> bool {
        self.roles.iter().any(|role| role.kind == RoleKind::Ordered)
    }

    /// Whether a type is an ordered one, or is made of one.
    pub(super) fn is_endless(&self, ty: Type) -> bool {
        let is_ordered =
            |base| matches!(base, Base::Role(role) if self.role(role).kind == RoleKind::Ordered);
        self.constituents(ty).into_iter().any(is_ordered)
    }

    pub(super) fn count_cut_offs(&self, faults: Vec<FaultId>) -> usize {
        let kinds = faults.into_iter().map(|id| self.fault(id).kind);
        kinds.filter(|&kind| kind == FaultKind::CutOff).count()
    }

    /// Whether some rule takes the `next` of an ordered type.
    pub fn may_cut_off(&self) -> bool {
        self.has_ordered_types()
            && (self.rules.iter()).any(|rule| self.count_cut_offs(rule.faults()) > 0)
    }

    /// Whether some rule does so within a loop or a quantifier over such a type. Its step may then be cut off
    /// in every instance, so that none shows what comes after it.
    pub(crate) fn may_always_cut_off(&self) -> bool {
        let cuts_off = |faults| self.count_cut_offs(faults) > 0;
        let is_endless = |slot: &Slot| self.is_endless(self.slots[slot.index()].ty);
        let in_quantifier = |part: &Expr| match part {
            Expr::AtLeast { slot, .. } | Expr::Count { slot, .. } | Expr::Fold { slot, .. } => {
                is_endless(slot) && cuts_off(part.faults())
            }
            Expr::Tabulate { slots, body, .. } => {
                slots.iter().any(is_endless) && cuts_off(body.faults())
            }
            _ => false,
        };
        let in_loop = |statement: &Statement| matches!(statement, Statement::For { slot, body, .. } if is_endless(slot) && cuts_off(Statement::faults(body)));
        self.rules.iter().any(|rule| {
            rule.statements().into_iter().any(in_loop)
                || rule
                    .expressions()
                    .iter()
                    .any(|expr| expr.has_part(in_quantifier))
        })
    }

    /// How many unused values of ordered types a rule can ask for: one for each parameter, `next` and choice, and
    /// for a quantifier as many as it seeks. `None` if that is not known, as where it counts such values.
    fn values_needed(&self, rule: &Rule) -> Option<usize> {
        let is_count = |part: &Expr| matches!(*part, Expr::Count { ty, .. } | Expr::Fold { ty, .. } if self.is_endless(ty));
        if rule
            .expressions()
            .iter()
            .any(|expr| expr.has_part(is_count))
        {
            return None;
        }
        let parameters = rule
            .parameters
            .iter()
            .filter(|each| self.is_endless(each.ty));
        let is_choice = |statement: &&Statement| matches!(statement, Statement::Choose { target, .. } if self.is_endless(self.variable(target.variable).ty));
        let choices = rule.statements().into_iter().filter(is_choice);
        let mut needed = choices.count() + self.count_cut_offs(rule.faults());
        for expr in rule.expressions() {
            expr.for_each_part(&mut |part| {
                if let Expr::AtLeast { count, ty, .. } = *part
                    && self.is_endless(ty)
                {
                    needed += count;
                }
            });
        }
        // A routine has been counted once, however often it is called.
        let has_calls =
            (rule.statements().iter()).any(|statement| matches!(statement, Statement::Call { .. }));
        (!has_calls || needed == 0).then_some(parameters.count() + needed)
    }

    /// The same run in an instance with more values of each ordered type. `None` if it has no such run, if no
    /// number of values is sure to be enough, or if a union or a set of sets would be numbered differently there.
    pub(crate) fn with_more_values(&self, run: &Run, budget: &Budget) -> Limited<Option<Run>> {
        let is_renumbered = |ty: Type| matches!(ty.base, Base::Compound(_)) && self.is_endless(ty);
        let mut types = (self.variables.iter()).flat_map(|each| each.dimensions().chain([each.ty]));
        if types.any(is_renumbered) {
            return Ok(None);
        }
        let mut needs = self.rules.iter().map(|rule| self.values_needed(rule));
        let Some(more) = needs.try_fold(MORE_VALUES, |most, needed| Some(most.max(needed?))) else {
            return Ok(None);
        };
        let sizes = self.roles.iter().zip(&run.start.sizes);
        let sizes = Vec::from_iter(sizes.map(|(role, size)| match role.kind {
            RoleKind::Ordered => size + more,
            RoleKind::Processes | RoleKind::Opaque => *size,
        }));
        Layout::new(self, &sizes).check_limits()?;
        let small = Layout::new(self, &run.start.sizes);
        let interpreter = Interpreter::new(self, &sizes, budget);
        let mut longer = Run {
            start: self.extended(&run.start, &small, &interpreter.layout),
            steps: Vec::new(),
        };
        if !interpreter.is_in(StateSet::Init, &longer.start)? {
            return Ok(None);
        }
        let cell = |(id, copy)| interpreter.layout.cell_at(id, &small.indices(id, copy));
        let cells = Vec::from_iter(small.contents().into_iter().map(cell));
        for (firing, to) in &run.steps {
            let is_same = |fired: &Firing, next: &State| {
                let mut parameters = self.rules[firing.rule].parameters.iter().enumerate();
                fired.rule == firing.rule
                    && parameters.all(|(at, parameter)| {
                        is_renumbered(parameter.ty) || fired.arguments[at] == firing.arguments[at]
                    })
                    && (cells.iter().zip(&to.values))
                        .all(|(&cell, &value)| next.values[cell] == value)
            };
            let step = interpreter.find_outcome(longer.last(), &mut |fired, outcome| {
                Ok(match outcome {
                    Outcome::Step(next) if is_same(fired, &next) => Some((fired.clone(), next)),
                    _ => None,
                })
            })?;
            let Some(step) = step else {
                return Ok(None);
            };
            longer.steps.push(step);
        }
        Ok(Some(longer))
    }

    /// A state of the larger instance. An entry at a new value is as that at the last of the old ones.
    fn extended(&self, state: &State, small: &Layout, large: &Layout) -> State {
        let value = |(id, copy)| {
            let indices = self.variable(id).dimensions().zip(large.indices(id, copy));
            let nearest = |(ty, index): (Type, Value)| index.min(*small.values(ty).end());
            state.values[small.cell_at(id, &Vec::from_iter(indices.map(nearest)))]
        };
        State {
            sizes: large.sizes().to_vec(),
            values: large.contents().into_iter().map(value).collect(),
        }
    }
}
