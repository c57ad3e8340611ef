//! Obligations without quantifiers, for proofs that count.
//!
//! SMT-LIB has no sums over a sort. So each is a constant here, and the instances of the axioms that the checker has
//! used are among the assertions. Another solver then confirms all the reasoning but the choice of those.

use super::{applied, inert, number};
use crate::solver::{Bit, Circuit, Linear, Unknown};
use itertools::Itertools;
use std::collections::BTreeSet;

fn bit(bit: Bit) -> String {
    match bit.is_negated() {
        true => format!("(not b{})", bit.node()),
        false => format!("b{}", bit.node()),
    }
}

fn inequality(form: &Linear) -> String {
    let term =
        |&(unknown, factor): &(Unknown, i64)| format!("(* {} n{})", number(factor), unknown.0);
    let terms = form.terms().iter().map(term);
    format!(
        "(<= {} 0)",
        applied("+", terms.chain([number(form.constant)]))
    )
}

/// One check, that some bits of a circuit cannot all be true. They come last and in their order, after what defines
/// the unknowns that they read.
pub fn refutation(title: &str, circuit: &Circuit, assertions: &[Bit]) -> String {
    let (mut nodes, mut unknowns) = (BTreeSet::new(), BTreeSet::new());
    let mut definitions: Vec<Bit> = Vec::new();
    let mut roots = assertions.to_vec();
    while !roots.is_empty() {
        for node in circuit.cone(std::mem::take(&mut roots), |node| nodes.contains(&node)) {
            let terms = circuit.form(node).map_or(&[][..], Linear::terms).iter();
            let new = terms.filter(|&&(unknown, _)| unknowns.insert(unknown));
            roots.extend(new.map(|&(unknown, _)| circuit.definition(unknown)));
            nodes.insert(node);
        }
        definitions.extend(&roots);
    }
    let mut lines = vec![format!("\n; {}\n(push 1)", inert(title))];
    lines.extend(
        unknowns
            .iter()
            .map(|unknown| format!("(declare-const n{} Int)", unknown.0)),
    );
    for node in nodes {
        let value = match (circuit.form(node), circuit.operands(node)) {
            (Some(form), _) => Some(inequality(form)),
            (_, Some([])) => Some("true".to_owned()),
            (_, Some(operands)) => Some(applied("and", operands.iter().copied().map(bit))),
            (None, None) => None,
        };
        lines.push(format!("(declare-const b{node} Bool)"));
        lines.extend(value.map(|value| format!("(assert (= b{node} {value}))")));
    }
    let assertions = definitions
        .into_iter()
        .chain(assertions.iter().copied())
        .unique()
        .filter(|&each| each != Bit::TRUE);
    lines.extend(assertions.map(|each| format!("(assert {})", bit(each))));
    lines.join("\n") + "\n(check-sat)\n(pop 1)\n"
}
