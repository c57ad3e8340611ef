//! A property of progress in one instance, with one state for each orbit of a group.

use super::fair_run::{FairRun, confirmed_on_protocol, confirmed_on_words};
use super::recognise::reduction;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::instance::Space;
use crate::instance::cycles::{self, Game, ProtocolGame, WordGame};
use crate::instance::{Canonicaliser, Reducer};
use crate::model::{Generator, Model, Pattern, System};
use crate::protocol::{Fairness, Posed, PropertyId, Protocol};
use crate::schedule;
use crate::symmetry::Found;
use crate::symmetry::discover::discover_complete;
use crate::symmetry::protocol::{
    Demands, ProtocolSymmetry, evident_group_keeping, keeps_each_rule, largest_group,
};
use itertools::Itertools;

pub struct Progress {
    /// The states, or orbits, that were met. Each choice of a property's arguments counts.
    pub states: usize,
    pub result: Limited<Option<FairRun>>,
    pub is_reduced: bool,
    /// Whether any generator was left out, as it is not known to keep the fairness and the chances.
    pub has_dropped_generators: bool,
    /// Whether it left out a step that needs more values of an ordered type.
    pub has_cut_off: bool,
    /// If it holds only because a run cannot stop where no fair rule is enabled: the rules that are, in
    /// one such state.
    pub unfair_rules: Vec<String>,
}

/// Whether a symmetry of the steps is known to keep the fairness, the chances and what is cut off too.
pub fn keeps_schedules(protocol: &Protocol, symmetry: &ProtocolSymmetry) -> bool {
    let is_plain = !protocol.has_chance()
        && !protocol.may_cut_off()
        && !protocol.has_assumptions
        && protocol.outside.is_none()
        && protocol
            .rules
            .iter()
            .all(|rule| rule.fairness == Fairness::None);
    is_plain || keeps_each_rule(protocol, symmetry)
}

/// The generators must have been proved to be symmetries of the posed protocol that keep its two sets.
pub fn progress_of_protocol(
    protocol: &Protocol,
    posed: &Posed,
    sizes: &[usize],
    generators: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Progress> {
    let kept = Vec::from_iter(
        generators
            .iter()
            .filter(|generator| keeps_schedules(protocol, generator)),
    );
    let mut game = ProtocolGame::new(posed, sizes, !kept.is_empty(), budget)?;
    let mut reducer: Option<Box<dyn Reducer>> = None;
    if !kept.is_empty() {
        let (action, permutations) = game.space.action(
            &game.protocol,
            &Vec::from_iter(kept.iter().map(|generator| generator.at(sizes))),
        )?;
        reducer = Some(Box::new(Canonicaliser::new(
            &action,
            &permutations,
            budget,
        )?));
    }
    let uses_twins = kept
        .iter()
        .all(|generator| keeps_each_rule(protocol, generator));
    let decided = cycles::decide(&mut game, posed.temporal, reducer, uses_twins, budget);
    // The search stops at the goal, so it misses a step that is cut off there. That matters if the goal asks about it.
    let has_cut_off = decided.has_cut_off
        || game.space.has_cut_off()
        || (matches!(decided.result, Ok(None))
            && posed.asks_for_next(protocol)
            && super::explore_protocol(protocol, &[], sizes, &[], budget)?.has_cut_off);
    let confirmed = |lasso| confirmed_on_protocol(protocol, posed, &game, lasso, budget);
    Ok(Progress {
        states: decided.states,
        result: decided
            .result
            .and_then(|lasso| lasso.map(confirmed).transpose()),
        is_reduced: !kept.is_empty(),
        has_dropped_generators: kept.len() < generators.len(),
        has_cut_off,
        unfair_rules: (decided.unfair_rules.iter())
            .map(|&rule| protocol.rules[rule].name.clone())
            .unique()
            .collect(),
    })
}

/// The generators must have been proved to be complete symmetries of [`System::keeping_progress`].
pub fn progress_of_system(
    system: &System,
    PropertyId(index): PropertyId,
    length: usize,
    generators: &[Pattern],
    budget: &Budget,
) -> Limited<Progress> {
    let (rules, property) = (system.whole_rules(budget)?, &system.properties[index]);
    let reducer = match generators {
        [] => None,
        _ => Some(reduction(system, generators, length, budget)?.reducer),
    };
    let mut game = WordGame::new(system, &rules, property, length, budget)?;
    let decided = cycles::decide(&mut game, property.temporal, reducer, true, budget);
    let confirmed =
        |lasso| confirmed_on_words((system, &rules), property, game.packing(), lasso, budget);
    Ok(Progress {
        states: decided.states,
        result: decided
            .result
            .and_then(|lasso| lasso.map(confirmed).transpose()),
        is_reduced: !generators.is_empty(),
        has_dropped_generators: false,
        has_cut_off: decided.has_cut_off,
        unfair_rules: (decided.unfair_rules.iter())
            .map(|&rule| system.rule(rules[rule].first).name.clone())
            .unique()
            .collect(),
    })
}

/// With the group that a protocol's text shows, and on words with none.
pub fn progress_of(
    model: &Model,
    property: PropertyId,
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Progress> {
    match model {
        Model::Words(system) => progress_of_system(system, property, sizes[0], &[], budget),
        Model::Protocol(protocol) => {
            let posed = protocol.posed(property);
            let group = evident_group_keeping(
                &posed.protocol,
                &[posed.trigger, posed.waiting],
                |symmetry| keeps_schedules(protocol, symmetry),
                budget,
            )?;
            progress_of_protocol(protocol, &posed, sizes, &group, budget)
        }
    }
}

/// With the largest group that is found. `library` has the standard library's patterns.
pub fn progress_reduced(
    model: &Model,
    property: PropertyId,
    sizes: &[usize],
    library: &[Generator],
    budget: &Budget,
) -> Limited<(Found, Progress)> {
    taking_turns(budget, |seeking, search_budget| {
        Ok(match model {
            Model::Words(system) => {
                let group = match discover_complete(
                    &system.keeping_progress(&system.properties[property.0], budget)?,
                    library,
                    seeking,
                ) {
                    Err(Exhausted::Effort) => Default::default(),
                    found => found?,
                };
                let progress = progress_of_system(
                    system,
                    property,
                    sizes[0],
                    &group.patterns(),
                    &search_budget(),
                );
                (Found::Words(group), progress)
            }
            Model::Protocol(protocol) => {
                let posed = protocol.posed(property);
                let group = largest_group(
                    &posed.protocol,
                    library,
                    &Demands::keeping(posed.protocol.sets_to_keep([posed.trigger, posed.waiting])),
                    true,
                    seeking,
                )?;
                let mut generators = group.generators(&posed.protocol);
                // A rotation can be the product of two mirrors, and would be lost with them.
                if !generators
                    .iter()
                    .all(|generator| keeps_schedules(protocol, generator))
                {
                    generators.extend(evident_group_keeping(
                        &posed.protocol,
                        &[posed.trigger, posed.waiting],
                        |symmetry| keeps_schedules(protocol, symmetry),
                        budget,
                    )?);
                }
                let progress =
                    progress_of_protocol(protocol, &posed, sizes, &generators, &search_budget());
                (Found::Protocol(group), progress)
            }
        })
    })
}

/// Seeks a group and searches with it, in turns that grow, so that neither costs much more than the other. `turn`
/// seeks within the first budget, and then asks for one to search with.
fn taking_turns(
    budget: &Budget,
    turn: impl Fn(&Budget, &dyn Fn() -> Budget) -> Limited<(Found, Limited<Progress>)>,
) -> Limited<(Found, Progress)> {
    let mut effort = schedule::find::FIRST_GROUP_TURN;
    loop {
        let seeking = budget.with_shared_effort(effort);
        let may_do_better = || seeking.has_run_out() && effort < schedule::find::LAST_GROUP_TURN;
        let search_budget = || match may_do_better() {
            true => budget.with_effort(schedule::find::LOOP_SEARCH_PER_GROUP_STEP * effort),
            false => budget.clone(),
        };
        let (group, searched) = turn(&seeking, &search_budget)?;
        match searched
            .as_ref()
            .map_or_else(Some, |progress| progress.result.as_ref().err())
        {
            Some(Exhausted::Effort | Exhausted::Size(_)) if may_do_better() => {
                effort *= schedule::find::GROUP_TURN_GROWTH
            }
            _ => return Ok((group, searched?)),
        }
    }
}

/// Rules, by name, that would make a property hold in this instance if they were so fair. None of them
/// could be less so. It is empty if there are none, or they are not quick to find.
pub fn mending_fairness(
    model: &Model,
    property: PropertyId,
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Vec<(String, Fairness)>> {
    let effort = budget.with_effort(schedule::remarks::MENDING_FAIRNESS);
    let holds = |demands: &[(String, Fairness)]| {
        Ok(
            progress_of(&model.with_fairness(demands), property, sizes, &effort)?
                .result?
                .is_none(),
        )
    };
    let search = || {
        let weaker = model
            .rules()
            .into_iter()
            .filter(|rule| rule.1 != Fairness::Strong)
            .map(|rule| rule.0);
        let mut demands = Vec::from_iter(
            weaker
                .unique()
                .map(|name| (name.to_owned(), Fairness::Strong)),
        );
        if demands.is_empty() || !holds(&demands)? {
            return Ok(Vec::new());
        }
        for (less, index) in
            itertools::iproduct!([Fairness::Weak, Fairness::None], 0..demands.len())
        {
            let enough = std::mem::replace(&mut demands[index].1, less);
            if !holds(&demands)? {
                demands[index].1 = enough;
            }
        }
        demands.retain(|demand| demand.1 != Fairness::None);
        Ok(demands)
    };
    match attempt(search()) {
        Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
        found => Ok(found.ok().flatten().unwrap_or_default()),
    }
}
