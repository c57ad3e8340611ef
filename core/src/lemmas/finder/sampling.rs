//! The finder's instances, and the samples that their random runs give.

use super::{Candidate, Finder};
use crate::budget::{Budget, Limited};
use crate::lemmas::cube::Query;
use crate::lemmas::induction::{FIRST_SIZES, InductionQueries};
use crate::lemmas::instance::Instance;
use crate::lemmas::samples::{Lanes, RUN_LENGTH, Reachable};
use crate::lemmas::timestamps::has_only_timestamps;
use crate::lemmas::window::Extent;

/// The most members of a role in an instance.
const MAX_SIZE: usize = 6;
/// The size of one role, and of all the others, in the instances that only give samples.
const ODD_SIZES: [usize; 2] = [1, 5];
const USUAL_SIZE: usize = 3;
/// How far the numbers go in some more such instances.
const LONG_REACH: usize = 12;
/// How many rounds of an instance's runs are sampled at first.
const FIRST_ROUNDS: usize = 160;
/// A search for a cube goes through every tuple of members, so where a role has more than usual, one round in so many is kept.
const WIDE_STRIDE: usize = 5;
/// How many rounds are kept of the runs from a state that refutes a lemma.
const SEQUEL_ROUNDS: usize = 3;

/// Why a state is reachable, if that is known.
pub(super) enum Origin {
    Initial,
    After(Reachable),
    Unknown,
}

impl Finder<'_> {
    /// Gives up the lemmas that the present states of an instance's runs break. They are kept if there are any.
    fn test(&mut self, at: usize, is_kept: bool, budget: &Budget) -> Limited<()> {
        let block = self.inductions[at]
            .simulator
            .block((at, &self.instances[at]), budget)?;
        let mut is_telling = false;
        for number in self.alive() {
            let Candidate {
                lemma,
                cube,
                queries,
                ..
            } = &mut self.candidates[number];
            let lane = match cube {
                Some(cube) => {
                    queries.extend(
                        self.instances[queries.len()..]
                            .iter()
                            .map(|instance| Query::new(cube, instance)),
                    );
                    queries[at]
                        .find(&block, budget)?
                        .and_then(|found| found.lanes.first())
                }
                None => self.inductions[at].breaking(
                    &mut self.instances[at],
                    (number, &lemma.formula),
                    budget,
                )?,
            };
            if let Some(lane) = lane {
                self.give_up(
                    number,
                    at,
                    block.trail.clone().map(|trail| Reachable { trail, lane }),
                );
                is_telling = true;
            }
        }
        if is_kept || is_telling {
            budget.fits(self.blocks.len() * size_of_val(block.columns.as_slice()))?;
            self.blocks.push(block);
        }
        Ok(())
    }

    pub(super) fn walk(
        &mut self,
        at: usize,
        rounds: usize,
        is_kept: bool,
        budget: &Budget,
    ) -> Limited<()> {
        for _ in 0..rounds {
            let (instance, induction) = (&self.instances[at], &mut self.inductions[at]);
            if self.ending.is_some()
                || !induction
                    .simulator
                    .go_on(instance, induction.rounds, budget)?
            {
                break;
            }
            induction.rounds += 1;
            self.test(at, is_kept, budget)?;
        }
        Ok(())
    }

    /// Adds a state to the samples, and some that follow it.
    pub(super) fn add_sample(
        &mut self,
        at: usize,
        state: &[bool],
        origin: Origin,
        budget: &Budget,
    ) -> Limited<()> {
        let InductionQueries {
            simulator, rounds, ..
        } = &mut self.inductions[at];
        simulator.place(&self.instances[at], Lanes::ALL, |place| state[place]);
        *rounds = RUN_LENGTH / 2;
        match origin {
            Origin::Initial => simulator.begin_trail(&self.instances[at], None),
            Origin::After(before) => simulator.begin_trail(&self.instances[at], Some(before)),
            Origin::Unknown => simulator.trail = None,
        }
        self.test(at, true, budget)?;
        self.walk(at, SEQUEL_ROUNDS, true, budget)
    }

    /// The instance that is nearest to so many members of each role.
    pub(super) fn nearest(&self, wanted: impl Fn(usize) -> usize) -> Extent {
        Extent::of(
            self.protocol
                .sizes_nearest(|role| wanted(role).min(MAX_SIZE)),
        )
    }

    /// The place of an instance, which is sampled if it is new.
    fn instance(&mut self, extent: Extent, budget: &Budget) -> Limited<usize> {
        if let Some(known) = self
            .instances
            .iter()
            .position(|instance| instance.extent == extent)
        {
            return Ok(known);
        }
        let mut instance = Instance::new(
            self.protocol,
            self.theory,
            &extent,
            self.template.has_exists,
            budget,
        )?;
        if extent.reach == LONG_REACH && has_only_timestamps(self.theory) {
            instance.close_gaps();
        }
        self.inductions.push(InductionQueries::new(&instance));
        self.instances.push(instance);
        let at = self.instances.len() - 1;
        let is_wide = extent.sizes.iter().any(|&size| size > USUAL_SIZE)
            || extent.reach == LONG_REACH && self.theory.has_numbers_as_indices();
        let stride = if is_wide { WIDE_STRIDE } else { 1 };
        for round in 1..=FIRST_ROUNDS {
            self.walk(at, 1, round % stride == 0, budget)?;
        }
        Ok(at)
    }

    /// Has the solver asked about an instance too. False if it is already.
    pub(super) fn question(&mut self, extent: Extent, budget: &Budget) -> Limited<bool> {
        let at = self.instance(extent, budget)?;
        let is_new = !self.queried.contains(&at);
        self.queried.extend(is_new.then_some(at));
        Ok(is_new)
    }

    pub(super) fn add_first_instances(&mut self, budget: &Budget) -> Limited<()> {
        for size in FIRST_SIZES {
            self.question(self.nearest(|_| size), budget)?;
        }
        // Much is true of a few numbers only because they soon run out.
        for size in FIRST_SIZES.into_iter().filter(|_| self.theory.has_integers) {
            self.instance(
                Extent {
                    reach: LONG_REACH,
                    ..self.nearest(|_| size)
                },
                budget,
            )?;
        }
        if self.template.has_exists {
            // With many members of a role, what is true only because a lemma can name most of them is refuted.
            // With one, runs get further in all that concerns the other roles.
            for (odd, size) in itertools::iproduct!(0..self.protocol.roles.len(), ODD_SIZES) {
                self.instance(
                    self.nearest(|role| if role == odd { size } else { USUAL_SIZE }),
                    budget,
                )?;
            }
        }
        Ok(())
    }
}
