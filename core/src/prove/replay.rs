//! From a run of a slice to one of the whole protocol, by the interpreter. That names its rules and
//! arguments, and checks the encoding on the way.

use crate::budget::{Budget, Limited};
use crate::protocol::{BadId, Counterexample, Interpreter, Layout, Protocol, Run, Slice, State};

/// The run of the protocol that agrees with some states of a slice.
pub(super) fn replay(
    protocol: &Protocol,
    bad: BadId,
    slice: &Slice,
    states: &[State],
    budget: &Budget,
) -> Limited<Counterexample> {
    let budget = &budget.for_summing_up();
    let refused = || budget.internal_error("the interpreter does not confirm a run");
    let (first, later) = states.split_first().ok_or_else(refused)?;
    let layout = Layout::new(protocol, &first.sizes);
    // Where each value of the slice lies in a whole state.
    let cells = Layout::new(&slice.protocol, &first.sizes)
        .contents()
        .into_iter();
    let cells =
        Vec::from_iter(cells.map(|(id, copy)| layout.cell(slice.originals[id.index()], copy)));
    let mut run = Run {
        start: layout.default_state(protocol),
        steps: Vec::new(),
    };
    for (&cell, &value) in cells.iter().zip(&first.values) {
        run.start.values[cell] = value;
    }
    let interpreter = Interpreter::new(protocol, &first.sizes, budget);
    for wanted in later {
        let agrees = |next: &State| {
            Ok(cells
                .iter()
                .map(|&cell| &next.values[cell])
                .eq(&wanted.values))
        };
        run.steps.push(
            interpreter
                .step_to(run.last(), agrees)?
                .ok_or_else(refused)?,
        );
    }
    Counterexample::confirmed(protocol, bad, run, budget)
}
