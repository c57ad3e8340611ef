//! The checker against invariants that have been spoilt, and shortest paths against listed words.

use super::check::is_never_negative;
use super::linear::{dot, negative_point};
use super::*;
use crate::automata::{Letter, Nfa};
use crate::model::Alphabet;
use std::sync::Arc;

const IDLE: Letter = Letter::new(0);
const A: Letter = Letter::new(1);
const B: Letter = Letter::new(2);

/// The words with these labels in this order, and copies of `others` anywhere.
fn among(others: &[Letter], labels: &[Pair]) -> Dfa {
    let budget = &Budget::ample();
    let nfa = crawl([0], budget, |&done: &usize, next| {
        others
            .iter()
            .try_for_each(|&letter| next.push(Pair::same(letter), done))?;
        labels
            .get(done)
            .map_or(Ok(()), |&label| next.push(label, done + 1))?;
        Ok(done == labels.len())
    });
    nfa.unwrap().to_dfa(budget).unwrap()
}

/// Two idle processes become an `a` and a `b`. An `a` without a `b` is bad.
fn pairs() -> Search {
    let mut alphabet = Alphabet::default();
    for name in ["idle", "a", "b"] {
        alphabet.add(name);
    }
    let step = among(&[IDLE, A, B], &[Pair::new(IDLE, A), Pair::new(IDLE, B)]);
    let system = System {
        actions: vec![step.clone()],
        step,
        init: Some(among(&[IDLE], &[])),
        ..System::without_steps(String::new(), Arc::new(alphabet))
    };
    let features = Features::letters(&system).unwrap();
    let mut search = Search::new(system, among(&[IDLE, A], &[Pair::same(A)]), features);
    assert!(search.excludes_bad(&Budget::ample()).unwrap());
    search
}

#[test]
fn the_checker_accepts_what_the_search_finds_and_refuses_each_corruption() {
    let is_accepted = |spoil: &dyn Fn(&mut Search)| {
        let mut search = pairs();
        spoil(&mut search);
        search.is_accepted(true, &Budget::ample()).unwrap()
    };
    assert!(is_accepted(&|_| {}));
    for phase in 0..pairs().invariant.phases.len() {
        assert!(
            !is_accepted(&|search| drop(search.invariant.phases.shift_remove_index(phase))),
            "without phase {phase}"
        );
        assert!(
            !is_accepted(&|search| search.invariant.phases[phase].push(vec![0, 1, -1, 1])),
            "a false equation in phase {phase}"
        );
    }
    assert!(
        !is_accepted(&|search| search.invariant.bounds.push(vec![0, -1, 0, 5])),
        "a bound that steps lower"
    );
    assert!(
        !is_accepted(&|search| search.invariant.bounds.push(vec![0, 1, 0, -1])),
        "a bound that is false at the start"
    );
    assert!(
        !is_accepted(&|search| drop(search.invariant.phases.insert(0b010, Vec::new()))),
        "a bad phase"
    );
    assert!(
        !is_accepted(&|search| search.bad = among(&[IDLE, A, B], &[Pair::same(B)])),
        "another bad set"
    );
}

#[test]
fn both_shortest_path_searches_agree_with_the_listed_words() {
    let (features, budget) = (pairs().features, &Budget::ample());
    for mut rng in (0..300).map(fastrand::Rng::with_seed) {
        let words: Nfa = crawl([0], budget, |_: &usize, next| {
            for _ in 0..rng.usize(..3) {
                next.push(
                    Pair::new(Letter::new(rng.usize(..3)), Letter::new(rng.usize(..3))),
                    rng.usize(..3),
                )?;
            }
            Ok(rng.bool())
        })
        .unwrap();
        let sum: Vec<i64> = (0..7).map(|_| rng.i64(-1..=2)).collect();
        let value = |word: &Vec<Pair>| {
            sum[6]
                + word
                    .iter()
                    .map(|label| sum[label.input.index()] + sum[3 + label.output.index()])
                    .sum::<i64>()
        };
        let (listed, is_all) = words
            .to_dfa(budget)
            .unwrap()
            .first_words(100, budget)
            .unwrap();
        let found = negative_point(&words, &features, &sum, budget).unwrap();
        assert_eq!(
            found.is_none(),
            is_never_negative(
                &words,
                &features,
                &Vec::from_iter(sum.iter().map(|&weight| weight.into())),
                budget
            )
            .unwrap()
        );
        match found {
            Some(point) => assert!(
                dot(&point, &sum) < 0 && (!is_all || listed.iter().any(|word| value(word) < 0))
            ),
            None => assert!(listed.iter().all(|word| value(word) >= 0)),
        }
    }
}
