//! `check`: every entry of a library, and the failures that are worth showing.

use super::largest::{Kept, Largest, largest};
use super::verify::Patterns;
use super::{Plan, single};
use crate::automata::Dfa;
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Member, Subject};
use crate::model::{BadSet, Clause, Kind, Pattern, Positional, System, Verdict};
use crate::regular::verify::{Judgement, check_clause, verify};
use crate::session::{
    Answer, BadSetPreservation, Entry, Preservation, Survey, Symmetry, Verification,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// With this many edges in its steps, a system is worth a second thread.
const LARGE_SYSTEM: usize = 100;
const MAX_MISSES: usize = 2;

pub fn check(
    compiler: &mut Compiler,
    system: Arc<System>,
    subjects: &[Subject],
    beyond: Option<&[Member]>,
) -> Compiled<Plan> {
    let known = beyond
        .map(|known| compiler.positional_members(known))
        .transpose()?;
    let entries = subjects
        .iter()
        .map(|subject| Patterns::compile(compiler, &system, subject))
        .collect::<Compiled<Vec<_>>>()?;
    let families: Vec<_> = subjects
        .iter()
        .map(|subject| subject.family.clone())
        .collect();
    Ok(single(move |_, budget| {
        let verifications = verify_all(&system, &entries, budget);
        // What has been proved is worth summing up even after the time has run out.
        let budget = &budget.for_summing_up();
        let holding: Vec<usize> = (0..entries.len())
            .filter(|&at| verifications[at].verdict() == Verdict::Holds)
            .collect();
        let are_symmetries = |generators: Vec<Positional>, budget: &Budget| {
            generators.into_iter().try_fold(true, |all, own| {
                Ok(all
                    && verify(
                        &system,
                        &Pattern::Positional(own),
                        Kind::Complete,
                        &[],
                        budget,
                    )?
                    .holds())
            })
        };
        let Largest { kept, compared_at } =
            largest(&system, &entries, &holding, &are_symmetries, budget)?;
        let largest: Vec<Symmetry> = kept
            .into_iter()
            .map(|kept| symmetry(&system, &entries[kept.entry], kept, budget))
            .collect();

        let beyond = known
            .map(|known| super::beyond::findings(&system, &known, &largest, budget))
            .transpose()?;
        let has_found_more = beyond.as_ref().is_some_and(|findings| !findings.is_empty());
        let nearest_misses = if has_found_more {
            Vec::new()
        } else {
            nearest_misses(&entries, &verifications)
        };
        // A table of nothing but crosses, or nothing but ticks, says no more than the headline.
        let shows_table =
            beyond.is_none() || !(largest.is_empty() || holding.len() == entries.len());
        let entries = verifications
            .into_iter()
            .zip(families)
            .map(|(verification, family)| Entry {
                verification,
                family,
            });
        Ok(Answer::Check(Survey {
            entries: entries.collect(),
            largest,
            compared_at,
            nearest_misses,
            shows_table,
            beyond,
        }))
    }))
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
        let mut own = Vec::new();
        for pattern in entry.patterns() {
            let is_same = |other: &&Pattern| {
                pattern.positional().is_some() && other.positional() == pattern.positional()
            };
            own.push(distinct.iter().position(is_same).unwrap_or_else(|| {
                distinct.push(pattern);
                distinct.len() - 1
            }));
        }
        places.push(own);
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

fn symmetry(system: &System, patterns: &Patterns, kept: Kept, budget: &Budget) -> Symmetry {
    let of_set = |words: &Dfa| preservation(system, patterns, words, budget);
    let of_bad_set = |set: &BadSet| BadSetPreservation {
        name: set.name.clone(),
        preservation: of_set(&set.words),
    };
    let Kept {
        entry,
        familiar,
        is_compared,
    } = kept;
    Symmetry {
        entry,
        familiar,
        is_compared,
        role: None,
        init: system.init.as_ref().map(of_set),
        bad: system.bad.iter().map(of_bad_set).collect(),
    }
}

fn preservation(system: &System, entry: &Patterns, words: &Dfa, budget: &Budget) -> Preservation {
    let judgements = entry
        .patterns()
        .map(|pattern| check_clause(system, pattern, Clause::Preserves(words.clone()), budget));
    match entry
        .verification(Kind::Simulation, judgements, Duration::default)
        .verdict()
    {
        Verdict::Holds => Preservation::Kept,
        Verdict::Fails => Preservation::Broken,
        _ => Preservation::Unknown,
    }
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
                    .is_none_or(|own| !own.at(at).is_identity())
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
