//! The cycles of a permutation of positions, for all the lengths that a system has.
//!
//! Every part of the description is exact. A formula for a general n is given with the range in
//! which it was found to be true, and lengths below that are listed one by one.

use super::Positional;
use crate::automata::Lengths;
use crate::permutation::{Formula, Permutation, ROOM_FOR_RUNS};
use num_integer::lcm;

/// Formulas may differ by the residue of n modulo at most this.
const MAX_MODULUS: usize = 12;
/// Formulas are not sought where they would have to be compared on words longer than this.
const MAX_COMPARED_LENGTH: usize = 3000;

/// A formula that is true of the lengths with one residue.
pub struct CycleLaw {
    pub formula: Formula,
    pub modulus: usize,
    pub residue: usize,
    /// The first length that it is true from, unless it is true of all.
    pub least: Option<usize>,
}

pub struct CycleDescription {
    /// Those that move something.
    pub laws: Vec<CycleLaw>,
    /// The lengths at which it moves something, and which no law covers.
    pub irregular: Vec<usize>,
    /// False if there may be more of those, at greater lengths.
    pub is_complete: bool,
}

struct Case {
    residue: usize,
    formula: Formula,
}

/// Formulas that are true of all long words.
struct Law {
    modulus: usize,
    cases: Vec<Case>,
}

impl Positional {
    /// So many lengths are `few` enough to list in place of a formula.
    pub fn describe(&self, lengths: &Lengths, few: usize) -> CycleDescription {
        let long = 2 * self.threshold() + ROOM_FOR_RUNS;
        let moves = |length: &usize| !self.at(*length).is_identity();
        let law = if lengths.is_endless() {
            law_from(long.max(lengths.threshold()), lengths, self)
        } else {
            let has_many = lengths.from(0).filter(moves).nth(few).is_some();
            has_many
                .then(|| law_from(long, &Lengths::all(), self))
                .flatten()
        };
        let Some(Law { modulus, cases }) = law else {
            let most = if lengths.is_endless() {
                few
            } else {
                MAX_COMPARED_LENGTH
            };
            return CycleDescription {
                laws: Vec::new(),
                irregular: lengths
                    .from(0)
                    .take(MAX_COMPARED_LENGTH)
                    .filter(moves)
                    .take(most)
                    .collect(),
                is_complete: !lengths.is_endless() && lengths.period().is_some(),
            };
        };
        let (mut laws, mut irregular) = (Vec::new(), Vec::new());
        for Case { residue, formula } in cases {
            let in_case = || lengths.from(0).filter(|length| length % modulus == residue);
            let short = in_case().take_while(|&length| length < long.max(lengths.threshold()));
            // Where a formula makes no sense, a reader takes it that nothing moves.
            let is_wrong = |&length: &usize| {
                formula
                    .at(length)
                    .unwrap_or_else(|| Permutation::identity(length))
                    != self.at(length)
            };
            let last_wrong = short.filter(is_wrong).last();
            irregular.extend(
                in_case()
                    .take_while(|&length| Some(length) <= last_wrong)
                    .filter(moves),
            );
            let first_right = in_case().find(|&length| Some(length) > last_wrong);
            if !formula.is_identity() && first_right.is_some() {
                laws.push(CycleLaw {
                    formula,
                    modulus,
                    residue,
                    least: last_wrong.and(first_right),
                });
            }
        }
        irregular.sort();
        CycleDescription {
            laws,
            irregular,
            is_complete: true,
        }
    }
}

/// The formulas of least modulus that are true at every length from `long` on.
///
/// Past `long`, the pattern and the lengths both repeat with a common period. If a formula is true
/// at n and at n + period, each of its runs has grown by a whole number of strides, as it will with
/// every further period. So comparing over two periods settles all lengths.
fn law_from(long: usize, lengths: &Lengths, positional: &Positional) -> Option<Law> {
    let base = lcm(lengths.period()?, positional.period());
    (1..=MAX_MODULUS).find_map(|modulus| {
        let end = long + 2 * lcm(base, modulus);
        if end > MAX_COMPARED_LENGTH {
            return None;
        }
        let mut cases: Vec<Case> = Vec::new();
        for length in lengths.from(long).take_while(|&length| length < end) {
            let (residue, permutation) = (length % modulus, positional.at(length));
            if cases.iter().all(|case| case.residue != residue) {
                cases.push(Case {
                    residue,
                    formula: Formula::of(&permutation),
                });
            }
            let case = cases.iter().find(|case| case.residue == residue)?;
            if case.formula.at(length)? != permutation {
                return None;
            }
        }
        cases.sort_by_key(|case| case.residue);
        Some(Law { modulus, cases })
    })
}
