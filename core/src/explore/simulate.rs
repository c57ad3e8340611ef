//! `simulate`: random runs of one instance of a system or a protocol.

use super::protocol::{confirmed, failed_start};
use crate::budget::{Budget, Limited};
use crate::instance::{self, Packing, ProtocolSpace, Simulation, WordSpace};
use crate::model::{BadId, BadRun, Model};

pub fn simulate(
    model: &Model,
    bad: &[BadId],
    sizes: &[usize],
    seed: u64,
    budget: &Budget,
) -> Limited<Simulation<BadRun>> {
    Ok(match model {
        Model::Words(system) => {
            let packing = Packing::of_words(system, sizes[0]);
            instance::simulate(WordSpace::new(system, bad, sizes[0], budget)?, seed, budget)
                .and_then(|path| {
                    Ok(BadRun::Words {
                        bad: path.bad,
                        words: path.words(&packing),
                    })
                })
        }
        Model::Protocol(protocol) => {
            let space = ProtocolSpace::new(&protocol.with_some_numbers(), sizes, bad, budget)?;
            match failed_start(protocol, bad, sizes, budget)? {
                Some(run) => Simulation::at_once(run),
                None => instance::simulate(space.clone(), seed, budget)
                    .and_then(|path| confirmed(protocol, &space, path, &budget.for_summing_up())),
            }
        }
    })
}
