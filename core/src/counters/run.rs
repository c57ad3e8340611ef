//! A run of a counter system, and the states of a protocol that go with it.

use super::orbits::Counter;
use super::system::CounterSystem;
use crate::budget::{Budget, Limited};
use crate::logic::ground::Tuple;
use crate::protocol::{Layout, Protocol, RoleId, State, TOO_LARGE, Value, exactly};
use crate::solver::{Bit, Circuit, Linear, Unknown};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct CounterRun {
    system: Arc<CounterSystem>,
    /// A copy of the system's, in which conditions are worked out.
    circuit: Circuit,
    /// By counter.
    start: Vec<i64>,
    present: Vec<i64>,
    steps: Vec<usize>,
    /// By move: how many of the steps take it.
    taken: Vec<i64>,
}

/// A move that a run has yet to take, and the conditions of its guard that do not hold.
pub(super) struct Obstacle {
    pub stuck: usize,
    pub conditions: Vec<Bit>,
}

impl CounterRun {
    pub fn new(system: &Arc<CounterSystem>, start: Vec<i64>) -> CounterRun {
        let (circuit, taken) = (system.circuit.clone(), vec![0; system.moves.len()]);
        CounterRun {
            system: system.clone(),
            circuit,
            present: start.clone(),
            start,
            steps: Vec::new(),
            taken,
        }
    }

    pub fn processes(&self) -> i64 {
        let places = (0..self.start.len())
            .filter(|&place| self.system.counters.local_state(place).is_some());
        places.fold(0, |sum, place| sum.saturating_add(self.start[place]))
    }

    pub fn length(&self) -> i64 {
        self.steps.len() as i64
    }

    /// The conditions of a move that do not hold now.
    fn failing(&mut self, place: usize, budget: &Budget) -> Limited<Vec<Bit>> {
        budget.spend(10 * self.present.len())?;
        let values = self
            .system
            .counters
            .all
            .values()
            .zip(&self.present)
            .map(|(&counter, &value)| (counter, value.into()));
        let (mut values, mut failing) =
            (FxHashMap::<Unknown, Linear>::from_iter(values), Vec::new());
        for &condition in &self.system.moves[place].guard {
            failing.extend(
                (self.circuit.with_values(condition, &mut values)? != Bit::TRUE)
                    .then_some(condition),
            );
        }
        Ok(failing)
    }

    /// Goes on until each move has been taken so often, with the last of the urgent ones first. If it gets stuck, it gives
    /// the moves that are left.
    pub fn extend_to(
        &mut self,
        wanted: &[i64],
        urgent: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Vec<Obstacle>>> {
        let order = Vec::from_iter(urgent.iter().rev().copied().chain(0..wanted.len()).unique());
        loop {
            let (length, mut obstacles) = (self.steps.len(), Vec::new());
            for &place in &order {
                while self.taken[place] < wanted[place] {
                    let failing = self.failing(place, budget)?;
                    if !failing.is_empty() {
                        obstacles.push(Obstacle {
                            stuck: place,
                            conditions: failing,
                        });
                        break;
                    }
                    for &(counter, added) in &self.system.moves[place].effect {
                        self.present[counter] =
                            self.present[counter].checked_add(added).ok_or(TOO_LARGE)?;
                    }
                    self.taken[place] += 1;
                    self.steps.push(place);
                    budget.fits(size_of_val(&self.steps[..]))?;
                }
            }
            if obstacles.is_empty() || self.steps.len() == length {
                return Ok((!obstacles.is_empty()).then_some(obstacles));
            }
        }
    }

    /// `members` has, by role, the place of each member's counter.
    fn state(
        &self,
        (protocol, layout): (&Protocol, &Layout),
        values: &[i64],
        members: &[Vec<usize>],
    ) -> Limited<Option<State>> {
        let (counters, mut cells) = (&self.system.counters, Vec::new());
        for (counter, &number) in counters.all.keys().zip(values) {
            match counter {
                Counter::Number((id, arguments)) => cells.push((
                    *id,
                    arguments.clone(),
                    exactly(Value::try_from(number).map_err(|_| TOO_LARGE)?)?,
                )),
                Counter::Has((id, arguments), value) if number > 0 => {
                    cells.push((*id, arguments.clone(), *value))
                }
                Counter::Has(..) | Counter::Members(..) => {}
            }
        }
        for (member, &place) in members.iter().flat_map(|members| (0..).zip(members)) {
            let Some((role, local_state)) = counters.local_state(place) else {
                continue;
            };
            for (((id, arguments), &owner), &value) in
                counters.local_cells[role.index()].iter().zip(local_state)
            {
                let mut arguments: Tuple = arguments.clone();
                arguments[owner] = member;
                cells.push((*id, arguments, value));
            }
        }
        cells.sort_by_key(|cell| cell.0);
        let cells = cells
            .iter()
            .map(|(id, arguments, value)| (*id, &arguments[..], *value));
        Ok(self.system.theory.state((protocol, layout), cells))
    }

    /// Each step is taken by the first members that can. One that changes nothing of the protocol's is left out.
    pub fn states(&self, protocol: &Protocol, budget: &Budget) -> Limited<Option<Vec<State>>> {
        let counters = &self.system.counters;
        let cells = (self.processes() as usize)
            .saturating_add(self.start.len())
            .saturating_mul(protocol.variables.len());
        budget.fits(cells.saturating_mul(size_of::<Value>() * (self.steps.len() + 1)))?;
        let of_role = |role: RoleId| {
            Vec::from_iter(
                counters
                    .of_role(role)
                    .flat_map(|place| std::iter::repeat_n(place, self.start[place] as usize)),
            )
        };
        let mut members = Vec::from_iter(protocol.role_ids().map(of_role));
        let layout = Layout::new(protocol, &Vec::from_iter(members.iter().map(Vec::len)));
        let mut values = self.start.clone();
        let mut states = vec![self.state((protocol, &layout), &values, &members)?];
        for step in self.steps.iter().map(|&place| &self.system.moves[place]) {
            budget.spend(cells)?;
            let mut movers = Vec::new();
            for &[from, to] in &step.transfers {
                let everyone = members.iter().enumerate().flat_map(|(role, members)| {
                    members
                        .iter()
                        .positions(move |&place| place == from)
                        .map(move |member| (role, member))
                });
                let mover = { everyone }
                    .find(|candidate| movers.iter().all(|(other, _)| other != candidate));
                movers.extend(mover.map(|mover| (mover, to)));
            }
            movers
                .into_iter()
                .for_each(|((role, member), to)| members[role][member] = to);
            step.effect
                .iter()
                .for_each(|&(counter, added)| values[counter] += added);
            states.push(self.state((protocol, &layout), &values, &members)?);
        }
        Ok(states.into_iter().dedup().collect())
    }
}
