//! The steps from one state of a protocol or of a specification.

use super::{Session, Steps, action_text, equation};
use crate::budget::{Budget, Limited};
use crate::compile::protocol::written_state;
use crate::compile::{SpecificationDef, problem_of, span_of};
use crate::instance::ProtocolSpace;
use crate::protocol::{Interpreter, Layout, Protocol, State, StateSet};
use crate::syntax::{Origin, Problem, Severity, decode, quote, visible};
use indexmap::IndexSet;
use regsym_tla::Walker;
use std::rc::Rc;

/// What `:step` takes for the first initial state of a specification.
const FIRST_STATE: &str = "init";

fn safe(text: String) -> String {
    visible(&text).replace('\n', " ")
}

fn no_counterexample() -> Box<Problem> {
    let problem = Problem::new(Severity::Error, "there is no counterexample to take up");
    Box::new(problem.help("`:step last` follows a `prove` or an `explore` that has found a run"))
}

impl Session {
    /// `text` gives what differs from the first initial state. Or it is `init`, or `last`.
    pub(super) fn steps_of_specification(
        &mut self,
        definition: &Rc<SpecificationDef>,
        text: &str,
        most: usize,
    ) -> Result<Steps, Box<Problem>> {
        const PROMPT: &str = ":step ";
        let last = self
            .last_specified_state
            .as_ref()
            .filter(|(of, _)| Rc::ptr_eq(of, definition));
        let text = match text.trim() {
            FIRST_STATE => String::new(),
            "last" => last.ok_or_else(no_counterexample)?.1.clone(),
            _ => decode(text.as_bytes()),
        };
        let source = self
            .sources
            .add("<input>", format!("{PROMPT}{text}"), Origin::User);
        let file = self.source_file(source);
        let walked =
            definition
                .specification
                .walk(false, &self.budget(), |mut walker| {
                    match walker.read(&file, PROMPT.len()) {
                        Ok(row) => specified_steps(&mut walker, &row, most).map(Ok),
                        Err(error) => Ok(Err(Box::new(problem_of(&error, Severity::Error)))),
                    }
                });
        let walked = walked.map_err(|cause| Problem::new(Severity::Error, cause.to_string()))?;
        walked.map_err(|fault| {
            Problem::error(
                fault.message,
                span_of(fault.place),
                "in the initial predicate",
            )
        })?
    }
}

fn specified_steps(walker: &mut Walker, row: &regsym_tla::Row, most: usize) -> Limited<Steps> {
    let expansion = walker.expand(row)?;
    let written = |row| {
        safe(
            Some(walker.differences(row))
                .filter(|text| !text.is_empty())
                .unwrap_or_else(|| FIRST_STATE.to_owned()),
        )
    };
    let initial = walker.is_initial(row).then(|| "initial".to_owned());
    let broken = expansion.broken.iter().map(|name| format!("bad: {name}"));
    let error = expansion
        .fault
        .map(|fault| format!("error: {}", fault.message));
    let successors = IndexSet::<_>::from_iter(
        expansion
            .steps
            .iter()
            .map(|(step, to)| (written(to), safe(action_text(step)))),
    );
    Ok(Steps {
        word: written(row),
        values: walker
            .state(row)
            .variables
            .iter()
            .map(equation)
            .map(safe)
            .collect(),
        sets: initial
            .into_iter()
            .chain(broken)
            .chain(error)
            .map(safe)
            .collect(),
        is_cut_short: successors.len() > most,
        successors: successors.into_iter().take(most).collect(),
    })
}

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
        let first = ProtocolSpace::new(&protocol.with_some_numbers(), sizes, &[], budget)
            .and_then(|space| space.initial_states(1, budget))
            .ok()
            .and_then(|mut states| states.pop());
        first.unwrap_or_else(|| Layout::new(protocol, sizes).default_state(protocol))
    };
    let state = match (text.trim(), last) {
        ("last", Some(state)) => state.clone(),
        ("last", None) => return Err(no_counterexample()),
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
