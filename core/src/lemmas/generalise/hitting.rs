//! The cheapest part of a state that no sample has, as an implicit hitting set (Moreno-Centeno and Karp, 2013).
//!
//! A sample that has some of the state's features is made to agree with it in as many more as it can. The rest are
//! a *conflict*: a part that no sample has must take one of them. Parts are chosen to hit the conflicts so far, so the
//! samples are asked seldom, and only the last question has to go through them all.

use super::Samples;
use super::bits::{Bits, CAPACITY};
use super::features::{Feature, FeaturePool, RelevancePenalty};
use super::prices::LEAST_PRICE;
use crate::budget::Limited;
use crate::lemmas::cube::{Cube, Probe};
use crate::lemmas::samples::Lanes;

pub(super) struct HittingSetSearch<'h, 'a, 't> {
    samples: &'h mut Samples<'a, 't>,
    pool: &'h FeaturePool,
    /// By instance, once it is needed, and by feature.
    probes: Vec<Vec<Probe>>,
    conflicts: Vec<Bits>,
    all_conflicts: Bits,
    /// By feature: the conflicts that have it.
    hits: Vec<Bits>,
    /// The features so far.
    chosen: Vec<usize>,
    nodes_left: usize,
    pub penalty_mode: RelevancePenalty,
}

impl<'h, 'a, 't> HittingSetSearch<'h, 'a, 't> {
    pub fn new(samples: &'h mut Samples<'a, 't>, pool: &'h FeaturePool) -> Self {
        HittingSetSearch {
            probes: samples.instances.iter().map(|_| Vec::new()).collect(),
            samples,
            pool,
            conflicts: Vec::new(),
            all_conflicts: Bits::default(),
            hits: vec![Bits::default(); pool.features.len()],
            chosen: Vec::new(),
            nodes_left: 0,
            penalty_mode: RelevancePenalty::Charged,
        }
    }

    fn cube(&self) -> Cube {
        self.pool.cube(&self.chosen)
    }

    /// Whether a sample has the chosen features. If so, it gives a conflict.
    fn learn_conflict(&mut self) -> Limited<bool> {
        let cube = self.cube();
        let Some(found) = self.samples.find(&cube)? else {
            return Ok(false);
        };
        let (pool, block) = (self.pool, &self.samples.blocks[0]);
        let instance = &self.samples.instances[block.instance];
        let probes = &mut self.probes[block.instance];
        if probes.is_empty() {
            probes.extend(
                pool.features
                    .iter()
                    .map(|feature| feature.probe(&pool.members, instance)),
            );
        }
        // Where each of the state's members is in the sample, and which of them have a place.
        let (mut values, mut placed) = (vec![0; pool.members.len() + 1], 0);
        for (member, &value) in cube.members().iter().zip(&found.values) {
            let place = pool.place_of(*member);
            (values[place], placed) = (value, placed | 1 << place);
        }
        let agree = |features: &[usize], values: &mut [usize], mut lanes: Lanes| {
            let agreed = Bits::from_iter(features.iter().copied().filter(|&feature| {
                let fewer = probes[feature].narrowed(lanes, block, values);
                lanes = if fewer.is_empty() { lanes } else { fewer };
                !fewer.is_empty()
            }));
            (agreed, lanes)
        };
        let about = |needed: u64, placed: u64| {
            let is_about = |Feature { members, .. }: &Feature| {
                members & needed == needed && members & !placed == 0
            };
            Vec::from_iter(
                (0..pool.features.len()).filter(|&feature| is_about(&pool.features[feature])),
            )
        };
        let (agreed, mut lanes) = agree(&about(0, placed), &mut values, found.lanes);
        let mut conflict = pool.all.without(&agreed);
        for (place, member) in pool.members.iter().enumerate() {
            if placed >> place & 1 == 1 {
                continue;
            }
            let is_taken = |value: usize| {
                (0..pool.members.len()).any(|other| {
                    placed >> other & 1 == 1
                        && pool.members[other].0 == member.0
                        && values[other] == value
                })
            };
            let free = Vec::from_iter(
                (0..instance.members[member.0.index()]).filter(|&value| !is_taken(value)),
            );
            let features = about(1 << place, placed | 1 << place);
            let tried = free.into_iter().map(|value| {
                values[place] = value;
                (value, agree(&features, &mut values, lanes))
            });
            if let Some((value, (agreed, fewer))) =
                tried.max_by_key(|(_, (agreed, _))| agreed.len())
            {
                (values[place], placed) = (value, placed | 1 << place);
                (conflict, lanes) = (conflict.without(&agreed), fewer);
            }
        }
        self.samples
            .budget
            .spend(200 + pool.features.len() * (8 + pool.members.len() / 2))?;
        let number = self.conflicts.len();
        conflict
            .iter()
            .for_each(|feature| self.hits[feature].insert(number));
        self.all_conflicts.insert(number);
        self.conflicts.push(conflict);
        Ok(true)
    }

    fn unhit(&self) -> Bits {
        let hits = self.chosen.iter().map(|&feature| &self.hits[feature]);
        hits.fold(self.all_conflicts, |unhit, hits| unhit.without(hits))
    }

    /// The conflicts that the chosen features miss, which are none just if no sample has those. `None` if there is no room to tell.
    fn missed(&mut self) -> Limited<Option<Bits>> {
        if self.unhit().is_empty() {
            if self.conflicts.len() == CAPACITY {
                return Ok(None);
            }
            self.learn_conflict()?;
        }
        Ok(Some(self.unhit()))
    }

    /// Tries each way to add allowed features that cost no more than `left`. `members` are those that are paid for.
    fn extend(&mut self, mut allowed: Bits, members: u64, left: usize) -> Limited<bool> {
        self.nodes_left = self.nodes_left.saturating_sub(1);
        self.samples.budget.spend(12)?;
        let Some(missed) = self.missed()? else {
            self.nodes_left = 0;
            return Ok(false);
        };
        if missed.is_empty() {
            return Ok(!self.samples.is_banned(&self.cube()));
        }
        let (pool, penalty_mode) = (self.pool, self.penalty_mode);
        let is_affordable = |feature: usize| {
            pool.surcharge(feature, members, penalty_mode)
                .is_some_and(|cost| cost <= left)
        };
        let mut options = allowed;
        if left < 2 * LEAST_PRICE {
            // The last feature must hit them all.
            for conflict in missed.iter() {
                options = options.and(&self.conflicts[conflict]);
                if options.is_empty() {
                    return Ok(false);
                }
            }
        } else {
            self.samples
                .budget
                .spend((allowed.len() + 3 * missed.len()) as usize)?;
            allowed = allowed
                .iter()
                .filter(|&feature| is_affordable(feature))
                .collect();
            let choices = missed
                .iter()
                .map(|conflict| allowed.and(&self.conflicts[conflict]));
            options = choices.min_by_key(Bits::len).unwrap_or_default();
        }
        for feature in options.iter().filter(|&feature| is_affordable(feature)) {
            let left = left
                - pool
                    .surcharge(feature, members, penalty_mode)
                    .unwrap_or(left);
            allowed.remove(feature);
            self.chosen.push(feature);
            let may_suffice = left >= LEAST_PRICE || self.unhit().is_empty();
            if self.nodes_left > 0
                && may_suffice
                && self.extend(allowed, members | pool.features[feature].members, left)?
            {
                return Ok(true);
            }
            self.chosen.pop();
        }
        Ok(false)
    }

    /// The cheapest absent cube of allowed features, with its cost, which is `most` at most. After so many nodes it settles for any.
    pub fn cheapest(
        &mut self,
        allowed: Bits,
        most: usize,
        nodes: usize,
    ) -> Limited<Option<(Cube, usize)>> {
        let rough = self.greedy(allowed)?;
        self.nodes_left = nodes;
        self.chosen.clear();
        for cost in LEAST_PRICE
            ..=rough
                .as_ref()
                .map_or(most, |(_, cost)| most.min(cost.saturating_sub(1)))
        {
            if self.nodes_left > 0 && self.extend(allowed, 0, cost)? {
                return Ok(Some((self.cube(), cost)));
            }
        }
        Ok(rough.filter(|(_, cost)| *cost <= most))
    }

    /// Whether the last such search tried everything.
    pub fn was_exhaustive(&self) -> bool {
        self.nodes_left > 0
    }

    /// An absent cube of allowed features, of which none is spare, with its cost. Each is the one that hits most for its price.
    fn greedy(&mut self, allowed: Bits) -> Limited<Option<(Cube, usize)>> {
        let (pool, mut members) = (self.pool, 0);
        self.chosen.clear();
        loop {
            let Some(missed) = self.missed()? else {
                return Ok(None);
            };
            if missed.is_empty() {
                break;
            }
            self.samples.budget.spend(4 * allowed.len() as usize)?;
            let worth = |feature: usize| {
                let hit = missed.and(&self.hits[feature]).len() as usize;
                let cost = pool
                    .surcharge(feature, members, self.penalty_mode)
                    .filter(|_| hit > 0)?;
                Some((1000 * hit / cost, std::cmp::Reverse(feature)))
            };
            let Some((_, std::cmp::Reverse(best))) = allowed.iter().filter_map(worth).max() else {
                return Ok(None);
            };
            self.chosen.push(best);
            members |= pool.features[best].members;
        }
        self.chosen.sort_unstable();
        for place in (0..self.chosen.len()).rev() {
            let feature = self.chosen.remove(place);
            if !self.missed()?.is_some_and(|missed| missed.is_empty()) {
                self.chosen.insert(place, feature);
            }
        }
        let cube = self.cube();
        Ok((!self.samples.is_banned(&cube))
            .then(|| (cube, pool.cost(&self.chosen, self.penalty_mode))))
    }
}
