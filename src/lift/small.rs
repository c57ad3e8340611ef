//! Looking for a fault of symmetry in small instances, with the interpreter.

use super::initial_states;
use super::symmetry::{Demand, Fault, Motion, moved};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited};
use crate::protocol::{Breach, BreachKind, Instance, Protocol, State, StateSet};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// The first states are taken breadth first, for a plain witness. Later ones are taken depth first,
/// since a fault may need several processes to have come far.
const SHALLOW_STATES: usize = 200;
const MAX_STARTS: usize = 5000;
/// How many processes are added to the fewest, in looking for instances where something moves.
const MAX_EXTRA_PROCESSES: usize = 40;

/// A fault in the first so many instances in which anything moves, fewest processes first.
pub fn first_fault(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    instances: usize,
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let moves = |sizes: &[usize]| {
        motions.iter().any(|motion| match motion {
            Motion::Processes { role, permutations } => {
                !permutations.at(sizes[role.index()]).is_identity()
            }
            Motion::Values { .. } => true,
        })
    };
    let mut level: Vec<Vec<usize>> = vec![protocol.roles.iter().map(|role| role.least).collect()];
    let mut levels_searched = 0;
    for _ in 0..MAX_EXTRA_PROCESSES {
        budget.spend(level.len() * protocol.roles.len())?;
        for sizes in level.iter().filter(|sizes| moves(sizes)) {
            if let Some(fault) = fault_at(protocol, motions, demands, sizes, budget)? {
                return Ok(Some(fault));
            }
        }
        levels_searched += usize::from(level.iter().any(|sizes| moves(sizes)));
        if levels_searched == instances {
            break;
        }
        level = with_one_more(protocol, &level);
    }
    Ok(None)
}

fn with_one_more(protocol: &Protocol, level: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut larger = std::collections::BTreeSet::new();
    for sizes in level {
        for role in 0..sizes.len() {
            let mut sizes = sizes.clone();
            sizes[role] += 1;
            larger.insert(sizes);
        }
    }
    larger
        .into_iter()
        .filter(|sizes| protocol.allows(sizes))
        .collect()
}

/// Whether the motions meet the demands in this one instance.
pub fn holds_at(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<bool> {
    Ok(fault_at(protocol, motions, demands, sizes, budget)?.is_none())
}

/// Searches all that the steps and the motions lead to.
fn fault_at(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let instance = Instance::new(protocol, sizes);
    let starts = initial_states(protocol, sizes, MAX_STARTS, budget)?;
    let has_all_starts = starts.len() < MAX_STARTS;
    let mut seen: FxHashSet<State> = starts.iter().cloned().collect();
    let mut pending = VecDeque::from(starts);
    let mut taken = 0;
    while let Some(state) = if taken < SHALLOW_STATES {
        pending.pop_front()
    } else {
        pending.pop_back()
    } {
        taken += 1;
        budget.fits(
            2 * seen.len() * (size_of_val(state.values.as_slice()) + 2 * BYTES_PER_ALLOCATION),
        )?;
        let mut offer = |next: &State| {
            if !seen.contains(next) {
                seen.insert(next.clone());
                pending.push_back(next.clone());
            }
        };
        for (index, motion) in motions.iter().enumerate() {
            if let Some(breach) = breach_at(protocol, motion, demands, &state, budget)? {
                return Ok(Some(Fault {
                    motion: index,
                    breach,
                }));
            }
            offer(&moved(protocol, motion, &state));
        }
        instance.for_each_step(&state, budget, |_, next| {
            offer(next);
            Ok(true)
        })?;
    }
    if has_all_starts {
        Ok(None)
    } else {
        Err(Exhausted::Effort)
    }
}

/// How a motion fails a demand in one state, if it does.
pub fn breach_at(
    protocol: &Protocol,
    motion: &Motion,
    demands: &[Demand],
    from: &State,
    budget: &Budget,
) -> Limited<Option<Breach>> {
    let (instance, image) = (
        Instance::new(protocol, &from.sizes),
        moved(protocol, motion, from),
    );
    let is_in = |set, state: &State| match set {
        StateSet::Init => instance.is_initial(state, budget),
        StateSet::Bad(index) => instance.holds(&protocol.bad[index].condition, state, budget),
    };
    for &demand in demands {
        let kind = match demand {
            Demand::Keeps(set) => {
                (is_in(set, from)? && !is_in(set, &image)?).then_some(BreachKind::Leaves(set))
            }
            Demand::Steps => {
                let mut matches = FxHashSet::default();
                instance.for_each_step(&image, budget, |_, next| {
                    matches.insert(next.clone());
                    budget.fits(
                        matches.len()
                            * (size_of_val(next.values.as_slice()) + 2 * BYTES_PER_ALLOCATION),
                    )?;
                    Ok(true)
                })?;
                let unmatched = instance.step_to(from, budget, |to| {
                    !matches.contains(&moved(protocol, motion, to))
                })?;
                unmatched.map(|(firing, to)| BreachKind::Step {
                    missing: moved(protocol, motion, &to),
                    firing,
                    to,
                })
            }
        };
        if let Some(kind) = kind {
            return Ok(Some(Breach {
                from: from.clone(),
                image,
                kind,
            }));
        }
    }
    Ok(None)
}
