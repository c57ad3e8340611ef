//! The commands that take another form on a protocol.

mod operands;
mod search;
mod show;

pub use operands::symmetries;

use super::{Plan, single};
use crate::compile::{ClauseTerm, Command, Compiled, Compiler, Shown, Subject, Task};
use crate::model::Kind;
use crate::protocol::Protocol;
use crate::session::Answer;
use crate::syntax::{Problem, Span};
use operands::demands;
use std::sync::Arc;

pub fn plan(command: &Command, compiler: &mut Compiler, protocol: Arc<Protocol>) -> Compiled<Plan> {
    match &command.task {
        Task::Verify {
            subject,
            kind,
            clauses,
            ..
        } => verify(compiler, protocol, subject, *kind, clauses, command.span),
        Task::Synth {
            found,
            clauses,
            known,
            ..
        } => search::synth(compiler, protocol, found.clone(), clauses, known),
        Task::Discover {
            found,
            known,
            is_complete,
            preserved,
        } => search::discover(
            compiler,
            protocol,
            found.clone(),
            known,
            *is_complete,
            preserved,
        ),
        Task::Instantiate { subject, sizes } => {
            show::instantiate(compiler, protocol, subject, sizes.clone())
        }
        Task::Show(shown) => show::show(compiler, protocol, shown, command.system.declaration()),
        Task::Draw {
            shown: Shown::Subject(subject),
            sizes: Some(sizes),
            path,
            format,
            ..
        } => show::draw(
            compiler,
            protocol,
            subject,
            sizes.clone(),
            path.clone(),
            *format,
        ),
        _ => Err(Problem::error(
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
    protocol: Arc<Protocol>,
    subject: &Subject,
    kind: Kind,
    clauses: &[ClauseTerm],
    span: Span,
) -> Compiled<Plan> {
    let group = symmetries(compiler, &protocol, subject)?;
    let demands = demands(compiler, clauses)?;
    let renames = (group.members.iter()).any(|member| {
        member
            .symmetry
            .plain_permutation()
            .is_none_or(|moving| protocol.is_opaque(moving.role))
    });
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
        let mut verification = group.verify_at_least_in_instance(&protocol, kind, &demands, budget);
        verification.reachability.breaking_rules =
            group.breaking_rules(&protocol, &verification, budget);
        Ok(Answer::Verify(verification))
    }))
}
