//! What the request says about a transducer of any size.

use crate::automata::{Dfa, Layers, Letter, Nfa, Pair, Side, Word, letters, track};
use crate::budget::{Budget, Limited};
use crate::model::{Clause, Reason};
use crate::regular::synth::Request;
use std::collections::{BTreeMap, BTreeSet};

/// How many pairs of each `includes` or `extends` are given from the start. The rest come as
/// counterexamples.
const MAX_GIVEN_PAIRS: usize = 300;

const MAX_GIVEN_OF_INFINITELY_MANY: usize = 20;

pub struct Frame {
    /// The labels that an edge may have, in order: (C2), and (C9) where lengths are kept.
    pub labels: Vec<Pair>,
    /// The pairs of configurations that those labels spell.
    pub legal: Dfa,
    /// The part of `legal` that every `within` and `preserves` allows, and the rest.
    pub allowed: Dfa,
    pub forbidden: Dfa,
    /// For `nontrivial`, the allowed pairs of different words.
    pub moving: Option<Dfa>,
    /// The letters that may be put out only a bounded number of times.
    pub bounded: BTreeSet<Letter>,
    /// Configurations whose image the clauses give.
    pub given: BTreeMap<Word, Word>,
}

impl Frame {
    pub fn new(request: &Request, budget: &Budget) -> Limited<Frame> {
        let configs = &request.system.configs;
        let fits = |label: Pair| {
            if request.keeps_length() {
                !label.is_padded()
            } else {
                !label.input.is_pad()
            }
        };
        let pairs = configs
            .cross(configs, budget)?
            .relabel(|label| fits(label).then_some(label));
        let mut allowed = pairs.clone();
        let mut bounded = BTreeSet::new();
        for clause in request.clauses {
            match clause {
                Clause::Within(relation) => allowed = allowed.intersection(relation, budget)?,
                Clause::Preserves(language) => {
                    let leaving = language.cross(&configs.difference(language, budget)?, budget)?;
                    allowed = allowed.difference(&leaving.to_dfa(budget)?, budget)?;
                }
                Clause::Bounded(set) => bounded.extend(set),
                Clause::FiniteImage | Clause::Proves(_) => {
                    bounded.extend(letters(request.system.letter_count()))
                }
                _ => {}
            }
        }
        let allowed = allowed.to_dfa(budget)?;
        let labels: BTreeSet<Pair> = allowed.all_edges().map(|(_, edge)| edge.label).collect();
        let legal = pairs
            .relabel(|label| labels.get(&label).copied())
            .to_dfa(budget)?;
        let moving = request
            .asks(Reason::Nontrivial)
            .then(|| allowed.containing(Pair::changes, budget)?.to_dfa(budget));
        Ok(Frame {
            labels: labels.into_iter().collect(),
            forbidden: legal.difference(&allowed, budget)?.to_dfa(budget)?,
            moving: moving.transpose()?,
            given: given_pairs(request, budget)?,

            legal,
            allowed,
            bounded,
        })
    }
}

fn given_pairs(request: &Request, budget: &Budget) -> Limited<BTreeMap<Word, Word>> {
    let mut given = BTreeMap::new();
    for clause in request.clauses {
        match clause {
            Clause::Includes(relation) => {
                let relation: Nfa = request.system.restrict(relation, budget)?;
                let most = if relation.is_finite() {
                    MAX_GIVEN_PAIRS
                } else {
                    MAX_GIVEN_OF_INFINITELY_MANY
                };
                let (pairs, _) = relation.to_dfa(budget)?.first_words(most, budget)?;
                given.extend(
                    pairs
                        .iter()
                        .map(|pairs| (track(pairs, Side::Input), track(pairs, Side::Output))),
                );
            }
            Clause::Extends(permutation) => {
                let words = Layers::new(&request.system.configs, permutation.degree(), budget)?
                    .first_words(MAX_GIVEN_PAIRS, budget)?;
                given.extend(
                    words
                        .iter()
                        .map(|pairs| track(pairs, Side::Input))
                        .map(|word| (word.clone(), permutation.permute(&word))),
                );
            }
            _ => {}
        }
    }
    Ok(given)
}
