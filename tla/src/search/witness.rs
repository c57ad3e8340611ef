//! From a state whose image behaves otherwise to the step and the place that show it.

use super::describe::Describer;
use super::images::{Lost, Mismatch};
use super::stepper::{Check, Stepper, Wanted};
use crate::answer::{Asymmetry, Culprit, Difference};
use crate::program::NodeId;
use crate::symmetry::cycles;
use regsym_core::budget::{Budget, Limited};
use regsym_core::values::{AtomGroup, Renamer};
use std::sync::Arc;

impl Describer<'_> {
    pub fn asymmetry(
        &mut self,
        mismatch: &Mismatch,
        group: &Arc<AtomGroup>,
        budget: &Budget,
    ) -> Limited<Asymmetry> {
        let model = self.stepper.model;
        let (difference, suspects) = match &mismatch.lost {
            Lost::Step { to, missing } => {
                let step = self.step(&mismatch.from, to, budget)?;
                let actions = self.stepper.machine.generated.actions.iter().enumerate();
                let taking =
                    actions.filter(|&(place, _)| to.starts_with(self.stepper.generated(place)));
                let suspects = taking.map(|(_, &action)| action).collect();
                (
                    Difference::Step {
                        step,
                        missing: self.state(missing),
                    },
                    suspects,
                )
            }
            Lost::Offence(Check::Invariant(place)) => {
                let invariant = &model.invariants[*place];
                (
                    Difference::Violation(invariant.name.clone()),
                    vec![invariant.node],
                )
            }
            Lost::Offence(Check::Property(place)) => {
                let property = &model.properties[*place];
                (
                    Difference::Violation(property.name.clone()),
                    vec![property.node],
                )
            }
            Lost::Offence(Check::Deadlock) => (Difference::Deadlock, Vec::new()),
            Lost::Offence(Check::Evaluation) => (Difference::Error, Vec::new()),
            Lost::View => (
                Difference::View,
                model.view.iter().map(|view| view.node).collect(),
            ),
        };
        let mut culprit = self.moved_constant(&suspects, mismatch)?;
        if culprit.is_none() {
            culprit = self.doubted(&suspects, mismatch, group, budget)?;
        }
        if culprit.is_none() {
            culprit = self.moved_constant(&model.safety_roots(), mismatch)?;
        }
        Ok(Asymmetry {
            permutation: cycles(&model.values, &mismatch.generator),
            from: self.state(&mismatch.from),
            image: self.state(&mismatch.image),
            difference,
            culprit,
        })
    }

    fn moved_constant(
        &mut self,
        roots: &[NodeId],
        mismatch: &Mismatch,
    ) -> Limited<Option<Culprit>> {
        let (model, values, mut renamer) = (
            self.stepper.model,
            &mut self.stepper.machine.values,
            Renamer::default(),
        );
        let renaming = renamer.renaming(&mismatch.generator);
        for (node, value) in model.constants_under(roots) {
            if renamer
                .rename(values, value, &renaming)
                .map_err(|full| values.exhausted(full))?
                != value
            {
                return Ok(Some(Culprit {
                    place: model.program.place(node),
                    value: values.show_briefly(value),
                    is_constant: true,
                }));
            }
        }
        Ok(None)
    }

    /// A doubtful choice in the state or its image: within one of the suspects, if there is such a choice.
    fn doubted(
        &self,
        suspects: &[NodeId],
        mismatch: &Mismatch,
        group: &Arc<AtomGroup>,
        budget: &Budget,
    ) -> Limited<Option<Culprit>> {
        let model = self.stepper.model;
        let mut watcher = Stepper::new(model, model.machine(budget).watching(group.clone()));
        for row in [&mismatch.from, &mismatch.image] {
            watcher.expand(row, self.next, Wanted::All)?;
        }
        let (doubts, within) = (
            watcher.machine.doubts(),
            model.program.reachable(suspects.iter().copied()),
        );
        let doubt = doubts
            .iter()
            .find(|doubt| within.contains(&doubt.node))
            .or(doubts.first());
        Ok(doubt.map(|doubt| Culprit {
            place: model.program.place(doubt.node),
            value: model.values.show_briefly(doubt.about),
            is_constant: false,
        }))
    }
}
