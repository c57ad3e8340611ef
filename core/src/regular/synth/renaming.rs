//! Finding the renaming of letters that goes with a permutation of positions.
//!
//! This is graph isomorphism by colour refinement. Each letter has a colour in a word, and one in
//! its image. Weigh each cell of an automaton's words by its position and its letters' colours, and
//! total the words through each cell: a symmetry takes a cell to one with the same total. So the
//! totals of a letter's cells refine its colour. `permutation::matching` does the rest.
//!
//! It looks at a few lengths, and totals are hashes, so what it finds is only a candidate.

use crate::automata::{Layers, Nfa};
use crate::budget::{Budget, Limited};
use crate::model::{Positional, System};
use crate::permutation::Permutation;
use crate::permutation::matching::{Colours, Test, automorphisms, isomorphism, mix, settled};

/// Candidates come from this many short lengths with steps, and one at which the system has settled.
const SHORT_LENGTHS: usize = 3;
const MAX_SETTLED_LENGTH: usize = 24;

/// For each sampled length and position, a hash of each letter's totals there.
type Profile = Vec<Vec<Vec<u64>>>;

pub struct Matcher<'a> {
    /// For each sampled length, the words of `configs` and of each action.
    samples: Vec<Vec<Layers<'a>>>,
    automata: Vec<&'a Nfa>,
    /// The letters that no configuration has are told apart from the start.
    start: Colours,
    /// With no weights, the profile is the same for every permutation.
    unweighted: Profile,
}

impl<'a> Matcher<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Limited<Self> {
        let automata: Vec<&Nfa> = std::iter::once(&system.configs)
            .chain(&system.actions)
            .map(|dfa| &**dfa)
            .collect();
        let all_lengths = match system.step.is_empty() {
            true => system.configs.lengths(),
            false => system.step.lengths(),
        };
        let settled_length = automata
            .iter()
            .map(|automaton| automaton.longest_detour())
            .max()
            .unwrap_or(0);
        let mut lengths: Vec<usize> = all_lengths.from(2).take(SHORT_LENGTHS).collect();
        lengths.extend(
            all_lengths
                .from(
                    settled_length
                        .min(MAX_SETTLED_LENGTH)
                        .max(lengths.last().map_or(0, |last| last + 1)),
                )
                .take(1),
        );
        let layers = |&length: &usize| {
            automata
                .iter()
                .map(|automaton| Layers::new(automaton, length, budget))
                .collect()
        };
        let mut start: Colours = (1..=system.letter_count() as u64).collect();
        system
            .configs
            .all_edges()
            .for_each(|(_, edge)| start[edge.label.input.index()] = 0);
        let mut matcher = Matcher {
            samples: lengths.iter().map(layers).collect::<Limited<_>>()?,
            automata,
            start,
            unweighted: Vec::new(),
        };
        matcher.unweighted = matcher.profile(&matcher.start, &|_, _| 0, budget)?;
        Ok(matcher)
    }

    /// `place(sample, position)` gives the number by which a position is weighted. A position of a
    /// word, and the one that it goes to in the image, must get the same number.
    fn profile(
        &self,
        colours: &Colours,
        place: &dyn Fn(usize, usize) -> usize,
        budget: &Budget,
    ) -> Limited<Profile> {
        let mut profile = Vec::new();
        for (sample, all) in self.samples.iter().enumerate() {
            let length = all[0].length();
            let mut table = vec![vec![0u64; colours.len()]; length];
            for (number, (layers, automaton)) in all.iter().zip(&self.automata).enumerate() {
                budget.spend(3 * length * automaton.edge_count())?;
                budget.fits(2 * (length + 1) * automaton.state_count() * size_of::<u64>())?;
                let weight = |at, label: crate::automata::Pair| {
                    mix(
                        mix(place(sample, at) as u64, colours[label.input.index()]),
                        colours[label.output.index()].wrapping_add(label.changes().into()),
                    ) | 1
                };
                let [mut before, mut after] =
                    [(); 2].map(|()| vec![vec![0u64; automaton.state_count()]; length + 1]);
                layers
                    .states(0)
                    .for_each(|state| before[0][state.index()] = 1);
                layers
                    .states(length)
                    .for_each(|state| after[length][state.index()] = 1);
                for at in (0..length).rev() {
                    for (from, edge) in layers.edges(at) {
                        after[at][from.index()] = after[at][from.index()].wrapping_add(
                            weight(at, edge.label).wrapping_mul(after[at + 1][edge.to.index()]),
                        );
                    }
                }
                for (at, totals) in table.iter_mut().enumerate() {
                    for (from, edge) in layers.edges(at) {
                        let into = before[at][from.index()].wrapping_mul(weight(at, edge.label));
                        before[at + 1][edge.to.index()] =
                            before[at + 1][edge.to.index()].wrapping_add(into);
                        let through = into.wrapping_mul(after[at + 1][edge.to.index()]);
                        for (side, letter) in [edge.label.input, edge.label.output]
                            .into_iter()
                            .enumerate()
                        {
                            totals[letter.index()] = totals[letter.index()].wrapping_add(
                                through.wrapping_mul(mix(number as u64, side as u64) | 1),
                            );
                        }
                    }
                }
            }
            profile.push(table);
        }
        Ok(profile)
    }

    fn recoloured(
        colours: &Colours,
        profile: &Profile,
        place: &dyn Fn(usize, usize) -> usize,
    ) -> Colours {
        let mut sums = vec![0u64; colours.len()];
        for (sample, table) in profile.iter().enumerate() {
            for (at, totals) in table.iter().enumerate() {
                let cell = mix(sample as u64, place(sample, at) as u64);
                sums.iter_mut()
                    .zip(totals)
                    .for_each(|(sum, &total)| *sum = sum.wrapping_add(mix(cell, total)));
            }
        }
        colours
            .iter()
            .zip(sums)
            .map(|(&colour, sum)| mix(colour, sum))
            .collect()
    }

    /// Refines both colourings until they settle. `None` if they come to differ.
    fn refined(
        &self,
        [word, image]: [Colours; 2],
        sources: &[Permutation],
        budget: &Budget,
    ) -> Limited<Option<[Colours; 2]>> {
        let (unmoved, source) = (|_, at| at, |sample: usize, at| sources[sample].target(at));
        let unweighted = [
            Self::recoloured(&word, &self.unweighted, &unmoved),
            Self::recoloured(&image, &self.unweighted, &source),
        ];
        settled(unweighted, |[word, image]| {
            Ok([
                Self::recoloured(word, &self.profile(word, &unmoved, budget)?, &unmoved),
                Self::recoloured(image, &self.profile(image, &source, budget)?, &source),
            ])
        })
    }

    /// A renaming that makes a symmetry of this permutation of positions.
    pub fn renaming_for(
        &self,
        positional: &Positional,
        test: &mut Test,
        budget: &Budget,
    ) -> Limited<Option<Permutation>> {
        let sources = Vec::from_iter(
            self.samples
                .iter()
                .map(|all| positional.at(all[0].length()).inverse()),
        );
        let refine = |colours| self.refined(colours, &sources, budget);
        isomorphism([self.start.clone(), self.start.clone()], &refine, test)
    }

    /// Adds generators of the renamings that are symmetries by themselves.
    pub fn pure_renamings(
        &self,
        found: &mut Vec<Permutation>,
        test: &mut Test,
        budget: &Budget,
    ) -> Limited<()> {
        let sources = Vec::from_iter(
            self.samples
                .iter()
                .map(|all| Permutation::identity(all[0].length())),
        );
        let refine = |colours| self.refined(colours, &sources, budget);
        automorphisms(self.start.clone(), &refine, test, found)
    }
}
