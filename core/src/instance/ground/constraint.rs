//! Keeping a search within the constraints.

use super::machine::Machine;
use super::{Attempt, ProtocolSpace};
use crate::budget::{Budget, Limited};
use crate::instance::{Space, Step, Twins};
use crate::protocol::BadId;

impl ProtocolSpace {
    /// The same, for a search that only tells its sets apart, and so enters no state outside the constraints.
    pub(crate) fn only_telling_sets_apart(mut self) -> Self {
        if let Some(lookahead) = &mut self.lookahead {
            lookahead.seeks_its_sets = false;
        }
        self
    }

    /// Whether a search leaves a state out.
    pub(super) fn is_cut_off(&mut self, state: &[u64], budget: &Budget) -> Limited<bool> {
        self.load(state, budget)?;
        let Some(outside) = &self.program.outside else {
            return Ok(false);
        };
        budget.spend(outside.cost)?;
        let mut machine = Machine::new(&mut self.memory, self.program.layout.width(), budget);
        let is_outside = machine.holds(&outside.condition);
        self.order_may_matter |= machine.order_may_matter;
        machine.status()?;
        Ok(is_outside && !(self.seeks_its_sets && self.is_bad(state, budget)?))
    }

    fn is_bad(&mut self, state: &[u64], budget: &Budget) -> Limited<bool> {
        let ignore: &mut dyn FnMut(Attempt) -> Limited<()> = &mut |_| Ok(());
        Ok(self.bad_set(state, budget)?.is_some()
            || self.program.asks_of_steps
                && self
                    .fire_all(state, &Twins::default(), budget, ignore)?
                    .is_some())
    }

    pub(super) fn fire_within_constraints(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        mut visit: impl FnMut(Attempt) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        let mut lookahead = self.lookahead.take();
        let sift: &mut dyn FnMut(Attempt) -> Limited<()> = &mut |attempt| {
            if let (Attempt::Taken(step), Some(lookahead)) = (&attempt, &mut lookahead)
                && lookahead.is_cut_off(step.to, budget)?
            {
                return visit(Attempt::CutOff(Step { to: &[], ..*step }));
            }
            visit(attempt)
        };
        let bad = self.fire_all(state, twins, budget, sift);
        self.lookahead = lookahead;
        bad
    }
}
