//! What is said beside a proof by lemmas. Small instances raise each suspicion, and the checker proves it.

use super::answer::Caveats;
use super::starts::SizesWithoutStart;
use crate::automata::Lengths;
use crate::budget::{Budget, Limited, attempt};
use crate::lemmas::{self, Event};
use crate::logic::LemmaProof;
use crate::logic::Theory;
use crate::protocol::{BadId, Protocol};
use crate::schedule;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Instances with up to so many members of each role are asked for an initial state.
const MAX_SIZE: usize = 8;

/// The caveats of all the bad sets of a protocol.
#[derive(Clone, Default)]
pub(super) struct Remarks {
    pub cannot_start: bool,
    never_fire: Vec<String>,
    idle_premises: Vec<(BadId, String)>,
    sizes_without_start: Option<SizesWithoutStart>,
}

impl Remarks {
    pub fn new(protocol: &Protocol, proof: &LemmaProof, budget: &Budget) -> Limited<Remarks> {
        let theory = proof.theory();
        let (tried, without_start) = instances_without_start(protocol, theory, budget)?;
        let effort = budget.with_shared_effort(schedule::remarks::EACH_CAVEAT);
        let mut remarks = Remarks {
            cannot_start: without_start.len() == tried
                && lemmas::never_starts(theory, None, &effort)?,
            ..Remarks::default()
        };
        if !remarks.cannot_start {
            remarks.sizes_without_start = generalised(protocol, theory, without_start, &effort)?;
            remarks.add_idle(
                protocol,
                proof,
                &budget.with_shared_effort(schedule::remarks::IDLE_RULES_BY_LEMMAS),
            )?;
        }
        Ok(remarks)
    }

    fn add_idle(
        &mut self,
        protocol: &Protocol,
        proof: &LemmaProof,
        budget: &Budget,
    ) -> Limited<()> {
        let (mut events, mut rules, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        for (place, step) in proof.theory().transitions.iter().enumerate() {
            if !step.goes_wrong {
                rules.push(&protocol.rules[step.rule].name);
                events.push(Event {
                    transition: Some(place),
                    condition: step.guard.clone(),
                });
            }
        }
        for (bad, conditions) in protocol.bad_ids().zip(&proof.theory().premises) {
            for (premise, condition) in protocol.bad_set(bad).premises.iter().zip(conditions) {
                if let Some(condition) = condition.clone() {
                    premises.push((bad, premise.text.clone()));
                    events.push(Event {
                        transition: None,
                        condition,
                    });
                }
            }
        }
        let is_idle = lemmas::never_happen(protocol, proof, &events, budget)?;
        let (of_rules, of_premises) = is_idle.split_at(rules.len());
        // Several rules may have one name.
        let may_fire = FxHashSet::from_iter(
            rules
                .iter()
                .zip(of_rules)
                .filter_map(|(name, is_idle)| (!is_idle).then_some(name)),
        );
        self.never_fire = rules
            .iter()
            .unique()
            .filter(|name| !may_fire.contains(name))
            .map(|&name| name.clone())
            .collect();
        self.idle_premises = premises
            .into_iter()
            .zip(of_premises)
            .filter_map(|(premise, is_idle)| is_idle.then_some(premise))
            .collect();
        Ok(())
    }

    pub fn on(&self, bad: BadId) -> Caveats {
        let premises = self.idle_premises.iter().filter(|premise| premise.0 == bad);
        Caveats {
            never_fire: self.never_fire.clone(),
            idle_premises: premises.map(|premise| premise.1.clone()).collect(),
            sizes_without_start: self.sizes_without_start.clone(),
        }
    }
}

/// How many instances were tried, and those that have no initial state. Each has all roles as large as they can be up to one size.
fn instances_without_start(
    protocol: &Protocol,
    theory: &Theory,
    budget: &Budget,
) -> Limited<(usize, Vec<Vec<usize>>)> {
    let effort = budget.with_shared_effort(schedule::remarks::EACH_CAVEAT);
    let (mut tried, mut without_start) = (0, Vec::new());
    for sizes in (1..=MAX_SIZE)
        .map(|size| protocol.sizes_nearest(|_| size))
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
