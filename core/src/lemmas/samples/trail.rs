//! How some random runs came about. Their states are too many to keep, so a run that is wanted is played again.

use super::{Lanes, RandomBits, Simulator};
use crate::budget::{Budget, Limited};
use crate::lemmas::instance::Instance;
use crate::protocol::{Protocol, State};
use itertools::Itertools;
use std::sync::Arc;

/// All that the next rounds of a simulator depend on.
pub(super) struct Snapshot {
    /// By atom of the state.
    columns: Vec<Lanes>,
    reluctant: Vec<Lanes>,
    random: RandomBits,
}

/// The way to some reachable states: so many rounds from a start.
#[derive(Clone)]
pub(in crate::lemmas) struct Trail {
    start: Arc<Snapshot>,
    /// The state that the start is one step from, unless it is initial.
    before: Option<Arc<Reachable>>,
    pub(super) rounds: usize,
}

/// One state at the end of a trail.
pub(in crate::lemmas) struct Reachable {
    pub trail: Trail,
    pub lane: usize,
}

impl Simulator {
    pub(super) fn snapshot(&self, instance: &Instance) -> Snapshot {
        Snapshot {
            columns: instance
                .state_bits()
                .map(|bit| self.values[bit.node()])
                .collect(),
            reluctant: self.reluctant.clone(),
            random: self.random.clone(),
        }
    }

    pub(super) fn restore(&mut self, instance: &Instance, snapshot: &Snapshot) {
        for (bit, &column) in instance.state_bits().zip(&snapshot.columns) {
            self.values[bit.node()] = column;
        }
        (self.reluctant, self.random) = (snapshot.reluctant.clone(), snapshot.random.clone());
    }

    /// Notes that the present states are initial, or one step from a reachable one.
    pub fn begin_trail(&mut self, instance: &Instance, before: Option<Reachable>) {
        self.trail = Some(Trail {
            start: Arc::new(self.snapshot(instance)),
            before: before.map(Arc::new),
            rounds: 0,
        });
    }
}

impl Reachable {
    /// The states from an initial one to this. A step that goes wrong changes nothing of the protocol's, and is left out.
    pub fn run(
        &self,
        protocol: &Protocol,
        instance: &Instance,
        budget: &Budget,
    ) -> Limited<Vec<State>> {
        let legs = Vec::from_iter(std::iter::successors(Some(self), |leg| {
            leg.trail.before.as_deref()
        }));
        let (mut simulator, mut states) = (Simulator::new(instance), Vec::new());
        for Reachable { trail, lane } in legs.into_iter().rev() {
            let mut record = |simulator: &Simulator| {
                let atoms = instance
                    .state_bits()
                    .map(|bit| simulator.values[bit.node()].has(*lane));
                let atoms = Vec::from_iter(atoms);
                if states.last() != Some(&atoms) {
                    states.push(atoms);
                }
            };
            simulator.restore(instance, &trail.start);
            record(&simulator);
            for _ in 0..trail.rounds {
                simulator.advance(instance, &mut record, budget)?;
            }
        }
        let states = states
            .iter()
            .filter_map(|atoms| instance.state(protocol, |place| atoms[place]));
        Ok(states.dedup().collect())
    }
}
