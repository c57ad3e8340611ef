//! What is said beside a proof by lemmas or by counters. Each remark is proved too.

use super::answer::{Caveats, Evidence, Proof};
use super::starts::SizesWithoutStart;
use crate::automata::Lengths;
use crate::budget::{Budget, Limited, attempt};
use crate::counters::CounterSystem;
use crate::lemmas::{self, Event};
use crate::logic::{LemmaProof, Theory};
use crate::protocol::{BadId, Protocol, RoleId};
use crate::schedule;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Instances with up to so many members of each role are asked for an initial state.
const MAX_SIZE: usize = 8;

/// The caveats of all the bad sets of a protocol.
#[derive(Clone, Default)]
pub(super) struct Remarks {
    cannot_start: bool,
    never_fire: Vec<String>,
    idle_premises: Vec<(BadId, String)>,
    sizes_without_start: Option<SizesWithoutStart>,
}

/// Some instances, of which a method is asked whether it can prove that none has an initial state.
enum Instances<'a> {
    All,
    Only(&'a [usize]),
    /// With at least so many members of a role.
    From(RoleId, usize),
}

type NeverStart<'a> = dyn Fn(Instances, &Budget) -> Limited<bool> + 'a;

/// The steps of the rules, and then the premises of the bad sets.
fn events(theory: &Theory) -> Vec<Event> {
    let steps = theory
        .transitions
        .iter()
        .enumerate()
        .filter(|(_, step)| !step.goes_wrong);
    let steps = steps.map(|(place, step)| Event {
        transition: Some(place),
        condition: step.guard.clone(),
    });
    let premises = theory.premises.iter().flatten().flatten();
    steps
        .chain(premises.map(|condition| Event {
            transition: None,
            condition: condition.clone(),
        }))
        .collect()
}

impl Remarks {
    /// Small instances raise each suspicion, and the checker proves it.
    pub fn new(protocol: &Protocol, proof: &LemmaProof, budget: &Budget) -> Limited<Remarks> {
        let theory = proof.theory();
        let never_start = |instances: Instances, budget: &Budget| match instances {
            Instances::All => lemmas::never_starts(theory, None, budget),
            Instances::Only(sizes) => Ok(!lemmas::can_start(protocol, theory, sizes, budget)?),
            Instances::From(role, size) => lemmas::never_starts(theory, Some((role, size)), budget),
        };
        let mut remarks = Remarks::on_starts(protocol, &never_start, budget)?;
        if !remarks.cannot_start {
            let effort = budget.with_shared_effort(schedule::remarks::IDLE_RULES_BY_LEMMAS);
            remarks.add_idle(
                protocol,
                theory,
                &lemmas::never_happen(protocol, proof, &events(theory), &effort)?,
            );
        }
        Ok(remarks)
    }

    pub fn of_counters(
        protocol: &Protocol,
        system: &Arc<CounterSystem>,
        budget: &Budget,
    ) -> Limited<Remarks> {
        let never_start = |instances: Instances, budget: &Budget| {
            let bounds = match instances {
                Instances::All => Vec::new(),
                Instances::Only(sizes) => Vec::from_iter(
                    protocol
                        .role_ids()
                        .zip(sizes)
                        .map(|(role, &size)| (role, size, Some(size))),
                ),
                Instances::From(role, size) => vec![(role, size, None)],
            };
            Ok(!system.can_start(&bounds, budget)?)
        };
        let mut remarks = Remarks::on_starts(protocol, &never_start, budget)?;
        let effort = budget.with_effort(schedule::remarks::IDLE_RULES_BY_LEMMAS);
        if !remarks.cannot_start
            && let Some(may_happen) = attempt(system.may_happen(&effort))?
        {
            remarks.add_idle(
                protocol,
                system.theory(),
                &Vec::from_iter(may_happen.into_iter().map(|may| !may)),
            );
        }
        Ok(remarks)
    }

    /// Each instance that is tried has all roles as large as they can be up to one size.
    fn on_starts(
        protocol: &Protocol,
        never_start: &NeverStart,
        budget: &Budget,
    ) -> Limited<Remarks> {
        let effort = || budget.with_shared_effort(schedule::remarks::EACH_CAVEAT);
        let (mut any_starts, mut without_start, for_instances) = (false, Vec::new(), effort());
        for sizes in (1..=MAX_SIZE)
            .map(|size| protocol.sizes_nearest(|_| size))
            .dedup()
        {
            match attempt(never_start(Instances::Only(&sizes), &for_instances))? {
                Some(true) => without_start.push(sizes),
                Some(false) => any_starts = true,
                None => break,
            }
        }
        let effort = effort();
        let cannot_start = !any_starts && never_start(Instances::All, &effort)?;
        let sizes_without_start = match cannot_start {
            true => None,
            false => generalised(protocol, never_start, without_start, &effort)?,
        };
        Ok(Remarks {
            cannot_start,
            sizes_without_start,
            ..Remarks::default()
        })
    }

    /// `is_idle` says of each of the [`events`] whether it never happens.
    fn add_idle(&mut self, protocol: &Protocol, theory: &Theory, is_idle: &[bool]) {
        let steps = theory.transitions.iter().filter(|step| !step.goes_wrong);
        let rules = Vec::from_iter(steps.map(|step| &protocol.rules[step.rule].name));
        let (of_rules, of_premises) = is_idle.split_at(rules.len());
        // Several rules may have one name.
        let may_fire = FxHashSet::from_iter(
            rules
                .iter()
                .zip(of_rules)
                .filter_map(|(name, is_idle)| (!is_idle).then_some(name)),
        );
        let never_fire = rules
            .iter()
            .unique()
            .filter(|name| !may_fire.contains(name));
        self.never_fire = never_fire.map(|&name| name.clone()).collect();

        let premises = protocol
            .bad_ids()
            .zip(&theory.premises)
            .flat_map(|(bad, conditions)| {
                let premises = protocol.bad_set(bad).premises.iter().zip(conditions);
                premises.filter_map(move |(premise, condition)| {
                    condition.as_ref().map(|_| (bad, premise.text.clone()))
                })
            });
        self.idle_premises = premises
            .zip(of_premises)
            .filter_map(|(premise, is_idle)| is_idle.then_some(premise))
            .collect();
    }

    /// The answer for a bad set that is proved not to be reached.
    pub fn beside(&self, evidence: Evidence, bad: BadId) -> Proof {
        let premises = self.idle_premises.iter().filter(|premise| premise.0 == bad);
        let caveats = Caveats {
            never_fire: self.never_fire.clone(),
            idle_premises: premises.map(|premise| premise.1.clone()).collect(),
            sizes_without_start: self.sizes_without_start.clone(),
        };
        match self.cannot_start {
            true => Proof::CannotStart,
            false => Proof::Safe { evidence, caveats },
        }
    }
}

/// The most that can be said, given some instances without a start, the smallest first.
fn generalised(
    protocol: &Protocol,
    never_start: &NeverStart,
    mut instances: Vec<Vec<usize>>,
    budget: &Budget,
) -> Limited<Option<SizesWithoutStart>> {
    let mut of_roles = Vec::new();
    for role in protocol.role_ids() {
        let (mut some, mut all_from) = (Vec::new(), None);
        for size in instances.iter().map(|sizes| sizes[role.index()]).dedup() {
            if never_start(Instances::From(role, size), budget)? {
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
