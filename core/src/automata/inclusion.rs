//! Language inclusion by antichains (De Wulf, Doyen, Henzinger and Raskin, 2006).
//!
//! The search follows one run of the smaller automaton beside the set of all runs of the bigger. A
//! word lies outside if the one accepts and none of the others does. The sets are made on demand,
//! and most are never explored, as a smaller set has been met before them.

use super::{Nfa, Pair, SubsetId, Subsets, shortest};
use crate::budget::{Budget, Limited};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::hash::Hash;

/// The subsets met so far beside each state of the smaller automaton.
///
/// A superset of one of them rejects no more words, so it need not be explored. Nothing is ever
/// removed: in a breadth-first search an older entry has the shorter witness.
pub struct Antichain<K>(FxHashMap<K, Vec<SubsetId>>);

impl<K> Default for Antichain<K> {
    fn default() -> Self {
        Antichain(FxHashMap::default())
    }
}

impl<K: Hash + Eq> Antichain<K> {
    /// Records the subset, unless an earlier one makes it redundant.
    pub fn admit<T: Copy + Ord + Hash>(
        &mut self,
        key: K,
        subset: SubsetId,
        subsets: &Subsets<T>,
        budget: &Budget,
    ) -> Limited<bool> {
        let earlier = self.0.entry(key).or_default();
        budget.spend(earlier.len())?;
        let covers =
            |&old: &SubsetId| old == subset || is_subset(subsets.get(old), subsets.get(subset));
        let is_new = !earlier.iter().any(covers);
        if is_new {
            earlier.push(subset);
        }
        Ok(is_new)
    }
}

fn is_subset<T: Ord>(smaller: &[T], bigger: &[T]) -> bool {
    let mut rest = bigger.iter();
    smaller.len() <= bigger.len()
        && smaller
            .iter()
            .all(|item| rest.find(|&x| x >= item) == Some(item))
}

impl Nfa {
    /// A shortest word that this automaton accepts and `bigger` does not, if one has fewer than
    /// `below` pairs.
    pub fn word_outside(
        &self,
        bigger: &Nfa,
        below: usize,
        budget: &Budget,
    ) -> Limited<Option<Vec<Pair>>> {
        let subsets = RefCell::new(Subsets::default());
        let mut members = bigger.starts().to_vec();
        let first = subsets.borrow_mut().intern(&mut members, budget)?;
        let mut antichain = Antichain::default();
        let path = shortest(
            self.starts().iter().map(|&start| (start, first)),
            below,
            budget,
            |&(state, subset)| {
                self.is_accepting(state)
                    && !subsets
                        .borrow()
                        .get(subset)
                        .iter()
                        .any(|&q| bigger.is_accepting(q))
            },
            |&(state, subset), next| {
                for edge in self.edges(state) {
                    for &q in subsets.borrow().get(subset) {
                        members.extend(bigger.edges_labelled(q, edge.label).iter().map(|e| e.to));
                    }
                    let target = subsets.borrow_mut().intern(&mut members, budget)?;
                    if antichain.admit(edge.to, target, &subsets.borrow(), budget)? {
                        next.push(edge.label, (edge.to, target))?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(path.map(|path| path.labels))
    }
}
