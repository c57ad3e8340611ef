//! Running commands. Each is compiled when its input is read, so that its errors show before any
//! command runs; one that needs the result of an earlier `synth` is compiled again in its turn.

mod caveats;
mod check;
mod draw_instance;
mod explore;
mod model;
mod naming;
mod possibility;
mod progress;
mod proof;
mod protocol;
mod safety;
mod search;
mod show;
mod specification;
mod state_graph;
mod verify;

pub use caveats::misleading_image;
pub use explore::KnownDeadlock;
pub use specification::{action_text, equation, question_name};

use super::{Answer, Event, Outcome, PlacedLabel, Session, Sink, Status};
use crate::budget::{Budget, Limited};
use crate::compile::Modulo;
use crate::compile::{
    Command, Compiled, Compiler, Fault, Shown, SpecificationCommand, SystemDef, Task,
};
use crate::model::BadId;
use crate::model::{BadRun, Model, Verdict};
use crate::protocol::{Possibility, PropertyId};
use crate::regular::verify::Failure;
use crate::syntax::{Problem, Severity, excerpt};
use itertools::{Either, Itertools};
use model::model_of;
use std::rc::Rc;
use std::time::Duration;

/// What remains to be done for one outcome once its operands are compiled.
type Work = Box<dyn FnOnce(&mut Session, &Budget) -> Limited<Answer>>;

/// The work of a command, each part with its subject if it has its own.
type Plan = Vec<(Option<String>, Work)>;

pub enum Job {
    OnSystem(Box<SystemJob>),
    OnSpecification(SpecificationCommand),
}

pub struct SystemJob {
    name: &'static str,
    system: Rc<SystemDef>,
    subject: String,
    expect: Option<Verdict>,
    /// `None` for a claim that is declined.
    command: Option<Command>,
    /// What it is asked of, once that is built.
    model: Model,
    plan: Compiled<Plan>,
    /// The time that compiling took, which counts against the command's.
    spent: Duration,
}

impl Job {
    pub fn declined(system: Rc<SystemDef>, claim: String, why: &'static str) -> Job {
        let answer = Answer::Unknown {
            why: format!("this claim is declined: {why}"),
            progress: String::new(),
        };
        let plan = Ok(single(|_, _| Ok(answer)));
        Job::OnSystem(Box::new(SystemJob {
            name: "verify",
            model: system.model(),
            system,
            subject: claim,
            expect: None,
            command: None,
            plan,
            spent: Duration::ZERO,
        }))
    }
}

fn single(work: impl FnOnce(&mut Session, &Budget) -> Limited<Answer> + 'static) -> Plan {
    vec![(None, Box::new(work))]
}

fn name_of(task: &Task) -> &'static str {
    match task {
        Task::Verify { .. } => "verify",
        Task::Check { .. } => "check",
        Task::Synth { .. } => "synth",
        Task::Discover { .. } => "discover",
        Task::Prove { .. } => "prove",
        Task::Explore { .. } => "explore",
        Task::Simulate { .. } => "simulate",
        Task::Instantiate { .. } => "instantiate",
        Task::Apply { .. } => "apply",
        Task::Show(_) => "show",
        Task::Draw { .. } => "draw",
        Task::Assert { .. } => "assert",
    }
}

/// The properties of progress among some, and the possibilities.
fn split<'m>(
    model: &'m Model,
    properties: &[PropertyId],
) -> (Vec<PropertyId>, Vec<&'m Possibility>) {
    properties.iter().partition_map(|&id| {
        match model
            .protocol()
            .and_then(|protocol| protocol.possibility(id))
        {
            None => Either::Left(id),
            Some(possibility) => Either::Right(possibility),
        }
    })
}

/// The bad sets come first, and then each property.
fn explore_instance(
    compiler: &mut Compiler,
    (definition, model): (&Rc<SystemDef>, &Model),
    (bad, asked): (&[BadId], &[PropertyId]),
    sizes: &[usize],
    modulo: &Modulo,
) -> Compiled<Plan> {
    let (mut plan, (properties, possibilities)) = (Plan::new(), split(model, asked));
    // A group that is given need not keep the goals to be used for the bad sets.
    let (searched, goals, handovers) = match (model.protocol(), modulo) {
        (Some(protocol), Modulo::Nothing | Modulo::Largest(_)) if !possibilities.is_empty() => {
            possibility::sharing_a_search(protocol, &possibilities, sizes)
        }
        _ => (model.clone(), Vec::new(), Vec::new()),
    };
    if !bad.is_empty() || asked.is_empty() {
        plan.extend(explore::plan(
            compiler,
            (definition, searched),
            (bad.to_vec(), goals),
            sizes.to_vec(),
            modulo,
        )?);
    }
    for property in properties {
        plan.extend(progress::explore(
            compiler,
            model.clone(),
            property,
            sizes.to_vec(),
            modulo,
        )?);
    }
    if let Model::Protocol(protocol) = model {
        let handovers = handovers
            .into_iter()
            .chain(std::iter::repeat_with(Default::default));
        for (each, handover) in possibilities.into_iter().zip(handovers) {
            plan.extend(possibility::explore(
                compiler,
                (protocol, each),
                handover,
                sizes.to_vec(),
                modulo,
            )?);
        }
    }
    Ok(plan)
}

fn plan(command: &Command, model: Model, compiler: &mut Compiler) -> Compiled<Plan> {
    let (system, definition) = (model.words().clone(), command.system.clone());
    match &command.task {
        Task::Show(Shown::Invariant) => Ok(proof::plan(definition, None)),
        Task::Draw {
            shown: Shown::Invariant,
            path,
            format,
            ..
        } => Ok(proof::plan(definition, Some((path.clone(), *format)))),
        Task::Draw {
            shown: Shown::System,
            sizes,
            orbits,
            path,
            format,
        } if sizes.is_some() || system.configs.is_finite() => draw_instance::plan(
            compiler,
            model,
            sizes.clone(),
            orbits.as_ref(),
            (path.clone(), *format),
        ),
        Task::Check { entries, beyond } => {
            check::check(compiler, model, entries, beyond.as_deref())
        }
        Task::Prove {
            bad,
            properties,
            using,
        } => {
            let (properties, possibilities) = split(&model, properties);
            let mut plan = safety::prove(compiler, model.clone(), bad, using.as_ref())?;
            plan.extend(progress::prove(&model, &properties));
            plan.extend(
                possibilities
                    .into_iter()
                    .filter_map(|each| Some(possibility::prove(model.protocol()?, each))),
            );
            Ok(plan)
        }
        Task::Explore {
            bad,
            properties,
            instances,
            modulo,
        } => {
            let of_instance = |sizes: &Vec<usize>| {
                explore_instance(
                    compiler,
                    (&definition, &model),
                    (bad, properties),
                    sizes,
                    modulo,
                )
            };
            Ok(instances
                .iter()
                .map(of_instance)
                .collect::<Compiled<Vec<Plan>>>()?
                .into_iter()
                .flatten()
                .collect())
        }
        Task::Simulate { bad, sizes } => Ok(safety::simulate(model, bad.clone(), sizes.clone())),
        _ if let Model::Protocol(protocol) = model => protocol::plan(command, compiler, protocol),
        Task::Verify {
            subject,
            kind,
            clauses,
            is_on_reachable,
        } => verify::verify(compiler, system, subject, *kind, clauses, *is_on_reachable),
        Task::Synth {
            found,
            kind,
            clauses,
            max_states,
            ..
        } => search::synth(compiler, system, found.clone(), *kind, clauses, *max_states),
        Task::Discover {
            found,
            known,
            is_complete,
            preserved,
        } => search::discover(
            compiler,
            system,
            found.clone(),
            known,
            *is_complete,
            preserved,
        ),
        Task::Instantiate { subject, sizes } => {
            show::instantiate(compiler, system, subject, sizes[0])
        }
        Task::Apply { pattern, word } => show::apply(compiler, system, pattern, word),
        Task::Show(shown) => show::show(compiler, system, shown),
        Task::Draw {
            shown,
            sizes,
            path,
            format,
            ..
        } => show::draw(
            compiler,
            system,
            shown,
            sizes.as_ref().map(|sizes| sizes[0]),
            (path.clone(), *format),
        ),
        Task::Assert {
            left,
            comparison,
            right,
        } => verify::assert(compiler, left, *comparison, right),
    }
}

impl Session {
    fn compile(
        &self,
        command: &Command,
        problems: &mut Vec<Problem>,
    ) -> (Model, Compiled<Plan>, Duration) {
        let budget = self.budget();
        let mut compiler = Compiler::new(&command.system.layout.alphabet, &self.scope, &budget);
        let mut model = command.system.model();
        let plan = budget.catching_panics(|| {
            Ok(model_of(command, &mut compiler, &budget).and_then(|built| {
                model = built;
                plan(command, model.clone(), &mut compiler)
            }))
        });
        let plan = plan.unwrap_or_else(|cause| Err(cause.into()));
        if let Err(Fault::Error(problem)) = &plan {
            compiler.problems.push(Problem::clone(problem));
        }
        compiler
            .problems
            .extend(misleading_image(&command.system, &budget));
        for problem in compiler.problems {
            if !problems.contains(&problem) {
                problems.push(problem);
            }
        }
        (model, plan, budget.elapsed())
    }

    fn notation_of(&self, system: &SystemDef) -> crate::formats::lemmas::Notation {
        let source = self.scope.get(system.declaration()).declaration.source;
        self.notations
            .iter()
            .rfind(|known| known.0 == source)
            .map(|known| known.1)
            .unwrap_or_default()
    }

    pub(super) fn job(&self, command: Command, problems: &mut Vec<Problem>) -> Job {
        let (model, plan, spent) = self.compile(&command, problems);
        let Command {
            system,
            subject,
            expect,
            ..
        } = &command;
        Job::OnSystem(Box::new(SystemJob {
            name: name_of(&command.task),
            system: system.clone(),
            subject: subject.clone(),
            expect: *expect,
            model,
            plan,
            spent,
            command: Some(command),
        }))
    }

    pub(super) fn run_job(&mut self, job: Job, sink: Sink) -> Status {
        match job {
            Job::OnSystem(job) => self.run_on_system(*job, sink),
            Job::OnSpecification(command) => self.run_on_specification(&command, sink),
        }
    }

    fn run_on_system(&mut self, mut job: SystemJob, sink: Sink) -> Status {
        // An earlier command may have found a pattern that this one needs, or have used up its heap.
        let is_stale = matches!(job.plan, Err(Fault::Missing(_)))
            || job
                .model
                .protocol()
                .is_some_and(|protocol| protocol.has_full_heap());
        if let Some(command) = job.command.as_ref().filter(|_| is_stale) {
            let mut problems = Vec::new();
            (job.model, job.plan, job.spent) = self.compile(command, &mut problems);
            problems
                .into_iter()
                .for_each(|problem| self.emit(problem, sink));
        }
        let unknown = |why: String, progress: &str| {
            let progress = progress.to_owned();
            single(|_, _| Ok(Answer::Unknown { why, progress }))
        };
        let plan = match job.plan {
            Ok(plan) => plan,
            Err(Fault::Error(_)) => return Status::Error,
            Err(Fault::Exhausted(cause)) => unknown(cause.to_string(), "compiling the command"),
            Err(Fault::Missing(name)) => unknown(
                format!(
                    "it needs `{}`, whose search has not run or has found nothing",
                    excerpt(&name)
                ),
                "",
            ),
        };
        let mut status = Status::Success;
        let (whole, count) = (self.budget().after(job.spent), plan.len());
        for (place, (subject, work)) in plan.into_iter().enumerate() {
            let budget = whole.for_result(place, count);
            budget.report(String::new());
            let answer = budget
                .catching_panics(|| work(self, &budget))
                .unwrap_or_else(|cause| Answer::Unknown {
                    why: cause.to_string(),
                    progress: budget.progress(),
                });
            // No answer is given by work that went wrong on the way.
            if self.report_internal_error(sink) {
                return Status::Error;
            }
            if let Some(evidence) = proof::evidence(&answer) {
                self.proofs
                    .retain(|(system, _)| !Rc::ptr_eq(system, &job.system));
                self.proofs.push((job.system.clone(), evidence));
            }
            let subject = subject.unwrap_or_else(|| job.subject.clone());
            if let Answer::Prove(_) | Answer::Explore(_) | Answer::Simulate { .. } = answer {
                self.last_bad_state = None;
            }
            let told_of = match answer {
                Answer::Refused {
                    role: super::Role::ModuloProperty(property),
                    ..
                } => job.model.keeping(property, &self.budget()).ok(),
                Answer::Possibility(ref found) => Some(found.model.clone()),
                _ => None,
            };
            let outcome = Outcome {
                command: job.name,
                system: job.model.name().to_owned(),
                notation: self.notation_of(&job.system),
                model: told_of.unwrap_or_else(|| job.model.clone()),
                subject,
                expect: job.expect,
                elapsed: budget.elapsed(),
                answer,
                place: job
                    .command
                    .as_ref()
                    .map(|command| PlacedLabel::of(command.span, &self.sources)),
            };
            if let Some(BadRun::Protocol(found)) = outcome.bad_run() {
                self.last_bad_state = Some((job.system.clone(), found.run.last().clone()));
            }
            let empty_instance = job
                .command
                .as_ref()
                .and_then(|command| caveats::empty_instance(&outcome, command.span));
            let outcome_status = Status::of(&outcome);
            let note = unmatched_rule(&outcome, &job.system)
                .filter(|_| outcome_status == Status::Unexpected);
            sink(Event::Outcome(Box::new(outcome)));
            note.into_iter()
                .chain(empty_instance)
                .for_each(|note| self.emit(note, sink));
            status = status.max(outcome_status);
            if self.monitor.is_interrupted() {
                break;
            }
        }
        status
    }
}

/// Points at the rule whose step has no match.
fn unmatched_rule(outcome: &Outcome, definition: &SystemDef) -> Option<Problem> {
    let (Answer::Verify(verification) | Answer::Refused { verification, .. }) = &outcome.answer
    else {
        return None;
    };
    let Failure::Step {
        from, to, action, ..
    } = verification.failure()?
    else {
        return None;
    };
    let span = definition.rule_span(outcome.model.words().rule_of(Some(*action), from, to)?)?;
    let culprit = excerpt(
        verification
            .generator
            .as_ref()
            .unwrap_or(&verification.subject),
    );
    Some(
        Problem::new(Severity::Note, format!("the rule that breaks `{culprit}`"))
            .label(span, "a step of this rule has no match"),
    )
}
