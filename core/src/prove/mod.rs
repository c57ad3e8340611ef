//! `prove`: whether a bad set is reached in any instance, by whichever method applies.

mod answer;
mod caveats;
mod counting;
mod finite;
mod large;
mod lemmas;
mod methods;
mod possibility;
mod progress;
mod protocol;
mod ranking;
mod replay;
mod second_opinion;
mod small;
mod starts;
mod summary;
mod words;

pub use answer::{Caveats, Evidence, Leftovers, Proof};
pub use lemmas::Memory;
pub use possibility::{PossibilityProof, prove_always_possible};
pub use progress::{ProgressMethod, ProgressProof, prove_progress};
pub use ranking::{Counted, Field, Ranked, Reason};
pub use starts::SizesWithoutStart;
pub use words::prove_by_image;

use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{BadId, Model};

const RUNS_OUT: Exhausted = Exhausted::Undecided(
    "some instances get stuck, but only where an ordered type runs out of values",
);

/// `memory` is kept from one bad set of a model to the next.
pub fn prove(model: &Model, bad: BadId, memory: &mut Memory, budget: &Budget) -> Limited<Proof> {
    match model {
        Model::Words(system) => words::prove(system, bad, budget),
        Model::Protocol(protocol) => {
            let proof = methods::prove(protocol, bad, memory, budget)?;
            second_opinion::on_safety(protocol, (bad, &proof), &mut memory.sample, budget)?;
            Ok(proof)
        }
    }
}
