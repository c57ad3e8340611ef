//! The checker: whether some lemmas are inductive in every model of a theory, and so in every instance.
//!
//! It knows no sizes. A quantified formula is a bit. If that is false it gets a witness, and if it is true it
//! implies its body for any terms. Only such valid facts are ever added, with those of equality, of
//! majorities and of sums, so a refutation is a proof. *Which* are added is read off the solver's last model: those that
//! it breaks (Ge and de Moura, 2009). Where no sort depends on itself, that ends.

mod axioms;
mod model;
mod sums;
mod terms;
#[cfg(test)]
mod tests;

use super::ground::{Grounder, Tuple};
use crate::budget::{Budget, Limited};
use crate::logic::{Lemma, Sort, Term, TermRef, Theory};
use crate::protocol::{BadId, Value};
use crate::solver::{Bit, Circuit, Solver};
use model::Model;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;
use terms::{GroundTerm, Terms};

/// Lemmas that the checker has found to be inductive together.
#[derive(Clone)]
pub struct LemmaProof {
    theory: Arc<Theory>,
    lemmas: Vec<Lemma>,
    advice: Advice,
}

impl LemmaProof {
    pub fn theory(&self) -> &Arc<Theory> {
        &self.theory
    }

    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// Checks the lemmas again, and gives what the solver refutes on the way.
    pub fn ground_obligations(&self, budget: &Budget) -> Limited<Vec<GroundObligation>> {
        let mut all = Vec::new();
        let note = |obligation,
                    Refuter {
                        grounder,
                        premises,
                        last_denial,
                        ..
                    }: &Refuter| {
            let assertions = [premises, &grounder.universe.facts, &[*last_denial][..]].concat();
            all.push(GroundObligation {
                obligation,
                circuit: grounder.circuit.clone(),
                assertions,
            });
        };
        let mut check = Check::new(&self.theory, &self.lemmas);
        check.advice = self.advice.clone();
        match check.run_and_watch(note, budget)? {
            Checked::Inductive(_) => Ok(all),
            Checked::Countermodel(_) => Err(budget.internal_error("the checker changes its mind")),
        }
    }

    /// Whether its lemmas include all that say that a bad set is not reached.
    pub fn covers(&self, bad: BadId) -> bool {
        let is_proved = |part: &Lemma| {
            (self.lemmas.iter()).any(|lemma| Arc::ptr_eq(&lemma.formula, &part.formula))
        };
        (self.theory.properties[bad.index()].as_ref())
            .is_ok_and(|parts| parts.iter().all(is_proved))
    }
}

#[derive(Clone, Copy)]
pub enum Obligation {
    /// That they hold at the start.
    Start,
    /// That the rule in this place keeps them.
    Rule(usize),
}

/// Premises, valid facts and the denial of a goal, without quantifiers. They cannot all hold.
pub struct GroundObligation {
    pub obligation: Obligation,
    pub circuit: Circuit,
    pub assertions: Vec<Bit>,
}

pub(crate) enum Checked {
    Inductive(LemmaProof),
    /// A model with so many members of each sort may show that they are not.
    Countermodel(Vec<usize>),
}

enum Entailment {
    Valid,
    /// The goal seems false in a model with so many members of each sort.
    Countermodel(Vec<usize>),
}

/// With so many more terms than it began with, a refuter is slower than a new one.
const MAX_LEFTOVER_TERMS: usize = 2;

/// Refutes several formulas under the same premises.
struct Refuter<'a> {
    grounder: Grounder<'a, Terms>,
    solver: Solver,
    premises: Vec<Bit>,
    /// The witnesses for the outermost quantifier, which all the formulas share.
    witnesses: Vec<(Sort, Value)>,
    /// How many terms the premises have.
    first_count: usize,
    /// Of the goal that it has last shown to be valid.
    last_denial: Bit,
}

impl<'a> Refuter<'a> {
    fn new(theory: &'a Theory, premises: &[TermRef], budget: &Budget) -> Limited<Self> {
        let (mut grounder, mut solver) =
            (Grounder::new(theory, Terms::new(theory)), Solver::new(None));
        grounder.forms = Some(Default::default());
        let all = theory.built_in.iter().chain(&theory.axioms).chain(premises);
        let premises: Vec<Bit> = all
            .map(|premise| grounder.truth(premise, budget))
            .collect::<Limited<_>>()?;
        premises
            .iter()
            .for_each(|&premise| solver.require_any(&grounder.circuit, &[premise]));
        Ok(Refuter {
            first_count: grounder.universe.count(),
            grounder,
            solver,
            premises,
            witnesses: Vec::new(),
            last_denial: Bit::TRUE,
        })
    }

    /// The one that is kept, or a new one in its place if that has too many terms.
    fn reused<'k>(
        kept: &'k mut Option<Self>,
        theory: &'a Theory,
        premises: &[TermRef],
        budget: &Budget,
    ) -> Limited<&'k mut Self> {
        let refuter = match kept
            .take()
            .filter(|refuter| refuter.leftovers() <= MAX_LEFTOVER_TERMS)
        {
            Some(refuter) => refuter,
            None => Refuter::new(theory, premises, budget)?,
        };
        Ok(kept.insert(refuter))
    }

    fn denied(&mut self, goal: &TermRef, budget: &Budget) -> Limited<Bit> {
        let Term::Forall(parts) = &**goal else {
            return Ok(!self.grounder.truth(goal, budget)?);
        };
        let (mut spare, mut values) = (self.witnesses.clone(), Tuple::new());
        for sort in parts.variables.iter().map(|variable| variable.sort) {
            values.push(match spare.iter().position(|witness| witness.0 == sort) {
                Some(place) => spare.remove(place).1,
                None => {
                    self.witnesses
                        .push((sort, self.grounder.new_term(sort, GroundTerm::CONSTANT)?));
                    self.witnesses[self.witnesses.len() - 1].1
                }
            });
        }
        Ok(!self.grounder.with(&parts.variables, &values, |grounder| {
            grounder.truth(&parts.body, budget)
        })?)
    }

    fn check_entailment(&mut self, goal: &TermRef, budget: &Budget) -> Limited<Entailment> {
        let denial = self.denied(goal, budget)?;
        loop {
            self.grounder.hand_over(&mut self.solver, budget)?;
            if !self
                .solver
                .solve(&self.grounder.circuit, &[denial], budget)?
            {
                self.last_denial = denial;
                return Ok(Entailment::Valid);
            }
            let mut model = Model::new(&self.grounder, &self.solver, budget)?;
            let (broken_axioms, depth) =
                model.broken_axioms([&self.premises[..], &[denial]].concat())?;
            if broken_axioms.is_empty() {
                return Ok(Entailment::Countermodel(model.sizes()));
            }
            broken_axioms
                .into_iter()
                .try_for_each(|axiom| self.grounder.add_axiom(axiom, depth, budget))?;
        }
    }

    fn leftovers(&self) -> usize {
        self.grounder.universe.count() - self.witnesses.len() - self.first_count
    }
}

/// Whether it is proved that a goal holds wherever some premises do.
pub(crate) fn follows(
    theory: &Theory,
    premises: &[TermRef],
    goal: TermRef,
    budget: &Budget,
) -> Limited<bool> {
    let mut kept = None;
    for goal in Term::conjuncts(&goal) {
        let refuter = Refuter::reused(&mut kept, theory, premises, budget)?;
        if let Entailment::Countermodel(_) = refuter.check_entailment(&goal, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// That a transition keeps a lemma. Both are known by their places.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Goal {
    pub transition: usize,
    pub lemma: usize,
}

/// For some goals, the lemmas that are tried first as their only premises.
type Advice = FxHashMap<Goal, Vec<usize>>;

/// A check that can go on after its budget has run out.
pub(crate) struct Check<'a> {
    theory: &'a Arc<Theory>,
    lemmas: &'a [Lemma],
    /// The transition that it has got to. The start comes before them.
    transition: Option<usize>,
    /// What is still to be shown of that, each with the place of its lemma.
    goals: VecDeque<(usize, TermRef)>,
    advice: Advice,
}

impl<'a> Check<'a> {
    pub fn new(theory: &'a Arc<Theory>, lemmas: &'a [Lemma]) -> Self {
        let mut check = Check {
            theory,
            lemmas,
            transition: None,
            goals: VecDeque::new(),
            advice: Advice::default(),
        };
        check.set_goals();
        check
    }

    /// A lemma that a step cannot change is no goal.
    fn set_goals(&mut self) {
        for (place, Lemma { formula, .. }) in self.lemmas.iter().enumerate() {
            let after = self
                .transition
                .map(|step| self.theory.after(&self.theory.transitions[step], formula));
            if after
                .as_ref()
                .is_none_or(|after| !Arc::ptr_eq(after, formula))
            {
                let parts = Term::conjuncts(after.as_ref().unwrap_or(formula));
                self.goals
                    .extend(parts.into_iter().map(|part| (place, part)));
            }
        }
    }

    /// What may be assumed for the present goals, with only some of the lemmas.
    fn premises(&self, lemmas: impl Iterator<Item = usize>) -> Vec<TermRef> {
        let Some(step) = self.transition else {
            return vec![self.theory.init.clone()];
        };
        let lemmas = lemmas.map(|lemma| &self.lemmas[lemma].formula);
        lemmas
            .chain([&self.theory.transitions[step].guard])
            .cloned()
            .collect()
    }

    /// The obligation that the check has got to.
    pub fn obligation(&self) -> Obligation {
        self.transition.map_or(Obligation::Start, |step| {
            Obligation::Rule(self.theory.transitions[step].rule)
        })
    }

    /// `None` at the start.
    pub fn goal(&self) -> Option<Goal> {
        Some(Goal {
            transition: self.transition?,
            lemma: self.goals.front()?.0,
        })
    }

    pub fn goals_left(&self) -> usize {
        self.goals.len()
    }

    pub fn advise(&mut self, goal: Goal, lemmas: Vec<usize>) {
        self.advice.insert(goal, lemmas);
    }

    pub fn run(&mut self, budget: &Budget) -> Limited<Checked> {
        self.run_and_watch(|_, _| {}, budget)
    }

    fn run_and_watch(
        &mut self,
        mut on_valid: impl FnMut(Obligation, &Refuter),
        budget: &Budget,
    ) -> Limited<Checked> {
        loop {
            let (all, mut kept) = (self.premises(0..self.lemmas.len()), None);
            while let Some((_, formula)) = self.goals.front() {
                let advice = self
                    .goal()
                    .and_then(|goal| Some((goal, self.advice.get(&goal)?)));
                let mut own = None;
                let refuter = match advice {
                    Some((_, lemmas)) => Refuter::reused(
                        &mut own,
                        self.theory,
                        &self.premises(lemmas.iter().copied()),
                        budget,
                    )?,
                    None => Refuter::reused(&mut kept, self.theory, &all, budget)?,
                };
                match (refuter.check_entailment(formula, budget)?, advice) {
                    (Entailment::Valid, _) => {
                        on_valid(self.obligation(), refuter);
                        self.goals.pop_front();
                    }
                    (Entailment::Countermodel(_), Some((goal, _))) => _ = self.advice.remove(&goal),
                    (Entailment::Countermodel(sizes), None) => {
                        return Ok(Checked::Countermodel(sizes));
                    }
                }
            }
            let next = self.transition.map_or(0, |step| step + 1);
            if next == self.theory.transitions.len() {
                let (theory, lemmas, advice) = (
                    self.theory.clone(),
                    self.lemmas.to_vec(),
                    self.advice.clone(),
                );
                return Ok(Checked::Inductive(LemmaProof {
                    theory,
                    lemmas,
                    advice,
                }));
            }
            self.transition = Some(next);
            self.set_goals();
        }
    }
}
