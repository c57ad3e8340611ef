//! `check`: every entry of a library, and the largest groups among those that hold.

use super::verify::Patterns;
use super::{Plan, single};
use crate::automata::{Dfa, Fold, Layers};
use crate::budget::{Budget, Limited, attempt};
use crate::compile::{Compiled, Compiler, Subject};
use crate::model::{Clause, Kind, Pattern, Positional, System, Verdict};
use crate::permutation::{Group, Permutation};
use crate::session::{Answer, Shape, Survey, Symmetry, Verification};
use crate::verify::{Instance, Judgement, check_clause, instantiate, verify};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// With this many edges in its steps, a system is worth a second thread.
const LARGE_SYSTEM: usize = 100;
/// Groups are compared at the lengths up to this that have configurations, and at two more.
const COMPARED_LENGTH: usize = 10;
/// How many lengths are tried in looking for ones that have configurations.
const SEARCHED_LENGTHS: usize = 64;
const MAX_MISSES: usize = 2;

pub fn check(compiler: &mut Compiler, system: Arc<System>, subjects: &[Subject]) -> Compiled<Plan> {
    let entries =
        subjects.iter().map(|subject| Patterns::compile(compiler, &system, subject)).collect::<Compiled<Vec<_>>>()?;
    let families: Vec<_> = subjects.iter().map(|subject| subject.family.clone()).collect();
    Ok(single(move |_, budget| {
        let verifications = verify_all(&system, &entries, budget);
        let summing_up = if budget.poll().is_ok() { budget.clone() } else { budget.grace() };
        let largest = largest(&system, &entries, &verifications, &summing_up)?;
        let nearest_misses = nearest_misses(&entries, &verifications);
        Ok(Answer::Check(Survey {
            entries: verifications.into_iter().zip(families).collect(),
            largest,
            nearest_misses,
        }))
    }))
}

fn positional(pattern: &Pattern) -> Option<&Positional> {
    if let Pattern::Positional(positional) = pattern { Some(positional) } else { None }
}

/// Each distinct pattern is verified once, however many groups it generates.
fn verify_all(system: &System, entries: &[Patterns], budget: &Budget) -> Vec<Verification> {
    let mut distinct: Vec<&Pattern> = Vec::new();
    let mut place = |pattern| {
        let known =
            positional(pattern).and_then(|own| distinct.iter().position(|other| positional(other) == Some(own)));
        known.unwrap_or_else(|| {
            distinct.push(pattern);
            distinct.len() - 1
        })
    };
    let places: Vec<Vec<usize>> =
        entries.iter().map(|entry| entry.members.iter().map(|member| place(&member.1)).collect()).collect();

    let next = AtomicUsize::new(0);
    let work = |budget: Budget| {
        let tasks = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .map_while(|index| Some((index, *distinct.get(index)?)));
        let judge = |(index, pattern)| {
            let began = Instant::now();
            (index, budget.poll().and_then(|()| verify(system, pattern, Kind::Complete, &[], &budget)), began.elapsed())
        };
        tasks.map(judge).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let second = budget.clone();
        let helper = (system.step.edge_count() >= LARGE_SYSTEM)
            .then(|| std::thread::Builder::new().spawn_scoped(scope, || work(second)));
        let mut results = work(budget.clone());
        if let Some(Ok(helper)) = helper {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|result| result.0);
    let summed = |(entry, places): (&Patterns, &Vec<usize>)| {
        let elapsed = || places.iter().map(|&place| results[place].2).sum::<Duration>();
        entry.verification(Kind::Complete, places.iter().map(|&place| results[place].1.clone()), elapsed)
    };
    entries.iter().zip(&places).map(summed).collect()
}

/// An entry's generators and group at each compared length.
type Instances = Vec<(Vec<Permutation>, Group)>;

/// `None` unless every generator permutes positions.
fn instances(system: &System, entry: &Patterns, lengths: &[usize], budget: &Budget) -> Limited<Option<Instances>> {
    let mut instances = Vec::new();
    for &length in lengths {
        let mut generators = Vec::new();
        for (_, pattern) in &entry.members {
            let Instance::Permutation(generator) = instantiate(system, pattern, length, budget)? else {
                return Ok(None);
            };
            generators.push(generator);
        }
        let group = Group::generated_by(length, &generators, budget)?;
        instances.push((generators, group));
    }
    Ok(Some(instances))
}

/// The short lengths that have configurations, and two past the point where every pattern has begun to act.
fn compared_lengths<'a>(
    system: &System,
    entries: impl Iterator<Item = &'a Patterns>,
    budget: &Budget,
) -> Limited<Vec<usize>> {
    let onset = |pattern: &Pattern| match pattern {
        Pattern::Positional(positional) => positional.threshold() + 1,
        Pattern::Regular(relation) => relation.state_count().min(SEARCHED_LENGTHS),
        Pattern::Pushdown(_) => 0,
    };
    let latest = entries.flat_map(|entry| &entry.members).map(|member| onset(&member.1)).max().unwrap_or(0);
    let shortest = system.configs.shortest_word(budget)?.map_or(0, |word| word.len());
    let mut lengths: Vec<usize> = Vec::new();
    for (first, wanted_past) in [(2, COMPARED_LENGTH), (latest + 1, latest)] {
        let first = first.max(shortest).max(lengths.last().map_or(0, |last| last + 1));
        for length in first..first + SEARCHED_LENGTHS {
            if lengths.iter().filter(|&&length| length > wanted_past).count() < 2
                && !Layers::new(&system.configs, length, budget)?.is_empty()
            {
                lengths.push(length);
            }
        }
    }
    Ok(lengths)
}

fn largest(
    system: &System,
    entries: &[Patterns],
    verifications: &[Verification],
    budget: &Budget,
) -> Limited<Vec<Symmetry>> {
    let mut holding: Vec<usize> =
        (0..entries.len()).filter(|&index| verifications[index].verdict() == Verdict::Holds).collect();
    let lengths = compared_lengths(system, holding.iter().map(|&index| &entries[index]), budget)?;
    // Of entries that generate the same group, the first group is kept.
    holding.sort_by_key(|&index| !entries[index].is_group);
    let contains = |big: &Instances, small: &Instances| {
        big.iter().zip(small).all(|(big, small)| small.0.iter().all(|g| big.1.contains(g)))
    };
    let mut kept: Vec<(usize, Option<Instances>)> = Vec::new();
    for index in holding {
        let own = attempt(instances(system, &entries[index], &lengths, budget))?.flatten();
        if let Some(own) = &own {
            let is_trivial = own.iter().flat_map(|instance| &instance.0).all(Permutation::is_identity);
            if is_trivial || kept.iter().any(|other| other.1.as_ref().is_some_and(|other| contains(other, own))) {
                continue;
            }
            kept.retain(|other| other.1.as_ref().is_none_or(|other| !contains(own, other)));
        }
        kept.push((index, own));
    }
    let symmetry = |(entry, _): (usize, _)| {
        let preserves = |words: &Dfa| preserves(system, &entries[entry], words, budget);
        let bad = system.bad.iter().map(|bad| preserves(&bad.words)).collect();
        Symmetry { entry, shape: shape_of(&entries[entry], budget), init: system.init.as_ref().map(preserves), bad }
    };
    Ok(kept.into_iter().map(symmetry).collect())
}

fn preserves(system: &System, entry: &Patterns, words: &Dfa, budget: &Budget) -> Option<bool> {
    let judgements = entry
        .members
        .iter()
        .map(|(_, pattern)| check_clause(system, pattern, Clause::Preserves(words.clone()), budget));
    match entry.verification(Kind::Simulation, judgements, Duration::default).judgement {
        Ok(Judgement::Holds) => Some(true),
        Ok(Judgement::Fails(_)) => Some(false),
        Ok(Judgement::Assuming(_)) | Err(_) => None,
    }
}

/// The familiar group that the entry is on long words, and the head and tail that it leaves alone.
fn shape_of(entry: &Patterns, budget: &Budget) -> Option<(Shape, Fold)> {
    let members = entry.members.iter().map(|member| positional(&member.1)).collect::<Option<Vec<_>>>()?;
    if let [Positional::Mirror(fold)] = members[..] {
        return Some((Shape::Mirror, *fold));
    }
    let shape_at = |length: usize| {
        let group =
            Group::generated_by(length, &members.iter().map(|member| member.at(length)).collect::<Vec<_>>(), budget)
                .ok()?;
        let (family, moved) = group.family()?;
        let (head, last) = (*moved.iter().min()?, *moved.iter().max()?);
        (moved.len() == last + 1 - head).then_some((Shape::Group(family), Fold { head, tail: length - 1 - last }))
    };
    let long = members.iter().map(|member| member.threshold()).sum::<usize>() + 8;
    let period: usize = members.iter().map(|member| member.period()).product();
    shape_at(long).filter(|&shape| (1..=period.min(64)).all(|more| shape_at(long + more) == Some(shape)))
}

/// The patterns that survive most lengths past the first at which they move anything.
fn nearest_misses(entries: &[Patterns], verifications: &[Verification]) -> Vec<usize> {
    let has_patterns = entries.iter().any(|entry| !entry.is_group);
    let slack = |index: usize| {
        let length = verifications[index].failure().filter(|_| !(has_patterns && entries[index].is_group))?.length()?;
        let moves = |at: &usize| {
            entries[index].members.iter().any(|member| positional(&member.1).is_none_or(|p| !p.at(*at).is_identity()))
        };
        Some(length - (2..=length).find(moves).unwrap_or(length))
    };
    let best = (0..entries.len()).filter_map(slack).max();
    let mut misses: Vec<usize> = Vec::new();
    for index in (0..entries.len()).filter(|&index| best.is_some() && slack(index) == best) {
        let room = if best == Some(0) { 1 } else { MAX_MISSES };
        if misses.len() < room
            && misses.iter().all(|&other| verifications[other].failure() != verifications[index].failure())
        {
            misses.push(index);
        }
    }
    misses
}
