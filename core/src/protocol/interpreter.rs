//! The plain interpreter: what a protocol means, written to be read and not to be fast.
//!
//! No search uses it. It confirms every run and counterexample that a search has found, before the
//! user sees one.

use super::choices::Choices;
use super::evaluator::Evaluator;
use super::{Expr, Fault, Firing, Layout, Protocol, State, StateSet, Statement, Value};
use crate::budget::{Budget, Limited, with_stack};
use std::ops::{ControlFlow, RangeInclusive};

/// A protocol with a fixed number of processes in each role.
pub struct Interpreter<'a> {
    protocol: &'a Protocol,
    layout: Layout,
    ranges: Vec<RangeInclusive<Value>>,
    budget: &'a Budget,
}

/// What comes of a rule whose guard holds.
pub(crate) enum Outcome {
    Step(State),
    /// The step is not taken, as it would give this cell a value outside its type.
    OutOfRange {
        cell: usize,
        value: Value,
    },
}

impl Outcome {
    pub fn fault(&self) -> Option<Fault> {
        match self {
            Outcome::Step(_) => None,
            Outcome::OutOfRange { .. } => Some(Fault::OutOfRange),
        }
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(protocol: &'a Protocol, sizes: &[usize], budget: &'a Budget) -> Self {
        let layout = Layout::new(protocol, sizes);
        Interpreter {
            protocol,
            ranges: layout.ranges(protocol),
            layout,
            budget,
        }
    }

    pub(super) fn evaluator<'s>(&'s self, state: &'s State) -> Evaluator<'s> {
        Evaluator {
            layout: &self.layout,
            values: &state.values,
            slots: vec![0; self.protocol.slots.len()],
            budget: self.budget,
        }
    }

    pub(crate) fn holds(&self, condition: &Expr, state: &State) -> Limited<bool> {
        self.evaluator(state).holds(condition)
    }

    pub fn is_in(&self, set: StateSet, state: &State) -> Limited<bool> {
        let StateSet::Bad(id) = set else {
            let has_initial_value = |((variable, _), &value): ((_, usize), &Value)| {
                let initial = self.protocol.variable(variable).initial;
                initial.is_none_or(|initial| initial == value)
            };
            let mut cells = self.layout.contents().into_iter().zip(&state.values);
            return Ok(cells.all(has_initial_value)
                && self.holds(&Expr::And(self.protocol.init.clone()), state)?);
        };
        let set = self.protocol.bad_set(id);
        Ok(self.holds(&set.condition, state)?
            || match set.fault {
                Some(fault) => self.first_fault(state, fault)?.is_some(),
                None => false,
            })
    }

    /// The first firing from a state that goes wrong in this way.
    pub(super) fn first_fault(
        &self,
        state: &State,
        fault: Fault,
    ) -> Limited<Option<(Firing, Outcome)>> {
        self.find_outcome(state, |firing, outcome| {
            Ok((outcome.fault() == Some(fault)).then(|| (firing.clone(), outcome)))
        })
    }

    /// The first step from a state to one that `is_wanted` picks.
    pub(crate) fn step_to(
        &self,
        state: &State,
        mut is_wanted: impl FnMut(&State) -> Limited<bool>,
    ) -> Limited<Option<(Firing, State)>> {
        self.find_outcome(state, |firing, outcome| {
            Ok(match outcome {
                Outcome::Step(next) if is_wanted(&next)? => Some((firing.clone(), next)),
                _ => None,
            })
        })
    }

    /// Whether a firing can lead from one state to another.
    pub(crate) fn is_step(&self, from: &State, firing: &Firing, to: &State) -> Limited<bool> {
        let found = self.fire(&mut self.evaluator(from), firing, &mut |_, outcome| {
            Ok(matches!(outcome, Outcome::Step(next) if next == *to).then_some(()))
        })?;
        Ok(found.is_break())
    }

    /// Offers all that can come of a state, in the order of the rules and their arguments, until
    /// `pick` takes something.
    fn find_outcome<T>(
        &self,
        state: &State,
        mut pick: impl FnMut(&Firing, Outcome) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let mut evaluator = self.evaluator(state);
        for (index, rule) in self.protocol.rules.iter().enumerate() {
            let mut choices = Choices::default();
            loop {
                let ranges = (rule.parameters.iter())
                    .map(|parameter| parameter.ty.values(self.layout.sizes()));
                let firing = Firing {
                    rule: index,
                    arguments: ranges.map(|values| choices.choose(values)).collect(),
                };
                if let ControlFlow::Break(found) = self.fire(&mut evaluator, &firing, &mut pick)? {
                    return Ok(Some(found));
                } else if !choices.advance() {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Offers what comes of one firing: several things, where the rule assigns `any`.
    fn fire<T>(
        &self,
        evaluator: &mut Evaluator,
        firing: &Firing,
        pick: &mut impl FnMut(&Firing, Outcome) -> Limited<Option<T>>,
    ) -> Limited<ControlFlow<T>> {
        self.budget.step()?;
        let rule = &self.protocol.rules[firing.rule];
        for (parameter, &argument) in rule.parameters.iter().zip(&firing.arguments) {
            evaluator.slots[parameter.slot.index()] = argument;
        }
        let mut choices = Choices::default();
        let mut is_pending = evaluator.holds(&rule.guard)?;
        while is_pending {
            self.budget.spend(self.layout.width())?;
            let mut values = evaluator.values.to_vec();
            self.run(&rule.body, evaluator, &mut values, &mut choices)?;
            let is_outside = |&cell: &usize| !self.ranges[cell].contains(&values[cell]);
            let outcome = match (0..values.len()).find(is_outside) {
                Some(cell) => Outcome::OutOfRange {
                    cell,
                    value: values[cell],
                },
                None => Outcome::Step(State {
                    sizes: self.layout.sizes().to_vec(),
                    values,
                }),
            };
            if let Some(found) = pick(firing, outcome)? {
                return Ok(ControlFlow::Break(found));
            }
            is_pending = choices.advance();
        }
        Ok(ControlFlow::Continue(()))
    }

    fn run(
        &self,
        statements: &[Statement],
        evaluator: &mut Evaluator,
        next: &mut [Value],
        choices: &mut Choices,
    ) -> Limited<()> {
        for statement in statements {
            match statement {
                Statement::Assign { target, value } => {
                    next[evaluator.cell(target)?] = evaluator.value(value)?
                }
                Statement::Choose { target } => {
                    let cell = evaluator.cell(target)?;
                    next[cell] = choices.choose(self.ranges[cell].clone());
                }
                Statement::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let branch = match evaluator.holds(condition)? {
                        true => then,
                        false => otherwise,
                    };
                    with_stack(|| self.run(branch, evaluator, next, choices))?;
                }
                Statement::For { slot, ty, body } => {
                    for value in ty.values(self.layout.sizes()) {
                        self.budget.step()?;
                        evaluator.slots[slot.index()] = value;
                        self.run(body, evaluator, next, choices)?;
                    }
                }
            }
        }
        Ok(())
    }
}
