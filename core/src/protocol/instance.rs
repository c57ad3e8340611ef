//! A protocol with a fixed number of processes in each role, and its interpreter.
//!
//! The engines work on automata. The interpreter finds the values that the automata need letters
//! for, and it replays every run and witness, which gives each step its rule and arguments.

use super::expr::{Expr, Level};
use super::types::{ANY, NONE, RoleId, Value, VariableId};
use super::{Protocol, Rule};
use crate::budget::{Budget, Limited, with_stack};
use std::ops::RangeInclusive;

/// The values of all variables: the shared ones, and then those of each process, role by role.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The number of processes of each role.
    pub sizes: Vec<usize>,
    pub values: Vec<Value>,
}

/// A rule, by its place in the protocol, with a value for each parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Firing {
    pub rule: usize,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub start: State,
    pub steps: Vec<(Firing, State)>,
}

impl Run {
    pub fn last(&self) -> &State {
        self.steps.last().map_or(&self.start, |(_, state)| state)
    }
}

/// Where the copies of one variable lie among a state's values.
#[derive(Clone, Copy, Default)]
struct Column {
    first: usize,
    stride: usize,
}

#[derive(Clone)]
pub struct Instance<'a> {
    protocol: &'a Protocol,
    sizes: Vec<usize>,
    columns: Vec<Column>,
    width: usize,
}

/// Counts through every combination of values, as an odometer does. False after the last.
pub(super) fn advance(values: &mut [Value], ranges: &[RangeInclusive<Value>]) -> bool {
    for (value, range) in values.iter_mut().zip(ranges).rev() {
        if *value < *range.end() {
            *value += 1;
            return true;
        }
        *value = *range.start();
    }
    false
}

pub(super) fn first_of(ranges: &[RangeInclusive<Value>]) -> Vec<Value> {
    ranges.iter().map(|range| *range.start()).collect()
}

impl<'a> Instance<'a> {
    pub fn new(protocol: &'a Protocol, sizes: &[usize]) -> Self {
        let mut columns = vec![Column::default(); protocol.variables.len()];
        let mut width = 0;
        for owner in std::iter::once(None).chain(protocol.role_ids().map(Some)) {
            let stride = protocol.variables_of(owner).count();
            for (offset, variable) in protocol.variables_of(owner).enumerate() {
                columns[variable.index()] = Column {
                    first: width + offset,
                    stride,
                };
            }
            width += stride * owner.map_or(1, |role| sizes[role.index()]);
        }
        Instance {
            protocol,
            sizes: sizes.to_vec(),
            columns,
            width,
        }
    }

    pub fn size(&self, role: RoleId) -> usize {
        self.sizes[role.index()]
    }

    /// How many copies of a variable there are.
    pub fn copies(&self, variable: VariableId) -> usize {
        self.protocol
            .variable(variable)
            .owner
            .map_or(1, |role| self.size(role))
    }

    /// Where a process's copy of a variable lies in [`State::values`]. A shared one is copy 0.
    #[inline]
    pub fn place(&self, variable: VariableId, copy: usize) -> usize {
        let Column { first, stride } = self.columns[variable.index()];
        first + stride * copy
    }

    /// The state in which each variable has its initial value, or else the first of its type.
    pub fn default_state(&self) -> State {
        let mut values = vec![0; self.width];
        for id in self.protocol.variable_ids() {
            let variable = self.protocol.variable(id);
            for copy in 0..self.copies(id) {
                values[self.place(id, copy)] = variable
                    .initial
                    .unwrap_or(*variable.ty.values(&self.sizes).start());
            }
        }
        State {
            sizes: self.sizes.clone(),
            values,
        }
    }

    /// All the states that the types allow, or the first `most`.
    pub fn first_states(&self, most: usize) -> Vec<State> {
        let mut ranges = vec![0..=0; self.width];
        for id in self.protocol.variable_ids() {
            for copy in 0..self.copies(id) {
                ranges[self.place(id, copy)] = self.protocol.variable(id).ty.values(&self.sizes);
            }
        }
        let mut state = State {
            sizes: self.sizes.clone(),
            values: first_of(&ranges),
        };
        let mut states = vec![state.clone()];
        while states.len() < most && advance(&mut state.values, &ranges) {
            states.push(state.clone());
        }
        states
    }

    pub(super) fn evaluator<'s>(&'s self, state: &'s State, budget: &'s Budget) -> Evaluator<'s> {
        Evaluator {
            instance: self,
            values: &state.values,
            slots: vec![0; self.protocol.slot_count],
            budget,
        }
    }

    pub fn holds(&self, condition: &Expr, state: &State, budget: &Budget) -> Limited<bool> {
        self.evaluator(state, budget).holds(condition)
    }

    pub fn is_initial(&self, state: &State, budget: &Budget) -> Limited<bool> {
        for id in self.protocol.variable_ids() {
            let differs = |value| {
                (0..self.copies(id)).any(|copy| state.values[self.place(id, copy)] != value)
            };
            if self.protocol.variable(id).initial.is_some_and(differs) {
                return Ok(false);
            }
        }
        self.holds(&Expr::And(self.protocol.init.clone()), state, budget)
    }

    /// Calls `visit` for each step from a state, in the order of the rules and their arguments,
    /// until it returns `false`.
    pub fn for_each_step(
        &self,
        state: &State,
        budget: &Budget,
        mut visit: impl FnMut(&Firing, &State) -> Limited<bool>,
    ) -> Limited<()> {
        let mut evaluator = self.evaluator(state, budget);
        let mut next = state.clone();
        let mut firing = Firing {
            rule: 0,
            arguments: Vec::new(),
        };
        let mut ranges = Vec::new();
        for (index, rule) in self.protocol.rules.iter().enumerate() {
            ranges.clear();
            ranges.extend(
                rule.parameters
                    .iter()
                    .map(|parameter| parameter.ty.values(&self.sizes)),
            );
            firing.rule = index;
            firing.arguments.clear();
            firing
                .arguments
                .extend(ranges.iter().map(|range| *range.start()));
            loop {
                budget.step()?;
                for (parameter, &argument) in rule.parameters.iter().zip(&firing.arguments) {
                    evaluator.slots[parameter.slot.index()] = argument;
                }
                if evaluator.holds(&rule.guard)?
                    && !self.fire(rule, &mut evaluator, &mut next, |next| visit(&firing, next))?
                {
                    return Ok(());
                }
                if !advance(&mut firing.arguments, &ranges) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Visits each state that an enabled rule leads to: several, where it assigns `any`.
    fn fire(
        &self,
        rule: &Rule,
        evaluator: &mut Evaluator,
        next: &mut State,
        mut visit: impl FnMut(&State) -> Limited<bool>,
    ) -> Limited<bool> {
        next.values.copy_from_slice(evaluator.values);
        evaluator.budget.spend(self.width)?;
        let (mut free_places, mut free_ranges) = (Vec::new(), Vec::new());
        for update in &rule.updates {
            for copy in 0..self.copies(update.variable) {
                evaluator.slots[rule.each.index()] = copy as Value;
                let place = self.place(update.variable, copy);
                next.values[place] = evaluator.value(&update.value)?;
                if next.values[place] == ANY {
                    free_places.push(place);
                    free_ranges.push(
                        self.protocol
                            .variable(update.variable)
                            .ty
                            .values(&self.sizes),
                    );
                }
            }
        }
        let mut chosen = first_of(&free_ranges);
        loop {
            evaluator.budget.step()?;
            for (&place, &value) in free_places.iter().zip(&chosen) {
                next.values[place] = value;
            }
            if !visit(next)? {
                return Ok(false);
            } else if !advance(&mut chosen, &free_ranges) {
                return Ok(true);
            }
        }
    }

    /// The first step from a state to one that `is_wanted` picks.
    pub fn step_to(
        &self,
        state: &State,
        budget: &Budget,
        is_wanted: impl Fn(&State) -> bool,
    ) -> Limited<Option<(Firing, State)>> {
        let mut found = None;
        self.for_each_step(state, budget, |firing, next| {
            found = is_wanted(next).then(|| (firing.clone(), next.clone()));
            Ok(found.is_none())
        })?;
        Ok(found)
    }
}

pub(super) struct Evaluator<'a> {
    instance: &'a Instance<'a>,
    values: &'a [Value],
    pub slots: Vec<Value>,
    budget: &'a Budget,
}

impl Evaluator<'_> {
    pub fn holds(&mut self, condition: &Expr) -> Limited<bool> {
        Ok(self.value(condition)? != 0)
    }

    pub fn value(&mut self, expr: &Expr) -> Limited<Value> {
        let size = |role: &RoleId| self.instance.size(*role) as Value;
        Ok(match expr {
            Expr::Constant(value) => *value,
            Expr::Bound(slot) => self.slots[slot.index()],
            Expr::Shared(variable) => self.values[self.instance.place(*variable, 0)],
            Expr::Local { process, variable } => match self.value(process)? {
                NONE => {
                    return Err(self
                        .budget
                        .internal_error("a variable of no process was read"));
                }
                process => self.values[self.instance.place(*variable, process as usize)],
            },
            Expr::Binary(operator, [left, right]) => {
                operator.apply(self.value(left)?, self.value(right)?)
            }
            Expr::Same(_, [left, right]) => Value::from(self.value(left)? == self.value(right)?),
            Expr::Before(_, [left, right]) => Value::from(self.value(left)? < self.value(right)?),
            Expr::First(_) => 0,
            Expr::Level(level) => self.level(*level),
            Expr::Reaches(counter, level) => {
                Value::from(self.level(Level::FromCounter(*counter, 0)) >= self.level(*level))
            }
            Expr::Last(role) => size(role) - 1,
            Expr::Next(role, process) => {
                let size = size(role);
                (self.value(process)? + 1) % size
            }
            Expr::Previous(role, process) => {
                let size = size(role);
                (self.value(process)? + size - 1) % size
            }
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
                with_stack(|| self.value(branch))?
            }
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let mut missing = *count;
                for value in ty.values(&self.instance.sizes) {
                    self.budget.step()?;
                    self.slots[slot.index()] = value;
                    missing -= usize::from(self.holds(body)?);
                    if missing == 0 {
                        break;
                    }
                }
                Value::from(missing == 0)
            }
        })
    }

    fn some_is(&mut self, truth: bool, parts: &[super::ExprRef]) -> Limited<bool> {
        for part in parts {
            if self.holds(part)? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn level(&self, level: Level) -> Value {
        match level {
            Level::Constant(value) => value,
            Level::FromSize(role, offset) => self.instance.size(role) as Value + offset,
            Level::FromCounter(counter, offset) => {
                self.values[self.instance.place(counter, 0)] + offset
            }
        }
    }
}
