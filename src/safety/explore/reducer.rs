//! Choosing one configuration to stand for each orbit of a group.

use crate::automata::{Interner, Letter, Word};
use crate::budget::{Budget, Limited};
use crate::model::{Pattern, System};
use crate::permutation::{Canonicaliser, Group};
use crate::verify::apply;

/// A group that has been proved to be a symmetry and to preserve the bad sets.
pub enum Reduction {
    None,
    Positions {
        group: Group,
        preserves_init: bool,
    },
    /// Bijections that also rename letters. Each orbit is enumerated.
    Bijections(Vec<Pattern>),
}

/// Where a position lies among those that it can be exchanged with.
#[derive(Clone, Copy)]
pub struct InCrowd {
    /// The first position of its crowd.
    pub crowd: usize,
    pub previous: Option<usize>,
}

pub struct Reducer<'a> {
    system: &'a System,
    pub reduction: &'a Reduction,
    canonicaliser: Option<Canonicaliser<'a, Letter>>,
    budget: &'a Budget,
}

impl<'a> Reducer<'a> {
    pub fn new(system: &'a System, reduction: &'a Reduction, budget: &'a Budget) -> Self {
        let canonicaliser = match reduction {
            Reduction::Positions { group, .. } => Some(Canonicaliser::new(group)),
            _ => None,
        };
        Reducer {
            system,
            reduction,
            canonicaliser,
            budget,
        }
    }

    /// Replaces a word by the one that stands for its orbit.
    pub fn reduce(&mut self, word: &mut [Letter]) -> Limited<()> {
        self.budget.spend(word.len())?;
        if let Some(canonicaliser) = &mut self.canonicaliser {
            canonicaliser.rewrite(word, self.budget)?;
        } else if let Reduction::Bijections(patterns) = self.reduction {
            let mut orbit: Interner<Word> = Interner::from_iter([word.to_vec()]);
            let mut current = 0;
            while let Some(member) = orbit.get_index(current).cloned() {
                for pattern in patterns {
                    orbit.extend(apply(self.system, pattern, &member, self.budget)?.words);
                }
                self.budget.fits(orbit.len() * (size_of_val(word) + 64))?;
                current += 1;
            }
            word.copy_from_slice(orbit.iter().min().unwrap_or(&orbit[0]));
        }
        Ok(())
    }

    /// Each position's place in its crowd, if orbits are told by sorting the crowds.
    pub fn crowds(&self, length: usize) -> Option<Vec<InCrowd>> {
        let mut places: Vec<_> = (0..length)
            .map(|crowd| InCrowd {
                crowd,
                previous: None,
            })
            .collect();
        for block in self.canonicaliser.as_ref()?.sorted_blocks()? {
            for two in block.windows(2) {
                places[two[1]] = InCrowd {
                    crowd: block[0],
                    previous: Some(two[0]),
                };
            }
        }
        Some(places)
    }
}
