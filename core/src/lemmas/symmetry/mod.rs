//! Proofs of symmetries for every size, where neither the text nor automata give one.
//!
//! A step whose image is no step is an event like any other. If the checker rules it out in every state, that is
//! the proof. If not, lemmas are sought that rule it out wherever the protocol can be.

mod image;

use super::events::{Event, are_ruled_out};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::logic::follows;
use crate::logic::{Sort, Source, SymbolId, Term, TermRef, Theory, Transition};
use crate::model::Positional;
use crate::protocol::{Compound, Protocol, ProtocolSymmetry, StateSet, Type, VariableId};
use crate::schedule;
use image::{Firing, Image};
use itertools::Itertools;

/// The most combinations of finite values that a quantifier is written out for.
const MAX_CASES: usize = 1024;

/// The symbol that a variable's values are read from after a step.
fn result(step: &Transition, variable: VariableId) -> Option<SymbolId> {
    step.result_of(SymbolId(variable.index()))
}

impl Image<'_> {
    /// That a condition holds of all values of some types.
    fn for_every(
        &mut self,
        types: &[Type],
        mut condition: impl FnMut(&mut Self, Vec<TermRef>) -> Limited<TermRef>,
    ) -> Limited<TermRef> {
        let variables = self.theory.variables_for(types);
        let options = variables.iter().zip(types).map(|(variable, &ty)| {
            let constants = ty.fixed_values().unwrap_or(ty.first()..=ty.none());
            let constants = constants
                .take(MAX_CASES + 1)
                .map(|value| Term::constant(variable.sort, value));
            Vec::from_iter(constants.chain(ty.role().map(|_| variable.term())))
        });
        let cases = Vec::from_iter(options.multi_cartesian_product().take(MAX_CASES + 1));
        if cases.len() > MAX_CASES {
            return Err(Exhausted::Count {
                what: "cases of a quantifier",
                limit: MAX_CASES,
            });
        }
        let parts = cases
            .into_iter()
            .map(|values| Ok(Term::forall(&variables, condition(self, values)?)));
        Ok(Term::and(parts.collect::<Limited<Vec<_>>>()?))
    }

    /// That a condition on a firing in the image holds for some values of those inputs that are no tables.
    fn for_some_firing(
        &mut self,
        inputs: Vec<SymbolId>,
        condition: impl FnOnce(&mut Self, &mut Firing) -> Limited<TermRef>,
    ) -> Limited<TermRef> {
        let (mut firing, mut parameters) = (Firing::default(), Vec::new());
        for input in inputs {
            let symbol = self.theory.symbol(input);
            if let (ty, true) = (symbol.range, symbol.domain.is_empty()) {
                let variable = self.theory.variable(Sort::of(ty));
                firing.arguments.push((input, variable));
                parameters.push((variable, ty));
            }
        }
        let body = condition(self, &mut firing)?;
        let types = Vec::from_iter(parameters.iter().map(|parameter| parameter.1));
        let holds = self.theory.define(parameters, Type::BOOL, body);
        let never = self.for_every(&types, |_, values| {
            Ok(Term::negation(Term::apply(holds, values)))
        })?;
        Ok(Term::negation(never))
    }

    /// That the image meets a condition, with some values for its inputs.
    fn meets(&mut self, condition: &TermRef) -> Limited<TermRef> {
        let inputs = self.theory.inputs(vec![condition.clone()]);
        match inputs.is_empty() {
            true => self.term(condition, &mut Firing::default()),
            false => self.for_some_firing(inputs, |image, firing| image.term(condition, firing)),
        }
    }

    /// That `other` has a step from the image of the state to the image of the state after `step`.
    fn is_matched_by(
        &mut self,
        protocol: &Protocol,
        step: &Transition,
        other: &Transition,
    ) -> Limited<TermRef> {
        self.for_some_firing(self.theory.inputs_of_step(other), |image, firing| {
            let mut parts = vec![image.term(&other.guard, firing)?];
            for variable in protocol.variable_ids() {
                let source = image.symmetry.partner(variable);
                let (before, after) = (SymbolId(variable.index()), result(other, variable));
                let wanted = match result(step, source) {
                    Some(changed) => image.renamed(changed, Some(source))?,
                    None if after.is_some() => image.symbol(before)?,
                    None => continue,
                };
                let symbol = image.theory.symbol(before).clone();
                parts.push(image.for_every(&symbol.domain, |image, cell| {
                    let value = image.application(after.unwrap_or(before), cell.clone(), firing)?;
                    Ok(Term::equal(
                        Sort::of(symbol.range),
                        value,
                        Term::apply(wanted, cell),
                    ))
                })?);
            }
            Ok(Term::and(parts))
        })
    }

    fn is_valid(&self, formula: TermRef, given: &TermRef, budget: &Budget) -> Limited<bool> {
        let effort = budget.with_effort(schedule::lemmas::MATCHING_A_STEP);
        Ok(attempt(follows(
            self.theory,
            std::slice::from_ref(given),
            formula,
            &effort,
        ))? == Some(true))
    }

    /// The events of a step without a match, but for those that no state has. Most are matched by their own rule.
    fn unmatched_steps(&mut self, protocol: &Protocol, budget: &Budget) -> Limited<Vec<Event>> {
        let (transitions, mut events) = (self.theory.transitions.clone(), Vec::new());
        let steps = || {
            transitions
                .iter()
                .enumerate()
                .filter(|(_, step)| !step.goes_wrong)
        };
        for (place, step) in steps() {
            let mut matches = vec![self.is_matched_by(protocol, step, step)?];
            if self.is_valid(matches[0].clone(), &step.guard, budget)? {
                continue;
            }
            for (_, other) in steps().filter(|&(other, _)| other != place) {
                let is_value = |&input: &SymbolId| self.theory.symbol(input).domain.is_empty();
                if self.theory.inputs_of_step(other).iter().all(is_value) {
                    matches.push(self.is_matched_by(protocol, step, other)?);
                }
            }
            let is_matched = Term::or(matches);
            if !self.is_valid(is_matched.clone(), &step.guard, budget)? {
                events.push(Event {
                    transition: Some(place),
                    condition: Term::and([step.guard.clone(), Term::negation(is_matched)]),
                });
            }
        }
        Ok(events)
    }

    /// The events that could show a state to be in a bad set which its image is not in. A step that goes wrong is one.
    fn departures(&mut self, set: usize, budget: &Budget) -> Limited<Vec<Event>> {
        let parts = self.theory.properties[set].clone()?;
        let (faults, written): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .partition(|part| matches!(part.source, Source::Fault(_)));
        let steps = self.theory.transitions.iter().enumerate();
        let raises_flag = |step: &Transition| {
            faults.iter().any(|fault| {
                !std::sync::Arc::ptr_eq(&self.theory.after(step, &fault.formula), &fault.formula)
            })
        };
        let mut events = Vec::from_iter(steps.filter(|(_, step)| raises_flag(step)).map(
            |(place, step)| Event {
                transition: Some(place),
                condition: step.guard.clone(),
            },
        ));
        let is_bad = Term::negation(Term::and(written.into_iter().map(|part| part.formula)));
        let stays = self.meets(&is_bad)?;
        if !self.is_valid(stays.clone(), &is_bad, budget)? {
            events.push(Event {
                transition: None,
                condition: Term::and([is_bad, Term::negation(stays)]),
            });
        }
        Ok(events)
    }
}

/// Whether it is proved that each symmetry takes the states that meet a condition to such states.
fn is_kept(
    condition: &TermRef,
    bare: &Theory,
    symmetries: &[ProtocolSymmetry<Positional>],
    budget: &Budget,
) -> Limited<bool> {
    for symmetry in symmetries {
        let mut theory = bare.clone();
        let mut image = Image::new(&mut theory, symmetry, budget);
        let is_met = image.meets(condition)?;
        if !image.is_valid(is_met, condition, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Weakens the start of a theory until the symmetries keep it, and says whether they did so already. If each step from
/// a state that is then reachable has a match, by induction the images of those states are reachable too.
fn close_start(
    theory: &mut Theory,
    symmetries: &[ProtocolSymmetry<Positional>],
    budget: &Budget,
) -> Limited<bool> {
    let axioms = std::mem::take(&mut theory.axioms);
    let init = Term::conjuncts(&theory.init);
    let whole = Term::and(axioms.iter().chain(&init).cloned());
    let is_closed = is_kept(&whole, theory, symmetries, budget)?;
    let mut kept = [Vec::new(), Vec::new()];
    for (kept, demands) in kept.iter_mut().zip([axioms, init]) {
        for demand in demands {
            // Demands that share an input could each be kept with another value for it.
            let stays = is_closed
                || theory.inputs(vec![demand.clone()]).is_empty()
                    && is_kept(&demand, theory, symmetries, budget)?;
            kept.extend(stays.then_some(demand));
        }
    }
    let [axioms, init] = kept;
    (theory.axioms, theory.init) = (axioms, Term::and(init));
    Ok(is_closed)
}

/// Whether it is proved that some symmetries keep these sets, and with `matches_steps` the steps, on all that steps and
/// symmetries lead to. Without that, they must be known to keep the steps.
pub fn prove_symmetries(
    protocol: &Protocol,
    symmetries: &[ProtocolSymmetry<Positional>],
    matches_steps: bool,
    sets: &[StateSet],
    budget: &Budget,
) -> Limited<bool> {
    // An image must be a step of the protocol itself, and a renaming is not followed into the parts of a variable.
    let is_union = |compound: &Compound| matches!(compound, Compound::Union { .. });
    if protocol.has_bags() || protocol.compounds.iter().any(is_union) {
        return Err(Exhausted::Undecided("it has a bag or a union"));
    }
    let mut theory = std::sync::Arc::unwrap_or_clone(super::theory_of(protocol, budget)?);
    if theory.has_integers {
        return Err(Exhausted::Undecided(
            "it has a sum, or numbers without a bound",
        ));
    }
    let is_whole_start = !theory.has_more_starts;
    if !(close_start(&mut theory, symmetries, budget)? && is_whole_start)
        && sets.contains(&StateSet::Init)
    {
        return Ok(false);
    }
    let mut events = Vec::new();
    for symmetry in symmetries {
        let mut image = Image::new(&mut theory, symmetry, budget);
        if matches_steps {
            events.extend(image.unmatched_steps(protocol, budget)?);
        }
        for set in sets {
            if let StateSet::Bad(set) = set {
                events.extend(image.departures(set.index(), budget)?);
            }
        }
    }
    Ok(events.is_empty()
        || are_ruled_out(
            protocol,
            theory,
            &events,
            schedule::lemmas::ROUNDS_FOR_SYMMETRY,
            budget,
        )?)
}
