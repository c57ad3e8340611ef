//! Finding the largest group of a protocol.
//!
//! A protocol can tell its processes apart only by their order, their neighbours and the two ends,
//! so a natural one has the symmetries of the standard library, with some border. Those are tried.
//! Every permutation of a few processes can be tried as well, to see whether one is left over.

use super::claim::{Demand, ProtocolSymmetry, is_evident_but_for_loops, respects};
use super::group::Demands;
use super::judge::judge;
use super::part::Part;
use super::points::Points;
use super::second_opinion::second_opinion;
use super::small::holds_at;
use super::values::{PartSymmetry, Renamed, find_renamings};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::instance::ProtocolSpace;
use crate::model::Generator;
use crate::permutation::{Group, Permutation};
use crate::protocol::{PositionUse, Protocol, Role, RoleId, RoleKind, RolePermutation};
use crate::schedule;
use crate::symmetry::discover::{Discovery, LengthReport};
use crate::symmetry::generating::{self, Judge};
use itertools::Itertools;
use num_bigint::BigUint;

/// The most processes whose every permutation is tried.
const MAX_ENUMERATED: usize = 6;
/// Generators are compared at this many numbers of processes, from the role's least.
const COMPARED_SIZES: usize = 10;

#[derive(Default)]
pub struct ProtocolGroup {
    /// What was found for each role.
    pub roles: Vec<Discovery>,
    /// The symmetries that rename values, if they were sought.
    pub renamed: Option<Vec<PartSymmetry>>,
    /// Why that search was cut short, if it was.
    pub renamings_stopped: Option<Exhausted>,
    /// The library's patterns that got no verdict.
    pub undecided: Vec<PartSymmetry>,
    /// The roles whose permutations are symmetries only if the order of some loops makes no difference.
    pub unproved: Vec<RoleId>,
}

fn on_role(protocol: &Protocol, role: RoleId, generator: &Generator) -> PartSymmetry {
    PartSymmetry {
        part: Part::Role(protocol.role(role).name.clone()),
        moving: Some(generator.clone()),
    }
}

/// The library's patterns that hold for each role, and perhaps the renamings of values. All are
/// judged together, as a group leads to more states than each generator does.
pub fn largest_group(
    protocol: &Protocol,
    library: &[Generator],
    demands: &Demands,
    with_values: bool,
    budget: &Budget,
) -> Limited<ProtocolGroup> {
    let (mut group, demands) = (ProtocolGroup::default(), &demands.on_states());
    for role in protocol.role_ids() {
        let mut judge = RoleJudge {
            protocol,
            role,
            earlier: group.generators(protocol),
            demands,
            undecided: &mut group.undecided,
            stopped: None,
            budget,
        };
        let mut generators = Vec::new();
        for candidate in library {
            generating::offer(&mut judge, &mut generators, candidate.clone())?;
        }
        generating::prune(&judge, &mut generators)?;
        group.roles.push(Discovery {
            generators,
            stopped: judge.stopped,
            ..Discovery::default()
        });
    }
    if with_values {
        let Renamed { found, stopped } = find_renamings(
            protocol,
            library,
            demands,
            group.generators(protocol),
            budget,
        )?;
        (group.renamed, group.renamings_stopped) = (Some(found), stopped);
    }
    second_opinion(protocol, &group.generators(protocol), demands, budget)?;
    Ok(group)
}

/// The group of one instance that the text would show if the loops over some roles had no order. It is quick to find, and is not
/// proved where [`ProtocolGroup::unproved`] says so. The loops over the roles `ordered` count as they are.
pub(crate) fn group_but_for_loops(
    protocol: &Protocol,
    library: &[Generator],
    demands: &Demands,
    (sizes, ordered): (&[usize], &[RoleId]),
    budget: &Budget,
) -> Limited<ProtocolGroup> {
    let (mut group, mut renamed, demands) =
        (ProtocolGroup::default(), Vec::new(), demands.on_states());
    let all_alike = |name: &str| PartSymmetry {
        part: Part::Values(name.to_owned()),
        moving: None,
    };
    for role in protocol.role_ids().chain(protocol.opaque_ids()) {
        if sizes[role.index()] == 1 {
            group
                .roles
                .extend((!protocol.is_opaque(role)).then(Discovery::default));
            continue;
        }
        budget.spend(protocol.size * demands.len())?;
        let uses = demands
            .iter()
            .map(|demand| protocol.position_use(role, demand.set()));
        let used = uses.fold(PositionUse::default(), PositionUse::or);
        let assumed = if ordered.contains(&role) {
            used
        } else {
            used.without_loops()
        };
        let mut judge = TextJudge {
            protocol,
            role,
            used: assumed,
            budget,
        };
        let is_moved = match protocol.role(role).kind {
            RoleKind::Processes => {
                let mut generators = Vec::new();
                for candidate in library {
                    generating::offer(&mut judge, &mut generators, candidate.clone())?;
                }
                generating::prune(&judge, &mut generators)?;
                let is_moved = !generators.is_empty();
                group.roles.push(Discovery {
                    generators,
                    ..Discovery::default()
                });
                is_moved
            }
            RoleKind::Opaque if assumed == PositionUse::default() => {
                renamed.push(all_alike(&protocol.role(role).name));
                true
            }
            RoleKind::Opaque | RoleKind::Ordered => false,
        };
        group
            .unproved
            .extend((is_moved && assumed != used).then_some(role));
    }
    for named in protocol.named_types.iter().unique_by(|named| named.ty) {
        budget.spend(protocol.size)?;
        let generators = all_alike(&named.name).generators(protocol);
        let is_shown = |(generator, &demand)| is_evident_but_for_loops(protocol, generator, demand);
        if !generators.is_empty()
            && !named.variables.is_empty()
            && itertools::iproduct!(&generators, &demands).all(is_shown)
        {
            renamed.push(all_alike(&named.name));
        }
    }
    group.renamed = Some(renamed);
    Ok(group)
}

/// Whether in some instance a pattern moves a role's processes as the others together do not.
fn adds_to(
    role: &Role,
    others: &[Generator],
    candidate: &Generator,
    budget: &Budget,
) -> Limited<bool> {
    let budget = &budget.for_summing_up();
    for size in (role.least..role.least + COMPARED_SIZES).filter(|&size| role.allows(size)) {
        let elements = Vec::from_iter(others.iter().map(|other| other.positional.at(size)));
        if !Group::generated_by(size, &elements, budget)?.contains(&candidate.positional.at(size)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Takes the patterns that keep all that a text can tell of where a process stands.
struct TextJudge<'a> {
    protocol: &'a Protocol,
    role: RoleId,
    used: PositionUse,
    budget: &'a Budget,
}

impl Judge<Generator> for TextJudge<'_> {
    fn adds_to(&self, others: &[Generator], candidate: &Generator) -> Limited<bool> {
        adds_to(
            self.protocol.role(self.role),
            others,
            candidate,
            self.budget,
        )
    }

    fn is_proved(&mut self, _: &[Generator], candidate: &Generator) -> Limited<bool> {
        let moving = RolePermutation {
            role: self.role,
            permutations: candidate.positional.clone(),
        };
        Ok(respects(self.protocol, &moving, self.used))
    }
}

struct RoleJudge<'a> {
    protocol: &'a Protocol,
    role: RoleId,
    /// The generators of the earlier roles.
    earlier: Vec<ProtocolSymmetry>,
    demands: &'a [Demand],
    undecided: &'a mut Vec<PartSymmetry>,
    stopped: Option<Exhausted>,
    budget: &'a Budget,
}

impl Judge<Generator> for RoleJudge<'_> {
    fn adds_to(&self, others: &[Generator], candidate: &Generator) -> Limited<bool> {
        adds_to(
            self.protocol.role(self.role),
            others,
            candidate,
            self.budget,
        )
    }

    fn is_proved(&mut self, others: &[Generator], candidate: &Generator) -> Limited<bool> {
        let symmetry = |generator: &Generator| {
            ProtocolSymmetry::of_processes(self.role, generator.positional.clone())
        };
        let all = Vec::from_iter(
            self.earlier
                .iter()
                .cloned()
                .chain(others.iter().chain([candidate]).map(symmetry)),
        );
        let effort = self.budget.with_effort(schedule::find::LIBRARY_PATTERN);
        let holds =
            |generators| Ok(judge(self.protocol, generators, self.demands, &effort)?.is_none());
        // A fault of the candidate alone is the commonest answer, and is found among fewer states.
        match holds(&all[all.len() - 1..])
            .and_then(|alone| Ok(alone && (all.len() == 1 || holds(&all)?)))
        {
            Err(
                cause @ (Exhausted::Effort
                | Exhausted::Undecided(_)
                | Exhausted::Size(_)
                | Exhausted::Count { .. }),
            ) => {
                self.undecided
                    .push(on_role(self.protocol, self.role, candidate));
                self.stopped = Some(cause);
                Ok(false)
            }
            judged => judged,
        }
    }
}

impl ProtocolGroup {
    /// All that was found: role by role, and then the renamings.
    pub fn members(&self, protocol: &Protocol) -> Vec<PartSymmetry> {
        let of_roles = protocol
            .role_ids()
            .zip(&self.roles)
            .flat_map(|(role, found)| {
                (found.generators.iter()).map(move |generator| on_role(protocol, role, generator))
            });
        of_roles
            .chain(self.renamed.iter().flatten().cloned())
            .collect()
    }

    pub fn generators(&self, protocol: &Protocol) -> Vec<ProtocolSymmetry> {
        let members = self.members(protocol);
        members
            .iter()
            .flat_map(|member| member.generators(protocol))
            .collect()
    }

    /// How many elements it has in one instance.
    pub(crate) fn order_at(
        &self,
        protocol: &Protocol,
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<BigUint> {
        let generators = self.generators(protocol);
        let points = Points::of(protocol, sizes, &generators);
        let elements = Vec::from_iter(
            generators
                .iter()
                .map(|generator| points.permutation(generator)),
        );
        Ok(Group::generated_by(points.count(), &elements, budget)?.order())
    }

    /// Compares what was found for each role with every permutation of a few of its processes.
    pub fn compare_with_all(
        &mut self,
        protocol: &Protocol,
        demands: &Demands,
        budget: &Budget,
    ) -> Limited<()> {
        for (role, found) in protocol.role_ids().zip(&mut self.roles) {
            let effort = &budget.with_effort(schedule::find::EVERY_PERMUTATION);
            for size in (1..=MAX_ENUMERATED).filter(|&size| protocol.role(role).allows(size)) {
                let mut sizes = protocol.sizes_near(2);
                sizes[role.index()] = size;
                let report = whole_group(
                    protocol,
                    (role, &sizes),
                    &found.generators,
                    &demands.on_states(),
                    effort,
                );
                match attempt(report)? {
                    Some(None) => {}
                    Some(Some(report)) => {
                        found.lengths.push(report);
                        found.longest = size;
                    }
                    None => break,
                }
            }
        }
        Ok(())
    }
}

/// Tries each permutation that the generators do not give. Each is judged by itself, so the order of
/// all together is an upper bound. `None` if nothing can start, as all are then symmetries.
fn whole_group(
    protocol: &Protocol,
    (role, sizes): (RoleId, &[usize]),
    generators: &[Generator],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<LengthReport>> {
    if ProtocolSpace::new(protocol, sizes, &[], budget)?
        .initial_states(1, budget)?
        .is_empty()
    {
        return Ok(None);
    }
    let size = sizes[role.index()];
    let mut elements = Vec::from_iter(
        generators
            .iter()
            .map(|generator| generator.positional.at(size)),
    );
    let mut group = Group::generated_by(size, &elements, budget)?;
    let found_order = group.order();
    for permutation in Permutation::all(size) {
        if !group.contains(&permutation)
            && holds_at(
                protocol,
                &[ProtocolSymmetry::only_at(role, &permutation)],
                demands,
                sizes,
                budget,
            )?
        {
            elements.push(permutation);
            group = Group::generated_by(size, &elements, budget)?;
        }
    }
    Ok(Some(LengthReport {
        length: size,
        has_steps: true,
        found_order,
        whole_order: group.order(),
        extra: elements.get(generators.len()).cloned(),
    }))
}
