//! A library on a system of words.

use super::result::{Finding, Library, Preservation, Survey, Symmetry};
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Generator, Kind, Model, Pattern, Positional, System, Verdict};
use crate::protocol::{RoleId, StateSet};
use crate::regular::verify::{Judgement, check_clause, verify};
use crate::schedule;
use crate::symmetry::verification::{Patterns, Verification};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// With this many edges in its steps, a system is worth a second thread.
const LARGE_SYSTEM: usize = 100;
const MAX_MISSES: usize = 2;

pub struct WordLibrary {
    pub system: Arc<System>,
    pub entries: Vec<Patterns>,
}

impl Library for WordLibrary {
    fn model(&self) -> Model {
        Model::Words(self.system.clone())
    }

    fn verify_all(&self, budget: &Budget) -> Vec<Verification> {
        verify_all(&self.system, &self.entries, budget)
    }

    fn positions(&self, entry: usize) -> (Patterns, Option<RoleId>) {
        (self.entries[entry].clone(), None)
    }

    fn are_symmetries(
        &self,
        _: Option<RoleId>,
        generators: Vec<Positional>,
        budget: &Budget,
    ) -> Limited<bool> {
        let mut patterns = generators.into_iter().map(Pattern::Positional);
        patterns.try_fold(true, |all, pattern| {
            Ok(all && verify(&self.system, &pattern, Kind::Complete, &[], budget)?.holds())
        })
    }

    fn preservation(&self, entry: usize, set: StateSet, budget: &Budget) -> Preservation {
        let (system, entry) = (&self.system, &self.entries[entry]);
        let words = match set {
            StateSet::Init => system.init.clone().unwrap_or_default(),
            StateSet::Bad(id) => system.bad_set(id).words.clone(),
        };
        let keeps =
            |pattern| check_clause(system, pattern, Clause::Preserves(words.clone()), budget);
        match entry
            .verification(
                Kind::Simulation,
                entry.patterns().map(keeps),
                Duration::default,
            )
            .verdict()
        {
            Verdict::Holds => Preservation::Kept,
            Verdict::Fails => Preservation::Broken,
            _ => Preservation::Unknown,
        }
    }

    fn beyond(
        &self,
        known: &[Generator],
        largest: &[Symmetry],
        budget: &Budget,
    ) -> Limited<Vec<Finding>> {
        super::beyond::findings(&self.system, known, largest, &budget.for_summing_up())
    }

    fn nearest_misses(&self, survey: &Survey) -> Vec<usize> {
        match survey.beyond.as_deref() {
            Some([_, ..]) => Vec::new(),
            _ => nearest_misses(&self.entries, &survey.entries),
        }
    }
}

struct Judged {
    /// The pattern's place among the distinct ones.
    place: usize,
    judgement: Limited<Judgement>,
    elapsed: Duration,
}

/// Each distinct pattern is verified once, however many groups it generates.
fn verify_all(system: &System, entries: &[Patterns], budget: &Budget) -> Vec<Verification> {
    let mut distinct: Vec<&Pattern> = Vec::new();
    let mut places: Vec<Vec<usize>> = Vec::new();
    for entry in entries {
        let mut of_entry = Vec::new();
        for pattern in entry.patterns() {
            let is_same = |other: &&Pattern| {
                pattern.positional().is_some() && other.positional() == pattern.positional()
            };
            of_entry.push(distinct.iter().position(is_same).unwrap_or_else(|| {
                distinct.push(pattern);
                distinct.len() - 1
            }));
        }
        places.push(of_entry);
    }
    let results = verify_in_parallel(system, &distinct, budget);
    let summed = |(entry, places): (&Patterns, &Vec<usize>)| {
        let elapsed = || {
            places
                .iter()
                .map(|&place| results[place].elapsed)
                .sum::<Duration>()
        };
        entry.verification(
            Kind::Complete,
            places.iter().map(|&place| results[place].judgement.clone()),
            elapsed,
        )
    };
    entries.iter().zip(&places).map(summed).collect()
}

/// Two threads take patterns from one queue. The results are in the order of the patterns.
fn verify_in_parallel(system: &System, patterns: &[&Pattern], budget: &Budget) -> Vec<Judged> {
    let next = AtomicUsize::new(0);
    let work = |budget: Budget| {
        let mut results = Vec::new();
        loop {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(pattern) = patterns.get(place) else {
                return results;
            };
            let began = Instant::now();
            let budget = budget.with_share_of_time(schedule::clock::CHECK_ENTRY_SHARE);
            let judgement = budget
                .poll()
                .and_then(|()| verify(system, pattern, Kind::Complete, &[], &budget));
            results.push(Judged {
                place,
                judgement,
                elapsed: began.elapsed(),
            });
        }
    };
    let mut results = std::thread::scope(|scope| {
        let second = budget.clone();
        let helper = (system.step.edge_count() >= LARGE_SYSTEM)
            .then(|| std::thread::Builder::new().spawn_scoped(scope, || work(second)));
        let mut results = work(budget.clone());
        if let Some(Ok(helper)) = helper {
            results.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    });
    results.sort_by_key(|result| result.place);
    results
}

/// The patterns that survive most lengths past the first at which they move anything.
fn nearest_misses(entries: &[Patterns], verifications: &[Verification]) -> Vec<usize> {
    let has_patterns = entries.iter().any(|entry| !entry.is_group);
    let slack = |index: usize| {
        let length = verifications[index]
            .failure()
            .filter(|_| !(has_patterns && entries[index].is_group))?
            .length()?;
        let moves = |&at: &usize| {
            entries[index].patterns().any(|pattern| {
                pattern
                    .positional()
                    .is_none_or(|positional| !positional.at(at).is_identity())
            })
        };
        Some(length - (2..=length).find(moves).unwrap_or(length))
    };
    let Some(best) = (0..entries.len()).filter_map(slack).max() else {
        return Vec::new();
    };
    // Where everything fails at once, one example says it all.
    let room = if best == 0 { 1 } else { MAX_MISSES };
    let mut misses: Vec<usize> = Vec::new();
    for index in (0..entries.len()).filter(|&index| slack(index) == Some(best)) {
        let is_new = misses
            .iter()
            .all(|&other| verifications[other].failure() != verifications[index].failure());
        if is_new && misses.len() < room {
            misses.push(index);
        }
    }
    misses
}
