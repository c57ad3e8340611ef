//! From an outcome to the values that it rests on.

use super::values::{
    Automaton, Configuration, Edge, Generator, GeneratorLengths, Run, Step, Witness,
};
use super::{specification, state};
use crate::automata::{Dfa, Letter, Word};
use crate::explore::Trace;
use crate::model::{BadRun, Model, Positional, Reason, System};
use crate::prove::{Evidence, Proof};
use crate::regular::verify::{Failure, Gap};
use crate::session::{Answer, Outcome};
use crate::symmetry::WitnessRun;
use regsym_tla::answer::{Difference, Violation};
use std::fmt;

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

pub(super) fn witness(model: &Model, failure: &Failure) -> Option<Witness> {
    let system = model.words();
    let named = |word: &Word| configuration(system, word);
    Some(match failure {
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
        Failure::OnProtocol(found) => state::witness(model.protocol()?, found),
    })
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
        &self.system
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
            Answer::Specification(found) => {
                found
                    .answer
                    .asymmetry()
                    .map(|asymmetry| match asymmetry.difference {
                        Difference::Step { .. } => Reason::Simulation,
                        _ => Reason::Preserves,
                    })
            }
            Answer::Prove(Proof::Unfit(_)) => Some(Reason::Proves),
            Answer::Assert(Some(difference)) if difference.is_on_left => Some(Reason::Within),
            Answer::Assert(Some(_)) => Some(Reason::Includes),
            _ => None,
        }
    }

    /// For `fails`, what shows it.
    pub fn witness(&self) -> Option<Witness> {
        let system = self.model.words();
        match &self.answer {
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                witness(&self.model, verification.failure()?)
            }
            Answer::Specification(found) => found.answer.asymmetry().map(specification::witness),
            Answer::Prove(Proof::Unfit(unfit)) => Some(gap(system, unfit)),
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
        if let Answer::Verify(verification) = &self.answer
            && verification.reachability.is_on_reachable
            && let WitnessRun::Found(words) = &verification.reachability.witness_run
        {
            return Some(run(self.model.words(), words));
        }
        if let Some(answer) = self.specified() {
            return answer
                .counterexample()?
                .run
                .as_ref()
                .map(specification::run_of);
        }
        if let Some(run) = self.run_of_possibility() {
            return Some(state::run(self.model.protocol()?, run));
        }
        match self.fair_run().map(|(run, _)| &run.trace) {
            Some(Trace::Protocol(run)) => return Some(state::run(self.model.protocol()?, run)),
            Some(Trace::Words { words, rules }) => {
                let mut run = run(self.model.words(), words);
                run.steps.iter_mut().zip(rules).for_each(|(step, &rule)| {
                    step.rule.clone_from(&self.model.words().rule(rule).name)
                });
                return Some(run);
            }
            None => {}
        }
        Some(match self.bad_run()? {
            BadRun::Words { words, .. } => run(self.model.words(), words),
            BadRun::Protocol(found)
                if matches!(found.violation, Some(crate::protocol::Violation::Start(_))) =>
            {
                return None;
            }
            BadRun::Protocol(found) => state::run(self.model.protocol()?, &found.run),
        })
    }

    /// For a `live` or temporal property that fails: the place in [`Outcome::run`], from 0 at its start, of the state that
    /// its last one equals. The steps after that repeat for ever.
    pub fn loop_start(&self) -> Option<usize> {
        match self
            .specified()
            .and_then(|answer| answer.counterexample())
            .map(|found| &found.violation)
        {
            Some(&Violation::Loop { start }) => Some(start),
            _ => self.fair_run().map(|(run, _)| run.loop_start),
        }
    }

    /// For `explore`, how many configurations or orbits it met.
    pub fn states(&self) -> Option<usize> {
        match &self.answer {
            Answer::ExploreProgress(explored) => Some(explored.progress.states),
            Answer::Specification(found) => found.answer.checked()?.states,
            _ => Some(self.explored()?.exploration.states),
        }
    }

    /// The generators of `discover` and `instantiate`, and a permutation that `synth` found.
    pub fn generators(&self) -> Vec<Generator> {
        let at_every_length = |name: &Option<String>, positional: &Positional| Generator {
            name: name.clone(),
            lengths: GeneratorLengths::Every(positional.clone()),
        };
        match &self.answer {
            Answer::Discover(found) => (found.discoveries().iter())
                .flat_map(|part| &part.generators)
                .map(|generator| at_every_length(&generator.name, &generator.positional))
                .collect(),
            Answer::Found(found) => found
                .positions
                .iter()
                .map(|positions| at_every_length(&found.known_as, positions))
                .collect(),
            Answer::Instantiate { generators, .. } => generators
                .iter()
                .map(|permutation| Generator {
                    name: None,
                    lengths: GeneratorLengths::One(permutation.clone()),
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The transducer of `synth`, the invariant or the pattern of `prove`, or what `show` shows.
    pub fn automaton(&self) -> Option<Automaton> {
        let (dfa, is_language) = match &self.answer {
            Answer::Found(found) => (found.transducer.as_ref()?, false),
            Answer::Verify(verification) => (verification.reachability.invariant.as_ref()?, true),
            Answer::Prove(Proof::Safe { evidence, .. }) => match evidence {
                Evidence::Invariant(invariant) => (invariant, true),
                Evidence::Image { pattern, .. } => (pattern, false),
                _ => return None,
            },
            Answer::Show {
                automaton: Some(shown),
                ..
            } => (&shown.dfa, shown.is_language),
            _ => return None,
        };
        Some(automaton(self.model.words(), dfa, is_language))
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
