//! The commands on a protocol.

mod points;
mod search;
mod show;
mod survey;
mod values;

use super::{Plan, Work, single};
use crate::automata::{Dfa, Nfa};
use crate::budget::{Budget, Limited};
use crate::compile::{
    ClauseTerm, Command, Compiled, Compiler, LabelledSymmetry, Modulo, Subject, Task,
};
use crate::model::{BadId, Clause, Generator, Kind, Pattern, System, Verdict};
use crate::protocol::{Asymmetry, Protocol, RoleId, RolePermutation, StateSet};
use crate::regular::verify::{Failure, Judgement, check_clause};
use crate::session::{Answer, Role, Verification};
use crate::symmetry::protocol::{Demand, ProtocolSymmetry, Refuted};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, Span};
use std::sync::Arc;

/// The steps that may go into finding the other rules that break a pattern.
const BREAKING_RULES_EFFORT: u64 = 2_000_000;

/// A protocol, and the system that stands in for it.
#[derive(Clone)]
struct Target {
    protocol: Arc<Protocol>,
    stand_in: Arc<System>,
}

/// A subject with its motions compiled.
#[derive(Clone)]
struct Motions {
    text: String,
    members: Vec<LabelledSymmetry>,
}

/// The clauses of a command.
#[derive(Default)]
struct Demands {
    preserved: Vec<StateSet>,
    /// Those that speak only of where positions go.
    positional: Vec<Clause>,
}

impl Target {
    /// A system without steps whose lengths are the numbers of processes that a role may have.
    fn positions_of(&self, role: RoleId, budget: &Budget) -> Limited<System> {
        let (own, words) = (
            self.protocol.role(role),
            Dfa::universal(self.stand_in.letter_count()),
        );
        let configs = match own.most {
            Some(most) => words.with_lengths(own.least, most, budget)?,
            None => Nfa::difference(
                &words,
                &words
                    .with_lengths(0, own.least - 1, budget)?
                    .to_dfa(budget)?,
                budget,
            )?,
        };
        Ok(System {
            configs: configs.to_dfa(budget)?,
            ..self.stand_in.stepless()
        })
    }
}

impl Demands {
    /// What is asked of the protocol's states.
    fn asked(&self) -> Vec<Demand> {
        std::iter::once(Demand::Steps)
            .chain(self.preserved.iter().map(|&set| Demand::Keeps(set)))
            .collect()
    }
    fn compile(compiler: &mut Compiler, clauses: &[ClauseTerm]) -> Compiled<Demands> {
        let mut demands = Demands::default();
        for clause in clauses {
            match compiler.preserved_set(clause)? {
                Some(set) => demands.preserved.push(set),
                None => demands.positional.push(compiler.clause(clause)?),
            }
        }
        Ok(demands)
    }
}

impl Motions {
    fn compile(compiler: &mut Compiler, target: &Target, subject: &Subject) -> Compiled<Motions> {
        Ok(Motions {
            text: subject.text.clone(),
            members: compiler.motions(&subject.members, &target.protocol)?,
        })
    }

    fn plain(&self) -> Vec<ProtocolSymmetry> {
        self.members
            .iter()
            .map(|member| member.motion.clone())
            .collect()
    }

    /// The failure, with the place of the member at fault.
    fn failure(
        &self,
        target: &Target,
        demands: &Demands,
        budget: &Budget,
    ) -> Limited<Option<(usize, Failure)>> {
        if let Some(Refuted {
            generator,
            counterexample,
        }) = crate::symmetry::protocol::judge(
            &target.protocol,
            &self.plain(),
            &demands.asked(),
            budget,
        )? {
            return Ok(Some((generator, Failure::Breach(Box::new(counterexample)))));
        }
        for (index, member) in self.members.iter().enumerate() {
            let Some(RolePermutation { role, permutations }) = &member.motion.processes else {
                continue;
            };
            for clause in &demands.positional {
                let pattern = Pattern::Positional(permutations.clone());
                if let Judgement::Fails(failure) = check_clause(
                    &target.positions_of(*role, budget)?,
                    &pattern,
                    clause.clone(),
                    budget,
                )? {
                    return Ok(Some((index, failure)));
                }
            }
        }
        Ok(None)
    }

    fn verify(
        &self,
        target: &Target,
        kind: Kind,
        demands: &Demands,
        budget: &Budget,
    ) -> Verification {
        let (began, failure) = (budget.elapsed(), self.failure(target, demands, budget));
        let culprit = failure
            .as_ref()
            .ok()
            .and_then(Option::as_ref)
            .map(|&(index, _)| self.members[index].label.clone());
        Verification {
            subject: self.text.clone(),
            kind,
            judgement: failure.map(|failure| {
                failure.map_or(Judgement::Holds, |(_, failure)| Judgement::Fails(failure))
            }),
            generator: culprit.filter(|_| self.members.len() > 1),
            elapsed: budget.elapsed().saturating_sub(began),
            setting: Default::default(),
        }
    }
}

pub fn plan(
    command: &Command,
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    stand_in: Arc<System>,
) -> Compiled<Plan> {
    let target = Target { protocol, stand_in };
    match &command.task {
        Task::Verify {
            subject,
            kind,
            clauses,
            ..
        } => verify(compiler, target, subject, *kind, clauses, command.span),
        Task::Check { entries, beyond } => {
            survey::check(compiler, target, entries, beyond.as_deref())
        }
        Task::Synth {
            found,
            clauses,
            known,
            ..
        } => search::synth(compiler, target, found.clone(), clauses, known),
        Task::Discover {
            found,
            known,
            is_complete,
            preserved,
        } => search::discover(
            compiler,
            target,
            found.clone(),
            known,
            *is_complete,
            preserved,
        ),
        Task::Prove { bad, .. } => Ok(prove(&target, bad)),
        Task::Explore { bad, sizes, modulo } => {
            explore(compiler, target, bad, sizes.clone(), modulo)
        }
        Task::Instantiate { subject, sizes } => {
            show::instantiate(compiler, target, subject, sizes.clone())
        }
        Task::Show(shown) => show::show(compiler, target, shown, command.system.declaration()),
        Task::Draw {
            shown,
            sizes: Some(sizes),
            path,
            format,
        } => show::draw(
            compiler,
            target,
            shown,
            sizes.clone(),
            path.clone(),
            *format,
        ),
        Task::Draw { .. } | Task::Apply { .. } | Task::Assert { .. } => Err(Problem::error(
            "this needs words, but it is asked of a protocol",
            command.span,
            "a protocol has no letters",
        )
        .help("a pattern is drawn as wires with `at N`")
        .into()),
    }
}

fn verify(
    compiler: &mut Compiler,
    target: Target,
    subject: &Subject,
    kind: Kind,
    clauses: &[ClauseTerm],
    span: Span,
) -> Compiled<Plan> {
    let (motions, demands) = (
        Motions::compile(compiler, &target, subject)?,
        Demands::compile(compiler, clauses)?,
    );
    let renames = motions
        .members
        .iter()
        .any(|member| !member.motion.renamings.is_empty());
    if renames && (kind == Kind::Process || !demands.positional.is_empty()) {
        let problem = Problem::error(
            "a renaming of values is no permutation of processes",
            span,
            "this asks about positions",
        );
        return Err(problem
            .help("write `as complete`, with no clause but `preserves`")
            .into());
    }
    Ok(single(move |_, budget| {
        let mut verification = motions.verify(&target, kind, &demands, budget);
        if let Some(Failure::Breach(breach)) = verification.failure()
            && let Asymmetry::Step { .. } = breach.kind
        {
            let effort = budget.with_effort(BREAKING_RULES_EFFORT);
            let rules = crate::symmetry::protocol::breaking_rules(
                &target.protocol,
                &motions.plain(),
                &breach.from.sizes,
                &effort,
            );
            verification.setting.breaking_rules = rules.unwrap_or_default();
        }
        Ok(Answer::Verify(verification))
    }))
}

fn prove(target: &Target, bad: &[BadId]) -> Plan {
    let work = |&id: &BadId| {
        let protocol = target.protocol.clone();
        let name = protocol.bad_set(id).name.clone();
        let work: Work = Box::new(move |_, budget| {
            crate::prove::prove(&protocol, id, quote, budget).map(Answer::ProtocolProve)
        });
        (Some(name), work)
    };
    bad.iter().map(work).collect()
}

fn explore(
    compiler: &mut Compiler,
    target: Target,
    bad: &[BadId],
    sizes: Vec<usize>,
    modulo: &Modulo,
) -> Compiled<Plan> {
    let (group, library) = match modulo {
        Modulo::Nothing => (None, None),
        Modulo::Given(subject) => (Some(Motions::compile(compiler, &target, subject)?), None),
        Modulo::Largest(known) => (None, Some(compiler.positional_members(known)?)),
    };
    let bad = bad.to_vec();
    Ok(single(move |_, budget| {
        let demands = Demands {
            preserved: bad.iter().copied().map(StateSet::Bad).collect(),
            positional: Vec::new(),
        };
        if let Some(group) = &group {
            let verification = group.verify(&target, Kind::Complete, &demands, budget);
            if verification.verdict() != Verdict::Holds {
                return Ok(Answer::Refused {
                    role: Role::Modulo,
                    verification,
                });
            }
        }
        let largest = library
            .map(|library| {
                search::largest_group(&target.protocol, &library, &demands.asked(), true, budget)
            })
            .transpose()?
            .map(|(_, motions)| motions);
        let motions = group
            .as_ref()
            .or(largest.as_ref())
            .map(Motions::plain)
            .unwrap_or_default();
        let found = largest.map(|largest| {
            largest
                .members
                .into_iter()
                .map(|member| member.label)
                .collect()
        });
        let exploration =
            crate::explore::explore_protocol(&target.protocol, &bad, &sizes, &motions, budget)?;
        Ok(Answer::ProtocolExplore {
            sizes,
            modulo: group.map(|group| group.text),
            found,
            bad,
            exploration,
        })
    }))
}

/// Generators of the largest group that can be proved to keep the steps and every bad set.
pub fn protocol_symmetry(
    protocol: &Protocol,
    library: &[Generator],
    budget: &Budget,
) -> Limited<Vec<ProtocolSymmetry>> {
    let demands = Demands {
        preserved: protocol.bad_ids().map(StateSet::Bad).collect(),
        positional: Vec::new(),
    };
    let (_, motions) = search::largest_group(protocol, library, &demands.asked(), true, budget)?;
    Ok(motions.plain())
}
