//! Invariants that count.
//!
//! Each letter has some *features*, and a word has a number of each. Its *phase* is the set of
//! features that it has at all. The invariant lists the phases that can occur, each with linear
//! equations on the numbers, and adds some inequalities that hold in every phase. So it can say
//! "there are as many permits as waiting processes, except before the gate has opened".
//!
//! The equations come from Karr's analysis (1976): each phase begins with all equations, and loses
//! those that some step into it does not keep. A phase loses one at least each time it changes, so
//! this ends. Before a step is allowed to weaken a phase, linear programming tries to show that the
//! step cannot happen, and finds an inequality if that helps.
//!
//! Nothing rests on the search. `check` has the last word, in exact arithmetic.

mod case;
mod check;
mod linear;
mod refute;
mod search;
mod sections;
mod summary;
#[cfg(test)]
mod tests;

pub use summary::{CountingProof, Fact};

use super::{Proof, Race};
use crate::automata::{Dfa, Pair, crawl, letters};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::System;
use crate::protocol::{RoleId, Tally};
use indexmap::IndexMap;
use search::Search;

/// A set of features, one bit for each.
pub type Phase = u64;

/// A weight for each feature, and then a constant. Its value on a word is the weighted sum of the
/// word's numbers, plus the constant.
pub type Sum = Vec<i64>;

/// What is counted.
#[derive(Clone)]
pub struct Features {
    pub meanings: Vec<Feature>,
    /// Those of each letter.
    pub of_letter: Vec<Phase>,
    /// The opaque types of which one value, any one, is told from the others.
    pub singled_out: Vec<RoleId>,
}

#[derive(Clone)]
pub enum Feature {
    /// A letter, by its name.
    Letter(String),
    Tally(Tally),
}

#[derive(Clone, Default)]
pub struct Invariant {
    /// Sums that are never negative.
    pub bounds: Vec<Sum>,
    /// The phases that can occur, each with sums that are 0 in it.
    pub phases: IndexMap<Phase, Vec<Sum>>,
}

/// What the caller of a proof wants counted.
#[derive(Clone, Copy)]
pub enum Counted<'a> {
    /// The letters, and the letters of each section.
    Letters,
    /// Each of these choices is tried.
    Features(&'a [Features]),
}

impl Features {
    pub const MAX: usize = Phase::BITS as usize;

    /// Each letter as a feature of its own, if there are few enough.
    pub fn letters(system: &System) -> Option<Features> {
        (system.letter_count() <= Features::MAX).then(|| Features {
            meanings: system
                .alphabet
                .names()
                .map(str::to_owned)
                .map(Feature::Letter)
                .collect(),
            of_letter: (0..system.letter_count()).map(|bit| 1 << bit).collect(),
            singled_out: Vec::new(),
        })
    }

    fn count(&self) -> usize {
        self.meanings.len()
    }

    /// Those of a label's input, and of its output.
    fn of(&self, label: Pair) -> [Phase; 2] {
        [label.input, label.output].map(|letter| self.of_letter[letter.index()])
    }
}

/// The features in a set, by their numbers.
pub fn members(mut phase: Phase) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (phase != 0).then(|| phase.trailing_zeros() as usize);
        phase &= phase.wrapping_sub(1);
        first
    })
}

/// One choice of features, and how far it has come.
struct Attempt {
    search: Search,
    /// The system that is left within the phases, and the search for a regular invariant of that.
    rest: Option<(System, Race)>,
}

/// The method, which can be resumed after its allowance of effort has run out.
pub struct Counting {
    attempts: Vec<Attempt>,
}

impl Counting {
    pub fn new(system: &System, bad: &Dfa, counted: Counted, budget: &Budget) -> Limited<Counting> {
        let search = |features| Search::new(system.clone(), bad.clone(), features);
        let mut searches = Vec::new();
        match counted {
            Counted::Features(choices) => searches.extend(choices.iter().cloned().map(search)),
            Counted::Letters => {
                searches.extend(Features::letters(system).map(search));
                if let Some((split, bad)) = sections::with_letters_by_section(system, bad, budget)?
                    && let Some(features) = Features::letters(&split)
                {
                    searches.push(Search::new(split, bad, features));
                }
            }
        }
        Ok(Counting {
            attempts: searches
                .into_iter()
                .map(|search| Attempt { search, rest: None })
                .collect(),
        })
    }

    /// Whether more effort could still give a proof.
    pub(crate) fn is_running(&self) -> bool {
        !self.attempts.is_empty()
    }

    /// Shares the effort among the attempts.
    pub(crate) fn advance(
        &mut self,
        effort: u64,
        budget: &Budget,
    ) -> Limited<Option<CountingProof>> {
        let share = effort / self.attempts.len().max(1) as u64;
        let mut index = 0;
        while let Some(attempt) = self.attempts.get_mut(index) {
            match attempt.advance(share, budget) {
                Ok(Some(proof)) => return Ok(Some(proof)),
                Err(Exhausted::Effort) => index += 1,
                Ok(None) | Err(Exhausted::Size(_) | Exhausted::Count { .. }) => {
                    drop(self.attempts.remove(index))
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}

impl Attempt {
    fn advance(&mut self, effort: u64, budget: &Budget) -> Limited<Option<CountingProof>> {
        let search = &mut self.search;
        let mut regular = None;
        if !search.excludes_bad(&budget.with_effort(effort))? {
            // The phases are a regular set that holds all that is reached, so a regular invariant
            // need only be kept by the steps within them.
            let (system, race) = match &mut self.rest {
                Some(rest) => rest,
                rest => rest.insert((
                    within_phases(search, &budget.with_effort(effort))?,
                    Race::default(),
                )),
            };
            match race.round(system, &system.bad[0].words, effort / 4, budget)? {
                Some(Proof::Invariant(invariant)) => regular = Some(invariant),
                Some(_) => return Ok(None),
                None => return Err(Exhausted::Effort),
            }
        }
        if !search.is_accepted(regular.is_none(), budget)? {
            // The hints for the checker come from floating point, so a refusal need be no fault.
            return Ok(None);
        }
        summary::proof(search, regular, budget).map(Some)
    }
}

/// The system with only those steps and bad configurations that lie in the invariant's phases.
fn within_phases(search: &Search, budget: &Budget) -> Limited<System> {
    let Search {
        system,
        features,
        invariant,
        ..
    } = search;
    let words = crawl([0], budget, |&seen: &Phase, next| {
        budget.spend(system.letter_count() * invariant.phases.len())?;
        for (letter, brought) in letters(system.letter_count()).zip(&features.of_letter) {
            if invariant
                .phases
                .keys()
                .any(|phase| (seen | brought) & !phase == 0)
            {
                next.push(Pair::same(letter), seen | brought)?;
            }
        }
        Ok(invariant.phases.contains_key(&seen))
    })?
    .to_dfa(budget)?;
    let step = system
        .step
        .restricted(&words, &words, budget)?
        .to_dfa(budget)?;
    let bad = crate::model::BadSet {
        name: String::new(),
        words: search.bad.intersection(&words, budget)?.to_dfa(budget)?,
    };
    Ok(System {
        actions: vec![step.clone()],
        step,
        bad: vec![bad],
        init: system.init.clone(),
        ..system.stepless()
    })
}
