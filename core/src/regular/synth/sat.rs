//! varisat under a budget, with the small encodings that both engines use.

use crate::automata::{Dfa, Pair, StateId};
use crate::budget::{Budget, Exhausted, Limited};
use crate::permutation::Permutation;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::rc::Rc;
use varisat::{ExtendFormula, ProofFormat, Solver};

pub use varisat::Lit;

const BYTES_PER_VARIABLE: usize = 200;
const BYTES_PER_CLAUSE: usize = 48;

/// Up to this many literals, "at most one" is a clause for each pair of them.
const MAX_PAIRWISE: usize = 20;

/// Something that may stand at a position, with the literal that says it does.
#[derive(Clone, Copy)]
pub struct Choice<T> {
    pub value: T,
    pub chosen: Lit,
}

/// The labels that one position of an unknown word may have.
pub type Choices = Vec<Choice<Pair>>;

/// A literal for each ordered pair of states or positions.
pub type Square = Rc<Vec<Vec<Lit>>>;

/// varisat has no interrupt, but it stops when its proof cannot be written. This writer throws
/// the proof away, and fails once the budget is spent. The DRAT formats would be cheaper, but
/// they allow no clause to be added after a solve.
struct Brake {
    budget: Budget,
    written: Rc<Cell<usize>>,
    cause: Rc<Cell<Option<Exhausted>>>,
}

impl io::Write for Brake {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.written.set(self.written.get() + bytes.len());
        self.cause.set(self.budget.spend(bytes.len()).err());
        self.cause
            .get()
            .map_or(Ok(bytes.len()), |_| Err(io::ErrorKind::Other.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Sat<'a> {
    solver: Solver<'static>,
    truth: Lit,
    model: Vec<bool>,
    bytes: usize,
    written: Rc<Cell<usize>>,
    cause: Rc<Cell<Option<Exhausted>>>,
    clause: Vec<Lit>,
    matrices: BTreeMap<usize, Square>,
    pub budget: &'a Budget,
}

impl<'a> Sat<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (written, cause) = (Rc::default(), Rc::default());
        let mut solver = Solver::new();
        solver.write_proof(
            Brake {
                budget: budget.clone(),
                written: Rc::clone(&written),
                cause: Rc::clone(&cause),
            },
            ProofFormat::Varisat,
        );
        let truth = solver.new_lit();
        solver.add_clause(&[truth]);
        Sat {
            solver,
            truth,
            model: Vec::new(),
            bytes: 0,
            written,
            cause,
            clause: Vec::new(),
            matrices: BTreeMap::new(),
            budget,
        }
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    pub fn is_false(&self, lit: Lit) -> bool {
        lit == !self.truth
    }

    pub fn certain<T>(&self, value: T) -> Vec<Choice<T>> {
        vec![Choice {
            value,
            chosen: self.truth,
        }]
    }

    pub fn variable(&mut self) -> Lit {
        self.bytes += BYTES_PER_VARIABLE;
        self.solver.new_lit()
    }

    pub fn variables(&mut self, count: usize) -> Limited<Vec<Lit>> {
        self.budget.fits(
            self.bytes
                .saturating_add(count.saturating_mul(BYTES_PER_VARIABLE)),
        )?;
        self.budget.spend(count)?;
        Ok((0..count).map(|_| self.variable()).collect())
    }

    /// Requires one of the literals. Constants are folded away.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Limited<()> {
        self.clause.clear();
        for lit in lits {
            if lit == self.truth {
                return self.budget.step();
            } else if lit != !self.truth {
                self.clause.push(lit);
            }
        }
        self.solver.add_clause(&self.clause);
        self.bytes += BYTES_PER_CLAUSE + 4 * self.clause.len();
        self.budget.spend(1 + self.clause.len())?;
        self.budget.fits(self.bytes)
    }

    /// A literal may be listed twice; it must then be false.
    pub fn at_most_one(&mut self, lits: &[Lit]) -> Limited<()> {
        let lits: Vec<Lit> = lits
            .iter()
            .copied()
            .filter(|&lit| !self.is_false(lit))
            .collect();
        if lits.len() > MAX_PAIRWISE {
            return self.at_most(1, &lits);
        }
        for (index, &one) in lits.iter().enumerate() {
            lits[..index]
                .iter()
                .try_for_each(|&other| self.any([!one, !other]))?;
        }
        Ok(())
    }

    pub fn exactly_one(&mut self, lits: &[Lit]) -> Limited<()> {
        self.any(lits.iter().copied())?;
        self.at_most_one(lits)
    }

    /// A position that holds exactly one of these values.
    pub fn one_of<T>(&mut self, values: Vec<T>) -> Limited<Vec<Choice<T>>> {
        let lits = if values.len() == 1 {
            vec![self.truth]
        } else {
            self.variables(values.len())?
        };
        self.exactly_one(&lits)?;
        Ok(values
            .into_iter()
            .zip(lits)
            .map(|(value, chosen)| Choice { value, chosen })
            .collect())
    }

    /// Sinz's sequential counter.
    pub fn at_most(&mut self, most: usize, lits: &[Lit]) -> Limited<()> {
        // reached[k]: at least k of the literals so far are true.
        let mut reached = vec![self.constant(false); most + 1];
        reached[0] = self.truth;
        for &lit in lits {
            self.any([!lit, !reached[most]])?;
            for count in (1..=most).rev() {
                let now = self.variable();
                self.any([!reached[count], now])?;
                self.any([!lit, !reached[count - 1], now])?;
                reached[count] = now;
            }
        }
        Ok(())
    }

    /// A literal that is true exactly when one of these is.
    pub fn or(&mut self, lits: impl IntoIterator<Item = Lit>) -> Limited<Lit> {
        let lits: Vec<Lit> = lits
            .into_iter()
            .filter(|&lit| !self.is_false(lit))
            .collect();
        match lits[..] {
            [] => return Ok(self.constant(false)),
            [only] => return Ok(only),
            _ if lits.contains(&self.truth) => return Ok(self.truth),
            _ => {}
        }
        let either = self.variable();
        lits.iter().try_for_each(|&lit| self.any([!lit, either]))?;
        self.any(lits.into_iter().chain([!either]))?;
        Ok(either)
    }

    pub fn and(&mut self, lits: impl IntoIterator<Item = Lit>) -> Limited<Lit> {
        Ok(!self.or(lits.into_iter().map(|lit| !lit))?)
    }

    /// This formula's permutation matrix of a size: entry `[i][j]` says that position i goes to j.
    pub fn permutation_matrix(&mut self, size: usize) -> Limited<Square> {
        if let Some(rows) = self.matrices.get(&size) {
            return Ok(rows.clone());
        }
        let rows = (0..size)
            .map(|_| self.variables(size))
            .collect::<Limited<Vec<_>>>()?;
        for index in 0..size {
            self.exactly_one(&rows[index])?;
            self.exactly_one(&rows.iter().map(|row| row[index]).collect::<Vec<_>>())?;
        }
        Ok(self.matrices.entry(size).or_insert(Rc::new(rows)).clone())
    }

    /// The last model's permutation of a size; the identity if the formula has none of that size.
    pub fn permutation(&self, size: usize) -> Permutation {
        let target = |row: &Vec<Lit>| row.iter().position(|&wire| self.value(wire));
        let found = self
            .matrices
            .get(&size)
            .and_then(|rows| Permutation::from_targets(rows.iter().filter_map(target)));
        found.unwrap_or_else(|| Permutation::identity(size))
    }

    /// Unrolls an automaton over an unknown word, and gives a literal for each accepting state that
    /// is true if the word leads there. With `must_accept`, every other word is ruled out.
    fn run(&mut self, dfa: &Dfa, word: &[Choices], must_accept: bool) -> Limited<Vec<Lit>> {
        let successors = |from: StateId, position: usize| {
            word[position]
                .iter()
                .filter_map(move |choice| dfa.next_or_idle(Some(from), choice.value))
        };
        // Forwards: the states that some choices lead to.
        let mut reached: Vec<BTreeSet<StateId>> = vec![dfa.start().into_iter().collect()];
        for position in 0..word.len() {
            reached.push(
                reached[position]
                    .iter()
                    .flat_map(|&from| successors(from, position))
                    .collect(),
            );
        }
        // Backwards: a literal for each of those that can still accept.
        let mut layers: Vec<BTreeMap<StateId, Lit>> = vec![BTreeMap::new(); reached.len()];
        for (position, mut states) in reached.into_iter().enumerate().rev() {
            states.retain(|&state| match layers.get(position + 1) {
                Some(next) => successors(state, position).any(|to| next.contains_key(&to)),
                None => dfa.is_accepting(state),
            });
            let is_certain = position == 0 || (must_accept && states.len() == 1);
            for state in states {
                layers[position].insert(
                    state,
                    if is_certain {
                        self.truth
                    } else {
                        self.variable()
                    },
                );
            }
        }
        if must_accept && layers[0].is_empty() {
            self.any([])?;
        }
        // A state and a choice imply the next state.
        for (choices, two) in word.iter().zip(layers.windows(2)) {
            for (&from, &here) in &two[0] {
                for choice in choices {
                    let there = dfa
                        .next_or_idle(Some(from), choice.value)
                        .and_then(|to| two[1].get(&to).copied());
                    if must_accept || there.is_some() {
                        self.any([!here, !choice.chosen].into_iter().chain(there))?;
                    }
                }
            }
        }
        Ok(layers.pop().unwrap_or_default().into_values().collect())
    }

    /// Requires the automaton to accept the word. Some choice must be true at each position.
    pub fn require_accepted(&mut self, dfa: &Dfa, word: &[Choices]) -> Limited<()> {
        self.run(dfa, word, true).map(drop)
    }

    /// A literal that is true whenever the automaton accepts the word.
    pub fn implied_by_acceptance(&mut self, dfa: &Dfa, word: &[Choices]) -> Limited<Lit> {
        let ends = self.run(dfa, word, false)?;
        self.or(ends)
    }

    /// After an error the solver must not be used again.
    pub fn solve(&mut self) -> Limited<bool> {
        self.budget.poll()?;
        let failed = |_| {
            self.cause
                .get()
                .unwrap_or_else(|| self.budget.internal_error("the SAT solver failed"))
        };
        let satisfiable = self.solver.solve().map_err(failed)?;
        self.budget.spend(self.written.take())?;
        for lit in self.solver.model().into_iter().flatten() {
            self.model
                .resize(self.model.len().max(lit.index() + 1), false);
            self.model[lit.index()] = lit.is_positive();
        }
        Ok(satisfiable)
    }

    /// The literal's value in the last model.
    pub fn value(&self, lit: Lit) -> bool {
        self.model.get(lit.index()).copied().unwrap_or(false) == lit.is_positive()
    }
}
