//! The successors of one configuration, each as the few letters that change.
//!
//! A backward pass finds which states can still accept the rest of the word, and which can do so
//! only by copying it. The forward pass then never meets a dead end, and stops at the last change.
//! The backward pass is a subset construction made on demand, so it costs one lookup a letter.

use crate::automata::{Dfa, Intern, Interner, Letter, StateId};
use crate::budget::{Budget, Limited};

/// What a state can do with the rest of the word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Prospect {
    Dead,
    OnlyCopies,
    Changes,
}

#[derive(Clone, Copy)]
struct Move {
    output: Letter,
    to: StateId,
    /// Nothing changes after this move.
    is_last: bool,
}

/// One letter before a rest with known prospects.
#[derive(Clone)]
struct Column {
    prospects: usize,
    /// Where each state's live moves begin, and where the last state's end.
    begins: Vec<u32>,
    moves: Vec<Move>,
}

#[derive(Clone, Copy)]
pub struct Change {
    pub position: usize,
    pub letter: Letter,
}

/// A move that has not been tried yet.
#[derive(Clone)]
struct Branch {
    position: usize,
    /// How many changes come before it.
    earlier_changes: usize,
    next: Move,
}

#[derive(Clone)]
pub struct Stepper<'a> {
    step: &'a Dfa,
    letter_count: usize,
    prospects: Interner<Vec<Prospect>>,
    /// For each set of prospects and letter, its place in `columns`.
    column_of: Vec<Option<u32>>,
    columns: Vec<Column>,
    bytes: usize,
    /// For each position of the current word, its place in `columns`.
    path: Vec<u32>,
    branches: Vec<Branch>,
    changes: Vec<Change>,
}

impl<'a> Stepper<'a> {
    pub fn new(step: &'a Dfa, letter_count: usize) -> Self {
        let at_end = step.states().map(|state| {
            if step.is_accepting(state) {
                Prospect::OnlyCopies
            } else {
                Prospect::Dead
            }
        });
        Stepper {
            step,
            letter_count,
            prospects: Interner::from_iter([at_end.collect()]),
            column_of: vec![None; letter_count],
            columns: Vec::new(),
            bytes: 0,
            path: Vec::new(),
            branches: Vec::new(),
            changes: Vec::new(),
        }
    }

    #[cold]
    fn add_column(&mut self, rest: usize, letter: Letter, budget: &Budget) -> Limited<u32> {
        let after = &self.prospects[rest];
        let (mut before, mut begins, mut moves) = (Vec::new(), vec![0], Vec::new());
        for state in self.step.states() {
            let mut prospect = Prospect::Dead;
            for edge in self
                .step
                .edges_reading(state, letter)
                .iter()
                .filter(|edge| after[edge.to.index()] != Prospect::Dead)
            {
                let is_last = after[edge.to.index()] == Prospect::OnlyCopies;
                let copies = is_last && !edge.label.changes() && prospect == Prospect::Dead;
                prospect = if copies {
                    Prospect::OnlyCopies
                } else {
                    Prospect::Changes
                };
                moves.push(Move {
                    output: edge.label.output,
                    to: edge.to,
                    is_last,
                });
            }
            before.push(prospect);
            begins.push(moves.len() as u32);
        }
        self.bytes += 5 * begins.len() + 8 * (moves.len() + self.letter_count) + 128;
        budget.spend(begins.len())?;
        budget.fits(self.bytes)?;
        let prospects = self.prospects.intern(before);
        self.column_of
            .resize(self.prospects.len() * self.letter_count, None);
        self.columns.push(Column {
            prospects,
            begins,
            moves,
        });
        Ok(*self.column_of[rest * self.letter_count + letter.index()]
            .insert(self.columns.len() as u32 - 1))
    }

    /// Calls `visit` for each successor that differs from the word. It leaves out those with a
    /// change that `may_follow` refuses, given the changes before it.
    #[inline]
    pub fn for_each(
        &mut self,
        word: &[Letter],
        budget: &Budget,
        may_follow: impl Fn(&[Change], Change) -> bool,
        mut visit: impl FnMut(&[Change]) -> Limited<()>,
    ) -> Limited<()> {
        let Some(mut state) = self.step.start().filter(|_| !word.is_empty()) else {
            return Ok(());
        };
        budget.spend(word.len())?;

        // Backwards: the live moves at each position.
        self.path.resize(word.len(), 0);
        let mut rest = 0;
        for (position, &letter) in word.iter().enumerate().rev() {
            let column = match self.column_of[rest * self.letter_count + letter.index()] {
                Some(column) => column,
                None => self.add_column(rest, letter, budget)?,
            };
            self.path[position] = column;
            rest = self.columns[column as usize].prospects;
        }

        // Forwards: depth first through those moves.
        let Stepper {
            columns,
            path,
            branches,
            changes,
            ..
        } = self;
        branches.clear();
        changes.clear();
        let mut position = 0;
        loop {
            let (column, letter) = (&columns[path[position] as usize], word[position]);
            let mut onward = None;
            for &next in &column.moves
                [column.begins[state.index()] as usize..column.begins[state.index() + 1] as usize]
            {
                let change = Change {
                    position,
                    letter: next.output,
                };
                if next.output != letter && !may_follow(changes, change) {
                    continue;
                } else if !next.is_last {
                    branches.extend(onward.replace(Branch {
                        position,
                        earlier_changes: changes.len(),
                        next,
                    }));
                } else if next.output != letter {
                    changes.push(change);
                    visit(changes)?;
                    changes.pop();
                } else if !changes.is_empty() {
                    visit(changes)?;
                }
            }
            // Go on by the last move of this position, or else by the latest that was put aside.
            let Branch {
                position: at, next, ..
            } = match onward {
                Some(branch) => branch,
                None => {
                    let Some(branch) = branches.pop() else {
                        return Ok(());
                    };
                    budget.spend(word.len() - branch.position)?;
                    changes.truncate(branch.earlier_changes);
                    branch
                }
            };
            if next.output != word[at] {
                changes.push(Change {
                    position: at,
                    letter: next.output,
                });
            }
            (position, state) = (at + 1, next.to);
        }
    }
}
