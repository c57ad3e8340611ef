//! Narrowing the scopes of nested quantifiers over finite types, which logic writes out.
//!
//! `exists a, b: m[a] && m[b]` has a case for each pair. As `(exists a: m[a]) && (exists b: m[b])` it has two for each
//! value. This is *miniscoping*. The expressions have no faults, so their parts can be put in any order.

use crate::budget::with_stack;
use crate::protocol::{Core, Expr, ExprRef, Slot, Type};

/// With fewer cases a formula stays as it is, as the search can then take each case as a lemma of its own.
const MIN_CASES: usize = 4096;

/// The slot, the type and the body of an `exists` over a finite type.
fn finite_exists(expr: &Expr<Core>) -> Option<(Slot, Type, &ExprRef<Core>)> {
    match *expr {
        Expr::AtLeast {
            count: 1,
            slot,
            ty,
            ref body,
        } if ty.fixed_values().is_some() => Some((slot, ty, body)),
        _ => None,
    }
}

/// The conditions that all hold just where this one has a truth value.
fn add_conjuncts(expr: &ExprRef<Core>, truth: bool, conjuncts: &mut Vec<ExprRef<Core>>) {
    match (&**expr, truth) {
        (Expr::Not(operand), _) => with_stack(|| add_conjuncts(operand, !truth, conjuncts)),
        (Expr::And(parts), true) | (Expr::Or(parts), false) => {
            for part in parts {
                with_stack(|| add_conjuncts(part, truth, conjuncts));
            }
        }
        (_, true) => conjuncts.push(expr.clone()),
        (_, false) => conjuncts.push(Expr::negation(expr.clone())),
    }
}

/// The same condition with narrower scopes, if it has many cases and some part can leave the outermost scope.
pub(super) fn narrowed(expr: &Expr<Core>) -> Option<ExprRef<Core>> {
    let (slot, ty, body) = finite_exists(expr)?;
    let (mut binders, mut conjuncts) = (vec![(slot, ty)], Vec::new());
    add_conjuncts(body, true, &mut conjuncts);
    while let [only] = &conjuncts[..]
        && let Some((slot, ty, body)) = finite_exists(&only.clone())
    {
        binders.push((slot, ty));
        conjuncts.clear();
        add_conjuncts(body, true, &mut conjuncts);
    }
    let counts = binders.iter().map(|(_, ty)| ty.data_values().size_hint().0);
    if counts.fold(1, usize::saturating_mul) < MIN_CASES {
        return None;
    }
    let mut has_moved = false;
    for (slot, ty) in binders.into_iter().rev() {
        let inner = Vec::from_iter(conjuncts.extract_if(.., |part| part.mentions(slot)));
        has_moved |= !conjuncts.is_empty();
        conjuncts.push(Expr::exists(slot, ty, Expr::and(inner)));
    }
    has_moved.then(|| Expr::and(conjuncts))
}
