//! Finding out what a group's generators are at one length, so that its orbits need not be listed.

use super::reducer::Reduction;
use crate::automata::{Layers, Letter, Side, track};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Clause, Pattern, Section, StandardGroup, System, WordSymmetry};
use crate::permutation::Permutation;
use crate::regular::verify::{Instance, apply, check_clause, instantiate_unverified};

/// The configurations from which a renaming is guessed.
const SAMPLES: u64 = 24;
/// The steps that comparing the generators with one section's may take.
const SECTION_EFFORT: u64 = 20_000_000;

impl Reduction {
    /// For patterns that have been proved to be complete symmetries.
    pub fn by_patterns(
        system: &System,
        patterns: &[Pattern],
        length: usize,
        budget: &Budget,
    ) -> Limited<Reduction> {
        let mut others: Vec<&Pattern> = patterns.iter().collect();
        let mut sections = Vec::new();
        if patterns
            .iter()
            .any(|pattern| matches!(pattern, Pattern::Regular(_)))
        {
            for section in Section::all(system) {
                if let Some(rest) = attempt(without_section(
                    system,
                    &section,
                    &others,
                    &budget.with_effort(SECTION_EFFORT),
                ))?
                .flatten()
                {
                    others = rest;
                    sections.push(section);
                }
            }
        }

        let (mut permutations, mut twists) = (Vec::new(), Vec::new());
        for pattern in others {
            if let Instance::Permutation(permutation) =
                instantiate_unverified(system, pattern, length, budget)?
            {
                permutations.push(permutation);
            } else if let Some(twist) = twist_of(system, pattern, length, budget)? {
                twists.push(twist);
            } else {
                return Ok(Reduction::Bijections(patterns.to_vec()));
            }
        }
        let keeps_sections = |twist: &WordSymmetry| {
            twist.positions.is_identity()
                && sections.iter().all(|section| {
                    section.letters().iter().all(|letter| {
                        section.has(Letter::new(twist.letters.target(letter.index())))
                    })
                })
        };
        // Two sorts must not undo each other, so no position may be moved that a section can hold.
        let suits_sections =
            twists.iter().all(keeps_sections) && permutations.iter().all(Permutation::is_identity);
        if !(sections.is_empty() || suits_sections) {
            return Ok(Reduction::Bijections(patterns.to_vec()));
        }

        let mut preserves_init = true;
        for pattern in patterns.iter().filter(|_| !permutations.is_empty()) {
            preserves_init &= check_clause(
                system,
                pattern,
                Clause::Preserves(system.init.clone().unwrap_or_default()),
                budget,
            )?
            .holds();
        }
        let preserves_init = preserves_init && !permutations.is_empty();
        Reduction::generated_by(
            length,
            permutations,
            &twists,
            sections,
            preserves_init,
            budget,
        )
    }
}

/// The other patterns, if two of them are `swap` and `rotate` within the section.
fn without_section<'a>(
    system: &System,
    section: &Section,
    patterns: &[&'a Pattern],
    budget: &Budget,
) -> Limited<Option<Vec<&'a Pattern>>> {
    let mut rest = patterns.to_vec();
    for generator in StandardGroup::SYMMETRIC.generators().unwrap_or_default() {
        let wanted = section
            .confine(&generator, budget)?
            .unwrap_or_default()
            .to_dfa(budget)?;
        let mut place = None;
        for (index, pattern) in rest.iter().enumerate() {
            if let Pattern::Regular(own) = pattern
                && system.restrict(own, budget)?.to_dfa(budget)? == wanted
            {
                place = Some(index);
            }
        }
        let Some(place) = place else { return Ok(None) };
        rest.remove(place);
    }
    Ok(Some(rest))
}

/// Guesses the renaming from how often each letter occurs in some words and in their images. With
/// that undone, what is left must be a permutation of positions, which is checked exactly.
fn twist_of(
    system: &System,
    pattern: &Pattern,
    length: usize,
    budget: &Budget,
) -> Limited<Option<WordSymmetry>> {
    let (layers, size) = (
        Layers::new(&system.configs, length, budget)?,
        system.letter_count(),
    );
    let mut counts = [(); 2].map(|()| vec![[0usize; SAMPLES as usize]; size]);
    for seed in 0..SAMPLES {
        let word = track(
            &layers.scattered_word(seed).unwrap_or_default(),
            Side::Input,
        );
        let image = apply(system, pattern, &word, budget)?
            .words
            .pop()
            .unwrap_or_default();
        for (counts, word) in counts.iter_mut().zip([word, image]) {
            word.iter()
                .for_each(|letter| counts[letter.index()][seed as usize] += 1);
        }
    }
    let [sources, images] = counts.map(|counts| {
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by_key(|&letter| counts[letter]);
        order
    });
    let Some((sources, images)) =
        Permutation::from_targets(sources).zip(Permutation::from_targets(images))
    else {
        return Ok(None);
    };
    let letters = sources.inverse().then(&images);
    let Some(undone) = attempt(pattern.renamed(&letters.inverse(), budget))? else {
        return Ok(None);
    };
    // Without its renaming the pattern may leave `configs`, so it is first read on all words.
    for system in [
        &System::without_steps(String::new(), system.alphabet.clone()),
        system,
    ] {
        if let Instance::Permutation(positions) =
            instantiate_unverified(system, &undone, length, budget)?
        {
            return Ok(Some(WordSymmetry { positions, letters }));
        }
    }
    Ok(None)
}
