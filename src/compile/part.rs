//! How a pattern on a part of a protocol is written.

use crate::model::Positional;
use crate::protocol::{Cycle, Protocol};
use crate::symmetry::protocol::{LabelledSymmetry, Part};
use crate::syntax::quote;

/// The only role of a protocol needs no name.
pub fn part_expression(part: &Part, pattern: &str, names_role: bool) -> String {
    let moving = part.role().map(|role| match names_role {
        true => format!("among({}, {pattern})", quote(role)),
        false => pattern.to_owned(),
    });
    let mut parts = Vec::from_iter(moving);
    match part {
        Part::Role(_) => {}
        Part::Values(owner) => parts.push(format!("rename({})", quote(owner))),
        Part::Joint(joint) => {
            for (role, generator) in &joint.other_roles {
                parts.push(format!(
                    "among({}, {})",
                    quote(role),
                    generator.name.as_deref().unwrap_or_default()
                ));
            }
            for [one, other] in &joint.exchanges {
                parts.push(format!("exchange({}, {})", quote(one), quote(other)));
            }
            for Cycle { owner, values } in &joint.cycles {
                let names = std::iter::once(owner).chain(values).map(|name| quote(name));
                parts.push(format!("rename({})", Vec::from_iter(names).join(", ")));
            }
        }
    }
    match &parts[..] {
        [only] => only.clone(),
        _ => format!("compose({})", parts.join(", ")),
    }
}

/// The generators of what a pattern does to a part, or with `None` to each role. `None` if the
/// protocol lacks one of the part's names.
pub fn labelled_generators(
    protocol: &Protocol,
    part: Option<&Part>,
    label: &str,
    pattern: Option<&Positional>,
) -> Option<Vec<LabelledSymmetry>> {
    let parts = match part {
        Some(part) => part.split(protocol)?,
        None => Vec::from_iter(
            protocol
                .process_roles()
                .iter()
                .map(|role| Part::Role(role.name.clone())),
        ),
    };
    let labelled = |part: &Part| {
        let label = part_expression(part, label, protocol.process_roles().len() > 1);
        let generators = part.generators(protocol, pattern)?.into_iter();
        Some(Vec::from_iter(generators.map(|symmetry| {
            LabelledSymmetry {
                label: label.clone(),
                symmetry,
            }
        })))
    };
    Some(
        parts
            .iter()
            .map(labelled)
            .collect::<Option<Vec<_>>>()?
            .concat(),
    )
}
