//! One instance of a theory as a circuit: an input for each *atom* of the state, and a step of each rule.

use super::members::Members;
use super::window::{Extent, Window};
use crate::budget::{Budget, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, of_truth, when_it_is};
use crate::logic::{Meaning, Predicate, Sort, SymbolId, Term, TermRef, Theory, Transition};
use crate::protocol::{Layout, Protocol, State, Type, Value};
use crate::solver::{Bit, Circuit, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// That a symbol is true of some arguments, or that it has the value which follows them.
pub(super) struct Atom {
    pub symbol: SymbolId,
    /// A whole number is given by its place in the window.
    pub tuple: Tuple,
    /// The values that those stand for. `None` if a number is outside its type, and then the atom is always false.
    pub values: Option<Tuple>,
    pub bit: Bit,
}

/// Where the atoms of one symbol lie. The last place of a tuple varies fastest.
#[derive(Clone, Default)]
pub(super) struct Table {
    pub first: usize,
    pub types: Vec<Type>,
    pub strides: Vec<usize>,
}

/// A transition, with its arguments as inputs.
pub(super) struct GroundRule {
    /// That the transition's own guard holds; and that the numbers also stay in the window.
    pub is_enabled: Bit,
    pub guard: Bit,
    /// That its inputs are well formed.
    pub has_arguments: Bit,
    pub inputs: Vec<Vec<Bit>>,
    /// Atoms, by their places, with their new values.
    pub changes: Vec<(usize, Bit)>,
    /// What it makes of the nodes so far.
    afterwards: FxHashMap<usize, Bit>,
}

pub(super) struct Instance<'a> {
    pub grounder: Grounder<'a, Members>,
    pub extent: Extent,
    /// How many members each role has, and then how many numbers there are, if any.
    pub members: Vec<usize>,
    /// The atoms of the state come first. The others are of order, and of the text's conditions.
    pub atoms: Vec<Atom>,
    pub state_atoms: usize,
    /// Where the atoms of each symbol lie.
    pub tables: Vec<Table>,
    pub rules: Vec<GroundRule>,
    /// That the inputs of the state are well formed and meet the axioms.
    pub is_state: Bit,
    pub init: Bit,
}

impl<'a> Instance<'a> {
    pub fn new(
        protocol: &Protocol,
        theory: &'a Theory,
        extent: &Extent,
        has_predicates: bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut instance =
            Instance::without_rules(protocol, theory, extent, has_predicates, budget)?;

        for transition in &theory.transitions {
            instance.add_rule(transition, budget)?;
        }

        Ok(instance)
    }

    pub fn without_rules(
        protocol: &Protocol,
        theory: &'a Theory,
        extent: &Extent,
        has_predicates: bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let window = Window::new(protocol, theory, extent);
        let numbers = theory.has_integers.then_some(window.numbers.len());
        let universe = Members::new(Layout::new(protocol, &extent.sizes), window);
        let mut instance = Instance {
            grounder: Grounder::new(theory, universe),
            extent: extent.clone(),
            members: extent.sizes.iter().copied().chain(numbers).collect(),
            atoms: Vec::new(),
            state_atoms: 0,
            tables: vec![Table::default(); theory.symbols.len()],
            rules: Vec::new(),
            is_state: Bit::TRUE,
            init: Bit::TRUE,
        };
        for id in theory.stored_ids() {
            instance.add_state_atoms(id, budget)?;
        }
        instance.state_atoms = instance.atoms.len();
        let meets_axioms =
            instance.with_its_inputs(&Term::and(theory.axioms.iter().cloned()), budget)?;
        let outside = instance.atoms.iter().filter(|atom| atom.values.is_none());
        instance.is_state =
            (instance.grounder.circuit).and(outside.map(|atom| !atom.bit).chain([meets_axioms]));

        let is_of_order =
            |&id: &SymbolId| matches!(theory.symbol(id).meaning, Meaning::Before | Meaning::First);
        let predicates = (theory.predicates.iter())
            .filter(|&(_, &origin)| has_predicates || matches!(origin, Predicate::Comparison(_)));
        for id in theory
            .symbol_ids()
            .filter(is_of_order)
            .chain(predicates.map(|(&id, _)| id))
        {
            for (tuple, values) in instance.add_table(id, budget)? {
                let bit = values
                    .as_ref()
                    .map_or(Ok(Bit::FALSE), |values| instance.bit(id, values, budget))?;
                instance.atoms.push(Atom {
                    symbol: id,
                    tuple,
                    values,
                    bit,
                });
            }
        }
        instance.init = instance.with_its_inputs(&theory.init, budget)?;
        Ok(instance)
    }

    pub fn circuit(&self) -> &Circuit {
        &self.grounder.circuit
    }

    fn are_well_formed(&mut self, groups: &[Vec<Bit>]) -> Bit {
        let circuit = &mut self.grounder.circuit;
        let each = Vec::from_iter(groups.iter().map(|group| circuit.exactly_one(group)));
        circuit.and(each)
    }

    /// That a formula holds, and the inputs that are new since the last such call are well formed.
    fn with_its_inputs(&mut self, formula: &TermRef, budget: &Budget) -> Limited<Bit> {
        let holds = self.grounder.truth(formula, budget)?;
        let groups = std::mem::take(&mut self.grounder.universe.groups);
        let are_well_formed = self.are_well_formed(&groups);
        Ok(self.grounder.circuit.and([holds, are_well_formed]))
    }

    /// The value of an atom, read from some symbol of the same type.
    fn bit(&mut self, id: SymbolId, tuple: &[Value], budget: &Budget) -> Limited<Bit> {
        let (arguments, value) = tuple.split_at(self.grounder.theory.symbol(id).domain.len());
        Ok(when_it_is(
            &self.grounder.cell(id, arguments.into(), budget)?,
            value.first().copied().unwrap_or(1),
        ))
    }

    /// Makes room for the atoms of a symbol, and gives the tuple and the values of each.
    fn add_table(&mut self, id: SymbolId, budget: &Budget) -> Limited<Vec<(Tuple, Option<Tuple>)>> {
        let symbol = self.grounder.theory.symbol(id);
        let Members { layout, window, .. } = &self.grounder.universe;
        let value = (symbol.range != Type::BOOL).then_some(symbol.range);
        let types = Vec::from_iter(symbol.domain.iter().copied().chain(value));
        let count = |&ty: &Type| match Sort::of(ty) {
            Sort::Integer => window.numbers.len() + usize::from(ty.is_optional),
            _ => layout.count(ty),
        };
        let combinations = |types: &[Type]| types.iter().map(count).fold(1, usize::saturating_mul);
        budget.fits(combinations(&types).saturating_mul(Circuit::BYTES_PER_NODE))?;
        self.tables[id.0] = Table {
            first: self.atoms.len(),
            types: types.iter().map(|&ty| window.stand_in(ty)).collect(),
            strides: (1..=types.len())
                .map(|place| combinations(&types[place..]))
                .collect(),
        };
        let places = Vec::from_iter(types.iter().map(|&ty| window.places(layout, ty)));
        let apart = |places: Vec<(Value, Option<Value>)>| {
            (
                places.iter().map(|place| place.0).collect(),
                places.iter().map(|place| place.1).collect(),
            )
        };
        Ok(places
            .into_iter()
            .multi_cartesian_product()
            .map(apart)
            .collect())
    }

    /// Each atom of the state is an input, and those are the first nodes of the circuit.
    fn add_state_atoms(&mut self, id: SymbolId, budget: &Budget) -> Limited<()> {
        let (arity, table) = (
            self.grounder.theory.symbol(id).domain.len(),
            self.add_table(id, budget)?,
        );
        budget.spend(8 * table.len())?;
        for cell in table.chunk_by(|one, next| one.0[..arity] == next.0[..arity]) {
            let (mut arguments, mut cases) = (None, Cases::new());
            for (tuple, values) in cell.iter().cloned() {
                let bit = self.grounder.circuit.input();
                if let Some(values) = &values {
                    arguments = Some(Tuple::from_slice(&values[..arity]));
                    cases.extend(
                        values
                            .get(arity)
                            .map_or(of_truth(bit), |&value| smallvec::smallvec![(value, bit)]),
                    );
                }
                self.atoms.push(Atom {
                    symbol: id,
                    tuple,
                    values,
                    bit,
                });
            }
            if let Some(arguments) = arguments {
                self.grounder
                    .universe
                    .groups
                    .push(cases.iter().map(|case| case.1).collect());
                self.grounder.set_cell(id, arguments, cases);
            }
        }
        Ok(())
    }

    fn add_rule(&mut self, transition: &Transition, budget: &Budget) -> Limited<()> {
        let (mut demands, mut changes) = (
            vec![self.grounder.truth(&transition.guard, budget)?],
            Vec::new(),
        );
        for &(old, new) in &transition.updates {
            let symbol = self.grounder.theory.symbol(old);
            let places = (self.tables[old.0].first..self.state_atoms)
                .take_while(|&place| self.atoms[place].symbol == old);
            let mut cells = FxHashMap::<Tuple, Vec<Bit>>::default();
            for place in Vec::from_iter(places) {
                if let Some(values) = self.atoms[place].values.clone() {
                    let bit = self.bit(new, &values, budget)?;
                    changes.extend((bit != self.atoms[place].bit).then_some((place, bit)));
                    if Sort::of(symbol.range) == Sort::Integer {
                        cells
                            .entry(values[..symbol.domain.len()].into())
                            .or_default()
                            .push(bit);
                    }
                }
            }
            // Each number stays in the window.
            demands.extend(
                cells
                    .into_values()
                    .map(|ways| self.grounder.circuit.or(ways)),
            );
        }
        let (is_enabled, guard) = (demands[0], self.grounder.circuit.and(demands));
        // A rule that goes wrong shares its arguments with the one before it.
        let mut inputs = std::mem::take(&mut self.grounder.universe.groups);
        inputs.extend(
            self.rules
                .last()
                .filter(|_| transition.goes_wrong)
                .into_iter()
                .flat_map(|rule| rule.inputs.clone()),
        );
        let mut afterwards = FxHashMap::from_iter(self.state_bits().map(|bit| (bit.node(), bit)));
        afterwards.extend(
            changes
                .iter()
                .map(|&(place, bit)| (self.atoms[place].bit.node(), bit)),
        );
        let has_arguments = self.are_well_formed(&inputs);
        self.rules.push(GroundRule {
            is_enabled,
            guard,
            has_arguments,
            inputs,
            changes,
            afterwards,
        });
        Ok(())
    }

    /// Adds a step that is always possible, and is no transition of the theory.
    pub fn add_free_step(&mut self, changes: Vec<(usize, Bit)>) {
        let (inputs, afterwards) = Default::default();
        self.rules.push(GroundRule {
            is_enabled: Bit::TRUE,
            guard: Bit::TRUE,
            has_arguments: Bit::TRUE,
            inputs,
            changes,
            afterwards,
        });
    }

    /// Whether its runs are those of its theory.
    pub fn has_only_transitions(&self) -> bool {
        self.rules.len() == self.grounder.theory.transitions.len()
    }

    pub fn state_bits(&self) -> impl Iterator<Item = Bit> {
        self.atoms[..self.state_atoms].iter().map(|atom| atom.bit)
    }

    /// A condition on the state, as it is after a rule's step.
    pub fn after(&mut self, rule: usize, bit: Bit) -> Bit {
        self.grounder
            .circuit
            .copied(bit, &mut self.rules[rule].afterwards)
    }

    /// By atom of the state: its value after a rule's step.
    pub fn next(&self, rule: usize) -> Vec<Bit> {
        self.state_bits()
            .map(|bit| self.rules[rule].afterwards[&bit.node()])
            .collect()
    }

    /// One whose models are the states, with values for any inputs, that meet some demands.
    pub fn solver(&self, demands: &[Bit], seed: Option<u32>) -> Solver {
        let mut solver = Solver::new(seed);
        solver.encode(self.circuit(), &Vec::from_iter(self.state_bits()));
        demands
            .iter()
            .chain([&self.is_state])
            .for_each(|&demand| solver.require_if(self.circuit(), Bit::TRUE, demand));
        solver
    }

    /// The ways for a formula to be false. Where a role has no order, one tuple stands for all its images.
    pub fn violations(&mut self, formula: &TermRef, budget: &Budget) -> Limited<Vec<Bit>> {
        let Term::Forall(parts) = &**formula else {
            return Ok(vec![!self.grounder.truth(formula, budget)?]);
        };
        let mut tuples = vec![Tuple::new()];
        for variable in &parts.variables {
            let is_ordered = variable.role().is_none()
                || self.grounder.theory.symbols.iter().any(|symbol| {
                    matches!(symbol.meaning, Meaning::First)
                        && symbol.range.role() == variable.role()
                });
            let values = self.grounder.universe.values(*variable);
            let longer = |tuple: &Tuple| {
                let used = parts
                    .variables
                    .iter()
                    .zip(tuple)
                    .filter(|(earlier, _)| earlier.sort == variable.sort)
                    .map(|(_, value)| value + 1)
                    .max()
                    .unwrap_or(0);
                Vec::from_iter(
                    (values
                        .iter()
                        .copied()
                        .filter(|&value| is_ordered || value <= used))
                    .map(|value| tuple.iter().copied().chain([value]).collect()),
                )
            };
            tuples = tuples.iter().flat_map(longer).collect();
        }
        let mut violations: Vec<Bit> = tuples
            .iter()
            .map(|tuple| {
                Ok(!self.grounder.with(&parts.variables, tuple, |inner| {
                    inner.truth(&parts.body, budget)
                })?)
            })
            .collect::<Limited<_>>()?;
        violations.retain(|&violation| violation != Bit::FALSE);
        Ok(violations)
    }

    /// The protocol's state, given the value of each atom of this one's. A bag may have no room for it.
    pub fn state(&self, protocol: &Protocol, is_true: impl Fn(usize) -> bool) -> Option<State> {
        let theory = self.grounder.theory;
        let cells = self.atoms[..self.state_atoms]
            .iter()
            .enumerate()
            .filter_map(|(place, Atom { symbol, values, .. })| {
                match values
                    .as_ref()?
                    .split_at(theory.symbol(*symbol).domain.len())
                {
                    (arguments, []) => Some((*symbol, arguments, is_true(place).into())),
                    (arguments, value) => is_true(place).then(|| (*symbol, arguments, value[0])),
                }
            });
        theory.state((protocol, &self.grounder.universe.layout), cells)
    }
}
