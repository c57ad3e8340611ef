//! An outcome as one JSON object.

mod object;
mod values;

use super::cycles::cycles_on;
use super::{caveats, evidence, further, survey};
use crate::formats::sym;
use crate::model::{Generator, Reason, System, Verdict};
use crate::protocol::OPAQUE_VALUES;
use crate::prove;
use crate::regular::safety::{CountingProof, Fact, Proof};
use crate::regular::synth::Refutation;
use crate::regular::verify::Judgement;
use crate::session::{
    Answer, Entry, Finding, Outcome, Preservation, ProtocolGroup, Survey, Verification, WitnessRun,
};
use crate::symmetry::discover::{Discovery, FurtherSymmetry, Shape};
use crate::syntax::visible;
use object::{Object, with};
use serde_json::{Map, Value, json};
use std::time::Duration;
use values::{automaton, trace, violation, witness, words};

fn verification(system: &System, verification: &Verification) -> Object {
    let keys = match &verification.judgement {
        Ok(Judgement::Holds) => with("vacuous", (!system.has_steps()).then_some(true)),
        Ok(Judgement::Fails(failure)) => with("reason", failure.reason().name())
            .with("witness", witness(&evidence::witness(system, failure))),
        Ok(Judgement::Assuming(assumes)) => with("assumes", assumes.as_slice()),
        Err(cause) => with("message", cause.to_string()),
    };
    let setting = &verification.setting;
    let is_reachable = match setting.witness_run {
        WitnessRun::Unknown => None,
        WitnessRun::Unreachable => Some(false),
        WitnessRun::Found(_) => Some(true),
    };
    keys.with("generator", verification.generator.as_deref())
        .with("reachable", is_reachable)
        .with(
            "breaking_rules",
            Some(&*setting.breaking_rules).filter(|names| !names.is_empty()),
        )
        .with(
            "sym",
            setting
                .invariant
                .as_ref()
                .map(|set| super::safety::certificate(system, set)),
        )
}

fn survey(system: &System, found: &Survey) -> Object {
    let results = found.entries.iter().map(
        |Entry {
             verification: own, ..
         }| {
            common(
                "verify",
                system,
                &own.subject,
                Some(own.verdict()),
                own.elapsed,
            )
            .and(verification(system, own))
        },
    );
    let largest = found.largest.iter().map(|symmetry| {
        let bad = symmetry
            .bad
            .iter()
            .map(|set| (set.name.clone(), set.preservation.is_kept().into()));
        with(
            "subject",
            &*found.entries[symmetry.entry].verification.subject,
        )
        .with("description", survey::in_words(found, symmetry))
        .with("role", symmetry.role.as_deref())
        .with(
            "preserves_init",
            symmetry.init.and_then(Preservation::is_kept),
        )
        .with("preserves_bad", Map::from_iter(bad))
    });
    with("summary", survey::headline(system, found))
        .with("largest", largest.collect::<Value>())
        .with("compared_at", found.compared_at.as_deref())
        .with(
            "beyond",
            found.beyond.as_ref().map(|all| {
                all.iter()
                    .map(|own| finding(system, own))
                    .collect::<Value>()
            }),
        )
        .with("results", results.collect::<Value>())
}

fn finding(system: &System, finding: &Finding) -> Object {
    let kind = match finding {
        Finding::Positions(_) => "positions",
        Finding::Further(FurtherSymmetry {
            shape: Shape::Section { .. },
            ..
        }) => "section",
        Finding::Further(_) | Finding::Values(_) => "renaming",
        Finding::WhereReachable(_) => "reachable",
    };
    with("kind", kind).with("description", further::finding(system, finding))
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
    let others = discovery.further.iter().flatten().flat_map(|own| {
        own.patterns.iter().map(|pattern| {
            with("description", further::shape(system, &own.shape))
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

fn counting(proof: &CountingProof) -> Object {
    let facts = |facts: &[Fact]| -> Value {
        let weights = |fact: &Fact| {
            Map::from_iter(
                fact.terms
                    .iter()
                    .map(|(name, weight)| (name.clone(), json!(weight))),
            )
        };
        facts
            .iter()
            .map(|fact| {
                with("text", fact.to_string())
                    .with("weights", weights(fact))
                    .with("constant", fact.constant)
                    .with("relation", if fact.is_equation { "=" } else { ">=" })
            })
            .collect()
    };
    let phases = proof
        .phases
        .iter()
        .map(|phase| with("present", &*phase.present).with("equations", facts(&phase.equations)));
    let singled_out = proof.singled_out.iter();
    let for_all =
        Map::from_iter(singled_out.map(|value| (value.name.clone(), json!(value.type_name))));
    with("method", "counting").with(
        "certificate",
        with("always", facts(&proof.facts))
            .with("phases", phases.collect::<Value>())
            .with("regular_states", proof.regular_states)
            .with("for_all", Some(for_all).filter(|names| !names.is_empty())),
    )
}

/// The lists of all roles joined, with `role` in each item.
fn discoveries(system: &System, ProtocolGroup { roles, renamed, .. }: &ProtocolGroup) -> Object {
    let mut all = with("patterns", json!([])).with("lengths", json!([]));
    for (role, found) in system.stands_for().roles.iter().zip(roles) {
        for (key, value) in discovery(system, found).keys {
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
        for own in renamed.iter().flatten() {
            let protocol = system.stands_for();
            let pattern = with("name", further::expression(protocol, own))
                .with("description", further::value_symmetry(protocol, own));
            patterns.push(pattern.into());
        }
    }
    all
}

fn common(
    command: &str,
    system: &System,
    subject: &str,
    verdict: Option<Verdict>,
    elapsed: Duration,
) -> Object {
    with("command", command)
        .with("system", &*system.name)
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
        .and(self.own_keys())
        .with(
            "group",
            match &self.answer {
                Answer::Explore { found, .. } => found
                    .as_ref()
                    .map(|own| further::generators(&self.system, own)),
                Answer::ProtocolExplore { found, .. } => found.clone(),
                _ => None,
            },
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

    /// The keys that only this kind of answer has.
    fn own_keys(&self) -> Object {
        let system = &*self.system;
        let fault = || {
            with("reason", self.reason().map(Reason::name))
                .with("witness", self.witness().as_ref().map(witness))
        };
        match &self.answer {
            Answer::Unknown { why, progress } => with("message", &**why).with(
                "progress",
                Some(&**progress).filter(|text| !text.is_empty()),
            ),
            Answer::Verify(own)
            | Answer::Refused {
                verification: own, ..
            } => verification(system, own),
            Answer::Check(found) => survey(system, found),
            Answer::Found(found) => with("engine", found.engine.name())
                .with("rounds", found.rounds)
                .with("equals", found.known_as.as_deref())
                .with(
                    "cycles",
                    found
                        .positions
                        .as_ref()
                        .map(|own| cycles_on(&system.configs.lengths(), own)),
                )
                .with("sym", &*found.text),
            Answer::NoPattern(Refutation::Bound(bound)) => with("bound", *bound),
            Answer::NoPattern(_) => Object::default(),
            Answer::Discover(found) => discovery(system, found),
            Answer::ProtocolDiscover(roles) => discoveries(system, roles),
            Answer::ProtocolProve(proof) => match proof {
                prove::Proof::Safe {
                    evidence: prove::Evidence::Counting(proof),
                    ..
                } => counting(proof),
                prove::Proof::Safe {
                    evidence: prove::Evidence::Regular { states, summary },
                    ..
                } => with("method", "invariant")
                    .with("invariant_states", *states)
                    .with("implies", &**summary),
                prove::Proof::CannotStart => with("method", "invariant").with("vacuous", true),
                prove::Proof::Unsafe { counterexample, .. } => {
                    violation(system.stands_for(), counterexample)
                }
                prove::Proof::OnlyWithTwo(obstacle) => with(
                    "message",
                    super::protocol::only_with_two(system.stands_for(), obstacle),
                ),
            },
            Answer::ProtocolExplore { exploration, .. } => {
                let protocol = system.stands_for();
                let ending = match &exploration.result {
                    Ok(None) => Object::default(),
                    Ok(Some(found)) => with("bad", &*protocol.bad_set(found.bad).name)
                        .and(violation(protocol, found)),
                    Err(cause) => with("message", cause.to_string()),
                };
                with("states", exploration.states)
                    .with(
                        "opaque_values",
                        protocol.has_opaque_types().then_some(OPAQUE_VALUES),
                    )
                    .and(ending)
            }
            Answer::Prove { proof, .. } => match proof {
                Proof::Invariant(invariant) => with("method", "invariant")
                    .with("sym", super::safety::certificate(system, invariant)),
                Proof::Counting(proof) => counting(proof),
                Proof::Image { pattern, .. } => {
                    with("method", "image").with("sym", sym::automaton(pattern, &system.alphabet))
                }
                Proof::Unsafe(_) | Proof::Unfit(_) => fault(),
                Proof::Spurious { run, searched } => with("abstract_trace", words(system, run))
                    .with(
                        "message",
                        format!(
                            "the image system is unsafe, but no real run is up to length \
                             {searched}"
                        ),
                    ),
            },
            Answer::Explore { states, result, .. } => match result {
                Ok(reached) => with("states", *states).with(
                    "bad",
                    reached.as_ref().map(|run| &*system.bad_set(run.bad).name),
                ),
                Err(cause) => with("states", *states).with("message", cause.to_string()),
            },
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
            Answer::ShowCounting(proof) => counting(proof),
            Answer::Show { text, .. } => with("sym", &**text),
            Answer::Draw { path, .. } => with("path", path.display().to_string()),
            Answer::Assert(_) => fault(),
        }
    }
}
