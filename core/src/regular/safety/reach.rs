//! Exact reachability at one length after another, on decision diagrams.

use crate::automata::{Dfa, Letter, Nfa, Slice, Slices, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::System;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From `init`, along the steps.
    Forward,
    /// From the bad set, against the steps.
    Backward,
}

impl Direction {
    pub fn adverb(self) -> &'static str {
        if self == Direction::Forward {
            "forwards"
        } else {
            "backwards"
        }
    }
}

/// Why a question about reachability has no answer.
pub enum Halt {
    /// A bad configuration of this length is reachable.
    Unsafe(usize),
    Exhausted(Exhausted),
}

impl From<Exhausted> for Halt {
    fn from(cause: Exhausted) -> Self {
        Halt::Exhausted(cause)
    }
}

/// A run from an initial to a bad configuration, and a shortest one at its length.
pub struct UnsafeRun {
    pub words: Vec<Word>,
    /// Whether all shorter lengths are known to be safe.
    pub is_least: bool,
}

/// How far one length has been searched.
#[derive(Default)]
struct Progress {
    /// What is reached within 0, 1, 2, … steps.
    rings: Vec<Slice>,
    is_complete: bool,
}

/// The search can be resumed after its allowance of effort has run out.
pub struct Reach {
    pub direction: Direction,
    pub letter_count: usize,
    pub seeds: Dfa,
    pub targets: Dfa,
    /// The steps, in the direction of the search.
    pub relation: Dfa,
    pub slices: Slices,
    lengths: Vec<Progress>,
}

impl Reach {
    pub fn new(
        system: &System,
        bad: &Dfa,
        direction: Direction,
        budget: &Budget,
    ) -> Limited<Reach> {
        let init = system.init.clone().unwrap_or_default();
        let (seeds, targets, relation) = match direction {
            Direction::Forward => (init, bad.clone(), system.step.clone()),
            Direction::Backward => (bad.clone(), init, system.step.inverse().to_dfa(budget)?),
        };
        let slices = Slices::new(relation.clone());
        Ok(Reach {
            direction,
            letter_count: system.letter_count(),
            seeds,
            targets,
            relation,
            slices,
            lengths: Vec::new(),
        })
    }

    /// The greatest length up to which every length is known to be safe.
    pub fn safe_up_to(&self) -> Option<usize> {
        self.lengths
            .iter()
            .take_while(|progress| progress.is_complete)
            .count()
            .checked_sub(1)
    }

    /// All that is reached at this length, provided that it holds no target.
    pub fn complete(&mut self, length: usize, budget: &Budget) -> Result<Slice, Halt> {
        self.lengths
            .resize_with(self.lengths.len().max(length + 1), Progress::default);
        let Progress { rings, is_complete } = &mut self.lengths[length];
        if rings.is_empty() {
            rings.push(self.slices.of_language(&self.seeds, length, budget)?);
        }
        loop {
            let reached = rings[rings.len() - 1];
            if *is_complete {
                return Ok(reached);
            }
            let successors = self.slices.successors(reached, budget)?;
            let wider = self.slices.union(reached, successors, budget)?;
            // Looking for a target costs as much as a step, so it is done ever more seldom.
            if (wider == reached || rings.len().is_power_of_two())
                && self
                    .slices
                    .common_word(reached, &self.targets, budget)?
                    .is_some()
            {
                return Err(Halt::Unsafe(length));
            }
            *is_complete = wider == reached;
            rings.extend(Some(wider).filter(|_| !*is_complete));
        }
    }

    pub fn contains(
        &mut self,
        prefix: &[Letter],
        suffix: &[Letter],
        budget: &Budget,
    ) -> Result<bool, Halt> {
        budget.step()?;
        let endings = self.endings(prefix, suffix.len(), budget)?;
        Ok(!self.slices.after(endings, suffix).is_empty())
    }

    /// The words of this length with which a prefix is reached.
    pub fn endings(
        &mut self,
        prefix: &[Letter],
        length: usize,
        budget: &Budget,
    ) -> Result<Slice, Halt> {
        let reached = self.complete(prefix.len() + length, budget)?;
        Ok(self.slices.after(reached, prefix))
    }

    /// A shortest run from an initial to a bad configuration at the least length that has one,
    /// given that this length does. If the shorter lengths cannot all be searched, it is a run at
    /// this one.
    pub fn least_run(&mut self, unsafe_length: usize, budget: &Budget) -> Limited<UnsafeRun> {
        let mut run = UnsafeRun {
            words: self.run_at(unsafe_length, &budget.for_summing_up())?,
            is_least: true,
        };
        budget.report("looking for the shortest run".to_owned());
        for shorter in 0..unsafe_length {
            match self.complete(shorter, budget) {
                Ok(_) => continue,
                Err(Halt::Exhausted(fault @ Exhausted::Internal(_))) => return Err(fault),
                Err(Halt::Exhausted(_)) => run.is_least = false,
                Err(Halt::Unsafe(_)) => {
                    run.words = self.run_at(shorter, &budget.for_summing_up())?
                }
            }
            break;
        }
        Ok(run)
    }

    /// A shortest run at a length whose search has met a target.
    pub fn run_at(&mut self, length: usize, budget: &Budget) -> Limited<Vec<Word>> {
        let rings = &self.lengths[length].rings;
        // The rings grow, so the first that holds a target can be found by bisection.
        let (mut depth, mut hit) = (0, rings.len() - 1);
        while depth < hit {
            let middle = (depth + hit) / 2;
            match self
                .slices
                .common_word(rings[middle], &self.targets, budget)?
            {
                Some(_) => hit = middle,
                None => depth = middle + 1,
            }
        }
        // From a target in that ring, go back through a predecessor in each earlier one.
        let (mut wanted, backwards) = (self.targets.clone(), self.relation.inverse());
        let mut run = Vec::new();
        for &ring in rings.iter().take(depth + 1).rev() {
            let word = self.slices.common_word(ring, &wanted, budget)?;
            let word = word.ok_or_else(|| {
                budget.internal_error("a reached configuration has no predecessor")
            })?;
            wanted = backwards
                .image(&Nfa::of_word(&word), budget)?
                .to_dfa(budget)?;
            run.push(word);
        }
        if self.direction == Direction::Forward {
            run.reverse();
        }
        Ok(run)
    }
}
