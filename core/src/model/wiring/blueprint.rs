//! A wiring as a transducer whose states carry letters, and its table for one alphabet.

use super::Wiring;
use crate::automata::{Dfa, Letter, Pair, Side, crawl};
use crate::budget::{Budget, Limited};
use itertools::Itertools;
use smallvec::SmallVec;
use std::collections::VecDeque;

/// A transducer for any alphabet. States are indices.
pub struct Blueprint {
    pub starts: Vec<usize>,
    pub states: Vec<Stage>,
}

#[derive(Clone, Default)]
pub struct Stage {
    pub accepting: bool,
    /// How many letters the state carries. Its edges call them 0, 1, …; the next number is the
    /// letter that the edge picks.
    pub carried: usize,
    pub edges: Vec<Step>,
}

#[derive(Clone)]
pub struct Step {
    pub pairs: Vec<(usize, usize)>,
    pub to: usize,
    pub arguments: Vec<usize>,
}

/// How many letters a state carries: those held, and those that wait on each side for a partner.
#[derive(Clone, Copy, Default)]
struct Load {
    held: usize,
    waiting: [usize; 2],
}

impl Blueprint {
    /// The most letters that one state carries independently of each other.
    fn most_free_letters(&self) -> u32 {
        // Each carried letter is named by the state whose edge picked it.
        let mut origins: Vec<Vec<usize>> = vec![Vec::new(); self.states.len()];
        for (index, state) in self.states.iter().enumerate() {
            for step in state.edges.iter().filter(|step| step.to > index) {
                origins[step.to] = step
                    .arguments
                    .iter()
                    .map(|&letter| origins[index].get(letter).copied().unwrap_or(index))
                    .collect();
            }
        }
        origins
            .into_iter()
            .map(|pickers| pickers.iter().unique().count() as u32)
            .max()
            .unwrap_or(0)
    }
}

impl Wiring {
    /// A state carries the held letters, then those written to the side that is ahead.
    pub fn blueprint(&self) -> Blueprint {
        let program = self.program();
        let mut states = vec![Stage::default(); program.nodes.len()];
        // Nodes are numbered so that an edge into each comes from an earlier one.
        let mut loads = vec![Load::default(); program.nodes.len()];
        for (index, node) in program.nodes.iter().enumerate() {
            let Load {
                held: held_count,
                waiting: [inputs, outputs],
            } = loads[index];
            let carried = held_count + inputs + outputs;
            let mut edges = Vec::new();
            for &(step, to) in &node.moves {
                let mut held: SmallVec<[usize; 8]> = (0..held_count).collect();
                let split = held_count + inputs;
                let mut waiting: [VecDeque<usize>; 2] =
                    [(held_count..split).collect(), (split..carried).collect()];
                step.perform(carried, &mut held, |side, letter| {
                    waiting[side as usize].push_back(letter)
                });
                let ready = waiting[0].len().min(waiting[1].len());
                let [inputs, outputs] = &mut waiting;
                let pairs = inputs.drain(..ready).zip(outputs.drain(..ready)).collect();
                loads[to] = Load {
                    held: held.len(),
                    waiting: Side::BOTH.map(|side| waiting[side as usize].len()),
                };
                let arguments = held
                    .iter()
                    .chain(waiting.iter().flatten())
                    .copied()
                    .collect();
                edges.push(Step {
                    pairs,
                    to,
                    arguments,
                });
            }
            states[index] = Stage {
                accepting: node.accepting,
                carried,
                edges,
            };
        }
        Blueprint {
            starts: program.starts,
            states,
        }
    }

    /// The transducer for the words over these letters.
    pub fn tabulate(&self, letters: &[Letter], budget: &Budget) -> Limited<Dfa> {
        type Carried = SmallVec<[Letter; 8]>;
        type Unread = SmallVec<[Pair; 2]>;
        let blueprint = self.blueprint();
        // Refusing here spares filling the size limit first.
        budget.fits(
            letters
                .len()
                .saturating_pow(blueprint.most_free_letters() + 1)
                .saturating_mul(16),
        )?;

        let starts = blueprint
            .starts
            .iter()
            .map(|&start| (Unread::new(), start, Carried::new()));
        let nfa = crawl(starts, budget, |(unread, state, carried), next| {
            if let Some((&first, rest)) = unread.split_first() {
                next.push(first, (rest.into(), *state, carried.clone()))?;
                return Ok(false);
            }
            // Steps that read nothing are followed at once; no cycle consists of them.
            let mut pending = vec![(*state, carried.clone())];
            while let Some((state, carried)) = pending.pop() {
                for step in &blueprint.states[state].edges {
                    for &pick in letters {
                        let value =
                            |variable: usize| carried.get(variable).copied().unwrap_or(pick);
                        let arguments = step
                            .arguments
                            .iter()
                            .map(|&variable| value(variable))
                            .collect();
                        let mut pairs = step
                            .pairs
                            .iter()
                            .map(|&(a, b)| Pair::new(value(a), value(b)));
                        match pairs.next() {
                            Some(first) => {
                                next.push(first, (pairs.collect(), step.to, arguments))?
                            }
                            None => pending.push((step.to, arguments)),
                        }
                    }
                }
            }
            Ok(blueprint.states[*state].accepting)
        })?;
        nfa.to_dfa(budget)
    }
}
