//! `check` on a protocol: each entry of a library, for each role by itself.

use super::{Demands, Motions, Target};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Family, Member, Subject};
use crate::model::{Kind, Labelled, Pattern, Positional, StandardGroup, Verdict};
use crate::protocol::{Protocol, RoleId, StateSet};
use crate::regular::verify::Judgement;
use crate::session::commands::largest::{Kept, largest};
use crate::session::commands::verify::Patterns;
use crate::session::commands::{Plan, single};
use crate::session::{
    Answer, BadSetPreservation, Entry, Finding, Preservation, Survey, Symmetry, Verification,
};
use crate::symmetry::protocol::{Demand, ProtocolSymmetry};
use crate::syntax::quote;
use std::time::Duration;

/// A longer table says less than the sentences above it.
const MAX_TABULATED: usize = 24;

/// The search for renamings ends this long after the command began, but gets at least the least.
const VALUES_DEADLINE: Duration = Duration::from_millis(700);
const LEAST_VALUES_TIME: Duration = Duration::from_millis(200);

struct Candidate {
    motions: Motions,
    is_group: bool,
    family: Option<Family>,
    /// The role that it moves, if that is all it does.
    role: Option<RoleId>,
}

impl Candidate {
    fn patterns(&self) -> Patterns {
        let members = self.motions.members.iter().filter_map(|member| {
            let shuffle = member.motion.plain_permutation()?;
            Some(Labelled {
                label: member.label.clone(),
                pattern: Pattern::Positional(shuffle.permutations.clone()),
            })
        });
        Patterns {
            text: self.motions.text.clone(),
            is_group: self.is_group,
            members: members.collect(),
        }
    }

    fn is_full_symmetry(&self) -> bool {
        self.role.is_some()
            && self
                .patterns()
                .positionals()
                .and_then(|generators| StandardGroup::generated_by(&generators))
                == Some(StandardGroup::SYMMETRIC)
    }
}

fn role_of(motion: &ProtocolSymmetry) -> Option<RoleId> {
    motion.plain_permutation().map(|own| own.role)
}

pub fn check(
    compiler: &mut Compiler,
    target: Target,
    subjects: &[Subject],
    beyond: Option<&[Member]>,
) -> Compiled<Plan> {
    let library = beyond
        .map(|known| compiler.positional_members(known))
        .transpose()?;
    let protocol = &target.protocol;
    let mut candidates = Vec::new();
    for subject in subjects {
        let motions = Motions::compile(compiler, &target, subject)?;
        let candidate = |motions: Motions, family| {
            let role = motions
                .members
                .first()
                .and_then(|first| role_of(&first.motion));
            let role = role.filter(|_| {
                motions
                    .members
                    .iter()
                    .all(|member| role_of(&member.motion) == role)
            });
            Candidate {
                motions,
                is_group: subject.is_group,
                family,
                role,
            }
        };
        if protocol.roles.len() == 1 || subject.members.iter().any(|member| member.part.is_some()) {
            candidates.push(candidate(motions, subject.family.clone()));
            continue;
        }
        for role in protocol.role_ids() {
            let members = motions
                .members
                .iter()
                .filter(|member| role_of(&member.motion) == Some(role))
                .cloned()
                .collect();
            candidates.push(candidate(
                Motions {
                    text: format!(
                        "among({}, {})",
                        quote(&protocol.role(role).name),
                        subject.text
                    ),
                    members,
                },
                None,
            ));
        }
    }
    Ok(single(move |_, budget| {
        let mut survey = survey(&target, &candidates, budget)?;
        if let Some(library) = &library {
            let largest = survey.largest.iter().map(|own| &candidates[own.entry]);
            let search = super::values::Search {
                protocol: &target.protocol,
                library,
                demands: &[Demand::Steps],
                members: &mut largest
                    .flat_map(|own| own.motions.members.clone())
                    .collect(),
                budget: &budget.within(
                    LEAST_VALUES_TIME.max(VALUES_DEADLINE.saturating_sub(budget.elapsed())),
                ),
            };
            survey.beyond = Some(
                search
                    .run()?
                    .found
                    .into_iter()
                    .map(Finding::Values)
                    .collect(),
            );
        }
        Ok(Answer::Check(survey))
    }))
}

/// The full symmetry of a role comes first: if it holds, so does all else that moves that role.
fn verify_all(
    target: &Target,
    candidates: &[Candidate],
    full: &[usize],
    budget: &Budget,
) -> Vec<Verification> {
    let verify = |candidate: &Candidate| {
        candidate
            .motions
            .verify(target, Kind::Complete, &Demands::default(), budget)
    };
    let of_full: Vec<Verification> = full
        .iter()
        .map(|&index| verify(&candidates[index]))
        .collect();
    let verification = |(index, candidate): (usize, &Candidate)| match full
        .iter()
        .zip(&of_full)
        .find(|(own, _)| candidates[**own].role == candidate.role)
    {
        Some((&own, verification)) if own == index => verification.clone(),
        Some((
            _,
            all @ Verification {
                judgement: Ok(Judgement::Holds),
                ..
            },
        )) => Verification {
            subject: candidate.motions.text.clone(),
            ..all.clone()
        },
        _ => verify(candidate),
    };
    candidates.iter().enumerate().map(verification).collect()
}

fn survey(target: &Target, candidates: &[Candidate], budget: &Budget) -> Limited<Survey> {
    let protocol = &*target.protocol;
    let full_symmetry_of = |role| {
        candidates
            .iter()
            .position(|own| own.role == Some(role) && own.is_full_symmetry())
    };
    let full: Vec<usize> = protocol.role_ids().filter_map(full_symmetry_of).collect();
    let verifications = verify_all(target, candidates, &full, budget);
    // What has been proved is worth summing up even after the time has run out.
    let budget = &budget.for_summing_up();
    let with =
        |verdict, role| {
            Vec::from_iter((0..candidates.len()).filter(|&at| {
                verifications[at].verdict() == verdict && candidates[at].role == role
            }))
        };

    let entries: Vec<Patterns> = candidates.iter().map(Candidate::patterns).collect();
    let (mut kept, mut compared_at) = (Vec::new(), None);
    for role in protocol.role_ids() {
        let are_symmetries = |generators: Vec<Positional>, budget: &Budget| {
            let motions: Vec<ProtocolSymmetry> = generators
                .into_iter()
                .map(|permutations| ProtocolSymmetry::of_processes(role, permutations))
                .collect();
            Ok(
                crate::symmetry::protocol::judge(protocol, &motions, &[Demand::Steps], budget)
                    .is_ok_and(|fault| fault.is_none()),
            )
        };
        let own = largest(
            &target.positions_of(role, budget)?,
            &entries,
            &with(Verdict::Holds, Some(role)),
            &are_symmetries,
            budget,
        )?;
        kept.extend(own.kept);
        compared_at = compared_at.or(own.compared_at);
    }
    kept.extend(with(Verdict::Holds, None).into_iter().map(|entry| Kept {
        entry,
        familiar: None,
        is_compared: false,
    }));
    let largest = kept
        .into_iter()
        .map(|kept| symmetry(protocol, &candidates[kept.entry], kept, budget))
        .collect();

    let fails = |index: &usize| verifications[*index].verdict() == Verdict::Fails;
    let nearest_misses = if full.is_empty() {
        (0..candidates.len()).filter(fails).take(1).collect()
    } else {
        full.into_iter().filter(fails).collect()
    };
    let shows_table = candidates.len() <= MAX_TABULATED;
    let entries = verifications
        .into_iter()
        .zip(candidates)
        .map(|(verification, own)| Entry {
            verification,
            family: own.family.clone(),
        })
        .collect();
    Ok(Survey {
        entries,
        largest,
        compared_at,
        nearest_misses,
        shows_table,
        beyond: None,
    })
}

fn symmetry(protocol: &Protocol, candidate: &Candidate, kept: Kept, budget: &Budget) -> Symmetry {
    let of_set = |set| match crate::symmetry::protocol::judge(
        protocol,
        &candidate.motions.plain(),
        &[Demand::Keeps(set)],
        budget,
    ) {
        Ok(None) => Preservation::Kept,
        Ok(Some(_)) => Preservation::Broken,
        Err(_) => Preservation::Unknown,
    };
    let bad = protocol
        .bad
        .iter()
        .enumerate()
        .map(|(index, set)| BadSetPreservation {
            name: set.name.clone(),
            preservation: of_set(StateSet::Bad(crate::model::BadId(index))),
        });
    let Kept {
        entry,
        familiar,
        is_compared,
    } = kept;
    Symmetry {
        entry,
        familiar,
        is_compared,
        role: candidate.role.map(|role| protocol.role(role).name.clone()),
        init: Some(of_set(StateSet::Init)),
        bad: bad.collect(),
    }
}
