//! A shortest run in an instance that is too large to search state by state, by bounded model checking.

use super::circuit::Bit;
use super::instance::Instance;
use super::logic::{TermRef, Theory};
use super::samples::{Condition, Walker};
use crate::budget::{Budget, Limited};
use crate::protocol::{Protocol, State};
use rustc_hash::FxHashMap;

const MAX_STEPS: usize = 60;
/// How many rounds of random runs a smaller instance gets to break the goal too.
const TRIAL_ROUNDS: usize = 400;

fn breaks_by_chance(mut instance: Instance, goal: &TermRef, budget: &Budget) -> Limited<bool> {
    let mut goal = Condition::new(instance.grounder.truth(goal, budget)?);
    let mut walker = Walker::new(&instance);
    for round in 0..TRIAL_ROUNDS {
        if !walker.go_on(&instance, round, budget)? {
            break;
        }
        if !walker.all_meet(instance.circuit(), &mut goal, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// That one rule is taken, and the value of each atom of the state after that.
fn any_step(instance: &mut Instance) -> (Bit, Vec<Bit>) {
    let (old, circuit) = (
        Vec::from_iter(instance.state_bits()),
        &mut instance.grounder.circuit,
    );
    let (taken, mut next) = (
        Vec::from_iter(instance.rules.iter().map(|_| circuit.input())),
        old,
    );
    let mut demands = vec![circuit.exactly_one(&taken)];
    for (rule, is_taken) in instance.rules.iter().zip(taken) {
        demands.extend([rule.has_arguments, circuit.or([!is_taken, rule.guard])]);
        rule.changes
            .iter()
            .for_each(|&(place, bit)| next[place] = circuit.choice(is_taken, bit, next[place]));
    }
    (circuit.and(demands), next)
}

pub(super) fn shortest_run(
    protocol: &Protocol,
    theory: &Theory,
    goal: &TermRef,
    mut sizes: Vec<usize>,
    budget: &Budget,
) -> Limited<Option<Vec<State>>> {
    for (index, role) in protocol.roles.iter().enumerate() {
        while sizes[index] > role.least {
            sizes[index] -= 1;
            if !breaks_by_chance(
                Instance::new(protocol, theory, &sizes, false, budget)?,
                goal,
                budget,
            )? {
                sizes[index] += 1;
                break;
            }
        }
    }
    let mut instance = Instance::new(protocol, theory, &sizes, false, budget)?;
    let (goal, (step, next)) = (
        instance.grounder.truth(goal, budget)?,
        any_step(&mut instance),
    );
    let (atoms, mut solver) = (
        Vec::from_iter(instance.state_bits()),
        instance.solver(&[instance.init], None),
    );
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
            let mut states = Vec::from_iter(
                frames
                    .iter()
                    .map(|frame| instance.state(protocol, |place| solver.value(frame[place]))),
            );
            // A step that goes wrong changes nothing of the protocol's.
            states.dedup();
            return Ok(Some(states));
        }
        solver.require_if(circuit, Bit::TRUE, step);
        frames.push(next);
    }
    Ok(None)
}
