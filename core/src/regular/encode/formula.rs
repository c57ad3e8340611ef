//! From a protocol's formulas to diagrams.
//!
//! A diagram's leaves are plain values, so an expression for a process has none of its own. It is
//! turned into the question "is that the process at this pin?". To read one of its variables, a
//! quantifier looks for the pin where the answer is yes.

use super::diagram::{Diagram, Diagrams, Pin, Test};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::protocol::{CounterFree, Never, Operator, RoleId, Slot, Type, Value, VariableId};
use std::sync::Arc;

type Formula = crate::protocol::Formula<Never>;
type Process = crate::protocol::Process<Never>;

/// What a parameter or a quantified variable stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Value(Value),
    Process(Pin),
    NoProcess,
}

pub struct Translator<'d, 'a> {
    protocol: &'a CounterFree,
    diagrams: &'d mut Diagrams<'a>,
    budget: &'a Budget,
    /// By slot: the value that it stands for, or the pin of its process unless that is `none`.
    values: Vec<Value>,
    pins: Vec<Option<Pin>>,
    /// The pins before this one are in use.
    free_pin: usize,
}

impl<'d, 'a> Translator<'d, 'a> {
    pub fn new(
        protocol: &'a CounterFree,
        diagrams: &'d mut Diagrams<'a>,
        budget: &'a Budget,
    ) -> Self {
        Translator {
            protocol,
            diagrams,
            budget,
            values: vec![0; protocol.slots.len()],
            pins: vec![None; protocol.slots.len()],
            free_pin: 1,
        }
    }

    pub fn bind(&mut self, slot: Slot, meaning: Meaning) {
        match meaning {
            Meaning::Value(value) => self.values[slot.index()] = value,
            Meaning::Process(pin) => self.pins[slot.index()] = Some(pin),
            Meaning::NoProcess => self.pins[slot.index()] = None,
        }
    }

    pub(crate) fn new_pin(&mut self) -> Limited<Pin> {
        if self.free_pin == Pin::COUNT {
            return Err(Exhausted::Count {
                what: "processes that one expression speaks of at once",
                limit: Pin::COUNT - 1,
            });
        }
        self.free_pin += 1;
        Ok(Pin(self.free_pin as u8 - 1))
    }

    fn at_least(
        &mut self,
        count: usize,
        role: RoleId,
        body: impl FnOnce(&mut Self, Pin) -> Limited<Diagram>,
    ) -> Limited<Diagram> {
        let pin = self.new_pin()?;
        let body = body(self, pin)?;
        self.free_pin -= 1;
        self.diagrams.answer(Test::AtLeast {
            count,
            pin,
            role,
            body,
        })
    }

    fn nowhere(
        &mut self,
        role: RoleId,
        body: impl FnOnce(&mut Self, Pin) -> Limited<Diagram>,
    ) -> Limited<Diagram> {
        let somewhere = self.at_least(1, role, body)?;
        self.diagrams.not(somewhere)
    }

    /// The pin of a process that is sure to have one.
    fn pin_of(&self, process: &Process) -> Option<Pin> {
        match process {
            Process::Bound(slot) => self.pins[slot.index()],
            _ => None,
        }
    }

    /// Whether `body` holds at the pin of a process. It is false if that is `none`.
    fn at(
        &mut self,
        role: RoleId,
        process: &Process,
        body: &mut dyn FnMut(&mut Self, Pin) -> Limited<Diagram>,
    ) -> Limited<Diagram> {
        if let Some(pin) = self.pin_of(process) {
            return body(self, pin);
        }
        self.at_least(1, role, |this, pin| {
            let (is_there, holds) = (this.is_at(process, pin)?, body(this, pin)?);
            this.diagrams.and(is_there, holds)
        })
    }

    /// Whether an expression for a process gives the one at this pin.
    pub(crate) fn is_at(&mut self, process: &Process, pin: Pin) -> Limited<Diagram> {
        self.budget.step()?;
        with_stack(|| match process {
            Process::Bound(_) if let Some(other) = self.pin_of(process) => {
                self.diagrams.answer(Test::Same(other, pin))
            }
            Process::Bound(_) | Process::None => Ok(Diagram::FALSE),
            Process::Pointer(variable) => self.diagrams.answer(Test::Field(pin, *variable)),
            Process::First(role) => self.is_first(*role, pin),
            Process::Last(role) => self.is_last(*role, pin),
            Process::Next(role, other) => self.at(*role, other, &mut |this, other| {
                this.are_neighbours(*role, other, pin)
            }),
            Process::Previous(role, other) => self.at(*role, other, &mut |this, other| {
                this.are_neighbours(*role, pin, other)
            }),
            Process::If(condition, [then, otherwise]) => {
                let condition = self.value(condition)?;
                let then = self.is_at(then, pin)?;
                let otherwise = self.is_at(otherwise, pin)?;
                self.diagrams.choice(condition, then, otherwise)
            }
        })
    }

    fn before(&mut self, one: Pin, other: Pin) -> Limited<Diagram> {
        self.diagrams.answer(Test::Before(one, other))
    }

    fn is_first(&mut self, role: RoleId, pin: Pin) -> Limited<Diagram> {
        self.nowhere(role, |this, other| this.before(other, pin))
    }

    fn is_last(&mut self, role: RoleId, pin: Pin) -> Limited<Diagram> {
        self.nowhere(role, |this, other| this.before(pin, other))
    }

    /// Whether `next` comes just after `previous`, or is the first where that is the last.
    fn are_neighbours(&mut self, role: RoleId, previous: Pin, next: Pin) -> Limited<Diagram> {
        let is_forwards = self.before(previous, next)?;
        let are_adjacent = self.nowhere(role, |this, between| {
            let (is_after, is_before) =
                (this.before(previous, between)?, this.before(between, next)?);
            this.diagrams.and(is_after, is_before)
        })?;
        let (is_last, is_first) = (self.is_last(role, previous)?, self.is_first(role, next)?);
        let goes_round = self.diagrams.and(is_last, is_first)?;
        self.diagrams.choice(is_forwards, are_adjacent, goes_round)
    }

    pub fn value(&mut self, formula: &Formula) -> Limited<Diagram> {
        self.budget.step()?;
        with_stack(|| match formula {
            Formula::Constant(value) => Ok(self.diagrams.leaf(*value)),
            Formula::Bound(slot) => Ok(self.diagrams.leaf(self.values[slot.index()])),
            Formula::Shared(variable) => self.diagrams.answer(Test::Field(Pin::SHARED, *variable)),
            Formula::Local(role, process, variable) => self.local(*role, process, *variable),
            Formula::Binary(operator, sides) => self.binary(*operator, sides),
            Formula::Same(role, [left, right]) => self.same(*role, left, right),
            Formula::Before(role, [left, right]) => self.at(*role, left, &mut |this, left| {
                this.at(*role, right, &mut |this, right| this.before(left, right))
            }),
            Formula::Not(operand) => {
                let operand = self.value(operand)?;
                self.diagrams.not(operand)
            }
            Formula::And(parts) => self.joined(parts, Diagram::TRUE, Diagrams::and),
            Formula::Or(parts) => self.joined(parts, Diagram::FALSE, Diagrams::or),
            Formula::If([condition, then, otherwise]) => {
                let condition = self.value(condition)?;
                let then = self.value(then)?;
                let otherwise = self.value(otherwise)?;
                self.diagrams.choice(condition, then, otherwise)
            }
            // A copy of a quantifier may stand inside it, and so has the same slot.
            Formula::AtLeast(count, slot, ty, body) => {
                let outer = (self.values[slot.index()], self.pins[slot.index()]);
                let holds = self.quantified(*count, *slot, *ty, body);
                (self.values[slot.index()], self.pins[slot.index()]) = outer;
                holds
            }
            Formula::Counter(never) => match *never {},
        })
    }

    fn joined(
        &mut self,
        parts: &[Arc<Formula>],
        neutral: Diagram,
        join: fn(&mut Diagrams<'a>, Diagram, Diagram) -> Limited<Diagram>,
    ) -> Limited<Diagram> {
        let parts: Vec<Diagram> = parts
            .iter()
            .map(|part| self.value(part))
            .collect::<Limited<_>>()?;
        // From the last, so that each step puts earlier tests on top of later ones.
        parts
            .into_iter()
            .rev()
            .try_fold(neutral, |rest, part| join(self.diagrams, part, rest))
    }

    /// A comparison with the variable of a process that has no pin is made where that process is.
    /// That takes one quantifier, where the variable's value would take one for each of its own.
    fn binary(&mut self, operator: Operator, sides: &[Arc<Formula>; 2]) -> Limited<Diagram> {
        for (index, side) in sides
            .iter()
            .enumerate()
            .filter(|_| operator.is_comparison())
        {
            if let Formula::Local(role, process, variable) = &**side
                && self.pin_of(process).is_none()
            {
                return self.at(*role, process, &mut |this, pin| {
                    let mut operands = [this.diagrams.answer(Test::Field(pin, *variable))?; 2];
                    operands[1 - index] = this.value(&sides[1 - index])?;
                    this.diagrams.binary(operator, operands[0], operands[1])
                });
            }
        }
        let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
        self.diagrams.binary(operator, left, right)
    }

    fn local(&mut self, role: RoleId, process: &Process, variable: VariableId) -> Limited<Diagram> {
        if let Some(pin) = self.pin_of(process) {
            return self.diagrams.answer(Test::Field(pin, variable));
        }
        let mut values = self.protocol.variable(variable).ty.data_values();
        let mut result = self.diagrams.leaf(values.next().unwrap_or_default());
        for value in values {
            let has_value = self.at(role, process, &mut |this, pin| {
                let field = this.diagrams.answer(Test::Field(pin, variable))?;
                this.diagrams.equals(field, value)
            })?;
            let value = self.diagrams.leaf(value);
            result = self.diagrams.choice(has_value, value, result)?;
        }
        Ok(result)
    }

    fn same(&mut self, role: RoleId, left: &Process, right: &Process) -> Limited<Diagram> {
        match (self.pin_of(left), self.pin_of(right)) {
            (Some(pin), _) => self.is_at(right, pin),
            (_, Some(pin)) => self.is_at(left, pin),
            // Either may be `none`. They are the same if no process is just one of them.
            _ => self.nowhere(role, |this, pin| {
                let (is_left, is_right) = (this.is_at(left, pin)?, this.is_at(right, pin)?);
                let is_not_right = this.diagrams.not(is_right)?;
                this.diagrams.choice(is_left, is_not_right, is_right)
            }),
        }
    }

    fn quantified(
        &mut self,
        count: usize,
        slot: Slot,
        ty: Type,
        body: &Formula,
    ) -> Limited<Diagram> {
        let Some(role) = ty.role() else {
            let mut some = Diagram::FALSE;
            for value in ty.data_values() {
                self.bind(slot, Meaning::Value(value));
                let holds = self.value(body)?;
                some = self.diagrams.or(some, holds)?;
            }
            return Ok(some);
        };
        let for_a_process = self.at_least(count, role, |this, pin| {
            this.bind(slot, Meaning::Process(pin));
            this.value(body)
        })?;
        if !ty.is_optional {
            return Ok(for_a_process);
        }
        self.bind(slot, Meaning::NoProcess);
        let for_none = self.value(body)?;
        self.diagrams.or(for_a_process, for_none)
    }
}
