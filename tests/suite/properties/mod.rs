//! The product against the oracle, on seeded random input.

mod claims;
mod control;
mod counting;
mod data;
mod expressions;
mod lemmas;
mod murphi;
mod numbers;
mod planted;
mod possibility;
mod progress;
mod protocol_claims;
mod protocols;
mod reachability;
mod readers;
mod searches;
mod verdicts;

use crate::support::{Run, run_in};
use fastrand::Rng;
use regsym::{Engine, Options, Session};

/// Far more than any case needs that is sure to have an answer.
const AMPLE_STEPS: u64 = 2_000_000_000;

/// Its commands are limited in steps and not in time, so that no result depends on the machine.
fn session_with(engine: Engine, max_steps: u64) -> Session {
    let mut options = Options::default();
    (options.engine, options.timeout, options.max_steps) = (engine, None, Some(max_steps));
    Session::new(options)
}

fn session() -> Session {
    session_with(Engine::Auto, AMPLE_STEPS)
}

fn run(text: &str) -> Run {
    run_in(&mut session(), text)
}

fn run_with(engine: Engine, text: &str) -> Run {
    run_in(&mut session_with(engine, AMPLE_STEPS), text)
}

/// For questions that may have no answer.
fn run_within(max_steps: u64, text: &str) -> Run {
    run_in(&mut session_with(Engine::Auto, max_steps), text)
}

/// One generator for each case. `REGSYM_CASES` multiplies their number, for a longer hunt.
pub fn cases(count: u64) -> impl Iterator<Item = Rng> {
    let factor: u64 = std::env::var("REGSYM_CASES").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(Rng::with_seed)
}
