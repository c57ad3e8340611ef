//! Symmetries and groups in words.

use super::cycles::cycles_on;
use super::{inline, listed};
use crate::automata::{Fold, Letter};
use crate::compile::{Part, labelled_generators, part_expression};
use crate::model::{Generator, GroupKind, Model, StandardGroup, System};
use crate::permutation::Permutation;
use crate::protocol::{Cycle, Protocol};
use crate::symmetry::Found;
use crate::symmetry::discover::Shape;
use crate::symmetry::protocol::PartSymmetry;
use crate::symmetry::survey::Finding;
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
    let names =
        |cycle: Vec<usize>| Vec::from_iter(cycle.iter().map(|&letter| name(system, letter)));
    first_few(
        letters
            .cycles()
            .into_iter()
            .map(|cycle| arrows(&names(cycle))),
    )
}

/// A symmetry of a protocol, as it is written.
pub fn expression(protocol: &Protocol, PartSymmetry { part, moving }: &PartSymmetry) -> String {
    let pattern = moving.as_ref().and_then(|moving| moving.name.as_deref());
    part_expression(
        part,
        pattern.unwrap_or_default(),
        protocol.process_roles().len() > 1,
    )
}

/// The same in words, such as `reflect while renaming left ↔ right in `heading``.
pub fn value_symmetry(protocol: &Protocol, member: &PartSymmetry) -> String {
    let text = match &member.part {
        Part::Role(_) => expression(protocol, member),
        Part::Values(owner) => format!("every renaming of `{owner}`"),
        Part::Joint(joint) => {
            let cycle = |cycle: &Cycle| format!("{} in `{}`", arrows(&cycle.values), cycle.owner);
            let of_role = |role: &String, moving| {
                expression(
                    protocol,
                    &PartSymmetry {
                        part: Part::Role(role.clone()),
                        moving,
                    },
                )
            };
            let mut actions = Vec::from_iter(
                joint
                    .role
                    .iter()
                    .map(|role| of_role(role, member.moving.clone())),
            );
            actions.extend(
                joint
                    .other_roles
                    .iter()
                    .map(|(role, moving)| of_role(role, Some(moving.clone()))),
            );
            actions.extend(
                joint
                    .exchanges
                    .iter()
                    .map(|[one, other]| format!("exchanging `{one}` with `{other}`")),
            );
            actions.extend(
                (!joint.cycles.is_empty())
                    .then(|| format!("renaming {}", first_few(joint.cycles.iter().map(cycle)))),
            );
            match actions.split_first() {
                Some((first, rest @ [_, ..])) => format!("{first} while {}", listed(rest)),
                _ => actions.concat(),
            }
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
pub fn generators(model: &Model, found: &Found) -> Vec<String> {
    match (found, model) {
        (Found::Words(found), _) => {
            let of_positions = found
                .generators
                .iter()
                .map(|one| generator(model.words(), one));
            let others = found
                .of_letters
                .iter()
                .flatten()
                .map(|other| shape(model.words(), &other.shape));
            of_positions.chain(others).collect()
        }
        (Found::Protocol(group), Model::Protocol(protocol)) => {
            let labelled = |PartSymmetry { part, moving }: &PartSymmetry| {
                let name = moving.as_ref().and_then(|moving| moving.name.as_deref());
                let pattern = moving.as_ref().map(|moving| &moving.positional);
                labelled_generators(protocol, Some(part), name.unwrap_or_default(), pattern)
            };
            let members = group.members(protocol);
            let labels = members
                .iter()
                .filter_map(labelled)
                .flatten()
                .map(|member| member.label);
            itertools::Itertools::dedup(labels).collect()
        }
        (Found::Protocol(_), Model::Words(_)) => Vec::new(),
    }
}

pub fn standard_group(
    StandardGroup {
        kind,
        block,
        border: Fold { head, tail },
    }: StandardGroup,
    role: Option<&str>,
) -> String {
    let mut text = match kind {
        GroupKind::Symmetric => "fully symmetric",
        GroupKind::Dihedral => "symmetric under rotation and reflection",
        GroupKind::Cyclic => "symmetric under rotation",
        GroupKind::Reflection => "symmetric under reflection",
    }
    .to_owned();
    if block > 1 {
        text += &format!(" by blocks of {block}");
    }
    let end = |which: &str, number: usize| match number {
        0 => None,
        1 => Some(format!("the {which}")),
        _ => Some(format!("the {which} {number}")),
    };
    let ends: Vec<String> = end("first", head)
        .into_iter()
        .chain(end("last", tail))
        .collect();
    let noun = match (block > 1, head.max(tail) > 1) {
        (false, false) => "process",
        (false, true) => "processes",
        (true, false) => "position",
        (true, true) => "positions",
    };
    match (role.map(inline), ends.is_empty()) {
        (None, true) => text,
        (None, false) => format!("{text} in all but {} {noun}", ends.join(" and ")),
        (Some(role), true) => format!("{text} in `{role}`"),
        (Some(role), false) => format!("{text} in all but {} of `{role}`", ends.join(" and ")),
    }
}

pub fn finding(model: &Model, finding: &Finding) -> String {
    let system = model.words();
    match finding {
        Finding::Positions(generators) => match StandardGroup::generated_by(&Vec::from_iter(
            generators.iter().map(|one| &one.positional),
        )) {
            Some(group) => standard_group(group, None),
            None => format!(
                "symmetric under {}",
                listed(&Vec::from_iter(
                    generators.iter().map(|one| generator(system, one))
                ))
            ),
        },
        Finding::Letters(further) => format!("symmetric under {}", shape(system, &further.shape)),
        Finding::WhereReachable(group) => format!(
            "{}, on the reachable configurations",
            standard_group(*group, None)
        ),
        Finding::Values(member) => match &member.part {
            Part::Values(name) => format!("fully symmetric in the values of `{}`", inline(name)),
            _ => format!(
                "symmetric under {}",
                model
                    .protocol()
                    .map_or(String::new(), |protocol| value_symmetry(protocol, member))
            ),
        },
    }
}

/// The command that gives the finding a name, or proves it.
pub fn how_to_use(finding: &Finding) -> String {
    match finding {
        Finding::Positions(_) | Finding::Letters(_) | Finding::Values(_) => {
            "`discover NAME as complete` names the \
                                                        group, and `explore at N reduced` uses it."
                .to_owned()
        }
        Finding::WhereReachable(_) => {
            "`verify GROUP on reachable(SYSTEM)` gives the invariant on which it holds.".to_owned()
        }
    }
}
