//! `prove` and `explore`.

use super::{Plan, Work, protocol, single, verify};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Modulo, Subject, SystemDef};
use crate::explore::{Exploration, explore_protocol, explore_reduced, explore_system};
use crate::model::{BadId, Clause, Kind, Model, System, Verdict};
use crate::prove::{Memory, prove_by_image};
use crate::session::{Answer, Explored, ExploredGroup, Role};
use crate::symmetry::protocol::Demands;
use crate::symmetry::{Found, Patterns, Verification};
use std::rc::Rc;
use std::sync::Arc;

pub fn prove(
    compiler: &mut Compiler,
    model: Model,
    bad: &[BadId],
    using: Option<&Subject>,
) -> Compiled<Plan> {
    let using = using
        .map(|subject| verify::patterns(compiler, model.words(), subject))
        .transpose()?;
    let memory = Rc::new(std::cell::RefCell::new(Memory::default()));
    let work = |&bad: &BadId| {
        let memory = memory.clone();
        let (name, model, using) = (model.bad_name(bad).to_owned(), model.clone(), using.clone());
        let work: Work = Box::new(move |_, budget| match &using {
            None => crate::prove::prove(&model, bad, &mut memory.borrow_mut(), budget)
                .map(Answer::Prove),
            Some(pattern) => by_image(model.words(), bad, pattern, budget),
        });
        (Some(name), work)
    };
    Ok(bad.iter().map(work).collect())
}

fn by_image(system: &System, bad: BadId, using: &Patterns, budget: &Budget) -> Limited<Answer> {
    let verification = using.verify(system, Kind::Simulation, &[], budget);
    if verification.verdict() != Verdict::Holds {
        let role = Role::Using;
        return Ok(Answer::Refused { role, verification });
    }
    let relation = using.members[0]
        .pattern
        .regular(system.letter_count(), budget)?;
    prove_by_image(system, bad, &relation.unwrap_or_default(), budget).map(Answer::Prove)
}

/// A reduced search that was complete and met no deadlock. It answers the same search for one, as a
/// symmetry of the steps keeps that set.
pub struct WithoutDeadlock {
    system: Rc<SystemDef>,
    sizes: Vec<usize>,
    group: Arc<Found>,
    states: usize,
    has_cut_off: bool,
}

pub fn explore(
    compiler: &mut Compiler,
    (system, model): (&Rc<SystemDef>, Model),
    bad: Vec<BadId>,
    sizes: Vec<usize>,
    modulo: &Modulo,
) -> Compiled<Plan> {
    let given = match modulo {
        Modulo::Nothing => None,
        Modulo::Given(subject) => Some(subject),
        Modulo::Largest(known) => {
            let library = compiler.positional_members(known)?;
            let asks_for_deadlock = bad == [BadId(system.layout.bad_names.len())];
            let system = system.clone();
            return Ok(single(move |session, budget| {
                let earlier = session.without_deadlock.take().filter(|earlier| {
                    asks_for_deadlock
                        && Rc::ptr_eq(&earlier.system, &system)
                        && earlier.sizes == sizes
                });
                let (found, exploration) = match earlier {
                    Some(WithoutDeadlock {
                        group,
                        states,
                        has_cut_off,
                        ..
                    }) => (
                        group,
                        Exploration {
                            states,
                            result: Ok(None),
                            never_fire: Vec::new(),
                            is_free_of_deadlock: true,
                            has_cut_off,
                        },
                    ),
                    None => explore_reduced(&model, &bad, &sizes, &library, budget)
                        .map(|(found, exploration)| (Arc::new(found), exploration))?,
                };
                session.without_deadlock =
                    exploration.is_free_of_deadlock.then(|| WithoutDeadlock {
                        system,
                        sizes: sizes.clone(),
                        group: found.clone(),
                        states: exploration.states,
                        has_cut_off: exploration.has_cut_off,
                    });
                let group = ExploredGroup::Found(found);
                Ok(Answer::Explore(Explored {
                    sizes,
                    bad,
                    group,
                    exploration,
                }))
            }));
        }
    };
    Ok(match model {
        Model::Words(system) => {
            let given = given
                .map(|subject| verify::patterns(compiler, &system, subject))
                .transpose()?;
            single(move |_, budget| {
                let keeps = keeping(&system, &bad);
                let verification = given
                    .as_ref()
                    .map(|group| group.verify(&system, Kind::Complete, &keeps, budget));
                let generators = Vec::from_iter(given.iter().flat_map(Patterns::patterns).cloned());
                let search = || explore_system(&system, &bad, sizes[0], &generators, budget);
                explored(verification, (&sizes, &bad), search)
            })
        }
        Model::Protocol(protocol) => {
            let given = given
                .map(|subject| protocol::symmetries(compiler, &protocol, subject))
                .transpose()?;
            single(move |_, budget| {
                let keeps = Demands::keeping(bad.iter().copied());
                let verification = given
                    .as_ref()
                    .map(|group| group.verify(&protocol, Kind::Complete, &keeps, budget));
                let generators = given.map(|group| group.generators()).unwrap_or_default();
                let search = || explore_protocol(&protocol, &bad, &sizes, &generators, budget);
                explored(verification, (&sizes, &bad), search)
            })
        }
    })
}

pub fn simulate(model: Model, bad: Vec<BadId>, sizes: Vec<usize>) -> Plan {
    single(move |session, budget| {
        let simulation =
            crate::explore::simulate(&model, &bad, &sizes, session.options.seed, budget)?;
        Ok(Answer::Simulate { sizes, simulation })
    })
}

/// What a group must meet for a search to use it, besides being a complete symmetry.
pub(super) fn keeping(system: &System, bad: &[BadId]) -> Vec<Clause> {
    let preserves = |&id: &BadId| Clause::Preserves(system.bad_set(id).words.clone());
    bad.iter().map(preserves).collect()
}

/// Searches only if the group that was given, if any, has been proved.
fn explored(
    verification: Option<Verification>,
    (sizes, bad): (&[usize], &[BadId]),
    search: impl FnOnce() -> Limited<Exploration>,
) -> Limited<Answer> {
    let group = match verification {
        None => ExploredGroup::Nothing,
        Some(verification) if verification.verdict() == Verdict::Holds => {
            ExploredGroup::Given(verification.subject)
        }
        Some(verification) => {
            let role = Role::Modulo;
            return Ok(Answer::Refused { role, verification });
        }
    };
    Ok(Answer::Explore(Explored {
        sizes: sizes.to_vec(),
        bad: bad.to_vec(),
        group,
        exploration: search()?,
    }))
}
