//! `check`: every entry of a library, the largest that hold, and the failures worth showing.

mod beyond;
mod largest;
mod protocol;
mod result;
mod words;

pub use protocol::ProtocolLibrary;
pub(crate) use result::BadSetPreservation;
pub use result::{Finding, Library, Preservation, Survey, Symmetry};
pub use words::WordLibrary;

use crate::budget::{Budget, Limited};
use crate::model::{BadId, Generator, Model, System, Verdict};
use crate::protocol::StateSet;
use largest::{Kept, largest};

/// With `known`, it looks beyond the entries too.
pub fn survey(
    library: &dyn Library,
    known: Option<&[Generator]>,
    budget: &Budget,
) -> Limited<Survey> {
    let (model, entries) = (library.model(), library.verify_all(budget));
    let (patterns, roles): (Vec<_>, Vec<_>) =
        (0..entries.len()).map(|at| library.positions(at)).unzip();
    let holding = |role| {
        let holds = |&at: &usize| entries[at].verdict() == Verdict::Holds && roles[at] == role;
        Vec::from_iter((0..entries.len()).filter(holds))
    };
    // What has been proved is worth summing up even after the time has run out.
    let grace = &budget.for_summing_up();
    let (mut kept, mut compared_at) = (Vec::new(), None);
    let mut compare = |positions: &System, role| {
        let test = |generators, budget: &Budget| library.are_symmetries(role, generators, budget);
        let found = largest(positions, &patterns, &holding(role), &test, grace)?;
        kept.extend(found.kept);
        compared_at = compared_at.take().or(found.compared_at);
        Ok(())
    };
    match &model {
        Model::Words(system) => compare(system, None)?,
        Model::Protocol(protocol) => {
            for role in protocol.role_ids() {
                compare(&System::of_role(protocol.role(role), grace)?, Some(role))?;
            }
            kept.extend(holding(None).into_iter().map(Kept::uncompared));
        }
    }

    let symmetry = |Kept {
                        entry,
                        standard,
                        is_compared,
                    }| {
        let preservation = |set| library.preservation(entry, set, grace);
        let of_bad_set = |(index, name): (usize, &str)| BadSetPreservation {
            name: name.to_owned(),
            preservation: preservation(StateSet::Bad(BadId(index))),
        };
        let role = model.protocol().zip(roles[entry]);
        Symmetry {
            entry,
            standard,
            is_compared,
            role: role.map(|(protocol, role)| protocol.role(role).name.clone()),
            init: (model.is_protocol() || model.words().init.is_some())
                .then(|| preservation(StateSet::Init)),
            bad: model
                .bad_names()
                .into_iter()
                .enumerate()
                .map(of_bad_set)
                .collect(),
        }
    };
    let largest = Vec::from_iter(kept.into_iter().map(symmetry));
    let mut survey = Survey {
        beyond: known
            .map(|known| library.beyond(known, &largest, budget))
            .transpose()?,
        entries,
        largest,
        compared_at,
        nearest_misses: Vec::new(),
    };
    survey.nearest_misses = library.nearest_misses(&survey);
    Ok(survey)
}
