//! Permutations of positions and the groups they generate.

mod chain;
mod formula;
mod group;
pub mod matching;
mod single;
#[cfg(test)]
pub(crate) mod tests;

pub use chain::Chain;
pub use formula::Formula;
pub(crate) use formula::ROOM_FOR_RUNS;
pub(crate) use group::GroupFamily;
pub(crate) use group::RingGroup;
pub use group::{Group, orbits};
pub use single::Permutation;
