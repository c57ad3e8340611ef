//! Judging, finding and comparing the symmetries of both kinds of model.

pub mod discover;
mod generating;
pub mod protocol;
pub mod reachable;
pub mod survey;
mod verification;

pub use verification::{Patterns, Reachability, Verification, WitnessRun};

/// The group that a search has found, for either kind of model.
pub enum Found {
    Words(discover::Discovery),
    Protocol(protocol::ProtocolGroup),
}

impl Found {
    /// The generators, if it is the group of a system of words.
    pub fn patterns(&self) -> Vec<crate::model::Pattern> {
        match self {
            Found::Words(discovery) => discovery.patterns(),
            Found::Protocol(_) => Vec::new(),
        }
    }

    /// What was found of the permutations of positions: for a protocol, role by role.
    pub fn discoveries(&self) -> &[discover::Discovery] {
        match self {
            Found::Words(discovery) => std::slice::from_ref(discovery),
            Found::Protocol(group) => &group.roles,
        }
    }
}
