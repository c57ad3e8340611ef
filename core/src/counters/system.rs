//! From a theory to a system of counters: one move for each way in which a rule can change them.

use super::orbits::{Candidate, Cell, Counter, Counters, NOT_COUNTABLE, Orbits};
use crate::budget::{Budget, Limited, caught};
use crate::logic::ground::{Cases, Grounder};
use crate::logic::{Meaning, SymbolId, Term, TermRef, Theory, Transition};
use crate::protocol::{NONE, RoleId, Value};
use crate::solver::{Bit, Circuit, Linear};
use indexmap::IndexMap;
use itertools::Itertools;
use std::sync::Arc;

const MAX_MOVES: usize = 600;

pub(super) struct Move {
    /// Those whose steps it stands for.
    pub transitions: Vec<usize>,
    /// The conditions on the counters that let it be taken.
    pub guard: Vec<Bit>,
    /// What it adds to each counter that it changes, by its place.
    pub effect: Vec<(usize, i64)>,
    /// The local states that its processes leave and enter.
    pub transfers: Vec<[usize; 2]>,
}

/// How the steps of a system change a condition.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Trend {
    pub may_become_true: bool,
    pub may_become_false: bool,
}

/// Its runs are those of a theory, up to the order of the members of each role.
pub struct CounterSystem {
    pub(super) theory: Arc<Theory>,
    /// It has the conditions on the counters.
    pub(super) circuit: Circuit,
    pub(super) counters: Counters,
    pub(super) init: Bit,
    pub(super) moves: Vec<Move>,
    /// Of each condition of a guard.
    pub(super) trends: IndexMap<Bit, Trend>,
    /// By bad set, unless the counters cannot say it.
    pub(super) bad: Vec<Option<Bit>>,
    pub(super) premises: Vec<Vec<Option<Bit>>>,
}

/// A move that is known in part.
#[derive(Clone)]
struct Outcome {
    conditions: Vec<Bit>,
    /// Its unknowns are those of the counters.
    effect: Linear,
    transfers: Vec<[usize; 2]>,
}

struct Extraction<'a> {
    grounder: Grounder<'a, Orbits>,
    /// By guard and effect.
    moves: IndexMap<(Vec<Bit>, Linear), Move>,
    budget: &'a Budget,
}

impl Extraction<'_> {
    fn counters(&self) -> &Counters {
        &self.grounder.universe.counters
    }

    fn after(&mut self, step: &Transition, (symbol, arguments): &Cell) -> Limited<Cases> {
        let result = step.result_of(*symbol).unwrap_or(*symbol);
        (self.grounder).cell(result, arguments.clone(), self.budget)
    }

    /// The local states that a member can have after a step, by the places of their counters, each with when it has.
    fn destinations(
        &mut self,
        step: &Transition,
        role: RoleId,
        member: Value,
    ) -> Limited<Vec<(usize, Bit)>> {
        let mut cells = Vec::new();
        for (mut cell, place) in self.counters().local_cells[role.index()].clone() {
            cell.1[place] = member;
            cells.push(self.after(step, &cell)?);
        }
        let mut destinations = Vec::new();
        for cases in cells.into_iter().multi_cartesian_product() {
            self.budget.spend(cases.len())?;
            let counter = Counter::Members(role, cases.iter().map(|case| case.0).collect());
            let is_it = self.grounder.circuit.and(cases.iter().map(|case| case.1));
            // A value outside its type makes the step go wrong, and that is another transition.
            destinations.extend(
                self.counters()
                    .all
                    .get_index_of(&counter)
                    .map(|place| (place, is_it)),
            );
        }
        Ok(destinations)
    }

    /// The ways in which one thing can change, which is counted by one counter before and by another after.
    fn shift(&self, [from, to]: [usize; 2], conditions: Vec<Bit>) -> Limited<Outcome> {
        let [less, more] = [from, to].map(|place| Linear::from(self.counters().all[place]));
        let transfers = Vec::from_iter(self.counters().local_state(from).map(|_| [from, to]));
        Ok(Outcome {
            conditions,
            effect: more.minus(&less)?,
            transfers,
        })
    }

    /// The ways in which a step can change a shared cell.
    fn changes(&mut self, step: &Transition, cell: &Cell) -> Limited<Vec<Outcome>> {
        let (after, mut outcomes) = (self.after(step, cell)?, Vec::new());
        if let Some(&number) = self.counters().all.get(&Counter::Number(cell.clone())) {
            for (value, is_it) in after {
                let added = self
                    .grounder
                    .form_of(value)
                    .minus(&number.into())?
                    .as_constant();
                let effect = Linear::from(number).times(added.ok_or(NOT_COUNTABLE)?)?;
                outcomes.push(Outcome {
                    conditions: vec![is_it],
                    effect,
                    transfers: Vec::new(),
                });
            }
            return Ok(outcomes);
        }
        let before = self.grounder.cell(cell.0, cell.1.clone(), self.budget)?;
        self.budget.spend(before.len() * after.len())?;
        for (&(old, was_it), &(new, is_it)) in itertools::iproduct!(&before, &after) {
            // A cell has one value, so some conditions on it settle others.
            let needs = self.grounder.circuit.conjuncts(is_it);
            let is_possible = before
                .iter()
                .all(|&(other, is_other)| other == old || !needs.contains(&is_other));
            let [from, to] = [old, new].map(|value| {
                self.counters()
                    .all
                    .get_index_of(&Counter::Has(cell.clone(), value))
            });
            if let (true, Some(from), Some(to)) = (is_possible, from, to) {
                outcomes.push(self.shift([from, to], vec![was_it, is_it])?);
            }
        }
        Ok(outcomes)
    }

    /// For each thing that a step may change, the ways in which it can. It must not change a member that is no argument.
    fn options(&mut self, step: &Transition) -> Limited<Vec<Vec<Outcome>>> {
        let (acting, mut options) = (self.grounder.acting(), Vec::new());
        for role in (0..self.counters().local_cells.len()).map(RoleId::new) {
            for Candidate { member, .. } in self.counters().candidates(role, &acting)? {
                let (from, destinations) = (
                    self.counters().place_of(member),
                    self.destinations(step, role, member)?,
                );
                if acting.contains(&member) {
                    options.push(
                        destinations
                            .into_iter()
                            .map(|(to, is_it)| self.shift([from, to], vec![is_it]))
                            .try_collect()?,
                    );
                } else if destinations != [(from, Bit::TRUE)] {
                    return Err(NOT_COUNTABLE);
                }
            }
        }
        for cell in self.counters().shared_cells.clone() {
            if step.result_of(cell.0).is_some() {
                options.push(self.changes(step, &cell)?);
            }
        }
        Ok(options)
    }

    /// Adds the moves of a transition, given its inputs and that the members among those exist.
    fn add_moves(&mut self, transition: usize, exist: &[Bit]) -> Limited<()> {
        let step = &self.grounder.theory.transitions[transition];
        self.grounder.forget_cells();
        let guard = self.grounder.truth(&step.guard, self.budget)?;
        if guard == Bit::FALSE {
            return Ok(());
        }
        for parts in self.options(step)?.into_iter().multi_cartesian_product() {
            self.budget.spend(20 * (1 + parts.len()))?;
            let circuit = &mut self.grounder.circuit;
            let conditions = parts
                .iter()
                .flat_map(|part| &part.conditions)
                .chain(exist)
                .chain([&guard]);
            let conditions = Vec::from_iter(
                conditions
                    .flat_map(|&bit| circuit.conjuncts(bit))
                    .sorted()
                    .dedup(),
            );
            if circuit.and(conditions.iter().copied()) == Bit::FALSE {
                continue;
            }
            let effect = parts
                .iter()
                .try_fold(Linear::default(), |sum, part| sum.plus(&part.effect))?;
            let added = self
                .counters()
                .all
                .values()
                .map(|&counter| effect.coefficient(counter));
            let new = Move {
                transitions: Vec::new(),
                guard: conditions.clone(),
                effect: added.enumerate().filter(|&(_, added)| added != 0).collect(),
                transfers: parts.into_iter().flat_map(|part| part.transfers).collect(),
            };
            self.moves
                .entry((conditions, effect))
                .or_insert(new)
                .transitions
                .push(transition);
            (self.moves.len() <= MAX_MOVES)
                .then_some(())
                .ok_or(NOT_COUNTABLE)?;
        }
        Ok(())
    }

    /// Goes through the values of the inputs that have none yet.
    fn add_for_inputs(
        &mut self,
        transition: usize,
        inputs: &[SymbolId],
        exist: &[Bit],
    ) -> Limited<()> {
        let Some((&input, later)) = inputs.split_first() else {
            return self.add_moves(transition, exist);
        };
        let symbol = self.grounder.theory.symbol(input);
        let values = match (symbol.range.role(), symbol.range.fixed_values()) {
            _ if !symbol.domain.is_empty() => return Err(NOT_COUNTABLE),
            (Some(role), _) => {
                let mut members =
                    Vec::from_iter(symbol.range.is_optional.then_some((NONE, Bit::TRUE)));
                for Candidate { member, weight } in
                    self.counters().candidates(role, &self.grounder.acting())?
                {
                    members.push((member, self.grounder.circuit.is_less(&0.into(), &weight)?));
                }
                members
            }
            (None, Some(values)) if values.size_hint().0 <= MAX_MOVES => {
                values.map(|value| (value, Bit::TRUE)).collect()
            }
            (None, _) => return Err(NOT_COUNTABLE),
        };
        for (value, exists) in values {
            self.grounder.universe.inputs.insert(input, value);
            self.add_for_inputs(transition, later, &[exist, &[exists]].concat())?;
        }
        self.grounder.universe.inputs.remove(&input);
        Ok(())
    }

    fn init(&mut self) -> Limited<Bit> {
        let theory = self.grounder.theory;
        let demands = theory
            .built_in
            .iter()
            .chain(&theory.axioms)
            .chain([&theory.init]);
        // What is said of sizes by quantifiers is costly here, and is said by numbers instead.
        let demands = demands.filter(|demand| {
            !theory.built_in.contains(demand)
                || !theory.symbols_in(vec![TermRef::clone(demand)]).is_empty()
        });
        let mut demands = vec![
            self.grounder
                .truth(&Term::and(demands.cloned()), self.budget)?,
        ];
        let Grounder {
            circuit, universe, ..
        } = &mut self.grounder;
        let mut totals = IndexMap::<&Cell, Linear>::new();
        for (counter, &unknown) in &universe.counters.all {
            if let Counter::Has(cell, _) = counter {
                let total = totals.entry(cell).or_default();
                *total = total.plus(&unknown.into())?;
            }
        }
        for total in totals.values() {
            demands.push(circuit.are_equal(total, &1.into())?);
        }
        Ok(circuit.and(demands))
    }

    /// `None` if the counters cannot say it.
    fn condition(&mut self, condition: Option<TermRef>) -> Limited<Option<Bit>> {
        let bit = condition.map(|condition| caught(self.grounder.truth(&condition, self.budget)));
        Ok(bit.transpose()?.and_then(Result::ok))
    }
}

impl CounterSystem {
    /// It is refused if the theory has an order, a pointer, a relation between members or a number in each, or if a
    /// step resets a number or changes all members.
    pub fn new(
        protocol: &crate::protocol::Protocol,
        theory: &Arc<Theory>,
        budget: &Budget,
    ) -> Limited<CounterSystem> {
        let has_order = theory
            .symbols
            .iter()
            .any(|symbol| matches!(symbol.meaning, Meaning::Before));
        if has_order || protocol.has_opaque_types() || theory.forgets_sizes() {
            return Err(NOT_COUNTABLE);
        }
        let mut grounder = Grounder::new(
            theory,
            Orbits {
                counters: Counters::default(),
                inputs: Default::default(),
            },
        );
        grounder.forms = Some(Default::default());
        grounder.universe.counters = Counters::new(theory, &mut grounder.circuit)?;
        let mut extraction = Extraction {
            grounder,
            moves: IndexMap::new(),
            budget,
        };
        for (place, step) in theory.transitions.iter().enumerate() {
            extraction.add_for_inputs(place, &theory.inputs_of_step(step), &[])?;
        }
        extraction.grounder.forget_cells();
        let (mut init, mut bad, mut premises) = (vec![extraction.init()?], Vec::new(), Vec::new());
        for (property, conditions) in theory.properties.iter().zip(&theory.premises) {
            let parts = property
                .as_ref()
                .ok()
                .map(|parts| parts.iter().map(|part| part.formula.clone()));
            bad.push(extraction.condition(parts.map(|parts| Term::negation(Term::and(parts))))?);
            premises.push(
                conditions
                    .iter()
                    .map(|premise| extraction.condition(premise.clone()))
                    .try_collect()?,
            );
        }
        let Grounder {
            mut circuit,
            universe: Orbits { counters, .. },
            ..
        } = extraction.grounder;
        for (id, role) in protocol.role_ids().zip(&protocol.roles) {
            init.extend(counters.is_size_within((id, role.least, role.most), &mut circuit)?);
        }
        let (init, moves) = (circuit.and(init), extraction.moves.into_values().collect());
        let mut system = CounterSystem {
            theory: theory.clone(),
            circuit,
            counters,
            init,
            moves,
            trends: IndexMap::new(),
            bad,
            premises,
        };
        for condition in Vec::from_iter(
            system
                .moves
                .iter()
                .flat_map(|each| each.guard.iter().copied())
                .unique(),
        ) {
            let trend = system.trend(condition, budget)?;
            system.trends.insert(condition, trend);
        }
        Ok(system)
    }

    fn trend(&mut self, condition: Bit, budget: &Budget) -> Limited<Trend> {
        let (mut may_become_true, mut may_become_false) = (false, false);
        if let Some(form) = self.circuit.form(condition.node()).cloned() {
            for Move { effect, .. } in &self.moves {
                budget.spend(10 * form.terms().len())?;
                let after = effect.iter().map(|&(place, added)| {
                    let counter = self.counters.all[place];
                    Ok((counter, Linear::from(counter).plus(&added.into())?))
                });
                let change = self
                    .circuit
                    .form_with_values(&form, &mut after.try_collect()?)?
                    .minus(&form)?
                    .as_constant();
                may_become_true |= change.is_none_or(|change| change < 0);
                may_become_false |= change.is_none_or(|change| change > 0);
            }
        }
        for operand in self
            .circuit
            .operands(condition.node())
            .unwrap_or_default()
            .to_vec()
        {
            let trend = crate::budget::with_stack(|| self.trend(operand, budget))?;
            may_become_true |= trend.may_become_true;
            may_become_false |= trend.may_become_false;
        }
        if condition.is_negated() {
            std::mem::swap(&mut may_become_true, &mut may_become_false);
        }
        Ok(Trend {
            may_become_true,
            may_become_false,
        })
    }

    pub fn theory(&self) -> &Arc<Theory> {
        &self.theory
    }

    /// How many local states there are, in all roles together.
    pub fn local_states(&self) -> usize {
        (0..self.counters.all.len())
            .filter_map(|place| self.counters.local_state(place))
            .count()
    }
}
