//! The configurations of a system that have one length, as a [`Space`].

mod recogniser;
mod stepper;

pub(crate) use recogniser::Recogniser;

use super::{Action, Domain, Family, Packing, Path, Space, Step, Twins, Visit};
use crate::automata::{Layers, Letter, Pair, Word};
use crate::budget::{Budget, Limited};
use crate::model::{BadId, System};
use stepper::{Change, Stepper};

#[derive(Clone)]
pub(crate) struct WordSpace<'a> {
    system: &'a System,
    packing: Packing,
    bad: Vec<(BadId, Recogniser)>,
    stepper: Stepper<'a>,
    /// The state that was last looked at, packed and unpacked.
    current: Vec<u64>,
    word: Word,
    successor: Vec<u64>,
}

impl Packing {
    pub fn of_words(system: &System, length: usize) -> Packing {
        Packing::new(std::iter::repeat_n(system.letter_count(), length))
    }

    pub fn pack_word(&self, word: &[Letter]) -> Vec<u64> {
        self.pack(word.iter().map(|letter| letter.index() as u64))
    }

    pub fn word(&self, state: &[u64]) -> Word {
        self.codes(state).map(letter).collect()
    }
}

impl Path {
    pub fn words(&self, packing: &Packing) -> Vec<Word> {
        let states = std::iter::once(&self.start).chain(self.steps.iter().map(|step| &step.to));
        states.map(|state| packing.word(state)).collect()
    }
}

fn letter(code: u64) -> Letter {
    Letter::new(code as usize)
}

impl Action {
    /// The points are the positions, and then the letters.
    pub(crate) fn on_words(system: &System, length: usize) -> Action {
        let degree = length + system.letter_count();
        let letters = Family {
            contents: None,
            indices: vec![Domain::new((0..length).map(Some))],
            value: Some(Domain::new((length..degree).map(Some))),
            fields: Packing::of_words(system, length).fields().to_vec(),
        };
        Action::new(degree, vec![letters])
    }
}

impl<'a> WordSpace<'a> {
    pub fn new(system: &'a System, bad: &[BadId], length: usize, budget: &Budget) -> Limited<Self> {
        let recogniser = |&id: &BadId| {
            let words = &system.bad_set(id).words;
            Ok((id, Recogniser::new(words, system.letter_count(), budget)?))
        };
        let packing = Packing::of_words(system, length);
        Ok(WordSpace {
            system,
            bad: bad.iter().map(recogniser).collect::<Limited<_>>()?,
            stepper: Stepper::new(&system.step, system.letter_count()),
            current: vec![0; packing.words()],
            word: vec![Letter::new(0); length],
            successor: vec![0; packing.words()],
            packing,
        })
    }

    /// The same words with other steps.
    pub fn with_steps(&self, steps: &'a crate::automata::Dfa) -> Self {
        WordSpace {
            stepper: Stepper::new(steps, self.system.letter_count()),
            ..self.clone()
        }
    }

    #[inline]
    fn load(&mut self, state: &[u64]) {
        if !super::packing::are_equal(&self.current, state) {
            super::packing::copy(state, &mut self.current);
            for (place, code) in self.word.iter_mut().zip(self.packing.codes(state)) {
                *place = letter(code);
            }
        }
    }
}

/// Twins change from the left, and to letters in rising order.
#[inline]
fn is_in_turn(twins: &Twins, earlier: &[Change], change: Change) -> bool {
    let Some(twin) = twins.earlier(change.position) else {
        return true;
    };
    let latest = earlier.iter().rfind(|other| other.position <= twin);
    latest.is_some_and(|other| other.position == twin && other.letter <= change.letter)
}

impl Space for WordSpace<'_> {
    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn for_each_initial(
        &mut self,
        twins: &Twins,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Limited<()> {
        let Some(init) = &self.system.init else {
            return Ok(());
        };
        let is_sorted = |prefix: &[Pair], label: Pair| {
            (twins.earlier(prefix.len())).is_none_or(|earlier| prefix[earlier] <= label)
        };
        Layers::new(init, self.word.len(), budget)?.for_each_word(budget, is_sorted, |pairs| {
            let codes = pairs.iter().map(|pair| pair.input.index() as u64);
            visit(&self.packing.pack(codes))
        })
    }

    #[inline]
    fn bad_set(&mut self, state: &[u64], _: &Budget) -> Limited<Option<BadId>> {
        self.load(state);
        let first = self.bad.iter().find(|(_, set)| set.accepts(&self.word));
        Ok(first.map(|&(id, _)| id))
    }

    #[inline]
    fn for_each_step(
        &mut self,
        state: &[u64],
        twins: &Twins,
        budget: &Budget,
        mut visit: impl FnMut(Step) -> Limited<()>,
    ) -> Limited<Option<BadId>> {
        self.load(state);
        let (fields, to) = (self.packing.fields(), self.successor.as_mut_slice());
        let may_follow = |earlier: &[Change], change| is_in_turn(twins, earlier, change);
        self.stepper
            .for_each(&self.word, budget, may_follow, |changes| {
                super::packing::copy(state, to);
                for change in changes {
                    fields[change.position].set(to, change.letter.index() as u64);
                }
                visit(Step {
                    rule: None,
                    arguments: &[],
                    decisions: &[],
                    to,
                })
            })?;
        Ok(None)
    }
}
