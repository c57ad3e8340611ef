//! `prove` on a property that is `always possibly` met. No method covers every size, so instances are searched.

use super::progress::instances;
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::explore::{Question, explore_with_proved};
use crate::model::Model;
use crate::protocol::{PosedGoal, Run};
use crate::schedule;
use crate::symmetry::protocol::evident_group;

pub enum PossibilityProof {
    /// There are finitely many instances, and each was searched.
    Holds,
    /// From the end of this run the goal cannot be reached. No smaller instance has such a state.
    Fails(Run),
    /// These instances can start, and it holds in them.
    OnlySmall {
        cause: Exhausted,
        holding: Vec<Vec<usize>>,
    },
}

pub fn prove_always_possible(posed: &PosedGoal, budget: &Budget) -> Limited<PossibilityProof> {
    let (protocol, mut holding) = (&posed.protocol, Vec::new());
    let (instances, is_finite) = instances(&Model::Protocol(protocol.clone()));
    let group = evident_group(protocol, posed.goal, budget)?;
    let effort = match is_finite {
        true => budget.clone(),
        false => budget.with_shared_effort(schedule::progress::LATER_SEARCH),
    };
    let mut cause =
        Exhausted::Undecided("`always possibly` is decided only by searching instances");
    for sizes in instances {
        let question = Question {
            goals: &[posed.goal],
            ..Question::of_safety(&[], &sizes)
        };
        let search = explore_with_proved(protocol, question, &group, &effort);
        match caught(search.and_then(|mut found| {
            found
                .result
                .map(|_| (found.states, found.traps.pop().flatten()))
        }))? {
            Ok((_, Some(_))) if protocol.may_cut_off() => cause = super::RUNS_OUT,
            Ok((_, Some(run))) => return Ok(PossibilityProof::Fails(run)),
            Ok((states, None)) => holding.extend((states > 0).then_some(sizes)),
            Err(Exhausted::Effort) => return Ok(PossibilityProof::OnlySmall { cause, holding }),
            Err(cause) => return Ok(PossibilityProof::OnlySmall { cause, holding }),
        }
    }
    // A protocol with an ordered type has no end of instances.
    Ok(match is_finite {
        true => PossibilityProof::Holds,
        false => PossibilityProof::OnlySmall { cause, holding },
    })
}
