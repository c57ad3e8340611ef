//! What lemmas can say where a pointer sweeps along a line of processes that hold numbers, as a token that adds them up
//! does. They compare sums of those numbers on either side of it, and ask whether a flag is up anywhere on one side.

use super::Predicates;
use crate::logic::{
    Meaning, Predicate, Quantified, Sort, SymbolId, Term, TermRef, Theory, Variable,
};
use crate::protocol::Type;
use std::sync::Arc;

/// The members on one side of a pointer, with or without the one that it is at.
struct Stretch {
    member: Variable,
    is_inside: TermRef,
}

/// The symbols that some step writes, and that have these arguments.
fn changing(theory: &Theory, domain: &[Type]) -> Vec<SymbolId> {
    Vec::from_iter(
        theory
            .symbol_ids()
            .filter(|&id| theory.symbol(id).domain == domain && theory.is_written(id)),
    )
}

fn stretches(theory: &mut Theory) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    for pointer in changing(theory, &[]) {
        let (ty, at) = (theory.symbol(pointer).range, Term::apply(pointer, []));
        let is_order = |&id: &SymbolId| {
            matches!(theory.symbol(id).meaning, Meaning::Before)
                && theory.symbol(id).domain[0] == ty
        };
        if let Some(before) = theory.symbol_ids().find(is_order) {
            let member = theory.variable(Sort::of(ty));
            for sides in [[at.clone(), member.term()], [member.term(), at]] {
                let is_beyond = Term::apply(before, sides);
                stretches.extend(
                    [is_beyond.clone(), Term::negation(is_beyond)]
                        .map(|is_inside| Stretch { member, is_inside }),
                );
            }
        }
    }
    stretches
}

impl Predicates<'_> {
    /// Adds the predicates about flags, and gives the sums.
    pub(super) fn add_sweeps(&mut self) -> Vec<TermRef> {
        let mut sums = Vec::new();
        for Stretch { member, is_inside } in stretches(self.theory) {
            let fields = changing(self.theory, &[member.ty()]);
            let of_type = |is_wanted: fn(Type) -> bool| {
                let fields = fields
                    .iter()
                    .filter(|&&id| is_wanted(self.theory.symbol(id).range));
                Vec::from_iter(fields.map(|&id| Term::apply(id, [member.term()])))
            };
            let numbers = of_type(|ty| Sort::of(ty) == Sort::Integer && !ty.is_optional);
            for flag in of_type(|ty| ty == Type::BOOL)
                .into_iter()
                .filter(|_| !numbers.is_empty())
            {
                let is_up = Term::exists(&[member], Term::and([is_inside.clone(), flag]));
                let symbol = self.theory.define(Vec::new(), Type::BOOL, is_up);
                self.theory
                    .predicates
                    .insert(symbol, Predicate::Comparison([None; 2]));
            }
            for number in numbers {
                let each = Term::choice(is_inside.clone(), number, Term::integer(0));
                sums.push(Arc::new(Term::Sum(Quantified::new(vec![member], each))));
            }
        }
        sums
    }
}
