//! Pushdown automata that read one pair a move and accept with an empty stack.

use super::{Edge, Flow, Intern, Interner, Machine, Nfa, Pair, StateId, crawl, shortest_balanced};
use crate::budget::{Budget, Limited};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StackSymbol(pub u32);
impl StackSymbol {
    pub fn number(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StackOp<S = StackSymbol> {
    Skip,
    Push(S),
    Pop(S),
}

impl<S> StackOp<S> {
    pub fn try_map<T, E>(&self, map: impl FnOnce(&S) -> Result<T, E>) -> Result<StackOp<T>, E> {
        Ok(match self {
            StackOp::Skip => StackOp::Skip,
            StackOp::Push(symbol) => StackOp::Push(map(symbol)?),
            StackOp::Pop(symbol) => StackOp::Pop(map(symbol)?),
        })
    }

    pub fn symbol(&self) -> Option<&S> {
        match self {
            StackOp::Skip => None,
            StackOp::Push(symbol) | StackOp::Pop(symbol) => Some(symbol),
        }
    }
}

const BYTES_PER_MOVE: usize = 48;

#[derive(Clone, Debug, Default)]
pub struct Pushdown {
    pub starts: Vec<StateId>,
    pub accepting: Vec<bool>,
    /// Each state's moves, sorted by stack operation and then by label.
    moves: Vec<Vec<(StackOp, Edge)>>,
}

impl Pushdown {
    pub fn new(
        states: usize,
        starts: Vec<StateId>,
        accepting: &[StateId],
        edges: impl IntoIterator<Item = (StateId, StackOp, Edge)>,
    ) -> Self {
        let mut pushdown = Pushdown {
            starts,
            accepting: vec![false; states],
            moves: vec![Vec::new(); states],
        };
        accepting
            .iter()
            .for_each(|state| pushdown.accepting[state.index()] = true);
        edges
            .into_iter()
            .for_each(|(from, op, edge)| pushdown.moves[from.index()].push((op, edge)));
        for moves in &mut pushdown.moves {
            moves.sort();
            moves.dedup();
        }
        pushdown
    }

    pub fn from_nfa(nfa: &Nfa) -> Self {
        let accepting: Vec<_> = nfa.accepting_states().collect();
        let edges = nfa
            .all_edges()
            .map(|(from, edge)| (from, StackOp::Skip, edge));
        Pushdown::new(nfa.state_count(), nfa.starts().to_vec(), &accepting, edges)
    }

    pub fn relabel(&self, rewrite: impl Fn(Pair) -> Pair) -> Pushdown {
        let edges = self.all_moves().map(|(from, op, edge)| {
            (
                from,
                op,
                Edge {
                    label: rewrite(edge.label),
                    ..edge
                },
            )
        });
        Pushdown::new(
            self.state_count(),
            self.starts.clone(),
            &self.accepting_states(),
            edges,
        )
    }

    pub fn state_count(&self) -> usize {
        self.moves.len()
    }

    pub fn moves(&self, state: StateId) -> &[(StackOp, Edge)] {
        &self.moves[state.index()]
    }

    /// The moves of a state that do exactly this to the stack.
    pub(crate) fn moves_doing(&self, state: StateId, op: StackOp) -> &[(StackOp, Edge)] {
        let moves = self.moves(state);
        let rest = &moves[moves.partition_point(|&(other, _)| other < op)..];
        &rest[..rest.partition_point(|&(other, _)| other == op)]
    }

    /// The moves of a state that skip or push.
    pub(crate) fn moves_not_popping(&self, state: StateId) -> &[(StackOp, Edge)] {
        let moves = self.moves(state);
        &moves[..moves.partition_point(|(op, _)| !matches!(op, StackOp::Pop(_)))]
    }

    pub fn all_moves(&self) -> impl Iterator<Item = (StateId, StackOp, Edge)> {
        let states = (0..self.state_count()).map(StateId::new);
        states.flat_map(|from| {
            self.moves(from)
                .iter()
                .map(move |&(op, edge)| (from, op, edge))
        })
    }

    pub fn accepting_states(&self) -> Vec<StateId> {
        (0..self.state_count())
            .filter(|&state| self.accepting[state])
            .map(StateId::new)
            .collect()
    }

    /// A copy of `other` beside this one, with states and stack symbols of its own.
    fn beside(&self, other: &Pushdown, budget: &Budget) -> Limited<Pushdown> {
        let moves = self.all_moves().count() + other.all_moves().count();
        budget.spend(moves)?;
        budget.fits(moves * BYTES_PER_MOVE)?;
        let symbols = self
            .all_moves()
            .filter_map(|(_, op, _)| op.symbol().copied());
        let fresh = symbols.max().map_or(0, |last| last.number() + 1);
        let shifted = |state: StateId| StateId::new(self.state_count() + state.index());
        let mut both = self.clone();
        both.starts
            .extend(other.starts.iter().copied().map(shifted));
        both.accepting.extend(&other.accepting);
        both.moves.extend(other.moves.iter().map(|moves| {
            let copy = |&(op, edge): &(StackOp, Edge)| {
                let Ok(op) = op.try_map::<_, std::convert::Infallible>(|symbol| {
                    Ok(StackSymbol(symbol.number() + fresh))
                });
                (
                    op,
                    Edge {
                        to: shifted(edge.to),
                        ..edge
                    },
                )
            };
            moves.iter().map(copy).collect()
        }));
        Ok(both)
    }

    pub fn union(&self, other: &Pushdown, budget: &Budget) -> Limited<Pushdown> {
        self.beside(other, budget)
    }

    /// `second` cannot pop this automaton's symbols, so in an accepting run the stack is empty
    /// where it takes over.
    pub fn concatenation(&self, second: &Pushdown, budget: &Budget) -> Limited<Pushdown> {
        let both = self.beside(second, budget)?;
        let (first_starts, second_starts) = both.starts.split_at(self.starts.len());
        let may_skip_second = second_starts
            .iter()
            .any(|start| both.accepting[start.index()]);
        let mut edges: Vec<_> = both.all_moves().collect();
        for end in self.accepting_states() {
            for &start in second_starts {
                edges.extend(both.moves(start).iter().map(|&(op, edge)| (end, op, edge)));
                budget.fits(edges.len() * BYTES_PER_MOVE)?;
            }
        }
        let mut accepting = both.accepting_states();
        accepting.retain(|state| may_skip_second || state.index() >= self.state_count());
        Ok(Pushdown::new(
            both.state_count(),
            first_starts.to_vec(),
            &accepting,
            edges,
        ))
    }

    pub fn intersection(&self, nfa: &Nfa, budget: &Budget) -> Limited<Pushdown> {
        self.product(nfa, Nfa::edges_labelled, |label, _| label, budget)
    }

    /// This relation, and then one that keeps lengths.
    pub fn compose(&self, second: &Nfa, budget: &Budget) -> Limited<Pushdown> {
        self.product(
            second,
            |nfa, state, label| nfa.edges_reading(state, label.output),
            |label, later| Pair {
                output: later.output,
                ..label
            },
            budget,
        )
    }

    /// Runs a finite automaton in step. `partners` gives its edges that go with a move, and
    /// `joined` the label that the two make.
    fn product(
        &self,
        nfa: &Nfa,
        partners: fn(&Nfa, StateId, Pair) -> &[Edge],
        joined: fn(Pair, Pair) -> Pair,
        budget: &Budget,
    ) -> Limited<Pushdown> {
        let starts = self
            .starts
            .iter()
            .flat_map(|&p| nfa.starts().iter().map(move |&q| (p, q)));
        let mut seen: Interner<_> = starts.collect();
        let starts = (0..seen.len()).map(StateId::new).collect();
        let (mut edges, mut accepting) = (Vec::new(), Vec::new());
        let mut current = 0;
        while let Some(&(p, q)) = seen.get_index(current) {
            let from = StateId::new(current);
            if self.accepting[p.index()] && nfa.is_accepting(q) {
                accepting.push(from);
            }
            budget.spend(self.moves(p).len())?;
            for &(op, edge) in self.moves(p) {
                for partner in partners(nfa, q, edge.label) {
                    let to = StateId::new(seen.intern((edge.to, partner.to)));
                    let label = joined(edge.label, partner.label);
                    edges.push((from, op, Edge { label, to }));
                }
            }
            budget.fits(edges.len() * BYTES_PER_MOVE)?;
            current += 1;
        }
        Ok(Pushdown::new(seen.len(), starts, &accepting, edges))
    }

    /// The accepted words of at most `most` pairs, with the stack kept in the state.
    pub(crate) fn unrolled(&self, most: usize, budget: &Budget) -> Limited<Nfa> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        struct Configuration {
            state: StateId,
            /// Its number in `stacks`, unless it is empty.
            stack: Option<usize>,
            height: usize,
            pairs_left: usize,
        }
        // Each stack is stored once, as its top symbol and the number of the rest.
        let mut stacks: Interner<(StackSymbol, Option<usize>)> = Interner::default();
        let starts = self.starts.iter().map(|&state| Configuration {
            state,
            stack: None,
            height: 0,
            pairs_left: most,
        });
        crawl(
            starts,
            budget,
            |&Configuration {
                 state,
                 stack,
                 height,
                 pairs_left,
             },
             next| {
                let after = |edge: Edge, stack, height| Configuration {
                    state: edge.to,
                    stack,
                    height,
                    pairs_left: pairs_left - 1,
                };
                // A move is made only if enough pairs are left to empty the stack again.
                for &(op, edge) in self.moves_not_popping(state) {
                    match op {
                        StackOp::Push(top) if height + 1 < pairs_left => {
                            let higher = stacks.intern((top, stack));
                            next.push(edge.label, after(edge, Some(higher), height + 1))?;
                        }
                        StackOp::Skip if height < pairs_left => {
                            next.push(edge.label, after(edge, stack, height))?
                        }
                        _ => {}
                    }
                }
                if let Some((top, rest)) = stack.map(|number| stacks[number]) {
                    for &(_, edge) in self.moves_doing(state, StackOp::Pop(top)) {
                        next.push(edge.label, after(edge, rest, height - 1))?;
                    }
                }
                Ok(stack.is_none() && self.accepting[state.index()])
            },
        )
    }

    /// A shortest accepting run on which a watcher, a finite automaton over the run's moves,
    /// ends in a state that `is_goal` picks.
    pub(crate) fn shortest_watched_run<W: Copy + Eq + std::hash::Hash>(
        &self,
        start: W,
        watch: impl Fn(W, StackOp) -> W,
        is_goal: impl Fn(W) -> bool,
        budget: &Budget,
    ) -> Limited<Option<Vec<(StackOp, Pair)>>> {
        shortest_balanced(
            &Watched {
                pushdown: self,
                start,
                watch,
                is_goal,
            },
            budget,
        )
    }

    pub fn is_empty(&self, budget: &Budget) -> Limited<bool> {
        Ok(self
            .shortest_watched_run((), |(), _| (), |()| true, budget)?
            .is_none())
    }
}

struct Watched<'a, W, F, G> {
    pushdown: &'a Pushdown,
    start: W,
    watch: F,
    is_goal: G,
}

impl<W: Copy + Eq + std::hash::Hash, F: Fn(W, StackOp) -> W, G: Fn(W) -> bool> Machine
    for Watched<'_, W, F, G>
{
    type State = (StateId, W);
    type Symbol = StackSymbol;
    type Label = (StackOp, Pair);

    fn starts(&self) -> Vec<Self::State> {
        self.pushdown
            .starts
            .iter()
            .map(|&state| (state, self.start))
            .collect()
    }

    fn is_goal(&self, (state, watcher): Self::State) -> bool {
        self.pushdown.accepting[state.index()] && (self.is_goal)(watcher)
    }

    fn moves(
        &self,
        (state, watcher): Self::State,
        popping: Option<StackSymbol>,
        emit: &mut dyn FnMut(Self::Label, Option<StackSymbol>, Self::State) -> Flow,
    ) -> Flow {
        let moves = match popping {
            Some(symbol) => self.pushdown.moves_doing(state, StackOp::Pop(symbol)),
            None => self.pushdown.moves_not_popping(state),
        };
        moves.iter().try_for_each(|&(op, edge)| {
            emit(
                (op, edge.label),
                op.symbol().copied(),
                (edge.to, (self.watch)(watcher, op)),
            )
        })
    }
}
