//! Building an automaton edge by edge, in any order and with empty moves.

use super::nfa::Table;
use super::{Nfa, Pair, StateId};
use crate::budget::{Budget, Limited};

/// Bytes charged for each state and edge: the lists here, and the tables that `finish` makes.
const BYTES_PER_ITEM: usize = 24;

pub struct Builder<'a> {
    states: usize,
    /// [`Pair::END`] marks an empty move.
    edges: Vec<LooseEdge>,
    budget: &'a Budget,
}

struct LooseEdge {
    from: StateId,
    label: Pair,
    to: StateId,
}

impl<'a> Builder<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self::with_states(0, budget)
    }

    pub(crate) fn with_states(states: usize, budget: &'a Budget) -> Self {
        Builder {
            states,
            edges: Vec::new(),
            budget,
        }
    }

    pub fn state(&mut self) -> Limited<StateId> {
        self.states += 1;
        self.charge()?;
        Ok(StateId::new(self.states - 1))
    }

    /// Adds an edge, or an empty move if the label is [`Pair::END`].
    pub fn edge(&mut self, from: StateId, label: Pair, to: StateId) -> Limited<()> {
        self.edges.push(LooseEdge { from, label, to });
        self.charge()
    }

    pub fn empty_move(&mut self, from: StateId, to: StateId) -> Limited<()> {
        self.edge(from, Pair::END, to)
    }

    /// Adds a fresh copy of an automaton's states and edges, and says where each state went.
    pub(super) fn copy(&mut self, nfa: &Nfa) -> Limited<impl Fn(StateId) -> StateId + use<>> {
        let base = self.states;
        let place = move |state: StateId| StateId::new(base + state.index());
        self.states += nfa.state_count();
        nfa.all_edges()
            .try_for_each(|(from, edge)| self.edge(place(from), edge.label, place(edge.to)))?;
        self.charge().map(|()| place)
    }

    /// Adds a fresh copy of `nfa` between two states.
    pub fn embed(&mut self, from: StateId, nfa: &Nfa, to: StateId) -> Limited<()> {
        let place = self.copy(nfa)?;
        nfa.starts()
            .iter()
            .try_for_each(|&start| self.empty_move(from, place(start)))?;
        nfa.accepting_states()
            .try_for_each(|end| self.empty_move(place(end), to))
    }

    fn charge(&self) -> Limited<()> {
        self.budget.step()?;
        self.budget
            .fits((self.states + self.edges.len()) * BYTES_PER_ITEM)
    }

    /// Removes the empty moves and trims. Only states that a letter leads to get a closure, so
    /// the joints between the parts of an expression cost nothing.
    pub fn finish(mut self, starts: &[StateId], accepting: &[StateId]) -> Limited<Nfa> {
        // Group the edges by source, so that `leaving` is a slice.
        self.edges.sort_unstable_by_key(|edge| edge.from);
        let mut begins = vec![0u32; self.states + 1];
        self.edges
            .iter()
            .for_each(|edge| begins[edge.from.index() + 1] += 1);
        (1..=self.states).for_each(|index| begins[index] += begins[index - 1]);
        let leaving = |state: StateId| {
            &self.edges[begins[state.index()] as usize..begins[state.index() + 1] as usize]
        };
        let mut is_accepting = vec![false; self.states];
        accepting
            .iter()
            .for_each(|state| is_accepting[state.index()] = true);

        let mut renamed: Vec<Option<StateId>> = vec![None; self.states];
        let mut order = Vec::new();
        let mut rename = |state: StateId, order: &mut Vec<StateId>| {
            *renamed[state.index()].get_or_insert_with(|| {
                order.push(state);
                StateId::new(order.len() - 1)
            })
        };
        let new_starts = starts
            .iter()
            .map(|&start| rename(start, &mut order))
            .collect();

        // Each state that is kept takes over the edges of all that its empty moves lead to.
        let mut table = Table::default();
        let mut visited_by = vec![u32::MAX; self.states];
        let mut pending = Vec::new();
        let mut current = 0;
        while let Some(&root) = order.get(current) {
            let mut accepts = false;
            visited_by[root.index()] = current as u32;
            pending.push(root);
            while let Some(state) = pending.pop() {
                accepts |= is_accepting[state.index()];
                self.budget.spend(1 + leaving(state).len())?;
                for &LooseEdge { label, to, .. } in leaving(state) {
                    if label != Pair::END {
                        table.push_edge(label, rename(to, &mut order));
                    } else if visited_by[to.index()] != current as u32 {
                        visited_by[to.index()] = current as u32;
                        pending.push(to);
                    }
                }
            }
            table.close_state(accepts);
            self.budget.fits(2 * table.bytes())?;
            current += 1;
        }
        Ok(table.trim(new_starts))
    }
}
