//! What counterexamples teach about the permutation of one length.
//!
//! The unknown is a matrix whose entry (i, j) says that position i goes to j. A counterexample is a
//! step, or a configuration, that the candidate took out of the system. Its lemma puts that word
//! through the matrix and requires the system's automaton to accept the result. Every process
//! symmetry meets that, so if no permutation of some length meets all the lemmas, there is none.

use crate::automata::{Layers, Pair, Word, convolve};
use crate::budget::{Budget, Limited};
use crate::model::{ActionId, Clause, Reason};
use crate::regular::synth::Request;
use crate::regular::synth::sat::{Choice, Choices, Lit, Sat};
use crate::regular::verify::Failure;
use itertools::Itertools;
use std::collections::BTreeMap;

#[derive(Clone)]
pub enum Lemma {
    /// The permuted step is a step.
    Step(ActionId, Vec<Pair>),
    /// The permuted configuration is one, and meets every `within` and `preserves`.
    Config(Word),
    /// Position i may go to j only if `sources[i] == targets[j]`.
    Colours {
        sources: Vec<usize>,
        targets: Vec<usize>,
    },
    /// The positions before `position` stay, and it goes to none of `avoided`.
    Leaves {
        length: usize,
        position: usize,
        avoided: Vec<usize>,
    },
}

impl Lemma {
    /// The lemma that a fault teaches, if it lies at one length.
    pub fn from_failure(failure: Failure) -> Option<Lemma> {
        match failure {
            Failure::Step {
                from, to, action, ..
            } => Some(Lemma::Step(action, convolve(&from, &to))),
            Failure::Pair {
                reason: Reason::Includes,
                from,
                image,
            }
            | Failure::Differs {
                from,
                expected: image,
                ..
            } => {
                let numbers = |word: &Word| word.iter().map(|letter| letter.index()).collect();
                Some(Lemma::Colours {
                    sources: numbers(&from),
                    targets: numbers(&image),
                })
            }
            Failure::NoImage { from, .. }
            | Failure::Pair {
                reason: Reason::Within | Reason::Preserves,
                from,
                ..
            } => Some(Lemma::Config(from)),
            _ => None,
        }
    }

    /// What `extends` says outright: each position goes where one that is tied to it should.
    pub fn from_clauses(request: &Request, budget: &Budget) -> Limited<Vec<Lemma>> {
        let mut lemmas = Vec::new();
        for clause in request.clauses {
            if let Clause::Extends(permutation) = clause {
                let configs = Layers::new(&request.system.configs, permutation.degree(), budget)?;
                let sources = configs.tied_positions(budget)?;
                lemmas.push(Lemma::Colours {
                    targets: permutation.permute(&sources),
                    sources,
                });
            }
        }
        Ok(lemmas)
    }

    pub fn length(&self) -> usize {
        match self {
            Lemma::Step(_, step) => step.len(),
            Lemma::Config(word) => word.len(),
            Lemma::Colours { sources, .. } => sources.len(),
            Lemma::Leaves { length, .. } => *length,
        }
    }

    pub fn encode(&self, matrix: &[Vec<Lit>], request: &Request, sat: &mut Sat) -> Limited<()> {
        match self {
            Lemma::Step(action, step) => {
                let permuted = permuted(step, matrix, sat)?;
                sat.require_accepted(request.system.action(*action), &permuted)
            }
            Lemma::Config(word) => {
                let image = permuted(&convolve(word, word), matrix, sat)?;
                sat.require_accepted(&request.system.configs, &image)?;
                request.clauses.iter().try_for_each(|clause| match clause {
                    Clause::Preserves(language) if language.contains(word) => {
                        sat.require_accepted(language, &image)
                    }
                    Clause::Within(allowed) => {
                        let beside = |(choices, &input): (&Choices, _)| {
                            let paired = |choice: &Choice<Pair>| Choice {
                                value: Pair::new(input, choice.value.output),
                                ..*choice
                            };
                            choices.iter().map(paired).collect()
                        };
                        let allowed = allowed
                            .with_lengths(word.len(), word.len(), sat.budget)?
                            .to_dfa(sat.budget)?;
                        sat.require_accepted(
                            &allowed,
                            &image.iter().zip(word).map(beside).collect::<Vec<_>>(),
                        )
                    }
                    _ => Ok(()),
                })
            }
            Lemma::Colours { sources, targets } if sources.len() != targets.len() => sat.any([]),
            Lemma::Colours { sources, targets } => {
                matrix.iter().zip(sources).try_for_each(|(row, source)| {
                    row.iter()
                        .zip(targets)
                        .filter(|&(_, target)| target != source)
                        .try_for_each(|(&wire, _)| sat.any([!wire]))
                })
            }
            Lemma::Leaves {
                position, avoided, ..
            } => {
                (0..*position).try_for_each(|fixed| sat.any([matrix[fixed][fixed]]))?;
                avoided
                    .iter()
                    .try_for_each(|&to| sat.any([!matrix[*position][to]]))
            }
        }
    }
}

/// The word with its positions permuted by the matrix.
fn permuted(word: &[Pair], matrix: &[Vec<Lit>], sat: &mut Sat) -> Limited<Vec<Choices>> {
    let places = BTreeMap::from_iter(word.iter().copied().zip(0..).into_group_map());
    let mut image = vec![Choices::new(); word.len()];
    for (to, choices) in image.iter_mut().enumerate() {
        for (&value, sources) in &places {
            let chosen = sat.or(sources.iter().map(|&from| matrix[from][to]))?;
            choices.push(Choice { value, chosen });
        }
    }
    Ok(image)
}
