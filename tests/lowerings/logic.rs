//! A theory read in one state, by plain recursion over its terms.

use super::Behaviour;
use crate::logic::{Meaning, Quantified, Source, SymbolId, Term, Theory, Variable};
use crate::protocol::{Choices, Layout, Protocol, State, Value};
use itertools::Itertools;
use std::collections::HashMap;

const MAX_INPUTS: usize = 2000;

struct Structure<'a> {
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
            Term::Arithmetic(operator, [left, right]) => operator.apply(of(left), of(right)),
            Term::Forall(parts) => self.rounds(parts, bound).iter().all(|&holds| holds).into(),
            Term::Majority(parts) => {
                let rounds = self.rounds(parts, bound);
                (2 * rounds.iter().filter(|&&holds| holds).count() > rounds.len()).into()
            }
        }
    }

    fn rounds(&mut self, parts: &Quantified, bound: &Bindings) -> Vec<bool> {
        let members = |&variable: &Variable| {
            Vec::from_iter(
                (0..self.layout.size(variable.role()) as Value).map(|member| (variable, member)),
            )
        };
        let tuples = Vec::from_iter(
            parts
                .variables
                .iter()
                .map(members)
                .multi_cartesian_product(),
        );
        Vec::from_iter(
            tuples
                .iter()
                .map(|tuple| self.value(&parts.body, &[bound, tuple].concat()) != 0),
        )
    }

    fn cell(&mut self, id: SymbolId, arguments: Vec<Value>) -> Value {
        if let Some(&known) = self.cells.get(&(id, arguments.clone())) {
            return known;
        }
        let (symbol, layout) = (self.theory.symbol(id), &self.layout);
        let values = layout.values(symbol.range);
        let is_inside = (symbol.domain.iter().zip(&arguments))
            .all(|(&ty, argument)| layout.values(ty).contains(argument));
        let value = match &symbol.meaning {
            Meaning::Defined { parameters, body } => self.value(
                body,
                &Vec::from_iter(parameters.iter().copied().zip(arguments.clone())),
            ),
            // Nothing may depend on what is read through `none`. The checker takes it to be anything.
            _ if !is_inside => *values.end(),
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

    fn after(&mut self, updates: &[(SymbolId, SymbolId)]) -> Vec<Value> {
        let mut next = self.state.values.clone();
        for &(old, new) in updates {
            let Meaning::State(Some(variable)) = self.theory.symbol(old).meaning else {
                panic!("a step changes what is no variable");
            };
            for copy in 0..self.layout.copies(variable) {
                next[self.layout.cell(variable, copy)] =
                    self.cell(new, self.layout.indices(variable, copy));
            }
        }
        next
    }
}

/// `None` if the inputs have too many values to try them all.
pub fn behaviour(protocol: &Protocol, theory: &Theory, state: &State) -> Option<Behaviour> {
    let layout = Layout::new(protocol, &state.sizes);
    let mut structure = Structure {
        theory,
        layout,
        state,
        cells: HashMap::new(),
        choices: Choices::default(),
    };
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
                _ => {
                    _ = behaviour
                        .successors
                        .insert(structure.after(&transition.updates))
                }
            }
            if !structure.choices.advance() {
                break;
            }
        }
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
