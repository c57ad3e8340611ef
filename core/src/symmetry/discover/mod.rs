//! Finding generators for a system's whole group of process symmetries, with no hints.
//!
//! The exact groups of small instances say what is to be found. The library explains what it can,
//! and patterns are made for the cosets that are left.

mod generators;
mod instance;
mod letters;
mod propose;
mod sample;

pub use generators::LengthReport;
pub use letters::{LetterSymmetry, Shape};

use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{Generator, Pattern, System};
use crate::schedule;
use generators::{Generators, window};
use sample::Samples;

/// Instances are examined this far past the length at which the system has settled; and as far
/// again if the library does not explain them, since a law needs several lengths of each residue.
const EXTRA_LENGTHS: usize = 10;
const MAX_LONGEST: usize = 100;
/// Where configurations begin late or lie far apart, this many of their lengths are examined all
/// the same, and as many again if the library does not explain them.
const FEWEST_SAMPLES: usize = 3;
const MAX_SPARSE_LENGTH: usize = 400;

#[derive(Default)]
pub struct Discovery {
    /// Each is proved for every length. Those from the library have its name.
    pub generators: Vec<Generator>,
    /// Each length from 1 that has configurations, as far as was examined.
    pub lengths: Vec<LengthReport>,
    pub longest: usize,
    /// The symmetries of other kinds, if they were sought.
    pub of_letters: Option<Vec<LetterSymmetry>>,
    /// Why the search ended early, if it did.
    pub stopped: Option<Exhausted>,
}

/// `known` are the library's patterns.
pub fn discover(system: &System, known: &[Generator], budget: &Budget) -> Limited<Discovery> {
    let mut samples = Samples::new(system, budget)?;
    let mut found = Generators::new(system);
    let stopped = match search(&mut samples, &mut found, known, budget) {
        Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => return Err(stop),
        result => result.err(),
    };
    // What has been proved is worth reporting even after the time is up.
    let budget = &budget.for_summing_up();
    found.drop_redundant(&samples.all, budget)?;
    let lengths = samples
        .all
        .iter()
        .map(|sample| found.report(sample, budget))
        .collect::<Limited<_>>()?;
    Ok(Discovery {
        generators: found.list,
        lengths,
        longest: samples.longest,
        of_letters: None,
        stopped,
    })
}

/// As `discover`, and then the symmetries that rename letters or act within a section.
pub fn discover_complete(
    system: &System,
    known: &[Generator],
    budget: &Budget,
) -> Limited<Discovery> {
    let mut discovery = discover(system, known, budget)?;
    discovery.add_letter_symmetries(system, known, budget)?;
    Ok(discovery)
}

impl Discovery {
    pub(crate) fn add_letter_symmetries(
        &mut self,
        system: &System,
        known: &[Generator],
        budget: &Budget,
    ) -> Limited<()> {
        match letters::search(
            system,
            &self.generators,
            known,
            self.of_letters.insert(Vec::new()),
            budget,
        ) {
            Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => return Err(stop),
            result => self.stopped = self.stopped.or(result.err()),
        }
        Ok(())
    }

    /// Every generator as a pattern, those that only move positions first.
    pub fn patterns(&self) -> Vec<Pattern> {
        let positional = self
            .generators
            .iter()
            .map(|generator| Pattern::Positional(generator.positional.clone()));
        positional
            .chain(
                self.of_letters
                    .iter()
                    .flatten()
                    .flat_map(|other| other.patterns.clone()),
            )
            .collect()
    }
}

fn search(
    samples: &mut Samples,
    found: &mut Generators,
    known: &[Generator],
    budget: &Budget,
) -> Limited<()> {
    let effort = budget.with_effort(schedule::find::GROUPS_OF_INSTANCES);
    let longest = (samples.settled_length() + EXTRA_LENGTHS).min(MAX_LONGEST);
    let with_sparse = |samples: &Samples, longest: usize, count: usize| {
        samples
            .periodic_lengths()
            .take(count)
            .filter(|&length| length <= MAX_SPARSE_LENGTH)
            .fold(longest, usize::max)
    };
    attempt(samples.extend_to(with_sparse(samples, longest, FEWEST_SAMPLES), &[], &effort))?;
    if samples.all.is_empty() {
        return found.take_unsampled(known, budget);
    }
    for Generator { name, positional } in known {
        budget.report(format!(
            "trying the library's {}",
            name.as_deref().unwrap_or("patterns")
        ));
        found.offer(name.as_ref(), positional, &samples.all, budget)?;
    }
    if found.system.configs.is_finite() {
        return found.take_each_generator(&samples.all, budget);
    } else if found.explain(window(&samples.all), budget)? {
        return Ok(());
    }
    attempt(samples.extend_to(
        with_sparse(samples, longest + EXTRA_LENGTHS, 2 * FEWEST_SAMPLES),
        &found.patterns(),
        &effort,
    ))?;
    // Too few samples show no law, but the lengths of the configurations suggest some.
    if samples.all.len() < 2 * FEWEST_SAMPLES {
        for guess in propose::by_blocks(&samples.lengths) {
            found.offer(None, &guess, &samples.all, budget)?;
        }
    }
    found.move_each_orbit(&samples.all, samples.settled_length(), budget)?;
    found.make_the_rest(&samples.all, samples.settled_length(), budget)
}
