//! The text of `prove`, `explore` and `simulate`.

use super::counting::NamedProof;
use super::protocol::{self, at, coverage, population};
use super::{Report, count, groups, indent, inline, invariant, witness};
use crate::budget::Limited;
use crate::counters::CounterSystem;
use crate::formats::conditions;
use crate::formats::lemmas::Notation;
use crate::instance::Simulation;
use crate::model::{BadRun, Model};
use crate::prove::{Evidence, Proof};
use crate::session::{Explored, ExploredGroup};
use crate::syntax::excerpt;

/// The rest are left to `show`.
const MAX_CONDITIONS: usize = 5;

pub fn trace(model: &Model, run: &BadRun) -> String {
    match run {
        BadRun::Protocol(found) => model
            .protocol()
            .map_or(String::new(), |protocol| protocol::trace(protocol, found)),
        BadRun::Words { bad, words } => format!(
            "`{}` is reached in {}, at length {}:\n{}",
            inline(model.bad_name(*bad)),
            count(words.len() - 1, "step"),
            words[0].len(),
            witness::run(model.words(), words)
        ),
    }
}

/// Why a command has no verdict, and how far it got if that is known.
pub fn stopped(why: &str, progress: &str) -> String {
    match progress {
        "" => format!("Stopped: {why}.\n"),
        _ => format!("Stopped: {why}.\nIt got as far as: {progress}.\n"),
    }
}

/// Why a proof has no verdict, if it has none.
pub fn doubt(model: &Model, proof: &Proof) -> Option<String> {
    match proof {
        Proof::OnlyWithTwo(obstacle) => Some(protocol::only_with_two(obstacle)),
        Proof::OnlySmall { cause, safe, .. } => {
            let why = match cause {
                crate::budget::Exhausted::Undecided(reason) => {
                    format!("no proof for every size was found, as {reason}")
                }
                _ => cause.to_string(),
            };
            Some(match safe[..] {
                [] => format!("{why}; no instance is known to be safe"),
                _ => format!(
                    "{why}; it is safe {}",
                    protocol::safe_sizes(model.protocol()?, safe)
                ),
            })
        }
        Proof::Spurious { searched, .. } => Some(format!(
            "the image system is unsafe, but no real run is up to length {searched}"
        )),
        _ => None,
    }
}

/// Conditions on a protocol that its invariant implies.
pub fn implied(model: &Model, evidence: &Evidence) -> Vec<String> {
    match (model, evidence) {
        (Model::Protocol(protocol), Evidence::Encoded { summary, .. }) => summary
            .iter()
            .map(|condition| conditions::exclusion(protocol, condition))
            .collect(),
        _ => Vec::new(),
    }
}

/// Why a protocol has a state equation, and what that shows.
fn counted(system: &CounterSystem) -> String {
    let numbers = match system.local_states() {
        0 => "its numbers".to_owned(),
        states => format!(
            "the counts of processes in {}",
            count(states, "local state")
        ),
    };
    format!(
        "Each step adds constants to {numbers}, and no steps that the guards allow add up to a bad state."
    )
}

fn safe(model: &Model, evidence: &Evidence, notation: Notation) -> Report {
    let system = model.words();
    let (method, body) = match evidence {
        Evidence::Invariant(_) if system.init.as_ref().is_some_and(|init| init.is_empty()) => {
            return Report::headline("only because no configuration is initial");
        }
        Evidence::Invariant(set) => (
            format!("an invariant of {}", count(set.state_count(), "state")),
            invariant::printed(system, set),
        ),
        Evidence::Encoded { summary, .. } if summary.is_empty() => {
            ("an invariant".to_owned(), String::new())
        }
        Evidence::Encoded { .. } => {
            let lines = Vec::from_iter(
                implied(model, evidence)
                    .iter()
                    .take(MAX_CONDITIONS)
                    .map(|line| inline(line)),
            );
            (
                "an invariant".to_owned(),
                format!("As a summary, it implies:\n{}", indent(&lines.join("\n"))),
            )
        }
        Evidence::Counting(proof) => ("counting".to_owned(), NamedProof::new(model, proof).text()),
        Evidence::Counters(proof) => ("its state equation".to_owned(), counted(&proof.system)),
        Evidence::Image { reached, .. } => (
            format!(
                "a finite image that reaches {}",
                count(*reached, "configuration")
            ),
            String::new(),
        ),
        Evidence::Lemmas(proof, bad) => model
            .protocol()
            .map(|protocol| super::lemmas::proof(protocol, (proof, *bad), notation))
            .unwrap_or_default(),
        Evidence::Search { .. } => ("a search of each instance".to_owned(), String::new()),
    };
    let scope = match model.protocol() {
        None => "for every length".to_owned(),
        Some(protocol) if protocol.has_opaque_types() && !protocol.process_roles().is_empty() => {
            coverage(protocol) + " and every number of opaque values"
        }
        Some(protocol) => coverage(protocol),
    };
    Report::headline(format!("{scope}, by {method}")).with_body(body)
}

pub fn proof(model: &Model, proof: &Proof, notation: Notation) -> Report {
    Report::body(match proof {
        Proof::Safe { evidence, .. } => return safe(model, evidence, notation),
        Proof::OnlySmall { leftovers, .. } if let Some(protocol) = model.protocol() => format!(
            "{}{}",
            stopped(
                &doubt(model, proof).unwrap_or_default(),
                &leftovers.progress
            ),
            super::lemmas::leftovers(protocol, leftovers, notation)
        ),
        Proof::CannotStart => return Report::headline("only because no state is initial"),
        Proof::Unsafe { run, .. } => trace(model, run),
        Proof::OnlyWithTwo(_) | Proof::OnlySmall { .. } => {
            stopped(&doubt(model, proof).unwrap_or_default(), "")
        }
        Proof::Unfit(gap) => witness::gap(model.words(), gap),
        Proof::Spurious { run, searched } => format!(
            "The image system reaches a bad configuration, by this abstract run:\n{}No real run \
             does so up to length {searched}. Try a finer pattern, or `prove` alone.\n",
            witness::run(model.words(), run)
        ),
    })
}

/// The number of values that each opaque type has, if that is one number.
pub fn opaque_values(protocol: &crate::protocol::Protocol, sizes: &[usize]) -> Option<usize> {
    itertools::Itertools::all_equal_value(&mut protocol.opaque_ids().map(|id| sizes[id.index()]))
        .ok()
}

/// How far a search has gone.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    ToARun,
    Stopped,
}

impl Extent {
    pub fn of<T>(result: &Limited<Option<T>>) -> Extent {
        match result {
            Ok(None) => Extent::Whole,
            Ok(Some(_)) => Extent::ToARun,
            Err(_) => Extent::Stopped,
        }
    }

    /// Where a group is known to hold that such a search has checked.
    pub fn scope(self) -> &'static str {
        match self {
            Extent::Whole => "this instance",
            Extent::ToARun | Extent::Stopped => "the states that were searched",
        }
    }
}

pub fn exploration(model: &Model, explored: &Explored) -> Report {
    let result = &explored.exploration.result;
    let body = match result {
        Ok(None) => String::new(),
        Ok(Some(run)) => trace(model, run),
        Err(cause) => format!("Stopped: {cause}.\n"),
    };
    of_search(model, explored, (Extent::of(result), "the bad sets"), &body)
}

/// What is said of any search of an instance, before what it has found. `kept` is what its group keeps.
pub fn of_search(
    model: &Model,
    Explored {
        sizes,
        group,
        exploration,
        ..
    }: &Explored,
    (extent, kept): (Extent, &str),
    body: &str,
) -> Report {
    let checked = exploration
        .has_checked_group
        .then(|| format!("for {} only", extent.scope()));
    let (detail, has_orbits, mut lead) = match group {
        ExploredGroup::Nothing => (String::new(), false, String::new()),
        ExploredGroup::Given(text) => {
            let lead = checked.map(|scope| format!("The search has checked that the group is a symmetry and keeps {kept}, {scope}.\n"));
            (
                format!(" modulo {}", excerpt(text)),
                true,
                lead.unwrap_or_default(),
            )
        }
        ExploredGroup::Found(found) => {
            let lines = Vec::from_iter(
                groups::generators(model, found)
                    .iter()
                    .map(|line| inline(line)),
            );
            let lead = match (indent(&lines.join("\n")), checked) {
                (none, _) if none.is_empty() => {
                    format!("No symmetry was found that keeps {kept}.\n")
                }
                (some, None) => {
                    format!("It uses these symmetries, which are proved, and keep {kept}:\n{some}")
                }
                (some, Some(scope)) => format!(
                    "It uses these symmetries, which keep {kept}. The search has checked them, {scope}:\n{some}"
                ),
            };
            (" reduced".to_owned(), !lines.is_empty(), lead)
        }
    };
    let noun = match model {
        _ if has_orbits => "orbit",
        Model::Words(_) => "configuration",
        Model::Protocol(_) => "state",
    };
    let met = count(exploration.states, noun);
    let met = match extent {
        Extent::Whole => met,
        Extent::ToARun => format!("after {met}"),
        Extent::Stopped => format!("{met} so far"),
    };
    if extent == Extent::Whole && exploration.states == 0 {
        lead += &match model.protocol() {
            None => format!("No initial configuration has length {}.\n", sizes[0]),
            Some(protocol) if protocol.outside.is_some() => format!(
                "No state with {} is initial and meets the constraints.\n",
                population(protocol, sizes)
            ),
            Some(protocol) => format!(
                "No state with {} is initial.\n",
                population(protocol, sizes)
            ),
        };
    }
    Report::headline(met + unnamed_values(model, sizes))
        .with_body(lead + body)
        .with_detail(at(model, sizes) + &detail)
}

pub fn simulation<Run>(simulation: &Simulation<Run>, text: impl FnOnce(&Run) -> String) -> Report {
    let seen = format!(
        "{} in {}",
        count(simulation.steps as usize, "step"),
        count(simulation.runs as usize, "random run")
    );
    match &simulation.result {
        Ok(run) if simulation.steps == 0 => Report::body(text(run)),
        Ok(run) => Report::headline(format!("after {seen}"))
            .with_body(text(run) + "The run has been shortened, and may not be a shortest one.\n"),
        Err(cause) => Report::headline(seen).with_body(format!(
            "Stopped: {cause}.\nNo run went wrong, which proves nothing.\n"
        )),
    }
}

/// A heading leaves out the usual number of opaque values, so what follows it says that.
pub fn unnamed_values(model: &Model, sizes: &[usize]) -> &'static str {
    match model
        .protocol()
        .and_then(|protocol| opaque_values(protocol, sizes))
    {
        Some(2) => ", with two values of each opaque type",
        _ => "",
    }
}
