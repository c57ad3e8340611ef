//! Random runs of one instance, for when its states are too many to store.
//!
//! A run that ends badly is long and aimless. It is shortened by leaving steps out and replaying the
//! rest, as in delta debugging (Zeller and Hildebrandt, 2002). The result need not be a shortest run.

use super::search::{Path, PathStep};
use super::{Space, Step, Twins};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Exhausted, Limited, caught};
use crate::protocol::BadId;
use crate::schedule::simulation::{
    INITIAL_STATES, LEAST_LENGTH, LENGTH_DOUBLINGS, SAMPLED_STARTS, SHORTENING,
};
use fastrand::Rng;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Simulation<Run> {
    pub runs: u64,
    pub steps: u64,
    /// It ends only at a bad state or at a limit.
    pub result: Limited<Run>,
}

impl<Run> Simulation<Run> {
    /// For something that is wrong before any run.
    pub fn at_once(run: Run) -> Self {
        Simulation {
            runs: 0,
            steps: 0,
            result: Ok(run),
        }
    }

    pub fn and_then<Other>(self, convert: impl FnOnce(Run) -> Limited<Other>) -> Simulation<Other> {
        Simulation {
            runs: self.runs,
            steps: self.steps,
            result: self.result.and_then(convert),
        }
    }
}

/// The same seed gives the same runs.
pub fn simulate<S: Space>(space: S, seed: u64, budget: &Budget) -> Simulation<Path> {
    let mut walker = Walker {
        space,
        random: Rng::with_seed(seed),
        runs: 0,
        steps: 0,
    };
    let result = walker.bad_run(budget).and_then(|mut path| {
        let budget = budget.with_effort(SHORTENING);
        caught(walker.shorten(&mut path, &budget)).map(|_| path)
    });
    Simulation {
        runs: walker.runs,
        steps: walker.steps,
        result,
    }
}

struct Walker<S> {
    space: S,
    random: Rng,
    runs: u64,
    steps: u64,
}

fn owned(step: &Step) -> PathStep {
    PathStep {
        rule: step.rule,
        arguments: step.arguments.to_vec(),
        to: step.to.to_vec(),
    }
}

impl Path {
    /// The state after so many steps.
    fn state(&self, steps: usize) -> &[u64] {
        steps
            .checked_sub(1)
            .map_or(&self.start, |last| &self.steps[last].to)
    }

    /// Cuts out what lies between two visits to one state.
    fn drop_loops(&mut self) {
        let last_visits = FxHashMap::from_iter(
            (0..=self.steps.len()).map(|steps| (self.state(steps).to_vec(), steps)),
        );
        let mut resumes_at = last_visits[&self.start];
        for (place, step) in std::mem::take(&mut self.steps).into_iter().enumerate() {
            if place == resumes_at {
                resumes_at = last_visits[&step.to];
                self.steps.push(step);
            }
        }
    }
}

impl<S: Space> Walker<S> {
    /// A uniform sample of the first initial states.
    fn starts(&mut self, budget: &Budget) -> Limited<Vec<Vec<u64>>> {
        let (mut sample, mut seen) = (Vec::<Vec<u64>>::new(), 0);
        self.space
            .for_each_initial(&Twins::default(), budget, &mut |state| {
                seen += 1;
                if sample.len() < SAMPLED_STARTS {
                    budget.fits(seen * (size_of_val(state) + BYTES_PER_ALLOCATION))?;
                    sample.push(state.to_vec());
                } else if let Some(replaced) = sample.get_mut(self.random.usize(..seen)) {
                    state.clone_into(replaced);
                }
                Ok(seen < INITIAL_STATES)
            })?;
        Ok(sample)
    }

    /// Visits a state's steps, unless it is seen to be bad first.
    fn judge(
        space: &mut S,
        state: &[u64],
        budget: &Budget,
        mut visit: impl FnMut(Step),
    ) -> Limited<Option<BadId>> {
        budget.step()?;
        if let Some(bad) = space.bad_set(state, budget)? {
            return Ok(Some(bad));
        }
        space.for_each_step(state, &Twins::default(), budget, |step| {
            visit(step);
            budget.step()
        })
    }

    /// Runs have many lengths. Each length gets about as many steps, as half of the runs are of the shortest.
    fn bad_run(&mut self, budget: &Budget) -> Limited<Path> {
        let starts = self.starts(budget)?;
        loop {
            let start = self
                .random
                .choice(&starts)
                .ok_or(Exhausted::Undecided("no state is initial"))?;
            let mut path = Path {
                bad: BadId(0),
                start: start.clone(),
                steps: Vec::new(),
            };
            self.runs += 1;
            let longest =
                budget.max_bytes() / (size_of_val(start.as_slice()) + 3 * BYTES_PER_ALLOCATION);
            let length =
                (LEAST_LENGTH << self.runs.trailing_zeros().min(LENGTH_DOUBLINGS)).min(longest);
            loop {
                let (state, mut seen, mut chosen) = (path.state(path.steps.len()), 0, None);
                let bad = Self::judge(&mut self.space, state, budget, |step| {
                    seen += usize::from(step.to != state);
                    if step.to != state && self.random.usize(..seen) == 0 {
                        chosen = Some(owned(&step));
                    }
                })?;
                match (bad, chosen) {
                    (Some(bad), _) => return Ok(Path { bad, ..path }),
                    (None, Some(step)) if path.steps.len() < length => path.steps.push(step),
                    (None, _) => break,
                }
                self.steps += 1;
            }
        }
    }

    /// Leaves out ever shorter stretches. The path is a real run to its bad set all along.
    fn shorten(&mut self, path: &mut Path, budget: &Budget) -> Limited<()> {
        path.drop_loops();
        let mut stretch = path.steps.len().div_ceil(2);
        while stretch > 0 {
            let (before, mut first) = (path.steps.len(), 0);
            while first < path.steps.len() {
                match self.replayed(path, first, first + stretch, budget)? {
                    Some(rest) => {
                        path.steps.splice(first.., rest);
                        path.drop_loops();
                    }
                    None => first += stretch,
                }
            }
            stretch = if stretch == 1 && path.steps.len() < before {
                1
            } else {
                stretch / 2
            };
        }
        Ok(())
    }

    /// From the state after `kept` steps, takes the steps most like those from `resumed` on, and skips those
    /// that have no like. `None` unless that reaches the bad set.
    fn replayed(
        &mut self,
        path: &Path,
        kept: usize,
        resumed: usize,
        budget: &Budget,
    ) -> Limited<Option<Vec<PathStep>>> {
        let (mut steps, mut model) = (Vec::<PathStep>::new(), resumed.min(path.steps.len()));
        loop {
            let (state, mut best) = (steps.last().map_or(path.state(kept), |step| &step.to), None);
            let bad = Self::judge(&mut self.space, state, budget, |step| {
                let Some(old) = path
                    .steps
                    .get(model)
                    .filter(|old| old.rule == step.rule && old.arguments == step.arguments)
                else {
                    return;
                };
                let changes = |from: &[u64], to: &[u64], word: usize| from[word] ^ to[word];
                let differences = (0..state.len()).map(|word| {
                    changes(path.state(model), &old.to, word) ^ changes(state, step.to, word)
                });
                let distance: u32 = differences.map(u64::count_ones).sum();
                if step.to != state && best.as_ref().is_none_or(|(least, _)| distance < *least) {
                    best = Some((distance, owned(&step)));
                }
            })?;
            if bad.is_some() || model == path.steps.len() {
                return Ok((bad == Some(path.bad)).then_some(steps));
            }
            steps.extend(best.map(|(_, step)| step));
            model += 1;
        }
    }
}
