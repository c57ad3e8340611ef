//! `nontrivial`: the product with the pairs of different words has a cycle on an accepting run.
//!
//! Some nodes are chosen, each with a chosen successor, as in the paper's (C6). That they lie on an
//! accepting run is encoded lazily, as answer-set solvers do it: a set of nodes that only support
//! each other is cut off when a model has it.

use super::graph::{Node, Product};
use super::transducer::Transducer;
use crate::automata::Dfa;
use crate::budget::Limited;
use crate::regular::synth::sat::{Lit, Sat};

/// Chaining the claims slows every later solve, so it waits until this many cuts have not sufficed.
const PLAIN_CUTS: usize = 4;

pub struct Movement {
    chosen: Vec<Lit>,
    /// Paths from a start, and paths to an end.
    supports: [Support; 2],
}

/// A neighbour that a node's path may go through.
struct Way {
    neighbour: Node,
    edge: Lit,
    /// Implies the edge and, once claims are chained, the neighbour's claim.
    taken: Lit,
}

/// Claims that nodes have a path to a root.
struct Support {
    claims: Vec<Lit>,
    is_root: Vec<Lit>,
    ways: Vec<Vec<Way>>,
    cuts: usize,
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
        let backwards = product.edges().map(|(from, to, edge)| (to, from, edge));
        let supports = [
            Support::new(&chosen, &product.starts, backwards, sat),
            Support::new(&chosen, &product.ends, product.edges(), sat),
        ];
        Ok(Movement { chosen, supports })
    }

    /// Adds cuts against the model's chosen nodes that lie on no accepting run; says if any did.
    pub fn cut_if_unfounded(&mut self, sat: &mut Sat) -> Limited<bool> {
        let picked: Vec<Node> = (0..self.chosen.len())
            .filter(|&node| sat.value(self.chosen[node]))
            .collect();
        let mut is_unfounded = false;
        for support in &mut self.supports {
            is_unfounded |= support.cut_if_unfounded(&picked, sat)?;
        }
        Ok(is_unfounded)
    }
}

impl Support {
    /// The chosen nodes are the claims, and an edge is a way. It adds nothing to the formula.
    fn new(
        chosen: &[Lit],
        roots: &[(Node, Lit)],
        edges: impl Iterator<Item = (Node, Node, Lit)>,
        sat: &Sat,
    ) -> Support {
        let mut support = Support {
            claims: chosen.to_vec(),
            is_root: vec![sat.constant(false); chosen.len()],
            ways: chosen.iter().map(|_| Vec::new()).collect(),
            cuts: 0,
        };
        roots
            .iter()
            .for_each(|&(node, is_root)| support.is_root[node] = is_root);
        for (node, neighbour, edge) in edges.filter(|(from, to, _)| from != to) {
            support.ways[node].push(Way {
                neighbour,
                edge,
                taken: edge,
            });
        }
        support
    }

    /// Makes each claim rest on a neighbour's, so that one cut rules out far more.
    fn chain_claims(&mut self, sat: &mut Sat) -> Limited<()> {
        let claims = sat.variables(self.claims.len())?;
        for (node, ways) in self.ways.iter_mut().enumerate() {
            for way in ways.iter_mut() {
                way.taken = sat.variable();
                sat.any([!way.taken, way.edge])?;
                sat.any([!way.taken, claims[way.neighbour]])?;
            }
            sat.any([!self.claims[node], claims[node]])?;
            sat.any(
                ways.iter()
                    .map(|way| way.taken)
                    .chain([self.is_root[node], !claims[node]]),
            )?;
        }
        self.claims = claims;
        Ok(())
    }

    /// The nodes, in order, that `first` leads to by the ways that `follows` picks.
    fn closure(&self, first: Node, follows: impl Fn(&Way) -> bool) -> Vec<Node> {
        let (mut inside, mut pending) = (vec![false; self.ways.len()], vec![first]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut inside[node], true) {
                pending.extend(
                    self.ways[node]
                        .iter()
                        .filter(|way| follows(way))
                        .map(|way| way.neighbour),
                );
            }
        }
        (0..inside.len()).filter(|&node| inside[node]).collect()
    }

    fn cut_if_unfounded(&mut self, picked: &[Node], sat: &mut Sat) -> Limited<bool> {
        sat.budget.spend(picked.len() * self.ways.len())?;
        let mut onward = picked
            .iter()
            .map(|&node| self.closure(node, |way| sat.value(way.edge)));
        let Some(trapped) =
            onward.find(|nodes| !nodes.iter().any(|&node| sat.value(self.is_root[node])))
        else {
            return Ok(false);
        };
        // The cut for a smaller set rules out more transducers.
        let claimed = trapped.iter().filter(|&&node| sat.value(self.claims[node]));
        let smallest = claimed
            .map(|&node| self.closure(node, |way| sat.value(way.taken)))
            .min_by_key(Vec::len);
        let smallest = smallest.filter(|nodes| *nodes != trapped);
        smallest
            .into_iter()
            .chain([trapped])
            .try_for_each(|nodes| self.cut(&nodes, sat))?;
        self.cuts += 1;
        if self.cuts == PLAIN_CUTS {
            self.chain_claims(sat)?;
        }
        Ok(true)
    }

    /// A claim among these nodes needs a root among them, or a way out.
    fn cut(&self, nodes: &[Node], sat: &mut Sat) -> Limited<()> {
        let ways = nodes.iter().flat_map(|&node| &self.ways[node]);
        let exits = ways
            .filter(|way| nodes.binary_search(&way.neighbour).is_err())
            .map(|way| way.taken);
        let is_founded = sat.variable();
        sat.any(
            exits
                .chain(nodes.iter().map(|&node| self.is_root[node]))
                .chain([!is_founded]),
        )?;
        nodes
            .iter()
            .try_for_each(|&node| sat.any([!self.claims[node], is_founded]))
    }
}
