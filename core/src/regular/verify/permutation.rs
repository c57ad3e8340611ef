//! Whether a relation is one permutation of positions at each length, and which.
//!
//! It is one exactly if, at every length and for every input position i, as many input cells as
//! output cells always equal cell i. Asking only that each position arrive somewhere is not
//! enough where S ties positions together.

use super::counting::unbalanced_word;
use super::{Failure, Judgement, verify};
use crate::automata::{
    Cell, Dfa, Intern, Interner, Layers, Letter, Nfa, Pair, Side, StateId, crawl, shortest, track,
};
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Kind, Pattern, System};
use crate::permutation::Permutation;
use itertools::Itertools;

/// What a position of a probe word is: the input position i, the side of the cell j, both or
/// neither.
fn probe(is_i: bool, j: Option<Side>) -> Pair {
    Pair::new(
        Letter::new(usize::from(is_i)),
        Letter::new(j.map_or(0, |side| 1 + side as usize)),
    )
}

/// Which of two cells, i and j, a run has passed, and what it saw there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Compared {
    Neither,
    OnlyI(Letter),
    OnlyJ(Letter),
    Differed,
}

/// What is known of the part of a probe word that is still to be read.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rest {
    has_i: bool,
    /// For each state of the probe automaton, whether it accepts that part.
    accepting: Vec<bool>,
}

const BYTES_PER_REST: usize = 128;

/// The probe words whose two cells differ in some word of the relation.
fn untied_probes(relation: &Nfa, budget: &Budget) -> Limited<Dfa> {
    let starts = relation
        .starts()
        .iter()
        .map(|&start| (start, Compared::Neither));
    let probes = crawl(starts, budget, |&(state, compared), next| {
        for edge in relation.edges(state) {
            let input = edge.label.input;
            let mut go = |is_i, j, compared| next.push(probe(is_i, j), (edge.to, compared));
            go(false, None, compared)?;
            match compared {
                Compared::Neither => go(true, None, Compared::OnlyI(input))?,
                Compared::OnlyJ(letter) if letter != input => go(true, None, Compared::Differed)?,
                _ => {}
            }
            for side in Side::BOTH {
                let here = edge.label.on(side);
                match compared {
                    Compared::Neither => go(false, Some(side), Compared::OnlyJ(here))?,
                    Compared::OnlyI(letter) if letter != here => {
                        go(false, Some(side), Compared::Differed)?
                    }
                    _ => {}
                }
            }
            if compared == Compared::Neither && edge.label.changes() {
                go(true, Some(Side::Output), Compared::Differed)?;
            }
        }
        Ok(compared == Compared::Differed && relation.is_accepting(state))
    })?;
    probes.to_dfa(budget)
}

/// The least length at which no permutation of positions explains the relation.
///
/// For each length and each i, one word spells out which cells are untied from cell i. It is read
/// by running the probe automaton forwards while guessing the set of its states that accept the
/// rest. The guess is determined by the rest, so few sets arise.
pub fn unexplained_length(relation: &Nfa, budget: &Budget) -> Limited<Option<usize>> {
    let probes = untied_probes(relation, budget)?;
    let holds =
        |set: &[bool], state: Option<StateId>| state.is_some_and(|state| set[state.index()]);

    // Backwards from the end of a word: every set of states that can accept what is left.
    let at_end = Rest {
        has_i: false,
        accepting: probes
            .states()
            .map(|state| probes.is_accepting(state))
            .collect(),
    };
    let mut rests = Interner::from_iter([at_end]);
    let mut shorter_rests: Vec<Vec<(bool, usize)>> = vec![Vec::new()];
    let mut current = 0;
    while let Some(Rest { has_i, accepting }) = rests.get_index(current).cloned() {
        for is_i in [false, true].into_iter().filter(|&is_i| !(is_i && has_i)) {
            let before = probes
                .states()
                .map(|state| holds(&accepting, probes.next(Some(state), probe(is_i, None))));
            let longer = rests.intern(Rest {
                has_i: has_i || is_i,
                accepting: before.collect(),
            });
            shorter_rests.resize(rests.len(), Vec::new());
            shorter_rests[longer].push((is_i, current));
        }
        budget.spend(accepting.len())?;
        budget.fits(rests.len() * (accepting.len() + BYTES_PER_REST))?;
        current += 1;
    }

    // Forwards: at each position, put out for each side whether that cell is untied from cell i.
    let starts = (0..rests.len())
        .filter(|&rest| rests[rest].has_i)
        .map(|rest| (probes.start(), rest));
    let spelt = crawl(starts, budget, |&(state, rest), next| {
        for &(is_i, shorter) in &shorter_rests[rest] {
            let untied = |side| {
                holds(
                    &rests[shorter].accepting,
                    probes.next(state, probe(is_i, Some(side))),
                )
            };
            let [input, output] = Side::BOTH.map(|side| Letter::new(usize::from(untied(side))));
            next.push(
                Pair::new(input, output),
                (probes.next(state, probe(is_i, None)), shorter),
            )?;
        }
        Ok(rest == 0)
    })?;
    // The two sides have equally many tied cells exactly when that word is balanced.
    Ok(unbalanced_word(&spelt, budget)?.map(|word| word.len()))
}

/// A word of the layers in which two distinct cells hold different letters.
pub fn word_untying(
    layers: &Layers,
    cells: [Cell; 2],
    budget: &Budget,
) -> Limited<Option<Vec<Pair>>> {
    let starts = layers.states(0).map(|state| (0, state, Compared::Neither));
    let is_goal = |&(position, _, compared): &(usize, _, _)| {
        position == layers.length() && compared == Compared::Differed
    };
    let path = shortest(
        starts,
        layers.length() + 1,
        budget,
        is_goal,
        |&(position, state, compared), next| {
            for edge in layers.edges_from(position, state) {
                let mut here = cells
                    .iter()
                    .filter(|cell| cell.position == position)
                    .map(|cell| edge.label.on(cell.side));
                let after = here.try_fold(compared, |compared, letter| match compared {
                    Compared::Neither => Some(Compared::OnlyI(letter)),
                    _ => (compared != Compared::OnlyI(letter)).then_some(Compared::Differed),
                });
                if let Some(after) = after {
                    next.push(edge.label, (position + 1, edge.to, after))?;
                }
            }
            Ok(())
        },
    )?;
    Ok(path.map(|path| path.labels))
}

/// The permutation that explains the layers and moves fewest positions.
pub(crate) fn explaining_permutation(
    layers: &Layers,
    budget: &Budget,
) -> Limited<Option<Permutation>> {
    let ties = layers.tied_cells(budget)?;
    let moving = || {
        (0..ties.len())
            .filter(|&position| ties[position].on(Side::Input) != ties[position].on(Side::Output))
    };
    let mut free: Vec<usize> = moving().collect();
    let mut targets: Vec<usize> = (0..ties.len()).collect();
    for from in moving() {
        let Some(place) = free
            .iter()
            .position(|&to| ties[to].on(Side::Output) == ties[from].on(Side::Input))
        else {
            return Ok(None);
        };
        targets[from] = free.remove(place);
    }
    Ok(Permutation::from_targets(targets))
}

/// A pattern at one length.
pub enum Instance {
    Permutation(Permutation),
    /// The pattern is no permutation of the positions of S at that length.
    NotPositional(Option<Failure>),
}

/// The system with one length and no steps.
fn configurations_at(system: &System, length: usize, budget: &Budget) -> Limited<System> {
    let mut slice = system.stepless();
    slice.configs = system
        .configs
        .with_lengths(length, length, budget)?
        .to_dfa(budget)?;
    Ok(slice)
}

/// As `instantiate`, for a pattern that is not yet known to stay inside S.
pub fn instantiate_unverified(
    system: &System,
    pattern: &Pattern,
    length: usize,
    budget: &Budget,
) -> Limited<Instance> {
    if !system.has_every_word() {
        let slice = configurations_at(system, length, budget)?;
        if let Judgement::Fails(failure) =
            verify(&slice, pattern, Kind::Simulation, &[Clause::Total], budget)?
        {
            return Ok(Instance::NotPositional(Some(failure)));
        }
    }
    instantiate(system, pattern, length, budget)
}

/// The permutation that a pattern is at one length. Where S leaves it open, the one that moves
/// fewest positions.
pub fn instantiate(
    system: &System,
    pattern: &Pattern,
    length: usize,
    budget: &Budget,
) -> Limited<Instance> {
    let configs = Layers::new(&system.configs, length, budget)?;
    let explain =
        |relation: &Nfa| explaining_permutation(&Layers::new(relation, length, budget)?, budget);
    let tidy = |permutation: Permutation| -> Limited<Permutation> {
        let tidied = if configs.is_empty() {
            None
        } else {
            permutation.tidied(&configs.tied_positions(budget)?)
        };
        Ok(tidied.unwrap_or(permutation))
    };
    let candidate = match pattern {
        Pattern::Positional(positional) => {
            return Ok(Instance::Permutation(tidy(positional.at(length))?));
        }
        Pattern::Regular(relation) => explain(&system.restrict(relation, budget)?)?,
        Pattern::Pushdown(pushdown) => match pushdown.folding(budget)? {
            Some(folding) => {
                let configs = folding
                    .fold
                    .apply(&system.configs, budget)?
                    .to_dfa(budget)?;
                let folded = explain(&folding.folded.restricted(&configs, &configs, budget)?)?;
                let unfold = Permutation::from_targets(folding.fold.order(length));
                folded
                    .zip(unfold)
                    .map(|(folded, unfold)| tidy(unfold.inverse().then(&folded).then(&unfold)))
                    .transpose()?
            }
            None => explain(&system.restrict(&pushdown.unrolled(length, budget)?, budget)?)?,
        },
    };
    let Some(candidate) = candidate else {
        return Ok(Instance::NotPositional(None));
    };
    let slice = configurations_at(system, length, budget)?;
    Ok(
        match verify(
            &slice,
            pattern,
            Kind::Simulation,
            &[Clause::Extends(candidate.clone())],
            budget,
        )? {
            Judgement::Fails(failure) => Instance::NotPositional(Some(failure)),
            Judgement::Holds | Judgement::Assuming(_) => Instance::Permutation(candidate),
        },
    )
}

/// Guesses how a pattern renames letters, from how often each occurs in some words and their images.
pub(crate) fn likely_renaming(
    system: &System,
    pattern: &Pattern,
    words: &Layers,
    budget: &Budget,
) -> Limited<Permutation> {
    const SAMPLES: usize = 24;
    let size = system.letter_count();
    let mut counts = [(); 2].map(|()| vec![[0usize; SAMPLES]; size]);
    for sample in 0..SAMPLES {
        let word = track(
            &words.scattered_word(sample as u64).unwrap_or_default(),
            Side::Input,
        );
        let image = super::apply::apply(system, pattern, &word, budget)?
            .words
            .pop();
        for (counts, word) in counts.iter_mut().zip([word, image.unwrap_or_default()]) {
            word.iter()
                .for_each(|letter| counts[letter.index()][sample] += 1);
        }
    }
    let [sources, images] = counts.map(|counts| {
        let order = (0..size).sorted_by_key(|&letter| counts[letter]);
        Permutation::from_targets(order).unwrap_or_else(|| Permutation::identity(size))
    });
    Ok(sources.inverse().then(&images))
}
