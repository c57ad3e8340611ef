//! The verdict on a group of a protocol, with the clauses of a command.

use super::claim::{Demand, ProtocolSymmetry, Refuted};
use super::judge::judge;
use super::second_opinion::second_opinion;
use super::small::breaking_rules;
use crate::budget::{Budget, Limited};
use crate::model::{BadId, Clause, Kind, Pattern, System};
use crate::protocol::{Asymmetry, Base, Protocol, StateSet};
use crate::regular::verify::{Failure, Judgement, check_clause};
use crate::schedule;
use crate::symmetry::verification::{Reachability, Verification};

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
        if let Some(Refuted {
            generator,
            counterexample,
        }) = judge(protocol, generators, &self.on_states(), budget)?
        {
            return Ok(Some((
                generator,
                Failure::OnProtocol(Box::new(counterexample)),
            )));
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
        let (began, mut culprit) = (budget.elapsed(), None);
        let judgement = demands
            .failure(protocol, &self.generators(), budget)
            .map(|failure| {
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
            elapsed: budget.elapsed().saturating_sub(began),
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
