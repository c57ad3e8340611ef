//! Permutations of positions and the groups they generate.

mod canonical;
mod chain;
mod group;
pub mod matching;
mod single;
#[cfg(test)]
mod tests;

pub use canonical::Canonicaliser;
pub use chain::Chain;
pub use group::{Group, GroupFamily, orbits};
pub use single::Permutation;
