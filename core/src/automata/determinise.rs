//! The subset construction.

use super::nfa::Table;
use super::{Edge, Intern, Interner, Nfa, StateId};
use crate::budget::{Budget, Limited};
use std::hash::Hash;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SubsetId(u32);

impl SubsetId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Sorted sets, each stored once, so that a search can key its states by a small id.
pub struct Subsets<T> {
    sets: Interner<Box<[T]>>,
    bytes: usize,
}

impl<T> Default for Subsets<T> {
    fn default() -> Self {
        Subsets {
            sets: Interner::default(),
            bytes: 0,
        }
    }
}

impl<T: Copy + Ord + Hash> Subsets<T> {
    /// The id of the set of `members`, which is left empty for reuse.
    pub fn intern(&mut self, members: &mut Vec<T>, budget: &Budget) -> Limited<SubsetId> {
        budget.spend(1 + members.len())?;
        members.sort_unstable();
        members.dedup();
        let index = self
            .sets
            .get_index_of(members.as_slice())
            .unwrap_or_else(|| {
                self.bytes += size_of_val(members.as_slice()) + 64;
                self.sets.intern(members.as_slice().into())
            });
        members.clear();
        budget.fits(self.bytes)?;
        Ok(SubsetId(index as u32))
    }

    pub fn get(&self, id: SubsetId) -> &[T] {
        &self.sets[id.index()]
    }

    /// The id of the set that was met at this place in the order, if there are that many.
    pub fn nth(&self, index: usize) -> Option<SubsetId> {
        (index < self.sets.len()).then_some(SubsetId(index as u32))
    }
}

pub(super) fn determinise(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let mut subsets = Subsets::default();
    let mut members = nfa.starts().to_vec();
    subsets.intern(&mut members, budget)?;
    let mut table = Table::default();
    let mut leaving: Vec<Edge> = Vec::new();
    let mut current = 0;
    while let Some(id) = subsets.nth(current) {
        leaving.clear();
        subsets
            .get(id)
            .iter()
            .for_each(|&state| leaving.extend(nfa.edges(state)));
        let accepting = subsets.get(id).iter().any(|&state| nfa.is_accepting(state));
        // The stable sort merges the runs, each of which is already in order.
        leaving.sort_by_key(|edge| edge.label);
        for group in leaving.chunk_by(|one, other| one.label == other.label) {
            members.extend(group.iter().map(|edge| edge.to));
            let target = subsets.intern(&mut members, budget)?;
            table.push_edge(group[0].label, StateId::new(target.index()));
        }
        table.close_state(accepting);
        budget.fits(2 * table.bytes())?;
        current += 1;
    }
    Ok(table.trim(vec![StateId::new(0)]))
}
