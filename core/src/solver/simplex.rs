//! The simplex method, in the form that suits a SAT solver (Dutertre and de Moura, 2006).
//!
//! Each linear form that is compared with constants gets a variable, so an inequality is only a bound on one. A *row*
//! gives a *basic* variable in terms of the others, which are always within their bounds. Where a basic one is
//! outside its own, it changes places with one that has room to move. If none has, the row is a conflict.
//!
//! Bounds are whole numbers, and so are all variables but the basic ones. A row thus needs just one denominator.

use super::{Linear, TOO_LARGE, Unknown};
use crate::budget::Limited;
use num_integer::Integer;
use num_rational::Ratio;

/// After so many pivots in one check it keeps to Bland's rule, which is slow but cannot go round in circles.
const PIVOTS_BEFORE_BLAND: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
struct Bound<Reason> {
    value: i64,
    reason: Reason,
}

struct Variable<Reason> {
    /// By [`Side`].
    bounds: [Option<Bound<Reason>>; 2],
    /// The place of its row, if it is basic.
    row: Option<usize>,
    /// Its value, if it is not.
    value: i64,
    /// The rows that have it, and some that no longer do.
    column: Vec<usize>,
}

/// `denominator * basic == sum`.
struct Row {
    basic: Unknown,
    denominator: i64,
    sum: Linear,
    /// The present value of the sum.
    numerator: i128,
}

/// The reasons of some bounds that cannot hold together, each with its multiplier in the proof of that.
pub(super) type Conflict<Reason> = Vec<(i64, Reason)>;

pub(super) struct Simplex<Reason> {
    variables: Vec<Variable<Reason>>,
    rows: Vec<Row>,
    /// The rows whose basic variables may be outside their bounds.
    suspects: Vec<usize>,
    /// The bounds that have been replaced, in order.
    trail: Vec<(Unknown, Side, Option<Bound<Reason>>)>,
    /// The steps of work since the caller last took them.
    pub work: usize,
}

impl Side {
    fn opposite(self) -> Side {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }

    /// The side that a variable with this coefficient moves towards, as the sum moves towards this one.
    fn through(self, coefficient: i64) -> Side {
        if coefficient > 0 {
            self
        } else {
            self.opposite()
        }
    }

    fn is_passed_by<T: Ord>(self, value: T, bound: T) -> bool {
        match self {
            Side::Lower => value < bound,
            Side::Upper => value > bound,
        }
    }
}

impl<Reason: Copy> Simplex<Reason> {
    pub fn new() -> Self {
        Simplex {
            variables: Vec::new(),
            rows: Vec::new(),
            suspects: Vec::new(),
            trail: Vec::new(),
            work: 0,
        }
    }

    pub fn add_variable(&mut self) -> Unknown {
        self.variables.push(Variable {
            bounds: [None; 2],
            row: None,
            value: 0,
            column: Vec::new(),
        });
        Unknown(self.variables.len() - 1)
    }

    /// A new variable that is always equal to a form without a constant.
    pub fn add_form(&mut self, form: &Linear) -> Limited<Unknown> {
        let (basic, place) = (self.add_variable(), self.rows.len());
        self.variables[basic.0].row = Some(place);
        self.rows.push(Row {
            basic,
            denominator: 1,
            sum: form.clone(),
            numerator: 0,
        });
        for &(variable, _) in form.terms() {
            match self.variables[variable.0].row {
                Some(source) => self.eliminate(place, source)?,
                None => self.variables[variable.0].column.push(place),
            }
        }
        self.evaluate(place)?;
        Ok(basic)
    }

    fn evaluate(&mut self, place: usize) -> Limited<()> {
        let numerator = self.rows[place]
            .sum
            .value(|each| self.variables[each.0].value)?;
        self.rows[place].numerator = numerator.into();
        Ok(())
    }

    /// Writes the sum of one row in place of its basic variable in another.
    fn eliminate(&mut self, place: usize, source: usize) -> Limited<()> {
        let (row, source) = (&self.rows[place], &self.rows[source]);
        let factor = row.sum.coefficient(source.basic);
        let rest = row.sum.plus_times(-factor, &source.basic.into())?;
        let scaled = match source.denominator {
            1 => rest,
            denominator => rest.times(denominator)?,
        };
        let mut sum = scaled.plus_times(factor, &source.sum)?;
        let mut denominator = (row.denominator.checked_mul(source.denominator)).ok_or(TOO_LARGE)?;
        if denominator > 1 {
            let common = sum.content().gcd(&denominator);
            (sum, denominator) = (sum.divided(common), denominator / common);
        }
        for &(variable, _) in source.sum.terms() {
            if row.sum.coefficient(variable) == 0 {
                self.variables[variable.0].column.push(place);
            }
        }
        self.work += 4 + sum.terms().len() + source.sum.terms().len();
        (self.rows[place].sum, self.rows[place].denominator) = (sum, denominator);
        Ok(())
    }

    /// The rows that have a variable, each once. Its column is left empty.
    fn take_column(&mut self, variable: Unknown) -> Vec<usize> {
        let mut column = std::mem::take(&mut self.variables[variable.0].column);
        self.work += column.len();
        column.sort_unstable();
        column.dedup();
        column.retain(|&place| self.rows[place].sum.coefficient(variable) != 0);
        column
    }

    /// Gives a value to a variable that is not basic.
    fn set(&mut self, variable: Unknown, value: i64) -> Limited<()> {
        let old = std::mem::replace(&mut self.variables[variable.0].value, value);
        let column = self.take_column(variable);
        for &place in &column {
            let row = &mut self.rows[place];
            let factor = i128::from(row.sum.coefficient(variable));
            let change = factor.checked_mul(i128::from(value) - i128::from(old));
            row.numerator =
                (change.and_then(|change| row.numerator.checked_add(change))).ok_or(TOO_LARGE)?;
        }
        self.suspects.extend(&column);
        self.variables[variable.0].column = column;
        Ok(())
    }

    /// How many bounds have been replaced, for [`Simplex::undo`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds since a mark. The values may stay.
    pub fn undo(&mut self, mark: usize) {
        for (variable, side, bound) in self.trail.drain(mark..).rev() {
            self.variables[variable.0].bounds[side as usize] = bound;
        }
    }

    fn bound(&self, variable: Unknown, side: Side) -> Option<Bound<Reason>> {
        self.variables[variable.0].bounds[side as usize]
    }

    pub fn tighten(
        &mut self,
        variable: Unknown,
        (side, value): (Side, i64),
        reason: Reason,
    ) -> Limited<Option<Conflict<Reason>>> {
        let old = self.bound(variable, side);
        if old.is_some_and(|old| !side.is_passed_by(old.value, value)) {
            return Ok(None);
        } else if let Some(other) = self.bound(variable, side.opposite())
            && side.is_passed_by(other.value, value)
        {
            return Ok(Some(vec![(1, reason), (1, other.reason)]));
        }
        self.trail.push((variable, side, old));
        let state = &mut self.variables[variable.0];
        state.bounds[side as usize] = Some(Bound { value, reason });
        match state.row {
            Some(place) => self.suspects.push(place),
            None if side.is_passed_by(state.value, value) => self.set(variable, value)?,
            None => {}
        }
        Ok(None)
    }

    /// The bound that a row's basic variable is beyond.
    fn violation(&self, place: usize) -> Option<(Side, Bound<Reason>)> {
        let row = &self.rows[place];
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let bound = self.bound(row.basic, side)?;
            let scaled = i128::from(bound.value) * i128::from(row.denominator);
            (side.is_passed_by(row.numerator, scaled)).then_some((side, bound))
        })
    }

    /// The bound that keeps a variable which is not basic from moving towards a side.
    fn obstacle(&self, variable: Unknown, side: Side) -> Option<Bound<Reason>> {
        let value = self.variables[variable.0].value;
        self.bound(variable, side)
            .filter(|bound| bound.value == value)
    }

    /// Moves the values until all are within their bounds, or a conflict shows.
    pub fn check(
        &mut self,
        mut go_on: impl FnMut(usize) -> Limited<()>,
    ) -> Limited<Option<Conflict<Reason>>> {
        for pivots in 0.. {
            let mut suspects = std::mem::take(&mut self.suspects);
            self.work += suspects.len();
            suspects.retain(|&place| self.violation(place).is_some());
            suspects.sort_unstable_by_key(|&place| self.rows[place].basic);
            suspects.dedup();
            self.suspects = suspects;
            go_on(std::mem::take(&mut self.work))?;
            let is_greedy = pivots < PIVOTS_BEFORE_BLAND;
            let length = |&place: &usize| {
                if is_greedy {
                    self.rows[place].sum.terms().len()
                } else {
                    0
                }
            };
            let Some(place) = self.suspects.iter().copied().min_by_key(length) else {
                break;
            };
            let Some((side, bound)) = self.violation(place) else {
                break;
            };
            let row = &self.rows[place];
            let obstacle = |&(variable, factor): &(Unknown, i64)| {
                self.obstacle(variable, side.opposite().through(factor))
            };
            let movable = row
                .sum
                .terms()
                .iter()
                .filter(|term| obstacle(term).is_none());
            let fill_in = |&&(variable, _): &&(Unknown, i64)| match is_greedy {
                true => self.variables[variable.0].column.len(),
                false => 0,
            };
            let Some(&(entering, _)) = movable.min_by_key(fill_in) else {
                let obstacles = (row.sum.terms().iter())
                    .filter_map(|term| Some((term.1.abs(), obstacle(term)?.reason)));
                return Ok(Some(
                    obstacles.chain([(row.denominator, bound.reason)]).collect(),
                ));
            };
            self.pivot(place, entering, bound.value)?;
        }
        Ok(None)
    }

    /// Makes a variable the basic one of a row, and gives the old one a value.
    fn pivot(&mut self, place: usize, entering: Unknown, value: i64) -> Limited<()> {
        let column = self.take_column(entering);
        let row = &mut self.rows[place];
        let (leaving, factor) = (row.basic, row.sum.coefficient(entering));
        let others = row.sum.plus_times(-factor, &entering.into())?;
        let solved = Linear::from(leaving)
            .times(row.denominator)?
            .minus(&others)?;
        (row.basic, row.denominator) = (entering, factor.abs());
        row.sum = solved.times(factor.signum())?;
        self.variables[entering.0].row = Some(place);
        let old = &mut self.variables[leaving.0];
        (old.row, old.value) = (None, value);
        old.column.push(place);
        for &other in &column {
            if other != place {
                self.eliminate(other, place)?;
            }
            self.evaluate(other)?;
        }
        self.suspects.extend(column);
        Ok(())
    }

    pub fn value(&self, variable: Unknown) -> Ratio<i128> {
        match self.variables[variable.0]
            .row
            .map(|place| &self.rows[place])
        {
            Some(row) => Ratio::new(row.numerator, row.denominator.into()),
            None => Ratio::from_integer(self.variables[variable.0].value.into()),
        }
    }

    /// For a basic variable whose value is a fraction: a form whose value is one too, and that the bounds of its row
    /// leave little room. It is the row with its coefficients rounded, as in a cut of Gomory's.
    pub fn rounded_row(&self, basic: Unknown) -> Limited<Linear> {
        let mut form = Linear::from(basic);
        if let Some(row) = self.variables[basic.0].row.map(|place| &self.rows[place]) {
            for &(variable, factor) in row.sum.terms() {
                let exact = Ratio::new(factor, row.denominator);
                let rounded = match self.obstacle(variable, Side::Lower) {
                    Some(_) => exact.floor(),
                    None => exact.ceil(),
                };
                form = form.plus_times(-rounded.to_integer(), &variable.into())?;
            }
        }
        Ok(form)
    }
}
