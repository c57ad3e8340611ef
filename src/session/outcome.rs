//! What each command answers.

use crate::automata::{Dfa, Word};
use crate::budget::Exhausted;
use crate::compile::{Family, PictureFormat};
use crate::formats::sym::Listing;
use crate::model::{Familiar, Kind, Positional, System, Verdict};
use crate::permutation::Permutation;
use crate::safety::{BadRun, Proof};
use crate::synth::{Discovery, Engine, Refutation};
use crate::verify::{Failure, Images, Judgement};
use num_bigint::BigUint;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// The result of one command; for `prove`, of one bad set.
pub struct Outcome {
    pub(crate) command: &'static str,
    pub(crate) system: Arc<System>,
    pub(crate) subject: String,
    pub(crate) expect: Option<Verdict>,
    pub(crate) elapsed: Duration,
    pub(crate) answer: Answer,
}

pub(crate) enum Answer {
    /// Why there is no answer, and how far the command got.
    Unknown {
        why: String,
        progress: String,
    },
    Verify(Verification),
    Check(Survey),
    Found(Box<Synthesised>),
    NoPattern(Refutation),
    Discover(Discovery),
    Prove {
        proof: Proof,
        /// The names of the rules that are known never to fire.
        never_fire: Vec<String>,
    },
    Explore {
        length: usize,
        modulo: Option<String>,
        states: usize,
        result: Result<Option<BadRun>, Exhausted>,
        never_fire: Vec<String>,
    },
    /// The pattern or group that a command needs does not qualify.
    Refused {
        role: Role,
        verification: Verification,
    },
    Instantiate {
        length: usize,
        generators: Vec<Permutation>,
        order: BigUint,
    },
    Apply {
        word: Word,
        images: Images,
    },
    /// `.sym` text, and for one finite automaton, that automaton.
    Show {
        text: String,
        automaton: Option<ShownAutomaton>,
    },
    Draw {
        path: PathBuf,
        format: PictureFormat,
        picture: Picture,
    },
    Assert(Option<Difference>),
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Using,
    Modulo,
    /// To be shown as a permutation at this length.
    Permutation(usize),
}

#[derive(Clone)]
pub(crate) struct Verification {
    pub subject: String,
    pub kind: Kind,
    pub judgement: Result<Judgement, Exhausted>,
    /// For a group that does not hold, the generator at fault.
    pub generator: Option<String>,
    pub elapsed: Duration,
}

pub(crate) struct Survey {
    pub entries: Vec<Entry>,
    pub largest: Vec<Symmetry>,
    /// The sample lengths, if it is proved only at those that `largest` covers all that holds.
    pub compared_at: Option<Vec<usize>>,
    /// The places in `entries` of the failures that hold out longest.
    pub nearest_misses: Vec<usize>,
}

pub(crate) struct Entry {
    pub verification: Verification,
    pub family: Option<Family>,
}

impl Survey {
    pub fn first_with(&self, verdict: Verdict) -> Option<&Verification> {
        self.entries
            .iter()
            .map(|entry| &entry.verification)
            .find(|own| own.verdict() == verdict)
    }
}

/// An entry that holds, and that no other entry which holds contains.
pub(crate) struct Symmetry {
    pub entry: usize,
    /// The group that describes it. It is proved to be a symmetry, for every length.
    pub familiar: Option<Familiar>,
    /// False if another entry may contain it after all.
    pub is_compared: bool,
    /// `None` if the system has no `init`.
    pub init: Option<Preservation>,
    pub bad: Vec<BadSetPreservation>,
}

pub(crate) struct BadSetPreservation {
    pub name: String,
    pub preservation: Preservation,
}

/// Whether a group maps a set of configurations into itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Preservation {
    Kept,
    Broken,
    Unknown,
}

impl Preservation {
    pub fn is_kept(self) -> Option<bool> {
        (self != Preservation::Unknown).then_some(self == Preservation::Kept)
    }
}

pub(crate) struct Synthesised {
    pub text: String,
    pub transducer: Option<Dfa>,
    pub positions: Option<Positional>,
    /// The library expression that it equals on the configurations.
    pub known_as: Option<String>,
    /// Whether it is known to move no configuration.
    pub is_identity: bool,
    pub engine: Engine,
    pub rounds: usize,
}

pub(crate) struct ShownAutomaton {
    pub dfa: Dfa,
    pub is_language: bool,
}

pub(crate) enum Picture {
    Automaton(Listing),
    /// A finite system. Steps refer to configurations by their places.
    States {
        states: Vec<PicturedState>,
        steps: Vec<PicturedStep>,
    },
    Wires(Vec<Wires>),
}

pub(crate) struct PicturedState {
    pub word: Word,
    pub is_initial: bool,
    pub is_bad: bool,
}

pub(crate) struct PicturedStep {
    pub from: usize,
    pub to: usize,
    pub rule: String,
}

pub(crate) struct Wires {
    pub label: String,
    pub permutation: Permutation,
}

/// A word, or a pair of words, that only one side of an assertion has.
pub(crate) struct Difference {
    pub from: Word,
    pub image: Option<Word>,
    pub is_on_left: bool,
}

impl Verification {
    pub fn verdict(&self) -> Verdict {
        match self.judgement {
            Ok(Judgement::Holds) => Verdict::Holds,
            Ok(Judgement::Fails(_)) => Verdict::Fails,
            Ok(Judgement::Assuming(_)) | Err(_) => Verdict::Unknown,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        if let Ok(Judgement::Fails(failure)) = &self.judgement {
            Some(failure)
        } else {
            None
        }
    }
}

impl Outcome {
    pub(crate) fn never_fire(&self) -> &[String] {
        match &self.answer {
            Answer::Prove { never_fire, .. } | Answer::Explore { never_fire, .. } => never_fire,
            _ => &[],
        }
    }
    /// `None` for a command that only shows something, unless it had to give up.
    pub fn verdict(&self) -> Option<Verdict> {
        Some(match &self.answer {
            Answer::Unknown { .. }
            | Answer::Prove {
                proof: Proof::Spurious { .. },
                ..
            }
            | Answer::Explore { result: Err(_), .. } => Verdict::Unknown,
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                verification.verdict()
            }
            Answer::Check(survey) if survey.first_with(Verdict::Unknown).is_some() => {
                Verdict::Unknown
            }
            Answer::Discover(Discovery {
                stopped: Some(_), ..
            }) => Verdict::Unknown,
            Answer::Found(_) => Verdict::Found,
            Answer::NoPattern(_) => Verdict::None,
            Answer::Prove {
                proof: Proof::Invariant(_) | Proof::Image { .. },
                ..
            }
            | Answer::Explore {
                result: Ok(None), ..
            } => Verdict::Safe,
            Answer::Prove {
                proof: Proof::Unsafe(_),
                ..
            }
            | Answer::Explore {
                result: Ok(Some(_)),
                ..
            } => Verdict::Unsafe,
            Answer::Prove {
                proof: Proof::Unfit(_),
                ..
            }
            | Answer::Assert(Some(_)) => Verdict::Fails,
            Answer::Assert(None) => Verdict::Holds,
            Answer::Check(_) | Answer::Discover(_) | Answer::Instantiate { .. } => return None,
            Answer::Apply { .. } | Answer::Show { .. } | Answer::Draw { .. } => return None,
        })
    }
}
