//! A protocol's steps, gathered into the scheduler's moves.

use super::{Game, Mark, Move, RuleFairness, Status};
use crate::automata::Interner;
use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::{Attempt, Decision, Packing, ProtocolSpace, Space, Twins, Visit};
use crate::protocol::{
    Choices, Chooser, Fairness, Layout, Posed, Protocol, Rule, Type, Value, VariableId,
};
use itertools::Itertools;

pub(crate) struct ProtocolGame {
    /// The posed protocol, with a variable for each mark.
    pub protocol: Protocol,
    pub space: ProtocolSpace,
    fairness_by_rule: Vec<RuleFairness>,
    /// Whether each rule leaves a value to chance.
    has_chance: Vec<bool>,
    firing: Gathered,
}

/// The steps so far of one firing of a rule with chance.
#[derive(Default)]
struct Gathered {
    rule: usize,
    arguments: Vec<Value>,
    outcomes: Vec<u64>,
    /// What the scheduler chose on the way to each outcome.
    decisions: Vec<Vec<Decision>>,
    /// What it chose in each step that is cut off.
    cut_off: Vec<Vec<Decision>>,
}

impl Gathered {
    /// The scheduler answers every `any` before chance is asked, so each way to answer is a move.
    /// A state has so many machine words.
    fn flush(
        &mut self,
        words: usize,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()> {
        let Gathered {
            rule,
            arguments,
            outcomes,
            decisions,
            cut_off,
        } = self;
        if decisions.is_empty() && cut_off.is_empty() {
            return Ok(());
        }
        let asked = decisions.iter().chain(&*cut_off).flatten();
        let questions =
            Interner::from_iter(asked.map(|decision| (decision.question, decision.values.clone())));
        let (mut choices, mut possible) = (Choices::default(), Vec::new());
        loop {
            budget.spend(decisions.len() + cut_off.len())?;
            let answers = Vec::from_iter(
                questions
                    .iter()
                    .map(|(question, values)| (*question, choices.choose(values.clone()))),
            );
            let is_possible = |made: &Vec<Decision>| {
                (made.iter()).all(|decision| answers.contains(&(decision.question, decision.value)))
            };
            possible.clear();
            for (outcome, made) in outcomes.chunks_exact(words).zip(&*decisions) {
                if is_possible(made) {
                    possible.extend_from_slice(outcome);
                }
            }
            let is_cut_off = cut_off.iter().any(is_possible);
            if is_cut_off || !possible.is_empty() {
                visit(Move {
                    rule: *rule,
                    arguments,
                    outcomes: &possible,
                    is_cut_off,
                })?;
            }
            if !choices.advance() {
                break;
            }
        }
        outcomes.clear();
        decisions.clear();
        cut_off.clear();
        Ok(())
    }
}

impl ProtocolGame {
    /// `is_reduced` says whether there is a group, which may move arguments.
    pub fn new(
        posed: &Posed,
        sizes: &[usize],
        is_reduced: bool,
        budget: &Budget,
    ) -> Limited<ProtocolGame> {
        let (mut protocol, rules) = (posed.protocol.clone(), &posed.protocol.rules);
        let layout = Layout::new(&protocol, sizes);
        // No group moves a number without a bound, so those come last, and get no marks.
        let arguments = |rule: &Rule| {
            Vec::from_iter(
                rule.visible_parameters()
                    .sorted_by_key(|&place| rule.parameters[place].ty.is_unbounded()),
            )
        };
        let (mut known, mut marks_of): (Vec<(Type, VariableId)>, _) = (Vec::new(), Vec::new());
        for rule in rules {
            let mut marks = Vec::new();
            for place in arguments(rule)
                .into_iter()
                .filter(|_| is_reduced && rule.fairness != Fairness::None)
            {
                let ty = rule.parameters[place].ty;
                if ty.is_unbounded() {
                    break;
                } else if protocol.collection(ty).is_some() {
                    return Err(Exhausted::Undecided(
                        "a group cannot be used where a fair rule takes a collection without a bound",
                    ));
                }
                let spare = known
                    .iter()
                    .copied()
                    .find(|mark| mark.0 == ty && !marks.contains(mark));
                marks.push(spare.unwrap_or_else(|| {
                    known.push((
                        ty,
                        protocol.add_constant(String::new(), ty.optional(), Some(ty.none())),
                    ));
                    known[known.len() - 1]
                }));
            }
            marks_of.push(marks);
        }
        let space = ProtocolSpace::new(&protocol, sizes, &[posed.trigger, posed.waiting], budget)?
            .only_telling_sets_apart();
        let mark = |(ty, variable): (Type, VariableId)| Mark {
            field: space.field_of(variable),
            values: layout.values(ty.plain()),
            may_be_none: ty.is_optional,
        };
        let fairness_by_rule = rules
            .iter()
            .zip(marks_of)
            .map(|(rule, marks)| RuleFairness {
                fairness: rule.fairness,
                arguments: arguments(rule),
                marks: marks.into_iter().map(mark).collect(),
            });
        Ok(ProtocolGame {
            fairness_by_rule: fairness_by_rule.collect(),
            has_chance: rules
                .iter()
                .map(|rule| rule.asks(Chooser::Chance))
                .collect(),
            firing: Gathered::default(),
            protocol,
            space,
        })
    }
}

impl Game for ProtocolGame {
    fn packing(&self) -> &Packing {
        self.space.packing()
    }

    fn fairness_by_rule(&self) -> &[RuleFairness] {
        &self.fairness_by_rule
    }

    fn for_each_initial(&mut self, budget: &Budget, visit: &mut Visit) -> Limited<()> {
        self.space
            .for_each_initial(&Twins::default(), budget, visit)
    }

    fn status(&mut self, state: &[u64], budget: &Budget) -> Limited<Status> {
        let mut answers = [false; 2];
        self.space
            .meets(state, budget, |is_met| answers = [answers[1], is_met])?;
        Ok(Status {
            is_trigger: answers[0],
            is_waiting: answers[1],
        })
    }

    fn for_each_move(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        visit: &mut dyn FnMut(Move) -> Limited<()>,
    ) -> Limited<()> {
        let firing = &mut self.firing;
        self.space
            .for_each_attempt(state, twins, budget, |attempt| {
                let is_cut_off = matches!(attempt, Attempt::CutOff(_));
                let (Attempt::Taken(step) | Attempt::CutOff(step)) = attempt;
                let rule = step.rule.unwrap_or_default();
                if !self.has_chance[rule] {
                    return visit(Move {
                        rule,
                        arguments: step.arguments,
                        outcomes: step.to,
                        is_cut_off,
                    });
                } else if firing.rule != rule || firing.arguments != step.arguments {
                    firing.flush(state.len(), budget, visit)?;
                    firing.rule = rule;
                    step.arguments.clone_into(&mut firing.arguments);
                }
                firing.outcomes.extend_from_slice(step.to);
                match is_cut_off {
                    true => firing.cut_off.push(step.decisions.to_vec()),
                    false => firing.decisions.push(step.decisions.to_vec()),
                }
                let steps = firing.decisions.len() + firing.cut_off.len();
                budget.fits(
                    size_of_val(firing.outcomes.as_slice()) + steps * size_of::<Vec<Decision>>(),
                )
            })?;
        firing.flush(state.len(), budget, visit)
    }
}
