//! The checker of a proof of progress. It guesses nothing: it works out what each stage leaves, and
//! which states must be unreachable for the stages to be right.

use super::{Arena, Ranking, Stage};
use crate::automata::{Builder, Dfa, Letter, Nfa, Pair, Side};
use crate::budget::{Budget, Limited};
use crate::model::{Alphabet, BadSet, System};
use crate::protocol::{Chooser, Fairness, Temporal};
use std::cmp::Ordering;
use std::sync::Arc;

/// If no state of `misfits` is reached while the goal is awaited, then every fair end component that is
/// so reached, and that has a waiting state, lies within `states` and `moves`.
#[derive(Clone)]
pub(super) struct Remainder {
    pub states: Dfa,
    /// By rule.
    pub moves: Vec<Dfa>,
    pub misfits: Dfa,
}

fn sources(steps: &Nfa, budget: &Budget) -> Limited<Dfa> {
    steps.project(Side::Input, budget)?.to_dfa(budget)
}

fn minus(words: &Nfa, others: &Dfa, budget: &Budget) -> Limited<Dfa> {
    words.difference(others, budget)?.to_dfa(budget)
}

/// The union of some sets or relations, without marks.
fn unmarked<'a>(
    arena: &Arena,
    parts: impl IntoIterator<Item = &'a Dfa>,
    budget: &Budget,
) -> Limited<Dfa> {
    let plain = Vec::from_iter(
        parts
            .into_iter()
            .map(|part| part.without_marks(arena.letters)),
    );
    Nfa::union(&Vec::from_iter(&plain), budget)?.to_dfa(budget)
}

impl Remainder {
    pub fn at_first(arena: &Arena, budget: &Budget) -> Limited<Remainder> {
        let moves = Vec::from_iter(arena.rules.iter().map(|rule| rule.steps.clone()));
        let dead_ends = minus(
            &arena.waiting,
            &sources(&*unmarked(arena, &moves, budget)?, budget)?,
            budget,
        )?;
        let mut remainder = Remainder {
            states: arena.configs.clone(),
            moves,
            misfits: dead_ends,
        };
        if arena.temporal != Temporal::EventuallyAlways {
            remainder.keep(arena, &arena.waiting, budget)?;
        }
        Ok(remainder)
    }

    /// Keeps only some states, and the moves that cannot leave them.
    fn keep(&mut self, arena: &Arena, kept: &Dfa, budget: &Budget) -> Limited<()> {
        self.states = self.states.intersection(kept, budget)?.to_dfa(budget)?;
        for (rule, moves) in arena.rules.iter().zip(&mut self.moves) {
            let mut inputs = self
                .states
                .with_marks(arena.letters, rule.marks, budget)?
                .to_dfa(budget)?;
            if rule.chooser == Chooser::Chance {
                let leaving = moves.restricted(
                    &inputs,
                    &minus(&arena.configs, &self.states, budget)?,
                    budget,
                )?;
                inputs = minus(&inputs, &sources(&leaving, budget)?, budget)?;
            }
            *moves = moves
                .restricted(&inputs, &self.states, budget)?
                .to_dfa(budget)?;
        }
        Ok(())
    }

    fn add_misfits(&mut self, arena: &Arena, marked: &Dfa, budget: &Budget) -> Limited<()> {
        self.misfits = unmarked(arena, [&self.misfits, marked], budget)?;
        Ok(())
    }

    fn rank(&mut self, arena: &Arena, ranking: &Ranking, budget: &Budget) -> Limited<()> {
        for (index, rule) in arena.rules.iter().enumerate() {
            let moves = &self.moves[index];
            let part = |order| {
                ranking
                    .steps_that_are(order, moves, arena.letters, &arena.features, budget)?
                    .to_dfa(budget)
            };
            let (down, level) = (part(Ordering::Less)?, part(Ordering::Equal)?);
            let rest = match rule.chooser {
                Chooser::Scheduler => minus(moves, &down, budget)?,
                Chooser::Chance => {
                    let inputs =
                        minus(&*sources(moves, budget)?, &sources(&down, budget)?, budget)?;
                    moves
                        .restricted(&inputs, &self.states, budget)?
                        .to_dfa(budget)?
                }
            };
            self.add_misfits(
                arena,
                &sources(&rest.difference(&level, budget)?, budget)?,
                budget,
            )?;
            self.moves[index] = rest.intersection(&level, budget)?.to_dfa(budget)?;
        }
        Ok(())
    }

    /// The part of a set of marked states that cannot leave it in so many moves. Those that can then leave
    /// that part are misfits. So a component that meets it lies in it.
    fn closed_part(
        &mut self,
        arena: &Arena,
        mut set: Dfa,
        (marks, depth): (usize, usize),
        budget: &Budget,
    ) -> Limited<Dfa> {
        let steps =
            unmarked(arena, &self.moves, budget)?.with_marks(arena.letters, marks, budget)?;
        let all = self.states.with_marks(arena.letters, marks, budget)?;
        let leaving = |set: &Dfa| {
            sources(
                &steps.restricted(set, &minus(&all, set, budget)?, budget)?,
                budget,
            )
        };
        for _ in 0..depth {
            set = minus(&set, &leaving(&set)?, budget)?;
        }
        self.add_misfits(arena, &leaving(&set)?, budget)?;
        Ok(set)
    }

    pub fn after(mut self, arena: &Arena, stage: &Stage, budget: &Budget) -> Limited<Remainder> {
        let dropped = match *stage {
            Stage::Ranking(ref ranking) => return self.rank(arena, ranking, budget).map(|()| self),
            Stage::Fairness { rule: index, depth } => {
                let rule = &arena.rules[index];
                let enabled = sources(&rule.steps, budget)?;
                let all = self.states.with_marks(arena.letters, rule.marks, budget)?;
                let candidates = match rule.fairness {
                    Fairness::None => Nfa::default(),
                    Fairness::Weak => all.intersection(&enabled, budget)?,
                    Fairness::Strong => all,
                };
                let untaken = minus(&candidates, &sources(&self.moves[index], budget)?, budget)?;
                let starved = self
                    .closed_part(arena, untaken, (rule.marks, depth), budget)?
                    .intersection(&enabled, budget)?;
                starved.without_marks(arena.letters).to_dfa(budget)?
            }
            Stage::Settling { depth } => {
                let goal = minus(&self.states, &arena.waiting, budget)?;
                self.closed_part(arena, goal, (1, depth), budget)?
            }
            Stage::Trimming => minus(&self.states, &self.moving(arena, budget)?, budget)?,
        };
        self.keep(arena, &minus(&self.states, &dropped, budget)?, budget)?;
        Ok(self)
    }

    /// The states that have a move left.
    pub fn moving(&self, arena: &Arena, budget: &Budget) -> Limited<Dfa> {
        sources(&*unmarked(arena, &self.moves, budget)?, budget)
    }
}

/// The arena with a first letter that says whether the goal is awaited. Its one bad set has the escapes, and
/// some states while it is.
pub(super) fn with_flag(arena: &Arena, bad: &Dfa, budget: &Budget) -> Limited<System> {
    let [idle, pending] = [0, 1].map(|flag| Letter::new(arena.letters + flag));
    let flagged = |parts: &[(Letter, Letter, &Nfa)]| {
        let mut builder = Builder::new(budget);
        let (start, end) = (builder.state()?, builder.state()?);
        for &(before, after, words) in parts {
            let rest = builder.state()?;
            builder.edge(start, Pair::new(before, after), rest)?;
            builder.embed(rest, words, end)?;
        }
        builder.finish(&[start], &[end])?.to_dfa(budget)
    };
    let steps = unmarked(arena, arena.rules.iter().map(|rule| &rule.steps), budget)?;
    let waits = steps.restricted(&arena.waiting, &arena.waiting, budget)?;
    let (init, step) = match arena.temporal {
        Temporal::Eventually => (
            flagged(&[(
                pending,
                pending,
                &arena.init.intersection(&arena.waiting, budget)?,
            )])?,
            flagged(&[(pending, pending, &waits)])?,
        ),
        Temporal::LeadsTo => {
            let begins = arena.trigger.intersection(&arena.waiting, budget)?;
            (
                flagged(&[(idle, idle, &arena.init)])?,
                flagged(&[
                    (idle, idle, &steps),
                    (idle, pending, &begins),
                    (pending, pending, &waits),
                ])?,
            )
        }
        Temporal::EventuallyAlways => (
            flagged(&[(pending, pending, &arena.init)])?,
            flagged(&[(pending, pending, &steps)])?,
        ),
    };
    let mut alphabet = Alphabet::default();
    (0..arena.letters + 2).for_each(|letter| _ = alphabet.add(&letter.to_string()));
    if alphabet.size() < arena.letters + 2 {
        return Err(crate::budget::Exhausted::Count {
            what: "letters",
            limit: Alphabet::MAX_LETTERS,
        });
    }
    Ok(System {
        configs: flagged(&[
            (idle, idle, &arena.configs),
            (pending, pending, &arena.configs),
        ])?,
        init: Some(init),
        actions: vec![step.clone()],
        step,
        bad: vec![BadSet {
            name: String::new(),
            words: flagged(&[
                (pending, pending, bad),
                (pending, pending, &arena.escapes),
                (idle, idle, &arena.escapes),
            ])?,
        }],
        ..System::without_steps(String::new(), Arc::new(alphabet))
    })
}

/// A system that is safe only if the property holds, whatever the stages are.
pub(super) fn question_of_safety(
    arena: &Arena,
    stages: &[Stage],
    budget: &Budget,
) -> Limited<System> {
    let left = stages
        .iter()
        .try_fold(Remainder::at_first(arena, budget)?, |left, stage| {
            left.after(arena, stage, budget)
        })?;
    let undecided = left
        .moving(arena, budget)?
        .intersection(&arena.waiting, budget)?
        .to_dfa(budget)?;
    with_flag(
        arena,
        &unmarked(arena, [&left.misfits, &undecided], budget)?,
        budget,
    )
}
