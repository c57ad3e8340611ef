//! The steps from one state of a protocol.

use super::Program;
use super::code::{Address, Code, Severity};
use super::machine::{Effects, Machine};
use super::rules::{OpenParameter, RuleInstance, Sieve};
use crate::budget::{Budget, Limited};
use crate::instance::packing::{are_equal, copy};
use crate::instance::{Decision, Step, Twins};
use crate::protocol::{Base, Choices, Chooser, Rule, Statement, TOO_LARGE, Value, is_too_large};
use std::ops::RangeInclusive;

/// What comes of a rule that is enabled.
pub(crate) enum Attempt<'a> {
    Taken(Step<'a>),
    /// Its `to` is empty.
    CutOff(Step<'a>),
}

/// What all instances of a rule have in common.
pub(super) struct RuleTraits {
    /// By parameter.
    arguments: Vec<ArgumentKind>,
    /// Whether twins that are no arguments are asked the same questions by `any`.
    treats_twins_alike: bool,
    changes_bags: bool,
    /// Whether both the scheduler and chance choose in it.
    is_mixed: bool,
}

#[derive(Clone, Copy)]
enum ArgumentKind {
    /// A process or an opaque value, with the point of the first of its role.
    Chosen(usize),
    /// The same where the earlier arguments decide it.
    Given(usize),
    Other,
}

impl RuleTraits {
    pub fn of(rule: &Rule, sizes: &[usize]) -> RuleTraits {
        let (mut arguments, mut has_compound) = (Vec::new(), false);
        for parameter in &rule.parameters {
            // An exchange of twins may change a compound value, so no later argument can be spared.
            has_compound |= matches!(parameter.ty.base, Base::Compound(_));
            arguments.push(
                match parameter
                    .ty
                    .role()
                    .map(|role| super::first_point(sizes, role))
                {
                    Some(first) if parameter.definition.is_some() => ArgumentKind::Given(first),
                    Some(first) if !has_compound => ArgumentKind::Chosen(first),
                    _ => ArgumentKind::Other,
                },
            );
        }
        let is_plain = !has_compound
            && rule
                .parameters
                .iter()
                .all(|parameter| parameter.definition.is_none());
        let is_mixed = rule.asks(Chooser::Scheduler) && rule.asks(Chooser::Chance);
        RuleTraits {
            arguments,
            is_mixed,
            treats_twins_alike: is_plain && !is_mixed && !Statement::reads_new(&rule.body),
            changes_bags: Statement::reads_new(&rule.body),
        }
    }
}

/// Room that is kept from one state to the next.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    arguments: Vec<Value>,
    /// The processes among the arguments, as points.
    involved: Vec<usize>,
    successor: Vec<u64>,
    /// The cells whose latest value is outside their type.
    outside: Vec<Address>,
    /// Whether one has got a number that is too large for a search.
    has_large_number: bool,
    choices: Choices,
    /// What has been chosen for the variables of processes, each with its process as a point.
    chosen: Vec<(usize, Value)>,
    decisions: Vec<Decision>,
}

pub(super) struct Stepper<'a, Visit> {
    pub machine: Machine<'a>,
    pub successor: Successor<'a>,
    pub source: &'a [u64],
    pub visit: Visit,
    /// The least of the faults of all steps.
    pub fault: Severity,
    /// Whether some step has changed the state, or has been cut off.
    pub has_moved: bool,
    /// Whether the latest fault has cut a step off, which is yet to be visited.
    pub is_cut_off: bool,
    pub budget: &'a Budget,
}

/// The state that a rule is making.
pub(super) struct Successor<'a> {
    pub program: &'a Program,
    pub twins: &'a Twins,
    pub rule: usize,
    pub scratch: &'a mut Scratch,
}

impl<Visit: FnMut(Attempt) -> Limited<()>> Stepper<'_, Visit> {
    #[inline]
    pub(super) fn fire_all(&mut self, sieves: &[Sieve]) -> Limited<()> {
        self.successor
            .scratch
            .successor
            .resize(self.source.len(), 0);
        self.successor.scratch.choices.clear();
        for sieve in sieves {
            self.budget.spend(sieve.cost())?;
            let mut passing = sieve.sift(self.machine.memory);
            while passing != 0 {
                let instance = &sieve.instances[passing.trailing_zeros() as usize];
                passing &= passing - 1;
                self.successor.rule = instance.rule;
                self.successor.scratch.arguments.clear();
                self.successor.scratch.involved.clear();
                if (instance.arguments.iter())
                    .all(|&argument| self.successor.add_argument(argument))
                {
                    self.budget.spend(instance.cost)?;
                    if self.passes(&instance.guard) {
                        self.fire(instance, 0)?;
                    } else if self.is_cut_off {
                        self.cut_off(instance, 0, true)?;
                    }
                }
            }
        }
        self.machine.status()
    }

    #[inline(always)]
    fn passes(&mut self, guard: &Code) -> bool {
        self.machine.holds(guard) & self.is_free_of_faults()
    }

    #[inline(always)]
    fn is_free_of_faults(&mut self) -> bool {
        if self.machine.fault == Severity::NO_FAULT {
            return true;
        }
        self.is_cut_off = self.machine.fault == Severity::CUT_OFF;
        self.fault = self.fault.min(self.machine.take_fault());
        false
    }

    /// Goes through the values of the open parameters from this one on.
    fn fire(&mut self, instance: &RuleInstance, next_open: usize) -> Limited<()> {
        let Some(parameter) = instance.open.get(next_open) else {
            return self.run(instance);
        };
        let definition = parameter.definition.as_ref();
        let values = match definition.map(|code| self.machine.value(code)) {
            _ if !self.is_free_of_faults() => {
                return match self.is_cut_off {
                    true => self.cut_off(instance, next_open, false),
                    false => Ok(()),
                };
            }
            Some(value) => value..=value,
            None => self.machine.values_of(&parameter.rounds),
        };
        self.for_each_argument(instance, next_open, values, |this| {
            if this.passes(&parameter.rounds.body) {
                this.fire(instance, next_open + 1)
            } else if this.is_cut_off {
                this.cut_off(instance, next_open + 1, true)
            } else {
                Ok(())
            }
        })
    }

    /// Gives an open parameter each of some values in turn.
    #[inline(always)]
    fn for_each_argument(
        &mut self,
        instance: &RuleInstance,
        open: usize,
        values: RangeInclusive<Value>,
        mut go_on: impl FnMut(&mut Self) -> Limited<()>,
    ) -> Limited<()> {
        let scratch = &self.successor.scratch;
        let (arguments, involved) = (scratch.arguments.len(), scratch.involved.len());
        for value in values {
            self.budget.spend(instance.cost)?;
            self.machine.memory[instance.open[open].rounds.register] = value;
            if self.successor.add_argument(value) {
                go_on(self)?;
            }
            self.successor.scratch.arguments.truncate(arguments);
            self.successor.scratch.involved.truncate(involved);
        }
        Ok(())
    }

    /// A guard that is cut off is so for all values of the parameters from this one on. Unless they
    /// `are_defined`, it was a definition that was cut off, and the later ones get their first values.
    #[cold]
    fn cut_off(
        &mut self,
        instance: &RuleInstance,
        next_open: usize,
        are_defined: bool,
    ) -> Limited<()> {
        let Some(OpenParameter { rounds, definition }) = instance.open.get(next_open) else {
            self.successor.scratch.decisions.clear();
            return self.visit_cut_off(instance);
        };
        let first = *rounds.values.start();
        let values = match definition {
            Some(code) if are_defined => {
                let value = self.machine.value(code);
                value..=value
            }
            Some(_) => first..=first,
            None => self.machine.values_of(rounds),
        };
        self.is_cut_off = false;
        self.for_each_argument(instance, next_open, values, |this| {
            this.cut_off(instance, next_open + 1, are_defined)
        })
    }

    #[cold]
    fn visit_cut_off(&mut self, instance: &RuleInstance) -> Limited<()> {
        (self.is_cut_off, self.has_moved) = (false, true);
        (self.visit)(Attempt::CutOff(Step {
            rule: Some(instance.rule),
            arguments: &self.successor.scratch.arguments,
            decisions: &self.successor.scratch.decisions,
            to: &[],
        }))
    }

    /// Runs the body, once for each way of choosing.
    #[inline(always)]
    fn run(&mut self, instance: &RuleInstance) -> Limited<()> {
        loop {
            self.budget.spend(self.source.len() + instance.body.len())?;
            copy(self.source, &mut self.successor.scratch.successor);
            self.successor.scratch.outside.clear();
            self.successor.scratch.chosen.clear();
            self.successor.scratch.decisions.clear();
            self.machine.run(&instance.body, &mut self.successor);
            self.machine.status()?;
            self.machine.undo();
            let (is_whole, program) = (self.is_free_of_faults(), self.successor.program);
            let scratch = &mut *self.successor.scratch;
            if is_whole && scratch.outside.is_empty() {
                if !program.bags.is_empty() && program.rules[instance.rule].changes_bags {
                    program
                        .bags
                        .iter()
                        .for_each(|bag| bag.sort(&mut scratch.successor));
                }
                self.has_moved = self.has_moved || !are_equal(self.source, &scratch.successor);
                (self.visit)(Attempt::Taken(Step {
                    rule: Some(instance.rule),
                    arguments: &scratch.arguments,
                    decisions: &scratch.decisions,
                    to: &scratch.successor,
                }))?;
            } else if is_whole && std::mem::take(&mut scratch.has_large_number) {
                return Err(TOO_LARGE);
            } else if is_whole {
                self.fault = self.fault.min(program.out_of_range);
            } else if self.is_cut_off {
                self.visit_cut_off(instance)?;
            }
            if !self.successor.scratch.choices.advance() {
                return Ok(());
            }
        }
    }
}

impl Successor<'_> {
    /// Refuses a process whose earlier twin could be taken in its place.
    #[inline]
    fn add_argument(&mut self, argument: Value) -> bool {
        let Scratch {
            arguments,
            involved,
            ..
        } = self.scratch;
        let kind = self.program.rules[self.rule].arguments[arguments.len()];
        if let (ArgumentKind::Chosen(first) | ArgumentKind::Given(first), 0..) = (kind, argument) {
            let point = first + argument as usize;
            if (self.twins.earlier(point)).is_some_and(|twin| !involved.contains(&twin))
                && matches!(kind, ArgumentKind::Chosen(_))
                && !involved.contains(&point)
            {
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
        let twin = self
            .twins
            .earlier(process)
            .filter(|_| self.program.rules[self.rule].treats_twins_alike)?;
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
            self.scratch.has_large_number |= is_too_large(values, value);
        }
    }

    fn choose_among(&mut self, values: RangeInclusive<Value>) -> Value {
        self.scratch.choices.choose(values)
    }

    fn choose(&mut self, cell: Address, site: Option<usize>) -> Value {
        let values = &self.program.ranges[cell];
        let process = self.program.plain_owners.get(cell).copied().flatten();
        let least = process.and_then(|process| self.least_choice(process));
        let value = (self.scratch.choices).choose(least.unwrap_or(*values.start())..=*values.end());
        self.scratch
            .chosen
            .extend(process.map(|process| (process, value)));
        if let Some(site) = site.filter(|_| self.program.rules[self.rule].is_mixed) {
            let decisions = &mut self.scratch.decisions;
            let round = decisions
                .iter()
                .filter(|earlier| earlier.question[..2] == [site, cell])
                .count();
            decisions.push(Decision {
                question: [site, cell, round],
                values: values.clone(),
                value,
            });
        }
        value
    }
}
