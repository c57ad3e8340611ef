//! A model as a [`Space`], whose states are representatives of their orbits.

use super::Goal;
use super::images::{Images, Obstacle};
use super::layout::Row;
use super::stepper::{Stepper, Wanted};
use crate::model::Model;
use crate::program::NodeId;
use crate::symmetry::{Candidate, Trust};
use regsym_core::budget::{Budget, Exhausted, Limited};
use regsym_core::instance::{Packing, SMALL_SEARCH, Space, Step, Twins, Visit};
use regsym_core::protocol::BadId;
use regsym_core::schedule::find::{IMAGES_BEFORE_GIVING_UP, STATES_PER_DOUBT};
use regsym_core::schedule::specifications::IMAGES_OF_A_STATE;
use regsym_core::values::{Canonicaliser, Renaming, Value};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The states at which the group cannot be used. All other bad sets are offences.
pub const OBSTRUCTED: BadId = BadId(usize::MAX);

pub const TOO_COSTLY: Exhausted =
    Exhausted::Undecided("proving the symmetry costs more than it saves");

#[derive(Clone)]
pub struct ModelSpace<'m> {
    pub stepper: Stepper<'m>,
    next: NodeId,
    /// Their rows, end to end.
    initial: &'m [Value],
    pub quotient: Option<Quotient<'m>>,
    goal: Goal,
    /// By action. The threads share it.
    pub fired: Arc<[AtomicBool]>,
    row: Row,
    words: Vec<u64>,
}

#[derive(Clone)]
pub struct Quotient<'m> {
    pub canonicaliser: Canonicaliser,
    pub images: Images<'m>,
    pub trust: Trust,
    /// Whether it is to be used only if that is quicker.
    must_pay: bool,
    expanded: usize,
    doubtful: usize,
}

impl Quotient<'_> {
    /// It is judged only while one thread does all the work, so that threads do not change the answer.
    fn is_too_costly(&self) -> bool {
        self.must_pay
            && self.expanded < SMALL_SEARCH
            && self.images.tried > IMAGES_BEFORE_GIVING_UP
            && self.doubtful * STATES_PER_DOUBT > self.expanded
    }
}

impl<'m> ModelSpace<'m> {
    pub fn new(
        model: &'m Model,
        next: NodeId,
        initial: &'m [Value],
        (candidate, goal): (Option<&Candidate>, Goal),
        budget: &Budget,
    ) -> ModelSpace<'m> {
        let quotient = candidate.map(|candidate| Quotient {
            canonicaliser: Canonicaliser::new(candidate.group.clone(), &model.values),
            images: Images::new(
                Stepper::new(model, model.machine(budget)),
                next,
                &candidate.group,
                if candidate.is_claimed {
                    usize::MAX
                } else {
                    IMAGES_OF_A_STATE
                },
            ),
            trust: candidate.trust,
            must_pay: goal == Goal::Violation && !candidate.is_claimed,
            expanded: 0,
            doubtful: 0,
        });
        let machine = match candidate {
            Some(candidate) => model.machine(budget).watching(candidate.group.clone()),
            None => model.machine(budget),
        };
        ModelSpace {
            stepper: Stepper::new(model, machine),
            next,
            initial,
            quotient,
            goal,
            fired: model
                .actions
                .iter()
                .map(|_| AtomicBool::new(false))
                .collect(),
            row: Row::new(),
            words: Vec::new(),
        }
    }

    #[inline]
    fn reduce(&mut self, row: &mut [Value], budget: &Budget) -> Limited<()> {
        match &mut self.quotient {
            None => Ok(()),
            Some(_) if self.stepper.layout.has_view => self.relabel(row, budget).map(drop),
            Some(quotient) => {
                let variables = &mut row[..self.stepper.layout.variables];
                quotient.canonicaliser.represent(
                    &mut self.stepper.machine.values,
                    variables,
                    budget,
                )
            }
        }
    }

    /// Puts a row's representative in its place, and returns the permutation that did so.
    pub fn relabel(&mut self, row: &mut [Value], budget: &Budget) -> Limited<Option<Renaming>> {
        let Some(Quotient { canonicaliser, .. }) = &mut self.quotient else {
            return Ok(None);
        };
        let values = &mut self.stepper.machine.values;
        let renaming = canonicaliser.labelling(values, self.stepper.layout.key(row), budget)?;
        for value in row {
            *value = canonicaliser
                .renamer
                .rename(values, *value, &renaming)
                .map_err(|full| values.exhausted(full))?;
        }
        Ok(Some(renaming))
    }

    /// Tries the images of a state that has just been evaluated, if there is a reason to.
    #[inline]
    pub fn obstacle(&mut self, row: &[Value], budget: &Budget) -> Limited<Option<Obstacle>> {
        let is_doubted = self.stepper.machine.take_doubt().is_some();
        self.quotient
            .iter_mut()
            .for_each(|quotient| quotient.expanded += 1);
        match &mut self.quotient {
            Some(quotient) if quotient.is_too_costly() => Err(TOO_COSTLY),
            Some(quotient) if is_doubted || quotient.trust == Trust::Nowhere => {
                quotient.doubtful += 1;
                let (model, fired) = (self.stepper.model, &self.fired);
                quotient
                    .images
                    .obstacle(row, budget, |action| note_fired(model, fired, action))
            }
            _ => Ok(None),
        }
    }

    /// A search drops an initial state whose view it has met, so it would never judge that view.
    pub fn obstacle_in_initial_views(&mut self, budget: &Budget) -> Limited<Option<Obstacle>> {
        let Some(view) = self
            .stepper
            .model
            .view
            .as_ref()
            .filter(|_| self.quotient.is_some())
        else {
            return Ok(None);
        };
        for row in self.initial.chunks_exact(self.stepper.layout.width()) {
            let viewed = self.stepper.enter(row).and_then(|()| {
                self.stepper
                    .machine
                    .settled(|machine| machine.value(view.node))
            });
            self.stepper.machine.finish(viewed)?.ok();
            if let Some(obstacle) = self.obstacle(row, budget)? {
                return Ok(Some(obstacle));
            }
        }
        Ok(None)
    }

    fn bad_set_of_steps(&mut self, row: &[Value], budget: &Budget) -> Limited<Option<BadId>> {
        self.stepper.expand(
            row,
            self.next,
            if self.goal == Goal::Asymmetry {
                Wanted::All
            } else {
                Wanted::First
            },
        )?;
        // The run to an error is replayed, so its images need not be tried.
        if self.goal == Goal::Violation && self.stepper.fault.is_some() {
            self.stepper.machine.take_doubt();
        } else if self.obstacle(row, budget)?.is_some() {
            return Ok(Some(OBSTRUCTED));
        }
        for &action in &self.stepper.machine.generated.actions {
            note_fired(self.stepper.model, &self.fired, action);
        }
        Ok((self.goal == Goal::Violation && !self.stepper.offences.is_empty()).then_some(BadId(0)))
    }
}

#[inline]
fn note_fired(model: &Model, fired: &[AtomicBool], action: NodeId) {
    // Writing each time would make the threads fight over the line.
    if let Some(action) = model.action_of(action)
        && !fired[action].load(Relaxed)
    {
        fired[action].store(true, Relaxed);
    }
}

impl Space for ModelSpace<'_> {
    fn packing(&self) -> &Packing {
        &self.stepper.layout.packing
    }

    fn for_each_initial(&mut self, _: &Twins, budget: &Budget, visit: &mut Visit) -> Limited<()> {
        let mut row = Row::new();
        for initial in self.initial.chunks_exact(self.stepper.layout.width()) {
            budget.step()?;
            initial.clone_into(&mut row);
            self.reduce(&mut row, budget)?;
            self.stepper.layout.pack(&row, &mut self.words);
            if !visit(&self.words)? {
                break;
            }
        }
        Ok(())
    }

    fn has_cut_off(&self) -> bool {
        self.stepper.has_cut_off
            || self
                .quotient
                .as_ref()
                .is_some_and(|quotient| quotient.images.has_cut_off())
    }

    fn needs_first_states_in_order(&self) -> bool {
        self.quotient
            .as_ref()
            .is_some_and(|quotient| quotient.must_pay)
    }

    /// A state is judged along with its steps, so that one trial of its images covers both.
    fn bad_set(&mut self, _: &[u64], _: &Budget) -> Limited<Option<BadId>> {
        Ok(None)
    }

    fn for_each_step(
        &mut self,
        state: &[u64],
        _: &Twins,
        budget: &Budget,
        mut visit: impl FnMut(Step) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        let mut row = std::mem::take(&mut self.row);
        self.stepper.layout.unpack(state, &mut row);
        if let Some(bad) = self.bad_set_of_steps(&row, budget)? {
            return Ok(Some(bad));
        }
        let mut rows = std::mem::take(&mut self.stepper.rows);
        for (place, successor) in rows.chunks_exact_mut(row.len()).enumerate() {
            if *successor != *row {
                self.reduce(successor, budget)?;
            }
            self.stepper.layout.pack(successor, &mut self.words);
            let (generated, origin) =
                (&self.stepper.machine.generated, self.stepper.origins[place]);
            let arguments = generated
                .arguments
                .as_ref()
                .map(|all| Vec::from_iter(all[origin].iter().map(|value| value.bits() as i32)));
            visit(Step {
                rule: self.stepper.model.action_of(generated.actions[origin]),
                arguments: arguments.as_deref().unwrap_or_default(),
                decisions: &[],
                to: &self.words,
            })?;
        }
        (self.row, self.stepper.rows) = (row, rows);
        Ok(None)
    }
}
