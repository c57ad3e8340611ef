//! A specification in the form that is evaluated: one graph of nodes, with no names and no primes.
//!
//! Operators are inlined, but for recursive ones, which are *routines*. Each variable, primed
//! variable and bound name has a *slot* of its own, so evaluation never looks a name up.

mod facts;
mod node;
mod optimise;

pub use facts::{Facts, Level, Traits};
pub use node::*;

use crate::Place;
use smallvec::SmallVec;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(pub u32);

/// An action, by its place among those of the next-state relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(pub u32);

/// A node whose results are cached.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SiteId(pub u32);

/// The most slots that a cached result may depend on.
pub const MAX_KEYS: usize = 6;

pub type Slots = SmallVec<[Slot; MAX_KEYS]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SlotKind {
    Variable,
    /// Also a primed variable within ENABLED, or one between two composed actions.
    PrimedVariable,
    Bound,
    /// It keeps the value of a [`Node::Lazy`].
    Lazy,
}

pub struct SlotInfo {
    pub kind: SlotKind,
    pub name: String,
}

pub struct Routine {
    pub parameters: Vec<Slot>,
    pub body: NodeId,
}

pub struct Site {
    /// The slots that the result depends on, if any. The last is repeated, so that a lookup has no loop.
    pub keys: Option<[Slot; MAX_KEYS]>,
    /// Whether the last is such a repetition, and so has room for something else.
    pub has_spare_key: bool,
    /// About how many lookups one evaluation is worth.
    pub worth: i32,
}

#[derive(Default)]
pub struct Program {
    /// A node comes after its children, but for those that `optimise` adds.
    nodes: Vec<Node>,
    places: Vec<Place>,
    /// The first are the variables, and the next as many are the primed variables.
    pub slots: Vec<SlotInfo>,
    pub routines: Vec<Routine>,
    pub sites: Vec<Site>,
    /// By node. `analyse` fills these in.
    pub traits: Vec<Traits>,
    pub facts: Vec<Facts>,
}

impl Index<NodeId> for Program {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl IndexMut<NodeId> for Program {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0 as usize]
    }
}

impl Program {
    pub fn add(&mut self, node: Node, place: Place) -> NodeId {
        self.nodes.push(node);
        self.places.push(place);
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn add_slot(&mut self, kind: SlotKind, name: &str) -> Slot {
        self.slots.push(SlotInfo {
            kind,
            name: name.to_owned(),
        });
        Slot(self.slots.len() as u32 - 1)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn place(&self, node: NodeId) -> Place {
        self.places[node.0 as usize]
    }

    pub fn slot(&self, slot: Slot) -> &SlotInfo {
        &self.slots[slot.0 as usize]
    }

    pub fn routine(&self, routine: RoutineId) -> &Routine {
        &self.routines[routine.0 as usize]
    }

    #[inline]
    pub fn traits(&self, node: NodeId) -> Traits {
        self.traits[node.0 as usize]
    }

    pub fn level(&self, node: NodeId) -> Level {
        self.traits(node).level
    }

    /// The slots that a node reads and does not bind, in order.
    pub fn free_slots(&self, node: NodeId) -> &[Slot] {
        &self.facts[node.0 as usize].free
    }

    /// The first node, from this one down, that does more than cache another.
    pub fn peeled(&self, mut node: NodeId) -> NodeId {
        while let Node::Lazy { body, .. }
        | Node::Let { body, .. }
        | Node::Cached { body, .. }
        | Node::Deep(body) = self[node]
        {
            node = body;
        }
        node
    }

    /// The same, as far as no LET is passed.
    #[inline]
    pub fn peeled_caches(&self, mut node: NodeId) -> NodeId {
        while let Node::Lazy { body, .. } | Node::Cached { body, .. } = self[node] {
            node = body;
        }
        node
    }

    /// What evaluating a node may evaluate next.
    pub fn successors(&self, node: NodeId) -> SmallVec<[NodeId; 4]> {
        let mut next = self[node].children();
        if let Node::Call { routine, .. } = self[node] {
            next.push(self.routine(routine).body);
        }
        next
    }

    /// All that evaluating some nodes may evaluate, with those, each once.
    pub fn reachable(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(roots));
        let mut is_found = vec![false; self.nodes.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_found[node.0 as usize], true) {
                found.push(node);
                pending.extend(self.successors(node).into_iter().rev());
            }
        }
        found
    }
}
