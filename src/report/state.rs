//! A protocol's states, runs and witnesses as values that a program can match on.

use super::values::{Configuration, Processes, Run, State, Step, Variable, Witness};
use crate::protocol::{self, Asymmetry, Datum, Firing, Protocol, SymmetryCounterexample};

fn variables(valuation: Vec<(&str, Datum)>) -> Vec<Variable> {
    valuation
        .into_iter()
        .map(|(name, value)| Variable {
            name: name.to_owned(),
            value,
        })
        .collect()
}

pub fn configuration(protocol: &Protocol, state: &protocol::State) -> Configuration {
    let layout = &protocol::Layout::new(protocol, &state.sizes);
    let roles = protocol.role_ids().map(|role| Processes {
        role: protocol.role(role).name.clone(),
        processes: (0..state.sizes[role.index()])
            .map(|copy| variables(protocol.valuation(layout, state, Some(role), copy)))
            .collect(),
    });
    Configuration::State(State {
        shared: variables(protocol.valuation(layout, state, None, 0)),
        roles: roles.collect(),
    })
}

fn step(protocol: &Protocol, firing: &Firing, to: &protocol::State) -> Step {
    Step {
        rule: protocol.rules[firing.rule].name.clone(),
        arguments: variables(protocol.arguments(&to.sizes, firing)),
        to: configuration(protocol, to),
    }
}

pub fn run(protocol: &Protocol, run: &protocol::Run) -> Run {
    Run {
        start: configuration(protocol, &run.start),
        steps: run
            .steps
            .iter()
            .map(|(firing, to)| step(protocol, firing, to))
            .collect(),
    }
}

pub fn witness(protocol: &Protocol, counterexample: &SymmetryCounterexample) -> Witness {
    let from = configuration(protocol, &counterexample.from);
    let image = configuration(protocol, &counterexample.image);
    match &counterexample.kind {
        Asymmetry::Step {
            firing,
            to,
            missing,
        } => Witness::Unmatched {
            from,
            step: step(protocol, firing, to),
            image,
            missing: Some(configuration(protocol, missing)),
        },
        Asymmetry::Leaves(_) => Witness::Pair { from, image },
    }
}
