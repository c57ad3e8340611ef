//! The two kinds of thing that a question can be about.

use super::{Alphabet, BadSet, System};
use crate::automata::{Dfa, Nfa, Side, Word};
use crate::budget::{Budget, Limited};
use crate::protocol::{BadId, Counterexample, Protocol, Role};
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
