//! Shortest ways into and out of every state.

use super::{Edge, Nfa, Pair, StateId};

/// Shortest paths between some roots and every state.
pub struct PathTree {
    /// In breadth-first order.
    pub order: Vec<StateId>,
    /// Each state's edge towards its root.
    pub parent: Vec<Option<Edge>>,
    pub depth: Vec<usize>,
}

impl PathTree {
    fn new<'a>(
        count: usize,
        mut order: Vec<StateId>,
        edges: impl Fn(StateId) -> &'a [Edge],
    ) -> PathTree {
        let (mut parent, mut depth) = (vec![None; count], vec![usize::MAX; count]);
        order.iter().for_each(|root| depth[root.index()] = 0);
        let mut current = 0;
        while let Some(&state) = order.get(current) {
            for edge in edges(state) {
                if depth[edge.to.index()] == usize::MAX {
                    depth[edge.to.index()] = depth[state.index()] + 1;
                    parent[edge.to.index()] = Some(Edge {
                        label: edge.label,
                        to: state,
                    });
                    order.push(edge.to);
                }
            }
            current += 1;
        }
        PathTree {
            order,
            parent,
            depth,
        }
    }

    pub fn labels_to_root(&self, state: StateId) -> Vec<Pair> {
        let edges = std::iter::successors(self.parent[state.index()], |edge| {
            self.parent[edge.to.index()]
        });
        edges.map(|edge| edge.label).collect()
    }
}

impl Nfa {
    /// The shortest paths from the starts, and those to acceptance.
    pub(crate) fn path_trees(&self) -> (PathTree, PathTree) {
        let incoming = self.incoming();
        let way_in = PathTree::new(self.state_count(), self.starts().to_vec(), |state| {
            self.edges(state)
        });
        (
            way_in,
            PathTree::new(
                self.state_count(),
                self.accepting_states().collect(),
                |state| &incoming[state.index()],
            ),
        )
    }

    /// The length by which every state has been on some accepting run.
    pub(crate) fn longest_detour(&self) -> usize {
        let (way_in, way_out) = self.path_trees();
        way_in
            .depth
            .iter()
            .zip(&way_out.depth)
            .map(|(before, after)| before + after)
            .max()
            .unwrap_or(0)
    }
}
