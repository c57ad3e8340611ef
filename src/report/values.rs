//! What an outcome rests on, as values that a program can match on.
//!
//! The engines work on numbered letters. Everything here has names in their place, and borrows
//! nothing, so it can outlive its session and cross threads. The JSON is written from these values.

use crate::model::Positional;
use crate::permutation::Permutation;
use crate::protocol::Datum;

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

/// What shows that a pattern or an assertion fails.
/// `Outcome::reason` says which demand that is.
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
    pub(super) name: Option<String>,
    pub(super) lengths: GeneratorLengths,
}

#[derive(Clone, Debug)]
pub(super) enum GeneratorLengths {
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

/// The values of all a protocol's variables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The shared variables.
    pub shared: Vec<Variable>,
    /// The roles, in the order of declaration.
    pub roles: Vec<Processes>,
}

/// The processes of one role in a [`State`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Processes {
    /// The role's name.
    pub role: String,
    /// The variables of each process.
    pub processes: Vec<Vec<Variable>>,
}

/// A variable or a parameter, with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: Datum,
}
