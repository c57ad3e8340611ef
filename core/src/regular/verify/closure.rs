//! Whether permuting positions keeps the words of one automaton inside another.
//!
//! Read a step v → w as one word of pairs. A permutation of positions π moves both its tracks
//! alike, so π matches every step exactly when the action, as a language, is closed under π. The
//! paper's product of four tracks is then not needed.
//!
//! The search looks for a word that `source` accepts and whose permutation `target` rejects. It
//! writes the two words together, one move of the wiring at a time, and feeds each automaton its
//! own. The invariant is that a place of the search holds all that matters of the letters picked so
//! far: the two states, and the letters that one side has had and the other is still owed. There
//! are finitely many places, so a search that ends without a goal is a proof for every length.
//!
//! Labels that neither automaton tells apart are one class, and only classes are picked and held.

use super::held::releasable;
use super::reversal::escaping_mirror_image;
use crate::automata::{Class, Dfa, Layers, LetterClasses, Pair, Side, StateId, shortest};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Feed, Positional, Wiring};
use crate::schedule;
use smallvec::SmallVec;

/// The steps that the search gets before words are tried at random.
const QUICK_SEARCH: u64 = 20_000;
const PROBES: u64 = 200;

/// The places of the two automata among those that [`LetterClasses`] is made of.
const SOURCE: usize = Side::Input as usize;
const TARGET: usize = Side::Output as usize;

/// A shortest word of `source` that the permutation takes out of `target`, if one has fewer than
/// `below` labels. `target` must contain `source`.
pub fn escaping_word(
    positional: &Positional,
    source: &Dfa,
    target: &Dfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Pair>>> {
    if source.is_empty() {
        return Ok(None);
    }
    let classes = &LetterClasses::of(&[source, target], budget)?;
    let search = |is_thorough: bool, budget: &Budget| {
        let word = match positional {
            Positional::Wired(wiring) => {
                let program = wiring.program();
                let narrowed = if is_thorough && wiring.width() > 1 {
                    attempt(releasable(
                        &program,
                        source,
                        classes,
                        &budget.with_effort(schedule::verify::NARROWING),
                    ))?
                } else {
                    None
                };
                let pickable =
                    narrowed.unwrap_or_else(|| vec![classes.all().collect(); program.nodes.len()]);
                escaping_by_wiring(wiring, &pickable, source, target, classes, below, budget)?
            }
            // A mirror is its own inverse, so it takes the image back to the word.
            Positional::Mirror(fold) => {
                escaping_mirror_image(*fold, source, target, classes, below, budget)?
                    .map(|image| positional.at(image.len()).permute(&image))
            }
        };
        Ok(word.map(|word| {
            word.into_iter()
                .map(|class| classes.representative(class))
                .collect()
        }))
    };
    // The search comes first where it is quick, as its witnesses are the plainest.
    if let Some(answer) = attempt(search(false, &budget.with_effort(QUICK_SEARCH)))? {
        return Ok(answer);
    }
    match attempt(probe(positional, source, target, below, budget))?.flatten() {
        Some(word) => Ok(Some(word)),
        None => search(true, budget),
    }
}

/// Tries some words of the least length at which anything moves. A fault there is a shortest one,
/// and in a large automaton breadth-first search would reach it only after millions of prefixes.
pub(super) fn probe(
    positional: &Positional,
    source: &Dfa,
    target: &Dfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Pair>>> {
    let shortest = source.shortest_word(budget)?.map_or(0, |word| word.len());
    let lengths = shortest..below.min(shortest + positional.threshold() + positional.period());
    let Some(permutation) = lengths
        .map(|length| positional.at(length))
        .find(|permutation| !permutation.is_identity())
    else {
        return Ok(None);
    };
    let layers = Layers::new(source, permutation.degree(), budget)?;
    let mut words = (0..PROBES).filter_map(|seed| layers.scattered_word(seed));
    Ok(words.find(|word| !target.accepts(&permutation.permute(word))))
}

/// How far a word and its image have been written.
#[derive(Clone, PartialEq, Eq, Hash)]
struct ProductState {
    /// The node of the wiring's program.
    node: u32,
    /// The state after the word so far. A word that `source` cannot accept is not pursued.
    source: StateId,
    /// The state after the image so far; `None` once `target` is sure to reject it.
    target: Option<StateId>,
    held: SmallVec<[Class; 4]>,
}

/// `pickable` has, for each node of the program, the classes that may go to the image first.
fn escaping_by_wiring(
    wiring: &Wiring,
    pickable: &[Vec<Class>],
    source: &Dfa,
    target: &Dfa,
    classes: &LetterClasses,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Class>>> {
    let program = wiring.program();

    let readable_in = |state| {
        classes
            .all()
            .filter(|&class| classes.next(SOURCE, Some(state), class).is_some())
            .collect()
    };
    let readable: Vec<Vec<Class>> = source.states().map(readable_in).collect();

    let start = |&node: &usize| {
        Some(ProductState {
            node: node as u32,
            source: source.start()?,
            target: target.start(),
            held: SmallVec::new(),
        })
    };
    let is_goal = |place: &ProductState| {
        program.nodes[place.node as usize].accepting
            && source.is_accepting(place.source)
            && !target.is_final(place.target)
    };
    let path = shortest(
        program.starts.iter().filter_map(start),
        below,
        budget,
        is_goal,
        |place, next| {
            for &(step, to) in &program.nodes[place.node as usize].moves {
                // A letter that goes to the word now must be one that `source` can read now.
                let picks = if step.feed == Feed::Only(Side::Output) {
                    &pickable[place.node as usize]
                } else {
                    &readable[place.source.index()]
                };
                budget.spend(picks.len())?;
                for &pick in picks {
                    let mut states = [Some(place.source), place.target];
                    let mut held = place.held.clone();
                    step.perform(pick, &mut held, |side, class| {
                        let automaton = side as usize;
                        states[automaton] = classes.next(automaton, states[automaton], class);
                    });
                    if let Some(source) = states[SOURCE] {
                        next.push(
                            pick,
                            ProductState {
                                node: to as u32,
                                source,
                                target: states[TARGET],
                                held,
                            },
                        )?;
                    }
                }
            }
            Ok(())
        },
    )?;
    Ok(path.map(|path| wiring.input_of(&path.labels)))
}
