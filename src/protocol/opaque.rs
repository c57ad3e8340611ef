//! When two values of an opaque type stand for any number of them.
//!
//! Take a run with any number of values that ends in a bad state, and one value v. Send v to 1 and
//! every other value to 0. Equal values stay equal, so this gives a run with two values, provided
//! that no rule and no `init` needs two values to differ. If the bad state needs one difference at
//! most, choose v to be one side of it. The image is then bad too. So safety with two values is
//! safety with any number. Each opaque type gets such a map of its own.

use super::{EnumerationId, Expr, Operator, Protocol, Type};
use crate::budget::with_stack;

/// Stands for any number of differences.
const MANY: usize = usize::MAX;

impl Protocol {
    /// An opaque type for which two values are not known to be enough for this bad set.
    pub fn needs_more_values(&self, bad: &Expr) -> Option<EnumerationId> {
        (0..self.enumerations.len())
            .map(EnumerationId::new)
            .find(|&id| {
                let mut guards = self
                    .init
                    .iter()
                    .chain(self.rules.iter().map(|rule| &rule.guard));
                let mut updates = self.rules.iter().flat_map(|rule| &rule.updates);
                self.enumeration(id).is_opaque
                    && (guards.any(|guard| differences(guard, true, id) > 0)
                        || updates.any(|update| looks_at(&update.value, id))
                        || differences(bad, true, id) > 1)
            })
    }
}

/// Whether the value of an expression can depend on which values of the type are equal.
fn looks_at(expr: &Expr, id: EnumerationId) -> bool {
    let mut does = false;
    expr.for_each_part(&mut |part| {
        does |= matches!(part, Expr::Binary(Operator::EqualOpaque(own), _) if *own == id)
    });
    does
}

/// How many pairs of values must stay different for a condition to keep this truth value.
fn differences(expr: &Expr, truth: bool, id: EnumerationId) -> usize {
    let of = |part: &Expr, truth| with_stack(|| differences(part, truth, id));
    match expr {
        Expr::Binary(Operator::EqualOpaque(own), sides)
            if *own == id && !sides.iter().any(|side| looks_at(side, id)) =>
        {
            usize::from(!truth)
        }
        Expr::Not(operand) => of(operand, !truth),
        Expr::And(parts) | Expr::Or(parts) => {
            let needs_all = truth == matches!(expr, Expr::And(_));
            parts.iter().map(|part| of(part, truth)).fold(
                0,
                if needs_all {
                    usize::saturating_add
                } else {
                    usize::max
                },
            )
        }
        Expr::If {
            condition,
            then,
            otherwise,
        } => {
            let branch =
                |taken, branch: &Expr| of(condition, taken).saturating_add(of(branch, truth));
            branch(true, then).max(branch(false, otherwise))
        }
        Expr::AtLeast { count, body, .. } if truth => of(body, true).saturating_mul(*count),
        // "For all values" can be true of one value, and false of two.
        Expr::AtLeast {
            ty: Type::Enumeration { id: own, .. },
            ..
        } if *own == id => MANY,
        Expr::AtLeast { body, .. } => of(body, false).saturating_mul(MANY),
        _ if looks_at(expr, id) => MANY,
        _ => 0,
    }
}
