//! The preorders that rank words of one length, and the steps that go down or stay level in them.

use crate::automata::{Letter, Nfa, Pair, crawl};
use crate::budget::{Budget, Limited};
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub enum Ranking {
    /// A sum over the numbers of letters that have some features.
    Sum(Vec<Weight>),
    Order(Order),
    Phases(Phases),
}

#[derive(Clone, Copy, Debug)]
pub struct Weight {
    pub feature: usize,
    pub weight: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    FromLeft,
    FromRight,
}

/// A dictionary order, in which the ranks of the letters depend on the state that an automaton has come to.
/// It goes by ranks and not by letters, so words that tie so far are in one state, and the order is transitive.
#[derive(Clone, Debug)]
pub struct Order {
    pub direction: Direction,
    /// By state and letter.
    pub ranks: Vec<Vec<usize>>,
    /// By state and rank.
    pub next: Vec<Vec<usize>>,
}

/// The words that an automaton accepts are below the others.
#[derive(Clone, Debug)]
pub struct Phases {
    /// By state and letter.
    pub next: Vec<Vec<usize>>,
    pub is_low: Vec<bool>,
}

/// A difference of sums is followed up to so many times the greatest weight.
const MAX_SWING: i64 = 6;

/// What is known of the second word's sum less the first's, so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Difference {
    Exactly(i64),
    AtMost(i64),
}

/// The steps on which a deterministic monitor ends in a state that `is_wanted` picks.
fn monitored<State: Clone + Eq + std::hash::Hash>(
    steps: &Nfa,
    start: State,
    after: impl Fn(&State, Pair) -> Option<State>,
    is_wanted: impl Fn(&State) -> bool,
    budget: &Budget,
) -> Limited<Nfa> {
    crawl(
        steps.starts().iter().map(|&state| (state, start.clone())),
        budget,
        |(state, monitor), next| {
            for edge in steps.edges(*state) {
                if let Some(monitor) = after(monitor, edge.label) {
                    next.push(edge.label, (edge.to, monitor))?;
                }
            }
            Ok(steps.is_accepting(*state) && is_wanted(monitor))
        },
    )
}

impl Ranking {
    /// Some or all of the steps whose second word compares so with the first, which may have marks.
    pub(super) fn steps_that_are(
        &self,
        wanted: Ordering,
        steps: &Nfa,
        letters: usize,
        features: &[Vec<Letter>],
        budget: &Budget,
    ) -> Limited<Nfa> {
        let sides = |label: Pair| [label.input.index() % letters, label.output.index()];
        match self {
            Ranking::Sum(terms) => {
                let mut weights = vec![0; letters];
                for term in terms {
                    features[term.feature]
                        .iter()
                        .for_each(|letter| weights[letter.index()] += term.weight);
                }
                let bound =
                    MAX_SWING * weights.iter().map(|weight| weight.abs()).max().unwrap_or(0);
                let after = |&so_far: &Difference, label| {
                    let ([from, to], Difference::Exactly(sum) | Difference::AtMost(sum)) =
                        (sides(label), so_far);
                    match (so_far, sum + weights[to] - weights[from]) {
                        (_, sum) if sum > bound => None,
                        (Difference::Exactly(_), sum) if sum >= -bound => {
                            Some(Difference::Exactly(sum))
                        }
                        (_, sum) => Some(Difference::AtMost(sum.max(-bound))),
                    }
                };
                let is_wanted = |difference: &Difference| match *difference {
                    Difference::Exactly(sum) => sum.cmp(&0) == wanted,
                    Difference::AtMost(sum) => sum < 0 && wanted == Ordering::Less,
                };
                monitored(steps, Difference::Exactly(0), after, is_wanted, budget)
            }
            Ranking::Order(Order {
                direction,
                ranks,
                next,
            }) => {
                let after = |&(so_far, state): &(Ordering, usize), label| {
                    let [from, to] = sides(label).map(|letter| ranks[state][letter]);
                    let order = so_far.then(to.cmp(&from));
                    Some((order, if order.is_eq() { next[state][from] } else { 0 }))
                };
                let picked = |steps: &Nfa| {
                    monitored(
                        steps,
                        (Ordering::Equal, 0),
                        after,
                        |state| state.0 == wanted,
                        budget,
                    )
                };
                match direction {
                    Direction::FromLeft => picked(steps),
                    Direction::FromRight => picked(&steps.reversed(budget)?)?.reversed(budget),
                }
            }
            Ranking::Phases(Phases { next, is_low }) => {
                let after = |states: &[usize; 2], label| {
                    Some([0, 1].map(|side| next[states[side]][sides(label)[side]]))
                };
                monitored(
                    steps,
                    [0, 0],
                    after,
                    |&[from, to]| is_low[from].cmp(&is_low[to]) == wanted,
                    budget,
                )
            }
        }
    }
}
