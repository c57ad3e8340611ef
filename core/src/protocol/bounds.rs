//! Where a step may leave a variable's range, as far as the types show, whatever the guards are.

use super::{
    Base, Expr, ExprRef, FaultKind, Level, Operator, Protocol, Rule, Statement, Type, Value,
    VariableId,
};
use crate::budget::with_stack;
use std::sync::Arc;

impl Operator {
    /// The least and the greatest result, given those of the operands.
    pub fn bounds(self, left: [Value; 2], right: [Value; 2]) -> [Value; 2] {
        let largest = right[0].saturating_abs().max(right[1].saturating_abs());
        let divisors = [
            right[0],
            right[1],
            1.clamp(right[0], right[1]),
            (-1).clamp(right[0], right[1]),
        ];
        let seconds = match self {
            Operator::Remainder => return [0, (largest - 1).max(0)],
            Operator::Divide => &divisors[..],
            _ if self.is_comparison() => return [0, 1],
            _ => &right,
        };
        let corners =
            itertools::iproduct!(left, seconds).map(|(left, &right)| self.apply(left, right));
        corners.fold([Value::MAX, Value::MIN], |[least, most], value| {
            [least.min(value), most.max(value)]
        })
    }
}

/// The least and the greatest number. Arithmetic saturates beyond them, and `none` lies just below a range.
pub const NUMBERS: [Value; 2] = [Value::MIN + 2, Value::MAX - 1];

impl Protocol {
    /// Whether it works out a number that is tested against [`NUMBERS`]. That test needs arithmetic that saturates.
    pub fn may_overflow(&self) -> bool {
        let in_rules = (self.rules.iter().chain(&self.starts)).flat_map(Rule::expressions);
        let conditions = self.bad.iter().map(|set| &set.condition).chain(&self.init);
        let is_test =
            |part: &Expr| matches!(part, Expr::Within { bounds, .. } if *bounds == NUMBERS);
        in_rules
            .chain(conditions)
            .any(|expr| expr.has_part(is_test))
    }
}

impl<R> Protocol<R> {
    /// Bounds on a number.
    pub(super) fn bounds(&self, expr: &Expr) -> [Value; 2] {
        let of = |part: &Expr| with_stack(|| self.bounds(part));
        let of_type = |ty: Type| {
            [
                ty.first(),
                ty.fixed_values().map_or(Value::MAX, |values| *values.end()),
            ]
        };
        match expr {
            Expr::Constant(value) => [*value; 2],
            Expr::Bound(slot) => of_type(self.slots[slot.index()].ty),
            Expr::Read(place) | Expr::ReadNew(place) => of_type(self.variable(place.variable).ty),
            Expr::Entry(table, _)
                if let super::Compound::Table { entry, .. } = self.compound(*table) =>
            {
                of_type(*entry)
            }
            Expr::Binary(operator, [left, right]) => operator.bounds(of(left), of(right)),
            Expr::Defined { value, ty, .. } => of(value).map(|bound| bound.max(ty.none() + 1)),
            Expr::Within { value, bounds, .. } => {
                of(value).map(|bound| bound.clamp(bounds[0], bounds[1]))
            }
            Expr::Count { body, .. } if matches!(**body, Expr::Count { .. }) => [0, Value::MAX],
            Expr::Count { ty, .. } => [
                0,
                ty.fixed_values()
                    .map_or(Value::MAX, |values| values.count() as Value),
            ],
            Expr::Size(_) => [1, Value::MAX],
            Expr::Block(_, value) => of(value),
            Expr::If {
                then, otherwise, ..
            } => {
                let ([least, most], [low, high]) = (of(then), of(otherwise));
                [least.min(low), most.max(high)]
            }
            _ => [Value::MIN, Value::MAX],
        }
    }

    /// That a value is outside a variable's type. `counted` is a slot that it may bind.
    pub fn is_outside(
        &self,
        variable: VariableId,
        value: &ExprRef,
        counted: super::Slot,
    ) -> ExprRef {
        let ty = self.variable(variable).ty;
        match (ty.base, &**value) {
            (Base::Range { most, .. }, _) => {
                let ([low, high], least) = (self.bounds(value), ty.first());
                let too_low =
                    (low < least).then(|| Expr::less(value.clone(), Expr::constant(least)));
                let too_high =
                    (high > most).then(|| Expr::less(Expr::constant(most), value.clone()));
                Expr::or(too_low.into_iter().chain(too_high))
            }
            (Base::Counter(role), Expr::Level(level)) => {
                let reaches = |level| Arc::new(Expr::Reaches(variable, level));
                // A role has one process at least.
                let has_fewer_than = |count: Value| match count {
                    ..=1 => Expr::constant(false),
                    _ => Expr::negation(Expr::at_least(
                        count as usize,
                        counted,
                        Type::process(role),
                        Expr::constant(true),
                    )),
                };
                match *level {
                    Level::Constant(constant) => has_fewer_than(constant),
                    Level::FromSize(_, offset) => has_fewer_than(-offset),
                    Level::FromCounter(_, 0) => Expr::constant(false),
                    Level::FromCounter(_, offset @ 1..) => {
                        reaches(Level::FromSize(role, 1 - offset))
                    }
                    Level::FromCounter(_, offset) => {
                        Expr::negation(reaches(Level::Constant(-offset)))
                    }
                }
            }
            (Base::Counter(role), _) => Expr::or([
                Expr::less(value.clone(), Expr::constant(0)),
                Expr::less(Arc::new(Expr::Size(role)), value.clone()),
            ]),
            _ => Expr::constant(false),
        }
    }

    /// What it is for a step to end with a cell outside its type.
    pub(crate) fn range_fault(&self) -> FaultKind {
        self.out_of_range
            .map_or(FaultKind::Blocked, FaultKind::Error)
    }

    pub fn may_leave_range(&self, rule: &Rule) -> bool {
        let mut suspects = Vec::new();
        self.add_suspects(&rule.body, false, &mut suspects);
        !suspects.is_empty()
    }

    /// Adds the variables that may end up outside their types, and takes out those whose every cell
    /// is overwritten.
    fn add_suspects(
        &self,
        statements: &[Statement],
        is_conditional: bool,
        suspects: &mut Vec<VariableId>,
    ) {
        for statement in statements {
            let (overwriting, indices) = match statement {
                Statement::For { slot, body, .. } => (&body[..], vec![Expr::bound(*slot)]),
                _ => (std::slice::from_ref(statement), Vec::new()),
            };
            for target in overwriting
                .iter()
                .filter_map(Statement::target)
                .filter(|_| !is_conditional)
            {
                let is_whole = match statement {
                    Statement::For { ty, .. } => {
                        self.variable(target.variable).dimensions().eq([*ty])
                    }
                    _ => true,
                };
                suspects.retain(|&suspect| {
                    !(is_whole && suspect == target.variable && target.indices == indices)
                });
            }
            if let Statement::Assign { target, value } = statement
                && !self
                    .is_outside(target.variable, value, super::Slot(0))
                    .is(false)
            {
                suspects.push(target.variable);
            }
            for block in statement.blocks() {
                with_stack(|| self.add_suspects(block, true, suspects));
            }
        }
    }
}
