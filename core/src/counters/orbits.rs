//! The universe in which a process is known only by its local state.
//!
//! A formula cannot tell two processes with one local state apart, unless it has named one of them. So a quantifier
//! takes the members that are named, and one more for each local state. That one exists if the count is large enough.

use crate::budget::{Budget, Exhausted, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, Universe, of_truth};
use crate::logic::{Quantified, Sort, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{RoleId, Type, Value};
use crate::solver::{Bit, Circuit, Linear, Unknown};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const MAX_COUNTERS: usize = 400;
pub(super) const NOT_COUNTABLE: Exhausted =
    Exhausted::Undecided("its states are not just counts and numbers");

/// A symbol of the state at some arguments. In a cell of a process, the place of that has 0.
pub(super) type Cell = (SymbolId, Tuple);

/// What one number of a counter system stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Counter {
    /// How many members of a role have these values in their cells.
    Members(RoleId, Vec<Value>),
    /// A shared number without a bound.
    Number(Cell),
    /// 1 if a shared cell has this value, and otherwise 0.
    Has(Cell, Value),
}

/// The counters of a theory.
#[derive(Clone, Default)]
pub(super) struct Counters {
    pub all: IndexMap<Counter, Unknown>,
    /// By role: the cells that each member has, and the place of the member among the arguments of each.
    pub local_cells: Vec<IndexMap<Cell, usize>>,
    pub shared_cells: Vec<Cell>,
}

/// A member's value is the place of its counter, plus a multiple of their number that tells it from its like.
pub(super) struct Orbits {
    pub counters: Counters,
    /// The arguments of the step that is being grounded.
    pub inputs: FxHashMap<SymbolId, Value>,
}

/// A value that a variable can take.
pub(super) struct Candidate {
    pub member: Value,
    /// How many members it stands for, which may be none.
    pub weight: Linear,
}

impl Counters {
    pub fn new(theory: &Theory, circuit: &mut Circuit) -> Limited<Counters> {
        let mut counters = Counters {
            local_cells: vec![IndexMap::new(); theory.has_none.len()],
            ..Counters::default()
        };
        let values = |ty: Type| ty.fixed_values().ok_or(NOT_COUNTABLE);
        for id in theory.stored_ids() {
            let symbol = theory.symbol(id);
            let owner = symbol
                .domain
                .iter()
                .position(|ty| ty.role().is_some() && !ty.is_optional);
            let indices = symbol.domain.iter().enumerate().map(|(place, &ty)| {
                if owner == Some(place) {
                    Ok(0..=0)
                } else {
                    values(ty)
                }
            });
            for arguments in indices
                .collect::<Limited<Vec<_>>>()?
                .into_iter()
                .multi_cartesian_product()
            {
                let cell = (id, Tuple::from_vec(arguments));
                if let Some((place, role)) =
                    owner.and_then(|place| Some((place, symbol.domain[place].role()?)))
                {
                    let cells = &mut counters.local_cells[role.index()];
                    cells.insert(cell, place);
                    (cells.len() < MAX_COUNTERS)
                        .then_some(())
                        .ok_or(NOT_COUNTABLE)?;
                    continue;
                }
                counters.shared_cells.push(cell.clone());
                match Sort::of(symbol.range) {
                    Sort::Integer => counters.add(
                        Counter::Number(cell),
                        symbol.range.least().map(|_| symbol.range.first()),
                        circuit,
                    )?,
                    _ => values(symbol.range)?.try_for_each(|value| {
                        counters.add(Counter::Has(cell.clone(), value), Some(0), circuit)
                    })?,
                }
            }
        }
        for role in (0..theory.has_none.len()).map(RoleId::new) {
            let cells = counters.local_cells[role.index()]
                .keys()
                .map(|cell| values(theory.symbol(cell.0).range));
            for local_state in cells
                .collect::<Limited<Vec<_>>>()?
                .into_iter()
                .multi_cartesian_product()
            {
                counters.add(Counter::Members(role, local_state), Some(0), circuit)?;
            }
        }
        Ok(counters)
    }

    fn add(
        &mut self,
        counter: Counter,
        least: Option<Value>,
        circuit: &mut Circuit,
    ) -> Limited<()> {
        let unknown = match least {
            Some(least) => circuit.unknown_from(least.into())?,
            None => circuit.unknown(),
        };
        self.all.insert(counter, unknown);
        (self.all.len() <= MAX_COUNTERS)
            .then_some(())
            .ok_or(NOT_COUNTABLE)
    }

    /// The places of those that count the members of a role.
    pub fn of_role(&self, role: RoleId) -> impl Iterator<Item = usize> {
        self.all
            .keys()
            .positions(move |counter| matches!(counter, Counter::Members(of, _) if *of == role))
    }

    pub fn size(&self, role: RoleId) -> Limited<Linear> {
        self.of_role(role)
            .try_fold(Linear::default(), |size, place| {
                size.plus(&self.all[place].into())
            })
    }

    /// The conditions that a role has at least so many members, and perhaps at most so many.
    pub fn is_size_within(
        &self,
        (role, least, most): (RoleId, usize, Option<usize>),
        circuit: &mut Circuit,
    ) -> Limited<Vec<Bit>> {
        let size = self.size(role)?;
        let mut conditions = vec![circuit.is_at_most(&(least as i64).into(), &size)?];
        if let Some(most) = most {
            conditions.push(circuit.is_at_most(&size, &(most as i64).into())?);
        }
        Ok(conditions)
    }

    /// The place of the counter that a member is counted by.
    pub fn place_of(&self, member: Value) -> usize {
        member as usize % self.all.len()
    }

    pub fn local_state(&self, place: usize) -> Option<(RoleId, &[Value])> {
        match self.all.get_index(place)?.0 {
            Counter::Members(role, values) => Some((*role, values)),
            Counter::Number(_) | Counter::Has(..) => None,
        }
    }

    /// The members of a role that are named, and then for each local state one that stands for all the others.
    pub fn candidates(&self, role: RoleId, named: &[Value]) -> Limited<Vec<Candidate>> {
        let is_of_role = |&member: &Value| {
            member >= 0
                && self
                    .local_state(self.place_of(member))
                    .is_some_and(|(of, _)| of == role)
        };
        let named = Vec::from_iter(named.iter().copied().filter(is_of_role).unique());
        let mut candidates = Vec::from_iter(named.iter().map(|&member| Candidate {
            member,
            weight: 1.into(),
        }));
        for place in self.of_role(role) {
            let taken = named
                .iter()
                .filter(|&&member| self.place_of(member) == place)
                .count();
            let mut alike = (place as Value..).step_by(self.all.len());
            candidates.push(Candidate {
                member: alike
                    .find(|member| !named.contains(member))
                    .unwrap_or_default(),
                weight: Linear::from(self.all[place]).minus(&(taken as i64).into())?,
            });
        }
        Ok(candidates)
    }
}

impl Grounder<'_, Orbits> {
    /// The members that are arguments of the step.
    pub(super) fn acting(&self) -> Vec<Value> {
        let inputs = self.universe.inputs.iter().sorted();
        Vec::from_iter(
            inputs
                .filter(|(id, _)| self.theory.symbol(**id).range.role().is_some())
                .map(|(_, &member)| member),
        )
    }

    /// The members that a term with a binder can tell from their like.
    fn named_by(&self, term: &TermRef, parts: &Quantified) -> Vec<Value> {
        let free = parts.free.iter().zip(self.key_of(term, parts).1);
        let members = free
            .filter(|(variable, _)| variable.role().is_some())
            .map(|(_, member)| member);
        members.chain(self.acting()).collect()
    }

    fn for_all(
        &mut self,
        variables: &[Variable],
        body: &TermRef,
        named: &[Value],
        budget: &Budget,
    ) -> Limited<Bit> {
        let Some((variable, later)) = variables.split_first() else {
            return self.truth(body, budget);
        };
        let mut cases = Vec::new();
        for Candidate { member, weight } in self
            .universe
            .counters
            .candidates(variable.role().ok_or(NOT_COUNTABLE)?, named)?
        {
            let holds = self.with(&[*variable], &[member], |inner| {
                inner.for_all(later, body, &[named, &[member]].concat(), budget)
            })?;
            if holds != Bit::TRUE {
                let is_absent = self.circuit.is_at_most(&weight, &0.into())?;
                cases.push(self.circuit.or([is_absent, holds]));
            }
        }
        Ok(self.circuit.and(cases))
    }

    /// A sum, or the number of members that a majority is about.
    fn total(&mut self, term: &TermRef, parts: &Quantified, budget: &Budget) -> Limited<Linear> {
        let role = parts.variables[0].role().ok_or(NOT_COUNTABLE)?;
        let mut total = Linear::default();
        for Candidate { member, weight } in self
            .universe
            .counters
            .candidates(role, &self.named_by(term, parts))?
        {
            for (value, is_it) in self.with(&parts.variables, &[member], |inner| {
                inner.cases(&parts.body, budget)
            })? {
                let each = if let Term::Sum(_) = **term {
                    self.form_of(value)
                } else {
                    i64::from(value).into()
                };
                let share = weight.times(each.as_constant().ok_or(NOT_COUNTABLE)?)?;
                total = total.plus(&self.circuit.either(is_it, &share, &0.into())?)?;
            }
        }
        Ok(total)
    }
}

impl Universe for Orbits {
    fn cell(
        grounder: &mut Grounder<Self>,
        id: SymbolId,
        arguments: &Tuple,
        _: &Budget,
    ) -> Limited<Cases> {
        let (symbol, Orbits { counters, inputs }) =
            (grounder.theory.symbol(id), &grounder.universe);
        if !symbol.is_stored() {
            return Ok(smallvec![(
                *inputs.get(&id).ok_or(NOT_COUNTABLE)?,
                Bit::TRUE
            )]);
        }
        let mut cell = (id, arguments.clone());
        let owner = symbol
            .domain
            .iter()
            .position(|ty| ty.role().is_some())
            .map(|place| std::mem::take(&mut cell.1[place]));
        let known = match owner {
            Some(member @ 0..) => {
                counters
                    .local_state(counters.place_of(member))
                    .and_then(|(role, values)| {
                        Some(values[counters.local_cells[role.index()].get_index_of(&cell)?])
                    })
            }
            Some(_) => None,
            None if let Some(&number) = counters.all.get(&Counter::Number(cell.clone())) => {
                return Ok(grounder.only(number.into()));
            }
            None if counters.shared_cells.contains(&cell) => {
                let mut cases = Cases::new();
                for value in symbol.range.data_values() {
                    let counter = counters.all[&Counter::Has(cell.clone(), value)];
                    cases.push((value, grounder.circuit.is_less(&0.into(), &counter.into())?));
                }
                return Ok(if symbol.range == Type::BOOL {
                    of_truth(cases[1].1)
                } else {
                    cases
                });
            }
            None => None,
        };
        // Only a step that goes wrong asks for a cell that there is not.
        Ok(match (known, Sort::of(symbol.range)) {
            (None, Sort::Integer) => grounder.only(0.into()),
            _ => smallvec![(known.unwrap_or(symbol.range.first()), Bit::TRUE)],
        })
    }

    fn same(&mut self, _: &mut Circuit, _: RoleId, one: Value, other: Value) -> Bit {
        Bit::constant(one == other)
    }

    fn aggregated(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Cases> {
        match **term {
            Term::Sum(_) => grounder
                .total(term, parts, budget)
                .map(|sum| grounder.only(sum)),
            _ => Err(NOT_COUNTABLE),
        }
    }

    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Bit> {
        if let (Term::Majority(_), Some(role)) = (&**term, parts.variables[0].role()) {
            let (twice, size) = (
                grounder.total(term, parts, budget)?.times(2)?,
                grounder.universe.counters.size(role)?,
            );
            return grounder.circuit.is_less(&size, &twice);
        }
        let named = grounder.named_by(term, parts);
        grounder.for_all(&parts.variables, &parts.body, &named, budget)
    }
}
