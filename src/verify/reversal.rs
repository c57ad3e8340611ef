//! Closure under a mirror, by plain reversal.
//!
//! No finite automaton relates a word to its reversal, but the reversal of a regular language is
//! regular: follow the edges backwards. So the search reads the *image*. `target` reads it as
//! usual, while `source` follows the original word, which is the image's head forwards, its middle
//! backwards, and its tail forwards again. To go backwards through the middle it guesses the state
//! in which the middle ends, and it must arrive at the state in which the head ended.

use crate::automata::{Class, Dfa, Fold, Intern, Interner, LetterClasses, StateId, shortest};
use crate::budget::{Budget, Limited};
use rustc_hash::FxHashMap;

/// The places of the two automata among those that [`LetterClasses`] is made of.
const SOURCE: usize = 0;
const TARGET: usize = 1;

/// How far `source` has come through the word whose image is being read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    Head {
        count: usize,
        state: StateId,
    },
    Middle {
        head_end: StateId,
        tail_start: StateId,
        current: StateId,
    },
    Tail {
        count: usize,
        state: StateId,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ClassEdge {
    class: Class,
    to: StateId,
}

/// The image of a shortest word of `source` that the mirror takes out of `target`.
pub fn escaping_mirror_image(
    Fold { head, tail }: Fold,
    source: &Dfa,
    target: &Dfa,
    classes: &LetterClasses,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Class>>> {
    let mut forwards = vec![Vec::new(); source.state_count()];
    let mut backwards = forwards.clone();
    for from in source.states() {
        for class in classes.all() {
            if let Some(to) = classes.next(SOURCE, Some(from), class) {
                forwards[from.index()].push(ClassEdge { class, to });
                backwards[to.index()].push(ClassEdge { class, to: from });
            }
        }
    }
    let middle_ends = middle_ends(source, &forwards, tail, budget)?;
    let after_head = |count: usize, state: StateId| -> Vec<Reading> {
        if count < head {
            return vec![Reading::Head { count, state }];
        }
        let enter = |&(current, tail_start)| Reading::Middle {
            head_end: state,
            tail_start,
            current,
        };
        middle_ends.iter().map(enter).collect()
    };
    let is_goal = |&(reading, image): &(Reading, Option<StateId>)| {
        let is_in_source = match reading {
            Reading::Head { .. } => false,
            Reading::Middle {
                head_end, current, ..
            } => tail == 0 && current == head_end,
            Reading::Tail { count, state } => count == tail && source.is_accepting(state),
        };
        is_in_source && !target.is_final(image)
    };

    let starts = source
        .start()
        .into_iter()
        .flat_map(|start| after_head(0, start));
    let path = shortest(
        starts.map(|reading| (reading, target.start())),
        below,
        budget,
        is_goal,
        |&(reading, image), next| {
            let mut go =
                |class, reading| next.push(class, (reading, classes.next(TARGET, image, class)));
            let in_tail = match reading {
                Reading::Head { count, state } => {
                    for edge in &forwards[state.index()] {
                        for reading in after_head(count + 1, edge.to) {
                            go(edge.class, reading)?;
                        }
                    }
                    None
                }
                Reading::Middle {
                    head_end,
                    tail_start,
                    current,
                } => {
                    for edge in &backwards[current.index()] {
                        go(
                            edge.class,
                            Reading::Middle {
                                head_end,
                                tail_start,
                                current: edge.to,
                            },
                        )?;
                    }
                    (current == head_end).then_some((0, tail_start))
                }
                Reading::Tail { count, state } => Some((count, state)),
            };
            if let Some((count, state)) = in_tail.filter(|&(count, _)| count < tail) {
                for edge in &forwards[state.index()] {
                    go(
                        edge.class,
                        Reading::Tail {
                            count: count + 1,
                            state: edge.to,
                        },
                    )?;
                }
            }
            Ok(())
        },
    )?;
    Ok(path.map(|path| path.labels))
}

/// Each state that accepts some word of `tail` letters, with the first state that accepts the same
/// such words. The search remembers only the latter, which saves a factor of up to all the states.
fn middle_ends(
    source: &Dfa,
    forwards: &[Vec<ClassEdge>],
    tail: usize,
    budget: &Budget,
) -> Limited<Vec<(StateId, StateId)>> {
    /// The number of the empty set of tails.
    const NONE: usize = 0;
    let mut tails: Vec<usize> = source
        .states()
        .map(|state| usize::from(source.is_accepting(state)))
        .collect();
    for _ in 0..tail {
        let mut numbers = Interner::from_iter([Vec::new()]);
        let mut longer = Vec::new();
        for edges in forwards {
            let useful = edges.iter().filter(|edge| tails[edge.to.index()] != NONE);
            longer.push(
                numbers.intern(
                    useful
                        .map(|edge| (edge.class, tails[edge.to.index()]))
                        .collect(),
                ),
            );
        }
        tails = longer;
        budget.spend(source.edge_count())?;
    }
    let mut first_with = FxHashMap::default();
    let ends = source.states().filter(|state| tails[state.index()] != NONE);
    Ok(ends
        .map(|end| (end, *first_with.entry(tails[end.index()]).or_insert(end)))
        .collect())
}
