//! All that TLC evaluates in one state: the invariants, the steps, the constraints and the view.

use super::layout::Layout;
use crate::answer::Fault;
use crate::elaborate::Statistic;
use crate::eval::{Eval, Machine};
use crate::model::{Atom, Model, Named};
use crate::program::{NodeId, Slot};
use regsym_core::budget::Limited;
use regsym_core::values::Value;

/// Something that a state or a step can break. Invariants and properties are given by their places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Check {
    Invariant(usize),
    Property(usize),
    Deadlock,
    Evaluation,
}

#[derive(Clone, Copy)]
pub struct Offence {
    pub check: Check,
    /// The generated state that is to blame, by its place, unless the expanded one is.
    pub generated: Option<usize>,
}

/// Which offences to look for. An evaluation error is always one, and always the last.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    None,
    First,
    All,
}

#[derive(Clone)]
pub struct Stepper<'m> {
    pub model: &'m Model,
    pub machine: Machine<'m>,
    pub layout: Layout,
    /// The rows of the generated states that are within the constraints, end to end.
    pub rows: Vec<Value>,
    /// For each, its place among all that were generated.
    pub origins: Vec<usize>,
    pub offences: Vec<Offence>,
    pub fault: Option<Fault>,
    /// Whether it has ever left out a state that is outside the constraints.
    pub has_cut_off: bool,
    /// The generated state that is being judged.
    current: Option<usize>,
    /// The slots of a state's level, and of the next.
    levels: [Option<Slot>; 2],
    in_each_state: Vec<(usize, &'m Atom)>,
    in_each_step: Vec<(usize, &'m Atom)>,
}

impl<'m> Stepper<'m> {
    pub fn new(model: &'m Model, machine: Machine<'m>) -> Stepper<'m> {
        let (mut in_each_state, mut in_each_step) = (Vec::new(), Vec::new());
        for (property, parts) in model.obligations.iter().enumerate() {
            in_each_state.extend(parts.in_each_state.iter().map(|atom| (property, atom)));
            in_each_step.extend(parts.in_each_step.iter().map(|atom| (property, atom)));
        }
        Stepper {
            model,
            machine,
            layout: Layout::of(model),
            rows: Vec::new(),
            origins: Vec::new(),
            offences: Vec::new(),
            fault: None,
            has_cut_off: false,
            current: None,
            levels: [Statistic::Level, Statistic::NextLevel].map(|level| model.statistic(level)),
            in_each_state,
            in_each_step,
        }
    }

    pub fn successors(&self) -> impl Iterator<Item = &[Value]> {
        self.rows.chunks_exact(self.layout.width())
    }

    /// The variables of a generated state.
    pub fn generated(&self, place: usize) -> &[Value] {
        &self.machine.generated.states[place * self.layout.variables..][..self.layout.variables]
    }

    /// Makes a row the current state. One that has only the variables leaves the level as it is.
    #[inline]
    pub fn enter(&mut self, row: &[Value]) -> Eval<()> {
        enter(&mut self.machine, &self.layout, self.levels, row)
    }

    /// Gives the primed variables the values of a row.
    #[inline]
    pub fn enter_next(&mut self, row: &[Value]) {
        let count = self.layout.variables;
        self.machine.slots_mut()[count..2 * count].copy_from_slice(&row[..count]);
    }

    /// Finds the initial states. An offence is that of one that no search will judge: it is outside
    /// the constraints, or breaks a property's initial predicate.
    pub fn start(&mut self, init: NodeId, wanted: Wanted) -> Limited<()> {
        self.recording(|stepper| {
            let model = stepper.model;
            let level = stepper.machine.values.integer(1)?;
            stepper.enter(&vec![level; stepper.layout.width()])?;
            stepper
                .machine
                .generate_all(init, 0..stepper.layout.variables)?;
            for place in 0..stepper.machine.generated.actions.len() {
                let start = stepper.push_row(place, level);
                enter(
                    &mut stepper.machine,
                    &stepper.layout,
                    stepper.levels,
                    &stepper.rows[start..],
                )?;
                stepper.admit(start, place, true, wanted)?;
                for (property, parts) in model.obligations.iter().enumerate() {
                    for atom in parts.initially.iter().filter(|_| wanted != Wanted::None) {
                        stepper.demand(atom, property)?;
                    }
                }
                if !stepper.offences.is_empty() {
                    break;
                }
            }
            Ok(())
        })
    }

    /// Judges a state, and finds its successors.
    #[inline]
    pub fn expand(&mut self, row: &[Value], next: NodeId, wanted: Wanted) -> Limited<()> {
        self.recording(|stepper| stepper.try_to_expand(row, next, wanted))
    }

    /// Whether a state breaks something by itself, with no step taken.
    pub fn is_bad(&mut self, row: &[Value]) -> Limited<bool> {
        self.recording(|stepper| {
            stepper
                .enter(row)
                .and_then(|()| stepper.judge_state(Wanted::First))
        })?;
        Ok(!self.offences.is_empty())
    }

    #[inline]
    fn recording(&mut self, work: impl FnOnce(&mut Self) -> Eval<()>) -> Limited<()> {
        self.rows.clear();
        self.origins.clear();
        self.offences.clear();
        (self.current, self.machine.generated.current) = (None, None);
        let result = work(self);
        self.fault = self.machine.finish(result)?.err();
        if self.fault.is_some() {
            self.offend(Check::Evaluation);
            self.rows.clear();
            self.origins.clear();
        }
        Ok(())
    }

    fn try_to_expand(&mut self, row: &[Value], next: NodeId, wanted: Wanted) -> Eval<()> {
        let (model, count) = (self.model, self.layout.variables);
        self.enter(row)?;
        self.judge_state(wanted)?;
        if wanted == Wanted::First && !self.offences.is_empty() {
            return Ok(());
        }
        self.machine.generate_all(next, count..2 * count)?;
        self.machine.generated.current = None;
        let generated = self.machine.generated.actions.len();
        if generated == 0 && model.checks_deadlock && wanted != Wanted::None {
            self.offend(Check::Deadlock);
        }
        let level = match self.layout.has_level {
            true => incremented(&mut self.machine, row[count])?,
            false => Value::NONE,
        };
        let judges_steps = wanted != Wanted::None && !self.in_each_step.is_empty();
        for place in 0..generated {
            let (start, mut is_allowed) = (self.push_row(place, level), true);
            if judges_steps || !model.action_constraints.is_empty() {
                self.enter(row)?;
                self.machine.slots_mut()[count..2 * count]
                    .copy_from_slice(&self.rows[start..][..count]);
                is_allowed = self.all_hold(&model.action_constraints)?;
                for index in (0..self.in_each_step.len()).filter(|_| judges_steps) {
                    let (property, atom) = self.in_each_step[index];
                    self.demand(atom, property)?;
                }
            }
            if !is_allowed || !model.constraints.is_empty() || self.layout.has_view {
                enter(
                    &mut self.machine,
                    &self.layout,
                    self.levels,
                    &self.rows[start..],
                )?;
            }
            self.admit(start, place, is_allowed, wanted)?;
        }
        Ok(())
    }

    /// Begins the row of a generated state, and returns where.
    #[inline]
    fn push_row(&mut self, place: usize, level: Value) -> usize {
        let (start, count) = (self.rows.len(), self.layout.variables);
        self.rows
            .extend_from_slice(&self.machine.generated.states[place * count..][..count]);
        if self.layout.has_level {
            self.rows.push(level);
        }
        self.current = Some(place);
        start
    }

    /// Finishes the last row, which must be the current state, or drops it if it is outside the
    /// constraints. No search meets such a state, so it is judged here.
    #[inline]
    fn admit(&mut self, start: usize, place: usize, is_allowed: bool, wanted: Wanted) -> Eval<()> {
        let model = self.model;
        if !is_allowed || !self.all_hold(&model.constraints)? {
            self.rows.truncate(start);
            self.has_cut_off = true;
            return self.judge_state(wanted);
        }
        if let Some(view) = &model.view {
            self.rows
                .push(self.machine.settled(|machine| machine.value(view.node))?);
        }
        self.origins.push(place);
        Ok(())
    }

    #[inline]
    fn all_hold(&mut self, conditions: &[Named]) -> Eval<bool> {
        for condition in conditions {
            if !self.machine.truth_with(condition.node, &[])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn judge_state(&mut self, wanted: Wanted) -> Eval<()> {
        if wanted == Wanted::None {
            return Ok(());
        }
        for (place, invariant) in self.model.invariants.iter().enumerate() {
            if !self.machine.truth_with(invariant.node, &[])? {
                self.offend(Check::Invariant(place));
            }
        }
        for index in 0..self.in_each_state.len() {
            let (property, atom) = self.in_each_state[index];
            self.demand(atom, property)?;
        }
        Ok(())
    }

    fn demand(&mut self, atom: &Atom, property: usize) -> Eval<()> {
        if !atom.holds(&mut self.machine)? {
            self.offend(Check::Property(property));
        }
        Ok(())
    }

    fn offend(&mut self, check: Check) {
        if self.offences.iter().all(|earlier| earlier.check != check) {
            self.offences.push(Offence {
                check,
                generated: self.current,
            });
        }
    }
}

fn incremented(machine: &mut Machine, number: Value) -> Eval<Value> {
    let number = machine.values.as_integer(number).unwrap_or_default();
    Ok(machine.values.integer(number + 1)?)
}

#[inline]
fn enter(
    machine: &mut Machine,
    layout: &Layout,
    [now, next]: [Option<Slot>; 2],
    row: &[Value],
) -> Eval<()> {
    machine.slots_mut()[..layout.variables].copy_from_slice(&row[..layout.variables]);
    if let Some(&level) = row.get(layout.variables).filter(|_| layout.has_level) {
        for (slot, level) in [(now, level), (next, incremented(machine, level)?)] {
            slot.map(|slot| machine.set(slot, level));
        }
    }
    Ok(())
}
