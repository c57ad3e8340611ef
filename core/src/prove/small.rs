//! Where no method can prove a protocol safe, its smallest instances are searched for a run.

use super::answer::Proof;
use crate::budget::{Budget, Exhausted, Limited};
use crate::explore::explore_protocol;
use crate::protocol::{BadId, OPAQUE_VALUES, Protocol};
use crate::symmetry::protocol::evident_group;

/// The steps for one instance.
const INSTANCE_EFFORT: u64 = 100_000_000;

/// How many processes are added to the fewest, and how many opaque values to the usual number.
const MAX_EXTRA_PROCESSES: usize = 12;
const MAX_EXTRA_VALUES: usize = 3;

/// `cause` says why there is no proof. The processes and the opaque values grow together, and an
/// instance is searched only after all that are smaller in both.
pub(super) fn search_small(
    protocol: &Protocol,
    bad: BadId,
    cause: Exhausted,
    budget: &Budget,
) -> Limited<Proof> {
    let group = evident_group(protocol, bad);
    let extra_values = if protocol.has_opaque_types() {
        MAX_EXTRA_VALUES
    } else {
        0
    };
    let levels = std::iter::successors(Some(vec![protocol.sizes_near(1)]), |level| {
        Some(protocol.with_one_more(level))
    });
    let levels = Vec::from_iter(
        levels
            .take(MAX_EXTRA_PROCESSES + 1)
            .take_while(|level| level.len() < 100),
    );
    let mut order = Vec::from_iter(itertools::iproduct!(0..levels.len(), 0..=extra_values));
    order.sort_by_key(|&(processes, values)| (processes.max(values), values));
    let (mut safe, mut too_large) = (Vec::new(), Vec::new());
    for (processes, values) in order {
        for sizes in &levels[processes] {
            if too_large
                .iter()
                .any(|&(fewer, less)| fewer <= processes && less <= values)
            {
                break;
            }
            let mut sizes = sizes.clone();
            sizes[protocol.process_roles().len()..].fill(OPAQUE_VALUES + values);
            let found = explore_protocol(
                protocol,
                &[bad],
                &sizes,
                &group,
                &budget.with_effort(INSTANCE_EFFORT),
            );
            match found.and_then(|found| Ok((found.result?, found.states))) {
                Ok((Some(run), _)) => {
                    return Ok(Proof::Unsafe {
                        run,
                        is_least: !too_large.iter().any(|&(fewer, _)| fewer < processes),
                    });
                }
                Ok((None, states)) => safe.extend((states > 0).then_some(sizes)),
                Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => return Err(stop),
                Err(_) => too_large.push((processes, values)),
            }
        }
    }
    safe.sort();
    Ok(Proof::OnlySmall {
        cause,
        safe,
        open: None,
    })
}
