//! Short runs of a small instance whose numbers may be of any size, by bounded model checking with arithmetic.
//!
//! A search tries only a few values of a parameter that has no bound. Here each is an unknown, so the solver finds the one
//! amount that breaks a property. The interpreter has the last word on each such run.

use super::members::Members;
use super::window::{Extent, Window};
use crate::budget::{Budget, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Theory};
use crate::protocol::{BadId, Layout, Protocol, State, TOO_LARGE, Value, exactly};
use crate::solver::{Bit, Linear, Solver};
use itertools::Itertools;

const MAX_STEPS: usize = 12;

/// A run, and the numbers that its steps have chosen.
pub struct SymbolicRun {
    pub states: Vec<State>,
    pub numbers: Vec<Value>,
}

/// By cell of the state: its value at one point of a run.
type Frame = Vec<Cases>;

struct Unrolling<'a> {
    grounder: Grounder<'a, Members>,
    solver: Solver,
    cells: Vec<(SymbolId, Tuple)>,
    frames: Vec<Frame>,
    budget: &'a Budget,
}

/// Whether some number is chosen, by a step or at the start, and none is an index.
pub fn may_need_any_numbers(protocol: &Protocol, theory: &Theory) -> bool {
    let is_chosen = theory
        .symbols
        .iter()
        .any(|symbol| matches!(symbol.meaning, Meaning::Input) && symbol.range.is_unbounded());
    let is_open = protocol
        .variables
        .iter()
        .any(|variable| variable.ty.is_unbounded() && variable.initial.is_none());
    (is_chosen || is_open) && !theory.has_numbers_as_indices()
}

impl<'a> Unrolling<'a> {
    /// Its first frame is any state that meets a condition.
    fn new(
        protocol: &Protocol,
        theory: &'a Theory,
        sizes: Vec<usize>,
        start: TermRef,
        budget: &'a Budget,
    ) -> Limited<Self> {
        let (layout, mut cells) = (Layout::new(protocol, &sizes), Vec::new());
        for id in theory.stored_ids() {
            budget.fits(
                layout
                    .combinations(&theory.symbol(id).domain)
                    .saturating_mul(MAX_STEPS * size_of::<Cases>()),
            )?;
            cells.extend(
                layout
                    .tuples(&theory.symbol(id).domain)
                    .map(|arguments| (id, arguments.into())),
            );
        }
        let window = Window::new(protocol, theory, &Extent::of(sizes));
        let mut grounder = Grounder::new(theory, Members::new(layout, window));
        grounder.forms = Some(Default::default());
        let mut unrolling = Unrolling {
            grounder,
            solver: Solver::new(None),
            cells,
            frames: Vec::new(),
            budget,
        };
        unrolling.start(start)?;
        Ok(unrolling)
    }

    /// Has terms read the last frame, with new inputs.
    fn begin(&mut self) {
        self.grounder.forget_cells();
        self.grounder.universe.forget_terms();
        for ((id, arguments), cases) in self
            .cells
            .iter()
            .zip(self.frames.last().into_iter().flatten())
        {
            self.grounder
                .set_cell(*id, arguments.clone(), cases.clone());
        }
    }

    fn require(&mut self, demand: Bit) {
        let Grounder {
            circuit, universe, ..
        } = &mut self.grounder;
        let demands = Vec::from_iter(
            universe
                .groups
                .drain(..)
                .map(|group| circuit.exactly_one(&group))
                .chain([demand]),
        );
        demands
            .into_iter()
            .for_each(|demand| self.solver.require_if(circuit, Bit::TRUE, demand));
    }

    fn start(&mut self, start: TermRef) -> Limited<()> {
        let (theory, budget) = (self.grounder.theory, self.budget);
        let frame = self
            .cells
            .iter()
            .map(|(id, arguments)| self.grounder.cell(*id, arguments.clone(), budget));
        self.frames.push(frame.try_collect()?);
        let is_initial = Term::and(theory.axioms.iter().chain([&start]).cloned());
        let is_initial = self.grounder.truth(&is_initial, budget)?;
        self.require(is_initial);
        Ok(())
    }

    fn choice(&mut self, sort: Sort, is_taken: Bit, [new, old]: [Cases; 2]) -> Limited<Cases> {
        if sort == Sort::Integer {
            let [new, old] = [
                self.grounder.collapsed(&new)?,
                self.grounder.collapsed(&old)?,
            ];
            return self
                .grounder
                .circuit
                .either(is_taken, &new, &old)
                .map(|form| self.grounder.only(form));
        }
        let ways = new
            .into_iter()
            .map(|case| (case, is_taken))
            .chain(old.into_iter().map(|case| (case, !is_taken)));
        let cases = ways
            .map(|((value, bit), is_meant)| (value, self.grounder.circuit.and([is_meant, bit])))
            .collect();
        Ok(self.grounder.merged(cases))
    }

    /// Gives, by transition, when the step takes it.
    fn add_step(&mut self) -> Limited<Vec<Bit>> {
        let (theory, mut taken) = (self.grounder.theory, Vec::new());
        let mut next = self.frames.last().cloned().unwrap_or_default();
        for step in &theory.transitions {
            self.begin();
            let (is_taken, guard) = (
                self.grounder.circuit.input(),
                self.grounder.truth(&step.guard, self.budget)?,
            );
            for (place, (id, arguments)) in self.cells.clone().into_iter().enumerate() {
                if let Some(new) = step.result_of(id) {
                    let new = self.grounder.cell(new, arguments, self.budget)?;
                    next[place] = self.choice(
                        Sort::of(theory.symbol(id).range),
                        is_taken,
                        [new, next[place].clone()],
                    )?;
                }
            }
            let is_allowed = self.grounder.circuit.or([!is_taken, guard]);
            self.require(is_allowed);
            taken.push(is_taken);
        }
        let one_is_taken = self.grounder.circuit.exactly_one(&taken);
        self.require(one_is_taken);
        self.frames.push(next);
        Ok(taken)
    }

    /// Whether the last frame can break a condition. If so, the solver has a value for every cell of every frame.
    fn can_break(&mut self, condition: &TermRef) -> Limited<bool> {
        self.begin();
        let (holds, mut bits) = (self.grounder.truth(condition, self.budget)?, Vec::new());
        for ((id, _), cases) in self
            .cells
            .iter()
            .zip(self.frames.last().into_iter().flatten())
        {
            for &(value, bit) in cases {
                bits.push(bit);
                if Sort::of(self.grounder.theory.symbol(*id).range) == Sort::Integer {
                    let form = self.grounder.form_of(value);
                    bits.push(self.grounder.circuit.is_at_most(&form, &0.into())?);
                }
            }
        }
        self.solver.encode(&self.grounder.circuit, &bits);
        self.solver
            .solve(&self.grounder.circuit, &[!holds], self.budget)
    }

    fn number(&self, form: &Linear) -> Limited<Value> {
        let number = form.value(|unknown| self.solver.number(unknown))?;
        exactly(Value::try_from(number).map_err(|_| TOO_LARGE)?)
    }

    fn run(&self, protocol: &Protocol) -> Limited<Option<SymbolicRun>> {
        let (
            Grounder {
                theory, universe, ..
            },
            mut states,
        ) = (&self.grounder, Vec::new());
        for frame in &self.frames {
            let mut cells = Vec::new();
            for ((id, arguments), cases) in self.cells.iter().zip(frame) {
                let value = cases
                    .iter()
                    .find(|case| self.solver.value(case.1))
                    .map_or(0, |case| case.0);
                let is_number = Sort::of(theory.symbol(*id).range) == Sort::Integer;
                cells.push((
                    *id,
                    &arguments[..],
                    if is_number {
                        self.number(&self.grounder.form_of(value))?
                    } else {
                        value
                    },
                ));
            }
            states.push(theory.state((protocol, &universe.layout), cells.into_iter()));
        }
        let numbers = universe
            .unknowns
            .iter()
            .filter_map(|&unknown| self.number(&unknown.into()).ok())
            .collect();
        Ok(states
            .into_iter()
            .dedup()
            .collect::<Option<_>>()
            .map(|states| SymbolicRun { states, numbers }))
    }
}

/// A shortest run to a bad set at these sizes, if a short one is.
pub fn run_with_any_numbers(
    protocol: &Protocol,
    theory: &Theory,
    bad: BadId,
    sizes: Vec<usize>,
    budget: &Budget,
) -> Limited<Option<SymbolicRun>> {
    let parts = theory.properties[bad.index()].clone()?;
    let is_safe = Term::and(parts.into_iter().map(|part| part.formula));
    let mut unrolling = Unrolling::new(protocol, theory, sizes, theory.init.clone(), budget)?;
    while !unrolling.can_break(&is_safe)? {
        if unrolling.frames.len() > MAX_STEPS {
            return Ok(None);
        }
        unrolling.add_step()?;
    }
    unrolling.run(protocol)
}

/// A step at these sizes from a state that meets some premises to one that breaks a goal: the place of its transition, and
/// its states. There is just one of those if it changes nothing of the protocol's.
pub(super) fn step_with_any_numbers(
    protocol: &Protocol,
    theory: &Theory,
    [premises, goal]: [TermRef; 2],
    sizes: Vec<usize>,
    budget: &Budget,
) -> Limited<Option<(usize, Vec<State>)>> {
    let mut unrolling = Unrolling::new(protocol, theory, sizes, premises, budget)?;
    let taken = unrolling.add_step()?;
    if !unrolling.can_break(&goal)? {
        return Ok(None);
    }
    let transition = taken
        .iter()
        .position(|&is_taken| unrolling.solver.value(is_taken));
    Ok(transition.zip(unrolling.run(protocol)?.map(|run| run.states)))
}
