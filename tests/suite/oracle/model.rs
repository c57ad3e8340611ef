//! Random small systems, symmetric and not.

use super::{Machine, words};
use fastrand::Rng;
use std::collections::BTreeMap;

pub struct Model {
    pub letters: &'static str,
    pub configs: Machine,
    pub actions: Vec<Machine>,
    pub init: Machine,
    pub bad: Machine,
}

/// Two local changes at some place: in a crowd, a ring, a line, or a crowd behind a leader.
fn local_action(rng: &mut Rng, letters: &str, topology: u8) -> Machine {
    let labels = Machine::labels(letters, letters);
    let (x, y) = (
        rng.choice(&labels).copied().unwrap(),
        rng.choice(&labels).copied().unwrap(),
    );
    let (edges, looping, accepting): (Vec<_>, &[usize], _) = match topology {
        0 => (
            vec![(0, x, 1), (1, y, 3), (0, y, 2), (2, x, 3)],
            &[0, 1, 2, 3],
            vec![3],
        ),
        1 => (
            vec![(0, x, 1), (1, y, 2), (3, y, 4), (4, x, 5)],
            &[0, 2, 4],
            vec![2, 5],
        ),
        2 => (
            vec![(0, x, 1), (1, y, 3), (0, y, 2), (2, x, 3)],
            &[0, 3],
            vec![3],
        ),
        _ => (vec![(0, x, 1), (1, y, 2)], &[1, 2], vec![2]),
    };
    let loops = looping.iter().flat_map(|&state| {
        letters
            .chars()
            .map(move |letter| (state, (letter, letter), state))
    });
    Machine {
        starts: if topology == 1 { vec![0, 3] } else { vec![0] },
        accepting,
        edges: edges.into_iter().chain(loops).collect(),
    }
}

impl Model {
    pub fn random(rng: &mut Rng, letters: &'static str) -> Model {
        let copies = Machine::copies(letters);
        let topology = rng.u8(..6);
        let action = |rng: &mut Rng| match topology {
            0..4 => local_action(rng, letters, topology),
            _ => Machine::random(rng, &Machine::labels(letters, letters), 3),
        };
        Model {
            letters,
            configs: if rng.u8(..3) > 0 {
                Machine::star(&copies)
            } else {
                Machine::random(rng, &copies, 3)
            },
            actions: (0..rng.choice([0, 1, 1, 1, 1, 2, 2]).unwrap())
                .map(|_| action(rng))
                .collect(),
            init: Machine::random(rng, &copies, 3),
            bad: Machine::random(rng, &copies, 4),
        }
    }

    /// The system `s`, whose actions are `m0`, `m1`, ….
    pub fn sym(&self) -> String {
        let letters: Vec<String> = self.letters.chars().map(String::from).collect();
        let actions: String = self
            .actions
            .iter()
            .enumerate()
            .map(|(index, action)| format!("action m{index} = {};\n", action.sym(false)))
            .collect();
        let [configs, init, bad] =
            [&self.configs, &self.init, &self.bad].map(|language| language.sym(true));
        format!(
            "system s {{ alphabet {};\nconfigs {configs};\ninit {init};\nbad {bad};\n{actions}}}\n",
            letters.join(", ")
        )
    }

    pub fn configurations(&self, longest: usize) -> Vec<String> {
        words(self.letters, longest)
            .into_iter()
            .filter(|word| self.configs.holds(word))
            .collect()
    }

    pub fn is_step(&self, from: &str, to: &str) -> bool {
        self.configs.holds(from)
            && self.configs.holds(to)
            && self.actions.iter().any(|action| action.relates(from, to))
    }

    /// Each reachable configuration of a length, with the fewest steps to it.
    pub fn reachable(&self, length: usize) -> BTreeMap<String, usize> {
        let all: Vec<String> = self
            .configurations(length)
            .into_iter()
            .filter(|word| word.len() == length)
            .collect();
        let mut reached: BTreeMap<String, usize> = all
            .iter()
            .filter(|word| self.init.holds(word))
            .map(|word| (word.clone(), 0))
            .collect();
        for steps in 1.. {
            let is_next = |to: &&String| {
                !reached.contains_key(*to)
                    && reached
                        .iter()
                        .any(|(from, &at)| at == steps - 1 && self.is_step(from, to))
            };
            let next: Vec<String> = all.iter().filter(is_next).cloned().collect();
            if next.is_empty() {
                break;
            }
            reached.extend(next.into_iter().map(|word| (word, steps)));
        }
        reached
    }
}
