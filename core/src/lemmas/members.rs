//! The universe of one small instance, in which every quantifier and every sum is written out.

use super::window::Window;
use crate::budget::{Budget, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, Universe, of_truth};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{Layout, Operator, RoleId, Value};
use crate::solver::{Bit, Circuit, Unknown};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const MAX_SUM_PAST_WINDOW: Value = 40;

pub(super) struct Members {
    pub layout: Layout,
    pub window: Window,
    /// The inputs so far, in groups of which just one is true. A truth value is a group of it and its negation.
    pub groups: Vec<Vec<Bit>>,
    /// The inputs so far that are any number, as they are where the grounder has forms.
    pub unknowns: Vec<Unknown>,
    /// Each term with a binder so far, by its address and the values of its free variables. It is kept, so that its
    /// address stays its own.
    known: FxHashMap<(usize, Tuple), (TermRef, Cases)>,
}

impl Members {
    pub fn new(layout: Layout, window: Window) -> Members {
        Members {
            layout,
            window,
            groups: Vec::new(),
            unknowns: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// For when the cells have changed.
    pub fn forget_terms(&mut self) {
        self.known.clear();
    }

    /// The values that a bound variable takes.
    pub fn values(&self, variable: Variable) -> Vec<Value> {
        match variable.role() {
            Some(role) => (0..self.layout.size(role) as Value).collect(),
            None => self.window.numbers.clone(),
        }
    }
}

impl Grounder<'_, Members> {
    fn values_of(&mut self, variable: Variable) -> Vec<Value> {
        let values = self.universe.values(variable).into_iter();
        match variable.sort {
            Sort::Integer => values
                .map(|number| self.value_of(i64::from(number).into()))
                .collect(),
            Sort::Member(_) | Sort::Number | Sort::Truth => values.collect(),
        }
    }

    /// The value of a term with a binder, which is worked out once.
    fn written_out(
        &mut self,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Cases> {
        let key = self.key_of(term, parts);
        if let Some((_, cases)) = self.universe.known.get(&key) {
            return Ok(cases.clone());
        }
        let values = Vec::from_iter(
            parts
                .variables
                .iter()
                .map(|&variable| self.values_of(variable)),
        );
        let tuples = values.into_iter().multi_cartesian_product();
        let cases = match **term {
            Term::Sum(_) => {
                let mut sum = self.only(0.into());
                for tuple in tuples {
                    let each = self.with(&parts.variables, &tuple, |inner| {
                        inner.cases(&parts.body, budget)
                    })?;
                    sum = self.calculated(Operator::Add, [sum, each], budget)?;
                    sum = self.saturated(sum);
                }
                sum
            }
            _ => {
                let body = |tuple: Vec<Value>| {
                    self.with(&parts.variables, &tuple, |inner| {
                        inner.truth(&parts.body, budget)
                    })
                };
                let bits: Vec<Bit> = tuples.map(body).try_collect()?;
                match **term {
                    Term::Majority(_) => of_truth(self.circuit.at_least(bits.len() / 2 + 1, &bits)),
                    Term::Witness(_) => self.first_of(parts.variables[0], bits),
                    _ => of_truth(self.circuit.and(bits)),
                }
            }
        };
        self.universe
            .known
            .insert(key, (term.clone(), cases.clone()));
        Ok(cases)
    }

    /// A sum can have very many values. Those far outside the window are taken as one, which only spoils a guess.
    fn saturated(&mut self, sum: Cases) -> Cases {
        let ends = self
            .universe
            .window
            .numbers
            .iter()
            .map(|number| number.abs());
        let most = ends.max().unwrap_or(0).saturating_add(MAX_SUM_PAST_WINDOW);
        match self.forms {
            Some(_) => sum,
            None => self.merged(
                sum.into_iter()
                    .map(|(value, bit)| (value.clamp(-most, most), bit))
                    .collect(),
            ),
        }
    }

    /// The first value of a variable whose bit is true, or else the last.
    fn first_of(&mut self, variable: Variable, mut bits: Vec<Bit>) -> Cases {
        bits.pop();
        let (mut cases, mut is_open) = (Cases::new(), Bit::TRUE);
        for (value, bit) in self
            .values_of(variable)
            .into_iter()
            .zip(bits.into_iter().chain([Bit::TRUE]))
        {
            cases.push((value, self.circuit.and([is_open, bit])));
            is_open = self.circuit.and([is_open, !bit]);
        }
        self.merged(cases)
    }
}

impl Universe for Members {
    /// What has no definition, and has not been given beforehand, is any value.
    fn cell(
        grounder: &mut Grounder<Self>,
        id: SymbolId,
        arguments: &Tuple,
        budget: &Budget,
    ) -> Limited<Cases> {
        let (symbol, Members { layout, window, .. }) =
            (grounder.theory.symbol(id), &grounder.universe);
        let last = *layout.values(symbol.range).end();
        let is_inside = (symbol.domain.iter().zip(arguments))
            .all(|(&ty, &argument)| window.has(layout, ty, argument));
        let is_number = Sort::of(symbol.range) == Sort::Integer;
        let value = match symbol.meaning {
            // Only a step that goes wrong or leaves the window asks for such a cell.
            _ if !is_inside && is_number => {
                return Ok(grounder.only(i64::from(symbol.range.blank()).into()));
            }
            _ if !is_inside => symbol.range.blank(),
            _ if is_number && grounder.forms.is_some() => {
                let unknown = grounder.circuit.unknown_from(symbol.range.first().into())?;
                grounder.universe.unknowns.push(unknown);
                return Ok(grounder.only(unknown.into()));
            }
            Meaning::Before => Value::from(arguments[0] < arguments[1]),
            Meaning::First => 0,
            Meaning::Last => last,
            Meaning::Neighbour { is_next, .. } => {
                (arguments[0] + if is_next { 1 } else { -1 }).rem_euclid(last + 1)
            }
            Meaning::State(_) | Meaning::Input | Meaning::Defined { .. } => {
                let values = Vec::from_iter(
                    window
                        .places(layout, symbol.range)
                        .into_iter()
                        .filter_map(|(_, value)| value),
                );
                budget.spend(8 * values.len())?;
                let cases = match Sort::of(symbol.range) {
                    Sort::Truth => of_truth(grounder.circuit.input()),
                    _ => Cases::from_iter(
                        values
                            .into_iter()
                            .map(|value| (value, grounder.circuit.input())),
                    ),
                };
                let group = cases.iter().map(|case| case.1).collect();
                grounder.universe.groups.push(group);
                return Ok(cases);
            }
        };
        Ok(smallvec![(value, Bit::TRUE)])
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
        grounder.written_out(term, parts, budget)
    }

    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Bit> {
        Ok(crate::logic::ground::when_it_is(
            &grounder.written_out(term, parts, budget)?,
            1,
        ))
    }
}
