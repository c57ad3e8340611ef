//! Evaluating nodes, with TLC's meaning.

mod cache;
mod choice;
mod fault;
mod generate;
mod loops;
mod operators;
mod sets;

pub use generate::Generated;

use crate::answer::Fault;
use crate::program::*;
use cache::Cache;
use choice::Choices;
use regsym_core::budget::{Budget, Exhausted, Limited, with_stack};
use regsym_core::values::{Full, Value, Values};
use rustc_hash::FxHashMap;

/// Past this, a recursion is taken to have no end.
const MAX_NESTED_CALLS: usize = 100_000;

/// Why an evaluation has no value. The machine has the details, so that a result fits in a register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Fault,
    Limit,
    Full,
    /// An ENABLED has found its step.
    Enabled,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Stop {
        Stop::Full
    }
}

pub type Eval<T> = Result<T, Stop>;

/// What one thread needs to evaluate a program. Whatever sets a slot puts its old value back, on an
/// error too.
pub struct Machine<'p> {
    program: &'p Program,
    pub values: Values,
    pub budget: Budget,
    /// A variable is `NONE` until it is assigned. A lazy slot is `NONE` until it is evaluated, and
    /// `MARKER` while it may not be kept.
    slots: Vec<Value>,
    cache: Cache,
    choices: Choices,
    pub generated: Generated,
    fault: Option<Fault>,
    limit: Option<Exhausted>,
    /// Why an argument has no value. That is an error only if the routine reads it.
    failed_arguments: FxHashMap<Slot, Fault>,
    nested_calls: usize,
}

impl Clone for Machine<'_> {
    fn clone(&self) -> Self {
        Machine {
            choices: self.choices.fresh(),
            ..Machine::new(self.program, self.values.clone(), &self.budget)
        }
    }
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, values: Values, budget: &Budget) -> Machine<'p> {
        let unset = |slot: &SlotInfo| {
            if slot.kind == SlotKind::Lazy {
                Value::MARKER
            } else {
                Value::NONE
            }
        };
        Machine {
            program,
            values,
            budget: budget.clone(),
            slots: program.slots.iter().map(unset).collect(),
            cache: Cache::new(program),
            choices: Choices::default(),
            generated: Generated::default(),
            fault: None,
            limit: None,
            failed_arguments: FxHashMap::default(),
            nested_calls: 0,
        }
    }

    /// Returns the old value.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: Value) -> Value {
        std::mem::replace(&mut self.slots[slot.0 as usize], value)
    }

    #[inline]
    fn get(&self, slot: Slot) -> Value {
        self.slots[slot.0 as usize]
    }

    /// The first slots: the variables, and then the primed variables.
    #[inline]
    pub fn slots_mut(&mut self) -> &mut [Value] {
        &mut self.slots
    }

    /// Turns a stop into its details.
    #[inline]
    pub fn finish<T>(&mut self, result: Eval<T>) -> Limited<Result<T, Fault>> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(stop) => self.details(stop).map(Err),
        }
    }

    #[cold]
    fn details(&mut self, stop: Stop) -> Limited<Fault> {
        self.values.abandon(0);
        match (stop, self.fault.take(), self.limit.take()) {
            (Stop::Fault, Some(fault), _) => Ok(fault),
            (Stop::Limit, _, Some(limit)) => Err(limit),
            (Stop::Full, ..) => Err(self.values.exhausted(Full)),
            _ => Err(self
                .budget
                .internal_error("an evaluation stopped for no reason")),
        }
    }

    #[inline]
    fn limited<T>(&mut self, result: Limited<T>) -> Eval<T> {
        result.map_err(|limit| {
            self.limit = Some(limit);
            Stop::Limit
        })
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Eval<()> {
        self.limited(self.budget.spend(steps))
    }

    /// Most operands are leaves, and those take no call.
    #[inline(always)]
    pub fn value(&mut self, node: NodeId) -> Eval<Value> {
        match self.program[node] {
            Node::Constant(value) => Ok(value),
            Node::Slot(slot) if self.get(slot) != Value::NONE => Ok(self.get(slot)),
            Node::Binary(Binary::Apply, function, key) => self.application(node, function, key),
            _ => self.compound(node),
        }
    }

    #[inline(never)]
    fn application(&mut self, node: NodeId, function: NodeId, key: NodeId) -> Eval<Value> {
        let function = match self.program[function] {
            Node::Slot(slot) => self.read(slot, function)?,
            _ if self.program.traits(function).is_pointwise => {
                return self.binary(node, Binary::Apply, function, key);
            }
            _ => self.value(function)?,
        };
        let key = self.value(key)?;
        self.apply(node, function, key)
    }

    /// The connectives and comparisons are here, so that a guard takes few calls.
    pub fn truth(&mut self, node: NodeId) -> Eval<bool> {
        let program = self.program;
        match program[node] {
            Node::Binary(Binary::Equal, left, right) => self.are_equal(node, left, right),
            Node::Binary(Binary::Compare(comparison), left, right) => {
                self.compare(comparison, left, right)
            }
            Node::Binary(Binary::In, member, set) => {
                let member = self.value(member)?;
                self.is_in(node, member, set)
            }
            Node::Unary(Unary::Not, operand) => match program[operand] {
                Node::Binary(Binary::Equal, left, right) => {
                    Ok(!self.are_equal(operand, left, right)?)
                }
                _ => Ok(!self.truth(operand)?),
            },
            Node::List(kind @ (List::And | List::Or), ref items) => {
                let decisive = kind == List::Or;
                for &item in items {
                    if self.truth(item)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            _ => match self.compound(node)? {
                Value::TRUE => Ok(true),
                Value::FALSE => Ok(false),
                other => Err(self.wrong_kind(node, other, "TRUE or FALSE")),
            },
        }
    }

    #[inline(always)]
    fn are_equal(&mut self, node: NodeId, left: NodeId, right: NodeId) -> Eval<bool> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        if left != right {
            self.check_comparable(node, left, right)?;
        }
        Ok(left == right)
    }

    /// With some bound names set.
    pub fn truth_with(&mut self, node: NodeId, bindings: &[(Slot, Value)]) -> Eval<bool> {
        for &(slot, value) in bindings {
            self.set(slot, value);
        }
        self.settled(|machine| machine.truth(node).map(Value::of_bool))
            .map(|truth| truth == Value::TRUE)
    }

    fn compound(&mut self, node: NodeId) -> Eval<Value> {
        let program = self.program;
        match program[node] {
            Node::Constant(value) => Ok(value),
            Node::Slot(slot) => self.read(slot, node),
            Node::Binary(Binary::Apply, function, key) => self.application(node, function, key),
            Node::Binary(Binary::Equal | Binary::Compare(_) | Binary::In, ..)
            | Node::Unary(Unary::Not, _)
            | Node::List(List::And | List::Or, _) => self.truth(node).map(Value::of_bool),
            Node::If {
                condition,
                then,
                otherwise,
            } => {
                let taken = if self.truth(condition)? {
                    then
                } else {
                    otherwise
                };
                self.value(taken)
            }
            Node::Cached { site, body } => self.cached_value(site, body),
            Node::Lazy {
                slot: Some(slot),
                body,
            } => self.lazy(slot, body),
            Node::Lazy { slot: None, body } | Node::Action { body, .. } => self.value(body),
            Node::Let { ref lazy, body } => self.let_value(lazy, body),
            Node::Deep(body) => self.deep(body),
            Node::Unary(operator, operand) => self.unary(node, operator, operand),
            Node::Binary(operator, left, right) => self.binary(node, operator, left, right),
            Node::List(kind, ref items) => self.list(node, kind, items),
            Node::Loop {
                kind,
                slot,
                set,
                body,
            } => self.run_loop(node, kind, slot, set, body),
            Node::Fold {
                done,
                item,
                start,
                sequence,
                step,
            } => self.fold([done, item], start, sequence, step),
            Node::Except {
                function,
                ref path,
                old,
                value,
            } => {
                let whole = self.value(function)?;
                self.except(node, whole, path, old, value)
            }
            Node::Call {
                routine,
                ref arguments,
            } => self.call_value(routine, arguments),
            Node::Unchanged(ref pairs) => self.is_unchanged(node, pairs).map(Value::of_bool),
            // Within ENABLED, a variable that the action leaves open can be changed.
            Node::Changed(ref pairs) => {
                Ok(Value::of_bool(pairs.iter().any(|pair| {
                    self.get(pair.primed) != self.get(pair.unprimed)
                })))
            }
            Node::Enabled { ref hidden, action } | Node::Composed { ref hidden, action } => {
                self.is_enabled(hidden, action).map(Value::of_bool)
            }
            Node::Infinite(_)
            | Node::Fail(_)
            | Node::Always(_)
            | Node::Eventually(_)
            | Node::Fair { .. } => Err(self.has_no_value(node)),
        }
    }

    #[inline]
    fn read(&mut self, slot: Slot, node: NodeId) -> Eval<Value> {
        match self.get(slot) {
            Value::NONE => Err(self.unset(slot, node)),
            value => Ok(value),
        }
    }

    #[inline(never)]
    fn is_unchanged(&mut self, node: NodeId, pairs: &[VariablePair]) -> Eval<bool> {
        for pair in pairs {
            if self.read(pair.primed, node)? != self.get(pair.unprimed) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What rests on a doubtful choice is not kept, as the choice may be tried another way.
    #[inline(never)]
    fn lazy(&mut self, slot: Slot, body: NodeId) -> Eval<Value> {
        match self.get(slot) {
            Value::MARKER => self.value(body),
            Value::NONE => {
                let consulted = self.choices.consulted;
                let value = self.value(body)?;
                if self.choices.consulted == consulted {
                    self.set(slot, value);
                }
                Ok(value)
            }
            value => Ok(value),
        }
    }

    #[inline(never)]
    fn let_value(&mut self, lazy: &[NodeId], body: NodeId) -> Eval<Value> {
        self.keeping(lazy, Level::Temporal, |machine| machine.value(body))
    }

    #[inline(never)]
    fn deep(&mut self, body: NodeId) -> Eval<Value> {
        with_stack(|| self.value(body))
    }

    /// Does some work during which the lazy nodes below a level are evaluated at most once.
    #[inline]
    fn keeping<T>(
        &mut self,
        lazy: &[NodeId],
        below: Level,
        work: impl FnOnce(&mut Self) -> Eval<T>,
    ) -> Eval<T> {
        let program = self.program;
        let starts = lazy.iter().filter_map(|&node| match program[node] {
            Node::Lazy {
                slot: Some(slot), ..
            } if program.level(node) < below => Some((slot, Value::NONE)),
            Node::Lazy {
                slot: Some(slot), ..
            } => Some((slot, Value::MARKER)),
            _ => None,
        });
        self.with_slots(starts, work)
    }

    #[inline]
    fn with_slots<T>(
        &mut self,
        settings: impl Iterator<Item = (Slot, Value)>,
        work: impl FnOnce(&mut Self) -> Eval<T>,
    ) -> Eval<T> {
        let mut saved = smallvec::SmallVec::<[(Slot, Value); 8]>::new();
        for (slot, value) in settings {
            saved.push((slot, self.set(slot, value)));
        }
        let result = work(self);
        for &(slot, value) in &saved {
            self.set(slot, value);
        }
        result
    }

    #[inline(never)]
    fn call_value(&mut self, routine: RoutineId, arguments: &[NodeId]) -> Eval<Value> {
        self.call(routine, arguments, Machine::value)
    }

    /// Does some work on a routine's body, with its parameters set.
    fn call<T>(
        &mut self,
        routine: RoutineId,
        arguments: &[NodeId],
        work: impl FnOnce(&mut Self, NodeId) -> Eval<T>,
    ) -> Eval<T> {
        let Routine { parameters, body } = self.program.routine(routine);
        let (mut settings, start) = (
            smallvec::SmallVec::<[(Slot, Value); 4]>::new(),
            self.values.start(),
        );
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            let value = match self.value(argument) {
                Err(Stop::Fault) => {
                    self.values.abandon(start);
                    self.failed_arguments
                        .extend(self.fault.take().map(|fault| (parameter, fault)));
                    Value::NONE
                }
                value => value?,
            };
            settings.push((parameter, value));
        }
        self.spend(4)?;
        if self.nested_calls == MAX_NESTED_CALLS {
            return self.limited(Err(Exhausted::Count {
                what: "nested calls of recursive operators",
                limit: MAX_NESTED_CALLS,
            }));
        }
        self.nested_calls += 1;
        let result = self.with_slots(settings.into_iter(), |machine| {
            with_stack(|| work(machine, *body))
        });
        self.nested_calls -= 1;
        result
    }
}
