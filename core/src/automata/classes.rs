//! Labels that no automaton of a given set can tell apart.

use super::{Dfa, Interner, Pair, StateId};
use crate::budget::{Budget, Limited};
use rustc_hash::FxHashMap;

/// One label for each class of labels that act alike in some automata, with dense tables over
/// the classes. A protocol with 600 letters usually has a few dozen classes.
pub struct LetterClasses {
    representatives: Vec<Pair>,
    tables: Vec<Vec<Option<StateId>>>,
}

/// An edge that carries some label. Labels with the same uses are one class.
#[derive(PartialEq, Eq, Hash)]
struct Use {
    automaton: usize,
    from: StateId,
    to: StateId,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u32);

impl LetterClasses {
    /// Classes of the labels that the first automaton uses.
    pub fn of(automata: &[&Dfa], budget: &Budget) -> Limited<Self> {
        let representatives: Vec<Pair> = Self::members(automata, budget)?
            .iter()
            .map(|class| class[0])
            .collect();
        let mut tables = Vec::new();
        for dfa in automata {
            let cells = dfa.state_count() * representatives.len();
            budget.fits(cells * size_of::<Option<StateId>>())?;
            budget.spend(cells)?;
            let row = |state| {
                representatives
                    .iter()
                    .map(move |&label| dfa.next(Some(state), label))
            };
            tables.push(dfa.states().flat_map(row).collect());
        }
        Ok(LetterClasses {
            representatives,
            tables,
        })
    }

    /// The labels that the first automaton uses, in order, grouped by class.
    pub fn members(automata: &[&Dfa], budget: &Budget) -> Limited<Vec<Vec<Pair>>> {
        let mut behaviours: FxHashMap<Pair, Vec<Use>> = FxHashMap::default();
        for (index, dfa) in automata.iter().enumerate() {
            budget.spend(dfa.edge_count())?;
            for (from, edge) in dfa.all_edges() {
                if index == 0 || behaviours.contains_key(&edge.label) {
                    behaviours.entry(edge.label).or_default().push(Use {
                        automaton: index,
                        from,
                        to: edge.to,
                    });
                }
            }
        }
        let mut labels: Vec<_> = behaviours.iter().collect();
        labels.sort_unstable_by_key(|&(label, _)| label);
        let mut distinct = Interner::default();
        let mut classes: Vec<Vec<Pair>> = Vec::new();
        for (&label, behaviour) in labels {
            match distinct.insert_full(behaviour) {
                (_, true) => classes.push(vec![label]),
                (class, false) => classes[class].push(label),
            }
        }
        Ok(classes)
    }

    pub fn all(&self) -> impl Iterator<Item = Class> + use<> {
        (0..self.representatives.len() as u32).map(Class)
    }

    pub fn representative(&self, Class(number): Class) -> Pair {
        self.representatives[number as usize]
    }

    /// Where the automaton at this place in the list goes from `state` on a class.
    #[inline]
    pub fn next(
        &self,
        automaton: usize,
        state: Option<StateId>,
        Class(number): Class,
    ) -> Option<StateId> {
        self.tables[automaton][state?.index() * self.representatives.len() + number as usize]
    }
}
