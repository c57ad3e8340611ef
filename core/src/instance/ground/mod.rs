//! A protocol with a fixed number of processes in each role, as a [`Space`].
//!
//! It is compiled straight from its checked form. The processes are the first points, role by role.

mod blocks;
mod code;
mod compile;
mod initial;
mod machine;
mod rules;
mod simplify;
mod steps;
mod symmetry;

use super::bag::Bag;
use super::packing::are_equal;
use super::{Packing, Space, Step, Twins, Visit};
use crate::budget::{Budget, Exhausted, Limited};
use crate::protocol::{
    BadId, Base, Expr, Fault, FaultKind, Firing, Layout, Protocol, RoleId, State, Type, Value,
};
use code::{Code, Severity};
use compile::Compiler;
use machine::Machine;
use rules::Sieve;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
pub(crate) use steps::Attempt;
use steps::{RuleTraits, Stepper, Successor};

/// How many parts a quantifier may be written out to, in a bad set and in `init`.
const BAD_SET_PARTS: usize = 20_000;
const INIT_PARTS: usize = 400_000;
/// What the tables cost for each cell, at most.
const BYTES_PER_CELL: usize = 200;

/// All that the threads share.
struct Program {
    layout: Layout,
    packing: Packing,
    bags: Vec<Bag>,
    /// By cell: its values, and those that it may start with.
    ranges: Vec<RangeInclusive<Value>>,
    initial_values: Vec<RangeInclusive<Value>>,
    /// By cell: the process that has it, unless it is shared or has to do with other processes.
    plain_owners: Vec<Option<usize>>,
    /// By process.
    cells_of: Vec<Range<usize>>,
    /// Those of the rules, and then of the start blocks.
    rules: Vec<RuleTraits>,
    registers: usize,
    init: Code,
    init_may_fail: bool,
    out_of_range: Severity,
    /// Whether any code reads new values.
    reads_new: bool,
    bad: Vec<GroundBadSet>,
    sieves: Vec<Sieve>,
    has_starts: bool,
    start_sieves: Vec<Sieve>,
}

struct GroundBadSet {
    id: BadId,
    condition: Code,
    cost: usize,
    /// Whether it asks for a deadlock, which only the steps show.
    needs_steps: bool,
}

#[derive(Clone)]
pub struct ProtocolSpace {
    program: Arc<Program>,
    /// The state that was last looked at, packed and in the memory.
    current: Vec<u64>,
    memory: Vec<Value>,
    scratch: steps::Scratch,
    has_cut_off: bool,
}

fn first_point(sizes: &[usize], role: RoleId) -> usize {
    sizes[..role.index()].iter().sum()
}

/// What a [`Program`] knows of the cells of a state.
struct Cells {
    initial_values: Vec<RangeInclusive<Value>>,
    plain_owners: Vec<Option<usize>>,
    cells_of: Vec<Range<usize>>,
    packing: Packing,
}

impl Cells {
    fn new(protocol: &Protocol, layout: &Layout, ranges: &[RangeInclusive<Value>]) -> Cells {
        let sizes = layout.sizes();
        let (mut initial_values, mut plain_owners) = (Vec::new(), Vec::new());
        let mut cells_of = vec![0..0; sizes.iter().sum()];
        for (cell, ((id, copy), values)) in layout.contents().into_iter().zip(ranges).enumerate() {
            let (variable, (least, most)) = (protocol.variable(id), values.clone().into_inner());
            initial_values.push(
                variable
                    .initial
                    .map_or(least..=most, |value| value.max(least)..=value.min(most)),
            );
            let owner = variable.owner.map(|role| {
                first_point(sizes, role) + copy / layout.combinations(&variable.indices)
            });
            let is_plain = |ty: &Type| !matches!(ty.base, Base::Role(_) | Base::Compound(_));
            plain_owners.push(
                owner.filter(|_| is_plain(&variable.ty) && variable.indices.iter().all(is_plain)),
            );
            if let Some(cells) = owner.map(|point| &mut cells_of[point]) {
                *cells = cell - cells.len()..cell + 1;
            }
        }
        let shared = 0..protocol
            .variables_of(None)
            .map(|id| layout.copies(id))
            .sum();
        let counts = |cells: &Range<usize>| {
            Vec::from_iter(
                ranges[cells.clone()]
                    .iter()
                    .map(|values| values.size_hint().0),
            )
        };
        let groups = Vec::from_iter(std::iter::once(&shared).chain(&cells_of).map(counts));
        let packing = Packing::keeping_together(&groups);
        Cells {
            initial_values,
            plain_owners,
            cells_of,
            packing,
        }
    }
}

impl Program {
    fn new(protocol: &Protocol, sizes: &[usize], bad: &[BadId], budget: &Budget) -> Limited<Self> {
        let layout = Layout::new(protocol, sizes);
        layout.check_limits()?;
        budget.fits(layout.width().saturating_mul(BYTES_PER_CELL))?;
        let ranges = layout.ranges(protocol);
        let Cells {
            initial_values,
            plain_owners,
            cells_of,
            packing,
        } = Cells::new(protocol, &layout, &ranges);
        let severity = |kind: FaultKind| Severity::of(kind, bad);

        let by_address = [&ranges[..layout.width()], &ranges].concat();
        let mut compiler = Compiler {
            protocol,
            layout: &layout,
            ranges: &by_address,
            severities: protocol
                .faults
                .iter()
                .map(|fault: &Fault| severity(fault.kind))
                .collect(),
            has_checks: false,
            written: Default::default(),
            followed: Default::default(),
            bindings: vec![None; protocol.slots.len()],
            allowance: INIT_PARTS / protocol.init.len().max(1),
            routines: Default::default(),
            depth: 0,
            budget,
        };
        let init = compiler.condition(&Expr::And(protocol.further_demands().to_vec()))?;
        let init_may_fail = compiler.has_checks;
        compiler.allowance = BAD_SET_PARTS;
        let ground_set = |&id: &BadId| {
            let condition = compiler.condition(&protocol.bad_set(id).condition)?;
            Ok(GroundBadSet {
                id,
                cost: 1 + condition.size() / 8,
                condition,
                needs_steps: protocol.bad_set(id).condition.asks_for_deadlock(),
            })
        };
        Ok(Program {
            init,
            bad: bad.iter().map(ground_set).collect::<Limited<_>>()?,
            sieves: rules::ground_rules(&protocol.rules, 0, &mut compiler)?,
            has_starts: !protocol.starts.is_empty(),
            start_sieves: rules::ground_rules(
                &protocol.starts,
                protocol.rules.len(),
                &mut compiler,
            )?,
            init_may_fail,
            out_of_range: severity(protocol.range_fault()),
            reads_new: protocol
                .rules
                .iter()
                .any(|rule| crate::protocol::Statement::reads_new(&rule.body)),
            bags: layout
                .bags(protocol)
                .iter()
                .map(|cells| Bag::new(cells, &packing))
                .collect(),
            packing,
            rules: protocol
                .rules
                .iter()
                .chain(&protocol.starts)
                .map(|rule| RuleTraits::of(rule, sizes))
                .collect(),
            registers: 1 + protocol.slots.len(),
            layout,
            ranges,
            initial_values,
            plain_owners,
            cells_of,
        })
    }

    /// The memory of the state whose codes are all 0.
    fn blank_memory(&self) -> Vec<Value> {
        let cells = (self.ranges[..self.layout.width()]
            .iter()
            .chain(&self.ranges))
        .map(|values| *values.start());
        cells
            .chain(std::iter::repeat_n(0, self.registers))
            .collect()
    }

    fn pack(&self, values: &[Value]) -> Vec<u64> {
        let code =
            |(range, value): (&RangeInclusive<Value>, &Value)| (value - range.start()) as u64;
        self.packing.pack(self.ranges.iter().zip(values).map(code))
    }

    #[inline]
    fn values(&self, state: &[u64]) -> impl Iterator<Item = Value> {
        (self.packing.codes(state).zip(&self.ranges))
            .map(|(code, range)| code as Value + range.start())
    }

    fn state(&self, packed: &[u64]) -> State {
        State {
            sizes: self.layout.sizes().to_vec(),
            values: self.values(packed).collect(),
        }
    }
}

impl ProtocolSpace {
    /// `bad` are the sets that a search is to look for.
    pub fn new(
        protocol: &Protocol,
        sizes: &[usize],
        bad: &[BadId],
        budget: &Budget,
    ) -> Limited<Self> {
        let program = Program::new(protocol, sizes, bad, budget)?;
        Ok(ProtocolSpace {
            current: vec![0; program.packing.words()],
            memory: program.blank_memory(),
            scratch: steps::Scratch::default(),
            has_cut_off: false,
            program: Arc::new(program),
        })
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
        machine.status()
    }

    /// All of them, or the first `most`.
    pub fn initial_states(&self, most: usize, budget: &Budget) -> Limited<Vec<State>> {
        let mut states = Vec::new();
        self.program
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

    /// [`Space::for_each_step`], with the steps that are cut off too.
    #[inline]
    pub(crate) fn for_each_attempt(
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
        drop(stepper);
        if self.program.bad.iter().any(|set| set.needs_steps) {
            self.memory[self.program.layout.width() + self.program.ranges.len()] = is_dead.into();
            place = place.min(self.first_met(true, budget)?.unwrap_or(place));
        }
        Ok(self.program.bad.get(place).map(|set| set.id))
    }

    #[inline]
    fn load(&mut self, state: &[u64], budget: &Budget) -> Limited<()> {
        if !are_equal(&self.current, state) {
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
        self.program.for_each_initial(twins, budget, visit)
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
