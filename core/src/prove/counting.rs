//! `prove` by the state equation, where the processes of a protocol can be counted.

use super::answer::{Evidence, Proof};
use super::caveats::Remarks;
use super::large::run_through;
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::counters::{self, CounterSystem, Reachability};
use crate::logic::Theory;
use crate::model::BadRun;
use crate::protocol::{BadId, Counterexample, Protocol};
use crate::schedule;
use std::sync::Arc;

/// What is kept from one bad set to the next.
#[derive(Clone)]
pub(super) struct Counting {
    system: Arc<CounterSystem>,
    remarks: Option<Remarks>,
    /// The sets that more effort would not decide.
    given_up: Vec<BadId>,
}

impl Counting {
    /// `None` if the protocol cannot be counted, or has no arithmetic and so is better left to lemmas.
    pub fn new(
        protocol: &Protocol,
        theory: &Arc<Theory>,
        budget: &Budget,
    ) -> Limited<Option<Counting>> {
        let effort = budget.with_effort(schedule::counters::EXTRACTION);
        let system = theory
            .has_integers
            .then(|| caught(CounterSystem::new(protocol, theory, &effort)));
        let system = system.transpose()?.and_then(Result::ok);
        Ok(system.map(|system| Counting {
            system: Arc::new(system),
            remarks: None,
            given_up: Vec::new(),
        }))
    }

    /// `None` if that does not decide it in so many steps.
    pub fn decide(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        steps: u64,
        budget: &Budget,
    ) -> Limited<Option<Proof>> {
        if self.given_up.contains(&bad) {
            return Ok(None);
        }
        let proof = match caught(counters::decide(
            protocol,
            &self.system,
            bad,
            &budget.with_effort(steps),
        ))? {
            Err(Exhausted::Effort) => return Ok(None),
            Err(_) => None,
            Ok(Reachability::Never(proof)) => {
                let remarks = self.remarks.get_or_insert_with(|| {
                    Remarks::of_counters(protocol, &self.system, &budget.for_summing_up())
                        .unwrap_or_default()
                });
                Some(remarks.beside(Evidence::Counters(Arc::new(proof)), bad))
            }
            Ok(Reachability::Reached { states, is_least }) => {
                let run = run_through((protocol, self.system.theory()), bad, &states, budget)?;
                let run = run.map(|run| Counterexample::confirmed(protocol, bad, run, budget));
                run.transpose()?.map(|run| Proof::Unsafe {
                    run: BadRun::Protocol(run),
                    is_least,
                })
            }
        };
        self.given_up.extend(proof.is_none().then_some(bad));
        Ok(proof)
    }
}
