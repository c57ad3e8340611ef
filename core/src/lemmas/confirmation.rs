//! Having lemmas checked, with advice where the checker gets lost.
//!
//! Given fifty lemmas, it may spend its effort on instances of those that have nothing to do with its goal. A small
//! instance shows which few a step needs to keep a lemma, and the checker is then told to try with only those.

use super::induction::{FIRST_SIZES, InductionQueries, QueryResult};
use super::instance::Instance;
use super::window::Extent;
use crate::budget::{Budget, Limited, attempt};
use crate::logic::{Check, Checked, Goal, Lemma, LemmaProof, Theory};
use crate::protocol::Protocol;
use crate::schedule;
use itertools::Itertools;
use std::sync::Arc;

/// The small instances, as far as they were needed.
struct Adviser<'a> {
    protocol: &'a Protocol,
    theory: &'a Theory,
    lemmas: &'a [Lemma],
    instances: Vec<(Instance<'a>, InductionQueries)>,
}

impl Adviser<'_> {
    /// The lemmas that an answer has needed. `None` if the step can break the goal.
    fn ask(
        &mut self,
        at: usize,
        goal: Goal,
        premises: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Vec<usize>>> {
        while self.instances.len() <= at {
            let extent = Extent {
                sizes: self
                    .protocol
                    .sizes_nearest(|_| FIRST_SIZES[self.instances.len()]),
                reach: REACH,
            };
            let instance = Instance::new(self.protocol, self.theory, &extent, false, budget)?;
            let queries = InductionQueries::new(&instance);
            self.instances.push((instance, queries));
        }
        let (instance, queries) = &mut self.instances[at];
        let numbered = |lemma: usize| (lemma, &self.lemmas[lemma].formula);
        let premises = premises.iter().copied().chain([goal.lemma]).map(numbered);
        Ok(
            match queries.ask(
                (at, instance),
                goal.transition,
                numbered(goal.lemma),
                premises,
                budget,
            )? {
                QueryResult::InductiveGiven(mut support) => {
                    support.sort_unstable();
                    support.dedup();
                    Some(support)
                }
                QueryResult::NotInductive(_) => None,
            },
        )
    }

    /// Some lemmas that are enough in an instance, and of which none is spare but those that are known to be needed.
    fn support(
        &mut self,
        at: usize,
        goal: Goal,
        known: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Vec<usize>>> {
        let Some(mut support) =
            self.ask(at, goal, &Vec::from_iter(0..self.lemmas.len()), budget)?
        else {
            return Ok(None);
        };
        let mut needed = Vec::from_iter(known.iter().copied().chain([goal.lemma]).unique());
        while let Some(lemma) = support.pop() {
            if !needed.contains(&lemma) {
                match self.ask(at, goal, &[&needed[..], &support].concat(), budget)? {
                    Some(fewer) => support.retain(|other| fewer.contains(other)),
                    None => needed.push(lemma),
                }
            }
        }
        Ok(Some(needed))
    }
}

/// How far the numbers of the instances go.
const REACH: usize = 3;

/// `None` if the lemmas are not inductive, or the checker cannot show it.
pub(super) fn confirmed(
    protocol: &Protocol,
    theory: &Arc<Theory>,
    lemmas: &[Lemma],
    budget: &Budget,
) -> Limited<Option<LemmaProof>> {
    let mut adviser = Adviser {
        protocol,
        theory,
        lemmas,
        instances: Vec::new(),
    };
    let mut check = Check::new(theory, lemmas);
    // How often the present goal has been tried in vain, and the advice for it.
    let (mut failures, mut advice) = (0, Vec::new());
    loop {
        let before = (check.goal(), check.goals_left());
        let effort =
            budget.with_effort(schedule::lemmas::ONE_GOAL.saturating_mul(1 << failures.min(20)));
        match attempt(check.run(&effort))? {
            Some(Checked::Inductive(proof)) => return Ok(Some(proof)),
            Some(Checked::Countermodel(_)) => return Ok(None),
            None => budget.spend(effort.spent() as usize)?,
        }
        if (check.goal(), check.goals_left()) != before {
            (failures, advice) = (0, Vec::new());
            continue;
        }
        if let Some(goal) = check.goal()
            && failures < FIRST_SIZES.len()
        {
            let effort = budget.with_effort(schedule::lemmas::ADVICE);
            match attempt(adviser.support(failures, goal, &advice, &effort))? {
                Some(None) => return Ok(None),
                Some(Some(support)) => {
                    check.advise(goal, support.clone());
                    advice = support;
                }
                None => {}
            }
        }
        failures += 1;
    }
}
