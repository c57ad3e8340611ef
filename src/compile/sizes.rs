//! From the sizes that a user gives to one for each role and opaque type of a protocol.

use crate::protocol::{Protocol, Role};
use crate::syntax::excerpt;
use itertools::Itertools;

/// The most processes and opaque values in an instance of a protocol.
const MAX_PROCESSES: usize = 10_000;

/// A size, with the name of its role or type if that is given.
pub type GivenSize<'a> = (Option<&'a str>, usize);

/// Why a protocol cannot have some sizes, and what to write.
pub struct UnfitSizes {
    pub message: String,
    pub help: String,
}

/// Sizes without names are those of all the roles of processes, in order.
pub fn resolved_sizes(protocol: &Protocol, given: &[GivenSize]) -> Result<Vec<usize>, UnfitSizes> {
    let mut sizes = protocol.usual_sizes();
    let unnamed = given.iter().take_while(|(name, _)| name.is_none()).count();
    let is_open = |role: &Role| role.usual.is_none() && role.most != Some(role.least);
    if (unnamed > 0 && unnamed != protocol.process_roles().len())
        || (given.is_empty() && protocol.process_roles().iter().any(is_open))
    {
        return Err(miscounted(protocol, &sizes));
    }
    let mut seen = Vec::new();
    for (place, &(name, size)) in given.iter().enumerate() {
        let index = match name {
            None if place < unnamed => place,
            None => return Err(miscounted(protocol, &sizes)),
            Some(name) => protocol
                .role_named(name)
                .ok_or_else(|| unknown(protocol, name))?
                .index(),
        };
        if seen.contains(&index) {
            let message = format!(
                "the size of `{}` is given twice",
                excerpt(&protocol.roles[index].name)
            );
            return Err(UnfitSizes {
                message,
                help: "leave one out".to_owned(),
            });
        }
        seen.push(index);
        sizes[index] = size;
    }
    if sizes
        .iter()
        .fold(0, |sum: usize, &size| sum.saturating_add(size))
        > MAX_PROCESSES
    {
        return Err(UnfitSizes {
            message: format!("the limit of {MAX_PROCESSES} processes in an instance was passed"),
            help: "`prove` answers for every number".to_owned(),
        });
    }
    let Some((index, role)) = protocol
        .roles
        .iter()
        .enumerate()
        .find(|&(index, role)| !role.allows(sizes[index]))
    else {
        return Ok(sizes);
    };
    let (name, size) = (excerpt(&role.name), sizes[index]);
    Err(UnfitSizes {
        message: match index < protocol.process_roles().len() {
            true => format!("the role `{name}` cannot have {size} processes"),
            false => format!("the type `{name}` cannot have {size} values"),
        },
        help: match role.most {
            Some(most) if most == role.least => format!("it has exactly {most}"),
            Some(most) => format!("it has from {} to {most}", role.least),
            None => format!("it has {} or more", role.least),
        },
    })
}

fn by_name(protocol: &Protocol, sizes: &[usize]) -> String {
    let named = protocol
        .roles
        .iter()
        .zip(sizes)
        .map(|(role, size)| format!("{} = {size}", role.name));
    excerpt(&{ named }.join(", "))
}

fn miscounted(protocol: &Protocol, usual: &[usize]) -> UnfitSizes {
    let names = Vec::from_iter(protocol.process_roles().iter().map(|role| &*role.name));
    let help = match (names.len(), usual.len()) {
        (0, 0) => "leave out `at`".to_owned(),
        (0, _) => format!(
            "give sizes by name, as in `at ({})`",
            by_name(protocol, usual)
        ),
        (count, _) => format!(
            "give a number for {}, as in `at ({})`",
            excerpt(&names.join(" and for ")),
            usual[..count].iter().join(", ")
        ),
    };
    let plural = if names.len() == 1 { "" } else { "s" };
    UnfitSizes {
        message: format!(
            "`{}` has {} role{plural}",
            excerpt(&protocol.name),
            names.len()
        ),
        help,
    }
}

fn unknown(protocol: &Protocol, name: &str) -> UnfitSizes {
    UnfitSizes {
        message: format!(
            "`{}` has no role or opaque type `{}`",
            excerpt(&protocol.name),
            excerpt(name)
        ),
        help: format!(
            "its sizes are as in `at ({})`",
            by_name(protocol, &protocol.usual_sizes())
        ),
    }
}

/// Sizes as they are written after `at`, without brackets. They have names only if they need them.
pub fn written_sizes(protocol: &Protocol, sizes: &[usize]) -> String {
    let processes = protocol.process_roles().len();
    match sizes.get(processes..) == protocol.usual_sizes().get(processes..) {
        true => sizes[..processes].iter().join(", "),
        false => (protocol.roles.iter().zip(sizes))
            .map(|(role, size)| format!("{} = {size}", crate::syntax::quote(&role.name)))
            .join(", "),
    }
}
