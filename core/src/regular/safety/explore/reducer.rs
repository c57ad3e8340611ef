//! Choosing one configuration to stand for each orbit of a group.

use super::stepper::Change;
use super::twists::{Scratch, Twists};
use crate::automata::{Interner, Letter, Word};
use crate::budget::{Budget, Limited};
use crate::model::{Pattern, Section, System, WordSymmetry};
use crate::permutation::{Canonicaliser, Group, Permutation};
use crate::regular::verify::apply;

/// A group that has been proved to be a symmetry and to preserve the bad sets.
pub enum Reduction {
    None,
    /// The permutations of positions and the sections' are a normal subgroup, whose orbits have a
    /// quick representative. The twists choose among those orbits.
    Positions {
        group: Group,
        /// Whether the permutations of positions do.
        preserves_init: bool,
        /// Those whose every permutation is in the group.
        sections: Vec<Section>,
        twists: Twists,
    },
    /// Any other bijections. Each orbit is enumerated.
    Bijections(Vec<Pattern>),
}

impl Reduction {
    pub fn by_positions(group: Group, preserves_init: bool) -> Reduction {
        Reduction::Positions {
            group,
            preserves_init,
            sections: Vec::new(),
            twists: Twists::default(),
        }
    }

    /// The group that some permutations, twists and sections generate. The twists must keep each
    /// section's letters, and may move positions only if there are no sections.
    pub fn generated_by(
        length: usize,
        mut permutations: Vec<Permutation>,
        twists: &[WordSymmetry],
        sections: Vec<Section>,
        preserves_init: bool,
        budget: &Budget,
    ) -> Limited<Reduction> {
        let movers = sections.is_empty().then_some(&*permutations);
        let (chain, plain) = Twists::generated_by(twists, movers, budget)?;
        permutations.extend(plain);
        // The elements that rename nothing are these, with all their conjugates by the twists.
        let mut group = Group::generated_by(length, &permutations, budget)?;
        let mut current = 0;
        while let Some(own) = permutations.get(current).cloned() {
            for WordSymmetry { positions, .. } in twists {
                let conjugate = positions.inverse().then(&own).then(positions);
                if !group.contains(&conjugate) {
                    permutations.push(conjugate);
                    group = Group::generated_by(length, &permutations, budget)?;
                }
            }
            current += 1;
        }
        Ok(Reduction::Positions {
            group,
            preserves_init,
            sections,
            twists: chain,
        })
    }
}

/// For each position of a word, an earlier one that has the same letter, and that the group can
/// exchange it with.
///
/// That exchange keeps the word, so it takes a step from the word to another such step, into the
/// same orbit. It is then enough to follow the steps in which twins change from the left, and to
/// letters in rising order. For a rule that picks two of n processes, that saves a factor of n².
#[derive(Default)]
pub struct Twins(Vec<Option<usize>>);

impl Twins {
    #[inline]
    pub fn allow(&self, earlier: &[Change], change: Change) -> bool {
        let Some(twin) = self.0[change.position] else {
            return true;
        };
        let latest = earlier.iter().rfind(|own| own.position <= twin);
        latest.is_some_and(|own| own.position == twin && own.letter <= change.letter)
    }
}

pub struct Reducer<'a> {
    system: &'a System,
    pub reduction: &'a Reduction,
    canonicaliser: Option<Canonicaliser<'a, Letter>>,
    /// For each position, the one before it in its crowd, if orbits are told by sorting crowds.
    pub previous: Vec<Option<usize>>,
    scratch: Scratch,
    budget: &'a Budget,
}

impl<'a> Reducer<'a> {
    pub fn new(
        system: &'a System,
        reduction: &'a Reduction,
        length: usize,
        budget: &'a Budget,
    ) -> Self {
        let canonicaliser = match reduction {
            Reduction::Positions { group, .. } => Some(Canonicaliser::new(group)),
            _ => None,
        };
        let mut previous = vec![None; length];
        let crowds = canonicaliser
            .as_ref()
            .and_then(Canonicaliser::sorted_blocks);
        for two in crowds
            .into_iter()
            .flatten()
            .flat_map(|crowd| crowd.windows(2))
        {
            previous[two[1]] = Some(two[0]);
        }
        Reducer {
            previous,
            system,
            reduction,
            canonicaliser,
            scratch: Scratch::default(),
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
            let represent = |word: &mut [Letter]| {
                for section in sections {
                    let range = section.range(word);
                    word[range].sort();
                }
                canonicaliser.rewrite(word, self.budget)
            };
            twists.reduce(word, represent, &mut self.scratch, self.budget)?;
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

    pub fn find_twins(&self, word: &[Letter], Twins(twins): &mut Twins) {
        twins.clear();
        let alike = |(earlier, letter): (&Option<usize>, &Letter)| {
            earlier.filter(|&earlier| word[earlier] == *letter)
        };
        twins.extend(self.previous.iter().zip(word).map(alike));
        if let Reduction::Positions { sections, .. } = self.reduction {
            for section in sections {
                for at in section.range(word).skip(1) {
                    twins[at] = (word[at - 1] == word[at]).then_some(at - 1);
                }
            }
        }
    }
}
