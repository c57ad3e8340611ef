//! What a search that has found no proof can show: a step that its lemmas do not rule out.

use super::Finder;
use crate::budget::{Budget, Limited};
use crate::lemmas::OpenStep;
use crate::lemmas::bench::{Answer, Breach};

impl Finder<'_> {
    /// The first step of some instances that breaks a lemma, with the number of its rule.
    fn first_breach(
        &mut self,
        lemma: usize,
        instances: &[usize],
        premises: &[usize],
        budget: &Budget,
    ) -> Limited<Option<(usize, Breach)>> {
        for (at, rule) in itertools::iproduct!(instances, 0..self.theory.transitions.len()) {
            if let Answer::Broken(breach) = self.ask(
                lemma,
                at * self.questions_per_instance() + rule,
                premises,
                budget,
            )? {
                return Ok(Some((rule, breach)));
            }
        }
        Ok(None)
    }

    /// A step that breaks the property, in the smallest of the instances, in spite of the lemmas that are inductive in those.
    pub fn open_step(&mut self, budget: &Budget) -> Limited<Option<OpenStep>> {
        self.question(|_| 1, budget)?;
        let mut order = Vec::from_iter(0..self.questioned.len());
        order.sort_by_key(|&at| {
            self.instances[self.questioned[at]]
                .sizes()
                .iter()
                .sum::<usize>()
        });
        let (goals, mut lemmas): (Vec<usize>, Vec<usize>) = self
            .alive()
            .into_iter()
            .partition(|&lemma| self.is_goal(lemma));
        let mut count = usize::MAX;
        while lemmas.len() < count {
            count = lemmas.len();
            for lemma in lemmas.clone() {
                let mut is_broken = self
                    .first_breach(lemma, &order, &[&goals[..], &lemmas].concat(), budget)?
                    .is_some();
                for &at in &self.questioned {
                    is_broken = is_broken
                        || self.benches[at]
                            .bad_start(
                                &mut self.instances[at],
                                (lemma, &self.candidates[lemma].lemma.formula),
                                budget,
                            )?
                            .is_some();
                }
                lemmas.retain(|&other| other != lemma || !is_broken);
            }
        }
        for (at, &goal) in itertools::iproduct!(order, &goals) {
            if let Some((rule, Breach { culprit, after })) =
                self.first_breach(goal, &[at], &[&goals[..], &lemmas].concat(), budget)?
            {
                let (instance, transition) = (
                    &self.instances[culprit.instance],
                    &self.theory.transitions[rule],
                );
                return Ok(Some(OpenStep {
                    theory: self.theory.clone(),
                    lemmas: lemmas
                        .iter()
                        .map(|&lemma| self.candidates[lemma].lemma.clone())
                        .collect(),
                    rule: transition.rule,
                    from: instance.state(self.protocol, |place| culprit.values[place]),
                    to: (!transition.goes_wrong)
                        .then(|| instance.state(self.protocol, |place| after[place])),
                }));
            }
        }
        Ok(None)
    }
}
