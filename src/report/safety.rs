//! The text of `prove` and `explore`.

use super::{Report, count, inline, listed, witness};
use crate::automata::{Dfa, Word};
use crate::budget::Limited;
use crate::formats::sym;
use crate::model::System;
use crate::safety::{BadRun, Proof};
use crate::syntax::{excerpt, quote};

/// An invariant with more edges than this is left to `--json`.
const MAX_PRINTED_EDGES: usize = 400;
const MAX_IDLE_RULES: usize = 3;
const MAX_UNUSED_RULES: usize = 8;

/// The invariant as a declaration.
pub fn certificate(system: &System, invariant: &Dfa) -> String {
    format!(
        "let invariant on {} = {};\n",
        quote(&system.name),
        sym::automaton(invariant, &system.alphabet)
    )
}

fn trace(system: &System, bad: &str, run: &[Word]) -> String {
    let (steps, length) = (count(run.len() - 1, "step"), run[0].len());
    format!(
        "`{}` is reached in {steps}, at length {length}:\n{}",
        inline(bad),
        witness::run(system, run)
    )
}

pub fn proof(system: &System, bad: &str, proof: &Proof) -> Report {
    match proof {
        Proof::Invariant(_) if system.init.as_ref().is_some_and(|init| init.is_empty()) => {
            Report::headline("only because no configuration is initial")
        }
        Proof::Invariant(invariant) => {
            let body = match invariant.edge_count() <= MAX_PRINTED_EDGES {
                true => certificate(system, invariant),
                false => {
                    "The invariant is long; `--json` gives it as `.sym`, under `sym`.\n".to_owned()
                }
            };
            let states = count(invariant.state_count(), "state");
            Report::headline(format!("for every length, by an invariant of {states}"))
                .with_body(body)
        }
        Proof::Image { reached, .. } => Report::headline(format!(
            "for every length, by a finite image that reaches {}",
            count(*reached, "configuration")
        )),
        Proof::Unsafe(run) => Report::body(trace(system, bad, run)),
        Proof::Unfit(gap) => Report::body(witness::gap(system, gap)),
        Proof::Spurious { run, searched } => Report::body(format!(
            "The image system reaches a bad configuration, by this abstract run:\n{}No real run \
             does so up to length {searched}. Try a finer pattern, or `prove` alone.\n",
            witness::run(system, run)
        )),
    }
}

pub fn exploration(
    system: &System,
    length: usize,
    modulo: Option<&str>,
    states: usize,
    result: &Limited<Option<BadRun>>,
) -> Report {
    let met = count(
        states,
        if modulo.is_some() {
            "orbit"
        } else {
            "configuration"
        },
    );
    let report =
        match result {
            Ok(None) if states == 0 => Report::headline(met)
                .with_body(format!("No initial configuration has length {length}.\n")),
            Ok(None) => Report::headline(met),
            Ok(Some(BadRun { bad, run })) => Report::headline(format!("after {met}"))
                .with_body(trace(system, &system.bad_set(*bad).name, run)),
            Err(cause) => {
                Report::headline(format!("{met} so far")).with_body(format!("Stopped: {cause}.\n"))
            }
        };
    let modulo = modulo
        .map(|group| format!(" modulo {}", excerpt(group)))
        .unwrap_or_default();
    report.with_detail(format!(" at {length}{modulo}"))
}

/// A bad set may be safe only because a rule that should lead there is never enabled.
pub fn unused_rules(never_fire: &[String], is_one_instance: bool) -> String {
    let verb = match never_fire.len() {
        0 => return String::new(),
        1 => "fires",
        _ => "fire",
    };
    let mut names: Vec<String> = never_fire
        .iter()
        .take(MAX_UNUSED_RULES)
        .map(|name| format!("`{}`", inline(name)))
        .collect();
    if never_fire.len() > MAX_UNUSED_RULES {
        names.push(count(never_fire.len() - MAX_UNUSED_RULES, "other rule"));
    }
    format!(
        "{} never {verb}{}.\n",
        listed(&names),
        if is_one_instance {
            " in this instance"
        } else {
            ""
        }
    )
}

/// A rule that lacks its `.*` makes no step in long configurations, which are then safe for no good
/// reason. `length` is that of the one instance in question, if there is one.
pub fn short_rules(system: &System, length: Option<usize>) -> String {
    if system.configs.is_finite() {
        return String::new();
    }
    let notes = system.rules.iter().filter_map(|rule| {
        let limit = rule
            .relation
            .longest_length()
            .filter(|&limit| length.is_none_or(|length| limit < length))?;
        Some(format!(
            "`{}` makes no step beyond length {limit}; write `.*` where other processes may \
             stand.\n",
            inline(&rule.name)
        ))
    });
    notes.take(MAX_IDLE_RULES).collect()
}
