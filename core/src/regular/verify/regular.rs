//! Every demand, decided for a pattern that is a finite automaton.

use super::counting::unbalanced_word;
use super::permutation::{unexplained_length, word_untying};
use super::{Decider, Failure, ImageProof, LAPS, Shortest, check_image, function, simulation};
use crate::automata::{Cell, Dfa, Layers, Nfa, Pair, Side, track};
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Reason, System};
use crate::permutation::Permutation;

pub struct Regular<'a> {
    system: &'a System,
    /// Restricted to S × S.
    relation: Nfa,
    budget: &'a Budget,
}

impl<'a> Regular<'a> {
    pub fn new(system: &'a System, relation: &Nfa, budget: &'a Budget) -> Limited<Self> {
        Ok(Regular {
            system,
            relation: system.restrict(relation, budget)?,
            budget,
        })
    }

    /// A shortest word of `words` that is missing from one side of the relation.
    fn missing_from(&self, side: Side, words: &Nfa, below: usize) -> Limited<Option<Vec<Pair>>> {
        words.word_outside(
            &self.relation.project(side, self.budget)?,
            below,
            self.budget,
        )
    }

    fn shortened(&self) -> Limited<Option<Vec<Pair>>> {
        self.relation
            .containing(Pair::is_padded, self.budget)?
            .shortest_word(self.budget)
    }

    fn not_a_permutation(&self) -> Limited<Option<Failure>> {
        let Some(length) = unexplained_length(&self.relation, self.budget)? else {
            return Ok(None);
        };
        let shown =
            unbalanced_word(&self.relation, self.budget)?.filter(|pairs| pairs.len() == length);
        Ok(Some(
            shown.map_or(Failure::NoPermutation { length }, |pairs| {
                Failure::pair(Reason::Permutation, &pairs)
            }),
        ))
    }

    fn differs_from(&self, permutation: &Permutation) -> Limited<Option<Failure>> {
        let length = permutation.degree();
        let differs = |pairs: &[Pair], image| {
            let from = track(pairs, Side::Input);
            Failure::Differs {
                expected: permutation.permute(&from),
                from,
                image,
            }
        };
        let layers = Layers::new(&self.relation, length, self.budget)?;
        let ties = layers.tied_cells(self.budget)?;
        for (from, to) in permutation
            .targets()
            .enumerate()
            .filter(|&(from, to)| ties[from].on(Side::Input) != ties[to].on(Side::Output))
        {
            let cells = [
                Cell {
                    position: from,
                    side: Side::Input,
                },
                Cell {
                    position: to,
                    side: Side::Output,
                },
            ];
            if let Some(pairs) = word_untying(&layers, cells, self.budget)? {
                return Ok(Some(differs(&pairs, Some(track(&pairs, Side::Output)))));
            }
        }
        let configs = self
            .system
            .configs
            .with_lengths(length, length, self.budget)?;
        Ok(self
            .missing_from(Side::Input, &configs, length + 1)?
            .map(|pairs| differs(&pairs, None)))
    }

    fn leaving(&self, language: &Dfa) -> Limited<Option<Vec<Pair>>> {
        let outside = self
            .system
            .configs
            .difference(language, self.budget)?
            .to_dfa(self.budget)?;
        self.relation
            .restricted(language, &outside, self.budget)?
            .shortest_word(self.budget)
    }
}

impl Decider for Regular<'_> {
    fn lengthening(&self) -> Limited<Option<Failure>> {
        function::lengthening(&self.relation, self.budget)
    }

    fn clause(&self, clause: &Clause, below: usize) -> Limited<Option<Failure>> {
        let Regular {
            system,
            relation,
            budget,
        } = self;
        let word = |pairs: Vec<Pair>| track(&pairs, Side::Input);
        let offending_pair = match clause {
            Clause::Total => {
                let from = self
                    .missing_from(Side::Input, &system.configs, below)?
                    .map(word);
                return Ok(from.map(|from| Failure::NoImage {
                    from,
                    outside: None,
                }));
            }
            Clause::Surjective => {
                let image = self
                    .missing_from(Side::Output, &system.configs, below)?
                    .map(word);
                return Ok(image.map(|image| Failure::NoSource { image }));
            }
            Clause::Functional => return function::two_images(relation, below, budget),
            Clause::Injective => return function::two_sources(relation, below, budget),
            Clause::Permutation => return self.not_a_permutation(),
            Clause::Extends(permutation) => return self.differs_from(permutation),
            Clause::Nontrivial => {
                let moved = relation.containing(Pair::changes, budget)?;
                return Ok(moved.is_finite().then(|| Failure::Trivial {
                    longest: moved.longest_length(),
                }));
            }
            Clause::Proves(bad_sets) => {
                return Ok(match check_image(system, relation, bad_sets, budget)? {
                    ImageProof::Safe { .. } => None,
                    ImageProof::Gap(gap) => Some(Failure::Unproved(gap)),
                });
            }
            Clause::LengthPreserving => self.shortened()?,
            Clause::Parikh => unbalanced_word(relation, budget)?,
            Clause::FiniteImage => {
                relation.pumped_word(|label| !label.output.is_pad(), LAPS, budget)?
            }
            Clause::Bounded(letters) => {
                relation.pumped_word(|label| letters.contains(&label.output), LAPS, budget)?
            }
            Clause::Includes(wanted) => system
                .restrict(wanted, budget)?
                .word_outside(relation, below, budget)?,
            Clause::Within(allowed) => relation.word_outside(allowed, below, budget)?,
            Clause::Preserves(language) => self.leaving(language)?,
        };
        Ok(offending_pair.map(|pairs| Failure::pair(clause.reason(), &pairs)))
    }

    fn simulation(&self, is_function: bool, below: usize) -> Limited<Option<Failure>> {
        let check = if is_function {
            simulation::by_product
        } else {
            simulation::by_projection
        };
        Shortest::step(self.system, below, |id, action, below| {
            check(id, action, &self.relation, below, self.budget)
        })
    }
}
