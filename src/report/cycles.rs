//! A permutation of positions in cycle notation, for all the lengths that a system has.
//!
//! Every clause of the description is exact. A formula for a general n is given with the range in
//! which it was found to be true, and lengths below that are spelt out one by one.

use super::formula::{Formula, ROOM_FOR_RUNS};
use super::numbered;
use crate::automata::Lengths;
use crate::model::Positional;
use crate::permutation::Permutation;

/// Formulas may differ by the residue of n modulo at most this.
const MAX_MODULUS: usize = 12;
/// Formulas are not sought where they would have to be compared on words longer than this.
const MAX_COMPARED_LENGTH: usize = 3000;
const MAX_SPELT_LENGTHS: usize = 3;

/// A formula for the lengths of one residue.
struct Case {
    residue: usize,
    formula: Formula,
}

/// Formulas that are true of all long words.
struct Law {
    modulus: usize,
    cases: Vec<Case>,
}

/// The cycles at the lengths that have configurations. `()` if it is the identity at all of them.
pub fn cycles_on(lengths: &Lengths, positional: &Positional) -> String {
    let long = 2 * positional.threshold() + ROOM_FOR_RUNS;
    let moves = |length: &usize| !positional.at(*length).is_identity();
    let law = if lengths.is_endless() {
        law_from(long.max(lengths.threshold()), lengths, positional)
    } else if lengths
        .from(0)
        .filter(moves)
        .nth(MAX_SPELT_LENGTHS)
        .is_some()
    {
        law_from(long, &Lengths::all(), positional)
    } else {
        None
    };

    let mut clauses = Vec::new();
    let mut irregular: Vec<usize> = Vec::new();
    match &law {
        Some(Law { modulus, cases }) => {
            for case in cases {
                let own = || {
                    lengths
                        .from(0)
                        .filter(|length| length % modulus == case.residue)
                };
                let mut short = own().take_while(|&length| length < long.max(lengths.threshold()));
                // Where a formula makes no sense, a reader takes it that nothing moves.
                let is_wrong = |&length: &usize| {
                    case.formula
                        .at(length)
                        .unwrap_or_else(|| Permutation::identity(length))
                        != positional.at(length)
                };
                let last_wrong = short.by_ref().filter(is_wrong).last();
                irregular.extend(
                    own()
                        .take_while(|&length| Some(length) <= last_wrong)
                        .filter(moves),
                );
                let first_right = own().find(|&length| Some(length) > last_wrong);
                if !case.formula.is_identity() && first_right.is_some() {
                    clauses.push(clause(case, *modulus, last_wrong.and(first_right)));
                }
            }
            irregular.sort();
        }
        None => {
            let most = if lengths.is_endless() {
                MAX_SPELT_LENGTHS
            } else {
                MAX_COMPARED_LENGTH
            };
            irregular.extend(
                lengths
                    .from(0)
                    .take(MAX_COMPARED_LENGTH)
                    .filter(moves)
                    .take(most),
            );
        }
    }

    let (spelt, others) = irregular.split_at(irregular.len().min(MAX_SPELT_LENGTHS));
    for &length in spelt {
        clauses.push(format!(
            "{} at length {length}",
            positional.at(length).to_string().replace(',', " ")
        ));
    }
    if law.is_none() && (lengths.is_endless() || lengths.period().is_none()) {
        clauses.push("no formula was found for greater lengths".to_owned());
    } else if !others.is_empty() {
        clauses.push(format!("other cycles at {}", numbered("length", others)));
    }
    if clauses.is_empty() {
        "()".to_owned()
    } else {
        clauses.join("; ")
    }
}

/// Such as `(1 2 … n) for n even, n ≥ 8`.
fn clause(case: &Case, modulus: usize, least: Option<usize>) -> String {
    let residue = match (modulus, case.residue) {
        (1, _) => None,
        (2, 0) => Some("n even".to_owned()),
        (2, _) => Some("n odd".to_owned()),
        (_, residue) => Some(format!("n ≡ {residue} mod {modulus}")),
    };
    let range: Vec<String> = residue
        .into_iter()
        .chain(least.map(|least| format!("n ≥ {least}")))
        .collect();
    if range.is_empty() {
        case.formula.to_string()
    } else {
        format!("{} for {}", case.formula, range.join(", "))
    }
}

/// The formulas of least modulus that are true at every length from `long` on.
///
/// Past `long`, the pattern and the lengths both repeat with a common period. If a formula is true
/// at n and at n + period, each of its runs has grown by a whole number of strides, as it will with
/// every further period. So comparing over two periods settles all lengths.
fn law_from(long: usize, lengths: &Lengths, positional: &Positional) -> Option<Law> {
    let base = least_common_multiple(lengths.period()?, positional.period());
    (1..=MAX_MODULUS).find_map(|modulus| {
        let end = long + 2 * least_common_multiple(base, modulus);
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

fn least_common_multiple(one: usize, other: usize) -> usize {
    (1..=other)
        .map(|factor| one * factor)
        .find(|multiple| multiple % other == 0)
        .unwrap_or(one)
}
