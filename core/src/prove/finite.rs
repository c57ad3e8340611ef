//! A protocol whose roles are all bounded has finitely many instances, which can each be searched.

use super::answer::{Caveats, Evidence, Proof};
use super::starts::SizesWithoutStart;
use crate::budget::{Budget, Limited};
use crate::explore::explore_protocol;
use crate::protocol::{BadId, Protocol};
use crate::symmetry::protocol::evident_group;

pub(super) fn by_search(protocol: &Protocol, bad: BadId, budget: &Budget) -> Limited<Proof> {
    let group = evident_group(protocol, bad, budget)?;
    let (mut states, mut never_fire, mut without_start) = (0, None::<Vec<String>>, None);
    for sizes in protocol.levels().flatten() {
        let found = explore_protocol(protocol, &[bad], &sizes, &group, budget)?;
        if let Some(run) = found.result? {
            return Ok(Proof::Unsafe {
                run,
                is_least: true,
            });
        } else if found.states == 0 {
            without_start.get_or_insert(SizesWithoutStart::SuchAs(sizes));
            continue;
        }
        states += found.states;
        let names = never_fire.get_or_insert_with(|| found.never_fire.clone());
        names.retain(|name| found.never_fire.contains(name));
    }
    let safe = |never_fire| Proof::Safe {
        evidence: Evidence::Search { states },
        caveats: Caveats {
            never_fire,
            idle_premises: Vec::new(),
            sizes_without_start: without_start,
        },
    };
    Ok(never_fire.map_or(Proof::CannotStart, safe))
}
