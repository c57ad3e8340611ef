//! `prove` by the state equation, where the processes of a protocol can be counted.

use super::answer::{Evidence, Proof};
use super::caveats::Remarks;
use super::large::run_through;
use crate::budget::{Budget, Limited, attempt};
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
            .then(|| attempt(CounterSystem::new(protocol, theory, &effort)));
        Ok(system.transpose()?.flatten().map(|system| Counting {
            system: Arc::new(system),
            remarks: None,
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
        Ok(
            match attempt(counters::decide(
                protocol,
                &self.system,
                bad,
                &budget.with_effort(steps),
            ))? {
                None => None,
                Some(Reachability::Never(proof)) => {
                    let remarks = (self.remarks).get_or_insert_with(|| {
                        Remarks::of_counters(protocol, &self.system, &budget.for_summing_up())
                            .unwrap_or_default()
                    });
                    Some(remarks.beside(Evidence::Counters(Arc::new(proof)), bad))
                }
                Some(Reachability::Reached { states, is_least }) => {
                    match run_through((protocol, self.system.theory()), bad, &states, budget)? {
                        Some(run) => Some(Proof::Unsafe {
                            run: BadRun::Protocol(Counterexample::confirmed(
                                protocol, bad, run, budget,
                            )?),
                            is_least,
                        }),
                        None => None,
                    }
                }
            },
        )
    }
}
