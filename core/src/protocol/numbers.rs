//! Numbers without a bound, and the few of them that a search can try.

use super::{Expr, ExprRef, Fold, Operator, Protocol, Slot, Stage, Type, Value};
use crate::budget::{Exhausted, Limited, with_stack};
use itertools::Itertools;
use std::ops::RangeInclusive;

/// The greatest magnitude of a number in a search. Two such numbers can be added without an overflow.
pub const MAX_MAGNITUDE: Value = (1 << 30) - 2;

pub const TOO_LARGE: Exhausted =
    Exhausted::Undecided("a number has grown past a billion, which is too large for a search");

pub const NO_BOUND: Exhausted =
    Exhausted::Undecided("a number can be chosen in endlessly many ways");

/// What is always tried of a number that has no bound.
pub const SMALL_NUMBERS: RangeInclusive<Value> = -2..=4;

/// How many other constants of the text are tried, each with its neighbours.
const MAX_CONSTANTS: usize = 3;

pub fn exactly(number: Value) -> Limited<Value> {
    (number.saturating_abs() <= MAX_MAGNITUDE)
        .then_some(number)
        .ok_or(TOO_LARGE)
}

/// Whether a number is outside the values of a cell only because a search cannot hold it.
pub fn is_too_large(values: &RangeInclusive<Value>, number: Value) -> bool {
    let is_past_an_end = number > 0 || *values.start() <= -MAX_MAGNITUDE;
    *values.end() == MAX_MAGNITUDE && is_past_an_end && exactly(number).is_err()
}

/// The least and the greatest value of a number for which a condition can hold, in terms of other things.
///
/// A quantifier, a loop or a parameter of a type without a bound takes just these. Outside them the condition is false,
/// and meets no fault that it does not meet at the first of them. So one round is taken even if the span is empty, and an
/// end that has no value is as the other.
#[derive(Clone)]
pub struct Span<S: Stage = super::Checked>(pub [ExprRef<S>; 2]);

impl<S: Stage> Span<S> {
    /// The first bounds that the conjuncts of a condition put on a slot. They must not depend on the slots `later`.
    pub fn of((slot, ty): (Slot, Type), condition: &ExprRef<S>, later: &[Slot]) -> Option<Span<S>> {
        let (mut ends, mut has_passed_a_use) = ([None, None], false);
        for conjunct in Expr::conjuncts(condition) {
            let is_known = |end: &ExprRef<S>| {
                let is_fixed = !later
                    .iter()
                    .chain([&slot])
                    .any(|&other| end.mentions(other));
                is_fixed && !(has_passed_a_use && end.may_fail())
            };
            let found = bounds(slot, &conjunct).map(|end| end.filter(is_known));
            let is_new = |side: usize| found[side].is_some() && ends[side].is_none();
            if is_new(0) || is_new(1) {
                ends = [0, 1].map(|side| ends[side].take().or(found[side].clone()));
            } else if conjunct.mentions(slot) && conjunct.may_fail() {
                break;
            } else {
                has_passed_a_use |= conjunct.mentions(slot);
            }
        }
        let [least, most] = ends;
        Some(Span([least.or(ty.least().map(Expr::constant))?, most?]))
    }
}

/// The values of a type that are taken, given those of the ends of a span.
pub fn spanned(ty: Type, [least, most]: [Option<Value>; 2]) -> RangeInclusive<Value> {
    let least = least.or(most).unwrap_or(0).max(ty.plain().first());
    least..=most.map_or(least, |most| most.max(least))
}

/// The least and the greatest value that one comparison allows a slot.
fn bounds<S: Stage>(slot: Slot, comparison: &Expr<S>) -> [Option<ExprRef<S>>; 2] {
    let is_slot = |side: &ExprRef<S>| **side == Expr::Bound(slot);
    match comparison {
        Expr::Binary(Operator::Equal, [one, other] | [other, one]) if is_slot(one) => {
            [Some(other.clone()), Some(other.clone())]
        }
        Expr::Binary(Operator::Less, [low, high]) => [
            is_slot(high).then(|| Expr::plus(low.clone(), 1)),
            is_slot(low).then(|| Expr::plus(high.clone(), -1)),
        ],
        Expr::Not(denied) if let Expr::Binary(Operator::Less, [high, low]) = &**denied => [
            is_slot(high).then(|| low.clone()),
            is_slot(low).then(|| high.clone()),
        ],
        _ => [None, None],
    }
}

impl<S: Stage> Expr<S> {
    /// The conditions that all hold just where this one does, from the left.
    pub fn conjuncts(this: &ExprRef<S>) -> Vec<ExprRef<S>> {
        let of = |part: &ExprRef<S>| with_stack(|| Expr::conjuncts(part));
        match &**this {
            Expr::And(parts) => parts.iter().flat_map(of).collect(),
            Expr::Not(denied) if let Expr::Or(parts) = &**denied => Vec::from_iter(
                parts
                    .iter()
                    .flat_map(|part| of(&Expr::negation(part.clone()))),
            ),
            _ => vec![this.clone()],
        }
    }

    /// The slot that it binds, with its type and the condition that may bound it.
    pub fn binder(&self) -> Option<((Slot, Type), &ExprRef<S>)> {
        match self {
            Expr::AtLeast {
                slot,
                ty,
                body: condition,
                ..
            }
            | Expr::Count {
                slot,
                ty,
                body: condition,
            }
            | Expr::Fold {
                slot,
                ty,
                condition,
                ..
            } => Some(((*slot, *ty), condition)),
            _ => None,
        }
    }
}

impl Fold {
    /// Its value over nothing. The least or the greatest of nothing is never asked for.
    pub const OF_NOTHING: Value = 0;
}

impl Protocol {
    /// Whether an instance may have endlessly many states.
    pub fn has_unbounded_values(&self) -> bool {
        let types = self
            .variables
            .iter()
            .flat_map(|each| each.dimensions().chain([each.ty]));
        let parameters = self
            .rules
            .iter()
            .chain(&self.starts)
            .flat_map(|rule| &rule.parameters);
        (types.chain(parameters.map(|each| each.ty))).any(|ty| self.is_unbounded(ty))
    }

    /// The same protocol, in which a search tries only a few values of a number that has no bound. It finds real runs, and
    /// proves nothing.
    pub fn with_some_numbers(&self) -> Protocol {
        Protocol {
            tries_some_numbers: true,
            ..self.clone()
        }
    }

    /// The numbers that the interpreter and the search for lemmas try, in order: the small ones, and those near the
    /// first few others in the text.
    pub fn numbers_to_try(&self) -> Vec<Value> {
        let mut constants = Vec::from_iter(
            self.variables
                .iter()
                .filter(|each| each.ty.is_unbounded())
                .flat_map(|each| each.initial),
        );
        let conditions = self.bad.iter().map(|set| &set.condition).chain(&self.init);
        super::text::for_each_part(conditions, self.rules.iter().chain(&self.starts), |part| {
            if let super::text::Part::Expr(&Expr::Constant(value)) = part {
                constants.push(value);
            }
        });
        constants.retain(|constant| {
            !(*SMALL_NUMBERS.start()..*SMALL_NUMBERS.end()).contains(constant)
                && constant.saturating_abs() < MAX_MAGNITUDE
        });
        let nearest = constants
            .into_iter()
            .sorted_by_key(|constant| constant.abs())
            .unique();
        let near = nearest
            .take(MAX_CONSTANTS)
            .flat_map(|constant| constant - 1..=constant + 1);
        near.chain(SMALL_NUMBERS)
            .chain(self.more_numbers.iter().copied())
            .sorted()
            .dedup()
            .collect()
    }
}
