//! A protocol with a fixed number of processes in each role, as a [`Space`].
//!
//! It is compiled straight from its checked form. The processes are the first points, role by role.

mod blocks;
mod bounds;
mod code;
mod compile;
mod constraint;
mod initial;
mod machine;
mod orders;
mod program;
mod quantifier;
mod rules;
mod simplify;
mod steps;
mod symmetry;

use super::packing::are_equal;
use super::{Packing, Space, Step, Twins, Visit};
use crate::budget::{Budget, Exhausted, Limited};
use crate::protocol::{BadId, Firing, Protocol, RoleId, State, Type, Value, Variable};
use code::Severity;
use machine::Machine;
use program::{Program, first_point};
use std::sync::Arc;
pub(crate) use steps::Attempt;
use steps::{Stepper, Successor};

/// A state of up to so many words is quicker to unpack whole than to compare with the last.
const NARROW_WORDS: usize = 2;

#[derive(Clone)]
pub struct ProtocolSpace {
    program: Arc<Program>,
    /// The state that was last looked at, packed and in the memory.
    current: Vec<u64>,
    memory: Vec<Value>,
    scratch: steps::Scratch,
    has_cut_off: bool,
    order_may_matter: bool,
    /// For looking at a successor, if there are constraints.
    lookahead: Option<Box<ProtocolSpace>>,
    /// Whether its sets are bad ones. A state outside the constraints is then entered if it is in one, and ends the search.
    seeks_its_sets: bool,
}

impl ProtocolSpace {
    /// `bad` are the sets that a search is to look for.
    pub fn new(
        protocol: &Protocol,
        sizes: &[usize],
        bad: &[BadId],
        budget: &Budget,
    ) -> Limited<Self> {
        ProtocolSpace::watching(protocol, sizes, bad, &[], budget)
    }

    /// The same, with an eye on the loops that take the members of some roles in order.
    pub(crate) fn watching(
        protocol: &Protocol,
        sizes: &[usize],
        bad: &[BadId],
        watched: &[RoleId],
        budget: &Budget,
    ) -> Limited<Self> {
        let program = Program::new(protocol, sizes, bad, watched, budget)?;
        let mut space = ProtocolSpace {
            lookahead: None,
            seeks_its_sets: true,
            current: vec![0; program.packing.words()],
            memory: program.blank_memory(),
            scratch: steps::Scratch::default(),
            has_cut_off: false,
            order_may_matter: false,
            program: Arc::new(program),
        };
        space.lookahead = protocol.outside.map(|_| Box::new(space.clone()));
        Ok(space)
    }

    /// Whether, since this was last asked, one of those loops might have ended differently in another order.
    pub(crate) fn take_order_may_matter(&mut self) -> bool {
        let ahead = self
            .lookahead
            .as_mut()
            .is_some_and(|ahead| ahead.take_order_may_matter());
        std::mem::take(&mut self.order_may_matter) || ahead
    }

    pub(crate) fn state(&self, packed: &[u64]) -> State {
        self.program.state(packed)
    }

    pub(crate) fn pack(&self, values: &[Value]) -> Vec<u64> {
        self.program.pack(values)
    }

    /// Where a shared variable without indices lies.
    pub(crate) fn field_of(&self, variable: crate::protocol::VariableId) -> super::packing::Field {
        self.program.packing.fields()[self.program.layout.cell(variable, 0)]
    }

    /// Whether a state is in each of the bad sets that it was given: its condition holds, or has no value.
    pub(crate) fn meets(
        &mut self,
        state: &[u64],
        budget: &Budget,
        mut visit: impl FnMut(bool),
    ) -> Limited<()> {
        if self.program.bad.iter().any(|set| set.needs_steps) {
            self.for_each_step(state, &Twins::default(), budget, |_| Ok(()))?;
        }
        self.load(state, budget)?;
        let mut machine = Machine::new(&mut self.memory, self.program.layout.width(), budget);
        for set in &self.program.bad {
            budget.spend(set.cost)?;
            visit(machine.holds(&set.condition) | (machine.take_fault() != Severity::NO_FAULT));
        }
        self.order_may_matter |= machine.order_may_matter;
        machine.status()
    }

    /// All of them, or the first `most`.
    pub fn initial_states(&self, most: usize, budget: &Budget) -> Limited<Vec<State>> {
        let mut states = Vec::new();
        self.clone()
            .for_each_initial(&Twins::default(), budget, &mut |state| {
                states.push(self.state(state));
                budget.fits(states.len() * size_of_val(self.memory.as_slice()))?;
                Ok(states.len() < most)
            })?;
        Ok(states)
    }

    /// Visits the steps from a state, until `visit` returns false.
    pub fn steps_from(
        &mut self,
        state: &State,
        budget: &Budget,
        mut visit: impl FnMut(Firing, State) -> Limited<bool>,
    ) -> Limited<()> {
        let (program, mut is_stopped) = (self.program.clone(), false);
        let ended = self.for_each_step(
            &program.pack(&state.values),
            &Twins::default(),
            budget,
            |step| {
                budget.spend(state.values.len())?;
                let firing = Firing {
                    rule: step.rule.unwrap_or_default(),
                    arguments: step.arguments.to_vec(),
                };
                is_stopped = !visit(firing, program.state(step.to))?;
                if is_stopped {
                    Err(Exhausted::Effort)
                } else {
                    Ok(())
                }
            },
        );
        if is_stopped { Ok(()) } else { ended.map(drop) }
    }

    /// The first of its bad sets that a state is in, by itself or else by its steps.
    pub fn bad_set_of(&mut self, state: &State, budget: &Budget) -> Limited<Option<BadId>> {
        let state = self.pack(&state.values);
        let by_steps = self.for_each_step(&state, &Twins::default(), budget, |_| Ok(()))?;
        Ok(self.bad_set(&state, budget)?.or(by_steps))
    }

    /// By variable: the range that it starts in, if it is a number without a bound.
    pub fn starting_types(&self, protocol: &Protocol) -> Vec<Option<Type>> {
        let Program {
            layout,
            initial_values,
            ..
        } = &*self.program;
        let of_variable = |id| {
            let cells = (0..layout.copies(id)).map(|copy| &initial_values[layout.cell(id, copy)]);
            let ends = cells.flat_map(|values| [*values.start(), *values.end()]);
            Some(Type::range(ends.clone().min()?, ends.max()?))
        };
        let is_open = |variable: &Variable| variable.ty.is_unbounded() && !variable.is_temporary;
        Vec::from_iter(
            protocol
                .variable_ids()
                .map(|id| is_open(protocol.variable(id)).then(|| of_variable(id))?),
        )
    }

    /// The variable of a cell that can start with endlessly many values.
    pub fn unbounded_start(&self) -> Option<crate::protocol::VariableId> {
        Some(self.program.layout.contents()[self.program.unbounded_start?].0)
    }

    /// [`Space::for_each_step`], with the steps that are cut off too.
    #[inline]
    pub(crate) fn for_each_attempt(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: impl FnMut(Attempt) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        match self.lookahead {
            None => self.fire_all(state, twins, budget, visit),
            Some(_) => self.fire_within_constraints(state, twins, budget, visit),
        }
    }

    /// The same, whatever the constraints are.
    #[inline]
    fn fire_all(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: impl FnMut(Attempt) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        self.load(state, budget)?;
        let mut stepper = Stepper {
            machine: Machine::new(&mut self.memory, self.program.layout.width(), budget),
            successor: Successor {
                program: &self.program,
                twins,
                rule: 0,
                scratch: &mut self.scratch,
            },
            source: state,
            visit,
            fault: Severity::NO_FAULT,
            has_moved: false,
            is_cut_off: false,
            budget,
        };
        stepper.fire_all(&self.program.sieves)?;
        let (mut place, is_dead) = (stepper.fault.0 as usize, !stepper.has_moved);
        self.order_may_matter |= stepper.machine.order_may_matter;
        drop(stepper);
        if self.program.bad.iter().any(|set| set.needs_steps) {
            self.memory[self.program.layout.width() + self.program.ranges.len()] = is_dead.into();
            place = place.min(self.first_met(true, budget)?.unwrap_or(place));
        }
        Ok(self.program.bad.get(place).map(|set| set.id))
    }

    #[inline]
    fn load(&mut self, state: &[u64], budget: &Budget) -> Limited<()> {
        if state.len() > NARROW_WORDS {
            self.load_changes(state);
        } else if !are_equal(&self.current, state) {
            super::packing::copy(state, &mut self.current);
            (self.memory.iter_mut().zip(self.program.values(state)))
                .for_each(|(cell, value)| *cell = value);
            if self.program.reads_new {
                let width = self.program.layout.width();
                self.memory.copy_within(..width, width);
            }
        }
        budget.spend(1 + self.program.ranges.len() / 4)
    }

    /// The states that follow each other in a search are much alike.
    fn load_changes(&mut self, state: &[u64]) {
        let Program {
            cells_by_bit,
            packing,
            ranges,
            layout,
            ..
        } = &*self.program;
        let (old, new) = self.memory.split_at_mut(layout.width());
        let changed = self
            .current
            .iter()
            .zip(state)
            .map(|(one, other)| one ^ other);
        cells_by_bit.for_each_set(changed, |cell| {
            let value = packing.fields()[cell].get(state) as Value + ranges[cell].start();
            (old[cell], new[cell]) = (value, value);
        });
        self.current.copy_from_slice(state);
    }

    /// The place of the first of some bad sets whose condition holds, or meets an error.
    #[inline]
    fn first_met(&mut self, needs_steps: bool, budget: &Budget) -> Limited<Option<usize>> {
        let mut machine = Machine::new(&mut self.memory, self.program.layout.width(), budget);
        for (place, set) in self
            .program
            .bad
            .iter()
            .enumerate()
            .filter(|(_, set)| set.needs_steps == needs_steps)
        {
            budget.spend(set.cost)?;
            let is_met = match (machine.holds(&set.condition), machine.take_fault()) {
                (holds, Severity::NO_FAULT) => holds,
                (_, fault) => fault < Severity::BLOCKED,
            };
            self.order_may_matter |= machine.order_may_matter;
            if is_met {
                return machine.status().map(|()| Some(place));
            }
        }
        machine.status().map(|()| None)
    }
}

impl Space for ProtocolSpace {
    fn packing(&self) -> &Packing {
        &self.program.packing
    }

    fn for_each_initial(
        &mut self,
        twins: &Twins,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Limited<()> {
        self.has_cut_off |= self.program.leaves_out_starts;
        let (lookahead, has_cut_off) = (&mut self.lookahead, &mut self.has_cut_off);
        self.program.for_each_initial(twins, budget, &mut |state| {
            let is_left_out = match lookahead {
                Some(lookahead) => lookahead.is_cut_off(state, budget)?,
                None => false,
            };
            *has_cut_off |= is_left_out;
            Ok(is_left_out || visit(state)?)
        })
    }

    #[inline]
    fn bad_set(&mut self, state: &[u64], budget: &Budget) -> Limited<Option<BadId>> {
        self.load(state, budget)?;
        Ok(self
            .first_met(false, budget)?
            .map(|place| self.program.bad[place].id))
    }

    #[inline]
    fn for_each_step(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        mut visit: impl FnMut(Step) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        let mut has_cut_off = false;
        let bad = self.for_each_attempt(state, twins, budget, |attempt| match attempt {
            Attempt::Taken(step) => visit(step),
            Attempt::CutOff(_) => {
                has_cut_off = true;
                Ok(())
            }
        });
        self.has_cut_off |= has_cut_off;
        bad
    }

    fn has_cut_off(&self) -> bool {
        self.has_cut_off
    }
}
