//! The group of position permutations of one instance, by refinement and backtracking.
//!
//! This is how graph automorphisms are found. *Colour* the positions so that a symmetry can only
//! map a position to one of its own colour. While some colour has several positions, single one
//! out, which splits the colours further; those positions are the *base*. Then, for each base
//! position and each other of its colour, single that one out instead, and go on alike. If that
//! ends with the same colours, they pair the positions off into a candidate, which is tested.
//!
//! The instance is never enumerated. Give each label at each position a weight; the sum over an
//! automaton's words of the product of their weights is one pass over its layers, and a symmetry
//! leaves it unchanged when the weights move with the positions. Such sums colour the positions and
//! test candidates. They can take a non-symmetry for a symmetry, with a chance of about n / 2⁶¹,
//! but never miss one. So the group found contains the true group, and where a proved group has
//! the same order, that is a proof that it is the whole group.

use crate::automata::{Edge, Layers, Nfa, StateId};
use crate::budget::{Budget, Limited};
use crate::permutation::{Permutation, matching, orbits};

const PRIME: u64 = (1 << 61) - 1;

fn reduce(value: u128) -> u64 {
    let folded = (value as u64 & PRIME) + (value >> 61) as u64;
    let folded = (folded & PRIME) + (folded >> 61);
    if folded >= PRIME {
        folded - PRIME
    } else {
        folded
    }
}

/// `sum + one · other` in the field.
fn add_product(sum: u64, one: u64, other: u64) -> u64 {
    reduce(u128::from(sum) + u128::from(one) * u128::from(other))
}

/// A fixed scramble of two numbers into the field.
fn mix(one: u64, other: u64) -> u64 {
    matching::mix(one, other) % PRIME
}

/// One automaton at one length.
struct Unrolled {
    states: usize,
    /// The live edges at each position.
    layers: Vec<Vec<NumberedEdge>>,
}

struct NumberedEdge {
    from: usize,
    label: u64,
    to: usize,
}

/// A position that is singled out, and the colours just before it was.
struct BasePoint {
    position: usize,
    colours: Vec<u64>,
}

impl Unrolled {
    /// For each position, the weight of the runs that end in each state before it.
    fn forward(&self, colours: &[u64]) -> Vec<Vec<u64>> {
        let mut sums = vec![vec![0; self.states]; self.layers.len() + 1];
        sums[0][0] = 1;
        for (position, edges) in self.layers.iter().enumerate() {
            for &NumberedEdge { from, label, to } in edges {
                sums[position + 1][to] = add_product(
                    sums[position + 1][to],
                    sums[position][from],
                    mix(colours[position], label),
                );
            }
        }
        sums
    }

    fn total(&self, colours: &[u64]) -> u64 {
        self.forward(colours)
            .pop()
            .into_iter()
            .flatten()
            .fold(0, |sum, value| add_product(sum, value, 1))
    }

    /// For each position, the total with a special weight in that position's place.
    fn marginals(&self, colours: &[u64]) -> Vec<u64> {
        let forward = self.forward(colours);
        let mut behind = vec![1; self.states];
        let mut marginals = vec![0; self.layers.len()];
        for (position, edges) in self.layers.iter().enumerate().rev() {
            let mut earlier = vec![0; self.states];
            for &NumberedEdge { from, label, to } in edges {
                earlier[from] =
                    add_product(earlier[from], behind[to], mix(colours[position], label));
                marginals[position] = add_product(
                    marginals[position],
                    add_product(0, forward[position][from], behind[to]),
                    mix(u64::MAX, label),
                );
            }
            behind = earlier;
        }
        marginals
    }
}

pub struct Instance<'a> {
    length: usize,
    automata: Vec<Unrolled>,
    size: usize,
    budget: &'a Budget,
}

fn cell_of(colours: &[u64], colour: u64) -> impl Iterator<Item = usize> {
    (0..colours.len()).filter(move |&position| colours[position] == colour)
}

fn sorted(colours: &[u64]) -> Vec<u64> {
    let mut sorted = colours.to_vec();
    sorted.sort_unstable();
    sorted
}

impl<'a> Instance<'a> {
    /// The automata are deterministic, and start in state 0.
    pub fn new(automata: &[Nfa], length: usize, budget: &'a Budget) -> Limited<Self> {
        let mut instance = Instance {
            length,
            automata: Vec::new(),
            size: 0,
            budget,
        };
        for nfa in automata.iter().filter(|nfa| !nfa.is_empty()) {
            let layers = Layers::new(nfa, length, budget)?;
            let mut unrolled = Unrolled {
                states: nfa.state_count(),
                layers: Vec::new(),
            };
            for position in 0..length {
                let numbered = |(from, Edge { label, to }): (StateId, Edge)| NumberedEdge {
                    from: from.index(),
                    label: ((label.input.index() << u16::BITS) | label.output.index()) as u64,
                    to: to.index(),
                };
                let edges: Vec<_> = layers.edges(position).map(numbered).collect();
                instance.size += edges.len() + nfa.state_count();
                budget.fits(instance.size * size_of::<NumberedEdge>())?;
                unrolled.layers.push(edges);
            }
            instance.automata.push(unrolled);
        }
        Ok(instance)
    }

    fn fingerprint(&self, permutation: &Permutation) -> Limited<Vec<u64>> {
        self.budget.spend(self.size)?;
        let colours: Vec<u64> = permutation
            .targets()
            .map(|target| mix(1, target as u64))
            .collect();
        Ok(self
            .automata
            .iter()
            .map(|automaton| automaton.total(&colours))
            .collect())
    }

    /// Splits the colours until no marginal tells two positions of one colour apart.
    fn refine(&self, mut colours: Vec<u64>) -> Limited<Vec<u64>> {
        let count = |colours: &[u64]| sorted(colours).chunk_by(u64::eq).count();
        loop {
            self.budget.spend(3 * self.size)?;
            let mut finer = colours.clone();
            for automaton in &self.automata {
                finer
                    .iter_mut()
                    .zip(automaton.marginals(&colours))
                    .for_each(|(colour, marginal)| *colour = mix(*colour, marginal));
            }
            if count(&finer) <= count(&colours) || count(&finer) == self.length {
                return Ok(finer);
            }
            colours = finer;
        }
    }

    fn single_out(&self, colours: &[u64], position: usize) -> Limited<Vec<u64>> {
        let mut colours = colours.to_vec();
        colours[position] = mix(colours[position], 0);
        self.refine(colours)
    }

    /// Generators of the group, given some that are known to lie in it.
    pub fn generators(&self, known: &[Permutation]) -> Limited<Vec<Permutation>> {
        let mut base: Vec<BasePoint> = Vec::new();
        let mut colours = self.refine(vec![0; self.length])?;
        while let Some(position) =
            (0..self.length).find(|&position| cell_of(&colours, colours[position]).count() > 1)
        {
            let finer = self.single_out(&colours, position)?;
            base.push(BasePoint {
                position,
                colours: std::mem::replace(&mut colours, finer),
            });
            self.budget.fits(base.len() * self.length * 8)?;
        }
        let search = Backtrack {
            instance: self,
            base: &base,
            leaf: &colours,
            wanted: self.fingerprint(&Permutation::identity(self.length))?,
        };

        let mut generators = known.to_vec();
        // From the deepest level up, so that what is found already spares the targets in its
        // orbits.
        for (level, BasePoint { position, colours }) in base.iter().enumerate().rev() {
            for target in cell_of(colours, colours[*position]) {
                let fixes_earlier = |g: &&Permutation| {
                    base[..level]
                        .iter()
                        .all(|earlier| g.target(earlier.position) == earlier.position)
                };
                let orbits = orbits(self.length, generators.iter().filter(fixes_earlier));
                if orbits[target] == orbits[*position] {
                    continue;
                }
                // In a crowd a plain exchange will do, and needs no descent.
                match Permutation::from_cycles(self.length, &[vec![*position, target]]) {
                    Some(exchange) if search.is_symmetry(&exchange)? => generators.push(exchange),
                    _ => generators.extend(search.descend(level, colours, target)?),
                }
            }
        }
        Ok(generators)
    }
}

struct Backtrack<'a> {
    instance: &'a Instance<'a>,
    base: &'a [BasePoint],
    /// The colours, all distinct, once the whole base is singled out.
    leaf: &'a [u64],
    wanted: Vec<u64>,
}

impl Backtrack<'_> {
    fn is_symmetry(&self, permutation: &Permutation) -> Limited<bool> {
        Ok(self.instance.fingerprint(permutation)? == self.wanted)
    }

    /// A symmetry that takes this level's base position to `target`, and its colours to these.
    fn descend(
        &self,
        level: usize,
        colours: &[u64],
        target: usize,
    ) -> Limited<Option<Permutation>> {
        let colours = self.instance.single_out(colours, target)?;
        let next = self.base.get(level + 1);
        if sorted(&colours) != sorted(next.map_or(self.leaf, |next| &next.colours)) {
            return Ok(None);
        }
        let Some(BasePoint {
            position,
            colours: original,
        }) = next
        else {
            let permutation = Permutation::from_targets(
                self.leaf
                    .iter()
                    .filter_map(|&colour| cell_of(&colours, colour).next()),
            );
            return Ok(match permutation {
                Some(permutation) if self.is_symmetry(&permutation)? => Some(permutation),
                _ => None,
            });
        };
        for target in cell_of(&colours, original[*position]) {
            if let Some(symmetry) = self.descend(level + 1, &colours, target)? {
                return Ok(Some(symmetry));
            }
        }
        Ok(None)
    }
}
