//! The symmetries of a protocol that rename values.
//!
//! Each named type is first asked whether all its values are alike. The other renamings, and those
//! that go with a pattern of the library, are guessed from samples. Each is proved together with
//! all that came before it.

use super::points::Points;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::compile::{LabelledSymmetry, Part};
use crate::model::Generator;
use crate::permutation::{Group, Permutation};
use crate::protocol::{Cycle, NamedType, Protocol, RoleId, RolePermutation};
use crate::session::ValueSymmetry;
use crate::symmetry::protocol::{Demand, Extent, ProtocolSymmetry, Sample};

/// The steps for the proof about a whole type, for that of one guess, and for all the guessing.
const TYPE_EFFORT: u64 = 30_000_000;
const GUESS_EFFORT: u64 = 6_000_000;
const GUESSING_EFFORT: u64 = 30_000_000;
/// The candidates that may be put to the proof in vain.
const MAX_REFUSALS: usize = 20;

pub struct Search<'a> {
    pub protocol: &'a Protocol,
    pub library: &'a [Generator],
    pub demands: &'a [Demand],
    /// The symmetries that are known, to which those found are added.
    pub members: &'a mut Vec<LabelledSymmetry>,
    pub budget: &'a Budget,
}

pub struct Renamed {
    pub found: Vec<ValueSymmetry>,
    /// Why not all the usual candidates were tried, if they were not.
    pub stopped: Option<Exhausted>,
}

struct Progress {
    found: Vec<ValueSymmetry>,
    refusals: usize,
}

impl Search<'_> {
    /// What was proved before the time ran out is still an answer.
    pub fn run(mut self) -> Limited<Renamed> {
        let mut progress = Progress {
            found: Vec::new(),
            refusals: 0,
        };
        match self.search(&mut progress) {
            Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
            result => Ok(Renamed {
                found: progress.found,
                stopped: result.err(),
            }),
        }
    }

    fn search(&mut self, progress: &mut Progress) -> Limited<()> {
        let protocol = self.protocol;
        let mut rest: Vec<NamedType> = Vec::new();
        let mut seen = Vec::new();
        for owner in protocol.renamable() {
            // A second name for a type adds nothing.
            if owner.variables.iter().all(|id| seen.contains(id)) {
                continue;
            }
            seen.extend_from_slice(&owner.variables);
            let all_alike = ValueSymmetry {
                part: Part::Values(owner.name.clone()),
                moving: None,
            };
            let is_named = protocol.named_type(&owner.name).is_some();
            if is_named && attempt(self.admits(&all_alike, TYPE_EFFORT))? == Some(true) {
                progress.found.push(all_alike);
            } else {
                rest.push(owner);
            }
        }
        if rest.is_empty() {
            return Ok(());
        } else if protocol.has_opaque_types() {
            return Err(Exhausted::Undecided(
                "beside an opaque type, only whole types are",
            ));
        }
        let effort = &self.budget.with_effort(GUESSING_EFFORT);
        let sample = |extent, known: &[ProtocolSymmetry]| {
            Sample::new(protocol, &rest, extent, known, effort)
        };
        let Some(reached) = sample(Extent::Reached, &self.motions())? else {
            return Err(Exhausted::Undecided(
                "even the smallest instance is too large to guess from",
            ));
        };
        self.search_sample(&reached, &reached, progress, effort)?;
        match sample(Extent::Everything, &[])? {
            Some(all) => self.search_sample(&all, &reached, progress, effort),
            None => Ok(()),
        }
    }

    fn motions(&self) -> Vec<ProtocolSymmetry> {
        self.members.iter().map(|own| own.motion.clone()).collect()
    }

    fn generators(&self, candidate: &ValueSymmetry) -> Vec<LabelledSymmetry> {
        let moving = candidate.moving.as_ref();
        let label = moving.and_then(|own| own.name.as_deref());
        LabelledSymmetry::of_part(
            self.protocol,
            Some(&candidate.part),
            label.unwrap_or_default(),
            moving.map(|own| &own.positional),
        )
        .unwrap_or_default()
    }

    /// Adds a candidate to the members if it is proved.
    fn admits(&mut self, candidate: &ValueSymmetry, effort: u64) -> Limited<bool> {
        let generators = self.generators(candidate);
        let mut motions = self.motions();
        motions.extend(generators.iter().map(|own| own.motion.clone()));
        let effort = self.budget.with_effort(effort);
        let holds = !generators.is_empty()
            && match crate::symmetry::protocol::judge(
                self.protocol,
                &motions,
                self.demands,
                &effort,
            ) {
                Err(Exhausted::Undecided(_)) => false,
                judged => judged?.is_none(),
            };
        if holds {
            self.members.extend(generators);
        }
        Ok(holds)
    }

    /// Whether a candidate is a symmetry. One that the members generate is not listed again.
    fn offer(
        &mut self,
        candidate: ValueSymmetry,
        sizes: &[usize],
        progress: &mut Progress,
    ) -> Limited<bool> {
        let mut motions = self.motions();
        let known = motions.len();
        motions.extend(
            self.generators(&candidate)
                .into_iter()
                .map(|own| own.motion),
        );
        let points = Points::of(self.protocol, sizes, &motions);
        let elements = Vec::from_iter(motions.iter().map(|own| points.permutation(own)));
        let group = Group::generated_by(points.count(), &elements[..known], self.budget)?;
        if elements[known..].iter().all(|own| group.contains(own)) {
            return Ok(true);
        } else if self.admits(&candidate, GUESS_EFFORT)? {
            progress.found.push(candidate);
            return Ok(true);
        }
        progress.refusals += 1;
        if progress.refusals > MAX_REFUSALS {
            return Err(Exhausted::Count {
                what: "renamings that fit a small instance but fail",
                limit: MAX_REFUSALS,
            });
        }
        Ok(false)
    }

    fn search_sample(
        &mut self,
        sample: &Sample,
        reached: &Sample,
        progress: &mut Progress,
        effort: &Budget,
    ) -> Limited<()> {
        let protocol = self.protocol;
        let candidate = |cycles: &[Cycle], moving: Option<(RoleId, &Generator)>| ValueSymmetry {
            part: Part::Cycles {
                role: moving.map(|(role, _)| protocol.role(role).name.clone()),
                cycles: cycles.to_vec(),
            },
            moving: moving.map(|(_, generator)| generator.clone()),
        };
        let sizes = &sample.sizes;
        let mut test = |cycles: &[Cycle]| self.offer(candidate(cycles, None), sizes, progress);
        sample.offer_pure_renamings(reached, &mut test, effort)?;
        for role in protocol.role_ids() {
            let size = sizes[role.index()];
            let mut group = self.shuffles_of(role, size)?;
            // Many patterns are the same in so small an instance. These fit no renaming there.
            let mut hopeless: Vec<Permutation> = Vec::new();
            for generator in self.library {
                let permutations = generator.positional.at(size);
                if group.contains(&permutations) || hopeless.contains(&permutations) {
                    continue;
                }
                let mut has_fitted = false;
                let mut test = |cycles: &[Cycle]| {
                    has_fitted = true;
                    self.offer(candidate(cycles, Some((role, generator))), sizes, progress)
                };
                let shuffle = RolePermutation { role, permutations };
                if sample.offer_renamings_for(&shuffle, &mut test, effort)? {
                    group = self.shuffles_of(role, size)?;
                } else if !has_fitted {
                    hopeless.push(shuffle.permutations);
                }
            }
        }
        Ok(())
    }

    /// What the members do to one role's processes.
    fn shuffles_of(&self, role: RoleId, size: usize) -> Limited<Group> {
        let shuffles = self.members.iter().flat_map(|own| &own.motion.processes);
        let own = shuffles.filter(|own| own.role == role);
        let elements = Vec::from_iter(own.map(|own| own.permutations.at(size)));
        Group::generated_by(size, &elements, self.budget)
    }
}
