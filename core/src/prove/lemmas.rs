//! `prove` by quantified lemmas, and what it remembers from one bad set to the next.

use super::answer::{Evidence, Leftovers, Proof};
use super::caveats::Remarks;
use super::counting::Counting;
use super::large;
use super::small::SmallSearch;
use crate::budget::{Budget, Exhausted, Limited, attempt, caught};
use crate::instance::Sample;
use crate::lemmas::{self, Search, Sought};
use crate::logic::LemmaProof;
use crate::logic::{Lemma, Source, Theory};
use crate::model::BadRun;
use crate::protocol::{BadId, Protocol, State};
use crate::schedule;
use std::sync::Arc;

/// One proof can cover several bad sets of a protocol.
#[derive(Clone, Default)]
pub struct Memory {
    /// The theory without hints, and then with them.
    bare: Option<Arc<Theory>>,
    theory: Option<Arc<Theory>>,
    counting: Option<Counting>,
    has_tried_written: bool,
    proofs: Vec<Arc<LemmaProof>>,
    /// For each search so far, what its bad set rested on when it ended.
    premises: Vec<Vec<Lemma>>,
    remarks: Option<Remarks>,
    /// The states that have been met in giving second opinions.
    pub sample: Option<Sample>,
}

pub(super) enum Attempt {
    Decided(Proof),
    /// The states of a random run that passes through the bad set.
    Reached(Arc<Theory>, Vec<State>),
    Undecided(Exhausted, Leftovers),
}

const NOT_FOUND: Exhausted = Exhausted::Undecided("the search did not find enough lemmas");
const NOT_FOUND_IN_TIME: Exhausted =
    Exhausted::Undecided("no inductive lemmas were found within the time limit (see --timeout)");

impl Memory {
    fn proof_of(&self, bad: BadId) -> Option<Arc<LemmaProof>> {
        self.proofs.iter().find(|proof| proof.covers(bad)).cloned()
    }

    /// The answer, if a proof so far covers this set.
    pub(super) fn recall(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        budget: &Budget,
    ) -> Option<Proof> {
        let proof = self.proof_of(bad)?;
        // A verdict is not lost for want of time to comment on it.
        let remarks = self.remarks.get_or_insert_with(|| {
            Remarks::new(protocol, &proof, &budget.for_summing_up()).unwrap_or_default()
        });
        Some(remarks.beside(Evidence::Lemmas(proof, bad), bad))
    }

    fn bare(&mut self, protocol: &Protocol, budget: &Budget) -> Limited<Arc<Theory>> {
        if let Some(theory) = &self.bare {
            return Ok(theory.clone());
        }
        let theory = lemmas::bare_theory_of(protocol, budget)?;
        self.counting = Counting::new(protocol, &theory, budget)?;
        Ok(self.bare.insert(theory).clone())
    }

    /// The answer of the state equation, if the protocol has one and that decides it in so many steps.
    pub fn counted(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        steps: u64,
        budget: &Budget,
    ) -> Limited<Option<Proof>> {
        self.bare(protocol, budget)?;
        (self.counting.as_mut()).map_or(Ok(None), |counting| {
            counting.decide(protocol, bad, steps, budget)
        })
    }

    /// Gives the protocol's own invariants so many steps to make a proof, unless they have had their turn.
    fn try_as_written(&mut self, protocol: &Protocol, effort: u64, budget: &Budget) -> Limited<()> {
        let theory = self.bare(protocol, budget)?;
        if !std::mem::replace(&mut self.has_tried_written, true) {
            let checked = attempt(lemmas::as_written(
                protocol,
                &theory,
                &budget.with_effort(effort),
            ))?;
            self.proofs.extend(checked.flatten().map(Arc::new));
        }
        Ok(())
    }

    fn with_hints(&mut self, protocol: &Protocol, budget: &Budget) -> Limited<Arc<Theory>> {
        Ok(match (self.bare(protocol, budget)?, &mut self.theory) {
            (_, Some(theory)) => theory.clone(),
            (bare, unknown) => unknown
                .insert(lemmas::with_hints(protocol, bare, budget)?)
                .clone(),
        })
    }

    /// A search for one bad set's lemmas. If an earlier one has worked on that set too, as a lemma for its
    /// own, it starts with what that one found.
    fn search<'a>(
        &self,
        protocol: &'a Protocol,
        theory: &'a Arc<Theory>,
        bad: BadId,
    ) -> Limited<Search<'a>> {
        let mut search = Search::new(protocol, theory, bad)?;
        let is_of_set = |lemma: &Lemma| matches!(lemma.source, Source::Written(set) | Source::Fault(set) if set == bad);
        if let Some(earlier) = self
            .premises
            .iter()
            .rfind(|lemmas| lemmas.iter().any(is_of_set))
        {
            let found = earlier.iter().filter(|lemma| lemma.source == Source::Found);
            search.suggest(&Vec::from_iter(found.cloned()));
        }
        Ok(search)
    }

    fn decide(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        mut small: Option<&mut SmallSearch>,
        budget: &Budget,
    ) -> Limited<Attempt> {
        if let Some(proof) = self.counted(protocol, bad, schedule::counters::FIRST_TURN, budget)? {
            return Ok(Attempt::Decided(proof));
        }
        self.try_as_written(protocol, schedule::lemmas::CHECK_AS_WRITTEN, budget)?;
        if let Some(proof) = self.recall(protocol, bad, budget) {
            return Ok(Attempt::Decided(proof));
        }
        let glance = schedule::safety::COUNTING_FAR.effort;
        if let Some(small) = &mut small
            && let Some(run) = small.run(protocol, bad, glance, budget)?
        {
            return Ok(Attempt::Decided(run));
        }
        let theory = self.with_hints(protocol, budget)?;
        let mut search = self.search(protocol, &theory, bad)?;
        let share = budget.with_share_of_time(schedule::clock::LEMMA_SEARCH_SHARE);
        let mut cause = NOT_FOUND;
        for round in 0..schedule::lemmas::ROUNDS {
            match search.run(1, &share) {
                Ok(Sought::Proved(proof)) => {
                    self.premises.push(proof.lemmas().to_vec());
                    self.proofs.push(Arc::new(proof));
                    return self
                        .recall(protocol, bad, budget)
                        .map(Attempt::Decided)
                        .ok_or(NOT_FOUND);
                }
                Ok(Sought::Reached(states)) => return Ok(Attempt::Reached(theory.clone(), states)),
                Ok(Sought::NotFound) => {}
                Err(Exhausted::Time(_)) => {
                    cause = NOT_FOUND_IN_TIME;
                    break;
                }
                Err(stop) => return Err(stop),
            }
            if round == 0
                && let Some(run) = large::with_any_numbers(protocol, &theory, bad, &share)?
            {
                return Ok(Attempt::Decided(Proof::Unsafe {
                    run: BadRun::Protocol(run),
                    is_least: false,
                }));
            }
            let turn = match search.has_ended() {
                true => schedule::counters::LAST_TURN,
                false => schedule::counters::SECOND_TURN << round,
            };
            if let Ok(Some(proof)) = caught(self.counted(protocol, bad, turn, &share))? {
                return Ok(Attempt::Decided(proof));
            } else if search.has_ended() {
                break;
            }
            if let Some(small) = &mut small
                && let Some(run) = small.run(
                    protocol,
                    bad,
                    schedule::lemmas::FIRST_SEARCH_TURN << round,
                    &share,
                )?
            {
                return Ok(Attempt::Decided(run));
            }
        }
        self.premises.push(search.premises());
        let left_out = search.left_out();
        let open = match search.what_is_open(budget) {
            Err(Exhausted::Time(_)) => None,
            open => open?,
        };
        let open = open.map(Box::new);
        Ok(Attempt::Undecided(
            cause,
            Leftovers {
                open,
                left_out,
                progress: String::new(),
            },
        ))
    }

    /// The search for lemmas takes turns with `small`, which finds the bugs that random runs miss.
    pub(super) fn attempt(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        small: Option<&mut SmallSearch>,
        budget: &Budget,
    ) -> Limited<Attempt> {
        let attempted = caught(self.decide(protocol, bad, small, budget))?;
        Ok(attempted.unwrap_or_else(|cause| Attempt::Undecided(cause, Leftovers::default())))
    }

    /// A proof by lemmas, whatever other methods apply. With `is_quick`, only one that is quick to find.
    pub fn lemmas(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        is_quick: bool,
        budget: &Budget,
    ) -> Limited<Arc<LemmaProof>> {
        let (effort, rounds) = match is_quick {
            true => (
                schedule::lemmas::BRIEF_CHECK_AS_WRITTEN,
                schedule::lemmas::BRIEF_ROUNDS,
            ),
            false => (schedule::lemmas::CHECK_AS_WRITTEN, schedule::lemmas::ROUNDS),
        };
        self.try_as_written(protocol, effort, budget)?;
        if self.proof_of(bad).is_none() {
            let theory = self.with_hints(protocol, budget)?;
            match Search::new(protocol, &theory, bad)?.run(rounds, budget)? {
                Sought::Proved(proof) => self.proofs.push(Arc::new(proof)),
                Sought::Reached(_) => return Err(Exhausted::Undecided("a random run reaches it")),
                Sought::NotFound => {}
            }
        }
        self.proof_of(bad).ok_or(NOT_FOUND)
    }
}
