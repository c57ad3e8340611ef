//! Guessing the stages of a proof from the states that small instances reach.

use super::check::{Remainder, with_flag};
use super::orders::{self, Ambition, SampleMove};
use super::{Arena, Direction, Ranking, Stage, Weight};
use crate::automata::{Dfa, Interner, Letter, StateId, Word};
use crate::budget::{Budget, Limited, attempt};
use crate::instance::{self, Packing, WordSpace};
use crate::model::System;
use crate::protocol::{Chooser, Fairness, Temporal};
use crate::schedule;
use indexmap::IndexMap;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use std::time::Duration;

/// At first, so many lengths are sampled, unless fewer give so many words.
const SAMPLED_LENGTHS: usize = 5;
const ENOUGH_WORDS: usize = 250;
const MAX_WORDS_OF_LENGTH: usize = 200;
const MAX_STAGES: usize = 14;
/// How far a set's closure is looked for.
const MAX_DEPTH: usize = 6;
const MAX_TRIMMINGS: usize = 3;
const MAX_ORDER_STATES: usize = 4;
const MAX_WEIGHT: f64 = 64.0;

/// States that are reached while the goal is awaited.
pub(super) struct Samples {
    flagged: System,
    words: Interner<Word>,
}

impl Samples {
    pub fn of_small_instances(arena: &Arena, budget: &Budget) -> Limited<Samples> {
        let mut samples = Samples {
            flagged: with_flag(arena, &Dfa::default(), budget)?,
            words: Interner::default(),
        };
        samples.flagged.bad.clear();
        for length in arena.init.lengths().from(0).take(SAMPLED_LENGTHS) {
            if samples.words.len() < ENOUGH_WORDS {
                samples.add_length(arena, length, budget)?;
            }
        }
        Ok(samples)
    }

    fn add_length(&mut self, arena: &Arena, length: usize, budget: &Budget) -> Limited<()> {
        let found = instance::explore(
            WordSpace::new(&self.flagged, &[], length + 1, budget)?,
            None,
            &budget.with_effort(schedule::progress::SAMPLING),
        );
        attempt(found.result)?;
        let packing = Packing::of_words(&self.flagged, length + 1);
        let words = (0..found.store.len()).map(|number| packing.word(found.store.get(number)));
        let pending =
            Vec::from_iter(words.filter(|word| {
                word[0].index() > arena.letters && !arena.escapes.contains(&word[1..])
            }));
        self.words.extend(
            pending
                .iter()
                .step_by(1 + pending.len() / MAX_WORDS_OF_LENGTH)
                .map(|word| word[1..].to_vec()),
        );
        Ok(())
    }

    pub fn add(&mut self, arena: &Arena, word: Word, budget: &Budget) -> Limited<()> {
        if word.len() > self.longest() {
            self.add_length(arena, word.len(), budget)?;
        }
        self.words.insert(word);
        Ok(())
    }

    fn longest(&self) -> usize {
        self.words.iter().map(Vec::len).max().unwrap_or(0)
    }

    fn moves(&self, arena: &Arena, left: &Remainder, budget: &Budget) -> Limited<Vec<SampleMove>> {
        let mut moves = Vec::new();
        for (from, (rule, steps)) in
            itertools::iproduct!(&self.words, left.moves.iter().enumerate())
        {
            let mut paths: Vec<(StateId, Word, Word)> = steps
                .start()
                .map(|start| (start, Word::new(), Word::new()))
                .into_iter()
                .collect();
            for letter in from {
                let onward = |(state, marked, to): &(StateId, Word, Word)| {
                    let edges = (0..arena.rules[rule].marks).flat_map(|mark| {
                        steps.edges_reading(
                            *state,
                            Letter::new(letter.index() + mark * arena.letters),
                        )
                    });
                    Vec::from_iter(edges.map(|edge| {
                        (
                            edge.to,
                            [marked, &[edge.label.input][..]].concat(),
                            [to, &[edge.label.output][..]].concat(),
                        )
                    }))
                };
                paths = paths.iter().flat_map(onward).collect();
                budget.spend(1 + 4 * paths.len())?;
            }
            let mut by_move: IndexMap<Word, Vec<Word>> = IndexMap::new();
            for (_, marked, to) in paths.into_iter().filter(|path| steps.is_accepting(path.0)) {
                let key = if arena.rules[rule].chooser == Chooser::Chance {
                    marked
                } else {
                    to.clone()
                };
                by_move.entry(key).or_default().push(to);
            }
            moves.extend(by_move.into_values().map(|outcomes| SampleMove {
                rule,
                from: from.clone(),
                outcomes,
            }));
        }
        Ok(moves)
    }
}

/// A sum that no outcome raises, and that as many as may be lower. It is a hint from a linear program.
fn falling_sum(arena: &Arena, moves: &[SampleMove], budget: &Budget) -> Limited<Option<Ranking>> {
    let mut features_of = vec![Vec::new(); arena.letters];
    for (feature, letters) in arena.features.iter().enumerate() {
        letters
            .iter()
            .for_each(|letter| features_of[letter.index()].push(feature));
    }
    let mut changes = Interner::default();
    for (from, to) in moves
        .iter()
        .flat_map(|sample| sample.outcomes.iter().map(|to| (&sample.from, to)))
    {
        let mut change = std::collections::BTreeMap::new();
        for (letter, sign) in from
            .iter()
            .zip(to)
            .filter(|(old, new)| old != new)
            .flat_map(|(old, new)| [(old, -1), (new, 1)])
        {
            features_of[letter.index()]
                .iter()
                .for_each(|&feature| *change.entry(feature).or_insert(0i64) += sign);
        }
        change.retain(|_, amount| *amount != 0);
        changes.extend((!change.is_empty()).then_some(change));
    }
    budget.spend(changes.len() * arena.features.len())?;
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let cost = |feature: usize| 1e-4 * (1.0 + feature as f64 / arena.features.len() as f64);
    let weights = Vec::from_iter(
        (0..arena.features.len()).map(|feature| problem.add_var(-cost(feature), (0.0, MAX_WEIGHT))),
    );
    for change in &changes {
        let fall = problem.add_var(1.0, (0.0, 1.0));
        let terms = change
            .iter()
            .map(|(&feature, &amount)| (weights[feature], amount as f64));
        problem.add_constraint(
            Vec::from_iter(terms.chain([(fall, 1.0)])),
            ComparisonOp::Le,
            0.0,
        );
    }
    problem.set_time_limit(budget.time_left().unwrap_or(Duration::MAX));
    let solution = problem
        .solve()
        .ok()
        .and_then(|solved| solved.into_solution().ok());
    budget.poll()?;
    let scaled = |scale: i64| {
        let solution = solution.as_ref()?;
        let whole = Vec::from_iter(
            weights
                .iter()
                .map(|&weight| (solution[weight] * scale as f64).round() as i64),
        );
        let effects = changes.iter().map(|change| {
            change
                .iter()
                .map(|(&feature, amount)| amount * whole[feature])
                .sum::<i64>()
        });
        let terms = whole
            .iter()
            .enumerate()
            .filter(|term| *term.1 != 0)
            .map(|(feature, &weight)| Weight { feature, weight });
        (effects.clone().all(|effect| effect <= 0) && effects.min()? < 0)
            .then(|| Ranking::Sum(terms.collect()))
    };
    Ok((1..=6).find_map(scaled))
}

struct Guesser<'a> {
    arena: &'a Arena,
    samples: &'a Samples,
    stages: Vec<Stage>,
    left: Remainder,
    moves: Vec<SampleMove>,
    budget: &'a Budget,
}

#[derive(PartialEq)]
enum Fit {
    Taken,
    /// It is wrong on a sample.
    Misfit,
    Useless,
}

impl Guesser<'_> {
    /// Takes a stage if it fits the samples, and leaves fewer of their moves.
    fn offer(&mut self, stage: Stage) -> Limited<Fit> {
        let Some(left) = attempt(self.left.clone().after(
            self.arena,
            &stage,
            &self.budget.with_effort(schedule::progress::ONE_STAGE),
        ))?
        else {
            return Ok(Fit::Useless);
        };
        if self
            .samples
            .words
            .iter()
            .any(|word| left.misfits.contains(word))
        {
            return Ok(Fit::Misfit);
        }
        let moves = self.samples.moves(self.arena, &left, self.budget)?;
        if moves.len() == self.moves.len() {
            return Ok(Fit::Useless);
        }
        (self.left, self.moves) = (left, moves);
        self.stages.push(stage);
        Ok(Fit::Taken)
    }

    fn offer_at_least_depth(&mut self, stage: impl Fn(usize) -> Stage) -> Limited<bool> {
        for depth in 0..=MAX_DEPTH {
            match self.offer(stage(depth))? {
                Fit::Misfit => {}
                fit => return Ok(fit == Fit::Taken),
            }
        }
        Ok(false)
    }

    fn offer_ranking(
        &mut self,
        guess: impl FnOnce(&[SampleMove], &Budget) -> Limited<Option<Ranking>>,
    ) -> Limited<bool> {
        match attempt(guess(
            &self.moves,
            &self.budget.with_effort(schedule::progress::ONE_STAGE),
        ))?
        .flatten()
        {
            Some(ranking) => Ok(self.offer(Stage::Ranking(ranking))? == Fit::Taken),
            None => self.budget.step().map(|()| false),
        }
    }

    fn offer_automata(&mut self, ambition: Ambition, most_states: usize) -> Limited<bool> {
        let letters = self.arena.letters;
        for states in 1..=most_states {
            for direction in [Direction::FromLeft, Direction::FromRight] {
                if self.offer_ranking(|moves, budget| {
                    orders::order(moves, (letters, states), direction, ambition, budget)
                })? {
                    return Ok(true);
                }
            }
            if ambition != Ambition::EveryMove
                && self.offer_ranking(|moves, budget| {
                    orders::phases(moves, (letters, states + 1), ambition, budget)
                })?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds one stage: the plainest that helps.
    fn advance(&mut self) -> Limited<bool> {
        let arena = self.arena;
        if arena.temporal == Temporal::EventuallyAlways
            && self.offer_at_least_depth(|depth| Stage::Settling { depth })?
            || self.offer_ranking(|moves, budget| falling_sum(arena, moves, budget))?
        {
            return Ok(true);
        }
        if self.offer_automata(Ambition::EveryMove, MAX_ORDER_STATES)? {
            return Ok(true);
        }
        // One rule's fairness, used again and again, would only wear the small instances away.
        let is_last = |rule| matches!(self.stages.last(), Some(Stage::Fairness { rule: last, .. }) if *last == rule);
        for rule in Vec::from_iter(
            (0..arena.rules.len())
                .filter(|&rule| arena.rules[rule].fairness != Fairness::None && !is_last(rule)),
        ) {
            if self.offer_at_least_depth(|depth| Stage::Fairness { rule, depth })? {
                return Ok(true);
            }
        }
        let trimmings = self
            .stages
            .iter()
            .rev()
            .take_while(|stage| matches!(stage, Stage::Trimming))
            .count();
        Ok(
            self.offer_automata(Ambition::WholeRule, MAX_ORDER_STATES - 1)?
                || trimmings < MAX_TRIMMINGS && self.offer(Stage::Trimming)? == Fit::Taken
                || self.offer_automata(Ambition::SomeMove, MAX_ORDER_STATES - 2)?,
        )
    }
}

/// Stages that leave no move from any waiting sample.
pub(super) fn stages(
    arena: &Arena,
    samples: &Samples,
    budget: &Budget,
) -> Limited<Option<Vec<Stage>>> {
    let left = Remainder::at_first(arena, budget)?;
    if samples.words.iter().any(|word| left.misfits.contains(word)) {
        return Ok(None);
    }
    let mut guesser = Guesser {
        arena,
        samples,
        stages: Vec::new(),
        moves: samples.moves(arena, &left, budget)?,
        left,
        budget,
    };
    while guesser
        .moves
        .iter()
        .any(|sample| arena.waiting.contains(&sample.from))
    {
        if guesser.stages.len() == MAX_STAGES || !guesser.advance()? {
            return Ok(None);
        }
    }
    Ok(Some(guesser.stages))
}
