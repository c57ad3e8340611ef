//! The keys of an outcome on a property of progress.

use super::named_sizes;
use super::object::{Object, with};
use super::values::datum;
use crate::model::Model;
use crate::protocol::Datum;
use crate::prove::{ProgressMethod, ProgressProof};
use crate::report::progress::{doubt, fair_rule, reasons, used_generators};
use crate::session::{ExploredProgress, Finding, Outcome, PossibilityAnswer};
use serde_json::{Map, Value};

pub fn proof(model: &Model, proof: &ProgressProof) -> Object {
    match proof {
        ProgressProof::Holds {
            method: ProgressMethod::Ranking(ranked),
            ..
        } => with("method", "ranking")
            .with("reasons", reasons(model, ranked))
            .with("vacuous", ranked.is_vacuous.then_some(true)),
        ProgressProof::Holds {
            method: ProgressMethod::Search { states },
            ..
        } => with("method", "search")
            .with("states", *states)
            .with("vacuous", (*states == 0).then_some(true)),
        ProgressProof::Fails { .. } => Object::default(),
        ProgressProof::OnlySmall { holding, .. } => with("message", doubt(model, proof)).with(
            "safe_sizes",
            holding
                .iter()
                .map(|sizes| named_sizes(model, sizes))
                .collect::<Value>(),
        ),
    }
}

pub fn exploration(model: &Model, explored: &ExploredProgress) -> Object {
    with("states", explored.progress.states)
        .with("group", used_generators(model, explored))
        .with(
            "message",
            explored
                .progress
                .result
                .as_ref()
                .err()
                .map(ToString::to_string),
        )
}

fn arguments(arguments: &[(String, Datum)]) -> Object {
    let all = Map::from_iter(
        arguments
            .iter()
            .map(|(name, value)| (name.clone(), datum(value))),
    );
    with("arguments", Some(all).filter(|all| !all.is_empty()))
}

pub fn possibility(answer: &PossibilityAnswer) -> Object {
    let keys = match &answer.finding {
        Finding::Trapped {
            arguments: values, ..
        } => arguments(values),
        Finding::Refused(verification) => super::verification(&answer.model, verification),
        Finding::Stopped { holding, .. } if answer.explored.is_none() => with(
            "safe_sizes",
            holding
                .iter()
                .map(|sizes| named_sizes(&answer.model, sizes))
                .collect::<Value>(),
        ),
        Finding::Stopped { .. }
        | Finding::Reached(_)
        | Finding::Unreached
        | Finding::AlwaysReachable => Object::default(),
    };
    keys.with(
        "states",
        answer
            .explored
            .as_ref()
            .map(|explored| explored.exploration.states),
    )
    .with("message", crate::report::possibility::doubt(answer))
}

pub fn failure(outcome: &Outcome) -> Object {
    let Some((run, mending)) = outcome.fair_run() else {
        return Object::default();
    };
    with("loop", run.loop_start)
        .with("waits_from", run.waits_from)
        .and(arguments(&run.arguments))
        .with(
            "mended_by",
            Some(Vec::from_iter(mending.iter().map(fair_rule))).filter(|rules| !rules.is_empty()),
        )
}
