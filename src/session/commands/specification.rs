//! Running the commands on a TLA+ specification.

use super::show::{drawn, most_states, too_many_states};
use super::state_graph::{Drawable, picture};
use crate::budget::{Budget, Exhausted, Limited};
use crate::compile::{
    SpecificationCommand, SpecificationDef, SpecificationTask, SystemDef, span_of,
};
use crate::session::{
    Answer, Event, Outcome, PlacedLabel, Session, Sink, SpecificationAnswer, Specified, Status,
};
use crate::syntax::{Problem, Span, excerpt, visible};
use itertools::Itertools;
use regsym_tla::answer::{Checked, Declared, Entry, Finding, Question, Step};
use regsym_tla::{DEADLOCK, FAILED_START, Reduce, Request, Row, Walker};
use std::cell::RefCell;

/// A value in a picture is cut short at so many characters.
const MAX_PICTURED: usize = 60;

pub fn action_text(
    Step {
        action, arguments, ..
    }: &Step,
) -> String {
    match arguments[..] {
        [] => action.clone(),
        _ => format!(
            "{action}({})",
            arguments.iter().map(|argument| &argument.value).join(", ")
        ),
    }
}

pub fn question_name(question: &Question) -> &str {
    match question {
        Question::Assumptions => "assumptions",
        Question::Invariants => "invariants",
        Question::Deadlock => DEADLOCK,
        Question::Property(name) | Question::Postcondition(name) => name,
    }
}

/// Sends the outcomes of one command, and keeps the worst status.
struct Reporter<'a, 's> {
    session: &'a mut Session,
    command: &'a SpecificationCommand,
    sink: Sink<'s>,
    status: Status,
}

impl Session {
    pub(super) fn run_on_specification(
        &mut self,
        command: &SpecificationCommand,
        sink: Sink,
    ) -> Status {
        let (budget, seed, specification) = (
            self.budget(),
            self.options.seed,
            &command.definition.specification,
        );
        let mut reporter = Reporter {
            session: self,
            command,
            sink,
            status: Status::Success,
        };
        let subject = match &command.task {
            SpecificationTask::Check(Request { only, .. })
            | SpecificationTask::Simulate { only } => only
                .as_deref()
                .unwrap_or(question_name(&Question::Invariants)),
            SpecificationTask::VerifyDeclared => "declared",
            SpecificationTask::Survey => "standard",
            SpecificationTask::Draw { .. } => &command.definition.name,
        };
        let answer = budget.catching_panics(|| {
            let answer = match &command.task {
                SpecificationTask::Check(request) => {
                    return specification
                        .check(request, &budget, &mut |finding| {
                            reporter.finding(finding, request, &budget)
                        })
                        .map(|()| None);
                }
                SpecificationTask::Draw { view, path, format } => {
                    let limit = (most_states(*format), too_many_states(*format));
                    let draw = |walker: Walker| {
                        picture(Pictured(RefCell::new(walker)), *view, limit, &budget)
                    };
                    let picture = specification
                        .walk(view.is_some(), &budget, draw)?
                        .map_err(|_| FAILED_START)?;
                    return drawn(picture, path.clone(), *format).map(Some);
                }
                SpecificationTask::VerifyDeclared => {
                    SpecificationAnswer::Declared(specification.verify_declared(&budget)?)
                }
                SpecificationTask::Survey => {
                    SpecificationAnswer::Survey(specification.survey(&budget)?)
                }
                SpecificationTask::Simulate { only } => SpecificationAnswer::Simulated(
                    specification.simulate(only.as_deref(), seed, &budget)?,
                ),
            };
            Ok(Some(reporter.placed(answer)))
        });
        if let Some(answer) = answer.unwrap_or_else(|cause| Some(stopped(cause, &budget))) {
            reporter.report(subject, answer, budget.elapsed());
        }
        reporter.status
    }
}

fn stopped(cause: Exhausted, budget: &Budget) -> Answer {
    Answer::Unknown {
        why: cause.to_string(),
        progress: budget.progress(),
    }
}

impl Reporter<'_, '_> {
    fn placed(&self, answer: SpecificationAnswer) -> Answer {
        Answer::Specification(Box::new(Specified {
            sources: self.session.sources.clone(),
            answer,
        }))
    }

    fn finding(&mut self, finding: Finding, request: &Request, budget: &Budget) {
        match finding {
            Finding::Checked(checked) => {
                let Checked {
                    question, elapsed, ..
                } = &*checked;
                let subject = request
                    .only
                    .as_deref()
                    .filter(|_| *question == Question::Invariants)
                    .unwrap_or(question_name(question))
                    .to_owned();
                let elapsed = *elapsed;
                self.report(
                    &subject,
                    self.placed(SpecificationAnswer::Checked(checked, request.reduce)),
                    elapsed,
                );
            }
            Finding::Declared(verdict) if request.reduce == Reduce::Declared => {
                let answer = verdict.map_or_else(
                    |cause| stopped(cause, budget),
                    |verdict| self.placed(SpecificationAnswer::Declared(verdict)),
                );
                self.report("declared", answer, budget.elapsed());
            }
            Finding::Declared(verdict) => {
                if let Some(warning) = unused_symmetry(&self.command.definition, verdict) {
                    self.session.emit(warning, self.sink);
                }
            }
        }
    }

    fn report(&mut self, subject: &str, answer: Answer, elapsed: std::time::Duration) {
        let SpecificationCommand {
            definition,
            task,
            expect,
            span,
        } = self.command;
        // No answer is given by work that went wrong on the way.
        if self.status == Status::Error || self.session.report_internal_error(self.sink) {
            self.status = Status::Error;
            return;
        }
        if let Answer::Specification(found) = &answer
            && let Some(run) = found
                .answer
                .counterexample()
                .and_then(|found| found.run.as_ref())
        {
            let last = run.state_after(run.steps.len());
            self.session.last_specified_state = Some((
                definition.clone(),
                last.variables.iter().map(equation).join(" /\\ "),
            ));
        }
        let mut outcome = Outcome {
            command: match task {
                SpecificationTask::Check(_) => "explore",
                SpecificationTask::VerifyDeclared => "verify",
                SpecificationTask::Survey => "check",
                SpecificationTask::Simulate { .. } => "simulate",
                SpecificationTask::Draw { .. } => "draw",
            },
            system: definition.name.clone(),
            model: SystemDef::placeholder().model(),
            notation: Default::default(),
            subject: subject.to_owned(),
            expect: *expect,
            elapsed,
            answer,
            place: Some(PlacedLabel::of(*span, &self.session.sources)),
        };
        // One `explore` has results of both kinds, and what is expected is that something goes wrong, or that nothing does.
        let is_good = |verdict| {
            matches!(
                verdict,
                Some(crate::model::Verdict::Safe | crate::model::Verdict::Holds)
            )
        };
        if matches!(task, SpecificationTask::Check(_))
            && is_good(outcome.verdict())
            && is_good(*expect)
        {
            outcome.expect = outcome.verdict();
        }
        self.status = self.status.max(Status::of(&outcome));
        (self.sink)(Event::Outcome(Box::new(outcome)));
    }
}

pub fn equation(Entry { name, value }: &Entry) -> String {
    format!("{name} = {value}")
}

/// A run goes on without a SYMMETRY that is false, or that it could not judge.
fn unused_symmetry(definition: &SpecificationDef, verdict: Limited<Declared>) -> Option<Problem> {
    let span: Span = span_of(definition.specification.symmetry?);
    Some(match verdict {
        Ok(Declared::Holds(_)) => return None,
        Ok(Declared::Fails(asymmetry)) => {
            let message = format!(
                "the SYMMETRY is false: `{}` does not keep the specification",
                excerpt(&asymmetry.permutation)
            );
            let warning = Problem::warning(message, span, "TLC may miss states with it");
            let culprits = asymmetry.culprit.iter();
            culprits
                .fold(warning, |warning, culprit| {
                    warning.label(span_of(culprit.place), "this tells the values apart")
                })
                .help(
                    "only what is proved is used here; `verify declared;` shows a state and a step",
                )
        }
        Ok(Declared::Error(fault)) => Problem::warning(
            "the SYMMETRY is no set of permutations, and is not used",
            span,
            "named here",
        )
        .label(span_of(fault.place), fault.message),
        Err(_) => Problem::warning(
            "the SYMMETRY moves a constant of the specification, and is not used",
            span,
            "not proved",
        )
        .help("`verify declared;` takes the time to judge it"),
    })
}

struct Pictured<'m>(RefCell<Walker<'m>>);

impl Drawable for Pictured<'_> {
    type State = Row;

    fn starts(&mut self, most: usize) -> Limited<Vec<Row>> {
        let walker = self.0.get_mut();
        let initial = Vec::from_iter(walker.initial().iter().take(most + 1).cloned());
        Ok(initial
            .into_iter()
            .map(|row| walker.first_alike(row))
            .collect())
    }

    fn is_initial(&self, _: &Row) -> bool {
        true
    }

    fn steps(&mut self, state: &Row, is_of_orbits: bool) -> Limited<Vec<(String, Row)>> {
        let walker = self.0.get_mut();
        let steps = walker.expand(state)?.steps.into_iter();
        let label = |step: Step| {
            visible(&if is_of_orbits {
                step.action
            } else {
                action_text(&step)
            })
            .into_owned()
        };
        Ok(steps
            .map(|(step, to)| (label(step), walker.first_alike(to)))
            .collect())
    }

    fn images(&self, state: &Row) -> Limited<Vec<Row>> {
        let mut walker = self.0.borrow_mut();
        Ok(walker
            .images(state)?
            .into_iter()
            .map(|image| walker.first_alike(image))
            .collect())
    }

    fn lines(&self, state: &Row) -> Vec<String> {
        let shortened = |line: String| match line.char_indices().nth(MAX_PICTURED) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        };
        self.0
            .borrow()
            .state(state)
            .variables
            .iter()
            .map(|entry| visible(&shortened(equation(entry))).into_owned())
            .collect()
    }

    fn is_bad(&self, state: &Row) -> Limited<bool> {
        let expansion = self.0.borrow_mut().expand(state)?;
        Ok(!expansion.broken.is_empty() || expansion.fault.is_some())
    }

    fn looping(&self, _: &[Row]) -> Limited<Vec<Row>> {
        Ok(Vec::new())
    }

    fn bytes_per_state(&self) -> usize {
        super::draw_instance::BYTES_PER_ENTRY + self.0.borrow().bytes_per_state()
    }
}
