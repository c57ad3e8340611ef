//! The two kinds of thing that a question can be about.

use super::{Alphabet, BadSet, System};
use crate::automata::{Dfa, Nfa, Side, Word};
use crate::budget::{Budget, Limited};
use crate::protocol::{
    BadId, Chooser, Counterexample, Fairness, PropertyId, Protocol, Role, Temporal,
};
use std::sync::{Arc, LazyLock};

#[derive(Clone)]
pub enum Model {
    Words(Arc<System>),
    Protocol(Arc<Protocol>),
}

/// A real run to a bad set, and a shortest one in its instance.
pub enum BadRun {
    Words { bad: BadId, words: Vec<Word> },
    Protocol(Counterexample),
}

impl BadRun {
    pub fn bad(&self) -> BadId {
        match self {
            BadRun::Words { bad, .. } | BadRun::Protocol(Counterexample { bad, .. }) => *bad,
        }
    }
}

impl Model {
    pub fn name(&self) -> &str {
        match self {
            Model::Words(system) => &system.name,
            Model::Protocol(protocol) => &protocol.name,
        }
    }

    pub fn protocol(&self) -> Option<&Protocol> {
        match self {
            Model::Words(_) => None,
            Model::Protocol(protocol) => Some(protocol),
        }
    }

    pub fn is_protocol(&self) -> bool {
        self.protocol().is_some()
    }

    /// The words that its patterns are read on. Those of a protocol only show where processes go.
    pub fn words(&self) -> &Arc<System> {
        match self {
            Model::Words(system) => system,
            Model::Protocol(_) => System::of_positions(),
        }
    }

    pub fn has_steps(&self) -> bool {
        match self {
            Model::Words(system) => !system.step.is_empty(),
            Model::Protocol(protocol) => !protocol.rules.is_empty(),
        }
    }

    /// The same with one more bad set, the last: the states that no step changes.
    pub fn with_deadlock(&self, name: &str, budget: &Budget) -> Limited<Model> {
        Ok(match self {
            Model::Protocol(protocol) => Model::Protocol(Arc::new(protocol.with_deadlock(name))),
            Model::Words(system) => {
                let moves = Nfa::difference(&system.step, &system.configs, budget)?;
                let moving = moves.project(Side::Input, budget)?.to_dfa(budget)?;
                let words = Nfa::difference(&system.configs, &moving, budget)?.to_dfa(budget)?;
                let mut system = System::clone(system);
                system.bad.push(BadSet {
                    name: name.to_owned(),
                    words,
                });
                Model::Words(Arc::new(system))
            }
        })
    }

    pub fn property_ids(&self) -> impl Iterator<Item = PropertyId> + use<> {
        let count = self
            .protocol()
            .map_or(self.words().properties.len(), |protocol| {
                protocol.properties.len()
            });
        (0..count).map(PropertyId)
    }

    /// The model whose symmetries keep a property. A fault of a symmetry is told in its terms.
    pub fn keeping(&self, property: PropertyId, budget: &Budget) -> Limited<Model> {
        Ok(match self {
            Model::Words(system) => Model::Words(Arc::new(
                system.keeping_progress(&system.properties[property.0], budget)?,
            )),
            Model::Protocol(protocol) => {
                Model::Protocol(Arc::new(protocol.posed(property).protocol))
            }
        })
    }

    /// A property's name and form.
    pub fn property(&self, PropertyId(index): PropertyId) -> (&str, Temporal) {
        match self {
            Model::Words(system) => (
                &system.properties[index].name,
                system.properties[index].temporal,
            ),
            Model::Protocol(protocol) => (
                &protocol.properties[index].name,
                protocol.properties[index].temporal,
            ),
        }
    }

    pub fn has_chance(&self) -> bool {
        match self {
            Model::Words(system) => system
                .rules
                .iter()
                .any(|rule| rule.chooser == Chooser::Chance),
            Model::Protocol(protocol) => protocol.has_chance(),
        }
    }

    /// The name and the fairness of each rule.
    pub fn rules(&self) -> Vec<(&str, Fairness)> {
        match self {
            Model::Words(system) => system
                .rules
                .iter()
                .map(|rule| (&*rule.name, rule.fairness))
                .collect(),
            Model::Protocol(protocol) => protocol
                .rules
                .iter()
                .map(|rule| (&*rule.name, rule.fairness))
                .collect(),
        }
    }

    /// The same, with the rules of these names at least so fair.
    pub fn with_fairness(&self, demands: &[(String, Fairness)]) -> Model {
        let raise = |name: &str, fairness: &mut Fairness| {
            let asked = demands.iter().filter(|demand| demand.0 == name);
            *fairness = asked.map(|demand| demand.1).fold(*fairness, Fairness::max);
        };
        let mut model = self.clone();
        match &mut model {
            Model::Words(system) => Arc::make_mut(system)
                .rules
                .iter_mut()
                .for_each(|rule| raise(&rule.name, &mut rule.fairness)),
            Model::Protocol(protocol) => Arc::make_mut(protocol)
                .rules
                .iter_mut()
                .for_each(|rule| raise(&rule.name, &mut rule.fairness)),
        }
        model
    }

    /// In the order of their ids.
    pub fn bad_names(&self) -> Vec<&str> {
        match self {
            Model::Words(system) => system.bad.iter().map(|set| &*set.name).collect(),
            Model::Protocol(protocol) => protocol.bad.iter().map(|set| &*set.name).collect(),
        }
    }

    pub fn bad_name(&self, id: BadId) -> &str {
        self.bad_names()[id.index()]
    }
}

impl System {
    /// Every word over two letters, which is enough to show a permutation of positions.
    pub fn of_positions() -> &'static Arc<System> {
        static POSITIONS: LazyLock<Arc<System>> = LazyLock::new(|| {
            let mut alphabet = Alphabet::default();
            for letter in ["one process", "another process"] {
                alphabet.add(letter);
            }
            Arc::new(System::without_steps(String::new(), Arc::new(alphabet)))
        });
        &POSITIONS
    }

    /// Those words whose lengths are the numbers of processes that a role may have.
    pub(crate) fn of_role(role: &Role, budget: &Budget) -> Limited<System> {
        let words = &System::of_positions().configs;
        let configs = match role.most {
            Some(most) => words.with_lengths(role.least, most, budget)?,
            None => {
                let too_short: Dfa = words
                    .with_lengths(0, role.least - 1, budget)?
                    .to_dfa(budget)?;
                Nfa::difference(words, &too_short, budget)?
            }
        };
        Ok(System {
            configs: configs.to_dfa(budget)?,
            ..System::of_positions().stepless()
        })
    }
}
