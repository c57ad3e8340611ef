//! Which entries of a library are the largest among those that hold, and what to call them.
//!
//! Most containments are proved outright: a group holds its own generators, and a full symmetric
//! group holds whatever leaves its border alone. What is left is compared at sample lengths. A
//! difference there is a proof, but agreement is not, and then the answer names the samples.

use crate::automata::Lengths;
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Clause, GroupKind, Pattern, Positional, StandardGroup, System, border_of};
use crate::permutation::{Group, GroupFamily, Permutation};
use crate::regular::verify::{Failure, Instance, Judgement, check_clause, instantiate};
use crate::schedule;
use crate::symmetry::verification::Patterns;
use itertools::Itertools;

/// Groups are compared at every length up to this that has configurations, and at a few more.
const SHORT_LENGTH: usize = 10;
/// How late a transducer is taken to begin to act, at most.
const MAX_ONSET: usize = 64;

/// Proves that some generators are symmetries for every length.
pub type GroupTest<'a> = dyn Fn(Vec<Positional>, &Budget) -> Limited<bool> + 'a;

pub struct Largest {
    pub kept: Vec<Kept>,
    pub compared_at: Option<Vec<usize>>,
}

pub struct Kept {
    /// Its place among the entries.
    pub entry: usize,
    pub standard: Option<StandardGroup>,
    pub is_compared: bool,
}

impl Kept {
    pub(crate) fn uncompared(entry: usize) -> Kept {
        Kept {
            entry,
            standard: None,
            is_compared: false,
        }
    }
}

/// An entry that holds.
struct Candidate<'a> {
    entry: usize,
    patterns: &'a Patterns,
    /// The group that its generators are those of.
    standard: Option<StandardGroup>,
    /// The entry at each sample length. `None` until it is known to permute positions there.
    instances: Option<Vec<GroupInstance>>,
}

struct GroupInstance {
    generators: Vec<Permutation>,
    group: Group,
}

impl Candidate<'_> {
    fn surely_contains(&self, other: &Candidate) -> bool {
        let holds = |positional: &Positional| {
            self.patterns
                .patterns()
                .any(|pattern| pattern.positional() == Some(positional))
                || self
                    .standard
                    .is_some_and(|standard| standard.surely_holds(positional))
        };
        other
            .patterns
            .patterns()
            .all(|pattern| pattern.positional().is_some_and(holds))
    }

    fn contains_at_samples(&self, other: &Candidate) -> bool {
        let (Some(mine), Some(others)) = (&self.instances, &other.instances) else {
            return false;
        };
        mine.iter().zip(others).all(|(mine, other)| {
            other
                .generators
                .iter()
                .all(|element| mine.group.contains(element))
        })
    }

    fn is_trivial_at_samples(&self) -> bool {
        let is_trivial =
            |instance: &GroupInstance| instance.generators.iter().all(Permutation::is_identity);
        self.instances
            .as_ref()
            .is_some_and(|instances| instances.iter().all(is_trivial))
    }
}

/// The candidates that no other contains. Of those that contain each other, the first stays.
fn maximal<'a>(
    candidates: Vec<Candidate<'a>>,
    contains: fn(&Candidate<'a>, &Candidate<'a>) -> bool,
) -> Vec<Candidate<'a>> {
    let mut kept: Vec<Candidate> = Vec::new();
    for candidate in candidates {
        if !kept.iter().any(|other| contains(other, &candidate)) {
            kept.retain(|other| !contains(&candidate, other));
            kept.push(candidate);
        }
    }
    kept
}

/// `holding` are the places of the entries that hold.
pub fn largest(
    system: &System,
    entries: &[Patterns],
    holding: &[usize],
    are_symmetries: &GroupTest,
    budget: &Budget,
) -> Limited<Largest> {
    let candidate = |&entry: &usize| {
        let patterns = &entries[entry];
        let standard = patterns
            .positionals()
            .and_then(|generators| StandardGroup::generated_by(&generators));
        Candidate {
            entry,
            patterns,
            standard,
            instances: None,
        }
    };
    let mut candidates: Vec<Candidate> = holding.iter().map(candidate).collect();
    // Of a group and a pattern that are equal, the group has the better name.
    candidates.sort_by_key(|candidate| !candidate.patterns.is_group);
    let candidates = maximal(candidates, Candidate::surely_contains);

    let lengths = system.configs.lengths();
    let samples = sample_lengths(&lengths, &candidates);
    let mut moving = Vec::new();
    for mut candidate in candidates {
        candidate.instances = attempt(instances(
            system,
            candidate.patterns,
            &samples,
            &budget.with_effort(schedule::remarks::COMPARING_GROUPS),
        ))?
        .flatten();
        if candidate.is_trivial_at_samples() {
            if moves_nothing(system, candidate.patterns, budget)? {
                continue;
            }
            candidate.instances = None;
        }
        moving.push(candidate);
    }
    let count = moving.len();
    let candidates = maximal(moving, Candidate::contains_at_samples);
    let is_exhaustive =
        system.configs.is_finite() && lengths.from(2).all(|length| samples.contains(&length));
    let compared_at = (candidates.len() < count && !is_exhaustive).then(|| samples.clone());

    let mut kept = Vec::new();
    for candidate in &candidates {
        let standard = match candidate.standard {
            Some(standard) => Some(standard),
            None => attempt(proved_description(
                are_symmetries,
                candidate,
                &budget.with_effort(schedule::remarks::COMPARING_GROUPS),
            ))?
            .flatten(),
        };
        let is_compared = candidate.instances.is_some() || candidates.len() == 1;
        kept.push(Kept {
            entry: candidate.entry,
            standard,
            is_compared,
        });
    }
    Ok(Largest { kept, compared_at })
}

/// The short lengths that have configurations, the next two, and two past the point where every
/// pattern has begun to act.
fn sample_lengths(lengths: &Lengths, candidates: &[Candidate]) -> Vec<usize> {
    let onset = |pattern: &Pattern| match pattern {
        Pattern::Positional(positional) => positional.threshold() + 1,
        Pattern::Regular(relation) => relation.state_count().min(MAX_ONSET),
        Pattern::Pushdown(_) => 0,
    };
    let latest = candidates
        .iter()
        .flat_map(|candidate| candidate.patterns.patterns())
        .map(onset)
        .max()
        .unwrap_or(0);
    let mut samples: Vec<usize> = lengths
        .from(2)
        .take_while(|&length| length <= SHORT_LENGTH)
        .collect();
    samples.extend(lengths.from(SHORT_LENGTH + 1).take(2));
    samples.extend(lengths.from(latest.max(SHORT_LENGTH) + 1).take(2));
    samples.into_iter().sorted().dedup().collect_vec()
}

/// `None` unless every generator permutes positions.
fn instances(
    system: &System,
    entry: &Patterns,
    lengths: &[usize],
    budget: &Budget,
) -> Limited<Option<Vec<GroupInstance>>> {
    let mut instances = Vec::new();
    for &length in lengths {
        let mut generators = Vec::new();
        for pattern in entry.patterns() {
            match instantiate(system, pattern, length, budget)? {
                Instance::Permutation(generator) => generators.push(generator),
                Instance::NotPositional(_) => return Ok(None),
            }
        }
        let group = Group::generated_by(length, &generators, budget)?;
        instances.push(GroupInstance { generators, group });
    }
    Ok(Some(instances))
}

/// Whether it is proved that no generator moves any configuration.
fn moves_nothing(system: &System, entry: &Patterns, budget: &Budget) -> Limited<bool> {
    for pattern in entry
        .patterns()
        .filter(|pattern| !pattern.positional().is_some_and(Positional::is_identity))
    {
        let judgement = attempt(check_clause(system, pattern, Clause::Nontrivial, budget))?;
        if !matches!(
            judgement,
            Some(Judgement::Fails(Failure::Trivial { longest: None }))
        ) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Guesses a standard group from the longest sample. A description is a claim about every length,
/// so that group is then verified in its own right.
fn proved_description(
    are_symmetries: &GroupTest,
    candidate: &Candidate,
    budget: &Budget,
) -> Limited<Option<StandardGroup>> {
    let guess = |GroupInstance { generators, group }: &GroupInstance| {
        let (family, moved) = group.family()?;
        let kind = match family {
            GroupFamily::Symmetric => GroupKind::Symmetric,
            GroupFamily::Dihedral => GroupKind::Dihedral,
            GroupFamily::Cyclic => GroupKind::Cyclic,
        };
        Some(StandardGroup {
            kind,
            block: 1,
            border: border_of(moved, generators.first()?.degree())?,
        })
    };
    let Some([.., shorter, longest]) = candidate.instances.as_deref() else {
        return Ok(None);
    };
    let Some(standard) = guess(longest).filter(|&standard| guess(shorter) == Some(standard)) else {
        return Ok(None);
    };
    let Some(generators) = standard.generators() else {
        return Ok(None);
    };
    Ok(are_symmetries(generators, budget)?.then_some(standard))
}
