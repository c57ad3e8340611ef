//! What the commands on a TLA+ specification answer.

use crate::instance::Simulation;
use crate::model::Verdict;
use crate::syntax::Sources;
use regsym_tla::Reduce;
use regsym_tla::answer::{
    Asymmetry, Checked, Counterexample, Declared, Question, Survey, Violation,
};

/// An answer, with the files that it points into.
pub(crate) struct Specified {
    pub sources: Sources,
    pub answer: SpecificationAnswer,
}

pub(crate) enum SpecificationAnswer {
    Checked(Box<Checked>, Reduce),
    Declared(Declared),
    Survey(Survey),
    Simulated(Simulation<Counterexample>),
}

impl SpecificationAnswer {
    pub fn checked(&self) -> Option<&Checked> {
        if let SpecificationAnswer::Checked(checked, _) = self {
            Some(checked)
        } else {
            None
        }
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            SpecificationAnswer::Checked(checked, _) => checked.result.as_ref().ok()?.as_ref(),
            SpecificationAnswer::Simulated(simulation) => simulation.result.as_ref().ok(),
            SpecificationAnswer::Declared(_) | SpecificationAnswer::Survey(_) => None,
        }
    }

    pub fn asymmetry(&self) -> Option<&Asymmetry> {
        if let SpecificationAnswer::Declared(Declared::Fails(asymmetry)) = self {
            Some(asymmetry)
        } else {
            None
        }
    }

    /// What a finite run shows is `unsafe`.
    pub fn verdict(&self) -> Option<Verdict> {
        if let Some(found) = self.counterexample() {
            return Some(match found.violation {
                Violation::Constant { .. } | Violation::Loop { .. } => Verdict::Fails,
                Violation::Invariant { .. }
                | Violation::Property { .. }
                | Violation::Deadlock
                | Violation::Error { .. } => Verdict::Unsafe,
            });
        }
        Some(match self {
            SpecificationAnswer::Checked(checked, _) if checked.result.is_err() => Verdict::Unknown,
            SpecificationAnswer::Simulated(_) => Verdict::Unknown,
            SpecificationAnswer::Checked(checked, _) => match checked.question {
                Question::Invariants | Question::Deadlock => Verdict::Safe,
                Question::Assumptions | Question::Property(_) | Question::Postcondition(_) => {
                    Verdict::Holds
                }
            },
            SpecificationAnswer::Declared(Declared::Holds(_)) => Verdict::Holds,
            SpecificationAnswer::Declared(Declared::Fails(_) | Declared::Error(_)) => {
                Verdict::Fails
            }
            SpecificationAnswer::Survey(_) => return None,
        })
    }
}
