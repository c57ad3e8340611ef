//! What TLC does with a model, in its order: assumptions, invariants, deadlock and then each property.

use crate::answer::{Checked, Counterexample, Declared, Finding, Proof, Question, Violation};
use crate::elaborate::Statistic;
use crate::judge::{NOT_REPLAYED, declared, judged, search_with_what_is_left};
use crate::liveness::Liveness;
use crate::model::{Model, Named};
use crate::program::Slot;
use crate::search::{Ending, Goal, Instance, Searched};
use crate::symmetry::{Candidate, Trust};
use regsym_core::budget::{Budget, Limited, caught};
use regsym_core::schedule::specifications::JUDGING_AN_UNUSED_SYMMETRY;

#[derive(Clone, Copy, PartialEq)]
pub enum Reduce {
    Nothing,
    /// By the configuration's SYMMETRY, which is judged on the way.
    Declared,
    /// By all that can be proved.
    Largest,
}

#[derive(Clone)]
pub struct Request {
    pub reduce: Reduce,
    /// The one invariant or property to check, or `deadlock`.
    pub only: Option<String>,
    /// Whether true assumptions get a result too, and a SYMMETRY that is not used is judged.
    pub is_thorough: bool,
}

pub fn checked(
    question: Question,
    result: Limited<Option<Counterexample>>,
    budget: &Budget,
) -> Checked {
    Checked {
        question,
        result,
        states: None,
        is_complete: false,
        group: None,
        trusts_view: false,
        has_cut_off: false,
        is_vacuous: false,
        is_first: true,
        symmetry_for_tlc: None,
        never_fire: Vec::new(),
        undecided: Vec::new(),
        elapsed: budget.elapsed(),
    }
}

/// The first of some constant conditions that is not true.
fn first_false(
    model: &Model,
    conditions: &[Named],
    statistics: &[(Slot, usize)],
    budget: &Budget,
) -> Limited<Option<Counterexample>> {
    let (mut machine, mut bindings) = (model.machine(budget), Vec::new());
    for &(slot, number) in statistics {
        bindings.push((
            slot,
            machine
                .values
                .integer(number as i64)
                .map_err(|full| machine.values.exhausted(full))?,
        ));
    }
    for Named { name, place, node } in conditions {
        let truth = machine.truth_with(*node, &bindings);
        let violation = match machine.finish(truth)? {
            Ok(true) => continue,
            Ok(false) => Violation::Constant {
                name: name.clone(),
                place: *place,
            },
            Err(fault) => Violation::Error {
                fault,
                action: None,
            },
        };
        return Ok(Some(Counterexample {
            violation,
            run: None,
        }));
    }
    Ok(None)
}

pub fn false_assumption(model: &Model, budget: &Budget) -> Limited<Option<Counterexample>> {
    first_false(model, &model.assumptions, &[], budget)
}

struct Checker<'a> {
    model: &'a Model,
    request: &'a Request,
    sink: &'a mut dyn FnMut(Finding),
    /// The time of the whole command. The search has the first part, and each property of liveness one more.
    whole: &'a Budget,
    parts: usize,
}

/// An error is a limit that was met before any result.
pub fn check(
    model: &Model,
    request: &Request,
    budget: &Budget,
    sink: &mut dyn FnMut(Finding),
) -> Limited<()> {
    let parts = 1 + model
        .obligations
        .iter()
        .filter(|parts| !parts.liveness.is_empty())
        .count();
    let mut checker = Checker {
        model,
        request,
        sink,
        whole: budget,
        parts,
    };
    let (budget, assumed) = (
        &budget.for_result(0, parts),
        false_assumption(model, budget)?,
    );
    let behaviour = model.behaviour.as_ref().filter(|_| assumed.is_none());
    if behaviour.is_none() || request.is_thorough && !model.assumptions.is_empty() {
        checker.report(checked(Question::Assumptions, Ok(assumed), budget));
    }
    match behaviour
        .map(|behaviour| Instance::new(model, behaviour, budget))
        .transpose()?
    {
        Some(Ok(instance)) => checker.check_instance(&instance, budget),
        Some(Err(counterexample)) => {
            checker.report_ending(checked(
                Question::Invariants,
                Ok(Some(counterexample)),
                budget,
            ));
            Ok(())
        }
        None => Ok(()),
    }
}

impl Checker<'_> {
    fn report(&mut self, checked: Checked) {
        (self.sink)(Finding::Checked(Box::new(checked)));
    }

    /// What the search of the states decides, or helps to.
    fn questions(&self) -> Vec<Question> {
        let model = self.model;
        let invariants = (self.request.only.is_none() || !model.invariants.is_empty())
            .then_some(Question::Invariants);
        let properties = model
            .properties
            .iter()
            .map(|property| Question::Property(property.name.clone()));
        invariants
            .into_iter()
            .chain(model.checks_deadlock.then_some(Question::Deadlock))
            .chain(properties)
            .collect()
    }

    /// The one result of a search that did not come to its end.
    fn report_ending(&mut self, mut ending: Checked) {
        ending.undecided = self.questions();
        ending.question = match ending
            .result
            .as_ref()
            .ok()
            .and_then(Option::as_ref)
            .map(|found| &found.violation)
        {
            Some(Violation::Deadlock) => Question::Deadlock,
            Some(Violation::Property { name, .. }) => Question::Property(name.clone()),
            _ => ending
                .undecided
                .first()
                .cloned()
                .unwrap_or(Question::Invariants),
        };
        ending.undecided.retain(|question| {
            *question != ending.question
                && (*question != Question::Invariants || !self.model.invariants.is_empty())
        });
        self.report(ending);
    }

    /// `None` if the SYMMETRY that was asked for has been reported as unfit.
    fn search(
        &mut self,
        instance: &Instance,
        budget: &Budget,
    ) -> Limited<Option<(Searched, Option<Candidate>)>> {
        let model = self.model;
        // A postcondition that counts the states is about TLC's count.
        let reduce = match self.request.reduce {
            Reduce::Largest if model.statistic(Statistic::Distinct).is_some() => Reduce::Declared,
            reduce => reduce,
        };
        let mut claim = None;
        if reduce == Reduce::Declared || self.request.is_thorough {
            match declared(model, budget)? {
                Ok(declared) => claim = declared,
                Err(error) => {
                    (self.sink)(Finding::Declared(Ok(error)));
                    if self.request.reduce == Reduce::Declared {
                        return Ok(None);
                    }
                }
            }
        }
        if self.request.reduce == Reduce::Declared {
            let searched = instance.search(claim.as_ref(), Goal::Violation, budget);
            let Ok(Ending::Obstructed { asymmetry, .. }) = searched.ending else {
                return Ok(Some((searched, claim)));
            };
            (self.sink)(Finding::Declared(
                asymmetry.map(Declared::Fails).ok_or(NOT_REPLAYED),
            ));
            return Ok(None);
        }
        let mut candidate = match reduce {
            Reduce::Nothing => None,
            Reduce::Declared => claim.clone(),
            Reduce::Largest => Candidate::largest(model, budget)?,
        };
        // It moves a constant, so it is no part of the largest group, and that search says nothing of it.
        if let Some(unused) =
            claim.take_if(|claim| claim.trust == Trust::Nowhere && reduce == Reduce::Largest)
        {
            match caught(judged(
                instance,
                &unused,
                &budget.with_effort(JUDGING_AN_UNUSED_SYMMETRY),
            ))? {
                Ok(Declared::Holds(_)) => {}
                verdict => (self.sink)(Finding::Declared(verdict)),
            }
        }
        let searched = search_with_what_is_left(
            instance,
            &mut candidate,
            Goal::Violation,
            budget,
            |asymmetry, blamed| {
                if let Some(asymmetry) = asymmetry
                    && claim
                        .take_if(|claim| claim.group.contains(blamed))
                        .is_some()
                {
                    (self.sink)(Finding::Declared(Ok(Declared::Fails(asymmetry))));
                }
            },
        )?;
        Ok(Some((searched, candidate)))
    }

    fn check_instance(&mut self, instance: &Instance, budget: &Budget) -> Limited<()> {
        let Some((searched, candidate)) = self.search(instance, budget)? else {
            return Ok(());
        };
        let model = self.model;
        let group = candidate
            .as_ref()
            .filter(|candidate| !candidate.group.is_trivial())
            .map(|candidate| candidate.described(model));
        let mut summary = Checked {
            states: Some(searched.states),
            trusts_view: model.view.is_some(),
            group,
            ..checked(Question::Invariants, Ok(None), budget)
        };
        summary.result = match searched.ending {
            Ok(Ending::Complete {
                never_fire,
                has_cut_off,
            }) => {
                summary.has_cut_off = has_cut_off;
                (summary.never_fire, summary.is_complete) = (never_fire, true);
                Ok(None)
            }
            Ok(Ending::Violated(counterexample)) => Ok(Some(counterexample)),
            Ok(Ending::Obstructed { .. }) => Err(NOT_REPLAYED),
            Err(limit) => Err(limit),
        };
        if !matches!(summary.result, Ok(None)) {
            // A search that stopped has proved its group only as far as it came.
            if let Some(group) = summary
                .group
                .as_mut()
                .filter(|group| group.proof == Proof::BySearch)
            {
                (group.proof, group.for_tlc) = (Proof::InPart, None);
            }
            self.report_ending(summary);
            return Ok(());
        }
        self.check_properties(instance, candidate.as_ref(), summary)?;
        let statistics = [
            (Statistic::Distinct, searched.states),
            (Statistic::Diameter, searched.diameter),
        ];
        let statistics = Vec::from_iter(
            statistics
                .into_iter()
                .filter_map(|(wanted, number)| Some((model.statistic(wanted)?, number))),
        );
        for postcondition in &model.postconditions {
            let budget = &self.whole.for_summing_up();
            let result = first_false(
                model,
                std::slice::from_ref(postcondition),
                &statistics,
                budget,
            );
            self.report(checked(
                Question::Postcondition(postcondition.name.clone()),
                result,
                budget,
            ));
        }
        Ok(())
    }

    /// Gives each result of a complete search, of which the first has the summary's remarks.
    fn check_properties(
        &mut self,
        instance: &Instance,
        candidate: Option<&Candidate>,
        mut summary: Checked,
    ) -> Limited<()> {
        let (model, mut liveness, mut part) = (self.model, None, 0);
        let mut obligations = model.obligations.iter();
        for question in self.questions() {
            let mut result = Checked {
                is_vacuous: question == Question::Invariants && model.invariants.is_empty(),
                question,
                ..summary.clone()
            };
            (summary.never_fire, summary.elapsed, summary.is_first) = Default::default();
            if let Question::Property(_) = result.question
                && let Some(parts) = obligations
                    .next()
                    .filter(|parts| !parts.liveness.is_empty())
            {
                part += 1;
                let budget = &self.whole.for_result(part, self.parts);
                let mut search = || {
                    let liveness = match &mut liveness {
                        Some(liveness) => liveness,
                        None => liveness.insert(Liveness::new(
                            instance,
                            candidate.map(|candidate| &*candidate.group),
                            budget,
                        )?),
                    };
                    Liveness::counterexample(liveness, &parts.liveness, budget)
                };
                result.result = caught(search())?;
                result.elapsed += budget.elapsed();
                // A search that was cut short may have left a state half expanded.
                liveness.take_if(|_| result.result.is_err());
            }
            self.report(result);
        }
        Ok(())
    }
}
