//! The moves of a system of words at one length.

use super::{Game, Move, RuleFairness, Status};
use crate::automata::Dfa;
use crate::budget::{Budget, Limited};
use crate::instance::{Packing, Recogniser, Space, Twins, Visit, WordSpace};
use crate::model::{System, WholeRule};
use crate::protocol::{Chooser, Property};

pub(crate) struct WordGame<'a> {
    whole: WordSpace<'a>,
    rules: Vec<RuleSpace<'a>>,
    fairness_by_rule: Vec<RuleFairness>,
    trigger: Recogniser,
    waiting: Recogniser,
    outcomes: Vec<u64>,
}

struct RuleSpace<'a> {
    /// It leaves out the steps that change nothing.
    changes: WordSpace<'a>,
    /// The words that have such a step.
    idles: Recogniser,
    chooser: Chooser,
}

impl<'a> WordGame<'a> {
    pub fn new(
        system: &'a System,
        rules: &'a [WholeRule],
        property: &Property<Dfa>,
        length: usize,
        budget: &Budget,
    ) -> Limited<Self> {
        let whole = WordSpace::new(system, &[], length, budget)?;
        let recogniser = |words: &Dfa| Recogniser::new(words, system.letter_count(), budget);
        let space = |rule: &'a WholeRule| {
            let idles = rule
                .steps
                .relabel(|label| (!label.changes()).then_some(label))
                .to_dfa(budget)?;
            Ok(RuleSpace {
                changes: whole.with_steps(&rule.steps),
                idles: recogniser(&idles)?,
                chooser: rule.chooser,
            })
        };
        Ok(WordGame {
            rules: rules.iter().map(space).collect::<Limited<_>>()?,
            fairness_by_rule: rules
                .iter()
                .map(|rule| RuleFairness {
                    fairness: rule.fairness,
                    ..RuleFairness::default()
                })
                .collect(),
            trigger: recogniser(&property.trigger)?,
            waiting: recogniser(&property.waiting)?,
            outcomes: Vec::new(),
            whole,
        })
    }
}

impl Game for WordGame<'_> {
    fn packing(&self) -> &Packing {
        self.whole.packing()
    }

    fn fairness_by_rule(&self) -> &[RuleFairness] {
        &self.fairness_by_rule
    }

    fn for_each_initial(&mut self, budget: &Budget, visit: &mut Visit) -> Limited<()> {
        self.whole
            .for_each_initial(&Twins::default(), budget, visit)
    }

    fn status(&mut self, state: &[u64], _: &Budget) -> Limited<Status> {
        let word = self.packing().word(state);
        Ok(Status {
            is_trigger: self.trigger.accepts(&word),
            is_waiting: self.waiting.accepts(&word),
        })
    }

    fn for_each_move(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()> {
        let (word, outcomes) = (self.whole.packing().word(state), &mut self.outcomes);
        for (
            rule,
            RuleSpace {
                changes,
                idles,
                chooser,
            },
        ) in self.rules.iter_mut().enumerate()
        {
            outcomes.clear();
            changes.for_each_step(state, twins, budget, |step| {
                outcomes.extend_from_slice(step.to);
                budget.fits(size_of_val(outcomes.as_slice()))
            })?;
            if idles.accepts(&word) {
                outcomes.extend_from_slice(state);
            }
            let size_of_move = match chooser {
                Chooser::Scheduler => state.len(),
                Chooser::Chance => outcomes.len().max(1),
            };
            outcomes.chunks(size_of_move).try_for_each(|outcomes| {
                visit(Move {
                    rule,
                    arguments: &[],
                    outcomes,
                    is_cut_off: false,
                })
            })?;
        }
        Ok(())
    }
}
