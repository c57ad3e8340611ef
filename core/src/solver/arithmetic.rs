//! What the SAT solver is told of its inequalities.

use super::farkas::is_contradiction;
use super::simplex::{Conflict, Side, Simplex};
use super::{Linear, TOO_LARGE, Unknown};
use crate::budget::{Budget, Exhausted, Limited};
use batsat::{Lit, TheoryArg};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;

/// So many splits are on a single unknown. After that every other one is on a row, which may end an endless descent.
const PLAIN_SPLITS: usize = 4;

/// That a form is at most 0.
struct Inequality {
    form: Linear,
    /// The variable of the simplex that is equal to the form without its constant.
    variable: Unknown,
}

/// A form without a constant, which has a variable in the simplex.
struct Column {
    /// By the greatest value that each allows it: its inequalities.
    thresholds: BTreeMap<i64, Lit>,
}

/// Where a level of decisions began.
struct Level {
    literals: usize,
    bounds: usize,
}

pub(super) struct Arithmetic {
    simplex: Simplex<Lit>,
    /// In the order of the simplex's variables.
    columns: IndexMap<Linear, Column, FxBuildHasher>,
    /// By the variable of their literals.
    inequalities: FxHashMap<u32, Inequality>,
    /// How many literals of the solver's trail the simplex has been told.
    told: usize,
    levels: Vec<Level>,
    splits: usize,
    /// Why it has given up. After a number that is too large, it does so for good.
    pub failure: Option<Exhausted>,
}

/// [`Arithmetic`] during one search of the SAT solver.
pub(super) struct Listener<'a> {
    pub arithmetic: &'a mut Arithmetic,
    pub budget: &'a Budget,
}

impl Arithmetic {
    pub fn new() -> Arithmetic {
        Arithmetic {
            simplex: Simplex::new(),
            columns: IndexMap::default(),
            inequalities: FxHashMap::default(),
            told: 0,
            levels: Vec::new(),
            splits: 0,
            failure: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    fn variable(&mut self, form: &Linear) -> Limited<Unknown> {
        if let Some(known) = self.columns.get_index_of(form) {
            return Ok(Unknown(known));
        }
        let variable = match form.terms() {
            [(_, 1)] => self.simplex.add_variable(),
            _ => {
                let in_variables =
                    form.substituted(|each| Ok(self.variable(&each.into())?.into()))?;
                self.simplex.add_form(&in_variables)?
            }
        };
        let thresholds = BTreeMap::new();
        self.columns.insert(form.clone(), Column { thresholds });
        Ok(variable)
    }

    /// Lets a literal stand for a normalised form being at most 0. It gives the implications between that and the
    /// nearest bounds on the same form.
    pub fn add(&mut self, literal: Lit, form: &Linear) -> Limited<Vec<[Lit; 2]>> {
        let variable = self.variable(&form.minus(&form.constant.into())?)?;
        let (thresholds, most) = (&mut self.columns[variable.0].thresholds, -form.constant);
        let stronger = thresholds.range(..=most).next_back();
        let weaker = thresholds.range(most..).next();
        let implications = (stronger.map(|(_, &other)| [other, literal]).into_iter())
            .chain(weaker.map(|(_, &other)| [literal, other]))
            .collect();
        thresholds.insert(most, literal);
        let form = form.clone();
        (self.inequalities).insert(literal.var().idx(), Inequality { form, variable });
        Ok(implications)
    }

    /// In the last model. One that no inequality has is 0.
    pub fn value(&self, unknown: Unknown) -> i64 {
        let variable = self.columns.get_index_of(&Linear::from(unknown));
        let value = variable.map_or(0, |variable| {
            self.simplex.value(Unknown(variable)).to_integer()
        });
        value.clamp(-i128::from(i64::MAX), i64::MAX.into()) as i64
    }

    /// If the last model has a fraction: an inequality that neither holds there nor fails by a whole step. To choose
    /// between those two is to branch and bound.
    pub fn split(&mut self) -> Limited<Option<Linear>> {
        let is_fraction = |&place: &usize| {
            self.columns
                .get_index(place)
                .is_some_and(|(form, _)| form.terms().len() == 1)
                && !self.simplex.value(Unknown(place)).is_integer()
        };
        let fractions = Vec::from_iter((0..self.columns.len()).filter(is_fraction));
        if fractions.is_empty() {
            return Ok(None);
        }
        self.splits += 1;
        let variable = Unknown(fractions[self.splits / 2 % fractions.len()]);
        let form = match self.splits > PLAIN_SPLITS && self.splits.is_multiple_of(2) {
            true => self.simplex.rounded_row(variable)?,
            false => variable.into(),
        };
        let values = form
            .terms()
            .iter()
            .map(|&(each, factor)| self.simplex.value(each) * i128::from(factor));
        let below = values
            .sum::<num_rational::Ratio<i128>>()
            .floor()
            .to_integer();
        let in_unknowns = form.substituted(|each| {
            let column = self.columns.get_index(each.0);
            Ok(column.map(|(form, _)| form.clone()).unwrap_or_default())
        })?;
        let below = Linear::from(i64::try_from(below).map_err(|_| TOO_LARGE)?);
        Ok(Some(in_unknowns.minus(&below)?.normalised()?.0))
    }

    /// The form that is at most 0 where a literal holds.
    fn meaning(&self, literal: Lit) -> Limited<Linear> {
        let form = &self.inequalities[&literal.var().idx()].form;
        if literal.sign() {
            Ok(form.clone())
        } else {
            form.complement()
        }
    }
}

impl Listener<'_> {
    fn conflict(&mut self, trail: &[Lit]) -> Limited<Option<Conflict<Lit>>> {
        let Arithmetic {
            simplex,
            inequalities,
            told,
            ..
        } = self.arithmetic;
        while let Some(&literal) = trail.get(*told) {
            if let Some(Inequality { form, variable }) = inequalities.get(&literal.var().idx()) {
                let bound = match literal.sign() {
                    true => (Side::Upper, -form.constant),
                    false => (
                        Side::Lower,
                        1i64.checked_sub(form.constant).ok_or(TOO_LARGE)?,
                    ),
                };
                if let Some(conflict) = simplex.tighten(*variable, bound, literal)? {
                    return Ok(Some(conflict));
                }
            }
            *told += 1;
        }
        simplex.check(|work| self.budget.spend(1 + 2 * work))
    }

    /// A valid clause that the trail makes false, if numbers cannot meet the trail.
    fn clause(&mut self, trail: &[Lit]) -> Limited<Option<Vec<Lit>>> {
        let Some(conflict) = self.conflict(trail)? else {
            return Ok(None);
        };
        let multiple = |&(multiplier, literal): &(i64, Lit)| {
            Ok((multiplier, self.arithmetic.meaning(literal)?))
        };
        if !is_contradiction(&conflict.iter().map(multiple).collect::<Limited<Vec<_>>>()?)? {
            return Err(self
                .budget
                .internal_error("the simplex method has a conflict that is none"));
        }
        Ok(Some(
            conflict.into_iter().map(|(_, literal)| !literal).collect(),
        ))
    }
}

impl batsat::Theory for Listener<'_> {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        if self.arithmetic.failure.is_none() {
            match self.clause(solver.model()) {
                Ok(Some(clause)) => solver.raise_conflict(&clause, true),
                Ok(None) => {}
                Err(cause) => self.arithmetic.failure = Some(cause),
            }
        }
    }

    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.partial_check(solver);
    }

    fn create_level(&mut self) {
        self.arithmetic.levels.push(Level {
            literals: self.arithmetic.told,
            bounds: self.arithmetic.simplex.mark(),
        });
    }

    fn pop_levels(&mut self, count: usize) {
        let Arithmetic {
            simplex,
            told,
            levels,
            ..
        } = self.arithmetic;
        if let Some(level) = levels.drain(levels.len() - count..).next() {
            *told = level.literals;
            simplex.undo(level.bounds);
        }
    }

    fn n_levels(&self) -> usize {
        self.arithmetic.levels.len()
    }

    /// It propagates nothing.
    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        &[]
    }
}
