//! Once the lemmas are inductive in the small instances: leaving out those that are spare, and having the rest checked.

use super::{Ending, Finder};
use crate::budget::{Budget, Limited, attempt};
use crate::lemmas::induction::QueryResult;
use crate::lemmas::window::Extent;
use crate::logic::{Check, Checked, Lemma, LemmaProof, Source, Term, TermRef, Theory};
use crate::schedule;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Where that runs out, an instance with so many members of each role is asked, unless there are more roles than this.
const WIDE_SIZE: usize = 4;
const MAX_WIDENED_ROLES: usize = 4;
/// How far the numbers go in an instance that the solver is asked about.
const MAX_REACH: usize = 8;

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
            Some(Checked::Countermodel(sizes)) => {
                if !self.follow_countermodel(&sizes, budget)? {
                    let proof = self.proof_by_counting(&lemmas, &effort)?;
                    self.ending = Some(proof.map_or(Ending::Stuck, Ending::Proved));
                }
            }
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

    /// Has the solver asked about an instance nearer to these sizes than any so far. False if there is none.
    fn follow_countermodel(&mut self, sizes: &[usize], budget: &Budget) -> Limited<bool> {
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
                .min(MAX_REACH);
            let more = usize::from(self.theory.has_sums);
            options.push(Extent {
                reach,
                ..self.nearest(|role| largest(role) + more)
            });
        }
        for extent in options {
            if self.question(extent, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The axioms of majorities are quick, and do not know that one member of two is too few. This takes each as a count.
    fn proof_by_counting(&self, lemmas: &[Lemma], budget: &Budget) -> Limited<Option<LemmaProof>> {
        let has_majority =
            |term: &TermRef| term.has_part(&mut |part| matches!(part, Term::Majority(_)));
        if self.theory.has_sums || !self.theory.terms().any(has_majority) {
            return Ok(None);
        }
        let theory = Arc::new(Theory {
            has_sums: true,
            ..Theory::clone(self.theory)
        });
        Ok(match attempt(Check::new(&theory, lemmas).run(budget))? {
            Some(Checked::Inductive(proof)) => Some(proof),
            Some(Checked::Countermodel(_)) | None => None,
        })
    }
}
