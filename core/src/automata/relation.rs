//! Operations that read an automaton as a relation between words, padding included.

use super::boolean::start_pairs;
use super::{Builder, Dfa, Edge, Interner, Letter, Nfa, Pair, Side, StateId, crawl};
use crate::budget::{Budget, Limited};

impl Nfa {
    /// The edges of a state whose words may have ended; `None` is the state after the end.
    /// Ending is an edge labelled [`Pair::END`].
    fn padded_edges(
        &self,
        state: Option<StateId>,
    ) -> impl Iterator<Item = (Pair, Option<StateId>)> {
        self.or_ending(state, state.map_or(&[], |state| self.edges(state)), true)
    }

    fn padded_edges_reading(
        &self,
        state: Option<StateId>,
        input: Letter,
    ) -> impl Iterator<Item = (Pair, Option<StateId>)> {
        let edges = state.map_or(&[][..], |state| self.edges_reading(state, input));
        self.or_ending(state, edges, input.is_pad())
    }

    fn or_ending<'a>(
        &self,
        state: Option<StateId>,
        edges: &'a [Edge],
        wanted: bool,
    ) -> impl Iterator<Item = (Pair, Option<StateId>)> + use<'a> {
        let ending = (wanted && self.may_end(state)).then_some((Pair::END, None));
        edges
            .iter()
            .map(|edge| (edge.label, Some(edge.to)))
            .chain(ending)
    }

    fn may_end(&self, state: Option<StateId>) -> bool {
        state.is_none_or(|state| self.is_accepting(state))
    }

    /// Every word of this language paired with every word of `outputs`.
    pub fn cross(&self, outputs: &Nfa, budget: &Budget) -> Limited<Nfa> {
        let starts = start_pairs(self, outputs).map(|(p, q)| (Some(p), Some(q)));
        crawl(starts, budget, |&(p, q), next| {
            for (left, p_next) in self.padded_edges(p) {
                for (right, q_next) in outputs.padded_edges(q) {
                    let label = Pair::new(left.input, right.input);
                    if label != Pair::END {
                        next.push(label, (p_next, q_next))?;
                    }
                }
            }
            Ok(self.may_end(p) && outputs.may_end(q))
        })
    }

    pub fn inverse(&self) -> Nfa {
        self.relabel(|label| Some(label.flipped()))
    }

    /// Every word of pairs read backwards.
    pub fn reversed(&self, budget: &Budget) -> Limited<Nfa> {
        let mut builder = Builder::with_states(self.state_count(), budget);
        for (from, edge) in self.all_edges() {
            builder.edge(edge.to, edge.label, from)?;
        }
        builder.finish(&self.accepting_states().collect::<Vec<_>>(), self.starts())
    }

    /// This relation, then `second`. Where the middle word outlasts both others, the product
    /// makes empty moves.
    pub fn compose(&self, second: &Nfa, budget: &Budget) -> Limited<Nfa> {
        let mut builder = Builder::new(budget);
        let mut seen = Interner::default();
        let mut starts = Vec::new();
        for (p, q) in start_pairs(self, second) {
            seen.insert((Some(p), Some(q)));
            starts.push(builder.state()?);
        }
        let mut accepting = Vec::new();
        let mut current = 0;
        while let Some(&(p, q)) = seen.get_index(current) {
            let from = StateId::new(current);
            if self.may_end(p) && second.may_end(q) {
                accepting.push(from);
            }
            for (left, p_next) in self.padded_edges(p) {
                budget.step()?;
                for (right, q_next) in second.padded_edges_reading(q, left.output) {
                    let (index, is_new) = seen.insert_full((p_next, q_next));
                    if is_new {
                        builder.state()?;
                    }
                    builder.edge(
                        from,
                        Pair::new(left.input, right.output),
                        StateId::new(index),
                    )?;
                }
            }
            current += 1;
        }
        builder.finish(&starts, &accepting)
    }

    /// The domain or the range, as a language.
    pub fn project(&self, side: Side, budget: &Budget) -> Limited<Nfa> {
        let mut builder = Builder::with_states(self.state_count(), budget);
        for (from, edge) in self.all_edges() {
            builder.edge(from, Pair::same(edge.label.on(side)), edge.to)?;
        }
        builder.finish(self.starts(), &self.accepting_states().collect::<Vec<_>>())
    }

    /// The words that this relation relates some word of `language` to.
    pub fn image(&self, language: &Nfa, budget: &Budget) -> Limited<Nfa> {
        language
            .compose(self, budget)?
            .project(Side::Output, budget)
    }

    /// The pairs of words that lie in `inputs` × `outputs`.
    pub fn restricted(&self, inputs: &Dfa, outputs: &Dfa, budget: &Budget) -> Limited<Nfa> {
        let starts = self
            .starts()
            .iter()
            .map(|&start| (start, inputs.start(), outputs.start()));
        crawl(starts, budget, |&(state, p, q), next| {
            budget.spend(self.edges(state).len())?;
            for edge in self.edges(state) {
                let p_next = inputs.next_or_idle(p, Pair::same(edge.label.input));
                let q_next = outputs.next_or_idle(q, Pair::same(edge.label.output));
                if p_next.is_some() && q_next.is_some() {
                    next.push(edge.label, (edge.to, p_next, q_next))?;
                }
            }
            Ok(self.is_accepting(state) && inputs.is_final(p) && outputs.is_final(q))
        })
    }

    /// The words of pairs in which no letter follows padding on its track, and the others.
    pub fn split_by_padding(&self, budget: &Budget) -> Limited<(Nfa, Nfa)> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        enum Padding {
            None,
            On(Side),
            Misplaced,
        }
        let part = |misplaced: bool| {
            let starts = self.starts().iter().map(|&start| (start, Padding::None));
            crawl(starts, budget, |&(state, padding), next| {
                for edge in self.edges(state) {
                    let padded = Side::BOTH
                        .into_iter()
                        .find(|&side| edge.label.on(side).is_pad());
                    let now = padded.map_or(Padding::None, Padding::On);
                    let in_order = padding == Padding::None || padding == now;
                    next.push(
                        edge.label,
                        (edge.to, if in_order { now } else { Padding::Misplaced }),
                    )?;
                }
                Ok(self.is_accepting(state) && (padding == Padding::Misplaced) == misplaced)
            })
        };
        Ok((part(false)?, part(true)?))
    }
}

impl Nfa {
    /// The same words with any of some marks at each place, and the same mark on both tracks. A letter with
    /// the mark m is its number plus m times `letters`.
    pub(crate) fn with_marks(&self, letters: usize, marks: usize, budget: &Budget) -> Limited<Nfa> {
        crawl(self.starts().iter().copied(), budget, |&state, next| {
            for (edge, mark) in itertools::iproduct!(self.edges(state), 0..marks) {
                let [input, output] = Side::BOTH
                    .map(|side| super::Letter::new(edge.label.on(side).index() + mark * letters));
                next.push(Pair::new(input, output), edge.to)?;
            }
            Ok(self.is_accepting(state))
        })
    }

    pub(crate) fn without_marks(&self, letters: usize) -> Nfa {
        let plain = |letter: super::Letter| super::Letter::new(letter.index() % letters);
        self.relabel(|label| Some(Pair::new(plain(label.input), plain(label.output))))
    }
}
