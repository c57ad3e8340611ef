//! (S1), (S2) and the clauses, on all configurations up to a length.

use super::{Machine, Model, word};
use serde_json::Value;
use std::collections::BTreeSet;

pub type Pairs = BTreeSet<(String, String)>;

#[derive(Clone, Debug)]
pub enum Demand {
    /// (S1), (S2), or a clause without an argument, by its name.
    Plain(&'static str),
    Includes(Machine),
    Within(Machine),
    Preserves(Machine),
    /// Where each position goes, counted from 0.
    Extends(Vec<usize>),
}

pub fn permutations(length: usize) -> Vec<Vec<usize>> {
    let Some(last) = length.checked_sub(1) else {
        return vec![vec![]];
    };
    let insertions = |shorter: Vec<usize>| {
        (0..length).map(move |at| [&shorter[..at], &[last], &shorter[at..]].concat())
    };
    permutations(last)
        .into_iter()
        .flat_map(insertions)
        .collect()
}

pub fn permute(targets: &[usize], word: &str) -> String {
    (0..word.len())
        .map(|to| {
            char::from(word.as_bytes()[targets.iter().position(|&target| target == to).unwrap()])
        })
        .collect()
}

impl Demand {
    pub fn of_kind(kind: &str) -> Vec<Demand> {
        let all = [
            "length",
            "simulation",
            "total",
            "functional",
            "length_preserving",
            "injective",
            "surjective",
            "permutation",
        ];
        let count = match kind {
            "simulation" => 2,
            "" => 3,
            "homomorphism" => 4,
            "complete" => 7,
            _ => 8,
        };
        all[..count]
            .iter()
            .map(|name| Demand::Plain(name))
            .collect()
    }

    pub fn name(&self) -> &'static str {
        match self {
            Demand::Plain(name) => name,
            Demand::Includes(_) => "includes",
            Demand::Within(_) => "within",
            Demand::Preserves(_) => "preserves",
            Demand::Extends(_) => "extends",
        }
    }

    pub fn sym(&self) -> String {
        match self {
            Demand::Plain(name) => name.to_string(),
            Demand::Includes(relation) | Demand::Within(relation) => {
                format!("{} {}", self.name(), relation.sym(false))
            }
            Demand::Preserves(language) => format!("preserves {}", language.sym(true)),
            Demand::Extends(targets) => {
                let cycle = |first: usize| {
                    std::iter::successors(Some(first), |&at| {
                        Some(targets[at]).filter(|&next| next != first)
                    })
                    .collect::<Vec<_>>()
                };
                let cycles = (0..targets.len())
                    .map(cycle)
                    .filter(|cycle| cycle.iter().min() == cycle.first());
                let cycles = cycles.map(|cycle| {
                    format!(
                        "({})",
                        cycle
                            .iter()
                            .map(|at| (at + 1).to_string())
                            .collect::<Vec<_>>()
                            .join(" ")
                    )
                });
                format!(
                    "extends {} at {}",
                    cycles.collect::<String>(),
                    targets.len()
                )
            }
        }
    }
}

/// A system's configurations and steps up to a length.
pub struct Reading {
    pub longest: usize,
    pub configs: Vec<String>,
    pub steps: Vec<Pairs>,
}

fn sorted(word: &str) -> Vec<u8> {
    let mut letters = word.as_bytes().to_vec();
    letters.sort_unstable();
    letters
}

impl Reading {
    pub fn new(model: &Model, longest: usize) -> Reading {
        let mut reading = Reading {
            longest,
            configs: model.configurations(longest),
            steps: Vec::new(),
        };
        reading.steps = model
            .actions
            .iter()
            .map(|action| {
                reading.pairs(|from, to| from.len() == to.len() && action.relates(from, to))
            })
            .collect();
        reading
    }

    /// A relation, restricted to S × S.
    pub fn pairs(&self, relates: impl Fn(&str, &str) -> bool) -> Pairs {
        let all = self
            .configs
            .iter()
            .flat_map(|from| self.configs.iter().map(move |to| (from, to)));
        all.filter(|(from, to)| relates(from, to))
            .map(|(from, to)| (from.clone(), to.clone()))
            .collect()
    }

    fn images<'a>(pairs: &'a Pairs, from: &'a str) -> impl Iterator<Item = &'a String> {
        pairs
            .range((from.to_owned(), String::new())..)
            .take_while(move |pair| pair.0 == from)
            .map(|pair| &pair.1)
    }

    fn is_unmatched(pairs: &Pairs, steps: &Pairs, to: &str, image: &str) -> bool {
        !Self::images(pairs, to).any(|target| steps.contains(&(image.to_owned(), target.clone())))
    }

    /// Whether a demand that speaks of single pairs rules this one out.
    fn is_wrong_pair(demand: &Demand, from: &str, image: &str) -> bool {
        match demand {
            Demand::Plain("length") => image.len() > from.len(),
            Demand::Plain("length_preserving") => image.len() != from.len(),
            Demand::Plain("parikh") => sorted(from) != sorted(image),
            Demand::Within(allowed) => !allowed.relates(from, image),
            Demand::Preserves(language) => language.holds(from) && !language.holds(image),
            other => panic!("{other:?} does not speak of single pairs"),
        }
    }

    /// Whether the demand fails at this configuration. For `surjective` only sources up to the
    /// reading's length are seen, so that is reliable only where lengths are kept.
    pub fn fails_at(&self, pairs: &Pairs, demand: &Demand, from: &str) -> bool {
        let images = || Self::images(pairs, from);
        match demand {
            Demand::Plain("simulation") => self.steps.iter().any(|steps| {
                Self::images(steps, from)
                    .any(|to| images().any(|image| Self::is_unmatched(pairs, steps, to, image)))
            }),
            Demand::Plain("total") => images().next().is_none(),
            Demand::Plain("functional") => images().count() > 1,
            Demand::Plain("injective") => images().any(|image| {
                pairs
                    .iter()
                    .any(|other| other.1 == *image && other.0 != from)
            }),
            Demand::Plain("surjective") => pairs.iter().all(|pair| pair.1 != from),
            Demand::Plain("permutation") => {
                let of_length: Vec<_> = pairs
                    .iter()
                    .filter(|pair| pair.0.len() == from.len())
                    .collect();
                of_length.first().is_some_and(|first| first.0 == from)
                    && !permutations(from.len()).iter().any(|targets| {
                        of_length
                            .iter()
                            .all(|pair| permute(targets, &pair.0) == pair.1)
                    })
            }
            Demand::Includes(wanted) => self
                .configs
                .iter()
                .any(|to| wanted.relates(from, to) && !images().any(|image| image == to)),
            Demand::Extends(targets) => {
                from.len() == targets.len() && !images().eq([&permute(targets, from)])
            }
            _ => images().any(|image| Self::is_wrong_pair(demand, from, image)),
        }
    }

    /// The length of the shortest configuration at which the demand fails.
    pub fn first_failure(&self, pairs: &Pairs, demand: &Demand) -> Option<usize> {
        self.configs
            .iter()
            .find(|from| self.fails_at(pairs, demand, from))
            .map(String::len)
    }

    /// Checks that a witness shows what it claims. `None` if it has a word past the reading.
    pub fn witness_length(&self, pairs: &Pairs, demand: &Demand, witness: &Value) -> Option<usize> {
        let words = witness
            .as_object()
            .unwrap()
            .values()
            .filter(|value| value.is_array());
        if words
            .into_iter()
            .any(|letters| word(letters).len() > self.longest)
        {
            return None;
        }
        let at = |key: &str| word(&witness[key]);
        let relates = |from: &str, image: &str| pairs.contains(&(at(from), at(image)));
        let is_genuine = match demand.name() {
            "simulation" => {
                let steps = &self.steps[witness["rule"].as_str().unwrap()[1..]
                    .parse::<usize>()
                    .unwrap()];
                steps.contains(&(at("from"), at("to")))
                    && relates("from", "image")
                    && Self::is_unmatched(pairs, steps, &at("to"), &at("image"))
            }
            "functional" => {
                relates("from", "image")
                    && relates("from", "other_image")
                    && at("image") != at("other_image")
            }
            "injective" => {
                relates("from", "image") && relates("other", "image") && at("from") != at("other")
            }
            "total" | "includes" | "extends" => {
                self.configs.contains(&at("from")) && self.fails_at(pairs, demand, &at("from"))
            }
            "surjective" => {
                self.configs.contains(&at("image")) && self.fails_at(pairs, demand, &at("image"))
            }
            "permutation" => {
                witness.get("from").is_none()
                    || (relates("from", "image") && sorted(&at("from")) != sorted(&at("image")))
            }
            _ => relates("from", "image") && Self::is_wrong_pair(demand, &at("from"), &at("image")),
        };
        assert!(
            is_genuine,
            "the witness {witness} does not show {}",
            demand.name()
        );
        let length = witness["length"].as_u64().map(|length| length as usize);
        length
            .or_else(|| {
                Some(
                    at(if demand.name() == "surjective" {
                        "image"
                    } else {
                        "from"
                    })
                    .len(),
                )
            })
            .filter(|&length| length <= self.longest)
    }
}
