//! The images of one word under a pattern.

use crate::automata::{Dfa, Letter, Nfa, Pair, Pushdown, Side, Word, track};
use crate::budget::{Budget, Limited};
use crate::model::{Pattern, System};

/// How many images are listed.
const MOST_IMAGES: usize = 10_000;

const MOST_OF_INFINITELY_MANY: usize = 20;
/// Each image under a pushdown pattern costs a search of its own.
const MOST_PUSHDOWN_IMAGES: usize = 256;

pub struct Images {
    /// Shortest first.
    pub words: Vec<Word>,
    pub complete: bool,
}

/// The pattern is restricted to S × S.
pub fn apply(
    system: &System,
    pattern: &Pattern,
    word: &[Letter],
    budget: &Budget,
) -> Limited<Images> {
    if !system.configs.contains(word) {
        return Ok(Images {
            words: Vec::new(),
            complete: true,
        });
    }
    let only = Nfa::of_word(word);
    match pattern {
        Pattern::Positional(positional) => {
            let image = Some(positional.at(word.len()).permute(word))
                .filter(|image| system.configs.contains(image));
            Ok(Images {
                words: image.into_iter().collect(),
                complete: true,
            })
        }
        Pattern::Regular(relation) => {
            let images = relation
                .image(&only, budget)?
                .intersection(&system.configs, budget)?
                .to_dfa(budget)?;
            let most = if images.is_finite() {
                MOST_IMAGES
            } else {
                MOST_OF_INFINITELY_MANY
            };
            let (words, complete) = images.first_words(most, budget)?;
            Ok(Images {
                words: words
                    .iter()
                    .map(|pairs| track(pairs, Side::Input))
                    .collect(),
                complete,
            })
        }
        Pattern::Pushdown(pushdown) => {
            let same_length = system
                .configs
                .with_lengths(word.len(), word.len(), budget)?;
            through_stack(
                pushdown,
                only.cross(&same_length, budget)?.to_dfa(budget)?,
                budget,
            )
        }
    }
}

/// Finds one accepted pair among `candidates` at a time, and strikes it out.
fn through_stack(pushdown: &Pushdown, mut candidates: Dfa, budget: &Budget) -> Limited<Images> {
    let mut images = Images {
        words: Vec::new(),
        complete: true,
    };
    while let Some(run) = pushdown
        .intersection(&candidates, budget)?
        .shortest_watched_run((), |(), _| (), |()| true, budget)?
    {
        if images.words.len() == MOST_PUSHDOWN_IMAGES {
            images.complete = false;
            break;
        }
        let pairs: Vec<Pair> = run.into_iter().map(|(_, label)| label).collect();
        images.words.push(track(&pairs, Side::Output));
        candidates = candidates
            .difference(&Nfa::word(&pairs).to_dfa(budget)?, budget)?
            .to_dfa(budget)?;
    }
    images.words.sort();
    Ok(images)
}
