//! The automaton type and the questions that need no search.

use super::{Letter, Pair, convolve, letters};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(u32);

impl StateId {
    pub const fn new(index: usize) -> Self {
        StateId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub label: Pair,
    pub to: StateId,
}

/// A trimmed automaton without empty moves: every state lies on an accepting run, so the empty
/// language has no states. Each state's edges are sorted and distinct.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Nfa {
    starts: Vec<StateId>,
    accepting: Vec<bool>,
    /// Where each state's edges end in `edges`.
    ends: Vec<u32>,
    edges: Vec<Edge>,
}

impl Nfa {
    /// Exactly one word of pairs.
    pub fn word(pairs: &[Pair]) -> Nfa {
        let mut table = Table::default();
        for (index, &label) in pairs.iter().enumerate() {
            table.push_edge(label, StateId::new(index + 1));
            table.close_state(false);
        }
        table.close_state(true);
        table.trim(vec![StateId::new(0)])
    }

    /// The language of exactly one word.
    pub(crate) fn of_word(word: &[Letter]) -> Nfa {
        Nfa::word(&convolve(word, word))
    }

    /// Every word over these labels.
    pub fn star_of(labels: impl IntoIterator<Item = Pair>) -> Nfa {
        let mut table = Table::default();
        labels
            .into_iter()
            .for_each(|label| table.push_edge(label, StateId::new(0)));
        table.close_state(true);
        table.trim(vec![StateId::new(0)])
    }

    /// Every word over an alphabet of this size.
    pub fn universal(size: usize) -> Nfa {
        Nfa::star_of(letters(size).map(Pair::same))
    }

    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn bytes(&self) -> usize {
        self.state_count() * 5 + self.edge_count() * size_of::<Edge>()
    }

    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    pub fn starts(&self) -> &[StateId] {
        &self.starts
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    #[inline]
    pub fn is_accepting(&self, state: StateId) -> bool {
        self.accepting[state.index()]
    }

    pub fn accepting_states(&self) -> impl Iterator<Item = StateId> + Clone {
        self.states().filter(|&state| self.is_accepting(state))
    }

    #[inline]
    pub fn edges(&self, state: StateId) -> &[Edge] {
        let begin = state
            .index()
            .checked_sub(1)
            .map_or(0, |before| self.ends[before]);
        &self.edges[begin as usize..self.ends[state.index()] as usize]
    }

    #[inline]
    pub(crate) fn edges_reading(&self, state: StateId, input: Letter) -> &[Edge] {
        let edges = self.edges(state);
        let rest = &edges[edges.partition_point(|edge| edge.label.input < input)..];
        &rest[..rest
            .iter()
            .take_while(|edge| edge.label.input == input)
            .count()]
    }

    #[inline]
    pub(crate) fn edges_labelled(&self, state: StateId, label: Pair) -> &[Edge] {
        let edges = self.edges(state);
        let rest = &edges[edges.partition_point(|edge| edge.label < label)..];
        &rest[..rest.iter().take_while(|edge| edge.label == label).count()]
    }

    pub fn all_edges(&self) -> impl Iterator<Item = (StateId, Edge)> + Clone {
        self.states()
            .flat_map(|from| self.edges(from).iter().map(move |&edge| (from, edge)))
    }

    /// Each state's incoming edges, with `to` holding their source.
    pub fn incoming(&self) -> Vec<Vec<Edge>> {
        let mut incoming = vec![Vec::new(); self.state_count()];
        for (from, edge) in self.all_edges() {
            incoming[edge.to.index()].push(Edge {
                label: edge.label,
                to: from,
            });
        }
        incoming
    }

    pub fn has_label(&self, wanted: impl Fn(Pair) -> bool) -> bool {
        self.edges.iter().any(|edge| wanted(edge.label))
    }

    pub(crate) fn is_deterministic(&self) -> bool {
        let distinct = |edges: &[Edge]| edges.windows(2).all(|two| two[0].label != two[1].label);
        self.starts.len() <= 1 && self.states().all(|state| distinct(self.edges(state)))
    }

    pub fn accepts(&self, word: &[Pair]) -> bool {
        let mut current = self.starts.clone();
        for &label in word {
            let next = current
                .iter()
                .flat_map(|&state| self.edges_labelled(state, label));
            current = next.map(|edge| edge.to).collect();
            current.sort_unstable();
            current.dedup();
        }
        current.iter().any(|&state| self.is_accepting(state))
    }

    /// Rewrites each label; `None` drops the edge.
    pub fn relabel(&self, rewrite: impl Fn(Pair) -> Option<Pair>) -> Nfa {
        let mut table = Table::default();
        for state in self.states() {
            for edge in self.edges(state) {
                if let Some(label) = rewrite(edge.label) {
                    table.push_edge(label, edge.to);
                }
            }
            table.close_state(self.is_accepting(state));
        }
        table.trim(self.starts.clone())
    }
}

/// An automaton written state by state, in order, and not yet trimmed.
#[derive(Default)]
pub(super) struct Table(Nfa);

impl Table {
    pub fn push_edge(&mut self, label: Pair, to: StateId) {
        self.0.edges.push(Edge { label, to });
    }

    /// Ends the state that the edges pushed since the last call leave.
    pub fn close_state(&mut self, accepting: bool) {
        let Nfa { ends, edges, .. } = &mut self.0;
        let begin = ends.last().map_or(0, |&end| end as usize);
        edges[begin..].sort_unstable();
        let mut kept = begin;
        for index in begin..edges.len() {
            if kept == begin || edges[kept - 1] != edges[index] {
                edges[kept] = edges[index];
                kept += 1;
            }
        }
        edges.truncate(kept);
        ends.push(kept as u32);
        self.0.accepting.push(accepting);
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Drops the states that lie on no accepting run. The rest keep their order.
    pub fn trim(self, mut starts: Vec<StateId>) -> Nfa {
        let mut nfa = self.0;
        let useful = useful_states(&nfa, &starts);
        starts.retain(|start| useful[start.index()]);
        starts.sort_unstable();
        starts.dedup();
        if useful.iter().all(|&keep| keep) {
            nfa.starts = starts;
            return nfa;
        }
        let mut renamed = Vec::with_capacity(useful.len());
        let mut count = 0;
        for &keep in &useful {
            renamed.push(StateId::new(count));
            count += usize::from(keep);
        }
        let starts = starts.iter().map(|start| renamed[start.index()]).collect();
        let mut trimmed = Nfa {
            starts,
            ..Nfa::default()
        };
        for state in nfa.states().filter(|state| useful[state.index()]) {
            let kept = nfa
                .edges(state)
                .iter()
                .filter(|edge| useful[edge.to.index()]);
            trimmed.edges.extend(kept.map(|edge| Edge {
                to: renamed[edge.to.index()],
                ..*edge
            }));
            trimmed.ends.push(trimmed.edges.len() as u32);
            trimmed.accepting.push(nfa.is_accepting(state));
        }
        trimmed
    }
}

fn useful_states(nfa: &Nfa, starts: &[StateId]) -> Vec<bool> {
    let count = nfa.state_count();
    let reachable = flood(count, starts.to_vec(), |state| {
        nfa.edges(state).iter().map(|e| e.to)
    });

    // Sources grouped by target, by a counting sort.
    let mut begins = vec![0u32; count + 1];
    nfa.edges
        .iter()
        .for_each(|edge| begins[edge.to.index()] += 1);
    (1..=count).for_each(|index| begins[index] += begins[index - 1]);
    let mut sources = vec![StateId::default(); nfa.edge_count()];
    for (from, edge) in nfa.all_edges() {
        begins[edge.to.index()] -= 1;
        sources[begins[edge.to.index()] as usize] = from;
    }
    let ends = nfa
        .accepting_states()
        .filter(|state| reachable[state.index()])
        .collect();
    flood(count, ends, |state| {
        let range = begins[state.index()] as usize..begins[state.index() + 1] as usize;
        sources[range]
            .iter()
            .copied()
            .filter(|from| reachable[from.index()])
    })
}

fn flood<I: Iterator<Item = StateId>>(
    count: usize,
    mut pending: Vec<StateId>,
    neighbours: impl Fn(StateId) -> I,
) -> Vec<bool> {
    let mut seen = vec![false; count];
    pending.iter().for_each(|state| seen[state.index()] = true);
    while let Some(state) = pending.pop() {
        for next in neighbours(state) {
            if !std::mem::replace(&mut seen[next.index()], true) {
                pending.push(next);
            }
        }
    }
    seen
}
