//! Counts and sums in the checker. Each is an unknown, and one axiom ties them to the members.
//!
//! Take some sums over one sort, each times a constant, and add them up. That is the sum of what each member
//! *contributes*. Take away the contributions of a few members that have names. **If what is left is positive, then some
//! other member's contribution is positive.**
//!
//! With `count(p: A) + count(p: B) - size`, this says that two large sets have a member in common, whatever the
//! thresholds are. With a sum after a step less the same before it, and the rule's arguments named, it says that a sum
//! changes by the terms that the step writes. It holds over the numbers too, as each such sum has finitely many terms.

use super::terms::{GroundTerm, Terms};
use crate::budget::{Budget, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple};
use crate::logic::{Quantified, Sort, Term, TermRef};
use crate::protocol::{NONE, Value};
use crate::solver::{Bit, Linear, Unknown};

/// A sum, with values for its free variables.
pub(super) struct Sum {
    pub term: TermRef,
    pub free: Tuple,
    pub value: Unknown,
    /// The facts about it so far.
    pub facts: Vec<Bit>,
}

/// One instance of the axiom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Surplus {
    /// Sums by their places, each with its factor.
    pub multiples: Vec<(usize, i64)>,
    pub named: Tuple,
}

impl Sum {
    pub fn sort(&self) -> Sort {
        self.term
            .binder()
            .map_or(Sort::Integer, |parts| parts.variables[0].sort)
    }
}

impl Grounder<'_, Terms> {
    /// What a member contributes to a sum. To a majority it contributes 1 or 0.
    fn contribution(
        &mut self,
        (term, free): (&TermRef, &Tuple),
        member: Value,
        budget: &Budget,
    ) -> Limited<Cases> {
        let parts = term
            .binder()
            .ok_or_else(|| budget.internal_error("a sum has no variable"))?;
        let cases = self.with(&parts.free, free, |outer| {
            outer.with(&parts.variables, &[member], |inner| {
                inner.cases(&parts.body, budget)
            })
        })?;
        match **term {
            Term::Majority(_) => self.cast(crate::protocol::Type::INT, cases, budget),
            _ => Ok(cases),
        }
    }

    /// Two sums are one if they have the same term for a member of which nothing is known.
    pub(super) fn sum(
        &mut self,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Linear> {
        let (key, sort) = (self.key_of(term, parts), parts.variables[0].sort);
        if let Some((_, known)) = self.universe.results.get(&key) {
            return Ok(self.form_of(*known));
        }
        let generic = self.generic_member(sort)?;
        self.universe.open_sums += 1;
        let cases = self.contribution((term, &key.1), generic, budget);
        self.universe.open_sums -= 1;
        let cases = cases?;
        let is_count = cases
            .iter()
            .all(|&(value, _)| self.form_of(value).as_constant() >= Some(0));
        let identity = (sort, generic, self.collapsed(&cases)?);
        let value = match self.universe.sums.get(&identity) {
            Some(known) => known.value,
            None => {
                let value = if is_count {
                    self.circuit.unknown_from(0)?
                } else {
                    self.circuit.unknown()
                };
                let (term, free) = (term.clone(), key.1.clone());
                let place = self
                    .universe
                    .sums
                    .insert_full(
                        identity,
                        Sum {
                            term,
                            free,
                            value,
                            facts: Vec::new(),
                        },
                    )
                    .0;
                self.universe.sum_of_unknown.insert(value, place);
                value
            }
        };
        let result = self.value_of(value.into());
        self.universe.results.insert(key, (term.clone(), result));
        Ok(value.into())
    }

    /// A term that no fact names. A sum within another needs one of its own, as it may depend on the outer one's.
    fn generic_member(&mut self, sort: Sort) -> Limited<Value> {
        let key = (sort, self.universe.open_sums);
        if let Some(&known) = self.universe.generic_members.get(&key) {
            return Ok(known);
        }
        let unused = GroundTerm {
            is_needed: Bit::FALSE,
            ..GroundTerm::CONSTANT
        };
        let member = self.new_term(sort, unused)?;
        Ok(*self.universe.generic_members.entry(key).or_insert(member))
    }

    fn joint_contribution(
        &mut self,
        multiples: &[(usize, i64)],
        member: Value,
        budget: &Budget,
    ) -> Limited<Linear> {
        multiples
            .iter()
            .try_fold(Linear::default(), |total, &(place, factor)| {
                let Sum { term, free, .. } = &self.universe.sums[place];
                let cases = self.contribution((&term.clone(), &free.clone()), member, budget)?;
                total.plus_times(factor, &self.collapsed(&cases)?)
            })
    }

    /// The axiom. Its witness gets this depth.
    pub(super) fn surplus_has_witness(
        &mut self,
        Surplus { multiples, named }: &Surplus,
        depth: usize,
        budget: &Budget,
    ) -> Limited<Bit> {
        let sort = self.universe.sums[multiples[0].0].sort();
        let mut rest = Linear::default();
        for &(place, factor) in multiples {
            if self.universe.sums[place].sort() != sort {
                return Err(budget.internal_error("two sums over different sorts are added up"));
            }
            rest = rest.plus_times(factor, &self.universe.sums[place].value.into())?;
        }
        for (place, &member) in named.iter().enumerate() {
            let none = matches!(sort, Sort::Member(_)).then_some(NONE);
            let is_new =
                self.differs_from(sort, member, named[..place].iter().copied().chain(none))?;
            let contribution = self.joint_contribution(multiples, member, budget)?;
            rest = rest.minus(&self.circuit.either(is_new, &contribution, &0.into())?)?;
        }
        let is_positive = self.circuit.is_less(&0.into(), &rest)?;
        let arguments = named.iter().map(|&member| (sort, member)).collect();
        let witness = GroundTerm {
            depth,
            may_be_none: false,
            is_needed: is_positive,
            arguments,
            is_of_a_sum: true,
        };
        let witness = self.new_term(sort, witness)?;
        let contribution = self.joint_contribution(multiples, witness, budget)?;
        let claims = [
            self.differs_from(sort, witness, named.iter().copied())?,
            self.circuit.is_less(&0.into(), &contribution)?,
        ];
        let implication = [!is_positive, self.circuit.and(claims)];
        Ok(self.circuit.or(implication))
    }

    fn differs_from(
        &mut self,
        sort: Sort,
        member: Value,
        others: impl Iterator<Item = Value>,
    ) -> Limited<Bit> {
        let are_same: Vec<Bit> = others
            .map(|other| self.same(sort, member, other))
            .collect::<Limited<_>>()?;
        Ok(!self.circuit.or(are_same))
    }
}
