//! The certificate checker against inclusion, and the methods against each other.

use super::*;
use crate::automata::tests::{all_pairs, random_nfa, same_pairs};
use crate::budget::attempt;
use crate::model::Alphabet;
use std::collections::HashSet;

#[test]
fn the_checker_agrees_with_inclusion_of_languages() {
    let budget = &Budget::ample();
    let mut outcomes = HashSet::new();
    for seed in 0..2000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let [init, bad, invariant] =
            [(); 3].map(|()| random_nfa(rng, &same_pairs(2), 3).to_dfa(budget).unwrap());
        let step = random_nfa(rng, &all_pairs(2), 2).to_dfa(budget).unwrap();
        let conditions = [
            init.difference(&invariant, budget).unwrap().is_empty(),
            bad.intersection(&invariant, budget).unwrap().is_empty(),
            step.image(&invariant, budget)
                .unwrap()
                .difference(&invariant, budget)
                .unwrap()
                .is_empty(),
        ];
        let system = System {
            init: Some(init),
            actions: vec![step],
            ..System::without_steps(String::new(), Default::default())
        };
        assert_eq!(
            certificate::proves_safety(&system, &bad, &invariant, budget).unwrap(),
            conditions == [true; 3]
        );
        outcomes.insert(conditions);
    }
    assert_eq!(outcomes.len(), 8);
}

#[test]
fn every_method_gives_a_checked_invariant_or_the_same_least_run() {
    let budget = &Budget::ample();
    let mut verdicts = [[0; 2]; METHODS.len()];
    for seed in 0..400 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let [init, bad] =
            [(); 2].map(|()| random_nfa(rng, &same_pairs(2), 5).to_dfa(budget).unwrap());
        let bad = bad
            .difference(&init, budget)
            .unwrap()
            .to_dfa(budget)
            .unwrap();
        let step = random_nfa(rng, &all_pairs(2), 4).to_dfa(budget).unwrap();
        let mut alphabet = Alphabet::default();
        assert!(["a", "b"].iter().all(|name| alphabet.add(name).is_some()));
        let system = System {
            init: Some(init),
            actions: vec![step.clone()],
            step,
            ..System::without_steps(String::new(), alphabet.into())
        };
        let mut answers = HashSet::new();
        for ((start, direction), counts) in METHODS.iter().zip(&mut verdicts) {
            let mut method = start(Reach::new(&system, &bad, *direction, budget).unwrap());
            if let Some(proof) =
                attempt(turn(&mut *method, &system, &bad, 100_000, budget)).unwrap()
            {
                let run = if let Proof::Unsafe(run) = proof {
                    Some((run.words[0].len(), run.words.len()))
                } else {
                    None
                };
                counts[usize::from(run.is_some())] += 1;
                answers.insert(run);
            }
        }
        assert!(answers.len() <= 1, "seed {seed}: {answers:?}");
    }
    assert!(
        verdicts.iter().flatten().all(|&count| count > 40),
        "{verdicts:?}"
    );
}
