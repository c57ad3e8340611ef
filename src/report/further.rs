//! Renamings, sections and the other symmetries beyond the library, in words.

use super::cycles::cycles_on;
use super::{inline, listed, survey};
use crate::automata::Letter;
use crate::compile::Part;
use crate::model::{Generator, StandardGroup, System};
use crate::permutation::Permutation;
use crate::protocol::{Cycle, Protocol};
use crate::session::Finding;
use crate::session::ValueSymmetry;
use crate::symmetry::discover::{Discovery, Shape};
use crate::syntax::{excerpt, quote};

const MAX_CYCLES: usize = 6;

fn name(system: &System, letter: usize) -> String {
    quote(
        system
            .alphabet
            .name(Letter::new(letter))
            .unwrap_or_default(),
    )
    .into_owned()
}

/// Such as `left ↔ right`, or `a → b → c → a`.
fn arrows(cycle: &[String]) -> String {
    match cycle {
        [one, other] => format!("{one} ↔ {other}"),
        _ => [cycle, &cycle[..1]].concat().join(" → "),
    }
}

fn first_few(cycles: impl ExactSizeIterator<Item = String>) -> String {
    let more = (cycles.len() > MAX_CYCLES).then(|| format!("{} more", cycles.len() - MAX_CYCLES));
    listed(&Vec::from_iter(cycles.take(MAX_CYCLES).chain(more)))
}

fn renaming(system: &System, letters: &Permutation) -> String {
    let names = |cycle: Vec<usize>| Vec::from_iter(cycle.iter().map(|&own| name(system, own)));
    first_few(letters.cycles().into_iter().map(|own| arrows(&names(own))))
}

/// A symmetry of a protocol, as it is written.
pub fn expression(protocol: &Protocol, ValueSymmetry { part, moving }: &ValueSymmetry) -> String {
    let pattern = moving.as_ref().and_then(|own| own.name.as_deref());
    part.expression(pattern.unwrap_or_default(), protocol.roles.len() > 1)
}

/// The same in words, such as `reflect while renaming left ↔ right in `heading``.
pub fn value_symmetry(protocol: &Protocol, own: &ValueSymmetry) -> String {
    let text = match &own.part {
        Part::Role(_) => expression(protocol, own),
        Part::Values(owner) => format!("every renaming of `{owner}`"),
        Part::Cycles { role, cycles } => {
            let cycle = |own: &Cycle| format!("{} in `{}`", arrows(&own.values), own.owner);
            let moving = role.as_ref().map_or(String::new(), |role| {
                let shuffle = ValueSymmetry {
                    part: Part::Role(role.clone()),
                    ..own.clone()
                };
                expression(protocol, &shuffle) + " while "
            });
            format!("{moving}renaming {}", first_few(cycles.iter().map(cycle)))
        }
    };
    inline(&text)
}

fn generator(system: &System, Generator { name, positional }: &Generator) -> String {
    name.as_deref()
        .map_or_else(|| cycles_on(&system.configs.lengths(), positional), inline)
}

pub fn shape(system: &System, shape: &Shape) -> String {
    match shape {
        Shape::Renaming {
            letters,
            positions: None,
        } => format!("renaming {}", renaming(system, letters)),
        Shape::Renaming {
            letters,
            positions: Some(moved),
        } => format!(
            "{} while renaming {}",
            generator(system, moved),
            renaming(system, letters)
        ),
        Shape::Section {
            letters,
            ordinal,
            is_full,
        } => {
            let letters = excerpt(
                &Vec::from_iter(letters.iter().map(|letter| name(system, letter.index())))
                    .join(", "),
            );
            let which = ordinal.map_or("the section".to_owned(), |ordinal| {
                format!("section {ordinal}")
            });
            format!(
                "every {} within {which} of {{{letters}}}",
                if *is_full { "permutation" } else { "rotation" }
            )
        }
    }
}

/// A line for each generator, or for each section.
pub fn generators(system: &System, found: &Discovery) -> Vec<String> {
    found
        .generators
        .iter()
        .map(|own| generator(system, own))
        .chain(
            found
                .further
                .iter()
                .flatten()
                .map(|own| shape(system, &own.shape)),
        )
        .collect()
}

pub fn finding(system: &System, finding: &Finding) -> String {
    match finding {
        Finding::Positions(generators) => match StandardGroup::generated_by(&Vec::from_iter(
            generators.iter().map(|own| &own.positional),
        )) {
            Some(familiar) => survey::familiar(familiar, None),
            None => format!(
                "symmetric under {}",
                listed(&Vec::from_iter(
                    generators.iter().map(|own| generator(system, own))
                ))
            ),
        },
        Finding::Further(further) => format!("symmetric under {}", shape(system, &further.shape)),
        Finding::WhereReachable(familiar) => format!(
            "{}, on the reachable configurations",
            survey::familiar(*familiar, None)
        ),
        Finding::Values(own) => match &own.part {
            Part::Values(name) => format!("fully symmetric in the values of `{}`", inline(name)),
            _ => format!(
                "symmetric under {}",
                value_symmetry(system.stands_for(), own)
            ),
        },
    }
}

/// The command that gives the finding a name, or proves it.
pub fn how_to_use(finding: &Finding) -> String {
    match finding {
        Finding::Positions(_) | Finding::Further(_) | Finding::Values(_) => {
            "`discover NAME as complete` names the \
                                                        group, and `explore at N reduced` uses it."
                .to_owned()
        }
        Finding::WhereReachable(_) => {
            "`verify GROUP on reachable(SYSTEM)` gives the invariant on which it holds.".to_owned()
        }
    }
}
