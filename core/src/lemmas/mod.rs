//! Safety for every size, by quantified lemmas.
//!
//! A protocol is written in first-order logic. Lemmas are guessed in a few small instances: a symmetric
//! protocol cannot tell its processes apart, so a fact about some of them is a formula about all. Then a
//! checker, which knows of no instance, shows that they are inductive whatever the sizes are.

mod bench;
mod check;
mod circuit;
mod cube;
mod finder;
mod generalise;
mod ground;
mod instance;
pub mod logic;
mod lower;
mod samples;
mod solver;
#[cfg(test)]
mod tests;
mod unroll;

use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::protocol::{BadId, Protocol, State};
use check::Checked;
use finder::{Ending, Finder};
use logic::{Lemma, Source, Theory};
use std::sync::Arc;

/// The steps for finding a step that the lemmas cannot rule out.
const EXPLANATION_EFFORT: u64 = 100_000_000;

/// The steps that each strength gets at first. Those that have not ended get twice as many in each round.
const FIRST_TURN: u64 = 50_000_000;

/// What a lemma may say. With less, more of the lemmas that can be guessed can also be proved.
#[derive(Clone, Copy)]
struct Strength {
    /// How many members of one role it may speak of.
    width: usize,
    /// Whether it may have an `exists`, and use the quantified conditions of the text.
    has_exists: bool,
}

/// Lemmas that the checker has found to be inductive together.
pub struct LemmaProof {
    pub theory: Arc<Theory>,
    pub lemmas: Vec<Lemma>,
}

/// A step from a state that meets the property and some lemmas, to one that breaks the property. The first
/// state may be unreachable.
pub struct OpenStep {
    pub theory: Arc<Theory>,
    /// They are inductive in the small instances, and are not proved.
    pub lemmas: Vec<Lemma>,
    pub rule: usize,
    pub from: State,
    /// `None` if the step goes wrong.
    pub to: Option<State>,
}

pub enum Sought {
    Proved(LemmaProof),
    /// A random run of an instance of these sizes has reached the bad set.
    Reached(Vec<usize>),
    Stuck(Option<OpenStep>),
}

impl LemmaProof {
    pub fn covers(&self, bad: BadId) -> bool {
        self.theory.properties[bad.index()]
            .as_ref()
            .is_some_and(|parts| {
                parts.iter().all(|part| {
                    self.lemmas
                        .iter()
                        .any(|lemma| Arc::ptr_eq(&lemma.formula, &part.formula))
                })
            })
    }
}

pub fn theory_of(protocol: &Protocol, budget: &Budget) -> Limited<Arc<Theory>> {
    lower::lower(protocol, budget).map(Arc::new)
}

/// The proof that all the protocol's own invariants make together, if they do.
pub fn as_written(theory: &Arc<Theory>, budget: &Budget) -> Limited<Option<LemmaProof>> {
    let lemmas = Vec::from_iter(
        theory
            .properties
            .iter()
            .flatten()
            .flatten()
            .chain(&theory.structure)
            .cloned(),
    );
    let is_inductive = matches!(check::check(theory, &lemmas, budget)?, Checked::Inductive);
    Ok(is_inductive.then(|| LemmaProof {
        theory: theory.clone(),
        lemmas,
    }))
}

/// Universal lemmas, which get wider each time that they are not enough.
const WIDTHS: std::ops::RangeInclusive<usize> = 3..=5;

/// Lemmas about pairs. There are few, so guesses that are true but cannot be proved soon run out, as those
/// about the shape of a linked list do.
const PAIRS: Strength = Strength {
    width: 2,
    has_exists: false,
};

/// Seeks lemmas for one bad set, for so many rounds. Searches of several strengths take turns.
pub fn seek(
    protocol: &Protocol,
    theory: &Arc<Theory>,
    bad: BadId,
    rounds: u32,
    budget: &Budget,
) -> Limited<Sought> {
    let Some(goals) = &theory.properties[bad.index()] else {
        return Err(Exhausted::Undecided(
            "the bad set is beyond first-order logic",
        ));
    };
    let finder = |strength| (Finder::new(protocol, theory, bad, strength), strength);
    let mut running = Vec::from_iter([false, true].map(|has_exists| {
        finder(Strength {
            width: *WIDTHS.start(),
            has_exists,
        })
    }));
    let is_majority = |&id| matches!(&theory.symbol(id).meaning, logic::Meaning::Defined { body, .. } if matches!(**body, logic::Term::Majority(_)));
    let has_exists = |goal: &Lemma| {
        goal.formula
            .operands()
            .iter()
            .any(|body| body.has_part(&mut |part| matches!(part, logic::Term::Forall(_))))
    };
    if theory.predicates.iter().any(is_majority) || goals.iter().any(has_exists) {
        running.reverse();
    }
    running.push(finder(PAIRS));
    let mut last = None;
    for round in 0..rounds {
        let mut place = 0;
        while let Some((running_finder, strength)) = running.get_mut(place) {
            // The first has the greater share.
            match running_finder
                .run(&budget.with_effort((FIRST_TURN << round) / if place == 0 { 1 } else { 3 }))
            {
                Ok(Ending::Proved(lemmas)) => {
                    return Ok(Sought::Proved(LemmaProof {
                        theory: theory.clone(),
                        lemmas,
                    }));
                }
                Ok(Ending::Reached(sizes)) => return Ok(Sought::Reached(sizes)),
                Ok(Ending::Stuck) if strength.width == PAIRS.width => drop(running.remove(place)),
                Ok(Ending::Stuck) if strength.width < *WIDTHS.end() => {
                    running[place] = finder(Strength {
                        width: strength.width + 1,
                        ..*strength
                    })
                }
                Err(Exhausted::Effort) => place += 1,
                Ok(Ending::Stuck) | Err(Exhausted::Size(_) | Exhausted::Count { .. }) => {
                    last = last.or(Some(running.remove(place)))
                }
                Err(stop) => return Err(stop),
            }
        }
    }
    let open = last
        .or(running.into_iter().next())
        .map(|(mut finder, _)| attempt(finder.open_step(&budget.with_effort(EXPLANATION_EFFORT))));
    Ok(Sought::Stuck(open.transpose()?.flatten().flatten()))
}

/// The states of a shortest run to a bad set, in an instance that is no larger than one which has a run.
pub fn run_within(
    protocol: &Protocol,
    theory: &Theory,
    bad: BadId,
    sizes: Vec<usize>,
    budget: &Budget,
) -> Limited<Option<Vec<State>>> {
    let goal = theory.properties[bad.index()]
        .iter()
        .flatten()
        .filter(|part| part.source != Source::Structure);
    unroll::shortest_run(
        protocol,
        theory,
        &logic::Term::and(goal.map(|part| part.formula.clone())),
        sizes,
        budget,
    )
}
