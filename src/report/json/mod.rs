//! An outcome as one JSON object.

mod object;
mod progress;
mod specification;
mod values;

use super::counting::NamedProof;
use super::cycles::cycles_on;
use super::safety::Extent;
use super::{caveats, evidence, groups, invariant, safety, survey};
use crate::formats::sym;
use crate::instance::Simulation;
use crate::model::{BadRun, Generator, Model, Reason, System, Verdict};
use crate::protocol::Protocol;
use crate::prove::{Evidence, Proof};
use crate::regular::safety::{CountingProof, Fact};
use crate::regular::synth::Refutation;
use crate::regular::verify::Judgement;
use crate::session::{Answer, Explored, ExploredGroup, Outcome};
use crate::symmetry::discover::{Discovery, LetterSymmetry, Shape};
use crate::symmetry::protocol::ProtocolGroup;
use crate::symmetry::survey::{Finding, Preservation, Survey};
use crate::symmetry::{Found, Verification, WitnessRun};
use crate::syntax::visible;
use object::{Object, with};
use serde_json::{Map, Value, json};
use std::time::Duration;
use values::{automaton, trace, violation, witness, words};

fn verification(model: &Model, verification: &Verification) -> Object {
    let keys = match &verification.judgement {
        Ok(Judgement::Holds) => with("vacuous", (!model.has_steps()).then_some(true)),
        Ok(Judgement::Fails(failure)) => with("reason", failure.reason().name()).with(
            "witness",
            evidence::witness(model, failure).as_ref().map(witness),
        ),
        Ok(Judgement::Assuming(assumes)) => with("assumes", assumes.as_slice()),
        Err(cause) => with("message", cause.to_string()),
    };
    let reachability = &verification.reachability;
    let is_reachable = match reachability.witness_run {
        WitnessRun::Unknown => None,
        WitnessRun::Unreachable => Some(false),
        WitnessRun::Found(_) => Some(true),
    };
    keys.with("generator", verification.generator.as_deref())
        .with("reachable", is_reachable)
        .with(
            "loops",
            Some(&*reachability.ordered_loops).filter(|loops| !loops.is_empty()),
        )
        .with(
            "breaking_rules",
            Some(&*reachability.breaking_rules).filter(|names| !names.is_empty()),
        )
        .with(
            "sym",
            reachability
                .invariant
                .as_ref()
                .map(|set| invariant::certificate(model.words(), set)),
        )
}

fn survey(model: &Model, found: &Survey) -> Object {
    let results = found.entries.iter().map(|entry| {
        common(
            "verify",
            model.name(),
            &entry.subject,
            Some(entry.verdict()),
            entry.elapsed,
        )
        .and(verification(model, entry))
    });
    let largest = found.largest.iter().map(|symmetry| {
        let bad = symmetry
            .bad
            .iter()
            .map(|set| (set.name.clone(), set.preservation.is_kept().into()));
        with("subject", &*found.entries[symmetry.entry].subject)
            .with("description", survey::in_words(found, symmetry))
            .with("role", symmetry.role.as_deref())
            .with(
                "preserves_init",
                symmetry.init.and_then(Preservation::is_kept),
            )
            .with("preserves_bad", Map::from_iter(bad))
    });
    with("summary", survey::headline(model, found))
        .with("largest", largest.collect::<Value>())
        .with("compared_at", found.compared_at.as_deref())
        .with(
            "beyond",
            found
                .beyond
                .as_ref()
                .map(|all| all.iter().map(|one| finding(model, one)).collect::<Value>()),
        )
        .with("results", results.collect::<Value>())
}

fn finding(model: &Model, finding: &Finding) -> Object {
    let kind = match finding {
        Finding::Positions(_) => "positions",
        Finding::Letters(LetterSymmetry {
            shape: Shape::Section { .. },
            ..
        }) => "section",
        Finding::Letters(_) | Finding::Values(_) => "renaming",
        Finding::WhereReachable(_) => "reachable",
    };
    with("kind", kind).with("description", groups::finding(model, finding))
}

fn discovery(system: &System, discovery: &Discovery) -> Object {
    let lengths = system.configs.lengths();
    let pattern = |Generator { name, positional }: &Generator| {
        with("name", name.as_deref()).with("cycles", cycles_on(&lengths, positional))
    };
    let reports = discovery.lengths.iter().map(|report| {
        with("length", report.length)
            .with("order", report.found_order.to_string())
            .with("whole_order", report.whole_order.to_string())
            .with("is_whole", report.is_whole())
    });
    let others = discovery.of_letters.iter().flatten().flat_map(|other| {
        other.patterns.iter().map(|pattern| {
            with("description", groups::shape(system, &other.shape))
                .with("sym", sym::pattern(pattern, &system.alphabet))
        })
    });
    with(
        "patterns",
        discovery
            .generators
            .iter()
            .map(pattern)
            .chain(others)
            .collect::<Value>(),
    )
    .with("lengths", reports.collect::<Value>())
    .with("message", discovery.stopped.map(|cause| cause.to_string()))
}

fn counting(model: &Model, proof: &CountingProof) -> Object {
    let named = NamedProof::new(model, proof);
    let fact = |fact: &Fact| {
        let weights = fact
            .terms
            .iter()
            .map(|&(at, weight)| (named.names[at].clone(), json!(weight)));
        with("text", named.fact(fact))
            .with("weights", Map::from_iter(weights))
            .with("constant", fact.constant)
            .with("relation", if fact.is_equation { "=" } else { ">=" })
    };
    let facts = |facts: &[Fact]| facts.iter().map(fact).collect::<Value>();
    let phases = (proof.phases.iter()).map(|phase| {
        with("present", named.named(&phase.present)).with("equations", facts(&phase.equations))
    });
    let singled_out = named.singled_out.iter();
    let for_all =
        Map::from_iter(singled_out.map(|(name, type_name)| (name.clone(), json!(type_name))));
    with("method", "counting").with(
        "certificate",
        with("always", facts(&proof.facts))
            .with("phases", phases.collect::<Value>())
            .with("regular_states", proof.regular_states)
            .with("for_all", Some(for_all).filter(|names| !names.is_empty())),
    )
}

fn method(
    model: &Model,
    evidence: &Evidence,
    notation: crate::formats::lemmas::Notation,
) -> Object {
    let system = model.words();
    match evidence {
        Evidence::Invariant(set) => {
            with("method", "invariant").with("sym", invariant::certificate(system, set))
        }
        Evidence::Encoded { states, .. } => with("method", "invariant")
            .with("invariant_states", *states)
            .with("implies", safety::implied(model, evidence)),
        Evidence::Counting(proof) => counting(model, proof),
        Evidence::Counters(proof) => {
            with("method", "state_equation").with("local_states", proof.system.local_states())
        }
        Evidence::Image { pattern, .. } => {
            with("method", "image").with("sym", sym::automaton(pattern, &system.alphabet))
        }
        Evidence::Lemmas(proof, bad) => {
            let formulas = model
                .protocol()
                .map(|protocol| super::lemmas::formulas(protocol, (proof, *bad), notation));
            with("method", "lemmas")
                .with("implies", formulas.clone())
                .with("lemmas", formulas)
        }
        Evidence::Search { states } => with("method", "search").with("states", *states),
    }
}

/// The lists of all roles joined, with `role` in each item.
fn discoveries(
    protocol: &Protocol,
    ProtocolGroup { roles, renamed, .. }: &ProtocolGroup,
) -> Object {
    let mut all = with("patterns", json!([])).with("lengths", json!([]));
    for (role, found) in protocol.roles.iter().zip(roles) {
        for (key, value) in discovery(System::of_positions(), found).keys {
            match (all.keys.get_mut(&key), value) {
                (Some(Value::Array(joined)), Value::Array(mut items)) => {
                    items
                        .iter_mut()
                        .for_each(|item| item["role"] = json!(role.name));
                    joined.append(&mut items);
                }
                (_, value) => all.insert(&key, value),
            }
        }
    }
    if let Some(Value::Array(patterns)) = all.keys.get_mut("patterns") {
        for member in renamed.iter().flatten() {
            let pattern = with("name", groups::expression(protocol, member))
                .with("description", groups::value_symmetry(protocol, member));
            patterns.push(pattern.into());
        }
    }
    all
}

/// By role and opaque type, or for a system under `length`.
fn named_sizes(model: &Model, sizes: &[usize]) -> Value {
    let names = model.protocol().map_or(vec!["length"], |protocol| {
        protocol.roles.iter().map(|role| &*role.name).collect()
    });
    Map::from_iter(
        names
            .into_iter()
            .zip(sizes)
            .map(|(name, size)| (name.to_owned(), json!(size))),
    )
    .into()
}

fn simulation<Run>(simulation: &Simulation<Run>) -> Object {
    with("runs", simulation.runs)
        .with("steps", simulation.steps)
        .with(
            "message",
            simulation.result.as_ref().err().map(ToString::to_string),
        )
}

fn common(
    command: &str,
    system: &str,
    subject: &str,
    verdict: Option<Verdict>,
    elapsed: Duration,
) -> Object {
    with("command", command)
        .with("system", system)
        .with("subject", subject)
        .with("verdict", verdict.map(Verdict::name))
        .with("seconds", elapsed.as_micros() as f64 / 1e6)
}

impl Outcome {
    /// One JSON object, on one line and without the newline.
    pub fn to_json(&self) -> String {
        let all = common(
            self.command,
            &self.system,
            &self.subject,
            self.verdict(),
            self.elapsed,
        )
        .with("expect", self.expect.map(Verdict::name))
        .and(self.particular_keys())
        .and(progress::failure(self))
        .and(match (&self.model, self.bad_run()) {
            (Model::Protocol(protocol), Some(BadRun::Protocol(found))) => {
                violation(protocol, found)
            }
            _ => Object::default(),
        })
        .with(
            "group",
            match self.explored().map(|explored| &explored.group) {
                Some(ExploredGroup::Found(found)) => Some(groups::generators(&self.model, found)),
                _ => None,
            },
        )
        .with("scope", self.scope_of_group())
        .with(
            "sizes",
            self.instance().map(|sizes| named_sizes(&self.model, sizes)),
        )
        .with("automaton", self.automaton().as_ref().map(automaton))
        .and(self.run().as_ref().map(trace).unwrap_or_default())
        .with(
            "never_fire",
            Some(self.never_fire()).filter(|names| !names.is_empty()),
        )
        .with(
            "idle_premises",
            Some(self.idle_premises()).filter(|texts| !texts.is_empty()),
        )
        .with("cut_off", self.has_cut_off().then_some(true))
        .with(
            "unfair_rules",
            Some(self.unfair_rules()).filter(|names| !names.is_empty()),
        )
        .with("sizes_without_start", caveats::sizes_without_start(self))
        .with(
            "undecided",
            Some(self.undecided()).filter(|names| !names.is_empty()),
        )
        .with("is_least", self.may_have_smaller_run().then_some(false));
        let text = Value::from(all).to_string();
        if visible(&text).len() == text.len() {
            return text;
        }
        // serde_json escapes only ASCII controls; others can drive a terminal too.
        let is_hidden = |c: char| visible(c.encode_utf8(&mut [0; 4])).len() != c.len_utf8();
        text.chars()
            .map(|c| {
                if is_hidden(c) {
                    format!("\\u{:04x}", u32::from(c))
                } else {
                    c.to_string()
                }
            })
            .collect()
    }

    /// Where the group of a protocol is known to hold, if that is not for every size.
    fn scope_of_group(&self) -> Option<&'static str> {
        let extent = match &self.answer {
            Answer::Verify(verification) => {
                return verification
                    .reachability
                    .only_instance
                    .as_ref()
                    .map(|_| Extent::Whole.scope());
            }
            Answer::Possibility(found) => super::possibility::extent(&found.finding),
            _ => Extent::of(&self.explored()?.exploration.result),
        };
        self.explored()?
            .exploration
            .has_checked_group
            .then_some(extent.scope())
    }

    /// The keys that only this kind of answer has.
    fn particular_keys(&self) -> Object {
        let (model, system) = (&self.model, self.model.words());
        let fault = || {
            with("reason", self.reason().map(Reason::name))
                .with("witness", self.witness().as_ref().map(witness))
        };
        match &self.answer {
            Answer::Unknown { why, progress } => with("message", &**why).with(
                "progress",
                Some(&**progress).filter(|text| !text.is_empty()),
            ),
            Answer::Verify(judged)
            | Answer::Refused {
                verification: judged,
                ..
            } => verification(model, judged),
            Answer::Check { survey: found, .. } => survey(model, found),
            Answer::Found(found) => with("engine", found.engine.name())
                .with("rounds", found.rounds)
                .with("equals", found.known_as.as_deref())
                .with(
                    "cycles",
                    found
                        .positions
                        .as_ref()
                        .map(|positions| cycles_on(&system.configs.lengths(), positions)),
                )
                .with("sym", &*found.text),
            Answer::NoPattern(Refutation::Bound(bound)) => with("bound", *bound),
            Answer::ProveProgress(_, proof) => progress::proof(model, proof),
            Answer::ExploreProgress(explored) => progress::exploration(model, explored),
            Answer::Possibility(found) => progress::possibility(found),
            Answer::NoPattern(_) => Object::default(),
            Answer::Discover(Found::Words(found)) => discovery(system, found),
            Answer::Discover(Found::Protocol(group)) => model
                .protocol()
                .map(|protocol| discoveries(protocol, group))
                .unwrap_or_default(),
            Answer::Prove(proof) => match proof {
                Proof::Safe { evidence, .. } => {
                    let roles = model
                        .protocol()
                        .map_or(&[][..], |protocol| &protocol.roles)
                        .iter();
                    let fixed = Map::from_iter(
                        roles
                            .filter(|role| role.most == Some(role.least))
                            .map(|role| (role.name.clone(), json!(role.least))),
                    );
                    method(model, evidence, self.notation)
                        .with("fixed_sizes", Some(fixed).filter(|sizes| !sizes.is_empty()))
                }
                Proof::CannotStart => with("method", "invariant").with("vacuous", true),
                Proof::OnlySmall {
                    safe, leftovers, ..
                } => (model.protocol())
                    .map(|protocol| values::leftovers(protocol, leftovers, self.notation))
                    .unwrap_or_default()
                    .with(
                        "progress",
                        Some(&*leftovers.progress).filter(|text| !text.is_empty()),
                    )
                    .with(
                        "safe_sizes",
                        safe.iter()
                            .map(|sizes| named_sizes(model, sizes))
                            .collect::<Value>(),
                    ),
                Proof::Spurious { run, .. } => with("abstract_trace", words(system, run)),
                _ => fault(),
            }
            .with("message", safety::doubt(model, proof)),
            Answer::Explore(Explored {
                exploration, sizes, ..
            }) => with("states", exploration.states)
                .with(
                    "opaque_values",
                    model
                        .protocol()
                        .and_then(|protocol| safety::opaque_values(protocol, sizes)),
                )
                .with("bad", self.bad_run().map(|run| model.bad_name(run.bad())))
                .with(
                    "message",
                    exploration.result.as_ref().err().map(ToString::to_string),
                ),
            Answer::Simulate {
                simulation: found, ..
            } => simulation(found).with("bad", self.bad_run().map(|run| model.bad_name(run.bad()))),
            Answer::Specification(found) => {
                with("reason", self.reason().map(Reason::name)).and(found.keys())
            }
            Answer::Instantiate {
                generators, order, ..
            } => {
                let targets = generators
                    .iter()
                    .map(|generator| generator.targets().map(|to| to + 1).collect::<Value>());
                with("generators", targets.collect::<Value>()).with("order", order.to_string())
            }
            Answer::Apply { images, .. } => with("images", words(system, &images.words))
                .with("truncated", (!images.complete).then_some(true)),
            Answer::ShowCounting(proof) => counting(model, proof),
            Answer::Show { text, .. } | Answer::ShowLemmas(text) => with("sym", &**text),
            Answer::Draw { path, picture, .. } => {
                with("path", path.display().to_string()).with("orbits", picture.orbits())
            }
            Answer::Assert(_) => fault(),
        }
    }
}
