//! When two values of an opaque type stand for any number of them.
//!
//! Take a run with any number of values that ends in a bad state, and one value v. Send v to 1 and
//! every other value to 0. Equal values stay equal, so this gives a run with two values, provided
//! that no rule and no `init` needs two values to differ. If the bad state needs one difference at
//! most, choose v to be one side of it. The image is then bad too. So safety with two values is
//! safety with any number. Each opaque type gets such a map of its own.
//!
//! Where a guard does need a difference, it is given it for nothing. That protocol has all the runs
//! of the real one, so it may still show safety.

use super::{NormalForm, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::{Base, EnumerationId, Expr, ExprRef, Operator, Protocol, Type};

/// Stands for any number of differences.
const MANY: usize = usize::MAX;

/// Why two values of an opaque type may be too few.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The name of the type.
    pub opaque: String,
    pub site: ObstacleSite,
}

#[derive(Clone, Debug)]
pub enum ObstacleSite {
    Init,
    Rule(String),
    BadSet,
}

impl NormalForm {
    /// What keeps two values from being known to be enough for this bad set.
    pub(crate) fn needs_more_values(&self, bad: &Expr) -> Option<Obstacle> {
        for opaque in self.opaque_types() {
            let needs_difference = |guard: &ExprRef| differences(guard, true, opaque) > 0;
            let is_culprit = |rule: &&UpdateRule| {
                needs_difference(&rule.guard)
                    || rule
                        .updates
                        .iter()
                        .any(|update| looks_at(&update.value, opaque))
            };
            let site = if differences(bad, true, opaque) > 1 {
                ObstacleSite::BadSet
            } else if self.init.iter().any(needs_difference) {
                ObstacleSite::Init
            } else if let Some(rule) = self.rules.iter().find(is_culprit) {
                ObstacleSite::Rule(rule.name.clone())
            } else {
                continue;
            };
            let opaque = self.enumeration(opaque).name.clone().unwrap_or_default();
            return Some(Obstacle { opaque, site });
        }
        None
    }

    /// The protocol in which no guard, and nothing in `init`, waits for two values to differ.
    pub(crate) fn with_differences_granted(&self) -> NormalForm {
        let mut protocol = self.clone();
        let guards = protocol.rules.iter_mut().map(|rule| &mut rule.guard);
        for condition in guards.chain(&mut protocol.init) {
            *condition = granted(condition, true);
        }
        protocol
    }
}

impl<R> Protocol<R> {
    pub(crate) fn opaque_types(&self) -> impl Iterator<Item = EnumerationId> {
        let all = (0..self.enumerations.len()).map(EnumerationId::new);
        all.filter(|&id| self.enumeration(id).is_opaque)
    }
}

/// A condition that has the wanted truth value wherever this one has, and also where it would if
/// some opaque values differed.
fn granted(expr: &ExprRef, wanted: bool) -> ExprRef {
    let of = |part: &ExprRef, wanted| with_stack(|| granted(part, wanted));
    match &**expr {
        Expr::Binary(Operator::EqualOpaque(_), _) if !wanted => Expr::constant(false),
        Expr::Not(operand) => Expr::negation(of(operand, !wanted)),
        Expr::And(parts) => Expr::and(parts.iter().map(|part| of(part, wanted))),
        Expr::Or(parts) => Expr::or(parts.iter().map(|part| of(part, wanted))),
        Expr::AtLeast {
            count,
            slot,
            ty,
            body,
        } => Expr::at_least(*count, *slot, *ty, of(body, wanted)),
        _ => expr.clone(),
    }
}

/// Whether the value of an expression can depend on which values of the type are equal.
fn looks_at(expr: &Expr, id: EnumerationId) -> bool {
    let mut does = false;
    expr.for_each_part(&mut |part| {
        does |= matches!(part, Expr::Binary(Operator::EqualOpaque(of), _) if *of == id)
    });
    does
}

/// How many pairs of values must stay different for a condition to keep this truth value.
fn differences(expr: &Expr, truth: bool, id: EnumerationId) -> usize {
    let of = |part: &Expr, truth| with_stack(|| differences(part, truth, id));
    match expr {
        Expr::Binary(Operator::EqualOpaque(compared), sides)
            if *compared == id && !sides.iter().any(|side| looks_at(side, id)) =>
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
            ty:
                Type {
                    base: Base::Enumeration { id: bound, .. },
                    ..
                },
            ..
        } if *bound == id => MANY,
        Expr::AtLeast { body, .. } => of(body, false).saturating_mul(MANY),
        _ if looks_at(expr, id) => MANY,
        _ => 0,
    }
}
