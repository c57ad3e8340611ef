//! One instance of a theory as a circuit: an input for each *atom* of the state, and a step of each rule.

use crate::budget::{Budget, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, Universe, of_truth, when_it_is};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Theory, Transition};
use crate::protocol::{Layout, Protocol, RoleId, State, Type, Value};
use crate::solver::{Bit, Circuit, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

pub(super) struct Members {
    pub layout: Layout,
    /// The inputs so far, in groups of which just one is true. A truth value is a group of it and its negation.
    pub groups: Vec<Vec<Bit>>,
    /// Each quantified formula so far, by its address and the values of its free variables. It is kept, so that its address stays its own.
    known: FxHashMap<(usize, Tuple), (TermRef, Bit)>,
}

/// That a symbol is true of some arguments, or that it has the value which follows them.
pub(super) struct Atom {
    pub symbol: SymbolId,
    pub tuple: Tuple,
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

impl Universe for Members {
    fn cell(
        grounder: &mut Grounder<Self>,
        id: SymbolId,
        arguments: &Tuple,
        budget: &Budget,
    ) -> Limited<Cases> {
        let (symbol, layout) = (grounder.theory.symbol(id), &grounder.universe.layout);
        let values = layout.values(symbol.range);
        let is_inside = symbol
            .domain
            .iter()
            .zip(arguments)
            .all(|(&ty, argument)| layout.values(ty).contains(argument));
        let value = match symbol.meaning {
            // Only a step that goes wrong asks for such a cell.
            _ if !is_inside => *values.start(),
            Meaning::Before => Value::from(arguments[0] < arguments[1]),
            Meaning::First => 0,
            Meaning::Last => *values.end(),
            Meaning::Neighbour { is_next, .. } => {
                (arguments[0] + if is_next { 1 } else { -1 }).rem_euclid(values.end() + 1)
            }
            _ => {
                budget.spend(8 * values.size_hint().0)?;
                let cases = match Sort::of(symbol.range) {
                    Sort::Truth => of_truth(grounder.circuit.input()),
                    _ => values
                        .map(|value| (value, grounder.circuit.input()))
                        .collect(),
                };
                grounder
                    .universe
                    .groups
                    .push(cases.iter().map(|case| case.1).collect());
                return Ok(cases);
            }
        };
        Ok(smallvec![(value, Bit::TRUE)])
    }

    fn same(&mut self, _: &mut Circuit, _: RoleId, one: Value, other: Value) -> Bit {
        Bit::constant(one == other)
    }

    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Bit> {
        let key = grounder.key_of(term, parts);
        if let Some(&(_, bit)) = grounder.universe.known.get(&key) {
            return Ok(bit);
        }
        let members = Vec::from_iter(
            parts
                .variables
                .iter()
                .map(|variable| 0..grounder.universe.layout.size(variable.role()) as Value),
        );
        let body = |tuple: Vec<Value>| {
            grounder.with(&parts.variables, &tuple, |inner| {
                inner.truth(&parts.body, budget)
            })
        };
        let bits: Vec<Bit> = members
            .into_iter()
            .multi_cartesian_product()
            .map(body)
            .collect::<Limited<_>>()?;
        let bit = match **term {
            Term::Majority(_) => grounder.circuit.at_least(bits.len() / 2 + 1, &bits),
            _ => grounder.circuit.and(bits),
        };
        grounder.universe.known.insert(key, (term.clone(), bit));
        Ok(bit)
    }
}

impl<'a> Instance<'a> {
    pub fn new(
        protocol: &Protocol,
        theory: &'a Theory,
        sizes: &[usize],
        has_predicates: bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut instance =
            Instance::without_rules(protocol, theory, sizes, has_predicates, budget)?;

        for transition in &theory.transitions {
            instance.add_rule(transition, budget)?;
        }

        Ok(instance)
    }

    pub fn without_rules(
        protocol: &Protocol,
        theory: &'a Theory,
        sizes: &[usize],
        has_predicates: bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let grounder = Grounder::new(
            theory,
            Members {
                layout: Layout::new(protocol, sizes),
                groups: Vec::new(),
                known: FxHashMap::default(),
            },
        );
        let mut instance = Instance {
            grounder,
            atoms: Vec::new(),
            state_atoms: 0,
            tables: vec![Table::default(); theory.symbols.len()],
            rules: Vec::new(),
            is_state: Bit::TRUE,
            init: Bit::TRUE,
        };
        for id in theory
            .symbol_ids()
            .filter(|&id| matches!(theory.symbol(id).meaning, Meaning::State(_)))
        {
            instance.add_atoms(id, budget)?;
        }
        instance.state_atoms = instance.atoms.len();
        instance.is_state =
            instance.with_its_inputs(&Term::and(theory.axioms.iter().cloned()), budget)?;
        for id in theory
            .symbol_ids()
            .filter(|&id| matches!(theory.symbol(id).meaning, Meaning::Before | Meaning::First))
            .chain(theory.predicates.keys().copied().filter(|_| has_predicates))
        {
            instance.add_atoms(id, budget)?;
        }
        instance.init = instance.with_its_inputs(&theory.init, budget)?;
        Ok(instance)
    }

    pub fn circuit(&self) -> &Circuit {
        &self.grounder.circuit
    }

    pub fn sizes(&self) -> &[usize] {
        self.grounder.universe.layout.sizes()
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

    fn add_atoms(&mut self, id: SymbolId, budget: &Budget) -> Limited<()> {
        let symbol = self.grounder.theory.symbol(id);
        let layout = &self.grounder.universe.layout;
        let types = Vec::from_iter(
            symbol
                .domain
                .iter()
                .copied()
                .chain((symbol.range != Type::BOOL).then_some(symbol.range)),
        );
        budget.fits(
            layout
                .combinations(&types)
                .saturating_mul(Circuit::BYTES_PER_NODE),
        )?;
        let strides = (1..=types.len())
            .map(|place| layout.combinations(&types[place..]))
            .collect();
        let tuples = Vec::from_iter(types.iter().map(|&ty| layout.values(ty)));
        self.tables[id.0] = Table {
            first: self.atoms.len(),
            types,
            strides,
        };
        for tuple in tuples.into_iter().multi_cartesian_product() {
            let bit = self.bit(id, &tuple, budget)?;
            self.atoms.push(Atom {
                symbol: id,
                tuple: tuple.into(),
                bit,
            });
        }
        Ok(())
    }

    fn add_rule(&mut self, transition: &Transition, budget: &Budget) -> Limited<()> {
        let (guard, mut changes) = (self.grounder.truth(&transition.guard, budget)?, Vec::new());
        for &(old, new) in &transition.updates {
            for place in Vec::from_iter(
                (self.tables[old.0].first..self.state_atoms)
                    .take_while(|&place| self.atoms[place].symbol == old),
            ) {
                let bit = self.bit(new, &self.atoms[place].tuple.clone(), budget)?;
                changes.extend((bit != self.atoms[place].bit).then_some((place, bit)));
            }
        }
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
            guard,
            has_arguments,
            inputs,
            changes,
            afterwards,
        });
        Ok(())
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
            let is_ordered = self.grounder.theory.symbols.iter().any(|symbol| {
                matches!(symbol.meaning, Meaning::First)
                    && symbol.range.role() == Some(variable.role())
            });
            let size = self.sizes()[variable.role().index()] as Value;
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
                    (0..if is_ordered { size } else { size.min(used + 1) })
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
        let (layout, theory) = (&self.grounder.universe.layout, self.grounder.theory);
        let mut state = layout.default_state(protocol);
        for (place, Atom { symbol, tuple, .. }) in self.atoms[..self.state_atoms].iter().enumerate()
        {
            let (indices, value) = match tuple.split_at(theory.symbol(*symbol).domain.len()) {
                (indices, []) => (indices, is_true(place).into()),
                (indices, &[value]) if is_true(place) => (indices, value),
                _ => continue,
            };
            if let Some(part) = theory.parts.get(symbol) {
                part.write((protocol, layout), (indices, value), &mut state)?;
            } else if let Meaning::State(Some(variable)) = theory.symbol(*symbol).meaning {
                state.values[layout.cell_at(variable, indices)] = value;
            }
        }
        state.sort_bags(protocol);
        Some(state)
    }
}
