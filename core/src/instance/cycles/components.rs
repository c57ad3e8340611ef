//! The greatest end components of a graph, and the fair ones within them.
//!
//! Both come from dropping what cannot be part of one and splitting the rest again. A round takes
//! linear time, and without chance and strong fairness two rounds are enough.

use super::graph::{MoveGraph, Threads};
use crate::budget::{Budget, Limited};
use crate::protocol::Fairness;
use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

/// By node: its component, which is known by one of its nodes.
pub(super) struct Components(Vec<Option<u32>>);

/// Where one fairness constraint is enabled in a component or a thread, and whether a move there satisfies it.
#[derive(Default)]
struct ConstraintStatus {
    /// The nodes at which it is enabled: how many, and the last.
    enabled: usize,
    last: Option<usize>,
    is_satisfied: bool,
}

/// A node on the path of the depth-first search, with the next outcome to look at.
struct Frame {
    node: usize,
    next_move: usize,
    next_outcome: usize,
}

impl Components {
    pub fn within(
        graph: &MoveGraph,
        is_candidate: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Limited<Components> {
        let mut components = Components(
            (0..graph.len())
                .map(|node| is_candidate(node).then_some(0))
                .collect(),
        );
        components.split(graph, budget)?;
        Ok(components)
    }

    #[inline]
    pub fn of(&self, node: usize) -> Option<u32> {
        self.0.get(node).copied().flatten()
    }

    /// Whether no outcome of a move leaves its node's component.
    #[inline]
    fn stays(&self, graph: &MoveGraph, node: usize, of_move: usize) -> bool {
        graph
            .outcomes(of_move)
            .iter()
            .all(|&to| self.of(to as usize) == self.0[node])
    }

    /// Splits each component into end components.
    fn split(&mut self, graph: &MoveGraph, budget: &Budget) -> Limited<()> {
        loop {
            let split = self.strongly_connected(graph, budget)?;
            // A move that held a component together may also have an outcome outside it.
            let (mut is_settled, mut has_move) = (true, FixedBitSet::with_capacity(graph.len()));
            for node in (0..graph.len()).filter(|&node| self.0[node].is_some()) {
                for of_move in graph
                    .moves(node)
                    .filter(|&of_move| self.stays(graph, node, of_move))
                {
                    let joins =
                        |&to: &u32| to as usize != node && split.0[to as usize] == split.0[node];
                    match split.stays(graph, node, of_move) {
                        true => has_move.insert(node),
                        false => is_settled &= !graph.outcomes(of_move).iter().any(joins),
                    }
                }
            }
            *self = split;
            has_move.zeroes().for_each(|node| self.0[node] = None);
            if is_settled {
                return Ok(());
            }
        }
    }

    /// Tarjan's algorithm on the moves that stay. petgraph's is recursive, and would need a copy of the graph.
    fn strongly_connected(&self, graph: &MoveGraph, budget: &Budget) -> Limited<Components> {
        let (mut found, mut open, mut path) =
            (vec![None; graph.len()], Vec::new(), Vec::<Frame>::new());
        // By node: its place in `open` from 1, and the least such place that it is known to reach.
        let (mut place, mut low) = (vec![0u32; graph.len()], vec![0u32; graph.len()]);
        for root in (0..graph.len()).filter(|&node| self.0[node].is_some()) {
            let mut entering = (place[root] == 0).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    budget.spend(1 + graph.moves(node).len() / 4)?;
                    open.push(node);
                    (place[node], low[node]) = (open.len() as u32, open.len() as u32);
                    path.push(Frame {
                        node,
                        next_move: graph.moves(node).start,
                        next_outcome: 0,
                    });
                }
                let Some(Frame {
                    node,
                    next_move,
                    next_outcome,
                }) = path.last_mut()
                else {
                    break;
                };
                let node = *node;
                if *next_move == graph.moves(node).end {
                    path.pop();
                    if low[node] == place[node] {
                        open.drain(place[node] as usize - 1..)
                            .for_each(|member| found[member] = Some(node as u32));
                    } else if let Some(parent) = path.last() {
                        low[parent.node] = low[parent.node].min(low[node]);
                    }
                } else if let Some(&to) = graph
                    .outcomes(*next_move)
                    .get(*next_outcome)
                    .filter(|_| *next_outcome > 0 || self.stays(graph, node, *next_move))
                {
                    *next_outcome += 1;
                    match to as usize {
                        to if place[to] == 0 => entering = Some(to),
                        to if found[to].is_none() => low[node] = low[node].min(place[to]),
                        _ => {}
                    }
                } else {
                    (*next_move, *next_outcome) = (*next_move + 1, 0);
                }
            }
        }
        Ok(Components(found))
    }

    /// Drops the components in which no node is wanted.
    pub fn keep_those_with(&mut self, is_wanted: impl Fn(usize) -> bool) {
        let mut kept = FixedBitSet::with_capacity(self.0.len());
        kept.extend(
            (0..self.0.len())
                .filter(|&node| is_wanted(node))
                .filter_map(|node| self.0[node])
                .map(|root| root as usize),
        );
        self.0.iter_mut().for_each(|component| {
            *component = component.filter(|&root| kept.contains(root as usize))
        });
    }

    /// Drops the nodes that a fair run cannot visit again and again, and says whether there were any.
    pub fn drop_unfair(
        &mut self,
        graph: &MoveGraph,
        threads: &[Threads],
        constraints: &[Fairness],
        budget: &Budget,
    ) -> Limited<bool> {
        if constraints.is_empty() {
            return Ok(false);
        }
        let mut unfair = self.unfair_nodes(graph, Some, constraints, budget)?;
        for Threads { graph, unmarked } in threads {
            unfair.extend(self.unfair_nodes(
                graph,
                |node| unmarked.get(node).map(|&plain| plain as usize),
                constraints,
                budget,
            )?);
        }
        unfair.iter().for_each(|&node| self.0[node] = None);
        if !unfair.is_empty() {
            self.split(graph, budget)?;
        }
        Ok(!unfair.is_empty())
    }

    /// A *thread* is a connected part of the graph over one component. A constraint that it never satisfies makes it unfair
    /// if it is strong, or is enabled throughout. The nodes at which it is enabled must then go.
    fn unfair_nodes(
        &self,
        graph: &MoveGraph,
        unmarked: impl Fn(usize) -> Option<usize>,
        constraints: &[Fairness],
        budget: &Budget,
    ) -> Limited<Vec<usize>> {
        let component = |node: usize| self.of(unmarked(node)?);
        let stays = |node: usize, of_move: usize| {
            graph
                .outcomes(of_move)
                .iter()
                .all(|&to| component(to as usize) == component(node))
        };
        let nodes = Vec::from_iter((0..graph.len()).filter(|&node| component(node).is_some()));
        budget.spend(graph.len() + graph.move_count())?;
        let mut threads = UnionFind::<u32>::new(graph.len());
        for &node in &nodes {
            for of_move in graph.moves(node).filter(|&of_move| stays(node, of_move)) {
                graph
                    .outcomes(of_move)
                    .iter()
                    .for_each(|&to| _ = threads.union(node as u32, to));
            }
        }
        let (threads, mut sizes) = (threads.into_labeling(), vec![0; graph.len()]);
        let mut statuses: FxHashMap<(u32, usize), ConstraintStatus> = FxHashMap::default();
        for &node in &nodes {
            sizes[threads[node] as usize] += 1;
            for (of_move, constraint) in graph
                .moves(node)
                .filter_map(|of_move| Some((of_move, graph.constraint(of_move)?)))
            {
                let status = statuses.entry((threads[node], constraint)).or_default();
                status.enabled += usize::from(status.last.replace(node) != Some(node));
                status.is_satisfied = status.is_satisfied || stays(node, of_move);
            }
            budget.fits(statuses.len() * 2 * size_of::<ConstraintStatus>())?;
        }
        let is_unfair = |&node: &usize| {
            graph
                .moves(node)
                .filter_map(|of_move| graph.constraint(of_move))
                .any(|constraint| {
                    let status = &statuses[&(threads[node], constraint)];
                    !status.is_satisfied
                        && (constraints[constraint] == Fairness::Strong
                            || status.enabled == sizes[threads[node] as usize])
                })
        };
        Ok(nodes
            .into_iter()
            .filter(is_unfair)
            .filter_map(&unmarked)
            .collect())
    }
}
