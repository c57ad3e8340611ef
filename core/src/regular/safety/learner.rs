//! Learning a regular invariant (Chen, Hong, Lin and Rümmer, 2017).
//!
//! Whether one word is reachable can be decided, as steps keep its length. Angluin's algorithm
//! turns such answers into an automaton. It takes two words to lead to the same state if they get
//! the same answers when followed by each of a list of *suffixes*; those answers are a word's
//! *row*. The invariant is that the states all have different rows, so none of them is needless.
//!
//! Each hypothesis is then tested for being an inductive invariant. A failure gives a word on which
//! the hypothesis is wrong about reachability, and from that word Rivest and Schapire's binary
//! search gets a suffix that splits a state. So the hypotheses grow towards the reachable set.
//!
//! The loop stops at the first hypothesis that passes the test, which is all that a proof needs:
//! nothing rests on the guessing. That often comes long before the reachable set, and even where
//! that set is not regular.

use super::Method;
use super::reach::{Halt, Reach};
use crate::automata::{Dfa, Letter, Pair, Side, Word, crawl, letters, shortest, track};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use rustc_hash::FxHashMap;

/// Whether a word followed by each suffix is reached.
type Row = Vec<bool>;

struct State {
    /// A word that leads to it.
    access: Word,
    row: Row,
    /// The row of the access word followed by each letter.
    successors: Vec<Row>,
}

impl State {
    /// Adds the missing answers one suffix at a time, as the access word is then followed only once
    /// for all letters.
    fn fill_successors(
        &mut self,
        reach: &mut Reach,
        suffixes: &[Word],
        budget: &Budget,
    ) -> Result<(), Halt> {
        self.successors.resize(reach.letter_count, Row::new());
        let known = self.successors.first().map_or(0, Row::len);
        for suffix in &suffixes[known..] {
            budget.spend(reach.letter_count)?;
            let endings = reach.endings(&self.access, 1 + suffix.len(), budget)?;
            for (letter, row) in letters(reach.letter_count).zip(&mut self.successors) {
                let rest = reach.slices.after(endings, &[letter]);
                row.push(!reach.slices.after(rest, suffix).is_empty());
            }
        }
        Ok(())
    }
}

/// A complete automaton. State 0 is the start.
struct Hypothesis {
    accepting: Vec<bool>,
    next: Vec<Vec<usize>>,
}

impl Hypothesis {
    fn after(&self, word: &[Letter]) -> usize {
        word.iter()
            .fold(0, |state, letter| self.next[state][letter.index()])
    }

    fn to_dfa(&self, budget: &Budget) -> Limited<Dfa> {
        let nfa = crawl([0], budget, |&state: &usize, next| {
            let targets = &self.next[state];
            letters(targets.len())
                .zip(targets)
                .try_for_each(|(letter, &to)| next.push(Pair::same(letter), to))?;
            Ok(self.accepting[state])
        })?;
        nfa.to_dfa(budget)
    }

    /// A shortest pair of the relation whose words' memberships `is_wrong` picks.
    fn offending_pair(
        &self,
        relation: &Dfa,
        is_wrong: impl Fn(bool, bool) -> bool,
        budget: &Budget,
    ) -> Limited<Option<Vec<Pair>>> {
        // Where a word outside the hypothesis is never wrong, its sink need not be explored.
        let is_sink =
            |state: usize| !self.accepting[state] && self.next[state].iter().all(|&to| to == state);
        let sink = (0..self.next.len())
            .find(|&state| is_sink(state))
            .filter(|_| !is_wrong(false, false));
        let path = shortest(
            relation.starts().iter().map(|&start| (start, 0, 0)),
            usize::MAX,
            budget,
            |&(state, from, to)| {
                relation.is_accepting(state) && is_wrong(self.accepting[from], self.accepting[to])
            },
            |&(state, from, to), next| {
                for edge in relation.edges(state) {
                    let from = self.next[from][edge.label.input.index()];
                    if Some(from) != sink {
                        next.push(
                            edge.label,
                            (edge.to, from, self.next[to][edge.label.output.index()]),
                        )?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(path.map(|path| path.labels))
    }
}

pub struct Learner {
    reach: Reach,
    states: Vec<State>,
    suffixes: Vec<Word>,
}

impl Method for Learner {
    fn reach(&mut self) -> &mut Reach {
        &mut self.reach
    }

    fn closed_set(&mut self, budget: &Budget) -> Result<Dfa, Halt> {
        loop {
            budget.report(format!(
                "learning an invariant {}, {} states",
                self.reach.direction.adverb(),
                self.states.len()
            ));
            let hypothesis = self.close(budget)?;
            match self.counterexample(&hypothesis, budget)? {
                Some(word) => self.refine(&hypothesis, &word, budget)?,
                None => return Ok(hypothesis.to_dfa(budget)?),
            }
        }
    }
}

/// How the search for a set that meets a further demand ends.
pub enum Learned {
    Fits(Dfa),
    /// The objection to the last set stands: that set agrees with exact reachability on each word
    /// that the [`Objector`] gave.
    Upheld,
}

/// Given an inductive invariant, the words that show it to be unfit, if it is.
pub type Objector<'a> = dyn FnMut(&Dfa, &Budget) -> Limited<Option<Vec<Word>>> + 'a;

impl Learner {
    /// Goes on past the first inductive invariant, for as long as there are objections.
    pub fn fitting_set(
        &mut self,
        objector: &mut Objector,
        budget: &Budget,
    ) -> Result<Learned, Halt> {
        'sets: loop {
            let set = self.closed_set(budget)?;
            let Some(words) = objector(&set, budget)? else {
                return Ok(Learned::Fits(set));
            };
            for word in words {
                if set.contains(&word) != self.reach.contains(&word, &[], budget)? {
                    let hypothesis = self.close(budget)?;
                    self.refine(&hypothesis, &word, budget)?;
                    continue 'sets;
                }
            }
            return Ok(Learned::Upheld);
        }
    }

    pub fn new(reach: Reach) -> Self {
        let start = State {
            access: Word::new(),
            row: Row::new(),
            successors: Vec::new(),
        };
        Learner {
            reach,
            states: vec![start],
            suffixes: vec![Word::new()],
        }
    }

    /// Fills the table, and adds states until every successor's row is some state's.
    fn close(&mut self, budget: &Budget) -> Result<Hypothesis, Halt> {
        let Learner {
            reach,
            states,
            suffixes,
        } = self;
        let letter_count = reach.letter_count;
        let mut known: FxHashMap<Row, usize> = FxHashMap::default();
        for (index, state) in states.iter_mut().enumerate() {
            while let Some(suffix) = suffixes.get(state.row.len()) {
                state
                    .row
                    .push(reach.contains(&state.access, suffix, budget)?);
            }
            known.insert(state.row.clone(), index);
        }
        let mut next: Vec<Vec<usize>> = Vec::new();
        while next.len() < states.len() {
            let current = next.len();
            budget
                .fits(states.len() * letter_count * (states[0].row.len() + BYTES_PER_ALLOCATION))?;
            states[current].fill_successors(reach, suffixes, budget)?;
            let mut word = [&states[current].access[..], &[Letter::default()]].concat();
            let mut targets = Vec::with_capacity(letter_count);
            for letter in letters(letter_count) {
                word[states[current].access.len()] = letter;
                let row = &states[current].successors[letter.index()];
                if let Some(&target) = known.get(row) {
                    targets.push(target);
                } else {
                    let row = row.clone();
                    targets.push(states.len());
                    known.insert(row.clone(), states.len());
                    states.push(State {
                        access: word.clone(),
                        row,
                        successors: Vec::new(),
                    });
                }
            }
            budget.spend(letter_count)?;
            next.push(targets);
        }
        Ok(Hypothesis {
            accepting: states.iter().map(|state| state.row[0]).collect(),
            next,
        })
    }

    /// A word on which the hypothesis and reachability disagree, unless it is an invariant.
    fn counterexample(
        &mut self,
        hypothesis: &Hypothesis,
        budget: &Budget,
    ) -> Result<Option<Word>, Halt> {
        let reach = &mut self.reach;
        let missed_seed = hypothesis.offending_pair(&reach.seeds, |inside, _| !inside, budget)?;
        let held_target = hypothesis.offending_pair(&reach.targets, |inside, _| inside, budget)?;
        let leak = hypothesis.offending_pair(&reach.relation, |from, to| from && !to, budget)?;
        // The shortest is the cheapest to ask about.
        let Some(pairs) = [missed_seed, held_target, leak]
            .into_iter()
            .flatten()
            .min_by_key(Vec::len)
        else {
            return Ok(None);
        };
        // A seed is reached and a target is not. Of a step that leaves the hypothesis, either the
        // source is reached and the target wrongly left out, or the source is wrongly in.
        let from = track(&pairs, Side::Input);
        Ok(Some(if reach.contains(&from, &[], budget)? {
            track(&pairs, Side::Output)
        } else {
            from
        }))
    }

    /// Replaces ever longer beginnings of the word by their states' access words. Where the answer
    /// flips, the rest of the word tells two words apart that the hypothesis merged.
    fn refine(
        &mut self,
        hypothesis: &Hypothesis,
        word: &[Letter],
        budget: &Budget,
    ) -> Result<(), Halt> {
        let predicted = hypothesis.accepting[hypothesis.after(word)];
        // With nothing replaced the prediction is wrong, and with all replaced it is right.
        let (mut wrong, mut right) = (0, word.len());
        while wrong + 1 < right {
            let cut = (wrong + right) / 2;
            let access = &self.states[hypothesis.after(&word[..cut])].access;
            if self.reach.contains(access, &word[cut..], budget)? == predicted {
                right = cut;
            } else {
                wrong = cut;
            }
        }
        self.suffixes.push(word[right..].to_vec());
        Ok(())
    }
}
