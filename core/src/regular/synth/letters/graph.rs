//! Clauses that speak of all words at once. Each is a property of the product of the transducer
//! with a fixed automaton, the guide, and is encoded on that product's graph.

use super::frame::Frame;
use super::transducer::Transducer;
use crate::automata::{Dfa, Pair, StateId, components};
use crate::budget::Limited;
use crate::regular::synth::sat::{Lit, Sat};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A guide state and a transducer state, as one number.
pub type Node = usize;

pub struct Product {
    size: usize,
    /// Each node's possible successors, with the literal that says the edge is there.
    pub successors: Vec<Vec<(Node, Lit)>>,
    pub starts: Vec<(Node, Lit)>,
    pub ends: Vec<(Node, Lit)>,
}

impl Product {
    /// The product over the guide's edges whose labels `keep` picks.
    pub fn new(
        guide: &Dfa,
        keep: impl Fn(Pair) -> bool,
        transducer: &mut Transducer,
        sat: &mut Sat,
    ) -> Limited<Product> {
        let size = transducer.size;
        let mut labels_by_ends: BTreeMap<_, Vec<Pair>> = BTreeMap::new();
        for (from, edge) in guide.all_edges().filter(|(_, edge)| keep(edge.label)) {
            labels_by_ends
                .entry((from, edge.to))
                .or_default()
                .push(edge.label);
        }
        sat.budget.fits(labels_by_ends.len() * size * size * 16)?;
        let nodes = |state: StateId, lits: &[Lit]| {
            (state.index() * size..)
                .zip(lits.to_vec())
                .collect::<Vec<_>>()
        };
        let mut successors = vec![Vec::new(); guide.state_count() * size];
        for ((from, to), labels) in labels_by_ends {
            let links = transducer.links(labels, sat)?;
            links.iter().enumerate().for_each(|(state, row)| {
                successors[from.index() * size + state].extend(nodes(to, row))
            });
        }
        let starts = guide
            .starts()
            .iter()
            .flat_map(|&start| nodes(start, &transducer.start))
            .collect();
        let ends = guide
            .accepting_states()
            .flat_map(|end| nodes(end, &transducer.accepting))
            .collect();
        Ok(Product {
            size,
            successors,
            starts,
            ends,
        })
    }

    pub fn edges(&self) -> impl Iterator<Item = (Node, Node, Lit)> {
        self.successors
            .iter()
            .enumerate()
            .flat_map(|(from, edges)| edges.iter().map(move |&(to, lit)| (from, to, lit)))
    }

    /// For each node, a literal that is true if a start leads to it, or with `backwards` if it
    /// leads to an end.
    fn reached(&self, backwards: bool, sat: &mut Sat) -> Limited<Vec<Lit>> {
        let reached = sat.variables(self.successors.len())?;
        let roots = if backwards { &self.ends } else { &self.starts };
        roots
            .iter()
            .try_for_each(|&(node, is_root)| sat.any([!is_root, reached[node]]))?;
        for (from, to, edge) in self.edges() {
            let (from, to) = if backwards { (to, from) } else { (from, to) };
            sat.any([!reached[from], !edge, reached[to]])?;
        }
        Ok(reached)
    }
}

/// `within` and `preserves`: the transducer accepts no word of the guide.
pub fn forbid(guide: &Dfa, transducer: &mut Transducer, sat: &mut Sat) -> Limited<()> {
    let product = Product::new(guide, |_| true, transducer, sat)?;
    let reached = product.reached(false, sat)?;
    product
        .ends
        .iter()
        .try_for_each(|&(node, is_end)| sat.any([!reached[node], !is_end]))
}

/// `bounded` and `finite_image`: no cycle on an accepting run puts out a bounded letter. A cycle
/// of the product stays within one component of the guide.
pub fn bound_output(frame: &Frame, transducer: &mut Transducer, sat: &mut Sat) -> Limited<()> {
    if frame.bounded.is_empty() {
        return Ok(());
    }
    let product = Product::new(&frame.allowed, |_| true, transducer, sat)?;
    let counted = Product::new(
        &frame.allowed,
        |label| frame.bounded.contains(&label.output),
        transducer,
        sat,
    )?;
    let (reached, finishing) = (product.reached(false, sat)?, product.reached(true, sat)?);
    for component in components(&frame.allowed) {
        let nodes: Vec<Node> = component
            .iter()
            .flat_map(|state| (state.index() * product.size..).take(product.size))
            .collect();
        let places: FxHashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let inner = |graph: &Product, node: Node| -> Vec<(usize, Lit)> {
            graph.successors[node]
                .iter()
                .filter_map(|&(to, edge)| Some((*places.get(&to)?, edge)))
                .collect()
        };
        for (place, &origin) in nodes
            .iter()
            .enumerate()
            .filter(|&(_, &origin)| !inner(&counted, origin).is_empty())
        {
            // after[k]: a path that begins with a counted edge leads from the origin to node k.
            let after = sat.variables(nodes.len())?;
            inner(&counted, origin)
                .into_iter()
                .try_for_each(|(to, edge)| sat.any([!edge, after[to]]))?;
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
