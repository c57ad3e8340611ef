//! What `regsym check` can prove outside the library, in about a second.

use super::result::{Finding, Symmetry};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Generator, Kind, Pattern, StandardGroup, System};
use crate::regular::safety::ReachableJudgement;
use crate::schedule;
use crate::symmetry::discover::{Discovery, discover};
use crate::symmetry::reachable::judge_where_reachable;

/// `largest` is what the library gave.
pub fn findings(
    system: &System,
    known: &[Generator],
    largest: &[Symmetry],
    budget: &Budget,
) -> Limited<Vec<Finding>> {
    let has = |group: StandardGroup| {
        largest
            .iter()
            .any(|symmetry| symmetry.standard == Some(group))
    };
    let mut discovery = Discovery::default();
    let mut findings = Vec::new();
    if has(StandardGroup::SYMMETRIC) {
        discovery.generators.extend(
            StandardGroup::SYMMETRIC
                .generators()
                .into_iter()
                .flatten()
                .map(|positional| Generator {
                    name: None,
                    positional,
                }),
        );
    } else {
        discovery = unless_late(discover(
            system,
            known,
            &budget.within(schedule::clock::EACH_SEARCH_BEYOND_LIBRARY),
        ))?
        .unwrap_or(discovery);
        if discovery
            .generators
            .iter()
            .any(|generator| generator.name.is_none())
        {
            findings.push(Finding::Positions(discovery.generators.clone()));
        }
    }
    discovery.add_letter_symmetries(
        system,
        known,
        &budget.within(schedule::clock::EACH_SEARCH_BEYOND_LIBRARY),
    )?;
    findings.extend(
        discovery
            .of_letters
            .into_iter()
            .flatten()
            .map(Finding::Letters),
    );

    let budget = budget.within(schedule::clock::EACH_SEARCH_BEYOND_LIBRARY);
    let groups = StandardGroup::USUAL;
    let can_start = system.init.as_ref().is_some_and(|init| !init.is_empty());
    for group in groups
        .into_iter()
        .take_while(|&group| can_start && !has(group))
    {
        let patterns: Vec<Pattern> = group
            .generators()
            .into_iter()
            .flatten()
            .map(Pattern::Positional)
            .collect();
        if let Some(ReachableJudgement::Holds(_)) = unless_late(judge_where_reachable(
            system,
            &patterns,
            Kind::Complete,
            &[],
            &budget.with_effort(schedule::find::GROUP_BEYOND_LIBRARY),
        ))? {
            findings.push(Finding::WhereReachable(group));
            break;
        }
    }
    Ok(findings)
}

/// Running out of anything only means that there is less to tell.
fn unless_late<T>(result: Limited<T>) -> Limited<Option<T>> {
    match result {
        Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
        other => Ok(other.ok()),
    }
}
