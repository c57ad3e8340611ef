//! A state as a user types it: `3: owner = 2, client[2].pc = inside`.

use super::shown;
use crate::protocol::{Layout, Protocol, State};
use crate::syntax::{Problem, Severity, excerpt};

/// The most processes of a role in a typed state.
const MAX_SIZE: usize = 100;

fn error(message: String) -> Problem {
    Problem::new(Severity::Error, message).help(
        "write the number of processes of each role, and then what differs from the start: `2: \
         owner = 1, client[1].pc = inside`",
    )
}

/// `start` gives a state for the numbers of processes. What the text does not mention is as in
/// that.
pub fn written_state(
    protocol: &Protocol,
    text: &str,
    start: impl FnOnce(&[usize]) -> State,
) -> Result<State, Box<Problem>> {
    let (sizes, assignments) = text.split_once(':').unwrap_or((text, ""));
    let sizes: Option<Vec<usize>> = sizes
        .trim()
        .trim_matches(['(', ')'])
        .split(',')
        .map(|size| size.trim().parse().ok())
        .collect();
    let fits =
        |sizes: &Vec<usize>| protocol.allows(sizes) && sizes.iter().all(|&size| size <= MAX_SIZE);
    let sizes = sizes.filter(fits).ok_or_else(|| {
        error(format!(
            "{} cannot have these numbers of processes",
            shown(&protocol.name)
        ))
    })?;
    let (layout, mut state) = (Layout::new(protocol, &sizes), start(&sizes));

    for assignment in assignments
        .split(',')
        .map(str::trim)
        .filter(|part| !part.is_empty())
    {
        let (target, written) = assignment
            .split_once('=')
            .ok_or_else(|| error(format!("`{}` has no `=`", excerpt(assignment))))?;
        let (target, written) = (target.trim(), written.trim());
        let mut copies = protocol
            .variable_ids()
            .flat_map(|id| (0..layout.copies(id)).map(move |copy| (id, copy)));
        let (id, copy) = copies
            .find(|&(id, copy)| protocol.label(id, copy) == target)
            .ok_or_else(|| error(format!("unknown variable `{}`", excerpt(target))))?;
        let ty = protocol.variable(id).ty;
        let value = ty
            .values(&sizes)
            .find(|&value| protocol.datum(ty, value).to_string() == written);
        state.values[layout.cell(id, copy)] = value.ok_or_else(|| {
            error(format!(
                "`{}` is no value of `{}`",
                excerpt(written),
                excerpt(target)
            ))
        })?;
    }
    Ok(state)
}
