//! Canonical forms where how a pattern moves positions depends on the configuration.
//!
//! Letters that `configs` does not tell apart form a class, and a word's *shape* is the list of its
//! letters' classes: where its sections begin and end, say. On one shape a pattern is mostly just a
//! permutation of positions and letters, onto another shape. So a word is first carried to the least
//! shape of its orbit, and then reduced by the elements that keep that shape. Schreier's lemma gives
//! generators of those.
//!
//! A pattern may also be any other bijection, of which nothing is known but its images. Only then
//! is an orbit listed.

use crate::automata::{Builder, Interner, Layers, Letter, Pair, Word, letters};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited, attempt};
use crate::instance::{Action, Canonicaliser, Packing, Reducer, Twins};
use crate::model::{Pattern, Section, StandardGroup, System, WordSymmetry};
use crate::permutation::Permutation;
use crate::regular::verify::{apply, explaining_permutation, likely_renaming};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The most shapes in one orbit.
const MAX_SHAPES: usize = 2000;

/// The generators, by what is known of them.
#[derive(Default)]
pub(super) struct Sorted {
    /// The same on every shape, as permutations of the positions and then the letters.
    pub uniform: Vec<Permutation>,
    /// Those whose every permutation is in the group.
    pub sections: Vec<Section>,
    pub others: Vec<Pattern>,
}

struct Shapes {
    system: System,
    patterns: Vec<Pattern>,
    sorted: Sorted,
    /// For each letter, the first of its class. A shape is written in those.
    classes: Vec<Letter>,
    packing: Packing,
    action: Action,
}

#[derive(Clone)]
enum Treatment {
    Group {
        /// Carries a word to the least shape, unless it has that.
        to_least: Option<Permutation>,
        canonicaliser: usize,
    },
    Listing,
}

#[derive(Clone)]
pub(super) struct ShapeReducer {
    shapes: Arc<Shapes>,
    treatments: FxHashMap<Vec<u64>, Treatment>,
    canonicalisers: Vec<Canonicaliser>,
    /// That of the latest state, packed.
    shape: Vec<u64>,
    copy: Vec<u64>,
}

/// For each shape of an orbit, a way there from the first, and generators of what keeps the first.
struct Orbit {
    ways: IndexMap<Word, Permutation>,
    stabiliser: Vec<Permutation>,
}

impl Shapes {
    fn members(&self, class: Letter) -> impl Iterator<Item = Letter> {
        letters(self.classes.len()).filter(move |letter| self.classes[letter.index()] == class)
    }

    /// `None` unless it is a permutation of positions and letters there.
    fn on_shape(
        &self,
        pattern: &Pattern,
        shape: &[Letter],
        budget: &Budget,
    ) -> Limited<Option<Permutation>> {
        let mut builder = Builder::new(budget);
        let start = builder.state()?;
        let mut end = start;
        for &class in shape {
            let next = builder.state()?;
            self.members(class)
                .try_for_each(|letter| builder.edge(end, Pair::same(letter), next))?;
            end = next;
        }
        let words = builder.finish(&[start], &[end])?;
        let letters = likely_renaming(
            &self.system,
            pattern,
            &Layers::new(&words, shape.len(), budget)?,
            budget,
        )?;
        let relation = match pattern {
            Pattern::Pushdown(pushdown) => Arc::new(pushdown.unrolled(shape.len(), budget)?),
            _ => pattern
                .regular(self.classes.len(), budget)?
                .unwrap_or_default(),
        };
        let back = letters.inverse();
        let undone = |pair: Pair| {
            Some(Pair::new(
                pair.input,
                Letter::new(back.target(pair.output.index())),
            ))
        };
        let pairs = words
            .compose(&self.system.restrict(&relation, budget)?, budget)?
            .relabel(undone);
        let layers = Layers::new(&pairs, shape.len(), budget)?;
        let positions = explaining_permutation(&layers, budget)?.filter(|_| !layers.is_empty());
        Ok(positions.map(|positions| WordSymmetry { positions, letters }.on_points()))
    }

    fn generators(&self, shape: &[Letter], budget: &Budget) -> Limited<Option<Vec<Permutation>>> {
        let mut generators = self.sorted.uniform.clone();
        for range in self
            .sorted
            .sections
            .iter()
            .map(|section| section.range(shape))
        {
            let within = StandardGroup::SYMMETRIC.generators().unwrap_or_default();
            let placed = |one: &crate::model::Positional| {
                one.at(range.len())
                    .placed(range.start, self.action.degree())
            };
            generators.extend(within.iter().map(placed));
        }
        for pattern in &self.sorted.others {
            match attempt(self.on_shape(pattern, shape, budget))?.flatten() {
                Some(generator) => generators.push(generator),
                None => return Ok(None),
            }
        }
        Ok(Some(generators))
    }

    /// `None` if the element splits a class.
    fn image(&self, shape: &[Letter], element: &Permutation) -> Option<Word> {
        let mut image = shape.to_vec();
        for (position, &class) in shape.iter().enumerate() {
            let renamed = |letter: Letter| {
                self.classes[element.target(shape.len() + letter.index()) - shape.len()]
            };
            image[element.target(position)] =
                self.members(class).map(renamed).all_equal_value().ok()?;
        }
        Some(image)
    }

    fn orbit(&self, first: Word, budget: &Budget) -> Limited<Option<Orbit>> {
        let (length, degree) = (first.len(), self.action.degree());
        // What an element makes of a letter that the shape lacks is chance, and would only bloat the
        // group.
        let is_absent =
            |point: usize| point >= length && !first.contains(&self.classes[point - length]);
        let tidied = |element: Permutation| {
            let targets = (0..degree).map(|point| {
                if is_absent(point) {
                    point
                } else {
                    element.target(point)
                }
            });
            Permutation::from_targets(targets).unwrap_or(element)
        };
        let mut ways = IndexMap::from([(first.clone(), Permutation::identity(degree))]);
        let (mut stabiliser, mut current) = (Interner::default(), 0);
        while let Some((shape, way)) = ways
            .get_index(current)
            .map(|(shape, way)| (shape.clone(), way.clone()))
        {
            let Some(generators) = self
                .generators(&shape, budget)?
                .filter(|_| current < MAX_SHAPES)
            else {
                return Ok(None);
            };
            for generator in generators {
                budget.spend(length * self.classes.len())?;
                let Some(image) = self.image(&shape, &generator) else {
                    return Ok(None);
                };
                let further = way.then(&generator);
                let known = ways.entry(image).or_insert_with(|| further.clone());
                stabiliser.insert(tidied(further.then(&known.inverse())));
            }
            current += 1;
        }
        let stabiliser = stabiliser
            .into_iter()
            .filter(|element| !element.is_identity())
            .collect();
        Ok(Some(Orbit { ways, stabiliser }))
    }

    fn least_by_listing(&self, state: &mut [u64], budget: &Budget) -> Limited<()> {
        let mut orbit: Interner<Word> = Interner::from_iter([self.packing.word(state)]);
        let mut current = 0;
        while let Some(member) = orbit.get_index(current).cloned() {
            for pattern in &self.patterns {
                orbit.extend(apply(&self.system, pattern, &member, budget)?.words);
            }
            budget.fits(orbit.len() * (size_of_val(member.as_slice()) + BYTES_PER_ALLOCATION))?;
            current += 1;
        }
        state.copy_from_slice(
            &self
                .packing
                .pack_word(orbit.iter().min().unwrap_or(&orbit[0])),
        );
        Ok(())
    }
}

impl ShapeReducer {
    pub fn new(system: &System, patterns: &[Pattern], sorted: Sorted, length: usize) -> Self {
        let configs = &system.configs;
        let mut firsts = FxHashMap::default();
        let class = |letter| {
            let column = configs
                .states()
                .map(|state| configs.next(Some(state), Pair::same(letter)));
            *firsts.entry(Vec::from_iter(column)).or_insert(letter)
        };
        let shapes = Shapes {
            classes: letters(system.letter_count()).map(class).collect(),
            system: system.stepless(),
            patterns: patterns.to_vec(),
            sorted,
            packing: Packing::of_words(system, length),
            action: Action::on_words(system, length),
        };
        ShapeReducer {
            shape: vec![0; shapes.packing.words()],
            copy: vec![0; shapes.packing.words()],
            shapes: Arc::new(shapes),
            treatments: FxHashMap::default(),
            canonicalisers: Vec::new(),
        }
    }

    /// Notes the state's shape, and makes sure that it has a treatment.
    fn classify(&mut self, state: &[u64], budget: &Budget) -> Limited<()> {
        let Shapes {
            classes,
            packing,
            action,
            ..
        } = &*self.shapes;
        (packing.fields().iter()).for_each(|field| {
            field.set(
                &mut self.shape,
                classes[field.get(state) as usize].index() as u64,
            )
        });
        if self.treatments.contains_key(&self.shape) {
            return Ok(());
        }
        budget.fits(self.treatments.len() * action.degree() * BYTES_PER_ALLOCATION)?;
        let mut orbit = self.shapes.orbit(packing.word(&self.shape), budget)?;
        if let Some(Orbit { ways, .. }) = &orbit
            && let Some(least) = ways
                .keys()
                .min()
                .filter(|&least| Some(least) != ways.keys().next())
        {
            orbit = self.shapes.orbit(least.clone(), budget)?;
        }
        let Some(Orbit { ways, stabiliser }) = orbit else {
            self.treatments
                .insert(self.shape.clone(), Treatment::Listing);
            return Ok(());
        };
        for (index, (shape, way)) in ways.iter().enumerate() {
            let treatment = Treatment::Group {
                to_least: (index > 0).then(|| way.inverse()),
                canonicaliser: self.canonicalisers.len(),
            };
            self.treatments.insert(packing.pack_word(shape), treatment);
        }
        self.canonicalisers
            .push(Canonicaliser::new(action, &stabiliser, budget)?);
        Ok(())
    }
}

impl Reducer for ShapeReducer {
    fn reduce(&mut self, state: &mut [u64], budget: &Budget) -> Limited<()> {
        self.classify(state, budget)?;
        let Some(Treatment::Group {
            to_least,
            canonicaliser,
        }) = self.treatments.get(&self.shape)
        else {
            return self.shapes.least_by_listing(state, budget);
        };
        if let Some(way) = to_least {
            self.copy.copy_from_slice(state);
            (self.shapes.action).apply(|point| way.target(point), &self.copy, state);
        }
        self.canonicalisers[*canonicaliser].reduce(state, budget)
    }

    fn find_twins(&mut self, state: &[u64], twins: &mut Twins, budget: &Budget) -> Limited<()> {
        self.classify(state, budget)?;
        match self.treatments.get(&self.shape) {
            Some(&Treatment::Group {
                to_least: None,
                canonicaliser,
            }) => self.canonicalisers[canonicaliser].find_twins(state, twins, budget),
            _ => Ok(()),
        }
    }

    fn interchangeable(&self) -> Twins {
        Twins::default()
    }

    fn fork(&self) -> Box<dyn Reducer> {
        Box::new(self.clone())
    }
}
