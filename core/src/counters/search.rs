//! Choosing the facts about a counter system. A solution of those so far is tried as a run. Where that gets stuck, a
//! condition that has stopped it gets a cut (after Wimmel and Wolf, 2011).

use super::equation::{CounterProof, Cut, END, Equation, START, Which};
use super::orbits::NOT_COUNTABLE;
use super::run::{CounterRun, Obstacle};
use super::system::CounterSystem;
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::protocol::{BadId, Protocol, RoleId, State};
use crate::schedule;
use crate::solver::{Bit, Linear};
use itertools::Itertools;
use std::sync::Arc;

/// A search that needs more has met guards that come and go, and is unlikely to end.
const MAX_CUTS: usize = 40;
/// How many cuts are added for one solution.
const MAX_NEW_CUTS: usize = 2;
const NO_ORDER: Exhausted =
    Exhausted::Undecided("its counts allow a run to the set, whose steps fit no order");

pub enum Reachability {
    Never(CounterProof),
    Reached {
        states: Vec<State>,
        /// Whether it is proved that no run has fewer processes.
        is_least: bool,
    },
}

fn total(forms: &[Linear]) -> Limited<Linear> {
    forms
        .iter()
        .try_fold(Linear::default(), |sum, form| sum.plus(form))
}

impl Equation {
    fn value(&self, form: &Linear) -> Limited<i64> {
        form.value(|unknown| self.solver.number(unknown))
    }

    /// Makes a run of the last solution, or else adds facts that it may break.
    fn run_or_refine(&mut self, budget: &Budget) -> Limited<Option<CounterRun>> {
        let taken = |point: &super::equation::Point| {
            point
                .taken
                .iter()
                .map(|times| self.value(times))
                .try_collect()
        };
        let taken: Vec<Vec<i64>> = self.points.iter().map(taken).try_collect()?;
        let is_before = |early: usize, late: usize| {
            let has_next = |moves: &[usize]| {
                moves
                    .iter()
                    .any(|&place| taken[early][place] < taken[late][place])
            };
            taken[early]
                .iter()
                .zip(&taken[late])
                .all(|(early, late)| early <= late)
                && self.moves_after(early).is_none_or(has_next)
        };
        let mut order = Vec::from_iter(0..taken.len());
        order.sort_by_key(|&point| {
            taken[point]
                .iter()
                .map(|&times| i128::from(times))
                .sum::<i128>()
        });
        let with_next = |(place, &early): (usize, &usize)| {
            Some((
                early,
                *order[place..]
                    .iter()
                    .find(|&&late| taken[late] != taken[early])?,
            ))
        };
        let pairs = order.iter().enumerate().filter_map(with_next);
        let unordered = Vec::from_iter(pairs.filter(|&(early, late)| !is_before(early, late)));
        for &(one, other) in &unordered {
            self.add_order([one, other], budget)?;
        }
        if !unordered.is_empty() {
            return Ok(None);
        }

        let start = self
            .system
            .counters
            .all
            .values()
            .map(|&counter| self.solver.number(counter));
        let mut run = CounterRun::new(&self.system, start.collect());
        let mut urgent = Vec::new();
        for point in order {
            if let Some(obstacles) = run.extend_to(&taken[point], &urgent, budget)? {
                return self.refine(obstacles, budget).map(|()| None);
            }
            urgent.extend(self.moves_after(point).unwrap_or_default());
        }
        Ok(Some(run))
    }

    /// Adds cuts for some moves that are stuck. Those for conditions that change only once come first.
    fn refine(&mut self, obstacles: Vec<Obstacle>, budget: &Budget) -> Limited<()> {
        let (system, mut options) = (self.system.clone(), Vec::new());
        for Obstacle { stuck, conditions } in &obstacles {
            for condition in conditions {
                let trend = system.trends[condition];
                let moves = Vec::from_iter(
                    system
                        .moves
                        .iter()
                        .positions(|each| each.guard.contains(condition)),
                );
                let is_monotone = !(trend.may_become_true && trend.may_become_false);
                for (which, is_apt) in [
                    (Which::First, trend.may_become_true),
                    (Which::Last, trend.may_become_false),
                ] {
                    let rank = if is_monotone {
                        0
                    } else {
                        1 + usize::from(which == Which::Last)
                    };
                    options.extend(is_apt.then(|| {
                        (
                            (rank, conditions.len()),
                            Cut {
                                which,
                                moves: moves.clone(),
                            },
                        )
                    }));
                    options.push((
                        (3, conditions.len()),
                        Cut {
                            which,
                            moves: vec![*stuck],
                        },
                    ));
                }
            }
        }
        options.retain(|(_, cut)| !self.cuts.contains(cut));
        let best = options.into_iter().min_set_by_key(|(rank, _)| *rank);
        if best.is_empty() || self.cuts.len() >= MAX_CUTS {
            return Err(NO_ORDER);
        }
        let mut cuts = best
            .into_iter()
            .map(|(_, cut)| cut)
            .unique()
            .take(MAX_NEW_CUTS);
        cuts.try_for_each(|cut| self.add_cut(cut, budget))
    }

    /// A run that meets some demands. `None` if there is none.
    fn run_with(&mut self, demands: &[Bit], budget: &Budget) -> Limited<Option<CounterRun>> {
        while self.solver.solve(&self.circuit, demands, budget)? {
            if let Some(run) = self.run_or_refine(budget)? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// The last solution fits no order that was tried, and no fact rules it out. One with fewer steps is easier to put in order.
    fn shorter_run(&mut self, bad: BadId, budget: &Budget) -> Limited<CounterRun> {
        let (goal, steps) = (self.goal(bad)?, total(&self.points[END].taken)?);
        loop {
            let is_shorter = self.circuit.is_less(&steps, &self.value(&steps)?.into())?;
            match self.run_with(&[goal, is_shorter], budget) {
                Err(NO_ORDER) => {}
                found => return found?.ok_or(NO_ORDER),
            }
        }
    }

    /// Replaces a run by one in which a number is least, by bisection, and demands that from then on.
    fn minimise(
        &mut self,
        (number, of_run): (&Linear, impl Fn(&CounterRun) -> i64),
        run: &mut CounterRun,
        demands: &mut Vec<Bit>,
        budget: &Budget,
    ) -> Limited<()> {
        let mut least = 0;
        while least < of_run(run) {
            let most = least + (of_run(run) - least) / 2;
            let is_small = self.circuit.is_at_most(number, &most.into())?;
            match self.run_with(&[&demands[..], &[is_small]].concat(), budget)? {
                Some(better) => *run = better,
                None => least = most + 1,
            }
        }
        demands.push(self.circuit.is_at_most(number, &least.into())?);
        Ok(())
    }

    /// Makes a run have the fewest processes, and then the fewest steps. It says whether the first of those is done.
    fn improve(
        &mut self,
        run: &mut CounterRun,
        mut demands: Vec<Bit>,
        budget: &Budget,
    ) -> Limited<bool> {
        let system = self.system.clone();
        let roles = (0..system.counters.local_cells.len()).map(RoleId::new);
        let sizes: Vec<Linear> = roles.map(|role| system.counters.size(role)).try_collect()?;
        let (processes, steps) = (total(&sizes)?, total(&self.points[END].taken)?);
        let effort = || budget.with_effort(schedule::counters::IMPROVING_A_RUN);
        let is_least = caught(self.minimise(
            (&processes, CounterRun::processes),
            run,
            &mut demands,
            &effort(),
        ))?
        .is_ok();
        if is_least {
            _ = caught(self.minimise((&steps, CounterRun::length), run, &mut demands, &effort()))?;
        }
        Ok(is_least)
    }
}

pub fn decide(
    protocol: &Protocol,
    system: &Arc<CounterSystem>,
    bad: BadId,
    budget: &Budget,
) -> Limited<Reachability> {
    let mut equation = Equation::new(system, budget)?;
    let mut run = loop {
        if let Some(proof) = equation.refutation(bad, budget)? {
            return Ok(Reachability::Never(proof));
        }
        match equation.run_or_refine(budget) {
            Ok(Some(run)) => break run,
            Ok(None) => {}
            Err(NO_ORDER) => break equation.shorter_run(bad, budget)?,
            Err(stop) => return Err(stop),
        }
    };
    let goal = equation.goal(bad)?;
    let is_least = equation.improve(&mut run, vec![goal], budget)?;
    Ok(Reachability::Reached {
        states: run.states(protocol, budget)?.ok_or(NOT_COUNTABLE)?,
        is_least,
    })
}

/// What the state equation shows beside a proof. Each "no" is certain.
impl CounterSystem {
    /// Whether some instance can start that has at least so many members of some roles, and at most so many.
    pub fn can_start(
        &self,
        sizes: &[(RoleId, usize, Option<usize>)],
        budget: &Budget,
    ) -> Limited<bool> {
        let (mut circuit, mut demands) = (self.circuit.clone(), vec![self.init]);
        for &bounds in sizes {
            demands.extend(self.counters.is_size_within(bounds, &mut circuit)?);
        }
        crate::solver::Solver::new(None).solve(&circuit, &demands, budget)
    }

    /// Whether each transition may be taken, and then whether each premise that the theory has may be met.
    pub fn may_happen(self: &Arc<Self>, budget: &Budget) -> Limited<Vec<bool>> {
        let (mut equation, mut events) = (Equation::new(self, budget)?, Vec::new());
        for transition in (0..self.theory.transitions.len())
            .filter(|&place| !self.theory.transitions[place].goes_wrong)
        {
            let moves = self
                .moves
                .iter()
                .positions(|each| each.transitions.contains(&transition));
            let are_taken: Vec<Bit> = moves
                .map(|place| equation.is_taken(place, [START, END]))
                .try_collect()?;
            events.push(equation.circuit.or(are_taken));
        }
        for (premise, known) in self
            .premises
            .iter()
            .flatten()
            .zip(self.theory.premises.iter().flatten())
        {
            if known.is_some() {
                events.push(premise.map_or(Ok(Bit::TRUE), |premise| equation.holds(premise, END))?);
            }
        }
        equation.solver.encode(&equation.circuit, &events);
        let mut is_seen = vec![false; events.len()];
        loop {
            let any_other = equation.circuit.or(events
                .iter()
                .zip(&is_seen)
                .filter(|(_, is_seen)| !**is_seen)
                .map(|(&event, _)| event));
            if !equation
                .solver
                .solve(&equation.circuit, &[any_other], budget)?
            {
                return Ok(is_seen);
            }
            (is_seen.iter_mut().zip(&events))
                .for_each(|(is_seen, &event)| *is_seen |= equation.solver.value(event));
        }
    }
}
