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
mod summary;
mod symmetry;

pub use explore::{Exploration, explore};
pub use prove::{Evidence, Proof, prove};
pub use renamings::{Extent, Sample};
pub use small::{breaking_rules, holds_at};
pub use symmetry::{Demand, Fault, Motion, judge};

use crate::budget::{Budget, Limited};
use crate::encode::Encoding;
use crate::protocol::{Instance, Protocol, Run, State};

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

/// The run of the protocol that agrees with these states in the variables that matter.
fn replay(
    protocol: &Protocol,
    states: &[State],
    matters: &[bool],
    bad: usize,
    budget: &Budget,
) -> Limited<Run> {
    let refused = || budget.internal_error("the interpreter does not confirm a run");
    let (start, later) = states.split_first().ok_or_else(refused)?;
    let instance = Instance::new(protocol, &start.sizes);
    let variables = protocol.variable_ids().filter(|id| matters[id.index()]);
    let places: Vec<usize> = variables
        .flat_map(|id| {
            Vec::from_iter((0..instance.copies(id)).map(|copy| instance.place(id, copy)))
        })
        .collect();
    let mut run = Run {
        start: start.clone(),
        steps: Vec::new(),
    };
    for wanted in later {
        let agrees = |next: &State| {
            places
                .iter()
                .all(|&place| next.values[place] == wanted.values[place])
        };
        run.steps.push(
            instance
                .step_to(run.last(), budget, agrees)?
                .ok_or_else(refused)?,
        );
    }
    let is_real = instance.is_initial(start, budget)?
        && instance.holds(&protocol.bad[bad].condition, run.last(), budget)?;
    if is_real { Ok(run) } else { Err(refused()) }
}
