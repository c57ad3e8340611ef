//! Before a symmetry of a protocol is said to hold, or is used, the plain interpreter looks briefly for a
//! contradiction. What it finds is an internal error, and never a verdict.

use super::claim::{Demand, ProtocolSymmetry};
use super::small::counterexample_at;
use crate::budget::{Budget, Limited};
use crate::instance::Sample;
use crate::protocol::{Asymmetry, Interpreter, Protocol, State, StateSet, SymmetryCounterexample};

/// The instances are the first so many in which something moves, with up to so many members of each role.
const INSTANCES: usize = 2;
const MAX_MEMBERS: usize = 6;

/// Each symmetry must have been proved to meet the demands.
pub(crate) fn second_opinion(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<()> {
    let mut instances = Sample::sizes(protocol, 1..=MAX_MEMBERS);
    instances.retain(|sizes| symmetries.iter().any(|symmetry| symmetry.moves_at(sizes)));
    instances.truncate(INSTANCES);
    let judge = |_: &Interpreter, state: &State, budget: &Budget| {
        for symmetry in symmetries
            .iter()
            .filter(|symmetry| symmetry.moves_at(&state.sizes))
        {
            // What the image has and the state lacks is a fault that shows only at the image.
            let image = symmetry.at(&state.sizes).apply(protocol, state);
            for from in std::iter::once(state).chain((image != *state).then_some(&image)) {
                if let Some(found) = counterexample_at(protocol, symmetry, demands, from, budget)? {
                    return Ok(Some(in_words(protocol, &found)));
                }
            }
        }
        Ok(None)
    };
    let what = "the interpreter contradicts a proof of a symmetry";
    Sample::of(instances).second_opinion(protocol, what, &judge, budget)
}

fn in_words(protocol: &Protocol, found: &SymmetryCounterexample) -> String {
    let [from, image] =
        [&found.from, &found.image].map(|state| protocol.state_lines(state).join("; "));
    let difference = match &found.kind {
        Asymmetry::Step { firing, .. } => {
            format!(
                "has the step `{}`",
                protocol.firing_text(&found.from.sizes, firing)
            )
        }
        Asymmetry::Leaves(StateSet::Init) => "is initial".to_owned(),
        Asymmetry::Leaves(StateSet::Bad(bad)) => format!("is in `{}`", protocol.bad_set(*bad).name),
    };
    format!("The symmetry takes ({from}) to ({image}), and only the first {difference}.")
}
