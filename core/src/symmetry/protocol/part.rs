//! What of a protocol a pattern acts on. It holds names, so that it can be read on another protocol.

use super::claim::ProtocolSymmetry;
use crate::model::Positional;
use crate::protocol::{Cycle, Protocol, RolePermutation};

/// Without one, a pattern moves the processes of each role.
#[derive(Clone, PartialEq)]
pub enum Part {
    /// The processes of this role.
    Role(String),
    /// Every renaming of a type's values, or of a variable's. The pattern is not used.
    Values(String),
    /// These renamings in turn. The pattern is used too, if there is a role for it.
    Cycles {
        role: Option<String>,
        cycles: Vec<Cycle>,
    },
}

impl Part {
    /// The role whose processes the pattern moves.
    pub fn role(&self) -> Option<&str> {
        match self {
            Part::Role(role) => Some(role),
            Part::Values(_) => None,
            Part::Cycles { role, .. } => role.as_deref(),
        }
    }

    /// The same group, in parts that have one generator each. `None` if a name is unknown.
    pub fn split(&self, protocol: &Protocol) -> Option<Vec<Part>> {
        let Part::Values(owner) = self else {
            return Some(vec![self.clone()]);
        };
        let alone = |cycle| Part::Cycles {
            role: None,
            cycles: vec![cycle],
        };
        let cycles = protocol.generating_cycles(&protocol.renamable_named(owner)?);
        Some(cycles.into_iter().map(alone).collect())
    }

    /// The generators of what a pattern does to this part. `None` if a name is unknown.
    pub fn generators(
        &self,
        protocol: &Protocol,
        pattern: Option<&Positional>,
    ) -> Option<Vec<ProtocolSymmetry>> {
        let generator = |part: Part| {
            let processes = match part.role() {
                None => None,
                Some(role) => Some(RolePermutation {
                    role: protocol.role_named(role)?,
                    permutations: pattern?.clone(),
                }),
            };
            let cycles = if let Part::Cycles { cycles, .. } = &part {
                &cycles[..]
            } else {
                &[]
            };
            let renamings = cycles.iter().map(|cycle| protocol.renaming(cycle));
            Some(ProtocolSymmetry {
                processes,
                renamings: renamings.collect::<Option<_>>()?,
            })
        };
        self.split(protocol)?.into_iter().map(generator).collect()
    }
}
