//! What of a protocol a pattern acts on. It holds names, so that it can be read on another protocol.

use super::claim::ProtocolSymmetry;
use crate::model::{Generator, Positional, StandardGroup};
use crate::permutation::Permutation;
use crate::protocol::{Cycle, Protocol, RoleId, RolePermutation, VariableId};

/// Without one, a pattern moves the processes of each role.
#[derive(Clone, PartialEq)]
pub enum Part {
    /// The processes of this role.
    Role(String),
    /// Every renaming of a type's values, or of a variable's. The pattern is not used.
    Values(String),
    /// All of this at once.
    Joint(Joint),
}

#[derive(Clone, Default, PartialEq)]
pub struct Joint {
    /// The role that the pattern is used for.
    pub role: Option<String>,
    /// More roles, each with a pattern of its own.
    pub other_roles: Vec<(String, Generator)>,
    /// They are applied in turn.
    pub cycles: Vec<Cycle>,
    pub exchanges: Vec<[String; 2]>,
}

impl Part {
    /// The role whose processes the pattern moves.
    pub fn role(&self) -> Option<&str> {
        match self {
            Part::Role(role) => Some(role),
            Part::Values(_) => None,
            Part::Joint(joint) => joint.role.as_deref(),
        }
    }

    pub fn renaming(cycles: Vec<Cycle>) -> Part {
        Part::Joint(Joint {
            cycles,
            ..Joint::default()
        })
    }

    /// The same group, in parts that have one generator each, or that are an opaque type. `None` if a
    /// name is unknown.
    pub fn split(&self, protocol: &Protocol) -> Option<Vec<Part>> {
        match self {
            Part::Values(owner) if protocol.opaque_named(owner).is_none() => {
                let cycles = protocol.generating_cycles(&protocol.renamable_named(owner)?);
                Some(
                    cycles
                        .into_iter()
                        .map(|cycle| Part::renaming(vec![cycle]))
                        .collect(),
                )
            }
            _ => Some(vec![self.clone()]),
        }
    }

    /// The generators of what a pattern does to this part. `None` if a name is unknown.
    pub fn generators(
        &self,
        protocol: &Protocol,
        pattern: Option<&Positional>,
    ) -> Option<Vec<ProtocolSymmetry>> {
        match self {
            Part::Role(role) => Some(vec![ProtocolSymmetry::of_processes(
                protocol.role_named(role)?,
                pattern?.clone(),
            )]),
            Part::Values(owner) if let Some(role) = protocol.opaque_named(owner) => {
                let all = StandardGroup::SYMMETRIC.generators()?.into_iter();
                Some(
                    all.map(|generator| ProtocolSymmetry::of_processes(role, generator))
                        .collect(),
                )
            }
            Part::Values(_) => {
                let parts = self
                    .split(protocol)?
                    .into_iter()
                    .map(|part| part.generators(protocol, None));
                Some(parts.collect::<Option<Vec<_>>>()?.concat())
            }
            Part::Joint(joint) => Some(vec![joint.symmetry(protocol, pattern)?]),
        }
    }
}

impl Joint {
    fn symmetry(
        &self,
        protocol: &Protocol,
        pattern: Option<&Positional>,
    ) -> Option<ProtocolSymmetry> {
        let (mut processes, mut renamings) = (Vec::new(), Vec::new());
        let others = self
            .other_roles
            .iter()
            .map(|(role, generator)| (role, Some(&generator.positional)));
        for (role, pattern) in self.role.iter().map(|role| (role, pattern)).chain(others) {
            processes.push(RolePermutation {
                role: protocol.role_named(role)?,
                permutations: pattern?.clone(),
            });
        }
        let mut of_opaque: indexmap::IndexMap<RoleId, Permutation> = Default::default();
        for cycle in &self.cycles {
            match protocol.opaque_named(&cycle.owner) {
                None => renamings.push(protocol.renaming(cycle)?),
                Some(role) => {
                    let places = cycle
                        .values
                        .iter()
                        .map(|value| value.parse().ok())
                        .collect::<Option<_>>()?;
                    let known = of_opaque
                        .entry(role)
                        .or_insert_with(|| Permutation::identity(2));
                    *known = known.then(&Permutation::from_cycles(2, &[places])?);
                }
            }
        }
        for (role, _) in of_opaque
            .into_iter()
            .filter(|(_, values)| !values.is_identity())
        {
            let permutations = StandardGroup::SYMMETRIC.generators()?.swap_remove(0);
            processes.push(RolePermutation { role, permutations });
        }
        let pairs = self
            .exchanges
            .iter()
            .map(|[one, other]| protocol.exchange(one, other));
        let exchanges: Vec<[VariableId; 2]> = pairs.collect::<Option<Vec<_>>>()?.concat();
        itertools::Itertools::all_unique(&mut exchanges.iter().flatten()).then_some(
            ProtocolSymmetry {
                processes,
                renamings,
                exchanges,
            },
        )
    }
}
