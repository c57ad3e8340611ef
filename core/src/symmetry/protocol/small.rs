//! Looking for a fault of symmetry in small instances. The interpreter confirms what is found.

use super::claim::{Demand, ProtocolSymmetry, Refuted, is_evident};
use crate::automata::Interner;
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited, attempt};
use crate::instance::{Action, Edge, ProtocolSpace, StateGraph};
use crate::permutation::Permutation;
use crate::protocol::{
    Asymmetry, Interpreter, OPAQUE_VALUES, Protocol, State, StateSet, SymmetryCounterexample,
};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// The first states are taken breadth first, for a plain witness. Later ones are taken depth first,
/// since a fault may need several processes to have come far.
const SHALLOW_STATES: usize = 200;
const RANDOM_RUN_LENGTH: usize = 200;
const MAX_STARTS: usize = 5000;
/// How many processes are added to the fewest, in looking for instances where something moves.
const MAX_EXTRA_PROCESSES: usize = 40;

pub enum Searched {
    Fault(Box<Refuted>),
    /// No instance has a fault.
    AllInstances,
    SomeInstances,
    /// The allowance ran out in this instance, and the earlier ones have no fault.
    Unfinished(Vec<usize>),
}

/// Searches the instances, fewest processes first, until each symmetry that could be at fault has
/// moved something at so many numbers of processes.
pub fn first_fault(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    instances: usize,
    budget: &Budget,
) -> Limited<Searched> {
    let is_suspect = |symmetry: &&ProtocolSymmetry| {
        !demands
            .iter()
            .all(|&demand| is_evident(protocol, symmetry, demand))
    };
    let suspects = Vec::from_iter(symmetries.iter().filter(is_suspect));
    let moves_values = suspects
        .iter()
        .flat_map(|suspect| &suspect.processes)
        .any(|moving| protocol.is_opaque(moving.role));
    let mut levels_searched = vec![0; suspects.len()];
    let mut levels = protocol.levels().peekable();
    for _ in 0..MAX_EXTRA_PROCESSES {
        let level = levels.next().unwrap_or_default();
        budget.spend(level.len() * protocol.roles.len())?;
        let mut searched_sizes = level.clone();
        for sizes in level.iter().filter(|_| protocol.has_opaque_types()) {
            // Three values tell a rotation from a mirror. And each process may need a value of its own.
            let values = match ProtocolSpace::new(protocol, sizes, &[], budget)?
                .initial_states(1, budget)?
                .is_empty()
            {
                true => sizes.iter().copied().fold(OPAQUE_VALUES + 1, usize::max),
                false if moves_values => OPAQUE_VALUES + 1,
                false => continue,
            };
            let mut sizes = sizes.clone();
            sizes[protocol.process_roles().len()..].fill(values);
            searched_sizes.push(sizes);
        }
        for sizes in &searched_sizes {
            if suspects.iter().any(|suspect| suspect.moves_at(sizes)) {
                match attempt(fault_at(protocol, symmetries, demands, sizes, budget))? {
                    Some(Some(fault)) => return Ok(Searched::Fault(Box::new(fault))),
                    Some(None) => {}
                    None => return Ok(Searched::Unfinished(sizes.clone())),
                }
            }
        }
        for (symmetry, searched) in suspects.iter().zip(&mut levels_searched) {
            *searched += usize::from(level.iter().any(|sizes| symmetry.moves_at(sizes)));
        }
        if levels.peek().is_none() {
            return Ok(Searched::AllInstances);
        } else if levels_searched
            .iter()
            .all(|&searched| searched >= instances)
        {
            break;
        }
    }
    Ok(Searched::SomeInstances)
}

/// Whether the symmetries meet the demands in this one instance.
pub fn holds_at(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<bool> {
    Ok(fault_at(protocol, symmetries, demands, sizes, budget)?.is_none())
}

/// One instance, with all that its steps and some generators lead to.
pub(super) struct Closure {
    pub graph: StateGraph<ProtocolSpace>,
    action: Action,
    generators: Vec<Permutation>,
    /// The same instance, which looks for the bad sets that are to be kept.
    with_bad_sets: Option<ProtocolSpace>,
}

impl Closure {
    /// It has no states yet.
    pub fn new(
        protocol: &Protocol,
        symmetries: &[ProtocolSymmetry],
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<Self> {
        let space = ProtocolSpace::new(protocol, sizes, &[], budget)?;
        let at_sizes = Vec::from_iter(symmetries.iter().map(|symmetry| symmetry.at(sizes)));
        let (action, generators) = space.action(protocol, &at_sizes)?;
        Ok(Closure {
            graph: StateGraph::new(space),
            action,
            generators,
            with_bad_sets: None,
        })
    }

    /// Whether a state may be in a set that some demands speak of. Ground code tells that of a bad set far sooner than the interpreter.
    fn may_be_in_a_set(
        &mut self,
        protocol: &Protocol,
        demands: &[Demand],
        number: usize,
        budget: &Budget,
    ) -> Limited<bool> {
        let mut bad = Vec::new();
        for demand in demands {
            match demand {
                Demand::Keeps(StateSet::Init) => return Ok(true),
                Demand::Keeps(StateSet::Bad(id)) => bad.push(*id),
                Demand::Steps => {}
            }
        }
        if bad.is_empty() {
            return Ok(false);
        }
        let state = self.state(number);
        let space = match &mut self.with_bad_sets {
            Some(space) => space,
            none => none.insert(ProtocolSpace::new(protocol, &state.sizes, &bad, budget)?),
        };
        Ok(space.bad_set_of(&state, budget)?.is_some())
    }

    pub fn state(&self, number: usize) -> State {
        self.graph.space.state(self.graph.state(number))
    }

    pub fn image(&mut self, generator: usize, number: usize, budget: &Budget) -> Limited<usize> {
        let (state, generator) = (self.graph.state(number), &self.generators[generator]);
        let mut image = state.to_vec();
        self.action
            .apply(|point| generator.target(point), state, &mut image);
        budget.spend(generator.degree())?;
        self.graph.number(&image, budget)
    }

    /// The steps from a state whose images are no steps.
    fn unmatched(&mut self, generator: usize, from: usize, budget: &Budget) -> Limited<Vec<Edge>> {
        let image = self.image(generator, from, budget)?;
        let (matches, mut unmatched) = (self.graph.edges(image, budget)?, Vec::new());
        for &edge in self.graph.edges(from, budget)?.iter() {
            let wanted = self.image(generator, edge.to, budget)?;
            if matches
                .binary_search_by_key(&wanted, |edge| edge.to)
                .is_err()
            {
                unmatched.push(edge);
            }
        }
        Ok(unmatched)
    }

    /// How one of its symmetries fails a demand in one state, if it does. It adds the state's images and successors.
    fn fault_in(
        &mut self,
        protocol: &Protocol,
        symmetries: &[ProtocolSymmetry],
        demands: &[Demand],
        from: usize,
        budget: &Budget,
    ) -> Limited<Option<Refuted>> {
        for generator in 0..symmetries.len() {
            self.image(generator, from, budget)?;
        }
        self.graph.edges(from, budget)?;
        let may_leave = self.may_be_in_a_set(protocol, demands, from, budget)?;
        for (generator, symmetry) in symmetries.iter().enumerate() {
            let is_matched = !demands.contains(&Demand::Steps)
                || self.unmatched(generator, from, budget)?.is_empty();
            let is_open = |demand: &Demand| !is_matched || *demand != Demand::Steps;
            let open = Vec::from_iter(demands.iter().copied().filter(is_open));
            if is_matched && !may_leave {
                continue;
            }
            match counterexample_at(protocol, symmetry, &open, &self.state(from), budget)? {
                Some(counterexample) => {
                    return Ok(Some(Refuted {
                        generator,
                        counterexample,
                    }));
                }
                None if is_matched => {}
                None => {
                    return Err(budget.internal_error("the interpreter does not confirm a witness"));
                }
            }
        }
        Ok(None)
    }
}

/// Searches all that the steps and the symmetries lead to.
fn fault_at(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Refuted>> {
    let mut closure = Closure::new(protocol, symmetries, sizes, budget)?;
    closure.graph.add_initial(MAX_STARTS, budget)?;
    let has_all_starts = closure.graph.len() < MAX_STARTS;
    let mut pending = VecDeque::from_iter(0..closure.graph.len());
    let mut taken = 0;
    while let Some(from) = match taken < SHALLOW_STATES {
        true => pending.pop_front(),
        false => pending.pop_back(),
    } {
        taken += 1;
        let known = closure.graph.len();
        if let Some(fault) = closure.fault_in(protocol, symmetries, demands, from, budget)? {
            return Ok(Some(fault));
        }
        pending.extend(known..closure.graph.len());
    }
    if has_all_starts {
        Ok(None)
    } else {
        Err(Exhausted::Effort)
    }
}

/// Follows random runs of an instance that is too large to search, until one meets a fault or the allowance
/// ends. The seed is fixed, so the answer is too.
pub fn fault_on_random_runs(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Refuted>> {
    let mut closure = Closure::new(protocol, symmetries, sizes, budget)?;
    closure.graph.add_initial(MAX_STARTS, budget)?;
    let (starts, mut random) = (closure.graph.len(), fastrand::Rng::with_seed(0));
    while let Some(mut from) = random.choice(0..starts as u32).map(|start| start as usize) {
        for _ in 0..RANDOM_RUN_LENGTH {
            budget.spend(protocol.rules.len() + 1)?;
            if let Some(fault) = closure.fault_in(protocol, symmetries, demands, from, budget)? {
                return Ok(Some(fault));
            }
            let edges = closure.graph.edges(from, budget)?;
            if edges.is_empty() {
                break;
            }
            from = edges[random.u32(..edges.len() as u32) as usize].to;
        }
    }
    Ok(None)
}

/// The names of the rules that have a step without a match, in this instance and the next larger.
pub fn breaking_rules(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Vec<String>> {
    let mut breaks = vec![false; protocol.rules.len()];
    for sizes in protocol.levels_from(sizes.to_vec()).take(2).flatten() {
        let mut closure = Closure::new(protocol, symmetries, &sizes, budget)?;
        closure.graph.add_initial(MAX_STARTS, budget)?;
        let mut from = 0;
        while from < closure.graph.len() {
            for generator in 0..symmetries.len() {
                let unmatched = closure.unmatched(generator, from, budget)?;
                (unmatched.iter().filter_map(|edge| edge.rule))
                    .for_each(|rule| breaks[rule] = true);
            }
            from += 1;
        }
    }
    let rules = protocol.rules.iter().zip(breaks).filter(|(_, does)| *does);
    let names = Interner::from_iter(rules.map(|(rule, _)| rule.name.clone()));
    Ok(names.into_iter().collect())
}

/// How a symmetry fails a demand in one state, if it does.
pub(super) fn counterexample_at(
    protocol: &Protocol,
    symmetry: &ProtocolSymmetry,
    demands: &[Demand],
    from: &State,
    budget: &Budget,
) -> Limited<Option<SymmetryCounterexample>> {
    // The interpreter counts its firings, and not the parts of their text.
    budget.spend(protocol.size * demands.len())?;
    let interpreter = Interpreter::new(protocol, &from.sizes, budget);
    let symmetry = symmetry.at(&from.sizes);
    let image = symmetry.apply(protocol, from);
    for &demand in demands {
        let kind = match demand {
            Demand::Keeps(set) => (interpreter.is_in(set, from)?
                && !interpreter.is_in(set, &image)?)
            .then_some(Asymmetry::Leaves(set)),
            Demand::Steps => {
                let mut matches = FxHashSet::default();
                interpreter.step_to(&image, |next| {
                    matches.insert(next.clone());
                    let each = size_of_val(next.values.as_slice()) + 2 * BYTES_PER_ALLOCATION;
                    budget.fits(matches.len() * each).map(|()| false)
                })?;
                let unmatched = interpreter.step_to(from, |to| {
                    Ok(!matches.contains(&symmetry.apply(protocol, to)))
                })?;
                unmatched.map(|(firing, to)| Asymmetry::Step {
                    missing: symmetry.apply(protocol, &to),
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
                processes: from.sizes[..protocol.process_roles().len()].iter().sum(),
            }));
        }
    }
    Ok(None)
}
