//! `show`, `draw` and `instantiate` on a protocol.

use super::operands::symmetries;
use crate::budget::{Budget, Exhausted, Limited};
use crate::compile::{BindingId, Compiled, Compiler, PictureFormat, Shown, Subject};
use crate::formats::sym;
use crate::permutation::{Group, Permutation};
use crate::protocol::Protocol;
use crate::regular::encode::{ESCAPES, system_of};
use crate::session::commands::show::drawn;
use crate::session::commands::{Plan, single};
use crate::session::{Answer, Picture, Wires};
use crate::symmetry::protocol::{Points, Symmetries};
use crate::syntax::visible;
use std::path::PathBuf;
use std::sync::Arc;

pub fn show(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    shown: &Shown,
    declaration: BindingId,
) -> Compiled<Plan> {
    if let Shown::Words = shown {
        return Ok(single(move |_, budget| words(&protocol, budget)));
    }
    let Shown::Subject(subject) = shown else {
        return Ok(single(move |session, _| {
            let text = visible(
                session
                    .sources
                    .text(session.scope.get(declaration).declaration),
            )
            .into_owned();
            Ok(Answer::Show {
                text,
                automaton: None,
            })
        }));
    };
    let labels: Vec<String> = symmetries(compiler, &protocol, subject)?
        .members
        .into_iter()
        .map(|member| member.label)
        .collect();
    let text = if subject.is_group || labels.len() != 1 {
        format!("{{{}}}", labels.join(", "))
    } else {
        labels.concat()
    };
    Ok(single(move |_, _| {
        Ok(Answer::Show {
            text,
            automaton: None,
        })
    }))
}

fn words(protocol: &Protocol, budget: &Budget) -> Limited<Answer> {
    let system = match system_of(protocol, budget) {
        Err(Exhausted::Undecided(reason)) => {
            let why = format!("this protocol is no system of words, as {reason}");
            return Ok(Answer::Unknown {
                why,
                progress: String::new(),
            });
        }
        system => system?,
    };
    let mut text =
        "// A word has one letter for the shared variables, and then one for each process.\n"
            .to_owned();
    if protocol.has_opaque_types() {
        text += "// Each opaque type has two values.\n";
    }
    if !protocol.starts.is_empty() {
        text += "// A `start` that goes wrong gives no initial word, and is in no bad set here.\n";
    }
    if !protocol.properties.is_empty() || !protocol.possibilities.is_empty() {
        text += "// The `live` items and the fairness are left out.\n";
    }
    if system.bad.iter().any(|set| set.name == ESCAPES) {
        text += &format!(
            "// The letters are those that small instances reach. A step that needs another is left out,\n// and starts in `{ESCAPES}`.\n"
        );
    }
    text += &sym::system(&system, budget)?;
    Ok(Answer::Show {
        text,
        automaton: None,
    })
}

/// Each generator as a permutation, and which points are what.
fn permutations(
    protocol: &Protocol,
    group: &Symmetries,
    sizes: &[usize],
) -> (Vec<Permutation>, Option<String>) {
    let generators = group.generators();
    let points = Points::of(protocol, sizes, &generators);
    let stretch = |(name, points): (&str, std::ops::Range<usize>)| {
        format!("`{name}` is {} to {}", points.start + 1, points.end)
    };
    let legend = Vec::from_iter(points.stretches().map(stretch));
    let permutations = generators
        .iter()
        .map(|generator| points.permutation(generator));
    (
        permutations.collect(),
        (legend.len() > 1).then(|| legend.join(", ")),
    )
}

pub fn instantiate(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    subject: &Subject,
    sizes: Vec<usize>,
) -> Compiled<Plan> {
    let group = symmetries(compiler, &protocol, subject)?;
    Ok(single(move |_, budget| {
        let (generators, legend) = permutations(&protocol, &group, &sizes);
        let order = Group::generated_by(
            generators.first().map_or(0, Permutation::degree),
            &generators,
            budget,
        )?
        .order();
        Ok(Answer::Instantiate {
            sizes,
            legend,
            generators,
            order,
        })
    }))
}

pub fn draw(
    compiler: &mut Compiler,
    protocol: Arc<Protocol>,
    subject: &Subject,
    sizes: Vec<usize>,
    path: PathBuf,
    format: PictureFormat,
) -> Compiled<Plan> {
    let group = symmetries(compiler, &protocol, subject)?;
    Ok(single(move |_, _| {
        let (generators, _) = permutations(&protocol, &group, &sizes);
        let wires = group
            .members
            .into_iter()
            .zip(generators)
            .map(|(member, permutation)| Wires {
                label: member.label,
                permutation,
            });
        drawn(Picture::Wires(wires.collect()), path, format)
    }))
}
