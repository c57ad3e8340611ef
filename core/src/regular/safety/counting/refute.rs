//! Showing by linear programming that a case cannot happen.
//!
//! By Farkas's lemma, it is enough to find multiples of the premises whose sum is -1 or less on all
//! the case's words. One more premise may be made up, if it holds at the start and no step lowers
//! it. Each of these demands is one constraint for every word of an automaton. So the program
//! starts with none, and shortest paths supply a word that its latest solution gets wrong.

use super::case::{Case, Premise, on_input, on_output};
use super::linear::{Point, negative_point, reduced};
use super::{Features, Sum};
use crate::automata::Nfa;
use crate::budget::{Budget, Limited};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use std::time::Duration;

const MAX_ROUNDS: usize = 200;
/// A solution's fractions are looked for with denominators up to this.
const MAX_DENOMINATOR: i64 = 360;
const TOLERANCE: f64 = 1e-5;
const MAX_VALUE: f64 = 1e5;
/// How much dearer a new bound's weights are than multiples of what is known.
const NOVELTY_COST: f64 = 8.0;

pub struct Refutation {
    pub multiples: Vec<i64>,
    /// The new premise, if one was needed.
    pub bound: Option<Sum>,
}

/// What a new bound must meet.
pub struct Inventor<'a> {
    pub init: &'a Nfa,
    pub step: &'a Nfa,
    /// Vectors on which it must not be negative, as far as they are known. They serve every case.
    pub known: &'a mut Vec<Vec<i64>>,
}

pub fn refute(
    case: &Case,
    premises: &[Premise],
    features: &Features,
    mut inventor: Option<Inventor>,
    budget: &Budget,
) -> Limited<Option<Refutation>> {
    let count = features.count();
    let numbers =
        |point: &Point, from: usize| [&point[from..from + count], &point[2 * count..]].concat();
    let mut points: Vec<Point> = Vec::new();
    let mut solution = vec![0; premises.len() + count + 1];
    for _ in 0..MAX_ROUNDS {
        let (multiples, bound) = solution.split_at(premises.len());
        let mut slack: Vec<i64> = on_input(bound).iter().map(|weight| -weight).collect();
        for (premise, multiple) in premises.iter().zip(multiples) {
            slack
                .iter_mut()
                .zip(&premise.sum)
                .for_each(|(entry, weight)| *entry -= multiple * weight);
        }
        slack[2 * count] -= 1;

        let wrong = negative_point(&case.words, features, &slack, budget)?;
        let is_new = bound.iter().any(|&weight| weight != 0);
        let mut is_valid = wrong.is_none();
        points.extend(wrong);
        if let Some(Inventor { init, step, known }) = inventor.as_mut().filter(|_| is_new) {
            let growth: Vec<i64> = on_output(bound)
                .iter()
                .zip(on_input(bound))
                .map(|(after, before)| after - before)
                .collect();
            let before = known.len();
            known.extend(
                negative_point(init, features, &on_input(bound), budget)?
                    .map(|point| numbers(&point, 0)),
            );
            known.extend(
                negative_point(step, features, &growth, budget)?.map(|point| {
                    numbers(&point, count)
                        .iter()
                        .zip(numbers(&point, 0))
                        .map(|(after, before)| after - before)
                        .collect()
                }),
            );
            is_valid &= known.len() == before;
        }
        if is_valid {
            return Ok(Some(Refutation {
                multiples: multiples.to_vec(),
                bound: is_new.then(|| reduced(bound.to_vec())).transpose()?,
            }));
        }

        let mut program = Program::new(premises, inventor.is_some().then_some(count + 1));
        for point in &points {
            let values = premises
                .iter()
                .map(|premise| super::linear::dot(&premise.sum, point));
            program.add(
                values.chain(numbers(point, 0)),
                ComparisonOp::Le,
                -point[2 * count],
            );
        }
        let known = inventor.as_ref().map_or(&[][..], |inventor| inventor.known);
        known.iter().for_each(|vector| {
            program.add(
                premises.iter().map(|_| 0).chain(vector.iter().copied()),
                ComparisonOp::Ge,
                0,
            )
        });
        budget.spend((points.len() + known.len() + 4) * solution.len())?;
        let solved = program.solve(budget.time_left());
        // A solver that was stopped has no solution, which must not pass for there being none.
        budget.poll()?;
        match solved {
            Some(better) => solution
                .iter_mut()
                .zip(better)
                .for_each(|(entry, value)| *entry = value),
            None => return Ok(None),
        }
    }
    Ok(None)
}

/// Minimises the sizes of the unknowns, which keeps them small and few.
struct Program {
    problem: Problem,
    /// Each unknown's positive part, and its negative part if it may have one.
    unknowns: Vec<(Variable, Option<Variable>)>,
    is_hopeless: bool,
}

impl Program {
    fn new(premises: &[Premise], bound_weights: Option<usize>) -> Program {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let kinds = premises
            .iter()
            .map(|premise| (1.0, premise.is_equation))
            .chain((0..bound_weights.unwrap_or(0)).map(|_| (NOVELTY_COST, true)));
        let unknowns = kinds
            .map(|(cost, is_free)| {
                (
                    problem.add_var(cost, (0.0, MAX_VALUE)),
                    is_free.then(|| problem.add_var(cost, (0.0, MAX_VALUE))),
                )
            })
            .collect();
        Program {
            problem,
            unknowns,
            is_hopeless: false,
        }
    }

    fn add(&mut self, factors: impl Iterator<Item = i64>, comparison: ComparisonOp, constant: i64) {
        let mut terms = Vec::new();
        for (&(positive, negative), factor) in self
            .unknowns
            .iter()
            .zip(factors)
            .filter(|(_, factor)| *factor != 0)
        {
            terms.push((positive, factor as f64));
            terms.extend(negative.map(|negative| (negative, -factor as f64)));
        }
        if terms.is_empty() {
            self.is_hopeless |= constant != 0;
        } else {
            self.problem
                .add_constraint(terms, comparison, constant as f64);
        }
    }

    /// A solution, scaled up to whole numbers. Every constraint is still met after scaling up.
    fn solve(mut self, time_limit: Option<Duration>) -> Option<Vec<i64>> {
        if self.is_hopeless {
            return None;
        }
        self.problem
            .set_time_limit(time_limit.unwrap_or(Duration::MAX));
        let solution = self.problem.solve().ok()?.into_solution().ok()?;
        let values: Vec<f64> = self
            .unknowns
            .iter()
            .map(|&(positive, negative)| {
                solution.var_value(positive)
                    - negative.map_or(0.0, |negative| solution.var_value(negative))
            })
            .collect();
        let is_whole = |value: f64| (value - value.round()).abs() < TOLERANCE;
        let scale = (1..=MAX_DENOMINATOR)
            .map(|scale| scale as f64)
            .find(|scale| values.iter().all(|value| is_whole(value * scale)))?;
        Some(
            values
                .iter()
                .map(|value| (value * scale).round() as i64)
                .collect(),
        )
    }
}
