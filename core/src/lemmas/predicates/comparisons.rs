//! What lemmas can say of whole numbers: how two compare, how one compares with a constant or a count, and whatever
//! the text asks.

use super::{MAX_PREDICATE_ARITY, Predicates};
use crate::budget::Limited;
use crate::lemmas::timestamps::{has_only_timestamps, is_duration};
use crate::lemmas::window;
use crate::logic::{Predicate, Sort, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{Operator, Protocol, Type};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Whether a term is the number of some members of a role.
pub(super) fn is_count(term: &Term) -> bool {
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

/// The numbers of the state that a term is worked out from. `None` stands for a term that has none.
fn sources(theory: &Theory, term: &TermRef) -> Vec<Option<SymbolId>> {
    let is_number = |&id: &SymbolId| theory.is_stored_number(id);
    let numbers = Vec::from_iter(
        theory
            .symbols_in(vec![term.clone()])
            .into_iter()
            .filter(is_number)
            .map(Some),
    );
    if numbers.is_empty() {
        vec![None]
    } else {
        numbers
    }
}

/// The pairs of numbers that a guard or a property compares, or that may get to be compared as one is copied into another.
pub(in crate::lemmas) fn related_numbers(theory: &Theory) -> FxHashSet<[Option<SymbolId>; 2]> {
    let (mut pending, mut related) = (Vec::new(), FxHashSet::default());
    for term in theory
        .terms()
        .filter(|&term| !std::ptr::eq(term, &theory.init))
    {
        term.has_part(&mut |part| {
            if let Some([left, right]) = sides(part) {
                pending.extend(itertools::iproduct!(
                    sources(theory, left),
                    sources(theory, right)
                ));
            }
            false
        });
    }
    let updates = theory.transitions.iter().flat_map(|step| &step.updates);
    let origins = updates.flat_map(|&(old, new)| {
        sources(theory, &Term::apply(new, []))
            .into_iter()
            .map(move |origin| (Some(old), origin))
    });
    let origins = Vec::from_iter(origins.unique());
    while let Some((one, other)) = pending.pop() {
        if related.insert([one, other]) {
            pending.push((other, one));
            pending.extend(
                origins
                    .iter()
                    .filter(|origin| origin.0 == one)
                    .map(|origin| (origin.1, other)),
            );
        }
    }
    related
}

fn plus(left: TermRef, right: TermRef) -> TermRef {
    Term::integers(Operator::Add, left, right)
}

fn is_equal(left: TermRef, right: TermRef) -> TermRef {
    Term::equal(Sort::Integer, left, right)
}

/// How a running total may stand to the sum over the members that it has passed, or over those that it has not.
const AGAINST_A_SUM: [fn(TermRef, TermRef) -> TermRef; 6] = [
    is_equal,
    Term::is_below,
    |total, sum| Term::is_below(sum, total),
    |total, sum| is_equal(plus(total, sum), Term::integer(0)),
    |total, sum| Term::is_below(plus(total, sum), Term::integer(0)),
    |total, sum| Term::is_below(Term::integer(0), plus(total, sum)),
];

/// What can stand on one side of a comparison.
#[derive(Clone)]
enum Side {
    Cell(SymbolId),
    /// A constant, or a count of the text that has no free variables.
    Fixed(TermRef),
    /// Any number, which the lemma may also use as an index.
    Variable,
}

impl Predicates<'_> {
    /// A side's term, after its variables have been added to some parameters.
    fn side(&mut self, side: &Side, parameters: &mut Vec<(Variable, Type)>) -> TermRef {
        let types = match side {
            Side::Cell(id) => self.theory.symbol(*id).domain.clone(),
            Side::Fixed(term) => return term.clone(),
            Side::Variable => vec![Type::INT],
        };
        let variables = self.theory.variables_for(&types);
        parameters.extend(variables.iter().copied().zip(types));
        match side {
            Side::Cell(id) => Term::apply(*id, variables.iter().map(|variable| variable.term())),
            Side::Fixed(_) | Side::Variable => variables[0].term(),
        }
    }

    fn add_comparison(
        &mut self,
        sides: [&Side; 2],
        compare: fn(TermRef, TermRef) -> TermRef,
    ) -> Limited<()> {
        let mut parameters = Vec::new();
        let [left, right] = sides.map(|side| self.side(side, &mut parameters));
        let body = compare(left, right);
        self.charge(body.size())?;
        if parameters.len() <= MAX_PREDICATE_ARITY {
            let cells = sides.map(|side| {
                if let Side::Cell(id) = side {
                    Some(*id)
                } else {
                    None
                }
            });
            let symbol = self.theory.define(parameters, Type::BOOL, body);
            self.theory
                .predicates
                .insert(symbol, Predicate::Comparison(cells));
        }
        Ok(())
    }

    /// 0, the other constants that the text compares with, and its counts.
    fn fixed_sides(&mut self, protocol: &Protocol) -> Limited<Vec<TermRef>> {
        let (mut fixed, mut terms, in_every_window) =
            (vec![Term::integer(0)], 0, window::constants(protocol));
        for term in self
            .theory
            .terms()
            .filter(|&term| !std::ptr::eq(term, &self.theory.init))
        {
            term.has_part(&mut |part| {
                for operand in part.operands() {
                    let is_wanted = match **operand {
                        Term::Constant(Sort::Integer, value) => {
                            sides(part).is_some() && in_every_window.contains(&value)
                        }
                        _ => {
                            is_count(operand)
                                && operand.free_variables().is_empty()
                                && self.theory.is_of_state_alone(operand)
                        }
                    };
                    let is_new = || {
                        !fixed
                            .iter()
                            .any(|known| known == operand || known.is_like(operand))
                    };
                    fixed.extend((is_wanted && is_new()).then(|| operand.clone()));
                }
                terms += 1;
                false
            });
        }
        self.charge(terms)?;
        Ok(fixed)
    }

    pub(super) fn add_comparisons(&mut self, protocol: &Protocol) -> Limited<()> {
        let is_number = |&id: &SymbolId| self.theory.is_stored_number(id);
        let mut moving = Vec::from_iter(self.theory.symbol_ids().filter(is_number).map(Side::Cell));
        moving.extend(
            self.theory
                .has_numbers_as_indices()
                .then_some(Side::Variable),
        );
        let fixed = Vec::from_iter(self.fixed_sides(protocol)?.into_iter().map(Side::Fixed));
        let may_count = !has_only_timestamps(self.theory);
        // To compare a duration with a time makes no sense, and is true by accident where time soon runs out.
        let durations = moving.extract_if(
            ..,
            |side| matches!(*side, Side::Cell(id) if !may_count && is_duration(self.theory, id)),
        );
        for duration in Vec::from_iter(durations) {
            self.add_comparison([&fixed[0], &duration], Term::is_below)?;
            self.add_comparison([&duration, &fixed[0]], Term::is_below)?;
        }
        let is_next = |low, high| is_equal(high, plus(low, Term::integer(1)));
        let is_shared = |side: &&Side| matches!(side, Side::Cell(id) if self.theory.symbol(*id).domain.is_empty());
        let totals = Vec::from_iter(moving.iter().filter(is_shared));
        for (sum, total) in itertools::iproduct!(self.add_sweeps(), totals) {
            for compare in AGAINST_A_SUM {
                self.add_comparison([total, &Side::Fixed(sum.clone())], compare)?;
            }
        }
        for (place, one) in moving.iter().enumerate() {
            for (distance, other) in moving[place..].iter().chain(&fixed).enumerate() {
                self.add_comparison([one, other], is_equal)?;
                // A side against itself has both directions in one predicate.
                for sides in [[one, other], [other, one]]
                    .into_iter()
                    .take(1 + distance.min(1))
                {
                    self.add_comparison(sides, Term::is_below)?;
                    if may_count && !matches!(other, Side::Fixed(_)) {
                        self.add_comparison(sides, is_next)?;
                    }
                }
            }
        }
        Ok(())
    }
}
