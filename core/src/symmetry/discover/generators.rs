//! The generators found so far, and the ways of adding to them. Each is proved before it is taken.

use super::propose;
use super::sample::Sample;
use crate::automata::Lengths;
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Clause, Generator, Kind, Pattern, Positional, System, Wiring};
use crate::permutation::{Permutation, orbits};
use crate::regular::synth::Request;
use crate::regular::synth::positions::{Lemma, Search};
use crate::regular::verify::{Failure, Judgement, check_clause, verify};
use crate::schedule;
use crate::symmetry::generating::{self, Judge, Offer};
use num_bigint::BigUint;
use std::sync::Arc;

const MAX_GENERATORS: usize = 24;
/// After this many searches by engine `positions`, what is left is taken to be beyond it.
const MAX_SEARCHES: usize = 5;
/// Generators are sought at this many of the greatest lengths, to cover short periods.
const WINDOW: usize = 5;

/// Orders count permutations that act differently on the configurations.
pub struct LengthReport {
    pub length: usize,
    pub has_steps: bool,
    pub found_order: BigUint,
    pub whole_order: BigUint,
    /// A proved symmetry of this instance that the generators do not give.
    pub extra: Option<Permutation>,
}

impl LengthReport {
    pub fn is_whole(&self) -> bool {
        self.found_order == self.whole_order
    }
}

pub fn window(samples: &[Sample]) -> &[Sample] {
    &samples[samples.len().saturating_sub(WINDOW)..]
}

pub struct Generators<'a> {
    pub system: &'a System,
    lengths: Lengths,
    pub list: Vec<Generator>,
}

impl<'a> Generators<'a> {
    pub fn new(system: &'a System) -> Self {
        Generators {
            system,
            lengths: system.configs.lengths(),
            list: Vec::new(),
        }
    }

    pub fn patterns(&self) -> Vec<&Positional> {
        self.list
            .iter()
            .map(|generator| &generator.positional)
            .collect()
    }

    pub fn explain(&self, samples: &[Sample], budget: &Budget) -> Limited<bool> {
        for sample in samples {
            if sample.part(&self.patterns(), budget)?.order() < sample.whole.order() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether it moves positions at infinitely many lengths, if the system has that many. One that
    /// does not is fitted to the samples, and is no law.
    fn is_lasting(&self, positional: &Positional) -> bool {
        let Some(period) = self.lengths.period().filter(|_| self.lengths.is_endless()) else {
            return true;
        };
        let first = positional.threshold().max(self.lengths.threshold());
        let mut one_round = self
            .lengths
            .from(first)
            .take_while(|&length| length < first + period * positional.period());
        one_round.any(|length| !positional.at(length).is_identity())
    }

    /// Takes a pattern if it moves long words, gives something new, and is proved; says if it did.
    pub(crate) fn offer(
        &mut self,
        name: Option<&String>,
        positional: &Positional,
        samples: &[Sample],
        budget: &Budget,
    ) -> Limited<bool> {
        if samples
            .iter()
            .any(|sample| !sample.whole.contains(&positional.at(sample.length)))
        {
            return Ok(false);
        }
        let long = if self.system.configs.is_finite() {
            samples
        } else {
            window(samples)
        };
        if !adds_to(&[], positional, long, budget)? || !self.is_lasting(positional) {
            return Ok(false);
        }
        let candidate = Generator {
            name: name.cloned(),
            positional: positional.clone(),
        };
        let mut judge = OnSamples {
            system: self.system,
            samples,
            budget,
        };
        Ok(generating::offer(&mut judge, &mut self.list, candidate)? == Offer::Taken)
    }

    /// With no instance to go by, takes the library's patterns that hold and move a configuration.
    pub(crate) fn take_unsampled(&mut self, known: &[Generator], budget: &Budget) -> Limited<()> {
        let stand_ins = Sample::stand_ins(budget)?;
        for Generator { name, positional } in known {
            let pattern = Pattern::Positional(positional.clone());
            if self.offer(name.as_ref(), positional, &stand_ins, budget)?
                && let Some(Judgement::Fails(Failure::Trivial { longest: None })) = attempt(
                    check_clause(self.system, &pattern, Clause::Nontrivial, budget),
                )?
            {
                self.list.pop();
            }
        }
        self.drop_redundant(&stand_ins, budget)
    }

    /// With finitely many lengths there is no law to find: each instance's generators are patterns.
    pub(crate) fn take_each_generator(
        &mut self,
        samples: &[Sample],
        budget: &Budget,
    ) -> Limited<()> {
        for element in samples.iter().rev().flat_map(|sample| &sample.generators) {
            self.offer(None, &alone(element), samples, budget)?;
        }
        Ok(())
    }

    /// Offers each guess in the first of its variants that is taken.
    fn offer_guesses(
        &mut self,
        guesses: Vec<Vec<Positional>>,
        samples: &[Sample],
        budget: &Budget,
    ) -> Limited<()> {
        for variants in guesses {
            for guess in &variants {
                if self.offer(None, guess, samples, budget)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Guesses that move the first position of each orbit to the next. They come first because
    /// they are the ones that act on the shortest words too.
    pub(crate) fn move_each_orbit(
        &mut self,
        samples: &[Sample],
        settled: usize,
        budget: &Budget,
    ) -> Limited<()> {
        let chains = samples
            .iter()
            .map(|sample| sample.chains(&[], budget))
            .collect::<Limited<Vec<_>>>()?;
        for sample in window(samples).iter().rev() {
            let orbits = orbits(sample.length, &sample.generators);
            for position in (0..sample.length.min(settled + 1))
                .filter(|&at| !orbits[..at].contains(&orbits[at]))
            {
                self.offer_guesses(
                    propose::guesses(samples, &chains, (sample.length, position)),
                    samples,
                    budget,
                )?;
            }
        }
        Ok(())
    }

    /// A generator must begin within `settled` positions of an end. One further in would fit only
    /// the sampled lengths, of a group that no finite set of patterns generates.
    pub(crate) fn make_the_rest(
        &mut self,
        samples: &[Sample],
        settled: usize,
        budget: &Budget,
    ) -> Limited<()> {
        let confined = samples
            .iter()
            .map(|sample| orbits(sample.length, &sample.generators));
        let confined = confined.map(|orbits| Lemma::Colours {
            sources: orbits.clone(),
            targets: orbits,
        });
        let request = Request {
            system: self.system,
            kind: Kind::Process,
            clauses: &[],
            max_states: None,
        };
        let mut search = Search::new(request, confined.collect());
        let mut searches = 0;
        for (index, sample) in samples.iter().enumerate().rev().take(WINDOW) {
            let mut position = 0;
            while searches < MAX_SEARCHES
                && self.list.len() < MAX_GENERATORS
                && !self.explain(&samples[index..=index], budget)?
            {
                budget.report(format!(
                    "looking for generator {} at length {}",
                    self.list.len() + 1,
                    sample.length
                ));
                let chains = samples
                    .iter()
                    .map(|sample| sample.chains(&self.patterns(), budget))
                    .collect::<Limited<Vec<_>>>()?;
                let is_open = |&at: &usize| {
                    at.min(sample.length - 1 - at) <= settled
                        && chains[index].missing_target(at).is_some()
                };
                let Some(next) = (position..sample.length).find(is_open) else {
                    break;
                };
                position = next;
                let before = self.list.len();
                let mut guesses = propose::guesses(samples, &chains, (sample.length, position));
                guesses.push(vec![propose::mirror(sample, position)]);
                self.offer_guesses(guesses, samples, budget)?;
                if self.list.len() == before {
                    searches += 1;
                    let effort = budget.with_effort(schedule::find::ONE_GENERATOR);
                    match attempt(propose::synthesised(
                        &mut search,
                        sample,
                        &chains[index],
                        position,
                        &effort,
                    ))?
                    .flatten()
                    {
                        Some(positional) if self.is_lasting(&positional) => {
                            self.list.push(Generator {
                                name: None,
                                positional,
                            })
                        }
                        _ => position += 1,
                    }
                }
            }
        }
        Ok(())
    }

    /// Drops each generator without which every sampled instance has the same group.
    pub(crate) fn drop_redundant(&mut self, samples: &[Sample], budget: &Budget) -> Limited<()> {
        if samples.is_empty() {
            return Ok(());
        }
        let judge = OnSamples {
            system: self.system,
            samples,
            budget,
        };
        generating::prune(&judge, &mut self.list)
    }

    pub fn report(&self, sample: &Sample, budget: &Budget) -> Limited<LengthReport> {
        let part = sample.part(&self.patterns(), budget)?;
        let idle_order = sample.part(&[], budget)?.order();
        let extra = match sample
            .generators
            .iter()
            .find(|element| !part.contains(element))
        {
            Some(element)
                if is_proved(
                    self.system,
                    &alone(element),
                    &budget.with_effort(schedule::remarks::EXAMPLE_OF_WHAT_IS_MISSED),
                )? =>
            {
                Some(element.clone())
            }
            _ => None,
        };
        let found_order = part.order() / &idle_order;
        let whole_order = sample.whole.order() / idle_order;
        Ok(LengthReport {
            length: sample.length,
            has_steps: sample.has_steps,
            found_order,
            whole_order,
            extra,
        })
    }
}

struct OnSamples<'a> {
    system: &'a System,
    samples: &'a [Sample],
    budget: &'a Budget,
}

impl Judge<Generator> for OnSamples<'_> {
    fn adds_to(&self, others: &[Generator], candidate: &Generator) -> Limited<bool> {
        let others = Vec::from_iter(others.iter().map(|other| &other.positional));
        adds_to(&others, &candidate.positional, self.samples, self.budget)
    }

    fn is_proved(&mut self, _: &[Generator], candidate: &Generator) -> Limited<bool> {
        is_proved(self.system, &candidate.positional, self.budget)
    }
}

fn is_proved(system: &System, positional: &Positional, budget: &Budget) -> Limited<bool> {
    let pattern = Pattern::Positional(positional.clone());
    let judgement = attempt(verify(system, &pattern, Kind::Process, &[], budget))?;
    Ok(judgement.is_some_and(|judgement| judgement.holds()))
}

/// Whether at some sampled length the pattern lies outside the group that `found` generate.
fn adds_to(
    found: &[&Positional],
    positional: &Positional,
    samples: &[Sample],
    budget: &Budget,
) -> Limited<bool> {
    for sample in samples.iter().rev() {
        if !sample
            .part(found, budget)?
            .contains(&positional.at(sample.length))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn alone(permutation: &Permutation) -> Positional {
    Positional::Wired(Arc::new(Wiring::only_at(permutation)))
}
