//! The text of `prove` and `explore`.

use super::{Report, count, inline, witness};
use crate::automata::{Dfa, Word};
use crate::budget::Limited;
use crate::explore::BadRun;
use crate::formats::{regex, sym};
use crate::model::System;
use crate::regular::safety::Proof;
use crate::syntax::{excerpt, quote};

/// An invariant with more edges than this is left to `show`.
const MAX_PRINTED_EDGES: usize = 400;

const MAX_PRINTED_LINES: usize = 30;

/// The invariant as a declaration.
pub fn certificate(system: &System, invariant: &Dfa) -> String {
    format!(
        "let invariant on {} = {};\n",
        quote(&system.name),
        sym::automaton(invariant, &system.alphabet)
    )
}

/// The same in its shortest form, unless that is too long to read.
pub fn printed(system: &System, invariant: &Dfa) -> String {
    let short = regex(invariant, &system.alphabet)
        .map(|body| format!("let invariant on {} = {body};\n", quote(&system.name)));
    let listed = (invariant.edge_count() <= MAX_PRINTED_EDGES)
        .then(|| certificate(system, invariant))
        .filter(|text| text.lines().count() <= MAX_PRINTED_LINES);
    short
        .into_iter()
        .chain(listed)
        .min_by_key(String::len)
        .unwrap_or_else(|| "The invariant is long; `show invariant` prints it.\n".to_owned())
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
            let body = printed(system, invariant);
            let states = count(invariant.state_count(), "state");
            Report::headline(format!("for every length, by an invariant of {states}"))
                .with_body(body)
        }
        Proof::Counting(proof) => Report::headline("for every length, by counting")
            .with_body(super::counting::text(proof)),
        Proof::Image { reached, .. } => Report::headline(format!(
            "for every length, by a finite image that reaches {}",
            count(*reached, "configuration")
        )),
        Proof::Unsafe(run) => Report::body(trace(system, bad, &run.words)),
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
    modulo: Modulo,
    states: usize,
    result: &Limited<Option<BadRun>>,
) -> Report {
    let met = count(
        states,
        if modulo.has_orbits() {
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
    modulo.added_to(report, format!(" at {length}"))
}

/// The group of an exploration.
pub enum Modulo<'a> {
    Nothing,
    Given(&'a str),
    /// The generators that `reduced` found, in words.
    Found(Vec<String>),
}

impl<'a> Modulo<'a> {
    pub fn of(given: Option<&'a str>, found: Option<Vec<String>>) -> Self {
        given
            .map(Modulo::Given)
            .or(found.map(Modulo::Found))
            .unwrap_or(Modulo::Nothing)
    }

    pub fn has_orbits(&self) -> bool {
        !matches!(self, Modulo::Nothing)
            && !matches!(self, Modulo::Found(generators) if generators.is_empty())
    }

    pub fn added_to(self, mut report: Report, at: String) -> Report {
        let detail = match self {
            Modulo::Nothing => at,
            Modulo::Given(group) => format!("{at} modulo {}", excerpt(group)),
            Modulo::Found(generators) => {
                let lines = super::indent(
                    &Vec::from_iter(generators.iter().map(|own| inline(own))).join("\n"),
                );
                let said = if generators.is_empty() {
                    "No symmetry was found that keeps the bad sets.\n".to_owned()
                } else {
                    format!(
                        "It uses these symmetries, which are proved, and keep the bad \
                         sets:\n{lines}"
                    )
                };
                report.body.insert_str(0, &said);
                format!("{at} reduced")
            }
        };
        report.with_detail(detail)
    }
}
