//! The symmetries of a protocol that rename values.
//!
//! Each named or opaque type is first asked whether all its values are alike. The other renamings, and those
//! that go with a pattern of the library, are guessed from samples. Last, those patterns are tried
//! on all roles at once, and with an exchange of two variables. Each is proved together with all that
//! came before it.

use super::claim::{Demand, ProtocolSymmetry, is_evident};
use super::judge::judge;
use super::part::{Joint, Part};
use super::points::Points;
use super::renamings::{Extent, Sample};
use crate::automata::Fold;
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{Generator, Positional};
use crate::permutation::{Group, Permutation};
use crate::protocol::{Cycle, Declaration, NamedType, Protocol, RoleId, RoleKind, RolePermutation};
use crate::schedule;
use crate::symmetry::generating::{self, Judge, Offer};
use itertools::Itertools;

/// The candidates that may be put to the proof in vain.
const MAX_REFUSALS: usize = 20;
/// How many exchanges of two variables are tried, and how many of two such pairs.
const MAX_PAIRS: usize = 30;
/// With fewer processes a mirror can be a rotation.
const COMPARED_PROCESSES: usize = 5;

/// A symmetry of a protocol, by what it acts on.
#[derive(Clone)]
pub struct PartSymmetry {
    pub part: Part,
    /// The pattern that moves processes.
    pub moving: Option<Generator>,
}

impl PartSymmetry {
    pub(crate) fn generators(&self, protocol: &Protocol) -> Vec<ProtocolSymmetry> {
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
        let known = self.generators(others).len();
        let all = self.generators(others.iter().chain([candidate]));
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
            effort: schedule::find::RENAMING_A_TYPE,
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
        let renamed = self.find_renamings();
        if matches!(renamed, Ok(()) | Err(Exhausted::Undecided(_))) {
            self.find_joint_moves()?;
        }
        renamed
    }

    /// Only what the text shows is offered, as nothing else of this kind can be proved.
    fn find_joint_moves(&mut self) -> Limited<()> {
        let protocol = self.judge.protocol;
        self.judge.sizes = protocol.sizes_near(COMPARED_PROCESSES);
        let name = |declared: &Declaration| match (
            protocol.declarations_named(&declared.name).count(),
            declared.owner,
        ) {
            (1, _) => declared.name.clone(),
            (_, owner) => format!(
                "{}.{}",
                owner.map_or("shared", |role| &protocol.role(role).name),
                declared.name
            ),
        };
        let alike = (protocol.declarations.iter().array_combinations()).filter(
            |[one, other]: &[&Declaration; 2]| one.owner == other.owner && one.ty == other.ty,
        );
        let pairs = Vec::from_iter(alike.take(MAX_PAIRS).map(|pair| pair.map(name)));
        let twice = (pairs.iter().cloned().array_combinations::<2>()).map(Vec::from);
        let exchanges = (pairs.iter().map(|pair| vec![pair.clone()])).chain(twice.take(MAX_PAIRS));
        let roles = Vec::from_iter(
            protocol
                .process_roles()
                .iter()
                .map(|role| role.name.clone()),
        );
        let mirror = self.library.iter().find(|generator| {
            matches!(
                generator.positional,
                Positional::Mirror(Fold { head: 0, tail: 0 })
            )
        });
        for exchanges in std::iter::once(Vec::new()).chain(exchanges) {
            let mirrored = roles
                .iter()
                .powerset()
                .take_while(|some| some.len() <= 2 * usize::from(mirror.is_some()));
            for mirrored in mirrored.filter(|some| some.len() > 1 || !exchanges.is_empty()) {
                self.judge
                    .budget
                    .spend(protocol.size * schedule::verify::STEPS_TO_COMPARE_A_PART)?;
                let others = mirrored
                    .iter()
                    .skip(1)
                    .filter_map(|&role| Some((role.clone(), mirror?.clone())));
                let candidate = PartSymmetry {
                    part: Part::Joint(Joint {
                        role: mirrored.first().map(|&role| role.clone()),
                        other_roles: others.collect(),
                        cycles: Vec::new(),
                        exchanges: exchanges.clone(),
                    }),
                    moving: mirror.filter(|_| !mirrored.is_empty()).cloned(),
                };
                let is_shown = |symmetry| {
                    self.judge
                        .demands
                        .iter()
                        .all(|&demand| is_evident(protocol, symmetry, demand))
                };
                if candidate.generators(protocol).first().is_some_and(is_shown) {
                    attempt(generating::offer(
                        &mut self.judge,
                        &mut self.found,
                        candidate,
                    ))?;
                }
            }
        }
        Ok(())
    }

    fn find_renamings(&mut self) -> Limited<()> {
        let protocol = self.judge.protocol;
        for role in protocol
            .opaque_ids()
            .map(|id| protocol.role(id))
            .filter(|role| role.kind == RoleKind::Opaque)
        {
            let all_alike = PartSymmetry {
                part: Part::Values(role.name.clone()),
                moving: None,
            };
            attempt(generating::offer(
                &mut self.judge,
                &mut self.found,
                all_alike,
            ))?;
        }
        let mut rest: Vec<NamedType> = Vec::new();
        let mut seen = Vec::new();
        for owner in protocol.renamable() {
            // A second name for a type adds nothing.
            let is_index = protocol.variables.iter().any(|variable| {
                variable
                    .indices
                    .iter()
                    .any(|index| index.base == owner.ty.base)
            });
            if owner.variables.iter().all(|id| seen.contains(id))
                && !(is_index && owner.variables.is_empty())
            {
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
        let effort = &self
            .judge
            .budget
            .with_effort(schedule::find::GUESSING_RENAMINGS);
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
        (self.judge.sizes, self.judge.effort) =
            (sample.sizes.clone(), schedule::find::ONE_RENAMING);
        let protocol = self.judge.protocol;
        let candidate = |cycles: &[Cycle], moving: Option<(RoleId, &Generator)>| PartSymmetry {
            part: Part::Joint(Joint {
                role: moving.map(|(role, _)| protocol.role(role).name.clone()),
                cycles: cycles.to_vec(),
                ..Joint::default()
            }),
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
