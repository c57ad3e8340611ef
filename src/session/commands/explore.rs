//! `explore` on bad sets, and the searches that other questions share with it.

use super::{Plan, protocol, single, verify};
use crate::budget::{Budget, Exhausted, Limited};
use crate::compile::{Compiled, Compiler, Modulo, SystemDef};
use crate::explore::{
    Deadlock, Exploration, Question, explore_checking, explore_reduced, explore_system,
    explore_with_proved,
};
use crate::model::{BadId, BadRun, Clause, Kind, Model, System, Verdict};
use crate::protocol::{Counterexample, Protocol};
use crate::session::{Answer, Explored, ExploredGroup, Role};
use crate::symmetry::protocol::{Demands, InstanceGroup, Symmetries};
use crate::symmetry::{Patterns, Verification};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// What a search has found, or why the group that it was given is refused.
pub type Searched = Result<Explored, Box<Verification>>;
pub type Search = Box<dyn FnOnce(Question, &Budget) -> Limited<Searched>>;

/// Where a search leaves what it has learnt for a later result of its command.
pub type Handover = Rc<RefCell<Option<Explored>>>;

/// A reduced search that has shown on its way whether there is a deadlock, or has been stopped by a limit. That
/// answers the same search for one, as a symmetry of the steps keeps that set.
pub struct KnownDeadlock {
    system: Rc<SystemDef>,
    /// Those of time and size. With others, a search that was stopped might end.
    limits: (Option<Duration>, usize),
    explored: Explored,
}

/// Goals that a search for the bad sets decides too, as sets of its model, each with where to leave the answer.
pub type Goals = Vec<(BadId, Handover)>;

pub fn plan(
    compiler: &mut Compiler,
    (system, model): (&Rc<SystemDef>, Model),
    (bad, goals): (Vec<BadId>, Goals),
    sizes: Vec<usize>,
    modulo: &Modulo,
) -> Compiled<Plan> {
    let (system, search) = (system.clone(), search(compiler, model.clone(), modulo)?);
    let is_reduced = matches!(modulo, Modulo::Largest(_));
    let asks_for_deadlock = bad == [BadId(system.layout.bad_names.len())];
    Ok(single(move |session, budget| {
        let limits = (session.options.timeout, budget.max_bytes());
        let is_same = |known: &KnownDeadlock| {
            Rc::ptr_eq(&known.system, &system)
                && known.explored.sizes == sizes
                && known.limits == limits
        };
        if let Some(known) = session
            .known_deadlock
            .take_if(|known| is_reduced && asks_for_deadlock && is_same(known))
        {
            return known.answer(&model, bad, budget).map(Answer::Explore);
        }
        let sets = Vec::from_iter(goals.iter().map(|(goal, _)| *goal));
        let question = Question {
            sizes: &sizes,
            bad: &bad,
            goals: &sets,
            notes_deadlock: is_reduced,
        };
        let mut explored = match search(question, budget)? {
            Ok(explored) => explored,
            Err(refused) => {
                return Ok(Answer::Refused {
                    role: Role::Modulo,
                    verification: *refused,
                });
            }
        };
        for (trap, (_, handover)) in std::mem::take(&mut explored.exploration.traps)
            .into_iter()
            .zip(goals)
        {
            let mut of_goal = explored.without_findings();
            of_goal.exploration.traps.push(trap);
            handover.replace(Some(of_goal));
        }
        let known = match (&explored.exploration.deadlock, &explored.exploration.result) {
            (Deadlock::Absent | Deadlock::Reached(_), _) => Some(Ok(None)),
            (Deadlock::Pending, &Err(limit @ (Exhausted::Time(_) | Exhausted::Size(_)))) => {
                Some(Err(limit))
            }
            (Deadlock::Pending | Deadlock::Unknown, _) => None,
        };
        if let Some(result) = known.filter(|_| is_reduced && !asks_for_deadlock) {
            let mut explored = explored.without_findings();
            explored.exploration.result = result;
            session.known_deadlock = Some(KnownDeadlock {
                system,
                limits,
                explored,
            });
        }
        Ok(Answer::Explore(explored))
    }))
}

impl Explored {
    /// The same search, as if it had been for no bad set.
    fn without_findings(&self) -> Explored {
        let Exploration {
            states,
            has_cut_off,
            has_checked_group,
            ..
        } = self.exploration;
        Explored {
            sizes: self.sizes.clone(),
            bad: Vec::new(),
            group: self.group.clone(),
            exploration: Exploration {
                deadlock: self.exploration.deadlock.clone(),
                has_cut_off,
                has_checked_group,
                ..Exploration::plain(states, Ok(None))
            },
        }
    }
}

impl KnownDeadlock {
    /// `bad` has just the set `deadlock` of the model.
    fn answer(self, model: &Model, bad: Vec<BadId>, budget: &Budget) -> Limited<Explored> {
        let mut explored = Explored {
            bad,
            ..self.explored
        };
        if let (Deadlock::Reached(run), Some(protocol)) =
            (&explored.exploration.deadlock, model.protocol())
        {
            let found = Counterexample::confirmed(protocol, explored.bad[0], run.clone(), budget)?;
            explored.exploration.result = Ok(Some(BadRun::Protocol(found)));
        }
        Ok(explored)
    }
}

pub fn search(compiler: &mut Compiler, model: Model, modulo: &Modulo) -> Compiled<Search> {
    Ok(match (modulo, model) {
        (Modulo::Largest(known), model) => {
            let library = compiler.positional_members(known)?;
            Box::new(move |question, budget| {
                let (found, exploration) = explore_reduced(&model, question, &library, budget)?;
                Ok(explored(
                    question,
                    ExploredGroup::Found(Arc::new(found)),
                    exploration,
                ))
            })
        }
        (Modulo::Nothing, Model::Words(system)) => Box::new(move |question, budget| {
            let exploration =
                explore_system(&system, question.bad, question.sizes[0], &[], budget)?;
            Ok(explored(question, ExploredGroup::Nothing, exploration))
        }),
        (Modulo::Nothing, Model::Protocol(protocol)) => Box::new(move |question, budget| {
            let exploration = explore_with_proved(&protocol, question, &[], budget)?;
            Ok(explored(question, ExploredGroup::Nothing, exploration))
        }),
        (Modulo::Given(subject), Model::Words(system)) => {
            let group = verify::patterns(compiler, &system, subject)?;
            Box::new(move |question, budget| modulo_patterns(&system, &group, question, budget))
        }
        (Modulo::Given(subject), Model::Protocol(protocol)) => {
            let group = protocol::symmetries(compiler, &protocol, subject)?;
            Box::new(move |question, budget| modulo_symmetries(&protocol, &group, question, budget))
        }
    })
}

fn explored(question: Question, group: ExploredGroup, exploration: Exploration) -> Searched {
    Ok(Explored {
        sizes: question.sizes.to_vec(),
        bad: question.bad.to_vec(),
        group,
        exploration,
    })
}

/// What a group must meet for a search to use it, besides being a complete symmetry.
pub(super) fn keeping(system: &System, bad: &[BadId]) -> Vec<Clause> {
    let preserves = |&id: &BadId| Clause::Preserves(system.bad_set(id).words.clone());
    bad.iter().map(preserves).collect()
}

fn modulo_patterns(
    system: &System,
    group: &Patterns,
    question: Question,
    budget: &Budget,
) -> Limited<Searched> {
    let verification = group.verify(
        system,
        Kind::Complete,
        &keeping(system, question.bad),
        budget,
    );
    if verification.verdict() != Verdict::Holds {
        return Ok(Err(Box::new(verification)));
    }
    let generators = Vec::from_iter(group.patterns().cloned());
    let exploration = explore_system(system, question.bad, question.sizes[0], &generators, budget)?;
    Ok(explored(
        question,
        ExploredGroup::Given(verification.subject),
        exploration,
    ))
}

/// A group that is neither proved nor refuted for every size is checked by the search.
fn modulo_symmetries(
    protocol: &Protocol,
    group: &Symmetries,
    question: Question,
    budget: &Budget,
) -> Limited<Searched> {
    let verification = group.verify(
        protocol,
        Kind::Complete,
        &Demands::keeping(protocol.sets_to_keep(question.sets())),
        budget,
    );
    let used = match verification.verdict() {
        Verdict::Holds => InstanceGroup::proved(group.generators()),
        _ if verification.is_undecided() => InstanceGroup::unproved(
            protocol,
            group.generators(),
            &protocol.sets_to_keep(question.sets()),
        ),
        _ => return Ok(Err(Box::new(verification))),
    };
    Ok(match explore_checking(protocol, question, &used, budget)? {
        Ok(exploration) => explored(
            question,
            ExploredGroup::Given(verification.subject),
            exploration,
        ),
        Err(fault) => Err(Box::new(group.refuted_by(protocol, *fault, budget))),
    })
}
