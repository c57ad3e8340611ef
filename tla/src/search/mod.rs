//! The search of a model's states, with one for each orbit of a group that is judged on the way.

mod describe;
mod images;
mod layout;
mod space;
mod stepper;
mod witness;

pub use describe::Describer;
pub use images::renamed;
pub use layout::{Layout, Row};
pub use stepper::{Check, Stepper, Wanted};

use crate::answer::{Asymmetry, Counterexample, Fault};
use crate::model::{Behaviour, Model};
use crate::program::NodeId;
use crate::symmetry::{Candidate, Trust};
use images::Obstacle;
use regsym_core::budget::{Budget, Limited, caught};
use regsym_core::instance::{self, Path, Simulation, Store};
use regsym_core::permutation::Permutation;
use regsym_core::values::{Renamer, Value};
pub use space::TOO_COSTLY;
use space::{ModelSpace, OBSTRUCTED};
use std::sync::atomic::Ordering::Relaxed;

/// A model with its initial states.
pub struct Instance<'m> {
    pub model: &'m Model,
    pub next: NodeId,
    /// Their rows, end to end.
    pub initial: Vec<Value>,
    /// Whether the constraints leave some out.
    has_cut_off: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Violation,
    /// It goes on past violations, so that all states are judged.
    Asymmetry,
}

pub struct Searched {
    pub states: usize,
    /// How many states the longest of the shortest runs has.
    pub diameter: usize,
    pub ending: Limited<Ending>,
}

pub enum Ending {
    Complete {
        never_fire: Vec<String>,
        /// Whether a constraint kept it from some state.
        has_cut_off: bool,
    },
    Violated(Counterexample),
    /// The group cannot be used. `blamed` is one of its generators.
    Obstructed {
        asymmetry: Option<Box<Asymmetry>>,
        blamed: Permutation,
    },
}

impl<'m> Instance<'m> {
    /// Fails if an initial state breaks something that no search would judge.
    pub fn new(
        model: &'m Model,
        behaviour: &Behaviour,
        budget: &Budget,
    ) -> Limited<Result<Instance<'m>, Counterexample>> {
        let (mut stepper, next) = (Stepper::new(model, model.machine(budget)), behaviour.next);
        stepper.start(behaviour.init, Wanted::First)?;
        let (initial, has_cut_off) = (std::mem::take(&mut stepper.rows), stepper.has_cut_off);
        let offence = Describer { stepper, next }.offence(Vec::new(), budget)?;
        Ok(offence.map_or(
            Ok(Instance {
                model,
                next,
                initial,
                has_cut_off,
            }),
            Err,
        ))
    }

    pub fn unjudged(
        model: &'m Model,
        behaviour: &Behaviour,
        budget: &Budget,
    ) -> Limited<Result<Instance<'m>, Fault>> {
        let mut stepper = Stepper::new(model, model.machine(budget));
        stepper.start(behaviour.init, Wanted::None)?;
        Ok(stepper.fault.map_or(
            Ok(Instance {
                model,
                next: behaviour.next,
                initial: stepper.rows,
                has_cut_off: stepper.has_cut_off,
            }),
            Err,
        ))
    }

    pub fn initial_rows(&self) -> std::slice::ChunksExact<'_, Value> {
        self.initial.chunks_exact(Layout::of(self.model).width())
    }

    pub fn search(&self, candidate: Option<&Candidate>, goal: Goal, budget: &Budget) -> Searched {
        let mut space = ModelSpace::new(
            self.model,
            self.next,
            &self.initial,
            (candidate, goal),
            budget,
        );
        if let Some(obstacle) = space.obstacle_in_initial_views(budget).transpose() {
            let ending =
                obstacle.and_then(|obstacle| self.obstructed(Some(obstacle), &space, budget));
            return Searched {
                states: 0,
                diameter: 0,
                ending,
            };
        }
        let found = instance::explore(space.clone(), None, budget);
        let ending = found.result.and_then(|path| match path {
            Some(path) => self.ending_at(path, &found.store, &mut space, budget),
            None => Ok(Ending::Complete {
                never_fire: self.never_fire(&space),
                has_cut_off: self.has_cut_off || found.has_cut_off,
            }),
        });
        let states = found.store.len();
        let diameter = states
            .checked_sub(1)
            .map_or(0, |last| found.store.ancestry(last).count());
        Searched {
            states,
            diameter,
            ending,
        }
    }

    pub fn simulate(&self, seed: u64, budget: &Budget) -> Simulation<Counterexample> {
        let mut space = ModelSpace::new(
            self.model,
            self.next,
            &self.initial,
            (None, Goal::Violation),
            budget,
        );
        // A run is shortened by taking the same actions with the same arguments.
        space.stepper.machine.generated.arguments = Some(Vec::new());
        instance::simulate(space, seed, budget).and_then(|path| {
            let (rows, budget) = (
                rows_of(&path, &Layout::of(self.model)),
                &budget.for_summing_up(),
            );
            let counterexample =
                Describer::new(self.model, self.next, budget).counterexample(rows, budget)?;
            counterexample.ok_or_else(|| budget.internal_error("a random run ends in no bad state"))
        })
    }

    /// The names that no action with a step has.
    fn never_fire(&self, space: &ModelSpace) -> Vec<String> {
        let mut names = indexmap::IndexSet::<&String>::from_iter(
            self.model.actions.iter().map(|action| &action.name),
        );
        for (action, _) in self
            .model
            .actions
            .iter()
            .zip(space.fired.iter())
            .filter(|(_, fired)| fired.load(Relaxed))
        {
            names.shift_remove(&action.name);
        }
        names.into_iter().cloned().collect()
    }

    fn ending_at(
        &self,
        path: Path,
        store: &Store,
        space: &mut ModelSpace,
        budget: &Budget,
    ) -> Limited<Ending> {
        let chain = rows_of(&path, &space.stepper.layout);
        if let (OBSTRUCTED, Some(quotient)) = (path.bad, &mut space.quotient) {
            let obstacle = quotient
                .images
                .obstacle(&chain[chain.len() - 1], budget, drop)?;
            return self.obstructed(obstacle, space, budget);
        }
        let mut describer = Describer::new(self.model, self.next, budget);
        // A limit here must not cost the violation that is in hand.
        let waiting =
            caught(self.waiting_violation(&chain[chain.len() - 1], store, &mut describer.stepper))?;
        let chains = waiting.unwrap_or_default().into_iter().chain([chain]);
        let budget = &budget.for_summing_up();
        (
            describer.stepper.machine.budget,
            space.stepper.machine.budget,
        ) = (budget.clone(), budget.clone());
        for chain in chains {
            if let Some(rows) = self.real_run(&chain, space, &mut describer.stepper, budget)?
                && let Some(counterexample) = describer.counterexample(rows, budget)?
            {
                return Ok(Ending::Violated(counterexample));
            }
        }
        // Whether `\E` meets an error before a witness depends on the order of a set, which no group keeps.
        self.obstructed(None, space, budget)
    }

    /// TLC judges a state when it first meets it, and this search when its turn comes. So a state that is
    /// still waiting may be bad, and for TLC come before a deadlock or a bad step.
    fn waiting_violation(
        &self,
        last: &[Value],
        store: &Store,
        stepper: &mut Stepper,
    ) -> Limited<Option<Vec<Row>>> {
        let (layout, mut words) = (stepper.layout.clone(), Vec::new());
        layout.pack(last, &mut words);
        for number in (0..store.len()).skip_while(|&number| store.get(number) != words) {
            stepper.machine.budget.step()?;
            if stepper.is_bad(&layout.row(store.get(number)))? {
                let mut chain = Vec::from_iter(
                    store
                        .ancestry(number)
                        .map(|number| layout.row(store.get(number))),
                );
                chain.reverse();
                return Ok(Some(chain));
            }
        }
        Ok(None)
    }

    /// Follows a chain of representatives by real steps from a real initial state. `to_chain` takes
    /// each real state to its representative.
    fn real_run(
        &self,
        chain: &[Row],
        space: &mut ModelSpace,
        stepper: &mut Stepper,
        budget: &Budget,
    ) -> Limited<Option<Vec<Row>>> {
        let (mut rows, mut renamer) = (Vec::<Row>::new(), Renamer::default());
        let mut to_chain = Permutation::identity(self.model.values.atom_count());
        'chain: for representative in chain {
            let choices = match rows.last() {
                Some(last) => stepper
                    .expand(last, self.next, Wanted::None)
                    .map(|()| &stepper.rows)?,
                None => &self.initial,
            };
            let renaming = renamer.renaming(&to_chain);
            for real in choices.chunks_exact(representative.len()) {
                budget.step()?;
                let mut image = renamed(
                    &mut space.stepper.machine.values,
                    &mut renamer,
                    real,
                    &renaming,
                )?;
                let labelling = space.relabel(&mut image, budget)?;
                if image == *representative {
                    to_chain = labelling.map_or(to_chain.clone(), |labelling| {
                        to_chain.then(&labelling.permutation())
                    });
                    rows.push(real.to_vec());
                    continue 'chain;
                }
            }
            return Ok(None);
        }
        Ok(Some(rows))
    }

    fn obstructed(
        &self,
        obstacle: Option<Obstacle>,
        space: &ModelSpace,
        budget: &Budget,
    ) -> Limited<Ending> {
        let lost = || budget.internal_error("a run cannot be replayed");
        let quotient = space.quotient.as_ref().ok_or_else(lost)?;
        let group = quotient.canonicaliser.group();
        let (asymmetry, blamed) = match obstacle {
            // The text proves the symmetry, so only the order in which an error is met can differ.
            Some(Obstacle::Mismatch(mismatch)) if quotient.trust == Trust::Everywhere => {
                (None, mismatch.generator)
            }
            Some(Obstacle::Mismatch(mismatch)) => {
                let asymmetry = Describer::new(self.model, self.next, budget)
                    .asymmetry(&mismatch, group, budget)?;
                (Some(Box::new(asymmetry)), mismatch.generator)
            }
            Some(Obstacle::TooManyImages(moving)) => (None, moving),
            None => (None, group.generators().first().cloned().ok_or_else(lost)?),
        };
        Ok(Ending::Obstructed { asymmetry, blamed })
    }
}

fn rows_of(path: &Path, layout: &Layout) -> Vec<Row> {
    let states = std::iter::once(&path.start).chain(path.steps.iter().map(|step| &step.to));
    states.map(|words| layout.row(words)).collect()
}
