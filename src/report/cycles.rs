//! A permutation of positions in cycle notation, for all the lengths that a system has.

use super::numbered;
use crate::automata::Lengths;
use crate::model::{CycleLaw, Positional};

const MAX_SPELT_LENGTHS: usize = 3;

/// The cycles at the lengths that have configurations. `()` if it is the identity at all of them.
pub fn cycles_on(lengths: &Lengths, positional: &Positional) -> String {
    let description = positional.describe(lengths, MAX_SPELT_LENGTHS);
    let mut clauses = Vec::from_iter(description.laws.iter().map(clause));
    let irregular = &description.irregular;
    let (spelt, others) = irregular.split_at(irregular.len().min(MAX_SPELT_LENGTHS));
    for &length in spelt {
        let cycles = positional.at(length).to_string().replace(',', " ");
        clauses.push(format!("{cycles} at length {length}"));
    }
    if !description.is_complete {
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
fn clause(law: &CycleLaw) -> String {
    let residue = match (law.modulus, law.residue) {
        (1, _) => None,
        (2, 0) => Some("n even".to_owned()),
        (2, _) => Some("n odd".to_owned()),
        (modulus, residue) => Some(format!("n ≡ {residue} mod {modulus}")),
    };
    let least = law.least.map(|least| format!("n ≥ {least}"));
    match Vec::from_iter(residue.into_iter().chain(least)).join(", ") {
        range if range.is_empty() => law.formula.to_string(),
        range => format!("{} for {range}", law.formula),
    }
}
