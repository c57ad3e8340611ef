//! Closure under a mirror, by plain reversal.
//!
//! No finite automaton relates a word to its reversal, but the reversal of a regular language is
//! regular: follow the edges backwards. So the search reads the *image*. `target` reads it as
//! usual, while `source` follows the original word, which is the image's head forwards, its middle
//! backwards, and its tail forwards again. To go backwards through the middle it guesses the state
//! in which the middle ends, and it must arrive at the state in which the head ended.

use crate::automata::{
    Builder, Class, Dfa, Fold, Intern, Interner, LetterClasses, Nfa, Pair, StateId, crawl, shortest,
};
use crate::budget::{Budget, Limited};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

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

/// The automaton that reads the images of `source`'s words, of those that have a head and a tail.
struct Reader<'a> {
    fold: Fold,
    source: &'a Dfa,
    forwards: Vec<Vec<ClassEdge>>,
    backwards: Vec<Vec<ClassEdge>>,
    middle_ends: Vec<(StateId, StateId)>,
}

impl<'a> Reader<'a> {
    fn new(fold: Fold, source: &'a Dfa, classes: &LetterClasses, budget: &Budget) -> Limited<Self> {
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
        Ok(Reader {
            middle_ends: middle_ends(source, &forwards, fold.tail, budget)?,
            fold,
            source,
            forwards,
            backwards,
        })
    }

    fn after_head(&self, count: usize, state: StateId) -> Vec<Reading> {
        if count < self.fold.head {
            return vec![Reading::Head { count, state }];
        }
        let enter = |&(current, tail_start)| Reading::Middle {
            head_end: state,
            tail_start,
            current,
        };
        self.middle_ends.iter().map(enter).collect()
    }

    fn starts(&self) -> Vec<Reading> {
        let start = self.source.start();
        start.map_or(Vec::new(), |start| self.after_head(0, start))
    }

    fn accepts(&self, reading: Reading) -> bool {
        let tail = self.fold.tail;
        match reading {
            Reading::Head { .. } => false,
            Reading::Middle {
                head_end, current, ..
            } => tail == 0 && current == head_end,
            Reading::Tail { count, state } => count == tail && self.source.is_accepting(state),
        }
    }

    fn for_each_move<E>(
        &self,
        reading: Reading,
        mut go: impl FnMut(Class, Reading) -> Result<(), E>,
    ) -> Result<(), E> {
        let in_tail = match reading {
            Reading::Head { count, state } => {
                for edge in &self.forwards[state.index()] {
                    for reading in self.after_head(count + 1, edge.to) {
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
                for edge in &self.backwards[current.index()] {
                    let onward = Reading::Middle {
                        head_end,
                        tail_start,
                        current: edge.to,
                    };
                    go(edge.class, onward)?;
                }
                (current == head_end).then_some((0, tail_start))
            }
            Reading::Tail { count, state } => Some((count, state)),
        };
        if let Some((count, state)) = in_tail.filter(|&(count, _)| count < self.fold.tail) {
            for &ClassEdge { class, to: state } in &self.forwards[state.index()] {
                let count = count + 1;
                go(class, Reading::Tail { count, state })?;
            }
        }
        Ok(())
    }
}

/// The image of a shortest word of `source` that the mirror takes out of `target`.
pub fn escaping_mirror_image(
    fold: Fold,
    source: &Dfa,
    target: &Dfa,
    classes: &LetterClasses,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Class>>> {
    let reader = Reader::new(fold, source, classes, budget)?;
    let starts = reader.starts().into_iter();
    let path = shortest(
        starts.map(|reading| (reading, target.start())),
        below,
        budget,
        |&(reading, image)| reader.accepts(reading) && !target.is_final(image),
        |&(reading, image), next| {
            reader.for_each_move(reading, |class, reading| {
                next.push(class, (reading, classes.next(TARGET, image, class)))
            })
        },
    )?;
    Ok(path.map(|path| path.labels))
}

/// What a mirror makes of a language's words.
pub fn mirror_image(fold: Fold, language: &Dfa, budget: &Budget) -> Limited<Nfa> {
    let classes = LetterClasses::of(&[language], budget)?;
    let members = LetterClasses::members(&[language], budget)?;
    let labels: FxHashMap<Class, _> = classes.all().zip(members).collect();
    let reader = Reader::new(fold, language, &classes, budget)?;
    let long = crawl(reader.starts(), budget, |&reading: &Reading, next| {
        reader.for_each_move(reading, |class, to| {
            let mut members = labels[&class].iter();
            members.try_for_each(|&label| next.push(label, to))
        })?;
        Ok(reader.accepts(reading))
    })?;
    let short = language.with_lengths(0, fold.head + fold.tail, budget)?;
    Nfa::union(&[&long, &short], budget)
}

/// As [`mirror_image`], for a mirror within one section. Each word must have labels before the
/// section, and then one stretch of those that `is_inside` picks.
///
/// For each state at which the section can begin, and each at which it can end, the words between
/// the two are a language that is mirrored by itself.
pub fn section_mirror_image(
    fold: Fold,
    language: &Dfa,
    is_inside: impl Fn(Pair) -> bool,
    budget: &Budget,
) -> Limited<Nfa> {
    // One copy of the states for before the section, and one for after it.
    let count = language.state_count();
    let after = |state: StateId| StateId::new(count + state.index());
    let mut builder = Builder::with_states(2 * count, budget);
    let mut entries = BTreeSet::new();
    for (from, edge) in language
        .all_edges()
        .filter(|(_, edge)| !is_inside(edge.label))
    {
        builder.edge(from, edge.label, edge.to)?;
        builder.edge(after(from), edge.label, after(edge.to))?;
        entries.insert(edge.to);
    }
    let edges = |state| language.edges(state).iter();
    entries.retain(|&state| edges(state).any(|edge| is_inside(edge.label)));
    let can_end = |&state: &StateId| {
        language.is_accepting(state) || edges(state).any(|edge| !is_inside(edge.label))
    };
    for entry in entries {
        for exit in language.states().filter(can_end) {
            let between = crawl([entry], budget, |&state: &StateId, next| {
                let mut inside = edges(state).filter(|edge| is_inside(edge.label));
                inside.try_for_each(|edge| next.push(edge.label, edge.to))?;
                Ok(state == exit)
            })?;
            let mirrored = mirror_image(fold, &between.to_dfa(budget)?, budget)?;
            builder.embed(entry, &mirrored, after(exit))?;
        }
    }
    let accepting = Vec::from_iter(language.accepting_states().map(after));
    builder.finish(language.starts(), &accepting)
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
