//! One permutation.

use std::fmt;

/// Where each position goes. Positions count from 0 here and from 1 when printed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Permutation(Vec<u32>);

impl Permutation {
    pub fn identity(degree: usize) -> Self {
        Permutation((0..degree as u32).collect())
    }

    /// `None` unless the targets are each position once.
    pub fn from_targets(targets: impl IntoIterator<Item = usize>) -> Option<Self> {
        let targets: Vec<usize> = targets.into_iter().collect();
        let mut taken = vec![false; targets.len()];
        let distinct = targets.iter().all(|&to| {
            taken
                .get_mut(to)
                .is_some_and(|t| !std::mem::replace(t, true))
        });
        distinct.then(|| Permutation(targets.into_iter().map(|to| to as u32).collect()))
    }

    /// `None` unless the cycles are disjoint and lie within the degree.
    pub fn from_cycles(degree: usize, cycles: &[Vec<usize>]) -> Option<Self> {
        let mut targets: Vec<Option<usize>> = vec![None; degree];
        for cycle in cycles {
            for (index, &from) in cycle.iter().enumerate() {
                if targets
                    .get_mut(from)?
                    .replace(cycle[(index + 1) % cycle.len()])
                    .is_some()
                {
                    return None;
                }
            }
        }
        Self::from_targets(
            targets
                .iter()
                .enumerate()
                .map(|(from, to)| to.unwrap_or(from)),
        )
    }

    /// Every permutation of this many positions, the identity first.
    pub fn all(degree: usize) -> impl Iterator<Item = Permutation> {
        let mut all = vec![Vec::new()];
        for last in 0..degree {
            all = all
                .iter()
                .flat_map(|shorter: &Vec<usize>| {
                    (0..=last)
                        .rev()
                        .map(move |at| [&shorter[..at], &[last], &shorter[at..]].concat())
                })
                .collect();
        }
        all.into_iter().filter_map(Permutation::from_targets)
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn target(&self, position: usize) -> usize {
        self.0[position] as usize
    }

    pub fn targets(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&to| to as usize)
    }

    pub fn moved(&self) -> impl Iterator<Item = usize> {
        (0..self.degree()).filter(|&position| self.target(position) != position)
    }

    pub fn is_identity(&self) -> bool {
        self.moved().next().is_none()
    }

    /// This permutation, then `second`.
    pub fn then(&self, second: &Permutation) -> Permutation {
        Permutation(
            self.0
                .iter()
                .map(|&middle| second.0[middle as usize])
                .collect(),
        )
    }

    pub fn inverse(&self) -> Permutation {
        Permutation(self.permute(&Vec::from_iter(0..self.degree() as u32)))
    }

    /// The same on the positions from `offset` on, among `degree` of them.
    pub fn placed(&self, offset: usize, degree: usize) -> Permutation {
        let cycles: Vec<Vec<usize>> = self
            .cycles()
            .iter()
            .map(|cycle| cycle.iter().map(|at| at + offset).collect())
            .collect();
        Permutation::from_cycles(degree, &cycles).unwrap_or_else(|| Permutation::identity(degree))
    }

    /// The same on a stretch of positions that it keeps, numbered from 0.
    pub fn stretch(&self, range: std::ops::Range<usize>) -> Permutation {
        let first = range.start as u32;
        Permutation(self.0[range].iter().map(|to| to - first).collect())
    }

    /// Moves each item to its target.
    pub fn permute<T: Copy>(&self, items: &[T]) -> Vec<T> {
        let mut moved = items.to_vec();
        self.targets()
            .zip(items)
            .for_each(|(to, &item)| moved[to] = item);
        moved
    }

    /// The cycles of two positions or more, each from its least position.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.degree()];
        let mut cycles = Vec::new();
        for first in self.moved() {
            let orbit = std::iter::successors(Some(first), |&position| Some(self.target(position)));
            let cycle: Vec<_> = orbit
                .take_while(|&at| !std::mem::replace(&mut seen[at], true))
                .collect();
            if !cycle.is_empty() {
                cycles.push(cycle);
            }
        }
        cycles
    }

    /// The permutation that moves fewest positions among those that act as this one does, where
    /// positions with equal `ties` always hold equal letters. `None` if this one breaks a tie.
    pub fn tidied(&self, ties: &[usize]) -> Option<Permutation> {
        let mut classes = vec![Vec::new(); self.degree()];
        ties.iter()
            .enumerate()
            .for_each(|(position, &tie)| classes[tie].push(position));
        let mut targets = vec![0; self.degree()];
        for class in classes.iter().filter(|class| !class.is_empty()) {
            let tie = ties[self.target(class[0])];
            if class.len() != classes[tie].len()
                || class.iter().any(|&from| ties[self.target(from)] != tie)
            {
                return None;
            }
            class
                .iter()
                .zip(&classes[tie])
                .for_each(|(&from, &to)| targets[from] = to);
        }
        Permutation::from_targets(targets)
    }
}

/// Cycle notation as GAP reads it.
impl fmt::Display for Permutation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_identity() {
            return out.write_str("()");
        }
        self.cycles().iter().try_for_each(|cycle| {
            let positions: Vec<_> = cycle
                .iter()
                .map(|position| (position + 1).to_string())
                .collect();
            write!(out, "({})", positions.join(","))
        })
    }
}
