//! Guessing a wiring from its first lengths. The guess is always one permutation for each length;
//! whether it is the one wanted is for the caller to prove.

use super::schedule::{held_after, plan};
use super::{Law, Wiring};
use crate::automata::{Dfa, Letter, Nfa, Pair, StateId, letters};
use crate::budget::{Budget, Limited};
use crate::permutation::Permutation;

/// Recognition samples no length past this.
const MAX_HORIZON: usize = 1024;

const FIRST_HORIZON: usize = 12;
/// Thresholds and periods are bounded by the states, and a law needs three lengths of a residue.
const LENGTHS_PER_STATE: usize = 6;

impl Wiring {
    /// A wiring that agrees with every sample (the permutations of lengths 0, 1, 2, …) and explains
    /// the last three of each residue by one law.
    ///
    /// Too short a period can fit too, by calling nearly every sample an exception. So the answer
    /// has the least period whose laws cover half the samples, or failing that the fewest
    /// exceptions.
    pub(crate) fn infer(samples: &[Permutation]) -> Option<Wiring> {
        let mut best: Option<Wiring> = None;
        for wiring in
            (1..=samples.len() / 3).filter_map(|period| Wiring::with_period(samples, period))
        {
            if wiring.threshold() <= samples.len() / 2 {
                return Some(wiring);
            } else if best
                .as_ref()
                .is_none_or(|best| wiring.threshold() < best.threshold())
            {
                best = Some(wiring);
            }
        }
        best
    }

    fn with_period(samples: &[Permutation], period: usize) -> Option<Wiring> {
        let mut laws = Vec::new();
        for residue in 0..period {
            let lengths: Vec<usize> = (residue..samples.len()).step_by(period).collect();
            let law = law_of(samples, &lengths)?;
            let exceptions = lengths
                .iter()
                .take_while(|&&length| length < law.least_length());
            laws.extend(exceptions.map(|&length| Law::single(&samples[length])));
            laws.push(law);
        }
        Some(Wiring { laws })
    }

    /// The wiring that is exactly this relation over `size` letters, if it is one.
    pub fn recognise(relation: &Dfa, size: usize, budget: &Budget) -> Limited<Option<Wiring>> {
        let is_marker = |letter: Letter| letter.index() < 2;
        let binary = relation
            .relabel(|label| (is_marker(label.input) && is_marker(label.output)).then_some(label));
        let binary = binary.to_dfa(budget)?;
        // Guess from ever more lengths, and compare the guess's table with the relation itself.
        let mut samples = Vec::new();
        let mut horizon = FIRST_HORIZON;
        loop {
            for length in samples.len()..=horizon {
                budget.spend(length * length)?;
                let Some(sample) = marked_permutation(&binary, length) else {
                    return Ok(None);
                };
                samples.push(sample);
            }
            if let Some(wiring) = Wiring::infer(&samples)
                && wiring.is(&binary, 2, budget)?
            {
                return Ok((size == 2 || wiring.is(relation, size, budget)?).then_some(wiring));
            }
            if horizon > (LENGTHS_PER_STATE * binary.state_count()).min(MAX_HORIZON / 2) {
                return Ok(None);
            }
            horizon *= 2;
        }
    }

    fn is(&self, relation: &Dfa, size: usize, budget: &Budget) -> Limited<bool> {
        // A transducer that holds k letters has at least 2^k states, so wide guesses are wrong.
        let plausible = self.width() <= relation.state_count().max(1).ilog2() as usize + 1;
        Ok(plausible && self.tabulate(&letters(size).collect::<Vec<_>>(), budget)? == *relation)
    }
}

/// The law that turns the last but one of `lengths` into the last, as far down as it holds.
fn law_of(samples: &[Permutation], lengths: &[usize]) -> Option<Law> {
    let &[.., third_last, shorter, longer] = lengths else {
        return None;
    };
    let (short, long) = (plan(&samples[shorter]), plan(&samples[longer]));
    // The longer plan must be the shorter with one cycle put in, at a cut where as many letters are
    // held before the cycle as after it.
    let common_end = short
        .iter()
        .rev()
        .zip(long.iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let period = longer - shorter;
    let cut = (shorter - common_end..=shorter)
        .take_while(|&cut| short[..cut] == long[..cut])
        .find(|&cut| held_after(&long[..cut]) == held_after(&long[..cut + period]))?;
    let cycle = long[cut..cut + period].to_vec();
    let mut suffix = &short[cut..];
    while let Some(rest) = suffix.strip_prefix(cycle.as_slice()) {
        suffix = rest;
    }
    let mut law = Law {
        prefix: short[..cut].to_vec(),
        cycle,
        suffix: suffix.to_vec(),
    };
    // Where the law gives a wrong answer for a short length, it starts later.
    let agreeing = lengths
        .iter()
        .rev()
        .take_while(|&&length| law.at(length).as_ref() == Some(&samples[length]));
    let least = *agreeing.last().filter(|&&least| least <= third_last)?;
    while law.least_length() < least {
        law.prefix.extend_from_slice(&law.cycle);
    }
    Some(law)
}

/// The permutation of one length that an automaton over two letters shows on the words with a
/// single second letter, the mark. `None` unless each marked word has exactly one marked image.
fn marked_permutation(automaton: &Dfa, length: usize) -> Option<Permutation> {
    let (blank, mark) = (Letter::new(0), Letter::new(1));
    let skip = |state| automaton.next(state, Pair::same(blank));
    let endings = blank_endings(automaton, length);
    let ends_after = |state: Option<StateId>, position: usize| {
        state.is_some_and(|state| endings[length - 1 - position][state.index()])
    };
    let mut wires = Vec::new();
    let mut before = automaton.start();
    for first in 0..length {
        if ends_after(automaton.next(before, Pair::same(mark)), first) {
            wires.push((first, first));
        }
        for opening in [Pair::new(mark, blank), Pair::new(blank, mark)] {
            let mut between = automaton.next(before, opening);
            for second in first + 1..length {
                if between.is_none() {
                    break;
                }
                if ends_after(automaton.next(between, opening.flipped()), second) {
                    wires.push(if opening.input == mark {
                        (first, second)
                    } else {
                        (second, first)
                    });
                }
                between = skip(between);
            }
        }
        before = skip(before);
    }
    wires.sort();
    let (sources, targets): (Vec<usize>, Vec<usize>) = wires.into_iter().unzip();
    Permutation::from_targets(targets).filter(|_| sources.into_iter().eq(0..length))
}

/// For each count below `length`: the states that accept that many unmarked positions.
fn blank_endings(automaton: &Nfa, length: usize) -> Vec<Vec<bool>> {
    let none: Vec<bool> = automaton
        .states()
        .map(|state| automaton.is_accepting(state))
        .collect();
    let longer = |shorter: &Vec<bool>| {
        let blank = |state| automaton.edges_labelled(state, Pair::same(Letter::new(0)));
        Some(
            automaton
                .states()
                .map(|state| blank(state).iter().any(|edge| shorter[edge.to.index()]))
                .collect(),
        )
    };
    std::iter::successors(Some(none), longer)
        .take(length)
        .collect()
}
