//! The paper's constructions and the fast paths, against each other.

use super::closure::{escaping_word, probe};
use super::counting::unbalanced_word;
use super::*;
use crate::automata::tests::{all_pairs, random_nfa, same_pairs};
use crate::automata::{Builder, Dfa, Fold, Nfa, Pair, StateId, letters};
use crate::budget::Exhausted;
use crate::model::{Alphabet, Reason};
use crate::permutation::Permutation;
use fastrand::Rng;
use std::collections::BTreeSet;

fn system_of(configs: Dfa, steps: &Nfa, size: usize, budget: &Budget) -> System {
    let mut alphabet = Alphabet::default();
    (0..size).for_each(|index| assert!(alphabet.add(&index.to_string()).is_some()));
    let step = steps
        .restricted(&configs, &configs, budget)
        .unwrap()
        .to_dfa(budget)
        .unwrap();
    System {
        configs,
        actions: vec![step.clone()],
        step,
        ..System::without_steps(String::new(), Arc::new(alphabet))
    }
}

fn random_configs(rng: &mut Rng, budget: &Budget) -> Dfa {
    if rng.bool() {
        Dfa::universal(2)
    } else {
        random_nfa(rng, &same_pairs(2), 3).to_dfa(budget).unwrap()
    }
}

/// Rotates by `shift` between a head and a tail, or at odd lengths perhaps exchanges neighbours.
fn random_wiring(rng: &mut Rng) -> Wiring {
    let (head, tail, shift, by_parity) =
        (rng.usize(..2), rng.usize(..2), rng.usize(1..3), rng.bool());
    let at = |length: usize| {
        let inner = length.saturating_sub(head + tail);
        let moved = |at: usize| {
            if by_parity && length % 2 == 1 {
                (at ^ 1).min(inner - 1)
            } else {
                (at + shift) % inner
            }
        };
        Permutation::from_targets((0..length).map(|at| {
            if (head..head + inner).contains(&at) {
                head + moved(at - head)
            } else {
                at
            }
        }))
        .unwrap()
    };
    let wiring = Wiring::infer(&(0..24).map(at).collect::<Vec<_>>()).unwrap();
    assert!((0..60).all(|length| wiring.at(length) == at(length)));
    wiring
}

fn summary(failure: Option<Failure>) -> Option<(Reason, Option<usize>)> {
    failure.map(|failure| (failure.reason(), failure.length()))
}

fn random_clause(rng: &mut Rng, budget: &Budget) -> Vec<Clause> {
    let language = random_nfa(rng, &same_pairs(2), 3).to_dfa(budget).unwrap();
    let swap = Permutation::from_cycles(rng.usize(2..5), &[vec![0, 1]]).unwrap();
    let clauses = [
        Clause::Surjective,
        Clause::Nontrivial,
        Clause::FiniteImage,
        Clause::Preserves(language),
        Clause::Extends(swap),
    ];
    rng.choice(clauses).into_iter().collect()
}

#[test]
fn the_polynomial_and_general_checks_agree_on_total_functions() {
    let budget = &Budget::ample();
    let mut verdicts = [0; 2];
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let system = system_of(
            Dfa::universal(2),
            &random_nfa(rng, &all_pairs(2), 3),
            2,
            budget,
        );
        let function = random_nfa(rng, &all_pairs(2), 2);
        let regular = regular::Regular::new(&system, &function, budget).unwrap();
        if Kind::Homomorphism
            .demands()
            .iter()
            .all(|demand| regular.clause(demand, UNBOUNDED).unwrap().is_none())
        {
            let [polynomial, general] = [true, false]
                .map(|is_function| summary(regular.simulation(is_function, UNBOUNDED).unwrap()));
            assert_eq!(polynomial, general, "seed {seed}");
            verdicts[usize::from(general.is_some())] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}

#[test]
fn a_wiring_gets_the_verdicts_of_its_table() {
    let budget = &Budget::ample();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let steps = if rng.bool() {
            random_nfa(rng, &all_pairs(2), 3)
        } else {
            Nfa::star_of(all_pairs(2))
        };
        let system = system_of(random_configs(rng, budget), &steps, 2, budget);
        let wiring = random_wiring(rng);
        let table = wiring
            .tabulate(&letters(2).collect::<Vec<_>>(), budget)
            .unwrap();
        let recognised = Wiring::recognise(&table, 2, budget).unwrap().unwrap();
        assert!((0..40).all(|length| recognised.at(length) == wiring.at(length)));
        let kind = rng
            .choice([Kind::Simulation, Kind::Total, Kind::Process])
            .unwrap();
        let clauses = random_clause(rng, budget);
        let fast = positional::Permuting {
            system: &system,
            positional: &Positional::Wired(Arc::new(wiring)),
            budget,
        };
        let slow = regular::Regular::new(&system, &table, budget).unwrap();
        assert_eq!(
            summary(judge(&fast, kind, &clauses).unwrap()),
            summary(judge(&slow, kind, &clauses).unwrap()),
            "seed {seed}"
        );
    }
}

#[test]
fn two_copies_on_one_stack_agree_with_plain_reversal() {
    let budget = &Budget::ample();
    let mut verdicts = [0; 2];
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut steps = random_nfa(rng, &all_pairs(2), 3);
        if rng.bool() {
            steps = Nfa::union(&[&steps, &steps.reversed(budget).unwrap()], budget).unwrap();
        }
        let system = system_of(random_configs(rng, budget), &steps, 2, budget);
        let fold = if rng.bool() {
            Fold::default()
        } else {
            Fold {
                head: rng.usize(..3),
                tail: rng.usize(..3),
            }
        };
        let mirror = Positional::Mirror(fold);
        let table = mirror
            .tabulate(&letters(2).collect::<Vec<_>>(), budget)
            .unwrap();
        let kind = rng.choice([Kind::Simulation, Kind::Complete]).unwrap();
        let clauses = random_clause(rng, budget);
        let [fast, general] = [&Pattern::Positional(mirror), &table].map(|pattern| {
            match verify(&system, pattern, kind, &clauses, budget) {
                Ok(Judgement::Holds) => None,
                Ok(Judgement::Fails(failure)) => summary(Some(failure)),
                other => panic!("undecided: {other:?}"),
            }
        });
        assert_eq!(fast, general, "seed {seed}");
        if let (Pattern::Pushdown(pushdown), true) =
            (&table, fold == Fold::default() && system.has_every_word())
        {
            let is_closed = system
                .step
                .reversed(budget)
                .unwrap()
                .to_dfa(budget)
                .unwrap()
                == system.step;
            assert_eq!(
                synchronised::synchronised(&system, pushdown, UNBOUNDED, budget)
                    .unwrap()
                    .is_none(),
                is_closed
            );
            verdicts[usize::from(is_closed)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}

#[test]
fn a_fault_found_by_probing_is_a_shortest_one() {
    let budget = &Budget::ample();
    let mut found = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let language = random_nfa(rng, &same_pairs(2), 5).to_dfa(budget).unwrap();
        let mirror = Positional::Mirror(Fold {
            head: rng.usize(..2),
            tail: rng.usize(..2),
        });
        let positional = if rng.bool() {
            mirror
        } else {
            Positional::Wired(Arc::new(random_wiring(rng)))
        };
        if let Some(word) = probe(&positional, &language, &language, UNBOUNDED, budget).unwrap() {
            let searched = escaping_word(&positional, &language, &language, UNBOUNDED, budget)
                .unwrap()
                .unwrap();
            assert!(
                language.accepts(&word) && word.len() == searched.len(),
                "seed {seed}"
            );
            found += 1;
        }
    }
    assert!(found > 30);
}

/// A path from start to acceptance with a few more edges, so that the shortest faults are long.
fn random_chain(rng: &mut Rng, labels: &[Pair], budget: &Budget) -> Nfa {
    let count = rng.usize(2..8);
    let mut builder = Builder::with_states(count, budget);
    let extra: Vec<_> = (0..rng.usize(..4))
        .map(|_| (rng.usize(..count), rng.usize(..count)))
        .collect();
    for (from, to) in (1..count).map(|to| (to - 1, to)).chain(extra) {
        builder
            .edge(
                StateId::new(from),
                labels[rng.usize(..labels.len())],
                StateId::new(to),
            )
            .unwrap();
    }
    builder
        .finish(
            &[StateId::new(0)],
            &[StateId::new(count - 1), StateId::new(rng.usize(..count))],
        )
        .unwrap()
}

#[test]
fn an_unbalanced_word_is_as_short_as_counting_along_every_run_finds() {
    let budget = &Budget::ample();
    let counted = |mut surplus: [i32; 3], label: Pair| {
        surplus[label.output.index()] += 1;
        surplus[label.input.index()] -= 1;
        surplus
    };
    let mut verdicts = [0; 2];
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let labels = [all_pairs(rng.usize(2..4)), same_pairs(3)].concat();
        let relation = random_chain(rng, &labels, budget);
        let starts: BTreeSet<_> = relation
            .starts()
            .iter()
            .map(|&state| (state, [0; 3]))
            .collect();
        let longer = |runs: &BTreeSet<(StateId, [i32; 3])>| {
            let onward = runs.iter().flat_map(|&(state, surplus)| {
                relation
                    .edges(state)
                    .iter()
                    .map(move |edge| (edge.to, counted(surplus, edge.label)))
            });
            Some(onward.collect())
        };
        let accepting: BTreeSet<_> = relation.accepting_states().collect();
        let shortest = std::iter::successors(Some(starts), longer)
            .take(20)
            .position(|runs| {
                runs.iter()
                    .any(|(state, surplus)| accepting.contains(state) && *surplus != [0; 3])
            });

        let word = unbalanced_word(&relation, budget).unwrap();
        assert_eq!(word.as_ref().map(Vec::len), shortest, "seed {seed}");
        if let Some(word) = &word {
            assert!(
                relation.accepts(word) && word.iter().copied().fold([0; 3], counted) != [0; 3],
                "seed {seed}"
            );
        }
        verdicts[usize::from(word.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn no_search_builds_on_one_that_outgrew_its_limit() {
    let first = Failure::NoPermutation { length: 5 };
    let mut shortest = Shortest {
        failure: None,
        below: UNBOUNDED,
    };
    shortest.offer(|_| Ok(Some(first.clone()))).unwrap();
    shortest.offer(|_| Err(Exhausted::Effort)).unwrap();
    shortest
        .offer(|_| panic!("this search may assume what the last one left unproved"))
        .unwrap();
    assert_eq!(shortest.failure, Some(first));
}
