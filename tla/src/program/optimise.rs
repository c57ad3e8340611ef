//! Rewritings that make evaluation quicker and change no result.

use super::*;
use itertools::Itertools;

/// A lookup costs about as much as so many simple nodes.
const LOOKUP_COST: u32 = 6;
/// The least and the most that a site is taken to be worth, in lookups.
const LEAST_WORTH: u32 = 2;
const MOST_WORTH: u32 = 32;
/// The stack is checked at least once in so many levels of nodes.
const UNCHECKED_DEPTH: u32 = 32;

impl Program {
    /// Links each node past the children that only stand for another.
    pub fn drop_wrappers(&mut self) {
        for index in 0..self.nodes.len() {
            let mut node = self.nodes[index].clone();
            if let Node::Let { lazy, .. } = &mut node {
                let is_kept =
                    |lazy: &NodeId| matches!(self[*lazy], Node::Lazy { slot: Some(_), .. });
                *lazy = lazy.iter().copied().filter(is_kept).collect();
            }
            for child in node.children_mut() {
                match &self[*child] {
                    Node::Lazy { slot: None, body } => *child = *body,
                    Node::Let { lazy, body } if lazy.is_empty() => *child = *body,
                    _ => {}
                }
            }
            self.nodes[index] = node;
        }
    }

    /// Puts a node between one and all its parents.
    fn wrap(&mut self, node: NodeId, wrapper: impl FnOnce(NodeId) -> Node) {
        let inner = self.add(self[node].clone(), self.place(node));
        self.traits.push(self.traits(node));
        self.facts.push(self.facts[node.0 as usize].clone());
        self[node] = wrapper(inner);
    }

    /// Caches each costly node that reads less than what it is part of. A step changes few variables,
    /// so most such nodes meet the same values again and again.
    pub fn add_caches(&mut self, roots: &[NodeId]) {
        let mut wanted = roots.to_vec();
        wanted.extend(self.routines.iter().map(|routine| routine.body));
        for parent in self.reachable(roots.iter().copied()) {
            let reads_less = |&child: &NodeId| {
                self.free_slots(child) != self.free_slots(parent)
                    || self.level(parent) == Level::Temporal
                    || self.traits(parent).is_implicit
                    || matches!(self[parent], Node::Lazy { .. })
            };
            wanted.extend(self[parent].children().into_iter().filter(reads_less));
        }
        for node in wanted.into_iter().unique() {
            let Facts { free, cost } = self.facts[node.0 as usize].clone();
            let is_routine = self.routines.iter().any(|routine| routine.body == node);
            let worth = if is_routine {
                MOST_WORTH
            } else {
                (cost / LOOKUP_COST).min(MOST_WORTH)
            };
            let is_lazy = matches!(self[node], Node::Lazy { .. });
            if worth >= LEAST_WORTH
                && free.len() <= MAX_KEYS
                && self.level(node) != Level::Temporal
                && !is_lazy
            {
                let site = SiteId(self.sites.len() as u32);
                self.sites.push(Site {
                    keys: free.last().map(|&last| {
                        std::array::from_fn(|key| free.get(key).copied().unwrap_or(last))
                    }),
                    has_spare_key: free.len() < MAX_KEYS,
                    worth: worth as i32,
                });
                self.wrap(node, |body| Node::Cached { site, body });
            }
        }
    }

    /// Must come while each node still follows its children.
    pub fn deep_nodes(&self) -> Vec<NodeId> {
        let (mut depths, mut deep) = (Vec::<u32>::new(), Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            let below = node
                .children()
                .iter()
                .map(|child| depths[child.0 as usize])
                .max();
            let mut depth = below.map_or(0, |depth| depth + 1);
            if depth >= UNCHECKED_DEPTH && !matches!(node, Node::Lazy { .. }) {
                deep.push(NodeId(index as u32));
                depth = 0;
            }
            depths.push(depth);
        }
        deep
    }

    pub fn check_stack_at(&mut self, nodes: &[NodeId]) {
        nodes.iter().for_each(|&node| self.wrap(node, Node::Deep));
    }
}
