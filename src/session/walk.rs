//! The steps from one state of a protocol.

use super::Steps;
use crate::budget::{Budget, Limited};
use crate::compile::protocol::written_state;
use crate::lift;
use crate::protocol::{Instance, Protocol, State};
use crate::syntax::{Problem, Severity, quote, visible};

/// `text` gives the numbers of processes, and what differs from the first initial state with them.
pub fn steps_from(
    protocol: &Protocol,
    text: &str,
    most: usize,
    budget: &Budget,
) -> Result<Steps, Box<Problem>> {
    let start = |sizes: &[usize]| {
        let first = lift::initial_states(protocol, sizes, 1, budget)
            .ok()
            .and_then(|mut states| states.pop());
        first.unwrap_or_else(|| Instance::new(protocol, sizes).default_state())
    };
    let state = written_state(protocol, text, start)?;
    steps(protocol, &start(&state.sizes), &state, most, budget)
        .map_err(|cause| Box::new(Problem::new(Severity::Error, cause.to_string())))
}

fn steps(
    protocol: &Protocol,
    start: &State,
    state: &State,
    most: usize,
    budget: &Budget,
) -> Limited<Steps> {
    let instance = Instance::new(protocol, &state.sizes);
    let sizes = state
        .sizes
        .iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(", ");
    let safe = |text: String| visible(&text).replace('\n', " ");
    let written = |state: &State| {
        safe(
            format!("{sizes}: {}", protocol.changes(start, state).join(", "))
                .trim_end_matches([':', ' '])
                .to_owned(),
        )
    };

    let mut sets = Vec::from_iter(
        instance
            .is_initial(state, budget)?
            .then(|| "initial".to_owned()),
    );
    for set in &protocol.bad {
        sets.extend(
            instance
                .holds(&set.condition, state, budget)?
                .then(|| format!("bad: {}", quote(&set.name))),
        );
    }
    let mut successors = Vec::new();
    instance.for_each_step(state, budget, |firing, next| {
        successors.push((written(next), safe(protocol.firing_text(firing))));
        Ok(successors.len() <= most)
    })?;
    let is_cut_short = successors.len() > most;
    successors.truncate(most);
    Ok(Steps {
        word: written(state),
        values: protocol.state_lines(state).into_iter().map(safe).collect(),
        sets,
        successors,
        is_cut_short,
    })
}
