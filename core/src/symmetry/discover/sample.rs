//! The small instances of a system, each with its whole group.

use super::instance::Instance;
use crate::automata::{Dfa, Layers, Lengths, LetterClasses, Nfa};
use crate::budget::{Budget, Limited};
use crate::model::{Positional, System};
use crate::permutation::{Chain, Group, Permutation};

pub struct Sample {
    pub length: usize,
    pub has_steps: bool,
    /// Exchanges of positions that always hold the same letter.
    idle: Vec<Permutation>,
    pub generators: Vec<Permutation>,
    pub whole: Group,
}

impl Sample {
    /// Where no instance is small enough to examine, patterns are compared at these lengths with
    /// every permutation allowed. Four are needed, as the sign of a reflection has that period.
    pub fn stand_ins(budget: &Budget) -> Limited<Vec<Sample>> {
        let stand_in = |length: usize| {
            let cycles = [vec![0, 1], (0..length).collect()];
            let generators: Vec<_> = cycles
                .into_iter()
                .filter_map(|one| Permutation::from_cycles(length, &[one]))
                .collect();
            let whole = Group::generated_by(length, &generators, budget)?;
            Ok(Sample {
                length,
                has_steps: false,
                idle: Vec::new(),
                generators,
                whole,
            })
        };
        (12..16).map(stand_in).collect()
    }

    fn instances(&self, found: &[&Positional]) -> Vec<Permutation> {
        found
            .iter()
            .map(|generator| generator.at(self.length))
            .chain(self.idle.iter().cloned())
            .collect()
    }

    /// The part of the group that some patterns generate.
    pub fn part(&self, found: &[&Positional], budget: &Budget) -> Limited<Group> {
        Group::generated_by(self.length, &self.instances(found), budget)
    }

    /// Stabiliser chains of the whole group, and of the part that some patterns generate.
    pub fn chains(&self, found: &[&Positional], budget: &Budget) -> Limited<Chains> {
        let chain = |generators: &[Permutation]| Chain::new(self.length, generators, budget);
        Ok(Chains {
            whole: chain(&self.generators)?,
            part: chain(&self.instances(found))?,
        })
    }
}

pub struct Chains {
    pub whole: Chain,
    pub part: Chain,
}

impl Chains {
    /// The nearest place that the whole group, but not the part, takes a position to while it
    /// fixes every earlier one.
    pub fn missing_target(&self, position: usize) -> Option<usize> {
        self.whole
            .orbit(position)
            .filter(|&target| self.part.orbit(position).all(|known| known != target))
            .min()
    }
}

pub struct Samples<'a> {
    system: &'a System,
    pub lengths: Lengths,
    /// The configurations, and then each action, over one label of each class.
    automata: Vec<Nfa>,
    /// One for each length that has configurations.
    pub all: Vec<Sample>,
    pub longest: usize,
}

impl<'a> Samples<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Limited<Self> {
        // A permutation keeps a language exactly when it keeps its words over class
        // representatives.
        let thinned = |dfa: &Dfa| {
            let firsts: Vec<_> = LetterClasses::members(&[dfa], budget)?
                .iter()
                .map(|class| class[0])
                .collect();
            Ok(dfa.relabel(|label| firsts.binary_search(&label).is_ok().then_some(label)))
        };
        let automata = std::iter::once(&system.configs)
            .chain(&system.actions)
            .map(thinned)
            .collect::<Limited<_>>()?;
        Ok(Samples {
            system,
            lengths: system.configs.lengths(),
            automata,
            all: Vec::new(),
            longest: 0,
        })
    }

    /// The length by which every part of the system has come into play.
    pub fn settled_length(&self) -> usize {
        self.automata
            .iter()
            .map(Nfa::longest_detour)
            .max()
            .unwrap_or(0)
    }

    /// The lengths of configurations, from where they repeat; all of them if they are finitely
    /// many.
    pub fn periodic_lengths(&self) -> impl Iterator<Item = usize> {
        self.lengths.from(if self.lengths.is_endless() {
            self.lengths.threshold().max(1)
        } else {
            1
        })
    }

    /// `found` are proved symmetries, which need not be searched for.
    pub fn extend_to(
        &mut self,
        longest: usize,
        found: &[&Positional],
        budget: &Budget,
    ) -> Limited<()> {
        for length in self.longest + 1..=longest {
            budget.report(format!("the group of the instance of length {length}"));
            if self.lengths.contains(length) {
                let ties =
                    Layers::new(&self.system.configs, length, budget)?.tied_positions(budget)?;
                let exchange = |position: usize| {
                    Permutation::from_cycles(length, &[vec![ties[position], position]])
                };
                let idle: Vec<_> = (0..length).filter_map(exchange).collect();
                let known: Vec<_> = found
                    .iter()
                    .map(|generator| generator.at(length))
                    .chain(idle.iter().cloned())
                    .collect();
                let generators =
                    Instance::new(&self.automata, length, budget)?.generators(&known)?;
                let has_steps = !Layers::new(&self.system.step, length, budget)?.is_empty();
                let whole = Group::generated_by(length, &generators, budget)?;
                self.all.push(Sample {
                    length,
                    has_steps,
                    idle,
                    generators,
                    whole,
                });
            }
            self.longest = length;
        }
        Ok(())
    }
}
