//! The product against the oracle, on seeded random input.

mod claims;
mod counting;
mod expressions;
mod planted;
mod protocols;
mod reachability;
mod searches;
mod verdicts;

use fastrand::Rng;

/// One generator for each case. `REGSYM_CASES` multiplies their number, for a longer hunt.
fn cases(count: u64) -> impl Iterator<Item = Rng> {
    let factor: u64 = std::env::var("REGSYM_CASES").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(Rng::with_seed)
}
