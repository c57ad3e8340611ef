//! A plain interpreter of protocols.
//!
//! It shares nothing with the product. Statements are run one by one, and states are listed.

use super::protocol::{Expr, Implication, NONE, Protocol, Rule, Statement, Type, Variable};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// For each variable, the value of each of its copies.
pub type State = Vec<Vec<i32>>;

/// Every way of taking one value from each list.
fn product(lists: impl Iterator<Item = Vec<i32>>) -> Vec<Vec<i32>> {
    lists.fold(vec![Vec::new()], |all, list| {
        all.iter()
            .flat_map(|start| list.iter().map(|&last| [&start[..], &[last]].concat()))
            .collect()
    })
}

impl Type {
    fn values(self, instance: &Instance) -> Vec<i32> {
        let sizes = &instance.sizes;
        match self {
            Type::Opaque => (0..instance.opaque_values).collect(),
            Type::Bool => vec![0, 1],
            Type::Small | Type::Colour => vec![0, 1, 2],
            Type::Process(role) => (0..sizes[role] as i32).collect(),
            Type::Pointer(role) => (NONE..sizes[role] as i32).collect(),
            Type::Counter(role) => (0..=sizes[role] as i32).collect(),
        }
    }
}

/// A protocol with so many processes in each role.
pub struct Instance<'a> {
    pub protocol: &'a Protocol,
    pub sizes: Vec<usize>,
    pub opaque_values: i32,
}

/// The value that each assigned copy gets; `None` is any.
pub type Writes = BTreeMap<(usize, usize), Option<i32>>;

impl<'a> Instance<'a> {
    pub fn new(protocol: &'a Protocol, sizes: Vec<usize>) -> Self {
        Instance {
            protocol,
            sizes,
            opaque_values: 2,
        }
    }

    pub fn with_opaque_values(&self, opaque_values: i32) -> Self {
        Instance {
            opaque_values,
            ..Instance::new(self.protocol, self.sizes.clone())
        }
    }

    pub fn value(&self, expr: &Expr, state: &State, bound: &[i32]) -> i32 {
        let of = |part: &Expr| self.value(part, state, bound);
        match expr {
            Expr::Constant(_, value) => *value,
            Expr::Shared(variable) => state[*variable][0],
            Expr::Bound(index) => bound[*index],
            Expr::Field(process, variable) => state[*variable][of(process) as usize],
            Expr::Neighbour(role, step, process) => {
                (of(process) + step).rem_euclid(self.sizes[*role] as i32)
            }
            Expr::First(_) => 0,
            Expr::Last(role) => self.sizes[*role] as i32 - 1,
            Expr::Size(role) => self.sizes[*role] as i32,
            Expr::Not(operand) => 1 - of(operand),
            Expr::If(parts) => of(&parts[2 - of(&parts[0]) as usize]),
            Expr::Binary(sign, left, right) => match (*sign, of(left), of(right)) {
                ("+", left, right) => left + right,
                ("-", left, right) => left - right,
                ("&&", left, right) => left & right,
                ("||", left, right) => left | right,
                ("==", left, right) => (left == right).into(),
                ("!=", left, right) => (left != right).into(),
                ("<", left, right) => (left < right).into(),
                (">", left, right) => (left > right).into(),
                (">=", left, right) => (left >= right).into(),
                ("<=" | "=>", left, right) => (left <= right).into(),
                (other, ..) => panic!("no operator {other}"),
            },
            Expr::Over(word, ty, body) => {
                let values = ty.values(self);
                let count: i32 = values
                    .iter()
                    .map(|&value| self.value(body, state, &[bound, &[value]].concat()))
                    .sum();
                match *word {
                    "forall" => (count == values.len() as i32).into(),
                    "exists" => count.min(1),
                    _ => count,
                }
            }
        }
    }

    fn run(&self, statements: &[Statement], state: &State, bound: &[i32], writes: &mut Writes) {
        let of = |part: &Expr| self.value(part, state, bound);
        for statement in statements {
            match statement {
                Statement::Assign(Expr::Shared(variable), value) => {
                    writes.insert((*variable, 0), value.as_ref().map(of));
                }
                Statement::Assign(Expr::Field(process, variable), value) => {
                    writes.insert((*variable, of(process) as usize), value.as_ref().map(of));
                }
                Statement::Assign(other, _) => panic!("{other:?} is no variable"),
                Statement::If(condition, then, otherwise) => self.run(
                    if of(condition) == 1 { then } else { otherwise },
                    state,
                    bound,
                    writes,
                ),
                Statement::For(role, body) => (0..self.sizes[*role] as i32).for_each(|process| {
                    self.run(body, state, &[bound, &[process]].concat(), writes)
                }),
            }
        }
    }

    pub fn writes(&self, rule: &Rule, arguments: &[i32], state: &State) -> Writes {
        let mut writes = Writes::new();
        self.run(&rule.body, state, arguments, &mut writes);
        writes
    }

    /// The states that a rule leads to. `None` if it is enabled, but would leave a range.
    pub fn fire(&self, rule: &Rule, arguments: &[i32], state: &State) -> Option<Vec<State>> {
        if self.value(&rule.guard, state, arguments) == 0 {
            return Some(Vec::new());
        }
        let writes = self.writes(rule, arguments, state);
        let mut choices = Vec::new();
        for (&(variable, _), value) in &writes {
            let mut values = self.protocol.variables[variable].ty.values(self);
            values.retain(|candidate| value.is_none_or(|value| value == *candidate));
            choices.push(Some(values).filter(|values| !values.is_empty())?);
        }
        let written = |values: Vec<i32>| {
            let mut next = state.clone();
            writes
                .keys()
                .zip(values)
                .for_each(|(&(variable, copy), value)| next[variable][copy] = value);
            next
        };
        Some(
            product(choices.into_iter())
                .into_iter()
                .map(written)
                .collect(),
        )
    }

    /// What a rule does with each choice of its arguments.
    pub fn firings_of(&self, rule: &Rule, state: &State) -> Vec<Option<Vec<State>>> {
        let choices = product(rule.parameters.iter().map(|ty| ty.values(self)));
        Vec::from_iter(
            choices
                .iter()
                .map(|arguments| self.fire(rule, arguments, state)),
        )
    }

    fn firings(&self, state: &State) -> Vec<Option<Vec<State>>> {
        let rules = self.protocol.rules.iter();
        rules
            .flat_map(|rule| self.firings_of(rule, state))
            .collect()
    }

    pub fn breaks(&self, conjunct: &Implication, process: i32, state: &State) -> bool {
        let holds = |part| self.value(part, state, &[process]) == 1;
        holds(&conjunct.premise) && !holds(&conjunct.conclusion)
    }

    pub fn successors(&self, state: &State) -> BTreeSet<State> {
        self.firings(state)
            .into_iter()
            .flatten()
            .flatten()
            .collect()
    }

    pub fn is_in(&self, bad_set: &str, state: &State) -> bool {
        match bad_set {
            "out_of_range" => self.firings(state).contains(&None),
            "kept" => self.protocol.implications.iter().any(|conjunct| {
                (0..self.sizes[conjunct.role] as i32)
                    .any(|process| self.breaks(conjunct, process, state))
            }),
            _ => self.value(&self.protocol.bad, state, &[]) == 1,
        }
    }

    pub fn initial(&self) -> Vec<State> {
        let mut states = vec![State::new()];
        for Variable { ty, owner, initial } in &self.protocol.variables {
            let columns = product(
                (0..owner.map_or(1, |role| self.sizes[role]))
                    .map(|_| initial.map_or(ty.values(self), |value| vec![value])),
            );
            states = states
                .iter()
                .flat_map(|start| {
                    columns
                        .iter()
                        .map(|column| [start.clone(), vec![column.clone()]].concat())
                })
                .collect();
        }
        states.retain(|state| self.value(&self.protocol.init, state, &[]) == 1);
        states
    }

    /// What steps and these further moves lead to, each state with its distance.
    pub fn reached(&self, moves: &dyn Fn(&State) -> Vec<State>) -> BTreeMap<State, usize> {
        let mut pending: VecDeque<(State, usize)> =
            self.initial().into_iter().map(|state| (state, 0)).collect();
        let mut distances = BTreeMap::new();
        while let Some((state, distance)) = pending.pop_front() {
            if *distances.entry(state.clone()).or_insert(usize::MAX) == usize::MAX {
                pending.extend(
                    self.successors(&state)
                        .into_iter()
                        .chain(moves(&state))
                        .map(|next| (next, distance + 1)),
                );
                distances.insert(state, distance);
            }
        }
        distances
    }

    /// The state with each process of a role moved to its target.
    pub fn moved(&self, state: &State, role: usize, target: impl Fn(usize) -> usize) -> State {
        let mut moved = state.clone();
        for (index, variable) in self.protocol.variables.iter().enumerate() {
            if variable.owner == Some(role) {
                (0..self.sizes[role])
                    .for_each(|copy| moved[index][target(copy)] = state[index][copy]);
            } else if [Type::Process(role), Type::Pointer(role)].contains(&variable.ty)
                && state[index][0] != NONE
            {
                moved[index][0] = target(state[index][0] as usize) as i32;
            }
        }
        moved
    }

    pub fn recoloured(&self, state: &State, target: [i32; 3]) -> State {
        let column = |(variable, column): (&Variable, &Vec<i32>)| {
            column
                .iter()
                .map(|&value| {
                    if variable.ty == Type::Colour {
                        target[value as usize]
                    } else {
                        value
                    }
                })
                .collect()
        };
        self.protocol
            .variables
            .iter()
            .zip(state)
            .map(column)
            .collect()
    }
}

/// A state as the product writes it in JSON, with its instance.
pub fn read_state<'a>(protocol: &'a Protocol, json: &Value) -> (Instance<'a>, State) {
    let processes = |role: usize| json["processes"][format!("r{role}")].as_array().unwrap();
    let column = |(index, variable): (usize, &Variable)| {
        let holders = variable
            .owner
            .map_or(std::slice::from_ref(&json["shared"]), |role| {
                processes(role)
            });
        holders
            .iter()
            .map(|holder| variable.ty.read(&holder[format!("v{index}")]))
            .collect()
    };
    (
        Instance::new(
            protocol,
            Vec::from_iter((0..protocol.roles).map(|role| processes(role).len())),
        ),
        protocol.variables.iter().enumerate().map(column).collect(),
    )
}
