//! `discover` and `synth` on a protocol.

use super::operands::demands;
use crate::compile::{
    ClauseTerm, Compiled, Compiler, Found, FoundPattern, Member, Part, part_expression,
};
use crate::formats::sym;
use crate::model::{Generator, Pattern, Positional, System, Wiring};
use crate::permutation::Permutation;
use crate::protocol::{Protocol, RoleId};
use crate::regular::synth::Engine;
use crate::session::commands::{Plan, single};
use crate::session::{Answer, Synthesised};
use crate::symmetry::protocol::{PartSymmetry, Synthesis, largest_group, synthesise};
use crate::syntax::quote;
use std::rc::Rc;
use std::sync::Arc;

/// What is found for the only role of a protocol can be used on any other.
fn found_pattern(protocol: &Protocol, PartSymmetry { part, moving }: PartSymmetry) -> FoundPattern {
    let identity = || Positional::Wired(Arc::new(Wiring::only_at(&Permutation::identity(0))));
    FoundPattern {
        renaming: None,
        library_name: moving.as_ref().and_then(|moving| moving.name.clone()),
        pattern: Pattern::Positional(moving.map_or_else(identity, |moving| moving.positional)),
        part: Some(part)
            .filter(|part| protocol.process_roles().len() > 1 || !matches!(part, Part::Role(_))),
    }
}

pub fn discover(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    found: Rc<Found>,
    known: &[Member],
    is_complete: bool,
    preserved: &[ClauseTerm],
) -> Compiled<Plan> {
    let library = compiler.positional_members(known)?;
    let demands = demands(compiler, preserved)?;
    Ok(single(move |_, budget| {
        let mut group = largest_group(&protocol, &library, &demands, is_complete, budget)?;
        group.compare_with_all(&protocol, &demands, budget)?;
        let members = group.members(&protocol).into_iter();
        (found.value).get_or_init(|| {
            members
                .map(|member| found_pattern(&protocol, member))
                .collect()
        });
        Ok(Answer::Discover(crate::symmetry::Found::Protocol(group)))
    }))
}

pub fn synth(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    found: Rc<Found>,
    clauses: &[ClauseTerm],
    known: &[Member],
) -> Compiled<Plan> {
    let library = compiler.positional_members(known)?;
    let demands = demands(compiler, clauses)?;
    Ok(single(move |_, budget| {
        Ok(match synthesise(&protocol, &library, &demands, budget)? {
            Synthesis::Found(role, generator) => bind(&protocol, role, generator, &found),
            Synthesis::None(refutation) => Answer::NoPattern(refutation),
            Synthesis::GaveUp => Answer::Unknown {
                why: "no pattern of the standard library fits, nor the plainest that meets the \
                      clauses; on a protocol no others are tried"
                    .to_owned(),
                progress: String::new(),
            },
        })
    }))
}

fn bind(protocol: &Protocol, role: RoleId, generator: Generator, found: &Found) -> Answer {
    let part = Part::Role(protocol.role(role).name.clone());
    let Generator { name, positional } = generator.clone();
    let in_full = || {
        sym::pattern(
            &Pattern::Positional(positional.clone()),
            &System::of_positions().alphabet,
        )
    };
    let body = part_expression(
        &part,
        &name.clone().unwrap_or_else(in_full),
        protocol.process_roles().len() > 1,
    );
    let moving = Some(generator);
    (found.value).get_or_init(|| vec![found_pattern(protocol, PartSymmetry { part, moving })]);
    Answer::Found(Box::new(Synthesised {
        text: format!("pattern {} = {body};", quote(&found.name)),
        short_text: None,
        transducer: None,
        is_identity: positional.is_identity(),
        positions: Some(positional),
        known_as: name,
        needs_stack: false,
        engine: Engine::Positions,
        rounds: 0,
    }))
}
