//! Values against a plain tree, and canonical forms against whole groups.

use super::*;
use crate::budget::{Budget, Monitor};
use crate::permutation::Permutation;
use fastrand::Rng;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

const ATOMS: usize = 5;

fn budget() -> Budget {
    Budget::new(None, 1 << 26, Monitor::default())
}

fn heap() -> Values {
    let names = Names {
        model_values: (0..ATOMS).map(|atom| format!("m{atom}")).collect(),
        strings: ["b", "a"].map(String::from).into(),
        movable_strings: 0,
    };
    Values::new(names, 1 << 26)
}

fn random_value(values: &mut Values, rng: &mut Rng, depth: usize) -> Value {
    let parts = |values: &mut Values, rng: &mut Rng| {
        Vec::from_iter((0..rng.usize(..4)).map(|_| random_value(values, rng, depth - 1)))
    };
    match rng.usize(..if depth == 0 { 6 } else { 12 }) {
        0 => values.integer(*rng.choice(&[-1, 1, 2, 1 << 40, -(1 << 31)]).unwrap()),
        1 => values.string(rng.choice(["a", "b", "c", "cd"]).unwrap()),
        2..6 => Ok(values.atom(rng.usize(..ATOMS))),
        6..8 => {
            let members = parts(values, rng);
            values.set(members)
        }
        8..10 => {
            let items = parts(values, rng);
            values.tuple(items)
        }
        _ => {
            let (keys, items) = (parts(values, rng), parts(values, rng));
            values.function(&mut Vec::from_iter(keys.into_iter().zip(items)))
        }
    }
    .unwrap()
}

/// With no cache, and no short cut.
fn plain_image(values: &mut Values, value: Value, permutation: &Permutation) -> Value {
    match values.kind(value) {
        Kind::ModelValue => values.atom(permutation.target(value.place_of_name())),
        Kind::Bool | Kind::Integer | Kind::String => value,
        Kind::Set => {
            let mut members = Vec::from_iter(values.items(value));
            members
                .iter_mut()
                .for_each(|member| *member = plain_image(values, *member, permutation));
            values.set(members).unwrap()
        }
        Kind::Function => {
            let mut entries = Vec::from_iter(values.entries(value));
            for (key, item) in &mut entries {
                *key = plain_image(values, *key, permutation);
                *item = plain_image(values, *item, permutation);
            }
            values.function(&mut entries).unwrap()
        }
    }
}

/// A random graph on the atoms, which often has symmetries that no twins explain.
fn random_graph(values: &mut Values, rng: &mut Rng) -> Value {
    let shuffled = rng
        .choice(Permutation::all(ATOMS).collect::<Vec<_>>())
        .unwrap();
    let edges = Vec::from_iter((0..ATOMS).map(|atom| {
        let ends = [values.atom(atom), values.atom(shuffled.target(atom))];
        values.tuple(ends).unwrap()
    }));
    values.set(edges).unwrap()
}

#[test]
fn the_order_is_total_and_equal_texts_are_one_value() {
    let (mut values, mut rng) = (heap(), Rng::with_seed(1));
    let mut all = Vec::from_iter((0..300).map(|_| random_value(&mut values, &mut rng, 2)));
    all.sort_by(|&one, &other| values.compare(one, other));
    for (place, &one) in all.iter().enumerate() {
        for &other in &all[place..] {
            assert_eq!(one == other, values.show(one) == values.show(other));
            assert_eq!(one != other, values.compare(one, other).is_lt());
            assert_eq!(one != other, values.compare(other, one).is_gt());
        }
    }
}

#[test]
fn operations_on_sets_agree_with_the_standard_library() {
    let (mut values, mut rng) = (heap(), Rng::with_seed(2));
    for _ in 0..300 {
        let [one, other] = [(); 2].map(|()| {
            let size = *rng.choice(&[0, 1, 3, 90]).unwrap();
            BTreeSet::from_iter((0..size).map(|_| rng.i64(-(size + 1)..=size)))
        });
        let set = |values: &mut Values, numbers: &BTreeSet<i64>| {
            values
                .set(
                    numbers
                        .iter()
                        .rev()
                        .filter_map(|&number| Value::small(number)),
                )
                .unwrap()
        };
        let (left, right) = (set(&mut values, &one), set(&mut values, &other));
        assert_eq!(
            values.union(left, right),
            Ok(set(&mut values, &(&one | &other)))
        );
        assert_eq!(
            values.intersection(left, right),
            Ok(set(&mut values, &(&one & &other)))
        );
        assert_eq!(
            values.difference(left, right),
            Ok(set(&mut values, &(&one - &other)))
        );
        assert_eq!(values.is_subset(left, right), one.is_subset(&other));
    }
}

#[test]
fn integers_of_any_size_come_back() {
    let mut values = heap();
    for number in [
        0,
        -1,
        (1 << 30) - 1,
        1 << 30,
        -(1 << 30) - 1,
        i64::MAX,
        i64::MIN,
    ] {
        let value = values.integer(number).unwrap();
        assert_eq!(values.as_integer(value), Some(number));
    }
}

#[test]
fn a_full_heap_says_so() {
    let mut values = Values::new(Names::default(), 1 << 16);
    assert!((0..10_000).any(|high| values.interval(0, high) == Err(Full)));
}

#[test]
fn groups_and_canonical_forms_agree_with_all_permutations() {
    let (mut values, mut rng, budget) = (heap(), Rng::with_seed(3), budget());
    for case in 0..150 {
        let structure = match case % 3 {
            0 => Value::TRUE,
            1 => random_graph(&mut values, &mut rng),
            _ => random_value(&mut values, &mut rng, 2),
        };
        let elements = Vec::from_iter(
            Permutation::all(ATOMS)
                .filter(|element| plain_image(&mut values, structure, element) == structure),
        );
        let mut group = AtomGroup::keeping(&mut values, structure, |_| true, &budget).unwrap();
        if rng.bool() {
            group =
                AtomGroup::generated_by(&mut values, group.generators().to_vec(), &budget).unwrap();
        }
        assert_eq!(group.order(), elements.len().into());
        let state = [
            random_graph(&mut values, &mut rng),
            random_value(&mut values, &mut rng, case % 4),
        ];
        let (less, greater) = (
            random_value(&mut values, &mut rng, 1),
            random_value(&mut values, &mut rng, 1),
        );
        let stays_less =
            values.compare(less, greater).is_lt() && group.keeps_order(&values, less, greater);
        let mut canonicaliser = Canonicaliser::new(Arc::new(group), &values);
        let mut representatives = HashSet::new();
        for element in &elements {
            let image = state.map(|value| plain_image(&mut values, value, element));
            let labelling = canonicaliser
                .labelling(&mut values, &image, &budget)
                .unwrap();
            assert!(elements.contains(&labelling.permutation()));
            let renamed = image.map(|value| {
                canonicaliser
                    .renamer
                    .rename(&mut values, value, &labelling)
                    .unwrap()
            });
            assert_eq!(
                renamed,
                image.map(|value| plain_image(&mut values, value, &labelling.permutation()))
            );
            representatives.insert(renamed);
            let [less, greater] =
                [less, greater].map(|value| plain_image(&mut values, value, element));
            assert!(!stays_less || values.compare(less, greater).is_lt());
        }
        assert_eq!(representatives.len(), 1);
    }
}
