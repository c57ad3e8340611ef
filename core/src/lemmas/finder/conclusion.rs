//! Once the lemmas are inductive in the small instances: leaving out those that are spare, and having the rest checked.

use super::sampling::LONG_REACH;
use super::{Ending, Finder};
use crate::budget::{Budget, Limited, attempt};
use crate::lemmas::induction::QueryResult;
use crate::lemmas::window::Extent;
use crate::logic::Source;
use crate::logic::{Check, Checked};
use crate::schedule;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Where that runs out, an instance with so many members of each role is asked, unless there are more roles than this.
const WIDE_SIZE: usize = 4;
const MAX_WIDENED_ROLES: usize = 4;

impl Finder<'_> {
    /// Leaves out each lemma that the others can do without in the instances, the costliest first.
    fn minimise(&mut self, budget: &Budget) -> Limited<()> {
        let mut kept = FxHashSet::default();
        'search: loop {
            let mut rest = self.needed();
            rest.sort_unstable();
            let may_go = |&&lemma: &&usize| {
                !self.is_goal(lemma)
                    && !kept.contains(&lemma)
                    && self.candidates[lemma].lemma.source != Source::Structure
            };
            let cost = |&&lemma: &&usize| {
                self.candidates[lemma]
                    .cube
                    .as_ref()
                    .map(|cube| self.prices.of_cube(cube))
            };
            let Some(&spare) = rest.iter().filter(may_go).max_by_key(cost) else {
                return Ok(());
            };
            rest.retain(|&lemma| lemma != spare);
            kept.insert(spare);
            let mut answers = Vec::new();
            for &lemma in &rest {
                for question in self.candidates[lemma].questions_resting_on(spare) {
                    let effort = budget.with_effort(schedule::lemmas::SPARING_A_LEMMA);
                    let Some(QueryResult::InductiveGiven(support)) =
                        attempt(self.ask(lemma, question, &rest, &effort))?
                    else {
                        continue 'search;
                    };
                    answers.push((lemma, question, support));
                }
            }
            for (lemma, question, support) in answers {
                self.candidates[lemma].answer(question, Some(support));
            }
            // What only that one needed may now be spare.
            kept.retain(|lemma| !self.candidates[spare].rests_on.contains(lemma));
        }
    }

    /// Has the lemmas checked. A countermodel is followed up in one more instance. The work is not cut short by the end of
    /// a turn, which would waste it, but counts towards it.
    pub(super) fn conclude(&mut self, turn: &Budget, budget: &Budget) -> Limited<()> {
        let needed = |finder: &Self| Vec::from_iter(finder.needed().into_iter().sorted());
        if needed(self) != self.concluded {
            self.minimise(budget)?;
            self.concluded = needed(self);
        }
        let lemmas = Vec::from_iter(
            self.concluded
                .iter()
                .map(|&lemma| self.candidates[lemma].lemma.clone()),
        );
        let effort = budget.with_effort(self.check_effort);
        let mut check = Check::new(self.theory, &lemmas);
        let checked = attempt(check.run(&effort))?;
        self.unconfirmed = Some(check.obligation());
        match checked {
            Some(Checked::Inductive(proof)) => self.ending = Some(Ending::Proved(proof)),
            Some(Checked::Countermodel(sizes)) => self.follow_countermodel(&sizes, budget)?,
            // More would not help a checker that has met another limit.
            None if effort.spent() <= self.check_effort
                && self.check_effort > schedule::lemmas::FIRST_CHECK =>
            {
                self.ending = Some(Ending::Stuck)
            }
            None => {
                self.check_effort = self
                    .check_effort
                    .saturating_mul(schedule::lemmas::CHECK_GROWTH);
                if self.protocol.roles.len() <= MAX_WIDENED_ROLES {
                    self.question(self.nearest(|_| WIDE_SIZE), budget)?;
                }
            }
        }
        match self.ending {
            Some(_) => Ok(()),
            None => turn.spend(effort.spent() as usize),
        }
    }

    /// Has the solver asked about an instance nearer to these sizes than any so far.
    fn follow_countermodel(&mut self, sizes: &[usize], budget: &Budget) -> Limited<()> {
        let extents = || self.queried.iter().map(|&at| &self.instances[at].extent);
        let largest = |role: usize| {
            extents()
                .map(|extent| extent.sizes[role])
                .max()
                .unwrap_or(0)
        };
        let mut options = vec![
            self.nearest(|role| sizes[role].min(largest(role) + 1)),
            self.nearest(|role| largest(role) + usize::from(sizes[role] > largest(role))),
        ];
        // A count may stand for members that the countermodel does not have, and a number may be past the window.
        if self.theory.has_integers {
            let reach = extents()
                .map(|extent| extent.reach + 1)
                .max()
                .unwrap_or(0)
                .min(LONG_REACH);
            let more = usize::from(self.theory.has_sums);
            options.push(Extent {
                reach,
                ..self.nearest(|role| largest(role) + more)
            });
        }
        for extent in options {
            if self.question(extent, budget)? {
                return Ok(());
            }
        }
        self.ending = Some(Ending::Stuck);
        Ok(())
    }
}
