//! The verdict on a group of a protocol, with the clauses of a command.

use super::claim::{Demand, ProtocolSymmetry, Refuted};
use super::instance::InstanceGroup;
use super::judge::judge;
use super::second_opinion::second_opinion;
use super::small::breaking_rules;
use crate::budget::{Budget, Limited};
use crate::model::{BadId, Clause, Kind, Pattern, System};
use crate::protocol::{Asymmetry, Base, Protocol, Role, StateSet};
use crate::regular::verify::{Failure, Judgement, check_clause};
use crate::schedule;
use crate::symmetry::verification::{Reachability, Verification};
use std::time::Duration;

/// A symmetry, with what messages call it.
#[derive(Clone)]
pub struct LabelledSymmetry {
    pub label: String,
    pub symmetry: ProtocolSymmetry,
}

/// One symmetry, or the generators of a group.
#[derive(Clone)]
pub struct Symmetries {
    pub text: String,
    pub is_group: bool,
    pub members: Vec<LabelledSymmetry>,
}

/// What is asked besides that each step has a match.
#[derive(Default)]
pub struct Demands {
    pub preserved: Vec<StateSet>,
    /// Those that speak only of where processes go.
    pub positional: Vec<Clause>,
}

impl Refuted {
    fn into_failure(self) -> (usize, Failure) {
        (
            self.generator,
            Failure::OnProtocol(Box::new(self.counterexample)),
        )
    }
}

impl Demands {
    pub fn keeping(bad: impl IntoIterator<Item = BadId>) -> Demands {
        Demands {
            preserved: bad.into_iter().map(StateSet::Bad).collect(),
            positional: Vec::new(),
        }
    }

    /// What is asked of the protocol's states.
    pub(super) fn on_states(&self) -> Vec<Demand> {
        let sets = self.preserved.iter().map(|&set| Demand::Keeps(set));
        std::iter::once(Demand::Steps).chain(sets).collect()
    }

    /// The failure, with the place of the generator at fault.
    pub(super) fn failure(
        &self,
        protocol: &Protocol,
        generators: &[ProtocolSymmetry],
        budget: &Budget,
    ) -> Limited<Option<(usize, Failure)>> {
        if let Some(fault) = judge(protocol, generators, &self.on_states(), budget)? {
            return Ok(Some(fault.into_failure()));
        }
        for (index, generator) in generators.iter().enumerate() {
            for (moving, clause) in itertools::iproduct!(&generator.processes, &self.positional) {
                let positions = System::of_role(protocol.role(moving.role), budget)?;
                let pattern = Pattern::Positional(moving.permutations.clone());
                if let Judgement::Fails(failure) =
                    check_clause(&positions, &pattern, clause.clone(), budget)?
                {
                    return Ok(Some((index, failure)));
                }
            }
        }
        second_opinion(protocol, generators, &self.on_states(), budget)?;
        Ok(None)
    }
}

impl Symmetries {
    pub fn generators(&self) -> Vec<ProtocolSymmetry> {
        self.members
            .iter()
            .map(|member| member.symmetry.clone())
            .collect()
    }

    pub fn verify(
        &self,
        protocol: &Protocol,
        kind: Kind,
        demands: &Demands,
        budget: &Budget,
    ) -> Verification {
        let began = budget.elapsed();
        let failure = demands.failure(protocol, &self.generators(), budget);
        self.verification(
            protocol,
            kind,
            failure,
            budget.elapsed().saturating_sub(began),
        )
    }

    /// The same, but where that is undecided the instance is searched whose sizes the protocol gives, if it does.
    pub fn verify_at_least_in_instance(
        &self,
        protocol: &Protocol,
        kind: Kind,
        demands: &Demands,
        budget: &Budget,
    ) -> Verification {
        let (began, for_every_size) = (
            budget.elapsed(),
            self.verify(protocol, kind, demands, budget),
        );
        let is_fixed = |role: &Role| role.most == Some(role.least);
        let has_instance = protocol
            .roles
            .iter()
            .all(|role| role.usual.is_some() || is_fixed(role));
        if !(for_every_size.is_undecided()
            && has_instance
            && demands.preserved.is_empty()
            && demands.positional.is_empty())
        {
            return for_every_size;
        }
        let (group, sizes) = (
            InstanceGroup::unproved(protocol, self.generators(), &[]),
            protocol.usual_sizes(),
        );
        let failure = group
            .fault_in_instance(protocol, &sizes, budget)
            .map(|fault| fault.map(Refuted::into_failure));
        let is_partial = matches!(failure, Ok(None)) && !protocol.roles.iter().all(is_fixed);
        let mut verification = self.verification(
            protocol,
            kind,
            failure,
            budget.elapsed().saturating_sub(began),
        );
        verification.reachability.only_instance = is_partial.then_some(sizes);
        verification
    }

    /// The verdict where a search has met a fault of the group.
    pub fn refuted_by(&self, protocol: &Protocol, fault: Refuted, budget: &Budget) -> Verification {
        self.verification(
            protocol,
            Kind::Complete,
            Ok(Some(fault.into_failure())),
            budget.elapsed(),
        )
    }

    /// `failure` has the place of the generator at fault.
    fn verification(
        &self,
        protocol: &Protocol,
        kind: Kind,
        failure: Limited<Option<(usize, Failure)>>,
        elapsed: Duration,
    ) -> Verification {
        let mut culprit = None;
        let judgement = failure.map(|failure| {
            failure.map_or(Judgement::Holds, |(index, failure)| {
                culprit = Some(self.members[index].label.clone());
                Judgement::Fails(failure)
            })
        });
        let suspects = match &judgement {
            Ok(Judgement::Fails(Failure::OnProtocol(found)))
                if let Asymmetry::Step { firing, .. } = &found.kind =>
            {
                &protocol.rules[firing.rule..=firing.rule]
            }
            Err(_) => &protocol.rules,
            Ok(_) => &[],
        };
        let is_moved = |base| {
            self.members.iter().any(|member| {
                member
                    .symmetry
                    .processes
                    .iter()
                    .any(|moving| base == Base::Role(moving.role))
                    || member
                        .symmetry
                        .renamings
                        .iter()
                        .any(|renaming| renaming.everywhere == Some(base))
            })
        };
        let ordered_loops = protocol
            .ordered_loops(suspects, is_moved)
            .into_iter()
            .map(str::to_owned)
            .collect();
        Verification {
            subject: self.text.clone(),
            kind,
            judgement,
            generator: culprit.filter(|_| self.members.len() > 1),
            elapsed,
            reachability: Reachability {
                ordered_loops,
                ..Reachability::default()
            },
        }
    }

    /// Where a step has no match, all the rules that have such a step, if that is quick to tell.
    pub fn breaking_rules(
        &self,
        protocol: &Protocol,
        verification: &Verification,
        budget: &Budget,
    ) -> Vec<String> {
        match verification.failure() {
            Some(Failure::OnProtocol(found)) if matches!(found.kind, Asymmetry::Step { .. }) => {
                let effort = budget.with_effort(schedule::remarks::OTHER_BREAKING_RULES);
                breaking_rules(protocol, &self.generators(), &found.from.sizes, &effort)
                    .unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }
}
