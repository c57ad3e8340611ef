//! From a run of a slice to one of the whole protocol, by the interpreter. That names its rules and
//! arguments, and checks the encoding on the way.

use crate::budget::{Budget, Limited};
use crate::protocol::{
    BadId, Counterexample, Interpreter, Layout, NormalForm, Protocol, Run, State,
};

/// The run of the protocol that agrees with some states of a slice.
pub(super) fn replay(
    protocol: &Protocol,
    bad: BadId,
    slice: &NormalForm,
    (states, opaque_sizes): (&[State], &[usize]),
    budget: &Budget,
) -> Limited<Counterexample> {
    let budget = &budget.for_summing_up();
    let refused = || budget.internal_error("the interpreter does not confirm a run");
    let (first, later) = states.split_first().ok_or_else(refused)?;
    let mut run = Run {
        start: slice.original_state(protocol, first, opaque_sizes),
        steps: Vec::new(),
    };
    let cells = slice.original_cells(&Layout::new(protocol, &run.start.sizes));
    let interpreter = Interpreter::new(protocol, &run.start.sizes, budget);
    for wanted in later {
        let agrees = |next: &State| {
            Ok((cells.iter().zip(&wanted.values))
                .all(|(cell, &value)| cell.is_none_or(|cell| next.values[cell] == value)))
        };
        run.steps.push(
            interpreter
                .step_to(run.last(), agrees)?
                .ok_or_else(refused)?,
        );
    }
    Counterexample::confirmed(protocol, bad, run, budget)
}
