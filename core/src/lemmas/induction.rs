//! One small instance, with all that the finder asks of it: random runs, and a solver for each rule.

use super::instance::Instance;
use super::samples::{Condition, Simulator};
use crate::budget::{Budget, Limited};
use crate::logic::TermRef;
use crate::solver::{Bit, Solver};
use fixedbitset::FixedBitSet;

/// The sizes of the instances that are always tried.
pub(super) const FIRST_SIZES: [usize; 2] = [2, 3];

/// A lemma in one instance.
struct GroundLemma {
    holds: Condition,
    violations: Vec<Bit>,
    /// The input that switches it on in a solver.
    is_assumed: Bit,
}

/// The steps of one rule, and which lemmas it has been told.
struct RuleSolver {
    solver: Solver,
    told: FixedBitSet,
}

/// A lemma, by its number, and its formula.
pub(super) type Numbered<'a> = (usize, &'a TermRef);

pub(super) enum QueryResult {
    /// These lemmas keep the rule from breaking it.
    InductiveGiven(Vec<usize>),
    NotInductive(CounterexampleToInduction),
}

/// A state from which a step breaks a lemma.
pub(super) struct PreState {
    pub instance: usize,
    /// The truth value of each atom.
    pub values: Vec<bool>,
    /// The atoms that the step and the broken lemma depend on, in order.
    pub causes: Vec<usize>,
}

/// A step that breaks a lemma.
pub(super) struct CounterexampleToInduction {
    pub pre_state: PreState,
    /// By atom of the state.
    pub after: Vec<bool>,
}

pub(super) struct InductionQueries {
    pub simulator: Simulator,
    /// How far the present runs have got.
    pub rounds: usize,
    lemmas: Vec<Option<GroundLemma>>,
    solvers: Vec<Option<RuleSolver>>,
    starts: Solver,
    /// By node, as far as it is known: how many atoms of the state it takes to settle it, roughly.
    costs: Vec<u32>,
}

impl InductionQueries {
    pub fn new(instance: &Instance) -> InductionQueries {
        InductionQueries {
            simulator: Simulator::new(instance),
            rounds: 0,
            lemmas: Vec::new(),
            solvers: instance.rules.iter().map(|_| None).collect(),
            starts: instance.solver(&[instance.init], None),
            costs: Vec::new(),
        }
    }

    fn grounded<'l>(
        lemmas: &'l mut Vec<Option<GroundLemma>>,
        instance: &mut Instance,
        (number, formula): Numbered,
        budget: &Budget,
    ) -> Limited<&'l mut GroundLemma> {
        lemmas.resize_with(lemmas.len().max(number + 1), || None);
        Ok(match &mut lemmas[number] {
            Some(known) => known,
            unknown => unknown.insert(GroundLemma {
                holds: Condition::new(instance.grounder.truth(formula, budget)?),
                violations: instance.violations(formula, budget)?,
                is_assumed: instance.grounder.circuit.input(),
            }),
        })
    }

    /// A run whose present state breaks a lemma.
    pub fn breaking(
        &mut self,
        instance: &mut Instance,
        lemma: Numbered,
        budget: &Budget,
    ) -> Limited<Option<usize>> {
        let holds =
            &mut InductionQueries::grounded(&mut self.lemmas, instance, lemma, budget)?.holds;
        self.simulator.breaking(instance.circuit(), holds, budget)
    }

    /// An initial state that breaks a lemma.
    pub fn bad_start(
        &mut self,
        instance: &mut Instance,
        lemma: Numbered,
        budget: &Budget,
    ) -> Limited<Option<Vec<bool>>> {
        for &violation in
            &InductionQueries::grounded(&mut self.lemmas, instance, lemma, budget)?.violations
        {
            if self.starts.solve(
                instance.circuit(),
                &instance.circuit().conjuncts(violation),
                budget,
            )? {
                return Ok(Some(
                    instance
                        .state_bits()
                        .map(|bit| self.starts.value(bit))
                        .collect(),
                ));
            }
        }
        Ok(None)
    }

    /// Whether a rule can break a lemma from a state that meets some premises, of which it is one.
    pub fn ask<'p>(
        &mut self,
        (at, instance): (usize, &mut Instance),
        rule: usize,
        lemma: Numbered,
        premises: impl Iterator<Item = Numbered<'p>>,
        budget: &Budget,
    ) -> Limited<QueryResult> {
        let violations = InductionQueries::grounded(&mut self.lemmas, instance, lemma, budget)?
            .violations
            .clone();
        budget.spend(20 * violations.len())?;
        let breaches = Vec::from_iter(violations.into_iter().filter_map(|before| {
            Some(instance.after(rule, before))
                .filter(|&after| after != before && after != Bit::FALSE)
        }));
        let (mut support, mut switches) = (Vec::new(), Vec::new());
        if breaches.is_empty() {
            return Ok(QueryResult::InductiveGiven(support));
        }
        let demands = [
            instance.rules[rule].guard,
            instance.rules[rule].has_arguments,
        ];
        let RuleSolver { solver, told } = self.solvers[rule].get_or_insert_with(|| RuleSolver {
            solver: instance.solver(&demands, None),
            told: FixedBitSet::new(),
        });
        for premise in premises {
            let GroundLemma {
                holds, is_assumed, ..
            } = InductionQueries::grounded(&mut self.lemmas, instance, premise, budget)?;
            if !told.contains(premise.0) {
                told.grow_and_insert(premise.0);
                solver.require_if(instance.circuit(), *is_assumed, holds.bit);
            }
            switches.push((premise.0, *is_assumed));
        }
        for violation in breaches {
            // Most steps are ruled out by the guard alone, and then the switches are never reached.
            let assumptions = Vec::from_iter(
                instance
                    .circuit()
                    .conjuncts(violation)
                    .into_iter()
                    .chain(switches.iter().map(|switch| switch.1)),
            );
            if solver.solve(instance.circuit(), &assumptions, budget)? {
                return Ok(QueryResult::NotInductive(counterexample_of(
                    (at, instance),
                    rule,
                    violation,
                    solver,
                    &mut self.costs,
                )));
            }
            support.extend(
                switches
                    .iter()
                    .filter(|switch| solver.needed(switch.1))
                    .map(|switch| switch.0),
            );
        }
        Ok(QueryResult::InductiveGiven(support))
    }

    /// The state after a step of a rule that breaks a lemma, from one state.
    pub fn counterexample_from(
        &mut self,
        instance: &mut Instance,
        state: impl Fn(usize) -> bool,
        rule: usize,
        lemma: Numbered,
        budget: &Budget,
    ) -> Limited<Option<Vec<bool>>> {
        let holds = InductionQueries::grounded(&mut self.lemmas, instance, lemma, budget)?
            .holds
            .bit;
        let violation = !instance.after(rule, holds);
        let demands = instance
            .state_bits()
            .enumerate()
            .map(|(place, bit)| bit.negated_if(!state(place)));
        let mut solver = instance.solver(
            &Vec::from_iter(demands.chain([
                instance.rules[rule].guard,
                instance.rules[rule].has_arguments,
                violation,
            ])),
            None,
        );
        let is_broken = solver.solve(instance.circuit(), &[], budget)?;
        let next = instance.next(rule);
        Ok(is_broken.then(|| {
            next.iter()
                .copied()
                .map(
                    instance
                        .circuit()
                        .evaluated(next.clone(), |input| solver.value(input)),
                )
                .collect()
        }))
    }
}

fn counterexample_of(
    (at, instance): (usize, &Instance),
    rule: usize,
    violation: Bit,
    solver: &Solver,
    costs: &mut Vec<u32>,
) -> CounterexampleToInduction {
    let circuit = instance.circuit();
    let next = instance.next(rule);
    let reasons = vec![instance.rules[rule].is_enabled, violation];
    // The atoms of the state are the first nodes but one.
    let is_atom = |node: usize| (1..=instance.state_atoms).contains(&node);
    for node in costs.len()..circuit.len() {
        costs.push(
            circuit
                .operands(node)
                .map_or(is_atom(node).into(), |operands| {
                    operands
                        .iter()
                        .fold(0, |sum: u32, bit| sum.saturating_add(costs[bit.node()]))
                }),
        );
    }
    let atoms = || instance.atoms.iter().map(|atom| atom.bit);
    let value = circuit.evaluated(
        Vec::from_iter(atoms().chain(next.iter().chain(&reasons).copied())),
        |input| solver.value(input),
    );
    let mut causes = Vec::new();
    circuit.justify(
        reasons,
        &value,
        |node| costs[node],
        |input, _| causes.extend(is_atom(input.node()).then(|| input.node() - 1)),
    );
    causes.sort_unstable();
    CounterexampleToInduction {
        pre_state: PreState {
            instance: at,
            values: atoms().map(&value).collect(),
            causes,
        },
        after: next.into_iter().map(&value).collect(),
    }
}
