//! Questions about an automaton's cycles, answered through its strongly connected components.

use super::{Edge, Nfa, Pair, StateId};
use crate::budget::{Budget, Limited};
use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of an automaton's graph.
pub fn components(nfa: &Nfa) -> Vec<Vec<StateId>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nfa.state_count(), 0);
    let nodes: Vec<NodeIndex> = nfa.states().map(|_| graph.add_node(())).collect();
    let mut last_source = vec![None; nfa.state_count()];
    for (from, edge) in nfa.all_edges() {
        if last_source[edge.to.index()].replace(from) != Some(from) {
            graph.add_edge(nodes[from.index()], nodes[edge.to.index()], ());
        }
    }
    // Kosaraju's is the one that petgraph runs without recursion.
    let found = petgraph::algo::kosaraju_scc(&graph);
    found
        .iter()
        .map(|nodes| {
            nodes
                .iter()
                .map(|node| StateId::new(node.index()))
                .collect()
        })
        .collect()
}

impl Nfa {
    fn edge_on_cycle(&self, wanted: impl Fn(Pair) -> bool) -> Option<(StateId, Edge)> {
        let mut component_of = vec![0; self.state_count()];
        for (index, component) in components(self).iter().enumerate() {
            component
                .iter()
                .for_each(|state| component_of[state.index()] = index);
        }
        self.all_edges().find(|(from, edge)| {
            component_of[from.index()] == component_of[edge.to.index()] && wanted(edge.label)
        })
    }

    pub fn is_finite(&self) -> bool {
        self.edge_on_cycle(|_| true).is_none()
    }

    /// If the labels that `wanted` picks occur unboundedly often in accepted words: a word that
    /// goes `laps` times round a cycle with one.
    pub(crate) fn pumped_word(
        &self,
        wanted: impl Fn(Pair) -> bool,
        laps: usize,
        budget: &Budget,
    ) -> Limited<Option<Vec<Pair>>> {
        let Some((from, edge)) = self.edge_on_cycle(wanted) else {
            return Ok(None);
        };
        let path_back = |starts: &[StateId]| -> Limited<Vec<Pair>> {
            let path = self.shortest_path(starts, budget, |state| state == from)?;
            Ok(path.map(|path| path.labels).unwrap_or_default())
        };
        let lap = [vec![edge.label], path_back(&[edge.to])?].concat();
        Ok(Some(
            [
                path_back(self.starts())?,
                lap.repeat(laps),
                self.shortest_ending(from, budget)?,
            ]
            .concat(),
        ))
    }

    /// The number of pairs in the longest word; `None` if there is none or no longest.
    pub fn longest_length(&self) -> Option<usize> {
        if !self.is_finite() {
            return None;
        }
        // Components come in reverse topological order, and here each is one state.
        let mut longest = vec![0; self.state_count()];
        for state in components(self).into_iter().flatten() {
            let onward = self
                .edges(state)
                .iter()
                .map(|edge| longest[edge.to.index()] + 1);
            longest[state.index()] = onward.max().unwrap_or(0);
        }
        self.starts()
            .iter()
            .map(|start| longest[start.index()])
            .max()
    }
}
