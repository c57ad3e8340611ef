//! Finding generators for a system's whole group of process symmetries, with no hints.
//!
//! The exact groups of small instances say what is to be found. The library explains what it can,
//! and engine `positions` is asked for an element of each coset that is left.

mod instance;

use super::Request;
use super::positions::{Lemma, Search, Shape, sizes};
use crate::automata::{Dfa, Layers, LetterClasses, Nfa};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{Kind, Pattern, Positional, System, Wiring};
use crate::permutation::{Group, Permutation, orbits, stabiliser_orbits};
use crate::verify::verify;
use instance::Instance;
use num_bigint::BigUint;
use std::sync::Arc;

/// Instances are examined up to this far past the longest that any automaton needs.
const EXTRA_LENGTHS: usize = 8;
const MIN_LONGEST: usize = 12;
const MAX_LONGEST: usize = 80;
const INSTANCES_EFFORT: u64 = 400_000_000;
/// What the search for one generator may spend, and how large its counters may be.
const GENERATOR_EFFORT: u64 = 12_000_000;
const GENERATOR_SIZE: usize = 10;
const MAX_GENERATORS: usize = 40;
/// After this many searches in vain, what is left is taken not to be regular.
const MAX_FAILURES: usize = 3;
/// Generators are sought at this many of the greatest lengths, to cover short periods.
const WINDOW: usize = 4;

pub struct Discovery {
    /// Each is proved for every length. Those from the library have its name.
    pub generators: Vec<(Option<String>, Positional)>,
    /// Each length from 1 that has configurations, as far as was examined.
    pub lengths: Vec<LengthReport>,
    pub longest: usize,
    /// Why the search ended early, if it did.
    pub stopped: Option<Exhausted>,
}

/// Orders count permutations that act differently on the configurations.
pub struct LengthReport {
    pub length: usize,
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

/// One instance.
struct Sample {
    length: usize,
    /// Exchanges of positions that always hold the same letter.
    idle: Vec<Permutation>,
    whole: Vec<Permutation>,
    whole_order: BigUint,
}

impl Sample {
    fn generators<'a>(&self, found: impl IntoIterator<Item = &'a Positional>) -> Vec<Permutation> {
        found.into_iter().map(|generator| generator.at(self.length)).chain(self.idle.iter().cloned()).collect()
    }

    fn group<'a>(&self, found: impl IntoIterator<Item = &'a Positional>, budget: &Budget) -> Limited<Group> {
        Group::generated_by(self.length, &self.generators(found), budget)
    }
}

struct Discoverer<'a> {
    system: &'a System,
    samples: Vec<Sample>,
    longest: usize,
    found: Vec<(Option<String>, Positional)>,
}

/// `known` are the library's patterns.
pub fn discover(system: &System, known: &[(String, Positional)], budget: &Budget) -> Limited<Discovery> {
    let mut discoverer = Discoverer { system, samples: Vec::new(), longest: 0, found: Vec::new() };
    let stopped = match discoverer.search(known, budget) {
        Err(Exhausted::Interrupted) => return Err(Exhausted::Interrupted),
        result => result.err(),
    };
    // What has been proved is worth reporting even after the time is up.
    let budget = &if stopped.is_some() { budget.grace() } else { budget.clone() };
    discoverer.drop_redundant(budget)?;
    let lengths = discoverer.samples.iter().map(|sample| discoverer.report(sample, budget)).collect::<Limited<_>>()?;
    Ok(Discovery { generators: discoverer.found, lengths, longest: discoverer.longest, stopped })
}

impl Discoverer<'_> {
    fn patterns(&self) -> impl Iterator<Item = &Positional> {
        self.found.iter().map(|generator| &generator.1)
    }

    fn holds(&self, positional: &Positional, budget: &Budget) -> Limited<bool> {
        Ok(verify(self.system, &Pattern::Positional(positional.clone()), Kind::Process, &[], budget)?.holds())
    }

    fn search(&mut self, known: &[(String, Positional)], budget: &Budget) -> Limited<()> {
        attempt(self.sample_instances(&budget.with_effort(INSTANCES_EFFORT)))?;
        for (name, positional) in known {
            budget.report(format!("trying the library's {name}"));
            if self.would_enlarge(positional, budget)? && attempt(self.holds(positional, budget))? == Some(true) {
                self.found.push((Some(name.clone()), positional.clone()));
            }
        }
        self.synthesise_the_rest(budget)
    }

    fn would_enlarge(&self, positional: &Positional, budget: &Budget) -> Limited<bool> {
        for sample in self.samples.iter().rev().take(WINDOW) {
            if !sample.group(self.patterns(), budget)?.contains(&positional.at(sample.length)) {
                return Ok(true);
            }
        }
        Ok(self.samples.is_empty())
    }

    fn sample_instances(&mut self, budget: &Budget) -> Limited<()> {
        let all = || std::iter::once(&self.system.configs).chain(&self.system.actions);
        let automata = all().map(|dfa| one_label_a_class(dfa, budget)).collect::<Limited<Vec<_>>>()?;
        let needed = automata.iter().map(Nfa::longest_detour).max().unwrap_or(0);
        for length in 1..=(needed + EXTRA_LENGTHS).clamp(MIN_LONGEST, MAX_LONGEST) {
            budget.report(format!("the group of the instance of length {length}"));
            let configs = Layers::new(&self.system.configs, length, budget)?;
            if !configs.is_empty() {
                let ties = configs.tied_positions(budget)?;
                let tied = (0..length).filter(|&position| ties[position] != position);
                let idle: Vec<_> = tied
                    .filter_map(|position| Permutation::from_cycles(length, &[vec![ties[position], position]]))
                    .collect();
                let whole = Instance::new(&automata, length, budget)?.generators(&idle)?;
                let whole_order = Group::generated_by(length, &whole, budget)?.order();
                self.samples.push(Sample { length, idle, whole, whole_order });
            }
            self.longest = length;
        }
        Ok(())
    }

    fn synthesise_the_rest(&mut self, budget: &Budget) -> Limited<()> {
        let confined = self.samples.iter().map(|sample| orbits(sample.length, &sample.whole));
        let confined = confined.map(|orbits| Lemma::Colours { sources: orbits.clone(), targets: orbits });
        let request = Request { system: self.system, kind: Kind::Process, clauses: &[], max_states: None };
        let mut search = Search::new(request, confined.collect());
        let mut failures = 0;
        for sample in self.samples.iter().rev().take(WINDOW) {
            let mut position = 0;
            while failures < MAX_FAILURES
                && self.found.len() < MAX_GENERATORS
                && sample.group(self.patterns(), budget)?.order() < sample.whole_order
            {
                let whole = stabiliser_orbits(sample.length, &sample.whole, budget)?;
                let mut reached = stabiliser_orbits(sample.length, &sample.generators(self.patterns()), budget)?;
                let Some(next) = (position..sample.length).find(|&at| reached[at].len() < whole[at].len()) else {
                    break;
                };
                position = next;
                let fixed_tail =
                    (0..sample.length).rev().take_while(|&at| sample.whole.iter().all(|g| g.target(at) == at)).count();
                let wanted = Lemma::Leaves { length: sample.length, position, avoided: reached.swap_remove(position) };
                match attempt(search.element(wanted, (position, fixed_tail), &budget.with_effort(GENERATOR_EFFORT)))?
                    .flatten()
                {
                    Some(wiring) => self.found.push((None, Positional::Wired(Arc::new(wiring)))),
                    None => (failures, position) = (failures + 1, position + 1),
                }
            }
        }
        Ok(())
    }

    /// Drops each generator without which every sampled instance has the same group.
    fn drop_redundant(&mut self, budget: &Budget) -> Limited<()> {
        for index in (0..self.found.len()).rev() {
            let others = || self.patterns().enumerate().filter(|other| other.0 != index).map(|other| other.1);
            let needed =
                |sample: &Sample| Ok(!sample.group(others(), budget)?.contains(&self.found[index].1.at(sample.length)));
            let first_need = self.samples.iter().rev().map(needed).find(|needed: &Limited<bool>| *needed != Ok(false));
            if !self.samples.is_empty() && first_need.transpose()?.is_none() {
                self.found.remove(index);
            }
        }
        Ok(())
    }

    fn report(&self, sample: &Sample, budget: &Budget) -> Limited<LengthReport> {
        let (group, idle_order) = (sample.group(self.patterns(), budget)?, sample.group([], budget)?.order());
        let mut extra = sample.whole.iter().find(|element| !group.contains(element)).cloned();
        if let Some(element) = &extra {
            let alone = Positional::Wired(Arc::new(Wiring::only_at(element)));
            let proved = attempt(self.holds(&alone, &budget.with_effort(200_000)))?;
            extra = extra.filter(|_| proved == Some(true));
        }
        Ok(LengthReport {
            length: sample.length,
            found_order: group.order() / &idle_order,
            whole_order: &sample.whole_order / idle_order,
            extra,
        })
    }
}

impl Search<'_> {
    /// The plainest symmetry that meets `wanted`, past a head and a tail that are known to stay.
    fn element(&mut self, wanted: Lemma, (head, tail): (usize, usize), budget: &Budget) -> Limited<Option<Wiring>> {
        let (place, length) = (self.lemmas.len(), wanted.length());
        self.lemmas.push(wanted);
        let mut shapes =
            sizes(GENERATOR_SIZE).filter(|&(threshold, _)| threshold > 0).flat_map(|(threshold, period)| {
                let shape = |before, after| Shape { before, between: threshold, after, period };
                // A long fixed head or tail may be a border, or just the rest of a long word.
                let shapes = [
                    shape(head + threshold, tail + threshold),
                    shape(head + threshold, 0),
                    shape(0, length - head + threshold),
                ];
                shapes.into_iter().filter(move |shape| shape.before + shape.after < length)
            });
        let answer = shapes.find_map(|shape| self.plainest(shape, budget).transpose()).transpose();
        self.lemmas.remove(place);
        answer
    }
}

/// A permutation keeps a language exactly when it keeps its words over class representatives.
fn one_label_a_class(dfa: &Dfa, budget: &Budget) -> Limited<Nfa> {
    let firsts: Vec<_> = LetterClasses::members(&[dfa], budget)?.iter().map(|class| class[0]).collect();
    Ok(dfa.relabel(|label| firsts.binary_search(&label).is_ok().then_some(label)))
}
