//! The checker: whether some lemmas are inductive in every model of a theory, and so in every instance.
//!
//! It knows no sizes. A quantified formula is a bit. If that is false it gets a witness, and if it is true it
//! implies its body for any terms. Only such valid facts are ever added, with those of equality, of
//! majorities and of sums, so a refutation is a proof. *Which* are added is read off the solver's last model: those that
//! it breaks (Ge and de Moura, 2009). Where no sort depends on itself, that ends.

mod model;
mod sums;
mod terms;

use super::ground::{Grounder, Tuple};
use crate::budget::{Budget, Limited};
use crate::logic::{Lemma, Sort, Term, TermRef, Theory};
use crate::protocol::{BadId, Value};
use crate::solver::{Bit, Circuit, Solver};
use model::Model;
use std::collections::VecDeque;
use std::sync::Arc;
use terms::{GroundTerm, Terms};

/// Lemmas that the checker has found to be inductive together.
#[derive(Clone)]
pub struct LemmaProof {
    theory: Arc<Theory>,
    lemmas: Vec<Lemma>,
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
        match Check::new(&self.theory, &self.lemmas).run_and_watch(note, budget)? {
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

/// Whether some goals follow from some premises. Each goal that does is taken away.
fn check_entailment(
    theory: &Theory,
    premises: &[TermRef],
    goals: &mut VecDeque<TermRef>,
    mut on_valid: impl FnMut(&Refuter),
    budget: &Budget,
) -> Limited<Entailment> {
    let mut kept: Option<Refuter> = None;
    *goals = goals.iter().flat_map(Term::conjuncts).collect();
    while let Some(goal) = goals.front() {
        let refuter = match kept
            .take()
            .filter(|refuter| refuter.leftovers() <= MAX_LEFTOVER_TERMS)
        {
            Some(refuter) => refuter,
            None => Refuter::new(theory, premises, budget)?,
        };
        if let Entailment::Countermodel(sizes) =
            kept.insert(refuter).check_entailment(goal, budget)?
        {
            return Ok(Entailment::Countermodel(sizes));
        }
        kept.iter().for_each(&mut on_valid);
        goals.pop_front();
    }
    Ok(Entailment::Valid)
}

/// Whether it is proved that a goal holds wherever some premises do.
pub(crate) fn follows(
    theory: &Theory,
    premises: &[TermRef],
    goal: TermRef,
    budget: &Budget,
) -> Limited<bool> {
    let entailment = check_entailment(
        theory,
        premises,
        &mut VecDeque::from([goal]),
        |_| {},
        budget,
    )?;
    Ok(matches!(entailment, Entailment::Valid))
}

/// A check that can go on after its budget has run out.
pub(crate) struct Check<'a> {
    theory: &'a Arc<Theory>,
    lemmas: &'a [Lemma],
    formulas: Vec<TermRef>,
    /// How many transitions it has begun. The start comes before them.
    begun: usize,
    /// The premises of the present obligation, and the goals that are still to follow from them.
    premises: Vec<TermRef>,
    goals: VecDeque<TermRef>,
}

impl<'a> Check<'a> {
    pub fn new(theory: &'a Arc<Theory>, lemmas: &'a [Lemma]) -> Self {
        let formulas = Vec::from_iter(lemmas.iter().map(|lemma| lemma.formula.clone()));
        Check {
            theory,
            lemmas,
            begun: 0,
            premises: vec![theory.init.clone()],
            goals: formulas.iter().cloned().collect(),
            formulas,
        }
    }

    /// The obligation that the check has got to.
    pub fn obligation(&self) -> Obligation {
        let present = self.theory.transitions[..self.begun].last();
        present.map_or(Obligation::Start, |transition| {
            Obligation::Rule(transition.rule)
        })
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
            let obligation = self.obligation();
            if let Entailment::Countermodel(sizes) = check_entailment(
                self.theory,
                &self.premises,
                &mut self.goals,
                |refuter| on_valid(obligation, refuter),
                budget,
            )? {
                return Ok(Checked::Countermodel(sizes));
            }
            let Some(transition) = self.theory.transitions.get(self.begun) else {
                let (theory, lemmas) = (self.theory.clone(), self.lemmas.to_vec());
                return Ok(Checked::Inductive(LemmaProof { theory, lemmas }));
            };
            let changed = self.formulas.iter().filter_map(|formula| {
                Some(self.theory.after(transition, formula))
                    .filter(|after| !Arc::ptr_eq(after, formula))
            });
            self.goals = changed.collect();
            self.premises = [&self.formulas[..], std::slice::from_ref(&transition.guard)].concat();
            self.begun += 1;
        }
    }
}
