//! A finite automaton over pairs, as a list of edges.

use fastrand::Rng;
use serde_json::Value;
use std::collections::BTreeSet;

pub type Label = (char, char);

#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub starts: Vec<usize>,
    pub accepting: Vec<usize>,
    pub edges: Vec<(usize, Label, usize)>,
}

impl Machine {
    /// Each letter paired with each of `outputs`.
    pub fn labels(letters: &str, outputs: &str) -> Vec<Label> {
        letters
            .chars()
            .flat_map(|a| outputs.chars().map(move |b| (a, b)))
            .collect()
    }

    pub fn copies(letters: &str) -> Vec<Label> {
        letters.chars().map(|letter| (letter, letter)).collect()
    }

    pub fn star(labels: &[Label]) -> Machine {
        Machine {
            starts: vec![0],
            accepting: vec![0],
            edges: labels.iter().map(|&label| (0, label, 0)).collect(),
        }
    }

    /// Every word of some lengths: finitely many, or periodic ones, perhaps after a gap or late.
    pub fn random_lengths(rng: &mut Rng, labels: &[Label]) -> Machine {
        let (threshold, period) = (rng.usize(..=6), rng.usize(1..=3));
        let count = threshold + period;
        let next = |state: usize| {
            if state + 1 == count {
                threshold
            } else {
                state + 1
            }
        };
        let edges =
            (0..count).flat_map(|from| labels.iter().map(move |&label| (from, label, next(from))));
        let mut accepting: Vec<usize> = (0..threshold).filter(|_| rng.u8(..3) == 0).collect();
        accepting.push(if rng.u8(..4) == 0 {
            threshold.saturating_sub(1)
        } else {
            rng.usize(threshold..count)
        });
        Machine {
            starts: vec![0],
            accepting,
            edges: edges.collect(),
        }
    }

    pub fn random(rng: &mut Rng, labels: &[Label], most_states: usize) -> Machine {
        let count = rng.usize(1..=most_states);
        let edges = 0..rng.usize(count..=count * (labels.len() + 1));
        let edges = edges
            .map(|_| {
                (
                    rng.usize(..count),
                    labels[rng.usize(..labels.len())],
                    rng.usize(..count),
                )
            })
            .collect();
        Machine {
            starts: vec![0],
            accepting: (0..count).filter(|_| rng.u8(..3) > 0).collect(),
            edges,
        }
    }

    /// One output for each state and letter, so that it is a total function.
    pub fn random_function(rng: &mut Rng, letters: &str, outputs: &str) -> Machine {
        let count = rng.usize(1..=3);
        let mut edges = Vec::new();
        for (from, letter) in
            (0..count).flat_map(|from| letters.chars().map(move |letter| (from, letter)))
        {
            let output = if rng.bool() {
                letter
            } else {
                rng.choice(outputs.chars().collect::<Vec<_>>()).unwrap()
            };
            edges.push((
                from,
                (letter, output),
                if output == '#' {
                    count
                } else {
                    rng.usize(..count)
                },
            ));
        }
        edges.extend(letters.chars().map(|letter| (count, (letter, '#'), count)));
        Machine {
            starts: vec![0],
            accepting: (0..=count).collect(),
            edges,
        }
    }

    /// The `automaton` of a JSON result.
    pub fn from_json(json: &Value) -> Machine {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let letter = |value: &Value| {
            value
                .as_str()
                .map_or('#', |name| name.chars().next().unwrap())
        };
        let edge = |edge: &Value| match edge.as_array().unwrap().as_slice() {
            [from, a, b, to] => (number(from), (letter(a), letter(b)), number(to)),
            [from, a, to] => (number(from), (letter(a), letter(a)), number(to)),
            other => panic!("no edge: {other:?}"),
        };
        let list = |key: &str| json[key].as_array().unwrap().iter();
        Machine {
            starts: vec![number(&json["start"])],
            accepting: list("accepting").map(number).collect(),
            edges: list("edges").map(edge).collect(),
        }
    }

    pub fn after(&self, states: &BTreeSet<usize>, label: Label) -> BTreeSet<usize> {
        self.edges
            .iter()
            .filter(|edge| edge.1 == label && states.contains(&edge.0))
            .map(|edge| edge.2)
            .collect()
    }

    pub fn relates(&self, from: &str, to: &str) -> bool {
        let at = |word: &str, index: usize| {
            word.as_bytes()
                .get(index)
                .map_or('#', |&byte| char::from(byte))
        };
        let mut states: BTreeSet<usize> = self.starts.iter().copied().collect();
        for index in 0..from.len().max(to.len()) {
            states = self.after(&states, (at(from, index), at(to, index)));
            if states.is_empty() {
                return false;
            }
        }
        self.accepting.iter().any(|state| states.contains(state))
    }

    pub fn holds(&self, word: &str) -> bool {
        self.relates(word, word)
    }

    pub fn sym(&self, is_language: bool) -> String {
        let label = |(a, b): Label| {
            if is_language {
                a.to_string()
            } else {
                format!("{a}/{b}")
            }
        };
        let mut text: String = self
            .starts
            .iter()
            .map(|state| format!("start q{state}; "))
            .collect();
        text.extend(
            self.edges
                .iter()
                .map(|&(from, pair, to)| format!("q{from} -> q{to}: {}; ", label(pair))),
        );
        text.extend(
            self.accepting
                .iter()
                .map(|state| format!("accept q{state}; ")),
        );
        format!("automaton {{ {text}}}")
    }
}
