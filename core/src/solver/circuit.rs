//! Circuits of conjunctions and negations, in which equal gates are one.

use super::Linear;
use super::numbers::Unknowns;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    pub const TRUE: Bit = Bit(0);
    pub const FALSE: Bit = Bit(1);

    pub fn constant(value: bool) -> Bit {
        Bit::TRUE.negated_if(!value)
    }

    #[inline]
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, is_negated: bool) -> Bit {
        Bit(self.0 ^ u32::from(is_negated))
    }

    pub fn of(node: usize) -> Bit {
        Bit(2 * node as u32)
    }
}

impl std::ops::Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

type Operands = SmallVec<[Bit; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    /// An input that holds just where a normalised form is at most 0.
    Inequality(Box<Linear>),
    Input(usize),
    And(Operands),
}

/// A gate comes after its operands.
#[derive(Clone)]
pub struct Circuit {
    pub(super) unknowns: Unknowns,
    nodes: indexmap::IndexSet<Node, FxBuildHasher>,
}

impl Circuit {
    pub const BYTES_PER_NODE: usize = 200;

    pub(crate) fn new() -> Circuit {
        Circuit {
            unknowns: Unknowns::default(),
            nodes: [Node::And(Operands::new())].into_iter().collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn input(&mut self) -> Bit {
        Bit::of(self.nodes.insert_full(Node::Input(self.len())).0)
    }

    pub(super) fn inequality(&mut self, form: Linear) -> Bit {
        Bit::of(self.nodes.insert_full(Node::Inequality(Box::new(form))).0)
    }

    /// The form that a node says to be at most 0, if it is an inequality.
    pub fn form(&self, node: usize) -> Option<&Linear> {
        match &self.nodes[node] {
            Node::Inequality(form) => Some(form),
            Node::Input(_) | Node::And(_) => None,
        }
    }

    /// `None` for an input.
    #[inline]
    pub fn operands(&self, node: usize) -> Option<&[Bit]> {
        if let Node::And(operands) = &self.nodes[node] {
            Some(operands)
        } else {
            None
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Bit>) -> Bit {
        let mut operands =
            Operands::from_iter(operands.into_iter().filter(|&bit| bit != Bit::TRUE));
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [only] | [only @ Bit::FALSE, ..] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            _ => Bit::of(self.nodes.insert_full(Node::And(operands)).0),
        }
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Bit>) -> Bit {
        !self.and(operands.into_iter().map(|bit| !bit))
    }

    pub fn choice(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let branches = [
            self.and([condition, then]),
            self.and([!condition, otherwise]),
        ];
        self.or(branches)
    }

    pub fn at_least(&mut self, count: usize, bits: &[Bit]) -> Bit {
        let mut reached = Vec::from_iter((0..=count).map(|so_many| Bit::constant(so_many == 0)));
        for &bit in bits {
            for so_many in (1..=count).rev() {
                let newly = self.and([reached[so_many - 1], bit]);
                reached[so_many] = self.or([reached[so_many], newly]);
            }
        }
        reached[count]
    }

    pub fn exactly_one(&mut self, bits: &[Bit]) -> Bit {
        const MAX_PAIRWISE: usize = 16;
        let mut demands = vec![self.or(bits.iter().copied())];
        match bits.len() {
            ..=MAX_PAIRWISE => demands.extend(
                bits.iter()
                    .copied()
                    .array_combinations::<2>()
                    .map(|pair| !self.and(pair)),
            ),
            _ => demands.push(!self.at_least(2, bits)),
        }
        self.and(demands)
    }

    /// Some bits that hold together just if this one does, and that are no conjunctions.
    pub fn conjuncts(&self, bit: Bit) -> Vec<Bit> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![bit]);
        while let Some(bit) = pending.pop() {
            match self.operands(bit.node()).filter(|_| !bit.is_negated()) {
                Some(operands) => pending.extend(operands),
                None => conjuncts.push(bit),
            }
        }
        conjuncts
    }

    /// The values of some bits and of all that they depend on, given those of the inputs.
    pub fn evaluated<Input: Fn(Bit) -> bool, Roots: IntoIterator<Item = Bit>>(
        &self,
        roots: Roots,
        input: Input,
    ) -> impl Fn(Bit) -> bool + use<Input, Roots> {
        let mut values = fixedbitset::FixedBitSet::with_capacity(self.len());
        for node in self.cone(roots, |_| false) {
            let value = self.operands(node).map_or_else(
                || input(Bit::of(node)),
                |operands| {
                    operands
                        .iter()
                        .all(|bit| values[bit.node()] != bit.is_negated())
                },
            );
            values.set(node, value);
        }
        move |bit| values[bit.node()] != bit.is_negated()
    }

    /// The nodes that some bits depend on, in order, as far as those that are known.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = Bit>,
        is_known: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(bit) = pending.pop() {
            if !is_known(bit.node()) && seen.insert(bit.node()) {
                pending.extend(self.operands(bit.node()).unwrap_or_default());
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// A copy in which some nodes are replaced, and every other input is new. `copies` remembers them all.
    pub fn copied(&mut self, bit: Bit, copies: &mut FxHashMap<usize, Bit>) -> Bit {
        for node in self.cone([bit], |node| copies.contains_key(&node)) {
            let operands = self.operands(node).map(|operands| {
                Operands::from_iter(
                    operands
                        .iter()
                        .map(|bit| copies[&bit.node()].negated_if(bit.is_negated())),
                )
            });
            let copy = match operands {
                Some(operands) => self.and(operands),
                None => self.input(),
            };
            copies.insert(node, copy);
        }
        copies[&bit.node()].negated_if(bit.is_negated())
    }

    /// Visits some inputs whose values are enough to give the roots theirs. Of a false gate's false operands
    /// it follows the cheapest. `visit` may add roots.
    pub fn justify(
        &self,
        mut roots: Vec<Bit>,
        value: impl Fn(Bit) -> bool,
        cost: impl Fn(usize) -> u32,
        mut visit: impl FnMut(Bit, &mut Vec<Bit>),
    ) {
        let mut seen = FxHashSet::default();
        while let Some(node) = roots.pop().map(Bit::node) {
            if !seen.insert(node) {
                continue;
            }
            match self.operands(node) {
                None => visit(Bit::of(node), &mut roots),
                Some(operands) if value(Bit::of(node)) => roots.extend(operands),
                Some(operands) => roots.extend(
                    operands
                        .iter()
                        .filter(|&&bit| !value(bit))
                        .min_by_key(|bit| {
                            if seen.contains(&bit.node()) {
                                0
                            } else {
                                cost(bit.node())
                            }
                        }),
                ),
            }
        }
    }
}
