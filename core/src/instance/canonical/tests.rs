//! Canonical forms against the orbits that the generators give by closure.

use super::*;
use crate::instance::Packing;
use crate::permutation::tests::random_permutation;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::ops::Range;

/// A stretch of points, perhaps with a first code that stands for none.
#[derive(Clone)]
struct Sort {
    points: Range<usize>,
    is_optional: bool,
}

impl Sort {
    fn count(&self) -> usize {
        self.points.len() + usize::from(self.is_optional)
    }

    fn domain(&self) -> Arc<Domain> {
        let none = self.is_optional.then_some(None);
        Domain::new(none.into_iter().chain(self.points.clone().map(Some)))
    }
}

/// Arrays over two sorts, and the number of values of each of their cells.
fn random_action(rng: &mut Rng, sorts: &[Range<usize>; 2]) -> (Action, Vec<usize>) {
    let sort = |rng: &mut Rng, is_optional| Sort {
        points: sorts[usize::from(rng.u8(..4) == 0)].clone(),
        is_optional,
    };
    let (mut arrays, mut counts) = (Vec::new(), Vec::new());
    for _ in 0..rng.usize(1..=3) {
        let indices =
            Vec::from_iter((0..[0, 1, 1, 1, 2][rng.usize(..5)]).map(|_| sort(rng, false)));
        let is_optional = rng.bool();
        let value = (rng.u8(..3) == 0).then(|| sort(rng, is_optional));
        let (first, cells) = (counts.len(), indices.iter().map(Sort::count).product());
        counts.extend(std::iter::repeat_n(
            value.as_ref().map_or(rng.usize(2..4), Sort::count),
            cells,
        ));
        arrays.push((indices, value, first..first + cells));
    }
    let packing = Packing::new(counts.iter().copied());
    let family = |(indices, value, cells): (Vec<Sort>, Option<Sort>, Range<usize>)| Family {
        contents: None,
        indices: indices.iter().map(Sort::domain).collect(),
        value: value.as_ref().map(Sort::domain),
        fields: packing.fields()[cells].to_vec(),
    };
    (
        Action::new(sorts[1].end, arrays.into_iter().map(family).collect()),
        counts,
    )
}

/// Generators of one sort: any, or those of a crowd, a ring, or a wreath product.
fn random_generators(rng: &mut Rng, degree: usize) -> Vec<Permutation> {
    let rotation =
        |by| Permutation::from_targets((0..degree).map(|at| (at + by) % degree)).unwrap();
    let cycles = |cycles: &[Vec<usize>]| Permutation::from_cycles(degree, cycles);
    let mirror = Permutation::from_targets((0..degree).rev());
    let blocks = cycles(&[vec![0, 2], vec![1, 3]]);
    let chosen = match rng.u8(..8) {
        0 | 1 => vec![Some(rotation(1)), cycles(&[vec![0, 1]])],
        2 => vec![Some(rotation(1)), mirror.filter(|_| rng.bool())],
        3 => vec![
            Some(rotation(2)),
            blocks,
            cycles(&[vec![0, 1]]).filter(|_| rng.bool()),
        ],
        _ => (0..rng.usize(..=3))
            .map(|_| Some(random_permutation(rng, degree)))
            .collect(),
    };
    chosen.into_iter().flatten().collect()
}

fn orbit(action: &Action, generators: &[Permutation], state: Vec<u64>) -> BTreeSet<Vec<u64>> {
    let (mut members, mut pending) = (BTreeSet::new(), vec![state]);
    while let Some(state) = pending.pop() {
        for generator in generators.iter().filter(|_| !members.contains(&state)) {
            let mut image = state.clone();
            action.apply(|point| generator.target(point), &state, &mut image);
            pending.push(image);
        }
        members.insert(state);
    }
    members
}

#[test]
fn each_orbit_has_one_representative_and_twins_can_be_exchanged() {
    let budget = Budget::ample();
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let first = rng.usize(1..=6);
        let sorts = [0..first, first..first + rng.usize(1..=3)];
        let (degree, mut generators) = (sorts[1].end, Vec::<Permutation>::new());
        for (index, sort) in sorts.iter().enumerate() {
            for generator in random_generators(rng, sort.len()) {
                let generator = generator.placed(sort.start, degree);
                // Some generators act on both sorts at once.
                match generators
                    .first_mut()
                    .filter(|_| index == 1 && rng.u8(..4) == 0)
                {
                    Some(earlier) => *earlier = earlier.then(&generator),
                    None => generators.push(generator),
                }
            }
        }
        let (action, counts) = random_action(rng, &sorts);
        let packing = Packing::new(counts.iter().copied());
        let mut canonicaliser = Canonicaliser::new(&action, &generators, &budget).unwrap();
        for sparseness in 1..5 {
            let code = |&count: &usize| {
                if rng.u8(..sparseness) == 0 {
                    rng.u64(..count as u64)
                } else {
                    0
                }
            };
            let members = orbit(&action, &generators, packing.pack(counts.iter().map(code)));
            let mut representatives = BTreeSet::new();
            for mut member in rng.choose_multiple(members.iter().cloned(), 12) {
                canonicaliser.reduce(&mut member, &budget).unwrap();
                representatives.insert(member);
            }
            assert!(
                representatives.len() == 1 && representatives.is_subset(&members),
                "seed {seed}"
            );

            let (state, mut twins) = (representatives.first().unwrap(), Twins::default());
            canonicaliser
                .find_twins(state, &mut twins, &budget)
                .unwrap();
            for pair in (0..degree).filter_map(|point| Some(vec![point, twins.earlier(point)?])) {
                let exchange = Permutation::from_cycles(degree, &[pair]).unwrap();
                assert_eq!(
                    orbit(&action, &[exchange], state.clone()).len(),
                    1,
                    "seed {seed}"
                );
            }
        }
    }
}

/// Colours cannot tell these apart, and without pruning there would be 2¹⁶ · 16! leaves.
#[test]
fn a_state_with_many_automorphisms_takes_few_steps() {
    let size = 32;
    let sort = Domain::new((0..size).map(Some));
    let packing = Packing::new(vec![size; size]);
    let partners = Family {
        contents: None,
        indices: vec![sort.clone()],
        value: Some(sort),
        fields: packing.fields().to_vec(),
    };
    let generators = [vec![0, 1], Vec::from_iter(0..size)]
        .map(|cycle| Permutation::from_cycles(size, &[cycle]).unwrap());
    let budget = Budget::ample().with_effort(5_000_000);
    let mut canonicaliser =
        Canonicaliser::new(&Action::new(size, vec![partners]), &generators, &budget).unwrap();
    let [one, other] = [1, 16].map(|distance| {
        let mut state = packing.pack((0..size as u64).map(|process| process ^ distance));
        canonicaliser
            .reduce(&mut state, &budget)
            .map(|()| state)
            .unwrap()
    });
    assert_eq!(one, other);
}
