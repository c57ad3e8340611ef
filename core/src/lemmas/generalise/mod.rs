//! From a state that is to be excluded to a lemma: the cheapest part of it that no sample has.
//!
//! That is the idea of Cubicle's approximations (Conchon and others, 2013). A part may also say that the state
//! lacks something, and then the lemma has an `exists`.

mod bits;
mod features;
mod hitting;
mod prices;
#[cfg(test)]
mod tests;

use super::cube::{Argument, Cube, Literal, Occurrence, Query};
use super::induction::PreState;
use super::instance::Instance;
use super::samples::Block;
use super::template::Template;
use crate::budget::{Budget, Limited};
use crate::protocol::Value;
use features::{FeaturePool, Relevance, RelevancePenalty};
use hitting::HittingSetSearch;
use itertools::Itertools;
pub(super) use prices::Prices;
use rustc_hash::FxHashSet;

/// How many sets of features are tried in search of the cheapest, for a universal lemma and for any.
const NODES: usize = 2000;
const NODES_WITH_EXISTS: usize = 100_000;

pub(super) enum Generalised {
    Lemma(Cube),
    NotFound,
    /// Every lemma of this template that the samples meet is met by the state too.
    Impossible,
}

/// What a cube is held against.
pub(super) struct Samples<'a, 't> {
    pub instances: &'a [Instance<'t>],
    /// The sampled states, with the blocks that were last of use first.
    pub blocks: &'a mut [Block],
    /// Cubes that could not be proved absent.
    pub banned: &'a FxHashSet<Vec<Literal>>,
    pub budget: &'a Budget,
}

/// Much the same for cubes that differ only in the names of their members.
pub(super) fn ban_key(cube: &Cube) -> Vec<Literal> {
    let mut literals = Vec::from_iter(cube.all_literals().cloned());
    literals.sort_by_key(|literal| {
        let fixed = literal
            .tuple
            .iter()
            .copied()
            .filter(|argument| !matches!(argument, Argument::Member(_)));
        (literal.symbol, literal.is_true, Vec::from_iter(fixed))
    });
    let members = Vec::from_iter(literals.iter().flat_map(Literal::members).unique());
    for argument in literals.iter_mut().flat_map(|literal| &mut literal.tuple) {
        if let Argument::Member(member) = argument {
            member.1 = members
                .iter()
                .position(|known| known == member)
                .unwrap_or(0) as Value;
        }
    }
    literals
}

impl Samples<'_, '_> {
    /// Some states that have a cube. Their block is then the first.
    pub fn find(&mut self, cube: &Cube) -> Limited<Option<Occurrence>> {
        let mut queries = Vec::from_iter(self.instances.iter().map(|_| None));
        self.budget.spend(20 * cube.len())?;
        for (place, block) in self.blocks.iter().enumerate() {
            let query = queries[block.instance]
                .get_or_insert_with(|| Query::new(cube, &self.instances[block.instance]));
            if let Some(found) = query.find(block, self.budget)? {
                self.blocks[..=place].rotate_right(1);
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Some states that have all the causes of a step. Their block is then the first.
    pub fn find_causes(&mut self, pre_state: &PreState) -> Limited<Option<Occurrence>> {
        let instance = &self.instances[pre_state.instance];
        let literals = pre_state
            .causes
            .iter()
            .map(|&place| pre_state.literal(instance, place));
        self.find(&Cube {
            literals: literals
                .sorted_by_key(|literal| (!literal.is_true, literal.members().count()))
                .collect(),
            ..Cube::default()
        })
    }

    fn is_banned(&self, cube: &Cube) -> bool {
        !self.banned.is_empty() && self.banned.contains(&ban_key(cube))
    }

    pub fn lemma(
        &mut self,
        pre_state: &PreState,
        template: Template,
        prices: &Prices,
    ) -> Limited<Generalised> {
        let instance = &self.instances[pre_state.instance];
        self.budget.spend(40 * instance.atoms.len())?;
        let pool = FeaturePool::new(pre_state, instance, template, prices);
        let mut search = HittingSetSearch::new(self, &pool);
        let nodes = if template.has_exists {
            NODES_WITH_EXISTS
        } else {
            NODES
        };
        let mut best = search.cheapest(pool.within(Relevance::Context), template.cost, nodes)?;
        if template.has_exists || best.is_none() {
            let most = best
                .as_ref()
                .map_or(template.cost, |(_, cost)| cost.saturating_sub(1));
            best = search.cheapest(pool.all, most, nodes)?.or(best);
        }
        search.penalty_mode = RelevancePenalty::Free;
        for relevance in [Relevance::Near, Relevance::Far] {
            if template.has_exists && best.is_none() {
                best = search.cheapest(pool.within(relevance), template.cost, nodes)?;
            }
        }
        let is_hopeless = template.has_exists || search.was_exhaustive();
        let Some((mut cube, _)) = best else {
            return Ok(if is_hopeless {
                Generalised::Impossible
            } else {
                Generalised::NotFound
            });
        };
        for pair in cube.distinct() {
            cube.may_coincide.push(pair);
            if self.find(&cube)?.is_some() {
                cube.may_coincide.pop();
            }
        }
        Ok(Generalised::Lemma(cube))
    }
}
