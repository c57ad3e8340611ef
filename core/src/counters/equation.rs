//! The checker: linear facts that are true of every run of a counter system. If they rule out a bad end, that is a proof.
//!
//! A run ends at its start plus each move's effect, times how often it is taken. That is the *state equation*. A
//! condition that no move makes false must still hold at the end, if a move that needs it was taken. One that no move
//! makes true must have held at the start.
//!
//! That forgets the order of the steps, which [`Cut`]s bring back. Each is one more point of the run with an equation of
//! its own, and of two points one comes first. Where every guard changes its value only once, a cut for each guard
//! leaves nothing to forget (Balasubramanian, Esparza and Lazić, 2020).

use super::system::{CounterSystem, Move};
use crate::budget::{Budget, Limited};
use crate::protocol::BadId;
use crate::solver::{Bit, Circuit, Linear, Solver, Unknown};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Which {
    First,
    Last,
}

/// The point just before the first or the last step that takes one of some moves. With no such step it is the end.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    pub which: Which,
    pub moves: Vec<usize>,
}

pub(super) struct Point {
    /// By move: how often it has been taken so far.
    pub taken: Vec<Linear>,
    /// The value of each counter, and of what has been worked out from those.
    values: FxHashMap<Unknown, Linear>,
    /// The conditions that have been asked about, each with when it holds here.
    conditions: FxHashMap<Bit, Bit>,
}

/// That no run of a counter system ends in a bad set.
pub struct CounterProof {
    pub system: Arc<CounterSystem>,
    pub bad: BadId,
    pub circuit: Circuit,
    /// The facts, and that the end is bad. They cannot all hold.
    pub assertions: Vec<Bit>,
}

/// The counters' own unknowns have their values at the start.
pub(super) struct Equation {
    pub system: Arc<CounterSystem>,
    pub circuit: Circuit,
    pub solver: Solver,
    facts: Vec<Bit>,
    /// The start, the end, and then one for each cut.
    pub points: Vec<Point>,
    pub cuts: Vec<Cut>,
}

pub(super) const START: usize = 0;
pub(super) const END: usize = 1;

impl Equation {
    pub fn new(system: &Arc<CounterSystem>, budget: &Budget) -> Limited<Equation> {
        let start = Point {
            taken: vec![Linear::default(); system.moves.len()],
            values: FxHashMap::default(),
            conditions: FxHashMap::default(),
        };
        let mut equation = Equation {
            system: system.clone(),
            circuit: system.circuit.clone(),
            solver: Solver::new(None),
            facts: Vec::new(),
            points: vec![start],
            cuts: Vec::new(),
        };
        equation.require(system.init);
        let taken = system
            .moves
            .iter()
            .map(|_| equation.circuit.unknown_from(0).map(Linear::from))
            .try_collect()?;
        equation.add_point(taken, budget)?;
        equation.add_trends(START)?;
        Ok(equation)
    }

    fn require(&mut self, fact: Bit) {
        self.solver.require_if(&self.circuit, Bit::TRUE, fact);
        self.facts.push(fact);
    }

    /// When a condition on the counters holds at a point.
    pub fn holds(&mut self, condition: Bit, point: usize) -> Limited<Bit> {
        let Point {
            values, conditions, ..
        } = &mut self.points[point];
        if let Some(&known) = conditions.get(&condition) {
            return Ok(known);
        }
        let bit = self.circuit.with_values(condition, values)?;
        Ok(*conditions.entry(condition).or_insert(bit))
    }

    /// That a move is taken between two points.
    pub fn is_taken(&mut self, place: usize, [from, to]: [usize; 2]) -> Limited<Bit> {
        self.circuit.is_less(
            &self.points[from].taken[place],
            &self.points[to].taken[place],
        )
    }

    /// Adds the point at which each move has been taken so often. Its counters are in their types.
    fn add_point(&mut self, taken: Vec<Linear>, budget: &Budget) -> Limited<usize> {
        let (system, point) = (self.system.clone(), self.points.len());
        budget.spend(200 * taken.len())?;
        let mut values = FxHashMap::from_iter(
            system
                .counters
                .all
                .values()
                .map(|&counter| (counter, Linear::from(counter))),
        );
        for (Move { effect, .. }, times) in system.moves.iter().zip(&taken) {
            for &(place, added) in effect {
                let value = values.entry(system.counters.all[place]).or_default();
                *value = value.plus_times(added, times)?;
            }
        }
        self.points.push(Point {
            taken,
            values,
            conditions: FxHashMap::default(),
        });
        for &counter in system.counters.all.values() {
            let is_in_type = self.holds(system.circuit.definition(counter), point)?;
            self.require(is_in_type);
        }
        self.add_trends(point)?;
        Ok(point)
    }

    /// What an earlier step has needed still holds at a point, unless it may become false. What a later one needs holds
    /// already, unless it may become true.
    fn add_trends(&mut self, point: usize) -> Limited<()> {
        let system = self.system.clone();
        for (place, Move { guard, .. }) in system.moves.iter().enumerate() {
            let [is_earlier, is_later] = [
                self.is_taken(place, [START, point])?,
                self.is_taken(place, [point, END])?,
            ];
            for &condition in guard {
                let trend = system.trends[&condition];
                let is_needed = self.circuit.or([
                    (is_earlier, trend.may_become_false),
                    (is_later, trend.may_become_true),
                ]
                .into_iter()
                .filter(|case| !case.1)
                .map(|case| case.0));
                if is_needed != Bit::FALSE {
                    let implication = [!is_needed, self.holds(condition, point)?];
                    let fact = self.circuit.or(implication);
                    self.require(fact);
                }
            }
        }
        Ok(())
    }

    /// That a move is the one that is taken at a cut's point, which must be one of the cut's.
    pub fn is_next(&mut self, place: usize, point: usize) -> Limited<Bit> {
        let mut conditions = vec![self.is_taken(place, [point, END])?];
        for condition in self.system.moves[place].guard.clone() {
            conditions.push(self.holds(condition, point)?);
        }
        Ok(self.circuit.and(conditions))
    }

    pub fn add_cut(&mut self, cut: Cut, budget: &Budget) -> Limited<()> {
        let (mut taken, mut all, mut later) = (Vec::new(), Linear::default(), Linear::default());
        for (place, total) in self.points[END].taken.clone().into_iter().enumerate() {
            let so_far = match cut.which == Which::First && cut.moves.contains(&place) {
                true => Linear::default(),
                false => self.circuit.unknown_from(0)?.into(),
            };
            let is_part = self.circuit.is_at_most(&so_far, &total)?;
            self.require(is_part);
            if cut.moves.contains(&place) {
                (all, later) = (all.plus(&total)?, later.plus(&total.minus(&so_far)?)?);
            }
            taken.push(so_far);
        }
        let point = self.add_point(taken, budget)?;
        let mut cases: Vec<Bit> = cut
            .moves
            .iter()
            .map(|&place| self.is_next(place, point))
            .try_collect()?;
        cases.push(self.circuit.is_at_most(&all, &0.into())?);
        let one_is_next = self.circuit.or(cases);
        self.require(one_is_next);
        if cut.which == Which::Last {
            let is_last = self.circuit.is_at_most(&later, &1.into())?;
            self.require(is_last);
        }
        self.cuts.push(cut);
        Ok(())
    }

    /// The moves of which one is taken just after a point, if it is that of a cut.
    pub fn moves_after(&self, point: usize) -> Option<&[usize]> {
        Some(&self.cuts.get(point.checked_sub(END + 1)?)?.moves)
    }

    /// That one of some moves, or of all, is taken between two points.
    fn is_any_taken(&mut self, moves: Option<Vec<usize>>, points: [usize; 2]) -> Limited<Bit> {
        let moves = moves.unwrap_or_else(|| (0..self.system.moves.len()).collect());
        let each: Vec<Bit> = moves
            .into_iter()
            .map(|place| self.is_taken(place, points))
            .try_collect()?;
        Ok(self.circuit.or(each))
    }

    /// If one point has a step that another lacks, it is the later. It then has all the steps of the other, and the
    /// step that follows that.
    pub fn add_order(&mut self, [one, other]: [usize; 2], budget: &Budget) -> Limited<()> {
        budget.spend(100 * self.system.moves.len())?;
        for [early, late] in [[one, other], [other, one]] {
            let next = self.moves_after(early).map(<[usize]>::to_vec);
            let follows = [
                !self.is_any_taken(None, [late, early])?,
                self.is_any_taken(next, [early, late])?,
            ];
            let implication = [
                !self.is_any_taken(None, [early, late])?,
                self.circuit.and(follows),
            ];
            let fact = self.circuit.or(implication);
            self.require(fact);
        }
        Ok(())
    }

    /// That a run ends in a bad set, and has no step that changes nothing. Any run to the set is one without those.
    pub fn goal(&mut self, bad: BadId) -> Limited<Bit> {
        let system = self.system.clone();
        let mut demands = vec![self.holds(
            system.bad[bad.index()].ok_or(super::orbits::NOT_COUNTABLE)?,
            END,
        )?];
        for place in system.moves.iter().positions(|each| each.effect.is_empty()) {
            demands.push(!self.is_taken(place, [START, END])?);
        }
        Ok(self.circuit.and(demands))
    }

    /// `None` if the facts so far allow a run to the set.
    pub fn refutation(&mut self, bad: BadId, budget: &Budget) -> Limited<Option<CounterProof>> {
        let goal = self.goal(bad)?;
        let is_possible = self.solver.solve(&self.circuit, &[goal], budget)?;
        Ok((!is_possible).then(|| CounterProof {
            system: self.system.clone(),
            bad,
            circuit: self.circuit.clone(),
            assertions: [&self.facts[..], &[goal]].concat(),
        }))
    }
}
