//! Looking at the parts of formulas, and replacing them.

use super::formula::Counters;
use super::{CounterUse, Formula, FormulaRef, Operand, Process, ProcessRef};
use crate::budget::with_stack;
use crate::protocol::{Level, Slot, VariableId};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub enum Part<'a, C = CounterUse> {
    Value(&'a Formula<C>),
    Process(&'a Process<C>),
}

impl<C> Formula<C> {
    pub fn whole(&self) -> Part<'_, C> {
        Part::Value(self)
    }
}

impl<C> Operand<C> {
    pub fn whole(&self) -> Part<'_, C> {
        match self {
            Operand::Value(value) => Part::Value(value),
            Operand::Process(process) => Part::Process(process),
        }
    }
}

impl<'a, C: Counters> Part<'a, C> {
    /// This part and all inside it, with a shared one wherever it stands.
    pub fn parts(self) -> impl Iterator<Item = Part<'a, C>> {
        let value = |inner: &'a FormulaRef<C>| Part::Value(inner);
        let process = |inner: &'a ProcessRef<C>| Part::Process(inner);
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Part::Value(
                    Formula::Constant(_)
                    | Formula::Bound(_)
                    | Formula::Shared(_)
                    | Formula::Counter(_),
                )
                | Part::Process(
                    Process::None
                    | Process::Bound(_)
                    | Process::Pointer(_)
                    | Process::First(_)
                    | Process::Last(_),
                ) => {}
                Part::Value(Formula::Not(inner) | Formula::AtLeast(.., inner)) => {
                    pending.push(value(inner))
                }
                Part::Value(Formula::Binary(_, sides)) => pending.extend(sides.iter().map(value)),
                Part::Value(Formula::And(parts) | Formula::Or(parts)) => {
                    pending.extend(parts.iter().map(value))
                }
                Part::Value(Formula::If(parts)) => pending.extend(parts.iter().map(value)),
                Part::Value(Formula::Same(_, sides) | Formula::Before(_, sides)) => {
                    pending.extend(sides.iter().map(process))
                }
                Part::Value(Formula::Local(_, inner, _))
                | Part::Process(Process::Next(_, inner) | Process::Previous(_, inner)) => {
                    pending.push(process(inner))
                }
                Part::Process(Process::If(condition, [then, otherwise])) => {
                    pending.extend([value(condition), process(then), process(otherwise)])
                }
            }
            Some(part)
        })
    }

    pub fn values(self) -> impl Iterator<Item = &'a Formula<C>> {
        self.parts().filter_map(|part| match part {
            Part::Value(value) => Some(value),
            Part::Process(_) => None,
        })
    }

    /// Those that it reads, some perhaps more than once.
    pub fn variables(self) -> impl Iterator<Item = VariableId> {
        self.parts().filter_map(|part| match part {
            Part::Value(&Formula::Shared(id) | &Formula::Local(.., id))
            | Part::Process(&Process::Pointer(id)) => Some(id),
            Part::Value(Formula::Counter(used)) => match used.as_use() {
                CounterUse::Reaches(id, _) | CounterUse::Level(Level::FromCounter(id, _)) => {
                    Some(id)
                }
                CounterUse::Level(_) => None,
            },
            _ => None,
        })
    }
}

/// What takes the place of each variable, of one process's slot, and of each use of a counter.
pub(super) struct Substitution<'a, C> {
    pub variable: &'a dyn Fn(VariableId) -> VariableId,
    pub process: Option<(Slot, ProcessRef<C>)>,
    pub counter: &'a dyn Fn(CounterUse) -> FormulaRef<C>,
}

impl<'a, C: Counters> Substitution<'a, C> {
    pub fn of_counters(counter: &'a dyn Fn(CounterUse) -> FormulaRef<C>) -> Self {
        Substitution {
            variable: &|id| id,
            process: None,
            counter,
        }
    }

    pub fn operand(&self, operand: &Operand) -> Operand<C> {
        match operand {
            Operand::Value(value) => Operand::Value(self.value(value)),
            Operand::Process(process) => Operand::Process(self.process(process)),
        }
    }

    pub fn value(&self, formula: &Formula) -> FormulaRef<C> {
        let value = |inner: &FormulaRef| self.value(inner);
        let process = |inner: &ProcessRef| self.process(inner);
        with_stack(|| {
            Arc::new(match *formula {
                Formula::Constant(value) => Formula::Constant(value),
                Formula::Bound(slot) => Formula::Bound(slot),
                Formula::Shared(id) => Formula::Shared((self.variable)(id)),
                Formula::Local(role, ref owner, id) => {
                    Formula::Local(role, process(owner), (self.variable)(id))
                }
                Formula::Binary(operator, ref sides) => {
                    Formula::Binary(operator, sides.each_ref().map(value))
                }
                Formula::Same(role, ref sides) => {
                    Formula::Same(role, sides.each_ref().map(process))
                }
                Formula::Before(role, ref sides) => {
                    Formula::Before(role, sides.each_ref().map(process))
                }
                Formula::Not(ref operand) => Formula::Not(value(operand)),
                Formula::And(ref parts) => Formula::And(parts.iter().map(value).collect()),
                Formula::Or(ref parts) => Formula::Or(parts.iter().map(value).collect()),
                Formula::If(ref parts) => Formula::If(parts.each_ref().map(value)),
                Formula::AtLeast(count, slot, ty, ref body) => {
                    Formula::AtLeast(count, slot, ty, value(body))
                }
                Formula::Counter(used) => return (self.counter)(used),
            })
        })
    }

    pub fn process(&self, process: &Process) -> ProcessRef<C> {
        with_stack(|| {
            Arc::new(match *process {
                Process::Bound(slot) => match &self.process {
                    Some((replaced, by)) if *replaced == slot => return by.clone(),
                    _ => Process::Bound(slot),
                },
                Process::None => Process::None,
                Process::Pointer(id) => Process::Pointer((self.variable)(id)),
                Process::First(role) => Process::First(role),
                Process::Last(role) => Process::Last(role),
                Process::Next(role, ref inner) => Process::Next(role, self.process(inner)),
                Process::Previous(role, ref inner) => Process::Previous(role, self.process(inner)),
                Process::If(ref condition, ref branches) => Process::If(
                    self.value(condition),
                    branches.each_ref().map(|branch| self.process(branch)),
                ),
            })
        })
    }
}
