//! Choosing one configuration to stand for each orbit of a group.

use crate::automata::{Interner, Letter, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Pattern, Section, System, Twist};
use crate::permutation::{Canonicaliser, Group, Permutation};
use crate::verify::apply;
use indexmap::IndexMap;

/// A group that has been proved to be a symmetry and to preserve the bad sets.
pub enum Reduction {
    None,
    /// The permutations of positions and the sections' are a normal subgroup, whose orbits have a
    /// quick representative. That of a whole orbit is the least of these over the twists.
    Positions {
        group: Group,
        /// Whether the permutations of positions do.
        preserves_init: bool,
        /// Those whose every permutation is in the group.
        sections: Vec<Section>,
        /// One element of each other coset.
        twists: Vec<Twist>,
    },
    /// Any other bijections. Each orbit is enumerated.
    Bijections(Vec<Pattern>),
}

/// Each configuration is twisted in every one of these ways to find its orbit.
const MAX_TWISTS: usize = 5040;

impl Reduction {
    pub fn by_positions(group: Group, preserves_init: bool) -> Reduction {
        Reduction::Positions {
            group,
            preserves_init,
            sections: Vec::new(),
            twists: Vec::new(),
        }
    }

    /// The group that some permutations, twists and sections generate. The twists must keep each
    /// section's letters, and may move positions only if there are no sections.
    pub fn generated_by(
        length: usize,
        mut permutations: Vec<Permutation>,
        twists: &[Twist],
        sections: Vec<Section>,
        preserves_init: bool,
        budget: &Budget,
    ) -> Limited<Reduction> {
        let mut group = Group::generated_by(length, &permutations, budget)?;
        // One element for each renaming. Two with the same differ by a permutation of positions,
        // and by Schreier's lemma these, with the conjugates of the given ones, are all
        // that there are.
        let mut cosets: IndexMap<Permutation, Permutation> =
            IndexMap::from_iter(twists.first().map(|first| {
                (
                    Permutation::identity(first.letters.degree()),
                    Permutation::identity(length),
                )
            }));
        let (given, mut current) = (permutations.clone(), 0);
        while let Some((letters, positions)) = cosets
            .get_index(current)
            .map(|(letters, positions)| (letters.clone(), positions.clone()))
        {
            let mut elements = Vec::from_iter(
                given
                    .iter()
                    .map(|own| positions.then(own).then(&positions.inverse())),
            );
            for twist in twists {
                budget.spend(length + letters.degree())?;
                let moved = positions.then(&twist.positions);
                elements.push(
                    moved.then(
                        &cosets
                            .entry(letters.then(&twist.letters))
                            .or_insert(moved.clone())
                            .inverse(),
                    ),
                );
            }
            for element in elements {
                if !group.contains(&element) {
                    permutations.push(element);
                    group = Group::generated_by(length, &permutations, budget)?;
                }
            }
            if cosets.len() > MAX_TWISTS {
                return Err(Exhausted::Count {
                    what: "renamings in a group",
                    limit: MAX_TWISTS,
                });
            }
            current += 1;
        }
        let twists = cosets
            .into_iter()
            .skip(1)
            .map(|(letters, positions)| Twist { positions, letters })
            .collect();
        Ok(Reduction::Positions {
            group,
            preserves_init,
            sections,
            twists,
        })
    }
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
    buffers: [Word; 2],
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
            buffers: Default::default(),
            budget,
        }
    }

    /// Replaces a word by the one that stands for its orbit.
    pub fn reduce(&mut self, word: &mut [Letter]) -> Limited<()> {
        self.budget.spend(word.len())?;
        if let (
            Some(canonicaliser),
            Reduction::Positions {
                sections, twists, ..
            },
        ) = (&mut self.canonicaliser, self.reduction)
        {
            let mut represent = |word: &mut [Letter]| {
                for section in sections {
                    let range = section.range(word);
                    word[range].sort();
                }
                canonicaliser.rewrite(word, self.budget)
            };
            represent(word)?;
            if !twists.is_empty() {
                let [original, twisted] = &mut self.buffers;
                original.clear();
                original.extend_from_slice(word);
                twisted.resize(word.len(), Letter::default());
                for Twist { positions, letters } in twists {
                    self.budget.spend(word.len())?;
                    positions
                        .targets()
                        .zip(&*original)
                        .for_each(|(to, letter)| {
                            twisted[to] = Letter::new(letters.target(letter.index()))
                        });
                    represent(twisted)?;
                    if **twisted < *word {
                        word.copy_from_slice(twisted);
                    }
                }
            }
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
        for block in self
            .canonicaliser
            .as_ref()?
            .sorted_blocks()
            .filter(|blocks| !blocks.is_empty())?
        {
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
