//! What an outcome rests on, as values that a program can match on.
//!
//! The engines work on numbered letters. Everything here has names in their place, and borrows
//! nothing, so it can outlive its session and cross threads. The JSON is written from these values.

use super::state::{self, State, Variable};
use crate::automata::{Dfa, Letter, Word};
use crate::explore::{BadRun, Exploration};
use crate::model::{Positional, Reason, System};
use crate::permutation::Permutation;
use crate::prove;
use crate::regular::safety::{Proof, UnsafeRun};
use crate::regular::verify::{Failure, Gap};
use crate::session::{Answer, Outcome, Reachability, Verification, WitnessRun};
use std::fmt;

/// What a system is in at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Configuration {
    /// The names of a word's letters.
    Word(Vec<String>),
    /// The values of a protocol's variables.
    State(State),
}

/// A sequence of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Where it begins.
    pub start: Configuration,
    /// Its steps, in order.
    pub steps: Vec<Step>,
}

/// One step of a [`Run`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The name of the rule that makes it.
    pub rule: String,
    /// In a protocol, the rule's parameters.
    pub arguments: Vec<Variable>,
    /// Where it leads.
    pub to: Configuration,
}

/// What shows that a pattern or an assertion fails. [`Outcome::reason`] says which demand that is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum Witness {
    /// There is a step from `from`, but none from its `image` matches. For a function, `missing` is
    /// where that step would have to lead.
    #[non_exhaustive]
    Unmatched {
        from: Configuration,
        step: Step,
        image: Configuration,
        missing: Option<Configuration>,
    },
    /// A pair that the pattern has and must not, or lacks and must have.
    #[non_exhaustive]
    Pair {
        from: Configuration,
        image: Configuration,
    },
    /// A configuration that has no image.
    #[non_exhaustive]
    NoImage { from: Configuration },
    /// A configuration that has two.
    #[non_exhaustive]
    TwoImages {
        from: Configuration,
        image: Configuration,
        other_image: Configuration,
    },
    /// Two configurations that share one.
    #[non_exhaustive]
    TwoSources {
        from: Configuration,
        other: Configuration,
        image: Configuration,
    },
    /// A configuration that is no image.
    #[non_exhaustive]
    NoSource { image: Configuration },
    /// A length at which the pattern is no one permutation of positions.
    #[non_exhaustive]
    NoPermutation { length: usize },
    /// Nothing longer than this is moved, or nothing at all.
    #[non_exhaustive]
    Trivial { longest_moved: Option<usize> },
    /// `extends` takes `from` to `expected`, and the pattern takes it to `image` or nowhere.
    #[non_exhaustive]
    Differs {
        from: Configuration,
        image: Option<Configuration>,
        expected: Configuration,
    },
    /// A run of the image system to the image of a bad set.
    #[non_exhaustive]
    AbstractRun { bad: String, run: Run },
    /// A word, or a pair of words, that only one side of an assertion has.
    #[non_exhaustive]
    OneSided {
        from: Configuration,
        image: Option<Configuration>,
        is_on_left: bool,
    },
}

/// A permutation of positions for each length.
#[derive(Clone, Debug)]
pub struct Generator {
    name: Option<String>,
    lengths: GeneratorLengths,
}

#[derive(Clone, Debug)]
enum GeneratorLengths {
    Every(Positional),
    One(Permutation),
}

impl Generator {
    /// The expression of the standard library that it equals, if one is known.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Where each position goes at this length, counting from 0. A generator from `instantiate` is
    /// known at that command's length only.
    pub fn at(&self, length: usize) -> Option<Vec<usize>> {
        match &self.lengths {
            GeneratorLengths::Every(positional) => Some(positional.at(length).targets().collect()),
            GeneratorLengths::One(only) => {
                (only.degree() == length).then(|| only.targets().collect())
            }
        }
    }
}

/// A deterministic automaton that starts in state 0. A missing edge rejects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Automaton {
    /// How many states it has.
    pub states: usize,
    /// The accepting ones.
    pub accepting: Vec<usize>,
    /// The names of the letters, which edges refer to by their places here.
    pub letters: Vec<String>,
    /// Its edges, in the order of their sources.
    pub edges: Vec<Edge>,
    /// Whether it is a set of words. Each edge then has the same input and output.
    pub is_language: bool,
}

/// An edge of an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The state that it leaves.
    pub from: usize,
    /// The letter read, or `None` for padding.
    pub input: Option<usize>,
    /// The letter written, or `None` for padding.
    pub output: Option<usize>,
    /// The state that it enters.
    pub to: usize,
}

pub(super) fn configuration(system: &System, word: &[Letter]) -> Configuration {
    Configuration::Word(system.alphabet.names_of(word).map(str::to_owned).collect())
}

pub(super) fn run(system: &System, words: &[Word]) -> Run {
    let step = |two: &[Word]| Step {
        rule: system.rule_name(None, &two[0], &two[1]).to_owned(),
        arguments: Vec::new(),
        to: configuration(system, &two[1]),
    };
    Run {
        start: configuration(system, &words[0]),
        steps: words.windows(2).map(step).collect(),
    }
}

fn gap(system: &System, gap: &Gap) -> Witness {
    let named = |word: &Word| configuration(system, word);
    match gap {
        Gap::Uncovered { from } => Witness::NoImage { from: named(from) },
        Gap::Infinite { from, image } => Witness::Pair {
            from: named(from),
            image: named(image),
        },
        Gap::Reaches { bad, run: words } => Witness::AbstractRun {
            bad: system.bad_set(*bad).name.clone(),
            run: run(system, words),
        },
    }
}

pub(super) fn witness(system: &System, failure: &Failure) -> Witness {
    let named = |word: &Word| configuration(system, word);
    match failure {
        Failure::Step {
            from,
            to,
            image,
            missing,
            action,
        } => Witness::Unmatched {
            from: named(from),
            step: Step {
                rule: system.rule_name(Some(*action), from, to).to_owned(),
                arguments: Vec::new(),
                to: named(to),
            },
            image: named(image),
            missing: missing.as_ref().map(named),
        },
        Failure::Pair { from, image, .. } => Witness::Pair {
            from: named(from),
            image: named(image),
        },
        Failure::NoImage { from, .. } => Witness::NoImage { from: named(from) },
        Failure::TwoImages {
            from,
            image,
            other_image,
        } => Witness::TwoImages {
            from: named(from),
            image: named(image),
            other_image: named(other_image),
        },
        Failure::TwoSources { from, other, image } => Witness::TwoSources {
            from: named(from),
            other: named(other),
            image: named(image),
        },
        Failure::NoSource { image } => Witness::NoSource {
            image: named(image),
        },
        Failure::NoPermutation { length } => Witness::NoPermutation { length: *length },
        Failure::Trivial { longest } => Witness::Trivial {
            longest_moved: *longest,
        },
        Failure::Differs {
            from,
            image,
            expected,
        } => Witness::Differs {
            from: named(from),
            image: image.as_ref().map(named),
            expected: named(expected),
        },
        Failure::Unproved(unproved) => gap(system, unproved),
        Failure::Breach(breach) => state::witness(system.stands_for(), breach),
    }
}

fn automaton(system: &System, dfa: &Dfa, is_language: bool) -> Automaton {
    let place = |letter: Letter| (!letter.is_pad()).then(|| letter.index());
    let edges = dfa.all_edges().map(|(from, edge)| Edge {
        from: from.index(),
        input: place(edge.label.input),
        output: place(edge.label.output),
        to: edge.to.index(),
    });
    Automaton {
        states: dfa.state_count().max(1),
        accepting: dfa.accepting_states().map(|state| state.index()).collect(),
        letters: system.alphabet.names().map(str::to_owned).collect(),
        edges: edges.collect(),
        is_language,
    }
}

impl Outcome {
    /// The keyword of its command.
    pub fn command(&self) -> &str {
        self.command
    }

    /// The name of the system that it is about.
    pub fn system(&self) -> &str {
        &self.system.name
    }

    /// The source text of its pattern or name, or the name of its bad set.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// For `fails`, the demand that is not met.
    pub fn reason(&self) -> Option<Reason> {
        match &self.answer {
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                verification.failure().map(Failure::reason)
            }
            Answer::Prove {
                proof: Proof::Unfit(_),
                ..
            } => Some(Reason::Proves),
            Answer::Assert(Some(difference)) if difference.is_on_left => Some(Reason::Within),
            Answer::Assert(Some(_)) => Some(Reason::Includes),
            _ => None,
        }
    }

    /// For `fails`, what shows it.
    pub fn witness(&self) -> Option<Witness> {
        let system = &*self.system;
        match &self.answer {
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                Some(witness(system, verification.failure()?))
            }
            Answer::Prove {
                proof: Proof::Unfit(unfit),
                ..
            } => Some(gap(system, unfit)),
            Answer::Assert(Some(difference)) => Some(Witness::OneSided {
                from: configuration(system, &difference.from),
                image: difference
                    .image
                    .as_ref()
                    .map(|image| configuration(system, image)),
                is_on_left: difference.is_on_left,
            }),
            _ => None,
        }
    }

    /// For `unsafe`, a real run from an initial configuration to a bad one. For `fails` on the
    /// reachable configurations, a run to the witness, in which a move by the pattern has no rule's
    /// name.
    pub fn run(&self) -> Option<Run> {
        match &self.answer {
            Answer::Prove {
                proof: Proof::Unsafe(UnsafeRun { words, .. }),
                ..
            }
            | Answer::Explore {
                result: Ok(Some(BadRun { run: words, .. })),
                ..
            } => Some(run(&self.system, words)),
            Answer::Verify(Verification {
                setting:
                    Reachability {
                        is_on_reachable: true,
                        witness_run: WitnessRun::Found(words),
                        ..
                    },
                ..
            }) => Some(run(&self.system, words)),
            Answer::ProtocolProve(prove::Proof::Unsafe { counterexample, .. })
            | Answer::ProtocolExplore {
                exploration:
                    Exploration {
                        result: Ok(Some(counterexample)),
                        ..
                    },
                ..
            } => Some(state::run(self.system.stands_for(), &counterexample.run)),
            _ => None,
        }
    }

    /// For `explore`, how many configurations or orbits it met.
    pub fn states(&self) -> Option<usize> {
        match &self.answer {
            Answer::Explore { states, .. } => Some(*states),
            Answer::ProtocolExplore { exploration, .. } => Some(exploration.states),
            _ => None,
        }
    }

    /// The generators of `discover` and `instantiate`, and a permutation that `synth` found.
    pub fn generators(&self) -> Vec<Generator> {
        let at_every_length = |name: &Option<String>, positional: &Positional| Generator {
            name: name.clone(),
            lengths: GeneratorLengths::Every(positional.clone()),
        };
        match &self.answer {
            Answer::Discover(discovery) => discovery
                .generators
                .iter()
                .map(|own| at_every_length(&own.name, &own.positional))
                .collect(),
            Answer::ProtocolDiscover(group) => group
                .roles
                .iter()
                .flat_map(|role| &role.generators)
                .map(|own| at_every_length(&own.name, &own.positional))
                .collect(),
            Answer::Found(found) => found
                .positions
                .iter()
                .map(|own| at_every_length(&found.known_as, own))
                .collect(),
            Answer::Instantiate { generators, .. } => generators
                .iter()
                .map(|own| Generator {
                    name: None,
                    lengths: GeneratorLengths::One(own.clone()),
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The transducer of `synth`, the invariant or the pattern of `prove`, or what `show` shows.
    pub fn automaton(&self) -> Option<Automaton> {
        let (dfa, is_language) = match &self.answer {
            Answer::Found(found) => (found.transducer.as_ref()?, false),
            Answer::Verify(verification) => (verification.setting.invariant.as_ref()?, true),
            Answer::Prove {
                proof: Proof::Invariant(invariant),
                ..
            } => (invariant, true),
            Answer::Prove {
                proof: Proof::Image { pattern, .. },
                ..
            } => (pattern, false),
            Answer::Show {
                automaton: Some(shown),
                ..
            } => (&shown.dfa, shown.is_language),
            _ => return None,
        };
        Some(automaton(&self.system, dfa, is_language))
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Outcome")
            .field("command", &self.command())
            .field("subject", &self.subject())
            .field("system", &self.system())
            .field("verdict", &self.verdict())
            .field("witness", &self.witness())
            .field("run", &self.run())
            .finish_non_exhaustive()
    }
}
