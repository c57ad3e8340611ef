//! Permutations of positions and the groups they generate.

mod canonical;
mod chain;
mod group;
mod single;
#[cfg(test)]
mod tests;

pub use canonical::Canonicaliser;
pub use group::{Group, GroupFamily, orbits, stabiliser_orbits};
pub use single::Permutation;
