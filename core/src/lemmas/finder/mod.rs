//! The search for lemmas.
//!
//! A lemma is *supported* against a rule once no step of a small instance breaks it from a state that meets
//! all lemmas, and the solver says which it needed. Where a step does, a new lemma excludes its first state. If
//! none can, the broken lemma was a wrong guess, and the step's last state joins the samples. Only lemmas that
//! the property rests on are worked on. When all those are supported, the checker has the last word.

mod candidate;
mod open_step;

use super::bench::{Answer, Bench, Breach};
use super::check::{Checked, check};
use super::cube::{Literal, Query};
use super::generalise::{Generalised, Generaliser, ban_key, prices};
use super::instance::Instance;
use super::logic::{Lemma, Source, Theory};
use super::samples::{Block, Lanes, RUN_LENGTH};
use super::search::Strength;
use crate::automata::Interner;
use crate::budget::{Budget, Limited};
use crate::protocol::{BadId, Protocol};
use candidate::Candidate;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The sizes of the first instances, and the greatest size.
const FIRST_SIZES: [usize; 2] = [2, 3];
const MAX_SIZE: usize = 6;
/// How many rounds of an instance's runs are kept at first.
const KEPT_ROUNDS: usize = 160;
/// After each new lemma, the runs of each instance go on for so many rounds, in the hope of refuting some.
const TESTING_ROUNDS: usize = 1;
/// How many rounds are kept of the runs from a state that refutes a lemma.
const SEQUEL_ROUNDS: usize = 3;

pub(super) enum Ending {
    Proved(Vec<Lemma>),
    Reached(Vec<usize>),
    Stuck,
}

pub(super) struct Finder<'a> {
    protocol: &'a Protocol,
    theory: &'a Arc<Theory>,
    bad: BadId,
    pub strength: Strength,
    candidates: Vec<Candidate>,
    instances: Vec<Instance<'a>>,
    benches: Vec<Bench>,
    blocks: Vec<Block>,
    banned: FxHashSet<Vec<Literal>>,
    prices: Vec<usize>,
    variables: usize,
    ending: Option<Ending>,
}

impl<'a> Finder<'a> {
    pub fn new(
        protocol: &'a Protocol,
        theory: &'a Arc<Theory>,
        bad: BadId,
        strength: Strength,
    ) -> Self {
        let given = theory
            .properties
            .iter()
            .flatten()
            .flatten()
            .chain(&theory.structure);
        let candidates = given
            .map(|lemma| Candidate::new(lemma.clone(), None))
            .collect();
        Finder {
            protocol,
            theory,
            bad,
            strength,
            candidates,
            instances: Vec::new(),
            benches: Vec::new(),
            blocks: Vec::new(),
            banned: FxHashSet::default(),
            prices: prices(theory),
            variables: theory.variables,
            ending: None,
        }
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

    /// `is_real` says whether a reachable state of this instance breaks it.
    fn give_up(&mut self, lemma: usize, at: usize, is_real: bool) {
        if self.is_goal(lemma) {
            self.ending.get_or_insert(if is_real {
                Ending::Reached(self.instances[at].sizes().to_vec())
            } else {
                Ending::Stuck
            });
            return;
        }
        self.candidates[lemma].is_alive = false;
        for candidate in &mut self.candidates {
            candidate
                .questions_resting_on(lemma)
                .into_iter()
                .for_each(|question| candidate.answer(question, None));
        }
    }

    /// Gives up the lemmas that the present states of an instance's runs break. They are kept if there are any.
    fn test(&mut self, at: usize, is_kept: bool, budget: &Budget) -> Limited<()> {
        let block = self.benches[at]
            .walker
            .block((at, &self.instances[at]), budget)?;
        let mut is_telling = false;
        for number in self.alive() {
            let Candidate {
                lemma,
                cube,
                queries,
                ..
            } = &mut self.candidates[number];
            let is_met = match cube {
                Some(cube) => {
                    queries.extend(
                        self.instances[queries.len()..]
                            .iter()
                            .map(|instance| Query::new(cube, instance)),
                    );
                    queries[at].find(&block, budget)?.is_empty()
                }
                None => self.benches[at].is_met(
                    &mut self.instances[at],
                    (number, &lemma.formula),
                    budget,
                )?,
            };
            if !is_met {
                self.give_up(number, at, block.is_real);
                is_telling = true;
            }
        }
        if is_kept || is_telling {
            budget.fits(self.blocks.len() * size_of_val(block.columns.as_slice()))?;
            self.blocks.push(block);
        }
        Ok(())
    }

    fn walk(&mut self, at: usize, rounds: usize, is_kept: bool, budget: &Budget) -> Limited<()> {
        for _ in 0..rounds {
            let (instance, bench) = (&self.instances[at], &mut self.benches[at]);
            if self.ending.is_some() || !bench.walker.go_on(instance, bench.rounds, budget)? {
                break;
            }
            bench.rounds += 1;
            self.test(at, is_kept, budget)?;
        }
        Ok(())
    }

    /// Adds a state to the samples, and some that follow it.
    fn add_sample(
        &mut self,
        at: usize,
        state: &[bool],
        is_real: bool,
        budget: &Budget,
    ) -> Limited<()> {
        let Bench { walker, rounds, .. } = &mut self.benches[at];
        walker.place(&self.instances[at], Lanes::ALL, |place| state[place]);
        (walker.is_real, *rounds) = (is_real, RUN_LENGTH / 2);
        self.test(at, true, budget)?;
        self.walk(at, SEQUEL_ROUNDS, true, budget)
    }

    /// False if the instance is known already.
    fn add_instance(&mut self, wanted: impl Fn(usize) -> usize, budget: &Budget) -> Limited<bool> {
        let sizes = super::sizes_near(self.protocol, |role| wanted(role).min(MAX_SIZE));
        if self
            .instances
            .iter()
            .any(|instance| instance.sizes() == sizes)
        {
            return Ok(false);
        }
        let instance = Instance::new(
            self.protocol,
            self.theory,
            &sizes,
            self.strength.has_exists,
            budget,
        )?;
        self.benches.push(Bench::new(&instance));
        self.instances.push(instance);
        self.walk(self.instances.len() - 1, KEPT_ROUNDS, true, budget)
            .map(|()| true)
    }

    /// A question about a rule.
    fn ask(
        &mut self,
        lemma: usize,
        question: usize,
        premises: &[usize],
        budget: &Budget,
    ) -> Limited<Answer> {
        let (at, rule) = (
            question / self.questions_per_instance(),
            question % self.questions_per_instance(),
        );
        let numbered = |number: usize| (number, &self.candidates[number].lemma.formula);
        self.benches[at].ask(
            (at, &mut self.instances[at]),
            rule,
            numbered(lemma),
            premises.iter().copied().map(numbered),
            budget,
        )
    }

    /// Deals with a step that breaks a lemma: by a new lemma, or by giving that one up.
    fn exclude(
        &mut self,
        lemma: usize,
        rule: usize,
        Breach { culprit, after }: Breach,
        budget: &Budget,
    ) -> Limited<()> {
        let mut generaliser = Generaliser {
            instances: &self.instances,
            blocks: &mut self.blocks,
            banned: &self.banned,
            strength: self.strength,
            prices: &self.prices,
            budget,
        };
        let pools = generaliser.pools(&culprit);
        if let Some(lane) = generaliser.find(&pools.causes)? {
            let Block {
                instance: other,
                is_real,
                ref columns,
            } = self.blocks[0];
            let numbered = (lemma, &self.candidates[lemma].lemma.formula);
            if let Some(state) = self.benches[other].breach_from(
                &mut self.instances[other],
                |place| columns[place].has(lane),
                rule,
                numbered,
                budget,
            )? {
                return self.add_sample(other, &state, is_real, budget);
            }
        }
        let mut generaliser = Generaliser {
            instances: &self.instances,
            blocks: &mut self.blocks,
            banned: &self.banned,
            strength: self.strength,
            prices: &self.prices,
            budget,
        };
        match generaliser.lemma(&culprit, &pools)? {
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
            // Then every invariant of this strength has the first state, and so has the second.
            Generalised::Impossible => self.add_sample(culprit.instance, &after, false, budget),
            Generalised::NotFound => {
                self.banned
                    .extend(self.candidates[lemma].cube.as_ref().map(ban_key));
                self.give_up(lemma, culprit.instance, false);
                Ok(())
            }
        }
    }

    /// Goes through the open questions about a lemma in one instance, as far as the first that goes badly.
    fn examine(&mut self, lemma: usize, budget: &Budget) -> Limited<()> {
        let (first, count, alive) = (
            self.candidates[lemma].first_open(),
            self.questions_per_instance(),
            self.alive(),
        );
        let at = first / count;
        for question in first..(at + 1) * count {
            let support = if self.candidates[lemma]
                .supports
                .get(question)
                .is_some_and(Option::is_some)
            {
                continue;
            } else if question % count < self.theory.transitions.len() {
                match self.ask(lemma, question, &alive, budget)? {
                    Answer::Supported(support) => support,
                    Answer::Broken(breach) => {
                        return self.exclude(lemma, question % count, breach, budget);
                    }
                }
            } else if let Some(start) = self.benches[at].bad_start(
                &mut self.instances[at],
                (lemma, &self.candidates[lemma].lemma.formula),
                budget,
            )? {
                return self.add_sample(at, &start, true, budget);
            } else {
                Vec::new()
            };
            self.candidates[lemma].answer(question, Some(support));
        }
        Ok(())
    }

    /// Leaves out each lemma that the others can do without in the instances.
    fn minimise(&mut self, budget: &Budget) -> Limited<()> {
        let mut kept = FxHashSet::default();
        'search: loop {
            let mut rest = self.needed();
            rest.sort_unstable();
            let may_go = |&lemma: &usize| {
                !self.is_goal(lemma)
                    && !kept.contains(&lemma)
                    && self.candidates[lemma].lemma.source != Source::Structure
            };
            let Some(place) = rest.iter().rposition(may_go) else {
                return Ok(());
            };
            let (spare, mut answers) = (rest.remove(place), Vec::new());
            kept.insert(spare);
            for &lemma in &rest {
                for question in self.candidates[lemma].questions_resting_on(spare) {
                    let Answer::Supported(support) = self.ask(lemma, question, &rest, budget)?
                    else {
                        continue 'search;
                    };
                    answers.push((lemma, question, support));
                }
            }
            answers.into_iter().for_each(|(lemma, question, support)| {
                self.candidates[lemma].answer(question, Some(support))
            });
            // What only that one needed may now be spare.
            kept.retain(|lemma| !self.candidates[spare].rests_on.contains(lemma));
        }
    }

    /// Has the lemmas checked. A doubt is followed up in one more instance.
    fn conclude(&mut self, budget: &Budget) -> Limited<()> {
        self.minimise(budget)?;
        let mut needed = self.needed();
        needed.sort_unstable();
        let lemmas = Vec::from_iter(
            needed
                .into_iter()
                .map(|lemma| self.candidates[lemma].lemma.clone()),
        );
        let Checked::Doubted(sizes) = check(self.theory, &lemmas, budget)? else {
            self.ending = Some(Ending::Proved(lemmas));
            return Ok(());
        };
        let largest = Vec::from_iter((0..sizes.len()).map(|role| {
            self.instances
                .iter()
                .map(|instance| instance.sizes()[role])
                .max()
                .unwrap_or(0)
        }));
        if !self.add_instance(|role| sizes[role].min(largest[role] + 1), budget)?
            && !self.add_instance(
                |role| largest[role] + usize::from(sizes[role] > largest[role]),
                budget,
            )?
        {
            self.ending = Some(Ending::Stuck);
        }
        Ok(())
    }

    /// It can be called again after its allowance has run out.
    pub fn run(&mut self, budget: &Budget) -> Limited<Ending> {
        for size in FIRST_SIZES {
            self.add_instance(|_| size, budget)?;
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
                .filter(|&(_, at)| at < self.instances.len());
            match open.min_by_key(|&(_, at)| at) {
                Some((lemma, _)) => self.examine(lemma, budget)?,
                None => self.conclude(budget)?,
            }
        }
    }
}
