//! A run in an instance that is too large to search state by state: by chance, or a shortest by bounded model checking.

use super::instance::Instance;
use super::samples::{Condition, Reachable, Simulator};
use super::window::Extent;
use crate::budget::{Budget, Limited};
use crate::logic::{Source, Term, TermRef, Theory};
use crate::protocol::{BadId, Protocol, State};
use crate::solver::Bit;
use rustc_hash::FxHashMap;

const MAX_STEPS: usize = 60;

/// How many rounds of random runs an instance gets.
const TRIAL_ROUNDS: usize = 400;

/// The runs of a protocol to one bad set.
pub struct Runs<'a> {
    protocol: &'a Protocol,
    theory: &'a Theory,
    /// That a state is not in the set.
    goal: TermRef,
}

/// That one rule is taken, and the value of each atom of the state after that.
fn any_step(instance: &mut Instance) -> (Bit, Vec<Bit>) {
    let old = Vec::from_iter(instance.state_bits());
    let circuit = &mut instance.grounder.circuit;
    let taken = Vec::from_iter(instance.rules.iter().map(|_| circuit.input()));
    let mut next = old;
    let mut demands = vec![circuit.exactly_one(&taken)];
    for (rule, is_taken) in instance.rules.iter().zip(taken) {
        demands.extend([rule.has_arguments, circuit.or([!is_taken, rule.guard])]);
        rule.changes
            .iter()
            .for_each(|&(place, bit)| next[place] = circuit.choice(is_taken, bit, next[place]));
    }
    (circuit.and(demands), next)
}

impl<'a> Runs<'a> {
    pub fn new(protocol: &'a Protocol, theory: &'a Theory, bad: BadId) -> Self {
        let parts = theory.properties[bad.index()].iter().flatten();
        let goal = Term::and(
            parts
                .filter(|part| part.source != Source::Structure)
                .map(|part| part.formula.clone()),
        );
        Runs {
            protocol,
            theory,
            goal,
        }
    }

    fn by_chance_at(&self, sizes: &[usize], budget: &Budget) -> Limited<Option<Vec<State>>> {
        let mut instance = Instance::new(
            self.protocol,
            self.theory,
            &Extent::of(sizes.to_vec()),
            false,
            budget,
        )?;
        let mut goal = Condition::new(instance.grounder.truth(&self.goal, budget)?);
        let mut simulator = Simulator::new(&instance);

        for round in 0..TRIAL_ROUNDS {
            if !simulator.go_on(&instance, round, budget)? {
                break;
            }
            let lane = simulator.breaking(instance.circuit(), &mut goal, budget)?;
            if let Some((trail, lane)) = simulator.trail.clone().zip(lane) {
                return Reachable { trail, lane }
                    .run(self.protocol, &instance, budget)
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// The states of a random run that passes through the set, in as small an instance below these sizes as has one.
    pub fn smaller_by_chance(
        &self,
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Vec<State>>> {
        let (mut found, mut sizes) = (None, sizes.to_vec());
        for (index, role) in self.protocol.roles.iter().enumerate() {
            while sizes[index] > role.least {
                sizes[index] -= 1;
                let Some(smaller) = self.by_chance_at(&sizes, budget)? else {
                    sizes[index] += 1;
                    break;
                };
                found = Some(smaller);
            }
        }
        Ok(found)
    }

    /// The states of a shortest run at these sizes.
    pub fn shortest(&self, sizes: &[usize], budget: &Budget) -> Limited<Option<Vec<State>>> {
        let (protocol, goal) = (self.protocol, &self.goal);
        let mut instance = Instance::new(
            protocol,
            self.theory,
            &Extent::of(sizes.to_vec()),
            false,
            budget,
        )?;
        let goal = instance.grounder.truth(goal, budget)?;
        let (step, next) = any_step(&mut instance);
        let atoms = Vec::from_iter(instance.state_bits());
        let mut solver = instance.solver(&[instance.init], None);
        let mut frames = vec![atoms.clone()];
        for steps in 0..=MAX_STEPS {
            let mut copies = FxHashMap::from_iter(
                atoms
                    .iter()
                    .map(|atom| atom.node())
                    .zip(frames[steps].iter().copied()),
            );
            let circuit = &mut instance.grounder.circuit;
            let [holds, step] = [goal, step].map(|bit| circuit.copied(bit, &mut copies));
            let next = Vec::from_iter(next.iter().map(|&bit| circuit.copied(bit, &mut copies)));
            solver.encode(circuit, &frames[steps]);
            if solver.solve(circuit, &[!holds], budget)? {
                let mut states = Vec::from_iter(frames.iter().filter_map(|frame| {
                    instance.state(protocol, |place| solver.value(frame[place]))
                }));
                // A step that goes wrong changes nothing of the protocol's.
                states.dedup();
                return Ok(Some(states));
            }
            solver.require_if(circuit, Bit::TRUE, step);
            frames.push(next);
        }
        Ok(None)
    }
}
