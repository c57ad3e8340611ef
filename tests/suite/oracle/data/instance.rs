//! One instance: its steps, its reachable states and its orbits, all by brute force.

use super::term::{Context, Fault, Meant};
use super::value::{Sizes, Type, Value, product};
use super::{Protocol, Rule, State, Theme};
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub protocol: &'a Protocol,
    pub sizes: Sizes,
}

/// The reachable states, each with its distance from the start.
pub type Graph = BTreeMap<State, usize>;

fn permutations(size: usize) -> Vec<Vec<usize>> {
    let mut all = product(vec![Vec::from_iter(0..size); size]);
    all.retain(|targets| BTreeSet::from_iter(targets).len() == size);
    all
}

fn fault_of(set: &str) -> Option<Fault> {
    match set {
        "undefined" => Some(Fault::Undefined),
        "out_of_range" => Some(Fault::OutOfRange),
        "assertion" => Some(Fault::Assertion),
        _ => None,
    }
}

fn outcomes_from(rule: &Rule, context: Context) -> Vec<Meant<State>> {
    let mut contexts = vec![context];
    for (_, domain) in &rule.parameters {
        contexts = Vec::from_iter(contexts.iter().flat_map(|context| {
            let values = domain.values(context).unwrap();
            values.into_iter().map(|value| context.with(value))
        }));
    }
    let outcomes = contexts
        .into_iter()
        .flat_map(|context| match rule.guard.holds(&context) {
            Ok(true) => (rule.body.run)(context),
            Ok(false) => Vec::new(),
            Err(fault) => vec![Err(fault)],
        });
    outcomes.map(|outcome| Ok(outcome?.written)).collect()
}

impl Instance<'_> {
    pub fn at(&self) -> String {
        let Sizes {
            nodes,
            tokens,
            ranks,
        } = self.sizes;
        match (self.protocol.theme, self.protocol.has_peers) {
            (Theme::Data, _) => format!("at (node = {nodes}, token = {tokens}, rank = {ranks})"),
            (Theme::Control, true) => format!("at (node = {nodes}, peer = {tokens})"),
            (Theme::Control, false) => format!("at (node = {nodes})"),
        }
    }

    pub fn starts(&self) -> BTreeSet<State> {
        let initial =
            |types: &[Type]| product(types.iter().map(|ty| ty.initial_values(self.sizes)));
        let processes = |role: Type, fields: &[Type]| {
            let with_values = |process: Value| {
                Vec::from_iter(
                    initial(fields)
                        .into_iter()
                        .map(|values| (process.clone(), Value::List(values))),
                )
            };
            let members = match role == Type::Node || self.protocol.has_peers {
                true => role.values(self.sizes),
                false => Vec::new(),
            };
            let all = product(members.into_iter().map(with_values));
            Vec::from_iter(
                all.into_iter()
                    .map(|each| vec![Value::Array(each.into_iter().collect())]),
            )
        };
        let declared = product([
            initial(&self.protocol.shared),
            processes(Type::Node, &self.protocol.fields),
            processes(Type::Peer, &[Type::Bool]),
        ]);
        let declared = declared.into_iter().map(|parts| parts.concat());
        let Some(start) = &self.protocol.start else {
            return declared.collect();
        };
        let in_order = |state: State| Context {
            is_in_order: true,
            ..self.context(&state)
        };
        declared
            .flat_map(|state| outcomes_from(start, in_order(state)))
            .flatten()
            .collect()
    }

    /// A state of a run.
    pub fn read(&self, json: &Json) -> State {
        let of = |types: &[Type], json: &Json, prefix: &str| {
            Vec::from_iter(
                types
                    .iter()
                    .enumerate()
                    .map(|(at, ty)| ty.read(&json[format!("{prefix}{at}")])),
            )
        };
        let processes = |role: Type, fields: &[Type], prefix: &str| {
            let all = json["processes"][role.text()]
                .as_array()
                .into_iter()
                .flatten();
            let values = all.map(|json| Value::List(of(fields, json, prefix)));
            Value::Array(role.values(self.sizes).into_iter().zip(values).collect())
        };
        let mut state = of(&self.protocol.shared, &json["shared"], "s");
        state.push(processes(Type::Node, &self.protocol.fields, "x"));
        state.push(processes(Type::Peer, &[Type::Bool], "y"));
        state
    }

    fn context(&self, state: &State) -> Context {
        Context {
            sizes: self.sizes,
            read: state.clone(),
            written: state.clone(),
            is_in_order: false,
            scope: Vec::new(),
            returned: None,
            first_rounds: Vec::new(),
        }
    }

    pub fn outcomes(&self, rule: &Rule, state: &State) -> Vec<Meant<State>> {
        outcomes_from(rule, self.context(state))
    }

    fn all_outcomes(&self, state: &State) -> impl Iterator<Item = Meant<State>> {
        self.protocol
            .rules
            .iter()
            .flat_map(|rule| self.outcomes(rule, state))
    }

    pub fn successors(&self, state: &State) -> BTreeSet<State> {
        self.all_outcomes(state).flatten().collect()
    }

    /// Whether a state is in a bad set, where loops take their rounds in order.
    pub fn is_in(&self, set: &str, state: &State) -> bool {
        let mut outcomes = self.all_outcomes(state);
        match (set, fault_of(set)) {
            (_, Some(fault)) => outcomes.any(|outcome| outcome == Err(fault)),
            ("wrong", _) => self.protocol.wrong.holds(&self.context(state)).unwrap(),
            ("deadlock", _) => !outcomes.any(|outcome| match outcome {
                Ok(next) => next != *state,
                Err(fault) => fault == Fault::CutOff,
            }),
            _ => false,
        }
    }

    /// A loop whose rounds commute has no order, and has the faults of all its rounds. So a state may
    /// also be in the set of a fault that comes only if another round is the first.
    pub fn may_be_in(&self, set: &str, state: &State) -> bool {
        let Some(fault) = fault_of(set).filter(|_| self.protocol.theme == Theme::Control) else {
            return self.is_in(set, state);
        };
        let rounds = Vec::from_iter(0..self.sizes.nodes.max(self.sizes.tokens));
        product([rounds.clone(), rounds])
            .into_iter()
            .any(|first_rounds| {
                let context = Context {
                    first_rounds,
                    ..self.context(state)
                };
                (self.protocol.rules.iter())
                    .any(|rule| outcomes_from(rule, context.clone()).contains(&Err(fault)))
            })
    }

    /// `None` if there are more than `most`.
    pub fn reachable(&self, most: usize) -> Option<Graph> {
        let mut pending = VecDeque::from_iter(self.starts());
        let mut graph = Graph::from_iter(pending.iter().map(|start| (start.clone(), 0)));
        while let Some(state) = pending.pop_front() {
            for next in self.successors(&state) {
                if !graph.contains_key(&next) {
                    graph.insert(next.clone(), graph[&state] + 1);
                    pending.push_back(next);
                }
            }
            if graph.len() > most {
                return None;
            }
        }
        Some(graph)
    }

    /// Under each permutation of the processes and the tokens, in a fixed order.
    pub fn images(&self, state: &State) -> Vec<State> {
        let pairs = product([
            permutations(self.sizes.nodes),
            permutations(self.sizes.tokens),
        ]);
        pairs
            .iter()
            .map(|pair| {
                state
                    .iter()
                    .map(|value| value.permuted(&pair[0], &pair[1]))
                    .collect()
            })
            .collect()
    }

    /// Whether each image of each step from a state is a step.
    pub fn is_symmetric_at(&self, state: &State) -> bool {
        let moved = Vec::from_iter(self.successors(state).iter().map(|next| self.images(next)));
        self.images(state).iter().enumerate().all(|(at, image)| {
            self.successors(image) == moved.iter().map(|images| images[at].clone()).collect()
        })
    }
}
