//! A fair run that breaks a property, confirmed by the plain interpreter or by the rules' automata.

use crate::automata::{Dfa, Nfa, Word, convolve};
use crate::budget::{Budget, Limited, caught};
use crate::instance::Packing;
use crate::instance::cycles::{Lasso, ProtocolGame};
use crate::model::{RuleId, System, WholeRule};
use crate::protocol::{
    Datum, Fairness, Firing, Interpreter, Posed, Property, Protocol, Run, State, StateSet, Temporal,
};

pub struct FairRun {
    pub trace: Trace,
    /// The place of the state that the last one equals. At a dead end it is the last itself.
    pub loop_start: usize,
    /// The place of the state from which the goal is awaited in vain. For `eventually always`, of one in the
    /// loop that is outside the goal.
    pub waits_from: usize,
    /// What is enabled somewhere in the loop, and is never taken there. On words its `rule` is a [`RuleId`]'s place.
    pub passed_over: Vec<Firing>,
    /// Those of the property.
    pub arguments: Vec<(String, Datum)>,
    /// Whether it is no such run once the ordered types have more values, or that could not be told.
    pub may_rest_on_last_value: bool,
}

pub enum Trace {
    Words {
        words: Vec<Word>,
        rules: Vec<RuleId>,
    },
    Protocol(Run),
}

/// What is known of one state of a run.
struct Visited {
    is_trigger: bool,
    is_waiting: bool,
    /// All that has a step from it, or one that is cut off, without hidden arguments.
    enabled: Vec<(Firing, Fairness)>,
}

/// [`FairRun::waits_from`], if the loop is fair and the run breaks the property.
fn waits_from(
    states: &[Visited],
    taken: &[Firing],
    loop_start: usize,
    temporal: Temporal,
) -> Option<usize> {
    let (round, taken) = (&states[loop_start..], &taken[loop_start..]);
    let is_owed = |debt: &(Firing, Fairness)| match debt.1 {
        Fairness::None => taken.is_empty(),
        Fairness::Weak => round.iter().all(|state| state.enabled.contains(debt)),
        Fairness::Strong => true,
    };
    if round
        .iter()
        .flat_map(|state| &state.enabled)
        .any(|debt| is_owed(debt) && !taken.contains(&debt.0))
    {
        return None;
    }
    let waits_for_ever = |&from: &usize| {
        states[from].is_trigger && states[from..].iter().all(|state| state.is_waiting)
    };
    match temporal {
        Temporal::Eventually => Some(0).filter(waits_for_ever),
        Temporal::LeadsTo => (0..=loop_start).find(waits_for_ever),
        Temporal::EventuallyAlways => {
            (loop_start..states.len()).find(|&place| states[place].is_waiting)
        }
    }
}

const UNCONFIRMED: &str = "a fair run is not confirmed";

/// The same for a run of a posed protocol, if the interpreter finds it to be one.
fn waits_in_protocol(
    (protocol, posed): (&Protocol, &Posed),
    run: &Run,
    loop_start: usize,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let interpreter = Interpreter::new(protocol, &run.start.sizes, budget);
    let states = Vec::from_iter(run.states());
    let mut is_real =
        interpreter.is_in(StateSet::Init, &run.start)? && states.last() == states.get(loop_start);
    for (from, (firing, to)) in states.iter().zip(&run.steps) {
        is_real &= interpreter.is_step(from, firing, to)?;
    }
    let visited = |&state: &&State| {
        let debt = |firing: &Firing| {
            (
                protocol.visible(firing),
                protocol.rules[firing.rule].fairness,
            )
        };
        Ok(Visited {
            is_trigger: interpreter.is_in(StateSet::Bad(posed.trigger), state)?,
            is_waiting: interpreter.is_in(StateSet::Bad(posed.waiting), state)?,
            enabled: interpreter.firings(state)?.iter().map(debt).collect(),
        })
    };
    let visited: Vec<Visited> = states.iter().map(visited).collect::<Limited<_>>()?;
    let taken = Vec::from_iter(run.steps.iter().map(|step| protocol.visible(&step.0)));
    Ok(waits_from(&visited, &taken, loop_start, posed.temporal).filter(|_| is_real))
}

pub(super) fn confirmed_on_protocol(
    protocol: &Protocol,
    posed: &Posed,
    game: &ProtocolGame,
    lasso: Lasso,
    budget: &Budget,
) -> Limited<FairRun> {
    let (budget, marked) = (&budget.for_summing_up(), &game.protocol);
    let step = |(firing, to): &(Firing, Vec<u64>)| (firing.clone(), game.space.state(to));
    let run = Run {
        start: game.space.state(&lasso.start),
        steps: lasso.steps.iter().map(step).collect(),
    };
    let waits = |run: &Run| waits_in_protocol((marked, posed), run, lasso.loop_start, budget);
    let waits_from = waits(&run)?.ok_or_else(|| budget.internal_error(UNCONFIRMED))?;
    let outlasts = || match marked.with_more_values(&run, budget)? {
        Some(longer) => Ok(waits(&longer)?.is_some()),
        None => Ok(false),
    };
    let may_rest_on_last_value = marked.has_ordered_types() && caught(outlasts())? != Ok(true);
    let interpreter = Interpreter::new(marked, &run.start.sizes, budget);
    let states = Vec::from_iter(run.states());
    let taken = Vec::from_iter(run.steps.iter().map(|step| marked.visible(&step.0)));
    let mut passed_over = indexmap::IndexMap::new();
    for state in &states[lasso.loop_start..] {
        passed_over.extend(
            interpreter
                .firings(state)?
                .into_iter()
                .map(|firing| (marked.visible(&firing), firing)),
        );
    }
    passed_over.retain(|visible, _| !taken[lasso.loop_start..].contains(visible));
    let steps = lasso
        .steps
        .into_iter()
        .zip(&states[1..])
        .map(|((firing, _), state)| (firing, protocol.part_of(marked, state)));
    Ok(FairRun {
        trace: Trace::Protocol(Run {
            start: protocol.part_of(marked, states[0]),
            steps: steps.collect(),
        }),
        loop_start: lasso.loop_start,
        waits_from,
        may_rest_on_last_value,
        passed_over: passed_over.into_values().collect(),
        arguments: marked.constants_in(&posed.parameters, states[0]),
    })
}

pub(super) fn confirmed_on_words(
    (system, rules): (&System, &[WholeRule]),
    property: &Property<Dfa>,
    packing: &Packing,
    lasso: Lasso,
    budget: &Budget,
) -> Limited<FairRun> {
    let budget = &budget.for_summing_up();
    let packed = std::iter::once(&lasso.start).chain(lasso.steps.iter().map(|step| &step.1));
    let words = Vec::from_iter(packed.map(|state| packing.word(state)));
    let taken = Vec::from_iter(lasso.steps.into_iter().map(|step| step.0));
    let is_real = system
        .init
        .as_ref()
        .is_some_and(|init| init.contains(&words[0]))
        && words.last() == words.get(lasso.loop_start)
        && words.windows(2).zip(&taken).all(|(pair, firing)| {
            rules[firing.rule]
                .steps
                .accepts(&convolve(&pair[0], &pair[1]))
        });
    let visited = |word: &Word| {
        let mut enabled = Vec::new();
        for (rule, whole) in rules.iter().enumerate() {
            if !Nfa::of_word(word).compose(&whole.steps, budget)?.is_empty() {
                enabled.push((
                    Firing {
                        rule,
                        arguments: Vec::new(),
                    },
                    whole.fairness,
                ));
            }
        }
        Ok(Visited {
            is_trigger: property.trigger.contains(word),
            is_waiting: property.waiting.contains(word),
            enabled,
        })
    };
    let visited: Vec<Visited> = words.iter().map(visited).collect::<Limited<_>>()?;
    let waits_from =
        waits_from(&visited, &taken, lasso.loop_start, property.temporal).filter(|_| is_real);
    let enabled = visited[lasso.loop_start..]
        .iter()
        .flat_map(|state| &state.enabled)
        .map(|debt| &debt.0);
    let passed_over = itertools::Itertools::unique(
        enabled.filter(|firing| !taken[lasso.loop_start..].contains(firing)),
    );
    Ok(FairRun {
        passed_over: passed_over
            .map(|firing| Firing {
                rule: rules[firing.rule].first.index(),
                arguments: Vec::new(),
            })
            .collect(),
        trace: Trace::Words {
            words,
            rules: taken
                .iter()
                .map(|firing| rules[firing.rule].first)
                .collect(),
        },
        loop_start: lasso.loop_start,
        waits_from: waits_from.ok_or_else(|| budget.internal_error(UNCONFIRMED))?,
        arguments: Vec::new(),
        may_rest_on_last_value: false,
    })
}
