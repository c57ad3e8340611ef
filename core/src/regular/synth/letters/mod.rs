//! Engine `letters`: the paper's refinement loop over deterministic transducers.
//!
//! A SAT solver proposes a transducer of n states, and the verifier accepts it or gives a
//! counterexample. That becomes a lemma, which the next proposal must meet. When the solver has no
//! proposal left, n goes up by one.
//!
//! Bounds are tried in order, and every constraint holds of some smallest answer if there is one,
//! so running out of bounds proves `none`. In particular a smallest answer can be taken to have
//! only edges that some pair of configurations uses.

mod frame;
mod graph;
mod lemma;
mod movement;
mod separation;
mod transducer;

use super::sat::Sat;
use super::{Engine, Refutation, Request, Solution, Synthesis};
use crate::automata::{Dfa, Nfa, Pair, Side, Word, track};
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Pattern, Reason};
use crate::regular::verify::{Failure, Gap, Judgement, check_clause, verify};
use frame::Frame;
use lemma::{Images, Lemma};
use movement::Movement;
use std::sync::Arc;
use transducer::Transducer;

/// A search that can be run again after its allowance of effort has run out.
pub struct Search<'a> {
    request: Request<'a>,
    frame: Option<Frame>,
    /// Beginnings of given pairs that must lead to different states.
    separated: Vec<Vec<Pair>>,
    lemmas: Vec<Lemma>,
    /// Every smaller number of states is refuted.
    states: usize,
    rounds: usize,
}

impl<'a> Search<'a> {
    pub fn new(request: Request<'a>) -> Self {
        Search {
            request,
            frame: None,
            separated: Vec::new(),
            lemmas: Vec::new(),
            states: 1,
            rounds: 0,
        }
    }

    pub fn run(&mut self, budget: &Budget) -> Limited<Synthesis> {
        if self.request.system.configs.is_empty() {
            let is_answer = self.judge(&Dfa::default(), budget)?.holds();
            return Ok(if is_answer {
                self.found(Dfa::default(), Dfa::default())
            } else {
                Synthesis::None(Refutation::Conflict)
            });
        }
        let frame = match self.frame.take() {
            Some(frame) => frame,
            None => {
                let frame = Frame::new(&self.request, budget)?;
                self.separated = separation::separated_prefixes(&frame, &self.request, budget)?;
                self.lemmas = lemma::first_lemmas(&frame, &self.request, budget)?;
                self.states = self.separated.len().max(1);
                frame
            }
        };
        let answer = self.grow(&frame, budget);
        self.frame = Some(frame);
        answer
    }

    fn grow(&mut self, frame: &Frame, budget: &Budget) -> Limited<Synthesis> {
        loop {
            if let Some(most) = self.request.max_states.filter(|&most| self.states > most) {
                return Ok(Synthesis::None(Refutation::Bound(most)));
            } else if let Some(found) = self.refine(frame, budget)? {
                return Ok(found);
            } else if self.lemmas_conflict(frame, budget)? {
                return Ok(Synthesis::None(Refutation::Conflict));
            }
            self.states += 1;
        }
    }

    fn found(&self, relation: Dfa, transducer: Dfa) -> Synthesis {
        let pattern = Pattern::Regular(Arc::new(relation.into_nfa()));
        Synthesis::Found(Solution {
            renaming_mirror: None,
            pattern,
            transducer: Some(transducer),
            engine: Engine::Letters,
            rounds: self.rounds,
        })
    }

    fn judge(&self, candidate: &Dfa, budget: &Budget) -> Limited<Judgement> {
        let Request {
            system,
            kind,
            clauses,
            ..
        } = self.request;
        verify(
            system,
            &Pattern::Regular(Arc::new(candidate.clone().into_nfa())),
            kind,
            clauses,
            budget,
        )
    }

    /// The loop for one number of states. The solver is kept from round to round.
    fn refine(&mut self, frame: &Frame, budget: &Budget) -> Limited<Option<Synthesis>> {
        let mut sat = Sat::new(budget);
        let mut transducer =
            Transducer::new(self.states, frame, &self.separated, &self.request, &mut sat)?;
        graph::forbid(&frame.forbidden, &mut transducer, &mut sat)?;
        graph::bound_output(frame, &mut transducer, &mut sat)?;
        let mut movement = frame
            .moving
            .as_ref()
            .map(|guide| Movement::require(guide, &mut transducer, &mut sat))
            .transpose()?;
        let mut images = Images::new(self.request, frame);
        let mut encoded = 0;
        loop {
            for lemma in &self.lemmas[std::mem::replace(&mut encoded, self.lemmas.len())..] {
                images.encode(lemma, Some(&transducer), &mut sat)?;
            }
            self.rounds += 1;
            budget.report(format!(
                "engine letters, {} states, round {}",
                self.states, self.rounds
            ));
            if !sat.solve()? {
                return Ok(None);
            }
            if let Some(movement) = &mut movement
                && movement.cut_if_unfounded(&mut sat)?
            {
                continue;
            }
            let raw = transducer.candidate(&sat)?;
            // Words with a letter after padding denote nothing, and the verifier must not see them.
            let is_padded = raw.has_label(Pair::is_padded);
            let candidate = if is_padded {
                raw.split_by_padding(budget)?.0.to_dfa(budget)?
            } else {
                raw.clone()
            };
            match self.judge(&candidate, budget)? {
                Judgement::Fails(failure) => {
                    let lemma = self.learn(failure, &candidate, &sat)?;
                    self.lemmas.push(lemma);
                }
                Judgement::Holds | Judgement::Assuming(_) => {
                    let fits = self
                        .request
                        .max_states
                        .is_none_or(|most| candidate.state_count() <= most);
                    return Ok(Some(
                        self.found(candidate.clone(), if fits { candidate } else { raw }),
                    ));
                }
            }
        }
    }

    /// The paper's three kinds of counterexample: a word missing from the domain, a word missing
    /// from the range, and two pairs that contradict each other.
    fn learn(&self, failure: Failure, candidate: &Dfa, sat: &Sat) -> Limited<Lemma> {
        let system = self.request.system;
        Ok(match failure {
            Failure::NoImage { from, .. } => Lemma::Maps(from),
            Failure::NoSource { image } => Lemma::Reached(image),
            Failure::TwoImages { from, .. } => Lemma::Unique(from),
            Failure::TwoSources { from, other, .. } => Lemma::Distinct(from, other),
            Failure::Step {
                from, to, action, ..
            } => Lemma::Step(action, from, to),
            Failure::Pair {
                reason: Reason::Includes,
                from,
                image,
            }
            | Failure::Differs {
                from,
                expected: image,
                ..
            } => Lemma::Sends(from, image),
            Failure::Pair {
                reason: Reason::Parikh | Reason::Permutation,
                from,
                ..
            } => Lemma::Maps(from),
            Failure::NoPermutation { length } => {
                let pattern = Pattern::Regular(Arc::new(candidate.clone().into_nfa()));
                match check_clause(
                    system,
                    &pattern,
                    Clause::Extends(sat.permutation(length)),
                    sat.budget,
                )? {
                    Judgement::Fails(Failure::Differs { from, .. }) => Lemma::Maps(from),
                    _ => {
                        return Err(sat
                            .budget
                            .internal_error("a pattern that is no permutation extends one"));
                    }
                }
            }
            Failure::Unproved(Gap::Reaches { bad, run }) => {
                let inverse = system.restrict(candidate, sat.budget)?.inverse();
                let source = |image: &Word, among: &Dfa| -> Limited<Word> {
                    let sources = inverse
                        .image(&Nfa::of_word(image), sat.budget)?
                        .intersection(among, sat.budget)?;
                    Ok(track(
                        &sources.shortest_word(sat.budget)?.unwrap_or_default(),
                        Side::Input,
                    ))
                };
                let init = system.init.clone().unwrap_or_default();
                let chain = run.iter().enumerate().map(|(index, image)| {
                    source(image, if index == 0 { &init } else { &system.configs })
                });
                Lemma::Apart {
                    chain: chain.collect::<Limited<_>>()?,
                    bad: source(&run[run.len() - 1], &system.bad_set(bad).words)?,
                }
            }
            // The encoding rules out every other fault from the start.
            _ => {
                return Err(sat
                    .budget
                    .internal_error("a candidate has a fault that its encoding rules out"));
            }
        })
    }

    /// Whether the lemmas contradict each other even with no transducer to fit.
    fn lemmas_conflict(&self, frame: &Frame, budget: &Budget) -> Limited<bool> {
        let mut sat = Sat::new(budget);
        let mut images = Images::new(self.request, frame);
        self.lemmas
            .iter()
            .try_for_each(|lemma| images.encode(lemma, None, &mut sat))?;
        Ok(!sat.solve()?)
    }
}
