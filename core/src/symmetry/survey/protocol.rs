//! A library on a protocol.

use super::result::{Finding, Library, Preservation, Survey, Symmetry};
use crate::budget::{Budget, Limited};
use crate::model::{Generator, Kind, Labelled, Model, Pattern, Positional, StandardGroup, Verdict};
use crate::protocol::{Protocol, RoleId, StateSet};
use crate::schedule;
use crate::symmetry::protocol::{
    Demand, Demands, ProtocolSymmetry, Symmetries, find_renamings, judge, second_opinion,
};
use crate::symmetry::verification::{Patterns, Verification};
use itertools::Itertools;
use std::sync::Arc;

pub struct ProtocolLibrary {
    pub protocol: Arc<Protocol>,
    pub entries: Vec<Symmetries>,
}

impl ProtocolLibrary {
    /// The entry that is a role's full symmetry, for each role that has one.
    fn full_symmetries(&self) -> Vec<(RoleId, usize)> {
        let is_full = |role, entry| {
            let (patterns, moved) = self.positions(entry);
            let group = patterns
                .positionals()
                .and_then(|generators| StandardGroup::generated_by(&generators));
            moved == Some(role) && group == Some(StandardGroup::SYMMETRIC)
        };
        let of_role = |role| {
            Some((
                role,
                (0..self.entries.len()).find(|&entry| is_full(role, entry))?,
            ))
        };
        self.protocol.role_ids().filter_map(of_role).collect()
    }
}

impl Library for ProtocolLibrary {
    fn model(&self) -> Model {
        Model::Protocol(self.protocol.clone())
    }

    /// The full symmetry of a role comes first: if it holds, so does all else that moves that role.
    fn verify_all(&self, budget: &Budget) -> Vec<Verification> {
        let verify = |entry: usize| {
            let budget = &budget.with_share_of_time(schedule::clock::CHECK_ENTRY_SHARE);
            self.entries[entry].verify(&self.protocol, Kind::Complete, &Demands::default(), budget)
        };
        let full = Vec::from_iter(
            self.full_symmetries()
                .into_iter()
                .map(|(role, entry)| (role, entry, verify(entry))),
        );
        let verification = |entry: usize| {
            let moved = self.positions(entry).1;
            match full.iter().find(|(role, ..)| Some(*role) == moved) {
                Some((_, whole, verification))
                    if *whole == entry || verification.verdict() == Verdict::Holds =>
                {
                    Verification {
                        subject: self.entries[entry].text.clone(),
                        ..verification.clone()
                    }
                }
                _ => verify(entry),
            }
        };
        (0..self.entries.len()).map(verification).collect()
    }

    fn positions(&self, entry: usize) -> (Patterns, Option<RoleId>) {
        let Symmetries {
            text,
            is_group,
            members,
        } = &self.entries[entry];
        let roles = members
            .iter()
            .map(|member| Some(member.symmetry.plain_permutation()?.role));
        let labelled = members.iter().filter_map(|member| {
            Some(Labelled {
                label: member.label.clone(),
                pattern: Pattern::Positional(
                    member.symmetry.plain_permutation()?.permutations.clone(),
                ),
            })
        });
        let patterns = Patterns {
            text: text.clone(),
            is_group: *is_group,
            members: labelled.collect(),
        };
        (patterns, { roles }.all_equal_value().ok().flatten())
    }

    fn are_symmetries(
        &self,
        role: Option<RoleId>,
        generators: Vec<Positional>,
        budget: &Budget,
    ) -> Limited<bool> {
        let on_role = |permutations| Some(ProtocolSymmetry::of_processes(role?, permutations));
        let generators: Option<Vec<_>> = generators.into_iter().map(on_role).collect();
        Ok(generators.is_some_and(|all| {
            matches!(
                judge(&self.protocol, &all, &[Demand::Steps], budget),
                Ok(None)
            )
        }))
    }

    fn preservation(&self, entry: usize, set: StateSet, budget: &Budget) -> Preservation {
        let (generators, demands) = (self.entries[entry].generators(), [Demand::Keeps(set)]);
        match judge(&self.protocol, &generators, &demands, budget) {
            Ok(None) => second_opinion(&self.protocol, &generators, &demands, budget)
                .map_or(Preservation::Unknown, |()| Preservation::Kept),
            Ok(Some(_)) => Preservation::Broken,
            Err(_) => Preservation::Unknown,
        }
    }

    fn beyond(
        &self,
        library: &[Generator],
        largest: &[Symmetry],
        budget: &Budget,
    ) -> Limited<Vec<Finding>> {
        let known = largest
            .iter()
            .flat_map(|symmetry| self.entries[symmetry.entry].generators());
        let budget = budget.within(
            schedule::clock::LEAST_FOR_RENAMINGS
                .max(schedule::clock::RENAMINGS_DEADLINE.saturating_sub(budget.elapsed())),
        );
        let renamed = find_renamings(
            &self.protocol,
            library,
            &[Demand::Steps],
            known.collect(),
            &budget,
        )?;
        let generators = renamed
            .found
            .iter()
            .flat_map(|found| found.generators(&self.protocol));
        second_opinion(
            &self.protocol,
            &Vec::from_iter(generators),
            &[Demand::Steps],
            &budget,
        )?;
        Ok(renamed.found.into_iter().map(Finding::Values).collect())
    }

    fn nearest_misses(&self, survey: &Survey) -> Vec<usize> {
        let fails = |entry: &usize| survey.entries[*entry].verdict() == Verdict::Fails;
        match self.full_symmetries() {
            full if full.is_empty() => (0..self.entries.len()).filter(fails).take(1).collect(),
            full => full
                .into_iter()
                .map(|(_, entry)| entry)
                .filter(fails)
                .collect(),
        }
    }
}
