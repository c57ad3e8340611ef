//! Where no method has proved a protocol safe, its smallest instances are searched for a run.

use super::answer::Proof;
use crate::budget::{Budget, Exhausted, Limited, attempt, caught};
use crate::explore::{explore_protocol, first_endless};
use crate::model::BadRun;
use crate::protocol::{BadId, OPAQUE_VALUES, Protocol};
use crate::schedule::{self, Pass};
use crate::symmetry::protocol::evident_group;
use std::collections::VecDeque;

/// How many processes are added to the fewest.
const MAX_EXTRA_PROCESSES: usize = 12;
/// The most processes of one role in an instance that is tried because the text has that number.
const MAX_LEAP: usize = 100;
/// Where numbers have no bound, even the smallest instance is too large to finish. So many are then searched in part.
const OVERREACH: usize = 4;
/// The most instances with one number of processes.
const MAX_PER_LEVEL: usize = 100;

/// An instance in one pass, with how many processes and values it has more than the smallest.
struct Trial {
    pass: Pass,
    processes: usize,
    values: usize,
    sizes: Vec<usize>,
}

/// A search that can be taken up again.
pub(super) struct SmallSearch {
    pending: VecDeque<Trial>,
    /// The instances that have been searched to the end, and whether each can start.
    finished: Vec<(Vec<usize>, bool)>,
    too_large: Vec<Trial>,
    /// How many more processes than one of those has are still tried.
    overreach: usize,
    /// Those whose search has stopped at a deadlock that is only the end of an ordered type.
    run_out: Vec<Trial>,
    /// Those in which only some values of a number were tried.
    inconclusive: Vec<Trial>,
}

/// A count that goes wrong at a constant of the text needs so many processes. So these instances have that many of one
/// role, and few of the others.
fn leaps(protocol: &Protocol) -> Vec<Trial> {
    let numbers = protocol
        .has_unbounded_values()
        .then(|| protocol.numbers_to_try());
    let sizes = numbers.into_iter().flatten().flat_map(usize::try_from);
    let sizes = sizes.filter(|size| (MAX_EXTRA_PROCESSES + 2..=MAX_LEAP).contains(size));
    let trial = |(processes, large): (usize, usize)| {
        let few = protocol.sizes_near(1);
        let sizes =
            protocol.sizes_nearest(|role| if role == large { processes } else { few[role] });
        Trial {
            pass: schedule::safety::PASSES[1],
            processes,
            values: 0,
            sizes,
        }
    };
    itertools::iproduct!(sizes, 0..protocol.process_roles().len())
        .map(trial)
        .collect()
}

impl SmallSearch {
    /// The processes and the opaque values grow together, and an instance comes after all that are smaller in both.
    pub fn new(protocol: &Protocol) -> SmallSearch {
        let levels = Vec::from_iter(
            (protocol.levels())
                .take(MAX_EXTRA_PROCESSES + 1)
                .take_while(|level| level.len() < MAX_PER_LEVEL),
        );
        let mut pending = VecDeque::new();
        let first = protocol
            .has_unbounded_values()
            .then_some(schedule::safety::COUNTING_FAR);
        for pass in first.into_iter().chain(schedule::safety::PASSES) {
            let extra_values = if protocol.has_opaque_types() {
                pass.extra_values
            } else {
                0
            };
            let mut order = Vec::from_iter(itertools::iproduct!(0..levels.len(), 0..=extra_values));
            order.sort_by_key(|&(processes, values)| (processes.max(values), values));
            for (processes, values) in order {
                pending.extend(levels[processes].iter().cloned().map(|mut sizes| {
                    sizes[protocol.process_roles().len()..].fill(OPAQUE_VALUES + values);
                    Trial {
                        pass,
                        processes,
                        values,
                        sizes,
                    }
                }));
            }
        }
        pending.extend(leaps(protocol));
        SmallSearch {
            pending,
            finished: Vec::new(),
            too_large: Vec::new(),
            overreach: if protocol.has_unbounded_values() {
                OVERREACH
            } else {
                0
            },
            run_out: Vec::new(),
            inconclusive: Vec::new(),
        }
    }

    fn is_finished(&self, trial: &Trial) -> bool {
        self.finished.iter().any(|(sizes, _)| *sizes == trial.sizes)
    }

    fn is_out_of_reach(&self, trial: &Trial) -> bool {
        trial.processes <= MAX_EXTRA_PROCESSES
            && self.too_large.iter().any(|smaller| {
                smaller.pass == trial.pass
                    && smaller.processes + self.overreach <= trial.processes
                    && smaller.values <= trial.values
            })
    }

    fn can_afford_next(&self, steps: u64) -> bool {
        (self.pending.front()).is_some_and(|trial| trial.pass.effort <= steps)
    }

    /// Goes on while some steps are sure to be enough for the next instance. What it gives is a run.
    pub fn run(
        &mut self,
        protocol: &Protocol,
        bad: BadId,
        mut steps: u64,
        budget: &Budget,
    ) -> Limited<Option<Proof>> {
        if !self.can_afford_next(steps) {
            return Ok(None);
        }
        let group = evident_group(protocol, bad, budget)?;
        while self.can_afford_next(steps)
            && let Some(trial) = self.pending.pop_front()
        {
            let is_done = self
                .run_out
                .iter()
                .chain(&self.inconclusive)
                .any(|other| other.sizes == trial.sizes);
            if is_done || self.is_finished(&trial) || self.is_out_of_reach(&trial) {
                continue;
            }
            let effort = budget.with_effort(trial.pass.effort);
            let is_partial = attempt(first_endless(protocol, &[bad], &trial.sizes, &effort))?
                .flatten()
                .is_some();
            let searched = if is_partial {
                &protocol.with_some_numbers()
            } else {
                protocol
            };
            let search = |protocol: &Protocol, budget: &Budget| {
                explore_protocol(protocol, &[bad], &trial.sizes, &group, budget)
            };
            // A search may fill the heap of collections. So it has its own, and is done again if it has a run to show.
            let found =
                search(&searched.with_new_heap(), &effort).and_then(|found| match found.result {
                    Ok(Some(_)) if protocol.has_interned_values() => {
                        search(searched, &budget.for_summing_up())
                    }
                    _ => Ok(found),
                });
            match caught(found.and_then(|found| Ok((found.result?, found.states))))? {
                Ok((Some(BadRun::Protocol(run)), _))
                    if caught(run.may_rest_on_last_value(protocol, budget))? != Ok(false) =>
                {
                    steps = steps.saturating_sub(effort.spent());
                    self.run_out.push(trial);
                }
                Ok((Some(run), _)) => {
                    let may_have_run = |other: &Trial| {
                        other.processes < trial.processes && !self.is_finished(other)
                    };
                    let is_least = !is_partial
                        && trial.processes <= MAX_EXTRA_PROCESSES
                        && !self
                            .too_large
                            .iter()
                            .chain(&self.run_out)
                            .chain(&self.inconclusive)
                            .any(may_have_run);
                    return Ok(Some(Proof::Unsafe { run, is_least }));
                }
                Ok((None, _)) if is_partial => {
                    steps = steps.saturating_sub(effort.spent());
                    self.inconclusive.push(trial);
                }
                Ok((None, states)) => {
                    steps = steps.saturating_sub(effort.spent());
                    let is_in_sequence = trial.processes <= MAX_EXTRA_PROCESSES;
                    self.finished
                        .extend(is_in_sequence.then_some((trial.sizes, states > 0)));
                }

                Err(Exhausted::Time(_)) => {
                    self.pending.push_front(trial);
                    break;
                }
                Err(_) => {
                    steps -= trial.pass.effort;
                    self.too_large.push(trial);
                }
            }
        }
        Ok(None)
    }

    pub fn has_run_out(&self) -> bool {
        !self.run_out.is_empty()
    }

    /// The instances so far that can start, and are safe.
    pub fn safe(self) -> Vec<Vec<usize>> {
        let started = self
            .finished
            .into_iter()
            .filter(|(_, can_start)| *can_start);
        let mut safe = Vec::from_iter(started.map(|(sizes, _)| sizes));
        safe.sort();
        safe
    }
}
