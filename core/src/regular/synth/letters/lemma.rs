//! What counterexamples teach, as constraints on the images of sample words.
//!
//! The paper answers a broken step v → w with "f(v) and f(w) are not both what they were", which
//! rules out one wrong pair of images. Here each sample word v gets variables for its image f(v),
//! which the transducer must accept beside v. The lemma is then "the system accepts the step
//! f(v) → f(w)", which rules out every wrong pair at once.
//!
//! A lemma is true of every answer, of any size: it only spells out, for a few words, what the
//! request asks of all. So lemmas are kept when the bound grows, and if they contradict each other
//! with no transducer at all, no answer exists. Each is false of the candidate that prompted it, so
//! the loop for one bound ends.

use super::frame::Frame;
use super::transducer::Transducer;
use crate::automata::{Letter, Pair, Side, StateId, Word, letters, track};
use crate::budget::{Budget, Limited};
use crate::model::{ActionId, Reason};
use crate::regular::synth::Request;
use crate::regular::synth::sat::{Choice, Choices, Lit, Sat};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

#[derive(Clone)]
pub enum Lemma {
    /// The configuration has an image.
    Maps(Word),
    /// The image of the first is the second.
    Sends(Word, Word),
    /// The configuration has at most one image.
    Unique(Word),
    /// The two have different images.
    Distinct(Word, Word),
    /// The configuration is an image.
    Reached(Word),
    /// The images of this step are a step of the same action.
    Step(ActionId, Word, Word),
    /// The chain begins in `init`, so its images are no run that ends at the image of `bad`.
    Apart { chain: Vec<Word>, bad: Word },
}

/// For each position, the letters or padding that may stand there. Exactly one does.
type Unknown = Rc<Vec<Vec<Choice<Letter>>>>;

pub struct Images<'a> {
    request: Request<'a>,
    frame: &'a Frame,
    images: FxHashMap<Word, Unknown>,
}

/// Says that the word has this letter at this position. Past its end it has padding.
fn holds(word: &Unknown, position: usize, letter: Letter, sat: &Sat) -> Lit {
    match word.get(position) {
        Some(choices) => choices
            .iter()
            .find(|choice| choice.value == letter)
            .map_or(sat.constant(false), |choice| choice.chosen),
        None => sat.constant(letter.is_pad()),
    }
}

fn known(word: &[Letter], sat: &Sat) -> Unknown {
    Rc::new(word.iter().map(|&letter| sat.certain(letter)).collect())
}

/// Two words side by side.
fn beside(inputs: &Unknown, outputs: &Unknown, sat: &mut Sat) -> Limited<Vec<Choices>> {
    let padding = sat.certain(Letter::PAD);
    let mut position = |index: usize| {
        let mut choices = Choices::new();
        for input in inputs.get(index).unwrap_or(&padding) {
            for output in outputs.get(index).unwrap_or(&padding) {
                let chosen = sat.and([input.chosen, output.chosen])?;
                choices.push(Choice {
                    value: Pair::new(input.value, output.value),
                    chosen,
                });
            }
        }
        Ok(choices)
    };
    (0..inputs.len().max(outputs.len()))
        .map(&mut position)
        .collect()
}

/// Literals of which one is true only if the two words differ.
fn differences(one: &Unknown, other: &Unknown, sat: &mut Sat) -> Limited<Vec<Lit>> {
    let (longer, shorter) = if one.len() >= other.len() {
        (one, other)
    } else {
        (other, one)
    };
    let differs = sat.variables(longer.len())?;
    for (position, choices) in longer.iter().enumerate() {
        for choice in choices {
            sat.any([
                !differs[position],
                !choice.chosen,
                !holds(shorter, position, choice.value, sat),
            ])?;
        }
    }
    Ok(differs)
}

impl<'a> Images<'a> {
    pub fn new(request: Request<'a>, frame: &'a Frame) -> Self {
        Images {
            request,
            frame,
            images: FxHashMap::default(),
        }
    }

    /// Without a transducer, only what the lemma says of images is encoded.
    pub(crate) fn encode(
        &mut self,
        lemma: &Lemma,
        transducer: Option<&Transducer>,
        sat: &mut Sat,
    ) -> Limited<()> {
        let system = self.request.system;
        let mut image_of = |word: &Word, sat: &mut Sat| self.image(word, transducer, sat);
        match lemma {
            Lemma::Maps(word) => image_of(word, sat).map(drop),
            Lemma::Sends(word, wanted) => {
                let image = image_of(word, sat)?;
                let at = |position| wanted.get(position).copied().unwrap_or(Letter::PAD);
                (0..word.len().max(wanted.len()))
                    .try_for_each(|position| sat.any([holds(&image, position, at(position), sat)]))
            }
            Lemma::Distinct(one, other) => {
                let differs = differences(&image_of(one, sat)?, &image_of(other, sat)?, sat)?;
                sat.any(differs)
            }
            Lemma::Step(action, from, to) => {
                let step = beside(&image_of(from, sat)?, &image_of(to, sat)?, sat)?;
                sat.require_accepted(system.action(*action), &step)
            }
            Lemma::Apart { chain, bad } => {
                let images = chain
                    .iter()
                    .map(|word| image_of(word, sat))
                    .collect::<Limited<Vec<_>>>()?;
                let mut escapes =
                    differences(&images[images.len() - 1], &image_of(bad, sat)?, sat)?;
                for two in images.windows(2) {
                    let step = beside(&two[0], &two[1], sat)?;
                    escapes.push(!sat.implied_by_acceptance(&system.step, &step)?);
                }
                sat.any(escapes)
            }
            Lemma::Unique(word) => {
                let image = image_of(word, sat)?;
                transducer.map_or(Ok(()), |transducer| {
                    self.forbid_other_images(word, &image, transducer, sat)
                })
            }
            Lemma::Reached(image) => transducer.map_or(Ok(()), |transducer| {
                self.require_source(image, transducer, sat)
            }),
        }
    }

    /// The variables for a configuration's image, made and constrained on first use.
    fn image(
        &mut self,
        word: &Word,
        transducer: Option<&Transducer>,
        sat: &mut Sat,
    ) -> Limited<Unknown> {
        if let Some(image) = self.images.get(word) {
            return Ok(image.clone());
        }
        let keeps_counts = self.request.keeps_letter_counts();
        let given = self.frame.given.get(word);
        let mut image = Vec::new();
        for (position, outputs) in self.possible_outputs(word).into_iter().enumerate() {
            let fits = |output: &Letter| {
                given.is_none_or(|given| given.get(position).unwrap_or(&Letter::PAD) == output)
            };
            let outputs: Vec<Letter> = outputs
                .into_iter()
                .filter(|output| fits(output) && (!keeps_counts || word.contains(output)))
                .collect();
            image.push(sat.one_of(outputs)?);
        }
        let image = Rc::new(image);
        let pairs = beside(&known(word, sat), &image, sat)?;
        sat.require_accepted(&self.frame.allowed, &pairs)?;
        transducer.map_or(Ok(()), |transducer| {
            transducer.require_accepted(&pairs, sat)
        })?;
        // Words of one length share a permutation matrix. Short of that, letter counts are kept if
        // no letter occurs more often than before.
        if self.request.asks(Reason::Permutation) {
            for (row, &letter) in sat.permutation_matrix(word.len())?.iter().zip(word) {
                row.iter()
                    .enumerate()
                    .try_for_each(|(to, &wire)| sat.any([!wire, holds(&image, to, letter, sat)]))?;
            }
        } else if keeps_counts {
            for letter in
                letters(self.request.system.letter_count()).filter(|letter| word.contains(letter))
            {
                let places: Vec<Lit> = (0..word.len())
                    .map(|position| holds(&image, position, letter, sat))
                    .collect();
                sat.at_most(
                    word.iter().filter(|&&other| other == letter).count(),
                    &places,
                )?;
            }
        }
        self.images.insert(word.clone(), image.clone());
        Ok(image)
    }

    /// For each position, the outputs that some allowed pair with this input has there.
    fn possible_outputs(&self, word: &[Letter]) -> Vec<Vec<Letter>> {
        let allowed = &self.frame.allowed;
        let mut layers: Vec<Vec<StateId>> = vec![allowed.starts().to_vec()];
        for &letter in word {
            let edges = layers
                .last()
                .into_iter()
                .flatten()
                .flat_map(|&state| allowed.edges_reading(state, letter));
            layers.push(sorted(edges.map(|edge| edge.to)));
        }
        let mut alive: Vec<StateId> = layers
            .pop()
            .into_iter()
            .flatten()
            .filter(|&state| allowed.is_accepting(state))
            .collect();
        let mut outputs = vec![Vec::new(); word.len()];
        for (position, layer) in layers.iter().enumerate().rev() {
            let edges = layer.iter().flat_map(|&from| {
                allowed
                    .edges_reading(from, word[position])
                    .iter()
                    .map(move |edge| (from, edge))
            });
            let useful: Vec<_> = edges.filter(|(_, edge)| alive.contains(&edge.to)).collect();
            outputs[position] = sorted(useful.iter().map(|(_, edge)| edge.label.output));
            alive = sorted(useful.iter().map(|&(from, _)| from));
        }
        outputs
    }

    /// Follows every run on `word` whose output has left `image`, and lets none be accepted.
    fn forbid_other_images(
        &self,
        word: &[Letter],
        image: &Unknown,
        transducer: &Transducer,
        sat: &mut Sat,
    ) -> Limited<()> {
        let legal = &self.frame.legal;
        // Keyed by the state of `legal`, and by whether the output has differed yet.
        let mut current: BTreeMap<(StateId, bool), Vec<Lit>> = BTreeMap::new();
        for &start in legal.starts() {
            current.insert((start, false), transducer.start.clone());
        }
        for (position, &letter) in word.iter().enumerate() {
            let mut next: BTreeMap<(StateId, bool), Vec<Lit>> = BTreeMap::new();
            for (&(guide, has_differed), states) in &current {
                for edge in legal.edges_reading(guide, letter) {
                    let agrees = if has_differed {
                        sat.constant(false)
                    } else {
                        holds(image, position, edge.label.output, sat)
                    };
                    for (differs, condition) in [(false, agrees), (true, !agrees)] {
                        if sat.is_false(condition) {
                            continue;
                        } else if let Entry::Vacant(entry) = next.entry((edge.to, differs)) {
                            entry.insert(sat.variables(transducer.size)?);
                        }
                        for (&here, targets) in states
                            .iter()
                            .zip(transducer.edges(edge.label).unwrap_or_default())
                        {
                            let mut moves = targets.iter().zip(&next[&(edge.to, differs)]);
                            moves.try_for_each(|(&step, &there)| {
                                sat.any([!here, !condition, !step, there])
                            })?;
                        }
                    }
                }
            }
            current = next;
        }
        let ends = current
            .iter()
            .filter(|((guide, has_differed), _)| *has_differed && legal.is_accepting(*guide));
        ends.flat_map(|(_, states)| states.iter().zip(&transducer.accepting))
            .try_for_each(|(&here, &accepting)| sat.any([!here, !accepting]))
    }

    /// A source may be longer than its image, but a shortest one repeats no pair of a transducer
    /// state and a state of S in its overhang.
    fn require_source(
        &self,
        image: &[Letter],
        transducer: &Transducer,
        sat: &mut Sat,
    ) -> Limited<()> {
        let system = self.request.system;
        let overhang = if self.request.keeps_length() {
            0
        } else {
            transducer.size * system.configs.state_count()
        };
        let mut source = Vec::new();
        for position in 0..image.len() + overhang {
            let inputs: Vec<Letter> = letters(system.letter_count())
                .chain((position >= image.len()).then_some(Letter::PAD))
                .collect();
            source.push(sat.one_of(inputs)?);
        }
        let source = Rc::new(source);
        for position in image.len()..source.len() {
            sat.any([
                !holds(&source, position, Letter::PAD, sat),
                holds(&source, position + 1, Letter::PAD, sat),
            ])?;
        }
        let pairs = beside(&source, &known(image, sat), sat)?;
        sat.require_accepted(&self.frame.allowed, &pairs)?;
        transducer.require_accepted(&pairs, sat)
    }
}

/// The given pairs, and the shortest configuration's image: that is (C5) where S has the empty
/// word.
pub fn first_lemmas(frame: &Frame, request: &Request, budget: &Budget) -> Limited<Vec<Lemma>> {
    let given = frame
        .given
        .iter()
        .map(|(from, image)| Lemma::Sends(from.clone(), image.clone()));
    let shortest = request.system.configs.shortest_word(budget)?;
    Ok(given
        .chain(shortest.map(|pairs| Lemma::Maps(track(&pairs, Side::Input))))
        .collect())
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
