//! What each command answers.

use crate::automata::{Dfa, Word};
use crate::budget::Exhausted;
use crate::compile::{Family, PictureFormat};
use crate::explore::{BadRun, Exploration};
use crate::formats::sym::Listing;
use crate::model::{BadId, Generator, Kind, Positional, StandardGroup, System, Verdict};
use crate::permutation::Permutation;
use crate::protocol::Counterexample;
use crate::prove;
use crate::regular::safety::{CountingProof, Proof};
use crate::regular::synth::{Engine, Refutation};
use crate::regular::verify::{Failure, Images, Judgement};
use crate::symmetry::discover::{Discovery, FurtherSymmetry};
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
    pub(crate) place: Option<super::PlacedLabel>,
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
    ProtocolProve(prove::Proof),
    ProtocolExplore {
        sizes: Vec<usize>,
        modulo: Option<String>,
        /// The generators that `reduced` found.
        found: Option<Vec<String>>,
        /// The bad sets that it looked for. With none there is no verdict.
        bad: Vec<BadId>,
        exploration: Exploration<Counterexample>,
    },

    ProtocolDiscover(ProtocolGroup),
    Explore {
        length: usize,
        /// The group that `reduced` found.
        found: Option<Discovery>,
        /// The bad sets that it looked for. With none there is no verdict.
        bad: Vec<BadId>,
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
        sizes: Vec<usize>,
        /// What the points are, if not just the positions or the processes of one role.
        legend: Option<String>,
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
    ShowCounting(Arc<CountingProof>),
    Draw {
        path: PathBuf,
        format: PictureFormat,
        picture: Picture,
    },
    Assert(Option<Difference>),
}

pub(crate) struct ProtocolGroup {
    /// What was found for each role.
    pub roles: Vec<Discovery>,
    /// The symmetries that rename values, if they were sought.
    pub renamed: Option<Vec<ValueSymmetry>>,
    /// Why that search was cut short, if it was.
    pub renamings_stopped: Option<Exhausted>,
    /// The library's patterns that got no verdict.
    pub undecided: Vec<String>,
}

/// A symmetry of a protocol that renames values.
#[derive(Clone)]
pub(crate) struct ValueSymmetry {
    pub part: crate::compile::Part,
    /// The pattern that moves processes at the same time.
    pub moving: Option<Generator>,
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
    pub setting: Reachability,
}

/// How a verification stands to what the system can reach, and to its rules.
#[derive(Clone, Default)]
pub(crate) struct Reachability {
    /// Whether it was judged only where the system can be.
    pub is_on_reachable: bool,
    /// The set on which it then holds.
    pub invariant: Option<Dfa>,
    pub witness_run: WitnessRun,
    /// Every rule that has a step without a match. Empty if that was not found out.
    pub breaking_rules: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) enum WitnessRun {
    #[default]
    Unknown,
    Unreachable,
    /// From `init` to the witness. On the reachable set, the pattern may make some of the moves.
    Found(Vec<Word>),
}

/// A symmetry that `regsym check` found outside the library.
pub(crate) enum Finding {
    Positions(Vec<Generator>),
    Further(FurtherSymmetry),
    WhereReachable(StandardGroup),
    Values(ValueSymmetry),
}

pub(crate) struct Survey {
    pub entries: Vec<Entry>,
    pub largest: Vec<Symmetry>,
    /// The sample lengths, if it is proved only at those that `largest` covers all that holds.
    pub compared_at: Option<Vec<usize>>,
    /// The places in `entries` of the failures that hold out longest.
    pub nearest_misses: Vec<usize>,
    pub shows_table: bool,
    /// `None` if it was not sought.
    pub beyond: Option<Vec<Finding>>,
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
    pub familiar: Option<StandardGroup>,
    /// False if another entry may contain it after all.
    pub is_compared: bool,
    /// The role of a protocol whose processes it moves.
    pub role: Option<String>,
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
    /// The same declaration by a name of the library, if it has one.
    pub short_text: Option<String>,
    pub transducer: Option<Dfa>,
    pub positions: Option<Positional>,
    /// The library expression that it equals on the configurations.
    pub known_as: Option<String>,
    /// Whether it is known to move no configuration.
    pub is_identity: bool,
    pub needs_stack: bool,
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
    /// An infinite system, as the transducer of each rule.
    Rules(Vec<PicturedRule>),
}

pub(crate) struct PicturedRule {
    pub name: String,
    pub listing: Listing,
}

pub(crate) struct PicturedState {
    pub lines: Vec<String>,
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
    /// Where its command is written.
    pub fn location(&self) -> Option<super::Location<'_>> {
        self.place.as_ref().map(super::PlacedLabel::location)
    }

    /// Whether its verdict is the one that `expect` names, or without that is no bad news.
    pub fn is_as_expected(&self) -> bool {
        super::Status::of(self) == super::Status::Success
    }
    pub(crate) fn never_fire(&self) -> &[String] {
        match &self.answer {
            Answer::Prove { never_fire, .. } | Answer::Explore { never_fire, .. } => never_fire,
            Answer::ProtocolProve(prove::Proof::Safe { caveats, .. }) => &caveats.never_fire,
            Answer::ProtocolExplore { exploration, .. } => &exploration.never_fire,
            _ => &[],
        }
    }

    pub(crate) fn idle_premises(&self) -> &[String] {
        match &self.answer {
            Answer::ProtocolProve(prove::Proof::Safe { caveats, .. }) => &caveats.idle_premises,
            _ => &[],
        }
    }

    /// The other bad sets of an `explore` that stopped at one.
    pub(crate) fn undecided(&self) -> Vec<&str> {
        let (sought, reached) = match &self.answer {
            Answer::Explore {
                bad,
                result: Ok(Some(run)),
                ..
            } => (bad, run.bad),
            Answer::ProtocolExplore {
                bad, exploration, ..
            } if let Ok(Some(found)) = &exploration.result => (bad, found.bad),
            _ => return Vec::new(),
        };
        let others = sought.iter().filter(|&&bad| bad != reached);
        others.map(|&bad| &*self.system.bad_set(bad).name).collect()
    }

    /// Whether it has a run, but smaller instances could not all be searched for one.
    pub(crate) fn may_have_smaller_run(&self) -> bool {
        match &self.answer {
            Answer::Prove {
                proof: Proof::Unsafe(run),
                ..
            } => !run.is_least,
            Answer::ProtocolProve(prove::Proof::Unsafe { is_least, .. }) => !is_least,
            _ => false,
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
            Answer::ProtocolDiscover(ProtocolGroup { roles, .. }) => {
                return roles
                    .iter()
                    .any(|role| role.stopped.is_some())
                    .then_some(Verdict::Unknown);
            }
            Answer::Explore { bad, .. } if bad.is_empty() => return None,
            Answer::ProtocolProve(proof) => match proof {
                prove::Proof::Safe { .. } | prove::Proof::CannotStart => Verdict::Safe,
                prove::Proof::Unsafe { .. } => Verdict::Unsafe,
                prove::Proof::OnlyWithTwo(_) => Verdict::Unknown,
            },
            Answer::ProtocolExplore {
                bad, exploration, ..
            } => match exploration.result {
                Err(_) => Verdict::Unknown,
                Ok(_) if bad.is_empty() => return None,
                Ok(None) => Verdict::Safe,
                Ok(Some(_)) => Verdict::Unsafe,
            },
            Answer::Found(_) => Verdict::Found,
            Answer::NoPattern(_) => Verdict::None,
            Answer::Prove {
                proof: Proof::Invariant(_) | Proof::Counting(_) | Proof::Image { .. },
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
            Answer::Apply { .. }
            | Answer::ShowCounting(_)
            | Answer::Show { .. }
            | Answer::Draw { .. } => return None,
        })
    }
}
