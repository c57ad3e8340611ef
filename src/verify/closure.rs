//! Whether permuting positions keeps the words of one automaton inside another.
//!
//! The search runs over classes of labels, and needs no product of four tracks.

use crate::automata::{Dfa, Fold, Interner, Layers, LetterClasses, Pair, Side, StateId, shortest};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Feed, Positional, Wiring};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

const QUICK_SEARCH: u64 = 20_000;
const PROBES: u64 = 200;
const SOURCE: usize = 0;
const TARGET: usize = 1;

/// A shortest word of `source` that the permutation takes out of `target`, if one has fewer than
/// `below` labels. `target` must contain `source`.
pub fn escaping_word(
    positional: &Positional,
    source: &Dfa,
    target: &Dfa,
    below: usize,
    budget: &Budget,
) -> Limited<Option<Vec<Pair>>> {
    let Some(start) = source.start() else {
        return Ok(None);
    };
    let classes = &LetterClasses::of(&[source, target], budget)?;
    let search = |budget: &Budget| {
        let search = Closure {
            source,
            target,
            start,
            classes,
            below,
            budget,
        };
        let word = match positional {
            Positional::Wired(wiring) => search.wired(wiring)?,
            Positional::Mirror(fold) => search
                .mirrored(*fold)?
                .map(|image| positional.at(image.len()).permute(&image)),
        };
        Ok(word.map(|word| {
            word.into_iter()
                .map(|class| classes.representative(class as usize))
                .collect()
        }))
    };
    // The search comes first where it is quick, as its witnesses are the plainest.
    if let Some(answer) = attempt(search(&budget.with_effort(QUICK_SEARCH)))? {
        return Ok(answer);
    }
    attempt(probe(positional, source, target, below, budget))?
        .flatten()
        .map_or_else(|| search(budget), |word| Ok(Some(word)))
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
    let mut lengths = shortest..below.min(shortest + positional.threshold() + positional.period());
    let Some(permutation) =
        lengths.find_map(|length| Some(positional.at(length)).filter(|own| !own.is_identity()))
    else {
        return Ok(None);
    };
    let layers = Layers::new(source, permutation.degree(), budget)?;
    Ok((0..PROBES)
        .filter_map(|seed| layers.scattered_word(seed))
        .find(|word| !target.accepts(&permutation.permute(word))))
}

type Class = u32;

struct Closure<'a> {
    source: &'a Dfa,
    target: &'a Dfa,
    start: StateId,
    classes: &'a LetterClasses,
    below: usize,
    budget: &'a Budget,
}

/// How far the source automaton has come through a word whose mirror image is being read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    Head(usize, StateId),
    /// Backwards from where the tail begins, until the state in which the head ended.
    Middle {
        head_end: StateId,
        tail_start: StateId,
        current: StateId,
    },
    Tail(usize, StateId),
}

impl Closure<'_> {
    /// For each source state, its edges over classes.
    fn class_edges(&self) -> Vec<Vec<(Class, StateId)>> {
        let leaving = |state| {
            let edge = |class| {
                Some((
                    class as Class,
                    self.classes.next(SOURCE, Some(state), class)?,
                ))
            };
            (0..self.classes.count()).filter_map(edge).collect()
        };
        self.source.states().map(leaving).collect()
    }

    fn wired(&self, wiring: &Wiring) -> Limited<Option<Vec<Class>>> {
        type Key = (u32, StateId, Option<StateId>, SmallVec<[Class; 4]>);
        let program = wiring.program();
        let readable: Vec<Vec<Class>> = self
            .class_edges()
            .iter()
            .map(|edges| edges.iter().map(|e| e.0).collect())
            .collect();
        let every_class: Vec<Class> = (0..self.classes.count() as Class).collect();
        let starts = program.starts.iter().map(|&node| {
            (
                node as u32,
                self.start,
                self.target.start(),
                SmallVec::new(),
            )
        });
        let is_goal = |(node, p, q, _): &Key| {
            program.nodes[*node as usize].accepting
                && self.source.is_accepting(*p)
                && !self.target.is_final(*q)
        };
        let path = shortest(
            starts,
            self.below,
            self.budget,
            is_goal,
            |(node, p, q, held), next| {
                for &(step, to) in &program.nodes[*node as usize].moves {
                    let picks = if step.feed == Feed::Only(Side::Output) {
                        &every_class
                    } else {
                        &readable[p.index()]
                    };
                    self.budget.spend(picks.len())?;
                    for &pick in picks {
                        let (mut states, mut held) = ([Some(*p), *q], held.clone());
                        step.perform(pick, &mut held, |side, class| {
                            let automaton = side as usize;
                            states[automaton] =
                                self.classes
                                    .next(automaton, states[automaton], class as usize);
                        });
                        if let Some(p) = states[SOURCE] {
                            next.push(pick, (to as u32, p, states[TARGET], held))?;
                        }
                    }
                }
                Ok(())
            },
        )?;
        Ok(path.map(|path| wiring.input_of(&path.labels)))
    }

    /// Plain reversal. The answer is the mirror image of the escaping word.
    fn mirrored(&self, Fold { head, tail }: Fold) -> Limited<Option<Vec<Class>>> {
        let forwards = self.class_edges();
        let mut backwards = vec![Vec::new(); forwards.len()];
        for from in self.source.states() {
            forwards[from.index()]
                .iter()
                .for_each(|&(class, to)| backwards[to.index()].push((class, from)));
        }
        // States that accept the same tails need not be told apart. Class 0 accepts none.
        let mut alike: Vec<usize> = self
            .source
            .states()
            .map(|state| usize::from(self.source.is_accepting(state)))
            .collect();
        for _ in 0..tail {
            let mut behaviours = Interner::default();
            let behaviour = |edges: &Vec<(Class, StateId)>| {
                edges
                    .iter()
                    .map(|&(class, to)| (class, alike[to.index()]))
                    .filter(|edge| edge.1 != 0)
                    .collect::<Vec<_>>()
            };
            behaviours.insert(Vec::new());
            alike = forwards
                .iter()
                .map(|edges| behaviours.insert_full(behaviour(edges)).0)
                .collect();
            self.budget.spend(self.source.edge_count())?;
        }
        let mut first_alike = FxHashMap::default();
        let tail_starts = self
            .source
            .states()
            .filter(|state| alike[state.index()] != 0);
        let tail_starts: Vec<_> = tail_starts
            .map(|end| (end, *first_alike.entry(alike[end.index()]).or_insert(end)))
            .collect();
        let after_head = |count: usize, state: StateId| -> Vec<Reading> {
            if count < head {
                return vec![Reading::Head(count, state)];
            }
            let enter = |&(current, tail_start)| Reading::Middle {
                head_end: state,
                tail_start,
                current,
            };
            tail_starts.iter().map(enter).collect()
        };
        let is_goal = |&(reading, q): &(Reading, Option<StateId>)| {
            !self.target.is_final(q)
                && match reading {
                    Reading::Head(..) => false,
                    Reading::Middle {
                        head_end, current, ..
                    } => tail == 0 && current == head_end,
                    Reading::Tail(count, state) => count == tail && self.source.is_accepting(state),
                }
        };
        let starts = after_head(0, self.start)
            .into_iter()
            .map(|reading| (reading, self.target.start()));
        let path = shortest(
            starts,
            self.below,
            self.budget,
            is_goal,
            |&(reading, q), next| {
                let mut go = |class: Class, reading| {
                    next.push(
                        class,
                        (reading, self.classes.next(TARGET, q, class as usize)),
                    )
                };
                let in_tail = match reading {
                    Reading::Head(count, state) => {
                        for &(class, to) in &forwards[state.index()] {
                            after_head(count + 1, to)
                                .into_iter()
                                .try_for_each(|reading| go(class, reading))?;
                        }
                        None
                    }
                    Reading::Middle {
                        head_end,
                        tail_start,
                        current,
                    } => {
                        for &(class, current) in &backwards[current.index()] {
                            go(
                                class,
                                Reading::Middle {
                                    head_end,
                                    tail_start,
                                    current,
                                },
                            )?;
                        }
                        (current == head_end).then_some((0, tail_start))
                    }
                    Reading::Tail(count, state) => Some((count, state)),
                };
                let Some((count, state)) = in_tail.filter(|&(count, _)| count < tail) else {
                    return Ok(());
                };
                forwards[state.index()]
                    .iter()
                    .try_for_each(|&(class, to)| go(class, Reading::Tail(count + 1, to)))
            },
        )?;
        Ok(path.map(|path| path.labels))
    }
}
