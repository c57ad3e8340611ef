//! `explore` on a protocol.

use super::symmetry::{Demand, ProtocolSymmetry, is_evident};
use super::{Counterexample, replay};

use crate::budget::{Budget, Limited};
use crate::model::{BadId, BadSet, WordSymmetry};
use crate::permutation::Permutation;
use crate::protocol::{Protocol, RolePermutation, StateSet};
use crate::regular::encode::{Encoded, Encoding};
use crate::regular::safety::{self, BadRun, Reduction};

pub struct Exploration {
    /// The states, or orbits, met before the search ended.
    pub states: usize,
    pub result: Limited<Option<Counterexample>>,
    pub never_fire: Vec<String>,
}

/// The motions must have been proved to be symmetries that keep the bad sets.
pub fn explore(
    protocol: &Protocol,
    bad: &[usize],
    sizes: &[usize],
    motions: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Exploration> {
    let bounded = protocol.with_counters_as_ranges(sizes);
    let mut encoding = Encoding::sampled(&bounded, Some(sizes), budget)?;
    let found = search(&mut encoding, protocol, bad, sizes, motions, budget)?;
    let result = found.result.and_then(|reached| {
        let Some(BadRun { bad: id, run }) = reached else {
            return Ok(None);
        };
        let (states, set) = (
            Vec::from_iter(run.iter().map(|word| encoding.state(word))),
            bad[id.index()],
        );
        let whole = (protocol, &*Vec::from_iter(protocol.variable_ids()));
        replay(protocol, set, whole, &states, budget).map(Some)
    });
    // One state speaks for its orbit only if the motions keep each rule by itself.
    let keeps_rules = motions
        .iter()
        .all(|motion| is_evident(protocol, motion, Demand::Steps));
    let never_fire = found
        .unused_rules
        .into_iter()
        .map(|rule| rule.name)
        .filter(|_| keeps_rules)
        .collect();
    Ok(Exploration {
        states: found.states,
        result,
        never_fire,
    })
}

fn restricted(
    encoding: &Encoding,
    bad: &[usize],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Encoded> {
    let mut encoded = encoding.encode(bad, budget)?;
    let init = encoded.system.init.take().unwrap_or_default();
    encoded.system.init = Some(
        init.intersection(&*encoding.configurations(Some(sizes), budget)?, budget)?
            .to_dfa(budget)?,
    );
    Ok(encoded)
}

/// Searches again for as long as a search ends in an escape.
fn search(
    encoding: &mut Encoding,
    protocol: &Protocol,
    bad: &[usize],
    sizes: &[usize],
    motions: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<safety::Exploration> {
    let length = 1 + sizes.iter().sum::<usize>();
    let with_escapes: Vec<BadId> = (0..=bad.len()).map(BadId).collect();
    loop {
        let reduction = reduction(encoding, protocol, sizes, motions, budget)?;
        let Encoded {
            mut system,
            escapes,
        } = restricted(encoding, bad, sizes, budget)?;
        system.bad.push(BadSet {
            name: String::new(),
            words: escapes,
        });
        let mut found = safety::explore(&system, &with_escapes, length, &reduction, budget);
        match &mut found.result {
            // The letters are closed under the motions, so a whole orbit escapes if a member does.
            Ok(Some(BadRun { bad: id, run })) if id.index() == bad.len() => {
                encoding.extend_from(run.pop().unwrap_or_default(), budget)?
            }
            _ => return Ok(found),
        }
    }
}

fn reduction(
    encoding: &mut Encoding,
    protocol: &Protocol,
    sizes: &[usize],
    motions: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Reduction> {
    if motions.is_empty() {
        return Ok(Reduction::None);
    }
    let length = 1 + sizes.iter().sum::<usize>();
    let (mut generators, mut twists) = (Vec::new(), Vec::new());
    let mut preserves_init = true;
    let renamings = super::closure::renamings(encoding, motions, budget)?;
    for (motion, renaming) in motions.iter().zip(renamings) {
        let positions = match &motion.shuffle {
            Some(RolePermutation { role, permutations }) => {
                let offset = 1 + sizes[..role.index()].iter().sum::<usize>();
                permutations.at(sizes[role.index()]).placed(offset, length)
            }
            None => Permutation::identity(length),
        };
        // This is asked only of the elements that rename nothing, which the shuffles generate.
        preserves_init &=
            motion.shuffle.is_none() || is_evident(protocol, motion, Demand::Keeps(StateSet::Init));
        match renaming {
            Some(letters) => twists.push(WordSymmetry { positions, letters }),
            None => generators.push(positions),
        }
    }
    Reduction::generated_by(
        length,
        generators,
        &twists,
        Vec::new(),
        preserves_init,
        budget,
    )
}
