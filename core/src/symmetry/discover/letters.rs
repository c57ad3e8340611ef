//! The symmetries that are no one permutation of positions: those that rename letters, perhaps
//! while they move positions, and those that act within one section. Each is proved by `verify`.

use crate::automata::{Letter, Nfa, Pair, letters};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Generator, Kind, Pattern, Positional, Section, StandardGroup, System, Wiring};
use crate::permutation::{Group, Permutation};
use crate::regular::synth::renaming::Matcher;
use crate::regular::verify::verify;
use std::sync::Arc;

/// With one length of at most this many positions, every permutation of them is tried.
const MAX_ENUMERATED: usize = 6;
/// Permutations are compared at this many lengths, to leave out those that others generate.
const COMPARED_LENGTHS: usize = 8;
/// The candidates that may be put to `verify` in vain.
const MAX_REFUSALS: usize = 100;

#[derive(Clone)]
pub struct LetterSymmetry {
    pub shape: Shape,
    /// One generator; or for a section whose every permutation holds, two.
    pub patterns: Vec<Pattern>,
}

#[derive(Clone)]
pub enum Shape {
    Renaming {
        letters: Permutation,
        positions: Option<Generator>,
    },
    /// `ordinal` counts from 1 among the sections of these letters, if there are several.
    Section {
        letters: Vec<Letter>,
        ordinal: Option<usize>,
        is_full: bool,
    },
}

/// Adds what it proves to `found`, which keeps that if the budget runs out. `permutations` are the
/// symmetries that only move positions, and `known` the library's patterns.
pub fn search(
    system: &System,
    permutations: &[Generator],
    known: &[Generator],
    found: &mut Vec<LetterSymmetry>,
    budget: &Budget,
) -> Limited<()> {
    budget.report("sections".to_owned());
    in_sections(system, found, budget)?;

    budget.report("renamings".to_owned());
    let matcher = Matcher::new(system, budget)?;
    let refusals = std::cell::Cell::new(0);
    let is_symmetry = |pattern: &Pattern| {
        let holds = verify(system, pattern, Kind::Complete, &[], budget)?.holds();
        refusals.set(refusals.get() + usize::from(!holds));
        if refusals.get() > MAX_REFUSALS {
            Err(Exhausted::Count {
                what: "renamings that fit short words but fail",
                limit: MAX_REFUSALS,
            })
        } else {
            Ok(holds)
        }
    };
    let copy = Pattern::Regular(Arc::new(Nfa::star_of(
        letters(system.letter_count()).map(Pair::same),
    )));
    let mut renamings = Vec::new();
    let finished = matcher.pure_renamings(
        &mut renamings,
        &mut |letters| is_symmetry(&copy.renamed(letters, budget)?),
        budget,
    );
    for letters in renamings {
        found.push(LetterSymmetry {
            patterns: vec![copy.renamed(&letters, budget)?],
            shape: Shape::Renaming {
                letters,
                positions: None,
            },
        });
    }
    finished?;
    // Two candidates for one permutation differ by a renaming that fits the samples. If all of those
    // have just been proved, the first candidate speaks for the others.
    let one_is_enough = refusals.get() == 0;

    let lengths: Vec<usize> = system
        .configs
        .lengths()
        .from(2)
        .take(COMPARED_LENGTHS)
        .collect();
    let mut explained: Vec<Positional> = permutations
        .iter()
        .map(|generator| generator.positional.clone())
        .collect();
    let groups_of = |all: &[Positional]| {
        lengths
            .iter()
            .map(|&length| {
                Group::generated_by(
                    length,
                    &Vec::from_iter(all.iter().map(|positional| positional.at(length))),
                    budget,
                )
            })
            .collect::<Limited<Vec<_>>>()
    };
    let mut groups = groups_of(&explained)?;
    for candidate in known
        .iter()
        .cloned()
        .chain(permutations_of_only_length(system, &lengths))
    {
        if lengths
            .iter()
            .zip(&groups)
            .all(|(&length, group)| group.contains(&candidate.positional.at(length)))
        {
            continue;
        }
        let moved = Pattern::Positional(candidate.positional.clone());
        let mut holds = false;
        let mut test = |letters: &Permutation| {
            holds = !letters.is_identity() && is_symmetry(&moved.renamed(letters, budget)?)?;
            Ok(holds || one_is_enough)
        };
        let last = matcher.renaming_for(&candidate.positional, &mut test, budget)?;
        if let Some(letters) = last.filter(|_| holds) {
            explained.push(candidate.positional.clone());
            found.push(LetterSymmetry {
                patterns: vec![moved.renamed(&letters, budget)?],
                shape: Shape::Renaming {
                    letters,
                    positions: Some(candidate),
                },
            });
            groups = groups_of(&explained)?;
        }
    }
    Ok(())
}

fn permutations_of_only_length(system: &System, lengths: &[usize]) -> Vec<Generator> {
    let generator = |permutation: Permutation| Generator {
        name: None,
        positional: Positional::Wired(Arc::new(Wiring::only_at(&permutation))),
    };
    match *lengths {
        [only] if only <= MAX_ENUMERATED && system.configs.is_finite() => {
            Permutation::all(only).map(generator).collect()
        }
        _ => Vec::new(),
    }
}

fn in_sections(system: &System, found: &mut Vec<LetterSymmetry>, budget: &Budget) -> Limited<()> {
    let sections = Section::all(system);
    for (index, section) in sections.iter().enumerate() {
        // `rotate` is verified first: if it fails, `swap` alone would not be reported.
        let mut patterns = Vec::new();
        for generator in StandardGroup::SYMMETRIC
            .generators()
            .unwrap_or_default()
            .iter()
            .rev()
        {
            let pattern = Pattern::Regular(Arc::new(
                section.confine(generator, budget)?.unwrap_or_default(),
            ));
            if !verify(system, &pattern, Kind::Complete, &[], budget)?.holds() {
                break;
            }
            patterns.insert(0, pattern);
        }
        let letters = section.letters();
        let alike = |others: &[Section]| {
            others
                .iter()
                .filter(|other| other.letters() == letters)
                .count()
        };
        let ordinal = (alike(&sections) > 1).then(|| alike(&sections[..=index]));
        if !patterns.is_empty() {
            found.push(LetterSymmetry {
                shape: Shape::Section {
                    letters,
                    ordinal,
                    is_full: patterns.len() == 2,
                },
                patterns,
            });
        }
    }
    Ok(())
}
