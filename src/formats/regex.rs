//! A small language as a regular expression, by eliminating its automaton's states one at a time.

use super::sym::Speller;
use crate::automata::Dfa;
use crate::model::Alphabet;
use itertools::Itertools;
use std::collections::BTreeMap;

/// The expression can grow fourfold with each state, so larger automata are not tried.
const MAX_STATES: usize = 10;
const MAX_BYTES: usize = 400;

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Union,
    Concatenation,
    Repetition,
    Atom,
}

/// Its factors in order. With none it is the empty word.
#[derive(Clone, Default, PartialEq)]
struct Regex(Vec<(Level, String)>);

impl Regex {
    fn at(&self, wanted: Level) -> String {
        let (level, text) = match &self.0[..] {
            [] => (Level::Atom, "()".to_owned()),
            [only] => only.clone(),
            factors => (
                Level::Concatenation,
                Vec::from_iter(
                    factors
                        .iter()
                        .map(|factor| Regex(vec![factor.clone()]).at(Level::Concatenation)),
                )
                .join(" "),
            ),
        };
        if level >= wanted {
            text
        } else {
            format!("({text})")
        }
    }

    fn repeated(&self, sign: char) -> Regex {
        Regex(vec![(
            Level::Repetition,
            format!("{}{sign}", self.at(Level::Atom)),
        )])
    }

    fn then(mut self, next: &Regex) -> Regex {
        for factor in &next.0 {
            match self.0.last().map(|last| Regex(vec![last.clone()])) {
                Some(last) if last.repeated('*').0 == [factor.clone()] => {
                    self.0.pop();
                    self.0.extend(last.repeated('+').0);
                }
                _ => self.0.push(factor.clone()),
            }
        }
        self
    }

    /// What both begin with is written once.
    fn or(mut self, other: Regex) -> Regex {
        let shared = self
            .0
            .iter()
            .zip(&other.0)
            .take_while(|(one, other)| one == other)
            .count();
        let choice = match [self.0.split_off(shared), other.0[shared..].to_vec()].map(Regex) {
            [one, other] if one == other => one,
            [empty, only] | [only, empty] if empty.0.is_empty() => only.repeated('?'),
            [one, other] => Regex(vec![(
                Level::Union,
                format!("{} | {}", one.at(Level::Union), other.at(Level::Union)),
            )]),
        };
        self.then(&choice)
    }
}

/// `None` if the language is empty, or the expression would be long.
pub fn regex(language: &Dfa, alphabet: &Alphabet) -> Option<String> {
    let count = Some(language.state_count()).filter(|&count| count <= MAX_STATES)?;
    let (start, end, speller) = (count, count + 1, Speller::new(alphabet));
    let labels_by_ends = language
        .all_edges()
        .map(|(from, edge)| ([from.index(), edge.to.index()], edge.label))
        .into_group_map();
    let mut edges: BTreeMap<[usize; 2], Regex> = BTreeMap::new();
    for (ends, labels) in labels_by_ends {
        let written = speller.alternatives(&labels, "").concat();
        edges.insert(ends, Regex(vec![(Level::Atom, written)]));
    }
    edges.insert([start, language.start()?.index()], Regex::default());
    edges.extend(
        language
            .accepting_states()
            .map(|state| ([state.index(), end], Regex::default())),
    );

    for state in (0..count).rev() {
        let loops = edges
            .remove(&[state; 2])
            .map(|self_loop| self_loop.repeated('*'))
            .unwrap_or_default();
        let (incoming, outgoing): (Vec<_>, Vec<_>) = edges
            .extract_if(.., |ends, _| ends.contains(&state))
            .partition(|([_, to], _)| *to == state);
        for (([from, _], before), ([_, to], after)) in incoming
            .iter()
            .flat_map(|one| outgoing.iter().map(move |other| (one, other)))
        {
            let through = before.clone().then(&loops).then(after);
            let joined = edges
                .remove(&[*from, *to])
                .map_or(through.clone(), |direct| direct.or(through));
            edges.insert(
                [*from, *to],
                Some(joined).filter(|regex| regex.at(Level::Union).len() <= MAX_BYTES)?,
            );
        }
    }
    Some(edges.get(&[start, end])?.at(Level::Union))
}
