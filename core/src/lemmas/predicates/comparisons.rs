//! What lemmas can say of whole numbers: how two compare, how one compares with a constant or a count, and whatever
//! the text asks.

use super::Predicates;
use crate::budget::Limited;
use crate::lemmas::window;
use crate::logic::{Predicate, Sort, Term, TermRef, Variable};
use crate::protocol::{Operator, Protocol, Type, Value};
use itertools::Itertools;

/// Whether a term is the number of some members of a role.
pub(in crate::lemmas) fn is_count(term: &Term) -> bool {
    let is_one = |term: &Term| *term == Term::Constant(Sort::Integer, 1);
    let Term::Sum(parts) = term else {
        return false;
    };
    parts.variables[0].role().is_some()
        && match &*parts.body {
            Term::If([_, then, otherwise]) => {
                is_one(then) && **otherwise == Term::Constant(Sort::Integer, 0)
            }
            body => is_one(body),
        }
}

/// The sides of a comparison of whole numbers, or of its denial.
fn sides(term: &Term) -> Option<&[TermRef; 2]> {
    match term {
        Term::Not(denied) if !matches!(**denied, Term::Equal(..)) => sides(denied),
        Term::Arithmetic(Sort::Integer, Operator::Less, sides)
        | Term::Equal(Sort::Integer, sides) => Some(sides),
        _ => None,
    }
}

/// Whether a term is a comparison that the plain ones cannot make up, as it calculates.
pub(super) fn is_telling(term: &Term) -> bool {
    let is_plain = |side: &TermRef| {
        matches!(
            **side,
            Term::Apply(..) | Term::Variable(_) | Term::Constant(..)
        )
    };
    sides(term).is_some_and(|sides| !sides.iter().all(is_plain))
}

impl Predicates<'_> {
    fn add_comparison(&mut self, parameters: &[Variable], body: TermRef) {
        let parameters =
            Vec::from_iter(parameters.iter().map(|&variable| (variable, variable.ty())));
        let symbol = self.theory.define(parameters, Type::BOOL, body);
        self.theory.predicates.insert(symbol, Predicate::Comparison);
    }

    pub(super) fn add_comparisons(&mut self, protocol: &Protocol) -> Limited<()> {
        let is_integer = |ty: &Type| Sort::of(*ty) == Sort::Integer;
        let stored = self
            .theory
            .symbols
            .iter()
            .filter(|symbol| symbol.is_stored());
        if !stored
            .flat_map(|symbol| symbol.domain.iter().chain([&symbol.range]))
            .any(is_integer)
        {
            return Ok(());
        }
        let (mut constants, mut counts, mut terms): (Vec<Value>, Vec<TermRef>, usize) =
            (vec![0], Vec::new(), 0);
        for term in self.theory.terms() {
            term.has_part(&mut |part| {
                for side in sides(part).into_iter().flatten() {
                    constants.extend(if let Term::Constant(_, value) = **side {
                        Some(value)
                    } else {
                        None
                    });
                }
                let is_new = |operand: &&TermRef| {
                    is_count(operand) && !counts.iter().any(|known| known.is_like(operand))
                };
                counts.extend(Vec::from_iter(
                    part.operands().iter().filter(is_new).cloned(),
                ));
                terms += 1;
                false
            });
        }
        self.charge(terms)?;

        let [one, other] = [(); 2].map(|()| self.theory.variable(Sort::Integer));
        let equals = |value: TermRef| Term::equal(Sort::Integer, one.term(), value);
        self.add_comparison(&[one, other], Term::is_below(one.term(), other.term()));
        self.add_comparison(
            &[one, other],
            equals(Term::integers(
                Operator::Add,
                other.term(),
                Term::integer(1),
            )),
        );
        let in_every_window = window::constants(protocol);
        for constant in constants
            .into_iter()
            .unique()
            .filter(|constant| in_every_window.contains(constant))
        {
            self.add_comparison(&[one], equals(Term::integer(constant)));
            self.add_comparison(&[one], Term::is_below(Term::integer(constant), one.term()));
        }
        for count in counts {
            self.add_predicate(&equals(count), Predicate::Comparison);
        }
        Ok(())
    }
}
