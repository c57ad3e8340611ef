//! A theory read in one state, by plain recursion over its terms.

use super::Behaviour;
use crate::logic::{Content, Meaning, Part, Quantified, Source, SymbolId, Term, Theory, Variable};
use crate::protocol::{
    Base, Choices, CollectionKind, Layout, NONE, Protocol, State, Type, Value, VariableId,
};
use itertools::Itertools;
use std::collections::HashMap;
use std::ops::RangeInclusive;

const MAX_INPUTS: usize = 2000;
/// The whole numbers that are taken for all.
const NUMBERS: RangeInclusive<Value> = -4..=24;
/// A state with a larger number may need others.
const MAX_NUMBER: Value = 5;

struct Structure<'a> {
    protocol: &'a Protocol,
    theory: &'a Theory,
    layout: Layout,
    state: &'a State,
    /// The values of the inputs and of the defined symbols that have been asked for.
    cells: HashMap<(SymbolId, Vec<Value>), Value>,
    choices: Choices,
}

type Bindings = [(Variable, Value)];

impl Structure<'_> {
    fn value(&mut self, term: &Term, bound: &Bindings) -> Value {
        let mut of = |part: &Term| self.value(part, bound);
        match term {
            Term::Constant(_, value) => *value,
            Term::Variable(variable) => {
                bound
                    .iter()
                    .rfind(|(known, _)| known == variable)
                    .unwrap()
                    .1
            }
            Term::Apply(symbol, arguments) => {
                let arguments = Vec::from_iter(arguments.iter().map(|argument| of(argument)));
                self.cell(*symbol, arguments)
            }
            Term::Not(operand) => (of(operand) == 0).into(),
            Term::And(parts) => parts.iter().all(|part| of(part) != 0).into(),
            Term::If([condition, then, otherwise]) => match of(condition) {
                0 => of(otherwise),
                _ => of(then),
            },
            Term::Equal(_, [left, right]) => (of(left) == of(right)).into(),
            Term::Arithmetic(_, operator, [left, right]) => operator.apply(of(left), of(right)),
            Term::Cast(ty, number) => match (of(number), ty.fixed_values()) {
                (number, Some(values)) if !values.contains(&number) => ty.first(),
                (number, _) => number,
            },
            Term::Forall(parts) => self
                .rounds(parts, bound)
                .iter()
                .all(|round| round.1 != 0)
                .into(),
            Term::Majority(parts) => {
                let rounds = self.rounds(parts, bound);
                (2 * rounds.iter().filter(|round| round.1 != 0).count() > rounds.len()).into()
            }
            Term::Sum(parts) => self.rounds(parts, bound).iter().map(|round| round.1).sum(),
            Term::Witness(parts) => {
                self.rounds(parts, bound)
                    .iter()
                    .rfind(|round| round.1 != 0)
                    .unwrap()
                    .0
            }
        }
    }

    fn values(&self, ty: Type) -> RangeInclusive<Value> {
        match ty.is_unbounded() {
            true => ty.first().max(*NUMBERS.start())..=*NUMBERS.end(),
            false => self.layout.values(ty),
        }
    }

    /// For all values of some variables: that of the first, and that of the body.
    fn rounds(&mut self, parts: &Quantified, bound: &Bindings) -> Vec<(Value, Value)> {
        let values = |&variable: &Variable| {
            Vec::from_iter(self.values(variable.ty()).map(|value| (variable, value)))
        };
        let tuples = Vec::from_iter(parts.variables.iter().map(values).multi_cartesian_product());
        Vec::from_iter(tuples.iter().map(|tuple| {
            (
                tuple[0].1,
                self.value(&parts.body, &[bound, tuple].concat()),
            )
        }))
    }

    fn cell(&mut self, id: SymbolId, arguments: Vec<Value>) -> Value {
        if let Some(&known) = self.cells.get(&(id, arguments.clone())) {
            return known;
        }
        let (symbol, layout) = (self.theory.symbol(id), &self.layout);
        let values = self.values(symbol.range);
        let is_inside = (symbol.domain.iter().zip(&arguments))
            .all(|(&ty, argument)| layout.values(ty).contains(argument));
        let value = match &symbol.meaning {
            Meaning::Defined { parameters, body } => self.value(
                body,
                &Vec::from_iter(parameters.iter().copied().zip(arguments.clone())),
            ),
            // Nothing may depend on what is read through `none`. The checker takes it to be anything.
            _ if !is_inside => *values.end(),
            Meaning::State(_) if let Some(part) = self.theory.parts.get(&id) => {
                self.part(part, &arguments).min(*values.end())
            }
            Meaning::State(Some(variable)) => {
                self.state.values[layout.cell_at(*variable, &arguments)]
            }
            Meaning::State(None) | Meaning::First => 0,
            Meaning::Input => self.choices.choose(values),
            Meaning::Before => (arguments[0] < arguments[1]).into(),
            Meaning::Last => *values.end(),
            Meaning::Neighbour { is_next, .. } => {
                (arguments[0] + if *is_next { 1 } else { -1 }).rem_euclid(values.end() + 1)
            }
        };
        self.cells.insert((id, arguments), value);
        value
    }

    fn part(&self, part: &Part, arguments: &[Value]) -> Value {
        let (layout, indices) = (&self.layout, part.indices_at(&self.layout, arguments));
        let at = |leaf: usize, indices: &[Value]| {
            self.state.values
                [layout.cell_at(VariableId::new(part.variable.index() + leaf), indices)]
        };
        if let Some(collection) = self
            .protocol
            .collection(self.protocol.variable(part.variable).ty)
        {
            // Only shared collections of numbers are generated. A queue has anything past its end.
            let items = Vec::from_iter(collection.items(at(0, &[])).flatten());
            return match (collection.kind, &indices[..]) {
                (_, []) => items.len() as Value,
                (CollectionKind::Queue, [place, ..]) => {
                    items.get(*place as usize).copied().unwrap_or(MAX_NUMBER)
                }
                (_, [item, ..]) => items.iter().filter(|&each| each == item).count() as Value,
            };
        }
        match (part.content, self.protocol.variable(part.variable).ty.base) {
            (Content::Member(member), Base::Compound(union)) => {
                let (values, value) = (layout.members(union).remove(member).1, at(0, &indices));
                if values.contains(&value) {
                    value - values.start()
                } else {
                    NONE
                }
            }
            (Content::Copies { keys }, _) => {
                let (bag, item) = indices.split_at(indices.len() - keys);
                let is_item = |&place: &Value| {
                    (1..)
                        .zip(item)
                        .all(|(leaf, &key)| at(leaf, &[bag, &[place]].concat()) == key)
                };
                (0..at(0, bag)).filter(is_item).count() as Value
            }
            _ => at(0, &indices),
        }
    }

    /// The state that the symbols stand for, after some updates. `None` if a bag has no room.
    fn after(&mut self, updates: &[(SymbolId, SymbolId)]) -> Option<Vec<Value>> {
        let (theory, mut cells) = (self.theory, Vec::new());
        for old in theory
            .symbol_ids()
            .filter(|&id| theory.symbol(id).is_stored())
        {
            let new = updates
                .iter()
                .find(|update| update.0 == old)
                .map_or(old, |update| update.1);
            let indices =
                Vec::from_iter(theory.symbol(old).domain.iter().map(|&ty| self.values(ty)));
            for arguments in indices.into_iter().multi_cartesian_product() {
                cells.push((old, self.cell(new, arguments.clone()), arguments));
            }
        }
        let cells = cells
            .iter()
            .map(|(id, value, arguments)| (*id, &arguments[..], *value));
        Some(theory.state((self.protocol, &self.layout), cells)?.values)
    }
}

/// `None` if the inputs have too many values to try them all, a collection is large, or a bag has or gets an item that was not foreseen.
pub fn behaviour(protocol: &Protocol, theory: &Theory, state: &State) -> Option<Behaviour> {
    let layout = Layout::new(protocol, &state.sizes);
    let mut structure = Structure {
        protocol,
        theory,
        layout,
        state,
        cells: HashMap::new(),
        choices: Choices::default(),
    };
    let is_large = |(&value, (id, _)): (&Value, (VariableId, _))| {
        protocol
            .collection(protocol.variable(id).ty)
            .is_some_and(|collection| {
                collection.size(value) > MAX_NUMBER as usize
                    || collection
                        .items(value)
                        .flatten()
                        .any(|item| item > MAX_NUMBER)
            })
    };
    if state
        .values
        .iter()
        .zip(structure.layout.contents())
        .any(is_large)
    {
        return None;
    } else if structure.after(&[]).as_ref() != Some(&state.values) {
        assert!(theory.forgets_sizes());
        return None;
    }
    let (mut behaviour, mut raised) = (Behaviour::default(), Vec::new());
    for transition in &theory.transitions {
        for tried in 0.. {
            if tried > MAX_INPUTS {
                return None;
            }
            structure.cells.clear();
            match structure.value(&transition.guard, &[]) {
                0 => {}
                _ if transition.goes_wrong => raised.push(transition.updates[0].0),
                _ => behaviour
                    .successors
                    .extend(structure.after(&transition.updates)),
            }
            if !structure.choices.advance() {
                break;
            }
        }
    }
    if theory
        .unforeseen_item
        .is_some_and(|flag| raised.contains(&flag))
    {
        return None;
    }
    structure.cells = raised
        .into_iter()
        .map(|flag| ((flag, Vec::new()), 1))
        .collect();
    for lemma in theory.properties.iter().flatten().flatten() {
        if let Source::Written(id) | Source::Fault(id) = lemma.source
            && structure.value(&lemma.formula, &[]) == 0
        {
            behaviour.bad.insert(id);
        }
    }
    Some(behaviour)
}
