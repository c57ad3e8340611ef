//! Reachable states of an instance, by random runs: 256 at a time, one in each bit of a few words.

mod trail;

pub(super) use trail::{Reachable, Trail};

use super::instance::Instance;
use crate::budget::{Budget, Limited};
use crate::permutation::matching::mix;
use crate::solver::{Bit, Circuit, Solver};
use itertools::Itertools;
use std::array::from_fn;

const WORDS: usize = 4;
pub(super) const LANES: usize = 64 * WORDS;
/// How many rounds a set of runs goes on.
pub(super) const RUN_LENGTH: usize = 40;
/// How many initial states are sampled for one set of runs.
const STARTS: usize = 16;
/// How often a rule's arguments are drawn again where its guard is false.
const MAX_DRAWS: usize = 12;

/// A guard that reads more inputs than this is seldom met by chance. It is met an input at a time, unless that takes more steps than this.
const MAX_BLIND_INPUTS: usize = 8;
const MAX_SOLVING_STEPS: usize = 300_000;

/// One truth value for each run.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lanes([u64; WORDS]);

impl Lanes {
    pub const NONE: Lanes = Lanes([0; WORDS]);
    pub const ALL: Lanes = Lanes([u64::MAX; WORDS]);

    #[inline]
    pub fn and(self, other: Lanes) -> Lanes {
        Lanes(from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline]
    pub fn negated_if(self, is_negated: bool) -> Lanes {
        Lanes(
            self.0
                .map(|word| word ^ 0u64.wrapping_sub(is_negated.into())),
        )
    }

    #[inline]
    pub fn without(self, other: Lanes) -> Lanes {
        self.and(other.negated_if(true))
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    pub fn has(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..WORDS).flat_map(move |word| {
            let rests =
                std::iter::successors(Some(self.0[word]), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * word + rest.trailing_zeros() as usize)
        })
    }

    /// These truth values, but in some lanes those of `other`.
    fn with(self, lanes: Lanes, other: Lanes) -> Lanes {
        Lanes(from_fn(|word| {
            self.0[word] & !lanes.0[word] | other.0[word] & lanes.0[word]
        }))
    }
}

/// States of one instance, as a column for each of its atoms.
pub(super) struct Block {
    pub instance: usize,
    pub columns: Vec<Lanes>,
    /// `None` if they may be unreachable, and are only states that no lemma could exclude.
    pub trail: Option<Trail>,
}

/// Some gates, in an order in which they can be worked out.
struct Program(Vec<(usize, Box<[Bit]>)>);

impl Program {
    fn new(circuit: &Circuit, roots: impl IntoIterator<Item = Bit>) -> Program {
        Program(
            circuit
                .cone(roots, |_| false)
                .into_iter()
                .filter_map(|node| Some((node, circuit.operands(node)?.into())))
                .collect(),
        )
    }

    fn run(&self, values: &mut [Lanes], budget: &Budget) -> Limited<()> {
        for (node, operands) in &self.0 {
            values[*node] = operands
                .iter()
                .fold(Lanes::ALL, |all, &bit| all.and(read(values, bit)));
        }
        budget.spend(1 + self.0.len())
    }

    /// Runs the gates where some inputs are open. Each node has the lanes where it may be true, and those where it may be false.
    fn run_partly(&self, values: &mut [[Lanes; 2]], budget: &Budget) -> Limited<()> {
        for (node, operands) in &self.0 {
            let (mut may_hold, mut must_hold) = (Lanes::ALL, Lanes::ALL);
            for bit in operands {
                let [as_it_is, otherwise] = [false, true]
                    .map(|flips| values[bit.node()][usize::from(flips != bit.is_negated())]);
                (may_hold, must_hold) = (may_hold.and(as_it_is), must_hold.without(otherwise));
            }
            values[*node] = [may_hold, must_hold.negated_if(true)];
        }
        budget.spend(1 + 2 * self.0.len())
    }
}

#[inline]
fn read(values: &[Lanes], bit: Bit) -> Lanes {
    values[bit.node()].negated_if(bit.is_negated())
}

/// A sequence of numbers that looks random, and is the same in every run.
#[derive(Clone)]
struct RandomBits(u64);

impl RandomBits {
    fn roll(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(mix(self.0, 1), 2)
    }

    /// Each lane with a chance of one in two to this power.
    fn lanes(&mut self, power: u32) -> Lanes {
        (0..power).fold(Lanes::ALL, |lanes, _| {
            lanes.and(Lanes(from_fn(|_| self.roll())))
        })
    }
}

pub(super) struct Simulator {
    /// The value of each node of the circuit, in each run.
    values: Vec<Lanes>,
    /// By rule: its guard, and its changes.
    programs: Vec<[Program; 2]>,
    /// By rule: the places of the groups of inputs that its guard reads.
    constrained: Vec<Vec<usize>>,
    derived: Program,
    /// By rule: the runs that take it only seldom. Runs that neglect some rules get further with the others.
    reluctant: Vec<Lanes>,
    starter: Solver,
    random: RandomBits,
    /// `None` if the present states may be unreachable.
    pub trail: Option<Trail>,
    /// By rule: whether some run could have taken it.
    pub has_fired: Vec<bool>,
}

impl Simulator {
    pub fn new(instance: &Instance) -> Simulator {
        let circuit = instance.circuit();
        let starter = instance.solver(&[instance.init], Some(1));
        Simulator {
            values: vec![Lanes::ALL; circuit.len()],
            programs: instance
                .rules
                .iter()
                .map(|rule| {
                    [
                        Program::new(circuit, [rule.guard]),
                        Program::new(circuit, rule.changes.iter().map(|change| change.1)),
                    ]
                })
                .collect(),
            constrained: instance
                .rules
                .iter()
                .map(|rule| {
                    let read = circuit.cone([rule.guard], |_| false);
                    let is_read = |group: &Vec<Bit>| {
                        group
                            .iter()
                            .any(|bit| read.binary_search(&bit.node()).is_ok())
                    };
                    rule.inputs.iter().positions(is_read).collect()
                })
                .collect(),
            derived: Program::new(circuit, instance.atoms.iter().map(|atom| atom.bit)),
            reluctant: vec![Lanes::NONE; instance.rules.len()],
            starter,
            random: RandomBits(0),
            has_fired: vec![false; instance.rules.len()],
            trail: None,
        }
    }

    /// Puts one state in some lanes.
    pub fn place(&mut self, instance: &Instance, lanes: Lanes, is_true: impl Fn(usize) -> bool) {
        for (place, atom) in instance.atoms[..instance.state_atoms].iter().enumerate() {
            let column = &mut self.values[atom.bit.node()];
            *column = column.with(lanes, Lanes::NONE.negated_if(is_true(place)));
        }
    }

    /// Plays the round of this number, which may begin new runs. False if no state is initial.
    pub fn go_on(&mut self, instance: &Instance, round: usize, budget: &Budget) -> Limited<bool> {
        if round.is_multiple_of(RUN_LENGTH) {
            return self.restart(instance, budget);
        }
        // Half a round could not be played again.
        let before = self.snapshot(instance);
        self.advance(instance, &mut |_| {}, budget)
            .inspect_err(|_| self.restore(instance, &before))?;
        self.trail.iter_mut().for_each(|trail| trail.rounds += 1);
        Ok(true)
    }

    fn restart(&mut self, instance: &Instance, budget: &Budget) -> Limited<bool> {
        for start in 0..STARTS {
            if !self.starter.solve(instance.circuit(), &[], budget)? {
                return Ok(false);
            }
            let share = LANES / STARTS;
            let lanes = Lanes(from_fn(|word| {
                if start * share / 64 == word {
                    ((1 << share) - 1) << (start * share % 64)
                } else {
                    0
                }
            }));
            let state = Vec::from_iter(
                instance.atoms[..instance.state_atoms]
                    .iter()
                    .map(|atom| self.starter.value(atom.bit)),
            );
            self.place(instance, lanes, |place| state[place]);
        }
        self.reluctant
            .iter_mut()
            .for_each(|lanes| *lanes = self.random.lanes(1));
        self.begin_trail(instance, None);
        Ok(true)
    }

    /// Gives a group of inputs new values in some lanes.
    fn draw(&mut self, group: &[Bit], lanes: Lanes) {
        let (mut rest, first) = (Lanes::ALL, self.random.roll() as usize % group.len());
        for place in 0..group.len() {
            let bit = group[(first + place) % group.len()];
            let chosen = rest.and(self.random.lanes((group.len() - place).ilog2()));
            self.values[bit.node()] =
                self.values[bit.node()].with(lanes, chosen.negated_if(bit.is_negated()));
            rest = rest.without(chosen);
        }
    }

    /// Gives the inputs of a guard values in turn, each drawn again where it would already make the guard false.
    /// That suits a guard which relates the next state to this one, cell by cell.
    fn draw_to_meet(&mut self, instance: &Instance, number: usize, budget: &Budget) -> Limited<()> {
        let (rule, groups) = (&instance.rules[number], self.constrained[number].clone());
        let mut partial = Vec::from_iter(
            self.values[..=rule.guard.node()]
                .iter()
                .map(|&lanes| [lanes, lanes.negated_if(true)]),
        );
        let inputs = |group: usize| {
            rule.inputs[group]
                .iter()
                .map(|bit| bit.node())
                .filter(|&node| node <= rule.guard.node())
        };
        groups
            .iter()
            .flat_map(|&group| inputs(group))
            .for_each(|node| partial[node] = [Lanes::ALL; 2]);
        for group in groups {
            let bits = &rule.inputs[group];
            let first = self.random.roll() as usize;
            for retry in 0..=bits.len() {
                inputs(group).for_each(|node| {
                    partial[node] = [self.values[node], self.values[node].negated_if(true)]
                });
                self.programs[number][0].run_partly(&mut partial, budget)?;
                let lost = partial[rule.guard.node()][usize::from(rule.guard.is_negated())]
                    .negated_if(true);
                if lost.is_empty() || retry == bits.len() {
                    break;
                }
                for (place, bit) in bits.iter().enumerate() {
                    let is_chosen = place == (first % bits.len() + retry) % bits.len();
                    self.values[bit.node()] = self.values[bit.node()]
                        .with(lost, Lanes::NONE.negated_if(is_chosen != bit.is_negated()));
                }
            }
        }
        Ok(())
    }

    /// Offers each run about as many steps as there are rules. `watch` sees the runs after each.
    fn advance(
        &mut self,
        instance: &Instance,
        watch: &mut dyn FnMut(&Simulator),
        budget: &Budget,
    ) -> Limited<()> {
        for _ in 0..instance.rules.len() {
            let number = self.random.roll() as usize % instance.rules.len();
            let rule = &instance.rules[number];
            let combinations = rule
                .inputs
                .iter()
                .map(Vec::len)
                .fold(1, usize::saturating_mul);
            let mut taken = Lanes::NONE;
            let constrained = self.constrained[number].len();
            let is_solved = constrained > MAX_BLIND_INPUTS
                && constrained * self.programs[number][0].0.len() <= MAX_SOLVING_STEPS;
            for _ in 0..if is_solved {
                1
            } else {
                combinations.div_ceil(3).min(MAX_DRAWS)
            } {
                rule.inputs
                    .iter()
                    .for_each(|group| self.draw(group, taken.negated_if(true)));
                budget.spend(8 * rule.inputs.len())?;
                if is_solved {
                    self.draw_to_meet(instance, number, budget)?;
                }
                self.programs[number][0].run(&mut self.values, budget)?;
                taken = read(&self.values, rule.guard);
            }
            self.has_fired[number] |= !taken.is_empty();
            taken = taken
                .and(self.random.lanes(1))
                .without(self.reluctant[number].without(self.random.lanes(2)));
            if !taken.is_empty() {
                self.programs[number][1].run(&mut self.values, budget)?;
                let new = Vec::from_iter(
                    rule.changes
                        .iter()
                        .map(|change| read(&self.values, change.1)),
                );
                for (&(place, _), new) in rule.changes.iter().zip(new) {
                    let column = &mut self.values[instance.atoms[place].bit.node()];
                    *column = column.with(taken, new);
                }
                watch(self);
            }
        }
        Ok(())
    }

    /// Has [`Simulator::derive`] work out these bits, beside the atoms.
    pub fn also_derive(&mut self, instance: &Instance, bits: impl Iterator<Item = Bit>) {
        self.derived = Program::new(
            instance.circuit(),
            instance.atoms.iter().map(|atom| atom.bit).chain(bits),
        );
    }

    pub fn derive(&mut self, budget: &Budget) -> Limited<()> {
        self.derived.run(&mut self.values, budget)
    }

    /// The runs in which a bit holds, which must have been worked out.
    pub fn lanes(&self, bit: Bit) -> Lanes {
        read(&self.values, bit)
    }

    /// The present states.
    pub fn block(
        &mut self,
        (number, instance): (usize, &Instance),
        budget: &Budget,
    ) -> Limited<Block> {
        self.derive(budget)?;
        Ok(Block {
            instance: number,
            columns: instance
                .atoms
                .iter()
                .map(|atom| read(&self.values, atom.bit))
                .collect(),
            trail: self.trail.clone(),
        })
    }

    /// A run whose present state does not meet a condition.
    pub fn breaking(
        &mut self,
        circuit: &Circuit,
        condition: &mut Condition,
        budget: &Budget,
    ) -> Limited<Option<usize>> {
        self.values.resize(circuit.len(), Lanes::ALL);
        condition
            .program
            .get_or_insert_with(|| Program::new(circuit, [condition.bit]))
            .run(&mut self.values, budget)?;
        Ok(read(&self.values, !condition.bit).first())
    }
}

/// A bit of the circuit that depends only on the state.
pub(super) struct Condition {
    pub bit: Bit,
    program: Option<Program>,
}

impl Condition {
    pub fn new(bit: Bit) -> Condition {
        Condition { bit, program: None }
    }
}
