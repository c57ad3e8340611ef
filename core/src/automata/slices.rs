//! Sets of words of one length, as shared decision diagrams.
//!
//! A set is a node with one branch for each first letter, which leads to the set of endings that
//! follow that letter. Nodes are unique, so equal sets have equal ids, and every operation is
//! remembered. Sets of different lengths share their lower nodes.

use super::{Dfa, Edge, Intern, Interner, Letter, Pair, StateId, Word};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited};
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

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A first letter, and the endings that follow it, of which there is at least one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Branch {
    letter: Letter,
    rest: Slice,
}

type Branches = SmallVec<[Branch; 8]>;

/// Operations recurse once for each letter.
const MAX_LENGTH: usize = 400;
const BYTES_PER_MEMO: usize = 24;

/// A store of slices, with the length-preserving relation that [`Slices::successors`] follows.
pub struct Slices {
    relation: Dfa,
    nodes: Interner<Box<[Branch]>>,
    node_bytes: usize,
    unions: FxHashMap<(Slice, Slice), Slice>,
    images: FxHashMap<(Slice, StateId), Slice>,
}

impl Slices {
    pub fn new(relation: Dfa) -> Self {
        // Two distinct keys that no real node has hold the places of `EMPTY` and `UNIT`.
        let nodes = [
            Box::default(),
            Box::from([Branch {
                letter: Letter::PAD,
                rest: Slice::EMPTY,
            }]),
        ]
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

    fn branches(&self, slice: Slice) -> &[Branch] {
        if slice == Slice::UNIT {
            &[]
        } else {
            &self.nodes[slice.index()]
        }
    }

    /// The endings that follow `word`.
    pub fn after(&self, slice: Slice, word: &[Letter]) -> Slice {
        let child = |slice: Slice, letter: &Letter| {
            let branches = self.branches(slice);
            branches
                .binary_search_by_key(letter, |branch| branch.letter)
                .ok()
                .map(|index| branches[index].rest)
        };
        word.iter().try_fold(slice, child).unwrap_or(Slice::EMPTY)
    }

    fn node(&mut self, branches: &[Branch], budget: &Budget) -> Limited<Slice> {
        budget.spend(1 + branches.len())?;
        let index = self.nodes.get_index_of(branches).unwrap_or_else(|| {
            self.node_bytes += size_of_val(branches) + BYTES_PER_ALLOCATION;
            self.nodes.intern(branches.into())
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
                what: "processes in a configuration",
                limit: MAX_LENGTH,
            });
        }
        // For each state, the words of 0, 1, 2, … letters that it accepts.
        let ending = |state| {
            if language.is_accepting(state) {
                Slice::UNIT
            } else {
                Slice::EMPTY
            }
        };
        let mut endings: Vec<Slice> = language.states().map(ending).collect();
        for _ in 0..length {
            let mut longer = Vec::with_capacity(endings.len());
            for state in language.states() {
                let branch = |edge: &Edge| Branch {
                    letter: edge.label.input,
                    rest: endings[edge.to.index()],
                };
                let branches = language
                    .edges(state)
                    .iter()
                    .map(branch)
                    .filter(|branch| !branch.rest.is_empty());
                longer.push(self.node(&branches.collect::<Branches>(), budget)?);
            }
            endings = longer;
        }
        Ok(language
            .start()
            .map_or(Slice::EMPTY, |start| endings[start.index()]))
    }

    /// The slice as an automaton.
    pub fn language(&self, slice: Slice, budget: &Budget) -> Limited<Dfa> {
        let nfa = super::crawl([slice], budget, |&slice, next| {
            self.branches(slice)
                .iter()
                .try_for_each(|branch| next.push(Pair::same(branch.letter), branch.rest))?;
            Ok(slice == Slice::UNIT)
        });
        nfa?.to_dfa(budget)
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
                for &Branch {
                    letter,
                    rest: child,
                } in self.branches(slice)
                {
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
        branches.sort_by_key(|branch| branch.letter);
        let mut merged = Branches::new();
        for branch in branches {
            match merged.last_mut() {
                Some(last) if last.letter == branch.letter => {
                    last.rest = self.union(last.rest, branch.rest, budget)?
                }
                _ => merged.push(branch),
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

    /// What the relation, started in `state`, makes of these endings.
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
        for &Branch {
            letter,
            rest: child,
        } in self.branches(slice)
        {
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
                branches.push(Branch {
                    letter: edge.label.output,
                    rest,
                });
            }
        }
        let image = self.merge(branches, budget)?;
        self.images.insert((slice, state), image);
        Ok(image)
    }
}
