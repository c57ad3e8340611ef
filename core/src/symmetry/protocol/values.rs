//! The symmetries of a protocol that rename values.
//!
//! Each named type is first asked whether all its values are alike. The other renamings, and those
//! that go with a pattern of the library, are guessed from samples. Each is proved together with
//! all that came before it.

use super::claim::{Demand, ProtocolSymmetry};
use super::judge::judge;
use super::part::Part;
use super::points::Points;
use super::renamings::{Extent, Sample};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::Generator;
use crate::permutation::{Group, Permutation};
use crate::protocol::{Cycle, NamedType, Protocol, RoleId, RolePermutation};
use crate::symmetry::generating::{self, Judge, Offer};

/// The steps for the proof about a whole type, for that of one guess, and for all the guessing.
const TYPE_EFFORT: u64 = 30_000_000;
const GUESS_EFFORT: u64 = 6_000_000;
const GUESSING_EFFORT: u64 = 30_000_000;
/// The candidates that may be put to the proof in vain.
const MAX_REFUSALS: usize = 20;

/// A symmetry of a protocol, by what it acts on.
#[derive(Clone)]
pub struct PartSymmetry {
    pub part: Part,
    /// The pattern that moves processes.
    pub moving: Option<Generator>,
}

impl PartSymmetry {
    pub(super) fn generators(&self, protocol: &Protocol) -> Vec<ProtocolSymmetry> {
        let pattern = self.moving.as_ref().map(|moving| &moving.positional);
        self.part.generators(protocol, pattern).unwrap_or_default()
    }
}

pub struct Renamed {
    pub found: Vec<PartSymmetry>,
    /// Why not all the usual candidates were tried, if they were not.
    pub stopped: Option<Exhausted>,
}

struct ValueJudge<'a> {
    protocol: &'a Protocol,
    demands: &'a [Demand],
    /// The symmetries that were known before.
    known: Vec<ProtocolSymmetry>,
    /// The instance in which candidates are compared, and the steps for the proof of one.
    sizes: Vec<usize>,
    effort: u64,
    budget: &'a Budget,
}

impl ValueJudge<'_> {
    fn generators<'c>(
        &self,
        found: impl IntoIterator<Item = &'c PartSymmetry>,
    ) -> Vec<ProtocolSymmetry> {
        let later = found
            .into_iter()
            .flat_map(|member| member.generators(self.protocol));
        self.known.iter().cloned().chain(later).collect()
    }
}

impl Judge<PartSymmetry> for ValueJudge<'_> {
    fn adds_to(&self, others: &[PartSymmetry], candidate: &PartSymmetry) -> Limited<bool> {
        let (known, all) = (
            self.generators(others).len(),
            self.generators(others.iter().chain([candidate])),
        );
        let points = Points::of(self.protocol, &self.sizes, &all);
        let elements = Vec::from_iter(all.iter().map(|generator| points.permutation(generator)));
        let group = Group::generated_by(points.count(), &elements[..known], self.budget)?;
        Ok(!elements[known..]
            .iter()
            .all(|element| group.contains(element)))
    }

    fn is_proved(&mut self, others: &[PartSymmetry], candidate: &PartSymmetry) -> Limited<bool> {
        let all = self.generators(others.iter().chain([candidate]));
        match judge(
            self.protocol,
            &all,
            self.demands,
            &self.budget.with_effort(self.effort),
        ) {
            Err(Exhausted::Undecided(_)) => Ok(false),
            judged => Ok(judged?.is_none()),
        }
    }
}

struct Search<'a> {
    judge: ValueJudge<'a>,
    library: &'a [Generator],
    found: Vec<PartSymmetry>,
    refusals: usize,
}

/// What was proved before the time ran out is still an answer.
pub(in crate::symmetry) fn find_renamings(
    protocol: &Protocol,
    library: &[Generator],
    demands: &[Demand],
    known: Vec<ProtocolSymmetry>,
    budget: &Budget,
) -> Limited<Renamed> {
    let mut search = Search {
        judge: ValueJudge {
            protocol,
            demands,
            known,
            sizes: protocol.sizes_near(1),
            effort: TYPE_EFFORT,
            budget,
        },
        library,
        found: Vec::new(),
        refusals: 0,
    };
    match search.run() {
        Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
        result => Ok(Renamed {
            found: search.found,
            stopped: result.err(),
        }),
    }
}

impl Search<'_> {
    fn run(&mut self) -> Limited<()> {
        let protocol = self.judge.protocol;
        let mut rest: Vec<NamedType> = Vec::new();
        let mut seen = Vec::new();
        for owner in protocol.renamable() {
            // A second name for a type adds nothing.
            if owner.variables.iter().all(|id| seen.contains(id)) {
                continue;
            }
            seen.extend_from_slice(&owner.variables);
            let all_alike = PartSymmetry {
                part: Part::Values(owner.name.clone()),
                moving: None,
            };
            if protocol.named_type(&owner.name).is_none()
                || attempt(generating::offer(
                    &mut self.judge,
                    &mut self.found,
                    all_alike,
                ))? != Some(Offer::Taken)
            {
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
        let effort = &self.judge.budget.with_effort(GUESSING_EFFORT);
        let sample = |extent, known: &[ProtocolSymmetry]| {
            Sample::new(protocol, &rest, extent, known, effort)
        };
        let Some(reached) = sample(Extent::Reached, &self.judge.generators(&self.found))? else {
            return Err(Exhausted::Undecided(
                "even the smallest instance is too large to guess from",
            ));
        };
        self.search_sample(&reached, &reached, effort)?;
        match sample(Extent::Everything, &[])? {
            Some(all) => self.search_sample(&all, &reached, effort),
            None => Ok(()),
        }
    }

    /// Whether a candidate is a symmetry. One that those found generate is not listed again.
    fn offer(&mut self, candidate: PartSymmetry) -> Limited<bool> {
        let offer = generating::offer(&mut self.judge, &mut self.found, candidate)?;
        self.refusals += usize::from(offer == Offer::Unproved);
        if self.refusals > MAX_REFUSALS {
            return Err(Exhausted::Count {
                what: "renamings that fit a small instance but fail",
                limit: MAX_REFUSALS,
            });
        }
        Ok(offer != Offer::Unproved)
    }

    fn search_sample(&mut self, sample: &Sample, reached: &Sample, effort: &Budget) -> Limited<()> {
        (self.judge.sizes, self.judge.effort) = (sample.sizes.clone(), GUESS_EFFORT);
        let protocol = self.judge.protocol;
        let candidate = |cycles: &[Cycle], moving: Option<(RoleId, &Generator)>| PartSymmetry {
            part: Part::Cycles {
                role: moving.map(|(role, _)| protocol.role(role).name.clone()),
                cycles: cycles.to_vec(),
            },
            moving: moving.map(|(_, generator)| generator.clone()),
        };
        let sizes = &sample.sizes;
        let mut test = |cycles: &[Cycle]| self.offer(candidate(cycles, None));
        sample.offer_pure_renamings(reached, &mut test, effort)?;
        for role in protocol.role_ids() {
            let size = sizes[role.index()];
            let mut group = self.permutations_of(role, size)?;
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
                    self.offer(candidate(cycles, Some((role, generator))))
                };
                let moving = RolePermutation { role, permutations };
                if sample.offer_renamings_for(&moving, &mut test, effort)? {
                    group = self.permutations_of(role, size)?;
                } else if !has_fitted {
                    hopeless.push(moving.permutations);
                }
            }
        }
        Ok(())
    }

    /// What the symmetries so far do to one role's processes.
    fn permutations_of(&self, role: RoleId, size: usize) -> Limited<Group> {
        let generators = self.judge.generators(&self.found);
        let moving = generators.iter().flat_map(|generator| &generator.processes);
        let elements = moving
            .filter(|moving| moving.role == role)
            .map(|moving| moving.permutations.at(size));
        Group::generated_by(size, &Vec::from_iter(elements), self.judge.budget)
    }
}
