//! Merging states that behave alike, without determinising.
//!
//! In a union of rules such as `.* a/b .*`, every rule has its own two loops. The subset
//! construction would tell apart each set of rules that has matched so far. Merging states with the
//! same future, and then those with the same past, leaves one loop at each end.

use super::nfa::Table;
use super::{Edge, Intern, Interner, Nfa, StateId};
use crate::budget::{Budget, Limited};

/// Each round looks one letter further. A longer chain is left as it is, as rounds cost O(m) each.
const MAX_ROUNDS: usize = 40;

impl Nfa {
    pub(super) fn merged(&self, budget: &Budget) -> Limited<Nfa> {
        let by_future = self.merged_by_future(budget)?;
        let by_future = by_future.as_ref().unwrap_or(self);
        match by_future.reversed(budget)?.merged_by_future(budget)? {
            Some(by_past) => by_past.reversed(budget),
            None => Ok(by_future.clone()),
        }
    }

    /// The quotient by bisimulation; `None` if no two states could be merged.
    ///
    /// All states start in one block. Each round gives a state the signature of its edges, as
    /// labels and blocks of targets, and splits the blocks by signature until none splits.
    fn merged_by_future(&self, budget: &Budget) -> Limited<Option<Nfa>> {
        let mut blocks = vec![StateId::new(0); self.state_count()];
        let mut count = 0;
        let mut leaving: Vec<Edge> = Vec::new();
        for _ in 0..MAX_ROUNDS {
            budget.spend(self.edge_count() + self.state_count())?;
            let mut signatures: [Interner<Box<[Edge]>>; 2] = Default::default();
            let mut numbers = Interner::default();
            let mut block_of = |state: StateId| {
                leaving.clear();
                leaving.extend(self.edges(state).iter().map(|edge| Edge {
                    to: blocks[edge.to.index()],
                    ..*edge
                }));
                leaving.sort_unstable();
                leaving.dedup();
                let known = &mut signatures[usize::from(self.is_accepting(state))];
                let signature = known
                    .get_index_of(leaving.as_slice())
                    .unwrap_or_else(|| known.intern(leaving.as_slice().into()));
                StateId::new(numbers.intern((self.is_accepting(state), signature)))
            };
            let finer: Vec<StateId> = self.states().map(&mut block_of).collect();
            if numbers.len() == self.state_count() {
                break;
            } else if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                // Blocks are numbered by their first states, so a stable round keeps the numbers.
                let mut table = Table::default();
                for &(accepting, signature) in &numbers {
                    signatures[usize::from(accepting)][signature]
                        .iter()
                        .for_each(|edge| table.push_edge(edge.label, edge.to));
                    table.close_state(accepting);
                }
                return Ok(Some(
                    table.trim(
                        self.starts()
                            .iter()
                            .map(|start| finer[start.index()])
                            .collect(),
                    ),
                ));
            }
            blocks = finer;
        }
        Ok(None)
    }
}
