//! What a search that has found no proof can show: a step that its lemmas do not rule out, and the
//! invariants that it could not use.

use super::Finder;
use crate::budget::{Budget, Exhausted, Limited, caught};
use crate::lemmas::induction::{CounterexampleToInduction, QueryResult};
use crate::lemmas::symbolic::step_with_any_numbers;
use crate::lemmas::{LeftOut, Open, OpenStep, Unusable};
use crate::logic::{Lemma, Source, Term};
use crate::protocol::BadId;
use crate::schedule;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The most members of a role in an open step whose numbers a solver chooses.
const MAX_OPEN_SIZE: usize = 3;

impl Finder<'_> {
    /// The first step of some instances that breaks a lemma, with the number of its rule.
    fn first_counterexample(
        &mut self,
        lemma: usize,
        instances: &[usize],
        premises: &[usize],
        budget: &Budget,
    ) -> Limited<Option<(usize, CounterexampleToInduction)>> {
        for (at, rule) in itertools::iproduct!(instances, 0..self.theory.transitions.len()) {
            if let QueryResult::NotInductive(violation) = self.ask(
                lemma,
                at * self.questions_per_instance() + rule,
                premises,
                budget,
            )? {
                return Ok(Some((rule, violation)));
            }
        }
        Ok(None)
    }

    /// The most of some lemmas that are inductive in the instances, given the goals (Houdini: Flanagan and Leino, 2001).
    fn inductive(
        &mut self,
        goals: &[usize],
        mut lemmas: Vec<usize>,
        budget: &Budget,
    ) -> Limited<Vec<usize>> {
        let instances = Vec::from_iter(0..self.queried.len());
        let mut count = usize::MAX;
        while lemmas.len() < count {
            count = lemmas.len();
            for lemma in lemmas.clone() {
                let mut is_broken = self
                    .first_counterexample(lemma, &instances, &[goals, &lemmas].concat(), budget)?
                    .is_some();
                for &at in &self.queried {
                    let numbered = (lemma, &self.candidates[lemma].lemma.formula);
                    is_broken = is_broken
                        || self.inductions[at]
                            .bad_start(&mut self.instances[at], numbered, budget)?
                            .is_some();
                }
                lemmas.retain(|&other| other != lemma || !is_broken);
            }
        }
        Ok(lemmas)
    }

    /// The lemmas that the answers so far show to be inductive in the first so many instances. It costs no questions.
    fn settled(&self, mut lemmas: Vec<usize>, instances: usize) -> Vec<usize> {
        let count = instances * self.questions_per_instance();
        lemmas.retain(|&lemma| self.candidates[lemma].first_open() >= count);
        loop {
            let kept = FxHashSet::from_iter(lemmas.iter().copied());
            lemmas.retain(|&lemma| {
                let mut premises = self.candidates[lemma].supports[..count]
                    .iter()
                    .flatten()
                    .flatten();
                premises.all(|premise| kept.contains(premise) || self.is_goal(*premise))
            });
            if lemmas.len() == kept.len() {
                return lemmas;
            }
        }
    }

    /// The other bad sets of which it has given up some part, or which the theory lacks.
    pub fn left_out(&self) -> Vec<LeftOut> {
        let of_set = |(index, property): (usize, &Limited<Vec<Lemma>>)| {
            let bad = BadId(index);
            let parts = || {
                self.candidates
                    .iter()
                    .filter(|part| part.lemma.source == Source::Written(bad))
            };
            let reason = match property {
                _ if bad == self.bad => return None,
                Err(cause) => Unusable::BeyondLogic(*cause),
                Ok(_) if parts().any(|part| part.is_false) => Unusable::False,
                Ok(_) if parts().any(|part| !part.is_alive) => Unusable::Unproved,
                Ok(_) => return None,
            };
            Some(LeftOut { bad, reason })
        };
        self.theory
            .properties
            .iter()
            .enumerate()
            .filter_map(of_set)
            .collect()
    }

    /// A step that breaks the property, in the smallest of the instances, in spite of the lemmas that are inductive in those.
    pub fn open_step(&mut self, budget: &Budget) -> Limited<Option<Open>> {
        let examined = self.queried.len();
        self.question(self.nearest(|_| 1), budget)?;
        let mut order = Vec::from_iter(0..self.queried.len());
        order.sort_by_key(|&at| {
            self.instances[self.queried[at]]
                .members
                .iter()
                .sum::<usize>()
        });
        let (goals, guesses): (Vec<usize>, Vec<usize>) = self
            .alive()
            .into_iter()
            .partition(|&lemma| self.is_goal(lemma));
        let share = budget.with_share_of_time(schedule::clock::SIFTING_SHARE);
        let lemmas = match self.inductive(
            &goals,
            guesses.clone(),
            &share.with_effort(schedule::lemmas::SIFTING),
        ) {
            Err(Exhausted::Effort | Exhausted::Time(_)) => self.settled(guesses, examined),
            sifted => sifted?,
        };
        // A step that breaks the property itself says more than one that adds an unforeseen item.
        let is_about_items = |goal: usize| {
            let mut is_flag = |part: &Term| matches!(part, Term::Apply(id, _) if Some(*id) == self.theory.unforeseen_item);
            self.candidates[goal].lemma.formula.has_part(&mut is_flag)
        };
        let questions =
            itertools::iproduct!(order, &goals).map(|(at, &goal)| (is_about_items(goal), at, goal));
        for (is_about_items, at, goal) in
            questions.sorted_by_key(|&(is_about_items, ..)| is_about_items)
        {
            if let Some((rule, CounterexampleToInduction { pre_state, after })) =
                self.first_counterexample(goal, &[at], &[&goals[..], &lemmas].concat(), budget)?
            {
                let instance = &self.instances[pre_state.instance];
                let transition = &self.theory.transitions[rule];
                let rule = transition.rule;
                if is_about_items {
                    return Ok(Some(Open::UnforeseenItem { rule }));
                }
                let [Some(from), Some(to)] = [&pre_state.values, &after]
                    .map(|values| instance.state(self.protocol, |place| values[place]))
                else {
                    continue;
                };
                return Ok(Some(Open::Step(OpenStep {
                    theory: self.theory.clone(),
                    lemmas: lemmas
                        .iter()
                        .map(|&lemma| self.candidates[lemma].lemma.clone())
                        .collect(),
                    rule,
                    from,
                    to: (!transition.goes_wrong).then_some(to),
                })));
            }
        }
        self.open_step_past_window(&goals, &lemmas, budget)
    }

    /// Such a step with numbers that the instances lack.
    fn open_step_past_window(
        &self,
        goals: &[usize],
        lemmas: &[usize],
        budget: &Budget,
    ) -> Limited<Option<Open>> {
        let theory = self.theory;
        let all = |places: &[usize]| {
            Term::and(
                places
                    .iter()
                    .map(|&place| self.candidates[place].lemma.formula.clone()),
            )
        };
        let is_apt = theory.has_integers && !theory.has_numbers_as_indices();
        for size in (1..=MAX_OPEN_SIZE).filter(|_| is_apt) {
            let formulas = [all(&[goals, lemmas].concat()), all(goals)];
            let found = caught(step_with_any_numbers(
                self.protocol,
                theory,
                formulas,
                self.protocol.sizes_near(size),
                budget,
            ))?;
            if let Ok(Some((transition, states))) = found
                && let Some(from) = states.first()
            {
                let transition = &theory.transitions[transition];
                return Ok(Some(Open::Step(OpenStep {
                    theory: theory.clone(),
                    lemmas: lemmas
                        .iter()
                        .map(|&lemma| self.candidates[lemma].lemma.clone())
                        .collect(),
                    rule: transition.rule,
                    from: from.clone(),
                    to: states.last().filter(|_| !transition.goes_wrong).cloned(),
                })));
            }
        }
        Ok(None)
    }
}
