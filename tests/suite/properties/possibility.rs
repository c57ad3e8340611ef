//! `assume`, `cover` and `always possibly`, on processes that walk through a random graph.

use super::{cases, run};
use itertools::Itertools;
use std::collections::BTreeSet;

const PLACES: usize = 4;

/// Where each of two processes is.
type State = [usize; 2];

/// A process may take an edge unless the other is at its `blocker`.
struct Edge {
    from: usize,
    to: usize,
    blocker: usize,
}

fn reachable(start: State, edges: &[Edge], is_assumed: impl Fn(State) -> bool) -> BTreeSet<State> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(state) = pending.pop() {
        if is_assumed(state) && reached.insert(state) {
            for (edge, mover) in itertools::iproduct!(edges, 0..2) {
                let mut next = state;
                next[mover] = edge.to;
                pending.extend(
                    (state[mover] == edge.from && state[1 - mover] != edge.blocker).then_some(next),
                );
            }
        }
    }
    reached
}

#[test]
fn goals_are_reached_as_the_graph_says_with_and_without_symmetry() {
    let mut seen = BTreeSet::new();
    for mut rng in cases(60) {
        let mut place = || rng.usize(..PLACES);
        let edges = [(); 7].map(|()| Edge {
            from: place(),
            to: place(),
            blocker: place(),
        });
        let (goal, crowded) = (place(), 1 + place());
        let rules = edges.iter().enumerate().map(|(number, Edge { from, to, blocker })| {
            format!("rule r{number}(p: node) when p.at == {from} && (forall q in node: q == p || q.at != {blocker}) {{ p.at := {to}; }}")
        });
        let text = format!(
            "protocol walk {{ process node {{ at: 0..{PLACES} = 0; }} {}
               assume count(p in node: p.at == {crowded}) < 2;
               cover both = forall p in node: p.at == {goal};
               live some = always possibly exists p in node: p.at == {goal};
               live each(p: node) = always possibly p.at == {goal}; }}",
            rules.format(" ")
        );
        let from = |start| reachable(start, &edges, |state| state != [crowded; 2]);
        let is_always_possible = |is_goal: &dyn Fn(&State) -> bool| {
            from([0; 2])
                .into_iter()
                .all(|state| from(state).iter().any(is_goal))
        };
        let answers = [
            from([0; 2]).contains(&[goal; 2]),
            is_always_possible(&|state| state.contains(&goal)),
            is_always_possible(&|state| state[0] == goal),
        ];
        let expected = answers.map(|holds| if holds { "holds" } else { "fails" });
        for how in ["", "reduced", "modulo symmetric"] {
            let commands =
                ["both", "some", "each"].map(|name| format!("explore {name} at 2 {how};"));
            let found = run(&format!("{text} {}", commands.join(" ")));
            assert_eq!(
                found.verdicts(),
                expected,
                "{how} {text}{}",
                found.diagnostics
            );
        }
        seen.extend(answers.into_iter().enumerate());
    }
    assert_eq!(seen.len(), 6);
}
