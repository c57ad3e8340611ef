//! The steps from one state of a protocol.

use super::Program;
use super::code::Address;
use super::machine::{Effects, Machine};
use super::rules::RuleInstance;
use crate::budget::{Budget, Limited};
use crate::instance::packing::copy;
use crate::instance::{Step, Twins};
use crate::protocol::{Choices, Fault, Value};

/// Room that is kept from one state to the next.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    arguments: Vec<Value>,
    /// The processes among the arguments, as points.
    involved: Vec<usize>,
    successor: Vec<u64>,
    /// The cells whose latest value is outside their type.
    outside: Vec<Address>,
    choices: Choices,
    /// What has been chosen for the variables of processes, each with its process as a point.
    chosen: Vec<(usize, Value)>,
}

pub(super) struct Stepper<'a, Visit> {
    pub machine: Machine<'a>,
    pub successor: Successor<'a>,
    pub source: &'a [u64],
    pub visit: Visit,
    pub fault: Option<Fault>,
    pub budget: &'a Budget,
}

/// The state that a rule is making.
pub(super) struct Successor<'a> {
    pub program: &'a Program,
    pub twins: &'a Twins,
    pub scratch: &'a mut Scratch,
}

impl<Visit: FnMut(Step) -> Limited<()>> Stepper<'_, Visit> {
    #[inline]
    pub(crate) fn fire_all(&mut self) -> Limited<()> {
        self.successor
            .scratch
            .successor
            .resize(self.source.len(), 0);
        self.successor.scratch.choices.clear();
        for sieve in &self.successor.program.sieves {
            self.budget.spend(sieve.cost())?;
            let mut passing = sieve.sift(self.machine.memory);
            while passing != 0 {
                let instance = &sieve.instances[passing.trailing_zeros() as usize];
                passing &= passing - 1;
                self.successor.scratch.arguments.clear();
                self.successor.scratch.involved.clear();
                if (instance.arguments.iter())
                    .all(|&argument| self.successor.add_argument(instance.rule, argument))
                {
                    self.budget.spend(instance.cost)?;
                    if self.machine.holds(&instance.guard) {
                        self.fire(instance, 0)?;
                    }
                }
            }
        }
        self.machine.status()
    }

    /// Goes through the values of the open parameters from this one on.
    fn fire(&mut self, instance: &RuleInstance, next_open: usize) -> Limited<()> {
        let Some(parameter) = instance.open.get(next_open) else {
            return self.run(instance);
        };
        let Scratch {
            arguments,
            involved,
            ..
        } = &self.successor.scratch;
        let (arguments, involved) = (arguments.len(), involved.len());
        for value in parameter.values.clone() {
            self.budget.spend(instance.cost)?;
            self.machine.memory[parameter.register] = value;
            if self.successor.add_argument(instance.rule, value)
                && self.machine.holds(&parameter.body)
            {
                self.fire(instance, next_open + 1)?;
            }
            self.successor.scratch.arguments.truncate(arguments);
            self.successor.scratch.involved.truncate(involved);
        }
        Ok(())
    }

    /// Runs the body, once for each way of choosing.
    #[inline(always)]
    fn run(&mut self, instance: &RuleInstance) -> Limited<()> {
        loop {
            self.budget.spend(self.source.len() + instance.body.len())?;
            copy(self.source, &mut self.successor.scratch.successor);
            self.successor.scratch.outside.clear();
            self.successor.scratch.chosen.clear();
            self.machine.run(&instance.body, &mut self.successor);
            self.machine.status()?;
            let scratch = &mut *self.successor.scratch;
            if scratch.outside.is_empty() {
                (self.visit)(Step {
                    rule: Some(instance.rule),
                    arguments: &scratch.arguments,
                    to: &scratch.successor,
                })?;
            } else {
                self.fault = Some(Fault::OutOfRange);
            }
            if !scratch.choices.advance() {
                return Ok(());
            }
        }
    }
}

impl Successor<'_> {
    /// Refuses a process whose earlier twin could be taken in its place.
    #[inline]
    fn add_argument(&mut self, rule: usize, argument: Value) -> bool {
        let Scratch {
            arguments,
            involved,
            ..
        } = self.scratch;
        if let (Some(first), 0..) = (self.program.first_points[rule][arguments.len()], argument) {
            let point = first + argument as usize;
            if (self.twins.earlier(point)).is_some_and(|twin| !involved.contains(&twin)) {
                return false;
            }
            involved.push(point);
        }
        arguments.push(argument);
        true
    }

    /// Twins that are no arguments are asked the same questions, so it is enough that their lists of
    /// answers rise from one to the next. This is the least answer that a process may give now.
    fn least_choice(&self, process: usize) -> Option<Value> {
        let Scratch {
            involved, chosen, ..
        } = &*self.scratch;
        let twin = self.twins.earlier(process)?;
        let answers = |point| {
            chosen
                .iter()
                .filter(move |answer| answer.0 == point)
                .map(|answer| answer.1)
        };
        let mut of_twin = answers(twin);
        let is_tied = !involved.contains(&twin)
            && answers(process).all(|answer| of_twin.next() == Some(answer));
        of_twin.next().filter(|_| is_tied)
    }
}

impl Effects for Successor<'_> {
    #[inline(always)]
    fn assign(&mut self, cell: Address, value: Value) {
        let (values, outside) = (&self.program.ranges[cell], &mut self.scratch.outside);
        if !outside.is_empty() {
            outside.retain(|&other| other != cell);
        }
        if *values.start() <= value && value <= *values.end() {
            let code = (value - values.start()) as u64;
            self.program.packing.fields()[cell].set(&mut self.scratch.successor, code);
        } else {
            outside.push(cell);
        }
    }

    fn choose(&mut self, cell: Address) {
        let (values, process) = (&self.program.ranges[cell], self.program.plain_owners[cell]);
        let least = process.and_then(|process| self.least_choice(process));
        let value = (self.scratch.choices).choose(least.unwrap_or(*values.start())..=*values.end());
        self.scratch
            .chosen
            .extend(process.map(|process| (process, value)));
        self.assign(cell, value);
    }
}
