//! Sets of words of one length, as shared decision diagrams.
//!
//! Nodes are unique, so equal sets have equal ids, and every operation is remembered. A node
//! stands for a set of endings, so sets of different lengths share their lower nodes.

use super::{Dfa, Interner, Letter, Pair, StateId, Word};
use crate::budget::{Budget, Exhausted, Limited};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slice(u32);

impl Slice {
    pub const EMPTY: Slice = Slice(0);
    /// Just the empty word.
    pub const UNIT: Slice = Slice(1);

    pub fn is_empty(self) -> bool {
        self == Slice::EMPTY
    }
}

type Branches = SmallVec<[(Letter, Slice); 8]>;

/// Operations recurse once for each letter.
const MAX_LENGTH: usize = 400;
const BYTES_PER_MEMO: usize = 24;

/// A store of slices, with the length-preserving relation that [`Slices::successors`] follows.
pub struct Slices {
    relation: Dfa,
    nodes: Interner<Box<[(Letter, Slice)]>>,
    node_bytes: usize,
    unions: FxHashMap<(Slice, Slice), Slice>,
    images: FxHashMap<(Slice, StateId), Slice>,
}

impl Slices {
    pub fn new(relation: Dfa) -> Self {
        // Two distinct keys that no real node has hold the places of `EMPTY` and `UNIT`.
        let nodes = [Box::default(), Box::from([(Letter::PAD, Slice::EMPTY)])]
            .into_iter()
            .collect();
        Slices {
            relation,
            nodes,
            node_bytes: 0,
            unions: FxHashMap::default(),
            images: FxHashMap::default(),
        }
    }

    pub fn branches(&self, slice: Slice) -> &[(Letter, Slice)] {
        if slice == Slice::UNIT {
            &[]
        } else {
            &self.nodes[slice.0 as usize]
        }
    }

    /// The endings that follow `word`.
    pub fn after(&self, slice: Slice, word: &[Letter]) -> Slice {
        let child = |slice: Slice, letter: &Letter| {
            let branches = self.branches(slice);
            branches
                .binary_search_by_key(letter, |branch| branch.0)
                .ok()
                .map(|index| branches[index].1)
        };
        word.iter().try_fold(slice, child).unwrap_or(Slice::EMPTY)
    }

    fn node(&mut self, branches: &[(Letter, Slice)], budget: &Budget) -> Limited<Slice> {
        budget.spend(1 + branches.len())?;
        let index = self.nodes.get_index_of(branches).unwrap_or_else(|| {
            self.node_bytes += size_of_val(branches) + 48;
            self.nodes.insert_full(branches.into()).0
        });
        let memos = (self.unions.len() + self.images.len()) * BYTES_PER_MEMO;
        if budget.fits(memos).is_err() {
            self.unions.clear();
            self.images.clear();
        }
        budget.fits(self.node_bytes)?;
        Ok(Slice(index as u32))
    }

    /// The words of a language that have this length.
    pub fn of_language(
        &mut self,
        language: &Dfa,
        length: usize,
        budget: &Budget,
    ) -> Limited<Slice> {
        if length > MAX_LENGTH {
            return Err(Exhausted::Count {
                what: "letters in a configuration",
                limit: MAX_LENGTH,
            });
        }
        let ending = |state| {
            if language.is_accepting(state) {
                Slice::UNIT
            } else {
                Slice::EMPTY
            }
        };
        let mut endings: Vec<Slice> = language.states().map(ending).collect();
        for _ in 0..length {
            let longer = language.states().map(|state| {
                let branches = language
                    .edges(state)
                    .iter()
                    .map(|e| (e.label.input, endings[e.to.index()]));
                self.node(
                    &branches
                        .filter(|branch| !branch.1.is_empty())
                        .collect::<Branches>(),
                    budget,
                )
            });
            endings = longer.collect::<Limited<_>>()?;
        }
        Ok(language
            .start()
            .map_or(Slice::EMPTY, |start| endings[start.index()]))
    }

    /// A word of the slice that lies in `language`.
    pub fn common_word(
        &self,
        slice: Slice,
        language: &Dfa,
        budget: &Budget,
    ) -> Limited<Option<Word>> {
        let is_goal =
            |&(slice, state): &(Slice, _)| slice == Slice::UNIT && language.is_final(state);
        let path = super::shortest(
            [(slice, language.start())],
            usize::MAX,
            budget,
            is_goal,
            |&(slice, state), next| {
                for &(letter, child) in self.branches(slice) {
                    if let Some(target) = language.next(state, Pair::same(letter)) {
                        next.push(letter, (child, Some(target)))?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(path.map(|path| path.labels))
    }

    pub fn union(&mut self, one: Slice, other: Slice, budget: &Budget) -> Limited<Slice> {
        let (low, high) = (one.min(other), one.max(other));
        if low == high || low.is_empty() {
            return Ok(high);
        }
        if let Some(&known) = self.unions.get(&(low, high)) {
            return Ok(known);
        }
        let branches = self
            .branches(low)
            .iter()
            .chain(self.branches(high))
            .copied()
            .collect();
        let united = self.merge(branches, budget)?;
        self.unions.insert((low, high), united);
        Ok(united)
    }

    /// The node for branches in any order, with the children of each letter united.
    fn merge(&mut self, mut branches: Branches, budget: &Budget) -> Limited<Slice> {
        branches.sort_by_key(|branch| branch.0);
        let mut merged = Branches::new();
        for (letter, child) in branches {
            match merged.last_mut() {
                Some(last) if last.0 == letter => last.1 = self.union(last.1, child, budget)?,
                _ => merged.push((letter, child)),
            }
        }
        self.node(&merged, budget)
    }

    /// The words that one step of the relation leads to.
    pub fn successors(&mut self, slice: Slice, budget: &Budget) -> Limited<Slice> {
        self.relation
            .start()
            .map_or(Ok(Slice::EMPTY), |start| self.image(slice, start, budget))
    }

    fn image(&mut self, slice: Slice, state: StateId, budget: &Budget) -> Limited<Slice> {
        if slice <= Slice::UNIT {
            return Ok(if self.relation.is_accepting(state) {
                slice
            } else {
                Slice::EMPTY
            });
        }
        if let Some(&known) = self.images.get(&(slice, state)) {
            return Ok(known);
        }
        let mut moves: SmallVec<[_; 8]> = SmallVec::new();
        for &(letter, child) in self.branches(slice) {
            moves.extend(
                self.relation
                    .edges_reading(state, letter)
                    .iter()
                    .map(|&edge| (edge, child)),
            );
        }
        let mut branches = Branches::new();
        for (edge, child) in moves {
            let rest = self.image(child, edge.to, budget)?;
            if !rest.is_empty() {
                branches.push((edge.label.output, rest));
            }
        }
        let image = self.merge(branches, budget)?;
        self.images.insert((slice, state), image);
        Ok(image)
    }
}
