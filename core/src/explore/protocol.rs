//! Exploring a protocol with a fixed number of processes in each role.

use super::answer::Exploration;
use crate::automata::Interner;
use crate::budget::{Budget, Limited};
use crate::instance::{self, Canonicaliser, Path, ProtocolSpace, Reduction};
use crate::model::BadRun;
use crate::protocol::{BadId, Counterexample, Firing, Layout, Protocol, Run, StateSet, Violation};
use crate::symmetry::protocol::{Demand, ProtocolSymmetry, is_evident, keeps_each_rule};

/// The generators must have been proved to be symmetries that keep the bad sets.
pub fn explore_protocol(
    protocol: &Protocol,
    bad: &[BadId],
    sizes: &[usize],
    generators: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Exploration> {
    let space = ProtocolSpace::new(protocol, sizes, bad, budget)?;
    if let Some(run) = failed_start(protocol, bad, sizes, budget)? {
        return Ok(Exploration {
            states: 0,
            result: Ok(Some(run)),
            never_fire: Vec::new(),
            is_free_of_deadlock: false,
            has_cut_off: false,
        });
    }
    let keeps_rules = (generators.iter()).all(|generator| keeps_each_rule(protocol, generator));
    // An element that renames nothing is a product of what the generators do to processes.
    let keeps_init = generators.iter().all(|generator| {
        generator.processes.is_empty()
            || is_evident(protocol, generator, Demand::Keeps(StateSet::Init))
    });
    let mut reduction = None;
    if !generators.is_empty() {
        let at_sizes = Vec::from_iter(generators.iter().map(|generator| generator.at(sizes)));
        let (action, permutations) = space.action(protocol, &at_sizes)?;
        reduction = Some(Reduction {
            reducer: Box::new(Canonicaliser::new(&action, &permutations, budget)?),
            keeps_init,
            keeps_rules,
        });
    }
    let found = instance::explore(space.clone(), reduction, budget);

    // One state speaks for its orbit only if the group keeps each rule by itself.
    let mut never_fire = Interner::default();
    if keeps_rules && matches!(found.result, Ok(None)) && !found.store.is_empty() {
        never_fire.extend(protocol.rules.iter().map(|rule| &rule.name));
        for rule in found.fired.ones() {
            never_fire.shift_remove(&protocol.rules[rule].name);
        }
    }
    let confirmed = |path| confirmed(protocol, &space, path, budget);
    Ok(Exploration {
        states: found.store.len(),
        is_free_of_deadlock: matches!(found.result, Ok(None)) && !found.has_met_deadlock,
        has_cut_off: found.has_cut_off,
        result: found
            .result
            .and_then(|path| path.map(confirmed).transpose()),
        never_fire: never_fire.into_iter().cloned().collect(),
    })
}

/// The fault that computing the initial states meets, if it belongs to one of the bad sets.
pub(super) fn failed_start(
    protocol: &Protocol,
    bad: &[BadId],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<BadRun>> {
    Ok(protocol.start_fault(sizes, bad, budget)?.and_then(|fault| {
        Some(BadRun::Protocol(Counterexample {
            bad: protocol.fault(fault).kind.bad_set()?,
            run: Run {
                start: Layout::new(protocol, sizes).default_state(protocol),
                steps: Vec::new(),
            },
            violation: Some(Violation::Start(fault)),
        }))
    }))
}

/// A path as a run, which the plain interpreter has replayed.
pub(super) fn confirmed(
    protocol: &Protocol,
    space: &ProtocolSpace,
    Path { bad, start, steps }: Path,
    budget: &Budget,
) -> Limited<BadRun> {
    let steps = steps.into_iter().map(|step| {
        let firing = Firing {
            rule: step.rule.unwrap_or_default(),
            arguments: step.arguments,
        };
        (firing, space.state(&step.to))
    });
    let run = Run {
        start: space.state(&start),
        steps: steps.collect(),
    };
    Counterexample::confirmed(protocol, bad, run, budget).map(BadRun::Protocol)
}
