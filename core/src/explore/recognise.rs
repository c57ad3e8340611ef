//! Finding out what a group's generators are at one length, so that its orbits need not be listed.

use super::shapes::{ShapeReducer, Sorted};
use crate::automata::Layers;
use crate::budget::{Budget, Limited, attempt};
use crate::instance::{Action, Canonicaliser, Reduction};
use crate::model::{Clause, Pattern, Section, StandardGroup, System, WordSymmetry};
use crate::permutation::Permutation;
use crate::regular::verify::{Instance, check_clause, instantiate_unverified, likely_renaming};
use crate::schedule;

/// For patterns that have been proved to be complete symmetries.
pub(super) fn reduction(
    system: &System,
    patterns: &[Pattern],
    length: usize,
    budget: &Budget,
) -> Limited<Reduction> {
    let (mut others, mut sorted) = (Vec::from_iter(patterns), Sorted::default());
    if patterns
        .iter()
        .any(|pattern| matches!(pattern, Pattern::Regular(_)))
    {
        for section in Section::all(system) {
            let effort = budget.with_effort(schedule::remarks::NAMING_A_GROUP);
            if let Some(rest) =
                attempt(without_section(system, &section, &others, &effort))?.flatten()
            {
                others = rest;
                sorted.sections.push(section);
            }
        }
    }
    for pattern in others {
        match as_permutation(system, pattern, length, budget)? {
            Some(symmetry) => sorted.uniform.push(symmetry.on_points()),
            None => sorted.others.push(pattern.clone()),
        }
    }
    if !(sorted.sections.is_empty() && sorted.others.is_empty()) {
        return Ok(Reduction {
            reducer: Box::new(ShapeReducer::new(system, patterns, sorted, length)),
            keeps_init: false,
            keeps_rules: true,
        });
    }
    let (init, mut keeps_init) = (system.init.clone().unwrap_or_default(), true);
    for pattern in patterns {
        keeps_init = keeps_init
            && check_clause(system, pattern, Clause::Preserves(init.clone()), budget)?.holds();
    }
    let action = Action::on_words(system, length);
    Ok(Reduction {
        reducer: Box::new(Canonicaliser::new(&action, &sorted.uniform, budget)?),
        keeps_init,
        keeps_rules: true,
    })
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
            if let Pattern::Regular(relation) = pattern
                && system.restrict(relation, budget)?.to_dfa(budget)? == wanted
            {
                place = Some(index);
            }
        }
        let Some(place) = place else { return Ok(None) };
        rest.remove(place);
    }
    Ok(Some(rest))
}

/// The pattern as one permutation of positions and one of letters. With a guessed renaming undone,
/// what is left must be a permutation of positions, which is checked exactly.
fn as_permutation(
    system: &System,
    pattern: &Pattern,
    length: usize,
    budget: &Budget,
) -> Limited<Option<WordSymmetry>> {
    if let Instance::Permutation(positions) =
        instantiate_unverified(system, pattern, length, budget)?
    {
        let letters = Permutation::identity(system.letter_count());
        return Ok(Some(WordSymmetry { positions, letters }));
    }
    let letters = likely_renaming(
        system,
        pattern,
        &Layers::new(&system.configs, length, budget)?,
        budget,
    )?;
    let Some(undone) = attempt(pattern.renamed(&letters.inverse(), budget))? else {
        return Ok(None);
    };
    // Without its renaming the pattern may leave `configs`, so it is first read on all words.
    let on_all_words = System::without_steps(String::new(), system.alphabet.clone());
    for system in [&on_all_words, system] {
        if let Instance::Permutation(positions) =
            instantiate_unverified(system, &undone, length, budget)?
        {
            return Ok(Some(WordSymmetry { positions, letters }));
        }
    }
    Ok(None)
}
