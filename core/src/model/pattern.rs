//! The forms that a symmetry pattern takes. None is restricted to a system's configurations.

use super::Wiring;
use crate::automata::{
    Edge, Fold, Letter, Nfa, Pair, Pushdown, StackOp, StackSymbol, StateId, letters,
};
use crate::budget::{Budget, Limited};
use crate::permutation::Permutation;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Pattern {
    Regular(Arc<Nfa>),
    Pushdown(Arc<Pushdown>),
    Positional(Positional),
}

/// A pattern, with what messages call it.
#[derive(Clone, Debug)]
pub struct Labelled {
    pub label: String,
    pub pattern: Pattern,
}

/// One permutation of positions for each length. It fits any alphabet, and is tabulated only
/// when a question needs that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Positional {
    Wired(Arc<Wiring>),
    /// Reverses what lies between a head and a tail.
    Mirror(Fold),
}

/// A generator of a group of process symmetries.
#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    /// The expression of the standard library that it is, at every length.
    pub name: Option<String>,
    pub positional: Positional,
}

/// At one length, a permutation of positions together with one of letters.
#[derive(Clone)]
pub struct WordSymmetry {
    pub positions: Permutation,
    pub letters: Permutation,
}

impl WordSymmetry {
    /// As one permutation of the positions and then the letters.
    pub(crate) fn on_points(&self) -> Permutation {
        let length = self.positions.degree();
        let degree = length + self.letters.degree();
        (self.positions.placed(0, degree)).then(&self.letters.placed(length, degree))
    }
}

impl Pattern {
    pub fn positional(&self) -> Option<&Positional> {
        if let Pattern::Positional(positional) = self {
            Some(positional)
        } else {
            None
        }
    }
    /// The pattern as a finite automaton over this many letters; `None` if it needs a stack.
    pub fn regular(&self, size: usize, budget: &Budget) -> Limited<Option<Arc<Nfa>>> {
        Ok(match self {
            Pattern::Regular(nfa) => Some(nfa.clone()),
            Pattern::Positional(Positional::Wired(wiring)) => Some(Arc::new(
                wiring
                    .tabulate(&letters(size).collect::<Vec<_>>(), budget)?
                    .into_nfa(),
            )),
            Pattern::Pushdown(_) | Pattern::Positional(Positional::Mirror(_)) => None,
        })
    }

    pub fn needs_stack(&self) -> bool {
        matches!(
            self,
            Pattern::Pushdown(_) | Pattern::Positional(Positional::Mirror(_))
        )
    }

    /// The pattern, followed by a renaming of all the alphabet's letters.
    pub fn renamed(&self, renaming: &Permutation, budget: &Budget) -> Limited<Pattern> {
        let rename = |label: Pair| {
            if label.output.is_pad() {
                label
            } else {
                Pair::new(
                    label.input,
                    Letter::new(renaming.target(label.output.index())),
                )
            }
        };
        Ok(match self {
            Pattern::Regular(nfa) => {
                Pattern::Regular(Arc::new(nfa.relabel(|label| Some(rename(label)))))
            }
            Pattern::Pushdown(pushdown) => Pattern::Pushdown(Arc::new(pushdown.relabel(rename))),
            Pattern::Positional(positional) => positional
                .tabulate(&Vec::from_iter(letters(renaming.degree())), budget)?
                .renamed(renaming, budget)?,
        })
    }
}

impl Positional {
    pub fn at(&self, length: usize) -> Permutation {
        match self {
            Positional::Wired(wiring) => wiring.at(length),
            Positional::Mirror(Fold { head, tail }) => {
                let end = length.saturating_sub(*tail).max(*head);
                let swaps: Vec<_> = (0..(end - head) / 2)
                    .map(|step| vec![head + step, end - 1 - step])
                    .collect();
                Permutation::from_cycles(length, &swaps)
                    .unwrap_or_else(|| Permutation::identity(length))
            }
        }
    }

    /// From this length on, lengths that differ by the period are permuted by the same law.
    pub fn threshold(&self) -> usize {
        match self {
            Positional::Wired(wiring) => wiring.threshold(),
            Positional::Mirror(fold) => fold.head + fold.tail + 2,
        }
    }

    pub fn period(&self) -> usize {
        if let Positional::Wired(wiring) = self {
            wiring.period()
        } else {
            1
        }
    }

    /// Each length past this one is permuted as a shorter one is, but for more laps in the middle.
    ///
    /// A lap of a law releases a held letter, moves it to an earlier place among the held ones, or
    /// leaves it there, and then so does every later lap. So once there have been as many laps as
    /// places, each further one repeats the one before.
    fn settled_length(&self) -> usize {
        let width = match self {
            Positional::Wired(wiring) => wiring.width(),
            Positional::Mirror(_) => 0,
        };
        self.threshold() + (width + 2) * self.period()
    }

    /// Whether it is the identity at every length.
    pub fn is_identity(&self) -> bool {
        (0..=self.settled_length()).all(|length| self.at(length).is_identity())
    }

    /// Whether it leaves these first and last positions alone, at every length. Once a word is
    /// longer than the border and the irregular part of the pattern, only its middle changes.
    pub fn fixes(&self, Fold { head, tail }: Fold) -> bool {
        let settled = self.settled_length() + head + tail;
        (0..=settled).all(|length| {
            self.at(length)
                .moved()
                .all(|at| head <= at && at + tail < length)
        })
    }

    /// The same, on the positions after a first one that stays.
    pub(crate) fn after_one(&self) -> Positional {
        match self {
            Positional::Wired(wiring) => Positional::Wired(Arc::new(wiring.after_one())),
            Positional::Mirror(Fold { head, tail }) => Positional::Mirror(Fold {
                head: head + 1,
                tail: *tail,
            }),
        }
    }

    /// Whether it is a power of `rotate` at every length. It must be the same one over two periods
    /// of settled lengths, which longer ones only stretch.
    pub(crate) fn is_rotation(&self) -> bool {
        let turns = |length: usize, by: usize| {
            self.at(length)
                .targets()
                .enumerate()
                .all(|(from, to)| (from + by) % length == to)
        };
        let long = 2 * self.settled_length();
        let forwards = self.at(long).target(0);
        let by = |length: usize| {
            if 2 * forwards < long {
                forwards
            } else {
                length - (long - forwards)
            }
        };
        (1..long).all(|length| turns(length, self.at(length).target(0)))
            && (long..=long + 2 * self.period()).all(|length| turns(length, by(length)))
    }

    /// An automaton for the words over these letters.
    pub fn tabulate(&self, letters: &[Letter], budget: &Budget) -> Limited<Pattern> {
        Ok(match self {
            Positional::Wired(wiring) => {
                Pattern::Regular(Arc::new(wiring.tabulate(letters, budget)?.into_nfa()))
            }
            Positional::Mirror(fold) => {
                Pattern::Pushdown(Arc::new(mirror(*fold, letters, budget)?))
            }
        })
    }
}

/// States in order: the head, the rising half, the falling half, the tail, and a chain of its
/// own for words shorter than head and tail together.
fn mirror(Fold { head, tail }: Fold, letters: &[Letter], budget: &Budget) -> Limited<Pushdown> {
    budget.fits(letters.len() * (3 * letters.len() + 2 * (head + tail)) * 48)?;
    let (rising, falling) = (head, head + 1);
    let short = falling + tail + 1;
    let mut edges = Vec::new();
    let mut add = |from, op, label, to| {
        edges.push((
            StateId::new(from),
            op,
            Edge {
                label,
                to: StateId::new(to),
            },
        ))
    };
    let symbol =
        |a: Letter, b: Letter| StackSymbol((a.index() * Letter::CAPACITY + b.index()) as u32);
    for &a in letters {
        for from in (0..falling + tail).chain(short..short + head + tail) {
            add(from, StackOp::Skip, Pair::same(a), from + 1);
        }
        for &b in letters {
            add(rising, StackOp::Push(symbol(b, a)), Pair::new(a, b), rising);
            add(rising, StackOp::Pop(symbol(a, b)), Pair::new(a, b), falling);
            add(
                falling,
                StackOp::Pop(symbol(a, b)),
                Pair::new(a, b),
                falling,
            );
        }
    }
    let accepting: Vec<_> = (falling + tail..=short + head + tail)
        .map(StateId::new)
        .collect();
    Ok(Pushdown::new(
        short + head + tail + 1,
        vec![StateId::new(0), StateId::new(short)],
        &accepting,
        edges,
    ))
}
