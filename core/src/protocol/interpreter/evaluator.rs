//! Expressions and statements in one state, by plain recursion.

use super::Interpreter;
use crate::budget::{Exhausted, Limited, with_stack};
use crate::protocol::{
    Base, Choices, CompoundId, Expr, ExprRef, FaultId, Fold, NO_BOUND, NONE, Operation, Place,
    Slot, Span, State, Statement, Type, Value, exactly, spanned,
};
use std::ops::RangeInclusive;

/// Why an evaluation has no result.
pub enum Halt {
    Limit(Exhausted),
    /// Several only where the rounds of a loop or a quantifier meet different ones.
    Faults(Vec<FaultId>),
}

impl From<Exhausted> for Halt {
    fn from(cause: Exhausted) -> Halt {
        Halt::Limit(cause)
    }
}

pub type Evaluated<T> = Result<T, Halt>;

/// Tells the faults of the protocol from the end of the budget.
pub fn caught<T>(result: Evaluated<T>) -> Limited<Result<T, Vec<FaultId>>> {
    match result {
        Ok(value) => Ok(Ok(value)),
        Err(Halt::Faults(faults)) => Ok(Err(faults)),
        Err(Halt::Limit(cause)) => Err(cause),
    }
}

#[derive(Clone)]
pub struct Evaluator<'a> {
    pub interpreter: &'a Interpreter<'a>,
    pub state: &'a State,
    /// The cells as the statements so far have left them, and then the temporary ones.
    pub next: Vec<Value>,
    /// The value of each parameter and quantified variable that is in scope.
    pub slots: Vec<Value>,
    pub choices: Choices,
}

impl Evaluator<'_> {
    pub fn holds(&mut self, condition: &Expr) -> Evaluated<bool> {
        Ok(self.value(condition)? != 0)
    }

    pub fn value(&mut self, expr: &Expr) -> Evaluated<Value> {
        with_stack(|| self.form(expr))
    }

    fn form(&mut self, expr: &Expr) -> Evaluated<Value> {
        let layout = &self.interpreter.layout;
        let size = |role: &_| layout.size(*role) as Value;
        let checked = |value, is_fine: bool, fault: &FaultId| {
            is_fine
                .then_some(value)
                .ok_or_else(|| Halt::Faults(vec![*fault]))
        };
        Ok(match expr {
            Expr::Constant(value) | Expr::Literal(_, value) => *value,
            Expr::Bound(slot) => self.slots[slot.index()],
            Expr::Read(place) => self.state.values[self.cell(place)?],
            Expr::ReadNew(place) => self.cell(place).map(|cell| self.next[cell])?,
            Expr::Binary(operator, [left, right]) => {
                let result = operator.apply(self.value(left)?, self.value(right)?);
                if self.interpreter.protocol.has_exact_arithmetic {
                    exactly(result)?
                } else {
                    result
                }
            }
            Expr::Same(_, [left, right]) => Value::from(self.value(left)? == self.value(right)?),
            Expr::Before(_, [left, right]) => Value::from(self.value(left)? < self.value(right)?),
            Expr::First(_) => 0,
            Expr::Last(role) => size(role) - 1,
            Expr::Size(role) => size(role),
            Expr::Next(role, process) => (self.value(process)? + 1) % size(role),
            Expr::Previous(role, process) => (self.value(process)? + size(role) - 1) % size(role),
            Expr::Not(operand) => Value::from(!self.holds(operand)?),
            Expr::And(parts) => Value::from(!self.some_is(false, parts)?),
            Expr::Or(parts) => Value::from(self.some_is(true, parts)?),
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let branch = if self.holds(condition)? {
                    then
                } else {
                    otherwise
                };
                self.value(branch)?
            }
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => Value::from(self.count(*slot, *ty, body, *count)? >= *count),
            Expr::Count { slot, ty, body } => self.count(*slot, *ty, body, usize::MAX)? as Value,
            Expr::Fold {
                fold,
                slot,
                ty,
                condition,
                body,
            } => self.folded(*fold, (*slot, *ty), condition, body)?,
            Expr::OnCollection(id, operation, operands) => {
                let operands = self.values(operands)?;
                self.on_collection(*id, *operation, &operands)?
            }
            Expr::Holds((), condition) => Value::from(caught(self.holds(condition))? == Ok(true)),
            Expr::Defined { value, ty, fault } => {
                let value = self.value(value)?;
                checked(value, value != ty.none(), fault)?
            }
            Expr::Within {
                value,
                bounds,
                fault,
            } => {
                let value = self.value(value)?;
                checked(value, (bounds[0]..=bounds[1]).contains(&value), fault)?
            }
            Expr::Fail(fault) => checked(0, false, fault)?,
            Expr::Entry(table, operands) => {
                let operands = self.values(operands)?;
                layout.entry(*table, operands[0], &operands[1..])
            }
            Expr::Tabulate { table, slots, body } => {
                let ((types, entry), mut sum) = (layout.table(*table), 0);
                self.independently(layout.tuples(types), |this, indices| {
                    (slots.iter().zip(&indices))
                        .for_each(|(slot, &index)| this.slots[slot.index()] = index);
                    sum += (this.value(body)? - entry.first()) * layout.weight(*table, &indices);
                    Ok(())
                })?;
                sum
            }
            Expr::Widen(union, member, value) => match self.value(value)? {
                NONE => NONE,
                value => layout.members(*union)[*member].1.start() + value,
            },
            Expr::Narrow(union, member, value) => {
                let values = layout.members(*union).swap_remove(*member).1;
                let value = self.value(value)?;
                if values.contains(&value) {
                    value - values.start()
                } else {
                    NONE
                }
            }
            Expr::CanRun(body) => self.interpreter.can_run(self.clone(), body)?.into(),
            Expr::Block(body, value) => {
                self.run(body)?;
                self.value(value)?
            }
            Expr::Deadlock(()) => self.interpreter.is_deadlocked(self.state)?.into(),
        })
    }

    fn values(&mut self, exprs: &[ExprRef]) -> Evaluated<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn cell(&mut self, place: &Place) -> Evaluated<usize> {
        let (indices, Interpreter { layout, budget, .. }) =
            (self.values(&place.indices)?, self.interpreter);
        let mut dimensions = layout
            .column(place.variable)
            .dimensions
            .iter()
            .zip(&indices);
        if !dimensions.all(|((values, _), index)| values.contains(index)) {
            return Err(budget.internal_error("an index is outside its type").into());
        }
        Ok(layout.cell_at(place.variable, &indices))
    }

    fn some_is(&mut self, truth: bool, parts: &[ExprRef]) -> Evaluated<bool> {
        for part in parts {
            if self.holds(part)? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs every round, whatever faults the others meet.
    fn independently<T>(
        &mut self,
        rounds: impl Iterator<Item = T>,
        mut run: impl FnMut(&mut Self, T) -> Evaluated<()>,
    ) -> Evaluated<()> {
        let mut faults = Vec::new();
        for round in rounds {
            self.interpreter.budget.step()?;
            faults.extend(caught(run(self, round))?.err().into_iter().flatten());
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(Halt::Faults(faults))
        }
    }

    fn on_collection(
        &self,
        id: CompoundId,
        operation: Operation,
        operands: &[Value],
    ) -> Limited<Value> {
        let Interpreter {
            protocol, budget, ..
        } = self.interpreter;
        let collection = protocol.collection(Base::Compound(id).into());
        let collection =
            collection.ok_or_else(|| budget.internal_error("a collection has another type"))?;
        budget.spend(collection.size(operands[0]) / 8)?;
        collection.apply(operation, operands)
    }

    /// The values that a slot takes under a condition. `None` if they are endlessly many.
    pub fn domain(
        &mut self,
        (slot, ty): (Slot, Type),
        condition: &ExprRef,
        later: &[Slot],
    ) -> Limited<Option<RangeInclusive<Value>>> {
        if !ty.is_unbounded() {
            return Ok(Some(self.interpreter.layout.values(ty)));
        }
        let Some(Span([least, most])) = Span::of((slot, ty), condition, later) else {
            return Ok(None);
        };
        let ends = [
            caught(self.value(&least))?.ok(),
            caught(self.value(&most))?.ok(),
        ];
        Ok(Some(spanned(ty, ends)))
    }

    pub fn bounded_domain(
        &mut self,
        binder: (Slot, Type),
        condition: &ExprRef,
    ) -> Limited<RangeInclusive<Value>> {
        self.domain(binder, condition, &[])?.ok_or(NO_BOUND)
    }

    fn folded(
        &mut self,
        fold: Fold,
        (slot, ty): (Slot, Type),
        condition: &ExprRef,
        body: &Expr,
    ) -> Evaluated<Value> {
        let (outer, mut values) = (self.slots[slot.index()], Vec::new());
        let domain = self.bounded_domain((slot, ty), condition)?;
        self.independently(domain, |this, value| {
            this.slots[slot.index()] = value;
            if this.holds(condition)? {
                values.push(this.value(body)?);
            }
            Ok(this
                .interpreter
                .budget
                .fits(size_of_val(values.as_slice()))?)
        })?;
        self.slots[slot.index()] = outer;
        let mut values = values.into_iter();
        Ok(match fold {
            Fold::Sum => exactly(
                values
                    .map(i64::from)
                    .sum::<i64>()
                    .try_into()
                    .unwrap_or(Value::MAX),
            )?,
            Fold::Least(_) => values.min().unwrap_or(Fold::OF_NOTHING),
            Fold::Greatest(_) => values.max().unwrap_or(Fold::OF_NOTHING),
            Fold::Union(id) => values.try_fold(Fold::OF_NOTHING, |all, more| {
                self.on_collection(id, Operation::Join, &[all, more])
            })?,
        })
    }

    fn count(&mut self, slot: Slot, ty: Type, body: &ExprRef, enough: usize) -> Evaluated<usize> {
        let (outer, mut count) = (self.slots[slot.index()], 0);
        let stops_early = self.interpreter.protocol.slots[slot.index()].stops_early;
        let mut is_over = false;
        let domain = self.bounded_domain((slot, ty), body)?;
        self.independently(domain, |this, value| {
            if !is_over {
                (this.slots[slot.index()], is_over) = (value, stops_early);
                count += this.value(body)? as usize;
                is_over &= count >= enough;
            }
            Ok(())
        })?;
        self.slots[slot.index()] = outer;
        Ok(count)
    }

    pub fn run(&mut self, statements: &[Statement]) -> Evaluated<()> {
        statements
            .iter()
            .try_for_each(|statement| with_stack(|| self.execute(statement)))
    }

    fn execute(&mut self, statement: &Statement) -> Evaluated<()> {
        match statement {
            Statement::Assign { target, value } => {
                let cell = self.cell(target)?;
                self.next[cell] = self.value(value)?;
            }
            Statement::Choose { target, .. } => {
                let cell = self.cell(target)?;
                let ty = self.interpreter.protocol.variable(target.variable).ty;
                self.next[cell] = match ty.is_unbounded() {
                    true => self.interpreter.some_number(ty, &mut self.choices),
                    false => self.choices.choose(self.interpreter.ranges[cell].clone()),
                };
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let branch = if self.holds(condition)? {
                    then
                } else {
                    otherwise
                };
                self.run(branch)?;
            }
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => {
                let mut values =
                    self.bounded_domain((*slot, *ty), &Statement::condition_of(body))?;
                let round = |this: &mut Self, value| {
                    this.slots[slot.index()] = value;
                    this.interpreter.budget.step()?;
                    this.run(body)
                };
                match exposes[..] {
                    [] => self.independently(values, round)?,
                    _ => values.try_for_each(|value| round(self, value))?,
                }
            }
            Statement::Let { slot, value } => self.slots[slot.index()] = self.value(value)?,
            Statement::Stop(fault) => return Err(Halt::Faults(vec![*fault])),
            Statement::Call { routine, arguments } => {
                self.interpreter.budget.step()?;
                for (slot, argument) in routine.parameters.iter().zip(arguments) {
                    self.slots[slot.index()] = self.value(argument)?;
                }
                self.run(&routine.body)?;
            }
            Statement::OnBag { body, .. } => self.run(body)?,
        }
        Ok(())
    }
}
