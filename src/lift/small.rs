//! Looking for a fault of symmetry in small instances, with the interpreter.

use super::initial_states;
use super::symmetry::{Demand, Fault, Motion, moved};
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited};
use crate::protocol::{Breach, BreachKind, Instance, Protocol, State, StateSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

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
        motions.iter().any(|motion| match motion.plain_shuffle() {
            Some(own) => !own.permutations.at(sizes[own.role.index()]).is_identity(),
            None => true,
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

/// The states of one instance that have been met, by their numbers.
struct Met<'a> {
    instance: Instance<'a>,
    states: Interner<State>,
    /// In order. They are worked out once, as a state is also the image of others.
    successors: FxHashMap<usize, Rc<[usize]>>,
    /// Those that have not been looked at.
    pending: VecDeque<usize>,
    bytes: usize,
}

impl Met<'_> {
    fn number(&mut self, state: &State) -> usize {
        self.states.get_index_of(state).unwrap_or_else(|| {
            self.bytes += size_of_val(state.values.as_slice()) + 4 * BYTES_PER_ALLOCATION;
            self.pending.push_back(self.states.len());
            self.states.intern(state.clone())
        })
    }

    fn successors(&mut self, from: usize, budget: &Budget) -> Limited<Rc<[usize]>> {
        if let Some(known) = self.successors.get(&from) {
            return Ok(known.clone());
        }
        let (state, instance) = (self.states[from].clone(), self.instance.clone());
        let mut found = Vec::new();
        instance.for_each_step(&state, budget, |_, next| {
            found.push(self.number(next));
            self.bytes += size_of::<usize>();
            budget.fits(self.bytes)?;
            Ok(true)
        })?;
        found.sort_unstable();
        found.dedup();
        Ok(self.successors.entry(from).or_insert(found.into()).clone())
    }
}

/// Searches all that the steps and the motions lead to.
fn fault_at(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let starts = initial_states(protocol, sizes, MAX_STARTS, budget)?;
    let has_all_starts = starts.len() < MAX_STARTS;
    let mut met = Met {
        instance: Instance::new(protocol, sizes),
        pending: (0..starts.len()).collect(),
        states: starts.into_iter().collect(),
        successors: FxHashMap::default(),
        bytes: 0,
    };
    let on_sets = Vec::from_iter(demands.iter().copied().filter(|own| *own != Demand::Steps));
    let mut taken = 0;
    while let Some(from) = match taken < SHALLOW_STATES {
        true => met.pending.pop_front(),
        false => met.pending.pop_back(),
    } {
        taken += 1;
        let state = met.states[from].clone();
        let images = motions
            .iter()
            .map(|own| met.number(&moved(protocol, own, &state)));
        let images: Vec<usize> = images.collect();
        let successors = met.successors(from, budget)?;
        for (index, (motion, image)) in motions.iter().zip(images).enumerate() {
            let mut is_matched = true;
            if demands.contains(&Demand::Steps) {
                let matches = met.successors(image, budget)?;
                budget.spend(successors.len() * state.values.len())?;
                is_matched = successors.iter().all(|&to| {
                    let wanted = moved(protocol, motion, &met.states[to]);
                    let number = met.states.get_index_of(&wanted);
                    number.is_some_and(|number| matches.binary_search(&number).is_ok())
                });
            }
            let open = if is_matched { &on_sets } else { demands };
            if !open.is_empty()
                && let Some(breach) = breach_at(protocol, motion, open, &state, budget)?
            {
                return Ok(Some(Fault {
                    motion: index,
                    breach,
                }));
            }
        }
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
