//! From terms to circuits, given what the members of the sorts are.

use super::integers::Forms;
use crate::budget::{Budget, Limited, with_stack};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Theory};
use crate::protocol::{Operator, RoleId, Value};
use crate::solver::{Bit, Circuit};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// The values that a term may have, each with when it does. Just one of those holds.
pub(crate) type Cases = SmallVec<[(Value, Bit); 4]>;
pub(crate) type Tuple = SmallVec<[Value; 6]>;

/// What one node of a term costs, in steps.
const TERM_STEPS: usize = 6;

pub(crate) trait Universe: Sized {
    /// The value of a symbol that has no definition. It is asked once for each tuple.
    fn cell(
        grounder: &mut Grounder<Self>,
        symbol: SymbolId,
        arguments: &Tuple,
        budget: &Budget,
    ) -> Limited<Cases>;

    fn same(&mut self, circuit: &mut Circuit, role: RoleId, one: Value, other: Value) -> Bit;

    /// `term` is the `Sum` or `Witness` that has these parts.
    fn aggregated(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Cases>;

    /// `term` is the `Forall` or `Majority` that has these parts.
    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Bit>;
}

pub(crate) struct Grounder<'a, U> {
    pub theory: &'a Theory,
    pub circuit: Circuit,
    pub universe: U,
    /// `None` where each number is one of a few.
    pub forms: Option<Forms>,
    /// The value of each bound variable.
    values: Vec<Value>,
    cells: FxHashMap<(SymbolId, Tuple), Cases>,
}

pub(crate) fn of_truth(bit: Bit) -> Cases {
    [(1, bit), (0, !bit)]
        .into_iter()
        .filter(|case| case.1 != Bit::FALSE)
        .collect()
}

pub(crate) fn when_it_is(cases: &Cases, value: Value) -> Bit {
    cases
        .iter()
        .find(|case| case.0 == value)
        .map_or(Bit::FALSE, |case| case.1)
}

impl<'a, U: Universe> Grounder<'a, U> {
    pub fn new(theory: &'a Theory, universe: U) -> Self {
        Grounder {
            theory,
            circuit: Circuit::new(),
            universe,
            forms: None,
            values: Vec::new(),
            cells: FxHashMap::default(),
        }
    }

    /// What tells a quantified formula from others: its address, and the values of its free variables.
    pub fn key_of(&self, term: &TermRef, parts: &Quantified) -> (usize, Tuple) {
        let free = parts.free.iter().map(|variable| self.values[variable.id]);
        (std::sync::Arc::as_ptr(term).addr(), free.collect())
    }

    /// Works with some variables at these values.
    pub fn with<T>(
        &mut self,
        variables: &[crate::logic::Variable],
        values: &[Value],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut outer = Tuple::new();
        for (variable, &value) in variables.iter().zip(values) {
            self.values
                .resize(self.values.len().max(variable.id + 1), 0);
            outer.push(std::mem::replace(&mut self.values[variable.id], value));
        }
        let result = work(self);
        variables
            .iter()
            .zip(outer)
            .for_each(|(variable, value)| self.values[variable.id] = value);
        result
    }

    pub fn cell(&mut self, symbol: SymbolId, arguments: Tuple, budget: &Budget) -> Limited<Cases> {
        let key = (symbol, arguments);
        if let Some(known) = self.cells.get(&key) {
            return Ok(known.clone());
        }
        let theory = self.theory;
        let cases = match &theory.symbol(symbol).meaning {
            Meaning::Defined { parameters, body } => {
                self.with(parameters, &key.1, |this| this.cases(body, budget))?
            }
            _ => U::cell(self, symbol, &key.1, budget)?,
        };
        budget.fits(self.circuit.len() * Circuit::BYTES_PER_NODE)?;
        self.cells.insert(key, cases.clone());
        Ok(cases)
    }

    /// Says what a cell is, before it is asked for.
    pub fn set_cell(&mut self, symbol: SymbolId, arguments: Tuple, cases: Cases) {
        self.cells.insert((symbol, arguments), cases);
    }

    /// For when the universe has changed.
    pub fn forget_cells(&mut self) {
        self.cells.clear();
    }

    /// Joins the cases that have one value.
    pub fn merged(&mut self, mut cases: Cases) -> Cases {
        cases.retain(|case| case.1 != Bit::FALSE);
        cases.sort_unstable();
        cases
            .chunk_by(|one, other| one.0 == other.0)
            .map(|same| (same[0].0, self.circuit.or(same.iter().map(|case| case.1))))
            .collect()
    }

    /// Each way in which some terms can have values together.
    fn tuples(
        &mut self,
        terms: &[TermRef],
        budget: &Budget,
    ) -> Limited<SmallVec<[(Tuple, Bit); 1]>> {
        let mut tuples: SmallVec<[(Tuple, Bit); 1]> = smallvec![(Tuple::new(), Bit::TRUE)];
        for term in terms {
            let cases = self.cases(term, budget)?;
            if let [(value, Bit::TRUE)] = cases[..] {
                tuples.iter_mut().for_each(|tuple| tuple.0.push(value));
                continue;
            }
            budget.spend(TERM_STEPS * tuples.len() * cases.len())?;
            let longer =
                itertools::iproduct!(&tuples, &cases).map(|((tuple, so_far), &(value, bit))| {
                    (
                        tuple.iter().copied().chain([value]).collect(),
                        self.circuit.and([*so_far, bit]),
                    )
                });
            tuples = longer.filter(|tuple| tuple.1 != Bit::FALSE).collect();
        }
        Ok(tuples)
    }

    pub fn cases(&mut self, term: &TermRef, budget: &Budget) -> Limited<Cases> {
        let mut cases = Cases::new();
        match &**term {
            Term::Constant(Sort::Integer, value) => return Ok(self.only(i64::from(*value).into())),
            Term::Arithmetic(Sort::Integer, operator, [left, right]) => {
                let sides =
                    with_stack(|| Ok([self.cases(left, budget)?, self.cases(right, budget)?]))?;
                return self.calculated(*operator, sides, budget);
            }
            Term::Cast(ty, number) => {
                let number = with_stack(|| self.cases(number, budget))?;
                return self.cast(*ty, number, budget);
            }
            Term::Sum(parts) | Term::Witness(parts) => {
                return with_stack(|| U::aggregated(self, term, parts, budget));
            }
            Term::Constant(_, value) => return Ok(smallvec![(*value, Bit::TRUE)]),
            Term::Variable(variable) => {
                return Ok(smallvec![(self.values[variable.id], Bit::TRUE)]);
            }
            Term::Apply(symbol, arguments) => {
                for (tuple, is_meant) in with_stack(|| self.tuples(arguments, budget))? {
                    let cell = with_stack(|| self.cell(*symbol, tuple, budget))?;
                    if is_meant == Bit::TRUE {
                        return Ok(cell);
                    }
                    cases.extend(
                        cell.into_iter()
                            .map(|(value, bit)| (value, self.circuit.and([is_meant, bit]))),
                    );
                }
                if Sort::of(self.theory.symbol(*symbol).range) == Sort::Truth {
                    return Ok(of_truth(
                        self.circuit
                            .or(cases.iter().filter(|case| case.0 == 1).map(|case| case.1)),
                    ));
                }
            }
            Term::If([condition, then, otherwise]) => {
                let condition = self.truth(condition, budget)?;
                if condition.node() == Bit::TRUE.node() {
                    return with_stack(|| {
                        self.cases(
                            if condition == Bit::TRUE {
                                then
                            } else {
                                otherwise
                            },
                            budget,
                        )
                    });
                }
                let (then, otherwise) =
                    with_stack(|| Ok((self.cases(then, budget)?, self.cases(otherwise, budget)?)))?;
                for value in
                    itertools::Itertools::unique(then.iter().chain(&otherwise).map(|case| case.0))
                {
                    cases.push((
                        value,
                        self.circuit.choice(
                            condition,
                            when_it_is(&then, value),
                            when_it_is(&otherwise, value),
                        ),
                    ));
                }
            }
            Term::Arithmetic(_, operator, sides) => cases.extend(
                with_stack(|| self.tuples(sides, budget))?
                    .into_iter()
                    .map(|(sides, bit)| (operator.apply(sides[0], sides[1]), bit)),
            ),
            Term::Not(_) | Term::And(_) | Term::Equal(..) | Term::Forall(_) | Term::Majority(_) => {
                return Ok(of_truth(self.truth(term, budget)?));
            }
        }
        Ok(self.merged(cases))
    }

    pub fn truth(&mut self, term: &TermRef, budget: &Budget) -> Limited<Bit> {
        budget.spend(TERM_STEPS)?;
        match &**term {
            Term::Not(operand) => Ok(!self.truth(operand, budget)?),
            Term::And(parts) => {
                let mut bits = SmallVec::<[Bit; 8]>::new();
                for part in parts {
                    bits.push(with_stack(|| self.truth(part, budget))?);
                    if bits.last() == Some(&Bit::FALSE) {
                        break;
                    }
                }
                Ok(self.circuit.and(bits))
            }
            Term::Equal(sort, [left, right]) => {
                let (left, right) =
                    with_stack(|| Ok((self.cases(left, budget)?, self.cases(right, budget)?)))?;
                if *sort == Sort::Integer {
                    return Ok(when_it_is(
                        &self.calculated(Operator::Equal, [left, right], budget)?,
                        1,
                    ));
                }
                let ways =
                    SmallVec::<[Bit; 8]>::from_iter(itertools::iproduct!(&left, &right).map(
                        |(&(one, is_one), &(other, is_other))| {
                            let are_same = if let Sort::Member(role) = *sort {
                                self.universe.same(&mut self.circuit, role, one, other)
                            } else {
                                Bit::constant(one == other)
                            };
                            if are_same == Bit::FALSE {
                                are_same
                            } else {
                                self.circuit.and([is_one, is_other, are_same])
                            }
                        },
                    ));
                Ok(self.circuit.or(ways))
            }
            Term::Forall(parts) | Term::Majority(parts) => {
                with_stack(|| U::quantified(self, term, parts, budget))
            }
            _ => Ok(when_it_is(&self.cases(term, budget)?, 1)),
        }
    }
}
