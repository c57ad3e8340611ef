//! Questions on protocols, answered by the engines for words.
//!
//! Each question encodes the protocol afresh, with the letters that it needs. Each run and witness
//! that comes back is replayed by the interpreter, which names its rules and arguments and checks
//! the encoding on the way.

mod closure;
mod explore;
mod prove;
mod renamings;
mod small;
mod starts;
mod summary;
mod symmetry;

pub use explore::{Exploration, explore};
pub use prove::{Caveats, Evidence, Proof, prove};
pub use renamings::{Extent, Sample};
pub use small::{breaking_rules, holds_at};
pub use starts::SizesWithoutStart;
pub use symmetry::{Demand, Fault, ProtocolSymmetry, judge};

use crate::budget::{Budget, Limited};
use crate::protocol::{Instance, Protocol, Run, State, VariableId, Violation};
use crate::regular::encode::Encoding;

/// A real run to a bad set, and a shortest one with its numbers of processes.
pub struct Counterexample {
    /// By its place in the protocol.
    pub bad: usize,
    pub run: Run,
    pub violation: Option<Violation>,
}

/// The initial states with these numbers of processes: all of them, or the first `most`.
pub fn initial_states(
    protocol: &Protocol,
    sizes: &[usize],
    most: usize,
    budget: &Budget,
) -> Limited<Vec<State>> {
    let bounded = protocol.with_counters_as_ranges(sizes);
    let encoding = Encoding::initial(&bounded, budget)?;
    encoding.initial_states(&encoding.initial_words(budget)?, sizes, most, budget)
}

/// The run of the protocol that agrees with some states of a slice, which has these variables.
fn replay(
    protocol: &Protocol,
    bad: usize,
    (part, variables): (&Protocol, &[VariableId]),
    states: &[State],
    budget: &Budget,
) -> Limited<Counterexample> {
    let budget = &budget.for_summing_up();
    let refused = || budget.internal_error("the interpreter does not confirm a run");
    let (first, later) = states.split_first().ok_or_else(refused)?;
    let [instance, smaller] =
        [protocol, part].map(|protocol| Instance::new(protocol, &first.sizes));
    // Where each value of the slice lies in a whole state, and in one of the slice.
    let mut places = Vec::new();
    for (id, &original) in part.variable_ids().zip(variables) {
        let copies = 0..smaller.copies(id);
        places.extend(copies.map(|copy| (instance.place(original, copy), smaller.place(id, copy))));
    }
    let mut run = Run {
        start: instance.default_state(),
        steps: Vec::new(),
    };
    for &(whole, sliced) in &places {
        run.start.values[whole] = first.values[sliced];
    }
    for wanted in later {
        let agrees = |next: &State| {
            let mut places = places.iter();
            places.all(|&(whole, sliced)| next.values[whole] == wanted.values[sliced])
        };
        let step = instance.step_to(run.last(), budget, agrees)?;
        run.steps.push(step.ok_or_else(refused)?);
    }
    let is_real = instance.is_initial(&run.start, budget)?
        && instance.holds(&protocol.bad[bad].condition, run.last(), budget)?;
    if !is_real {
        return Err(refused());
    }
    Ok(Counterexample {
        bad,
        violation: protocol.violation(bad, run.last(), budget)?,
        run,
    })
}
