//! Whether the order of a loop's rounds can matter.
//!
//! It cannot if any two rounds commute. They do if each variable that the loop writes is used in one
//! of these ways throughout: only at cells that have the loop's value as one and the same index; only
//! by setting it to one constant; only by adding to it; or only by adding to a bag, or removing.
//!
//! The last two make it an *accumulator*, which leaves its range in any order or in none. But the order
//! decides which round that cuts short. So no fault of another kind may come later in a round.

use super::{
    BagChange, Expr, ExprRef, FaultId, FaultKind, Operator, Place, Protocol, RoutineId, Slot,
    Statement, Value, VariableId,
};
use crate::budget::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Read,
    Write,
    Set(Value),
    /// By a constant of this sign.
    Add {
        is_positive: bool,
    },
    OnBag {
        adds: bool,
    },
}

struct Uses<'a> {
    protocol: &'a Protocol,
    /// Each with the places of the indices that are the loop's value.
    of: FxHashMap<VariableId, Vec<(Use, Vec<usize>)>>,
    /// The loop's slot, and those that are other names for it.
    aliases: Vec<Slot>,
    /// The routines so far, each with the parameters that stood for the loop's value.
    called: FxHashSet<(RoutineId, Vec<Slot>)>,
}

/// Whether each round of a loop makes a variable afresh: one from `first_private` on, or a local of a routine.
pub(crate) fn private_variables(
    body: &[Statement],
    first_private: VariableId,
) -> impl Fn(VariableId) -> bool {
    let locals =
        Statement::all_within(body, [])
            .into_iter()
            .filter_map(|statement| match statement {
                Statement::Call { routine, .. } => Some(routine.locals.clone()),
                _ => None,
            });
    let locals = FxHashSet::from_iter(locals);
    move |id| id >= first_private || locals.iter().any(|range| range.contains(&id))
}

impl Protocol {
    /// Whether a loop that meets no fault ends in the same state in any order. Each round makes the
    /// variables from `first_private` on afresh.
    pub fn writes_commute(
        &self,
        slot: Slot,
        body: &[Statement],
        first_private: VariableId,
    ) -> bool {
        self.accumulators(slot, body, first_private).is_some()
    }

    /// Whether its rounds also meet the same kinds of fault in any order.
    pub(super) fn rounds_commute(
        &self,
        slot: Slot,
        body: &[Statement],
        first_private: VariableId,
    ) -> bool {
        let Some(accumulators) = self.accumulators(slot, body, first_private) else {
            return false;
        };
        let mut overflows = Overflows {
            protocol: self,
            accumulators,
            after_calls: FxHashMap::default(),
            may_hide_fault: false,
        };
        overflows.after(body, None);
        !overflows.may_hide_fault
    }

    /// `None` if the writes of a loop's rounds may not commute.
    fn accumulators(
        &self,
        slot: Slot,
        body: &[Statement],
        first_private: VariableId,
    ) -> Option<Vec<VariableId>> {
        let mut uses = Uses {
            protocol: self,
            of: FxHashMap::default(),
            aliases: vec![slot],
            called: FxHashSet::default(),
        };
        uses.add_block(body);
        let (is_private, mut accumulators) = (private_variables(body, first_private), Vec::new());
        for (&variable, all) in &uses.of {
            let (first, ref places) = all[0];
            let is_always_round = |at| all.iter().all(|(_, places)| places.contains(at));
            if is_private(variable) || places.iter().any(is_always_round) {
                continue;
            }
            match first {
                _ if all.iter().any(|&(other, _)| other != first) => return None,
                Use::Write => return None,
                Use::Read | Use::Set(_) => {}
                Use::Add { .. } | Use::OnBag { .. } => accumulators.push(variable),
            }
        }
        Some(accumulators)
    }
}

fn without_test_for_none(expr: &Expr) -> &Expr {
    match expr {
        Expr::Defined { value, .. } => value,
        _ => expr,
    }
}

/// Whether a condition says that a value is below a constant or above the size of a role.
fn is_counter_test(condition: &Expr, value: &ExprRef) -> bool {
    let is_bound = |part: &ExprRef| {
        matches!(&**part, Expr::Binary(Operator::Less, [one, other] | [other, one])
            if one == value && matches!(**other, Expr::Constant(_) | Expr::Size(_)))
    };
    matches!(condition, Expr::Or(parts) if parts.iter().all(is_bound))
}

impl Protocol {
    /// A value without the test that it fits its variable, and the fault of that test. A narrower test, as of
    /// a function's result, stays: one round could pass it only before another.
    fn without_range_test<'e>(
        &self,
        target: &Place,
        value: &'e Expr,
    ) -> (&'e Expr, Option<FaultId>) {
        let range = self.variable(target.variable).ty.plain().fixed_values();
        match value {
            Expr::Within {
                value,
                bounds: [least, most],
                fault,
            } if range == Some(*least..=*most) => (value, Some(*fault)),
            Expr::If {
                condition,
                then,
                otherwise,
            } if let Expr::Fail(fault) = **then
                && is_counter_test(condition, otherwise) =>
            {
                (otherwise, Some(fault))
            }
            _ => (value, None),
        }
    }
}

impl Uses<'_> {
    /// Whether an expression is the loop's value, in whatever type.
    fn is_round(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Widen(.., value) | Expr::Within { value, .. } | Expr::Defined { value, .. } => {
                self.is_round(value)
            }
            Expr::Bound(slot) => self.aliases.contains(slot),
            _ => false,
        }
    }

    fn assignment(&self, target: &Place, value: &Expr) -> Use {
        match self.protocol.without_range_test(target, value).0 {
            Expr::Constant(value) | Expr::Literal(_, value) => Use::Set(*value),
            Expr::Binary(operator @ (Operator::Add | Operator::Subtract), [old, step])
                if matches!(without_test_for_none(old), Expr::ReadNew(place) if place == target)
                    && let Some(step) = step.as_constant() =>
            {
                let is_positive = (step > 0) == (*operator == Operator::Add);
                Use::Add { is_positive }
            }
            _ => Use::Write,
        }
    }

    fn add(&mut self, kind: Use, variable: VariableId, indices: &[ExprRef]) {
        let places = Vec::from_iter((0..indices.len()).filter(|&at| self.is_round(&indices[at])));
        self.of.entry(variable).or_default().push((kind, places));
    }

    fn add_write(&mut self, kind: Use, target: &Place) {
        self.add(kind, target.variable, &target.indices);
        target
            .indices
            .iter()
            .for_each(|index| self.add_reads(index));
    }

    fn add_reads(&mut self, expr: &Expr) {
        match expr {
            Expr::Block(body, value) => {
                self.add_block(body);
                return self.add_reads(value);
            }
            // It runs from the state before the step.
            Expr::CanRun(_) => return,
            Expr::ReadNew(place) => self.add(Use::Read, place.variable, &place.indices),
            _ => {}
        }
        expr.for_each_operand(|operand| with_stack(|| self.add_reads(operand)));
    }

    fn add_block(&mut self, block: &[Statement]) {
        for statement in block {
            with_stack(|| self.add_statement(statement));
        }
    }

    fn add_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Assign { target, value } => {
                let kind = self.assignment(target, value);
                self.add_write(kind, target);
                if !matches!(kind, Use::Add { .. }) {
                    self.add_reads(value);
                }
            }
            Statement::Choose { target, .. } => self.add_write(Use::Write, target),
            Statement::Let { slot, value } if self.is_round(value) => self.aliases.push(*slot),
            Statement::Let { value, .. } => self.add_reads(value),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                self.add_reads(condition);
                self.add_block(then);
                self.add_block(otherwise);
            }
            Statement::For { body, .. } => self.add_block(body),
            Statement::Stop(_) => {}
            Statement::Call { routine, arguments } => {
                let passed = routine.parameters.iter().zip(arguments);
                let aliases = Vec::from_iter(
                    passed
                        .filter(|(_, value)| self.is_round(value))
                        .map(|(&slot, _)| slot),
                );
                if self.called.insert((routine.id(), aliases.clone())) {
                    let outer = std::mem::replace(&mut self.aliases, aliases);
                    self.add_block(&routine.body);
                    self.aliases = outer;
                }
            }
            // Its operands have been worked out before it, so it reads only the bag.
            Statement::OnBag {
                change: BagChange { size, adds },
                body,
            } => {
                let targets = Statement::all_in(body)
                    .into_iter()
                    .filter_map(Statement::target);
                let bag = targets.clone().find(|place| place.variable == *size);
                let indices = bag.map_or(&[][..], |place| &place.indices);
                for place in targets {
                    self.add(Use::OnBag { adds: *adds }, place.variable, indices);
                }
            }
        }
    }
}

/// Follows one round, to see what can come after an accumulator has overflowed.
struct Overflows<'a> {
    protocol: &'a Protocol,
    accumulators: Vec<VariableId>,
    /// What [`Overflows::after`] has given for the body of a routine.
    after_calls: FxHashMap<(RoutineId, Option<FaultKind>), Option<FaultKind>>,
    may_hide_fault: bool,
}

impl Overflows<'_> {
    /// The kind of the overflow that may have ended the round after a block, given that before it.
    fn after(&mut self, block: &[Statement], before: Option<FaultKind>) -> Option<FaultKind> {
        let step = |so_far, statement| with_stack(|| self.after_statement(statement, so_far));
        block.iter().fold(before, step)
    }

    fn meet(&mut self, faults: Vec<FaultId>, overflow: Option<FaultKind>) {
        let mut kinds = faults.into_iter().map(|id| self.protocol.fault(id).kind);
        self.may_hide_fault |= overflow.is_some_and(|overflow| kinds.any(|kind| kind != overflow));
    }

    fn after_statement(
        &mut self,
        statement: &Statement,
        before: Option<FaultKind>,
    ) -> Option<FaultKind> {
        for operand in statement.operands().filter(|_| before.is_some()) {
            self.meet(operand.faults(), before);
        }
        let protocol = self.protocol;
        let kind = |fault: Option<FaultId>| before.or(fault.map(|id| protocol.fault(id).kind));
        match statement {
            Statement::Assign { target, value } if self.accumulators.contains(&target.variable) => {
                kind(protocol.without_range_test(target, value).1)
            }
            Statement::OnBag { change, body } if self.accumulators.contains(&change.size) => {
                kind(Statement::faults(body).first().copied())
            }
            Statement::OnBag { body, .. } => self.after(body, before),
            Statement::If {
                then, otherwise, ..
            } => self.after(then, before).or(self.after(otherwise, before)),
            Statement::For { body, exposes, .. } => match self.after(body, before) {
                // In an ordered loop, it also ends the later rounds.
                after if after != before && !exposes.is_empty() => self.after(body, after),
                after => after,
            },
            Statement::Call { routine, .. } => {
                let key = (routine.id(), before);
                if !self.after_calls.contains_key(&key) {
                    let after = self.after(&routine.body, before);
                    self.after_calls.insert(key, after);
                }
                self.after_calls[&key]
            }
            Statement::Stop(fault) => {
                self.meet(vec![*fault], before);
                before
            }
            Statement::Assign { .. } | Statement::Choose { .. } | Statement::Let { .. } => before,
        }
    }
}
