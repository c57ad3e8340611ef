//! Safety through a finite image (the paper's Propositions 1 and 2).

use super::{Gap, LAPS};
use crate::automata::{Nfa, Side, Word, shortest, track};
use crate::budget::{Budget, Limited};
use crate::model::{BadId, System};

pub enum ImageProof {
    /// The image system is finite, and R(init) reaches this many of its configurations.
    Safe {
        reached: usize,
    },
    Gap(Gap),
}

/// Model-checks the image of a system under a simulation within S × S. Proposition 1 also needs
/// every initial configuration to have an image, as the empty relation is a simulation too.
pub fn check_image(
    system: &System,
    relation: &Nfa,
    bad_sets: &[BadId],
    budget: &Budget,
) -> Limited<ImageProof> {
    let domain = relation.project(Side::Input, budget)?;
    if let Some(init) = &system.init
        && let Some(pairs) = init.word_outside(&domain, usize::MAX, budget)?
    {
        return Ok(ImageProof::Gap(Gap::Uncovered {
            from: track(&pairs, Side::Input),
        }));
    }
    if let Some(pairs) = relation.pumped_word(|label| !label.output.is_pad(), LAPS, budget)? {
        return Ok(ImageProof::Gap(Gap::Infinite {
            from: track(&pairs, Side::Input),
            image: track(&pairs, Side::Output),
        }));
    }
    let image = system.image(system.name.clone(), relation, budget)?;
    let (starts, _) = image
        .init
        .clone()
        .unwrap_or_default()
        .first_words(usize::MAX, budget)?;
    let starts = starts.iter().map(|pairs| track(pairs, Side::Input));
    let hit = |word: &Word| {
        bad_sets
            .iter()
            .copied()
            .find(|&bad| image.bad_set(bad).words.contains(word))
    };
    let mut reached = 0;
    let is_goal = |word: &Word| {
        reached += 1;
        hit(word).is_some()
    };
    let path = shortest(starts, usize::MAX, budget, is_goal, |word, next| {
        let successors = image.successors(word, usize::MAX, budget)?;
        successors
            .into_iter()
            .try_for_each(|successor| next.push(word.clone(), successor))
    })?;
    Ok(match path.and_then(|path| Some((hit(&path.goal)?, path))) {
        Some((bad, path)) => ImageProof::Gap(Gap::Reaches {
            bad,
            run: [path.labels, vec![path.goal]].concat(),
        }),
        None => ImageProof::Safe { reached },
    })
}
