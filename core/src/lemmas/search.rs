//! The search for one bad set's lemmas: finders with different templates take turns.

use super::finder::{Ending, Finder};
use super::template::{PAIRS, UNIVERSAL, WITH_EXISTS, WITHOUT_FIXED_RELATIONS, is_fixed_relation};
use super::{LeftOut, Open};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::logic::LemmaProof;
use crate::logic::{Lemma, Term, Theory};
use crate::protocol::{BadId, Protocol, State};
use crate::schedule;
use std::sync::Arc;

/// With fewer, such as the members of quorums, the other templates cope.
const MANY_FIXED_RELATIONS: usize = 3;

pub enum Sought {
    Proved(LemmaProof),
    /// The states of a random run that passes through the bad set.
    Reached(Vec<State>),
    NotFound,
}

pub struct Search<'a> {
    running: Vec<Finder<'a>>,
    /// The first finder that had nothing left to try.
    ended: Option<Finder<'a>>,
    /// How many rounds it has had.
    round: u32,
}

impl<'a> Search<'a> {
    pub fn new(protocol: &'a Protocol, theory: &'a Arc<Theory>, bad: BadId) -> Limited<Self> {
        let goals = theory.properties[bad.index()]
            .as_ref()
            .map_err(|cause| *cause)?;
        let templates = match is_likely_to_need_exists(theory, goals) {
            true => [WITH_EXISTS, UNIVERSAL, PAIRS],
            false => [UNIVERSAL, WITH_EXISTS, PAIRS],
        };
        let fixed_relations = theory
            .symbol_ids()
            .filter(|&id| is_fixed_relation(theory, id));
        let more =
            (fixed_relations.count() >= MANY_FIXED_RELATIONS).then_some(WITHOUT_FIXED_RELATIONS);
        let finder = |template| Finder::new(protocol, theory, bad, template);
        Ok(Search {
            running: templates.into_iter().chain(more).map(finder).collect(),
            ended: None,
            round: 0,
        })
    }

    /// Starts with some lemmas from an earlier search. They are only guesses, like any that it makes itself.
    pub fn suggest(&mut self, lemmas: &[Lemma]) {
        self.running
            .iter_mut()
            .for_each(|finder| finder.suggest(lemmas));
    }

    fn first_finder(&self) -> Option<&Finder<'a>> {
        self.ended.as_ref().or(self.running.first())
    }

    /// The lemmas that the bad set so far seems to rest on, which may be those of other sets.
    pub fn premises(&self) -> Vec<Lemma> {
        self.first_finder().map_or(Vec::new(), Finder::premises)
    }

    /// The other bad sets that it does not use as lemmas.
    pub fn left_out(&self) -> Vec<LeftOut> {
        self.first_finder().map_or(Vec::new(), Finder::left_out)
    }

    pub fn has_ended(&self) -> bool {
        self.running.is_empty()
    }

    /// Goes on for so many more rounds.
    pub fn run(&mut self, rounds: u32, budget: &Budget) -> Limited<Sought> {
        for round in self.round..self.round + rounds {
            self.round += 1;
            let mut place = 0;
            while let Some(finder) = self.running.get_mut(place) {
                // The first has the greater share.
                let turn =
                    (schedule::lemmas::FIRST_FINDER_TURN << round) / if place == 0 { 1 } else { 3 };
                let template = finder.template;
                match finder.run(turn, budget) {
                    Ok(Ending::Proved(proof)) => return Ok(Sought::Proved(proof)),
                    Ok(Ending::Reached(at, state)) => {
                        return finder.run_to(at, &state, budget).map(Sought::Reached);
                    }
                    Ok(Ending::Stuck) if template.is_shortcut() => {
                        self.running.remove(place);
                    }
                    Ok(Ending::Stuck) if let Some(next) = template.next() => finder.widen_to(next),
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

    /// A step that breaks the property in spite of the lemmas so far, if one is quick to find. Failing that, where the checker stopped.
    pub fn what_is_open(self, budget: &Budget) -> Limited<Option<Open>> {
        let Some(mut finder) = self.ended.or(self.running.into_iter().next()) else {
            return Ok(None);
        };
        let step =
            attempt(finder.open_step(&budget.with_effort(schedule::lemmas::OPEN_STEP)))?.flatten();
        Ok(step.or(finder.unconfirmed.map(Open::Unconfirmed)))
    }
}

fn is_likely_to_need_exists(theory: &Theory, goals: &[Lemma]) -> bool {
    let has_exists = |goal: &Lemma| {
        let mut is_quantified = |part: &Term| matches!(part, Term::Forall(_));
        (goal.formula.operands().iter()).any(|body| body.has_part(&mut is_quantified))
    };
    theory.voters().next().is_some() || goals.iter().any(has_exists)
}
