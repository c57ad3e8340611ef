//! A specification's states and runs, as text and as values that a program can match on.

use crate::protocol::Datum;
use crate::report::protocol;
use crate::report::repeats::{self, Row};
use crate::report::values::{self, Configuration, Variable, Witness};
use crate::session::{action_text, equation};
use regsym_tla::answer::{Asymmetry, Difference, Entry, Run, State, Step};

/// A step's changes share a line if they fit in so many bytes.
const SHORT_LINE: usize = 72;

pub(super) fn state_lines(state: &State) -> Vec<String> {
    state
        .alias
        .as_ref()
        .unwrap_or(&state.variables)
        .iter()
        .map(equation)
        .collect()
}

pub(super) fn step_row(step: &Step) -> (String, Vec<String>) {
    let changes = Vec::from_iter(step.changes.iter().map(equation));
    let lines = match changes.join(", ") {
        none if none.is_empty() => vec![
            if step.to.alias.is_some() {
                "no change that the ALIAS shows"
            } else {
                "no change"
            }
            .to_owned(),
        ],
        line if line.len() <= SHORT_LINE => vec![line],
        _ => changes,
    };
    (format!("→ {}", action_text(step)), lines)
}

pub(super) fn rows(run: &Run, loop_start: Option<usize>) -> String {
    let actions = Vec::from_iter(run.steps.iter().map(|step| step.action.as_str()));
    let later = repeats::rows_with_loop(&actions, loop_start)
        .into_iter()
        .map(|row| match row {
            Row::Step(step) => step_row(&run.steps[step]),
            Row::Fold { steps, summary } => (
                "⋮".to_owned(),
                [
                    vec![format!("{summary}, to:")],
                    state_lines(run.state_after(steps.end)),
                ]
                .concat(),
            ),
            Row::Loop => ("↻ loop".to_owned(), vec![repeats::LOOP_NOTE.to_owned()]),
        });
    protocol::rows(&Vec::from_iter(
        [("start".to_owned(), state_lines(&run.start))]
            .into_iter()
            .chain(later),
    ))
}

fn variables(entries: &[Entry]) -> Vec<Variable> {
    entries
        .iter()
        .map(|entry| Variable {
            name: entry.name.clone(),
            value: Datum::Text(entry.value.clone()),
        })
        .collect()
}

fn configuration(state: &State) -> Configuration {
    Configuration::State(values::State {
        shared: variables(&state.variables),
        roles: Vec::new(),
    })
}

fn step_of(step: &Step) -> values::Step {
    values::Step {
        rule: step.action.clone(),
        arguments: variables(&step.arguments),
        to: configuration(&step.to),
    }
}

pub fn run_of(run: &Run) -> values::Run {
    values::Run {
        start: configuration(&run.start),
        steps: run.steps.iter().map(step_of).collect(),
    }
}

pub fn witness(asymmetry: &Asymmetry) -> Witness {
    let (from, image) = (
        configuration(&asymmetry.from),
        configuration(&asymmetry.image),
    );
    match &asymmetry.difference {
        Difference::Step { step, missing } => Witness::Unmatched {
            from,
            step: step_of(step),
            image,
            missing: Some(configuration(missing)),
        },
        Difference::Violation(_) | Difference::Deadlock | Difference::Error | Difference::View => {
            Witness::Pair { from, image }
        }
    }
}
