//! The usual groups that the text of a protocol shows, which cost nothing to find.

use super::claim::{ProtocolSymmetry, is_evident};
use super::group::Demands;
use super::second_opinion::second_opinion;
use crate::budget::{Budget, Limited};
use crate::model::{BadId, StandardGroup};
use crate::protocol::Protocol;

/// For each role, the first of the usual groups that the text shows to keep the steps and a bad set.
pub(crate) fn evident_group(
    protocol: &Protocol,
    bad: BadId,
    budget: &Budget,
) -> Limited<Vec<ProtocolSymmetry>> {
    evident_group_keeping(protocol, &[bad], |_| true, budget)
}

/// The same for several sets, among the groups whose generators all fit.
pub(crate) fn evident_group_keeping(
    protocol: &Protocol,
    sets: &[BadId],
    fits: impl Fn(&ProtocolSymmetry) -> bool,
    budget: &Budget,
) -> Limited<Vec<ProtocolSymmetry>> {
    let demands = Demands::keeping(sets.iter().copied()).on_states();
    let of_role = |role| {
        let mut groups = StandardGroup::USUAL.into_iter().map(|group| {
            let generators = group.generators().unwrap_or_default().into_iter();
            Vec::from_iter(
                generators.map(|generator| ProtocolSymmetry::of_processes(role, generator)),
            )
        });
        groups.find(|group| {
            group.iter().all(&fits)
                && itertools::iproduct!(group, &demands)
                    .all(|(one, &demand)| is_evident(protocol, one, demand))
        })
    };
    let roles = protocol.role_ids().chain(protocol.opaque_ids());
    let group = Vec::from_iter(roles.filter_map(of_role).flatten());
    second_opinion(protocol, &group, &demands, budget)?;
    Ok(group)
}
