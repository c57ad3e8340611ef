//! Dividing `init` and the steps into cases, in each of which the phases are known.

use super::{Features, Invariant, Phase, Sum, members};
use crate::automata::{Nfa, Pair, StateId, crawl};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::System;
use itertools::Itertools;

/// A weight for each feature of a step's input, one for each of its output, and then a constant.
pub type StepSum = Vec<i64>;

/// A step may empty each feature that it takes from, and each choice is a case.
const MAX_EMPTIED: u32 = 12;

const MAX_RULES: usize = 64;

/// The words of an automaton that take from, and add to, just these features.
pub struct Variant {
    taken: Phase,
    added: Phase,
    words: Nfa,
}

/// The initial configurations of one phase, the steps between two, or the bad configurations of
/// one. `words` may hold more than those.
pub struct Case {
    pub words: Nfa,
    /// `None` for initial configurations.
    pub from: Option<Phase>,
    /// `None` for bad configurations.
    pub to: Option<Phase>,
}

/// What may be assumed in a case.
pub struct Premise {
    pub sum: StepSum,
    /// Whether it is 0. Otherwise it is not negative.
    pub is_equation: bool,
}

/// Sorts an automaton's words by what `marks` says that their labels take and add.
fn split(
    automaton: &Nfa,
    marks: impl Fn(Pair) -> [Phase; 2],
    budget: &Budget,
) -> Limited<Vec<Variant>> {
    let mut found = Vec::new();
    let mut marked = |wanted: Option<[Phase; 2]>| {
        let starts = automaton.starts().iter().map(|&start| (start, [0; 2]));
        crawl(
            starts,
            budget,
            |&(state, [taken, added]): &(StateId, [Phase; 2]), next| {
                for edge in automaton.edges(state) {
                    let [takes, adds] = marks(edge.label);
                    if wanted.is_none_or(|[all_taken, all_added]| {
                        takes & !all_taken == 0 && adds & !all_added == 0
                    }) {
                        next.push(edge.label, (edge.to, [taken | takes, added | adds]))?;
                    }
                }
                if automaton.is_accepting(state) && wanted.is_none() {
                    found.push([taken, added]);
                }
                Ok(automaton.is_accepting(state) && wanted == Some([taken, added]))
            },
        )
        .map(|words| (words, std::mem::take(&mut found)))
    };
    let (_, all) = marked(None)?;
    all.into_iter()
        .sorted()
        .dedup()
        .map(|[taken, added]| {
            Ok(Variant {
                taken,
                added,
                words: marked(Some([taken, added]))?.0.shrunk(budget)?,
            })
        })
        .collect()
}

/// They hold every step. Rules are taken one by one where they can be, as two that take from the
/// same features may take different numbers.
pub fn variants(system: &System, features: &Features, budget: &Budget) -> Limited<Vec<Variant>> {
    let changes = |label| {
        let [input, output] = features.of(label);
        [input & !output, output & !input]
    };
    let rules = system
        .rules
        .iter()
        .take(MAX_RULES)
        .map(|rule| system.restrict(&rule.relation, budget))
        .collect::<Limited<Vec<Nfa>>>()?;
    if rules.len() < 2
        || Nfa::union(&Vec::from_iter(&rules), budget)?.to_dfa(budget)? != system.step
    {
        return split(&system.step, changes, budget);
    }
    let mut all = Vec::new();
    for rule in &rules {
        all.extend(split(rule, changes, budget)?);
    }
    Ok(all)
}

pub fn initial_cases(init: &Nfa, features: &Features, budget: &Budget) -> Limited<Vec<Case>> {
    let phases = split(init, |label| [0, features.of(label)[1]], budget)?;
    Ok(phases
        .into_iter()
        .map(|variant| Case {
            words: variant.words,
            from: None,
            to: Some(variant.added),
        })
        .collect())
}

fn within(
    words: &Nfa,
    features: &Features,
    from: Phase,
    to: Phase,
    budget: &Budget,
) -> Limited<Nfa> {
    budget.spend(words.edge_count())?;
    Ok(words.relabel(|label| {
        matches!(features.of(label), [input, output] if input & !from == 0 && output & !to == 0)
            .then_some(label)
    }))
}

pub fn bad_case(bad: &Nfa, features: &Features, phase: Phase, budget: &Budget) -> Limited<Case> {
    Ok(Case {
        words: within(bad, features, phase, phase, budget)?,
        from: Some(phase),
        to: None,
    })
}

/// Every step from a phase is in one of these. A feature that it does not take from stays, one that
/// it adds to is there afterwards, and each other may or may not be gone.
pub fn step_cases(
    variants: &[Variant],
    features: &Features,
    from: Phase,
    budget: &Budget,
) -> Limited<Vec<Case>> {
    let mut cases = Vec::new();
    for Variant {
        taken,
        added,
        words,
    } in variants.iter().filter(|variant| variant.taken & !from == 0)
    {
        let words = within(words, features, from, Phase::MAX, budget)?;
        let mut targets = Vec::from_iter((!words.is_empty()).then_some(from | added));
        if (taken & !added).count_ones() > MAX_EMPTIED {
            return Err(Exhausted::Count {
                what: "features that one step takes from",
                limit: MAX_EMPTIED as usize,
            });
        }
        for feature in members(taken & !added) {
            targets.extend(targets.clone().into_iter().map(|to| to & !(1 << feature)));
        }
        for to in targets {
            cases.push(Case {
                words: within(&words, features, from, to, budget)?,
                from: Some(from),
                to: Some(to),
            });
        }
    }
    cases.retain(|case| !case.words.is_empty());
    Ok(cases)
}

pub fn on_input(sum: &[i64]) -> StepSum {
    let (weights, constant) = sum.split_at(sum.len() - 1);
    [weights, &vec![0; weights.len()], constant].concat()
}

pub fn on_output(sum: &[i64]) -> StepSum {
    [&vec![0; sum.len() - 1], sum].concat()
}

impl Case {
    /// The equations of the first phase, that each feature of either phase is there, and the
    /// bounds.
    pub fn premises(&self, invariant: &Invariant, features: &Features) -> Vec<Premise> {
        let is_there = |feature: usize| -> Sum {
            (0..features.count())
                .map(|other| i64::from(other == feature))
                .chain([-1])
                .collect()
        };
        let equations = self
            .from
            .and_then(|from| invariant.phases.get(&from))
            .into_iter()
            .flatten();
        let bounds = invariant
            .bounds
            .iter()
            .filter(|_| self.from.is_some())
            .map(|sum| on_input(sum));
        let inequalities = members(self.from.unwrap_or(0))
            .map(|feature| on_input(&is_there(feature)))
            .chain(members(self.to.unwrap_or(0)).map(|feature| on_output(&is_there(feature))));
        let equations = equations.map(|sum| Premise {
            sum: on_input(sum),
            is_equation: true,
        });
        equations
            .chain(inequalities.chain(bounds).map(|sum| Premise {
                sum,
                is_equation: false,
            }))
            .collect()
    }
}
