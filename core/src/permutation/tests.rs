//! Groups against the plain closure of their generators.

use super::*;
use crate::budget::Budget;
use fastrand::Rng;
use std::collections::BTreeSet;

pub(crate) fn random_permutation(rng: &mut Rng, degree: usize) -> Permutation {
    let mut positions: Vec<usize> = (0..degree).collect();
    let cycles = match rng.u8(..4) {
        0 => vec![positions],
        1 => (0..degree / 2)
            .map(|position| vec![position, degree - 1 - position])
            .collect(),
        2 => vec![rng.choose_multiple(positions, 2)],
        _ => {
            rng.shuffle(&mut positions);
            positions[..rng.usize(..=degree)]
                .chunks(rng.usize(2..5))
                .map(<[usize]>::to_vec)
                .collect()
        }
    };
    Permutation::from_cycles(degree, &cycles).unwrap()
}

pub(crate) fn closure(degree: usize, generators: &[Permutation]) -> BTreeSet<Permutation> {
    let mut elements = BTreeSet::new();
    let mut pending = vec![Permutation::identity(degree)];
    while let Some(element) = pending.pop() {
        if elements.insert(element.clone()) {
            pending.extend(generators.iter().map(|generator| element.then(generator)));
        }
    }
    elements
}

#[test]
fn order_and_membership_match_the_closure() {
    let budget = Budget::ample();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let degree = rng.usize(..=6);
        let generators: Vec<_> = (0..rng.usize(..=3))
            .map(|_| random_permutation(rng, degree))
            .collect();
        let elements = closure(degree, &generators);
        for group in [
            Group::generated_by(degree, &generators, &budget),
            Group::general(degree, &generators, &budget),
        ] {
            let group = group.unwrap();
            assert_eq!(group.order(), elements.len().into(), "{generators:?}");
            for _ in 0..6 {
                let other = random_permutation(rng, degree);
                assert_eq!(group.contains(&other), elements.contains(&other));
            }
        }
        let greatest = Chain::new(degree, &generators, &budget)
            .unwrap()
            .cheapest(|_, to| std::cmp::Reverse(to));
        assert_eq!(Some(&greatest), elements.last());
    }
}

#[test]
fn tied_positions_move_as_little_as_they_can() {
    let rotation = Permutation::from_targets([1, 2, 3, 0]).unwrap();
    assert_eq!(
        rotation.tidied(&[0, 1, 0, 1]).unwrap().to_string(),
        "(1,2)(3,4)"
    );
    assert!(rotation.tidied(&[0, 0, 0, 0]).unwrap().is_identity());
    assert_eq!(rotation.tidied(&[0, 0, 2, 3]), None);
}
