//! Protocols as the manual defines them: a syntax tree, its text, and a plain interpreter.
//!
//! It shares nothing with the product. Statements are run one by one, and states are listed.

use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub const NONE: i32 = -1;
const COLOURS: [&str; 3] = ["red", "green", "blue"];

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Type {
    Bool,
    /// `0..2`
    Small,
    Colour,
    Process(usize),
    Pointer(usize),
    Counter(usize),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Constant(Type, i32),
    Shared(usize),
    /// By how many names were bound before it.
    Bound(usize),
    Field(Box<Expr>, usize),
    /// `next` for 1, and `prev` for -1.
    Neighbour(usize, i32, Box<Expr>),
    First(usize),
    Last(usize),
    Size(usize),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    If(Box<[Expr; 3]>),
    /// `forall`, `exists` or `count`.
    Over(&'static str, Type, Box<Expr>),
}

pub enum Statement {
    /// The target is a `Shared` or a `Field`. No value is `any`.
    Assign(Expr, Option<Expr>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    For(usize, Vec<Statement>),
}

pub struct Variable {
    pub ty: Type,
    pub owner: Option<usize>,
    pub initial: Option<i32>,
}

pub struct Rule {
    pub parameters: Vec<Type>,
    pub guard: Expr,
    pub body: Vec<Statement>,
}

pub struct Protocol {
    pub roles: usize,
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    pub init: Expr,
    pub bad: Expr,
}

/// For each variable, the value of each of its copies.
pub type State = Vec<Vec<i32>>;

impl Type {
    fn text(self) -> String {
        match self {
            Type::Bool => "bool".to_owned(),
            Type::Small => "0..2".to_owned(),
            Type::Colour => "colour".to_owned(),
            Type::Process(role) => format!("r{role}"),
            Type::Pointer(role) => format!("r{role}?"),
            Type::Counter(role) => format!("counter(r{role})"),
        }
    }

    fn values(self, sizes: &[usize]) -> Vec<i32> {
        match self {
            Type::Bool => vec![0, 1],
            Type::Small | Type::Colour => vec![0, 1, 2],
            Type::Process(role) => (0..sizes[role] as i32).collect(),
            Type::Pointer(role) => (NONE..sizes[role] as i32).collect(),
            Type::Counter(role) => (0..=sizes[role] as i32).collect(),
        }
    }

    pub fn read(self, json: &Value) -> i32 {
        match self {
            Type::Bool => json.as_bool().unwrap().into(),
            Type::Small | Type::Counter(_) => json.as_i64().unwrap() as i32,
            Type::Colour => COLOURS.iter().position(|name| json == name).unwrap() as i32,
            Type::Process(_) | Type::Pointer(_) => {
                json.as_i64().map_or(NONE, |number| number as i32 - 1)
            }
        }
    }
}

impl Expr {
    fn text(&self, depth: usize) -> String {
        let of = |part: &Expr| part.text(depth);
        match self {
            Expr::Constant(Type::Bool, value) => (*value == 1).to_string(),
            Expr::Constant(Type::Colour, value) => COLOURS[*value as usize].to_owned(),
            Expr::Constant(Type::Pointer(_), _) => "none".to_owned(),
            Expr::Constant(_, value) => value.to_string(),
            Expr::Shared(variable) => format!("v{variable}"),
            Expr::Bound(index) => format!("b{index}"),
            Expr::Field(process, variable) => format!("{}.v{variable}", of(process)),
            Expr::Neighbour(_, step, process) => format!(
                "{}({})",
                if *step == 1 { "next" } else { "prev" },
                of(process)
            ),
            Expr::First(role) => format!("first(r{role})"),
            Expr::Last(role) => format!("last(r{role})"),
            Expr::Size(role) => format!("size(r{role})"),
            Expr::Binary(sign, left, right) => format!("({} {sign} {})", of(left), of(right)),
            Expr::Not(operand) => format!("(!{})", of(operand)),
            Expr::If(parts) => format!(
                "(if {} then {} else {})",
                of(&parts[0]),
                of(&parts[1]),
                of(&parts[2])
            ),
            Expr::Over("count", ty, body) => {
                format!("count(b{depth} in {}: {})", ty.text(), body.text(depth + 1))
            }
            Expr::Over(word, ty, body) => format!(
                "({word} b{depth} in {}: {})",
                ty.text(),
                body.text(depth + 1)
            ),
        }
    }
}

fn block_text(statements: &[Statement], depth: usize) -> String {
    let text = |statement: &Statement| match statement {
        Statement::Assign(target, value) => format!(
            "{} := {};",
            target.text(depth),
            value
                .as_ref()
                .map_or("any".to_owned(), |value| value.text(depth))
        ),
        Statement::If(condition, then, otherwise) => format!(
            "if {} {} else {}",
            condition.text(depth),
            block_text(then, depth),
            block_text(otherwise, depth)
        ),
        Statement::For(role, body) => {
            format!("for b{depth} in r{role} {}", block_text(body, depth + 1))
        }
    };
    format!(
        "{{ {} }}",
        statements.iter().map(text).collect::<Vec<_>>().join(" ")
    )
}

/// Every way of taking one value from each list.
fn product(lists: impl Iterator<Item = Vec<i32>>) -> Vec<Vec<i32>> {
    lists.fold(vec![Vec::new()], |all, list| {
        all.iter()
            .flat_map(|start| list.iter().map(|&last| [&start[..], &[last]].concat()))
            .collect()
    })
}

impl Protocol {
    pub fn text(&self) -> String {
        let declared = |owner, prefix: &str| -> String {
            let own = self
                .variables
                .iter()
                .enumerate()
                .filter(|(_, own)| own.owner == owner);
            own.map(|(index, own)| {
                format!(
                    "  {prefix}v{index}: {}{};\n",
                    own.ty.text(),
                    own.initial.map_or(String::new(), |value| format!(
                        " = {}",
                        Expr::Constant(own.ty, value).text(0)
                    ))
                )
            })
            .collect()
        };
        let mut text = format!(
            "protocol p {{\n  type colour = {{{}}};\n{}",
            COLOURS.join(", "),
            declared(None, "shared ")
        );
        for role in 0..self.roles {
            text += &format!("  process r{role} {{\n{}  }}\n", declared(Some(role), "  "));
        }
        for (index, rule) in self.rules.iter().enumerate() {
            let parameters: Vec<String> = rule
                .parameters
                .iter()
                .enumerate()
                .map(|(index, ty)| format!("b{index}: {}", ty.text()))
                .collect();
            text += &format!(
                "  rule g{index}({}) when {} {}\n",
                parameters.join(", "),
                rule.guard.text(parameters.len()),
                block_text(&rule.body, parameters.len())
            );
        }
        text + &format!(
            "  init {};\n  bad wrong = {};\n}}\n",
            self.init.text(0),
            self.bad.text(0)
        )
    }
}

/// A protocol with so many processes in each role.
pub struct Instance<'a> {
    pub protocol: &'a Protocol,
    pub sizes: Vec<usize>,
}

/// The value that each assigned copy gets; `None` is any.
type Writes = BTreeMap<(usize, usize), Option<i32>>;

impl Instance<'_> {
    fn value(&self, expr: &Expr, state: &State, bound: &[i32]) -> i32 {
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
                let values = ty.values(&self.sizes);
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

    /// The states that a rule leads to. `None` if it is enabled, but would leave a range.
    pub fn fire(&self, rule: &Rule, arguments: &[i32], state: &State) -> Option<Vec<State>> {
        if self.value(&rule.guard, state, arguments) == 0 {
            return Some(Vec::new());
        }
        let mut writes = Writes::new();
        self.run(&rule.body, state, arguments, &mut writes);
        let mut choices = Vec::new();
        for (&(variable, _), value) in &writes {
            let mut values = self.protocol.variables[variable].ty.values(&self.sizes);
            values.retain(|own| value.is_none_or(|value| value == *own));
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

    fn firings(&self, state: &State) -> Vec<Option<Vec<State>>> {
        let arguments =
            |rule: &Rule| product(rule.parameters.iter().map(|ty| ty.values(&self.sizes)));
        self.protocol
            .rules
            .iter()
            .flat_map(|rule| {
                arguments(rule)
                    .into_iter()
                    .map(move |arguments| self.fire(rule, &arguments, state))
            })
            .collect()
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
            _ => self.value(&self.protocol.bad, state, &[]) == 1,
        }
    }

    pub fn initial(&self) -> Vec<State> {
        let mut states = vec![State::new()];
        for Variable { ty, owner, initial } in &self.protocol.variables {
            let columns = product(
                (0..owner.map_or(1, |role| self.sizes[role]))
                    .map(|_| initial.map_or(ty.values(&self.sizes), |value| vec![value])),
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
        Instance {
            protocol,
            sizes: (0..protocol.roles)
                .map(|role| processes(role).len())
                .collect(),
        },
        protocol.variables.iter().enumerate().map(column).collect(),
    )
}
