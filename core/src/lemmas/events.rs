//! Proofs that something never happens, other than a bad set: that a rule fires, say, or that a protocol starts.

use super::induction::FIRST_SIZES;
use super::instance::Instance;
use super::samples::{Condition, RUN_LENGTH, Simulator};
use super::search::{Search, Sought};
use super::window::Extent;
use crate::budget::{Budget, Limited, attempt};
use crate::logic::LemmaProof;
use crate::logic::follows;
use crate::logic::{Lemma, Meaning, Sort, Source, Term, TermRef, Theory, Transition};
use crate::protocol::{BadId, Protocol, RoleId, Type, Value};
use std::sync::Arc;

/// For how many rounds random runs are watched for an event, before a proof is tried.
const SAMPLED_ROUNDS: usize = 2 * RUN_LENGTH;

/// A condition on the state, and perhaps on the arguments of a transition.
#[derive(Clone)]
pub struct Event {
    pub transition: Option<usize>,
    pub condition: TermRef,
}

impl Theory {
    /// Adds the property that none of some events happens. Each becomes a step that goes wrong, and raises a new flag.
    pub(super) fn forbid(&mut self, events: &[Event]) -> BadId {
        let flag = self.add(Vec::new(), Type::BOOL, Meaning::State(None));
        let raised = self.define(Vec::new(), Type::BOOL, Term::truth(true));
        let is_lowered = Term::negation(Term::apply(flag, []));
        self.init = Term::and([self.init.clone(), is_lowered.clone()]);
        let raising = |place: Option<usize>, rule: usize| {
            let here = events.iter().filter(move |event| event.transition == place);
            here.map(move |event| Transition {
                rule,
                guard: event.condition.clone(),
                updates: vec![(flag, raised)],
                redefined: Default::default(),
                goes_wrong: true,
            })
        };
        let old = std::mem::take(&mut self.transitions);
        self.transitions.extend(raising(None, 0));
        for (place, transition) in old.into_iter().enumerate() {
            let rule = transition.rule;
            self.transitions.push(transition);
            self.transitions.extend(raising(Some(place), rule));
        }
        let bad = BadId(self.properties.len());
        self.properties.push(Ok(vec![Lemma {
            formula: is_lowered,
            source: Source::Fault(bad),
        }]));
        bad
    }
}

/// Whether lemmas are found, in so many rounds, that rule out all of some events.
pub(super) fn are_ruled_out(
    protocol: &Protocol,
    mut theory: Theory,
    events: &[Event],
    rounds: u32,
    budget: &Budget,
) -> Limited<bool> {
    let bad = theory.forbid(events);
    let theory = Arc::new(theory);
    let sought = attempt(Search::new(protocol, &theory, bad)?.run(rounds, budget))?;
    Ok(matches!(sought, Some(Sought::Proved(_))))
}

/// Leaves of some events, by their places, those that random runs of an instance do not show. One of a transition is
/// taken to be shown as soon as that fires.
fn keep_unseen(
    mut instance: Instance,
    events: &[Event],
    unseen: &mut Vec<usize>,
    budget: &Budget,
) -> Limited<()> {
    let mut absences = Vec::new();
    for event in events {
        let happens = instance.grounder.truth(&event.condition, budget)?;
        absences.push(Condition::new(!happens));
    }
    let mut simulator = Simulator::new(&instance);
    for round in 0..SAMPLED_ROUNDS {
        if unseen.is_empty() || !simulator.go_on(&instance, round, budget)? {
            break;
        }
        for place in unseen.clone() {
            let is_seen = match events[place].transition {
                Some(rule) => simulator.has_fired[rule],
                None => simulator
                    .breaking(instance.circuit(), &mut absences[place], budget)?
                    .is_some(),
            };
            unseen.retain(|&other| other != place || !is_seen);
        }
    }
    Ok(())
}

/// For each event, whether it is proved never to happen before the allowance runs out.
pub fn never_happen(
    protocol: &Protocol,
    proof: &LemmaProof,
    events: &[Event],
    budget: &Budget,
) -> Limited<Vec<bool>> {
    let (theory, mut unseen) = (&**proof.theory(), Vec::from_iter(0..events.len()));
    let known = Vec::from_iter(proof.lemmas().iter().map(|lemma| lemma.formula.clone()));
    let mut is_idle = vec![false; events.len()];
    let mut work = || {
        for size in FIRST_SIZES {
            if !unseen.is_empty() {
                let extent = Extent::of(protocol.sizes_nearest(|_| size));
                let instance = Instance::new(protocol, theory, &extent, false, budget)?;
                keep_unseen(instance, events, &mut unseen, budget)?;
            }
        }
        for &place in &unseen {
            let absence = Term::negation(events[place].condition.clone());
            is_idle[place] = follows(theory, &known, absence, budget)?;
        }
        for &place in &unseen {
            budget.poll()?;
            is_idle[place] = is_idle[place]
                || are_ruled_out(protocol, theory.clone(), &events[place..=place], 1, budget)?;
        }
        Ok(())
    };
    attempt(work())?;
    Ok(is_idle)
}

/// Whether an instance may have an initial state. False is certain.
pub fn can_start(
    protocol: &Protocol,
    theory: &Theory,
    sizes: &[usize],
    budget: &Budget,
) -> Limited<bool> {
    let instance =
        Instance::without_rules(protocol, theory, &Extent::of(sizes.to_vec()), false, budget)?;
    let has_start =
        instance
            .solver(&[instance.init], None)
            .solve(instance.circuit(), &[], budget)?;
    if has_start || !theory.has_integers {
        return Ok(has_start);
    }
    // It may need a number that is outside the instance's window.
    let (mut theory, mut premises) = (theory.clone(), vec![theory.init.clone()]);
    for (role, &size) in protocol.role_ids().zip(sizes) {
        premises.push(Term::equal(
            Sort::Integer,
            theory.size_of(role),
            Term::integer(size as Value),
        ));
    }
    Ok(!follows(&theory, &premises, Term::truth(false), budget)?)
}

/// Whether it is proved that no state is initial, or none with at least so many members of a role.
pub fn never_starts(
    theory: &Theory,
    at_least: Option<(RoleId, usize)>,
    budget: &Budget,
) -> Limited<bool> {
    let mut theory = theory.clone();
    let mut premises = vec![theory.init.clone()];
    premises.extend(at_least.map(|(role, count)| theory.has_at_least(role, count)));
    Ok(attempt(follows(&theory, &premises, Term::truth(false), budget))? == Some(true))
}
