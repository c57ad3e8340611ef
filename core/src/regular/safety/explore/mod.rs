//! Breadth-first search of one instance, with one configuration for each orbit of a group.
//!
//! A symmetry takes runs to runs, so the orbits that are reached from a representative are those
//! reached from any member. It keeps the bad sets, so an orbit is bad throughout or not at all.

mod recognise;
mod reducer;
mod stepper;
mod store;
mod twists;

pub use reducer::Reduction;

use super::unused::named_rules;
use crate::automata::{Dfa, Layers, Letter, Nfa, Pair, Side, Word, track};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use crate::model::{BadId, System};
use reducer::{Reducer, Twins};

use stepper::{Change, Recogniser, Stepper};
use store::{Packing, Store};

pub struct Exploration {
    /// The configurations, or orbits, met before the search ended.
    pub states: usize,
    pub result: Limited<Option<BadRun>>,
    /// After a complete search: the rules that no stored configuration has a step of.
    pub unused_rules: Vec<UnusedRule>,
}

/// A shortest real run to a bad set.
pub struct BadRun {
    pub bad: BadId,
    pub run: Vec<Word>,
}

pub struct UnusedRule {
    pub name: String,
    /// The configurations that it has a step from.
    pub enabled: Dfa,
}

/// Successors are stored together, once there are no more or they fill this many words.
const BATCH_WORDS: usize = 1024;
/// How many configurations pass between reports of progress.
const REPORT_EVERY: usize = 1 << 16;

pub fn explore(
    system: &System,
    bad: &[BadId],
    length: usize,
    reduction: &Reduction,
    budget: &Budget,
) -> Exploration {
    let packing = Packing::new(system.letter_count(), length);
    let reducer = Reducer::new(system, reduction, length, budget);
    let mut explorer = Explorer {
        system,
        length,
        packing,
        store: Store::new(packing),
        reducer,
        budget,
    };
    let result = explorer.search(bad).and_then(|hit| match hit {
        Some((bad, last)) => Ok(Some(BadRun {
            bad,
            run: explorer.real_run(last)?,
        })),
        None => Ok(None),
    });
    let is_complete = matches!(result, Ok(None)) && explorer.store.len() > 0;
    let unused_rules = if is_complete {
        explorer.unused_rules().unwrap_or_default()
    } else {
        Vec::new()
    };
    Exploration {
        states: explorer.store.len(),
        result,
        unused_rules,
    }
}

struct Explorer<'a> {
    system: &'a System,
    length: usize,
    packing: Packing,
    store: Store,
    reducer: Reducer<'a>,
    budget: &'a Budget,
}

impl Explorer<'_> {
    /// Visits initial configurations, at least one of each orbit that has any, until `visit`
    /// returns `false`. It is given the configuration and its orbit's representative.
    fn for_each_initial(
        &mut self,
        mut visit: impl FnMut(&mut Store, Word, &[Letter]) -> Limited<bool>,
    ) -> Limited<()> {
        let Some(init) = &self.system.init else {
            return Ok(());
        };
        let is_closed = matches!(
            self.reducer.reduction,
            Reduction::Positions {
                preserves_init: true,
                ..
            }
        );
        // If `init` is closed under the group, its sorted words are enough.
        let previous = self.reducer.previous.clone();
        let is_sorted = |prefix: &[Pair], label: Pair| {
            !is_closed || previous[prefix.len()].is_none_or(|earlier| prefix[earlier] <= label)
        };
        Layers::new(init, self.length, self.budget)?.for_each_word(
            self.budget,
            is_sorted,
            |pairs| {
                let word = track(pairs, Side::Input);
                let mut reduced = word.clone();
                self.reducer.reduce(&mut reduced)?;
                visit(&mut self.store, word, &reduced)
            },
        )
    }

    /// The first bad configuration met, by its number in the store.
    fn search(&mut self, bad: &[BadId]) -> Limited<Option<(BadId, usize)>> {
        let Explorer {
            system,
            length,
            packing,
            budget,
            ..
        } = *self;
        let tables = bad
            .iter()
            .map(|&bad| Recogniser::new(&system.bad_set(bad).words, system.letter_count(), budget))
            .collect::<Limited<Vec<_>>>()?;
        let bad_set = |word: &[Letter]| {
            tables
                .iter()
                .position(|table| table.accepts(word))
                .map(|index| bad[index])
        };
        let mut packed = vec![0; packing.words()];
        let mut bad_start = None;
        self.for_each_initial(|store, _, reduced| {
            packing.pack(reduced, &mut packed);
            store.extend(&packed, None, budget)?;
            bad_start = bad_set(reduced).map(|bad| (bad, store.len() - 1));
            Ok(bad_start.is_none())
        })?;
        if bad_start.is_some() {
            return Ok(bad_start);
        }
        let Explorer { store, reducer, .. } = self;
        let (places, mut twins) = (packing.places(), Twins::default());
        let mut stepper = Stepper::new(&system.step, system.letter_count());
        let (mut word, mut successor) = (
            vec![Letter::default(); length],
            vec![Letter::default(); length],
        );
        let (mut source, mut batch) = (packed.clone(), Vec::new());
        // The bits that a change flips in its word of the packed configuration.
        let flip = |word: &[Letter], Change { position, letter }| {
            ((word[position].index() ^ letter.index()) as u64) << places[position].shift
        };

        let mut current = 0;
        while current < store.len() {
            if current % REPORT_EVERY == REPORT_EVERY - 1 {
                budget.report(format!("{} states", store.len()));
            }
            source.copy_from_slice(store.get(current));
            packing.unpack(&source, &mut word);
            if let Some(bad) = bad_set(&word) {
                return Ok(Some((bad, current)));
            }
            let mut flush_if_full = |batch: &mut Vec<u64>| {
                if batch.len() >= BATCH_WORDS {
                    store.extend(batch, Some(current), budget)?;
                    batch.clear();
                }
                Ok(())
            };
            // The commonest case has a loop of its own: no group, and one machine word.
            if let (Reduction::None, &[whole]) = (reducer.reduction, source.as_slice()) {
                stepper.for_each(
                    &word,
                    budget,
                    |_, _| true,
                    |changes| {
                        batch.push(
                            changes
                                .iter()
                                .fold(whole, |packed, &change| packed ^ flip(&word, change)),
                        );
                        flush_if_full(&mut batch)
                    },
                )?;
            } else {
                reducer.find_twins(&word, &mut twins);
                let allow = |earlier: &[Change], change| twins.allow(earlier, change);
                stepper.for_each(&word, budget, allow, |changes| {
                    if let Reduction::None = reducer.reduction {
                        packed.copy_from_slice(&source);
                        changes.iter().for_each(|&change| {
                            packed[places[change.position].word] ^= flip(&word, change)
                        });
                    } else {
                        changed(&word, changes, &mut successor);
                        reducer.reduce(&mut successor)?;
                        packing.pack(&successor, &mut packed);
                    }
                    batch.extend_from_slice(&packed);
                    flush_if_full(&mut batch)
                })?;
            }
            store.extend(&batch, Some(current), budget)?;
            batch.clear();
            current += 1;
        }
        Ok(None)
    }

    /// Goes through the stored configurations until each rule has been seen enabled. That is
    /// usually soon. It gives up rather than take longer than the search did.
    fn unused_rules(&self) -> Limited<Vec<UnusedRule>> {
        const PASSES: usize = 8;
        const LEAST_EFFORT: usize = 1_000_000;
        let Explorer {
            system,
            length,
            packing,
            ..
        } = *self;
        let budget = &self
            .budget
            .with_effort((LEAST_EFFORT + PASSES * length * self.store.len()) as u64);
        let mut unused = Vec::new();
        for rule in named_rules(system) {
            let steps = system.restrict(&Nfa::union(&rule.relations, budget)?, budget)?;
            let enabled = steps.project(Side::Input, budget)?.to_dfa(budget)?;
            let table = Recogniser::new(&enabled, system.letter_count(), budget)?;
            unused.push((
                UnusedRule {
                    name: rule.name.to_owned(),
                    enabled,
                },
                table,
            ));
        }
        let mut word = vec![Letter::default(); length];
        for number in 0..self.store.len() {
            if unused.is_empty() {
                break;
            }
            budget.spend(unused.len() * length)?;
            packing.unpack(self.store.get(number), &mut word);
            unused.retain(|(_, table)| !table.accepts(&word));
        }
        Ok(unused.into_iter().map(|(rule, _)| rule).collect())
    }

    /// Follows the stored orbits from a real initial configuration, by real steps.
    fn real_run(&mut self, last: usize) -> Limited<Vec<Word>> {
        let unpacked = |number| {
            let mut word = vec![Letter::default(); self.length];
            self.packing.unpack(self.store.get(number), &mut word);
            word
        };
        let ancestry = self.store.ancestry(last);
        self.budget
            .fits(ancestry.len() * (4 * self.length + BYTES_PER_ALLOCATION))?;
        let orbits: Vec<Word> = ancestry.into_iter().map(unpacked).collect();
        let mut run = Vec::new();
        self.for_each_initial(|_, word, reduced| {
            run.extend((reduced == orbits[0]).then_some(word));
            Ok(run.is_empty())
        })?;
        let mut stepper = Stepper::new(&self.system.step, self.system.letter_count());
        for orbit in &orbits[1..] {
            let word = run.last().ok_or_else(|| {
                self.budget
                    .internal_error("a run starts in no initial orbit")
            })?;
            let (mut reduced, mut next) = (word.clone(), None);
            let mut twins = Twins::default();
            self.reducer.find_twins(word, &mut twins);
            let allow = |earlier: &[Change], change| twins.allow(earlier, change);
            stepper.for_each(word, self.budget, allow, |changes| {
                if next.is_none() {
                    changed(word, changes, &mut reduced);
                    let successor = reduced.clone();
                    self.reducer.reduce(&mut reduced)?;
                    next = (reduced == *orbit).then_some(successor);
                }
                Ok(())
            })?;
            run.push(next.ok_or_else(|| {
                self.budget
                    .internal_error("no step leads to the next orbit of a run")
            })?);
        }
        Ok(run)
    }
}

fn changed(word: &[Letter], changes: &[Change], successor: &mut [Letter]) {
    successor.copy_from_slice(word);
    changes
        .iter()
        .for_each(|&Change { position, letter }| successor[position] = letter);
}
