//! Looking for a fault of symmetry in small instances, with the interpreter.

use super::initial_states;
use super::symmetry::{Demand, Fault, ProtocolSymmetry, is_evident, moved};
use crate::automata::{Intern, Interner};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited};
use crate::protocol::{Asymmetry, Instance, Protocol, State, StateSet, SymmetryCounterexample};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

/// The first states are taken breadth first, for a plain witness. Later ones are taken depth first,
/// since a fault may need several processes to have come far.
const SHALLOW_STATES: usize = 200;
const MAX_STARTS: usize = 5000;
/// How many processes are added to the fewest, in looking for instances where something moves.
const MAX_EXTRA_PROCESSES: usize = 40;

pub enum Searched {
    Fault(Box<Fault>),
    /// No instance has a fault.
    Every,
    Some,
}

/// Searches the instances, fewest processes first, until each motion that could be at fault has
/// moved something at so many numbers of processes.
pub fn first_fault(
    protocol: &Protocol,
    motions: &[ProtocolSymmetry],
    demands: &[Demand],
    instances: usize,
    budget: &Budget,
) -> Limited<Searched> {
    let moves = |motion: &ProtocolSymmetry, sizes: &[usize]| match motion.plain_shuffle() {
        Some(own) => !own.permutations.at(sizes[own.role.index()]).is_identity(),
        None => true,
    };
    let is_suspect =
        |motion: &&ProtocolSymmetry| !demands.iter().all(|&own| is_evident(protocol, motion, own));
    let suspects = Vec::from_iter(motions.iter().filter(is_suspect));
    let mut levels_searched = vec![0; suspects.len()];
    let mut level: Vec<Vec<usize>> = vec![protocol.roles.iter().map(|role| role.least).collect()];
    for _ in 0..MAX_EXTRA_PROCESSES {
        budget.spend(level.len() * protocol.roles.len())?;
        for sizes in &level {
            if suspects.iter().any(|own| moves(own, sizes))
                && let Some(fault) = fault_at(protocol, motions, demands, sizes, budget)?
            {
                return Ok(Searched::Fault(Box::new(fault)));
            }
        }
        for (motion, searched) in suspects.iter().zip(&mut levels_searched) {
            *searched += usize::from(level.iter().any(|sizes| moves(motion, sizes)));
        }
        level = with_one_more(protocol, &level);
        if level.is_empty() {
            return Ok(Searched::Every);
        } else if levels_searched.iter().all(|&own| own >= instances) {
            break;
        }
    }
    Ok(Searched::Some)
}

fn with_one_more(protocol: &Protocol, level: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut larger = Vec::new();
    for sizes in level {
        for role in 0..sizes.len() {
            let mut sizes = sizes.clone();
            sizes[role] += 1;
            larger.push(sizes);
        }
    }
    larger
        .into_iter()
        .sorted()
        .dedup()
        .filter(|sizes| protocol.allows(sizes))
        .collect()
}

/// Whether the motions meet the demands in this one instance.
pub fn holds_at(
    protocol: &Protocol,
    motions: &[ProtocolSymmetry],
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

impl<'a> Met<'a> {
    fn starting(protocol: &'a Protocol, sizes: &[usize], budget: &Budget) -> Limited<Self> {
        let starts = initial_states(protocol, sizes, MAX_STARTS, budget)?;
        Ok(Met {
            instance: Instance::new(protocol, sizes),
            pending: (0..starts.len()).collect(),
            states: starts.into_iter().collect(),
            successors: FxHashMap::default(),
            bytes: 0,
        })
    }

    /// Whether a state is among some successors.
    fn holds(&self, successors: &[usize], state: &State) -> bool {
        let number = self.states.get_index_of(state);
        number.is_some_and(|number| successors.binary_search(&number).is_ok())
    }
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
    motions: &[ProtocolSymmetry],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let mut met = Met::starting(protocol, sizes, budget)?;
    let has_all_starts = met.states.len() < MAX_STARTS;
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
                let wanted = |&to: &usize| moved(protocol, motion, &met.states[to]);
                is_matched = successors.iter().all(|to| met.holds(&matches, &wanted(to)));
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

/// The names of the rules that have a step without a match, in this instance and the next larger.
pub fn breaking_rules(
    protocol: &Protocol,
    motions: &[ProtocolSymmetry],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Vec<String>> {
    let mut breaks = vec![false; protocol.rules.len()];
    let smallest = [sizes.to_vec()];
    for sizes in smallest.iter().chain(&with_one_more(protocol, &smallest)) {
        let mut met = Met::starting(protocol, sizes, budget)?;
        while let Some(from) = met.pending.pop_front() {
            let (state, instance) = (met.states[from].clone(), met.instance.clone());
            met.successors(from, budget)?;
            for motion in motions {
                let image = met.number(&moved(protocol, motion, &state));
                let matches = met.successors(image, budget)?;
                instance.for_each_step(&state, budget, |firing, to| {
                    breaks[firing.rule] |= !met.holds(&matches, &moved(protocol, motion, to));
                    Ok(true)
                })?;
            }
        }
    }
    let rules = protocol.rules.iter().zip(breaks).filter(|(_, does)| *does);
    let names = Interner::from_iter(rules.map(|(rule, _)| rule.name.clone()));
    Ok(names.into_iter().collect())
}

/// How a motion fails a demand in one state, if it does.
pub fn breach_at(
    protocol: &Protocol,
    motion: &ProtocolSymmetry,
    demands: &[Demand],
    from: &State,
    budget: &Budget,
) -> Limited<Option<SymmetryCounterexample>> {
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
                (is_in(set, from)? && !is_in(set, &image)?).then_some(Asymmetry::Leaves(set))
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
                unmatched.map(|(firing, to)| Asymmetry::Step {
                    missing: moved(protocol, motion, &to),
                    firing,
                    to,
                })
            }
        };
        if let Some(kind) = kind {
            return Ok(Some(SymmetryCounterexample {
                from: from.clone(),
                image,
                kind,
            }));
        }
    }
    Ok(None)
}
