//! Where a step may leave a variable's range, as far as the types show, whatever the guards are.

use super::{
    Base, Expr, ExprRef, FaultKind, Fold, Level, MAX_MAGNITUDE, Operation, Operator, Protocol,
    Rule, Stage, Statement, Type, Value, VariableId,
};
use crate::budget::with_stack;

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
            // Such an end stands for none, however much it is divided by.
            Operator::Divide if left.iter().any(|end| end.saturating_abs() > MAX_MAGNITUDE) => {
                return [
                    if left[0].min(right[0]) >= 0 {
                        0
                    } else {
                        Value::MIN
                    },
                    Value::MAX,
                ];
            }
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

    /// Bounds on a number.
    fn bounds(&self, expr: &Expr) -> [Value; 2] {
        let of = |part: &Expr| with_stack(|| self.bounds(part));
        let of_type = |ty: Type| {
            [
                if ty.plain() == Type::INT {
                    Value::MIN
                } else {
                    ty.first()
                },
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
            Expr::Fold {
                fold: Fold::Sum,
                body,
                ..
            } if of(body)[0] >= 0 => [0, Value::MAX],
            Expr::Fold {
                fold: Fold::Least(None) | Fold::Greatest(None),
                body,
                ..
            } => of(body),
            Expr::OnCollection(id, operation, _) => {
                match (self.collection(Base::Compound(*id).into()), operation) {
                    (Some(collection), Operation::Key(key)) => of_type(collection.keys[*key]),
                    (_, Operation::Size | Operation::Copies) => [0, Value::MAX],
                    _ => [Value::MIN, Value::MAX],
                }
            }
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

    /// Whether a value may be below a variable's type, and whether it may be above it.
    fn may_pass_ends(&self, variable: VariableId, value: &Expr) -> [bool; 2] {
        let ty = self.variable(variable).ty;
        match (ty.base, Level::of(value, self)) {
            (Base::Range { most, .. }, _) => {
                let [low, high] = self.bounds(value);
                [low < ty.first(), high > most]
            }
            (Base::Integer { least, most }, _) => {
                let [low, high] = self.bounds(value);
                let is_of_type = match value {
                    Expr::Read(place) | Expr::ReadNew(place) => {
                        self.variable(place.variable).ty == ty
                    }
                    Expr::Bound(slot) => self.slots[slot.index()].ty == ty,
                    _ => false,
                };
                let may_be_above =
                    |(role, offset)| !is_of_type && high > self.role(role).least as Value + offset;
                [
                    least.is_some() && low < ty.first(),
                    most.is_some_and(may_be_above),
                ]
            }
            // A role has one process at least.
            (Base::Counter(_), Some(Level::Constant(constant))) => [constant < 0, constant > 1],
            (Base::Counter(role), Some(Level::FromSize(of, offset))) if of == role => {
                [offset < -1, offset > 0]
            }
            (Base::Counter(_), Some(Level::FromCounter(id, offset))) if id == variable => {
                [offset < 0, offset > 0]
            }
            (Base::Counter(_), _) => [true; 2],
            (Base::Bool | Base::Enumeration { .. } | Base::Role(_) | Base::Compound(_), _) => {
                [false; 2]
            }
        }
    }

    pub(super) fn may_be_outside(&self, variable: VariableId, value: &Expr) -> bool {
        self.may_pass_ends(variable, value).contains(&true)
    }

    /// That a value is outside a variable's type. `checked` is the same value as the checker has it.
    pub fn is_outside<S: Stage>(
        &self,
        variable: VariableId,
        value: &ExprRef<S>,
        checked: &Expr,
    ) -> ExprRef<S> {
        let ty = self.variable(variable).ty;
        let most = match ty.end_by_size() {
            Some((role, offset)) => Level::FromSize(role, offset).expr(),
            None => Expr::constant(*ty.data_values().end()),
        };
        let [may_be_below, may_be_above] = self.may_pass_ends(variable, checked);
        let is_below = may_be_below.then(|| Expr::less(value.clone(), Expr::constant(ty.first())));
        let is_above = may_be_above.then(|| Expr::less(most, value.clone()));
        Expr::or(is_below.into_iter().chain(is_above))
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
            let own = std::slice::from_ref(statement);
            let made_here = match statement {
                Statement::Call { .. } => Statement::all_in(own),
                _ => vec![statement],
            };
            for made in made_here {
                if let Statement::Assign { target, value } = made
                    && self.may_be_outside(target.variable, value)
                {
                    suspects.push(target.variable);
                }
            }
            for block in statement.blocks() {
                with_stack(|| self.add_suspects(block, true, suspects));
            }
        }
    }
}
