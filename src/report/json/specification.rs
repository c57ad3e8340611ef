//! The keys of an outcome on a TLA+ specification.

use super::object::{Object, with};
use super::simulation;
use super::values::witness;
use crate::report::specification::{self, generators, scope};
use crate::session::{SpecificationAnswer, Specified, question_name};
use regsym_tla::answer::{Asymmetry, Counterexample, Declared, Entry, Fault, Symmetry, Violation};
use regsym_tla::{DEADLOCK, Place};
use serde_json::{Map, Value};

fn entries(entries: &[Entry]) -> Value {
    Map::from_iter(
        entries
            .iter()
            .map(|entry| (entry.name.clone(), entry.value.clone().into())),
    )
    .into()
}

fn symmetry(symmetry: &Symmetry) -> Object {
    with("group", generators(symmetry))
        .with("order", symmetry.order.to_string())
        .with("scope", scope(symmetry))
        .with("trusts_view", symmetry.trusts_view.then_some(true))
        .with("symmetry", symmetry.for_tlc.as_deref())
}

impl Specified {
    pub(super) fn keys(&self) -> Object {
        let keys = match &self.answer {
            SpecificationAnswer::Checked(checked, _) => with("states", checked.states)
                .with("cut_off", checked.has_cut_off.then_some(true))
                .with("vacuous", checked.is_vacuous.then_some(true))
                .with("trusts_view", checked.trusts_view.then_some(true))
                .and(checked.group.as_ref().map(symmetry).unwrap_or_default())
                .with(
                    "undecided",
                    Some(Vec::from_iter(checked.undecided.iter().map(question_name)))
                        .filter(|names| !names.is_empty()),
                )
                .with(
                    "message",
                    checked.result.as_ref().err().map(ToString::to_string),
                ),
            SpecificationAnswer::Declared(Declared::Holds(proved)) => symmetry(proved),
            SpecificationAnswer::Declared(Declared::Fails(asymmetry)) => {
                self.asymmetry_keys(asymmetry)
            }
            SpecificationAnswer::Declared(Declared::Error(fault)) => {
                with("violation", self.fault_keys(fault))
            }
            SpecificationAnswer::Survey(survey) => with("summary", self.report().headline)
                .with(
                    "largest",
                    survey
                        .largest
                        .iter()
                        .map(|proved| with("verdict", "holds").and(symmetry(proved)))
                        .collect::<Value>(),
                )
                .with(
                    "broken",
                    survey
                        .broken
                        .iter()
                        .map(|asymmetry| self.asymmetry_keys(asymmetry))
                        .collect::<Value>(),
                ),
            SpecificationAnswer::Simulated(simulated) => simulation(simulated),
        };
        keys.and(
            self.answer
                .counterexample()
                .map(|found| self.violation_keys(found))
                .unwrap_or_default(),
        )
    }

    fn place_keys(&self, place: Place) -> Object {
        let label = self.label(place);
        let location = label.location();
        with("file", location.file)
            .with("line", location.line)
            .with("column", location.column)
            .with("text", &location.text[location.range])
    }

    fn fault_keys(&self, fault: &Fault) -> Object {
        with("message", &*fault.message)
            .with("place", self.place_keys(fault.place))
            .with("arguments", entries(&fault.bindings))
    }

    fn violation_keys(&self, found: &Counterexample) -> Object {
        match &found.violation {
            Violation::Constant { name, place }
            | Violation::Invariant { name, place }
            | Violation::Property { name, place } => {
                with("bad", Some(&**name).filter(|name| !name.is_empty()))
                    .with("violation", with("place", self.place_keys(*place)))
            }
            Violation::Deadlock => with("bad", DEADLOCK),
            Violation::Loop { start } => with("loop", *start),
            Violation::Error { fault, action } => with("bad", "error").with(
                "violation",
                self.fault_keys(fault).with("rule", action.as_deref()),
            ),
        }
    }

    fn asymmetry_keys(&self, asymmetry: &Asymmetry) -> Object {
        with("generator", &*asymmetry.permutation)
            .with("witness", witness(&specification::witness(asymmetry)))
            .with(
                "place",
                asymmetry
                    .culprit
                    .as_ref()
                    .map(|culprit| self.place_keys(culprit.place)),
            )
    }
}
