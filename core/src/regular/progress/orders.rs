//! Finding a small automaton that ranks some sample moves, with the SAT solver.
//!
//! Each literal below only implies what it stands for, which is all that a demand needs.

use super::{Direction, Order, Phases, Ranking};
use crate::automata::Word;
use crate::automata::{Interner, Letter};
use crate::budget::{Budget, Limited};
use crate::regular::synth::sat::{Lit, Sat};
use indexmap::IndexMap;
use itertools::iproduct;
use rustc_hash::FxHashMap;

pub(super) struct SampleMove {
    pub rule: usize,
    pub from: Word,
    pub outcomes: Vec<Word>,
}

/// An order on letters takes a clause for every three.
const MAX_LETTERS: usize = 48;

/// Which moves must go down, of those that change the word. The others may stay level.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ambition {
    EveryMove,
    WholeRule,
    SomeMove,
}

/// An unknown deterministic automaton, and its states after the prefixes of some words.
struct Unknown<'a> {
    sat: Sat<'a>,
    letters: Interner<Letter>,
    /// By state, letter and state.
    next: Vec<Vec<Vec<Lit>>>,
    /// By node of the tree of prefixes: for each state, a literal that is true if the prefix leads there.
    reached: Vec<Vec<Lit>>,
    children: FxHashMap<(usize, usize), usize>,
}

/// That the second of two words is smaller, and that they are level.
#[derive(Clone, Copy)]
struct Comparison {
    is_down: Lit,
    is_level: Lit,
}

impl<'a> Unknown<'a> {
    fn new(moves: &[SampleMove], states: usize, budget: &'a Budget) -> Limited<Option<Self>> {
        let words = moves
            .iter()
            .flat_map(|sample| sample.outcomes.iter().chain([&sample.from]));
        let letters = Interner::from_iter(words.flatten().copied());
        let mut sat = Sat::new(budget);
        if letters.len() > MAX_LETTERS {
            return Ok(None);
        }
        let mut next = vec![Vec::new(); states];
        for (state, _) in iproduct!(0..states, &letters) {
            next[state].push(
                sat.one_of(vec![(); states])?
                    .iter()
                    .map(|choice| choice.chosen)
                    .collect(),
            );
        }
        let reached = vec![(0..states).map(|state| sat.constant(state == 0)).collect()];
        Ok(Some(Unknown {
            sat,
            letters,
            next,
            reached,
            children: FxHashMap::default(),
        }))
    }

    fn spelt(&self, word: &[Letter], direction: Direction) -> Vec<usize> {
        let mut numbers = Vec::from_iter(
            word.iter()
                .filter_map(|letter| self.letters.get_index_of(letter)),
        );
        if direction == Direction::FromRight {
            numbers.reverse();
        }
        numbers
    }

    fn node(&mut self, prefix: &[usize]) -> Limited<usize> {
        let (mut node, states) = (0, self.next.len());
        for &letter in prefix.iter().filter(|_| states > 1) {
            if !self.children.contains_key(&(node, letter)) {
                let reached = self.sat.variables(states)?;
                for (from, to) in iproduct!(0..states, 0..states) {
                    self.sat.any([
                        !self.reached[node][from],
                        !self.next[from][letter][to],
                        reached[to],
                    ])?;
                }
                self.children.insert((node, letter), self.reached.len());
                self.reached.push(reached);
            }
            node = self.children[&(node, letter)];
        }
        Ok(node)
    }

    /// Demands that each move has a smaller outcome or only level ones, and solves.
    fn solve(
        &mut self,
        moves: &[SampleMove],
        ambition: Ambition,
        mut compare: impl FnMut(&mut Self, &[Letter], &[Letter]) -> Limited<Comparison>,
    ) -> Limited<bool> {
        let mut goals: IndexMap<usize, Lit> = IndexMap::new();
        for (
            number,
            SampleMove {
                rule,
                from,
                outcomes,
            },
        ) in moves.iter().enumerate()
        {
            let comparisons: Vec<_> = outcomes
                .iter()
                .filter(|&to| to != from)
                .map(|to| compare(self, from, to))
                .collect::<Limited<_>>()?;
            let downs = || comparisons.iter().map(|comparison| comparison.is_down);
            for comparison in &comparisons {
                self.sat.any(downs().chain([comparison.is_level]))?;
            }
            if !comparisons.is_empty() {
                let key = match ambition {
                    Ambition::EveryMove => 0,
                    Ambition::WholeRule => *rule,
                    Ambition::SomeMove => number,
                };
                let goal = *goals.entry(key).or_insert_with(|| self.sat.variable());
                self.sat.any(downs().chain([!goal]))?;
            }
        }
        self.sat.any(goals.into_values())?;
        self.sat.solve()
    }

    /// In the solution. A letter that no sample has leaves the state as it is.
    fn target(&self, state: usize, letter: usize) -> usize {
        let known = self.letters.get_index_of(&Letter::new(letter));
        known
            .and_then(|number| {
                self.next[state][number]
                    .iter()
                    .position(|&edge| self.sat.value(edge))
            })
            .unwrap_or(state)
    }
}

pub(super) fn order(
    moves: &[SampleMove],
    (letters, states): (usize, usize),
    direction: Direction,
    ambition: Ambition,
    budget: &Budget,
) -> Limited<Option<Ranking>> {
    let Some(mut unknown) = Unknown::new(moves, states, budget)? else {
        return Ok(None);
    };
    let (used, sat) = (0..unknown.letters.len(), &mut unknown.sat);
    let mut below: FxHashMap<[usize; 3], Lit> = FxHashMap::default();
    for (state, one, other) in iproduct!(0..states, used.clone(), used.clone()) {
        below.insert(
            [state, one, other],
            if one == other {
                sat.constant(false)
            } else {
                sat.variable()
            },
        );
    }
    for (state, one, other) in
        iproduct!(0..states, used.clone(), used.clone()).filter(|(_, one, other)| one != other)
    {
        let [less, greater] = [[state, one, other], [state, other, one]].map(|key| below[&key]);
        sat.any([!less, !greater])?;
        for middle in used.clone().filter(|middle| ![one, other].contains(middle)) {
            sat.any([
                !less,
                below[&[state, one, middle]],
                below[&[state, middle, other]],
            ])?;
        }
        for to in 0..states {
            sat.any([
                less,
                greater,
                !unknown.next[state][one][to],
                unknown.next[state][other][to],
            ])?;
        }
    }
    let mut at_place: FxHashMap<[usize; 3], Comparison> = FxHashMap::default();
    let compare = |unknown: &mut Unknown, from: &[Letter], to: &[Letter]| {
        let [from, to] = [from, to].map(|word| unknown.spelt(word, direction));
        let mut rest = Comparison {
            is_down: unknown.sat.constant(false),
            is_level: unknown.sat.constant(true),
        };
        for place in (0..from.len())
            .rev()
            .filter(|&place| from[place] != to[place])
        {
            let key @ [node, old, new] = [unknown.node(&from[..place])?, from[place], to[place]];
            let sat = &mut unknown.sat;
            let here = match at_place.get(&key) {
                Some(&known) => known,
                None => {
                    let here = Comparison {
                        is_down: sat.variable(),
                        is_level: sat.variable(),
                    };
                    for (state, &is_reached) in unknown.reached[node].iter().enumerate() {
                        sat.any([!is_reached, !here.is_down, below[&[state, new, old]]])?;
                        sat.any([!is_reached, !here.is_level, !below[&[state, new, old]]])?;
                        sat.any([!is_reached, !here.is_level, !below[&[state, old, new]]])?;
                    }
                    *at_place.entry(key).or_insert(here)
                }
            };
            let later = sat.and([here.is_level, rest.is_down])?;
            rest = Comparison {
                is_down: sat.or([here.is_down, later])?,
                is_level: sat.and([here.is_level, rest.is_level])?,
            };
        }
        Ok(rest)
    };
    if !unknown.solve(moves, ambition, compare)? {
        return Ok(None);
    }
    let mut order = Order {
        direction,
        ranks: Vec::new(),
        next: vec![vec![0; used.len() + 1]; states],
    };
    for state in 0..states {
        let rank = |letter| match unknown.letters.get_index_of(&Letter::new(letter)) {
            Some(number) => used
                .clone()
                .filter(|&other| unknown.sat.value(below[&[state, other, number]]))
                .count(),
            None => used.len(),
        };
        order.ranks.push((0..letters).map(rank).collect());
        (0..letters)
            .for_each(|letter| order.next[state][rank(letter)] = unknown.target(state, letter));
    }
    Ok(Some(Ranking::Order(order)))
}

pub(super) fn phases(
    moves: &[SampleMove],
    (letters, states): (usize, usize),
    ambition: Ambition,
    budget: &Budget,
) -> Limited<Option<Ranking>> {
    let Some(mut unknown) = Unknown::new(moves, states, budget)? else {
        return Ok(None);
    };
    let (is_low, mut of_node) = (unknown.sat.variables(states)?, FxHashMap::default());
    let mut lowness = |unknown: &mut Unknown, word: &[Letter]| {
        let node = unknown.node(&unknown.spelt(word, Direction::FromLeft))?;
        if let Some(&known) = of_node.get(&node) {
            return Ok(known);
        }
        let is_word_low = *of_node.entry(node).or_insert(unknown.sat.variable());
        for (&is_reached, &is_state_low) in unknown.reached[node].iter().zip(&is_low) {
            unknown.sat.any([!is_reached, !is_state_low, is_word_low])?;
            unknown.sat.any([!is_reached, is_state_low, !is_word_low])?;
        }
        Ok(is_word_low)
    };
    let compare = |unknown: &mut Unknown, from: &[Letter], to: &[Letter]| {
        let (from, to) = (lowness(unknown, from)?, lowness(unknown, to)?);
        let (is_down, is_up) = (unknown.sat.and([!from, to])?, unknown.sat.and([from, !to])?);
        Ok(Comparison {
            is_down,
            is_level: unknown.sat.and([!is_down, !is_up])?,
        })
    };
    Ok(unknown.solve(moves, ambition, compare)?.then(|| {
        Ranking::Phases(Phases {
            next: (0..states)
                .map(|state| {
                    (0..letters)
                        .map(|letter| unknown.target(state, letter))
                        .collect()
                })
                .collect(),
            is_low: is_low.iter().map(|&lit| unknown.sat.value(lit)).collect(),
        })
    }))
}
