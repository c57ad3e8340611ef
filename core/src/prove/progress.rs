//! `prove` on a property of progress: small instances are searched, and then a proof is sought.

use super::ranking::{Ranked, by_ranking};
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::explore::{FairRun, mending_fairness, progress_of};
use crate::model::Model;
use crate::protocol::{Fairness, PropertyId};

/// The steps for the instances that are searched before a proof is sought, for the proof, and for those after.
const FIRST_EFFORT: u64 = 1_500_000;
const PROOF_EFFORT: u64 = 150_000_000;
const LATER_EFFORT: u64 = 200_000_000;
/// How many are searched before a proof is sought, and how many in all where there is no end of them.
const FIRST_INSTANCES: usize = 8;
const MAX_INSTANCES: usize = 40;

pub enum ProgressProof {
    Ranked(Ranked),
    /// There are finitely many instances, which have so many states, and each was searched.
    Searched {
        states: usize,
    },
    /// No smaller instance fails.
    Fails {
        sizes: Vec<usize>,
        run: FairRun,
        mending: Vec<(String, Fairness)>,
    },
    /// No proof was found. These instances can start, and it holds in them.
    OnlySmall {
        cause: Exhausted,
        holding: Vec<Vec<usize>>,
    },
}

/// The sizes of a model's instances from the smallest, and whether they are all.
fn instances(model: &Model) -> (Vec<Vec<usize>>, bool) {
    let (mut all, is_finite) = match model {
        Model::Words(system) => {
            let lengths = system.init.clone().unwrap_or_default().lengths();
            let is_finite = lengths.period().is_some() && !lengths.is_endless();
            let most = if is_finite { usize::MAX } else { MAX_INSTANCES };
            (
                Vec::from_iter(lengths.from(0).take(most).map(|length| vec![length])),
                is_finite,
            )
        }
        Model::Protocol(protocol) => {
            let levels = std::iter::successors(Some(vec![protocol.sizes_near(1)]), |level| {
                Some(protocol.with_one_more(level)).filter(|next| !next.is_empty())
            });
            let all = Vec::from_iter(levels.flatten().take(4 * MAX_INSTANCES));
            let is_finite = all.len() < 4 * MAX_INSTANCES && !protocol.has_opaque_types();
            (all, is_finite)
        }
    };
    all.truncate(if is_finite { usize::MAX } else { MAX_INSTANCES });
    (all, is_finite)
}

struct Search<'a> {
    model: &'a Model,
    property: PropertyId,
    instances: Vec<Vec<usize>>,
    /// For each of the first instances, in which it holds: its states.
    states: Vec<usize>,
}

impl Search<'_> {
    /// Goes on up to so many instances, or until one fails.
    fn advance(
        &mut self,
        most: usize,
        effort: &Budget,
        budget: &Budget,
    ) -> Limited<Option<ProgressProof>> {
        for sizes in self.instances.iter().take(most).skip(self.states.len()) {
            let found = progress_of(self.model, self.property, sizes, effort)?;
            if let Some(run) = found.result? {
                return Ok(Some(ProgressProof::Fails {
                    sizes: sizes.clone(),
                    run,
                    mending: mending_fairness(self.model, self.property, sizes, budget)?,
                }));
            }
            self.states.push(found.states);
        }
        Ok(None)
    }
}

pub fn prove_progress(
    model: &Model,
    property: PropertyId,
    budget: &Budget,
) -> Limited<ProgressProof> {
    let (instances, is_finite) = instances(model);
    let mut search = Search {
        model,
        property,
        instances,
        states: Vec::new(),
    };
    if let Ok(Some(fails)) = caught(search.advance(
        FIRST_INSTANCES,
        &budget.with_shared_effort(FIRST_EFFORT),
        budget,
    ))? {
        return Ok(fails);
    }
    let is_done = |search: &Search| is_finite && search.states.len() == search.instances.len();
    let mut cause = Exhausted::Effort;
    if !is_done(&search) {
        cause = match caught(by_ranking(
            model,
            property,
            &budget.with_shared_effort(PROOF_EFFORT),
        ))? {
            Ok(Some(ranked)) => return Ok(ProgressProof::Ranked(ranked)),
            Ok(None) | Err(Exhausted::Effort) => Exhausted::Undecided(
                "no ranking was found that fits the small instances and the others",
            ),
            Err(cause) => cause,
        };
        let effort = if is_finite {
            budget.clone()
        } else {
            budget.with_shared_effort(LATER_EFFORT)
        };
        if let Ok(Some(fails)) = caught(search.advance(usize::MAX, &effort, budget))? {
            return Ok(fails);
        }
    }
    if is_done(&search) {
        return Ok(ProgressProof::Searched {
            states: search.states.iter().sum(),
        });
    }
    let holding = search
        .instances
        .into_iter()
        .zip(search.states)
        .filter(|(_, states)| *states > 0);
    Ok(ProgressProof::OnlySmall {
        cause,
        holding: holding.map(|(sizes, _)| sizes).collect(),
    })
}
