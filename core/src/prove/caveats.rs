//! What is said beside a proof by lemmas. Small instances raise each suspicion, and the checker proves it.

use super::answer::Caveats;
use super::starts::SizesWithoutStart;
use crate::automata::Lengths;
use crate::budget::{Budget, Limited, attempt};
use crate::lemmas::logic::Theory;
use crate::lemmas::{self, Event, LemmaProof};
use crate::protocol::{BadId, Protocol};
use itertools::Itertools;

/// The steps for the sizes, and for the rules or the premises.
const SIZES_EFFORT: u64 = 2_000_000;
const EVENTS_EFFORT: u64 = 6_000_000;
/// Instances with up to so many members of each role are asked for an initial state.
const MAX_SIZE: usize = 8;

/// Those that are the same for all the bad sets that a proof covers. `None` if no state is initial.
pub(super) fn of_protocol(
    protocol: &Protocol,
    proof: &LemmaProof,
    budget: &Budget,
) -> Limited<Option<Caveats>> {
    let theory = &proof.theory;
    let (tried, without_start) = instances_without_start(protocol, theory, budget)?;
    let effort = budget.with_shared_effort(SIZES_EFFORT);
    if without_start.len() == tried && lemmas::never_starts(theory, None, &effort)? {
        return Ok(None);
    }
    let steps = Vec::from_iter(
        (theory.transitions.iter().enumerate()).filter(|(_, transition)| !transition.goes_wrong),
    );
    let events = Vec::from_iter(steps.iter().map(|&(place, transition)| Event {
        transition: Some(place),
        condition: transition.guard.clone(),
    }));
    let effort_for_events = budget.with_shared_effort(EVENTS_EFFORT);
    let is_idle = lemmas::never_happen(protocol, proof, &events, &effort_for_events)?;
    // Several rules may have one name.
    let name = |rule: usize| &protocol.rules[rule].name;
    let may_fire = Vec::from_iter(
        (steps.iter().zip(is_idle))
            .filter(|(_, is_idle)| !is_idle)
            .map(|((_, step), _)| name(step.rule)),
    );
    let names = protocol.rules.iter().map(|rule| &rule.name).unique();
    Ok(Some(Caveats {
        never_fire: names
            .filter(|name| !may_fire.contains(name))
            .cloned()
            .collect(),
        idle_premises: Vec::new(),
        sizes_without_start: generalised(protocol, theory, without_start, &effort)?,
    }))
}

/// How many instances were tried, and those that have no initial state. Each has all roles as large as they can be up to one size.
fn instances_without_start(
    protocol: &Protocol,
    theory: &Theory,
    budget: &Budget,
) -> Limited<(usize, Vec<Vec<usize>>)> {
    let effort = budget.with_shared_effort(SIZES_EFFORT);
    let (mut tried, mut without_start) = (0, Vec::new());
    for sizes in (1..=MAX_SIZE)
        .map(|size| lemmas::sizes_near(protocol, |_| size))
        .dedup()
    {
        let Some(can_start) = attempt(lemmas::can_start(protocol, theory, &sizes, &effort))? else {
            break;
        };
        tried += 1;
        without_start.extend((!can_start).then_some(sizes));
    }
    Ok((tried, without_start))
}

/// The most that can be said, given some instances without a start, the smallest first.
fn generalised(
    protocol: &Protocol,
    theory: &Theory,
    mut instances: Vec<Vec<usize>>,
    budget: &Budget,
) -> Limited<Option<SizesWithoutStart>> {
    let mut of_roles = Vec::new();
    for role in protocol.role_ids() {
        let (mut some, mut all_from) = (Vec::new(), None);
        for size in instances.iter().map(|sizes| sizes[role.index()]).dedup() {
            if lemmas::never_starts(theory, Some((role, size)), budget)? {
                all_from = Some(size);
                break;
            }
            some.extend((protocol.roles.len() == 1).then_some(size));
        }
        if all_from.is_some() || !some.is_empty() {
            of_roles.push((role, Lengths::of(&some, all_from)));
        }
    }
    instances.truncate(1);
    Ok(match of_roles.is_empty() {
        true => instances.pop().map(SizesWithoutStart::SuchAs),
        false => Some(SizesWithoutStart::OfRoles(of_roles)),
    })
}

pub(super) fn idle_premises(
    protocol: &Protocol,
    proof: &LemmaProof,
    bad: BadId,
    budget: &Budget,
) -> Limited<Vec<String>> {
    let premises = protocol.bad_set(bad).premises.iter();
    let (texts, events): (Vec<&String>, Vec<Event>) = premises
        .zip(&proof.theory.premises[bad.index()])
        .filter_map(|(premise, condition)| {
            let event = Event {
                transition: None,
                condition: condition.clone()?,
            };
            Some((&premise.text, event))
        })
        .unzip();
    let effort = budget.with_shared_effort(EVENTS_EFFORT);
    let is_idle = lemmas::never_happen(protocol, proof, &events, &effort)?;
    let idle = texts
        .into_iter()
        .zip(is_idle)
        .filter(|(_, is_idle)| *is_idle);
    Ok(idle.map(|(text, _)| text.clone()).collect())
}
