//! A symmetry of one role that meets some clauses: from the library, or the plainest that does.

use super::claim::{Demand, ProtocolSymmetry};
use super::group::Demands;
use super::judge::judge;
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Clause, Generator, Kind, System};
use crate::protocol::{Protocol, RoleId};
use crate::regular::synth::{self, Engine, Refutation, Request};

pub enum Synthesis {
    Found(RoleId, Generator),
    None(Refutation),
    GaveUp,
}

pub fn synthesise(
    protocol: &Protocol,
    library: &[Generator],
    demands: &Demands,
    budget: &Budget,
) -> Limited<Synthesis> {
    let mut answer = None;
    for role in protocol.role_ids() {
        match for_role(protocol, role, library, demands, budget)? {
            found @ Synthesis::Found(..) => return Ok(found),
            Synthesis::GaveUp => answer = Some(Synthesis::GaveUp),
            refuted => answer = answer.or(Some(refuted)),
        }
    }
    Ok(answer.unwrap_or(Synthesis::GaveUp))
}

fn for_role(
    protocol: &Protocol,
    role: RoleId,
    library: &[Generator],
    demands: &Demands,
    budget: &Budget,
) -> Limited<Synthesis> {
    let fits = |candidate: &Generator| {
        let symmetry = ProtocolSymmetry::of_processes(role, candidate.positional.clone());
        match demands.failure(protocol, &[symmetry], budget) {
            Err(Exhausted::Undecided(_)) => Ok(false),
            failure => Ok(failure?.is_none()),
        }
    };
    for candidate in library {
        if fits(candidate)? {
            return Ok(Synthesis::Found(role, candidate.clone()));
        }
    }
    for clause in &demands.positional {
        if let Clause::Extends(wanted) = clause
            && protocol.role(role).allows(wanted.degree())
            && let Ok(Some(_)) = judge(
                protocol,
                &[ProtocolSymmetry::only_at(role, wanted)],
                &[Demand::Steps],
                budget,
            )
        {
            return Ok(Synthesis::None(Refutation::Conflict));
        }
    }
    let request = Request {
        system: &System::of_role(protocol.role(role), budget)?,
        kind: Kind::Process,
        clauses: &demands.positional,
        max_states: None,
    };
    let plainest = match synth::synthesise(request, Engine::Positions, budget)? {
        synth::Synthesis::Found(solution) => solution.pattern.positional().cloned(),
        synth::Synthesis::None(refutation) => return Ok(Synthesis::None(refutation)),
        synth::Synthesis::GaveUp => None,
    };
    Ok(
        match plainest.map(|positional| Generator {
            name: None,
            positional,
        }) {
            Some(candidate) if fits(&candidate)? => Synthesis::Found(role, candidate),
            _ => Synthesis::GaveUp,
        },
    )
}
