//! batsat on a circuit, under a budget. A gate becomes clauses when it is first asked about.
//!
//! Finding lemmas takes thousands of small questions. varisat can be stopped only through its proofs, which
//! cost more than such a question does.

use super::circuit::{Bit, Circuit};
use crate::budget::{Budget, Exhausted, Limited};
use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::time::Instant;

/// What one propagation costs, in steps.
const PROPAGATION_STEPS: usize = 6;
/// The solver gives way to the budget after so many decisions.
const SLICE: u32 = 5_000;

/// In a long slice it looks at the clock after so many.
const CLOCK_STRIDE: u32 = 256;

#[derive(Default)]
struct Interrupter {
    decisions_left: Cell<u32>,
    deadline: Cell<Option<Instant>>,
}

impl Callbacks for Interrupter {
    fn stop(&self) -> bool {
        let left = self.decisions_left.get();
        self.decisions_left.set(left.saturating_sub(1));
        let is_late = || self.deadline.get().is_some_and(|end| end < Instant::now());
        left == 0 || left.is_multiple_of(CLOCK_STRIDE) && is_late()
    }
}

pub(crate) struct Solver {
    sat: batsat::Solver<Interrupter>,
    /// The solver's literal for each node that it knows.
    literals: FxHashMap<usize, Lit>,
    clause: Vec<Lit>,
}

impl Solver {
    /// With a seed, what is left open gets random values.
    pub fn new(seed: Option<u32>) -> Solver {
        let options = seed.map_or_else(SolverOpts::default, |seed| SolverOpts {
            rnd_pol: true,
            rnd_init_act: true,
            random_var_freq: 0.9,
            random_seed: 1e6 + f64::from(seed),
            ..SolverOpts::default()
        });
        Solver {
            sat: batsat::Solver::new(options, Interrupter::default()),
            literals: FxHashMap::default(),
            clause: Vec::new(),
        }
    }

    fn known(&self, bit: Bit) -> Option<Lit> {
        self.literals
            .get(&bit.node())
            .copied()
            .map(|literal| if bit.is_negated() { !literal } else { literal })
    }

    fn add(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let mut clause = std::mem::take(&mut self.clause);
        clause.clear();
        clause.extend(bits.into_iter().filter_map(|bit| self.known(bit)));
        self.sat.add_clause_reuse(&mut clause);
        self.clause = clause;
    }

    /// Makes some bits known, so that a model gives them values.
    pub fn encode(&mut self, circuit: &Circuit, bits: &[Bit]) {
        for node in circuit.cone(bits.iter().copied(), |node| {
            self.literals.contains_key(&node)
        }) {
            self.literals
                .insert(node, Lit::new(self.sat.new_var_default(), true));
            if let Some(operands) = circuit.operands(node) {
                operands
                    .iter()
                    .for_each(|&operand| self.add([!Bit::of(node), operand]));
                self.add(
                    operands
                        .iter()
                        .map(|&operand| !operand)
                        .chain([Bit::of(node)]),
                );
            }
        }
    }

    pub fn require_any(&mut self, circuit: &Circuit, bits: &[Bit]) {
        self.encode(circuit, bits);
        self.add(bits.iter().copied());
    }

    /// Requires a bit where a condition holds. What is in the form of clauses needs no gates.
    pub fn require_if(&mut self, circuit: &Circuit, condition: Bit, bit: Bit) {
        for conjunct in circuit.conjuncts(bit) {
            let clause = circuit
                .conjuncts(!conjunct)
                .into_iter()
                .chain([condition])
                .map(|bit| !bit);
            self.require_any(circuit, &Vec::from_iter(clause));
        }
    }

    pub fn solve(
        &mut self,
        circuit: &Circuit,
        assumptions: &[Bit],
        budget: &Budget,
    ) -> Limited<bool> {
        budget.fits(circuit.len() * Circuit::BYTES_PER_NODE)?;
        self.encode(circuit, assumptions);
        let assumptions = Vec::from_iter(assumptions.iter().filter_map(|&bit| self.known(bit)));
        for slices in 1.. {
            let before = self.sat.num_propagations();
            let brake = self.sat.cb();
            let time = (slices > 1).then(|| budget.time_left()).flatten();
            brake
                .decisions_left
                .set(SLICE.saturating_mul(slices.min(20)));
            brake
                .deadline
                .set(time.and_then(|time| Instant::now().checked_add(time)));
            let answer = self.sat.solve_limited(&assumptions);
            budget
                .spend(50 + PROPAGATION_STEPS * (self.sat.num_propagations() - before) as usize)?;
            if answer != lbool::UNDEF {
                return Ok(answer == lbool::TRUE);
            }
            budget.poll()?;
        }
        Err(Exhausted::Effort)
    }

    /// In the last model. `None` if it was never asked about.
    pub fn known_value(&self, bit: Bit) -> Option<bool> {
        let literal = self
            .known(bit)
            .filter(|literal| (literal.var().idx() as usize) < self.sat.get_model().len())?;
        Some(self.sat.value_lit(literal) == lbool::TRUE)
    }

    pub fn value(&self, bit: Bit) -> bool {
        self.known_value(bit)
            .unwrap_or(bit.is_negated() != (bit.node() == Bit::TRUE.node()))
    }

    /// Whether the last refutation needed an assumption.
    pub fn needed(&self, bit: Bit) -> bool {
        self.known(bit)
            .is_some_and(|literal| self.sat.unsat_core_contains_var(literal.var()))
    }
}
