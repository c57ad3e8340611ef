//! The check of a symmetry during the search, against the interpreter's whole graph. The protocols have loops whose
//! order the text does not show to be harmless.

use super::networks::random_network;
use super::{Behaviour, Case, budget, factor, interpreted, outcomes_within};
use crate::protocol::{Base, Layout, NONE, Protocol, State, Type, Value};
use fastrand::Rng;
use std::collections::BTreeMap;

const MAX_STATES: usize = 400;

/// The state with its two processes exchanged.
fn exchanged(protocol: &Protocol, values: &[Value]) -> Vec<Value> {
    let layout = Layout::new(protocol, &[2]);
    let image = |ty: Type, value: Value| match layout.resolved(ty, value) {
        (member, process) if value != NONE && matches!(member.base, Base::Role(_)) => {
            value + 1 - 2 * process
        }
        _ => value,
    };
    let mut state = layout.default_state(protocol);
    for ((id, copy), &value) in layout.contents().into_iter().zip(values) {
        let variable = protocol.variable(id);
        let indices = variable.dimensions().zip(layout.indices(id, copy));
        let indices = Vec::from_iter(indices.map(|(ty, index)| image(ty, index)));
        state.values[layout.cell_at(id, &indices)] = image(variable.ty, value);
    }
    state.sort_bags(protocol);
    state.values
}

/// All the states that steps and exchanges lead to, unless they are many.
fn graph(protocol: &Protocol) -> Option<BTreeMap<Vec<Value>, Behaviour>> {
    let start = Layout::new(protocol, &[2]).default_state(protocol);
    let (mut graph, mut pending) = (BTreeMap::new(), vec![start.values]);
    while let Some(values) = pending.pop().filter(|_| graph.len() <= MAX_STATES) {
        if !graph.contains_key(&values) {
            let state = State {
                sizes: vec![2],
                values,
            };
            let behaviour = interpreted(protocol, &state, &budget()).unwrap();
            pending.extend(behaviour.successors.iter().cloned());
            pending.push(exchanged(protocol, &state.values));
            graph.insert(state.values, behaviour);
        }
    }
    (graph.len() <= MAX_STATES).then_some(graph)
}

#[test]
fn a_search_keeps_a_symmetry_just_if_every_step_does() {
    let (mut checked, mut broken) = (0, 0);
    for seed in 0..400 * factor() {
        let rng = &mut Rng::with_seed(seed);
        let text = random_network(rng).replace("bad wrong = ", "bad wrong = false && ");
        if !text.contains("for n in node") {
            continue;
        }
        let protocol = &Case::compiled(&text);
        let Some(graph) = graph(protocol) else {
            continue;
        };
        let is_symmetric = graph.iter().all(|(state, behaviour)| {
            let images = behaviour
                .successors
                .iter()
                .map(|next| exchanged(protocol, next));
            graph[&exchanged(protocol, state)].successors == images.collect()
        });
        let orbits = graph
            .keys()
            .filter(|&state| *state <= exchanged(protocol, state))
            .count();
        let search = |how: &str| {
            let outcome =
                outcomes_within(u64::MAX, &text, &format!("explore wrong at 2 {how};")).remove(0);
            serde_json::from_str::<serde_json::Value>(&outcome.to_json()).unwrap()
        };
        let (plain, reduced) = (search(""), search("reduced"));
        assert!(
            reduced["states"] == plain["states"] || is_symmetric && reduced["states"] == orbits,
            "{reduced} of {text}"
        );
        // This first tries for a proof for every size, which takes longer.
        if !is_symmetric || seed % 16 == 0 {
            let modulo = search("modulo symmetric");
            match is_symmetric {
                true => assert_eq!(modulo["states"], orbits, "{modulo} of {text}"),
                false => assert_eq!(modulo["verdict"], "fails", "{text}"),
            }
        }
        checked += usize::from(reduced["scope"] == "this instance");
        broken += usize::from(!is_symmetric);
    }
    assert!(checked >= 5 && broken >= 2, "{checked} {broken}");
}
