//! Stabiliser chains by the Schreier–Sims method, in Knuth's incremental form (1991).
//!
//! Level k stands for the subgroup that fixes the positions before k. It keeps one element for each
//! place that this subgroup can take k to. Every element of the group is then a unique product of
//! one from each level, which gives the order, and a test of membership: undo the element's effect
//! level by level, and see whether the identity is left. The chain is complete once each product of
//! a kept element and a generator passes that test (Schreier's lemma).

use super::Permutation;
use crate::budget::{Budget, Limited};
use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::FxBuildHasher;

/// The subgroup that fixes every position before this level's own.
#[derive(Clone, Default)]
pub(super) struct Level {
    generators: Vec<Permutation>,
    /// For each other position in the orbit of the level's own, a way there.
    pub cosets: IndexMap<usize, Coset, FxBuildHasher>,
}

#[derive(Clone)]
pub(super) struct Coset {
    forth: Permutation,
    /// The inverse of `forth`.
    pub back: Permutation,
}

#[derive(Clone)]
pub struct Chain {
    pub(super) levels: Vec<Level>,
}

enum Task {
    /// Make this element, which fixes all earlier positions, a member of the level.
    Include(usize, Permutation),
    /// The product of a coset's element and a generator, given by their places in the level.
    Multiply {
        level: usize,
        coset: Option<usize>,
        generator: usize,
    },
}

impl Chain {
    pub fn new(degree: usize, generators: &[Permutation], budget: &Budget) -> Limited<Self> {
        let mut chain = Chain {
            levels: vec![Level::default(); degree],
        };
        let mut tasks: Vec<_> = generators
            .iter()
            .map(|g| Task::Include(0, g.clone()))
            .collect();
        let mut stored = 0;
        while let Some(task) = tasks.pop() {
            budget.spend(degree)?;
            match task {
                Task::Include(level, element) if chain.holds_from(level, &element) => {}
                Task::Include(level, element) => {
                    let Level { generators, cosets } = &mut chain.levels[level];
                    let generator = generators.len();
                    generators.push(element);
                    let all = std::iter::once(None).chain((0..cosets.len()).map(Some));
                    tasks.extend(all.map(|coset| Task::Multiply {
                        level,
                        coset,
                        generator,
                    }));
                }
                Task::Multiply {
                    level,
                    coset,
                    generator,
                } => {
                    let Level { generators, cosets } = &mut chain.levels[level];
                    let factor = &generators[generator];
                    let product = coset
                        .map_or_else(|| factor.clone(), |coset| cosets[coset].forth.then(factor));
                    let target = product.target(level);
                    if target == level {
                        tasks.push(Task::Include(level + 1, product));
                    } else if let Some(Coset { back, .. }) = cosets.get(&target) {
                        tasks.push(Task::Include(level + 1, product.then(back)));
                    } else {
                        let coset = Some(cosets.len());
                        let back = product.inverse();
                        cosets.insert(
                            target,
                            Coset {
                                forth: product,
                                back,
                            },
                        );
                        tasks.extend((0..generators.len()).map(|generator| Task::Multiply {
                            level,
                            coset,
                            generator,
                        }));
                        stored += 1;
                        budget.fits(stored * degree * 8)?;
                    }
                }
            }
        }
        Ok(chain)
    }

    /// Whether an element that fixes the positions before `first` sifts through the chain.
    pub(crate) fn holds_from(&self, first: usize, element: &Permutation) -> bool {
        let mut rest = element.clone();
        for (position, level) in self.levels.iter().enumerate().skip(first) {
            if rest.target(position) != position {
                let Some(Coset { back, .. }) = level.cosets.get(&rest.target(position)) else {
                    return false;
                };
                rest = rest.then(back);
            }
        }
        true
    }

    /// The orbit of a position under the elements that fix every earlier one.
    pub fn orbit(&self, position: usize) -> impl Iterator<Item = usize> {
        self.levels[position]
            .cosets
            .keys()
            .copied()
            .chain([position])
    }

    /// For each other place in that orbit, an element that takes it to the position.
    pub(crate) fn ways_back(&self, position: usize) -> impl Iterator<Item = &Permutation> {
        self.levels[position]
            .cosets
            .values()
            .map(|coset| &coset.back)
    }

    /// Generators of the subgroup that fixes the positions before `first`.
    pub(crate) fn stabiliser(&self, first: usize) -> impl Iterator<Item = &Permutation> {
        self.levels[first..]
            .iter()
            .flat_map(|level| &level.generators)
    }

    /// The element that gives each position in turn the target of least cost that is still
    /// possible.
    pub fn cheapest<C: Ord>(&self, cost: impl Fn(usize, usize) -> C) -> Permutation {
        let mut element = Permutation::identity(self.levels.len());
        for (position, level) in self.levels.iter().enumerate() {
            let best = self
                .orbit(position)
                .min_by_key(|&via| cost(position, element.target(via)));
            if let Some(Coset { forth, .. }) = best.and_then(|via| level.cosets.get(&via)) {
                element = forth.then(&element);
            }
        }
        element
    }

    pub fn order(&self) -> BigUint {
        self.levels
            .iter()
            .map(|level| BigUint::from(level.cosets.len() + 1))
            .product()
    }
}
