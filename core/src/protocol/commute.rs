//! Whether the order of a loop's rounds can matter.
//!
//! It cannot if any two rounds commute. They do if each variable that the loop writes is used in one
//! of these ways throughout: only at cells that have the loop's value as one and the same index; only
//! by setting it to one constant; only by adding to it; or only by adding to a bag, or removing.

use super::{Expr, ExprRef, Operator, Place, Slot, Statement, Value, VariableId};
use crate::budget::with_stack;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Read,
    Write,
    Set(Value),
    /// By a constant of this sign, so that it leaves its range in any order or in none.
    Add {
        is_positive: bool,
    },
    OnBag {
        adds: bool,
    },
}

#[derive(Default)]
struct Uses<'a> {
    /// Each with the indices of its cell.
    of: FxHashMap<VariableId, Vec<(Use, &'a [ExprRef])>>,
    /// The slots that are other names for the loop's.
    aliases: Vec<Slot>,
}

/// `is_private` picks the variables that each round makes afresh.
pub fn rounds_commute(
    slot: Slot,
    body: &[Statement],
    is_private: impl Fn(VariableId) -> bool,
) -> bool {
    let mut uses = Uses {
        aliases: vec![slot],
        ..Uses::default()
    };
    uses.add_block(body);
    let is_round = |index: &ExprRef| uses.aliases.iter().any(|&slot| is_slot(index, slot));
    uses.of.iter().all(|(&variable, all)| {
        let (first, indices) = all[0];
        let is_uniform = first != Use::Write && all.iter().all(|&(other, _)| other == first);
        let is_apart = |at: usize| {
            all.iter()
                .all(|(_, indices)| indices.get(at).is_some_and(is_round))
        };
        is_private(variable) || is_uniform || (0..indices.len()).any(is_apart)
    })
}

/// Whether an expression is a slot's value, in whatever type.
fn is_slot(expr: &Expr, slot: Slot) -> bool {
    match expr {
        Expr::Widen(.., value) | Expr::Within { value, .. } | Expr::Defined { value, .. } => {
            is_slot(value, slot)
        }
        _ => *expr == Expr::Bound(slot),
    }
}

fn unchecked(expr: &Expr) -> &Expr {
    match expr {
        Expr::Within { value, .. } | Expr::Defined { value, .. } => unchecked(value),
        // A counter is tested in this way.
        Expr::If {
            condition,
            then,
            otherwise,
        } if matches!(**then, Expr::Fail(_)) && is_range_test(condition, otherwise) => otherwise,
        _ => expr,
    }
}

fn is_range_test(condition: &Expr, value: &ExprRef) -> bool {
    let is_bound = |part: &ExprRef| matches!(&**part, Expr::Binary(Operator::Less, [one, other] | [other, one]) if one == value && matches!(**other, Expr::Constant(_) | Expr::Size(_)));
    matches!(condition, Expr::Or(parts) if parts.iter().all(is_bound))
}

fn assignment(target: &Place, value: &Expr) -> Use {
    match unchecked(value) {
        Expr::Constant(value) | Expr::Literal(_, value) => Use::Set(*value),
        Expr::Binary(operator @ (Operator::Add | Operator::Subtract), [old, step])
            if matches!(unchecked(old), Expr::ReadNew(place) if place == target)
                && let Some(step) = step.as_constant() =>
        {
            let is_positive = (step > 0) == (*operator == Operator::Add);
            Use::Add { is_positive }
        }
        _ => Use::Write,
    }
}

impl<'a> Uses<'a> {
    fn add(&mut self, kind: Use, place: &'a Place) {
        self.of
            .entry(place.variable)
            .or_default()
            .push((kind, &place.indices));
    }

    fn add_reads(&mut self, expr: &'a Expr) {
        expr.for_each_part(&mut |part| {
            if let Expr::ReadNew(place) = part {
                self.add(Use::Read, place);
            }
        });
    }

    fn add_block(&mut self, block: &'a [Statement]) {
        for statement in block {
            let kind = match statement {
                Statement::Assign { target, value } => assignment(target, value),
                Statement::Let { slot, value }
                    if self.aliases.iter().any(|&known| is_slot(value, known)) =>
                {
                    self.aliases.push(*slot);
                    continue;
                }
                // Its operands have been worked out before it, so it reads only the bag.
                Statement::OnBag { size, adds, body } => {
                    let targets = Statement::all_in(body)
                        .into_iter()
                        .filter_map(Statement::target);
                    let prefix = targets.clone().find(|place| place.variable == *size);
                    let prefix = prefix.map_or(&[][..], |place| &place.indices);
                    for place in targets {
                        self.of
                            .entry(place.variable)
                            .or_default()
                            .push((Use::OnBag { adds: *adds }, prefix));
                    }
                    continue;
                }
                _ => Use::Write,
            };
            if let Some(target) = statement.target() {
                self.add(kind, target);
            }
            let indices = statement.target().map_or(0, |target| target.indices.len());
            let read = if matches!(kind, Use::Add { .. }) {
                indices
            } else {
                usize::MAX
            };
            statement
                .operands()
                .take(read)
                .for_each(|operand| self.add_reads(operand));
            statement
                .blocks()
                .into_iter()
                .for_each(|inner| with_stack(|| self.add_block(inner)));
        }
    }
}
