//! `prove` on a property of progress: small instances are searched, and then a proof is sought.

use super::ranking::{Ranked, by_ranking};
use super::{RUNS_OUT, second_opinion};
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::explore::{FairRun, Progress, mending_fairness, progress_of};
use crate::model::Model;
use crate::protocol::{Fairness, PropertyId, Protocol, RoleKind};
use crate::schedule;

/// How many are searched before a proof is sought, and how many in all where there is no end of them.
const FIRST_INSTANCES: usize = 8;
const MAX_INSTANCES: usize = 40;

pub enum ProgressProof {
    Holds {
        method: ProgressMethod,
        /// As in [`Progress`], from the smallest instance that was searched and has any.
        unfair_rules: Vec<String>,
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
        /// Whether some of those had steps cut off.
        has_cut_off: bool,
    },
}

pub enum ProgressMethod {
    Ranking(Ranked),
    /// There are finitely many instances, which have so many states, and each was searched.
    Search {
        states: usize,
    },
}

/// The sizes of a model's instances from the smallest, and whether they are all.
pub(super) fn instances(model: &Model) -> (Vec<Vec<usize>>, bool) {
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
            let all = (protocol.levels())
                .flatten()
                .flat_map(|sizes| with_enough_values(protocol, sizes));
            let all = Vec::from_iter(all.take(4 * MAX_INSTANCES));
            let is_finite = all.len() < 4 * MAX_INSTANCES && !protocol.has_opaque_types();
            (all, is_finite)
        }
    };
    all.truncate(if is_finite { usize::MAX } else { MAX_INSTANCES });
    (all, is_finite)
}

/// An instance, and then one in which each process can draw a value of an ordered type before they run out.
fn with_enough_values(protocol: &Protocol, sizes: Vec<usize>) -> Vec<Vec<usize>> {
    let processes: usize = sizes[..protocol.process_roles().len()].iter().sum();
    let enough = protocol
        .roles
        .iter()
        .zip(&sizes)
        .map(|(role, &size)| match role.kind {
            RoleKind::Ordered => size + processes.max(1),
            RoleKind::Processes | RoleKind::Opaque => size,
        });
    let enough = protocol.may_cut_off().then(|| enough.collect());
    [sizes].into_iter().chain(enough).collect()
}

struct Search<'a> {
    model: &'a Model,
    property: PropertyId,
    instances: Vec<Vec<usize>>,
    /// For each of the first instances: the property holds there, or fails only as an ordered type runs out.
    searched: Vec<Progress>,
}

impl Search<'_> {
    /// Goes on up to so many instances, or until one fails.
    fn advance(
        &mut self,
        most: usize,
        effort: &Budget,
        budget: &Budget,
    ) -> Limited<Option<ProgressProof>> {
        for sizes in self.instances.iter().take(most).skip(self.searched.len()) {
            let found = progress_of(self.model, self.property, sizes, effort)?;
            match found.result {
                Err(cause) => return Err(cause),
                Ok(Some(run)) if !run.may_rest_on_last_value => {
                    return Ok(Some(ProgressProof::Fails {
                        sizes: sizes.clone(),
                        run,
                        mending: mending_fairness(self.model, self.property, sizes, budget)?,
                    }));
                }
                Ok(_) => self.searched.push(found),
            }
        }
        Ok(None)
    }

    fn holds(self, method: ProgressMethod, budget: &Budget) -> Limited<ProgressProof> {
        if let Some(protocol) = self.model.protocol() {
            second_opinion::on_progress(protocol, self.property, budget)?;
        }
        let mut rules = self.searched.into_iter().map(|found| found.unfair_rules);
        Ok(ProgressProof::Holds {
            method,
            unfair_rules: rules.find(|names| !names.is_empty()).unwrap_or_default(),
        })
    }

    fn undecided(self, cause: Exhausted) -> ProgressProof {
        let holds = |found: &Progress| matches!(found.result, Ok(None));
        let holding = self.instances.into_iter().zip(&self.searched);
        let holding = holding.filter(|(_, found)| holds(found) && found.states > 0);
        ProgressProof::OnlySmall {
            cause: if self.searched.iter().all(holds) {
                cause
            } else {
                RUNS_OUT
            },
            holding: holding.map(|(sizes, _)| sizes).collect(),
            has_cut_off: self
                .searched
                .iter()
                .any(|found| holds(found) && found.has_cut_off),
        }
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
        searched: Vec::new(),
    };
    let effort = budget.with_shared_effort(schedule::progress::FIRST_SEARCH);
    if let Ok(Some(fails)) = caught(search.advance(FIRST_INSTANCES, &effort, budget))? {
        return Ok(fails);
    }
    let is_done = |search: &Search| is_finite && search.searched.len() == search.instances.len();
    if !is_done(&search) {
        let effort = budget.with_shared_effort(schedule::progress::RANKING);
        let cause = match caught(by_ranking(model, property, &effort))? {
            Ok(Some(ranked)) => return search.holds(ProgressMethod::Ranking(ranked), budget),
            Ok(None) | Err(Exhausted::Effort) => Exhausted::Undecided(
                "no ranking was found that fits the small instances and the others",
            ),
            Err(cause) => cause,
        };
        let effort = match is_finite {
            true => budget.clone(),
            false => budget.with_shared_effort(schedule::progress::LATER_SEARCH),
        };
        if let Ok(Some(fails)) = caught(search.advance(usize::MAX, &effort, budget))? {
            return Ok(fails);
        } else if !is_done(&search) {
            return Ok(search.undecided(cause));
        }
    }
    let states = search.searched.iter().map(|found| found.states).sum();
    search.holds(ProgressMethod::Search { states }, budget)
}
