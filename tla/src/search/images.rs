//! Trying a state's images, where the evaluator cannot vouch for them.
//!
//! If each generator takes the steps of each state in an orbit to steps of its image, then so does the
//! whole group. One direction is enough, as applying a generator again and again leads back. It costs
//! what a search without symmetry would spend on the orbit.

use super::layout::Row;
use super::stepper::{Check, Stepper, Wanted};
use crate::program::NodeId;
use indexmap::IndexMap;
use regsym_core::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use regsym_core::permutation::Permutation;
use regsym_core::values::{AtomGroup, Renamer, Renaming, Value, Values};
use rustc_hash::FxBuildHasher;

/// Why a group cannot be used at a state.
pub enum Obstacle {
    /// With a generator that moves the state.
    TooManyImages(Permutation),
    Mismatch(Mismatch),
}

pub struct Mismatch {
    pub from: Row,
    pub image: Row,
    pub generator: Permutation,
    pub lost: Lost,
}

/// What a state has, and its image lacks.
pub enum Lost {
    Step { to: Row, missing: Row },
    Offence(Check),
    View,
}

/// What a search would learn from a state.
struct Behaviour {
    view: Option<Value>,
    offences: Vec<Check>,
    /// In the order of their bits.
    successors: Vec<Row>,
}

#[derive(Clone)]
pub struct Images<'m> {
    /// It watches no group.
    stepper: Stepper<'m>,
    next: NodeId,
    renamer: Renamer,
    generators: Vec<Renaming>,
    max_images: usize,
    /// How many states it has evaluated.
    pub tried: usize,
}

pub fn renamed(
    values: &mut Values,
    renamer: &mut Renamer,
    row: &[Value],
    renaming: &Renaming,
) -> Limited<Row> {
    let image = row
        .iter()
        .map(|&value| renamer.rename(values, value, renaming));
    image
        .collect::<Result<_, _>>()
        .map_err(|full| values.exhausted(full))
}

fn by_bits(one: &Row, other: &Row) -> std::cmp::Ordering {
    one.iter()
        .map(|value| value.bits())
        .cmp(other.iter().map(|value| value.bits()))
}

impl<'m> Images<'m> {
    pub fn new(
        stepper: Stepper<'m>,
        next: NodeId,
        group: &AtomGroup,
        max_images: usize,
    ) -> Images<'m> {
        let mut renamer = Renamer::default();
        let generators = group
            .generators()
            .iter()
            .map(|generator| renamer.renaming(generator))
            .collect();
        Images {
            stepper,
            next,
            renamer,
            generators,
            max_images,
            tried: 0,
        }
    }

    pub fn has_cut_off(&self) -> bool {
        self.stepper.has_cut_off
    }

    /// `on_action` is told of each action that has a step from one of the images.
    pub fn obstacle(
        &mut self,
        row: &[Value],
        budget: &Budget,
        mut on_action: impl FnMut(NodeId),
    ) -> Limited<Option<Obstacle>> {
        let mut orbit = IndexMap::<Row, Behaviour, FxBuildHasher>::default();
        orbit.insert(row.to_vec(), self.behaviour(row, &mut on_action)?);
        let (mut done, mut rows) = (0, 0);
        while let Some(from) = orbit.get_index(done).map(|(from, _)| from.clone()) {
            for generator in 0..self.generators.len() {
                let image = self.image(&from, generator)?;
                if !orbit.contains_key(&image) {
                    if orbit.len() == self.max_images {
                        return Ok(Some(Obstacle::TooManyImages(
                            self.generators[generator].permutation(),
                        )));
                    }
                    let behaviour = self.behaviour(&image, &mut on_action)?;
                    rows += 1 + behaviour.successors.len();
                    orbit.insert(image.clone(), behaviour);
                }
                budget.spend(row.len() * (1 + orbit[done].successors.len()))?;
                if let Some(lost) = self.lost(&orbit[done], &orbit[&image], generator)? {
                    let generator = self.generators[generator].permutation();
                    return Ok(Some(Obstacle::Mismatch(Mismatch {
                        from,
                        image,
                        generator,
                        lost,
                    })));
                }
            }
            budget.fits(rows * (size_of_val(row) + BYTES_PER_ALLOCATION))?;
            done += 1;
        }
        Ok(None)
    }

    fn image(&mut self, row: &[Value], generator: usize) -> Limited<Row> {
        renamed(
            &mut self.stepper.machine.values,
            &mut self.renamer,
            row,
            &self.generators[generator],
        )
    }

    fn behaviour(
        &mut self,
        row: &[Value],
        on_action: &mut impl FnMut(NodeId),
    ) -> Limited<Behaviour> {
        self.tried += 1;
        let stepper = &mut self.stepper;
        stepper.expand(row, self.next, Wanted::All)?;
        stepper
            .machine
            .generated
            .actions
            .iter()
            .copied()
            .for_each(on_action);
        let mut successors = Vec::from_iter(stepper.successors().map(<[Value]>::to_vec));
        successors.sort_unstable_by(by_bits);
        successors.dedup();
        let offences = stepper
            .offences
            .iter()
            .map(|offence| offence.check)
            .collect();
        let view = stepper.model.view.as_ref().map(|view| {
            stepper
                .enter(row)
                .and_then(|()| stepper.machine.value(view.node))
        });
        let view = stepper
            .machine
            .finish(view.transpose())?
            .unwrap_or_default();
        Ok(Behaviour {
            view,
            offences,
            successors,
        })
    }

    fn lost(
        &mut self,
        state: &Behaviour,
        image: &Behaviour,
        generator: usize,
    ) -> Limited<Option<Lost>> {
        if self.image(state.view.as_slice(), generator)? != image.view.as_slice() {
            return Ok(Some(Lost::View));
        }
        // Handles depend on the threads, so of several lost steps the least by its values is taken.
        let mut least: Option<(&Row, Row)> = None;
        for to in &state.successors {
            let missing = self.image(to, generator)?;
            let is_lost = image
                .successors
                .binary_search_by(|other| by_bits(other, &missing))
                .is_err();
            let values = &self.stepper.machine.values;
            let is_less = |other: &Row| {
                to.iter()
                    .zip(other)
                    .find(|(one, other)| one != other)
                    .is_some_and(|(&one, &other)| values.compare(one, other).is_lt())
            };
            if is_lost && least.as_ref().is_none_or(|(other, _)| is_less(other)) {
                least = Some((to, missing));
            }
        }
        // A state with an error has no steps, and one in deadlock none that its image has. Each is told best from one side.
        if let Some((to, missing)) = least.filter(|_| !image.offences.contains(&Check::Evaluation))
        {
            return Ok(Some(Lost::Step {
                to: to.clone(),
                missing,
            }));
        }
        let is_lost = |check: &&Check| match check {
            Check::Deadlock if !image.successors.is_empty() => false,
            _ => !image.offences.contains(check),
        };
        Ok(state
            .offences
            .iter()
            .find(is_lost)
            .map(|&check| Lost::Offence(check)))
    }
}
