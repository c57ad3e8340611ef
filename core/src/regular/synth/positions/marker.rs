//! The marker automaton, as variables.
//!
//! A permutation is fixed by what it does to words with one marked position. Such a pair of words
//! is three runs of blanks: before the first mark, between the marks, and after the second. An
//! automaton can only count each run up to a threshold and then modulo a period, so every marker
//! automaton is three such counters and a table over their states. The table's entries are the
//! only unknowns, and they are the entries of each length's permutation matrix as well.

use crate::budget::Limited;
use crate::permutation::Permutation;
use crate::regular::synth::sat::{Lit, Sat};
use rustc_hash::FxHashSet;

/// The counters' thresholds, and their common period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub before: usize,
    pub between: usize,
    pub after: usize,
    pub period: usize,
}

impl Shape {
    fn class(self, threshold: usize, count: usize) -> usize {
        if count < threshold {
            count
        } else {
            threshold + (count - threshold) % self.period
        }
    }

    /// The states of the counters, with one counter between the marks for each order of them.
    pub fn states(self) -> usize {
        self.before + 2 * self.between + self.after + 4 * self.period
    }

    /// A length, and a position that lies with the next one past the thresholds at both ends.
    pub(crate) fn inner_position(self) -> (usize, usize) {
        (
            self.before + self.period + self.after + 2,
            self.before + self.period,
        )
    }

    /// From this length on, every wire has some run past its threshold.
    pub(crate) fn long_length(self) -> usize {
        self.before + self.between + self.after + 2
    }
}

pub struct Marker {
    pub shape: Shape,
    table: Vec<Lit>,
    /// The rows and columns that are already required to hold one entry.
    lines: FxHashSet<Vec<Lit>>,
}

impl Marker {
    pub fn new(shape: Shape, sat: &mut Sat) -> Limited<Self> {
        let [before, between, after] =
            [shape.before, shape.between, shape.after].map(|threshold| threshold + shape.period);
        Ok(Marker {
            shape,
            table: sat.variables(before * (2 * between + 1) * after)?,
            lines: FxHashSet::default(),
        })
    }

    /// Says that position `from` goes to `to` at this length.
    pub fn wire(&self, length: usize, from: usize, to: usize) -> Lit {
        let Shape {
            before,
            between,
            after,
            period,
        } = self.shape;
        let (first, second) = (from.min(to), from.max(to));
        let middle = if from == to {
            0
        } else {
            1 + usize::from(from < to) + 2 * self.shape.class(between, second - first - 1)
        };
        let outer = self.shape.class(before, first) * (after + period)
            + self.shape.class(after, length - 1 - second);
        self.table[outer * (2 * (between + period) + 1) + middle]
    }

    pub fn matrix(&self, length: usize) -> Vec<Vec<Lit>> {
        (0..length)
            .map(|from| (0..length).map(|to| self.wire(length, from, to)).collect())
            .collect()
    }

    pub fn require_permutation(&mut self, length: usize, sat: &mut Sat) -> Limited<()> {
        for (index, is_row) in (0..length).flat_map(|index| [(index, true), (index, false)]) {
            let entry = |other| {
                if is_row {
                    self.wire(length, index, other)
                } else {
                    self.wire(length, other, index)
                }
            };
            let mut line: Vec<Lit> = (0..length).map(entry).collect();
            line.sort_unstable();
            sat.budget.spend(length)?;
            // An entry that stands twice in a line is false; more copies say nothing new.
            let line: Vec<Lit> = line
                .chunk_by(Lit::eq)
                .flat_map(|copies| copies.iter().take(2))
                .copied()
                .collect();
            if self.lines.insert(line.clone()) {
                sat.exactly_one(&line)?;
            }
        }
        Ok(())
    }

    /// The model's permutation of this length, if it is one.
    pub fn permutation(&self, length: usize, sat: &Sat) -> Option<Permutation> {
        let target = |from| {
            let mut targets = (0..length).filter(|&to| sat.value(self.wire(length, from, to)));
            targets.next().filter(|_| targets.next().is_none())
        };
        Permutation::from_targets((0..length).map(target).collect::<Option<Vec<_>>>()?)
    }

    /// Rules out the model's table.
    pub fn exclude_model(&self, sat: &mut Sat) -> Limited<()> {
        let chosen: Vec<Lit> = self
            .table
            .iter()
            .filter(|&&entry| sat.value(entry))
            .map(|&entry| !entry)
            .collect();
        sat.any(chosen)
    }
}
