//! The instances of the axiom about sums that a model breaks.
//!
//! The solver's values for the sums are seldom those of the model's few members, and need not be: it is enough that
//! more members like some of those could make up the difference. A member may be *copied* so if it is only a witness of
//! this axiom. Where copies cannot, some combination of the sums has a surplus to which no such member contributes, by
//! Farkas' lemma. The combinations with fewest sums are tried first, as an argument seldom has more than four.

use super::Model;
use super::axioms::{Rank, Ranked};
use crate::budget::Limited;
use crate::logic::Sort;
use crate::logic::check::axioms::AxiomInstance;
use crate::logic::check::sums::Surplus;
use crate::logic::ground::Tuple;
use crate::protocol::Value;
use crate::solver::{Bit, Circuit, Linear, Solver};
use itertools::Itertools;

/// The most sums that are combined by trying all signs, and the most combinations of one length.
const MAX_TRIED_SUMS: usize = 4;
const MAX_COMBINATIONS: usize = 40_000;

/// The greatest factor that the solver may choose, where those are not enough.
const MAX_FACTOR: i64 = 16;

/// A member that was taken to have copies may have none, as where a lemma says that there is just one. So at last this
/// many such members are named too, each of which makes the instance count as so much deeper.
const MAX_NAMED_COPIES: usize = 3;
const NAMED_COPY_DELAY: usize = 3;

struct Member {
    term: Value,
    depth: usize,
    may_be_copied: bool,
    /// By sum.
    contributions: Vec<i64>,
}

/// The sums over one sort, as the model has them.
struct Balance {
    /// Their places in the checker.
    places: Vec<usize>,
    values: Vec<i64>,
    /// By sum: the variable of its text, which it keeps after a step.
    origins: Vec<usize>,
    members: Vec<Member>,
}

/// Sums by their places in a [`Balance`], each with its factor.
type Combination = [(usize, i64)];

fn combined(combination: &Combination, values: &[i64]) -> i64 {
    (combination.iter()).fold(0, |total: i64, &(sum, factor)| {
        total.saturating_add(factor.saturating_mul(values[sum]))
    })
}

impl Balance {
    /// The instance for a combination that names the fewest members, if the model breaks it.
    fn broken(
        &self,
        combination: &Combination,
        named_copies: usize,
    ) -> Option<(Rank, AxiomInstance)> {
        let contribution = |member: &Member| combined(combination, &member.contributions);
        let contributors = || {
            self.members
                .iter()
                .filter(|member| contribution(member) > 0)
        };
        if contributors().filter(|member| member.may_be_copied).count() != named_copies {
            return None;
        }
        let mut named = Vec::from_iter(contributors());
        let mut rest = named
            .iter()
            .fold(combined(combination, &self.values), |rest, member| {
                rest.saturating_sub(contribution(member))
            });
        for member in self
            .members
            .iter()
            .filter(|member| contribution(member) < 0)
        {
            if rest <= 0 {
                rest = rest.saturating_sub(contribution(member));
                named.push(member);
            }
        }
        let is_one_text = combination.len() > 1
            && combination
                .iter()
                .map(|&(sum, _)| self.origins[sum])
                .all_equal();
        let rank = Rank {
            depth: 1
                + NAMED_COPY_DELAY * named_copies
                + named.iter().map(|member| member.depth).max().unwrap_or(0),
            remoteness: if is_one_text {
                0
            } else {
                combination.len() + named.len()
            },
        };
        let surplus = Surplus {
            multiples: combination
                .iter()
                .map(|&(sum, factor)| (self.places[sum], factor))
                .collect(),
            named: Tuple::from_iter(named.iter().map(|member| member.term).sorted()),
        };
        (rest > 0).then_some((rank, AxiomInstance::Surplus(surplus)))
    }
}

impl Model<'_> {
    fn balance(&mut self, sort: Sort, places: Vec<usize>) -> Limited<Balance> {
        let (universe, mut members) = (&self.grounder.universe, Vec::new());
        for value in self.members_of(sort).to_vec() {
            let mut contributions = Vec::new();
            for sum in places.iter().map(|&place| &universe.sums[place]) {
                let Some(parts) = sum.term.binder() else {
                    continue;
                };
                let outer = self.set(parts.variables[0], Some(value));
                contributions.push(
                    self.with_free(&sum.free, parts, |this| this.value(&parts.body))?
                        .unwrap_or(0)
                        .into(),
                );
                self.set(parts.variables[0], outer);
            }
            let term = self.term_of(sort, value);
            let depth = universe.depth([sort].into_iter(), &[term]);
            members.push(Member {
                term,
                depth,
                may_be_copied: self.is_only_of_sums(sort, value),
                contributions,
            });
        }
        let sums = || places.iter().map(|&place| &universe.sums[place]);
        Ok(Balance {
            values: sums().map(|sum| self.solver.number(sum.value)).collect(),
            origins: sums()
                .filter_map(|sum| Some(sum.term.binder()?.variables[0].id))
                .collect(),
            places,
            members,
        })
    }

    /// The new instances that combine so many sums, each added or taken away.
    fn broken_of_length(
        &self,
        balance: &Balance,
        length: usize,
        named_copies: usize,
    ) -> Limited<Ranked> {
        let (mut broken, mut combination) = (Vec::new(), Vec::new());
        for sums in (0..balance.places.len())
            .combinations(length)
            .take(MAX_COMBINATIONS >> length)
        {
            self.budget.spend(balance.members.len() << length)?;
            for signs in 0..1 << length {
                combination.clear();
                combination.extend(
                    sums.iter()
                        .enumerate()
                        .map(|(at, &sum)| (sum, 1 - 2 * (signs >> at & 1))),
                );
                broken.extend(balance.broken(&combination, named_copies));
            }
        }
        broken.retain(|(_, axiom)| !self.grounder.universe.added.contains(axiom));
        Ok(broken)
    }

    /// One with any small factors, which a solver of its own finds.
    fn broken_with_factors(&self, balance: &Balance) -> Limited<Ranked> {
        let mut circuit = Circuit::new();
        let factors = balance
            .places
            .iter()
            .map(|_| circuit.unknown_from(-MAX_FACTOR));
        let factors: Vec<_> = factors.collect::<Limited<_>>()?;
        let times = |values: &[i64]| {
            (factors.iter().zip(values)).try_fold(Linear::default(), |sum, (&factor, &value)| {
                sum.plus_times(value, &factor.into())
            })
        };
        let (mut demands, mut rest): (Vec<Bit>, _) = (Vec::new(), times(&balance.values)?);
        for member in &balance.members {
            let contribution = times(&member.contributions)?;
            if member.may_be_copied {
                demands.push(circuit.is_at_most(&contribution, &0.into())?);
            }
            rest = rest.minus(&contribution)?;
        }
        demands.push(circuit.is_less(&0.into(), &rest)?);
        for &factor in &factors {
            demands.push(circuit.is_at_most(&factor.into(), &MAX_FACTOR.into())?);
        }
        let mut solver = Solver::new(None);
        if !solver.solve(&circuit, &demands, self.budget)? {
            return Ok(Vec::new());
        }
        let combination = factors
            .iter()
            .map(|&factor| solver.number(factor))
            .enumerate();
        let broken = balance.broken(
            &Vec::from_iter(combination.filter(|&(_, factor)| factor != 0)),
            0,
        );
        Ok(Vec::from_iter(broken.filter(|(_, axiom)| {
            !self.grounder.universe.added.contains(axiom)
        })))
    }

    /// The plainest instances that the model breaks, about the sums in these places.
    pub(super) fn broken_of_sums(&mut self, places: Vec<usize>) -> Limited<Ranked> {
        let (universe, mut all) = (&self.grounder.universe, Vec::new());
        for sort in places
            .iter()
            .map(|&place| universe.sums[place].sort())
            .unique()
        {
            let of_sort = places
                .iter()
                .copied()
                .filter(|&place| universe.sums[place].sort() == sort);
            let balance = self.balance(sort, of_sort.sorted().collect())?;
            let mut broken = [
                self.broken_of_length(&balance, 2, 0)?,
                self.broken_of_length(&balance, 1, 0)?,
            ]
            .concat();
            for length in 3..=MAX_TRIED_SUMS {
                if broken.is_empty() {
                    broken = self.broken_of_length(&balance, length, 0)?;
                }
            }
            if broken.is_empty() {
                broken = self.broken_with_factors(&balance)?;
            }
            for (named_copies, length) in itertools::iproduct!(1..=MAX_NAMED_COPIES, 1..=2) {
                if broken.is_empty() {
                    broken = self.broken_of_length(&balance, length, named_copies)?;
                }
            }
            all.extend(broken);
        }
        Ok(all)
    }
}
