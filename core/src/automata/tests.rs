//! Each algorithm against a slow, obvious twin, on seeded random automata.

use super::*;
use crate::budget::Budget;
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

const LONGEST: usize = 5;

pub fn all_pairs(size: usize) -> Vec<Pair> {
    letters(size)
        .flat_map(|a| letters(size).map(move |b| Pair::new(a, b)))
        .collect()
}

pub fn same_pairs(size: usize) -> Vec<Pair> {
    letters(size).map(Pair::same).collect()
}

pub fn random_nfa(rng: &mut Rng, labels: &[Pair], most_states: usize) -> Nfa {
    let (budget, count) = (Budget::ample(), rng.usize(1..=most_states));
    let mut builder = Builder::with_states(count, &budget);
    let state = |rng: &mut Rng| StateId::new(rng.usize(..count));
    for _ in 0..rng.usize(count..=count * (labels.len() + 1)) {
        builder
            .edge(state(rng), labels[rng.usize(..labels.len())], state(rng))
            .unwrap();
    }
    builder
        .finish(&[StateId::new(0), state(rng)], &[state(rng), state(rng)])
        .unwrap()
}

/// Shortest first.
fn words_over(labels: &[Pair], longest: usize) -> Vec<Vec<Pair>> {
    let longer = |words: &Vec<Vec<Pair>>| {
        Some(
            words
                .iter()
                .flat_map(|w| labels.iter().map(|&l| [w, &[l][..]].concat()))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![vec![]]), longer)
        .take(longest + 1)
        .flatten()
        .collect()
}

fn each_case(count: u64, mut check: impl FnMut(&mut Rng, &Budget)) {
    (0..count).for_each(|seed| check(&mut Rng::with_seed(seed), &Budget::ample()));
}

#[test]
fn the_minimal_automaton_has_the_same_words_and_one_state_for_each_residual() {
    let labels = same_pairs(2);
    let words = words_over(&labels, 7);
    each_case(300, |rng, budget| {
        let nfa = random_nfa(rng, &labels, 3);
        let dfa = nfa.to_dfa(budget).unwrap();
        assert!(dfa.is_deterministic());
        assert!(
            words
                .iter()
                .all(|word| nfa.accepts(word) == dfa.accepts(word))
        );
        let residual = |state| {
            words
                .iter()
                .map(|w| dfa.is_final(w.iter().try_fold(state, |q, &l| dfa.next(Some(q), l))))
                .collect()
        };
        assert_eq!(
            dfa.states()
                .map(residual)
                .collect::<BTreeSet<Vec<bool>>>()
                .len(),
            dfa.state_count()
        );
        assert_eq!(
            nfa.reversed(budget)
                .unwrap()
                .reversed(budget)
                .unwrap()
                .to_dfa(budget)
                .unwrap(),
            dfa
        );
    });
}

#[test]
fn a_wide_union_with_merged_states_has_the_words_of_its_parts() {
    let labels = same_pairs(3);
    let words = words_over(&labels, LONGEST);
    let has_long_words = |nfa: &Nfa| !words[..13].iter().any(|word| nfa.accepts(word));
    each_case(30, |rng, budget| {
        let count = rng.usize(..70);
        let parts: Vec<Nfa> = std::iter::repeat_with(|| random_nfa(rng, &labels, 7))
            .filter(has_long_words)
            .take(count)
            .collect();
        let union = Nfa::union(&parts.iter().collect::<Vec<_>>(), budget).unwrap();
        assert!(
            words
                .iter()
                .all(|word| union.accepts(word) == parts.iter().any(|part| part.accepts(word)))
        );
    });
}

#[test]
fn antichains_find_a_shortest_word_outside() {
    let labels = same_pairs(2);
    each_case(1000, |rng, budget| {
        let (smaller, bigger) = (random_nfa(rng, &labels, 4), random_nfa(rng, &labels, 6));
        let found = smaller.word_outside(&bigger, usize::MAX, budget).unwrap();
        let expected = smaller
            .difference(&bigger.to_dfa(budget).unwrap(), budget)
            .unwrap()
            .shortest_word(budget)
            .unwrap();
        assert_eq!(
            found.as_ref().map(Vec::len),
            expected.map(|word| word.len())
        );
        assert!(found.is_none_or(|word| smaller.accepts(&word) && !bigger.accepts(&word)));
    });
}

#[test]
fn cycles_tell_finite_languages_and_their_longest_words() {
    let labels = same_pairs(2);
    let words = words_over(&labels, 8);
    each_case(500, |rng, budget| {
        let nfa = random_nfa(rng, &labels, 4);
        let longest = words.iter().rfind(|word| nfa.accepts(word)).map(Vec::len);
        assert_eq!(nfa.is_finite(), longest.is_none_or(|length| length < 4));
        assert_eq!(nfa.longest_length(), longest.filter(|&length| length < 4));
        assert!(
            nfa.pumped_word(|_| true, 5, budget)
                .unwrap()
                .is_none_or(|word| word.len() >= 5 && nfa.accepts(&word))
        );
    });
}

#[test]
fn the_table_of_lengths_agrees_with_unrolling() {
    each_case(500, |rng, budget| {
        let nfa = random_nfa(rng, &same_pairs(1), 9);
        let unrolled =
            (0..60).filter(|&length| !Layers::new(&nfa, length, budget).unwrap().is_empty());
        assert!(
            nfa.lengths()
                .from(0)
                .take_while(|&length| length < 60)
                .eq(unrolled)
        );
        assert_eq!(nfa.lengths().is_endless(), !nfa.is_finite());
    });
}

#[test]
fn tied_cells_are_those_that_agree_in_every_word() {
    let labels = all_pairs(2);
    let words = words_over(&labels, 4);
    each_case(500, |rng, budget| {
        let (nfa, length) = (random_nfa(rng, &labels[..], 5), rng.usize(1..=4));
        let accepted: Vec<_> = words
            .iter()
            .filter(|word| word.len() == length && nfa.accepts(word))
            .collect();
        let ties = Layers::new(&nfa, length, budget)
            .unwrap()
            .tied_cells(budget)
            .unwrap();
        let cells: Vec<_> = (0..length)
            .flat_map(|position| Side::BOTH.map(|side| Cell { position, side }))
            .collect();
        for &Cell { position, side } in &cells {
            let agrees = |other: &Cell| {
                accepted
                    .iter()
                    .all(|word| word[position].on(side) == word[other.position].on(other.side))
            };
            assert_eq!(
                Some(ties[position].on(side)),
                cells.iter().copied().find(agrees)
            );
        }
    });
}

#[test]
fn slices_take_the_same_steps_as_the_relation() {
    let words = words_over(&same_pairs(2), LONGEST);
    each_case(200, |rng, budget| {
        let relation = random_nfa(rng, &all_pairs(2), 3).to_dfa(budget).unwrap();
        let language = random_nfa(rng, &same_pairs(2), 3).to_dfa(budget).unwrap();
        let length = rng.usize(..=LONGEST);
        let mut slices = Slices::new(relation.clone());
        let slice = slices.of_language(&language, length, budget).unwrap();
        let image = slices.successors(slice, budget).unwrap();
        let of_length: Vec<Word> = words
            .iter()
            .filter(|word| word.len() == length)
            .map(|word| track(word, Side::Input))
            .collect();
        for word in &of_length {
            let expected = of_length
                .iter()
                .any(|from| language.contains(from) && relation.accepts(&convolve(from, word)));
            assert_eq!(slices.after(image, word) == Slice::UNIT, expected);
        }
    });
}

fn random_pushdown(rng: &mut Rng, labels: &[Pair]) -> Pushdown {
    let count = rng.usize(1..=4);
    let state = |rng: &mut Rng| StateId::new(rng.usize(..count));
    let edges: Vec<_> = (0..rng.usize(2..9))
        .map(|_| {
            let symbol = StackSymbol(rng.u32(..2));
            let op = [StackOp::Skip, StackOp::Push(symbol), StackOp::Pop(symbol)][rng.usize(..3)];
            (
                state(rng),
                op,
                Edge {
                    label: labels[rng.usize(..labels.len())],
                    to: state(rng),
                },
            )
        })
        .collect();
    Pushdown::new(
        count,
        vec![StateId::new(0)],
        &[StateId::new(count - 1)],
        edges,
    )
}

/// The stack heights of each accepting run on a word.
fn accepting_runs(pushdown: &Pushdown, word: &[Pair]) -> BTreeSet<Vec<usize>> {
    let mut runs: BTreeSet<_> = pushdown
        .starts
        .iter()
        .map(|&start| (start, Vec::new(), Vec::new()))
        .collect();
    for &label in word {
        let mut next = BTreeSet::new();
        for (state, stack, heights) in &runs {
            for &(op, edge) in pushdown
                .moves(*state)
                .iter()
                .filter(|(_, edge)| edge.label == label)
            {
                let mut stack: Vec<StackSymbol> = stack.clone();
                match op {
                    StackOp::Push(symbol) => stack.push(symbol),
                    StackOp::Pop(symbol) if stack.pop() != Some(symbol) => continue,
                    _ => {}
                }
                next.insert((
                    edge.to,
                    stack.clone(),
                    [heights, &[stack.len()][..]].concat(),
                ));
            }
        }
        runs = next;
    }
    runs.into_iter()
        .filter(|run| pushdown.accepting[run.0.index()] && run.1.is_empty())
        .map(|run| run.2)
        .collect()
}

#[test]
fn pushdown_search_unrolling_and_folding_agree_with_running_the_stack() {
    let labels = same_pairs(2);
    let words = words_over(&labels, 7);
    let mut folded_with_stack = 0;
    each_case(600, |rng, budget| {
        let pushdown = random_pushdown(rng, &labels);
        let runs: Vec<_> = words
            .iter()
            .map(|word| accepting_runs(&pushdown, word))
            .collect();
        let shortest = pushdown
            .shortest_watched_run((), |(), _| (), |()| true, budget)
            .unwrap();
        let expected = runs
            .iter()
            .position(|runs| !runs.is_empty())
            .map(|index| words[index].len());
        assert_eq!(
            shortest.map(|run| run.len()).filter(|&length| length <= 7),
            expected
        );
        let unrolled = pushdown.unrolled(7, budget).unwrap();
        let folding = pushdown.folding(budget).unwrap();
        let mut heights: BTreeMap<usize, BTreeSet<&Vec<usize>>> = BTreeMap::new();
        for (word, runs) in words.iter().zip(&runs) {
            assert_eq!(unrolled.accepts(word), !runs.is_empty());
            heights.entry(word.len()).or_default().extend(runs);
            if let Some(Folding { fold, folded, .. }) = &folding {
                let order: Vec<Pair> = fold
                    .order(word.len())
                    .into_iter()
                    .map(|position| word[position])
                    .collect();
                assert_eq!(folded.accepts(&order), !runs.is_empty());
                assert_eq!(fold.unfold_word(&order), *word);
            }
        }
        if folding.is_some_and(|folding| folding.height_unambiguous) {
            assert!(heights.values().all(|sequences| sequences.len() <= 1));
            folded_with_stack += usize::from(
                heights
                    .values()
                    .flatten()
                    .any(|sequence| sequence.contains(&1)),
            );
        }
    });
    assert!(folded_with_stack > 3);
}
