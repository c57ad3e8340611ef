//! A run to a bad set that the interpreter has confirmed.

use super::{BadId, Interpreter, Protocol, Run, StateSet, Violation};
use crate::budget::{Budget, Limited};

/// A real run to a bad set, and a shortest one with its numbers of processes.
pub struct Counterexample {
    pub bad: BadId,
    pub run: Run,
    pub violation: Option<Violation>,
}

const UNCONFIRMED: &str = "the interpreter does not confirm a run";

impl Run {
    /// Replays it from its start, which must be initial.
    pub(crate) fn confirm(&self, protocol: &Protocol, budget: &Budget) -> Limited<()> {
        let budget = &budget.for_summing_up();
        let interpreter = Interpreter::new(protocol, &self.start.sizes, budget);
        let mut is_real = interpreter.is_in(StateSet::Init, &self.start)?;
        for (from, (firing, to)) in self.states().zip(&self.steps) {
            is_real &= interpreter.is_step(from, firing, to)?;
        }
        is_real
            .then_some(())
            .ok_or_else(|| budget.internal_error(UNCONFIRMED))
    }
}

impl Counterexample {
    /// Whether it may end in a deadlock only because an ordered type has run out of values.
    pub(crate) fn may_rest_on_last_value(
        &self,
        protocol: &Protocol,
        budget: &Budget,
    ) -> Limited<bool> {
        if !protocol.has_ordered_types()
            || !protocol.bad_set(self.bad).condition.asks_for_deadlock()
        {
            return Ok(false);
        }
        let budget = &budget.for_summing_up();
        let Some(run) = protocol.with_more_values(&self.run, budget)? else {
            return Ok(true);
        };
        let interpreter = Interpreter::new(protocol, &run.start.sizes, budget);
        Ok(!interpreter.is_in(StateSet::Bad(self.bad), run.last())?)
    }

    /// A run that has been found is worth showing even if the time has just run out.
    pub fn confirmed(protocol: &Protocol, bad: BadId, run: Run, budget: &Budget) -> Limited<Self> {
        let budget = &budget.for_summing_up();
        run.confirm(protocol, budget)?;
        if !Interpreter::new(protocol, &run.start.sizes, budget)
            .is_in(StateSet::Bad(bad), run.last())?
        {
            return Err(budget.internal_error(UNCONFIRMED));
        }
        Ok(Counterexample {
            bad,
            violation: protocol.violation(bad, run.last(), budget)?,
            run,
        })
    }
}
