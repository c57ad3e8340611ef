//! `reduced`: seeking a group and using it, at little more cost than a plain search.
//!
//! The group is sought in turns that grow. After the first the search begins, and each later turn waits until the search
//! has had several times as much. The search starts afresh only if a turn has found a larger group.
//!
//! Where only the order of some loops keeps the text of a protocol from showing a group, nothing is sought. The search
//! takes that group, and checks it as it goes.

use super::answer::Exploration;
use super::protocol::{
    Persistence, Question, TOO_MANY_IMAGES, search_protocol, search_with_proved,
};
use super::words::search_system;
use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::{Milestone, Pause};
use crate::model::{BadId, Generator, Model, Pattern};
use crate::protocol::{Protocol, RoleId};
use crate::schedule;
use crate::symmetry::Found;
use crate::symmetry::discover::discover_complete;
use crate::symmetry::protocol::{
    Demands, InstanceGroup, ProtocolGroup, group_but_for_loops, largest_group,
};

/// `library` has the standard library's patterns.
pub fn explore_reduced(
    model: &Model,
    question: Question,
    library: &[Generator],
    budget: &Budget,
) -> Limited<(Found, Exploration)> {
    let mut seeker = Seeker {
        model,
        question,
        library,
        next_turn: Some(schedule::find::FIRST_GROUP_TURN),
        budget,
    };
    let mut patience = schedule::find::SEARCH_PER_GROUP_STEP;
    let mut group = match model {
        Model::Words(_) => seeker.take_turn()?,
        Model::Protocol(protocol) => match with_group_of_text(protocol, question, library, budget)?
        {
            (group, Trial::Searched(exploration)) => {
                return Ok((Found::Protocol(group), *exploration));
            }
            (group, Trial::Refuted) => {
                patience = schedule::find::SEARCH_PER_GROUP_STEP_ONCE_REFUTED;
                Found::Protocol(group)
            }
            // Reading a long text once may be more than the first turn allows.
            (evident, Trial::Inconclusive) => {
                let (evident, sought) = (Found::Protocol(evident), seeker.take_turn()?);
                if seeker.is_larger(&evident, &sought)? {
                    evident
                } else {
                    sought
                }
            }
        },
    };
    loop {
        let mut larger = None;
        let mut pause = |milestone: Milestone| {
            larger = seeker.larger_than(&group, milestone.effort / patience)?;
            larger.as_ref().map_or(Ok(()), |_| Err(Exhausted::Effort))
        };
        let searched = search(model, question, &group, &mut pause, budget);
        let stop = searched
            .as_ref()
            .map_or_else(Some, |found| found.result.as_ref().err());
        if let Some(Exhausted::Size(_)) = stop {
            larger = seeker.larger_than(&group, u64::MAX)?;
        }
        match larger {
            Some(larger) => group = larger,
            None => return Ok((group, searched?)),
        }
    }
}

/// What came of checking the roles that only loops put in doubt.
enum Trial {
    Searched(Box<Exploration>),
    /// The order of some loop matters.
    Refuted,
    /// There was no such role, or checking it did not pay.
    Inconclusive,
}

/// Searches with the group that the text shows but for loops, and gives up each role whose loops turn out to matter.
/// If no role is left to check, it gives the group that the text proves, and no search.
fn with_group_of_text(
    protocol: &Protocol,
    question: Question,
    library: &[Generator],
    budget: &Budget,
) -> Limited<(ProtocolGroup, Trial)> {
    let (sets, mut ordered) = (protocol.sets_to_keep(question.sets()), Vec::<RoleId>::new());
    let (demands, mut trial) = (Demands::keeping(sets.iter().copied()), Trial::Inconclusive);
    loop {
        let found = group_but_for_loops(
            protocol,
            library,
            &demands,
            (question.sizes, &ordered),
            budget,
        )?;
        if found.unproved.is_empty() {
            return Ok((found, trial));
        }
        let group =
            InstanceGroup::but_for_loops(found.generators(protocol), found.unproved.clone());
        let at_fault = match search_protocol(
            protocol,
            question,
            (&group, Persistence::WhileItPays),
            None,
            budget,
        ) {
            Ok(Ok(exploration)) if !matches!(exploration.result, Err(TOO_MANY_IMAGES)) => {
                return Ok((found, Trial::Searched(Box::new(exploration))));
            }
            Ok(Err(refuted)) => {
                trial = Trial::Refuted;
                let moving = group.generators[refuted.generator].plain_permutation();
                moving.map(|moving| moving.role)
            }
            Ok(Ok(_)) | Err(Exhausted::Undecided(_)) => None,
            Err(cause) => return Err(cause),
        };
        match at_fault.filter(|role| found.unproved.contains(role)) {
            Some(role) => ordered.push(role),
            None => ordered.extend(found.unproved),
        }
    }
}

fn search(
    model: &Model,
    question: Question,
    group: &Found,
    pause: &mut Pause,
    budget: &Budget,
) -> Limited<Exploration> {
    match (model, group) {
        (Model::Protocol(protocol), Found::Protocol(found)) => search_with_proved(
            protocol,
            question,
            found.generators(protocol),
            Some(pause),
            budget,
        ),
        _ => search_system(
            model.words(),
            question.bad,
            question.sizes[0],
            &group.patterns(),
            Some(pause),
            budget,
        ),
    }
}

struct Seeker<'a> {
    model: &'a Model,
    question: Question<'a>,
    library: &'a [Generator],
    /// The steps that it gets, unless more would not help.
    next_turn: Option<u64>,
    budget: &'a Budget,
}

impl Seeker<'_> {
    fn take_turn(&mut self) -> Limited<Found> {
        let effort = self.next_turn.take().unwrap_or_default();
        let seeking = self.budget.with_shared_effort(effort);
        let group = find_group(
            self.model,
            &self.question.sets(),
            self.library,
            &seeking,
            self.budget,
        )?;
        if seeking.has_run_out() && effort < schedule::find::LAST_GROUP_TURN {
            self.next_turn = Some(effort * schedule::find::GROUP_TURN_GROWTH);
        }
        Ok(group)
    }

    /// Takes the turns of up to so many steps, until one finds a larger group.
    fn larger_than(&mut self, group: &Found, most: u64) -> Limited<Option<Found>> {
        while self.next_turn.is_some_and(|effort| effort <= most) {
            let found = self.take_turn()?;
            if self.is_larger(&found, group)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn is_larger(&self, one: &Found, other: &Found) -> Limited<bool> {
        Ok(match (self.model, one, other) {
            (Model::Protocol(protocol), Found::Protocol(one), Found::Protocol(other)) => {
                let order = |group: &ProtocolGroup| {
                    group.order_at(protocol, self.question.sizes, self.budget)
                };
                one.generators(protocol) != other.generators(protocol)
                    && order(one)? > order(other)?
            }
            // A longer turn finds all that a shorter one does, and takes only the generators that add to that.
            _ => !(one.patterns().iter().map(Pattern::positional))
                .eq(other.patterns().iter().map(Pattern::positional)),
        })
    }
}

/// The group that `reduced` would use if its search took for ever.
pub fn largest_proved_group(
    model: &Model,
    bad: &[BadId],
    library: &[Generator],
    budget: &Budget,
) -> Limited<Found> {
    let seeking = budget.with_shared_effort(schedule::find::LAST_GROUP_TURN);
    find_group(model, bad, library, &seeking, budget)
}

/// A proved group that keeps some bad sets: as large a one as the budget `seeking` is enough for.
fn find_group(
    model: &Model,
    bad: &[BadId],
    library: &[Generator],
    seeking: &Budget,
    budget: &Budget,
) -> Limited<Found> {
    Ok(match model {
        Model::Words(system) => {
            let sets = Vec::from_iter(bad.iter().map(|&id| system.bad_set(id).words.clone()));
            Found::Words(
                match discover_complete(&system.keeping(&sets, budget)?, library, seeking) {
                    Err(Exhausted::Effort) => Default::default(),
                    found => found?,
                },
            )
        }
        Model::Protocol(protocol) => {
            let demands = Demands::keeping(protocol.sets_to_keep(bad.iter().copied()));
            Found::Protocol(largest_group(protocol, library, &demands, true, seeking)?)
        }
    })
}
