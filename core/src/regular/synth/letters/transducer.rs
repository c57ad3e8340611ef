//! A deterministic transducer as variables, with the paper's conditions on it.
//!
//! The paper states (C5) to (C11) for S = Σ*. Each is applied here only as far as it is sound for
//! the S at hand. (C5), (C6) and (C8) follow from totality and functionality on sample words.

use super::frame::Frame;
use crate::automata::{Dfa, LetterClasses, Pair, Side, crawl, letters};
use crate::budget::Limited;
use crate::regular::synth::Request;
use crate::regular::synth::sat::{Choice, Choices, Lit, Sat, Square};
use rustc_hash::FxHashMap;

pub struct Transducer<'a> {
    pub size: usize,
    frame: &'a Frame,
    /// The paper's x: for each label, source and target.
    edges: Vec<Vec<Vec<Lit>>>,
    /// The paper's z.
    pub accepting: Vec<Lit>,
    pub start: Vec<Lit>,
    links: FxHashMap<Vec<Pair>, Square>,
}

/// With fewer states pinned down than this, numbering them breadth first prunes more.
const FEWEST_PINNED: usize = 5;

impl<'a> Transducer<'a> {
    /// `separated` are words that must lead to different states.
    pub fn new(
        size: usize,
        frame: &'a Frame,
        separated: &[Vec<Pair>],
        request: &Request,
        sat: &mut Sat,
    ) -> Limited<Self> {
        let mut square = || {
            (0..size)
                .map(|_| sat.variables(size))
                .collect::<Limited<Vec<_>>>()
        };
        let edges = frame
            .labels
            .iter()
            .map(|_| square())
            .collect::<Limited<Vec<_>>>()?;
        // (C1)
        edges
            .iter()
            .flatten()
            .try_for_each(|targets| sat.at_most_one(targets))?;
        // States can be numbered by those words or breadth first, but not both ways.
        let is_pinned = separated.len() >= FEWEST_PINNED && 2 * separated.len() > size;
        let start = if is_pinned {
            sat.variables(size)?
        } else {
            (0..size).map(|state| sat.constant(state == 0)).collect()
        };
        sat.exactly_one(&start)?;
        let mut transducer = Transducer {
            size,
            frame,
            edges,
            accepting: sat.variables(size)?,
            start,
            links: FxHashMap::default(),
        };
        if is_pinned {
            transducer.pin_separated(separated, sat)?;
        } else {
            transducer.number_breadth_first(sat)?;
        }
        transducer.require_useful_states(sat)?;
        transducer.forbid_twin_edges(Side::Output, request, sat)?;
        if request.is_injective() {
            transducer.forbid_twin_edges(Side::Input, request, sat)?;
        }
        if request.keeps_letter_counts() && request.system.has_every_word() {
            transducer.balance_letters(request.system.letter_count(), sat)?;
        }
        Ok(transducer)
    }

    /// The variables of a label's edges, by source and target.
    pub fn edges(&self, label: Pair) -> Option<&[Vec<Lit>]> {
        self.frame
            .labels
            .binary_search(&label)
            .ok()
            .map(|index| self.edges[index].as_slice())
    }

    /// Whether some edge with one of these labels joins two states.
    pub fn links(&mut self, labels: Vec<Pair>, sat: &mut Sat) -> Limited<Square> {
        if let Some(known) = self.links.get(&labels) {
            return Ok(known.clone());
        }
        let squares: Vec<_> = labels
            .iter()
            .filter_map(|&label| self.edges(label))
            .collect();
        let mut row = |from: usize| {
            (0..self.size)
                .map(|to| sat.or(squares.iter().map(|square| square[from][to])))
                .collect()
        };
        let links = Square::new((0..self.size).map(&mut row).collect::<Limited<_>>()?);
        Ok(self.links.entry(labels).or_insert(links).clone())
    }

    /// Literals for the state after each position of a word, which must have a run. Exactly one
    /// choice must be true at each position; [`Pair::END`] stays in the state.
    pub fn run(&self, word: &[Choices], sat: &mut Sat) -> Limited<Vec<Lit>> {
        let mut current = self.start.clone();
        for choices in word {
            let next = sat.variables(self.size)?;
            sat.exactly_one(&next)?;
            for &Choice {
                value: label,
                chosen,
            } in choices
            {
                let Some(edges) = self.edges(label) else {
                    for (&here, &there) in current.iter().zip(&next) {
                        let idles = if label == Pair::END {
                            there
                        } else {
                            sat.constant(false)
                        };
                        sat.any([!chosen, !here, idles])?;
                    }
                    continue;
                };
                for (&here, targets) in current.iter().zip(edges) {
                    for (&there, &edge) in next.iter().zip(targets) {
                        sat.any([!here, !chosen, !there, edge])?;
                        sat.any([!here, !chosen, !edge, there])?;
                    }
                }
            }
            current = next;
        }
        Ok(current)
    }

    pub fn require_accepted(&self, word: &[Choices], sat: &mut Sat) -> Limited<()> {
        self.run(word, sat)?
            .iter()
            .zip(&self.accepting)
            .try_for_each(|(&here, &accepting)| sat.any([!here, accepting]))
    }

    fn pin_separated(&self, separated: &[Vec<Pair>], sat: &mut Sat) -> Limited<()> {
        for (state, prefix) in separated.iter().enumerate() {
            let word: Vec<Choices> = prefix.iter().map(|&label| sat.certain(label)).collect();
            let end = self.run(&word, sat)?;
            sat.any([end[state]])?;
        }
        Ok(())
    }

    /// (C3), with the states numbered as a breadth-first search meets them (Ulyantsev, Zakirzyanov
    /// and Shalyto, 2015). That leaves one of the (n − 1)! numberings of each transducer.
    fn number_breadth_first(&mut self, sat: &mut Sat) -> Limited<()> {
        let links = self.links(self.frame.labels.clone(), sat)?;
        let mut parents: Vec<Vec<Lit>> = vec![Vec::new()];
        for state in 1..self.size {
            let first_source = |source: usize| {
                sat.and(
                    (0..source)
                        .map(|earlier| !links[earlier][state])
                        .chain([links[source][state]]),
                )
            };
            // is_parent[source]: `source` is the least state with an edge to `state`.
            let is_parent = (0..state).map(first_source).collect::<Limited<Vec<_>>>()?;
            sat.any(is_parent.iter().copied())?;
            for (source, &previous) in parents[state - 1].iter().enumerate() {
                is_parent[..source]
                    .iter()
                    .try_for_each(|&earlier| sat.any([!previous, !earlier]))?;
                // Siblings are ordered by the first label that leads to each.
                let mut met_previous = sat.constant(false);
                for square in &self.edges {
                    sat.any([
                        !previous,
                        !is_parent[source],
                        !square[source][state],
                        met_previous,
                    ])?;
                    met_previous = sat.or([met_previous, square[source][state - 1]])?;
                }
            }
            parents.push(is_parent);
        }
        Ok(())
    }

    /// (C4): from each state, acceptance is fewer steps away than there are states.
    fn require_useful_states(&mut self, sat: &mut Sat) -> Limited<()> {
        let links = self.links(self.frame.labels.clone(), sat)?;
        let mut near = self.accepting.clone();
        for _ in 1..self.size {
            let nearer = std::mem::replace(&mut near, sat.variables(self.size)?);
            for from in 0..self.size {
                let ways = sat.variables(self.size)?;
                for (to, &way) in ways.iter().enumerate() {
                    sat.any([!way, links[from][to]])?;
                    sat.any([!way, nearer[to]])?;
                }
                sat.any(ways.into_iter().chain([!near[from], nearer[from]]))?;
            }
        }
        near.into_iter().try_for_each(|lit| sat.any([lit]))
    }

    /// (C7) for the output side, (C10) for the input: no two edges between the same states differ
    /// on that side alone. It holds where S cannot tell the two letters apart.
    fn forbid_twin_edges(&self, side: Side, request: &Request, sat: &mut Sat) -> Limited<()> {
        let mut twins: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        let classes = LetterClasses::members(&[&request.system.configs], sat.budget)?;
        let class_of: FxHashMap<_, _> = classes
            .iter()
            .enumerate()
            .flat_map(|(class, members)| members.iter().map(move |label| (label.input, class)))
            .collect();
        for (index, label) in self.frame.labels.iter().enumerate() {
            twins
                .entry((label.on(side.other()), class_of.get(&label.on(side))))
                .or_default()
                .push(index);
        }
        let mut groups: Vec<_> = twins
            .into_values()
            .filter(|group| group.len() > 1)
            .collect();
        groups.sort();
        for (from, to) in (0..self.size).flat_map(|from| (0..self.size).map(move |to| (from, to))) {
            for group in &groups {
                sat.at_most_one(
                    &group
                        .iter()
                        .map(|&label| self.edges[label][from][to])
                        .collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(())
    }

    /// (C11): each state has a fixed surplus of each letter, which is 0 where a run starts or ends.
    fn balance_letters(&mut self, count: usize, sat: &mut Sat) -> Limited<()> {
        // A surplus of k needs k states on the way, and they are distinct.
        let reach = self.size - 1;
        for letter in letters(count) {
            // above[state][level]: the surplus is at least level − reach.
            let mut above = Vec::new();
            for state in 0..self.size {
                let levels = [
                    vec![sat.constant(true)],
                    sat.variables(2 * reach)?,
                    vec![sat.constant(false); 2],
                ]
                .concat();
                levels
                    .windows(2)
                    .try_for_each(|two| sat.any([two[0], !two[1]]))?;
                for end in [self.start[state], self.accepting[state]] {
                    sat.any([!end, levels[reach]])?;
                    sat.any([!end, !levels[reach + 1]])?;
                }
                above.push(levels);
            }
            for (reads, writes) in [(true, false), (false, true), (false, false)] {
                let has_effect = |label: &Pair| {
                    (
                        label.changes() && label.input == letter,
                        label.changes() && label.output == letter,
                    ) == (reads, writes)
                };
                let links = self.links(
                    self.frame
                        .labels
                        .iter()
                        .copied()
                        .filter(has_effect)
                        .collect(),
                    sat,
                )?;
                for (from, to) in
                    (0..self.size).flat_map(|from| (0..self.size).map(move |to| (from, to)))
                {
                    let before = &above[from][usize::from(reads)..];
                    let after = &above[to][usize::from(writes)..];
                    for (&one, &other) in before.iter().zip(after) {
                        sat.any([!links[from][to], !one, other])?;
                        sat.any([!links[from][to], one, !other])?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The model's transducer, minimised.
    pub fn candidate(&self, sat: &Sat) -> Limited<Dfa> {
        let chosen = |lits: &[Lit]| lits.iter().position(|&lit| sat.value(lit));
        let nfa = crawl(chosen(&self.start), sat.budget, |&state, next| {
            for (&label, square) in self.frame.labels.iter().zip(&self.edges) {
                chosen(&square[state]).map_or(Ok(()), |to| next.push(label, to))?;
            }
            Ok(sat.value(self.accepting[state]))
        })?;
        nfa.to_dfa(sat.budget)
    }
}
