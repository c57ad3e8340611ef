//! Progress for every length, by showing that no instance has a fair end component that keeps a run waiting.
//!
//! A proof is a list of *stages*. It starts with all waiting states and all moves, and each stage drops
//! some that no such component can have, until none is left. The main stage is a ranking: a regular
//! preorder in which each move either has a smaller outcome, or only equal ones. The least states of a
//! component are then closed under its moves, so they are all of it, and it has no move of the first kind.
//! With one strict order that is the certificate of Lin and Rümmer (2016).
//!
//! Stages are guessed from the states that small instances reach. Where one does not fit some other states,
//! those must be shown to be unreachable, which is a question of safety.

mod check;
mod guess;
mod orders;
mod ranking;
#[cfg(test)]
mod tests;

pub use ranking::{Direction, Order, Phases, Ranking, Weight};

use super::safety::{self, Counted};
use crate::automata::{Dfa, Letter, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{BadId, System};
use crate::protocol::{Chooser, Fairness, PropertyId, Temporal};
use guess::Samples;

/// How often a guess is made again, with a state that it did not fit.
const MAX_GUESSES: usize = 8;

/// A system and one property.
pub struct Arena {
    pub letters: usize,
    pub init: Dfa,
    pub configs: Dfa,
    pub temporal: Temporal,
    pub trigger: Dfa,
    pub waiting: Dfa,
    pub rules: Vec<MarkedRule>,
    /// The states whose steps are not all known.
    pub escapes: Dfa,
    /// The sets of letters that may be counted, the plainest first.
    pub features: Vec<Vec<Letter>>,
}

/// The first word of a step has marks for its arguments. Fairness is owed to each way to mark, and with
/// chance a marked word is one move.
pub struct MarkedRule {
    pub steps: Dfa,
    pub marks: usize,
    pub fairness: Fairness,
    pub chooser: Chooser,
}

#[derive(Clone, Debug)]
pub enum Stage {
    Ranking(Ranking),
    /// Drops the states in which a fair rule is enabled with arguments that it will never be taken with. A
    /// weakly fair one must also stay enabled. `depth` is how many steps ahead that is first looked for.
    Fairness {
        rule: usize,
        depth: usize,
    },
    /// Drops the states of the goal that lead only to such states.
    Settling {
        depth: usize,
    },
    /// Drops the states that have no move left.
    Trimming,
}

pub enum Attempt {
    /// `needs_invariant` says whether the stages fit only the reachable states.
    Proved {
        stages: Vec<Stage>,
        needs_invariant: bool,
    },
    /// This state is reached, and has an escape.
    Escapes(Word),
    /// No proof was found.
    Stuck,
}

impl Arena {
    pub fn of_system(
        system: &System,
        PropertyId(index): PropertyId,
        budget: &Budget,
    ) -> Limited<Arena> {
        let property = &system.properties[index];
        let rules = system
            .whole_rules(budget)?
            .into_iter()
            .map(|rule| MarkedRule {
                steps: rule.steps,
                marks: 1,
                fairness: rule.fairness,
                chooser: rule.chooser,
            });
        Ok(Arena {
            letters: system.letter_count(),
            init: system.init.clone().unwrap_or_default(),
            configs: system.configs.clone(),
            temporal: property.temporal,
            trigger: property.trigger.clone(),
            waiting: property.waiting.clone(),
            rules: rules.collect(),
            escapes: Dfa::default(),
            features: crate::automata::letters(system.letter_count())
                .map(|letter| vec![letter])
                .collect(),
        })
    }
}

pub fn prove(arena: &Arena, budget: &Budget) -> Limited<Attempt> {
    let mut samples = Samples::of_small_instances(arena, budget)?;
    for _ in 0..MAX_GUESSES {
        let Some(stages) = guess::stages(arena, &samples, budget)? else {
            break;
        };
        let question = check::question_of_safety(arena, &stages, budget)?;
        if question.bad[0].words.is_empty() {
            return Ok(Attempt::Proved {
                stages,
                needs_invariant: false,
            });
        }
        match safety::prove(&question, BadId(0), Counted::Letters, &|_| None, budget)? {
            safety::Proof::Invariant(_) | safety::Proof::Counting(_) => {
                return Ok(Attempt::Proved {
                    stages,
                    needs_invariant: true,
                });
            }
            safety::Proof::Unsafe(run) => {
                let word = run
                    .words
                    .last()
                    .map_or(&[][..], |flagged| &flagged[1..])
                    .to_vec();
                if arena.escapes.contains(&word) {
                    return Ok(Attempt::Escapes(word));
                }
                samples.add(arena, word, budget)?;
            }
            _ => return Err(Exhausted::Effort),
        }
    }
    Ok(Attempt::Stuck)
}
