//! The steps from one state of a protocol.

use super::Steps;
use crate::budget::{Budget, Limited};
use crate::compile::protocol::written_state;
use crate::instance::ProtocolSpace;
use crate::protocol::{Interpreter, Layout, Protocol, State, StateSet};
use crate::syntax::{Problem, Severity, quote, visible};
use indexmap::IndexSet;

/// `text` gives the numbers of processes, and what differs from the first initial state with them.
/// Or it is `last`, for the end of the last counterexample.
pub fn steps_from(
    protocol: &Protocol,
    text: &str,
    last: Option<&State>,
    most: usize,
    budget: &Budget,
) -> Result<Steps, Box<Problem>> {
    let start = |sizes: &[usize]| {
        let first = ProtocolSpace::new(protocol, sizes, &[], budget)
            .and_then(|space| space.initial_states(1, budget))
            .ok()
            .and_then(|mut states| states.pop());
        first.unwrap_or_else(|| Layout::new(protocol, sizes).default_state(protocol))
    };
    let state = match (text.trim(), last) {
        ("last", Some(state)) => state.clone(),
        ("last", None) => {
            let problem = Problem::new(
                Severity::Error,
                "there is no counterexample to take up".to_owned(),
            );
            return Err(Box::new(problem.help(
                "`:step last` follows a `prove` or an `explore` that has found a run",
            )));
        }
        _ => written_state(protocol, text, start, budget)?,
    };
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
    let interpreter = Interpreter::new(protocol, &state.sizes, budget);
    let sizes = crate::compile::written_sizes(protocol, &state.sizes);
    let safe = |text: String| visible(&text).replace('\n', " ");
    let written = |state: &State| match protocol.changes(start, state).join(", ") {
        none if none.is_empty() && !sizes.is_empty() => safe(sizes.clone()),
        changes => safe(format!("{sizes}: {changes}").trim_end().to_owned()),
    };

    let is_initial = interpreter.is_in(StateSet::Init, state)?;
    let mut sets = Vec::from_iter(is_initial.then(|| "initial".to_owned()));
    for id in protocol.bad_ids() {
        if interpreter.is_in(StateSet::Bad(id), state)? {
            sets.push(format!("bad: {}", quote(&protocol.bad_set(id).name)));
        }
    }
    let mut successors = IndexSet::new();
    ProtocolSpace::new(protocol, &state.sizes, &[], budget)?.steps_from(
        state,
        budget,
        |firing, next| {
            successors.insert((
                written(&next),
                safe(protocol.firing_text(&state.sizes, &firing)),
            ));
            Ok(successors.len() <= most)
        },
    )?;
    let is_cut_short = successors.len() > most;
    successors.truncate(most);
    Ok(Steps {
        word: written(state),
        values: protocol.state_lines(state).into_iter().map(safe).collect(),
        sets,
        successors: successors.into_iter().collect(),
        is_cut_short,
    })
}
