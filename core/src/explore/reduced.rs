//! `reduced`: seeking a group and using it, with neither costing much more than the other.
//!
//! The two take turns, with allowances that grow. If the search ends with the group so far, a larger
//! one could only have saved less than it cost. If the seeking ends, the search has all it wants.

use super::answer::Exploration;
use super::protocol::explore_protocol;
use super::words::explore_system;
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{BadId, Generator, Model};
use crate::schedule;
use crate::symmetry::Found;
use crate::symmetry::discover::discover_complete;
use crate::symmetry::protocol::{Demands, largest_group};

/// `library` has the standard library's patterns.
pub fn explore_reduced(
    model: &Model,
    bad: &[BadId],
    sizes: &[usize],
    library: &[Generator],
    budget: &Budget,
) -> Limited<(Found, Exploration)> {
    let stop = |explored: &Exploration| explored.result.as_ref().err().copied();
    taking_turns(budget, stop, |seeking, search_budget| {
        let group = find_group(model, bad, library, seeking, budget)?;
        let explored = match (model, &group) {
            (Model::Protocol(protocol), Found::Protocol(found)) => explore_protocol(
                protocol,
                bad,
                sizes,
                &found.generators(protocol),
                &search_budget(),
            ),
            _ => explore_system(
                model.words(),
                bad,
                sizes[0],
                &group.patterns(),
                &search_budget(),
            ),
        };
        Ok((group, explored))
    })
}

/// The group that `reduced` would use if its search took for ever.
pub fn largest_proved_group(
    model: &Model,
    bad: &[BadId],
    library: &[Generator],
    budget: &Budget,
) -> Limited<Found> {
    let seeking = budget.with_shared_effort(schedule::find::LAST_GROUP_TURN);
    find_group(model, bad, library, &seeking, budget)
}

/// A proved group that keeps some bad sets: as large a one as the budget `seeking` is enough for.
fn find_group(
    model: &Model,
    bad: &[BadId],
    library: &[Generator],
    seeking: &Budget,
    budget: &Budget,
) -> Limited<Found> {
    Ok(match model {
        Model::Words(system) => {
            let sets = Vec::from_iter(bad.iter().map(|&id| system.bad_set(id).words.clone()));
            Found::Words(
                match discover_complete(&system.keeping(&sets, budget)?, library, seeking) {
                    Err(Exhausted::Effort) => Default::default(),
                    found => found?,
                },
            )
        }
        Model::Protocol(protocol) => {
            let demands = Demands::keeping(bad.iter().copied());
            Found::Protocol(largest_group(protocol, library, &demands, true, seeking)?)
        }
    })
}

/// `turn` seeks a group within the first budget, and then asks for one to search with. `stop` says what
/// ended a search early.
pub(super) fn taking_turns<Searched>(
    budget: &Budget,
    stop: impl Fn(&Searched) -> Option<Exhausted>,
    turn: impl Fn(&Budget, &dyn Fn() -> Budget) -> Limited<(Found, Limited<Searched>)>,
) -> Limited<(Found, Searched)> {
    let mut effort = schedule::find::FIRST_GROUP_TURN;
    loop {
        let seeking = budget.with_shared_effort(effort);
        let may_do_better = || seeking.has_run_out() && effort < schedule::find::LAST_GROUP_TURN;
        let search_budget = || match may_do_better() {
            true => budget.with_effort(schedule::find::SEARCH_PER_GROUP_STEP * effort),
            false => budget.clone(),
        };
        let (group, searched) = turn(&seeking, &search_budget)?;
        match searched.as_ref().map_or_else(|cause| Some(*cause), &stop) {
            Some(Exhausted::Effort | Exhausted::Size(_)) if may_do_better() => {
                effort *= schedule::find::GROUP_TURN_GROWTH
            }
            _ => return Ok((group, searched?)),
        }
    }
}
