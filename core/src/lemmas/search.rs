//! The search for one bad set's lemmas: finders of several strengths take turns.

use super::finder::{Ending, Finder};
use super::logic::{Lemma, Meaning, Term, Theory};
use super::{LemmaProof, OpenStep};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::protocol::{BadId, Protocol};
use std::sync::Arc;

/// The steps for finding a step that the lemmas cannot rule out.
const EXPLANATION_EFFORT: u64 = 100_000_000;

/// The steps that each strength gets at first. Those that have not ended get twice as many in each round.
const FIRST_TURN: u64 = 50_000_000;

/// What a lemma may say. With less, more of the lemmas that can be guessed can also be proved.
#[derive(Clone, Copy)]
pub(super) struct Strength {
    /// How many members of one role it may speak of.
    pub width: usize,
    /// Whether it may have an `exists`, and use the quantified conditions of the text.
    pub has_exists: bool,
}

/// Universal lemmas, which get wider each time that they are not enough.
const WIDTHS: std::ops::RangeInclusive<usize> = 3..=5;

/// Lemmas about pairs. There are few, so guesses that are true but cannot be proved soon run out, as those
/// about the shape of a linked list do.
const PAIRS: Strength = Strength {
    width: 2,
    has_exists: false,
};

pub enum Sought {
    Proved(LemmaProof),
    /// A random run of an instance of these sizes has reached the bad set.
    Reached(Vec<usize>),
    NotFound,
}

pub struct Search<'a> {
    protocol: &'a Protocol,
    theory: &'a Arc<Theory>,
    bad: BadId,
    running: Vec<Finder<'a>>,
    /// The first that had nothing left to try.
    ended: Option<Finder<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(protocol: &'a Protocol, theory: &'a Arc<Theory>, bad: BadId) -> Limited<Self> {
        let Some(goals) = &theory.properties[bad.index()] else {
            return Err(Exhausted::Undecided(
                "the bad set is beyond first-order logic",
            ));
        };
        let mut strengths = Vec::from_iter([false, true].map(|has_exists| Strength {
            width: *WIDTHS.start(),
            has_exists,
        }));
        if is_likely_to_need_exists(theory, goals) {
            strengths.reverse();
        }
        strengths.push(PAIRS);
        let finder = |strength| Finder::new(protocol, theory, bad, strength);
        Ok(Search {
            protocol,
            theory,
            bad,
            running: strengths.into_iter().map(finder).collect(),
            ended: None,
        })
    }

    pub fn run(&mut self, rounds: u32, budget: &Budget) -> Limited<Sought> {
        for round in 0..rounds {
            let mut place = 0;
            while let Some(finder) = self.running.get_mut(place) {
                // The first has the greater share.
                let turn = (FIRST_TURN << round) / if place == 0 { 1 } else { 3 };
                let strength = finder.strength;
                match finder.run(&budget.with_effort(turn)) {
                    Ok(Ending::Proved(lemmas)) => {
                        let theory = self.theory.clone();
                        return Ok(Sought::Proved(LemmaProof { theory, lemmas }));
                    }
                    Ok(Ending::Reached(sizes)) => return Ok(Sought::Reached(sizes)),
                    Ok(Ending::Stuck) if strength.width == PAIRS.width => {
                        self.running.remove(place);
                    }
                    Ok(Ending::Stuck) if strength.width < *WIDTHS.end() => {
                        let wider = Strength {
                            width: strength.width + 1,
                            ..strength
                        };
                        *finder = Finder::new(self.protocol, self.theory, self.bad, wider);
                    }
                    Err(Exhausted::Effort) => place += 1,
                    Ok(Ending::Stuck) | Err(Exhausted::Size(_) | Exhausted::Count { .. }) => {
                        let ended = self.running.remove(place);
                        self.ended.get_or_insert(ended);
                    }
                    Err(stop) => return Err(stop),
                }
                budget.poll()?;
            }
        }
        Ok(Sought::NotFound)
    }

    /// A step that breaks the property in spite of the lemmas so far, if one is quick to find.
    pub fn open_step(self, budget: &Budget) -> Limited<Option<OpenStep>> {
        let Some(mut finder) = self.ended.or(self.running.into_iter().next()) else {
            return Ok(None);
        };
        Ok(attempt(finder.open_step(&budget.with_effort(EXPLANATION_EFFORT)))?.flatten())
    }
}

fn is_likely_to_need_exists(theory: &Theory, goals: &[Lemma]) -> bool {
    let is_majority = |&id| matches!(&theory.symbol(id).meaning, Meaning::Defined { body, .. } if matches!(**body, Term::Majority(_)));
    let has_exists = |goal: &Lemma| {
        let mut is_quantified = |part: &Term| matches!(part, Term::Forall(_));
        (goal.formula.operands().iter()).any(|body| body.has_part(&mut is_quantified))
    };
    theory.predicates.iter().any(is_majority) || goals.iter().any(has_exists)
}
