//! Engine `positions`: the search for a permutation of positions, whatever the alphabet.
//!
//! It is the paper's refinement loop with a smaller unknown. The solver proposes the table of a
//! [marker automaton](marker); the permutations that it gives for the first lengths suggest a
//! wiring; and the verifier accepts that or gives a counterexample, which becomes a [`Lemma`].
//!
//! An answer has been verified, so the guessing cannot make it wrong. Running out of shapes proves
//! nothing. Only lemmas that no permutation at all can meet are a proof of `none`.

mod lemma;
mod marker;

pub(crate) use lemma::Lemma;
pub use marker::Shape;

use super::sat::{Lit, Sat};
use super::{Engine, Refutation, Request, Solution, Synthesis};
use crate::automata::{Dfa, Layers, letters};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Kind, Pattern, Positional, Reason, Wiring};
use crate::regular::verify::{Judgement, verify};
use crate::schedule;
use itertools::Itertools;
use marker::Marker;
use std::sync::Arc;

/// The largest threshold tried. A period counts as several thresholds.
const MAX_SIZE: usize = 18;
const PERIOD_WEIGHT: usize = 2;
/// How many candidates that teach no lemma one shape may produce.
const MAX_EXCLUSIONS: usize = 12;

/// Thresholds and periods, plainest first.
pub fn sizes(most: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=most).flat_map(|size| {
        (0..=size / PERIOD_WEIGHT).map(move |extra| (size - PERIOD_WEIGHT * extra, 1 + extra))
    })
}

pub fn synthesise(request: Request, budget: &Budget) -> Limited<Synthesis> {
    let mut search = Search::new(request, Lemma::from_clauses(&request, budget)?);
    // A transducer counts at least as far as its marker automaton does.
    let most = request
        .max_states
        .map_or(MAX_SIZE, |states| states.min(MAX_SIZE));
    for (threshold, period) in sizes(most) {
        if let Some(wiring) = search.plainest(
            Shape {
                before: threshold,
                between: threshold,
                after: threshold,
                period,
            },
            budget,
        )? {
            let transducer = search.transducer(&wiring, budget)?;
            let pattern = Pattern::Positional(Positional::Wired(Arc::new(wiring)));
            return Ok(Synthesis::Found(Solution {
                renaming_mirror: None,
                pattern,
                transducer,
                engine: Engine::Positions,
                rounds: search.rounds,
            }));
        } else if search.is_refuted(budget)? {
            // Without `permutation`, a pattern of another kind may still exist.
            return Ok(if request.asks(Reason::Permutation) {
                Synthesis::None(Refutation::Conflict)
            } else {
                Synthesis::GaveUp
            });
        }
    }
    Ok(Synthesis::GaveUp)
}

pub struct Search<'a> {
    request: Request<'a>,
    pub lemmas: Vec<Lemma>,
    /// How many lemmas there were when they were last found consistent.
    consistent: usize,
    rounds: usize,
    /// The last transducer made, as it is often asked for again.
    table: Option<Table>,
}

struct Table {
    wiring: Wiring,
    /// `None` if it is too large.
    transducer: Option<Dfa>,
}

impl<'a> Search<'a> {
    pub fn new(request: Request<'a>, lemmas: Vec<Lemma>) -> Self {
        Search {
            request,
            lemmas,
            consistent: 0,
            rounds: 0,
            table: None,
        }
    }

    /// An answer of this shape, with each threshold then lowered as far as it goes, and with no
    /// exception for short words that it can do without.
    pub fn plainest(&mut self, mut shape: Shape, budget: &Budget) -> Limited<Option<Wiring>> {
        let Some(mut wiring) = self.solve(shape, false, budget)? else {
            return Ok(None);
        };
        // Of equally small answers, one that passes each process on to the next moves the most.
        let (length, from) = shape.inner_position();
        let mut passes_on = wiring.at(length).target(from) == from + 1;
        if !passes_on && let Some(passing) = self.solve(shape, true, budget)? {
            (wiring, passes_on) = (passing, true);
        }
        let thresholds: [fn(&mut Shape) -> &mut usize; 3] =
            [|s| &mut s.between, |s| &mut s.after, |s| &mut s.before];
        for threshold in thresholds {
            while *threshold(&mut shape) > 0 {
                let mut smaller = shape;
                *threshold(&mut smaller) -= 1;
                let Some(plainer) = self.solve(smaller, passes_on, budget)? else {
                    break;
                };
                (shape, wiring) = (smaller, plainer);
            }
        }
        Ok(Some(wiring))
    }

    /// The refinement loop for one shape. With `passes_on`, inner positions move one to the right.
    fn solve(&mut self, shape: Shape, passes_on: bool, budget: &Budget) -> Limited<Option<Wiring>> {
        let mut sat = Sat::new(budget);
        let mut marker = Marker::new(shape, &mut sat)?;
        let long = shape.long_length();
        (1..=long + 2 * shape.period)
            .try_for_each(|length| marker.require_permutation(length, &mut sat))?;
        if self.request.asks(Reason::Nontrivial) {
            self.require_movement(&marker, &mut sat)?;
        }
        if passes_on {
            let (length, from) = shape.inner_position();
            sat.any([marker.wire(length, from, from + 1)])?;
        }
        let (mut encoded, mut exclusions) = (0, 0);
        while exclusions < MAX_EXCLUSIONS {
            for lemma in &self.lemmas[std::mem::replace(&mut encoded, self.lemmas.len())..] {
                marker.require_permutation(lemma.length(), &mut sat)?;
                lemma.encode(&marker.matrix(lemma.length()), &self.request, &mut sat)?;
            }
            self.rounds += 1;
            budget.report(format!(
                "engine positions, marker automata of {} states, round {}",
                shape.states(),
                self.rounds
            ));
            if !sat.solve()? {
                break;
            }
            // Enough lengths for `Wiring::infer` to see each residue repeat past the thresholds. If
            // the table is no permutation at one of them, that is required of it too.
            let samples = (0..=2 * long + 6 * shape.period + 2)
                .map(|length| marker.permutation(length, &sat).ok_or(length));
            let wiring = match samples.collect::<Result<Vec<_>, _>>() {
                Ok(samples) => Wiring::infer(&samples),
                Err(length) => {
                    marker.require_permutation(length, &mut sat)?;
                    continue;
                }
            };
            let mut lemma = None;
            if let Some(wiring) = wiring {
                match self.judge(&wiring, budget)? {
                    Judgement::Fails(failure) => lemma = Lemma::from_failure(failure),
                    _ if let Some(answer) = self.accept(wiring, budget)? => {
                        return Ok(Some(answer));
                    }
                    _ => {}
                }
            }
            exclusions += usize::from(lemma.is_none());
            self.lemmas.extend(lemma);
            marker.exclude_model(&mut sat)?;
        }
        Ok(None)
    }

    fn judge(&self, wiring: &Wiring, budget: &Budget) -> Limited<Judgement> {
        let pattern = Pattern::Positional(Positional::Wired(Arc::new(wiring.clone())));
        verify(
            self.request.system,
            &pattern,
            Kind::Process,
            self.request.clauses,
            budget,
        )
    }

    /// A verified wiring, smoothed if that is verified too, provided it meets the `states` bound.
    fn accept(&mut self, wiring: Wiring, budget: &Budget) -> Limited<Option<Wiring>> {
        let mut candidates = Vec::new();
        if let Some(smooth) = wiring.smoothed().filter(|smooth| *smooth != wiring)
            && self.judge(&smooth, budget)?.holds()
        {
            candidates.push(smooth);
        }
        candidates.push(wiring);
        for candidate in candidates {
            let Some(most) = self.request.max_states else {
                return Ok(Some(candidate));
            };
            if self
                .transducer(&candidate, budget)?
                .is_some_and(|transducer| transducer.state_count() <= most)
            {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// The smaller of the wiring's transducer and that of its restriction to S.
    fn transducer(&mut self, wiring: &Wiring, budget: &Budget) -> Limited<Option<Dfa>> {
        if self
            .table
            .as_ref()
            .is_none_or(|table| table.wiring != *wiring)
        {
            let system = self.request.system;
            let effort = budget.with_effort(schedule::find::TABULATION);
            let mut best = attempt(
                wiring.tabulate(&letters(system.letter_count()).collect::<Vec<_>>(), &effort),
            )?;
            if let Some(whole) = best.as_ref().filter(|_| !system.has_every_word()) {
                let inside = attempt(
                    system
                        .restrict(whole, &effort)
                        .and_then(|inside| inside.to_dfa(&effort)),
                )?;
                best = inside
                    .filter(|inside| inside.state_count() < whole.state_count())
                    .or(best);
            }
            self.table = Some(Table {
                wiring: wiring.clone(),
                transducer: best,
            });
        }
        Ok(self
            .table
            .as_ref()
            .and_then(|table| table.transducer.clone()))
    }

    /// `nontrivial`: some configuration moves at a length that the counters cannot tell from
    /// infinitely many others.
    fn require_movement(&self, marker: &Marker, sat: &mut Sat) -> Limited<()> {
        let configs = &self.request.system.configs;
        let first = marker.shape.long_length() + 1;
        let mut moves: Vec<Lit> = Vec::new();
        let mut lengths = 0;
        for length in first..first + 2 * marker.shape.period + configs.state_count().min(200) {
            let layers = Layers::new(configs, length, sat.budget)?;
            let ties = layers.tied_positions(sat.budget)?;
            let wires = (0..length).flat_map(|from| (0..length).map(move |to| (from, to)));
            let before = moves.len();
            moves.extend(
                wires
                    .filter(|&(from, to)| ties[from] != ties[to])
                    .map(|(from, to)| marker.wire(length, from, to)),
            );
            lengths += usize::from(moves.len() > before);
            if lengths == 2 * marker.shape.period {
                break;
            }
        }
        sat.any(moves.into_iter().sorted().dedup())
    }

    /// Whether at some length no permutation at all fits the lemmas.
    fn is_refuted(&mut self, budget: &Budget) -> Limited<bool> {
        if std::mem::replace(&mut self.consistent, self.lemmas.len()) == self.lemmas.len() {
            return Ok(false);
        }
        let mut sat = Sat::new(budget);
        for lemma in &self.lemmas {
            lemma.encode(
                &sat.permutation_matrix(lemma.length())?,
                &self.request,
                &mut sat,
            )?;
        }
        Ok(!sat.solve()?)
    }
}
