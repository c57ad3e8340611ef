//! The text of outcomes on a TLA+ specification.

mod run;
mod symmetry;

pub use run::{run_of, witness};
pub use symmetry::{generators, scope};

use super::{Report, caveats, count, inline, listed, safety};
use crate::budget::Exhausted;
use crate::compile::span_of;
use crate::session::{PlacedLabel, SpecificationAnswer, Specified, question_name};
use crate::syntax::excerpt;
use itertools::Itertools;
use regsym_tla::answer::{Checked, Counterexample, Fault, Question, Run, Violation};
use regsym_tla::{Place, Reduce};

const TRUSTED_VIEW: &str =
    "States with one VIEW count as one. As in TLC, it is taken on trust that they behave alike.\n";

impl Specified {
    pub(super) fn label(&self, place: Place) -> PlacedLabel {
        PlacedLabel::of(span_of(place), &self.sources)
    }

    /// Such as ``Lock.tla:3:14, `x + 1` ``.
    fn place(&self, place: Place) -> String {
        let label = self.label(place);
        let location = label.location();
        let text = location.text[location.range.clone()]
            .split_whitespace()
            .join(" ");
        format!(
            "{}:{}:{}, `{}`",
            inline(location.file),
            location.line,
            location.column,
            excerpt(&text)
        )
    }

    pub(super) fn report(&self) -> Report {
        match &self.answer {
            SpecificationAnswer::Checked(checked, reduce) => self.checked(checked, *reduce),
            SpecificationAnswer::Declared(verdict) => self.declared(verdict),
            SpecificationAnswer::Survey(survey) => self.survey(survey),
            SpecificationAnswer::Simulated(simulation) => {
                safety::simulation(simulation, |found| self.counterexample(found, ""))
            }
        }
    }

    fn checked(&self, checked: &Checked, reduce: Reduce) -> Report {
        let name = question_name(&checked.question);
        let Some(states) = checked.states else {
            return Report::body(match &checked.result {
                Ok(found) => found
                    .iter()
                    .map(|found| self.counterexample(found, name))
                    .collect(),
                Err(cause) => safety::stopped(&cause.to_string(), ""),
            });
        };
        let met = count(
            states,
            if checked.group.is_some() {
                "orbit"
            } else {
                "state"
            },
        );
        let lead = checked
            .group
            .iter()
            .filter(|_| checked.is_first)
            .map(symmetry::used)
            .collect::<String>();
        let (headline, body) = match &checked.result {
            Ok(None) if states == 0 => (
                met,
                "No initial state exists, or none is within the constraints.\n".to_owned(),
            ),
            Ok(None) => (
                met,
                bounds(checked) + &caveats::unused_rules(&checked.never_fire, " in this instance"),
            ),
            Ok(Some(found)) if !checked.is_complete => {
                (format!("after {met}"), self.counterexample(found, name))
            }
            Ok(Some(found)) => (met, self.counterexample(found, name)),
            Err(cause) if checked.is_complete => (met, safety::stopped(&cause.to_string(), "")),
            Err(cause) => (
                format!("{met} so far"),
                safety::stopped(&cause.to_string(), "") + &how_to_go_on(*cause, checked),
            ),
        };
        let detail = match reduce {
            Reduce::Declared => " modulo declared",
            Reduce::Largest if checked.group.is_some() => " reduced",
            Reduce::Largest | Reduce::Nothing => "",
        };
        Report::headline(headline)
            .with_body(lead + &body + &undecided(&checked.undecided))
            .with_detail(detail.to_owned())
    }

    /// `claim` names the property that a loop breaks.
    fn counterexample(
        &self,
        Counterexample { violation, run }: &Counterexample,
        claim: &str,
    ) -> String {
        let steps = run.as_ref().map_or(0, |run| run.steps.len());
        let when = if steps == 0 {
            "in an initial state".to_owned()
        } else {
            format!("in {}", count(steps, "step"))
        };
        let rows = |loop_start| {
            run.iter()
                .map(|run| run::rows(run, loop_start))
                .collect::<String>()
        };
        match violation {
            Violation::Constant { name, place } if name.is_empty() => {
                format!("This is false: {}.\n", self.place(*place))
            }
            Violation::Constant { name, place } => {
                format!("`{}` is false: {}.\n", inline(name), self.place(*place))
            }
            Violation::Invariant { name, .. } | Violation::Property { name, .. } => {
                format!("`{}` is violated {when}:\n{}", inline(name), rows(None))
            }
            Violation::Deadlock => format!(
                "A deadlock is reached {when}:\n{}No action has a step from there. If that is meant, add `CHECK_DEADLOCK FALSE` to the configuration.\n",
                rows(None)
            ),
            Violation::Loop { start } => {
                let ending = run
                    .iter()
                    .map(|run| loop_ending(run, *start))
                    .collect::<String>();
                format!(
                    "This run is fair, and violates `{}`:\n{}{ending}",
                    inline(claim),
                    rows(Some(*start))
                )
            }
            Violation::Error { fault, action } => {
                let within = action
                    .iter()
                    .map(|action| format!(" in `{}`", inline(action)))
                    .collect::<String>();
                match run {
                    Some(_) => format!(
                        "An evaluation error is met {when}:\n{}Then{within}, {}",
                        rows(None),
                        self.fault(fault)
                    ),
                    None => format!("Before any state, {}", self.fault(fault)),
                }
            }
        }
    }

    fn fault(
        &self,
        Fault {
            place,
            message,
            bindings,
        }: &Fault,
    ) -> String {
        let values = Vec::from_iter(
            bindings
                .iter()
                .map(|entry| inline(&crate::session::equation(entry))),
        );
        let values = if values.is_empty() {
            String::new()
        } else {
            format!("  where {}\n", listed(&values))
        };
        format!(
            "{}:\n  at {}\n{values}",
            inline(message),
            self.place(*place)
        )
    }
}

/// What a `safe` or a `holds` does not cover.
fn bounds(checked: &Checked) -> String {
    let remarks = [
        (
            checked.is_vacuous,
            "The configuration names no invariant.\n",
        ),
        (
            checked.has_cut_off,
            "States outside the constraints were not searched. Beyond them the answer may differ.\n",
        ),
        (checked.trusts_view, TRUSTED_VIEW),
    ];
    remarks
        .into_iter()
        .filter_map(|(applies, remark)| applies.then_some(remark))
        .collect()
}

fn loop_ending(run: &Run, start: usize) -> &'static str {
    let state = |steps: usize| &run.state_after(steps).variables;
    if start == run.steps.len() {
        "It then stutters for ever, which no fairness forbids.\n"
    } else if state(start) != state(run.steps.len()) {
        "The loop closes only as the VIEW sees it.\n"
    } else {
        ""
    }
}

fn undecided(questions: &[Question]) -> String {
    let name = |question: &Question| match question {
        Question::Property(name) | Question::Postcondition(name) => format!("`{}`", inline(name)),
        Question::Invariants | Question::Assumptions => format!("the {}", question_name(question)),
        Question::Deadlock => question_name(question).to_owned(),
    };
    match questions {
        [] => String::new(),
        _ => format!(
            "The search stopped there, which leaves {} undecided.\n",
            listed(&Vec::from_iter(questions.iter().map(name)))
        ),
    }
}

fn how_to_go_on(cause: Exhausted, checked: &Checked) -> String {
    let Exhausted::Size(bytes) = cause else {
        return String::new();
    };
    let mut text = format!(
        "To go on, give it more memory, as with `--max-size {}`, or run TLC on several machines (`tlc2.tool.distributed.TLCServer`).\n",
        (4 * (bytes >> 20)).clamp(1, 16_000)
    );
    if let Some(symmetry) = &checked.symmetry_for_tlc {
        text += &format!(
            "For all but liveness, TLC can use this symmetry, which is proved:\n  in the module:         Proved == {}\n  in the configuration:  SYMMETRY Proved\n",
            inline(symmetry)
        );
    }
    if checked.group.is_none() && checked.symmetry_for_tlc.is_some() {
        text += "`explore reduced;` uses it here.\n";
    }
    text + "`simulate;` needs no table, and may find a violation.\n"
}
