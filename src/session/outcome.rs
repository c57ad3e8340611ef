//! What each command answers.

use crate::automata::{Dfa, Word};
use crate::budget::Exhausted;
use crate::compile::{Family, PictureFormat};
use crate::explore::{Exploration, FairRun, Progress};
use crate::formats::sym::Listing;
use crate::instance::Simulation;
use crate::model::{BadId, BadRun, Model, Positional, Verdict};
use crate::permutation::Permutation;
use crate::protocol::{Counterexample, Datum, Fairness, PropertyId, Run};
use crate::prove::{Caveats, ProgressProof, Proof};
use crate::regular::safety::CountingProof;
use crate::regular::synth::{Engine, Refutation};
use crate::regular::verify::Images;
use crate::symmetry::survey::Survey;
use crate::symmetry::{Found, Verification};
use num_bigint::BigUint;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// The result of one command; for `prove`, of one bad set.
pub struct Outcome {
    pub(crate) command: &'static str,
    pub(crate) system: String,
    /// For a TLA+ specification, one with nothing in it.
    pub(crate) model: Model,
    pub(crate) notation: crate::formats::lemmas::Notation,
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
    Check {
        survey: Survey,
        /// For each entry, the row of the table that it is in.
        families: Vec<Option<Family>>,
    },
    Found(Box<Synthesised>),
    NoPattern(Refutation),
    Discover(Found),
    Prove(Proof),
    Explore(Explored),
    Simulate {
        sizes: Vec<usize>,
        simulation: Simulation<BadRun>,
    },
    Specification(Box<super::Specified>),
    ProveProgress(PropertyId, ProgressProof),
    ExploreProgress(ExploredProgress),
    Possibility(Box<PossibilityAnswer>),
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
    /// In the notation of the protocol's own file.
    ShowLemmas(String),
    Draw {
        path: PathBuf,
        format: PictureFormat,
        picture: Picture,
    },
    Assert(Option<Difference>),
}

pub(crate) struct Explored {
    /// For a system, just the length.
    pub sizes: Vec<usize>,
    /// The bad sets that it looked for. With none there is no verdict.
    pub bad: Vec<BadId>,
    pub group: ExploredGroup,
    pub exploration: Exploration,
}

pub(crate) struct ExploredProgress {
    pub property: PropertyId,
    pub sizes: Vec<usize>,
    pub group: ExploredGroup,
    pub progress: Progress,
    /// The fairness that would make it hold in this instance.
    pub mending: Vec<(String, Fairness)>,
}

pub(crate) struct PossibilityAnswer {
    /// The one whose states its runs have.
    pub model: Model,
    /// For `explore`, the search.
    pub explored: Option<Explored>,
    pub finding: Finding,
}

/// What has become of a `cover`, or of a property that is `always possibly` met.
pub(crate) enum Finding {
    Reached(BadRun),
    Unreached,
    AlwaysReachable,
    /// From the end of this run the goal cannot be reached.
    Trapped {
        run: Run,
        arguments: Vec<(String, Datum)>,
    },
    /// The group that was given does not qualify.
    Refused(Box<Verification>),
    Stopped {
        cause: Exhausted,
        /// For `prove`, the instances in which it holds.
        holding: Vec<Vec<usize>>,
    },
}

#[derive(Clone)]
pub(crate) enum ExploredGroup {
    Nothing,
    /// By its text.
    Given(String),
    /// By `reduced`.
    Found(Arc<Found>),
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Using,
    Modulo,
    ModuloGoal,
    ModuloProperty(PropertyId),
    /// To be shown as a permutation at this length.
    Permutation(usize),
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
    /// Whether it is in the loop of a run that breaks a property.
    pub is_in_loop: bool,
    /// The number of its orbit, if the orbits are shaded.
    pub shade: Option<usize>,
    /// If it stands for its orbit: how many states that has.
    pub orbit_size: Option<usize>,
}

impl Picture {
    /// How many it shows, if it shows any.
    pub fn orbits(&self) -> Option<usize> {
        let Picture::States { states, .. } = self else {
            return None;
        };
        let nodes = states.first()?.orbit_size.map(|_| states.len());
        nodes.or_else(|| {
            states
                .iter()
                .filter_map(|state| Some(state.shade? + 1))
                .max()
        })
    }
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

impl Outcome {
    /// Where its command is written.
    pub fn location(&self) -> Option<super::Location<'_>> {
        self.place.as_ref().map(super::PlacedLabel::location)
    }

    /// Whether its verdict is the one that `expect` names, or without that is no bad news.
    pub fn is_as_expected(&self) -> bool {
        super::Status::of(self) == super::Status::Success
    }

    pub(crate) fn specified(&self) -> Option<&super::SpecificationAnswer> {
        if let Answer::Specification(found) = &self.answer {
            Some(&found.answer)
        } else {
            None
        }
    }

    pub(crate) fn caveats(&self) -> Option<&Caveats> {
        match &self.answer {
            Answer::Prove(Proof::Safe { caveats, .. }) => Some(caveats),
            _ => None,
        }
    }

    pub(crate) fn never_fire(&self) -> &[String] {
        match &self.answer {
            Answer::Explore(explored) => &explored.exploration.never_fire,
            Answer::Specification(found) => found
                .answer
                .checked()
                .map_or(&[], |checked| &checked.never_fire),
            _ => self.caveats().map_or(&[], |caveats| &caveats.never_fire),
        }
    }

    /// Whether its verdict rests on a whole search, and that has left out steps that were cut off.
    pub(crate) fn has_cut_off(&self) -> bool {
        match &self.answer {
            Answer::Explore(Explored { exploration, .. }) => {
                exploration.has_cut_off && matches!(exploration.result, Ok(None))
            }
            Answer::Possibility(found) => {
                found
                    .explored
                    .as_ref()
                    .is_some_and(|explored| explored.exploration.has_cut_off)
                    && matches!(
                        found.finding,
                        Finding::Unreached | Finding::AlwaysReachable | Finding::Trapped { .. }
                    )
            }
            Answer::ExploreProgress(ExploredProgress { progress, .. }) => {
                progress.has_cut_off && matches!(progress.result, Ok(None))
            }
            _ => false,
        }
    }

    /// Rules that are not fair, and that a property needs to be taken where no other can be.
    pub(crate) fn unfair_rules(&self) -> &[String] {
        match &self.answer {
            Answer::ExploreProgress(explored) => &explored.progress.unfair_rules,
            Answer::ProveProgress(_, ProgressProof::Holds { unfair_rules, .. }) => unfair_rules,
            _ => &[],
        }
    }

    pub(crate) fn idle_premises(&self) -> &[String] {
        self.caveats().map_or(&[], |caveats| &caveats.idle_premises)
    }

    pub(crate) fn bad_run(&self) -> Option<&BadRun> {
        match &self.answer {
            Answer::Prove(Proof::Unsafe { run, .. }) => Some(run),
            Answer::Explore(explored) => explored.exploration.result.as_ref().ok()?.as_ref(),
            Answer::Simulate { simulation, .. } => simulation.result.as_ref().ok(),
            _ => None,
        }
    }

    /// The search of one instance for bad sets or for a possibility.
    pub(crate) fn explored(&self) -> Option<&Explored> {
        match &self.answer {
            Answer::Explore(explored) => Some(explored),
            Answer::Possibility(found) => found.explored.as_ref(),
            _ => None,
        }
    }

    /// The run to a cover, or to a state from which a goal cannot be reached.
    pub(crate) fn run_of_possibility(&self) -> Option<&Run> {
        let Answer::Possibility(found) = &self.answer else {
            return None;
        };
        match &found.finding {
            Finding::Reached(BadRun::Protocol(Counterexample { run, .. }))
            | Finding::Trapped { run, .. } => Some(run),
            _ => None,
        }
    }

    /// The run that breaks a property, and the fairness that would mend that.
    pub(crate) fn fair_run(&self) -> Option<(&FairRun, &[(String, Fairness)])> {
        match &self.answer {
            Answer::ProveProgress(_, ProgressProof::Fails { run, mending, .. }) => {
                Some((run, mending))
            }
            Answer::ExploreProgress(explored) => Some((
                explored.progress.result.as_ref().ok()?.as_ref()?,
                &explored.mending,
            )),
            _ => None,
        }
    }

    /// The sizes of the one instance that it speaks of, if there is one.
    pub(crate) fn instance(&self) -> Option<&[usize]> {
        match (&self.answer, self.bad_run()) {
            (
                Answer::Explore(Explored { sizes, .. })
                | Answer::Simulate { sizes, .. }
                | Answer::ExploreProgress(ExploredProgress { sizes, .. })
                | Answer::ProveProgress(_, ProgressProof::Fails { sizes, .. }),
                _,
            ) => Some(sizes),
            (Answer::Verify(verification), _) => verification.reachability.only_instance.as_deref(),
            (_, Some(BadRun::Protocol(found))) => Some(&found.run.start.sizes),
            _ => (self.explored().map(|explored| &*explored.sizes))
                .or_else(|| Some(&self.run_of_possibility()?.start.sizes)),
        }
    }

    /// The other bad sets of an `explore` that stopped at one.
    pub(crate) fn undecided(&self) -> Vec<&str> {
        let (Answer::Explore(explored), Some(run)) = (&self.answer, self.bad_run()) else {
            return Vec::new();
        };
        let others = explored.bad.iter().filter(|&&bad| bad != run.bad());
        others.map(|&bad| self.model.bad_name(bad)).collect()
    }

    /// Whether it has a run, but smaller instances could not all be searched for one.
    pub(crate) fn may_have_smaller_run(&self) -> bool {
        matches!(
            self.answer,
            Answer::Prove(Proof::Unsafe {
                is_least: false,
                ..
            })
        )
    }

    /// `None` for a command that only shows something, unless it had to give up.
    pub fn verdict(&self) -> Option<Verdict> {
        Some(match &self.answer {
            Answer::Unknown { .. } => Verdict::Unknown,
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                verification.verdict()
            }
            Answer::Check { survey, .. } => survey.first_with(Verdict::Unknown)?.verdict(),
            Answer::Discover(found) => (found.discoveries().iter())
                .find_map(|part| part.stopped.and(Some(Verdict::Unknown)))?,
            Answer::Prove(proof) => match proof {
                Proof::Safe { .. } | Proof::CannotStart => Verdict::Safe,
                Proof::Unsafe { .. } => Verdict::Unsafe,
                Proof::Unfit(_) => Verdict::Fails,
                Proof::OnlyWithTwo(_) | Proof::OnlySmall { .. } | Proof::Spurious { .. } => {
                    Verdict::Unknown
                }
            },
            Answer::Explore(Explored {
                bad, exploration, ..
            }) => match exploration.result {
                Err(_) => Verdict::Unknown,
                Ok(_) if bad.is_empty() => return None,
                Ok(None) => Verdict::Safe,
                Ok(Some(_)) => Verdict::Unsafe,
            },
            Answer::ProveProgress(_, proof) => match proof {
                ProgressProof::Holds { .. } => Verdict::Holds,
                ProgressProof::Fails { .. } => Verdict::Fails,
                ProgressProof::OnlySmall { .. } => Verdict::Unknown,
            },
            Answer::ExploreProgress(explored) => match explored.progress.result {
                Ok(None) => Verdict::Holds,
                Ok(Some(_)) => Verdict::Fails,
                Err(_) => Verdict::Unknown,
            },
            Answer::Possibility(found) => match &found.finding {
                Finding::Reached(_) | Finding::AlwaysReachable => Verdict::Holds,
                Finding::Unreached | Finding::Trapped { .. } => Verdict::Fails,
                Finding::Refused(verification) => verification.verdict(),
                Finding::Stopped { .. } => Verdict::Unknown,
            },
            Answer::Simulate { simulation, .. } => match simulation.result {
                Ok(_) => Verdict::Unsafe,
                Err(_) => Verdict::Unknown,
            },
            Answer::Specification(found) => found.answer.verdict()?,
            Answer::Found(_) => Verdict::Found,
            Answer::NoPattern(_) => Verdict::None,
            Answer::Assert(Some(_)) => Verdict::Fails,
            Answer::Assert(None) => Verdict::Holds,
            Answer::Instantiate { .. }
            | Answer::Apply { .. }
            | Answer::ShowCounting(_)
            | Answer::Show { .. }
            | Answer::ShowLemmas(_)
            | Answer::Draw { .. } => return None,
        })
    }
}
