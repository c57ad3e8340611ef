//! The plain interpreter: what a protocol means, written to be read and not to be fast.
//!
//! No search uses it. It confirms every run and counterexample that a search has found, before the
//! user sees one, and gives a second opinion on every proof.

mod evaluator;

use super::{
    BadId, Choices, Expr, FaultId, FaultKind, Firing, Layout, NO_BOUND, Parameter, Protocol, Rule,
    State, StateSet, Statement, TOO_LARGE, Type, Value, is_too_large,
};
use crate::budget::{Budget, Limited};
pub(super) use evaluator::{Evaluated, Evaluator, caught};
use std::cell::{Cell, OnceCell};
use std::ops::RangeInclusive;

/// One instance of a protocol.
pub struct Interpreter<'a> {
    pub(super) protocol: &'a Protocol,
    pub(super) layout: Layout,
    pub(super) ranges: Vec<RangeInclusive<Value>>,
    pub(super) budget: &'a Budget,
    /// What it tries where a number without a bound is chosen.
    numbers: OnceCell<Vec<Value>>,
    /// How often it has made such a choice. It has then not seen every step.
    open_choices: Cell<usize>,
}

/// What comes of a rule whose guard is not false.
pub(super) enum Outcome {
    Step(State),
    /// It meets faults, and all are [`FaultKind::CutOff`].
    CutOff,
    Faults(Vec<FaultId>),
    /// The step is not taken, as it would leave this cell with a value outside its type.
    OutOfRange {
        cell: usize,
        value: Value,
    },
}

/// Says what it makes of an outcome, or `None` to be offered the next.
type Pick<'a, T> = dyn FnMut(&Firing, Outcome) -> Limited<Option<T>> + 'a;

impl<'a> Interpreter<'a> {
    pub fn new(protocol: &'a Protocol, sizes: &[usize], budget: &'a Budget) -> Self {
        let layout = Layout::new(protocol, sizes);
        Interpreter {
            protocol,
            ranges: layout.ranges(protocol),
            layout,
            budget,
            numbers: OnceCell::new(),
            open_choices: Cell::new(0),
        }
    }

    pub(super) fn some_number(&self, ty: Type, choices: &mut Choices) -> Value {
        self.open_choices.set(self.open_choices.get() + 1);
        let all = self.numbers.get_or_init(|| self.protocol.numbers_to_try());
        let numbers = &all[all.partition_point(|&number| number < ty.plain().first())..];
        match choices.choose(-Value::from(ty.is_optional)..=numbers.len() as Value - 1) {
            ..0 => ty.none(),
            place => numbers[place as usize],
        }
    }

    /// What a look at every step finds. That there is nothing is not known if some were left out.
    fn exhaustively<T>(&self, look: impl FnOnce() -> Limited<Option<T>>) -> Limited<Option<T>> {
        let before = self.open_choices.get();
        match look()? {
            None if self.open_choices.get() > before => Err(NO_BOUND),
            found => Ok(found),
        }
    }

    pub(super) fn evaluator<'s>(&'s self, state: &'s State) -> Evaluator<'s> {
        let mut next = state.values.clone();
        next.resize(self.layout.extent(), 0);
        Evaluator {
            interpreter: self,
            state,
            next,
            slots: vec![0; self.protocol.slots.len()],
            choices: Choices::default(),
        }
    }

    /// Whether a bad set's condition holds or meets an error.
    pub(super) fn is_met(&self, condition: &Expr, state: &State) -> Limited<bool> {
        let is_error = |fault: &FaultId| self.protocol.fault(*fault).kind.is_error();
        Ok(caught(self.evaluator(state).holds(condition))?
            .unwrap_or_else(|faults| faults.iter().any(is_error)))
    }

    pub fn is_in(&self, set: StateSet, state: &State) -> Limited<bool> {
        let StateSet::Bad(id) = set else {
            let has_initial_value = |((variable, _), &value): ((_, usize), &Value)| {
                let initial = self.protocol.variable(variable).initial;
                initial.is_none_or(|initial| initial == value)
            };
            let mut cells = self.layout.contents().into_iter().zip(&state.values);
            let demands = Expr::And(self.protocol.init.clone());
            return Ok(cells.all(has_initial_value)
                && caught(self.evaluator(state).holds(&demands))? == Ok(true));
        };
        Ok(self.is_met(&self.protocol.bad_set(id).condition, state)?
            || self.first_fault(state, id)?.is_some())
    }

    /// The first firing from a state that goes wrong in a way that this set stands for.
    pub(super) fn first_fault(
        &self,
        state: &State,
        bad: BadId,
    ) -> Limited<Option<(Firing, Outcome)>> {
        if !self.protocol.has_faults(bad) {
            return Ok(None);
        }
        self.find_outcome(state, &mut |firing, mut outcome| {
            let is_meant = match &mut outcome {
                Outcome::Step(_) | Outcome::CutOff => false,
                Outcome::OutOfRange { .. } => self.protocol.out_of_range == Some(bad),
                Outcome::Faults(faults) => {
                    faults
                        .retain(|&fault| self.protocol.fault(fault).kind == FaultKind::Error(bad));
                    !faults.is_empty()
                }
            };
            Ok(is_meant.then(|| (firing.clone(), outcome)))
        })
    }

    /// The first step from a state to one that `is_wanted` picks.
    pub(crate) fn step_to(
        &self,
        state: &State,
        mut is_wanted: impl FnMut(&State) -> Limited<bool>,
    ) -> Limited<Option<(Firing, State)>> {
        self.find_outcome(state, &mut |firing, outcome| {
            Ok(match outcome {
                Outcome::Step(next) if is_wanted(&next)? => Some((firing.clone(), next)),
                _ => None,
            })
        })
    }

    /// Visits all that is enabled in a state, with the next state unless the step is cut off.
    pub fn for_each_attempt(
        &self,
        state: &State,
        mut visit: impl FnMut(&Firing, Option<State>) -> Limited<()>,
    ) -> Limited<()> {
        let ended = self.find_outcome(state, &mut |firing, outcome| {
            match outcome {
                Outcome::Step(next) => visit(firing, Some(next))?,
                Outcome::CutOff => visit(firing, None)?,
                Outcome::Faults(_) | Outcome::OutOfRange { .. } => {}
            }
            Ok(None::<()>)
        });
        ended.map(drop)
    }

    /// Whether no step changes a state, and none is cut off.
    pub(super) fn is_deadlocked(&self, state: &State) -> Limited<bool> {
        let way_out = self.exhaustively(|| {
            self.find_outcome(state, &mut |_, outcome| {
                Ok(match outcome {
                    Outcome::Step(next) => (next != *state).then_some(()),
                    Outcome::CutOff => Some(()),
                    Outcome::Faults(_) | Outcome::OutOfRange { .. } => None,
                })
            })
        })?;
        Ok(way_out.is_none())
    }

    /// The firings that are enabled in a state, once for each step that they have or that is cut off.
    pub(crate) fn firings(&self, state: &State) -> Limited<Vec<Firing>> {
        let mut firings = Vec::new();
        self.for_each_attempt(state, |firing, _| {
            firings.push(firing.clone());
            Ok(())
        })?;
        Ok(firings)
    }

    /// Whether a firing can lead from one state to another.
    pub(crate) fn is_step(&self, from: &State, firing: &Firing, to: &State) -> Limited<bool> {
        let found = self.fire(
            &mut self.evaluator(from),
            &self.protocol.rules[firing.rule],
            firing.clone(),
            &mut |fired, outcome| {
                Ok(
                    (fired == firing && matches!(outcome, Outcome::Step(next) if next == *to))
                        .then_some(()),
                )
            },
        )?;
        Ok(found.is_some())
    }

    /// The first state that a firing can lead to.
    pub(crate) fn after(&self, from: &State, firing: &Firing) -> Limited<Option<(Firing, State)>> {
        let rule = &self.protocol.rules[firing.rule];
        self.fire(
            &mut self.evaluator(from),
            rule,
            firing.clone(),
            &mut |fired, outcome| {
                Ok(match outcome {
                    Outcome::Step(next) => Some((fired.clone(), next)),
                    _ => None,
                })
            },
        )
    }

    /// Offers all that can come of a state, in the order of the rules and their arguments.
    pub(super) fn find_outcome<T>(&self, state: &State, pick: &mut Pick<T>) -> Limited<Option<T>> {
        self.find_outcome_of(&self.protocol.rules, state, pick)
    }

    pub(super) fn find_outcome_of<T>(
        &self,
        rules: &[Rule],
        state: &State,
        pick: &mut Pick<T>,
    ) -> Limited<Option<T>> {
        let mut evaluator = self.evaluator(state);
        for (index, rule) in rules.iter().enumerate() {
            let mut choices = Choices::default();
            loop {
                let firing = Firing {
                    rule: index,
                    arguments: self.choose_arguments(&mut evaluator, rule, &mut choices)?,
                };
                if let Some(found) = self.fire(&mut evaluator, rule, firing, pick)? {
                    return Ok(Some(found));
                } else if !choices.advance() {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Those that have definitions are worked out only as far as they can be, as a later one's span may need them.
    fn choose_arguments(
        &self,
        evaluator: &mut Evaluator,
        rule: &Rule,
        choices: &mut Choices,
    ) -> Limited<Vec<Value>> {
        let mut arguments = Vec::new();
        for (
            place,
            Parameter {
                slot,
                ty,
                definition,
                ..
            },
        ) in rule.parameters.iter().enumerate()
        {
            let argument = match definition {
                Some(definition) => caught(evaluator.value(definition))?.unwrap_or(ty.first()),
                None => {
                    match evaluator.domain((*slot, *ty), &rule.guard, &rule.slots_after(place))? {
                        Some(values) => choices.choose(values),
                        None => self.some_number(*ty, choices),
                    }
                }
            };
            evaluator.slots[slot.index()] = argument;
            arguments.push(argument);
        }
        Ok(arguments)
    }

    /// Offers what comes of one firing. It works out the arguments that have definitions.
    fn fire<T>(
        &self,
        evaluator: &mut Evaluator,
        rule: &Rule,
        mut firing: Firing,
        pick: &mut Pick<T>,
    ) -> Limited<Option<T>> {
        self.budget.step()?;
        match caught(is_enabled(evaluator, rule, &mut firing.arguments))? {
            Ok(false) => Ok(None),
            Ok(true) => self.run(evaluator.clone(), &rule.body, &mut |outcome| {
                pick(&firing, outcome)
            }),
            Err(faults) => pick(&firing, self.outcome_of(faults)),
        }
    }

    fn outcome_of(&self, faults: Vec<FaultId>) -> Outcome {
        match (faults.iter()).all(|&id| self.protocol.fault(id).kind == FaultKind::CutOff) {
            true => Outcome::CutOff,
            false => Outcome::Faults(faults),
        }
    }

    pub(super) fn can_run(&self, evaluator: Evaluator, body: &[Statement]) -> Limited<bool> {
        let step = self.exhaustively(|| {
            self.run(evaluator, body, &mut |outcome| {
                Ok(matches!(outcome, Outcome::Step(_)).then_some(()))
            })
        })?;
        Ok(step.is_some())
    }

    /// Offers what comes of some statements: several things, where they assign `any`.
    fn run<T>(
        &self,
        mut evaluator: Evaluator,
        body: &[Statement],
        pick: &mut dyn FnMut(Outcome) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let state = evaluator.state;
        evaluator.choices.clear();
        loop {
            self.budget.spend(self.layout.extent())?;
            evaluator.next[..state.values.len()].copy_from_slice(&state.values);
            let ended = caught(evaluator.run(body))?;
            let values = evaluator.next[..state.values.len()].to_vec();
            let outside =
                (0..values.len()).find(|&cell| !self.ranges[cell].contains(&values[cell]));
            let outcome = match (ended, outside) {
                (Err(faults), _) => self.outcome_of(faults),
                (_, Some(cell)) if is_too_large(&self.ranges[cell], values[cell]) => {
                    return Err(TOO_LARGE);
                }
                (_, Some(cell)) => Outcome::OutOfRange {
                    cell,
                    value: values[cell],
                },
                _ => {
                    let sizes = state.sizes.clone();
                    let mut next = State { sizes, values };
                    next.sort_bags(self.protocol);
                    Outcome::Step(next)
                }
            };
            if let Some(found) = pick(outcome)? {
                return Ok(Some(found));
            } else if !evaluator.choices.advance() {
                return Ok(None);
            }
        }
    }
}

fn is_enabled(evaluator: &mut Evaluator, rule: &Rule, arguments: &mut [Value]) -> Evaluated<bool> {
    for (parameter, argument) in rule.parameters.iter().zip(arguments) {
        if let Some(definition) = &parameter.definition {
            *argument = evaluator.value(definition)?;
        }
        evaluator.slots[parameter.slot.index()] = *argument;
    }
    evaluator.holds(&rule.guard)
}
