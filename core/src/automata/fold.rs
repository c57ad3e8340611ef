//! Folding a word at its middle, which turns a mirror-shaped pushdown automaton into a finite one.
//!
//! A mirror needs a stack only because the two letters that it exchanges lie far apart. Reorder
//! `a b c d e` as `a e b d c`, and they are neighbours. In general a folded word lists the first
//! `head` letters, the last `tail` letters from the end inwards, and then the rest from both ends
//! in turn.
//!
//! To read a folded word, run the automaton forwards from the front and backwards from the back at
//! once. If each push is popped at the mirrored position, it meets its pop in the very next move,
//! so one symbol of memory replaces the stack. The invariant is that the two halves read so far are
//! the outer parts of one run; they make a whole run when they end in the same state.
//!
//! That covers only the mirror-shaped runs, so [`Pushdown::folding`] first proves that there are no
//! others. Folding is one fixed permutation of positions at each length, applied to both tracks
//! alike, so a relation is total, functional or injective exactly when its folding is.

use super::{Edge, Nfa, Pushdown, StackOp, StackSymbol, StateId, crawl};
use crate::budget::{Budget, Limited};

/// Runs of at most this many moves may have any shape.
const SHORT_RUN: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fold {
    pub head: usize,
    pub tail: usize,
}

/// A pushdown automaton's language, folded.
pub struct Folding {
    pub fold: Fold,
    pub folded: Nfa,
    /// Proved: all accepting runs of one length have the same stack heights.
    pub height_unambiguous: bool,
}

/// How far a run has come through skip^head push* skip? pop* skip^tail.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    /// Only skips so far, counted up to one past the head.
    Flat(usize),
    Rising,
    Peak,
    Falling,
    Tail(usize),
    Broken,
}

/// Which end of what is left the next folded letter comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Turn {
    /// In the head or tail, after this many letters.
    Border(usize),
    Front,
    /// The partner of a letter that pushed this symbol, or of one that skipped.
    Back(Option<StackSymbol>),
}

/// Where the two halves of a run have got to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Halves {
    front: StateId,
    back: StateId,
    turn: Turn,
}

impl Fold {
    /// The position in the word of each folded letter.
    pub fn order(self, length: usize) -> Vec<usize> {
        let mut left = 0..length;
        let from_front = |index: usize| match index.checked_sub(self.head + self.tail) {
            Some(inner) => inner % 2 == 0,
            None => index < self.head,
        };
        (0..length)
            .filter_map(|i| {
                if from_front(i) {
                    left.next()
                } else {
                    left.next_back()
                }
            })
            .collect()
    }

    pub(crate) fn unfold_word<T: Copy>(self, folded: &[T]) -> Vec<T> {
        let mut word = folded.to_vec();
        self.order(folded.len())
            .into_iter()
            .zip(folded)
            .for_each(|(to, &item)| word[to] = item);
        word
    }

    /// Folds a length-preserving relation or a language.
    pub fn apply(self, nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
        self.mirrored_runs(&Pushdown::from_nfa(nfa), budget)
    }

    /// Folds the accepting runs in which each push is popped at the mirrored position. The
    /// automaton runs forwards from the front and backwards from the back until the two meet.
    fn mirrored_runs(self, pushdown: &Pushdown, budget: &Budget) -> Limited<Nfa> {
        let backwards = pushdown
            .all_moves()
            .map(|(from, op, e)| (e.to, op, Edge { to: from, ..e }));
        let backwards = Pushdown::new(pushdown.state_count(), Vec::new(), &[], backwards);
        let after = |count: usize| {
            if count < self.head + self.tail {
                Turn::Border(count)
            } else {
                Turn::Front
            }
        };
        let ends = pushdown.accepting_states();
        let starts = pushdown.starts.iter().flat_map(|&p| {
            ends.iter().map(move |&q| Halves {
                front: p,
                back: q,
                turn: after(0),
            })
        });
        crawl(starts, budget, |&Halves { front, back, turn }, next| {
            let mut go = |edge: &Edge, front, back, turn| {
                next.push(edge.label, Halves { front, back, turn })
            };
            match turn {
                Turn::Border(count) if count < self.head => {
                    for (_, edge) in pushdown.moves_doing(front, StackOp::Skip) {
                        go(edge, edge.to, back, after(count + 1))?;
                    }
                }
                Turn::Border(count) => {
                    for (_, edge) in backwards.moves_doing(back, StackOp::Skip) {
                        go(edge, front, edge.to, after(count + 1))?;
                    }
                }
                Turn::Front => {
                    for (op, edge) in pushdown.moves_not_popping(front) {
                        go(edge, edge.to, back, Turn::Back(op.symbol().copied()))?;
                    }
                }
                Turn::Back(pushed) => {
                    for (_, edge) in
                        backwards.moves_doing(back, pushed.map_or(StackOp::Skip, StackOp::Pop))
                    {
                        go(edge, front, edge.to, Turn::Front)?;
                    }
                }
            }
            Ok(front == back && !matches!(turn, Turn::Back(Some(_))))
        })
    }

    fn advance(self, shape: Shape, op: StackOp) -> Shape {
        match (shape, op) {
            (Shape::Flat(count), StackOp::Skip) => Shape::Flat((count + 1).min(self.head + 1)),
            (Shape::Flat(count), StackOp::Push(_)) if count == self.head => Shape::Rising,
            (Shape::Rising, StackOp::Push(_)) => Shape::Rising,
            (Shape::Rising, StackOp::Skip) => Shape::Peak,
            (Shape::Rising | Shape::Peak | Shape::Falling, StackOp::Pop(_)) => Shape::Falling,
            (Shape::Falling, StackOp::Skip) if self.tail > 0 => Shape::Tail(1),
            (Shape::Tail(count), StackOp::Skip) if count < self.tail => Shape::Tail(count + 1),
            _ => Shape::Broken,
        }
    }

    fn is_mirrored(self, shape: Shape) -> bool {
        match shape {
            Shape::Flat(_) => true,
            Shape::Falling => self.tail == 0,
            Shape::Tail(count) => count == self.tail,
            Shape::Rising | Shape::Peak | Shape::Broken => false,
        }
    }
}

impl Pushdown {
    /// The folded language, if all but the short accepting runs are mirrored about one fold.
    pub fn folding(&self, budget: &Budget) -> Limited<Option<Folding>> {
        let run_with_stack = |least: usize| {
            let watch = |(length, pushed): (usize, bool), op| {
                (least.min(length + 1), pushed || op != StackOp::Skip)
            };
            self.shortest_watched_run((0, false), watch, |state| state == (least, true), budget)
        };
        // The shortest run that uses the stack suggests the fold, unless short words differ.
        for least in [0, SHORT_RUN + 1] {
            let run = run_with_stack(least)?.unwrap_or_default();
            let skips = |(op, _): &&(StackOp, _)| *op == StackOp::Skip;
            let head = run.iter().take_while(skips).count();
            let tail = run.iter().rev().take_while(skips).count();
            if let Some(folding) =
                self.folded_by(Fold { head, tail }, least.saturating_sub(1), budget)?
            {
                return Ok(Some(folding));
            }
        }
        Ok(None)
    }

    /// Runs of other shapes are allowed up to `short` moves, and are unrolled.
    fn folded_by(&self, fold: Fold, short: usize, budget: &Budget) -> Limited<Option<Folding>> {
        let shortest_run = |least: usize, wanted: &dyn Fn(Shape) -> bool| {
            let watch = |(length, shape): (usize, Shape), op| {
                (least.min(length + 1), fold.advance(shape, op))
            };
            let is_goal = |(length, shape)| length == least && wanted(shape);
            let run = self.shortest_watched_run((0, Shape::Flat(0)), watch, is_goal, budget)?;
            Ok(run.map(|run| run.len()))
        };
        // The length of the longest run that is no mirror's, found by asking for ever longer ones.
        let mut irregular = 0;
        while let Some(length) = shortest_run(irregular + 1, &|shape| !fold.is_mirrored(shape))? {
            if length > short {
                return Ok(None);
            }
            irregular = length;
        }
        let mut folded = fold.mirrored_runs(self, budget)?;
        if irregular > 0 {
            let unrolled = fold.apply(&self.unrolled(irregular, budget)?, budget)?;
            folded = Nfa::union(&[&folded, &unrolled], budget)?;
        }
        // A mirrored run that uses the stack has its heights fixed by its length.
        let long_flat_run = shortest_run(fold.head + fold.tail + 2, &|shape| {
            matches!(shape, Shape::Flat(_))
        })?;
        Ok(Some(Folding {
            fold,
            folded,
            height_unambiguous: irregular == 0 && long_flat_run.is_none(),
        }))
    }
}
