//! batsat on a circuit, under a budget. A gate becomes clauses when it is first asked about.
//!
//! Finding lemmas takes thousands of small questions. varisat can be stopped only through its proofs, which
//! cost more than such a question does.

use super::arithmetic::{Arithmetic, Listener};
use super::{Bit, Circuit, Linear, TOO_LARGE, Unknown};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::{FxHashMap, FxHashSet};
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
    arithmetic: Arithmetic,
    /// The unknowns whose definitions it has required.
    defined: FxHashSet<Unknown>,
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
            arithmetic: Arithmetic::new(),
            defined: FxHashSet::default(),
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
        let mut definitions = Vec::new();
        for node in circuit.cone(bits.iter().copied(), |node| {
            self.literals.contains_key(&node)
        }) {
            let literal = Lit::new(self.sat.new_var_default(), true);
            self.literals.insert(node, literal);
            if let Some(operands) = circuit.operands(node) {
                for &operand in operands {
                    self.add([!Bit::of(node), operand]);
                }
                self.add(
                    operands
                        .iter()
                        .map(|&operand| !operand)
                        .chain([Bit::of(node)]),
                );
            } else if let Some(form) = circuit.form(node) {
                self.add_inequality(literal, form);
                let unknowns = form.terms().iter().map(|&(unknown, _)| unknown);
                let new = unknowns.filter(|&unknown| self.defined.insert(unknown));
                definitions.extend(new.map(|unknown| circuit.definition(unknown)));
            }
        }
        for definition in definitions {
            with_stack(|| self.require_if(circuit, Bit::TRUE, definition));
        }
    }

    fn add_inequality(&mut self, literal: Lit, form: &Linear) {
        match self.arithmetic.add(literal, form) {
            Ok(implications) => {
                for [premise, conclusion] in implications {
                    self.sat.add_clause_reuse(&mut vec![!premise, conclusion]);
                }
            }
            Err(cause) => self.arithmetic.failure = Some(cause),
        }
    }

    /// One slice of the search. It is undecided if it was cut short, or if its model had a fraction.
    fn search(&mut self, assumptions: &[Lit], budget: &Budget) -> Limited<lbool> {
        if self.arithmetic.is_empty() {
            return Ok(self.sat.solve_limited(assumptions));
        }
        let arithmetic = &mut self.arithmetic;
        let answer = (self.sat).solve_limited_th(&mut Listener { arithmetic, budget }, assumptions);
        if let Some(cause) = self.arithmetic.failure {
            self.arithmetic.failure.take_if(|cause| *cause != TOO_LARGE);
            return Err(cause);
        } else if answer == lbool::TRUE
            && let Some(split) = self.arithmetic.split()?
        {
            let literal = Lit::new(self.sat.new_var_default(), true);
            self.add_inequality(literal, &split);
            return Ok(lbool::UNDEF);
        }
        Ok(answer)
    }

    /// Whether any inequality that it has been told has an unknown.
    pub fn knows(&self, unknown: Unknown) -> bool {
        self.defined.contains(&unknown)
    }

    /// In the last model.
    pub fn number(&self, unknown: Unknown) -> i64 {
        self.arithmetic.value(unknown)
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
            let answer = self.search(&assumptions, budget)?;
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
