//! A group for the search of one instance: one that is proved, or one that the search checks as it goes.

use super::claim::{
    Demand, ProtocolSymmetry, Refuted, is_evident, is_evident_but_for_loops, keeps_each_rule,
};
use super::small::counterexample_at;
use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::{
    Canonicaliser, CheckedSpace, Doubt, Mismatch, Path, ProtocolSpace, Reduction, Search,
};
use crate::permutation::Permutation;
use crate::protocol::{self, BadId, Protocol, RoleId, StateSet};
use itertools::Itertools;

pub struct InstanceGroup {
    pub generators: Vec<ProtocolSymmetry>,
    pub(crate) doubt: Doubt,
}

impl InstanceGroup {
    /// The generators must have been proved to be symmetries that keep the sets that a search is about.
    pub fn proved(generators: Vec<ProtocolSymmetry>) -> InstanceGroup {
        InstanceGroup {
            generators,
            doubt: Doubt::Nowhere,
        }
    }

    /// The text must show them to be, if the loops over these roles had no order.
    pub(crate) fn but_for_loops(
        generators: Vec<ProtocolSymmetry>,
        roles: Vec<RoleId>,
    ) -> InstanceGroup {
        InstanceGroup {
            generators,
            doubt: Doubt::Loops(roles),
        }
    }

    /// Nothing need be known of the generators. What the text shows of them and of the sets `kept` is not checked.
    pub fn unproved(
        protocol: &Protocol,
        generators: Vec<ProtocolSymmetry>,
        kept: &[BadId],
    ) -> InstanceGroup {
        let demands = kept
            .iter()
            .map(|&bad| Demand::Keeps(StateSet::Bad(bad)))
            .chain([Demand::Steps]);
        let is_nearly_evident = itertools::iproduct!(&generators, demands.clone())
            .all(|(generator, demand)| is_evident_but_for_loops(protocol, generator, demand));
        let has_loops = |&role: &RoleId| {
            demands
                .clone()
                .any(|demand| protocol.position_use(role, demand.set()).loops)
        };
        let moved = generators.iter().flat_map(|generator| &generator.processes);
        let doubt = match is_nearly_evident {
            true => Doubt::Loops(
                moved
                    .map(|moving| moving.role)
                    .unique()
                    .filter(has_loops)
                    .collect(),
            ),
            false => Doubt::Everywhere,
        };
        InstanceGroup { generators, doubt }
    }

    /// Whether it takes each step to one of the same rule, wherever a search does not list the orbit.
    pub(crate) fn keeps_rules(&self, protocol: &Protocol) -> bool {
        match self.doubt {
            Doubt::Nowhere => {
                (self.generators.iter()).all(|generator| keeps_each_rule(protocol, generator))
            }
            Doubt::Loops(_) => true,
            Doubt::Everywhere => false,
        }
    }

    /// The states of an instance, with the check of this group.
    pub(crate) fn space(
        &self,
        protocol: &Protocol,
        bad: &[BadId],
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<CheckedSpace> {
        let space =
            ProtocolSpace::watching(protocol, sizes, bad, self.doubt.watched_roles(), budget)?;
        if self.doubt == Doubt::Nowhere {
            return Ok(CheckedSpace::new(space, bad, None, &self.doubt));
        }
        // What an element does with a loop depends only on how it moves that role, so the other generators add no order.
        let is_in_doubt = |generator: &ProtocolSymmetry| match &self.doubt {
            Doubt::Loops(roles) => roles.iter().any(|&role| generator.moving(role).is_some()),
            Doubt::Nowhere | Doubt::Everywhere => true,
        };
        let (action, permutations) = space.action(protocol, &self.at(sizes))?;
        let doubted = permutations
            .into_iter()
            .enumerate()
            .filter(|&(place, _)| is_in_doubt(&self.generators[place]));
        Ok(CheckedSpace::new(
            space,
            bad,
            Some((action, doubted.collect())),
            &self.doubt,
        ))
    }

    fn at(&self, sizes: &[usize]) -> Vec<protocol::ProtocolSymmetry<Permutation>> {
        self.generators
            .iter()
            .map(|generator| generator.at(sizes))
            .collect()
    }

    /// A search for some bad sets, with one state for each orbit.
    pub(crate) fn search(
        &self,
        protocol: &Protocol,
        bad: &[BadId],
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<Search<CheckedSpace>> {
        let checked = self.space(protocol, bad, sizes, budget)?;
        if self.generators.is_empty() {
            return Ok(Search::new(checked, None));
        }
        // An element that renames nothing is a product of what the generators do to processes.
        let keeps_init = self.generators.iter().all(|generator| {
            generator.processes.is_empty()
                || is_evident(protocol, generator, Demand::Keeps(StateSet::Init))
        });
        let (action, permutations) = checked.space.action(protocol, &self.at(sizes))?;
        let reduction = Reduction {
            reducer: Box::new(Canonicaliser::new(&action, &permutations, budget)?),
            keeps_init,
            keeps_rules: self.keeps_rules(protocol),
        };
        Ok(Search::new(checked, Some(reduction)))
    }

    /// How the group fails in the orbit of a state for which `space` has reported [`crate::instance::BROKEN`]. The interpreter confirms it.
    pub(crate) fn refutation(
        &self,
        protocol: &Protocol,
        (space, sought): (&mut CheckedSpace, &[BadId]),
        state: &[u64],
        budget: &Budget,
    ) -> Limited<Refuted> {
        let mismatch = space.mismatch(state, budget)?;
        let Mismatch { generator, from } =
            mismatch.ok_or_else(|| budget.internal_error("an orbit has lost its mismatch"))?;
        let sets = sought.iter().map(|&bad| Demand::Keeps(StateSet::Bad(bad)));
        let demands = Vec::from_iter(std::iter::once(Demand::Steps).chain(sets));
        let from = space.space.state(&from);
        match counterexample_at(
            protocol,
            &self.generators[generator],
            &demands,
            &from,
            &budget.for_summing_up(),
        )? {
            Some(counterexample) => Ok(Refuted {
                generator,
                counterexample,
            }),
            None => Err(Exhausted::Undecided(
                "a state and its image are in one bad set for different reasons",
            )),
        }
    }

    /// Whether each step has a match, in all that the steps and the generators lead to in one instance.
    pub(super) fn fault_in_instance(
        &self,
        protocol: &Protocol,
        sizes: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Refuted>> {
        let mut search = self.search(protocol, &[], sizes, budget)?;
        let broken = search.run(None, budget)?;
        let refutation =
            |path: Path| self.refutation(protocol, (search.space(), &[]), path.last(), budget);
        broken.map(refutation).transpose()
    }
}
