//! Guessing linear lemmas, such as `got + size(wire) == sent`, from random runs.
//!
//! Each sampled state gives a row of [`measures`]. The equations that all rows meet are the null space of those rows
//! (Karr, 1976; Nguyen and others, 2012). It is kept as a basis: a row that breaks some equations costs one of them, which
//! is used to mend the others. The results are only offered to the finder, which proves those that it needs.

mod measures;

use super::instance::Instance;
use super::samples::{LANES, RUN_LENGTH, Simulator};
use super::window::Extent;
use crate::budget::{Budget, Limited};
use crate::logic::ground::Cases;
use crate::logic::{Lemma, Sort, Source, Term, TermRef, Theory};
use crate::protocol::{Operator, Protocol, Value};
use crate::solver::{Bit, Linear, Unknown};
use itertools::Itertools;
use measures::{Kind, Scope};
use num_integer::Integer;

/// About how many members each role has in an instance, and how far its numbers go.
const SAMPLED: [(usize, usize); 3] = [(1, 4), (2, 8), (4, 5)];
/// New runs begin until they refute nothing, at most so many times.
const MAX_RUNS: usize = 6;
/// An equation with a greater coefficient is taken to be an accident.
const MAX_COEFFICIENT: i64 = 16;
/// For how many values of a scope's variables a state gives a row.
const MAX_TUPLES: usize = 12;

/// That one measure is never more than so much above another.
struct Bound {
    low: usize,
    high: usize,
    excess: Option<Value>,
}

/// That a measure differs from its first value only by multiples of a number.
struct Congruence {
    measure: usize,
    first: Option<Value>,
    /// The greatest that fits the rows so far, which is 0 while it has had only one value.
    modulus: Value,
}

/// What the rows so far leave possible in one scope.
struct Guesses {
    scope: Scope,
    /// Each is 0. Its unknowns are the places of measures, and no other equation has its last.
    equations: Vec<Linear>,
    bounds: Vec<Bound>,
    congruences: Vec<Congruence>,
}

/// The measures of a scope in an instance, for some values of its variables.
struct GroundRow {
    scope: usize,
    applies: Bit,
    measures: Vec<Cases>,
}

impl Guesses {
    fn new(scope: Scope) -> Guesses {
        let of_kind = |is_wanted: fn(Kind) -> bool| {
            Vec::from_iter(scope.measures.iter().positions(|each| is_wanted(each.kind)))
        };
        let pairs = itertools::iproduct!(
            of_kind(|kind| kind == Kind::Number),
            of_kind(|kind| kind == Kind::Count)
        );
        let pairs = pairs
            .filter(|&(one, other)| scope.measures[one].is_own || scope.measures[other].is_own);
        let bound = |(low, high)| Bound {
            low,
            high,
            excess: None,
        };
        let own = of_kind(|kind| kind == Kind::Number)
            .into_iter()
            .filter(|&place| scope.measures[place].is_own);
        Guesses {
            congruences: own
                .map(|measure| Congruence {
                    measure,
                    first: None,
                    modulus: 0,
                })
                .collect(),
            equations: (0..scope.measures.len())
                .map(|place| Unknown(place).into())
                .collect(),
            bounds: pairs
                .flat_map(|(one, other)| [(one, other), (other, one)])
                .map(bound)
                .collect(),
            scope,
        }
    }

    fn add_row(&mut self, row: &[Value]) -> Limited<()> {
        let value = |equation: &Linear| equation.value(|measure| row[measure.0].into());
        if let Some(place) = self
            .equations
            .iter()
            .position(|equation| value(equation) != Ok(0))
        {
            let lost = self.equations.remove(place);
            for equation in &mut self.equations[place..] {
                let mended = equation
                    .times(value(&lost)?)?
                    .plus_times(-value(equation)?, &lost)?;
                let divisor = mended.content();
                *equation = mended.divided(divisor);
            }
        }
        self.congruences.retain_mut(
            |Congruence {
                 measure,
                 first,
                 modulus,
             }| {
                *modulus = modulus.gcd(&(row[*measure] - *first.get_or_insert(row[*measure])));
                *modulus != 1
            },
        );
        self.bounds.retain_mut(|bound| {
            bound.excess = bound
                .excess
                .max(Some(row[bound.low].saturating_sub(row[bound.high])));
            bound.excess <= Some(1)
        });
        Ok(())
    }

    /// The sum of the measures that have coefficients of one sign, each times the magnitude of that.
    fn side(&self, equation: &Linear, sign: i64) -> TermRef {
        let terms = equation
            .terms()
            .iter()
            .rev()
            .filter(|term| term.1.signum() == sign);
        terms.fold(Term::integer(0), |sum, &(measure, factor)| {
            let multiple = Term::integers(
                Operator::Multiply,
                Term::integer(factor.abs() as Value),
                self.scope.measures[measure.0].term.clone(),
            );
            Term::integers(Operator::Add, sum, multiple)
        })
    }

    /// Whether an equation gives a measure in terms of earlier ones.
    fn determines(&self, measure: usize) -> bool {
        let mut lasts = self
            .equations
            .iter()
            .filter_map(|equation| equation.terms().last());
        lasts.any(|last| last.0 == Unknown(measure))
    }

    /// `whole` has the guesses that do not need its guard.
    fn formulas(&self, theory: &Theory, whole: Option<&Guesses>) -> Vec<TermRef> {
        let (measures, mut claims) = (&self.scope.measures, Vec::new());
        for equation in &self.equations {
            let Some(&(last, factor)) = equation.terms().last() else {
                continue;
            };
            // The finder can say by itself that something never holds, and counts are of use only to a text that counts.
            let is_of_use = match measures[last.0].kind {
                Kind::Number | Kind::Sum => true,
                Kind::Count => whole.is_none() && theory.has_sums && equation.terms().len() > 1,
                Kind::Constant | Kind::Indicator => false,
            };
            if is_of_use
                && !whole.is_some_and(|whole| whole.determines(last.0))
                && measures[last.0].is_own
                && equation
                    .terms()
                    .iter()
                    .all(|term| term.1.abs() <= MAX_COEFFICIENT)
            {
                let [left, right] = [1, -1].map(|sign| self.side(equation, sign * factor.signum()));
                claims.push(Term::equal(Sort::Integer, left, right));
            }
        }
        for &Bound { low, high, excess } in &self.bounds {
            if let Some(excess @ -1..) = excess
                .filter(|_| whole.is_none() && !self.determines(low) && !self.determines(high))
            {
                let [low, high] = [(low, -excess), (high, excess)].map(|(place, more)| {
                    Term::integers(
                        Operator::Add,
                        measures[place].term.clone(),
                        Term::integer(more.max(0)),
                    )
                });
                claims.push(Term::negation(Term::is_below(high, low)));
            }
        }
        for &Congruence {
            measure,
            first,
            modulus,
        } in self.congruences.iter().filter(|_| whole.is_none())
        {
            if let Some(first) = first.filter(|_| (2..=MAX_COEFFICIENT).contains(&modulus.into())) {
                let remainder = Term::integers(
                    Operator::Remainder,
                    measures[measure].term.clone(),
                    Term::integer(modulus),
                );
                claims.push(Term::equal(
                    Sort::Integer,
                    remainder,
                    Term::integer(first.rem_euclid(modulus)),
                ));
            }
        }
        let closed = |claim| {
            Term::forall(
                &self.scope.variables,
                Term::implies(self.scope.guard.clone(), claim),
            )
        };
        claims.into_iter().map(closed).collect()
    }
}

fn ground_rows(
    instance: &mut Instance,
    guesses: &[Guesses],
    budget: &Budget,
) -> Limited<Vec<GroundRow>> {
    let mut rows = Vec::new();
    for (place, Guesses { scope, .. }) in guesses.iter().enumerate() {
        let values = Vec::from_iter(
            scope
                .variables
                .iter()
                .map(|&variable| instance.grounder.universe.values(variable)),
        );
        let tuples = values.into_iter().multi_cartesian_product();
        for tuple in tuples
            .filter(|tuple| tuple.iter().all(|&value| value >= 0))
            .take(MAX_TUPLES)
        {
            rows.push(
                instance
                    .grounder
                    .with(&scope.variables, &tuple, |grounder| {
                        let measures = scope
                            .measures
                            .iter()
                            .map(|each| grounder.cases(&each.term, budget))
                            .try_collect()?;
                        Ok(GroundRow {
                            scope: place,
                            applies: grounder.truth(&scope.guard, budget)?,
                            measures,
                        })
                    })?,
            );
        }
    }
    Ok(rows)
}

fn sample(mut instance: Instance, guesses: &mut [Guesses], budget: &Budget) -> Limited<()> {
    let rows = ground_rows(&mut instance, guesses, budget)?;
    let bits = rows.iter().flat_map(|row| {
        row.measures
            .iter()
            .flatten()
            .map(|case| case.1)
            .chain([row.applies])
    });
    let mut simulator = Simulator::new(&instance);
    simulator.also_derive(&instance, bits);
    let mut known = usize::MAX;
    for round in 0..MAX_RUNS * RUN_LENGTH {
        let left = guesses.iter().map(|each| each.equations.len()).sum();
        let is_settled = round % RUN_LENGTH == 0 && std::mem::replace(&mut known, left) == left;
        if is_settled || !simulator.go_on(&instance, round, budget)? {
            break;
        }
        simulator.derive(budget)?;
        for GroundRow {
            scope,
            applies,
            measures,
        } in &rows
        {
            budget.spend(LANES * (measures.len() + guesses[*scope].bounds.len()) / 4)?;
            let mut table = vec![0; LANES * measures.len()];
            for (place, cases) in measures.iter().enumerate() {
                for &(value, bit) in cases.iter().filter(|case| case.0 != 0) {
                    (simulator.lanes(bit).iter())
                        .for_each(|lane| table[lane * measures.len() + place] = value);
                }
            }
            for lane in simulator.lanes(*applies).iter() {
                guesses[*scope].add_row(&table[lane * measures.len()..][..measures.len()])?;
            }
        }
    }
    Ok(())
}

pub(super) fn guess(
    protocol: &Protocol,
    theory: &mut Theory,
    budget: &Budget,
) -> Limited<Vec<Lemma>> {
    let mut guesses = Vec::from_iter(measures::scopes(theory).into_iter().map(Guesses::new));
    for (size, reach) in SAMPLED {
        let extent = Extent {
            sizes: protocol.sizes_nearest(|_| size),
            reach,
        };
        sample(
            Instance::new(protocol, theory, &extent, false, budget)?,
            &mut guesses,
            budget,
        )?;
    }
    let formulas = guesses
        .iter()
        .flat_map(|each| each.formulas(theory, each.scope.whole.map(|whole| &guesses[whole])));
    Ok(formulas
        .map(|formula| Lemma {
            formula,
            source: Source::Found,
        })
        .collect())
}
