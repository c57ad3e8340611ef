//! One instance: its steps, its reachable states and its orbits, all by brute force.

use super::term::{Context, Fault, Meant};
use super::value::{Sizes, Type, Value, product};
use super::{Protocol, Rule, State};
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

impl Instance<'_> {
    pub fn at(&self) -> String {
        let Sizes {
            nodes,
            tokens,
            ranks,
        } = self.sizes;
        format!("at (node = {nodes}, token = {tokens}, rank = {ranks})")
    }

    pub fn start(&self) -> State {
        let processes = Type::Array(
            Box::new(Type::Node),
            Box::new(Type::Record(self.protocol.fields.clone())),
        );
        self.protocol
            .shared
            .iter()
            .chain([&processes])
            .map(|ty| ty.blank(self.sizes))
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
        let processes = json["processes"]["node"]
            .as_array()
            .unwrap()
            .iter()
            .enumerate();
        let processes = processes.map(|(node, json)| {
            (
                Value::Node(node),
                Value::List(of(&self.protocol.fields, json, "x")),
            )
        });
        [
            of(&self.protocol.shared, &json["shared"], "s"),
            vec![Value::Array(processes.collect())],
        ]
        .concat()
    }

    fn context(&self, state: &State) -> Context {
        Context {
            sizes: self.sizes,
            read: state.clone(),
            written: state.clone(),
            is_in_order: false,
            scope: Vec::new(),
        }
    }

    pub fn outcomes(&self, rule: &Rule, state: &State) -> Vec<Meant<State>> {
        let contexts =
            rule.parameters
                .iter()
                .fold(vec![self.context(state)], |contexts, (_, domain)| {
                    Vec::from_iter(contexts.iter().flat_map(|context| {
                        domain
                            .values(context)
                            .unwrap()
                            .into_iter()
                            .map(|value| context.with(value))
                    }))
                });
        let outcomes = contexts
            .into_iter()
            .flat_map(|context| match rule.guard.holds(&context) {
                Ok(true) => (rule.body.run)(context),
                Ok(false) => Vec::new(),
                Err(fault) => vec![Err(fault)],
            });
        outcomes.map(|outcome| Ok(outcome?.written)).collect()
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

    pub fn is_in(&self, set: &str, state: &State) -> bool {
        let meets = |fault| {
            self.all_outcomes(state)
                .any(|outcome| outcome == Err(fault))
        };
        match set {
            "wrong" => self.protocol.wrong.holds(&self.context(state)).unwrap(),
            "undefined" => meets(Fault::Undefined),
            "out_of_range" => meets(Fault::OutOfRange),
            "deadlock" => self.successors(state).iter().all(|next| next == state),
            _ => false,
        }
    }

    /// `None` if there are more than `most`.
    pub fn reachable(&self, most: usize) -> Option<Graph> {
        let (mut graph, mut pending) = (
            Graph::from([(self.start(), 0)]),
            VecDeque::from([self.start()]),
        );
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
