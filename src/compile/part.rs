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
        Part::Cycles { cycles, .. } => {
            for Cycle { owner, values } in cycles {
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
                .roles
                .iter()
                .map(|role| Part::Role(role.name.clone())),
        ),
    };
    let labelled = |part: &Part| {
        Some(LabelledSymmetry {
            label: part_expression(part, label, protocol.roles.len() > 1),
            symmetry: part.generators(protocol, pattern)?.pop()?,
        })
    };
    parts.iter().map(labelled).collect()
}
