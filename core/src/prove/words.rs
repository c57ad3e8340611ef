//! `prove` on a system of words.

use super::answer::{Caveats, Evidence, Proof};
use crate::automata::Nfa;
use crate::budget::{Budget, Limited};
use crate::model::{BadId, BadRun, System};
use crate::regular::safety::{self, Counted, UnsafeRun};
use crate::schedule;

pub(super) fn prove(system: &System, bad: BadId, budget: &Budget) -> Limited<Proof> {
    let instances = |length| Some(format!("length {length}"));
    let proof = safety::prove(system, bad, Counted::Letters, &instances, budget)?;
    Ok(with_caveats(system, bad, proof, budget))
}

/// The relation must have been proved to be a simulation.
pub fn prove_by_image(
    system: &System,
    bad: BadId,
    relation: &Nfa,
    budget: &Budget,
) -> Limited<Proof> {
    let proof = safety::prove_by_image(system, bad, relation, budget)?;
    Ok(with_caveats(system, bad, proof, budget))
}

fn with_caveats(system: &System, bad: BadId, proof: safety::Proof, budget: &Budget) -> Proof {
    let evidence = match proof {
        safety::Proof::Invariant(invariant) => {
            // What lies outside `configs` does not matter to the proof, and would only mislead.
            let inside = invariant.intersection(&system.configs, budget);
            Evidence::Invariant(
                inside
                    .and_then(|words| words.to_dfa(budget))
                    .unwrap_or(invariant),
            )
        }
        safety::Proof::Counting(proof) => Evidence::Counting(proof),
        safety::Proof::Image { pattern, reached } => Evidence::Image { pattern, reached },
        safety::Proof::Unsafe(UnsafeRun { words, is_least }) => {
            let run = BadRun::Words { bad, words };
            return Proof::Unsafe { run, is_least };
        }
        safety::Proof::Unfit(gap) => return Proof::Unfit(gap),
        safety::Proof::Spurious { run, searched } => return Proof::Spurious { run, searched },
    };
    let possible = match &evidence {
        Evidence::Invariant(invariant) => invariant,
        _ => &system.configs,
    };
    let mut caveats = Caveats::default();
    if system.init.as_ref().is_some_and(|init| !init.is_empty()) {
        let effort = budget.with_effort(schedule::remarks::EACH_CAVEAT);
        caveats.never_fire = safety::never_firing(system, possible, &effort).unwrap_or_default();
    }
    Proof::Safe { evidence, caveats }
}
