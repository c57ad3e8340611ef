//! The search for lemmas.
//!
//! A lemma is *supported* against a rule once no step of a small instance breaks it from a state that meets
//! all lemmas, and the solver says which it needed. Where a step does, a new lemma excludes its first state. If
//! none can, the broken lemma was a wrong guess, and the step's last state joins the samples. Only lemmas that
//! the property rests on are worked on. When all those are supported, the checker has the last word.

mod candidate;
mod conclusion;
mod open_step;
mod sampling;

use super::cube::Literal;
use super::generalise::{Generalised, Prices, Samples, ban_key};
use super::induction::{CounterexampleToInduction, InductionQueries, QueryResult};
use super::instance::Instance;
use super::samples::{Block, Reachable};
use super::template::Template;
use crate::automata::Interner;
use crate::budget::{Budget, Limited};
use crate::logic::{Lemma, Source, Theory};
use crate::logic::{LemmaProof, Obligation};
use crate::protocol::{BadId, Protocol, State};
use crate::schedule;
use candidate::Candidate;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use sampling::Origin;
use std::sync::Arc;

/// After each new lemma, the runs of each instance go on for so many rounds, in the hope of refuting some.
const TESTING_ROUNDS: usize = 1;

pub(super) enum Ending {
    Proved(LemmaProof),
    /// A state of the instance in this place is bad.
    Reached(usize, Reachable),
    Stuck,
}

pub(super) struct Finder<'a> {
    protocol: &'a Protocol,
    theory: &'a Arc<Theory>,
    bad: BadId,
    pub template: Template,
    candidates: Vec<Candidate>,
    instances: Vec<Instance<'a>>,
    /// The instances that the solver is asked about. The others only give samples.
    queried: Vec<usize>,
    has_first_instances: bool,
    /// The steps that the checker gets next.
    check_effort: u64,
    /// The lemmas that it was last given.
    concluded: Vec<usize>,
    /// The obligation at which the checker last stopped.
    pub unconfirmed: Option<Obligation>,
    inductions: Vec<InductionQueries>,
    blocks: Vec<Block>,
    banned: FxHashSet<Vec<Literal>>,
    prices: Prices,
    variables: usize,
    ending: Option<Ending>,
}

impl<'a> Finder<'a> {
    pub fn new(
        protocol: &'a Protocol,
        theory: &'a Arc<Theory>,
        bad: BadId,
        template: Template,
    ) -> Self {
        let given = theory
            .property_lemmas()
            .chain(&theory.structure)
            .chain(&theory.guesses);
        let candidates = given
            .map(|lemma| Candidate::new(lemma.clone(), None))
            .collect();
        Finder {
            protocol,
            theory,
            bad,
            template,
            candidates,
            instances: Vec::new(),
            queried: Vec::new(),
            has_first_instances: false,
            check_effort: schedule::lemmas::FIRST_CHECK,
            concluded: Vec::new(),
            unconfirmed: None,
            inductions: Vec::new(),
            blocks: Vec::new(),
            banned: FxHashSet::default(),
            prices: Prices::new(theory, template),
            variables: theory.variables,
            ending: None,
        }
    }

    pub fn suggest(&mut self, lemmas: &[Lemma]) {
        let candidates = lemmas
            .iter()
            .map(|lemma| Candidate::new(lemma.clone(), None));
        self.candidates.extend(candidates);
    }

    pub fn premises(&self) -> Vec<Lemma> {
        let needed = self.needed().into_iter();
        needed
            .map(|lemma| self.candidates[lemma].lemma.clone())
            .collect()
    }

    fn is_goal(&self, lemma: usize) -> bool {
        matches!(self.candidates[lemma].lemma.source, Source::Written(set) | Source::Fault(set) if set == self.bad)
    }

    fn alive(&self) -> Vec<usize> {
        (0..self.candidates.len())
            .filter(|&lemma| self.candidates[lemma].is_alive)
            .collect()
    }

    /// The goals, and then what they rest on, breadth first.
    fn needed(&self) -> Vec<usize> {
        let mut needed =
            Interner::from_iter((0..self.candidates.len()).filter(|&lemma| self.is_goal(lemma)));
        let mut done = 0;
        while let Some(&lemma) = needed.get_index(done) {
            needed.extend(&self.candidates[lemma].rests_on);
            done += 1;
        }
        needed.into_iter().collect()
    }

    fn questions_per_instance(&self) -> usize {
        self.theory.transitions.len() + 1
    }

    pub fn run_to(&self, at: usize, state: &Reachable, budget: &Budget) -> Limited<Vec<State>> {
        state.run(self.protocol, &self.instances[at], budget)
    }

    /// `breaking` is a state of this instance that breaks it, if one is known to be reachable in the theory.
    fn give_up(&mut self, lemma: usize, at: usize, breaking: Option<Reachable>) {
        let breaking = breaking
            .filter(|_| !self.theory.forgets_sizes() && self.instances[at].has_only_transitions());
        if self.is_goal(lemma) {
            self.ending
                .get_or_insert(breaking.map_or(Ending::Stuck, |state| Ending::Reached(at, state)));
            return;
        }
        self.candidates[lemma].is_alive = false;
        self.candidates[lemma].is_false |= breaking.is_some() && self.theory.has_only_real_runs();
        for candidate in &mut self.candidates {
            candidate
                .questions_resting_on(lemma)
                .into_iter()
                .for_each(|question| candidate.answer(question, None));
        }
    }

    /// A question about a rule.
    fn ask(
        &mut self,
        lemma: usize,
        question: usize,
        premises: &[usize],
        budget: &Budget,
    ) -> Limited<QueryResult> {
        let at = self.queried[question / self.questions_per_instance()];
        let rule = question % self.questions_per_instance();
        let numbered = |number: usize| (number, &self.candidates[number].lemma.formula);
        self.inductions[at].ask(
            (at, &mut self.instances[at]),
            rule,
            numbered(lemma),
            premises.iter().copied().map(numbered),
            budget,
        )
    }

    /// An induction query in which any lemma may be assumed. What was enough in the last instance is tried first: it mostly is again, and
    /// the solver of a large instance is then told few lemmas.
    fn ask_with_any(
        &mut self,
        lemma: usize,
        question: usize,
        alive: &[usize],
        budget: &Budget,
    ) -> Limited<QueryResult> {
        let earlier = question.checked_sub(self.questions_per_instance());
        if let Some(support) =
            earlier.and_then(|earlier| self.candidates[lemma].supports[earlier].clone())
            && let supported @ QueryResult::InductiveGiven(_) = self.ask(
                lemma,
                question,
                &Vec::from_iter(support.into_iter().chain([lemma]).unique()),
                budget,
            )?
        {
            return Ok(supported);
        }
        self.ask(lemma, question, alive, budget)
    }

    fn samples<'s>(&'s mut self, budget: &'s Budget) -> Samples<'s, 'a> {
        Samples {
            instances: &self.instances,
            blocks: &mut self.blocks,
            banned: &self.banned,
            budget,
        }
    }

    /// Deals with a step that breaks a lemma: by a new lemma, or by giving that one up.
    fn exclude(
        &mut self,
        lemma: usize,
        rule: usize,
        CounterexampleToInduction { pre_state, after }: CounterexampleToInduction,
        budget: &Budget,
    ) -> Limited<()> {
        if let Some(lane) = self
            .samples(budget)
            .find_causes(&pre_state)?
            .and_then(|found| found.lanes.first())
        {
            let Block {
                instance: other,
                ref trail,
                ref columns,
            } = self.blocks[0];
            let numbered = (lemma, &self.candidates[lemma].lemma.formula);
            if let Some(state) = self.inductions[other].counterexample_from(
                &mut self.instances[other],
                |place| columns[place].has(lane),
                rule,
                numbered,
                budget,
            )? {
                let origin = trail.clone().map_or(Origin::Unknown, |trail| {
                    Origin::After(Reachable { trail, lane })
                });
                return self.add_sample(other, &state, origin, budget);
            }
        }
        let (template, prices) = (self.template, self.prices.clone());
        match self.samples(budget).lemma(&pre_state, template, &prices)? {
            Generalised::Lemma(cube) => {
                let formula = cube.lemma(self.theory, &mut self.variables);
                self.candidates.push(Candidate::new(
                    Lemma {
                        formula,
                        source: Source::Found,
                    },
                    Some(cube),
                ));
                (0..self.instances.len())
                    .try_for_each(|at| self.walk(at, TESTING_ROUNDS, false, budget))
            }
            // Then every invariant of this template has the first state, and so has the second.
            Generalised::Impossible => {
                self.add_sample(pre_state.instance, &after, Origin::Unknown, budget)
            }
            Generalised::NotFound => {
                self.banned
                    .extend(self.candidates[lemma].cube.as_ref().map(ban_key));
                self.give_up(lemma, pre_state.instance, None);
                Ok(())
            }
        }
    }

    /// Goes through the open questions about a lemma in one instance, as far as the first that goes badly.
    fn examine(&mut self, lemma: usize, budget: &Budget) -> Limited<()> {
        let first = self.candidates[lemma].first_open();
        let count = self.questions_per_instance();
        let alive = self.alive();
        let at = self.queried[first / count];
        for question in first..(first / count + 1) * count {
            let support = if self.candidates[lemma]
                .supports
                .get(question)
                .is_some_and(Option::is_some)
            {
                continue;
            } else if question % count < self.theory.transitions.len() {
                match self.ask_with_any(lemma, question, &alive, budget)? {
                    QueryResult::InductiveGiven(support) => support,
                    QueryResult::NotInductive(violation) => {
                        return self.exclude(lemma, question % count, violation, budget);
                    }
                }
            } else if let Some(start) = self.inductions[at].bad_start(
                &mut self.instances[at],
                (lemma, &self.candidates[lemma].lemma.formula),
                budget,
            )? {
                return self.add_sample(at, &start, Origin::Initial, budget);
            } else {
                Vec::new()
            };
            self.candidates[lemma].answer(question, Some(support));
        }
        Ok(())
    }

    /// Goes on with lemmas that may say more. The states that were sampled only because none could exclude them are forgotten.
    pub fn widen_to(&mut self, template: Template) {
        self.template = template;
        self.blocks.retain(|block| block.trail.is_some());
        self.banned.clear();
        self.inductions
            .iter_mut()
            .for_each(|induction| induction.rounds = 0);
        for candidate in &mut self.candidates {
            candidate.is_alive |= candidate.cube.is_none();
        }
    }

    /// Goes on for about so many steps. It can be called again after those have run out.
    pub fn run(&mut self, steps: u64, whole: &Budget) -> Limited<Ending> {
        let budget = &whole.with_effort(steps);
        if !self.has_first_instances {
            self.add_first_instances(budget)?;
            self.has_first_instances = true;
        }
        loop {
            if let Some(ending) = self.ending.take() {
                return Ok(ending);
            }
            let (needed, count) = (self.needed(), self.questions_per_instance());
            budget.spend(needed.len() * count)?;
            budget.report(format!("{} likely lemmas", needed.len()));
            let open = needed
                .into_iter()
                .map(|lemma| (lemma, self.candidates[lemma].first_open() / count))
                .filter(|&(_, at)| at < self.queried.len());
            match open.min_by_key(|&(_, at)| at) {
                Some((lemma, _)) => self.examine(lemma, budget)?,
                None => self.conclude(budget, whole)?,
            }
        }
    }
}
