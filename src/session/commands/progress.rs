//! `prove` and `explore` on a property of progress.

use super::{Plan, Work, protocol, verify};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Modulo};
use crate::explore::{
    Progress, Trace, mending_fairness, progress_of, progress_of_protocol, progress_of_system,
    progress_reduced,
};
use crate::model::{Kind, Model, Verdict};
use crate::protocol::PropertyId;
use crate::prove::prove_progress;
use crate::session::{Answer, ExploredGroup, ExploredProgress, Role};
use crate::symmetry::Verification;
use crate::symmetry::protocol::Demands;
use std::sync::Arc;

/// The group that is used, and the result; or why the given group is refused.
type Searched = Result<(ExploredGroup, Progress), Box<Verification>>;
type Search = Box<dyn FnOnce(&[usize], &Budget) -> Limited<Searched>>;

pub fn prove(model: &Model, properties: &[PropertyId]) -> Plan {
    let work = |&property: &PropertyId| {
        let (name, model) = (model.property(property).0.to_owned(), model.clone());
        let work: Work = Box::new(move |_, budget| {
            Ok(Answer::ProveProgress(
                property,
                prove_progress(&model, property, budget)?,
            ))
        });
        (Some(name), work)
    };
    properties.iter().map(work).collect()
}

/// Searches only if the group that was given, if any, has been proved.
fn if_proved(
    verification: Option<Verification>,
    search: impl FnOnce() -> Limited<Progress>,
) -> Limited<Searched> {
    Ok(match verification {
        Some(refused) if refused.verdict() != Verdict::Holds => Err(Box::new(refused)),
        Some(proved) => Ok((ExploredGroup::Given(proved.subject), search()?)),
        None => Ok((ExploredGroup::Nothing, search()?)),
    })
}

fn search(
    compiler: &mut Compiler,
    model: Model,
    property: PropertyId,
    modulo: &Modulo,
) -> Compiled<Search> {
    let given = match modulo {
        Modulo::Nothing => None,
        Modulo::Given(subject) => Some(subject),
        Modulo::Largest(known) => {
            let library = compiler.positional_members(known)?;
            return Ok(Box::new(move |sizes, budget| {
                let (found, progress) =
                    progress_reduced(&model, property, sizes, &library, budget)?;
                Ok(Ok((ExploredGroup::Found(Arc::new(found)), progress)))
            }));
        }
    };
    Ok(match model {
        Model::Words(system) => {
            let given = given
                .map(|subject| verify::patterns(compiler, &system, subject))
                .transpose()?;
            Box::new(move |sizes, budget| {
                let kept = || system.keeping_progress(&system.properties[property.0], budget);
                let verification = given
                    .as_ref()
                    .map(|group| Ok(group.verify(&kept()?, Kind::Complete, &[], budget)))
                    .transpose()?;
                let generators =
                    Vec::from_iter(given.iter().flat_map(|group| group.patterns()).cloned());
                if_proved(verification, || {
                    progress_of_system(&system, property, sizes[0], &generators, budget)
                })
            })
        }
        Model::Protocol(protocol) => {
            let posed = protocol.posed(property);
            let given = given
                .map(|subject| {
                    protocol::symmetries(compiler, &Arc::new(posed.protocol.clone()), subject)
                })
                .transpose()?;
            Box::new(move |sizes, budget| {
                let keeps =
                    Demands::keeping(posed.protocol.sets_to_keep([posed.trigger, posed.waiting]));
                let verification = given
                    .as_ref()
                    .map(|group| group.verify(&posed.protocol, Kind::Complete, &keeps, budget));
                let generators = given.map(|group| group.generators()).unwrap_or_default();
                if_proved(verification, || {
                    progress_of_protocol(&protocol, &posed, sizes, &generators, budget)
                })
            })
        }
    })
}

pub fn explore(
    compiler: &mut Compiler,
    model: Model,
    property: PropertyId,
    sizes: Vec<usize>,
    modulo: &Modulo,
) -> Compiled<Plan> {
    let name = model.property(property).0.to_owned();
    let search = search(compiler, model.clone(), property, modulo)?;
    let work: Work = Box::new(move |_, budget| {
        let (group, progress) = match search(&sizes, budget)? {
            Ok(searched) => searched,
            Err(refused) => {
                return Ok(Answer::Refused {
                    role: Role::ModuloProperty(property),
                    verification: *refused,
                });
            }
        };
        let mending = match progress.result {
            Ok(Some(_)) => mending_fairness(&model, property, &sizes, budget)?,
            _ => Vec::new(),
        };
        Ok(Answer::ExploreProgress(ExploredProgress {
            property,
            sizes,
            group,
            progress,
            mending,
        }))
    });
    Ok(vec![(Some(name), work)])
}

/// For a picture: the first property that fails in an instance, with a run and where its loop starts.
pub fn first_loop(
    model: &Model,
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<(Trace, usize)>> {
    for property in model.property_ids() {
        if let Some(run) = progress_of(model, property, sizes, budget)?.result? {
            return Ok(Some((run.trace, run.loop_start)));
        }
    }
    Ok(None)
}
