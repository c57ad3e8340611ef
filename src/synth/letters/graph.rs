//! Clauses that speak of all words at once. Each is a property of the product of the transducer
//! with a fixed automaton, the guide, and is encoded on that product's graph.

use super::frame::Frame;
use super::transducer::Transducer;
use crate::automata::{Dfa, Pair, StateId, components};
use crate::budget::Limited;
use crate::synth::sat::{Lit, Sat};
use std::collections::BTreeMap;

/// A guide state and a transducer state, as one number.
type Node = usize;

struct Product {
    size: usize,
    /// Each node's possible successors, with the literal that says the edge is there.
    successors: Vec<Vec<(Node, Lit)>>,
    starts: Vec<(Node, Lit)>,
    ends: Vec<(Node, Lit)>,
}

impl Product {
    /// The product over the guide's edges whose labels `keep` picks.
    fn new(guide: &Dfa, keep: impl Fn(Pair) -> bool, transducer: &mut Transducer, sat: &mut Sat) -> Limited<Product> {
        let size = transducer.size;
        let mut bundles: BTreeMap<(StateId, StateId), Vec<Pair>> = BTreeMap::new();
        for (from, edge) in guide.all_edges().filter(|(_, edge)| keep(edge.label)) {
            bundles.entry((from, edge.to)).or_default().push(edge.label);
        }
        sat.budget.fits(bundles.len() * size * size * 16)?;
        let nodes = |state: StateId, lits: &[Lit]| (state.index() * size..).zip(lits.to_vec()).collect::<Vec<_>>();
        let mut successors = vec![Vec::new(); guide.state_count() * size];
        for ((from, to), labels) in bundles {
            let links = transducer.links(labels, sat)?;
            links
                .iter()
                .enumerate()
                .for_each(|(state, row)| successors[from.index() * size + state].extend(nodes(to, row)));
        }
        let starts = guide.starts().iter().flat_map(|&start| nodes(start, &transducer.start)).collect();
        let ends = guide.accepting_states().flat_map(|end| nodes(end, &transducer.accepting)).collect();
        Ok(Product { size, successors, starts, ends })
    }

    fn edges(&self) -> impl Iterator<Item = (Node, Node, Lit)> {
        self.successors.iter().enumerate().flat_map(|(from, edges)| edges.iter().map(move |&(to, lit)| (from, to, lit)))
    }

    /// For each node, a literal that is true if a start leads to it, or with `backwards` if it
    /// leads to an end.
    fn reached(&self, backwards: bool, sat: &mut Sat) -> Limited<Vec<Lit>> {
        let reached = sat.variables(self.successors.len())?;
        let roots = if backwards { &self.ends } else { &self.starts };
        roots.iter().try_for_each(|&(node, is_root)| sat.any([!is_root, reached[node]]))?;
        for (from, to, edge) in self.edges() {
            let (from, to) = if backwards { (to, from) } else { (from, to) };
            sat.any([!reached[from], !edge, reached[to]])?;
        }
        Ok(reached)
    }

    /// The nodes that the model's edges lead to from `roots`.
    fn closure(&self, mut roots: Vec<Node>, sat: &Sat) -> Vec<bool> {
        let mut inside = vec![false; self.successors.len()];
        while let Some(node) = roots.pop() {
            if !std::mem::replace(&mut inside[node], true) {
                roots.extend(self.successors[node].iter().filter(|edge| sat.value(edge.1)).map(|edge| edge.0));
            }
        }
        inside
    }

    /// The edges that leave a set of nodes.
    fn exits(&self, inside: &[bool]) -> Vec<Lit> {
        self.edges().filter(|&(from, to, _)| inside[from] && !inside[to]).map(|edge| edge.2).collect()
    }
}

/// `within` and `preserves`: the transducer accepts no word of the guide.
pub fn forbid(guide: &Dfa, transducer: &mut Transducer, sat: &mut Sat) -> Limited<()> {
    let product = Product::new(guide, |_| true, transducer, sat)?;
    let reached = product.reached(false, sat)?;
    product.ends.iter().try_for_each(|&(node, is_end)| sat.any([!reached[node], !is_end]))
}

/// `bounded` and `finite_image`: no cycle on an accepting run puts out a bounded letter. A cycle
/// of the product stays within one component of the guide.
pub fn bound_output(frame: &Frame, transducer: &mut Transducer, sat: &mut Sat) -> Limited<()> {
    if frame.bounded.is_empty() {
        return Ok(());
    }
    let product = Product::new(&frame.allowed, |_| true, transducer, sat)?;
    let counted = Product::new(&frame.allowed, |label| frame.bounded.contains(&label.output), transducer, sat)?;
    let (reached, finishing) = (product.reached(false, sat)?, product.reached(true, sat)?);
    for component in components(&frame.allowed) {
        let nodes: Vec<Node> =
            component.iter().flat_map(|state| (state.index() * product.size..).take(product.size)).collect();
        let places: BTreeMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let inner = |graph: &Product, node: Node| -> Vec<(usize, Lit)> {
            graph.successors[node].iter().filter_map(|&(to, edge)| Some((*places.get(&to)?, edge))).collect()
        };
        for (place, &origin) in nodes.iter().enumerate().filter(|&(_, &origin)| !inner(&counted, origin).is_empty()) {
            // after[k]: a path that begins with a counted edge leads from the origin to node k.
            let after = sat.variables(nodes.len())?;
            inner(&counted, origin).into_iter().try_for_each(|(to, edge)| sat.any([!edge, after[to]]))?;
            for (from, &node) in nodes.iter().enumerate() {
                inner(&product, node)
                    .into_iter()
                    .try_for_each(|(to, edge)| sat.any([!after[from], !edge, after[to]]))?;
            }
            sat.any([!after[place], !reached[origin], !finishing[origin]])?;
        }
    }
    Ok(())
}

/// `nontrivial`: the product with the pairs of different words has a cycle on an accepting run.
///
/// Some nodes are chosen, each with a chosen successor, as in the paper's (C6). That they lie on
/// an accepting run is enforced lazily, by a cut whenever a model's nodes do not.
pub struct Movement {
    product: Product,
    chosen: Vec<Lit>,
}

impl Movement {
    pub fn require(guide: &Dfa, transducer: &mut Transducer, sat: &mut Sat) -> Limited<Movement> {
        let product = Product::new(guide, |_| true, transducer, sat)?;
        let chosen = sat.variables(product.successors.len())?;
        sat.any(chosen.iter().copied())?;
        for (&node, edges) in chosen.iter().zip(&product.successors) {
            let ways = sat.variables(edges.len())?;
            for (&way, &(to, edge)) in ways.iter().zip(edges) {
                sat.any([!way, edge])?;
                sat.any([!way, chosen[to]])?;
            }
            sat.any(ways.into_iter().chain([!node]))?;
        }
        Ok(Movement { product, chosen })
    }

    /// Adds cuts against the model's chosen nodes that lie on no accepting run; says if any did.
    pub fn cut_if_unfounded(&self, sat: &mut Sat) -> Limited<bool> {
        let Movement { product, chosen } = self;
        let in_model = |roots: &[(Node, Lit)]| {
            roots.iter().filter(|root| sat.value(root.1)).map(|root| root.0).collect::<Vec<_>>()
        };
        let (starts, ends) = (in_model(&product.starts), in_model(&product.ends));
        let reached = product.closure(starts, sat);
        let picked: Vec<Node> = (0..chosen.len()).filter(|&node| sat.value(chosen[node])).collect();
        let (nodes, remedies): (Vec<bool>, Vec<Lit>) = if picked.iter().any(|&node| !reached[node]) {
            let other_starts = product.starts.iter().filter(|start| !reached[start.0]).map(|start| start.1);
            (reached.iter().map(|inside| !inside).collect(), other_starts.chain(product.exits(&reached)).collect())
        } else {
            let mut onward = picked.iter().map(|&node| product.closure(vec![node], sat));
            let Some(trapped) = onward.find(|inside| !ends.iter().any(|&end| inside[end])) else { return Ok(false) };
            let own_ends = product.ends.iter().filter(|end| trapped[end.0]).map(|end| end.1);
            let remedies = own_ends.chain(product.exits(&trapped)).collect();
            (trapped, remedies)
        };
        let remedied = sat.variable();
        sat.any(remedies.into_iter().chain([!remedied]))?;
        chosen.iter().zip(nodes).filter(|node| node.1).try_for_each(|(&node, _)| sat.any([!node, remedied]))?;
        Ok(true)
    }
}
