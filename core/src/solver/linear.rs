//! Linear forms over whole numbers.

use crate::budget::{Exhausted, Limited};
use itertools::{EitherOrBoth, Itertools};
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

pub const TOO_LARGE: Exhausted = Exhausted::Undecided("its arithmetic needs more than 64 bits");

/// A whole number that a solver is to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(pub usize);

/// A sum of multiples of unknowns, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// In the order of the unknowns. No coefficient is 0.
    terms: SmallVec<[(Unknown, i64); 3]>,
    pub constant: i64,
}

/// `one + factor * other`. It leaves out the least number, so that every result has a negative.
fn multiply_add(one: i64, factor: i64, other: i64) -> Limited<i64> {
    let exact = i128::from(one) + i128::from(factor) * i128::from(other);
    let narrow = i64::try_from(exact).ok();
    narrow.filter(|&sum| sum != i64::MIN).ok_or(TOO_LARGE)
}

impl From<i64> for Linear {
    fn from(constant: i64) -> Linear {
        let terms = SmallVec::new();
        Linear { terms, constant }
    }
}

impl From<Unknown> for Linear {
    fn from(unknown: Unknown) -> Linear {
        let terms = smallvec![(unknown, 1)];
        Linear { terms, constant: 0 }
    }
}

impl Linear {
    pub fn terms(&self) -> &[(Unknown, i64)] {
        &self.terms
    }

    pub fn coefficient(&self, unknown: Unknown) -> i64 {
        let place = self.terms.binary_search_by_key(&unknown, |term| term.0);
        place.map_or(0, |place| self.terms[place].1)
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor * other`.
    pub fn plus_times(&self, factor: i64, other: &Linear) -> Limited<Linear> {
        let mut terms = SmallVec::with_capacity(self.terms.len() + other.terms.len());
        for pair in (self.terms.iter()).merge_join_by(&other.terms, |one, two| one.0.cmp(&two.0)) {
            let (unknown, sum) = match pair {
                EitherOrBoth::Left(&term) => term,
                EitherOrBoth::Right(&(unknown, two)) => (unknown, multiply_add(0, factor, two)?),
                EitherOrBoth::Both(&(unknown, one), &(_, two)) => {
                    (unknown, multiply_add(one, factor, two)?)
                }
            };
            if sum != 0 {
                terms.push((unknown, sum));
            }
        }
        let constant = multiply_add(self.constant, factor, other.constant)?;
        Ok(Linear { terms, constant })
    }

    pub fn plus(&self, other: &Linear) -> Limited<Linear> {
        self.plus_times(1, other)
    }

    pub fn minus(&self, other: &Linear) -> Limited<Linear> {
        self.plus_times(-1, other)
    }

    pub fn times(&self, factor: i64) -> Limited<Linear> {
        Linear::default().plus_times(factor, self)
    }

    /// The form with another in place of each unknown.
    pub fn substituted(
        &self,
        mut value: impl FnMut(Unknown) -> Limited<Linear>,
    ) -> Limited<Linear> {
        (self.terms.iter()).try_fold(self.constant.into(), |sum: Linear, &(unknown, factor)| {
            sum.plus_times(factor, &value(unknown)?)
        })
    }

    pub fn value(&self, of_unknown: impl Fn(Unknown) -> i64) -> Limited<i64> {
        (self.terms.iter()).try_fold(self.constant, |sum, &(unknown, factor)| {
            multiply_add(sum, factor, of_unknown(unknown))
        })
    }

    /// The greatest common divisor of its coefficients, which is 0 if it has none.
    pub fn content(&self) -> i64 {
        let mut divisor = 0;
        for &(_, factor) in &self.terms {
            divisor = factor.gcd(&divisor);
            if divisor == 1 {
                break;
            }
        }
        divisor
    }

    /// The form whose coefficients are so many times smaller, and whose constant is rounded up. Among whole numbers
    /// it is at most 0 just where this one is. The divisor must be positive, and divide each coefficient.
    pub fn divided(mut self, divisor: i64) -> Linear {
        for (_, factor) in &mut self.terms {
            *factor /= divisor;
        }
        self.constant = Integer::div_ceil(&self.constant, &divisor);
        self
    }

    /// The form that is at most 0 just where this one is not.
    pub fn complement(&self) -> Limited<Linear> {
        Linear::from(1).minus(self)
    }

    /// One form for all that say the same by being at most 0, or that deny it; and whether this one denies it.
    /// Its first coefficient is positive.
    pub(super) fn normalised(self) -> Limited<(Linear, bool)> {
        let divisor = self.content().max(1);
        let tight = self.divided(divisor);
        Ok(match tight.terms.first() {
            Some((_, ..0)) => (tight.complement()?, true),
            _ => (tight, false),
        })
    }
}
